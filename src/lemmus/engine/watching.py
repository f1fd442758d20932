"""Statistics of a stretch of each orbit, kept in the kernel so that no orbit need be recorded and read back."""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers, Mask
from lemmus.engine.wide import Wide
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.transformations.wide import widened

# A return counts as closer than the closest so far if it is within this share of it, which a later period is not.
CLOSER = 0.5
# A return this close, as a share of the states' sizes, is exact but for amplified rounding.
EXACT = 1e-10
# The integral of the weight (s (1 - s))^4 over 0 < s < 1.
WEIGHT_INTEGRAL = 1 / 630
# The time, the closest return and its lag, the first lag, and the two weighted sums.
FIRST_TALLIES = [0.0, np.inf, 0.0, 0.0, 0.0, 0.0]
TALLIES = len(FIRST_TALLIES)


class Watched(NamedTuple):
    """What a stretch of each orbit showed. Lags are counted from its start, and are 0 where there is none.

    `peak` and `trough` are the logarithms of each state's greatest size and least value. `mean` and `deviation` are
    those of a weighted sum of the states, averaged with a weight that vanishes at both ends. Such averages converge
    quickly on a quasiperiodic orbit and on no other (Das, Saiki, Sander and Yorke 2017).
    """

    states: Wide
    low: Floats
    high: Floats
    peak: Floats
    trough: Floats
    negative: Mask
    first_lag: Integers
    closest_lag: Integers
    closest: Floats
    mean: Floats
    deviation: Floats


@lru_cache(maxsize=32)
def watching(model: Graph, wide: bool) -> Graph:
    """The map with the further variables and parameters that `watch` lays out."""
    graph, size = widened(model) if wide else model, model.variables
    build = Builder(graph.nodes)
    apply, constant = build.apply, build.constant
    added = [build.parameter(graph.parameters + i) for i in range((5 if wide else 3) * size + 2)]
    origin, inverse_units, weights = (added[k * size : (k + 1) * size] for k in range(3))
    within, pace = added[3 * size : 3 * size + 2]

    def zipped(op: Op, left: list[int], right: list[int]) -> list[int]:
        return [apply(op, a, b) for a, b in zip(left, right, strict=True)]

    def dot(left: list[int], right: list[int]) -> int:
        return reduce(lambda a, b: apply(Op.ADD, a, b), zipped(Op.MUL, left, right))

    extremes = values = list(graph.outputs)
    if wide:
        digits, powers, levels = (values[k * size : (k + 1) * size] for k in range(3))
        unit_powers, starts = added[-2 * size : -size], added[-size:]
        values, in_units = (
            zipped(Op.MUL, digits, [apply(Op.POWER_OF_TWO, power) for power in shifts])
            for shifts in (powers, zipped(Op.SUB, powers, unit_powers))
        )
        extremes = [*values, *(apply(Op.NEG, value) for value in values), *levels]
        change, offsets = zipped(Op.SUB, values, starts), zipped(Op.SUB, in_units, origin)
    else:
        change = offsets = zipped(Op.SUB, values, origin)
    highs = [build.variable(graph.variables + i) for i in range(len(extremes))]
    first = graph.variables + len(extremes)
    time, closest, closest_lag, first_lag, total, squares = (build.variable(first + i) for i in range(TALLIES))

    time = apply(Op.ADD, time, constant(1))
    scaled = zipped(Op.MUL, offsets, inverse_units)
    distance = apply(Op.ADD, dot(scaled, scaled), constant(EXACT**2))
    closer = apply(Op.LESS, distance, apply(Op.MUL, closest, constant(CLOSER**2)))
    returned = apply(Op.WHERE, apply(Op.LESS, distance, within), time, first_lag)
    share = apply(Op.MUL, time, pace)
    bump = apply(Op.POW, apply(Op.MUL, share, apply(Op.SUB, constant(1), share)), constant(4))
    observed = dot(change, weights)
    weighted = apply(Op.MUL, bump, observed)
    outputs = [
        *graph.outputs,
        *(apply(Op.WHERE, apply(Op.LESS, high, x), x, high) for high, x in zip(highs, extremes, strict=True)),
        time,
        apply(Op.WHERE, closer, distance, closest),
        apply(Op.WHERE, closer, time, closest_lag),
        apply(Op.WHERE, first_lag, first_lag, returned),
        apply(Op.ADD, total, weighted),
        apply(Op.ADD, squares, apply(Op.MUL, weighted, observed)),
    ]
    return build.finish(outputs, variables=len(outputs), parameters=graph.parameters + len(added))
