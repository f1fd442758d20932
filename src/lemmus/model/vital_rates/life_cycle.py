"""The survival and fecundity matrices of a model's populations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats
from lemmus.model.evaluate import evaluate
from lemmus.model.faults import Fault
from lemmus.model.graph import Graph
from lemmus.model.names import quoted, shortened
from lemmus.model.populations import RateEntry

# Every state has this value "at low density": crowding is below rounding in any usual unit, yet x1/x is defined.
LOW_DENSITY = 1e-40
# Shares that sum to 1 on paper, such as p and 1 - p, can miss it by this much in floating point.
SHARE_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class RateTable:
    """The entries of a population's two matrices. `graph` gives those of `survival`, then those of `fecundity`.

    With seasons, that is for the first. `later_seasons` give the others' entries, from the state at the year's start.
    """

    name: str
    indices: tuple[int, ...]
    labels: tuple[str, ...]
    survival: tuple[RateEntry, ...]
    fecundity: tuple[RateEntry, ...]
    graph: Graph
    later_seasons: tuple[Graph, ...] = ()

    @property
    def by_season(self) -> list["RateTable"]:
        return [replace(self, graph=graph, later_seasons=()) for graph in (self.graph, *self.later_seasons)]


@dataclass(frozen=True, eq=False)
class LifeCycle:
    """One population of a model, at the model's parameter values.

    Its classes' next values are (survival + fecundity) @ state[indices]. Column j is the class now, row i the next.
    """

    table: RateTable
    values: Floats

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def indices(self) -> tuple[int, ...]:
        """The classes' positions in the model's state."""
        return self.table.indices

    @property
    def labels(self) -> tuple[str, ...]:
        """The classes' names, which are those of their states."""
        return self.table.labels

    def matrices(self, state: ArrayLike | None = None, values: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """Survival and fecundity at a state of the whole model, or else in the limit of low density.

        `values` stands in for the model's parameter values. With seasons, the matrices are those of a year: survival is
        of those who were there at its start, and fecundity is all the rest.
        """
        (survival, fecundity), *later = (season._step_matrices(state, values) for season in self._seasons())
        for alive, born in later:
            survival, fecundity = alive @ survival, (alive + born) @ fecundity + born @ survival
        return survival, fecundity

    def check(self) -> None:
        """Raises a Fault for the first rate that no population can have at low density."""
        for number, season in enumerate(self._seasons(), 1):
            try:
                season._check_step()
            except Fault as fault:
                if not self.table.later_seasons:
                    raise
                raise Fault(f"in season {number}, {fault.message}", fault.key) from None

    def _step_matrices(self, state: ArrayLike | None, values: ArrayLike | None) -> tuple[Floats, Floats]:
        table, rates = self.table, iter(self._rates(state, values))
        survival, fecundity = np.zeros((2, len(table.indices), len(table.indices)))
        for matrix, entries in ((survival, table.survival), (fecundity, table.fecundity)):
            for entry in entries:
                matrix[entry.row, entry.column] = next(rates)
        return survival, fecundity

    def _check_step(self) -> None:
        rates = iter(self._rates(None, None))
        surviving = np.zeros(len(self.indices))
        for kind, entry in self._entries():
            rate = next(rates)
            if not np.isfinite(rate):
                raise self._fault(kind, entry, rate, "Check its formula and parameters.")
            if rate < -SHARE_ROUNDING:
                raise self._fault(kind, entry, rate, "A rate cannot be negative: make it 0 or more.")
            if kind == "survival":
                if rate > 1 + SHARE_ROUNDING:
                    raise self._fault(kind, entry, rate, "Survival is a share: make it at most 1.")
                surviving[entry.column] += rate
        for column in np.flatnonzero(surviving > 1 + SHARE_ROUNDING):
            raise Fault(
                f"column {column + 1} ({shortened(self.labels[column])}) sums to {surviving[column]:.13g}, so more "
                "survive than there were. Make the sum at most 1, and put offspring in fecundity.",
                ("populations", self.name, "survival"),
            )

    def _seasons(self) -> list[Self]:
        return [replace(self, table=table) for table in self.table.by_season] if self.table.later_seasons else [self]

    def _rates(self, state: ArrayLike | None, values: ArrayLike | None) -> Floats:
        graph = self.table.graph
        parameters = self.values if values is None else np.asarray(values, dtype=float)
        if not graph.outputs:
            return np.zeros(0)
        if state is not None:
            return evaluate(graph, np.asarray(state, dtype=float), parameters)
        both: Floats = evaluate(graph, [np.array([0, LOW_DENSITY])] * graph.variables, parameters)
        empty, low = both[:, 0], both[:, 1]
        # The value at 0 is the limit unless the rate is undefined there, or jumps, as where(x > 0, ...) does.
        return np.where(np.isclose(empty, low, rtol=SHARE_ROUNDING, atol=SHARE_ROUNDING), empty, low)

    def _entries(self) -> Iterator[tuple[str, RateEntry]]:
        yield from (("survival", entry) for entry in self.table.survival)
        yield from (("fecundity", entry) for entry in self.table.fecundity)

    def _fault(self, kind: str, entry: RateEntry, rate: float, remedy: str) -> Fault:
        value = f"{rate:.13g}" if np.isfinite(rate) else "undefined"
        if isinstance(entry.rate, str):
            cause = f"{entry.place}, {quoted(entry.rate)}, is {value} at low density."
        else:
            cause = f"{entry.place} is {value}."
        return Fault(f"{cause} {remedy}", ("populations", self.name, kind))
