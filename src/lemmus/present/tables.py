"""A result as CSV tables, in long form with one header row."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.present.result import Presentable
from lemmus.simulation.attractor import Attractor

# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")
_COMPACT = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
ATTRACTOR_COLUMNS = (
    "type",
    "period",
    "pieces",
    "lyapunov",
    "lyapunov_error",
    "rotation_number",
    "share",
    "absent",
    "reason",
)
STRUCTURE_COLUMNS = ("sequence", "continuum", "synchrony", "copy_of")


class Named(NamedTuple):
    """A column that carries the user's name, and takes `prefix` when that is also the name of a fixed column."""

    prefix: str
    name: str


class RowBlock(NamedTuple):
    """Rows that begin with the same numbers, and go on with a row each of `values`. They are written in bulk.

    If `after_number` is given, the lead is followed by the row's number in the block, and then by these cells.
    """

    lead: Sequence[float | None]
    values: Floats
    after_number: Sequence[float | None] | None = None


class DataTable(NamedTuple):
    """Rows are worked out as they are read, and can be read once."""

    header: Sequence[str | Named]
    rows: Iterable[Iterable[object] | RowBlock]


def tables(result: Presentable) -> dict[str, bytes]:
    """The contents of each CSV file, by its name."""
    files = result._part("tables").tables(result)
    return {name: _csv(*file) if isinstance(file, DataTable) else file for name, file in files.items()}


def state_columns(names: Iterable[str]) -> list[str | Named]:
    return [Named("state_", name) for name in names]


def attributes(record: object, names: Iterable[str]) -> list[object]:
    return [getattr(record, name) for name in names]


def point_rows(attractor: Attractor) -> list[list[float]]:
    return [] if attractor.points is None else attractor.points.tolist()


def single_rows(rows: Iterable[Iterable[object] | RowBlock]) -> Iterator[Iterable[object]]:
    for row in rows:
        if isinstance(row, RowBlock):
            for k, values in enumerate(row.values.tolist()):
                yield [*row.lead, *(() if row.after_number is None else (k, *row.after_number)), *values]
        else:
            yield row


def _csv(header: Sequence[str | Named], rows: Iterable[Iterable[object] | RowBlock]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_cell, distinct(header)))
    for row in rows:
        if not isinstance(row, RowBlock):
            writer.writerow(map(_cell, row))
        elif row.values.size and np.isfinite(row.values).all():
            buffer.write(_lines(row))
        else:
            writer.writerows(map(_cell, single) for single in single_rows([row]))
    text = buffer.getvalue()
    # Excel reads Greek names properly only after a byte-order mark, which some other readers would rather not meet.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _lines(block: RowBlock) -> str:
    """A block of finite numbers."""
    lead, numbers = _cells(block.lead), _COMPACT(block.values.tolist())[2:-2]
    if block.after_number is None:
        return lead + numbers.replace("],[", f"\r\n{lead}") + "\r\n"
    further = _cells(block.after_number)
    return "".join([f"{lead}{k},{further}{line}\r\n" for k, line in enumerate(numbers.split("],["))])


def _cells(cells: Sequence[float | None]) -> str:
    return "".join([f"{'' if cell is None else _cell(cell)}," for cell in cells])


def distinct(header: Sequence[str | Named]) -> list[str]:
    fixed = {column for column in header if isinstance(column, str)}
    taken = fixed | {column.name for column in header if isinstance(column, Named)}
    names = []
    for column in header:
        name = column if isinstance(column, str) else column.name
        if isinstance(column, Named) and name in fixed:
            while name in taken:
                name = column.prefix + name
            taken.add(name)
        names.append(name)
    return names


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if type(value) is int:
        return value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, tuple):
        value = " ".join(item if isinstance(item, str) else "+".join(item) for item in value)
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + value
    return value
