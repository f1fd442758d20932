"""Counts simulated as a one-step likelihood describes them, and the fit to each such table."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from lemmus.arrays import Floats
from lemmus.engine.dynamics import Dynamics
from lemmus.fitting.climbing import climb
from lemmus.fitting.one_step import HELD_NUMBERS, OneStep
from lemmus.fitting.terms import Conditioning
from lemmus.model.graph import Builder


def simulated_tables(likelihood: OneStep, point: Floats, count: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Each count that has a term is drawn anew, given the simulated ones before it. The rest stay as they are."""
    counts, used, noise = likelihood.counts, likelihood.used, likelihood.space.noise
    build = Builder()
    values = [build.constant(value) for value in likelihood.space.parameters(point).tolist()]
    given = Conditioning(noise, counts, build, values)
    states = [
        found.nodes[0] if (found := given.state(name)) else build.constant(math.nan) for name in noise.written.map
    ]
    clock, key = [build.variable(0), build.variable(1)], build.constant(float(rng.integers(2**32)))
    images = dict(zip(noise.written.map, build.include(noise.graph, [*states, *clock], [*values, key]), strict=True))
    columns = [term.column for term in given.terms]
    outputs = [*clock, *(images[counts.names[column]] for column in columns)]
    dynamics = Dynamics(build.finish(outputs, variables=len(outputs), parameters=len(given.inputs)), 1)

    order = np.flatnonzero(used.any(axis=1))
    order = order[np.argsort(counts.steps[order], kind="stable")]
    censuses = np.split(order, np.flatnonzero(np.diff(counts.steps[order])) + 1)
    batch = max(1, 8 * HELD_NUMBERS // counts.values.size)
    for first in range(0, count, batch):
        runs = np.arange(first, min(first + batch, count))
        tables = np.repeat(counts.values[None], len(runs), axis=0)
        for rows in censuses:
            lanes = np.zeros((len(runs), len(rows), len(outputs)))
            lanes[..., 0], lanes[..., 1] = runs[:, None], rows
            inputs = given.rows(tables, used, rows).reshape(-1, len(given.inputs))
            drawn = dynamics.advance(lanes.reshape(-1, len(outputs)), inputs, 1).states.reshape(lanes.shape)[..., 2:]
            places = rows[:, None], np.array(columns)
            tables[:, *places] = np.where(used[places], drawn, counts.values[places])
        yield from tables


def refits(
    likelihood: OneStep,
    point: Floats,
    start: Floats,
    count: int,
    rng: np.random.Generator,
    report: Callable[[float], None],
) -> Floats:
    """The estimate from each of so many tables simulated at `point`, or NaN where a table has none."""
    found = np.full((count, len(point)), np.nan)
    for k, table in enumerate(simulated_tables(likelihood, point, count, rng)):
        report(k / count)
        if np.isfinite(table[likelihood.used]).all():
            peak = climb(partial(likelihood.local, inputs=likelihood.inputs_of(table)), start)
            if peak.settled:
                found[k] = peak.point
    return found
