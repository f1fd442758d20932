import math
import threading
import time
from dataclasses import astuple

import numpy as np
import pytest
from graphs import graph_of, leslie
from reference import reference_model

from lemmus.engine import orbits, rows, target
from lemmus.engine.orbits import advance, record
from lemmus.model.evaluate import evaluate
from lemmus.model.model import system_of
from lemmus.model.transformations.derivative import multilinear

PREDATOR = system_of(reference_model("predator-survival-ricker"))
LOGISTIC = graph_of("r", x="r*x*(1 - x)")
LINEAR = graph_of("abcd", x="a*x + b*y", y="c*x + d*y")


def sweep(count):
    parameters = PREDATOR.values_with(PREDATOR.parameters.index("beta"), np.linspace(0.05, 2.2, count))
    return PREDATOR.graph, np.tile(PREDATOR.initial, (count, 1)), parameters


def frames(count, k, size):
    return np.tile(np.random.default_rng(0).normal(size=(k, size)), (count, 1, 1))


def assert_identical(a, b, lanes=slice(None)):
    for first, second in zip(astuple(a), astuple(b), strict=True):
        np.testing.assert_array_equal(first[lanes], second)


def plain_growth(graph, orbit, parameters, frame):
    """Log stretches and the last frame by a QR decomposition at each step."""
    q, r = np.linalg.qr(frame.T)
    q, growth = q * np.sign(np.diag(r)), 0
    for x in orbit:
        q, r = np.linalg.qr(evaluate(multilinear(graph, 1), [*x, *q], parameters))
        q, growth = q * np.sign(np.diag(r)), growth + np.log(np.abs(np.diag(r)))
    return growth, q.T


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(("classes", "k"), [(3, 1), (3, 3), (6, 6), (20, 2), (70, 1), (70, 5)])
def test_growth_and_tangents_are_those_of_repeated_qr(classes, k):
    graph, start, parameters = leslie(classes), np.full((1, classes), 0.5 / classes), [20.0, 0.9]
    orbit, frame = record(graph, start, parameters, 20)[0], frames(1, k, classes)
    result = advance(graph, start, parameters, 20, tangents=frame)
    growth, tangents = plain_growth(graph, [start[0], *orbit[:-1]], parameters, frame[0])
    np.testing.assert_allclose(orbit[1:], evaluate(graph, orbit[:-1].T, parameters).T, rtol=1e-13)
    np.testing.assert_array_equal(result.states[0], orbit[-1])
    np.testing.assert_allclose(result.growth[0], growth, atol=1e-9)
    np.testing.assert_allclose(result.tangents[0], tangents, atol=1e-9)


def test_exponents_have_their_known_values():
    steps = 1_000_000
    logistic = advance(LOGISTIC, [[0.3]] * 2, [[4.0], [3.2]], steps, tangents=frames(2, 1, 1)).growth[:, 0] / steps
    np.testing.assert_allclose(logistic, [math.log(2), math.log(4 + 2 * 3.2 - 3.2**2) / 2], atol=1e-4)
    henon = graph_of(x="1 - 1.4*x^2 + y", y="0.3*x")
    exponents = advance(henon, [[0.1, 0.1]], [], steps, tangents=frames(1, 2, 2)).growth[0] / steps
    assert exponents[0] == pytest.approx(0.4192, abs=2e-3)
    assert exponents.sum() == pytest.approx(math.log(0.3), abs=1e-12)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("k", [0, 1, 4])
def test_chaotic_orbits_are_the_same_with_or_without_tangents(k):
    trace, result = record(*sweep(45), 2000), advance(*sweep(45), 2000, tangents=frames(45, k, 4))
    np.testing.assert_array_equal(result.states, trace[:, -1])
    np.testing.assert_array_equal(result.lowest, trace.min(axis=1))


def test_results_depend_on_neither_threads_nor_lane_nor_company(monkeypatch):
    graph, x, p = sweep(301)
    tangents = frames(301, 2, 4)
    together = advance(graph, x, p, 3000, tangents=tangents, threads=1)
    monkeypatch.setattr(rows, "thread_count", lambda threads: threads)
    for threads in (2, 5):
        assert_identical(together, advance(graph, x, p, 3000, tangents=tangents, threads=threads))
    for lanes in (slice(None, None, -1), slice(150, 151), slice(3, 60, 5)):
        assert_identical(together, advance(graph, x[lanes], p[lanes], 3000, tangents=tangents[lanes], threads=1), lanes)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("k", [0, 1, 2])
def test_the_deep_kernel_rounds_as_the_shallow_one(k, monkeypatch):
    graph, tangents = graph_of("F", x="F*exp(-x - y)*(x + y)", y="0.9*x^0.99"), frames(150, k, 2)
    kernels = orbits._kernels(graph, k, target.current_target(), None)
    monkeypatch.setattr(kernels, "_deepens", True)
    call = (graph, np.ones((150, 2)), np.linspace(5, 60, 150)[:, None], 500)
    shallow = advance(*call, tangents=tangents)
    monkeypatch.setattr(orbits, "DEEP_WORK", 0)
    assert_identical(shallow, advance(*call, tangents=tangents))
    assert len(kernels._compiled) == 2


def test_cutting_a_run_changes_only_the_rounding_of_growth(monkeypatch):
    call, tangents = (*sweep(9), 100), frames(9, 2, 4)
    whole, trace = advance(*call, tangents=tangents), record(*call)
    for k in (0, 2):
        monkeypatch.setattr(orbits._kernels(call[0], k, target.current_target(), None), "steps_a_call", 7)
    cut = advance(*call, tangents=tangents)
    np.testing.assert_array_equal(record(*call), trace)
    np.testing.assert_array_equal([cut.states, cut.lowest], [whole.states, whole.lowest])
    np.testing.assert_allclose(cut.growth, whole.growth, atol=1e-9)


@pytest.mark.usefixtures("simd")
def test_a_diverging_lane_leaves_its_neighbours_alone():
    graph, x, p = sweep(20)
    tangents, healthy = frames(20, 4, 4), np.arange(20) % 4 == 0
    calm = advance(graph, x[healthy], p[healthy], 300, tangents=tangents[healthy])
    x[1::4], x[2::4], x[3::4] = np.nan, np.inf, -50
    mixed = advance(graph, x, p, 300, tangents=tangents)
    assert_identical(mixed, calm, healthy)
    assert np.isnan(mixed.growth[~healthy]).all()


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("factor", [1e-290, 1e-100, 1, 1e100, 1e290])
def test_tangents_survive_huge_growth_in_one_step(factor, k):
    growth = advance(LINEAR, [[0, 0]], factor * np.array([2, 1, 0, 0.5]), 50, tangents=[np.eye(2)[:k]]).growth[0]
    np.testing.assert_allclose(growth / 50, np.log(factor * np.array([2, 0.5]))[:k], rtol=1e-13)


@pytest.mark.parametrize("unit", [1e-120, 1e-20, 1e20, 1e120])
def test_the_spectrum_does_not_depend_on_the_units_of_a_state(unit):
    call = (LINEAR, [[0, 0]], [2, unit, 1 / unit, 1], 100)
    aligned = advance(*call, tangents=[np.diag([unit, 1])]).tangents
    exponents = advance(*call, tangents=aligned).growth[0] / 100
    np.testing.assert_allclose(exponents, np.log(np.linalg.eigvalsh([[2, 1], [1, 1]]))[::-1], rtol=1e-12)


@pytest.mark.usefixtures("simd")
def test_a_collapsed_tangent_has_growth_minus_infinity_and_is_replaced():
    superstable = advance(LOGISTIC, [[0.5]], [2.0], 10, tangents=[[[1.0]]])
    assert superstable.growth[0, 0] == -np.inf and abs(superstable.tangents[0, 0, 0]) == 1
    for matrix, growth in (([3, 0, 0, 0], [math.log(3), -np.inf]), ([0, 0, 0, 3], [-np.inf, math.log(3)])):
        singular = advance(LINEAR, [[1, 1]], matrix, 10, tangents=[np.eye(2)])
        np.testing.assert_allclose(singular.growth[0] / 10, growth)
        np.testing.assert_allclose(singular.tangents[0] @ singular.tangents[0].T, np.eye(2), atol=1e-15)


def test_states_underflow_gradually_and_lowest_shows_what_happened_on_the_way():
    halved = record(LINEAR, [[2.0**-1070, 0]], [0.5, 0, 0, 0], 5)[0, :, 0]
    np.testing.assert_array_equal(halved, [2.0**-1071, 2.0**-1072, 2.0**-1073, 2.0**-1074, 0])
    np.testing.assert_array_equal(advance(LINEAR, [[1, 1]], [-2, 0, 0, 2], 4).lowest, [[-8, 2]])


def test_a_symmetry_of_the_equations_holds_exactly():
    patches = graph_of("d", x="(1 - d)*x*exp(3 - x) + d*(y*exp(3 - y))", y="d*(x*exp(3 - x)) + (1 - d)*y*exp(3 - y)")
    x, y = advance(patches, [[0.3, 0.3]], [0.01], 1000).states[0]
    assert x == y


def test_changing_parameters_compiles_nothing(monkeypatch):
    graph = graph_of("a", x="a*x")
    advance(graph, [[1.0]], [2.0], 3)
    monkeypatch.setattr(target.Native, "__init__", lambda *_, **__: pytest.fail("compiled again"))
    np.testing.assert_array_equal(
        advance(graph, np.ones((40, 1)), np.arange(40)[:, None], 2).states.T, [np.arange(40) ** 2]
    )


def test_inputs_are_left_as_they_were():
    (graph, *arrays), tangents = sweep(5), frames(5, 1, 4)
    advance(graph, *arrays, 10, tangents=tangents)
    record(graph, *arrays, 10)
    for used, fresh in zip([*arrays, tangents], [*sweep(5)[1:], frames(5, 1, 4)], strict=True):
        np.testing.assert_array_equal(used, fresh)


def test_no_orbits_or_no_steps_are_allowed():
    assert advance(*sweep(0), 5, tangents=frames(0, 1, 4)).growth.shape == (0, 1)
    assert record(*sweep(3), 0).shape == (3, 0, 4)
    still = advance(*sweep(3), 0, tangents=frames(3, 4, 4))
    np.testing.assert_array_equal(still.states, sweep(3)[1])
    np.testing.assert_allclose(still.growth, 0, atol=1e-14)


@pytest.mark.parametrize(
    ("states", "parameters", "steps", "tangents", "named"),
    [
        ((2,), (4,), 1, None, "states"),
        ((5, 3), (4,), 1, None, "states"),
        ((5, 2), (3,), 1, None, "parameters"),
        ((5, 2), (4, 4), 1, None, "parameters"),
        ((5, 2), (4,), -1, None, "steps"),
        ((5, 2), (4,), 1, (5, 2), "tangents"),
        ((5, 2), (4,), 1, (4, 1, 2), "tangents"),
        ((5, 2), (4,), 1, (5, 3, 2), "tangents"),
    ],
)
def test_wrong_shapes_never_reach_machine_code(states, parameters, steps, tangents, named):
    with pytest.raises(ValueError, match=named):
        advance(LINEAR, np.ones(states), np.ones(parameters), steps, tangents=tangents and np.ones(tangents))


def test_an_interruption_stops_the_other_threads(monkeypatch):
    monkeypatch.setattr(rows, "thread_count", lambda threads: threads)
    interrupted, started, finished = threading.Event(), [], []

    def task(first, stop):
        if threading.current_thread() is threading.main_thread():
            interrupted.set()
            raise KeyboardInterrupt
        started.append(first)
        interrupted.wait()
        time.sleep(0.01)
        finished.append(first)

    with pytest.raises(KeyboardInterrupt):
        rows.share(task, 1000, 1, rows.CALL_WORK, 2)
    assert len(started) < 999 and finished == started
