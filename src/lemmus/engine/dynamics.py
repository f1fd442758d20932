"""The one object through which the layers above run a map.

In `iterate`, `trace` and `watch`, a stretch of an orbit is first run in doubles. If a state became so small that a
product could underflow, or overflowed, or became undefined, that lane runs the stretch again in wide numbers. No lane
depends on its neighbours.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Mask, every
from lemmus.engine.floats import TINY
from lemmus.engine.linearization import Linearization
from lemmus.engine.orbits import Advanced, advance, plain_kernel, record, resume, traced
from lemmus.engine.target import Native
from lemmus.engine.watching import FIRST_TALLIES, TALLIES, WEIGHT_INTEGRAL, Watched, watching
from lemmus.engine.wide import (
    Arrays,
    Rows,
    Wide,
    in_either_arithmetic,
    level_logs,
    of_rows,
    orthonormalised,
    packed,
    stayed_in_range,
    unpacked,
)
from lemmus.model.graph import Graph
from lemmus.model.transformations.wide import widened, widened_with_tangent

_linearization = lru_cache(maxsize=128)(Linearization)


class Iterated(NamedTuple):
    """Where orbits have come to. `troughs` is the logarithm of each state's least value on the way.

    For a state that was `negative` on the way, it is that of its last size.
    """

    states: Wide
    troughs: Floats
    negative: Mask
    tangents: Floats
    growth: Floats


@dataclass(frozen=True, slots=True, eq=False)
class Dynamics:
    """A system's map, or one derived from it. Methods take (m, n) states, with parameters (P,) or (m, P)."""

    graph: Graph
    threads: int | None = None

    def advance(self, states: Floats, parameters: Floats, steps: int, tangents: Floats | None = None) -> Advanced:
        """Iterate in doubles, with (m, k, n) `tangents` if any are given."""
        return advance(self.graph, states, parameters, steps, tangents=tangents, threads=self.threads)

    def record(self, states: Floats, parameters: Floats, steps: int) -> Floats:
        """The next states in doubles, as (orbit, time, state)."""
        return record(self.graph, states, parameters, steps, threads=self.threads)

    def linearize(self, states: Floats, parameters: Floats, index: int | None = None) -> tuple[Floats, Floats]:
        """The images and Jacobians. The derivative by parameter number `index` is a last column."""
        return self.linearization(index)(states, parameters)

    def linearization(self, index: int | None = None) -> Linearization:
        """The kernel behind `linearize`, for compiled code to call."""
        return _linearization(self.graph, () if index is None else (index,))

    def stepping(self) -> tuple[Native, int]:
        """The kernel behind `advance`, for compiled code to call, and the doubles of working memory that it needs."""
        return plain_kernel(self.graph)

    @np.errstate(all="ignore")
    def iterate(self, states: Wide, parameters: Floats, steps: int) -> Iterated:
        """Like `advance`, in wide numbers where doubles do not suffice."""
        graph, size = self.graph, self.graph.variables

        def plainly(rows: Rows) -> tuple[Arrays, Mask]:
            run = self.advance(states.digits[rows], of_rows(parameters, rows), steps)
            sufficed = stayed_in_range(graph, states.digits[rows], run.states, run.lowest)
            return _plain_parts(run.states, run.lowest), sufficed

        def widely(rows: Rows) -> Arrays:
            run = advance(widened(graph), packed(states[rows]), of_rows(parameters, rows), steps, threads=self.threads)
            return _wide_parts(run.states, run.lowest, size)

        digits, powers, troughs, negative = in_either_arithmetic(graph, states, plainly, widely)
        none = np.empty((len(states), 0))
        return Iterated(Wide(digits, powers), troughs, negative, none[:, :, None], none)

    @np.errstate(all="ignore")
    def iterate_tangents(
        self,
        states: Wide,
        parameters: Floats,
        steps: int,
        tangents: Floats,
        units: Callable[[Wide, Rows], Wide],
        linear: Mask,
    ) -> Iterated:
        """Advance each orbit with its (k, states) `tangents`, which come and go orthonormal in `units(states, rows)`.

        A component follows its state into a dip, unless it is `linear`: that is for a state that will not come back.
        """
        graph, size = self.graph, self.graph.variables

        def measured(vectors: Floats, growth: Floats, scales: Floats) -> Arrays:
            frames, lengths = orthonormalised(vectors / scales[:, None])
            return frames, growth + np.where(np.isfinite(lengths), lengths, 0.0)

        def plainly(rows: Rows) -> tuple[Arrays, Mask]:
            starts = states[rows]
            vectors = tangents[rows] * units(starts, rows).doubles[:, None]
            run = resume(graph, starts.digits, of_rows(parameters, rows), steps, vectors, self.threads)
            sufficed = stayed_in_range(graph, starts.digits, run.states, run.lowest) & every(~np.isnan(run.growth))
            parts = _plain_parts(run.states, run.lowest)
            return (*parts, *measured(run.tangents, run.growth, units(Wide(*parts[:2]), rows).doubles)), sufficed

        def widely(rows: Rows) -> Arrays:
            relative = ~linear[rows]

            def scales(at: Wide, powers: Floats) -> Floats:
                unit = units(at, rows)
                return np.maximum(unit.digits * np.exp2(unit.powers - np.where(relative, powers, 0.0)), TINY)

            variables, values = packed(states[rows]), of_rows(parameters, rows)
            values = np.concatenate([np.broadcast_to(values, (len(variables), graph.parameters)), relative], axis=1)
            vectors = tangents[rows] * scales(states[rows], variables[:, size : 2 * size])[:, None]
            run = resume(widened(graph), variables, values, steps, vectors, self.threads, widened_with_tangent(graph))
            parts = _wide_parts(run.states, run.lowest, size)
            return *parts, *measured(run.tangents, run.growth, scales(Wide(*parts[:2]), run.states[:, size : 2 * size]))

        digits, powers, *rest = in_either_arithmetic(graph, states, plainly, widely)
        return Iterated(Wide(digits, powers), *rest)

    @np.errstate(all="ignore")
    def trace(self, states: Wide, parameters: Floats, steps: int) -> Wide:
        """The states after 1, 2, ..., `steps` steps, as (orbit, time, state)."""
        graph = self.graph

        def plainly(rows: Rows) -> tuple[Arrays, Mask]:
            starts = states.digits[rows]
            points, lowest = traced(graph, starts, of_rows(parameters, rows), steps, self.threads)
            if not points.size:
                sufficed = np.ones(len(points), dtype=bool)
            else:
                sufficed = stayed_in_range(graph, starts, points[:, -1], lowest)
            return (points, np.zeros(points.shape)), sufficed

        def widely(rows: Rows) -> Arrays:
            wide = Dynamics(widened(graph), self.threads)
            variables = wide.record(packed(states[rows]), of_rows(parameters, rows), steps)
            points = unpacked(variables, graph.variables)
            return points.digits, points.powers

        return Wide(*in_either_arithmetic(graph, states, plainly, widely))

    @np.errstate(all="ignore")
    def watch(
        self, states: Wide, parameters: Floats, steps: int, units: Wide, within: Floats | float, weights: Floats
    ) -> Watched:
        """Distances from the start are in `units`, and `first_lag` is that of the first return `within` one."""
        graph, size = self.graph, self.graph.variables
        starts = states.doubles
        settings = np.column_stack([np.broadcast_to(within, len(states)) ** 2, np.full(len(states), 1 / steps)])
        # A start is compared in the power of its unit, so that the points of a deep dip do not all look alike.
        origins = states.digits * np.exp2(states.powers - units.powers) if states.powers.any() else starts
        own = np.broadcast_to(parameters, (len(states), graph.parameters))
        constants = np.hstack([own, origins, 1 / units.digits, weights, settings])

        def run(variables: Floats, extremes: int, values: Floats, wide: bool) -> tuple[Floats, Floats]:
            tallies = np.tile([-np.inf] * extremes + FIRST_TALLIES, (len(variables), 1))
            done = advance(watching(graph, wide), np.hstack([variables, tallies]), values, steps, threads=self.threads)
            return done.states, done.lowest

        def plainly(rows: Rows) -> tuple[Arrays, Mask]:
            ends, lowest = run(starts[rows], size, constants[rows], False)
            last, low, high = ends[:, :size], lowest[:, :size], ends[:, size : 2 * size]
            logs = np.log(np.maximum(high, -low)), np.log(low)
            parts = last, np.zeros(last.shape), low, high, *logs, low < 0, ends[:, -TALLIES:]
            return parts, stayed_in_range(graph, starts[rows], last, low)

        def widely(rows: Rows) -> Arrays:
            values = np.concatenate([constants[rows], units.powers[rows], starts[rows]], axis=1)
            ends, lowest = run(packed(states[rows]), 3 * size, values, True)
            last = unpacked(ends, size)
            high, depth, level = np.split(ends[:, 3 * size : -TALLIES], 3, axis=1)
            negative = lowest[:, :size] < 0
            trough = np.where(negative, np.nan, level_logs(lowest[:, 2 * size : 3 * size]))
            return last.digits, last.powers, -depth, high, level_logs(level), trough, negative, ends[:, -TALLIES:]

        digits, powers, low, high, peak, trough, negative, tallies = in_either_arithmetic(
            graph, states, plainly, widely
        )
        _, closest, closest_lag, first_lag, total, squares = tallies.T
        shift, square = total / (steps * WEIGHT_INTEGRAL), squares / (steps * WEIGHT_INTEGRAL)
        return Watched(
            states=Wide(digits, powers),
            low=low,
            high=high,
            peak=peak,
            trough=trough,
            negative=negative,
            first_lag=first_lag.astype(np.intp),
            closest_lag=closest_lag.astype(np.intp),
            closest=np.sqrt(closest),
            mean=np.einsum("mn,mn->m", starts, weights) + shift,
            deviation=np.sqrt(np.maximum(square - shift**2, 0)),
        )


def _plain_parts(ends: Floats, lowest: Floats) -> Arrays:
    negative = lowest < 0
    troughs = np.log(np.where(negative, np.abs(ends), lowest) if negative.any() else lowest)
    return ends, np.zeros(ends.shape), troughs, negative


def _wide_parts(variables: Floats, lowest: Floats, size: int) -> Arrays:
    ends, negative = unpacked(variables, size), lowest[:, :size] < 0
    return ends.digits, ends.powers, np.where(negative, ends.logs, level_logs(lowest[:, 2 * size :])), negative
