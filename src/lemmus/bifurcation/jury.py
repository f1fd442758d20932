"""The stability of an equilibrium or cycle, from its multipliers and from the Jury conditions."""

import numpy as np

from lemmus.arrays import Complexes, Floats, frozen
from lemmus.bifurcation.cycles import absent_states, within_totals
from lemmus.bifurcation.records import Equilibrium, JuryCondition
from lemmus.bifurcation.shooting import linearize, spectrum
from lemmus.bifurcation.tolerances import NEUTRAL_MODULUS, SINGULAR
from lemmus.model.system import System


def characteristic_polynomial(roots: Complexes) -> Floats:
    """Coefficients of prod(z - root), highest power first.

    They come from its values on the unit circle, because multiplying out the factors loses all digits at high degree.
    """
    count = len(roots) + 1
    circle = np.exp(2j * np.pi * np.arange(count) / count)
    coefficients: Floats = np.fft.fft(np.prod(circle[:, None] - roots, axis=1)).real[::-1] / count
    coefficients[0] = 1.0
    return coefficients


@np.errstate(all="ignore")
def jury_conditions(roots: Complexes) -> tuple[JuryCondition, ...]:
    """P(1) > 0, (-1)^n P(-1) > 0, and 1 - |k| > 0 for the ratio k of last to first entry in each row of Jury's table.

    For two states these are 1 - tr + det, 1 + tr + det and 1 - |det|.
    """
    values = {"P(1)": np.prod(1 - roots).real, "(-1)^n P(-1)": np.prod(1 + roots).real}
    row = characteristic_polynomial(roots)
    for number in range(1, len(roots)):
        ratio = row[-1] / row[0]
        values["1 - |det|" if number == 1 else f"1 - |k{number}|"] = 1 - abs(ratio)
        row = (row - ratio * row[::-1])[:-1]
        row = row / row[0]
    return tuple(JuryCondition(name=name, value=float(value), holds=bool(value > 0)) for name, value in values.items())


def equilibrium_record(system: System, points: Floats) -> Equilibrium:
    """The record of an equilibrium or cycle at the system's parameters."""
    with np.errstate(all="ignore"):
        local = linearize(system, points, system.values)
        roots = within_totals(system, spectrum(local))
    jury = jury_conditions(roots)
    radius = abs(roots[0])
    stable = bool(radius < 1)
    note = None
    undecided = abs(radius - 1) < NEUTRAL_MODULUS or abs(roots[0] - 1) < SINGULAR or not np.isfinite(radius)
    if not np.isfinite(radius):
        note = "the map has no finite derivative here, so there are no multipliers to decide stability"
    elif undecided:
        note = "the largest multiplier lies on the unit circle, so the linearization does not decide stability"
    elif local.directed:
        note = "the map has no Jacobian here; the multipliers are those along the proportions that rare states come to"
    elif stable != all(condition.holds for condition in jury):
        note = "rounding spoils Jury's table for this many states; the verdict rests on the multipliers"
    if np.abs(roots - 1).min() < SINGULAR:
        remark = "a multiplier is 1: this is a threshold, or one of a continuous family of which the rest is not listed"
        note = f"{note}; {remark}" if note else remark
    return Equilibrium(
        period=len(points),
        points=frozen(points),
        multipliers=frozen(roots),
        stable=None if undecided else stable,
        jury=jury,
        absent=absent_states(system, points),
        note=note,
    )
