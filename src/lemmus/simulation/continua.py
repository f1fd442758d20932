"""Tests that an orbit belongs to a continuous family, of which a census keeps one member."""

import numpy as np

from lemmus.arrays import Floats, Mask, every
from lemmus.engine.wide import Wide
from lemmus.simulation.growth import generic_directions
from lemmus.simulation.lanes import Lanes, as_unit
from lemmus.simulation.tolerances import ABSENT_SHARE

# An orbit is at rest if it returns within this share of each state's size.
RESTING = 1e-9
# A curve's neighbour starts this share of the curve's width away, and is watched twice, with a pause between.
NEIGHBOUR_OFFSET, WATCH_STEPS, WATCH_PAUSE = 0.02, 2**13, 2**14
# It keeps its distance if that changes by less than this share. Attraction by 1e-7 a step would change it by more.
KEPT = 2e-3
# Its distance must be at least this share of the one that it was given, or it may lie on the same curve.
APART = 1e-2


def at_rest(lanes: Lanes, period: int, absent: Mask, typical: Floats) -> Mask:
    """Whether each orbit repeats after `period` steps, with just the `absent` states gone."""
    points = lanes.following(period)
    gone = (np.abs(points).max(axis=1) <= ABSENT_SHARE * typical) & lanes.system.domain.nonnegative
    still = np.abs(points[:, -1] - lanes.states) <= RESTING * np.maximum(np.abs(lanes.states), ABSENT_SHARE * typical)
    return every(np.where(absent, gone, still & ~gone))


@np.errstate(all="ignore")
def among_neutral_curves(lanes: Lanes, typical: Floats) -> Mask:
    """Whether orbits beside each one's curve stay beside it, neither closing in nor leaving.

    Two are tried, since one may merely have settled on another curve nearby. The nearer must stay the nearer.
    """
    size = lanes.system.size
    units, weights = Wide.of(as_unit(typical)), (1 + generic_directions(1, size, 0) / 2) / as_unit(typical)
    own, found = lanes.watch(WATCH_STEPS, units, 0.0, weights), np.zeros(len(lanes), dtype=bool)
    widths = np.where(lanes.system.domain.nonnegative, np.minimum(own.high - own.low, lanes.states), own.high - own.low)

    def kept_distance(share: float, direction: Floats) -> Floats:
        """NaN where the distance is not kept."""
        early = lanes.at(lanes.states + share * widths * direction).watch(WATCH_STEPS, units, 0.0, weights)
        late = lanes.at(early.states).advanced(WATCH_PAUSE)[0].watch(WATCH_STEPS, units, 0.0, weights)
        before, after = (np.hypot(other.mean - own.mean, other.deviation - own.deviation) for other in (early, late))
        kept = (before > APART * share * own.deviation) & (np.abs(after - before) < KEPT * before)
        return np.where(kept, after, np.nan)

    for direction in generic_directions(2, size, 0):
        found |= 2 * kept_distance(NEIGHBOUR_OFFSET / 4, direction) < kept_distance(NEIGHBOUR_OFFSET, direction)
    return found
