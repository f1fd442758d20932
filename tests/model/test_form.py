"""What is read off the form of a map: its jumps and kinks, its rounding errors, and its behaviour near 0."""

import mpmath
import numpy as np
import pytest
from graphs import graph_of

from lemmus.model.evaluate import evaluate
from lemmus.model.transformations.rounding import rounding_error
from lemmus.model.transformations.switches import sides, switches
from lemmus.model.transformations.vanishing import least_safe_size, rough_at_zero

NO_PARAMETERS = np.empty(0)


def pieces(expression, points, **options):
    """The points, in groups that lie on one piece of the map."""
    rows = sides(graph_of("h", x=expression), np.array(points, dtype=float)[:, None], np.array([1.0]), **options)
    groups = {}
    for point, side in zip(points, rows.T.tolist(), strict=True):
        groups.setdefault(tuple(side), []).append(point)
    return list(groups.values())


@pytest.mark.parametrize("expression", ["x*exp(1 - x)", "logistic(x)", "1 - (1 + x)^-2.5", "x - x/(1 + x^2)"])
def test_a_smooth_map_has_one_piece(expression):
    assert switches(graph_of(x=expression)) is None
    assert pieces(expression, [0.1, 3]) == [[0.1, 3]]


@pytest.mark.parametrize(
    "expression", ["where(x > h, x/2, x)", "x*(x <= h)", "floor(x)", "ceil(x)", "where(max(x - h, 0), x/2, x)"]
)
@pytest.mark.parametrize("kinks", [True, False])
def test_a_jump_parts_the_points_on_its_two_sides(expression, kinks):
    assert pieces(expression, [0.2, 0.9, 1.1, 1.8], kinks=kinks) == [[0.2, 0.9], [1.1, 1.8]]


@pytest.mark.parametrize("expression", ["min(x, h)", "max(x - h, 0)", "abs(x - h)"])
def test_a_kink_parts_them_only_if_kinks_count(expression):
    assert pieces(expression, [0.2, 0.9, 1.1, 1.8]) == [[0.2, 0.9], [1.1, 1.8]]
    assert pieces(expression, [0.2, 1.8], kinks=False) == [[0.2, 1.8]]


def test_rounding_jumps_at_the_halves():
    assert pieces("round(x)", [0.1, 0.4, 0.6, 0.9]) == [[0.1, 0.4], [0.6, 0.9]]


def test_a_map_without_cancellation_is_good_to_a_few_roundings():
    errors = rounding_error(graph_of(x="3*x/(1 + x)"), np.array([[1e-100], [2.0], [0.0]]), NO_PARAMETERS)
    assert ((errors[:2] > 1e-16) & (errors[:2] < 3e-15)).all()
    assert errors[2] == 0


@pytest.mark.parametrize("theta", [1e-4, 1e-8, 1e-12])
def test_the_estimate_covers_the_digits_that_cancel_without_much_to_spare(theta):
    graph, points = graph_of("t", x="x*exp((1 - x^t)/t)"), np.linspace(0.5, 1.5, 20)
    with mpmath.workdps(50):
        truths = [float(x * mpmath.exp((1 - x**theta) / theta)) for x in map(mpmath.mpf, points)]
    errors = np.abs(evaluate(graph, [points], [theta])[0] - truths) / np.maximum(truths, points)
    estimates = rounding_error(graph, points[:, None], np.array([theta]))
    assert (errors <= estimates).all()
    assert estimates.max() < 100 * errors.max()


def test_a_point_on_a_jump_is_not_blurred_across_it():
    assert rounding_error(graph_of(x="floor(2*x) + where(3*x >= 3, x, 0)"), np.ones((1, 1)), NO_PARAMETERS) < 3e-15


@pytest.mark.parametrize(
    ("expression", "rough"),
    [
        ("x*exp(1 - x - y)", False),
        ("x^2/(1 + x^2)", False),
        ("x*(1 - exp(-y))", False),
        ("x*(1 - (1 + y)^-2.5)", False),
        ("max(x - 1, 0)", False),
        ("min(x, 1)", False),
        ("where(sqrt(x) > 1, x/2, x)", False),
        ("x*y/(x + y)", True),
        ("min(x, y)", True),
        ("abs(x - y)", True),
        ("sqrt(x*y)", True),
        ("x^0.7", True),
        ("x*log(x)", True),
        ("where(x > 0, x, 1)", True),
        ("where(y, x, 2*x)", True),
    ],
)
def test_ratios_roots_and_ties_at_zero_leave_no_jacobian(expression, rough):
    assert rough_at_zero(graph_of(x=expression, y="y")) == rough


@pytest.mark.parametrize(
    ("expression", "degree"),
    [("x*exp(-x*y)", 1), ("x*y/(x + y)", 2), ("sqrt(x*y)", 2), ("x^3/(x^2 + y^2)", 3), ("(x^2*y^2)^0.25", 4)],
)
def test_doubles_are_trusted_nearly_as_far_as_no_product_underflows(expression, degree):
    graph = graph_of(x=expression, y="y")
    size = least_safe_size(graph)
    assert 1e-308 < size**degree < 1e-250
    # At such sizes each of these is proportional to the states.
    shares = [evaluate(graph, [x, x], [])[0] / x for x in (size, 1e-20)]
    assert shares[0] == pytest.approx(shares[1], rel=1e-12)
