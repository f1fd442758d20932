"""The fit of a model whose states are hidden, with as many particles as its error needs."""

import math
from functools import partial

import numpy as np

from lemmus.arrays import Floats
from lemmus.engine.dynamics import Dynamics
from lemmus.errors import InputError
from lemmus.fitting.distributions import counts_of, quantile_residuals, tails
from lemmus.fitting.findings import SHOWN_RUNS, Forecasts, Maximum, some_states
from lemmus.fitting.iterated import likely_points
from lemmus.fitting.particles import Filtered, ParticleFilter
from lemmus.fitting.peaks import Peak
from lemmus.fitting.profiles import ProfileEnd, profiles
from lemmus.fitting.regimes import region_fall
from lemmus.fitting.response_surface import NoisySurface, log_mean
from lemmus.fitting.space import SearchSpace
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder, Op
from lemmus.model.model import bounds_of
from lemmus.progress import Progress
from lemmus.tables.series.counts import Counts

# The standard deviation that is wanted of one pass's log-likelihood: while searching, and in the end.
SEARCH_NOISE, FINAL_NOISE = 0.35, 0.12
# With more than this, the intervals cannot be trusted, and are left unresolved.
MOST_SEARCH_NOISE = 1.5
# The passes from which that deviation is judged, and of which the final likelihood is the mean.
REPEATED_PASSES = 24
FEWEST_PARTICLES, FEWEST_SEARCHING, MOST_PARTICLES = 256, 1024, 2**19
# The instructions that the search and the profiles may take at effort 1, and the final passes: about a minute.
SEARCH_WORK, FINAL_WORK = 1.5e12, 3e11
# Profiles that have taken this many times their share are left unresolved.
OVERRUN = 3
# The passes that they take, for each square of the number of free parameters.
PASSES_A_SQUARE = 150
# With fewer effective particles than this at some row, the filter has degenerated there.
DEGENERATE = 10
# A smaller share of particles that break a limit of the model is not worth a word.
NOTABLY_BROKEN = 1e-3
FORECAST_PARTICLES = 4096
NORMAL_DRAWS = 500
# Searches whose ends are climbed from, if they lie this close to the best.
RIVAL_SEARCHES, RIVAL_FALL = 3, 6.0


class HiddenFit:
    def __init__(
        self, space: SearchSpace, counts: Counts, effort: int, seed: int, threads: int | None, progress: Progress
    ) -> None:
        self._filter = ParticleFilter(space, counts, threads)
        self.used = self._filter.used
        self.space, self._effort, self._rng, self._progress = space, effort, np.random.default_rng(seed), progress
        self._stage = ("Filtering", 0.0)

    def _report(self, stage: str, fraction: float) -> None:
        self._stage = stage, fraction
        self._progress(stage, fraction)

    def _values(self, particles: int, points: Floats) -> Floats:
        self._progress(*self._stage)
        values, allowed = np.full(len(points), -np.inf), self.space.allowed(points)
        values[allowed] = self._filter.run(points[allowed], particles, self._rng).log_likelihoods.sum(axis=1)
        return values

    def _particles(self, point: Floats, wanted: float, work: float) -> tuple[int, float, Filtered]:
        """Enough for that deviation, if a pass needs no more than this work; the deviation; and their passes."""
        most = int(np.clip(self._effort * work / self._filter.work, FEWEST_PARTICLES, MOST_PARTICLES))
        particles, expected = FEWEST_PARTICLES, 0.0
        while True:
            self._progress(*self._stage)
            passes = self._filter.run(np.tile(point, (REPEATED_PASSES, 1)), particles, self._rng)
            totals = passes.log_likelihoods.sum(axis=1)
            noise = float(totals.std(ddof=1)) if np.isfinite(totals).all() else math.inf
            if max(noise, expected) <= 1.15 * wanted or particles == most:
                return particles, max(noise, min(expected, 1.5 * noise)), passes
            more = min(most, 64 * math.ceil(particles * np.clip((noise / wanted) ** 2, 1.3, 16) / 64))
            # The variance falls as one over the particles, which guards against a sample that is small by luck.
            particles, expected = more, min(noise, MOST_SEARCH_NOISE) * math.sqrt(particles / more)

    def _surface(self, point: Floats) -> tuple[NoisySurface, float]:
        work = SEARCH_WORK / (PASSES_A_SQUARE * max(len(self.space), 2) ** 2)
        particles, noise, passes = self._particles(point, SEARCH_NOISE, work)
        if len(self.space) and not np.isfinite(passes.log_likelihoods).all(axis=1).any():
            raise InputError(f"{self._degeneracy(passes, particles)} That was so at the best values found.")
        if self.space.model.noisy:
            # Where a spread is near 0 the filter is nearly exact, but a search does not stay there.
            particles, noise = max(particles, FEWEST_SEARCHING), max(noise, SEARCH_NOISE / 1.5)
        allowed = OVERRUN * self._effort * SEARCH_WORK / (particles * self._filter.work)
        return NoisySurface(partial(self._values, particles), min(noise, 10.0), self._rng, allowed), noise

    def maximum(self) -> Maximum:
        space = self.space
        ends: list[tuple[ProfileEnd, ProfileEnd]] = []
        doubts: list[str] = []
        top = Peak(space.origin, math.nan, np.empty(0), np.empty((0, 0)))
        surface = NoisySurface(partial(self._values, FEWEST_PARTICLES), 0.0, self._rng)
        if len(space):
            points = likely_points(self._filter, self._effort, self._rng, partial(self._report, "Iterating the filter"))
            self._report("Searching for the best fit", 0.0)
            surface, noise = self._surface(points[0])
            top, *rivals = self._peaks(surface, points)
            surface, noise = self._surface(top.point)
            top = surface.summit(top)
            if noise > MOST_SEARCH_NOISE:
                doubts.append(
                    f"The filter's log-likelihood varies by {noise:.2g} from pass to pass, so the estimates are rough. "
                    "Raise the effort, or allow the counts more noise."
                )
            else:
                surface.anchors = [top, *rivals]
                report = partial(self._report, "Profiling the likelihood")
                top, ends = profiles(surface, [top, *rivals], space.origin, report)
        doubts += [
            f"The {side} end of the interval of {name} is given as its bound, since the filter fails on the way there."
            for name, pair in zip(space.names, ends, strict=False)
            for side, end in zip(("lower", "upper"), pair, strict=True)
            if end.blurred
        ]
        self._report("Measuring the likelihood", 0.0)
        particles, _, passes = self._particles(top.point, FINAL_NOISE, FINAL_WORK / REPEATED_PASSES)
        value, error = self._likelihood(passes)
        least = float(np.median(passes.effective, axis=0).min())
        if least < DEGENERATE:
            doubts.append(self._degeneracy(passes, particles))
        if (broken := float(passes.broken.mean(axis=0).max())) > NOTABLY_BROKEN:
            doubts.append(
                f"At some rows, {100 * broken:.2g}% of the particles left the model's domain or drew an impossible "
                "rate, and were given no weight. 'lemmus simulate' names the limit."
            )
        return Maximum(
            space=space,
            surface=surface,
            top=top,
            ends=ends,
            value=value,
            error=error,
            particles=particles,
            least_effective=least,
            doubts=doubts,
        )

    def _peaks(self, surface: NoisySurface, points: Floats) -> list[Peak]:
        """The climbs from the searches that did not end on the slopes of an earlier one's peak, the highest first."""
        peaks = [surface.peak(points[0], None, None)]
        for point, value in zip(points[1:], surface.values(points[1:]), strict=True):
            offsets = [(point - peak.point) @ peak.curvature @ (point - peak.point) / 2 for peak in peaks]
            if len(peaks) < RIVAL_SEARCHES and value > peaks[0].value - RIVAL_FALL and min(offsets) > 2 * RIVAL_FALL:
                peaks.append(surface.peak(point, None, None))
        return sorted(peaks, key=lambda peak: -peak.value)

    @np.errstate(all="ignore")
    def _likelihood(self, passes: Filtered) -> tuple[float, float]:
        """The series are independent, so each has its own mean. The error is the jackknife's."""
        totals = np.column_stack([passes.log_likelihoods[:, rows].sum(axis=1) for rows in self._filter.series])
        without = np.array([log_mean(np.delete(totals, k, axis=0)).sum() for k in range(len(totals))])
        error = float(without.std() * math.sqrt(len(totals) - 1))
        return float(log_mean(totals).sum()), math.inf if math.isnan(error) else error

    def _degeneracy(self, passes: Filtered, particles: int) -> str:
        effective, counts = np.median(passes.effective, axis=0), self._filter.counts
        row = int(effective.argmin())
        left = f"in effect only {effective[row]:.0f}" if effective[row] else "none"
        return (
            f"The filter degenerates at {counts.place(row, int(self.used[row].argmax()))}: of {particles:,} particles, "
            f"{left} can give the counts there. Check that row and the start, or allow more noise."
        )

    def forecasts(self, found: Maximum) -> Forecasts:
        particle_filter, values = self._filter, self.space.parameters(found.top.point)
        predicted, less, more = np.full((3, *self.used.shape), np.nan)

        def see(row: int, states: Floats) -> None:
            arguments = evaluate(particle_filter.arguments, states.T, values)
            for k in np.flatnonzero(self.used[row]).tolist():
                law, count, (centre, spread) = (
                    particle_filter.laws[k].name,
                    particle_filter.counts.values[row, k],
                    arguments[2 * k : 2 * k + 2],
                )
                parts = np.array([centre * spread if law == "binomial" else centre, *tails(law, count, centre, spread)])
                if (sound := np.isfinite(parts).all(axis=0)).any():
                    predicted[row, k], (less[row, k], more[row, k]) = (
                        np.median(parts[0, sound]),
                        parts[1:, sound].mean(axis=1),
                    )

        particle_filter.watched(found.top.point, FORECAST_PARTICLES, self._rng, see)
        return Forecasts(predicted, quantile_residuals(less, more, self._rng), self._simulated(found.top.point))

    def _simulated(self, point: Floats) -> Floats:
        particle_filter, noise, size = self._filter, self.space.noise, len(self.space.model.states)
        build = Builder(noise.graph.nodes)
        clock = [build.variable(size), build.apply(Op.ADD, build.variable(size + 1), build.constant(1))]
        dynamics = Dynamics(
            build.finish([*noise.graph.outputs, *clock], variables=size + 2, parameters=noise.graph.parameters)
        )
        values, tables = self.space.parameters(point), np.full((SHOWN_RUNS, *self.used.shape), np.nan)
        for rows in particle_filter.series:
            lanes, done = np.zeros((SHOWN_RUNS, size + 2)), 0
            lanes[:, :size], lanes[:, size] = particle_filter.starts(point), np.arange(SHOWN_RUNS)
            parameters = np.append(values, float(self._rng.integers(2**32)))
            for row, step in zip(rows.tolist(), particle_filter.counts.steps[rows].tolist(), strict=True):
                lanes, done = dynamics.advance(lanes, parameters, step - done).states, step
                tables[:, row] = counts_of(noise, particle_filter.laws, lanes[:, :size], values, self._rng)
        return tables

    def states(self, found: Maximum, count: int) -> Floats:
        """The mean of the particles at up to so many rows, the last first."""
        means: dict[int, Floats] = {}

        def see(row: int, states: Floats) -> None:
            if (sound := ~bounds_of(self.space.model).outside(states).any(axis=1)).any():
                means[row] = states[sound].mean(axis=0)

        self._filter.watched(found.top.point, FEWEST_PARTICLES, self._rng, see)
        return some_states(np.array([self._filter.starts(found.top.point), *means.values()]), count)

    def left_out(self) -> list[str]:
        return []

    def sample(self, found: Maximum) -> Floats:
        """Draws from the normal approximation, less those that the filter puts outside the 99.9% region."""
        self._report("Sampling the likelihood", 0.0)
        top = found.top
        points = self._rng.multivariate_normal(
            top.point, np.linalg.inv(top.curvature), self._effort * NORMAL_DRAWS, method="eigh", check_valid="ignore"
        )
        values = np.concatenate([found.surface.values(part) for part in np.array_split(points, 16)])
        return points[values > top.value - region_fall(len(top.point), 0.999)]
