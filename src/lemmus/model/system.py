"""A model reduced to what the numerical code needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats
from lemmus.model.domain import Domain
from lemmus.model.graph import Graph
from lemmus.records import Record


@dataclass(frozen=True, kw_only=True, repr=False)
class Total(Record):
    """A weighted sum of states that the map conserves, and the `amount` of it that was kept to.

    If the weights change with a parameter that `varies`, both are given at the model's own value of it.
    """

    weights: Mapping[str, float]
    amount: float
    varies: bool = False


@dataclass(frozen=True, eq=False)
class System:
    """The map x -> graph(x; values). Systems that differ only in values share the graph and its machine code.

    If there are `totals`, the graph begins with the `scaling` of the state onto them. With seasons, `season_starts`
    gives the states just before each.
    """

    graph: Graph
    states: tuple[str, ...]
    parameters: tuple[str, ...]
    values: Floats
    domain: Domain
    initial: Floats | None
    totals: tuple[Total, ...] = ()
    scaling: Graph | None = None
    season_starts: Graph | None = None

    @property
    def size(self) -> int:
        return len(self.states)

    def values_with(self, index: int, varied: ArrayLike) -> Floats:
        """Parameter values with entry `index` replaced: one row for each of `varied`, or one vector for a number."""
        varied = np.asarray(varied, dtype=float)
        values = np.empty((*varied.shape, len(self.values)))
        values[...] = self.values
        values[..., index] = varied
        return values

    def at(self, index: int, value: float) -> "System":
        return replace(self, values=self.values_with(index, value))
