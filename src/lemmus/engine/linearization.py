"""A map's value and exact Jacobian at many points."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats
from lemmus.engine.kernels import linearization_source
from lemmus.engine.program import instructions
from lemmus.engine.rows import CALL_WORK, checked
from lemmus.engine.target import COMPILING, Native, Target, current_target
from lemmus.model.graph import Graph

# Writing one entry of a Jacobian takes about as long as this many instructions on one lane.
ENTRY_WORK = 20


@lru_cache(maxsize=64)
def _kernel(graph: Graph, target: Target) -> tuple[Native, int, int]:
    source = linearization_source(graph, target)
    return source.compile(), source.work, 2 * instructions(graph) + ENTRY_WORK * graph.variables


class Linearization:
    """Called with states (m, n) and parameters (P,) or (m, P), returns f (m, n) and J (m, n, n + len(wrt)).

    The last columns of J are the derivatives by the parameters whose indices are `wrt`. A graph is compiled once,
    whatever `wrt` is, and any number of threads may call at once. Compiled code can call the `kernel` itself, with
    `work` doubles of memory and the `inputs`.
    """

    def __init__(self, graph: Graph, wrt: Sequence[int] = ()) -> None:
        if not all(0 <= index < graph.parameters for index in wrt):
            raise ValueError(f"wrt must hold indices below {graph.parameters}, not {tuple(wrt)}")
        size, target = graph.variables, current_target()
        self._graph = graph
        self.inputs = np.array([*range(size), *(size + index for index in wrt)], dtype=np.int64)
        with COMPILING:
            self.kernel, self.work, column_work = _kernel(graph, target)
        self._rows_a_call = target.width * max(1, CALL_WORK // (target.width * column_work * len(self.inputs)))

    def __call__(self, states: ArrayLike, parameters: ArrayLike) -> tuple[Floats, Floats]:
        x, p, stride = checked(self._graph, states, parameters)
        (rows, size), columns = x.shape, len(self.inputs)
        images, jacobians, work = np.empty((rows, size)), np.empty((rows, size, columns)), np.empty(self.work)
        for first in range(0, rows, self._rows_a_call):
            stop = min(first + self._rows_a_call, rows)
            self.kernel.call(work, x, p, self.inputs, images, jacobians, first, stop, stride, columns)
        return images, jacobians
