"""On which side of each of a map's jumps and kinks a point lies."""

from functools import lru_cache

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.language.cancellation import seams

_JUMPS = (Op.LESS, Op.LESS_EQUAL, Op.EQUAL, Op.FLOOR)


@lru_cache(maxsize=256)
def switches(graph: Graph, *, kinks: bool = True) -> Graph | None:
    """A graph whose outputs are constant on each smooth piece of the map, or None if there is only one.

    Without `kinks`, only the operations that can make a jump count.
    """
    build, outputs, smooth = Builder(graph.nodes), [], seams(graph)
    for index, (op, args, _) in enumerate(graph.nodes):
        if index in smooth:
            continue
        if op in _JUMPS:
            outputs.append(index)
        elif op is Op.WHERE and graph.nodes[args[0]].op not in _JUMPS:
            outputs.append(build.apply(Op.EQUAL, args[0], build.constant(0)))
        elif kinks and op in (Op.MIN, Op.MAX, Op.ABS):
            outputs.append(build.apply(Op.LESS, args[0], build.constant(0) if op is Op.ABS else args[1]))
    return build.finish(outputs, variables=graph.variables, parameters=graph.parameters) if outputs else None


def sides(graph: Graph, points: Floats, parameters: Floats, *, kinks: bool = True) -> Floats:
    """A row for each switch of the map, with its side at each of the (m, states) points."""
    found = switches(graph, kinks=kinks)
    return np.empty((0, len(points))) if found is None else evaluate(found, points.T, parameters)
