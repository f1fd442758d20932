"""Expressions for the rates of single classes, and the sums of rates times states, as text."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from lemmus.model.faults import Fault
from lemmus.model.language.equations import constant_result
from lemmus.model.language.parser import Step

# How tightly each form binds, which decides where brackets are needed.
_COMPARISON, _SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(6)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}
# A longer sum is halved, so that its additions do not all wait for one another.
_LONGEST_CHAIN = 4
# Exact values are carried up to this many bits, and a power is worked out up to this exponent.
_MOST_BITS = 4000
_HIGHEST_POWER = 64
_EXACT: dict[tuple[str, int], Callable[..., Fraction | bool]] = {
    ("+", 1): operator.pos,
    ("-", 1): operator.neg,
    ("abs", 1): abs,
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): operator.truediv,
    ("^", 2): operator.pow,
    ("<", 2): operator.lt,
    ("<=", 2): operator.le,
    (">", 2): operator.gt,
    (">=", 2): operator.ge,
    ("==", 2): operator.eq,
    ("!=", 2): operator.ne,
    ("min", 2): min,
    ("max", 2): max,
}


class Term(NamedTuple):
    """An expression, in which nothing has been rounded. `factors` are those of a product.

    If it is a number, `value` is that number rounded, and `exact` is the number itself where it is a known fraction.
    """

    text: str
    binding: int = _ATOM
    value: float | None = None
    factors: tuple["Term", ...] = ()
    exact: Fraction | None = None

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def number(value: float) -> Term:
    """The shortest decimal that rounds to `value`."""
    text = repr(value + 0.0).removesuffix(".0")
    return Term(text, _SIGNED if value < 0 else _ATOM, value, exact=Fraction(text) if math.isfinite(value) else None)


def specialised(program: Sequence[Step], known: Mapping[str, float]) -> Term:
    """The expression with the `known` names put in and worked out, so that a rate that is always 0 is seen to be."""
    stack: list[Term] = []
    for step in program:
        if step.kind == "name":
            stack.append(number(known[step.text]) if step.text in known else Term(step.text))
        elif step.kind == "number":
            short = number(float(step.text))
            same = len(step.text) < _MOST_BITS and short.value and Decimal(short.text) == Decimal(step.text)
            zero = not step.text.lower().partition("e")[0].strip("+-0.")
            stack.append(short if same or zero else Term(step.text, short.binding, short.value))
        else:
            stack[-step.arity :] = [_applied(step, stack[-step.arity :])]
    return _finite(stack[0])


def weighted_sum(weights: Mapping[str, Term], totals: Mapping[tuple[str, ...], str]) -> str:
    """The sum of each state times its weight, with common factors taken out.

    `totals` names the sums of states that are already at hand.
    """
    products = [(list(_factors(w)), state) for state, w in weights.items()]
    if not products:
        return "0"
    if len(products) == 1:
        return _product([*products[0][0], Term(products[0][1])]).text
    common = []
    for factor in list(products[0][0]):
        if all(factor in factors for factors, _ in products):
            common.append(factor)
            for factors, _ in products:
                factors.remove(factor)
    parts = tuple(_product([*factors, Term(state)]).text for factors, state in products)
    inner = Term(totals[parts]) if parts in totals else Term(shallow_sum(parts), _SUM)
    return _product([*common, inner]).text


def shallow_sum(parts: Sequence[str]) -> str:
    if len(parts) <= _LONGEST_CHAIN:
        return " + ".join(parts)
    half = len(parts) // 2
    return f"({shallow_sum(parts[:half])}) + ({shallow_sum(parts[half:])})"


def _applied(step: Step, arguments: list[Term]) -> Term:
    values = [argument.value for argument in arguments if argument.value is not None]
    first = arguments[0]
    if step.kind == "call" and step.text == "where" and first.exact is not None:
        return arguments[1] if first.exact else arguments[2]
    if step.kind == "call" and step.text == "pick" and first.value is not None:
        if first.value not in range(1, len(arguments)):
            raise Fault(
                f"pick has no value number {first.value:g}. Give a whole number from 1 to {len(arguments) - 1}."
            )
        return arguments[int(first.value)]
    if len(values) == len(arguments) and all(map(math.isfinite, values)):
        rounded = number(constant_result(step, values))
        if rounded.exact is None:
            return rounded
        if (exact := _exactly(step, arguments)) is None:
            return _written(step, arguments)._replace(value=rounded.value, factors=(), exact=None)
        short = number(float(exact))
        return short if short.exact == exact else _written(step, arguments)._replace(value=short.value, exact=exact)
    if not all(map(math.isfinite, values)):
        # Not yet a fault: a where() further out may discard it.
        return number(math.nan)
    return _written(step, arguments)


def _exactly(step: Step, arguments: list[Term]) -> Fraction | None:
    fractions = [argument.exact for argument in arguments if argument.exact is not None]
    if len(fractions) < len(arguments) or (rule := _EXACT.get((step.text, step.arity))) is None:
        return None
    if step.text == "^" and (fractions[1].denominator != 1 or abs(fractions[1]) > _HIGHEST_POWER):
        return None
    try:
        result = Fraction(rule(*fractions))
        float(result)
    except ArithmeticError:
        return None
    return result if result.denominator.bit_length() < _MOST_BITS else None


def _written(step: Step, arguments: list[Term]) -> Term:
    first, last = arguments[0], arguments[-1]
    if step.kind == "call":
        return Term(f"{step.text}({', '.join(argument.text for argument in arguments)})")
    if step.arity == 1:
        return Term(step.text + first.within(_POWER), _SIGNED)
    if (step.text in "*/" and first.exact == 0) or (step.text == "*" and last.exact == 0):
        return number(0.0)
    if step.text == "*":
        return _product([*_factors(first), *_factors(last)])
    binding = _BINDING.get(step.text, _COMPARISON)
    left = first.within({_POWER: _ATOM, _COMPARISON: _SUM}.get(binding, binding))
    sign = step.text if binding > _SUM else f" {step.text} "
    return Term(left + sign + last.within(binding + 1), binding)


def _finite(term: Term) -> Term:
    if term.value is not None and not math.isfinite(term.value):
        raise Fault("this has no finite value: it is undefined, or beyond 1.8e308. Check the numbers here.")
    return term


def _factors(term: Term) -> tuple[Term, ...]:
    return () if term.exact == 1 else term.factors or (term,)


def _product(factors: Sequence[Term]) -> Term:
    if len(factors) <= 1:
        return factors[0] if factors else number(1.0)
    text = "*".join([factors[0].within(_PRODUCT), *(factor.within(_POWER) for factor in factors[1:])])
    return Term(text, _PRODUCT, factors=tuple(factors))
