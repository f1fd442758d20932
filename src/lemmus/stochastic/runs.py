"""Many runs from one start: when a condition first holds, and how the populations spread."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.cluster import compute_on_cluster, unpacked_plan
from lemmus.engine.wide import Wide
from lemmus.errors import InputError
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Graph, Op
from lemmus.model.quantities import Quantity
from lemmus.progress import Progress
from lemmus.stochastic.estimates import LEVELS, Spread, spread_of
from lemmus.stochastic.process import FIRST_TALLY, NoisySystem, Process, ProcessBuilder, Stream

# The runs in memory at once are at most this many, and hold at most the next many numbers. So does a piece of trace.
BLOCK_RUNS = 2**17
BLOCK_NUMBERS = 2**21
# Steps between reports of progress. It is also the most that a lane runs again in wide numbers.
RUN_LEG = 1024
# Sorting is slower than stepping. Quantiles are of the runs that make up this many steps, or of the least number.
SORTED_STEPS = 5_000_000
FEWEST_SORTED = 4096

STAGE = "Following the runs"
_FIRST_HIT, _CLIPS = FIRST_TALLY, FIRST_TALLY + 1


class Tally(NamedTuple):
    """The runs in which the condition first held at each step from 0, and the times that a state was clipped."""

    hits: Integers
    clips: int


@dataclass(frozen=True, eq=False)
class Runs:
    """The runs of `steps` steps from `start`, numbered from 0. Each is the same however many others there are."""

    process: Process
    start: Floats
    parameters: Floats
    steps: int
    condition: Graph | None

    @staticmethod
    def of(system: NoisySystem, start: Floats, steps: int, condition: Graph | None) -> "Runs":
        build = ProcessBuilder(system)
        hit, clips = build.tally(), build.tally()
        if condition:
            (holds,) = build.include(condition, build.images)
            hit = build.apply(Op.WHERE, hit, hit, build.apply(Op.WHERE, holds, build.next_step, hit))
        process = build.process([hit, build.total([clips, *build.drawn(system.noise.clipping)])])
        return Runs(process, start, system.parameters(Stream.RUNS), steps, condition)

    @property
    def block(self) -> int:
        return min(BLOCK_RUNS, BLOCK_NUMBERS // self.process.plain.variables)

    def tally(self, first: int, stop: int, threads: int | None, report: Callable[[float], None] | None = None) -> Tally:
        """Of the runs from `first` to `stop`. Raises an InputError if one of them breaks a limit."""
        lanes = self.process.started(self.start, np.arange(first, stop))
        return self._tallied(self._after(lanes, self.steps, threads, report))

    def paths(self, count: int, threads: int | None, skipped: int = 0) -> Floats:
        """The states of the first runs from step `skipped` on, as (run, time, state)."""
        lanes = self._after(self.process.started(self.start, np.arange(count)), skipped, threads)
        pieces = [lanes[:, None], *self._traces(lanes, self.steps - skipped, threads)]
        return np.concatenate([piece.doubles[:, :, : self.process.size] for piece in pieces], axis=1)

    def spreads(
        self, count: int, quantities: Sequence[Quantity], threads: int | None, report: Callable[[float], None]
    ) -> tuple[Tally, list[Spread]]:
        """The tally of the first runs, and how each quantity is spread over them at each step from 0."""
        lanes, done = self.process.started(self.start, np.arange(count)), 0
        known = np.ones((1, len(LEVELS)))
        firsts = [float(quantity.of(self.start)) for quantity in quantities]
        parts = [[Spread(first * known, 0 * known, np.array([first]), np.zeros(1))] for first in firsts]
        for trace in self._traces(lanes, self.steps, threads):
            points = trace.doubles
            for quantity, own in zip(quantities, parts, strict=True):
                own.append(spread_of(quantity.of(points).T))
            lanes, done = trace[:, -1], done + points.shape[1]
            report(done / self.steps)
        return self._tallied(lanes), [Spread(*map(np.concatenate, zip(*own, strict=True))) for own in parts]

    def _after(
        self, lanes: Wide, steps: int, threads: int | None, report: Callable[[float], None] | None = None
    ) -> Wide:
        for done in range(0, steps, RUN_LEG):
            if report:
                report(done / steps)
            lanes = self._checked(
                lanes, self.process.advanced(lanes, self.parameters, min(RUN_LEG, steps - done), threads)
            )
        return lanes

    def _traces(self, lanes: Wide, steps: int, threads: int | None) -> Iterator[Wide]:
        leg = max(1, min(RUN_LEG, BLOCK_NUMBERS // lanes.digits.size))
        for done in range(0, steps, leg):
            trace = self.process.traced(lanes, self.parameters, min(leg, steps - done), threads)
            lanes = self._checked(lanes, trace[:, -1])
            yield trace

    def _checked(self, before: Wide, after: Wide) -> Wide:
        if self.process.broken(after).any():
            raise InputError(self.process.breach(before, after, self.parameters))
        return after

    def _tallied(self, lanes: Wide) -> Tally:
        hits = np.bincount(lanes.digits[:, self.process.size + _FIRST_HIT].astype(np.intp), minlength=self.steps + 1)
        hits[0] = 0
        if self.condition and evaluate(self.condition, self.start, self.parameters)[0]:
            hits[0], hits[1:] = len(lanes), 0
        return Tally(hits, int(lanes.digits[:, self.process.size + _CLIPS].sum()))


def ensemble_of(
    runs: Runs, count: int, quantities: Sequence[Quantity], threads: int | None, client: Any, progress: Progress
) -> tuple[Tally, list[Spread], int]:
    """The tally of `count` runs, the spreads, and the number of runs that those are taken over."""
    sample = min(count, runs.block, max(FEWEST_SORTED, SORTED_STEPS // runs.steps))
    first, spreads = runs.spreads(sample, quantities, threads, lambda share: progress(STAGE, share * sample / count))

    def report(share: float) -> None:
        progress(STAGE, (sample + share * (count - sample)) / count)

    (rest,) = tallies(runs, runs.parameters[None], range(sample, count), threads, client, report)
    if isinstance(rest, InputError):
        raise rest
    return Tally(first.hits + rest.hits, first.clips + rest.clips), spreads, sample


def tallies(
    runs: Runs, parameters: Floats, numbers: range, threads: int | None, client: Any, report: Callable[[float], None]
) -> list[Tally | InputError]:
    """For each row of parameters, the tally of the numbered runs, or the limit that one of them broke.

    Blocks of runs go to the Dask `client`, if there is one.
    """
    firsts = numbers[:: runs.block]
    found: list[Tally | InputError] = [Tally(np.zeros(runs.steps + 1, dtype=np.intp), 0)] * len(parameters)
    tasks, done = range(len(parameters) * len(firsts)), 0

    def arguments(task: int) -> tuple[Floats, int, int]:
        row, block = divmod(task, len(firsts))
        return parameters[row], firsts[block], min(firsts[block] + runs.block, numbers.stop)

    def finished(task: int, tally: Tally | InputError) -> None:
        nonlocal done
        done, row = done + 1, task // len(firsts)
        if isinstance(before := found[row], Tally):
            found[row] = (
                Tally(before.hits + tally.hits, before.clips + tally.clips) if isinstance(tally, Tally) else tally
            )

    def within(share: float) -> None:
        report((done + share) / len(tasks))

    if client is not None:
        compute_on_cluster(worker_tally, runs, tasks, arguments, client, finished, lambda _: within(0))
        return found
    for task in tasks:
        so_far = found[task // len(firsts)]
        finished(task, _tally(runs, *arguments(task), threads, within) if isinstance(so_far, Tally) else so_far)
    return found


def worker_tally(packed: bytes, parameters: Floats, first: int, stop: int) -> Tally | InputError:
    return _tally(unpacked_plan(packed), parameters, first, stop, 1, None)


def _tally(
    runs: Runs, parameters: Floats, first: int, stop: int, threads: int | None, report: Callable[[float], None] | None
) -> Tally | InputError:
    try:
        return replace(runs, parameters=parameters).tally(first, stop, threads, report)
    except InputError as error:
        return error
