"""The range that an attractor covers, over a run long enough for its slowest swing."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, reduce

import numpy as np

from lemmus.engine.wide import Wide
from lemmus.model.domain import Domain
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.quantities import Quantity, project
from lemmus.model.system import System
from lemmus.simulation.attractor import APERIODIC, Attractor
from lemmus.simulation.budget import THOROUGH
from lemmus.simulation.lanes import Lanes


def with_extents(
    system: System, attractors: Sequence[Attractor], quantities: Sequence[Quantity], threads: int | None
) -> list[Attractor]:
    """Each curve, torus or chaotic set is followed for as long as chaos must last to count."""
    found, names = list(attractors), [quantity.name for quantity in quantities]
    rows = [i for i, a in enumerate(found) if a.type in APERIODIC and a.state is not None]
    ranges = {
        i: project(a.points, quantities)
        for i, a in enumerate(found)
        if a.points is not None and a.log10_minimum is not None
    }
    if rows:
        sums = [quantity.indices for quantity in quantities if len(quantity.indices) > 1]
        places = [q.indices[0] if len(q.indices) == 1 else system.size + sums.index(q.indices) for q in quantities]
        anywhere = np.full(len(sums), np.inf)
        summing = replace(
            system,
            graph=_with_sums(system.graph, tuple(sums)),
            states=system.states + ("",) * len(sums),
            domain=Domain(np.append(system.domain.low, -anywhere), np.append(system.domain.high, anywhere)),
        )
        states = np.array([found[i].state for i in rows])
        states = np.column_stack([states, *(states[:, list(indices)].sum(axis=1) for indices in sums)])
        steps = min(THOROUGH.chaos_steps, THOROUGH.rounds_for(system)[-1].steps)
        lanes = Lanes.of(summing, states, system.values, threads)
        watched = lanes.watch(steps, Wide.of(np.ones(states.shape)), 0.0, np.zeros(states.shape))
        for k in np.flatnonzero(~lanes.failed(watched)):
            if (i := rows[k]) in ranges:
                ranges[i] = np.vstack([ranges[i], watched.low[k, places], watched.high[k, places]])
    for i, values in ranges.items():
        ends = zip(values.min(axis=0).tolist(), values.max(axis=0).tolist(), strict=True)
        found[i] = replace(found[i], extent=dict(zip(names, ends, strict=True)))
    return found


@lru_cache(maxsize=16)
def _with_sums(graph: Graph, sums: tuple[tuple[int, ...], ...]) -> Graph:
    if not sums:
        return graph
    build = Builder(graph.nodes)
    totals = [reduce(lambda a, b: build.apply(Op.ADD, a, b), (graph.outputs[i] for i in indices)) for indices in sums]
    return build.finish([*graph.outputs, *totals], variables=graph.variables + len(sums), parameters=graph.parameters)
