import mpmath
import numpy as np
import pytest
from graphs import graph_of, leslie, operation, random_graph

from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Op
from lemmus.model.transformations.derivative import multilinear, with_tangents

FORMULAS = {
    "x*y - x/y + x^3 - y^-2": lambda x, y: x * y - x / y + x**3 - y**-2,
    "x^y + 2^x + y^0.3": lambda x, y: x**y + 2**x + y**0.3,
    "-exp(x*y)*y/(x*exp(y^2))": lambda x, y: -mpmath.exp(x * y) * y / (x * mpmath.exp(y**2)),
    "exp(-x)*(1 - exp(-x*y))": lambda x, y: mpmath.exp(-x) * (1 - mpmath.exp(-x * y)),
    "log(x)*log1p(y) + sqrt(x + y)": lambda x, y: mpmath.log(x) * mpmath.log1p(y) + mpmath.sqrt(x + y),
    "sin(x*y)*cos(y) + tanh(x - y)": lambda x, y: mpmath.sin(x * y) * mpmath.cos(y) + mpmath.tanh(x - y),
    "abs(x - y)^3 * min(x, y) / max(x, y)": lambda x, y: abs(x - y) ** 3 * min(x, y) / max(x, y),
    "where(x < y, x^4, y) + where(y < x, x, y^4)": lambda x, y: x**4 + y**4,
}
DIRECTIONS = [(0.3, -1.1), (0.9, 0.4), (-0.6, 0.8)]


def exact(function, point, directions):
    """The mixed derivative along the directions, by mpmath's differences."""

    def moved(*distances):
        return function(*(x + mpmath.fdot(distances, u) for x, *u in zip(point, *directions, strict=True)))

    with mpmath.workdps(40):
        return float(mpmath.diff(moved, [0] * len(directions), [1] * len(directions)))


def assert_derivatives(graph, function, point, rel):
    for order in (1, 2, 3):
        computed = evaluate(multilinear(graph, order), np.ravel([point, *DIRECTIONS[:order]]), [])[0]
        assert computed == pytest.approx(exact(function, point, DIRECTIONS[:order]), rel=rel, abs=0)
    pushed = evaluate(with_tangents(graph, 3), np.ravel([point, *DIRECTIONS]), [])[2::2]
    assert pushed == pytest.approx([exact(function, point, [u]) for u in DIRECTIONS], rel=rel, abs=0)


@pytest.mark.parametrize("formula", FORMULAS)
def test_derivatives_to_third_order_are_those_of_mpmath(formula):
    assert_derivatives(graph_of(x=formula, y="y"), FORMULAS[formula], (0.7, 1.3), rel=1e-12)


@pytest.mark.parametrize("gamma", [-2, -0.06, -0.04, -1e-9, 0, 1e-3, 0.3])
def test_the_deriso_logarithm_is_smooth_through_gamma_zero(gamma):
    def function(x, gamma):
        return mpmath.log1p(-gamma * x) / gamma if gamma else -x

    assert_derivatives(operation(Op.LOG_DERISO), function, (2.0, gamma), rel=1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_the_shortcuts_of_a_last_derivative_change_nothing(seed):
    graph, values = random_graph(seed), np.random.default_rng(seed).uniform(-2, 2, (8, 50))
    plain = evaluate(multilinear(graph, 1), values[:6], values[6:])
    np.testing.assert_allclose(evaluate(with_tangents(graph), values[:6], values[6:])[3:], plain, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(("power", "slopes"), [(0, [0, 0, 0]), (1, [1, 0, 0]), (2, [0, 2, 0]), (3, [0, 0, 6])])
def test_powers_have_their_derivatives_at_zero(power, slopes):
    for graph, parameters in ((graph_of(x=f"x^{power}"), []), (graph_of("a", x="x^a"), [power])):
        assert [evaluate(multilinear(graph, k), [0.0, *[1.0] * k], parameters)[0] for k in (1, 2, 3)] == slopes
        assert evaluate(with_tangents(graph), [0.0, 1.0], parameters)[1] == slopes[0]


def test_the_slope_of_a_saturated_tanh_is_not_rounded_to_zero():
    slope = evaluate(with_tangents(graph_of(x="tanh(x)")), [-30.0, 1.0], [])[1]
    assert slope == pytest.approx(np.cosh(30.0) ** -2, rel=1e-14, abs=0)


def test_directions_may_be_complex():
    assert evaluate(multilinear(graph_of(x="x^3"), 2), [2.0, 1j, 1 + 1j], [])[0] == 12 * 1j * (1 + 1j)


def test_a_tangent_of_a_dense_jacobian_takes_linear_work():
    assert len(with_tangents(leslie(100)).nodes) < 2.1 * len(with_tangents(leslie(50)).nodes)
