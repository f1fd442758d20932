"""How an orbit diverges."""

from dataclasses import replace

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.model.domain import Domain, how_to_allow
from lemmus.model.system import System
from lemmus.simulation.ensemble import Ensemble, peaks

# Steps replayed at a time in search of the first bad one.
REPLAY = 128
# A NaN that follows a state this large comes from overflow: its square is not a double.
HUGE = 1e150
# Factors by which growing states are enlarged, to see whether any ceiling lies ahead.
ENLARGEMENTS = 10.0 ** np.array([1, 2, 3, 4, 6, 8, 10, 12, 15, 20, 30, 50, 100])
# Steps over which an enlarged orbit must not shrink.
ENLARGED_STEPS = 512


@np.errstate(all="ignore")
def failures(ensemble: Ensemble, steps: int) -> list[str]:
    """For orbits that fail within `steps`, which state fails first and how."""
    system = ensemble.system
    reasons = ["the orbit overflows"] * len(ensemble)
    rows, anywhere = np.arange(len(ensemble)), np.full(system.size, np.inf)
    # Without its walls, the map shows the value with which a state leaves its interval.
    free = replace(system, domain=Domain(-anywhere, anywhere))
    for _ in range(0, steps, REPLAY):
        path = ensemble.path(REPLAY)
        failed = np.asarray(system.domain.outside(path.doubles))
        first = failed.any(axis=2).argmax(axis=1)
        failed = np.asarray(failed.any(axis=(1, 2)))
        before = path[np.arange(len(ensemble)), np.maximum(first - 1, 0)]
        before[first == 0] = ensemble.wide[first == 0]
        after = replace(ensemble.at(before), system=free)[failed].following(1)[:, 0]
        for row, previous, values in zip(rows[failed], before[failed].doubles, after, strict=True):
            state = int(system.domain.outside(values).argmax())
            reasons[row] = _failure(system, state, values[state], previous)
        rows, ensemble = rows[~failed], ensemble.at(path[:, -1])[~failed]
        if not len(rows):
            break
    return reasons


def _failure(system: System, state: int, value: float, previous: Floats) -> str:
    name, low, high = system.states[state], system.domain.low[state], system.domain.high[state]
    if np.isfinite(value) and value < low == 0 and high == np.inf:
        return f"{name} becomes negative, so the orbit leaves the domain; to allow that, {how_to_allow(name)}"
    if np.isfinite(value):
        passes = f"falls below {low:g}" if value < low else f"rises above {high:g}"
        return f"{name} {passes}, so the orbit leaves the domain; to allow that, widen its interval under [domain]"
    if np.abs(previous).max() > HUGE:
        return f"{name} grows until it overflows"
    if np.isinf(value):
        return f"{name} becomes infinite, by overflow or a division by zero"
    return f"{name} becomes undefined (NaN), as from 0/0 or the root or logarithm of a negative number"


def without_ceiling(ensemble: Ensemble, growing: Mask) -> Mask:
    """Whether the `growing` states would still not shrink if they were larger by any number of decades."""
    unbounded = np.array(growing.any(axis=1))
    for factor in ENLARGEMENTS:
        window = ensemble.at(np.where(growing, factor * ensemble.states, ensemble.states)).window(ENLARGED_STEPS)
        quarter = ENLARGED_STEPS // 4
        shrinks = peaks(window[:, :, -quarter:]) < peaks(window[:, :, quarter : 2 * quarter])
        collapsed = peaks(window[:, :, -quarter:]) < np.abs(ensemble.states) * factor**0.5
        negative = ((window < 0).any(axis=2) & ensemble.system.domain.nonnegative).any(axis=1)
        unbounded &= (growing & ~shrinks & ~collapsed).any(axis=1) & ~negative
    return unbounded
