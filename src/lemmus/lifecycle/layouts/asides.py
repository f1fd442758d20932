"""The rows and columns that adjoin a matrix and are no part of it: totals, notes, a start vector, a projection."""

from lemmus.lifecycle.layouts.words import ASIDE, STEP, TOTAL_WORDS
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import Grid, Row


def without_asides(grid: Grid, body: list[Row], header: Row | None) -> tuple[list[Row], Row | None, list[str]]:
    """The body and header without those below and to the right, and any names that stand behind the rows."""
    above = {cell.casefold() for cell in header.cells} if header else set()
    while len(body) > 2 and _is_aside(body[-1].cells[body[-1].filled[0]], above):
        body = body[:-1]
        while not any(body[-1].cells):
            body = body[:-1]
    rows = [row for row in body if any(row.cells)]
    beside, names = {row.cells[row.filled[0]].casefold() for row in rows}, []
    columns = sorted({column for row in rows for column in row.filled})
    numeric = sorted({column for row in rows for column in row.values})
    # White space puts the names above other columns than their own.
    aligned = header if grid.separator != " " else None
    end = max(columns[-1], aligned.filled[-1] if aligned else 0) + 1
    whole = end
    worded = [c for c in numeric if aligned and aligned.at(c) and not STEP.fullmatch(aligned.at(c))]
    while end - 1 > numeric[0]:
        last = end - 1
        name, cells = aligned.at(last) if aligned else "", [row.at(last) for row in rows]
        spare = sum(column < last for column in numeric) >= len(rows)
        is_step = STEP.fullmatch(name) and len(worded) > 1
        is_words = any(cells) and all(kind_of(cell) in ("text", "blank") for cell in cells)
        if _is_aside(name, beside) or (spare and (is_step or (not name and not any(cells) and end < whole))):
            end = last
        elif spare and is_words and name.casefold() not in beside:
            end, names = last, cells if all(cells) else []
        else:
            break
    if end == whole:
        return body, header, []

    def cut(row: Row) -> Row:
        return Row(row.number, row.cells[:end] + row.cells[whole:])

    return [cut(row) for row in body], cut(aligned) if aligned else header, names


def _is_aside(name: str, other_side: set[str]) -> bool:
    """A name that both sides have is a stage's, unless it is that of a total."""
    return bool(TOTAL_WORDS.fullmatch(name) or (ASIDE.fullmatch(name) and name.casefold() not in other_side))
