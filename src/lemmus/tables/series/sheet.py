"""The header and the rows of a table of counts, from a file or a DataFrame, and its columns by name."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lemmus.errors import InputError
from lemmus.model.names import quoted, suggest
from lemmus.tables.cells import kind_of
from lemmus.tables.files import read_grids
from lemmus.tables.grid import MAX_CELLS, Grid, Row, column_index, is_data_frame, of_columns

# The header is looked for among so many rows.
HEADER_ROWS = 200
TIME_WORDS = re.compile(r"t|yr|gen|(time|year|month|week|day|date|generation|step|timestep|census|censusdate)s?")
_UNITS = re.compile(r"\s*[(\[].*[)\]]\s*$")


def simplified(name: str) -> str:
    """Without case, spaces and signs, or any unit in brackets."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", _UNITS.sub("", name[:200]) or name).casefold())


def grids_of(data: Any, sheet: str | None) -> list[Grid]:
    if isinstance(data, str | os.PathLike):
        return read_grids(Path(os.fsdecode(data)), None if sheet is None else str(sheet))
    if not is_data_frame(data):
        remedy = "Give the path of a table, or a DataFrame with a row for each census."
        raise InputError(f"{type(data).__name__} cannot be read as counts. {remedy}", argument="data")
    if sheet is not None:
        raise InputError("a DataFrame has no sheets. Leave it out.", argument="sheet")
    if not 0 < data.size <= MAX_CELLS:
        raise InputError(f"the DataFrame has {data.size:,} cells. Give from 1 to {MAX_CELLS:,}.", argument="data")
    columns = [(str(name), data.iloc[:, k].tolist()) for k, name in enumerate(data.columns)]
    for k, name in enumerate(data.index.names):
        level = data.index.get_level_values(k)
        if name is None and level.dtype.kind in "MO":
            name = "date" if level.dtype.kind == "M" or hasattr(level, "to_timestamp") else "index"
        if name is None and level.tolist() != list(range(len(level))):
            name = "index"
        if name is not None and name not in data.columns:
            columns.append((str(name), level.tolist()))
    grid = of_columns("DataFrame", "", columns)
    # Rows are numbered as `iloc` does.
    return [replace(grid, rows=[Row(row.number - 2, row.cells) for row in grid.rows])]


@dataclass(frozen=True)
class CountSheet:
    """The `rows` below the `header` of a grid, without any that are blank or repeat it."""

    grid: Grid
    header: list[str]
    rows: list[Row]

    @staticmethod
    def of(grid: Grid, expected: Collection[str]) -> "CountSheet":
        """The header is the row with the most of the `expected` names, or else the last one above the numbers."""
        rows, wanted = [row for row in grid.rows if row.filled], set(map(simplified, expected))
        widths = Counter(len(row.filled) for row in rows if row.has_numbers)
        if not widths:
            raise InputError(f"{grid.source}: the table has no numbers. Check that it is the right one.")
        width = widths.most_common(1)[0][0]
        first = next(k for k, row in enumerate(rows) if row.has_numbers and len(row.filled) >= width)

        def merit(k: int) -> tuple[bool, int, int]:
            names = {simplified(cell) for cell in rows[k].cells if cell}
            known = sum(name in wanted or bool(TIME_WORDS.fullmatch(name)) for name in names)
            return len(rows[k].filled) > 1 or width == 1, known, k

        above = [k for k, row in enumerate(rows[: min(first + 1, HEADER_ROWS)]) if k < first or _names_all(row, wanted)]
        if not above:
            remedy = "Add a first row that names the columns, as in year,N."
            raise InputError(f"{grid.source}: the table has no header. {remedy}")
        top = max(above, key=merit)
        header = rows[top].cells
        body = [row for row in rows[top + 1 :] if row.cells != header]
        full = [row for row in body if row.has_numbers]
        if grid.separator and full and all(len(row.cells) == len(header) + 1 and row.cells[-1] for row in full):
            # R leaves the column of row names without a heading. A decimal comma would also add a cell.
            if len({row.cells[0] for row in full}) == len(full) and not TIME_WORDS.fullmatch(simplified(header[0])):
                header = ["", *header]
            elif [row.cells[0] for row in full] == [str(k + 1) for k in range(len(full))] != [r.cells[1] for r in full]:
                header = ["", *header] if grid.separator == " " else header
        return CountSheet(grid, header, body)

    def check_widths(self, rows: Sequence[Row]) -> None:
        """Where the cells of a row do not match the header's, they may stand in the wrong columns."""
        for row in rows:
            beyond = [column for column in row.values if column >= len(self.header)]
            if (beyond and self.grid.separator) or (self.grid.separator == " " and len(row.cells) != len(self.header)):
                raise InputError(
                    f"{self.grid.source}, row {row.number}: it has {len(row.cells)} cells, and the header has "
                    f"{len(self.header)}. Name every column, write NA for a missing count, and put quotes around "
                    "anything that holds a space or a comma."
                )

    def find(self, name: str, taken: Collection[int] = ()) -> int | None:
        """The column of exactly this name, or else the one that differs only in case, signs or a unit."""
        free = [(column, cell) for column, cell in enumerate(self.header) if cell and column not in taken]
        exact = [column for column, cell in free if cell == name.strip()]
        found = exact or [column for column, cell in free if simplified(cell) == simplified(name) != ""]
        if len(found) > 1:
            numbers = " and ".join(str(self.grid.column(column)) for column in found[:2])
            raise InputError(f"{self.grid.source}: columns {numbers} could both be {quoted(name)}. Rename one.")
        return found[0] if found else None

    def named(self, name: object, argument: str) -> int:
        """The column that a user gives by its name, or by its letter if it has none."""
        column, name = self.find(str(name)), str(name)
        if column is None and re.fullmatch("[A-Z]{1,2}", name):
            column = column_index(name) - self.grid.left
            column = column if 0 <= column < len(self.header) and not self.header[column] else None
        if column is None:
            remedy = suggest(name, list(filter(None, self.header)), "columns")
            raise InputError(f"{self.grid.source} has no column {quoted(name)}. {remedy}", argument=argument)
        return column

    def title(self, column: int) -> str:
        return quoted(self.header[column]) if self.header[column] else f"column {self.grid.column(column)}"

    def place(self, row: Row, column: int) -> str:
        if self.grid.source == "DataFrame":
            return f"DataFrame, row {row.number}, column {self.title(column)}"
        return f"{Path(self.grid.source).name}, {self.grid.place(row, column)}"

    def fault(self, row: Row, column: int, message: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {message}")

    def holds(self, column: int, *kinds: str) -> bool:
        """Whether most of what the column has is of these kinds."""
        found = [kind for row in self.rows if (kind := kind_of(row.at(column))) not in ("blank", "missing")]
        return 2 * sum(kind in kinds for kind in found) > len(found)


def _names_all(row: Row, wanted: Collection[str]) -> bool:
    """Whether a row with numbers is a header all the same, as where the columns are ages or sites."""
    return any(simplified(cell) in wanted and kind_of(cell) == "number" for cell in row.cells) or bool(
        row.filled and TIME_WORDS.fullmatch(simplified(row.cells[row.filled[0]]))
    )
