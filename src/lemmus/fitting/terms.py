"""Which counts follow from which earlier ones, where the counts are the states themselves.

A state that has no column and no noise, such as a lag, is worked out from earlier counts by its own equation.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers, Mask
from lemmus.model.graph import Builder, Graph, inputs_of
from lemmus.model.noise.laws import Law
from lemmus.model.noise.step import NoisyStep
from lemmus.model.transformations.algebra import RealNode
from lemmus.tables.series.counts import Counts

# Equations are followed back through no more steps than this, not counting plain lags.
LONGEST_CHAIN = 200


class Deduced(NamedTuple):
    """Nodes, and the (column, lag) of each count that they need."""

    nodes: list[int]
    needs: frozenset[tuple[int, int]]


class LikelihoodTerm(NamedTuple):
    """The law of the next value of the state in one `column`. It is `observed` as NaN in a row which has no term."""

    column: int
    law: Law
    observed: RealNode
    centre: RealNode
    spread: RealNode | None
    needs: frozenset[tuple[int, int]]


class Conditioning:
    """Adds the `terms` to a builder, in which the model's `parameters` are the given nodes.

    The builder's own parameters become the `inputs` of one row: counts, each by its (column, lag).
    """

    def __init__(self, noise: NoisyStep, counts: Counts, build: Builder, parameters: Sequence[int]) -> None:
        self._noise, self._counts, self._build, self._parameters = noise, counts, build, parameters
        self.inputs: dict[tuple[int, int], int] = {}
        self._states = list(noise.written.map)
        self._deduced: dict[tuple[str, int], Deduced | None] = {}
        self._earlier: dict[int, Integers] = {}
        self.terms = [term for state in noise.scatter if state in counts.names and (term := self._term(state))]

    def usable(self) -> Mask:
        """The counts that have a term. None is the first of its series, or lacks a count that it needs."""
        values, usable = self._counts.values, np.zeros(self._counts.values.shape, dtype=bool)
        later = np.diff(self._counts.series, prepend=-1) == 0
        for term in self.terms:
            present = [~np.isnan(self._lagged(values, *need, slice(None))) for need in ((term.column, 0), *term.needs)]
            usable[:, term.column] = np.all(present, axis=0) & later
        return usable

    def rows(self, values: Floats, used: Mask, rows: Integers) -> Floats:
        """The inputs of these rows, along a last axis. `values` are like those of the counts, or a stack of such."""
        columns = [
            np.where(used[rows, column] | bool(lag), self._lagged(values, column, lag, rows), np.nan)
            for column, lag in self.inputs
        ]
        return np.stack(columns, axis=-1)

    def state(self, name: str, lag: int = 1) -> Deduced | None:
        """A state so many steps before the row. None if the counts do not give it."""
        equations, scatter, counted = self._noise.written.map, self._noise.scatter, self._counts.names
        while name not in counted and name not in scatter and equations[name].strip() in equations:
            name, lag = equations[name].strip(), lag + 1
            if lag > len(equations):
                return None
        if name in counted:
            return Deduced([self._input(counted.index(name), lag)], frozenset([(counted.index(name), lag)]))
        # Without a circle, no chain of equations is longer than the states are many.
        if name in scatter or lag > min(len(equations), LONGEST_CHAIN):
            return None
        if (name, lag) not in self._deduced:
            self._deduced[name, lag] = self._included(self._noise.equations.graph_of([equations[name]]), lag + 1)
        return self._deduced[name, lag]

    def _term(self, state: str) -> LikelihoodTerm | None:
        law, column = self._noise.scatter[state], self._counts.names.index(state)
        graph = self._noise.equations.graph_of([self._noise.written.map[state], *law.arguments])
        if (found := self._included(graph, 1)) is None:
            return None
        count, centre, *spread = (RealNode(self._build, node) for node in (self._input(column, 0), *found.nodes))
        return LikelihoodTerm(column, law, count, centre, spread[0] if spread else None, found.needs)

    def _included(self, graph: Graph, lag: int) -> Deduced | None:
        variables, needs = [self._build.constant(math.nan)] * graph.variables, frozenset[tuple[int, int]]()
        for i in sorted(frozenset().union(*inputs_of(graph))):
            if (found := self.state(self._states[i], lag)) is None:
                return None
            variables[i], needs = found.nodes[0], needs | found.needs
        return Deduced(self._build.include(graph, variables, self._parameters), needs)

    def _input(self, column: int, lag: int) -> int:
        return self.inputs.setdefault((column, lag), self._build.parameter(len(self.inputs)))

    def _lagged(self, values: Floats, column: int, lag: int, rows: Integers | slice) -> Floats:
        if lag not in self._earlier:
            self._earlier[lag] = self._counts.earlier(lag)
        earlier = self._earlier[lag][rows]
        return np.where(earlier >= 0, values[..., earlier, column], np.nan)
