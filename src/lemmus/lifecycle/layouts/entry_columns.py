"""A matrix in each row, with a column for each of its entries: a11, a12, ..."""

import re
from functools import partial

import numpy as np

from lemmus.lifecycle.layouts.frames import orientation_in_words
from lemmus.lifecycle.layouts.headers import header_rows
from lemmus.lifecycle.layouts.records import Choices, FoundMatrices, Item
from lemmus.lifecycle.layouts.words import TOTAL_WORDS
from lemmus.lifecycle.projection import MAX_STAGES, Projection, projection_of
from lemmus.tables.cells import Numbers
from lemmus.tables.grid import Grid, Row

_ENTRY = re.compile(r"([a-z]{1,8})[_.\[( ]?(?:([1-9])([1-9])|([1-9]\d{0,3})[_,. ]{1,2}([1-9]\d{0,3}))[\])]?", re.I)


def entry_columns(grid: Grid, choices: Choices) -> FoundMatrices | None:
    for place, header in header_rows(grid, {}):
        body = [row for row in grid.rows[place + 1 :] if row.has_numbers and row.cells != header.cells]
        body = [row for row in body if not TOTAL_WORDS.fullmatch(row.cells[row.filled[0]])]
        if body and (columns := _columns(header, body)):
            break
    else:
        return None
    choices.refuse(grid, "a table of matrices", "census")
    size = max(max(entry) for entry in columns.values()) + 1
    numbers = Numbers((row.at(column) for row in body for column in columns), grid.separator)
    notes = grid.notes + (["Entries that have no column were taken as 0."] if len(columns) < size**2 else [])

    def read(row: Row) -> Projection:
        if grid.separator and (len(row.cells) <= max(columns) or any(row.cells[len(header.cells) :])):
            message = "the row does not match the header. Give one entry for each column."
            raise grid.fault(row, min(len(row.cells), len(header.cells)), message)
        matrix = np.zeros((size, size))
        for column, entry in columns.items():
            matrix[entry] = grid.rate(numbers, row, column)
        blank = [f"Blank cells were read as 0, the first in {grid.place(row, c)}." for c in columns if not row.at(c)]
        matrix = matrix.T if choices.transpose else matrix
        reading = orientation_in_words(bool(choices.transpose))
        return projection_of(matrix, reproduction=choices.reproduction, reading=reading, assumptions=notes + blank[:1])

    others = [column for column in header.filled if column not in columns]
    items = [Item({header.cells[column]: row.at(column) for column in others}, partial(read, row)) for row in body]
    example = next(header.cells[column] for column, (i, j) in columns.items() if i != j)
    i, j = columns[header.cells.index(example)]
    what = f"a matrix from each row, with {example} in its row {i + 1} and column {j + 1}"
    used = grid.area([grid.rows[0], body[-1]], range(len(header.cells)))
    return FoundMatrices(items, what, [used], grid.heading(grid.rows[:place]), collection=len(items) > 1)


def _columns(header: Row, body: list[Row]) -> dict[int, tuple[int, int]]:
    """The row and column of each entry, from 0, by its column in the file."""
    by_letter: dict[str, dict[int, tuple[int, int]]] = {}
    for column in header.filled:
        if found := _ENTRY.fullmatch(header.cells[column]):
            entry = int(found[2] or found[4]) - 1, int(found[3] or found[5]) - 1
            by_letter.setdefault(found[1].lower(), {})[column] = entry
    letter = "a" if "a" in by_letter else next(iter(by_letter), "")
    columns = by_letter.get(letter, {})
    rows, across = ({entry[side] for entry in columns.values()} for side in (0, 1))
    size = max(rows | across, default=0) + 1
    if (
        (letter != "a" and len(by_letter) > 1)
        or len(set(columns.values())) < len(columns)
        or not 1 < size <= MAX_STAGES
    ):
        return {}
    # Stages can have such names too, as for a patch and an age. They then have a row each.
    names_stages = len(body) == len(columns) and (
        any(row.cells[row.filled[0]] in header.cells for row in body)
        or (letter != "a" and len(header.filled) == len(body))
    )
    return columns if len(rows) == len(across) == size and len(columns) > 2 and not names_stages else {}
