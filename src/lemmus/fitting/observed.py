"""The fit of a model whose states are counted."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.fitting.bootstrap import refits, simulated_tables
from lemmus.fitting.climbing import ExactSurface, exact_peaks
from lemmus.fitting.findings import SHOWN_RUNS, Forecasts, Maximum, some_states
from lemmus.fitting.one_step import OneStep
from lemmus.fitting.profiles import INTERVAL_FALL, profiles
from lemmus.fitting.space import SearchSpace
from lemmus.model.model import system_of
from lemmus.model.names import counted, listed
from lemmus.progress import Progress
from lemmus.simulation.starts import default_start
from lemmus.tables.series.counts import Counts

# The refits at effort 1. Beyond the next many terms in all they are fewer, but never below the last number.
REFITS, REFITTED_TERMS, FEWEST_REFITS = 1000, 2_000_000, 100
# Lower peaks from which each end of an interval is tried again.
LOWER_PEAKS = 2


class ObservedFit:
    def __init__(
        self, space: SearchSpace, counts: Counts, effort: int, seed: int, threads: int | None, progress: Progress
    ) -> None:
        self.space, self._likelihood = space, OneStep(space, counts)
        self._effort, self._rng, self._progress = effort, np.random.default_rng(seed), progress

    @property
    def used(self) -> Mask:
        return self._likelihood.used

    def confine(self, within: Mask) -> None:
        """Use only these counts."""
        self._likelihood = OneStep(self.space, self._likelihood.counts, within)

    def left_out(self) -> Iterator[str]:
        counts, hidden = self._likelihood.counts, self._likelihood.hidden_states()
        known, fitted = ~np.isnan(counts.values), np.asarray(self.used.any(axis=0))
        if given := [name for name, is_fitted in zip(counts.names, fitted, strict=True) if not is_fitted]:
            cause = (
                f"no column gives {listed(hidden)}" if hidden else "without a law in [noise] they have no likelihood"
            )
            yield f"The counts of {listed(given)} are taken as given: {cause}."
        later = np.diff(counts.series, prepend=-1) == 0
        if lost := int((known & ~self.used & fitted)[later].sum()):
            yield f"Besides the first census, {counted(lost, 'count')} cannot be predicted for want of earlier ones."

    def states(self, found: Maximum, count: int) -> Floats:
        """Up to so many of the states that the counts show, the last first."""
        states, system = self._likelihood.states(found.top.point), system_of(self.space.model)
        states = np.where(np.isnan(states).all(axis=0), default_start(system), states)
        complete = ~system.domain.outside(states).any(axis=1)
        return some_states(states[complete] if complete.any() else np.nanmedian(states, axis=0)[None], count)

    def maximum(self) -> Maximum:
        likelihood = self._likelihood
        peaks, confirmed = exact_peaks(
            likelihood, self._effort, self._rng, partial(self._progress, "Searching for the best fit")
        )
        surface = ExactSurface(likelihood, [peak.point for peak in peaks[: 1 + LOWER_PEAKS]])
        top, ends = profiles(surface, peaks, self.space.origin, partial(self._progress, "Profiling the likelihood"))
        found = Maximum(space=likelihood.space, surface=surface, top=top, ends=ends, value=top.value, error=0.0)
        if not confirmed:
            found.doubts.append("Only one start reached the best fit, so there may be a better. Raise the effort.")
        if rivals := [peak.value for peak in peaks if 2 * surface.tolerance < top.value - peak.value < INTERVAL_FALL]:
            found.notes.append(
                f"The likelihood has another maximum, only {top.value - rivals[0]:.2g} lower. The intervals cover both."
            )
        if rows := likelihood.rows_on_two_edges():
            found.doubts.append(
                f"In {counted(rows, 'row')}, two correlated counts are both at an end of their range. "
                "Their joint chance is approximate."
            )
        return found

    def forecasts(self, found: Maximum) -> Forecasts:
        tables = simulated_tables(self._likelihood, found.top.point, SHOWN_RUNS, self._rng)
        return Forecasts(*self._likelihood.predictions(found.top.point, self._rng), np.array(list(tables)))

    def sample(self, found: Maximum) -> Floats:
        """The points of a parametric bootstrap, with NaN for a refit that failed."""
        start = found.top.point.copy()
        for i, side in np.argwhere(found.level & ~found.level[:, ::-1]).tolist():
            # From far out on its scale, a refit would not feel a pull away from the bound.
            if np.isfinite(inner := found.ends[i][1 - side].coordinate):
                start[i] = inner
        count = self._effort * int(np.clip(REFITTED_TERMS // self.used.sum(), FEWEST_REFITS, REFITS))
        report = partial(self._progress, "Refitting simulated counts")
        return refits(self._likelihood, found.top.point, start, count, self._rng, report)
