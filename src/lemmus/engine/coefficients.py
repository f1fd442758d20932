"""The tables and polynomials behind the elementary functions, derived in exact or 50-digit arithmetic."""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache
from math import factorial
from typing import NamedTuple

_DIGITS = Context(prec=50)
EXACT_LN2 = Fraction(_DIGITS.ln(Decimal(2)))
PI = Fraction("3.14159265358979323846264338327950288419716939937510582097494459")

# Taylor terms kept beyond the wanted degree, before they are folded into the lower ones.
_SPARE_TERMS = 4


def pieces(value: Fraction, *places: int) -> list[float]:
    """Doubles that add up to `value`. Each but the last is cut at a binary place, so that its multiples are exact."""
    parts = []
    for place in places:
        parts.append(round(value * 2**place) / 2**place)
        value -= Fraction(parts[-1])
    return [*parts, float(value)]


def _economised(series: Sequence[Fraction], radius: float) -> list[float]:
    """Shorten a power series by subtracting Chebyshev polynomials, which spreads the error over |r| <= radius."""
    reach = Fraction(radius).limit_denominator(1000)
    chebyshev = [[1], [0, 1]]
    while len(chebyshev) < len(series):
        chebyshev.append([2 * a - b for a, b in zip([0, *chebyshev[-1]], [*chebyshev[-2], 0, 0], strict=True)])
    terms = [term * reach**power for power, term in enumerate(series)]
    for _ in range(_SPARE_TERMS):
        leading = chebyshev[len(terms) - 1]
        terms = [term - terms[-1] * entry / leading[-1] for term, entry in zip(terms[:-1], leading, strict=False)]
    return [float(term / reach**power) for power, term in enumerate(terms)]


@cache
def exp_series(degree: int, radius: float) -> list[float]:
    """q, lowest power first, such that 1 + r + r^2 q(r) has this degree and is close to exp(r)."""
    return _economised([Fraction(1, factorial(k)) for k in range(2, degree + 1 + _SPARE_TERMS)], radius)


@cache
def log_series(first: int, degree: int) -> list[float]:
    """q such that r^first q(r) has this degree and is close to the terms of log1p(r) from that power on."""
    series = [Fraction((-1) ** (k + 1), k) for k in range(first, degree + 1 + _SPARE_TERMS)]
    return _economised(series, log_table().radius)


@cache
def sin_series(degree: int) -> list[float]:
    """q such that r + r^3 q(r^2) has this odd degree and is close to sin(r) for |r| <= pi/2."""
    powers = range(3, degree + 1 + _SPARE_TERMS)
    return _economised([Fraction(k % 2 * (-1) ** (k // 2), factorial(k)) for k in powers], 1.571)[::2]


@cache
def exp_table() -> tuple[list[float], list[float]]:
    """2^(j/16) for j below 16, and the relative error by which each falls short."""
    step = _DIGITS.exp(_DIGITS.divide(_DIGITS.ln(Decimal(2)), 16))
    exact = [Fraction(_DIGITS.power(step, j)) for j in range(16)]
    return [float(entry) for entry in exact], [float(entry / Fraction(float(entry)) - 1) for entry in exact]


LOG_PLACES = 42
"""With this many binary places, an 11-bit exponent times log 2, plus a table entry, is exact."""


class LogTable(NamedTuple):
    """Entry j serves the mantissas m nearest to 1 + j/15, for which |m * inverse - 1| <= radius."""

    inverse: list[float]  # multiples of 1/32, so that m * inverse - 1 is exact
    high: list[float]  # -log(inverse) = high + low
    low: list[float]
    radius: float


@cache
def log_table() -> LogTable:
    inverse = [round(32 / (1 + j / 15)) / 32 for j in range(16)]
    logs = [pieces(-Fraction(_DIGITS.ln(Decimal(entry))), LOG_PLACES) for entry in inverse]
    radius = max(abs((1 + (j + side) / 15) * inverse[j] - 1) for j in range(16) for side in (-0.5, 0.5))
    return LogTable(inverse, [high for high, _ in logs], [low for _, low in logs], radius)
