"""Enclosures of a map's iterate and its derivatives, from truncated Taylor series whose coefficients are balls."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from flint import acb, acb_series, arb, ctx

from lemmus.model.graph import Op
from lemmus.model.language.equations import EquationGraph
from lemmus.model.model import Model, bounds_of

BITS = 256
# Terms of a series: third derivatives are the highest that a normal form needs.
TERMS = 4

Vector: TypeAlias = Sequence[acb]


class Unproved(Exception):
    """A step of a proof failed. The message is the cause."""


_KINK = Unproved("the point may lie on a kink of min, max, abs, rounding or a comparison")
_SINGULAR = Unproved("a logarithm, root, power or quotient is not smooth at the point")
_COMPARISONS = (Op.LESS, Op.LESS_EQUAL, Op.EQUAL)
_STEPS = (*_COMPARISONS, Op.FLOOR)
# A failure travels as a value, because where() may discard it.
_Value: TypeAlias = acb_series | Unproved


@contextmanager
def ball_arithmetic() -> Iterator[None]:
    """Sets python-flint's global precision, and restores the caller's."""
    before = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = BITS, TERMS
    try:
        yield
    finally:
        ctx.prec, ctx.cap = before


class BallMap:
    """A model as a map of its states and parameter number `index`, with all other numbers as they were typed."""

    def __init__(self, model: Model, index: int) -> None:
        equations = EquationGraph(model.map, model.let, model.parameters, exact=True)
        self.graph, self.size, self.domain = equations.graph, len(model.states), bounds_of(model)
        decimals = [*map(repr, model.parameters.values()), *equations.literals]
        self._inputs: dict[int, int] = {}
        self._moving: list[tuple[int, Op, tuple[int, ...], list[bool]]] = []
        self._fixed: list[_Value] = []
        moving: set[int] = set()
        steady: list[bool] = []
        for place, (op, args, value) in enumerate(self.graph.nodes):
            result: _Value = _SINGULAR
            if op is Op.VARIABLE or (op is Op.PARAMETER and value == index):
                self._inputs[place] = int(value) if op is Op.VARIABLE else self.size
                moving.add(place)
            elif not args:
                result = _constant(arb(value if op is Op.CONSTANT else decimals[int(value)]))
            elif moving.isdisjoint(args):
                result = _of_constants(op, [self._fixed[arg] for arg in args])
            else:
                self._moving.append((place, op, args, [steady[arg] for arg in args]))
                moving.add(place)
            self._fixed.append(result)
            # A comparison that is decided at all is constant nearby, and so is whatever depends only on such values.
            steady.append(place not in self._inputs and (op in _STEPS or all(steady[arg] for arg in args)))

    def orbit(self, point: Vector, direction: Vector, terms: int, steps: int) -> Iterator[list[acb_series]]:
        """The series in t of each iterate of `point + t direction`. Both end with the parameter; `point` is real."""
        inputs = [acb_series([x, v], prec=terms) for x, v in zip(point, direction, strict=True)]
        values = list(self._fixed)
        for _ in range(steps):
            for place, position in self._inputs.items():
                values[place] = inputs[position]
            for place, op, args, steady in self._moving:
                values[place] = _applied(op, [values[arg] for arg in args], steady)
            images = []
            for output in self.graph.outputs:
                if isinstance(image := values[output], Unproved):
                    raise Unproved(*image.args)
                if image.prec < terms or not all(c.is_finite() for c in image.coeffs()):
                    raise Unproved(*_SINGULAR.args)
                images.append(image)
            inputs[:-1] = images
            yield images


def _constant(value: arb | int) -> acb_series:
    return acb_series([acb(value)], prec=TERMS)


def _base(series: acb_series) -> arb:
    return series[0].real


def _of_constants(op: Op, args: list[_Value]) -> _Value:
    """Between constants a tie is no kink, and a root of 0 is harmless."""
    numbers = [_base(arg) for arg in args if not isinstance(arg, Unproved)]
    if len(numbers) == len(args):
        a, b = numbers[0], numbers[-1]
        if op in (Op.MIN, Op.MAX, Op.ABS):
            return _constant(a.min(b) if op is Op.MIN else a.max(b) if op is Op.MAX else abs(a))
        if op is Op.FLOOR and a.is_integer():
            return _constant(a)
        if op in _COMPARISONS and a == b:
            return _constant(int(op is not Op.LESS))
        if a.is_zero() and (op is Op.SQRT or (op is Op.POW and b > 0)):
            return _constant(0)
    return _applied(op, args, [True] * len(args))


def _applied(op: Op, args: list[_Value], steady: Sequence[bool]) -> _Value:
    """`steady` says which arguments are constant near the point."""
    first = args[0]
    if op is Op.WHERE and not isinstance(first, Unproved):
        # A condition that only passes through 0 makes a jump.
        return args[1] if _base(first) != 0 else args[2] if steady[0] and _base(first).is_zero() else _KINK
    series = []
    for arg in args:
        if isinstance(arg, Unproved):
            return arg
        series.append(arg)
    if op is Op.POW and steady[1] and _base(series[1]).is_integer():
        return _whole_power(series[0], int(_base(series[1]).mid().fmpq()))
    if op is Op.LOG_DERISO and steady[1] and _base(series[1]).is_zero():
        return -series[0]
    return _RULES[op](*series)


def _whole_power(base: acb_series, exponent: int) -> _Value:
    result = _constant(1)
    for bit in bin(abs(exponent))[2:]:
        result = result * result * base if bit == "1" else result * result
    return result if exponent >= 0 else _quotient(_constant(1), result)


def _quotient(a: acb_series, b: acb_series) -> _Value:
    return a * b.inv() if _base(b) != 0 else _SINGULAR


def _ordered(a: acb_series, b: acb_series, less: acb_series, greater: acb_series) -> _Value:
    return less if _base(a) < _base(b) else greater if _base(a) > _base(b) else _KINK


def _floor(a: acb_series) -> _Value:
    whole = _base(a).mid().floor()
    return _constant(whole) if whole < _base(a) < whole + 1 else _KINK


def _log_deriso(x: acb_series, gamma: acb_series) -> _Value:
    return _quotient(inner.log(), gamma) if _base(inner := 1 - gamma * x) > 0 else _SINGULAR


_RULES: dict[Op, Callable[..., _Value]] = {
    Op.ADD: lambda a, b: a + b,
    Op.SUB: lambda a, b: a - b,
    Op.MUL: lambda a, b: a * b,
    Op.DIV: _quotient,
    Op.NEG: lambda a: -a,
    Op.POW: lambda a, b: (b * a.log()).exp() if _base(a) > 0 else _SINGULAR,
    Op.EXP: lambda a: a.exp(),
    Op.EXPM1: lambda a: a.exp() - 1,
    Op.LOG: lambda a: a.log() if _base(a) > 0 else _SINGULAR,
    Op.LOG1P: lambda a: (1 + a).log() if _base(a) > -1 else _SINGULAR,
    Op.SQRT: lambda a: a.sqrt() if _base(a) > 0 else _SINGULAR,
    Op.SIN: lambda a: a.sin(),
    Op.COS: lambda a: a.cos(),
    Op.TANH: lambda a: 1 - 2 * ((2 * a).exp() + 1).inv(),
    Op.ABS: lambda a: _ordered(a, _constant(0), -a, a),
    Op.MIN: lambda a, b: _ordered(a, b, a, b),
    Op.MAX: lambda a, b: _ordered(a, b, b, a),
    Op.LESS: lambda a, b: _ordered(a, b, _constant(1), _constant(0)),
    Op.LESS_EQUAL: lambda a, b: _ordered(a, b, _constant(1), _constant(0)),
    Op.EQUAL: lambda a, b: _ordered(a, b, _constant(0), _constant(0)),
    Op.LOG_DERISO: _log_deriso,
    Op.FLOOR: _floor,
}
