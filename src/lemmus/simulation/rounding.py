"""Whether an orbit that sits on something unstable truly does, or was put there by rounding."""

import numpy as np

from lemmus.arrays import Floats, Mask, largest
from lemmus.model.transformations.switches import switches
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.lyapunov import generic_directions
from lemmus.simulation.tolerances import LAST_DIGITS, REPEATING

# Steps, beyond one for each state, within which a start that leads exactly to a point has reached it.
EARLY_STEPS = 8


def zeros(ensemble: Ensemble) -> Floats:
    return np.asarray((ensemble.wide.digits == 0).sum(axis=1))


def early_steps(ensemble: Ensemble) -> int:
    return min(ensemble.system.size, 8 * EARLY_STEPS) + EARLY_STEPS


def truly_lands(before: Ensemble, wanted: Floats, steps: int, at_start: Mask) -> Mask:
    """Whether orbits that come to have `wanted` zeros within `steps` would have them in exact arithmetic too.

    They do if the map takes a whole region to 0, as a harvest can; or if the very start leads there, as 0.5 does under
    4x(1 - x). Otherwise a difference has lost its last digit.
    """
    states, time = before.wide.copy(), np.zeros(len(before), dtype=np.intp)
    for power in reversed(range(steps.bit_length())):
        moved = before.at(states).advanced(2**power)[0]
        short = (zeros(moved) < wanted) & (time + 2**power < steps)
        states[short], time[short] = moved.wide[short], time[short] + 2**power
    ensemble, region = before.at(states), np.ones(len(before), dtype=bool)
    for side in (1, -1):
        nudged = states.times_exp(side * LAST_DIGITS * generic_directions(1, before.system.size, 0))
        region &= zeros(ensemble.at(nudged).advanced(1)[0]) >= wanted
    exactly = at_start & (time < early_steps(before))
    return np.where(region, switches(before.system.graph) is not None, exactly) | (zeros(before) >= wanted)


def starts_on(starts: Ensemble, points: Ensemble, period: int, scale: Floats) -> Mask:
    """Whether each start lands on the cycle through its point at once, or shares a symmetry of the map with it."""
    early, cycles = starts.following(early_steps(starts)), points.following(period)
    apart = largest(np.abs(cycles - early[:, -1:]) / scale[:, None]).min(axis=1)
    symmetric = [_tied(own) and _tied(cycle) for own, cycle in zip(early, cycles, strict=True)]
    return np.asarray((apart <= REPEATING) | symmetric)


def rounded_together(starts: Ensemble, now: Ensemble) -> Mask:
    """The states that are exactly equal to another, in orbits that started with no two equal. Whole numbers may be."""
    if np.diff(np.sort(now.states, axis=1), axis=1).all():
        return np.zeros(now.states.shape, dtype=bool)
    merged = _twins(now.states) & (now.states != np.round(now.states))
    if len(rows := np.flatnonzero(merged.any(axis=1))):
        merged[rows] &= ~(_twins(starts.states[rows]) & (starts.states[rows] != 0)).any(axis=1, keepdims=True)
    return np.asarray(merged)


def _twins(states: Floats) -> Mask:
    order = np.argsort(states, axis=1)
    twins = np.zeros(states.shape, dtype=bool)
    np.put_along_axis(twins, order[:, 1:], np.diff(np.take_along_axis(states, order, axis=1), axis=1) == 0, axis=1)
    return twins


def _tied(points: Floats) -> bool:
    """Whether two states that are not absent are exactly equal at all of `points` (time, state)."""
    present = points[:, points.any(axis=0)]
    return len({column.tobytes() for column in present.T}) < len(present.T)
