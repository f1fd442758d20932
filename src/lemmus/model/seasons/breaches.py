"""A state that leaves its domain within the year, which later seasons must not hide.

A quota can take more adults than there are, and recruits can then make their number positive again. So the year stops
at the first season that starts outside the domain, and the state there is its result. The test is a jump in the map
and takes time, so only states that can leave their domain get one.
"""

import math
from functools import reduce

import numpy as np

from lemmus.arrays import Mask
from lemmus.model.domain import OVERSHOOT, Domain
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder, Graph, Op

# Random states and parameters at which a season is tried, and the powers of ten to each side of 1 that states span.
BREACH_PROBES = 256
BREACH_DECADES = 6.0
_SIGN_KEEPING = (Op.EXPM1, Op.LOG1P, Op.TANH, Op.FLOOR)
_NEVER_NEGATIVE = (Op.EXP, Op.SQRT, Op.ABS, Op.LESS, Op.LESS_EQUAL, Op.EQUAL)


def stopping_at_breaches(year: Graph, starts: Graph, domain: Domain) -> Graph:
    """`starts` gives the states just before each season, one season after another."""
    size = year.variables
    below, above = _possible_breaches(starts, domain)
    if not (below[1:].any() or above[1:].any()):
        return year
    build = Builder(year.nodes)
    nodes = build.include(starts, [build.variable(i) for i in range(size)])
    outputs = list(year.outputs)
    for season in range(len(below) - 1, 0, -1):
        state, tests = nodes[season * size : (season + 1) * size], []
        for ends, side, possible in ((domain.low, -1, below), (domain.high, 1, above)):
            for i in np.flatnonzero(possible[season]):
                wall = build.constant(ends[i] + side * OVERSHOOT * abs(ends[i]))
                tests.append(build.apply(Op.LESS, *(wall, state[i])[::side]))
        if tests:
            breached = reduce(lambda a, b: build.apply(Op.ADD, a, b), tests)
            outputs = [build.apply(Op.WHERE, breached, *pair) for pair in zip(state, outputs, strict=True)]
    return build.finish(outputs, variables=size, parameters=year.parameters)


@np.errstate(all="ignore")
def _possible_breaches(starts: Graph, domain: Domain) -> tuple[Mask, Mask]:
    """By season and state, whether it can be below its domain, and above. Parameters are tried between 0 and 1."""
    size, rng = starts.variables, np.random.default_rng(0)
    sizes = 10.0 ** rng.uniform(-BREACH_DECADES, BREACH_DECADES, (BREACH_PROBES, size))
    parameters = rng.random((starts.parameters, BREACH_PROBES))
    values = evaluate(starts, domain.scattered(sizes, rng).T, parameters).T.reshape(BREACH_PROBES, -1, size)
    outside = domain.outside(values) & np.isfinite(values)
    positive = np.reshape(_never_negative(starts, domain), (-1, size))
    below = (outside & (values < domain.low)).any(axis=0) & ~(positive & (domain.low == 0))
    return below, (outside & (values > domain.high)).any(axis=0)


def _never_negative(graph: Graph, domain: Domain) -> list[bool]:
    """For each output, whether its form shows that. A parameter, or a difference such as 1 - h, counts as positive."""
    signs: list[float] = []  # 1, -1, or NaN for either
    fixed: list[bool] = []
    for op, args, value in graph.nodes:
        own = [signs[arg] for arg in args]
        fixed.append(op is not Op.VARIABLE and all(fixed[arg] for arg in args))
        sign = math.nan
        if op is Op.CONSTANT:
            sign = -1 if value < 0 else 1
        elif op is Op.VARIABLE:
            sign = 1 if domain.nonnegative[int(value)] else math.nan
        elif op in _NEVER_NEGATIVE or op is Op.PARAMETER or (op is Op.SUB and fixed[-1]):
            sign = 1
        elif op is Op.POW or (op is Op.MAX and 1 in own):
            sign = 1 if op is Op.MAX or own[0] == 1 else math.nan
        elif op in (Op.MUL, Op.DIV):
            sign = own[0] * own[1]
        elif op is Op.NEG:
            sign = -own[0]
        elif op in _SIGN_KEEPING or (op is Op.SUB and own[0] == -own[1]):
            sign = own[0]
        elif op in (Op.ADD, Op.MIN, Op.MAX, Op.WHERE) and own[-2] == own[-1]:
            sign = own[-1]
        signs.append(sign)
    return [signs[output] == 1 for output in graph.outputs]
