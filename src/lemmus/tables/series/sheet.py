"""A table of counts below its header: its columns by name, and its places for messages."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice

from lemmus.errors import InputError
from lemmus.model.names import listed, quoted, suggest
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import Grid, Row, column_index, column_letters
from lemmus.tables.series.headings import simplified
from lemmus.tables.series.sources import DATA_FRAME

# What a column holds is judged on so many of its cells.
SAMPLE_CELLS = 1000


@dataclass
class CountSheet:
    """The `rows` below the `header`, without any that are blank or repeat it. `notes` collects what was assumed."""

    grid: Grid
    header: list[str]
    rows: list[Row]
    notes: list[str]

    @property
    def name(self) -> str:
        """The source, without the file's folder."""
        path, mark, part = self.grid.source.rpartition(", ") if self.grid.name else (self.grid.source, "", "")
        return re.split(r"[/\\]", path)[-1] + mark + part

    def cells(self, column: int) -> list[str]:
        return [row.at(column) for row in self.rows]

    def holds_numbers(self, column: int) -> bool:
        kinds = (kind_of(row.at(column)) for row in self.rows)
        sample = list(islice((kind for kind in kinds if kind not in ("blank", "missing")), SAMPLE_CELLS))
        return bool(sample) and 2 * sample.count("number") >= len(sample)

    def find(self, name: str, taken: Collection[int] = ()) -> int | None:
        """The column of exactly this name, or else the one that differs only in case, signs or a unit."""
        free = [(column, cell) for column, cell in enumerate(self.header) if cell and column not in taken]
        exact = [column for column, cell in free if cell == name.strip()]
        found = exact or [column for column, cell in free if simplified(cell) == simplified(name) != ""]
        if len(found) > 1:
            lines = "rows" if self.grid.flipped else "columns"
            numbers = " and ".join(str(self.grid.column(column)) for column in found[:2])
            raise InputError(f"{self.name}: {lines} {numbers} could both be {quoted(name)}. Rename one.")
        return found[0] if found else None

    def named(self, name: object, argument: str) -> int:
        """The column that a user gives by its name, or by its letter if it has none."""
        if (column := self.find(str(name))) is not None:
            return column
        if re.fullmatch("[A-Z]{1,2}", str(name)):
            column = column_index(str(name)) - self.grid.left
            if 0 <= column < len(self.header) and not self.header[column]:
                return column
        remedy = suggest(str(name), list(filter(None, self.header)), "columns")
        raise InputError(f"{self.name} has no column {quoted(str(name))}. {remedy}", argument=argument)

    def handle(self, column: int) -> str:
        """What `named` takes for this column."""
        return self.header[column] or column_letters(max(self.grid.left + column, 0))

    def title(self, column: int) -> str:
        if self.header[column]:
            return quoted(self.header[column])
        return f"{'row' if self.grid.flipped else 'column'} {self.grid.column(column)}"

    def lines(self, rows: Sequence[Row]) -> str:
        """Such as "rows 2, 9". The rows of a table that was turned are the file's columns."""
        noun = "column" if self.grid.flipped else "row"
        return f"{noun}{'s' if len(rows) > 1 else ''} {listed([str(row.number) for row in rows])}"

    def place(self, row: Row, column: int) -> str:
        if self.grid.source == DATA_FRAME and not self.grid.flipped:
            return f"{DATA_FRAME}, row {row.number}, column {self.title(column)}"
        return f"{self.name}, {self.grid.place(row, column)}"

    def fault(self, row: Row, column: int, message: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {message}")

    def row_fault(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.name}, {self.lines([row])}: {message}")
