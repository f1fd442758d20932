"""Where a long-run mean is greatest.

On equilibria and cycles the maximum is solved for along their branches. Curves and chaos are compared at the values of
the sweep, and the best of them by longer runs. An estimate beats an exact mean only if it is significantly greater.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, frozen, runs
from lemmus.bifurcation.stable_intervals import StableInterval
from lemmus.model.averages import Averages
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.budget import SWEEP
from lemmus.simulation.classify import classify
from lemmus.simulation.matching import CensusEntry, cycle_attractor
from lemmus.simulation.measures.means import LONE_MEAN_STEPS
from lemmus.sweep.harvest.collapse import collapses, distance_to
from lemmus.sweep.harvest.means import SWEEP_MEAN_STEPS, mean_of, measured
from lemmus.sweep.harvest.records import Optimum
from lemmus.sweep.records import SweepResult
from lemmus.sweep.sweep import Sweep

# The stretches of branches, best first, on which the maximum is solved for; and the estimates that get a longer run.
REFINED_STRETCHES, FINALISTS = 6, 24
# Exact means that differ by less than this share are equal but for the error of Newton's method.
SAME_MEAN = 1e-10
# Standard errors within which two means cannot be told apart. The best of many estimates is often two too high.
TIED_ERRORS = 4.0
# Brent's method stops at this share of its bracket. Rounding of the mean hides the peak sooner than that.
PEAK_TOLERANCE = 1e-9


class _Peak(NamedTuple):
    """The greatest mean so far on a stretch of a branch, with the known values on either side."""

    mean: float
    value: float
    points: Floats
    stretch: StableInterval
    around: tuple[float, float]


def find_optima(averages: Averages, name: str, sweep: Sweep, result: SweepResult) -> tuple[Optimum, ...]:
    """The best on an attractor, and then the best equilibrium if that is unstable. The samples must have means."""
    return _Search(averages, name, sweep, result).optima()


class _Search:
    def __init__(self, averages: Averages, name: str, sweep: Sweep, result: SweepResult) -> None:
        self.averages, self.name, self.sweep, self.result = averages, name, sweep, result
        self.column = averages.names.index(name)
        self.sampled = [a for s in result.samples for a in s.attractors if math.isfinite(mean_of(a, name)[0])]
        self.entries: dict[object, list[CensusEntry]] = defaultdict(list)
        for entry in sweep.census.entries:
            self.entries[entry.origin].append(entry)

    def optima(self) -> tuple[Optimum, ...]:
        sweep = self.sweep
        sweep.progress("Seeking the greatest mean", 0.0)
        peak = self._highest(sweep.intervals)
        best = self._solved(peak, stable=True) if peak else None
        estimate = self._best_sampled(peak.mean if peak else -math.inf)
        if estimate is not None:
            best, peak = estimate, None
        found = []
        if best is not None:
            losses = collapses(sweep, self.result, best, peak.stretch if peak else None)
            found.append(replace(best, ties=self._ties(best), others=self._others(best), collapses=losses))
        steady = self._highest([interval for interval in sweep.intervals if interval.branch.period == 1])
        unsteady = self._highest(list(self._unstable_equilibria()))
        if unsteady and (steady is None or _exceeds(unsteady.mean, steady.mean)):
            textbook = self._solved(unsteady, stable=False)
            # That extinction is unstable is no news to anyone who harvests.
            if textbook.type != "extinction":
                found.append(replace(textbook, others=self._others(textbook)))
        return tuple(found)

    def _unstable_equilibria(self) -> Iterator[StableInterval]:
        """The unstable stretches of the equilibria, cut at their folds."""
        for branch in self.sweep.branch_set.branches:
            if branch.period == 1:
                directions = np.where(branch.stable, 0, np.sign(np.diff(branch.values))).tolist()
                for direction, first, last in runs(directions):
                    if direction:
                        yield StableInterval(branch, *((first, last) if direction > 0 else (last, first)))

    def _means(self, values: Floats, cycles: Floats) -> Floats:
        means = self.averages.on_cycles(cycles, self.sweep.parameters(values))[:, self.column]
        return np.where(np.isfinite(means), means, -np.inf)

    def _highest(self, stretches: Sequence[StableInterval]) -> _Peak | None:
        """Of equal peaks, as where one branch takes over from another, that of the shortest period and most states."""
        rough = [peak for peak in map(self._among_known, stretches) if peak.mean > -math.inf]
        rough.sort(key=lambda peak: -peak.mean)
        peaks = [*map(self._refined, rough[:REFINED_STRETCHES]), *rough[REFINED_STRETCHES:]]
        top = max((peak.mean for peak in peaks), default=0.0)
        equal = [peak for peak in peaks if not _exceeds(top, peak.mean)]
        return min(equal, key=lambda peak: (len(peak.points), -_states_alive(peak.stretch)), default=None)

    def _among_known(self, stretch: StableInterval) -> _Peak:
        """The best of the branch's own solutions, and of those at the values of the sweep."""
        branch, entries = stretch.branch, self.entries.get(stretch, [])
        nodes = slice(min(stretch.first, stretch.last), max(stretch.first, stretch.last) + 1)
        values = np.array([*branch.values[nodes], *(self.sweep.values[entry.site] for entry in entries)])
        cycles = [*branch.points[nodes]]
        cycles += [np.resize(np.asarray(entry.attractor.points), cycles[0].shape) for entry in entries]
        means = self._means(values, np.array(cycles))
        best = int(means.argmax())
        value, slack = float(values[best]), PEAK_TOLERANCE * (stretch.high - stretch.low)
        below = values[values < value - slack].max(initial=stretch.low)
        above = values[values > value + slack].min(initial=stretch.high)
        return _Peak(float(means[best]), value, cycles[best], stretch, (float(below), float(above)))

    def _refined(self, peak: _Peak) -> _Peak:
        from scipy.optimize import minimize_scalar

        low, high = peak.around
        tried = []

        def loss(share: float) -> float:
            values = np.array([low + share * (high - low)])
            cycles, _ = peak.stretch.cycles(values, 1)
            mean = float(self._means(values, cycles)[0])
            tried.append(peak._replace(mean=mean, value=float(values[0]), points=cycles[0]))
            return -mean

        with np.errstate(all="ignore"):
            minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": PEAK_TOLERANCE})
        best = max(tried, key=lambda trial: trial.mean)
        at_end = peak.value in (peak.stretch.low, peak.stretch.high)
        return best if (_exceeds(best.mean, peak.mean) if at_end else best.mean > peak.mean) else peak

    def _solved(self, peak: _Peak, *, stable: bool) -> Optimum:
        cycle = cycle_attractor(self.sweep.system, peak.points, self.sweep.parameters(peak.value), 0.0)
        window = peak.stretch.low, peak.stretch.high
        optimum = Optimum(
            value=peak.value,
            mean=peak.mean,
            type=cycle.type,
            period=cycle.period,
            stable=stable,
            state=frozen(peak.points[0]),
            absent=cycle.absent,
            window=window if stable else None,
        )
        if peak.value in self.result.range:
            return replace(optimum, limit="range")
        if not stable or peak.value not in window:
            return optimum
        side = 1 if peak.value == peak.stretch.high else -1
        met = [b for b in self.result.bifurcations if b.parameters[self.result.parameter] == peak.value]
        gentle = any(b.criticality == "supercritical" for b in met)
        goes_on = gentle or len(list(self.sweep.chain(peak.stretch, side))) > 1
        return replace(optimum, limit="bifurcation" if goes_on else "stability")

    def _best_sampled(self, solved: float) -> Optimum | None:
        """The best attractor at any value of the sweep, if it beats the mean that was `solved` for."""

        def bound(attractor: Attractor, side: int) -> float:
            mean, error = mean_of(attractor, self.name)
            return mean + side * TIED_ERRORS * error

        hopeful = [a for a in self.sampled if _exceeds(bound(a, 1), solved)]
        hopeful.sort(key=lambda a: -mean_of(a, self.name)[0])
        finalists = measured(self.averages, self.sweep, hopeful[:FINALISTS], LONE_MEAN_STEPS)
        winners = [a for a in finalists if _exceeds(bound(a, -1), solved)]
        if not winners:
            return None
        best = max(winners, key=lambda a: bound(a, -1))
        assert best.found_at is not None and best.points is not None
        return Optimum(
            value=best.found_at,
            mean=mean_of(best, self.name)[0],
            mean_error=(best.mean_errors or {}).get(self.name),
            type=best.type,
            period=best.period,
            stable=True,
            state=best.points[0],
            absent=best.absent,
            solved=False,
            limit="range" if best.found_at in self.sweep.values[[0, -1]] else None,
        )

    def _ties(self, best: Optimum) -> tuple[float, float] | None:
        """An exact optimum is tied only with exact means, since the rough ones would blur a peak that is sharp."""
        values = [best.value]
        for attractor in self.sampled:
            mean, error = mean_of(attractor, self.name)
            reach = TIED_ERRORS * math.hypot(error, best.mean_error or 0.0)
            if not (best.solved and error) and not _exceeds(best.mean, mean + reach):
                values.append(attractor.found_at or 0.0)
        low, high = min(values), max(values)
        return (low, high) if high - low > self.sweep.spacing(best.value) else None

    def _others(self, optimum: Optimum) -> tuple[Attractor, ...]:
        """The rest of the optimum's regime, each carried from the nearest value at which it is known."""
        value, inside = optimum.value, optimum.value
        if optimum.window and value in optimum.window:
            inside += PEAK_TOLERANCE * (sum(optimum.window) / 2 - value)
        regime = next((r for r in self.result.regimes if r.start <= inside <= r.end), None)
        others = [self._nearest(a, value) for a in regime.attractors] if regime else []
        if optimum.stable and others:
            alike = [a for a in others if (a.type, a.period) == (optimum.type, optimum.period)] or others
            others.remove(min(alike, key=lambda a: distance_to(a, optimum.state)))
        repeats = [a for a in others if a.type == "extinction"][1:]
        others = [a for a in others if a not in repeats]
        movable = [a for a in others if a.means and a.state is not None]
        if movable:
            starts, census = np.array([a.state for a in movable]), self.sweep.census
            parameters = self.sweep.parameters(value)
            moved = classify(census.system, starts, parameters, budget=SWEEP, seed=census.seed, threads=census.threads)
            for old, new in zip(movable, moved, strict=True):
                if (old.type, old.period, old.absent) == (new.type, new.period, new.absent):
                    kept = {"share": old.share, "share_error": old.share_error, "identity": old.identity}
                    others[others.index(old)] = replace(new, found_at=value, **kept)  # type: ignore[arg-type]
        found = measured(self.averages, self.sweep, others, SWEEP_MEAN_STEPS * 8)
        return tuple(replace(a, points=None, copy_of=None) for a in found)

    def _nearest(self, attractor: Attractor, value: float) -> Attractor:
        kind = attractor.identity, attractor.type, attractor.period
        same = [a for s in self.result.samples for a in s.attractors if (a.identity, a.type, a.period) == kind]
        nearest = min([attractor, *same], key=lambda a: abs((a.found_at or 0.0) - value))
        return replace(nearest, share=attractor.share, share_error=attractor.share_error)


def _states_alive(stretch: StableInterval) -> int:
    return int(np.count_nonzero((np.abs(stretch.tip(-1)) + np.abs(stretch.tip(1))).sum(axis=0)))


def _exceeds(mean: float, other: float) -> bool:
    return mean > other + SAME_MEAN * abs(mean)
