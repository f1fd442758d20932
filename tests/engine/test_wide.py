"""Wide numbers against multiple precision, and against doubles where those suffice."""

import math
from functools import cache
from itertools import product

import mpmath
import numpy as np
import pytest
from graphs import graph_of, random_graph
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mpf

from lemmus.engine.dynamics import Dynamics
from lemmus.engine.floats import TINY
from lemmus.engine.orbits import advance, record
from lemmus.engine.wide import FLOOR, Wide, packed, unpacked
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder
from lemmus.model.language.functions import FUNCTIONS, OPERATORS
from lemmus.model.transformations.wide import Widener, wide_inside, widened

RICKER = graph_of("r", x="x*exp(r*(1 - x))")
LINEAR = graph_of("a", x="a*x")
SIZES = "1.3e-3000 7e-310 3e-140 2e-20 1e-9 0.3 1 2 2.5 3 150 801.5 7000 1e8 3e19 3e140 1.7e310 1.9e3000"
VALUES = [mpf(0), *(sign * mpf(size) for size in SIZES.split() for sign in (1, -1))]
EPSILON = 2.0**-52


class OutOfReach(Exception):
    """An exponential beyond even wide numbers, or an angle of which no digit is known."""


def within_reach(x):
    if abs(x) > 1e10:
        raise OutOfReach
    return x


def exp(x):
    return mpmath.exp(within_reach(x))


def angle(x):
    if abs(x) > 1e300:
        raise OutOfReach
    return x


def power(x, y):
    within_reach(y * mpmath.log(abs(x)) if x else 0)
    return x**y


def log1p(x):
    if x == -1:
        raise OutOfReach
    return mpmath.log1p(x) if x > -1 else mpmath.nan


def log_deriso(x, gamma):
    return log1p(-gamma * x) / gamma if gamma else -x


UNARY = {
    "+x": lambda x: x,
    "-x": lambda x: -x,
    "abs(x)": abs,
    "exp(x)": exp,
    "expm1(x)": lambda x: mpmath.expm1(within_reach(x)),
    "log(x)": mpmath.log,
    "log1p(x)": log1p,
    "sqrt(x)": mpmath.sqrt,
    "sin(x)": lambda x: mpmath.sin(angle(x)),
    "cos(x)": lambda x: mpmath.cos(angle(x)),
    "tanh(x)": lambda x: mpmath.tanh(max(-1000, min(x, 1000))),
    "floor(x)": mpmath.floor,
    "ceil(x)": mpmath.ceil,
    "round(x)": lambda x: mpmath.floor(x + 0.5),
    "logistic(x)": lambda x: 1 / (1 + exp(-x)),
    "ricker(x)": lambda x: exp(-x),
    "beverton_holt(x)": lambda x: 1 / (1 + x),
    "exp(x)/(1 + exp(x))": lambda x: 1 / (1 + exp(-x)),
    "1 - exp(-x)": lambda x: -mpmath.expm1(-within_reach(x)),
    "log(1 + x)": log1p,
    **{f"x^({k})": lambda x, k=k: x**k for k in (-2, -1, 0, 2, 3, 5, 7, 0.5, 1.5)},
}
BINARY = {
    "x + y": lambda x, y: x + y,
    "x - y": lambda x, y: x - y,
    "x * y": lambda x, y: x * y,
    "x / y": lambda x, y: x / y,
    "x ^ y": power,
    "x < y": lambda x, y: x < y,
    "x <= y": lambda x, y: x <= y,
    "x > y": lambda x, y: x > y,
    "x >= y": lambda x, y: x >= y,
    "x == y": lambda x, y: x == y,
    "x != y": lambda x, y: x != y,
    "min(x, y)": min,
    "max(x, y)": max,
    "where(x, y, 2)": lambda x, y: y if x else 2,
    "pick(2, x, y)": lambda x, y: y,
    "hassell(x, y)": lambda x, y: exp(-y * log1p(x)),
    "deriso_schnute(x, y)": lambda x, y: exp(log_deriso(x, y)),
    "deriso_schnute(x, y) - 1": lambda x, y: mpmath.expm1(within_reach(log_deriso(x, y))),
}


def split(rows):
    """The digits and the powers of a table of multiple-precision numbers."""
    halves, powers = np.moveaxis(np.array([[mpmath.frexp(x) for x in row] for row in rows], dtype=float), 2, 0)
    return 2 * halves, powers - 1


def wide(*rows):
    return Wide.reduced(*split([[mpf(x) for x in row] for row in rows]))


def exactly(digits, power):
    return mpmath.ldexp(mpf(digits), int(power)) if np.isfinite(digits) else mpf(digits)


@cache
def unbounded(expression):
    """A map of the digits and powers of x and y, whose first two outputs are those of the expression, however large."""
    widener = Widener(Builder())
    build = widener.builder
    arguments = [widener.number(build.variable(i), build.variable(2 + i)) for i in range(2)]
    result = widener.normal(widener.run(graph_of(x=expression, y="y"), arguments)[0])
    return build.finish([result.digits, result.power] * 2, variables=4, parameters=0)


def computed(expression, pairs, compiled=False):
    graph, variables = unbounded(expression), np.hstack(split(pairs))
    results = advance(graph, variables, [], 1).states if compiled else evaluate(graph, variables.T, []).T
    return [exactly(digits, power) for digits, power in results[:, :2]]


def step(graph, *state):
    """One step of the widened map, without compiling it."""
    after = unpacked(evaluate(widened(graph), packed(wide(state))[0], []), len(state))
    return [exactly(*pair) for pair in zip(after.digits, after.powers, strict=True)]


def agrees(found, truth):
    """An exponential magnifies the rounding of its argument by the size of that argument."""
    if isinstance(truth, mpmath.mpc) or not mpmath.isfinite(truth):
        return not mpmath.isfinite(found)
    return abs(found - truth) <= 4 * EPSILON * abs(truth) * (2 + abs(mpmath.log(abs(truth) or 1)))


def assert_identical(a, b):
    for first, second in zip(a.split(), b.split(), strict=True):
        np.testing.assert_array_equal(first, second)


def test_every_operator_and_function_of_the_language_has_a_reference():
    forms = {1: "{}x", 2: "x {} y"}
    assert {forms[arity].format(sign) for sign, arity in OPERATORS} <= {*UNARY, *BINARY}
    assert set(FUNCTIONS) <= {expression.partition("(")[0] for expression in UNARY | BINARY}


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["numpy", "kernel"])
@pytest.mark.parametrize("expression", UNARY | BINARY)
def test_each_operation_is_right_at_any_size_and_sign(expression, compiled):
    pairs = list(product(VALUES, VALUES if expression in BINARY else [mpf(0)]))
    wrong, compared = [], 0
    for (x, y), found in zip(pairs, computed(expression, pairs, compiled), strict=True):
        with mpmath.workprec(200):
            try:
                truth = BINARY[expression](x, y) if expression in BINARY else UNARY[expression](x)
            except OutOfReach:
                continue
            except ZeroDivisionError:
                truth = mpmath.nan
            compared += 1
            if not agrees(found, mpmath.mpmathify(truth)):
                wrong.append([mpmath.nstr(each) for each in (x, y, found, truth)])
    assert wrong == []
    assert compared > len(pairs) / 2


NUMBERS = st.builds(mpmath.ldexp, st.floats(1, 2) | st.floats(-2, -1), st.integers(-70, 70))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(NUMBERS, NUMBERS, st.integers(-10_000, 10_000))
def test_arithmetic_rounds_as_that_of_doubles_with_an_unlimited_exponent(a, b, shift):
    x, y = mpmath.ldexp(a, shift), mpmath.ldexp(b, shift)
    for expression in ("x + y", "x - y", "x * y", "x / y"):
        assert computed(expression, [(x, y)]) == [BINARY[expression](x, y)]
    assert computed("sqrt(abs(x))", [(x, y)]) == [mpmath.sqrt(abs(x))]


@pytest.mark.parametrize("size", ["1.3e-3000", "1", "-1.9e3000"])
def test_what_cancels_leaves_its_last_digit_or_exactly_nothing(size):
    x, small = mpf(size), mpf("1e-9000")
    y = x * (1 + 2 * EPSILON)
    assert computed("y - x", [(x, y), (x, x)]) == [y - x, 0]
    assert computed("(x - x) + y", [(x, small)]) == [small]
    assert agrees(*computed("log(abs(y - x))", [(x, y)]), mpmath.log(abs(y - x)))
    assert agrees(*computed("1/(y - x)^3", [(x, y)]), (y - x) ** -3)


def test_a_long_product_of_exponentials_keeps_its_digits():
    expression = "*".join(f"exp(-{k}*x)" for k in range(180, 200))
    assert agrees(*computed(expression, [(mpf(1), mpf(0))]), mpmath.exp(-sum(range(180, 200))))


def test_an_overflow_inside_a_step_is_no_divergence():
    graph, starts = graph_of(u="u*exp(u)/(1 + exp(u))"), np.array([[50.0], [800.0], [1e6], [1e15], [1e300]])
    assert np.isnan(advance(graph, starts, [], 1).states[1:]).all()
    np.testing.assert_allclose(
        Dynamics(graph).iterate(Wide.of(starts), np.empty(0), 3).states.doubles, starts, rtol=1e-15
    )
    np.testing.assert_allclose(evaluate(wide_inside(graph), starts.T, []).T, starts, rtol=1e-15)


def test_a_state_beyond_the_largest_double_has_overflowed():
    ends = Dynamics(LINEAR).iterate(Wide.of([[1.0], [-1.0], [0.25]]), np.array([2.0]), 1025).states.doubles
    assert ends.tolist() == [[math.inf], [-math.inf], [2.0**1023]]


@pytest.mark.parametrize(
    "expression",
    ["x*y/(x + y)", "x^2/x", "sqrt(x)", "x^0.001", "x*log(x)", "exp(1 + 0.5*log(x))", "1 - exp(-x)", "ceil(x)"],
)
def test_a_state_that_is_zero_stays_zero_where_that_is_the_limit(expression):
    assert step(graph_of(x=expression, y="y"), 0, 0) == [0, 0]


@pytest.mark.parametrize("expression", ["x^y", "exp(y*log(x))"])
def test_a_power_tells_a_state_that_is_rare_from_one_that_is_absent(expression):
    graph = graph_of(x=expression, y="y")
    assert agrees(step(graph, "1e-3000", 0.5)[0], mpf("1e-1500"))
    assert step(graph, "1e-3000", 1e8)[0] > 0
    assert [step(graph, 0, exponent)[0] for exponent in (0.5, 0)] == [0, 1]


def test_a_comparison_tells_a_state_that_is_rare_from_one_that_is_absent():
    graph = graph_of(x="x > 0", y="where(y, 1, 2)")
    assert (step(graph, "1e-3000", "1e-3000"), step(graph, 0, 0)) == ([1, 1], [0, 2])


def test_zero_over_zero_is_undefined_inside_a_function_of_doubles():
    found = evaluate(wide_inside(graph_of(x="x^2/x")), [np.array([0, 2.0**-900])], [])
    np.testing.assert_array_equal(found, [[math.nan, 2.0**-900]])


@pytest.mark.parametrize("seed", range(20))
def test_a_widened_map_has_the_values_of_the_plain_one(seed):
    graph, states = random_graph(seed), np.random.default_rng(seed).uniform(-2, 2, (30, 3))
    after = unpacked(evaluate(widened(graph), packed(Wide.of(states)).T, [0.7, -1.3]).T, 3)
    np.testing.assert_allclose(after.doubles, evaluate(graph, states.T, [0.7, -1.3]).T, rtol=1e-13)


@pytest.mark.usefixtures("simd")
def test_a_chaotic_orbit_in_range_is_the_same_to_the_last_bit_in_either_arithmetic():
    starts, r = np.linspace(0.1, 2, 5)[:, None], np.array([3.5])
    plain = record(RICKER, starts, r, 2000)
    np.testing.assert_array_equal(unpacked(record(widened(RICKER), packed(Wide.of(starts)), r, 2000), 1).doubles, plain)
    np.testing.assert_array_equal(Dynamics(RICKER).trace(Wide.of(starts), r, 2000).doubles, plain)
    run = Dynamics(RICKER).iterate(Wide.of(starts), r, 2000)
    np.testing.assert_array_equal(run.states.doubles, plain[:, -1])
    np.testing.assert_array_equal(run.troughs, np.log(plain.min(axis=1)))


def test_an_orbit_passes_through_a_dip_in_which_doubles_die_out():
    start, r, steps = Wide.of([[0.125]]), np.array([10.0]), 1000
    assert advance(RICKER, start.digits, r, steps).states == 0
    with mpmath.workdps(40):
        orbit = [mpf(0.125)]
        for _ in range(steps):
            orbit.append(orbit[-1] * mpmath.exp(10 * (1 - orbit[-1])))
        logs = np.array([float(mpmath.log(x)) for x in orbit[1:]])
    bottom = logs.argmin()
    assert logs[bottom] < -3000 * math.log(10)
    assert logs[bottom:].max() > 0
    np.testing.assert_allclose(Dynamics(RICKER).trace(start, r, steps).logs[0, :, 0], logs, rtol=1e-8, atol=1e-6)
    run = Dynamics(RICKER).iterate(start, r, steps)
    assert (run.troughs.item(), run.states.logs.item()) == pytest.approx((logs[bottom], logs[-1]), rel=1e-8)


def test_a_product_that_underflows_before_the_states_do_makes_no_equilibrium():
    graph = graph_of(x="0.8*x^2/x")
    assert Dynamics(graph).iterate(Wide.of([[1.0]]), np.empty(0), 2000).states.logs == pytest.approx(
        2000 * math.log(0.8)
    )


def test_the_sign_of_a_tiny_state_is_kept_and_noticed():
    run = Dynamics(LINEAR).iterate(wide(["1e-3000"], ["1e-3000"]), np.array([[-0.5], [0.5]]), 3)
    assert (np.sign(run.states.doubles).ravel().tolist(), run.negative.ravel().tolist()) == ([-1, 1], [True, False])
    assert run.states.logs == pytest.approx(-3000 * math.log(10) - math.log(8), abs=1e-10)


def test_a_tangent_follows_its_state_through_a_dip():
    starts, r, steps = Wide.of([[0.15], [0.15]]), np.array([[3.0], [8.0]]), 200
    points = np.hstack([starts.digits, Dynamics(RICKER).trace(starts, r, steps - 1).doubles[:, :, 0]])
    assert points[1].min() == TINY
    run = Dynamics(RICKER).iterate_tangents(
        starts, r, steps, np.ones((2, 1, 1)), lambda at, _: at, np.zeros((2, 1), bool)
    )
    # In units of the state itself, the slope is that of the map of log x.
    np.testing.assert_allclose(run.growth[:, 0], np.log(np.abs(1 - r * points)).sum(axis=1), rtol=1e-10)


def test_the_tangent_of_a_state_that_fades_for_good_keeps_its_unit():
    one, linear = Wide.of([[1.0]]), np.ones((1, 1), bool)
    run = Dynamics(RICKER).iterate_tangents(
        wide(["1e-3000"]), np.array([-2.0]), 1000, np.ones((1, 1, 1)), lambda *_: one, linear
    )
    assert run.growth.item() == pytest.approx(-2000, rel=1e-12)


@pytest.mark.usefixtures("simd")
def test_an_orbit_depends_on_neither_its_neighbours_nor_the_threads():
    r = np.random.default_rng(0).uniform(2, 12, (203, 1))
    starts = Wide.of(np.full(r.shape, 0.2))
    starts[::7], starts[::11] = wide(["1e-3000"]), wide([0])
    whole = Dynamics(RICKER, 1).iterate(starts, r, 3000)
    assert 20 < (whole.troughs < math.log(TINY)).sum() < len(r) - 20
    for rows, threads in [(slice(None), 2), (slice(None), 5), (slice(None, None, -3), 1), ([7], 1), ([1, 2, 11], 1)]:
        part = Dynamics(RICKER, threads).iterate(starts[rows], r[rows], 3000)
        assert_identical(part.states, whole.states[rows])
        np.testing.assert_array_equal(part.troughs, whole.troughs[rows])
    assert_identical(Dynamics(RICKER).trace(starts, r, 3000)[:, -1], whole.states)


def test_a_state_that_falls_to_the_floor_is_held_there_and_recovers():
    r = np.array([2.0])
    fallen = Dynamics(RICKER).iterate(Wide.of([[1e10], [1e300], [0]]), r, 1).states
    assert fallen.logs[:2] == pytest.approx(FLOOR, abs=math.log(2))
    assert fallen.doubles.ravel().tolist() == [TINY, TINY, 0]
    later = Dynamics(RICKER).iterate(fallen, r, 1000).states
    assert later.logs[:2] - fallen.logs[:2] == pytest.approx(2000, abs=1e-5)
    assert later.doubles[2] == 0


@settings(max_examples=60, derandomize=True, deadline=None)
@given(NUMBERS, st.integers(-10_000, 0), st.floats(-10_000, 500))
def test_an_array_keeps_its_numbers_when_packed_scaled_or_read(digits, shift, logarithm):
    x = mpmath.ldexp(digits, shift)
    held = wide([x])
    assert exactly(*(part.item() for part in unpacked(packed(held), 1).split())) == x
    assert held.doubles.item() == math.copysign(max(abs(float(x)), TINY), digits)
    assert held.times_exp(np.array(logarithm)).logs == pytest.approx(float(mpmath.log(abs(x))) + logarithm, abs=1e-10)
