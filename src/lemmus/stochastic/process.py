"""A model's noisy step, with tallies beside its states, as a map that the engine runs.

A lane's variables are the states, the number of its run, the number of steps so far, the step at which it first broke
a limit (or 0), and then the tallies. A lane that breaks a limit or underflows runs that stretch again in wide numbers,
and only a limit that is broken there too counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache, reduce

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, every
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.wide import Arrays, Rows, Wide, in_either_arithmetic, of_rows, packed, unpacked
from lemmus.model.faults import describe
from lemmus.model.graph import Builder, Graph, Op, interned
from lemmus.model.model import Model, noise_of, system_of
from lemmus.model.noise.step import NoisyStep
from lemmus.model.system import System
from lemmus.model.transformations.vanishing import least_safe_size
from lemmus.model.transformations.wide import widened
from lemmus.simulation.community import Community

# Places after the states.
RUN, STEP, BROKEN, FIRST_TALLY = range(4)


class Stream(IntEnum):
    """Each question has random numbers of its own, so that the errors of the answers are independent."""

    RUNS = 0
    RARE = 1
    LYAPUNOV = 2
    INVASION = 3
    RESIDENCE = 4


@dataclass(frozen=True, eq=False)
class NoisySystem:
    """A model's `skeleton` and its `noise`, with the seed and the threads of one job."""

    skeleton: System
    noise: NoisyStep
    seed: int
    threads: int | None

    @staticmethod
    def of(model: Model, seed: int, threads: int | None) -> "NoisySystem":
        noise = noise_of(model)
        assert noise is not None
        return NoisySystem(system_of(model), noise, seed, threads)

    @cached_property
    def community(self) -> Community:
        return Community(self.skeleton, self.skeleton.values[None])

    @cached_property
    def populations(self) -> list[Integers]:
        """The individuals that come and go together."""
        counted = self.skeleton.domain.counted
        return [group[counted[group]] for group in self.community.groups if counted[group].any()]

    @property
    def abrupt(self) -> Mask:
        """The states that noise can take to exactly 0."""
        return self.noise.whole | self.noise.clipped

    def rounded(self, start: Floats) -> Floats:
        """With whole individuals where their fates are drawn."""
        return np.where(self.noise.individuals, np.floor(start + 0.5), start)

    def parameters(self, stream: Stream, values: Floats | None = None) -> Floats:
        """The model's values, or these rows of them, followed by the generator's key."""
        values = self.skeleton.values if values is None else values
        (key,) = np.random.SeedSequence([self.seed, stream]).generate_state(1)
        return np.concatenate([values, np.full((*values.shape[:-1], 1), float(key))], axis=-1)


@dataclass(frozen=True, eq=False)
class Process:
    """`plain` also marks a lane as broken when a population underflows, which in `wide` it cannot."""

    noise: NoisyStep
    plain: Graph
    wide: Graph

    @property
    def size(self) -> int:
        return len(self.noise.graph.outputs)

    def started(self, states: Floats, runs: Integers) -> Wide:
        """A lane for each of the numbered `runs`, with its tallies at 0."""
        lanes = np.zeros((len(runs), self.plain.variables))
        lanes[:, : self.size], lanes[:, self.size + RUN] = states, runs
        return Wide(lanes, np.zeros(lanes.shape))

    def broken(self, lanes: Wide) -> Mask:
        return np.asarray(lanes.digits[:, self.size + BROKEN] != 0)

    def advanced(self, lanes: Wide, parameters: Floats, steps: int, threads: int | None) -> Wide:
        return self._run(lanes, parameters, steps, threads, False)[:, -1]

    def traced(self, lanes: Wide, parameters: Floats, steps: int, threads: int | None) -> Wide:
        """The lanes after 1, 2, ..., `steps` steps, as (lane, time, variable)."""
        return self._run(lanes, parameters, steps, threads, True)

    @np.errstate(all="ignore")
    def _run(self, lanes: Wide, parameters: Floats, steps: int, threads: int | None, tracing: bool) -> Wide:
        def run(graph: Graph, variables: Floats, rows: Rows) -> Floats:
            dynamics, own = Dynamics(graph, threads), of_rows(parameters, rows)
            return (
                dynamics.record(variables, own, steps)
                if tracing
                else dynamics.advance(variables, own, steps).states[:, None]
            )

        def plainly(rows: Rows) -> tuple[Arrays, Mask]:
            before = lanes[rows].doubles
            after = run(self.plain, before, rows)
            tallies = after[:, -1, self.size + BROKEN :]
            sufficed = (before[:, self.size + BROKEN] != 0) | ((tallies[:, 0] == 0) & every(~np.isnan(tallies)))
            return (after, np.zeros(after.shape)), sufficed

        def widely(rows: Rows) -> Arrays:
            after = unpacked(run(widened(self.wide), packed(lanes[rows]), rows), self.wide.variables)
            return after.digits, after.powers

        return Wide(*in_either_arithmetic(self.noise.graph, lanes[:, : self.size], plainly, widely))

    @np.errstate(all="ignore")
    def breach(self, before: Wide, after: Wide, parameters: Floats, rows: Rows = slice(None)) -> str:
        """In words, the first limit that any of these `rows` broke on the way from `before` to `after`."""
        times = after.digits[:, self.size + BROKEN]
        row = min((row for row in np.arange(len(times))[rows] if times[row]), key=lambda row: times[row])
        lane, own, time = before[row : row + 1], of_rows(parameters, slice(row, row + 1)), int(times[row])
        lane = self.advanced(lane, own, time - 1 - int(lane.digits[0, self.size + STEP]), 1)
        checking, inputs = _checking(self.noise.checks), self.noise.checks.variables
        padded = Wide.of(np.zeros((1, checking.variables)))
        padded[:, :inputs] = lane[:, :inputs]
        image = Dynamics(widened(checking), 1).advance(packed(padded), own[..., : checking.parameters], 1).states
        values = unpacked(image, checking.variables).doubles[0, inputs:].tolist()
        limit, value = next(pair for pair in zip(self.noise.limits, values, strict=True) if not pair[0].holds(pair[1]))
        return f"{describe(limit.key)}: {limit.objection(value, f' at step {time:,} of a run')}"


@lru_cache(maxsize=8)
def _checking(checks: Graph) -> Graph:
    """A map that writes the checked quantities after its inputs."""
    build = Builder(checks.nodes)
    outputs = [*map(build.variable, range(checks.variables)), *checks.outputs]
    return build.finish(outputs, variables=len(outputs), parameters=checks.parameters)


class ProcessBuilder(Builder):
    """Has the nodes of the `states` now, of the `run` and `step`, and of the `images` one step later."""

    def __init__(self, system: NoisySystem) -> None:
        super().__init__()
        self._system, size = system, system.skeleton.size
        self.states = [self.variable(i) for i in range(size)]
        self.run, self.step, self._broken = (self.variable(size + place) for place in (RUN, STEP, BROKEN))
        self.next_step = self.apply(Op.ADD, self.step, self.constant(1))
        self.images = self.drawn(system.noise.graph)
        self._variables, self._parameters = size + FIRST_TALLY, system.noise.graph.parameters

    def drawn(self, graph: Graph) -> list[int]:
        """The outputs of one of the noisy step's graphs, with this step's draws."""
        return self.include(graph, [*self.states, self.run, self.step])

    def tally(self) -> int:
        self._variables += 1
        return self.variable(self._variables - 1)

    def setting(self) -> int:
        """A further parameter."""
        self._parameters += 1
        return self.parameter(self._parameters - 1)

    def total(self, terms: Sequence[int]) -> int:
        return reduce(lambda a, b: self.apply(Op.ADD, a, b), terms) if terms else self.constant(0)

    def process(self, tallies: Sequence[int] = ()) -> Process:
        """`tallies` are the next values of those that were asked for, in that order."""
        apply, constant, system = self.apply, self.constant, self._system
        broken = constant(0)
        for limit, value in zip(system.noise.limits, self.drawn(system.noise.checks), strict=True):
            for ordered in ((constant(limit.low), value), (value, constant(limit.high))):
                broken = apply(Op.WHERE, apply(Op.LESS_EQUAL, *ordered), broken, self.next_step)
        beyond_limits = broken
        for group in (group.tolist() for group in system.populations if not system.abrupt[group].any()):
            now, then = (self.total([nodes[i] for i in group]) for nodes in (self.states, self.images))
            tiny = apply(Op.LESS, then, constant(least_safe_size(system.noise.graph)))
            broken = apply(Op.WHERE, tiny, apply(Op.WHERE, now, self.next_step, broken), broken)
        wide, plain = (
            self.finish(
                [*self.images, self.run, self.next_step, apply(Op.WHERE, self._broken, self._broken, mark), *tallies],
                variables=self._variables,
                parameters=self._parameters,
            )
            for mark in (beyond_limits, broken)
        )
        return Process(system.noise, interned(plain), interned(wide))
