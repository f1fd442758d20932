"""Many orbits of a map at once, with the growth of their tangents."""

import operator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats
from lemmus.engine.chains import chain_links
from lemmus.engine.kernels import groups_in_turn, orbit_source, step_instructions
from lemmus.engine.program import functions
from lemmus.engine.rows import CALL_WORK, checked, share
from lemmus.engine.target import COMPILING, Native, Target, current_target
from lemmus.model.graph import DRAWS, Graph

# A short step that is mostly one chain of dependent operations gains a tenth or more from a kernel twice as deep; any
# other runs out of registers. It is compiled once this much work has been asked for, which suggests that it will repay.
SHORT_STEP = 300
DEEP_WORK = 1_000_000_000
DEEP_ROWS = 128
# Copying a lane in and out takes about as long as this many steps, and recording a state as this many instructions.
LANE_STEPS = 10
TRACE_WORK = 30
# However few its instructions, a step waits for the one before it for as long as this many take.
LEAST_STEP_WORK = 30

_UNUSED = np.empty(0)


@dataclass(frozen=True)
class Advanced:
    """Where m orbits of n states, each with k tangents, have come to."""

    states: Floats  # (m, n)
    lowest: Floats  # (m, n): the least value of each state after steps 1, 2, ..., ignoring NaN
    tangents: Floats  # (m, k, n), orthonormal
    growth: Floats  # (m, k): natural logarithms, summed over the steps


class _Kernels:
    """The kernels of one graph and number of tangents, compiled when first needed. All round alike."""

    def __init__(self, graph: Graph, tangents: int, target: Target, pushing: Graph | None = None) -> None:
        self._graph, self._tangents, self._target, self._pushing = graph, tangents, target, pushing
        self._compiled: dict[int, tuple[Native, int]] = {}
        self.step_work = max(step_instructions(graph, tangents, pushing), LEAST_STEP_WORK)
        # A draw is a long chain that leads into the rest.
        chains = sum(graph.nodes[index].op not in DRAWS for index in functions(graph))
        one_chain = chains <= 1 if tangents <= 1 else target.avx512
        links = chain_links(graph, graph.variables)
        self._deepens = (one_chain and self.step_work <= SHORT_STEP) or 0 < self.step_work <= SHORT_STEP * len(links)
        self._work_done = 0
        self._lanes = groups_in_turn(self.step_work, target, bool(links)) * target.width
        # A fixed length, so that where a long run is cut, which rounds its tangents, depends on the graph alone.
        self.steps_a_call = max(1, CALL_WORK // (self.step_work * (1 + self._deepens) * self._lanes))

    def suited_to(self, rows: int, steps: int) -> tuple[Native, int, int]:
        """A kernel, the doubles of working memory that it needs, and the orbits that it advances together."""
        self._work_done += rows * steps * self.step_work
        depth = 2 if self._deepens and rows >= DEEP_ROWS and self._work_done > DEEP_WORK else 1
        if depth not in self._compiled:
            with COMPILING:
                if depth not in self._compiled:
                    source = orbit_source(self._graph, self._tangents, self._target, depth, self._pushing)
                    self._compiled[depth] = source.compile(), source.work
        return *self._compiled[depth], depth * self._lanes


_kernels = lru_cache(maxsize=128)(_Kernels)


def plain_kernel(graph: Graph) -> tuple[Native, int]:
    """The kernel without tangents, whose arguments `orbit_source` gives, and its doubles of working memory."""
    return _kernels(graph, 0, current_target(), None).suited_to(0, 0)[:2]


def advance(
    graph: Graph,
    states: ArrayLike,
    parameters: ArrayLike,
    steps: int,
    *,
    tangents: ArrayLike | None = None,
    threads: int | None = None,
) -> Advanced:
    """Iterate from `states` (m, n), with `parameters` (P,) or (m, P).

    `tangents` (m, k, n) are first made orthonormal, which does not count as growth. `growth / steps` then estimates
    the k largest Lyapunov exponents. A tangent that collapses to exactly 0 has growth -inf, and is returned as a new
    direction so that the caller can go on. One that meets an infinite or undefined derivative has growth NaN.
    """
    x, p, stride = checked(graph, states, parameters)
    rows, size = x.shape
    frames = np.empty((rows, 0, size)) if tangents is None else np.array(tangents, np.float64, order="C")
    if frames.ndim != 3 or frames.shape[::2] != x.shape or frames.shape[1] > size:
        raise ValueError(f"tangents must have shape ({rows}, k, {size}) with k at most {size}, not {frames.shape}")
    return _run(graph, x.copy(), p, stride, _count(steps), frames, _UNUSED, threads)


def resume(
    graph: Graph,
    states: Floats,
    parameters: Floats,
    steps: int,
    tangents: Floats,
    threads: int | None,
    pushing: Graph | None = None,
) -> Advanced:
    """Like `advance`, but the growth includes the lengths that the tangents come with.

    `pushing` is the map with one tangent, where that is not the map's own derivative. It may have more parameters.
    """
    x, p, stride = checked(graph, states, parameters, (pushing or graph).parameters)
    frames = np.array(tangents, np.float64, order="C")
    if frames.shape[::2] != (len(x), pushing.variables - graph.variables if pushing else graph.variables):
        raise ValueError(f"tangents of shape {frames.shape} do not fit states of shape {x.shape}")
    return _run(graph, x.copy(), p, stride, _count(steps), frames, _UNUSED, threads, pushing, resumed=True)


def record(graph: Graph, states: ArrayLike, parameters: ArrayLike, steps: int, *, threads: int | None = None) -> Floats:
    """The states after 1, 2, ..., `steps` steps, as (m, steps, n). They are those of `advance`, bit for bit."""
    return traced(graph, states, parameters, steps, threads)[0]


def traced(
    graph: Graph, states: ArrayLike, parameters: ArrayLike, steps: int, threads: int | None
) -> tuple[Floats, Floats]:
    """What `record` gives, and the least value of each state, as `advance` gives it."""
    x, p, stride = checked(graph, states, parameters)
    rows, size = x.shape
    trace = np.empty((rows, _count(steps), size))
    return trace, _run(graph, x.copy(), p, stride, trace.shape[1], np.empty((rows, 0, size)), trace, threads).lowest


def _count(steps: int) -> int:
    if steps < 0:
        raise ValueError(f"steps must not be negative, but is {steps}")
    return operator.index(steps)


def _run(
    graph: Graph,
    x: Floats,
    p: Floats,
    stride: int,
    steps: int,
    frames: Floats,
    trace: Floats,
    threads: int | None,
    pushing: Graph | None = None,
    resumed: bool = False,
) -> Advanced:
    """Advance `x` and `frames` in place, and fill `trace` unless it is empty."""
    (rows, size), count = x.shape, frames.shape[1]
    kernels = _kernels(graph, count, current_target(), pushing)
    native, work, lanes = kernels.suited_to(rows, steps)
    trace_stride = steps * size if trace.size else 0
    step_work = kernels.step_work + (TRACE_WORK * size if trace.size else 0)

    def leg(done: int) -> tuple[Floats, Floats]:
        length = min(steps - done, kernels.steps_a_call)
        lowest, growth = np.empty((rows, size)), np.empty((rows, count))

        def task(first: int, stop: int) -> None:
            arrays = (np.empty(work), x, p, lowest, frames, growth, trace)
            native.call(*arrays, first, stop, length, stride, trace_stride, done * size, resumed and not done)

        share(task, rows, lanes, (length + LANE_STEPS) * step_work, threads)
        if count:
            _replace_collapsed(frames, growth)
        return lowest, growth

    lowest, growth = leg(0)
    for done in range(kernels.steps_a_call, steps, kernels.steps_a_call):
        lower, more = leg(done)
        np.minimum(lowest, lower, out=lowest)
        growth += more
    return Advanced(x, lowest, frames, growth)


def _replace_collapsed(frames: Floats, growth: Floats) -> None:
    """Put a unit vector, orthogonal to the rest of its frame, in place of each tangent that has become 0."""
    collapsed = growth == -np.inf
    if not collapsed.any():
        return
    # Any directions serve that no model has a reason to single out.
    generic = np.random.default_rng(0).standard_normal(frames.shape[1:])
    for j in np.flatnonzero(collapsed.any(axis=0)):
        others = frames[collapsed[:, j]]
        fresh = np.tile(generic[j], (len(others), 1))
        for _ in range(2):
            fresh -= (others * (others * fresh[:, None]).sum(axis=2, keepdims=True)).sum(axis=1)
        frames[collapsed[:, j], j] = fresh / np.linalg.norm(fresh, axis=1, keepdims=True)
