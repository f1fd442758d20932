"""What one round of iteration shows about each orbit, beside what the earlier rounds left known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, every, picked, some
from lemmus.engine.watching import Watched
from lemmus.engine.wide import Rows, Wide
from lemmus.simulation.budget import Round
from lemmus.simulation.ensemble import Ensemble, as_unit
from lemmus.simulation.fates import Fates, Remark, averages_apart, blank, set_state
from lemmus.simulation.invasion import no_better_when_rarer
from lemmus.simulation.lyapunov import TangentRun, generic_directions, run_blocks, tangents_within
from lemmus.simulation.single_shooting import own_units
from lemmus.simulation.tolerances import GONE, NEGLIGIBLE, RARE, TREND
from lemmus.simulation.trends import at_floor, trends

# A state that can change sign is measured against its recent size, or this share of its greatest if that is more.
LEAST_UNIT = 1e-6
# A state drifts if its ranges in two windows lie apart by more than this share of its size, which rounding does not do.
DRIFT = 1e-10
# Dips deepen if they are this many times as deep as in the last round. On a heteroclinic cycle that is 1.7 or more.
DEEPENING = 1.4
# The weights of the averages are chosen anew once a state has outgrown them by this factor.
OUTGROWN = 1e6
# So slight a change of the logarithm over a round is a trend, if the state is too rare for the averages to show it.
SLIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class _ByOrbit:
    """Every field has a row for each orbit."""

    def __getitem__(self, rows: Rows) -> Self:
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.flatnonzero(rows)
        parts = vars(self).items()
        return type(self)(**{name: picked(a, rows) if isinstance(a, np.ndarray) else a[rows] for name, a in parts})


@dataclass(frozen=True, eq=False)
class Undecided(_ByOrbit):
    """The undecided orbits, with their places among all the orbits as `rows`.

    `scale` weights the averages. `reach` is the logarithm of the greatest size that each state has had, and `peak` and
    `trough` of its extremes in the last round. A state is `fading` if it fell to a negligible size there, and `level`
    if its peak stayed as it was. `last` has the bounds and averages of that round.
    """

    rows: Integers
    ensemble: Ensemble
    contested: Mask
    scale: Floats
    reach: Floats
    peak: Floats
    trough: Floats
    fading: Mask
    level: Mask
    growth: Floats
    last: Fates

    @property
    def gone(self) -> Mask:
        """The states that stayed below any threshold throughout the last round."""
        return self.peak < self.reach + GONE

    def dipped(self, depth: float) -> Mask:
        """The states that fell below this logarithm of a share of their reach, but not to 0."""
        return (self.trough < self.reach + depth) & (self.trough > -np.inf)


@dataclass(frozen=True, eq=False)
class RoundEvidence(_ByOrbit):
    """`now` is what the next round would start from; its `last` is each orbit's record so far.

    `history` holds the states at the start, the middle and the end of the steps that came before the window, as (orbit,
    time, state). `quarters` has the tangent's growth in each quarter of those. `sizes` are those of the states lately.
    An orbit is `steady` unless its record has a doubt as its remark.
    """

    now: Undecided
    history: Wide
    late_logs: Floats
    quarters: Floats
    earlier_growth: Floats
    sizes: Floats
    falling: Mask
    growing: Mask
    deepening: Mask
    failed: Mask
    first_lag: Integers
    closest_lag: Integers
    closest: Floats

    @property
    def ensemble(self) -> Ensemble:
        return self.now.ensemble

    @property
    def fates(self) -> Fates:
        return self.now.last

    @property
    def steady(self) -> Mask:
        return np.asarray((self.fates["remark"] == Remark.NONE) & ~self.failed)

    @property
    def limits(self) -> Ensemble:
        """The orbits, with 0 for each entry that has faded."""
        if not self.now.fading.any():
            return self.ensemble
        now, logs = self.now, self.ensemble.wide.logs
        # A year class that lives on can dip too, but by a bounded amount. Those that fade go ever deeper, each at its
        # own rate, so the line is drawn at the geometric mean of a negligible depth and the greatest.
        line = now.reach - np.sqrt(NEGLIGIBLE * np.minimum(now.trough - now.reach, 0.0))
        lost = (now.peak < now.reach + NEGLIGIBLE) | (logs < line)
        faded = now.fading & lost & (logs < now.reach + NEGLIGIBLE)
        return self.ensemble.at(self.ensemble.wide.with_doubles(faded, 0.0))

    def surely_dying(self, dying: Mask) -> Mask:
        """Whether nothing would halt the decline of each orbit's `dying` entries further down."""
        doubtful = some(dying & (self.ensemble.wide.logs > self.now.reach + GONE))
        if doubtful.any():
            doubtful[doubtful] = ~no_better_when_rarer(self.ensemble[doubtful], dying[doubtful])
        return ~doubtful


def beginning(starts: Ensemble, scale: Floats, contested: Mask) -> Undecided:
    count, size = scale.shape
    unknown = np.full(count, np.nan)
    none = np.zeros((count, size), dtype=bool)
    logs = starts.wide.logs
    last = blank(count, size)
    last["low"] = last["high"] = starts.states
    last["mean"] = last["deviation"] = np.nan
    reach = np.maximum(np.log(scale), logs)
    return Undecided(np.arange(count), starts, contested, scale, reach, logs, reach, none, none, unknown, last)


def run_round(
    past: Undecided, length: Round, within: float, seed: int, report: Callable[[float], None]
) -> RoundEvidence:
    """Follow the orbits with a tangent, and then watch them. The first return `within` that distance is noted."""
    units = _sizes(past.peak, past.reach, past.fading)
    tangents = tangents_within(past.ensemble, seed=seed)
    run = run_blocks(past.ensemble, tangents, units, past.fading, length.steps, length.blocks, report)
    late_logs = run.states[length.blocks // 2 :].logs
    late_peak = late_logs.max(axis=0)
    reach = np.fmax(past.reach, late_peak)
    falling, rising = trends(run.troughs, reach)

    ensemble = past.ensemble.at(run.states[-1])
    sizes = _sizes(np.fmax(past.peak, late_peak), reach, falling)
    scale = np.where(sizes > OUTGROWN * past.scale, sizes, past.scale)
    weights = (1 + generic_directions(1, ensemble.system.size, 0) / 2) / scale
    watched = ensemble.watch(length.window, own_units(ensemble, sizes).with_doubles(falling, sizes), within, weights)
    peak = watched.peak
    trough = np.fmin(run.troughs.min(axis=0), watched.trough)
    reach = np.fmax(reach, peak)

    # A state that is 0 at times has no least value to go by, so its peaks tell whether it falls.
    emptied = (watched.trough == -np.inf) & (peak > -np.inf)
    shrinking = (peak < past.peak - TREND) | at_floor(peak)
    falling = falling | (emptied & shrinking & (peak < reach + RARE))
    # A fading state may still come back between its dips. One whose peaks fade too is vanishing.
    fading = falling & (np.fmin(watched.trough, run.troughs[-1]) < reach + NEGLIGIBLE)
    vanishing = (peak == -np.inf) | (fading & shrinking & (peak < reach + NEGLIGIBLE))
    level = np.abs(peak - past.peak) < TREND
    deeper = trough - reach < np.minimum(NEGLIGIBLE, DEEPENING * (past.trough - reach))
    # Samples of a curve that turns by nearly a fraction can also creep upwards, but its peaks do not.
    growing = _climbing(run) & (peak > past.peak + SLIGHT) & (peak >= reach - SLIGHT)

    fates = _measurements(run, watched, length)
    fates["trough"], fates["reach"] = trough, reach
    fates["absent"] = vanishing & ensemble.system.domain.nonnegative
    # Averages can be compared only if they have the same weights.
    fates["error"] = np.where(every(scale == past.scale), averages_apart(fates, past.last), np.nan)
    rare = (peak < reach + RARE) & ~vanishing
    # Of several doubts, the last is the one that is told.
    for remark, states in (
        (Remark.RARE, rare & (_creeping(run) | ~(level & past.level))),
        (Remark.DRIFTING, _drifted(past.last, fates) & ~vanishing),
        (Remark.DECLINING, falling & ~(fading & past.fading) & ~(emptied & ~shrinking)),
        (Remark.INCREASING, rising),
        (Remark.RECOVERING, rising & (trough < reach + NEGLIGIBLE)),
        (Remark.GROWING, growing),
        (Remark.TOO_DEEP, at_floor(trough) & ~fading),
    ):
        if states.any():
            doubtful = np.flatnonzero(some(states))
            fates["remark"][doubtful] = remark
            fates["concerned"][doubtful] = states[doubtful]
    failed = run.failed.any(axis=0) | ensemble.failed(watched)
    if failed.any():
        _rewind(fates, np.flatnonzero(failed), run, length)

    quarters = run.growth[:, :, 0].reshape(4, length.blocks // 4, -1).sum(axis=1).T
    history = run.states[:: length.blocks // 2]
    ensemble = ensemble.at(watched.states)
    growth = quarters.sum(axis=1)
    return RoundEvidence(
        now=Undecided(past.rows, ensemble, past.contested, scale, reach, peak, trough, fading, level, growth, fates),
        history=Wide(history.digits.swapaxes(0, 1), history.powers.swapaxes(0, 1)),
        late_logs=late_logs[:: length.blocks // 4].swapaxes(0, 1),
        quarters=quarters,
        earlier_growth=past.growth,
        sizes=_sizes(peak, reach, falling),
        falling=falling,
        growing=growing,
        deepening=deeper & ~fading & (trough > -np.inf),
        failed=failed,
        first_lag=watched.first_lag,
        closest_lag=watched.closest_lag,
        closest=watched.closest,
    )


def _measurements(run: TangentRun, watched: Watched, length: Round) -> Fates:
    fates = blank(len(watched.low), watched.low.shape[1])
    set_state(fates, slice(None), watched.states)
    fates["steps"] = length.steps
    fates["low"], fates["high"] = watched.low, watched.high
    fates["mean"], fates["deviation"] = watched.mean, watched.deviation
    fates["lyapunov"], fates["lyapunov_error"] = (column[:, 0] for column in run.exponents())
    return fates


def _rewind(fates: Fates, rows: Integers, run: TangentRun, length: Round) -> None:
    """Take orbits that failed back to the start of the block, or of the window, in which they did."""
    block = np.vstack([run.failed[:, rows], np.ones(len(rows), dtype=bool)]).argmax(axis=0)
    set_state(fates, rows, run.states[block, rows])
    fates["steps"][rows] = np.where(block < length.blocks, length.steps // length.blocks, length.window)


def _climbing(run: TangentRun) -> Mask:
    """The states that lie wholly higher in each quarter of a run than two quarters before."""
    quarters = np.abs(run.states[1:].doubles).reshape(4, -1, *run.troughs.shape[1:])
    return np.asarray((quarters[2:].min(axis=1) > quarters[:2].max(axis=1)).all(axis=0))


def _creeping(run: TangentRun) -> Mask:
    """The states whose least values move mostly one way."""
    changes = np.diff(run.troughs, axis=0)
    return np.asarray(np.abs(changes.sum(axis=0)) > np.maximum(SLIGHT, np.abs(changes).sum(axis=0) / 2))


def _drifted(before: Fates, after: Fates) -> Mask:
    gap = np.maximum(after["low"] - before["high"], before["low"] - after["high"])
    return np.asarray(gap > DRIFT * np.maximum(after["high"], -after["low"]))


def _sizes(peak: Floats, reach: Floats, falling: Mask) -> Floats:
    """The unit for each state: its recent size, or its greatest if it is on its way down or has been 0."""
    return as_unit(np.exp(np.where(falling | (peak == -np.inf), reach, np.maximum(peak, reach + np.log(LEAST_UNIT)))))
