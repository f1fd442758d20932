"""The numbers in a column."""

import math
import re
from collections.abc import Collection, Iterable, Sequence

from lemmus.model.names import quoted
from lemmus.tables.cells import Numbers, is_dash, kind_of, may_mark_thousands
from lemmus.tables.grid import Row
from lemmus.tables.series.sheet import SAMPLE_CELLS, CountSheet

_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_DECIMAL = re.compile(r"(?:\d*|\d{1,3}(?:(?P<gap>[ ',.])\d{3})+)(?!(?P=gap))(?P<mark>[.,])\d+(?:[eE][+-]?\d+)?")
_MILLIONS = re.compile(r"\d{1,3}([.,])\d{3}(?:\1\d{3})+")
_OTHER_MARK = {".": ",", ",": "."}
# A whole number this large, beside ones such as 1.234, suggests that those are in the thousands.
_NEARLY_THOUSANDS = 100


def is_missing(cell: str) -> bool:
    if kind_of(cell) in ("blank", "missing"):
        return not _INFINITE.fullmatch(cell)
    return is_dash(cell) or cell == "NaT"


def numbers_in(sheet: CountSheet, rows: Sequence[Row], column: int) -> list[float]:
    """NaN for what is missing. Raises an InputError for anything else that is no number, or could be two."""
    cells = [row.at(column) for row in rows]
    distinct = list(dict.fromkeys(cells))
    doubtful = {cell[-4]: cell for cell in reversed(distinct) if may_mark_thousands(cell)}
    thousands = {mark: _marks_thousands(sheet, column, mark) for mark in doubtful}
    reader = Numbers(distinct, sheet.grid.separator)
    values = {}
    for cell in distinct:
        try:
            values[cell] = _number(reader, _unmistakable(cell, thousands))
        except ValueError as error:
            raise sheet.fault(rows[cells.index(cell)], column, str(error)) from None
    for mark, cell in doubtful.items():
        if thousands[mark] or mark not in _decimal_marks(distinct):
            sheet.notes.append(f"In {sheet.title(column)}, {quoted(cell)} was read as {values[cell]:g}.")
    if share := next((cell for cell in distinct if kind_of(cell) == "number" and ("/" in cell or "%" in cell)), None):
        sheet.notes.append(f"In {sheet.title(column)}, {quoted(share)} was read as {values[share]:g}.")
    return [values[cell] for cell in cells]


def _number(reader: Numbers, cell: str) -> float:
    if is_missing(cell):
        return math.nan
    if kind_of(cell) == "formula":
        raise ValueError(
            f"the formula {quoted(cell)} has no stored result. Open the file in a spreadsheet and save it."
        )
    if kind_of(cell) != "number":
        raise ValueError(f"{quoted(cell)} is not a number. Give the number alone. A missing count is NA.")
    return reader.number(cell)


def _unmistakable(cell: str, thousands: dict[str, bool | None]) -> str:
    """1.234 as 1234 or as 1.2340, by whether its mark is known to set off `thousands`."""
    if not thousands or not may_mark_thousands(cell):
        return cell
    mark = cell[-4]
    whole, decimal = cell.replace(mark, ""), cell + "0"
    if thousands[mark] is None:
        raise ValueError(f"{quoted(cell)} could be {whole} or a decimal. Write it as {whole} or as {decimal}.")
    return whole if thousands[mark] else decimal


def _marks_thousands(sheet: CountSheet, column: int, mark: str) -> bool | None:
    """Whether the `mark` in 1.234 or 1,234 sets off thousands, by the other cells. None if they leave it in doubt."""
    own = set(sheet.cells(column))
    if len(shown := _decimal_marks(own)) == 1:
        return mark not in shown
    shown |= _decimal_marks({cell for row in sheet.rows[:SAMPLE_CELLS] for cell in row.cells})
    if shown == {_OTHER_MARK[mark]}:
        return True
    # A program that writes three decimals writes them for whole numbers too.
    largest_whole = max((int(cell) for cell in own if len(cell) <= 3 and cell.isdecimal()), default=0)
    if shown == {mark}:
        return False if largest_whole < _NEARLY_THOUSANDS else None
    if shown:
        return None
    if largest_whole:
        return True if mark == sheet.grid.separator and largest_whole >= _NEARLY_THOUSANDS else None
    return False if mark == ("," if sheet.grid.separator == ";" else ".") else None


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that the cells show beyond doubt."""
    marks = set()
    for cell in (cell.lstrip("+-") for cell in cells if kind_of(cell) == "number"):
        if found := _MILLIONS.fullmatch(cell):
            marks.add(_OTHER_MARK[found[1]])
        elif not may_mark_thousands(cell) and (found := _DECIMAL.fullmatch(cell)):
            marks.add(found["mark"])
    return marks


def doubtful_gaps(cells: Collection[str]) -> list[str]:
    """What was taken for missing, though its writer may have meant 0."""
    return sorted(cell for cell in set(cells) if is_missing(cell) and cell.lower() not in ("", "na", "nan", "<na>"))
