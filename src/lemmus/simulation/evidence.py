"""What one round of iteration shows about each orbit, beside what the earlier rounds left known."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, every, picked, some
from lemmus.engine.wide import Rows, Wide
from lemmus.simulation.budget import Round
from lemmus.simulation.fates import Fates, Remark, blank, set_state
from lemmus.simulation.growth import generic_directions, run_blocks, tangents_within
from lemmus.simulation.invasion import no_better_when_rarer
from lemmus.simulation.lanes import Lanes, as_unit
from lemmus.simulation.newton import own_units
from lemmus.simulation.tolerances import GONE, NEGLIGIBLE, RARE, TREND
from lemmus.simulation.trends import at_floor, trends
from lemmus.simulation.watching import watch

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
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        chosen = {name: picked(a, rows) if isinstance(a, np.ndarray) else a[rows] for name, a in parts.items()}
        return replace(self, **chosen)


@dataclass(frozen=True, eq=False)
class Past(_ByOrbit):
    """The undecided orbits, with their places among all the orbits as `rows`.

    `scale` weights the averages. `reach` is the logarithm of the greatest size that each state has had, and `peak` and
    `trough` of its extremes in the last round. A state is `fading` if it fell to a negligible size there, and `level`
    if its peak stayed as it was. `last` has the bounds and averages of that round.
    """

    rows: Integers
    lanes: Lanes
    contested: Mask
    scale: Floats
    reach: Floats
    peak: Floats
    trough: Floats
    fading: Mask
    level: Mask
    growth: Floats
    last: Fates


@dataclass(frozen=True, eq=False)
class Evidence(_ByOrbit):
    """`now` is what the next round would start from; its `last` is each orbit's record so far.

    `history` holds the states at the start, the middle and the end of the steps that came before the window, as (orbit,
    time, state). `quarters` has the tangent's growth in each quarter of those. `sizes` are those of the states lately.
    An orbit is `steady` unless its record has a doubt as its remark.
    """

    now: Past
    history: Wide
    late_logs: Floats
    quarters: Floats
    earlier_growth: Floats
    sizes: Floats
    falling: Mask
    rising: Mask
    growing: Mask
    deepening: Mask
    failed: Mask
    first_lag: Integers
    closest_lag: Integers
    closest: Floats

    @property
    def lanes(self) -> Lanes:
        return self.now.lanes

    @property
    def fates(self) -> Fates:
        return self.now.last

    @property
    def steady(self) -> Mask:
        return np.asarray((self.fates["remark"] == Remark.NONE) & ~self.failed)

    @property
    def limits(self) -> Lanes:
        """The orbits, with 0 for each entry that has faded."""
        now, logs = self.now, self.lanes.wide.logs
        # A year class that lives on can dip too, but by a bounded amount. Those that fade go ever deeper, each at its
        # own rate, so the line is drawn at the geometric mean of a negligible depth and the greatest.
        line = now.reach - np.sqrt(NEGLIGIBLE * np.minimum(now.trough - now.reach, 0.0))
        lost = (now.peak < now.reach + NEGLIGIBLE) | (logs < line)
        faded = now.fading & lost & (logs < now.reach + NEGLIGIBLE)
        return self.lanes.at(self.lanes.wide.with_doubles(faded, 0.0))

    def surely_dying(self, dying: Mask) -> Mask:
        """Whether nothing would halt the decline of each orbit's `dying` entries further down."""
        doubtful = some(dying & (self.lanes.wide.logs > self.now.reach + GONE))
        if doubtful.any():
            doubtful[doubtful] = ~no_better_when_rarer(self.lanes[doubtful], dying[doubtful])
        return ~doubtful


def beginning(starts: Lanes, scale: Floats, contested: Mask) -> Past:
    count, size = scale.shape
    unknown, none, logs = np.full(count, np.nan), np.zeros((count, size), dtype=bool), starts.wide.logs
    last = blank(count, size)
    last["low"] = last["high"] = starts.states
    last["mean"] = last["deviation"] = np.nan
    reach = np.maximum(np.log(scale), logs)
    return Past(np.arange(count), starts, contested, scale, reach, logs, reach, none, none, unknown, last)


def run_round(past: Past, length: Round, within: float, seed: int, report: Callable[[float], None]) -> Evidence:
    """Follow the orbits for one round. The first return `within` that distance is noted."""
    lanes, (steps, blocks, window), domain = past.lanes, length, past.lanes.system.domain
    units = _sizes(past.peak, past.reach, past.fading)
    run = run_blocks(lanes, tangents_within(lanes, seed=seed), units, past.fading, steps, blocks, report)
    lanes, logs = lanes.at(run.states[-1]), run.states[blocks // 2 :].logs
    reach = np.fmax(past.reach, logs.max(axis=0))
    falling, rising = trends(run.troughs, reach)
    sizes = _sizes(np.fmax(past.peak, logs.max(axis=0)), reach, falling)
    scale = np.where(sizes > OUTGROWN * past.scale, sizes, past.scale)
    weights = (1 + generic_directions(1, lanes.system.size, 0) / 2) / scale
    seen = watch(lanes, window, own_units(lanes, sizes).with_doubles(falling, sizes), within, weights)
    reach = np.fmax(reach, seen.peak)

    # A state that is 0 at times has no least value to go by.
    emptied = (seen.trough == -np.inf) & (seen.peak > -np.inf)
    shrinking = (seen.peak < past.peak - TREND) | at_floor(seen.peak)
    falling = falling | (emptied & shrinking & (seen.peak < reach + RARE))
    trough = np.fmin(run.troughs.min(axis=0), seen.trough)
    fading = falling & (np.fmin(seen.trough, run.troughs[-1]) < reach + NEGLIGIBLE)
    vanishing = (seen.peak == -np.inf) | (fading & shrinking & (seen.peak < reach + NEGLIGIBLE))
    level = np.abs(seen.peak - past.peak) < TREND
    deepening = (
        ~fading & (trough > -np.inf) & (trough - reach < np.minimum(NEGLIGIBLE, DEEPENING * (past.trough - reach)))
    )
    quarters = np.abs(run.states[1:].doubles).reshape(4, blocks // 4, *reach.shape)
    growing = (quarters[2:].min(axis=1) > quarters[:2].max(axis=1)).all(axis=0)
    # Samples of a curve that turns by nearly a fraction can also creep upwards, but its peaks do not.
    growing &= (seen.peak > past.peak + SLIGHT) & (seen.peak >= reach - SLIGHT)
    gap = np.maximum(seen.low - past.last["high"], past.last["low"] - seen.high)
    changes = np.diff(run.troughs, axis=0)
    creeping = np.abs(changes.sum(axis=0)) > np.maximum(SLIGHT, np.abs(changes).sum(axis=0) / 2)
    rare = (seen.peak < reach + RARE) & ~vanishing

    fates = blank(len(lanes), lanes.system.size)
    set_state(fates, slice(None), seen.states)
    fates["low"], fates["high"], fates["trough"], fates["reach"] = seen.low, seen.high, trough, reach
    fates["mean"], fates["deviation"], fates["steps"] = seen.mean, seen.deviation, steps
    apart = np.maximum(np.abs(seen.mean - past.last["mean"]), np.abs(seen.deviation - past.last["deviation"]))
    fates["error"] = np.where(every(scale == past.scale), apart, np.nan)
    fates["lyapunov"], fates["lyapunov_error"] = (column[:, 0] for column in run.exponents())
    fates["absent"] = vanishing & domain.nonnegative
    # Of several doubts, the last is the one that is told.
    for remark, states in (
        (Remark.RARE, rare & (creeping | ~(level & past.level))),
        (Remark.DRIFTING, ~vanishing & (gap > DRIFT * np.maximum(seen.high, -seen.low))),
        (Remark.DECLINING, falling & ~(fading & past.fading) & ~(emptied & ~shrinking)),
        (Remark.INCREASING, rising),
        (Remark.RECOVERING, rising & (trough < reach + NEGLIGIBLE)),
        (Remark.GROWING, growing),
        (Remark.TOO_DEEP, at_floor(trough) & ~fading),
    ):
        doubtful = some(states)
        fates["remark"][doubtful], fates["concerned"][doubtful] = remark, states[doubtful]

    failed = run.failed.any(axis=0) | seen.failed
    if len(rows := np.flatnonzero(failed)):
        block = np.vstack([run.failed[:, rows], np.ones(len(rows), dtype=bool)]).argmax(axis=0)
        set_state(fates, rows, run.states[block, rows])
        fates["steps"][rows] = np.where(block < blocks, steps // blocks, window)
    growth = run.growth[:, :, 0].reshape(4, blocks // 4, -1).sum(axis=1).T
    history: Any = run.states[:: blocks // 2]
    return Evidence(
        now=replace(
            past,
            lanes=lanes.at(seen.states),
            scale=scale,
            reach=reach,
            peak=seen.peak,
            trough=trough,
            fading=fading,
            level=level,
            growth=growth.sum(axis=1),
            last=fates,
        ),
        history=Wide(history.digits.swapaxes(0, 1), history.powers.swapaxes(0, 1)),
        late_logs=logs[:: blocks // 4].swapaxes(0, 1),
        quarters=growth,
        earlier_growth=past.growth,
        sizes=_sizes(seen.peak, reach, falling),
        falling=falling,
        rising=rising,
        growing=growing,
        deepening=deepening,
        failed=failed,
        first_lag=seen.first_lag,
        closest_lag=seen.closest_lag,
        closest=seen.closest,
    )


def _sizes(peak: Floats, reach: Floats, falling: Mask) -> Floats:
    """The unit for each state: its recent size, or its greatest if it is on its way down or has been 0."""
    return as_unit(np.exp(np.where(falling | (peak == -np.inf), reach, np.maximum(peak, reach + np.log(LEAST_UNIT)))))
