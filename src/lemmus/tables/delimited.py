"""Text files as grids: finding the separator, and splitting on it."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from lemmus.errors import InputError
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import MAX_CELLS, Grid, Row

MAX_TABLE_BYTES = 100_000_000
MAX_ROWS = 100_000
# The separator is judged on the start of the file.
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 60

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.I)
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_ENTRY = re.compile(r"[\s\[;,](?:\.?\d|NA)")
_TWO_NUMBERS = re.compile(r"\d\s+\d")
_COMMENT = re.compile(r"#+(\s|$)|#[^\W\d]{2}[^!?]*$")
# The rule under the header of a Markdown table.
_RULE = re.compile(r"\s*\|?(\s*:?-{3,}:?\s*\|)+(\s*:?-{3,}:?)?\s*")


def delimited_grid(text: str, path: Path) -> Grid:
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text[:_SAMPLE_CHARACTERS], path)
    rows: list[Row] = []
    cells = 0
    if text.count("\n") > MAX_ROWS or (separator != " " and text.count(separator) > 10 * MAX_CELLS):
        raise _too_large(path)
    for row in _rows(text, separator, path):
        cells += len(row.cells)
        if cells > MAX_CELLS:
            raise _too_large(path)
        rows.append(row)
    return Grid(str(path), rows, separator)


def holds_matrix(cell: str) -> bool:
    """Whether one cell has four numbers or more in square brackets."""
    return cell.startswith("[") and cell.endswith("]") and len(list(islice(_ENTRY.finditer(cell), 4))) == 4


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path}: the file is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it, or remove columns."
    )


def _rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    """The rows, without empty lines. A comment is kept only above the numbers, where it may be a title or header."""
    started = False
    for row in _words(text) if separator == " " else _fields(text, separator, path):
        if not row.cells or row.cells == [""] or row.cells[0].startswith("```"):
            continue
        if _COMMENT.match(row.cells[0]):
            first = row.cells[0].lstrip("# ")
            cells = [first, *row.cells[1:]] if first or separator != " " else row.cells[1:]
            if not started and cells:
                has_numbers = any(kind_of(cell) == "number" for cell in cells)
                yield Row(row.number, ["# " + " ".join(cells)] if has_numbers else cells)
        elif separator != "|" or not _RULE.fullmatch("|".join(row.cells)):
            started = started or sum(kind_of(cell) == "number" for cell in row.cells) > 1
            yield row


def _words(text: str) -> Iterator[Row]:
    for number, line in enumerate(io.StringIO(text), 1):
        words = islice(_WORD.finditer(line), MAX_CELLS + 1)
        yield Row(number, [word[2] or word[1].strip() for word in words])


def _fields(text: str, separator: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    while True:
        number = reader.line_num + 1
        # A cell of COMPADRE holds a whole matrix. The limit belongs to the process, so it is put back.
        limit = csv.field_size_limit(MAX_TABLE_BYTES)
        try:
            cells = next(reader, None)
        except csv.Error as error:
            raise InputError(f"{path}, row {number}: cannot split the row ({error}). Check its quotes.") from None
        finally:
            csv.field_size_limit(limit)
        if cells is None:
            return
        yield Row(number, [cell.strip() for cell in cells])


def _separator(sample: str, path: Path) -> str:
    """The separator that sets the most numbers apart. A comma must win clearly, since it is also a decimal mark."""
    tables = {mark: list(islice(_rows(sample, mark, path), _SAMPLE_ROWS)) for mark in "\t;|, "}
    for mark in "\t;|,":
        if any(len(row.cells) > 1 and {"mata", "matu"} & set(map(str.lower, row.cells)) for row in tables[mark]):
            return mark
    for mark in "\t,;|":
        if any(len(row.cells) > 1 and any(map(holds_matrix, row.cells)) for row in tables[mark]):
            return mark
    counts = {
        mark: sum(kind_of(cell) not in ("text", "blank") for row in rows if len(row.cells) > 1 for cell in row.cells)
        for mark, rows in tables.items()
    }
    best = max("\t;|", key=counts.__getitem__)
    if 2 * counts[best] < counts[","] or not counts[best]:
        best = ","
    unsplit = sum(
        kind_of(cell) == "text" and bool(_TWO_NUMBERS.search(cell))
        for row in tables[best]
        if len(row.cells) > 1 or best != ","
        for cell in row.cells
    )
    # Labels such as "age 1" also give white space more numbers, so it needs cells that hold several.
    spaced = best in "\t," and unsplit > 0 and counts[" "] >= counts[best]
    return " " if spaced or not counts[best] else best
