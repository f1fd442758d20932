from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from graphs import graph_of, leslie

from lemmus.engine import linearization, target
from lemmus.engine.linearization import Linearization
from lemmus.model.transformations.derivative import multilinear

RICKER = graph_of("FP", x="F*exp(-(x + y))*(x + y)", y="P*x")


def ricker_jacobian(x, y, fecundity, survival):
    """The columns are x, y, P and F."""
    slope = fecundity * np.exp(-x - y) * (1 - x - y)
    return [[slope, slope, 0, np.exp(-x - y) * (x + y)], [survival, 0, x, 0]]


@pytest.mark.parametrize("count", [1, 8, 9, 100])
def test_columns_are_the_states_and_then_the_chosen_parameters(count, monkeypatch):
    monkeypatch.setattr(linearization, "CALL_WORK", 10_000)
    x, p = np.random.default_rng(0).uniform(0.6, 3, (2, count, 2))
    linear = Linearization(RICKER, [1, 0])
    np.testing.assert_allclose(linear(x, p)[1], [ricker_jacobian(*row) for row in np.c_[x, p]], rtol=1e-13)
    np.testing.assert_allclose(linear(x, p[0])[1], [ricker_jacobian(*row, *p[0]) for row in x], rtol=1e-13)


def test_a_large_model_has_its_closed_form_jacobian():
    x, ages = np.random.default_rng(0).uniform(0, 0.1, 80), np.arange(1, 80)
    expected = np.diag(0.9 * np.exp(-x[:-1] / ages) * (1 - x[:-1] / ages), -1)
    expected[0] = 20 * np.exp(-x.sum()) * (1 - x.sum())
    np.testing.assert_allclose(Linearization(leslie(80))([x], [20, 0.9])[1][0], expected, rtol=1e-13)


def test_an_infinite_derivative_spoils_only_its_own_column():
    graph = graph_of("ab", x="2*x + sqrt(y) + y^a + sqrt(b)", y="3*x")
    jacobian = Linearization(graph, [0])([[1, 0]], [0.5, 0])[1][0]
    np.testing.assert_array_equal(jacobian, [[2, np.inf, 0], [3, 0, 0]])


def test_a_parameter_as_exponent_of_a_negative_base_leaves_the_state_columns_finite():
    np.testing.assert_allclose(Linearization(graph_of("a", x="x^a"))([[-2]], [3])[1], [[[12]]])


def test_other_parameters_to_differentiate_by_compile_nothing(monkeypatch):
    Linearization(RICKER)
    monkeypatch.setattr(target.Native, "__init__", lambda *_, **__: pytest.fail("compiled again"))
    assert Linearization(RICKER, [1])([[2, 1]], [5, 0.5])[1][0, 1, 2] == 2


def test_threads_may_call_at_once():
    linear, points = Linearization(RICKER, [0]), np.random.default_rng(0).uniform(0, 3, (40, 5000, 2))
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda x: linear(x, [5, 0.5])[1], points))
    np.testing.assert_array_equal(together, [linear(x, [5, 0.5])[1] for x in points])


@pytest.mark.parametrize("index", [-1, 2])
def test_a_parameter_that_does_not_exist_is_refused(index):
    with pytest.raises(ValueError, match="wrt"):
        Linearization(RICKER, [index])


def test_a_graph_that_is_not_a_map_is_refused():
    with pytest.raises(ValueError, match="not a map"):
        Linearization(multilinear(RICKER, 1))
