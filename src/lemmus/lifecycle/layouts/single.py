"""Finding the one matrix of a grid, among its title, labels, blanks and notes."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from lemmus.errors import InputError
from lemmus.lifecycle.layouts.asides import without_asides
from lemmus.lifecycle.layouts.frames import MatrixFrame
from lemmus.lifecycle.layouts.orientation import Stated, role_of
from lemmus.lifecycle.projection import MAX_STAGES
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import Area, Grid, Row

_CORNER = re.compile(r"(age|stage|class|index|row|to|from)(s|es)?(\W+[a-z]+)*", re.I)


def single_frame(grid: Grid) -> MatrixFrame:
    """Raises InputError unless the grid's numbers are one square table."""
    if grid.framed:
        rows, columns = grid.rows[1:], list(range(1, len(grid.rows[0].cells)))
        _check_square(grid, rows, columns)
        extent = grid.area(grid.rows, [0, *columns])
        return MatrixFrame(grid, rows, columns, [row.cells[0] for row in rows], grid.rows[0].cells[1:], extent=extent)
    rows = [_joined_label(row) for row in grid.rows] if grid.separator == " " else grid.rows
    start, stop = _extent(grid, rows)
    _, side = _sides(rows[start:stop])
    if _is_numbered_header(rows[start:stop], side):
        grid.notes.append(f"Row {rows[start].number} was taken as the stages' numbers, and not as rates.")
        start += 1
        header: Row | None = rows[start - 1]
        while not any(rows[start].cells):
            start += 1
    else:
        header = next((row for row in reversed(rows[:start]) if len(row.filled) > 1), None)
        # Split at its spaces, a title would pass for names, but numbers among the words give it away.
        if grid.separator == " " and header and header.values:
            header = None
    if grid.separator == " " and header:
        header = next(row for row in grid.rows if row.number == header.number)
    _check_one_table(grid, rows[start:stop])
    body, header, names_behind = without_asides(grid, rows[start:stop], header)
    label = _label_column(grid, body, header)
    below_header = [row for row in rows[:start] if header is None or row.number > header.number]
    if label is None:
        frame = _unlabelled(grid, below_header, body, rows[stop:], header)
        if len(names_behind) == len(frame.rows):
            frame = replace(frame, row_names=names_behind)
    else:
        frame = _labelled(grid, below_header, body, rows[stop:], header, label)
    top = frame.rows[0]
    if not frame.column_names and len(frame.rows) > 2 and _counts_up([top.at(c) for c in frame.columns], by_one=True):
        grid.notes.append(f"Row {top.number} was taken as rates. If it numbers the stages, a row is missing below it.")
    return _with_headings(frame, header if frame.column_names else None, label)


def _with_headings(frame: MatrixFrame, header: Row | None, label: int | None) -> MatrixFrame:
    """With the title, and with what the words above and beside the names say of the orientation."""
    grid = frame.grid
    above = [row for row in grid.rows if row.number < (header or frame.rows[0]).number and any(row.cells)]
    stated = Stated(corner=header.at(label) if header and label is not None else "")
    if above and grid.separator != " " and above[-1].filled[-1] >= frame.columns[0]:
        stated = stated._replace(columns=role_of(above[-1].cells[above[-1].filled[-1]]))
    beside = {cell for row in frame.rows for cell in row.cells[: label or 0] if cell}
    if len(beside) == 1:
        stated = stated._replace(rows=role_of(beside.pop()))
    area = frame.area
    left = area.left if label is None else grid.left + label
    extent = Area((above or [header or frame.rows[0]])[0].number, area.bottom, min(left, area.left), area.right)
    title = grid.heading(above[:-1] if stated.columns else above)
    return replace(frame, stated=stated, title=title, extent=extent)


def _joined_label(row: Row) -> Row:
    """White space splits a label of several words, so they are put together again."""
    words = next(iter(row.values), 0)
    return Row(row.number, [" ".join(row.cells[:words]), *row.cells[words:]]) if words > 1 else row


def _holds_entries(row: Row) -> bool:
    """Whether the row has at least as many values as words, apart from a label."""
    values, filled = row.values, row.filled
    return bool(values) and 2 * len(values) + (filled[0] != values[0]) >= len(filled)


def _extent(grid: Grid, rows: list[Row]) -> tuple[int, int]:
    """The first row of entries, and the row after the last."""
    holding = [index for index, row in enumerate(rows) if _holds_entries(row)]
    if not holding:
        raise InputError(
            f"{grid.source}: found no table of numbers. Give a square matrix with a row on each line, a life table "
            "with the columns x, lx and mx, or a table of many matrices."
        )
    widest = max(len(rows[index].values) for index in holding)
    spelled_out = grid.separator == " " and widest > 1

    def is_remark(index: int) -> bool:
        """Whether the row is like "Teasel, 1985", and is no labelled row with one entry."""
        row = rows[index]
        values, first = row.values, row.filled[0]
        if widest < 2 or len(holding) < 3:
            return False
        if len(values) > 1:
            return spelled_out and first != values[0] and len(row.filled) - len(values) > 1
        if spelled_out:
            return values != row.filled or (widest < len(holding) and index == holding[0])
        if values != [first + 1]:
            return False
        short = bool(grid.separator) and len(row.cells) < min(len(rows[other].cells) for other in holding[1:3])
        above_header = index == holding[0] and any(len(row.filled) > 1 for row in rows[index + 1 : holding[1]])
        labelled = sum(kind_of(rows[other].at(first)) == "text" for other in holding)
        return 2 * labelled < len(holding) or above_header or (short and index == holding[0])

    while is_remark(holding[0]):
        holding.pop(0)
    while is_remark(holding[-1]):
        holding.pop()
    return holding[0], holding[-1] + 1


def _check_one_table(grid: Grid, body: list[Row]) -> None:
    if sum(any(row.cells) for row in body) > MAX_STAGES + 1:
        raise InputError(f"{grid.source}: there are more rows than the limit of {MAX_STAGES:,} stages. Merge some.")
    for row in body:
        if len(row.filled) > 1 and not row.values:
            raise grid.fault(
                row,
                row.filled[0],
                "this row of words stands between rows of numbers. Put notes above or below the matrix, or choose it "
                "with --range.",
            )


def _sides(body: list[Row]) -> tuple[int, int | None]:
    """The first column in use, and the last of the leading columns that are mostly words."""
    used = sorted({column for row in body for column in row.filled})
    label = None
    for column in used:
        kinds = [kind_of(row.at(column)) for row in body if row.at(column)]
        # Labels such as 0, 1, 2+ are mostly numbers.
        open_ended = re.fullmatch(r"\d+ ?\+|[>≥]=? ?\d+", body[-1].at(column)) and label is None
        if 2 * kinds.count("text") <= len(kinds) and not open_ended:
            break
        label = column
    return used[0], label


def _counts_up(cells: list[str], *, by_one: bool = False) -> bool:
    """Whether these are whole numbers in equal steps from 0 or 1, as the numbers of stages or ages are."""
    if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,6}", cell) for cell in cells):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(cells)}
    return len(steps) == 1 and (steps == {1} if by_one else min(steps) > 0) and int(cells[0]) <= 1


def _is_numbered_header(body: list[Row], label: int | None) -> bool:
    top, rest = body[0], [row for row in body[1:] if any(row.cells)]
    if len(rest) < 2:
        return False
    side = _sides(body)[0] if label is None else label
    names = [cell for cell in top.cells[side + 1 :] if cell]
    beside = [row.at(side) for row in rest]
    if not top.at(side) and len(names) > 2 and _counts_up(names, by_one=True) and all(map(str.isdigit, beside)):
        return True
    # No fecundity of the first stage looks like a year.
    is_corner = kind_of(top.at(side)) in ("blank", "text") or re.fullmatch(r"(19|20)\d\d", top.at(side))
    if is_corner and len(names) >= len(rest):
        if label is not None:
            return not top.at(side) or (len(names) == len(rest) and (names == beside or _counts_up(names)))
        # As rates, a first column like this would have more than one survivor for each individual.
        return len(set(beside)) == len(beside) and (
            (_counts_up(names) and _counts_up(beside))
            or (names == beside and not all(name.startswith(("0.", "0,", ".")) for name in names))
        )
    # A header without a corner. Fecundities of 0, 1, 2 look the same, but have the first survival rate alone below.
    names = [cell for cell in top.cells if cell]
    later = [cell for cell in rest[0].cells[side + 1 :] if cell.strip("0.,")]
    has_fractions = any(cell and not cell.isdigit() for row in rest for cell in row.cells)
    return len(names) == len(rest) and _counts_up(names, by_one=True) and bool(later) and has_fractions


def _label_column(grid: Grid, body: list[Row], header: Row | None) -> int | None:
    first, label = _sides(body)
    if label is not None:
        return label
    rows = [row for row in body if any(row.cells)]
    names = [row.at(first) for row in rows]
    if not all(names) or len(set(names)) < len(names):
        return None
    width = max(row.filled[-1] for row in rows) - first + 1
    if header is not None:
        above = [cell for cell in header.cells[first + 1 :] if cell]
        corner = header.at(first)
        if len(above) == len(rows) and (not corner or names == above or _CORNER.fullmatch(corner)):
            return first
        if not corner and len(above) >= width - 1 and all(map(str.isdigit, names)):
            return first
    # No rates count up to 3 down a column, but 0, 1 may be either.
    has_room = width == len(rows) + 1 and (names != ["0", "1"] or (header is not None and len(header.filled) == 2))
    if _counts_up(names, by_one=True) and (has_room or len(rows) > 2):
        if header is None or len(header.filled) != len(rows):
            grid.notes.append(f"Column {grid.column(first)} was taken as the stages' numbers, and not as rates.")
        return first
    return None


def _labelled(
    grid: Grid, above: list[Row], body: list[Row], below: list[Row], header: Row | None, label: int
) -> MatrixFrame:
    rows = [row for row in body if any(row.cells)]
    last = max(row.filled[-1] for row in rows)
    named: dict[int, str] = {}
    if header is not None and grid.separator == " ":
        words = [cell for cell in header.cells if cell]
        if " ".join(words).endswith(" ".join(labels := [row.at(label) for row in rows])):
            named = dict(enumerate(labels, label + 1))
        elif len(words) - len(rows) in (0, 1):
            named = dict(enumerate(words[-len(rows) :], label + 1))
    elif header is not None:
        # R leaves out the corner cell, which puts each name one column to the left.
        cornerless = header.at(label) and header.filled[-1] < len(rows[0].cells) - 1
        shift = 1 if cornerless and len(header.filled) == len(rows) else 0
        named = {column + shift: header.cells[column] for column in header.filled if column + shift > label}
        shares_names = bool(set(named.values()) & {row.at(label) for row in rows})
        if len(named) != len(rows) and header.at(label) and not shares_names:
            named = {}
    used = {column for row in rows for column in row.filled if column > label}
    columns = sorted(used | set(named)) if named else list(range(label + 1, last + 1))
    sparse = _has_blanks(rows, sorted(used))
    if not named and not sparse and len(used) == len(rows):
        columns = sorted(used)

    # A label with nothing beside it is a row of zeros, if the matrix lacks one.
    def is_stage(row: Row) -> bool:
        adjoins = row.number in (body[0].number - 1, body[-1].number + 1) and len(row.cells) > last
        return row.filled == [label] and (row.at(label) in named.values() or (not named and sparse and adjoins))

    rows = rows + [row for row in below if is_stage(row)][: max(len(columns) - len(rows), 0)]
    if lacking := max(len(columns) - len(rows), 0):
        rows = [row for row in above if is_stage(row)][-lacking:] + rows
    if not named and len(columns) < len(rows) and _has_blanks(rows, columns):
        columns = _widened(grid, rows, columns)
    _check_square(grid, rows, columns)
    return MatrixFrame(
        grid, rows, columns, [row.at(label) for row in rows], [named.get(c, "") for c in columns] if named else None
    )


def _unlabelled(grid: Grid, above: list[Row], body: list[Row], below: list[Row], header: Row | None) -> MatrixFrame:
    rows = [row for row in body if any(row.cells)]
    columns = sorted({column for row in rows for column in row.filled})
    sparse = _has_blanks(rows, columns)
    fits = header is not None and set(columns) <= set(header.filled)
    if header is not None and fits and (grid.separator != " " or len(header.filled) == len(columns)):
        sparse = sparse or (len(header.filled) == len(body) != len(columns))
        columns = header.filled if sparse or len(header.cells) == len(rows[0].cells) else columns
    elif sparse:
        columns = list(range(columns[0], columns[-1] + 1))
    if sparse:
        # Where blanks are zeros, an empty row or column at the edge can belong to the matrix.
        before, after = ([row for row in part if not any(row.cells)] for part in (above, below))
        # An empty row under a title is a gap.
        before = before if len(before) == len(above) else []
        framed = before + body + after
        rows = body if len(rows) != len(columns) else rows
        whole = len(framed) == max(len(row.cells) for row in framed) and bool(grid.separator)
        if whole and len(rows) == len(columns) and len(before) > columns[0] and not after:
            raise grid.fault(before[-1], 0, "this empty row may be zeros or a margin. Write a 0 in it, or remove it.")
        if len(rows) < len(columns) == len(framed):
            rows = framed
        elif len(columns) < len(rows) and not fits:
            columns = _widened(grid, rows, columns)
    _check_square(grid, rows, columns)
    names = [header.cells[column] for column in columns] if header and header.filled == columns else None
    return MatrixFrame(grid, rows, columns, None, names)


def _has_blanks(rows: list[Row], columns: list[int]) -> bool:
    return any(not row.at(column) for row in rows for column in columns)


def _widened(grid: Grid, rows: list[Row], columns: list[int]) -> list[int]:
    """With the empty columns on the right that make the matrix square, if the separators show them."""
    wider = list(range(columns[0], columns[0] + len(rows))) if columns else []
    if not wider or columns[0] > 1 or any(len(row.cells) <= wider[-1] for row in rows):
        return columns
    if columns[0] == 1 and not any(row.at(0) for row in rows):
        return columns
    grid.notes.append(f"Column {grid.column(wider[-1])} is empty, and was taken as the last stage's.")
    return wider


def _check_square(grid: Grid, rows: list[Row], columns: list[int]) -> None:
    if not columns:
        raise grid.fault(rows[0], 0, "there are labels but no entries. Put the rates beside them.")
    # A sheet does not store the blanks that end a row, so there only a square matrix can be told from a ragged one.
    lengths = [sum(column < len(row.cells) for column in columns) for row in rows]
    if grid.separator or (len(rows) != len(columns) and lengths.count(len(rows)) >= len(rows) - 1 > 1):
        usual = len(rows) if len(rows) in lengths else Counter(lengths).most_common(1)[0][0]
        for row, length in zip(rows, lengths, strict=True):
            if length != usual:
                raise grid.fault(
                    row,
                    columns[min(length, usual)],
                    f"this row has {length} {'entry' if length == 1 else 'entries'} where others have {usual}. "
                    "Give every row an entry for each stage, with 0 for none, and quote any decimal commas.",
                )
        if usual < len(columns):
            raise grid.fault(rows[0], columns[usual], "this column has a name but no entries. Fill it or remove it.")
    if len(rows) != len(columns):
        _ = MatrixFrame(grid, rows, columns).entries  # A word or date among the entries is the likelier cause.
        tall = len(rows) > len(columns)
        raise grid.fault(
            rows[len(columns)] if tall else rows[0],
            columns[0] if tall else columns[len(rows)],
            f"the matrix is not square: it has {len(rows)} rows ({rows[0].number} to {rows[-1].number}) and "
            f"{len(columns)} columns ({grid.column(columns[0])} to {grid.column(columns[-1])}). Give a row "
            "and a column for each stage, with a 0 in any that is empty, or choose the matrix with --range.",
        )
