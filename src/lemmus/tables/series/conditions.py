"""The rows that meet a condition."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from lemmus.errors import InputError
from lemmus.model.language.tokens import read_number
from lemmus.model.names import listed, quoted
from lemmus.tables.grid import Row
from lemmus.tables.series.clock import clock_of
from lemmus.tables.series.sheet import CountSheet
from lemmus.tables.series.values import is_missing

_CONDITION = re.compile(r"(.+?)\s*(<=|>=|==|!=|<|>|=)\s*(.*)", re.DOTALL)
_LONGEST_CONDITION = 1000
_ORDERS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def meeting(sheet: CountSheet, rows: Sequence[Row], condition: object) -> tuple[list[Row], int]:
    """The rows that meet "COLUMN=TEXT", with * for any letters, or a comparison of numbers or dates; and the column."""
    if not isinstance(condition, str) or not (found := _CONDITION.fullmatch(condition.strip()[:_LONGEST_CONDITION])):
        remedy = 'Write COLUMN=TEXT, with * for any letters, or a comparison such as "Time>=4".'
        raise InputError(f"{condition!r:.60} is not a condition. {remedy}", argument="where")
    column, sign, text = sheet.named(found[1], "where"), found[2], found[3].strip("\"'")
    cells = list(dict.fromkeys(row.at(column) for row in rows))
    if sign in _ORDERS:
        kept = _compared(sheet, rows, column, _ORDERS[sign], text)
    else:
        wanted = {cell for cell in cells if _matches(cell, text) == (sign != "!=")}
        kept = [row for row in rows if row.at(column) in wanted]
    if not kept:
        remedy = f"The rows that are left have {listed(cells)} in {sheet.title(column)}."
        raise InputError(f"no row meets {quoted(condition)}. {remedy}", argument="where")
    return kept, column


def _compared(
    sheet: CountSheet, rows: Sequence[Row], column: int, holds: Callable[[float, float], bool], text: str
) -> list[Row]:
    """A missing value meets no comparison."""
    rows = [row for row in rows if not is_missing(row.at(column))]
    if not any(any(map(str.isdigit, row.at(column))) for row in rows):
        remedy = "Only numbers and dates have an order: use = or != for text."
        raise InputError(f"{sheet.title(column)} cannot be compared with {quoted(text)}. {remedy}", argument="where")
    clock = clock_of(replace(sheet, notes=[]), rows, [column])
    limit = clock.moment(text, "where")
    return [row for row, value in zip(rows, clock.moments.tolist(), strict=True) if holds(value, limit)]


def _matches(cell: str, pattern: str) -> bool:
    if (number := read_number(pattern.replace(",", "."))) is not None:
        return read_number(cell.replace(",", ".")) == number
    first, *others = pattern.split("*")
    if not others or not cell.startswith(first):
        return cell == pattern
    place = len(first)
    for part in others[:-1]:
        if (place := cell.find(part, place)) < 0:
            return False
        place += len(part)
    return cell[place:].endswith(others[-1])
