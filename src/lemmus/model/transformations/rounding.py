"""How much of a map's value is rounding error."""

from functools import lru_cache

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import ARRAYS, Builder, Graph, Op

# Two units in the last place, the least that surely changes a double.
JITTER = 2.0**-51
# Choices of signs that are tried, since the errors of two operations may happen to cancel.
TRIALS = 2

_DISCRETE = (Op.LESS, Op.LESS_EQUAL, Op.EQUAL, Op.FLOOR)
_EXACT = (Op.NEG, Op.ABS, Op.MIN, Op.MAX, Op.WHERE, *ARRAYS)


@np.errstate(all="ignore")
def rounding_error(graph: Graph, points: Floats, parameters: Floats) -> Floats:
    """For each of the (m, states) points, the greatest share by which rounding may change a state's next value."""
    images = evaluate(_jittered(graph), points.T, parameters.T).reshape(1 + TRIALS, graph.variables, len(points))
    shares = np.abs(images[1:] - images[0]) / np.maximum(np.abs(images[0]), np.abs(points.T))
    return np.asarray(np.where(np.isfinite(shares), shares, 0.0).max(axis=(0, 1)))


@lru_cache(maxsize=64)
def _jittered(graph: Graph) -> Graph:
    """The map's outputs, and then those of copies in which each result is a little too large or too small."""
    build, outputs, rng = Builder(graph.nodes), list(graph.outputs), np.random.default_rng(0)
    for _ in range(TRIALS):
        copies: list[int] = []
        for index, (op, args, _) in enumerate(graph.nodes):
            node = index if not args or op in _DISCRETE else build.apply(op, *(copies[arg] for arg in args))
            if args and op not in (*_DISCRETE, *_EXACT):
                node = build.apply(Op.MUL, node, build.constant(1 + JITTER * rng.choice([-1, 1])))
            copies.append(node)
        outputs += [copies[output] for output in graph.outputs]
    return build.finish(outputs, variables=graph.variables, parameters=graph.parameters)
