"""The Krawczyk test, which shows that a box holds exactly one solution of a bifurcation's equations."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor, log10

from flint import arb, arb_mat

from lemmus.exact.proofs.equations import PointEquations
from lemmus.exact.proofs.taylor import Unproved

# Relative radii of the box, tried in turn. The first gives 13 digits; long cycles may need a smaller one.
RADII = (2.0**-42, 2.0**-70, 2.0**-110)
NEWTON_STEPS = 8
# Newton's method may move the parameter and the other unknowns this far, relative, or it has found another point.
MOVED_PARAMETER = 1e-7
MOVED_STATE = 1e-4
# A parameter this small in its unit may be exactly 0, where no relative width exists.
ZERO_PARAMETER = 1e-15


@dataclass(frozen=True)
class Enclosure:
    """Balls that hold the solution, and decimal bounds on the parameter between which it is the only one in the box."""

    unknowns: Sequence[arb]
    interval: tuple[str, str]


def enclose(equations: PointEquations, radii: Sequence[float] = RADII) -> Enclosure:
    centre, index = equations.start, len(equations.present)
    failure = Unproved("the point is not isolated, or is degenerate")
    for relative in radii:
        try:
            centre = _refined(equations, centre, relative**0.75)
        except ZeroDivisionError:
            break
        size = min(abs(float(centre[index])), 1.0)
        radius = relative * (size if size > ZERO_PARAMETER else 1.0)
        box = [arb(x, radius) for x in centre]
        try:
            image = _krawczyk(equations, centre, box)
        except ZeroDivisionError:
            continue
        except Unproved as error:
            failure = error
            continue
        unit = equations.units[-1]
        low, high = interval = _decimals(centre[index] * unit, radius * float(unit))
        wider = all(box[index].contains(arb(end) / unit) for end in interval)
        if wider and all(map(arb.contains_interior, box, image)) and arb(low) < image[index] * unit < arb(high):
            return Enclosure(image, interval)
    raise failure


def tightened(equations: PointEquations, known: Enclosure) -> Sequence[arb]:
    """Far smaller balls around the same solution, if they can be had."""
    try:
        tight = enclose(equations, RADII[-1:]).unknowns
    except Unproved:
        return known.unknowns
    return tight if all(map(arb.contains, known.unknowns, tight)) else known.unknowns


def _refined(equations: PointEquations, centre: list[arb], tolerance: float) -> list[arb]:
    """Newton's method. It only chooses the box, so it need not be rigorous."""
    for _ in range(NEWTON_STEPS):
        at = equations.critical(centre)
        step = equations.jacobian(at).mid().solve(equations.residual(centre, at).mid()).entries()
        centre = [(x - change).mid() for x, change in zip(centre, step, strict=True)]
        moved = [abs(float(x - start)) for x, start in zip(centre, equations.start, strict=True)]
        if not (moved[len(equations.present)] < MOVED_PARAMETER and all(distance < MOVED_STATE for distance in moved)):
            raise Unproved("the equations have no regular solution at this point")
        if all(abs(change) < tolerance for change in step):
            break
    return centre


def _krawczyk(equations: PointEquations, centre: list[arb], box: list[arb]) -> list[arb]:
    """c - Y H(c) + (I - Y H'(X)) (X - c). If it lies within the interior of X, H has exactly one zero in X, in it."""
    over_box = equations.critical(box)
    absent = [x for i, x in enumerate(over_box.jet.orbit[-1]) if i not in equations.present]
    if not all(x.is_zero() for x in absent):
        raise Unproved("a state that is 0 to within rounding is not shown to stay at exactly 0")
    slopes = equations.jacobian(over_box)
    inverse = slopes.mid().inv().mid()
    identity = arb_mat([[int(i == j) for j in range(len(box))] for i in range(len(box))])
    middle, offsets = arb_mat([[x] for x in centre]), arb_mat([[x - c] for x, c in zip(box, centre, strict=True)])
    newton = middle - inverse * equations.residual(centre, equations.critical(centre))
    return list((newton + (identity - inverse * slopes) * offsets).entries())


def _decimals(centre: arb, radius: float) -> tuple[str, str]:
    """Short decimals on each side of the centre, within the radius."""
    exponent = floor(log10(radius / 2.5))
    mantissa, power = map(int, centre.mid().man_exp())
    steps = mantissa * Fraction(2) ** power / Fraction(10) ** exponent
    low, high = (Decimal(f"{count}e{exponent}") for count in (floor(steps) - 1, ceil(steps) + 1))
    style = "f" if -40 < exponent < 0 else "e"
    return format(low, style), format(high, style)
