"""One table of a file as rows of cells, which know their places."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from lemmus.errors import InputError
from lemmus.model.names import quoted
from lemmus.tables.cells import Numbers, kind_of
from lemmus.tables.options import OptionError

# Room for the largest matrix with its labels, or for a whole release of COMPADRE.
MAX_CELLS = 2_000_000

_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7}):\$?([A-Z]{1,3})\$?(\d{1,7})")


@dataclass(frozen=True)
class Row:
    """`number` is the line of a text file, or the row of a sheet."""

    number: int
    cells: list[str]

    @cached_property
    def filled(self) -> list[int]:
        """The columns that are not blank."""
        return [column for column, cell in enumerate(self.cells) if cell]

    @cached_property
    def values(self) -> list[int]:
        """The columns that hold a number, or something in the place of one."""
        return [column for column in self.filled if kind_of(self.cells[column]) != "text"]

    @cached_property
    def has_numbers(self) -> bool:
        """Whether any value has a digit. A row of units may have dashes."""
        return any(any(map(str.isdigit, self.cells[column])) for column in self.values)

    def at(self, column: int) -> str:
        return self.cells[column] if 0 <= column < len(self.cells) else ""


class Area(NamedTuple):
    """A rectangle with both ends included. Rows go by their numbers, and columns from 0 for the file's first."""

    top: int
    bottom: int
    left: int
    right: int

    @staticmethod
    def named(text: str) -> "Area":
        """The area that a spreadsheet calls A2:D5."""
        if (found := _RANGE.fullmatch(str(text).upper().replace(" ", ""))) is None:
            raise OptionError(f"cannot understand {quoted(str(text))}. Give two corners, as in A2:D5.", "range")
        top, bottom = sorted((int(found[2]), int(found[4])))
        left, right = sorted((column_index(found[1]), column_index(found[3])))
        return Area(top, bottom, left, right)

    def __str__(self) -> str:
        first, last = f"{column_letters(self.left)}{self.top}", f"{column_letters(self.right)}{self.bottom}"
        return first if first == last else f"{first}:{last}"


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


@dataclass
class Grid:
    """`separator` is " " for any white space, and "" where cells are stored apart. `notes` collects what was assumed.

    `name` is that of the sheet or variable. `left` is the file's column at which the rows start. A grid that was
    `flipped` has the file's columns as its rows. A `framed` one is known to be a single matrix, with the names of its
    columns in the first row and of its rows in the first column, blank if it has none.
    """

    source: str
    rows: list[Row]
    separator: str
    notes: list[str] = field(default_factory=list)
    name: str = ""
    left: int = 0
    flipped: bool = False
    framed: bool = False

    def column(self, column: int) -> int:
        """The column's number in messages."""
        return self.left + column + 1

    def place(self, row: Row, column: int) -> str:
        down, across = (self.column(column), row.number) if self.flipped else (row.number, self.column(column))
        return f"row {down}, column {across}"

    def rate(self, numbers: Numbers, row: Row, column: int) -> float:
        """The rate in a cell. An error names its place."""
        try:
            return numbers.rate(row.at(column))
        except ValueError as error:
            raise self.fault(row, column, str(error)) from None

    def fault(self, row: Row, column: int, message: str) -> InputError:
        return InputError(f"{self.source}, {self.place(row, column)}: {message}")

    def area(self, rows: Sequence[Row], columns: Collection[int]) -> Area:
        """The least rectangle of the file that holds these cells."""
        top, bottom = min(row.number for row in rows), max(row.number for row in rows)
        left, right = self.left + min(columns), self.left + max(columns)
        return Area(left + 1, right + 1, top - 1, bottom - 1) if self.flipped else Area(top, bottom, left, right)

    def address(self, area: Area) -> str:
        """Columns that only white space divides have no letters that a user could count on."""
        if self.separator != " ":
            return str(area)
        return f"row {area.top}" if area.top == area.bottom else f"rows {area.top} to {area.bottom}"

    def heading(self, rows: Iterable[Row]) -> str:
        """The text of some rows as one line."""
        gap = ", " if self.separator == "," else " "
        lines = (gap.join(cell for cell in row.cells if cell).lstrip("# ") for row in rows)
        return " ".join("; ".join(line for line in lines if line).split())

    def afresh(self) -> "Grid":
        """A copy whose notes can be thrown away with it."""
        return replace(self, notes=list(self.notes))

    def cropped(self, area: Area) -> "Grid":
        first, stop = max(area.left - self.left, 0), max(area.right - self.left + 1, 0)
        rows = [Row(row.number, row.cells[first:stop]) for row in self.rows if area.top <= row.number <= area.bottom]
        return replace(self.afresh(), rows=rows, left=self.left + first, framed=False)

    def flip(self) -> "Grid":
        """The columns as rows."""
        width = max((len(row.cells) for row in self.rows), default=0)
        by_number = {row.number: row for row in self.rows}
        first, last = min(by_number, default=1), max(by_number, default=0)
        if width * (last - first + 1) > MAX_CELLS:
            width = 0
        lines = [by_number.get(number, Row(number, [])) for number in range(first, last + 1)]
        rows = [Row(self.column(column), [line.at(column) for line in lines]) for column in range(width)]
        return replace(self.afresh(), rows=rows, left=first - 1, flipped=True, separator="")

    def outside(self, used: Sequence[Area]) -> list[Area]:
        """Rectangles around the numbers that lie in none of the `used` areas."""
        spans: dict[int, list[Area]] = {}
        for area in used:
            for number in range(area.top, area.bottom + 1):
                spans.setdefault(number, []).append(area)
        rest = []
        for row in self.rows:
            columns = range(len(row.cells)) if row.number not in spans or self.separator != " " else []
            for area in spans.get(row.number, ()):
                columns = [column for column in columns if not area.left <= self.left + column <= area.right]
            rest.append((row, [column for column in columns if kind_of(row.cells[column]) in ("number", "formula")]))
        runs = (list(run) for filled, run in groupby(rest, lambda pair: bool(pair[1])) if filled)
        return [self.area([row for row, _ in run], {c for _, columns in run for c in columns}) for run in runs]


def framed(
    source: str,
    name: str,
    entries: Sequence[Sequence[object]],
    row_names: Sequence[str] | None = None,
    column_names: Sequence[str] | None = None,
) -> Grid:
    """The grid of a matrix that a program holds. Its rows and columns count from 1 in messages."""
    header = Row(0, ["", *(column_names or [""] * len(entries[0]))])
    names = row_names or [""] * len(entries)
    rows = [Row(i + 1, [names[i], *map(cell_text, row)]) for i, row in enumerate(entries)]
    return Grid(source, [header, *rows], "", name=name, left=-1, framed=True)


def is_data_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "index") and hasattr(value, "to_numpy")


def of_columns(source: str, name: str, columns: Sequence[tuple[str, Sequence[object]]]) -> Grid:
    """The grid of a data frame, as it would be saved: its header is row 1."""
    rows = zip(*(values for _, values in columns), strict=True)
    body = [Row(number, [cell_text(value) for value in row]) for number, row in enumerate(rows, 2)]
    return Grid(source, [Row(1, [header for header, _ in columns]), *body], "", name=name)


def cell_text(value: object) -> str:
    """A stored value as text that can be read in only one way."""
    if isinstance(value, float):
        text = repr(float(value)).removesuffix(".0")
        # A fourth decimal shows that the point does not mark thousands.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else str(value).strip()
