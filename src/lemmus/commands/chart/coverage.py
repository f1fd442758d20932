"""How much of a chart each outcome, and each pair of coexisting outcomes, covers."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from lemmus.simulation.outcomes import Cells, Outcome
from lemmus.vocabulary import ATTRACTORS, cycle_name

# Cells counted at a time, so that the memory needed does not grow with the grid.
BLOCK = 1 << 20
_Key = TypeVar("_Key", bound=Hashable)


class CellKind(NamedTuple):
    """An outcome, with the period if it is a cycle and otherwise 0."""

    outcome: Outcome
    period: int = 0

    @property
    def name(self) -> str:
        return cycle_name(self.period) if self.period else ATTRACTORS[self.outcome.label].name


@dataclass(frozen=True)
class Cover:
    """A number of cells, with the first and last of the columns and rows that they lie in."""

    count: int
    columns: tuple[int, int]
    rows: tuple[int, int]

    def __add__(self, other: Cover) -> Cover:
        columns, rows = self.columns + other.columns, self.rows + other.rows
        return Cover(self.count + other.count, (min(columns), max(columns)), (min(rows), max(rows)))


def coverage(cells: Cells) -> dict[tuple[CellKind, CellKind], Cover]:
    """The cover of each outcome with what coexists with it, largest first."""
    height, width = cells.outcome.shape
    step = max(1, BLOCK // width)
    found = []
    for top in range(0, height, step):
        codes = np.zeros(cells.outcome[top : top + step].shape, dtype=np.int64)
        for outcome, period in ((cells.outcome, cells.period), (cells.other_outcome, cells.other_period)):
            kinds = outcome[top : top + step].astype(np.int64)
            codes = codes << 24 | kinds << 16 | np.where(kinds == Outcome.CYCLE, period[top : top + step], 0)
        order = np.argsort(codes, axis=None, kind="stable")
        distinct, starts, counts = np.unique(codes.ravel()[order], return_index=True, return_counts=True)
        rows, columns = np.divmod(order, width)
        ends = [
            extreme.reduceat(side, starts) for side in (columns, rows + top) for extreme in (np.minimum, np.maximum)
        ]
        for code, count, left, right, low, high in np.column_stack([distinct, counts, *ends]).tolist():
            found.append(((_kind(code >> 24), _kind(code & 0xFFFFFF)), Cover(count, (left, right), (low, high))))
    return _added(found)


def grouped(
    covers: dict[tuple[CellKind, CellKind], Cover], key: Callable[[CellKind, CellKind], _Key | None]
) -> dict[_Key, Cover]:
    """The covers added up by `key`, largest first, without those for which it is None."""
    return _added((group, cover) for pair, cover in covers.items() if (group := key(*pair)) is not None)


def coexisting(covers: dict[tuple[CellKind, CellKind], Cover]) -> dict[tuple[CellKind, CellKind], Cover]:
    return {pair: cover for pair, cover in covers.items() if pair[1].outcome != Outcome.NONE}


def _added(found: Iterable[tuple[_Key, Cover]]) -> dict[_Key, Cover]:
    totals: dict[_Key, Cover] = {}
    for key, cover in found:
        totals[key] = totals[key] + cover if key in totals else cover
    return dict(sorted(totals.items(), key=lambda item: -item[1].count))


def _kind(code: int) -> CellKind:
    return CellKind(Outcome(code >> 16), code & 0xFFFF)
