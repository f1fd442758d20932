"""Matrices of one size that stand on top of each other, told apart by columns such as the year or the site."""

from collections.abc import Sequence
from itertools import accumulate

from lemmus.lifecycle.layouts.frames import MatrixFrame
from lemmus.lifecycle.layouts.orientation import Stated
from lemmus.lifecycle.layouts.words import IDENTIFIER, TOTAL_WORDS
from lemmus.lifecycle.projection import MAX_STAGES
from lemmus.model.labels import is_numbering
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import Grid, Row, column_letters

_YEARS = range(1800, 2200)
# Columns that may come before the entries.
_MOST_LEADING = 12


def stacked_frames(grid: Grid) -> list[tuple[dict[str, str], MatrixFrame]]:
    """Each matrix with the fields that identify it. Nothing, if the grid is not laid out so."""
    rows = [row for row in grid.rows if row.filled and (row.has_numbers or not row.values)]
    first = next((index for index, row in enumerate(rows) if len(row.values) > 1), len(rows))
    header = rows[first - 1] if first and len(rows[first - 1].filled) > 1 else None
    body = [row for row in rows[first:] if header is None or row.cells != header.cells]
    while body and (not body[-1].values or TOTAL_WORDS.fullmatch(body[-1].cells[body[-1].filled[0]])):
        body.pop()
    if len(body) < 2 or not all(row.values for row in body):
        return []
    columns = sorted({column for row in body for column in row.filled} | set(header.filled if header else ()))
    # R and white space leave out the cells above the first columns.
    lacking = max(len(body[0].cells) - len(header.cells), 0) if header and grid.separator else 0
    names = {column: header.at(column - lacking) if header else "" for column in columns}
    while len(columns) > 2 and not IDENTIFIER.fullmatch(names[columns[-1]]) and _is_notes(body, columns[-1]):
        columns.pop()
    behind: list[int] = []
    while len(columns) > 2 and IDENTIFIER.fullmatch(names[columns[-1]]):
        behind.insert(0, columns.pop())
    for count in range(min(len(columns) - 2, _MOST_LEADING), -1, -1):
        leading, entries = [*columns[:count], *behind], columns[count:]
        size = len(entries)
        if not leading or len(body) % size or size > MAX_STAGES or any(IDENTIFIER.fullmatch(names[c]) for c in entries):
            continue
        if (roles := _roles(body, leading, names, size)) is None:
            continue
        # A table of counts by group has the same shape, but nothing in it could be survival.
        if all(row.at(column).isdecimal() for row in body for column in entries):
            continue
        identifying, label = roles
        above = [names[column] for column in entries]
        title = grid.heading(rows[: first - bool(header)])
        extent = grid.area([rows[0], body[-1]], [*leading, *entries])
        found = []
        for start in range(0, len(body), size):
            block = body[start : start + size]
            beside = None if label is None else [row.at(label) for row in block]
            fields = {names[c] or column_letters(grid.left + c): values[start] for c, values in identifying.items()}
            stated = Stated(corner="" if label is None else names[label])
            found.append((fields, MatrixFrame(grid.afresh(), block, entries, beside, above, stated, title, extent)))
        return found
    return []


def _roles(
    body: list[Row], leading: Sequence[int], names: dict[int, str], size: int
) -> tuple[dict[int, list[str]], int | None] | None:
    """The identifying columns with their values, and the column of the rows' names. None if a column is neither."""
    identifying, label, several = {}, None, len(body) > size
    for column in reversed(leading):
        cells = [row.at(column).removesuffix(".0") for row in body]
        # People often write an identifier only beside the first row of its matrix.
        filled = list(accumulate(cells, _or_earlier))
        words = all(kind_of(cell) in ("text", "date") for cell in filled)
        whole = all(cell.isdecimal() and len(cell) < 9 for cell in filled)
        named = bool(IDENTIFIER.fullmatch(names[column])) or (whole and all(int(cell) in _YEARS for cell in filled))
        if all(filled[i] == filled[i - i % size] for i in range(len(body))):
            if not (named or (several and (words or (whole and label is not None and len(set(filled)) > 1)))):
                return None
            identifying[column] = filled
        elif len(set(cells[:size])) == size and cells == cells[:size] * (len(body) // size):
            if not words and not (whole and is_numbering(cells[:size])):
                return None
            label = column if label is None or words else label
        elif names[column] or cells != [
            str(number) for number in range(int(cells[0] == "1"), len(body) + (cells[0] == "1"))
        ]:
            # All that is left is the numbering of the rows that R and pandas add.
            return None
    if not identifying and (label is None or not several):
        return None
    return dict(sorted(identifying.items())), label


def _is_notes(body: list[Row], column: int) -> bool:
    return any(row.at(column) for row in body) and not any(column in row.values for row in body)


def _or_earlier(earlier: str, cell: str) -> str:
    return cell or earlier
