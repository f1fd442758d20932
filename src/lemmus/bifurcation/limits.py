"""A map's value and slopes where doubles cannot give them: past an overflow, at 0/0, and where it has no Jacobian.

With m*f/(m + f), the slopes at the origin depend on the direction from which it is approached. Rare populations take
a direction of their own, which iterating the map finds. Along it, the largest multiplier is their growth rate.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers, Mask
from lemmus.bifurcation.tolerances import SAME_SLOPE, STEEP
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.wide import FLOOR, LN2, Wide, of_rows
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.system import System
from lemmus.model.transformations.derivative import with_tangents
from lemmus.model.transformations.wide import Widener

# Powers of two that stand in for 0: where slopes are taken (1e-1233), and while rare states find their direction.
ZERO_POWER, FAR_DOWN = -4096.0, -(2.0**20)
# Steps for that, and as many again to measure the growth: at first, and then for those whose growth still changes by
# more than the third number. Every period up to 10 divides the second.
FIRST_STEPS, TURNING_STEPS, SAME_GROWTH = 120, 2520, 1e-13
# Some starts have every other state larger or smaller by this power of two or more, which outweighs any units.
TILT = 24.0
# Residents that move by this share have left their cycle.
STRAYING = 1e-2


class SlopeLimit(NamedTuple):
    """Images and slopes along cycles. Where they are `directed`, `growth` is the logarithm of the true multiplier."""

    images: Floats
    slopes: Floats
    directed: Mask
    growth: Floats


@np.errstate(all="ignore")
def limit(system: System, cycles: Floats, parameters: Floats, index: int | None, turn: bool) -> SlopeLimit:
    """At (m, period, states) points. The slope by parameter number `index` is a last column.

    Unless rare populations may `turn` to their own direction, the slopes are taken along an arbitrary one.
    """
    zero = (cycles == 0) & system.domain.nonnegative
    shape, tilts = _directions(system.size)
    # Each season may take a root of what stands in for 0, and that must still be negligible at the end of the year.
    power = ZERO_POWER if system.season_starts is None else FAR_DOWN
    near = [Wide(np.where(zero, shape, cycles), np.where(zero, power + tilt, 0.0)) for tilt in tilts]
    images, slopes = _slopes(system.graph, near[0], parameters, index)
    directed, growth = np.zeros(len(cycles), dtype=bool), np.full(len(cycles), np.nan)
    lasting = (np.roll(zero, -1, axis=1) <= (images == 0)).all(axis=(1, 2)) & (zero.sum(axis=2) > 1).any(axis=1)
    if len(rows := np.flatnonzero(lasting & turn)):
        # Directions that are alike may both lie on one side of a kink, as with min(males, females).
        other = np.array([_slopes(system.graph, far[rows], of_rows(parameters, rows), index)[1] for far in near[1:]])
        rows = rows[(np.abs(other - slopes[rows]) > SAME_SLOPE * np.abs(other) + 1 / STEEP).any(axis=(0, 2, 3, 4))]
    if len(rows):
        turned, rates = when_rare(system, cycles[rows], of_rows(parameters, rows))
        directed[rows], growth[rows] = True, rates
        rows, turned = rows[np.isfinite(rates)], turned[np.isfinite(rates)]
        slopes[rows] = _slopes(system.graph, turned, of_rows(parameters, rows), index)[1]
    return SlopeLimit(images, slopes, directed, growth)


@np.errstate(all="ignore")
def when_rare(
    system: System, cycles: Floats, parameters: Floats, absent: Mask | None = None, *, patience: int = 1
) -> tuple[Wide, Floats]:
    """The cycles with rare individuals in their empty states, in the proportions that these come to; and their
    logarithmic growth in one period, which is NaN if it has no limit or the residents leave their cycle.

    Where the proportions depend on the start, they are those that grow fastest. States that are `absent` stay empty.
    `patience` multiplies the steps.
    """
    count, period, size = cycles.shape
    shape, tilts = _directions(size)
    rows = np.repeat(np.arange(count), len(tilts))
    zero = ((cycles == 0) & system.domain.nonnegative & (True if absent is None else ~absent))[rows]
    rare = zero[:, 0]
    states = Wide(np.where(rare, shape, cycles[rows, 0]), np.where(rare, FAR_DOWN + np.tile(tilts, (count, 1)), 0.0))
    # An equilibrium is held still, in case it is unstable.
    values = np.concatenate([np.broadcast_to(parameters, (count, len(system.parameters)))[rows], ~rare], axis=1)
    values[:, len(system.parameters) :] *= period == 1
    dynamics = Dynamics(_holding(system.graph), threads=1)
    laps = patience * max(FIRST_STEPS // period, 2)

    marks = dynamics.trace(states, values, 3 * laps * period)[:, laps * period - 1 :: laps * period]
    earlier, later = (_gains(marks[:, k], marks[:, k + 1]) / laps for k in range(2))
    states, growth = marks[:, -1].copy(), _of_commonest(later, marks[:, -1], rare)
    unsettled = (np.abs(later - earlier) > SAME_GROWTH) | (later > growth[:, None] + SAME_GROWTH)
    held = _stayed(states, cycles[rows, 0], rare)
    if len(slow := np.flatnonzero(held & (unsettled & rare & (states.digits != 0)).any(axis=1))):
        laps = patience * max(TURNING_STEPS // period // 60, 1) * 60
        middle = dynamics.iterate(states[slow], values[slow], laps * period).states
        states[slow] = end = dynamics.iterate(middle, values[slow], laps * period).states
        before, after = (_commonest(mark, rare[slow]) for mark in (middle, end))
        growth[slow] = _gains(middle[np.arange(len(slow)), before], end[np.arange(len(slow)), after]) / laps

    level = _of_commonest(states.logs, states, rare)
    growth[~((level < LN2 * ZERO_POWER) & (level > FLOOR / 2) & _stayed(states, cycles[rows, 0], rare))] = np.nan
    best = np.nan_to_num(growth, nan=-np.inf).reshape(count, -1).argmax(axis=1) + len(tilts) * np.arange(count)
    path = dynamics.trace(states[best], values[best], period)[:, np.roll(np.arange(period), 1)]
    return Wide(np.where(zero[best], path.digits, cycles), np.where(zero[best], path.powers, 0.0)), growth[best]


def _directions(size: int) -> tuple[Floats, Floats]:
    """The digits of some rare states, and three rows of powers for them: even, and tilted either way."""
    shape = np.random.default_rng(0).uniform(1, 2, size)
    return shape, np.outer([0, 1, -1], np.round(TILT * shape * (-1) ** np.arange(size)))


def _stayed(states: Wide, points: Floats, rare: Mask) -> Mask:
    """Whether the residents are still at their point. They leave a cycle that is unstable."""
    return np.asarray((rare | (np.abs(states.digits - points) <= STRAYING * np.abs(points) + 1 / STEEP)).all(axis=1))


def _gains(before: Wide, after: Wide) -> Floats:
    """The change of the logarithms, without the rounding of logarithms that are so large."""
    (digits, powers), (later_digits, later_powers) = before.split(), after.split()
    return np.log(later_digits / digits) + LN2 * (later_powers - powers)


def _commonest(states: Wide, rare: Mask) -> Integers:
    return np.asarray(np.where(rare, states.logs, -np.inf).argmax(axis=1))


def _of_commonest(values: Floats, states: Wide, rare: Mask) -> Floats:
    return values[np.arange(len(values)), _commonest(states, rare)]


def _slopes(graph: Graph, points: Wide, parameters: Floats, index: int | None) -> tuple[Floats, Floats]:
    count, period, size = points.digits.shape
    columns = size + (index is not None)
    inputs = np.empty((count, period, columns, 3 * size + 1))
    inputs[..., : 2 * size] = np.concatenate(points.split(), axis=2)[:, :, None]
    inputs[..., 2 * size :] = np.eye(size + 1)[:columns]
    values = parameters if parameters.ndim == 1 else np.repeat(parameters, period * columns, axis=0)
    images = Dynamics(_sloping(graph, index)).advance(inputs.reshape(-1, 3 * size + 1), values, 1).states
    results = images.reshape(inputs.shape)
    return results[:, :, 0, :size], np.clip(results[..., size : 2 * size].swapaxes(2, 3), -STEEP, STEEP)


@lru_cache(maxsize=64)
def _sloping(graph: Graph, index: int | None) -> Graph:
    """(digits, powers, a direction of the states, one of the parameter) -> (image, slope, padding), as doubles."""
    wide, size = Widener(Builder()), graph.variables
    build = wide.builder
    inputs = [build.variable(i) for i in range(3 * size + 1)]
    states = [wide.state(digits, power) for digits, power in zip(inputs[:size], inputs[size:], strict=False)]
    moved = [inputs[-1] if i == index else build.constant(0) for i in range(graph.parameters)]
    directions = [wide.of(node) for node in (*inputs[2 * size : -1], *moved)]
    results = wide.run(with_tangents(graph, move_parameters=True), [*states, *directions])
    outputs = [wide.double(wide.normal(result)) for result in results]
    return build.finish([*outputs, *inputs[2 * size :]], variables=len(inputs), parameters=graph.parameters)


@lru_cache(maxsize=64)
def _holding(graph: Graph) -> Graph:
    """The map with one more parameter for each state, which stands still where that is 1."""
    build = Builder(graph.nodes)
    outputs = [
        build.apply(Op.WHERE, build.parameter(graph.parameters + i), build.variable(i), output)
        for i, output in enumerate(graph.outputs)
    ]
    return build.finish(outputs, variables=graph.variables, parameters=graph.parameters + graph.variables)
