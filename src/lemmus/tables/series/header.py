"""Finding the header of a table among its titles, comments and units."""

from collections import Counter
from collections.abc import Collection, Sequence

from lemmus.errors import InputError
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import Grid, Row
from lemmus.tables.series.headings import names_time, simplified
from lemmus.tables.series.sheet import CountSheet
from lemmus.tables.series.times import is_timeline, numbers_rows

# The header is looked for among so many rows.
HEADER_ROWS = 200


def sheet_of(grid: Grid, expected: Collection[str]) -> CountSheet:
    """The header is the row with the most of the `expected` names, or else the last one above the numbers."""
    rows = [row for row in grid.rows if any(row.cells)]
    if not any(row.has_numbers for row in rows):
        raise InputError(f"{grid.source}: the table has no numbers. Check that it is the right one.")
    top = _header_index(rows[:HEADER_ROWS], set(map(simplified, expected)))
    if top is None:
        remedy = "Add a first row that names the columns, as in year,N."
        raise InputError(f"{grid.source}: the table has no header. {remedy}")
    header = rows[top].cells
    sheet = CountSheet(grid, header, [row for row in rows[top + 1 :] if row.cells != header], list(grid.notes))
    if above := [row for row in rows[:top] if row.has_numbers]:
        sheet.notes.append(f"Passed over {sheet.lines(above)}, before the header.")
    if _has_row_names(sheet):
        sheet.header = ["", *header]
        sheet.notes.append("The header is one cell short, so the first column was taken for the names of the rows.")
    return sheet


def _header_index(rows: Sequence[Row], expected: Collection[str]) -> int | None:
    widths = Counter(len(row.filled) for row in rows if row.has_numbers)
    if not widths:
        return None
    width = widths.most_common(1)[0][0]
    first_full = next(k for k, row in enumerate(rows) if row.has_numbers and len(row.filled) >= width)
    # Among rows with as many known names, plain text wins, and then the row that stands just above the numbers.
    merits = {}
    for k, row in enumerate(rows[:-1]):
        names = {simplified(cell) for cell in row.cells if cell and kind_of(cell) != "number"}
        known = sum(name in expected or names_time(name) for name in names)
        # Lines such as "plot,12" may come before a header, and ages or sites may put numbers in it.
        if row.has_numbers:
            possible = k <= first_full and _heads_with_numbers(row, expected)
        else:
            possible = k < first_full or known > 1 or any(map(names_time, names))
        if possible:
            stands_alone = len(row.filled) == 1 and width > 1
            merits[k] = (not stands_alone, known, not row.has_numbers, k <= first_full, -abs(k - first_full))
    return max(merits, key=merits.__getitem__, default=None)


def _heads_with_numbers(row: Row, expected: Collection[str]) -> bool:
    numbered = any(kind_of(cell) == "number" and simplified(cell) in expected for cell in row.cells)
    return numbered or any(map(names_time, row.cells))


def _has_row_names(sheet: CountSheet) -> bool:
    """R leaves the column of row names without a heading. A decimal comma or a remark would also add a cell."""
    rows = [row for row in sheet.rows if len(row.cells) == len(sheet.header) + 1 and row.cells[-1]]
    if not sheet.grid.separator or not rows:
        return False
    if any(len(row.cells) == len(sheet.header) and row.has_numbers for row in sheet.rows):
        return False
    names = [row.cells[0] for row in rows]
    if len(set(names)) < len(names):
        return False
    time = next((column for column, heading in enumerate(sheet.header) if names_time(heading)), None)
    if time is not None and is_timeline([row.cells[time] for row in rows]):
        # The times already stand under their heading, unless those are the row names and the times come next.
        return time == 0 and is_timeline([row.cells[1] for row in rows])
    if sheet.grid.separator == ",":
        return numbers_rows(names) or all(kind_of(name) == "text" for name in names)
    return numbers_rows(names) or all(kind_of(row.cells[-1]) != "text" for row in rows) or time is not None
