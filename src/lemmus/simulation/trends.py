"""Which states are on their way down or up, from the logarithms of their least values over successive blocks."""

import numpy as np

from lemmus.arrays import Floats, Mask, every, largest, some
from lemmus.engine.wide import FLOOR, Wide
from lemmus.simulation.lyapunov import mean_rate
from lemmus.simulation.tolerances import NEGLIGIBLE, RARE, SIGNIFICANT, TREND

# A decline that goes on has this share of its fall in the last quarter. A steady one has 25%, and one as 1/t has 15%.
UNABATED = 0.1
# The scatter of fewer changes than this says too little about their mean.
FEWEST_CHANGES = 7
# Two rates that differ by less than the first share are exact. Within the second, they are averages over a fluctuation.
EXACT_RATE, LIKE_RATE = 1e-3, 0.1
# A rate below this is rounding.
NO_RATE = 1e-9
# A state that is a multiple of one at the floor, as offspring are of parents, lies no further above it than this.
ABOVE_FLOOR = 1000.0


@np.errstate(all="ignore")
def trends(troughs: Floats, reach: Floats) -> tuple[Mask, Mask]:
    """The falling and the rising states, from `troughs` as (block, orbit, state) and the logarithms of the `reach`."""
    changes, blocks = np.diff(troughs, axis=0), len(troughs)
    total, late = troughs[-1] - troughs[0], troughs[-1] - troughs[-1 - blocks // 4]
    down, up = (changes < 0).all(axis=0), (changes > 0).all(axis=0)
    if len(changes) >= FEWEST_CHANGES:
        rate, error = mean_rate(changes, np.ones(len(changes)))
        down, up = down | (rate < -SIGNIFICANT * error), up | (rate > SIGNIFICANT * error)
    # One that has turned round on the way climbs steadily in the second half.
    recent = changes[blocks // 2 - 1 :]
    climbing = (recent.min(axis=0) > np.maximum(recent.max(axis=0) / 2, 0)) & (troughs[-1] < reach + RARE)
    falling = (down & (total < -TREND) & (late < UNABATED * total)) | at_floor(troughs[-2:]).all(axis=0)
    return falling, (up & (total > TREND)) | (climbing & (recent.sum(axis=0) > TREND))


def at_floor(logs: Floats) -> Mask:
    """Whether states have fallen as far as wide numbers go."""
    return (logs < FLOOR + ABOVE_FLOOR) & (logs > -np.inf)


@np.errstate(all="ignore")
def may_skip(reach: Floats, history: Floats, spare: float) -> Mask:
    """A quick test that leaves out most of the orbits at which `skip_ahead` would do nothing, and no others."""
    earlier, rates = history[1:] - history[:-1]
    depths = history[2] - reach
    rising = (depths < RARE) & (rates > 0)
    due = rising & ((depths - NEGLIGIBLE) / rates + spare > -1 / 2)
    unsteady = (depths < RARE) & (np.abs(rates - earlier) > LIKE_RATE * np.abs(rates) + NO_RATE)
    unsteady &= np.isfinite(earlier) & ~at_floor(history[2])
    return np.asarray(rising.any(axis=1) & ~(due | unsteady).any(axis=1))


@np.errstate(all="ignore")
def skip_ahead(states: Wide, reach: Floats, history: Floats, spare: float) -> tuple[Wide, Floats, Mask]:
    """Pass over the time in which nothing happens but that negligible states grow or decline at their steady rates.

    `history` holds the logarithms of the states at three equally spaced times. Returns the states `spare` such
    intervals before the first of them matters again, the number of intervals skipped, and whether the rates were exact.
    """
    changes = history[1:] - history[:-1]
    if not np.isfinite(changes).all():
        changes = np.nan_to_num(changes, nan=0.0)
    earlier, rates = changes
    if (floored := at_floor(history)).any():
        resting = floored.all(axis=0)
        earlier[resting] = rates[resting] = 0.0
    depths = states.logs - reach
    rare, mismatch = (depths < RARE) & (states.digits != 0), np.abs(rates - earlier)
    steady = mismatch <= LIKE_RATE * np.abs(rates) + NO_RATE
    quiet = every(steady | ~rare) & ~some(~rare & steady & (np.abs(rates) > EXACT_RATE))
    exact = every((mismatch <= EXACT_RATE * np.abs(rates) + NO_RATE) | ~rare)
    wait = -largest(np.where(rare & (rates > 0), (depths - NEGLIGIBLE) / rates, -np.inf)) - spare
    # An average must be taken again before it is trusted for the whole way.
    skipped = np.where(quiet & (wait >= 1) & (wait < np.inf), np.floor(np.where(exact, wait, wait / 2)), 0.0)
    states = states.copy()
    if (rows := skipped > 0).any():
        states[rows] = states[rows].times_exp(np.where(rare, rates * skipped[:, None], 0.0)[rows])
    return states, skipped, exact
