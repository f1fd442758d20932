"""Each function of the expression language, as compiled, against mpmath and against C's special cases."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from graphs import ARITY, graph_of, operation

from lemmus.engine.orbits import advance
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Op

pytestmark = pytest.mark.usefixtures("simd")

ULPS = 4
LARGEST, LEAST = np.finfo(float).max, 5e-324
SIZES = [0, LEAST, 1e-310, 1e-200, 0.5, 1, 2, 3, 709.78, 709.79, 745.1, 745.2, 1e5, 2**53 - 1, 1e200, LARGEST, np.inf]
SPECIAL = [*SIZES, *(-float(size) for size in SIZES), np.nan]

EXACT = {
    Op.EXP: mpmath.exp,
    Op.EXPM1: mpmath.expm1,
    Op.LOG: mpmath.log,
    Op.LOG1P: mpmath.log1p,
    Op.SQRT: mpmath.sqrt,
    Op.SIN: mpmath.sin,
    Op.COS: mpmath.cos,
    Op.TANH: mpmath.tanh,
    Op.POW: mpmath.power,
    Op.LOG_DERISO: lambda x, gamma: mpmath.log1p(-gamma * x) / gamma,
}


def arguments(op, count):
    """Rows that cover the function's domain, and crowd where its algorithm is weakest."""
    rng = np.random.default_rng(0)

    def even(low, high):
        return rng.uniform(low, high, count)

    def sizes(low, high):
        return 10 ** even(low, high)

    def signed(low, high):
        return sizes(low, high) * rng.choice([-1, 1], count)

    positive = [sizes(-323, 308), even(0.5, 2), even(0.9, 1.1), 1 + signed(-15, -1)]
    if op is Op.POW:
        bases = np.concatenate(positive * 2)
        logs = np.concatenate([rng.uniform(-744, 709, 4 * count), rng.uniform(-3, 3, 4 * count)])
        return np.column_stack([np.r_[bases, -even(0.1, 9)], np.r_[logs / np.log(bases), even(-99, 99).round()]])
    if op is Op.LOG_DERISO:
        u = np.concatenate([-sizes(-30, 5), sizes(-30, 0), even(-1, 1), 1 - sizes(-7, 0)])
        x = np.concatenate([signed(-5, 5) for _ in range(4)])
        return np.column_stack([x, u / x])
    if op in (Op.SIN, Op.COS):
        parts = [even(-7, 7), signed(-320, 308), signed(0, 7), even(0, 7e5).round() * (math.pi / 2)]
    elif op in (Op.LOG, Op.SQRT):
        parts = positive
    elif op is Op.LOG1P:
        parts = [sizes(-320, 308), -sizes(-20, 0), even(-1, 2), even(-0.1, 0.1), sizes(-17, -14)]
    else:
        parts = [
            even(-746, 709.78),
            even(709, 709.78),
            even(-45, 45),
            even(-1.1, 1.1),
            even(-0.1, 0.1),
            signed(-320, 0),
        ]
    return np.concatenate(parts)[:, None]


def worst_ulps(graph, exact, rows):
    computed = advance(graph, rows, [], 1).states[:, 0]
    assert np.isfinite(computed).all()
    with mpmath.workprec(160):
        truths = [exact(*map(mpmath.mpf, row)) for row in rows.tolist()]
        return max(
            float(abs(value - truth) / math.ulp(truth)) for value, truth in zip(computed.tolist(), truths, strict=True)
        )


@pytest.mark.parametrize("count", [300, pytest.param(20_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("op", EXACT)
def test_functions_are_within_four_ulp(op, count):
    assert worst_ulps(operation(op), EXACT[op], arguments(op, count)) <= ULPS


@pytest.mark.parametrize("power", [-2, -1, 0, 2, 3, 4, 5, 6])
def test_constant_whole_powers_are_within_four_ulp(power):
    rows = np.random.default_rng(0).uniform(-4, 4, (2000, 1))
    assert worst_ulps(graph_of(x=f"x^({power})"), lambda x: x**power, rows) <= ULPS


@pytest.mark.parametrize("op", [op for op in ARITY if op is not Op.LOG_DERISO])
def test_zeros_infinities_nan_overflow_and_underflow_are_as_in_c(op):
    rows = np.array(list(itertools.product(SPECIAL, repeat=ARITY[op])))
    computed, expected = advance(operation(op), rows, [], 1).states[:, 0], evaluate(operation(op), rows.T, [])[0]
    np.testing.assert_allclose(computed, expected, rtol=ULPS * 2.0**-52, atol=0)
    if op not in (Op.MIN, Op.MAX):  # which of two zeros these choose is not defined
        zero = expected == 0
        np.testing.assert_array_equal(np.signbit(computed[zero]), np.signbit(expected[zero]))


@pytest.mark.parametrize(
    ("x", "gamma", "expected"),
    [
        (3, 0, -3),
        (3, 1e-310, -3),
        (0, 2, 0),
        (1e-310, 2, -1e-310),
        (2, 0.5, -np.inf),
        (3, 0.5, np.nan),
        (np.inf, 0, -np.inf),
        (np.inf, -1, -np.inf),
        (np.nan, 0, np.nan),
        (1, np.nan, np.nan),
    ],
)
def test_the_deriso_logarithm_takes_its_limits(x, gamma, expected):
    graph = operation(Op.LOG_DERISO)
    np.testing.assert_equal(advance(graph, [[x, gamma]], [], 1).states[0, 0] + 0.0, expected)
    np.testing.assert_equal(evaluate(graph, [x, gamma], [])[0] + 0.0, expected)
