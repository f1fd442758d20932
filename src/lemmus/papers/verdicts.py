"""The rules that turn a printed and a computed value into a verdict. They are the same for every claim."""

import cmath
import operator
import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats
from lemmus.papers.records import Comparison, Verdict

# A number that does not round to the printed one is close within this fraction: what a search by hand achieves...
CLOSE = 0.015
# ... or if only its last printed digit is off, provided that this is no more than this fraction.
CLOSE_IN_LAST_DIGIT = 0.1
# Formulas are exact, so this only allows for the error of a numerical derivative, relative to the value.
SAME_FORMULA = 1e-6
# An entry that should vanish is compared with this fraction of the largest entry beside it.
COMPUTED_ROUNDING = 1e-9

_REAL = r"[+-]?[\d.]+(?:e[+-]?\d+)?"
_NUMBER = re.compile(rf"({_REAL})(?:(?:±|\+-|\+)([\d.]+)i)?")
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# A claim takes the first of these that one of its comparisons has.
_PRECEDENCE: tuple[Verdict, ...] = ("differs", "unresolved", "close", "agrees")


class Unresolved(Exception):
    """Lemmus's own answer is not clear enough to judge a claim by. The message says why."""


def number(quantity: str, printed: str, computed: complex, error: float = 0.0) -> Comparison:
    """A printed number, such as "10.036" or the pair "0.95 ± 0.31i", against one computed to within `error`."""
    parts = _NUMBER.fullmatch(printed.replace(" ", ""))
    if parts is None:
        raise ValueError(f"{printed!r} is not a number")
    digits = [Decimal(part) for part in parts.groups() if part]
    # A number printed as real has an imaginary part of exactly 0.
    units = np.array([*(10.0 ** int(part.as_tuple().exponent) for part in digits), COMPUTED_ROUNDING][:2])
    gaps = np.abs([computed.real, abs(computed.imag)] - np.array([*map(float, digits), 0.0][:2]))
    errors = error * np.array([1, len(digits) > 1])
    best, worst = (_by_gap(np.maximum(gaps + shift, 0), units, abs(computed)) for shift in (-errors, errors))
    doubtful = not cmath.isfinite(computed) or (worst == "differs" and best != "differs")
    text = shown(computed) + (f" (to within {error:.1g})" if error else "")
    return Comparison(quantity=quantity, printed=printed, computed=text, verdict="unresolved" if doubtful else best)


def _by_gap(gaps: Floats, units: Floats, size: float) -> Verdict:
    """The gaps and the units of the last printed digit, for the real and the imaginary part."""
    in_units, gap = (gaps / units).max(), np.linalg.norm(gaps)
    if in_units <= 0.5 + COMPUTED_ROUNDING:
        return "agrees"
    return "close" if gap <= (CLOSE_IN_LAST_DIGIT if in_units < 10 else CLOSE) * size else "differs"


def word(quantity: str, printed: object, computed: object) -> Comparison:
    """Anything that is either right or wrong: a kind of attractor, a period, a criticality, a yes or no."""
    verdict: Verdict = "unresolved" if computed in (None, "unresolved") else _either(printed == computed)
    return Comparison(quantity=quantity, printed=shown(printed), computed=shown(computed), verdict=verdict)


def inequality(quantity: str, printed: str, computed: ArrayLike) -> Comparison:
    """A bound such as "< 2" or "> 0.2 and < 0.3", which every one of the computed values must keep."""
    values = np.ravel(np.asarray(computed, dtype=float))
    bounds = [bound.split() for bound in printed.split(" and ")]
    holds = all(_RELATIONS[relation](values, float(limit)).all() for relation, limit in bounds)
    if not values.size or np.isnan(values).any():
        return Comparison(quantity=quantity, printed=printed, computed="unresolved", verdict="unresolved")
    text = " to ".join(dict.fromkeys([shown(values.min()), shown(values.max())]))
    return Comparison(quantity=quantity, printed=printed, computed=text, verdict=_either(holds))


def identity(quantity: str, printed: ArrayLike, computed: ArrayLike) -> Comparison:
    """The values of a printed formula against the computed ones. A formula is never merely close."""
    ours, theirs = np.ravel(computed), np.ravel(printed)
    if ours.shape != theirs.shape:
        raise ValueError(f"{quantity}: {theirs.size} printed values, but {ours.size} computed ones")
    verdict: Verdict = "unresolved"
    if np.isfinite(ours).all():
        verdict = _either(np.allclose(theirs, ours, rtol=SAME_FORMULA, atol=COMPUTED_ROUNDING * np.abs(ours).max()))
    return Comparison(quantity=quantity, printed=shown(theirs), computed=shown(ours), verdict=verdict)


def unprinted(quantity: str, computed: object) -> Comparison:
    """A value that the paper does not give. It is shown, and has no part in the verdict."""
    return Comparison(quantity=quantity, printed="", computed=shown(computed), verdict="not-printed")


def overall(comparisons: Iterable[Comparison]) -> Verdict:
    """A claim is as good as its worst part."""
    given = {comparison.verdict for comparison in comparisons}
    return next((verdict for verdict in _PRECEDENCE if verdict in given), "not-printed")


def shown(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return shown(value.tolist())
    if isinstance(value, list | tuple):
        return ", ".join(map(shown, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, complex):
        return shown(value.real) + (f" ± {shown(abs(value.imag))}i" if value.imag else "")
    if isinstance(value, float):
        return "undefined" if cmath.isnan(value) else f"{value + 0.0:.7g}"
    return "unresolved" if value is None else str(value)


def _either(holds: object) -> Verdict:
    return "agrees" if holds else "differs"
