"""The likelihood of counts that only reflect the states, by a bootstrap particle filter on the vector engine."""

import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.program import instructions
from lemmus.engine.rows import CALL_WORK, share
from lemmus.engine.scalar import compiled
from lemmus.errors import InputError
from lemmus.fitting.densities import log_density
from lemmus.fitting.distributions import check_counts
from lemmus.fitting.resampling import (
    BROKEN_PARTICLES,
    HEAVIEST,
    INHERITED,
    NOTED,
    WEIGHT_SQUARES,
    WEIGHT_SUM,
    filter_steps,
)
from lemmus.fitting.space import SearchSpace
from lemmus.model.graph import KEYS_A_DRAW, Builder, Graph, Op
from lemmus.model.transformations.algebra import RealNode
from lemmus.tables.series.counts import Counts

# The steps of all the series together, from the start to the last count of each.
MOST_FILTER_STEPS = 1_000_000
# Weighing and resampling a particle take as long as this many instructions, and each of its numbers the next many.
RESAMPLING_WORK, COPYING_WORK = 100, 30
# The keys of the parameters' perturbations lie this far from those of the model's own draws.
PERTURBATION_KEYS = 2**31


class Filtered(NamedTuple):
    """For each row of the counts: its log-likelihood given those before, the effective number of particles, and the
    share of them that broke a limit of the model. A row without any count has 0, infinity and 0.
    """

    log_likelihoods: Floats
    effective: Floats
    broken: Floats


class ParticleFilter:
    """Every series starts from the model's own start, at step 0. `steps` is the number of steps in one pass."""

    def __init__(self, space: SearchSpace, counts: Counts, threads: int | None) -> None:
        """Raises an InputError if the counts cannot be fitted."""
        self.space, self.counts, self.threads = space, counts, threads
        self.used = ~np.isnan(counts.values)
        self.laws = [space.noise.observed[name] for name in counts.names]
        if space.model.initial is None:
            raise InputError(
                "the states are hidden, so the filter needs their start. Add [initial] to the model, with the state at "
                "the first time. To estimate it, also name the state as free."
            )
        for column, law in enumerate(self.laws):
            check_counts(counts, column, self.used[:, column], law)
        counted = np.flatnonzero(self.used.any(axis=1))
        self.series = np.split(counted, np.flatnonzero(np.diff(counts.series[counted])) + 1)
        self.steps = sum(int(counts.steps[rows[-1]]) + 1 for rows in self.series)
        if self.steps > MOST_FILTER_STEPS:
            raise InputError(
                f"the series span {self.steps:,} steps from the start, and the limit is {MOST_FILTER_STEPS:,}. "
                "Check the times, the start and the length of a step."
            )
        self.arguments = space.noise.arguments_of(self.laws)
        self._size = len(space.model.states)
        self._schedules = list(self._scheduled())

    def _scheduled(self) -> Iterator[tuple[Floats, Integers]]:
        """For each series, a row for each step with its number, whether it moves and its counts; and their rows."""
        done = 0
        for rows in self.series:
            steps = self.counts.steps[rows]
            schedule = np.full((steps[-1] + 1, 2 + len(self.laws)), np.nan)
            schedule[:, 0], schedule[:, 1] = done + np.arange(len(schedule)), np.arange(len(schedule)) > 0
            schedule[steps, 2:] = self.counts.values[rows]
            places = np.full(len(schedule), -1)
            places[steps] = rows
            done += len(schedule)
            yield schedule, places

    @cached_property
    def _plain(self) -> Graph:
        return self._step(perturbed=False)

    @cached_property
    def _perturbed(self) -> Graph:
        return self._step(perturbed=True)

    @cached_property
    def work(self) -> int:
        """Roughly the instructions of one particle in one pass."""
        return self.steps * _step_work(self._plain)

    def _step(self, *, perturbed: bool) -> Graph:
        """A particle's step. If `perturbed`, it carries a point of its own, which takes a random walk.

        The parameters are the model's, or else the steps of that walk; then the key, and a row of the schedule.
        """
        build, noise, size = Builder(), self.space.noise, self._size
        fixed = len(self.space) if perturbed else len(self.space.model.parameters)
        values = [build.parameter(i) for i in range(fixed)]
        key, step, moving, *counts = (RealNode(build, build.parameter(fixed + i)) for i in range(3 + len(self.laws)))
        number, weight, *states = (RealNode(build, build.variable(i)) for i in range(INHERITED + size))
        point = []
        if perturbed:
            for i, walk in enumerate(values):
                shift = number.apply(Op.NORMAL, step, key + (PERTURBATION_KEYS + i * KEYS_A_DRAW))
                point.append(
                    (shift * RealNode(build, walk) + RealNode(build, build.variable(INHERITED + size + i))).index
                )
            values = self.space.nodes(build, point)

        def drawn(graph: Graph) -> list[RealNode]:
            variables = [node.index for node in (*states, number, step)]
            return [RealNode(build, node) for node in build.include(graph, variables, [*values, key.index])]

        added = weight.like(0)
        for value, limit in zip(drawn(noise.checks), noise.limits, strict=True):
            added = (value >= limit.low).choose((value <= limit.high).choose(added, math.nan), math.nan)
        added = moving.choose(added, 0)
        images = [moving.choose(image, state).index for image, state in zip(drawn(noise.graph), states, strict=True)]
        arguments = [RealNode(build, node) for node in build.include(self.arguments, images, values)]
        for law, count, centre, spread in zip(self.laws, counts, arguments[::2], arguments[1::2], strict=True):
            density = log_density(law.name, count, centre, spread if len(law.arguments) > 1 else None)
            added += count.apply(Op.EQUAL, count).choose(density, 0)
        outputs = [number.index, (weight + added).index, *images, *point]
        return build.finish(outputs, variables=len(outputs), parameters=fixed + 3 + len(self.laws))

    def starts(self, points: Floats) -> Floats:
        """The state at step 0, for one point or a row for each."""
        starts = self.space.all_values(points)[..., len(self.space.model.parameters) :]
        return np.where(self.space.noise.individuals, np.floor(starts + 0.5), starts)

    def run(self, points: Floats, particles: int, rng: np.random.Generator) -> Filtered:
        """A pass at each of these rows, with numbers of its own. The result has a first axis for them."""
        found = np.empty((len(points), len(self.used), NOTED))
        seeds, values, starts = (
            rng.integers(2**63, size=len(points)),
            self.space.parameters(points),
            self.starts(points),
        )
        graph = self._plain

        def task(first: int, stop: int) -> None:
            swarm = _Swarm(graph, particles)
            for k in range(first, stop):
                found[k] = self._pass(swarm, values[k], starts[k], np.random.default_rng(seeds[k]))

        share(task, len(points), 1, particles * self.work, self.threads)
        return _summed_up(found, particles)

    def watched(
        self, point: Floats, particles: int, rng: np.random.Generator, see: Callable[[int, Floats], None]
    ) -> None:
        """One pass, which shows `see` each row and the states that were forecast for it."""
        self._pass(_Swarm(self._plain, particles), self.space.parameters(point), self.starts(point), rng, see)

    def perturbed(self, points: Floats, spreads: Floats, rng: np.random.Generator) -> Floats:
        """One pass in which each particle has one of the `points`, and `spreads` are of a step. Returns the last."""
        swarm, of_start = _Swarm(self._perturbed, len(points)), self.space.of_start
        swarm.particles[:, INHERITED + self._size :] = points

        def start(particles: Floats) -> Floats:
            own = particles[:, INHERITED + self._size :]
            # A start acts only once, so it is perturbed only then, by as much as the others in the whole series.
            own += of_start * spreads * math.sqrt(self.steps / len(self.series)) * rng.standard_normal(own.shape)
            return self.starts(own)

        self._pass(swarm, spreads * ~of_start, start, rng)
        return swarm.particles[:, INHERITED + self._size :]

    def _pass(
        self,
        swarm: "_Swarm",
        fixed: Floats,
        start: Floats | Callable[[Floats], Floats],
        rng: np.random.Generator,
        see: Callable[[int, Floats], None] | None = None,
    ) -> Floats:
        notes, states = np.full((len(self.used), NOTED), np.nan), slice(INHERITED, INHERITED + self._size)
        fixed = np.append(fixed, rng.integers(2**32))
        leg = 1 if see else swarm.steps_a_call
        for schedule, places in self._schedules:
            swarm.particles[:, states] = start(swarm.particles) if callable(start) else start
            offsets = np.where(places >= 0, rng.random(len(places)), -1.0)
            for first in range(0, len(places), leg):
                own = slice(first, first + leg)
                noted, counted = swarm.advance(fixed, schedule[own], offsets[own]), places[own] >= 0
                notes[places[own][counted]] = noted[counted]
                if see and counted[0]:
                    see(int(places[first]), swarm.forecast[:, states])
        return notes


def _step_work(graph: Graph) -> int:
    return instructions(graph) + RESAMPLING_WORK + COPYING_WORK * graph.variables


@np.errstate(all="ignore")
def _summed_up(notes: Floats, particles: int) -> Filtered:
    heaviest, total, squares, broken = (notes[..., k] for k in (HEAVIEST, WEIGHT_SUM, WEIGHT_SQUARES, BROKEN_PARTICLES))
    counted = ~np.isnan(heaviest)
    return Filtered(
        np.where(counted, heaviest + np.log(total / particles), 0.0),
        np.where(counted, np.nan_to_num(total**2 / squares), np.inf),
        np.where(counted, broken / particles, 0.0),
    )


@cache
def _weighing() -> Graph:
    build = Builder()
    weight = build.apply(Op.EXP, build.apply(Op.SUB, build.variable(0), build.parameter(0)))
    return build.finish([weight], variables=1, parameters=1)


class _Swarm:
    """The `particles` of one filter and the memory of its loop. `forecast` has them before the last resampling."""

    def __init__(self, graph: Graph, count: int) -> None:
        self._kernels = [Dynamics(own).stepping() for own in (graph, _weighing())]
        self.particles, self.forecast = np.zeros((2, count, graph.variables))
        self.particles[:, 0] = self.forecast[:, 0] = np.arange(count)
        self.steps_a_call = max(1, CALL_WORK // (count * _step_work(graph)))
        self._work = np.empty(max(work for _, work in self._kernels))
        self._buffers = np.empty(count), np.empty(1), np.empty(self.particles.size + 1)

    def advance(self, fixed: Floats, schedule: Floats, offsets: Floats) -> Floats:
        """Returns the notes of each step."""
        notes, parameters = np.empty((len(schedule), NOTED)), np.append(fixed, schedule[0])
        swapped = compiled(filter_steps)(
            *(kernel.address for kernel, _ in self._kernels),
            *(self._work, self.particles, self.forecast, *self.particles.shape),
            *(parameters, len(fixed), schedule, schedule.shape[1], offsets, len(schedule)),
            *(*self._buffers, notes),
        )
        if swapped:
            self.particles, self.forecast = self.forecast, self.particles
        return notes
