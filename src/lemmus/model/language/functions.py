"""The operators and functions of the expression language, in terms of the graph's operations."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple, TypeAlias

from lemmus.model.graph import Builder, Op

Rule: TypeAlias = Callable[..., int]
"""Takes a builder and the arguments' nodes, and gives the result's node."""


class Function(NamedTuple):
    """`variadic` allows more arguments than those named."""

    arguments: tuple[str, ...]
    rule: Rule
    variadic: bool = False


def _direct(op: Op) -> Rule:
    return lambda builder, *args: builder.apply(op, *args)


def _swapped(op: Op) -> Rule:
    return lambda builder, a, b: builder.apply(op, b, a)


def _folded(op: Op) -> Rule:
    return lambda builder, *args: reduce(lambda a, b: builder.apply(op, a, b), args)


def _unequal(builder: Builder, a: int, b: int) -> int:
    return builder.apply(Op.SUB, builder.constant(1), builder.apply(Op.EQUAL, a, b))


def _ricker(builder: Builder, x: int) -> int:
    return builder.apply(Op.EXP, builder.apply(Op.NEG, x))


def _beverton_holt(builder: Builder, x: int) -> int:
    one = builder.constant(1)
    return builder.apply(Op.DIV, one, builder.apply(Op.ADD, one, x))


def _logistic(builder: Builder, x: int) -> int:
    return _beverton_holt(builder, _ricker(builder, x))


def _ceil(builder: Builder, x: int) -> int:
    # Subtracted from 0, since negation would give -0.
    return builder.apply(Op.SUB, builder.constant(0), builder.apply(Op.FLOOR, builder.apply(Op.NEG, x)))


def _round(builder: Builder, x: int) -> int:
    """Halves go up. floor(x + 0.5) would also take the last double below a half there."""
    whole = builder.apply(Op.FLOOR, x)
    half_or_more = builder.apply(Op.LESS_EQUAL, builder.constant(0.5), builder.apply(Op.SUB, x, whole))
    return builder.apply(Op.ADD, whole, half_or_more)


def _pick(builder: Builder, number: int, *alternatives: int) -> int:
    """For a whole number from 1 on. Only a noisy step needs this: the skeleton's text has weighted means instead."""
    chosen = alternatives[-1]
    for k in reversed(range(1, len(alternatives))):
        is_k = builder.apply(Op.EQUAL, number, builder.constant(k))
        chosen = builder.apply(Op.WHERE, is_k, alternatives[k - 1], chosen)
    return chosen


def _hassell(builder: Builder, x: int, beta: int) -> int:
    return _ricker(builder, builder.apply(Op.MUL, beta, builder.apply(Op.LOG1P, x)))


def _deriso_schnute(builder: Builder, x: int, gamma: int) -> int:
    return builder.apply(Op.EXP, builder.apply(Op.LOG_DERISO, x, gamma))


OPERATORS: dict[tuple[str, int], Rule] = {
    ("+", 1): lambda builder, x: x,
    ("-", 1): _direct(Op.NEG),
    ("+", 2): _direct(Op.ADD),
    ("-", 2): _direct(Op.SUB),
    ("*", 2): _direct(Op.MUL),
    ("/", 2): _direct(Op.DIV),
    ("^", 2): _direct(Op.POW),
    ("<", 2): _direct(Op.LESS),
    ("<=", 2): _direct(Op.LESS_EQUAL),
    (">", 2): _swapped(Op.LESS),
    (">=", 2): _swapped(Op.LESS_EQUAL),
    ("==", 2): _direct(Op.EQUAL),
    ("!=", 2): _unequal,
}

FUNCTIONS: dict[str, Function] = {
    **{
        op.value: Function(("x",), _direct(op))
        for op in (Op.EXP, Op.LOG, Op.LOG1P, Op.EXPM1, Op.SQRT, Op.SIN, Op.COS, Op.TANH, Op.ABS, Op.FLOOR)
    },
    "ceil": Function(("x",), _ceil),
    "round": Function(("x",), _round),
    "logistic": Function(("x",), _logistic),
    "min": Function(("a", "b"), _folded(Op.MIN), variadic=True),
    "max": Function(("a", "b"), _folded(Op.MAX), variadic=True),
    "where": Function(("condition", "a", "b"), _direct(Op.WHERE)),
    "pick": Function(("choice", "a", "b"), _pick, variadic=True),
    "ricker": Function(("x",), _ricker),
    "beverton_holt": Function(("x",), _beverton_holt),
    "hassell": Function(("x", "beta"), _hassell),
    "deriso_schnute": Function(("x", "gamma"), _deriso_schnute),
}
