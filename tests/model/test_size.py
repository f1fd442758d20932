"""Integral projection models, against plain NumPy and closed forms."""

import math
import pickle

import numpy as np
import pytest

import lemmus
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.wide import Wide
from lemmus.model.evaluate import evaluate
from lemmus.model.file import parsed_model
from lemmus.model.model import system_of
from lemmus.model.transformations.derivative import multilinear
from lemmus.model.writing import model_file

PLANT = {
    "size": [0, 4],
    "classes": 19,
    "survival": "logistic(z - 1 - x/50)",
    "growth": {"mean": "1 + g*z - c*B", "sd": "s*(1 + 0.1*z + c*x)"},
    "fecundity": "F*exp(z/2 - x/10)",
    "offspring": {"mean": "0.5 + 0.1*z", "sd": "s"},
    "densities": {"B": "exp(z)"},
}
VALUES = {"F": 2.0, "g": 0.6, "c": 0.002, "s": 0.3}
# Nothing depends on size, so the total follows x' = x (S + F exp(-x)) exactly.
UNIFORM = {
    "size": [-4, 4],
    "classes": 12,
    "survival": 0.3,
    "growth": {"mean": "0.5*z - 0.1*x", "sd": 0.8},
    "fecundity": "F*exp(-x)",
    "offspring": {"mean": 0, "sd": 0.8},
    "eviction": "renormalize",
    "densities": {},
}


def plant(**changes):
    return lemmus.Model(populations={"x": PLANT | changes}, parameters=VALUES)


def plain_step(x, values, eviction):
    """It takes complex numbers too."""
    fecundity, g, c, s = values
    width = 4 / len(x)
    z, total = (np.arange(len(x)) + 0.5) * width, x.sum()

    def kernel(mean, sd):
        shares = width * np.exp(-0.5 * ((z[:, None] - mean) / sd) ** 2) / (sd * math.sqrt(2 * math.pi))
        return shares / shares.sum(axis=0) if eviction == "renormalize" else shares

    growth = kernel(1 + g * z - c * (np.exp(z) @ x), s * (1 + 0.1 * z + c * total))
    born = kernel(0.5 + 0.1 * z, s) @ (fecundity * np.exp(z / 2 - total / 10) * x)
    return growth @ (x / (1 + np.exp(1 - z + total / 50))) + born


@pytest.fixture(scope="module", params=["lost", "renormalize"])
def case(request):
    return request.param, system_of(plant(eviction=request.param))


def points(count=11):
    rng = np.random.default_rng(0)
    values = np.array([*VALUES.values()]) * rng.uniform(0.7, 1.3, (count, 4))
    # One mesh is coarse, and one kernel's means lie far outside the limits.
    values[2, 3], values[5, 1] = 0.06, 1.8
    return rng.uniform(0, 1, (count, 19)), values


def test_a_step_is_the_midpoint_rule_in_every_arithmetic(case):
    (eviction, system), (states, values) = case, points()
    expected = np.array([plain_step(*pair, eviction) for pair in zip(states, values, strict=True)])
    found = evaluate(system.graph, states.T, values.T).T
    assert found == pytest.approx(expected, rel=1e-11, abs=1e-25)
    assert Dynamics(system.graph).advance(states, values, 1).states == pytest.approx(expected, rel=1e-11, abs=1e-25)


def test_an_orbit_does_not_depend_on_its_neighbours(case):
    dynamics, (states, values) = Dynamics(case[1].graph), points()
    for rows in (values, np.tile(values[0], (len(states), 1))):
        together = dynamics.advance(states, rows, 5).states
        for state, row, end in zip(states, rows, together, strict=True):
            assert np.array_equal(dynamics.advance(state[None], row, 5).states[0], end)


def test_the_jacobian_is_that_of_a_complex_step(case):
    (eviction, system), (states, values) = case, points()
    jacobians = Dynamics(system.graph).linearize(states, values, 3)[1]
    for state, row, jacobian in zip(states, values, jacobians, strict=True):
        moves = 1e-30j * np.eye(23)[[*range(19), 22]]
        expected = np.array([plain_step(state + move[:19], row + move[19:], eviction).imag * 1e30 for move in moves])
        assert jacobian == pytest.approx(expected.T, rel=1e-8, abs=1e-11)


@pytest.mark.parametrize("order", [2, 3])
def test_higher_derivatives_are_those_of_cauchys_integral(case, order):
    (eviction, system), (state, direction) = case, points()[0][:2]
    circle = np.exp(2j * np.pi * np.arange(32) / 32)
    images = np.array([plain_step(state + 0.2 * w * direction, system.values, eviction) / w**order for w in circle])
    found = evaluate(multilinear(system.graph, order), [*state, *[*direction] * order], system.values)
    assert found == pytest.approx(images.mean(axis=0).real * math.factorial(order) / 0.2**order, rel=1e-7, abs=1e-11)


def test_a_population_far_below_the_least_double_grows_as_a_small_one(case):
    (eviction, system), state = case, points()[0][0]
    end = Dynamics(system.graph).iterate(Wide(state[None], np.full((1, 19), -5000.0)), system.values, 1).states
    expected = np.log(plain_step(1e-40 * state, system.values, eviction) * 1e40) - 5000 * math.log(2)
    assert end.logs[0] == pytest.approx(expected, abs=1e-9)


def test_doubles_hold_a_tiny_population_to_full_precision(case):
    (eviction, system), state, values = case, points()[0][0], np.array([2, 0.6, 0.002, 0.18])
    end = Dynamics(system.graph).advance(1e-275 * state[None], values, 1).states[0]
    assert end * 1e275 == pytest.approx(plain_step(1e-40 * state, values, eviction) * 1e40, rel=1e-10, abs=1e-25)


def test_a_graph_grows_only_in_proportion_to_the_classes():
    small, large = (len(system_of(plant(classes=count)).graph.nodes) for count in (20, 80))
    assert large < 4.2 * small


def test_a_model_survives_its_file_and_a_pickle():
    model = plant(eviction="renormalize")
    assert parsed_model(model_file(model), "file") == model == pickle.loads(pickle.dumps(model))
    assert "integral projection model" in model._repr_html_()


def test_a_flip_is_that_of_the_total_and_proofs_say_that_they_cannot_be_had():
    result = lemmus.analyze(plant(**UNIFORM), vary={"F": (1, 14)}, regimes=False, prove=True)
    (flip,) = [b for b in result.bifurcations if b.type == "flip" and b.period == 1]
    assert flip.parameters["F"] == pytest.approx(0.7 * math.exp(2 / 0.7), rel=1e-9)
    assert flip.criticality == "supercritical"
    assert "integral projection" in flip.unproved


def test_the_exponent_of_chaos_is_that_of_the_total():
    sized = lemmus.lyapunov(plant(**UNIFORM | {"survival": 0}).set(F=20), steps=20_000)
    single = lemmus.lyapunov(lemmus.Model(map={"x": "20*x*exp(-x)"}), steps=20_000)
    assert np.ravel(sized.exponents)[0] == pytest.approx(np.ravel(single.exponents)[0], abs=0.02)


def test_the_environment_acts_on_the_rates():
    rates = {"survival": 0, "fecundity": "exp(e)", "growth": {"mean": "e", "sd": 0.8}}
    model = lemmus.Model(populations={"x": UNIFORM | rates}, environment={"e": "normal(0.05, 0.2)"})
    result = lemmus.simulate(model, runs=16, steps=5)
    assert result.log_growth_rate == pytest.approx(0.05, abs=5 * result.log_growth_rate_error)
    assert result.log_growth_rate_error < 0.005


def test_eviction_is_the_normal_tail_and_is_warned_of_and_saved(tmp_path):
    law = {"mean": 3, "sd": 0.8}
    rates = {"classes": 24, "fecundity": 0.5, "offspring": law, "growth": law | {"mean": 0}, "eviction": "lost"}
    result = lemmus.demography(plant(**UNIFORM | rates))
    assert result.evicted.offspring == pytest.approx(math.erfc(1 / 0.8 / math.sqrt(2)) / 2)
    assert result.growth_rate == pytest.approx(0.3 + 0.5 * (1 - result.evicted.offspring), rel=2e-3)
    assert sum("wider" in note for note in result.unfinished) == 1
    result.save(tmp_path)
    again = lemmus.load_result(tmp_path)
    assert (again.mesh, again.evicted) == (result.mesh, result.evicted)


def test_only_a_coarse_mesh_is_warned_of():
    rates = UNIFORM | {"size": [-6, 6], "eviction": "lost"}
    coarse, fine = (lemmus.equilibria(plant(**rates | {"classes": count})) for count in (4, 16))
    assert any("too coarse" in note for note in coarse.unfinished)
    assert not fine.unfinished
    assert "Doubling the 16 classes" in fine._repr_html_()


def test_formulas_are_refused_with_a_remedy():
    with pytest.raises(lemmus.InputError, match=r"integral projection model has no formulas.*analyze"):
        lemmus.formulas(plant())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"size": [4, 0]}, "smaller end first"),
        ({"size": "big"}, "not a range of sizes"),
        ({"growth": None}, "growth is missing"),
        ({"growth": "z"}, "needs a mean and an sd"),
        ({"growth": {"mean": "z"}}, "sd is missing"),
        ({"growth": {"mean": "z", "sd": "1 - z"}}, "at z = 1.15789 .* more than 0"),
        ({"offspring": {"mean": "log(z - 1)", "sd": 1}}, "at z = 0.105263: this has no finite value"),
        ({"survival": "z"}, "Survival is a share"),
        ({"fecundity": [1, 2]}, "may use the size z"),
        ({"fecundity": "q*z"}, "unknown name 'q'"),
        ({"classes": ["a", "b"]}, "not a number"),
        ({"eviction": "keep"}, '"lost" or "renormalize"'),
        ({"demographic": True}, "whole individuals"),
        ({"densities": {"B": 1, "z": 1}}, "here z is the size"),
    ],
)
def test_a_bad_section_is_refused_with_its_cause(changes, message):
    with pytest.raises(lemmus.InputError, match=message):
        plant(**changes)


@pytest.mark.parametrize("section", ["map", "outputs"])
def test_an_array_is_no_number(section):
    with pytest.raises(lemmus.InputError, match="array over size"):
        lemmus.Model(populations={"x": PLANT}, parameters=VALUES, **{section: {"y": "x_survivors_by_size"}})
