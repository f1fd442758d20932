"""The body of a table that has a header: its rows, and the numbers in its columns."""

import re
from collections.abc import Sequence

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.lifecycle.layouts.headers import Header, Rank, TableColumn
from lemmus.lifecycle.projection import MAX_STAGES
from lemmus.model.names import listed
from lemmus.tables.cells import Numbers, is_dash, kind_of
from lemmus.tables.grid import Area, Grid, Row

SUMMARY = re.compile(r"(totals?|sums?|r_?0|lambda)\b|[Σ∑λ]", re.I)


class Body:
    """The `rows` of one table, of which the `used` columns are read."""

    def __init__(self, grid: Grid, header: Header, rows: list[Row], used: Sequence[TableColumn]) -> None:
        self.grid, self.rows = grid, rows
        if not 2 <= len(rows) <= MAX_STAGES:
            raise InputError(
                f"{grid.source}: the table has {len(rows):,} rows of rates. Give from 2 to {MAX_STAGES:,}."
            )
        last = max(column.position for column in used)
        width = max(len(header.names) if header.place >= 0 else len(rows[0].cells), last + 1)
        for row in rows if grid.separator else ():
            aligned = grid.separator != " " or len(row.cells) == len(rows[0].cells)
            if len(row.cells) < (last + 1 if aligned else width) or any(
                row.cells[width + (len(rows[0].cells) > width) :]
            ):
                raise grid.fault(
                    row,
                    min(len(row.cells), width),
                    "the row does not match the header. Give one entry for each column.",
                )
        self.numbers = Numbers((row.at(column.position) for row in rows for column in used), grid.separator)

    def fault(self, index: int, column: TableColumn, message: str) -> InputError:
        return self.grid.fault(self.rows[index], column.position, message)

    def given(self, column: TableColumn, last_may_lack: bool = False) -> Floats:
        """A column in which a blank cannot stand for 0. A last entry that is lacking is NaN, if it may be."""
        cells = [row.at(column.position) for row in self.rows]
        lacking = last_may_lack and (kind_of(cells[-1]) in ("blank", "missing") or is_dash(cells[-1]))
        rows = self.rows[:-1] if lacking else self.rows
        for index, cell in enumerate(cells[: len(rows)]):
            if not cell or (is_dash(cell) and index < len(cells) - 1):
                raise self.fault(index, column, "the entry is missing. Give its value.")
        values = np.full(len(cells), np.nan)
        values[: len(rows)] = [self.grid.rate(self.numbers, row, column.position) for row in rows]
        in_percent = re.search(r"%|per ?cent", column.header, re.I) and not any("%" in cell for cell in cells)
        return values / 100 if in_percent else values

    def shares(self, column: TableColumn, what: str, last_may_lack: bool = False) -> Floats:
        values = self.given(column, last_may_lack)
        for index in np.flatnonzero(values > 1)[:1]:
            raise self.fault(index, column, f"{what} is {values[index]:g}. Give a share from 0 to 1.")
        return values

    def offspring(self, column: TableColumn, count: int | None = None) -> Floats:
        """Of the first `count` rows. A blank is 0."""
        rows, index = self.rows[:count], column.position
        if not any(row.at(index) for row in rows):
            raise self.fault(0, column, "the column of offspring is empty. Give its values.")
        if blank := next((row for row in rows if not row.at(index) or is_dash(row.at(index))), None):
            self.grid.notes.append(
                f"Offspring left blank were read as 0, the first in {self.grid.place(blank, index)}."
            )
        return np.array([self.grid.rate(self.numbers, row, index) for row in rows])


def missing_column(grid: Grid, header: Header, meaning: str, needs: str) -> InputError:
    taken = {column.position for column in header.columns if column.rank != Rank.LETTER}
    spare = [name for index, name in enumerate(header.names) if name and index not in taken]
    place = f", row {grid.rows[header.place].number}" if header.place >= 0 and not grid.flipped else ""
    option = f" If one of the others is that ({listed(spare)}), name it with --column {meaning}=NAME." if spare else ""
    return InputError(f"{grid.source}{place}: there is no column {meaning}. {needs}{option}")


def covered(grid: Grid, header: Header, rows: Sequence[Row], used: Sequence[TableColumn]) -> tuple[str, list[Area]]:
    """The named columns that were not used, in words, and the areas that this and the table account for."""
    indices = {column.position for column in used}
    named = {index: " ".join(name.split()) for index, name in enumerate(header.names) if name}
    unused = [name for index, name in named.items() if index not in indices and any(row.at(index) for row in rows)]
    top = [grid.area(grid.rows[: header.place + 1], range(len(header.names)))] if header.place >= 0 else []
    words = f", but not {listed(unused)}" if unused else ""
    return words, [*top, grid.area(rows, {0, *named, *indices})]
