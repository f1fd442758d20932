"""Which entries of a projection matrix are reproduction: as the user says, or as the matrix suggests."""

import re
from collections.abc import Sequence

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.model.names import shortened
from lemmus.tables.options import OptionError

# Published rates have two or three decimals, so the fates of a stage that loses nobody can add up to a little over 1.
PRINTED_ROUNDING = 0.005

REMEDY = "Name the entries that are reproduction with --reproduction, as in first-row, last-column or 1-2:3-6."
_SPAN = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?")


def chosen_births(choice: str, size: int) -> Mask:
    """The entries that `choice` names: shapes and ROWS:COLUMNS blocks, counted from 1 and joined by +."""
    births = np.zeros((size, size), dtype=bool)
    for part in choice.lower().replace(" ", "").split("+"):
        if part == "first-row":
            births[0] = True
        elif part == "last-column":
            births[:, -1] = True
        elif part == "above-diagonal":
            births |= ~np.tri(size, dtype=bool)
        elif part.count(":") == 1:
            rows, columns = part.split(":")
            births[np.ix_(_indices(rows, size, choice), _indices(columns, size, choice))] = True
        elif part != "none":
            raise _not_understood(choice)
    return births


def _indices(text: str, size: int, choice: str) -> list[int]:
    indices: list[int] = []
    for item in (text or f"1-{size}").split(","):
        span = _SPAN.fullmatch(item)
        if span is None:
            raise _not_understood(choice)
        first, last = int(span[1]), int(span[2] or span[1])
        if not 1 <= first <= last <= size:
            problem = f"{item} is not a stage or a rising range within 1-{size}."
            raise OptionError(problem, "reproduction", f"--reproduction {choice}")
        indices.extend(range(first - 1, last))
    return indices


def _not_understood(choice: str) -> OptionError:
    return OptionError(
        f"cannot understand {choice!r}. Give first-row, last-column, above-diagonal, none, or "
        "ROWS:COLUMNS as in 1-2:3-6, and join several with +.",
        "reproduction",
    )


def guessed_births(matrix: Floats, stages: Sequence[str]) -> tuple[Mask | None, str]:
    """The first row, and as little more as keeps every stage's survival at or below 1, with what was assumed.

    If no such entries are found, the result is None and the reason.
    """
    size = len(matrix)
    if size == 1:
        return None, "One stage does not show how much of its growth rate is survival."
    births = np.zeros((size, size), dtype=bool)
    births[0, 1:] = True
    births[0, 0] = _first_stage_breeds(matrix)
    for column in np.flatnonzero(_overfull(matrix, births)).tolist():
        _explain_excess(matrix, births, column)
    # A stage that receives the young of one breeder is taken to receive those of the others.
    nurseries = (births & (matrix > 0)).any(axis=1)
    breeders = (births & (matrix > 0)).any(axis=0)
    births |= np.outer(nurseries, breeders) & ~np.tri(size, dtype=bool)
    births &= matrix > 0

    overfull = np.flatnonzero(_overfull(matrix, births))
    if overfull.size:
        cause = f"Column {numbered(int(overfull[0]), stages)} adds up to more than 1"
        return None, f"{cause}, so some of it is reproduction, but the matrix does not show which part."
    return births, f"{_in_words(matrix, births, stages)} To change this, use --reproduction."


def _first_stage_breeds(matrix: Floats) -> bool:
    """Whether the top left entry is reproduction, as in an age-classified matrix, and not staying in the stage."""
    later = matrix[1:] * ~np.eye(len(matrix), k=-1, dtype=bool)[1:]
    # An open last class marks age classes only if some class between shows that nobody stays.
    if len(matrix) > 2:
        later[-1, -1] = 0
    only_moves_up = not matrix[2:, 0].any()
    return bool(not later.any() or matrix[0, 0] > 1 or (only_moves_up and matrix[:, 0].sum() > 1 + PRINTED_ROUNDING))


def _overfull(matrix: Floats, births: Mask) -> Mask:
    return np.asarray(np.where(births, 0.0, matrix).sum(axis=0) > 1 + PRINTED_ROUNDING)


def _explain_excess(matrix: Floats, births: Mask, column: int) -> None:
    """Count more of a column as reproduction, from the youngest stages on, until the rest could be survival."""
    rates, marks = matrix[:, column], births[:, column]
    marks |= rates > 1 + PRINTED_ROUNDING
    if not rates[column:].any():
        # Nobody stays or goes further, as when flowering is fatal.
        marks[:] = True
    for row in range(column):
        if rates[~marks].sum() <= 1 + PRINTED_ROUNDING:
            break
        marks[row] = True


def numbered(index: int, stages: Sequence[str]) -> str:
    """A stage's number from 1, with its name if it has one."""
    number = str(index + 1)
    return number if stages[index] == number else f"{number} ({shortened(stages[index])})"


def _in_words(matrix: Floats, births: Mask, stages: Sequence[str]) -> str:
    if not births.any():
        return "No entry looks like reproduction, so all were taken as survival."
    rows = [f"row {numbered(row, stages)}, {_columns(marks)}" for row, marks in enumerate(births) if marks.any()]
    stays = f", including the {matrix[0, 0]:g} at the top left" if matrix[0, 0] and not births[0, 0] else ""
    return f"Reproduction was taken to be {'; '.join(rows)}. The rest was taken as survival{stays}."


def _columns(marks: Mask) -> str:
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)
    spans = ", ".join(str(last) if last == first + 1 else f"{first + 1}-{last}" for first, last in edges)
    return f"column{'s' if marks.sum() > 1 else ''} {spans}"
