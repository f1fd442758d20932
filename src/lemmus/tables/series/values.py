"""The numbers in a column of counts, and the rows that meet a condition."""

import math
import operator
import re
from collections.abc import Callable, Sequence

from lemmus.errors import InputError
from lemmus.model.names import listed, quoted
from lemmus.tables.cells import Numbers, is_dash, kind_of, may_mark_thousands
from lemmus.tables.grid import Row
from lemmus.tables.series.dates import days_of
from lemmus.tables.series.sheet import CountSheet

_CONDITION = re.compile(r"(.+?)\s*(<=|>=|==|!=|<|>|=)\s*(.*)", re.DOTALL)
_ORDERS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
# A whole number this large, beside ones such as 1.234, suggests that those are in the thousands.
NEARLY_THOUSANDS = 100


def is_missing(cell: str) -> bool:
    return (kind_of(cell) in ("blank", "missing") and not _INFINITE.fullmatch(cell)) or is_dash(cell) or cell == "NaT"


def numbers_in(sheet: CountSheet, rows: Sequence[Row], column: int) -> list[float]:
    """NaN for what is missing. Raises an InputError for anything else that is no number, or could be two."""
    cells = [row.at(column) for row in rows]
    reader, found = Numbers([cell for row in sheet.rows[:1000] for cell in row.cells] + cells, sheet.grid.separator), []
    marked = [cell for cell in cells if kind_of(cell) == "number" and ("." in cell or "," in cell)]
    in_doubt = all(map(may_mark_thousands, marked)) and any(
        cell.isdecimal() and NEARLY_THOUSANDS <= int(cell[:9]) < 1000 for cell in cells
    )
    for row, cell in zip(rows, cells, strict=True):
        try:
            if is_missing(cell):
                found.append(math.nan)
            elif kind_of(cell) != "number":
                raise ValueError(f"{quoted(cell)} is not a number. Give the count alone, or NA if it is missing.")
            elif in_doubt and may_mark_thousands(cell) and not (sheet.grid.separator == "," and "," in cell):
                whole = re.sub("[.,]", "", cell)
                raise ValueError(f"{quoted(cell)} could be {whole} or a decimal. Write it as {whole} or as {cell}0.")
            else:
                found.append(reader.number(cell.replace(",", "") if in_doubt else cell))
        except ValueError as error:
            raise sheet.fault(row, column, str(error)) from None
    return found


def meeting(sheet: CountSheet, rows: Sequence[Row], condition: object) -> list[Row]:
    """The rows that meet "COLUMN=TEXT", with * for any letters, or a comparison of numbers or dates."""
    if not isinstance(condition, str) or not (found := _CONDITION.fullmatch(condition.strip()[:1000])):
        remedy = 'Write COLUMN=TEXT, with * for any letters, or a comparison such as "Time>=4".'
        raise InputError(f"{condition!r:.60} is not a condition. {remedy}", argument="where")
    column, sign, text = sheet.named(found[1], "where"), found[2], found[3].strip("\"'")
    if sign in _ORDERS:
        holds = [_ORDERS[sign](*pair) for pair in _comparable(sheet, rows, column, text)]
    else:
        same = {cell: _same(cell, text) for cell in {row.at(column) for row in rows}}
        holds = [same[row.at(column)] == (sign != "!=") for row in rows]
    if not any(holds):
        cells = list(dict.fromkeys(row.at(column) for row in rows))
        remedy = f"The rows that are left have {listed(cells)} in {sheet.title(column)}."
        raise InputError(f"no row meets {quoted(condition)}. {remedy}", argument="where")
    return [row for row, kept in zip(rows, holds, strict=True) if kept]


def _comparable(sheet: CountSheet, rows: Sequence[Row], column: int, text: str) -> list[tuple[float, float]]:
    try:
        if sheet.holds(column, "date"):
            values, (limit,) = days_of([row.at(column) for row in rows])[0], days_of([text])[0]
        elif kind_of(text) == "number" and sheet.holds(column, "number"):
            values, limit = numbers_in(sheet, rows, column), Numbers([text], ",").number(text)
        else:
            raise ValueError("Only numbers and dates have an order.")
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"{sheet.title(column)} cannot be compared with {quoted(text)}. {error}", argument="where"
        ) from None
    return [(value, limit) for value in values]


def _same(cell: str, pattern: str) -> bool:
    if kind_of(cell) == kind_of(pattern) == "number":
        try:
            return float(cell.replace(",", ".")) == float(pattern.replace(",", "."))
        except ValueError:
            return cell == pattern
    first, *others = pattern.split("*")
    if not others or not cell.startswith(first):
        return cell == pattern
    place = len(first)
    for part in others[:-1]:
        if (place := cell.find(part, place)) < 0:
            return False
        place += len(part)
    return cell[place:].endswith(others[-1])
