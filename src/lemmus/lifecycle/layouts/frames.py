"""A matrix whose place in a grid is known: checking its names, and reading its entries."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.lifecycle.layouts.orientation import Stated, is_transposed, unmarked
from lemmus.lifecycle.layouts.records import Choices
from lemmus.lifecycle.layouts.words import IDENTIFIER, OFFSPRING, RATE, STAGE, SURVIVAL, TIME, YOUNG
from lemmus.lifecycle.projection import Projection, projection_of
from lemmus.lifecycle.split import PRINTED_ROUNDING
from lemmus.model.labels import alike, is_made_up, is_numbering, matching
from lemmus.model.names import listed, quoted
from lemmus.tables.cells import Numbers, is_dash
from lemmus.tables.grid import Area, Grid, Row

_SHOWN = 4


@dataclass(frozen=True)
class MatrixFrame:
    """Where the entries are, the names that stand beside and above them, and the `extent` with those and the title."""

    grid: Grid
    rows: list[Row]
    columns: list[int]
    row_names: list[str] | None = None
    column_names: list[str] | None = None
    stated: Stated = Stated()  # noqa: RUF009
    title: str = ""
    extent: Area | None = None

    @property
    def area(self) -> Area:
        return self.grid.area(self.rows, self.columns)

    @property
    def has_blanks(self) -> bool:
        return any(not row.at(column) for row in self.rows for column in self.columns)

    @property
    def is_named_twice(self) -> bool:
        return bool(self.row_names and self.column_names)

    @property
    def stages(self) -> list[str] | None:
        """The names that say most. Those that a program made up count for least."""
        choices = [names for names in (self.row_names, self.column_names) if names and all(names)]
        choices.sort(key=lambda names: (is_made_up(names), -len(set(names))))
        if not choices or choices[0][0].startswith("["):
            return None
        return [" ".join(name.split()) for name in choices[0]]

    @cached_property
    def entries(self) -> Floats:
        """The numbers. What was assumed in reading them goes into the grid's notes, once."""
        grid = self.grid
        cells = {row.at(column) for row in self.rows for column in self.columns}
        numbers = Numbers(cells, grid.separator)
        matrix = np.array([[grid.rate(numbers, row, column) for column in self.columns] for row in self.rows])
        if any(map(is_dash, cells)):
            grid.notes.append("Dashes were read as 0.")
        if "" in cells:
            row, column = next((row, column) for row in self.rows for column in self.columns if not row.at(column))
            grid.notes.append(f"Blank cells were read as 0, the first in {grid.place(row, column)}.")
        return matrix


def checked(frame: MatrixFrame, choices: Choices) -> MatrixFrame:
    """With its rows and columns in one order. Raises InputError unless the names are those of one matrix."""
    (beside, row_role), (above, column_role) = (
        unmarked(names) if names and any(names) else (None, None) for names in (frame.row_names, frame.column_names)
    )
    stated = frame.stated._replace(rows=row_role or frame.stated.rows, columns=column_role or frame.stated.columns)
    frame = replace(frame, row_names=beside, column_names=above, stated=stated)
    if beside and above and (order := matching(beside, above)) is not None:
        if order == sorted(order):
            return frame
        if order[0] and _young_come_first(frame, beside):
            frame.grid.notes.append("The columns were put in the order of the rows, by their names.")
            columns = [column for _, column in sorted(zip(order, frame.columns, strict=True))]
            return replace(frame, columns=columns, column_names=None)
        frame.grid.notes.append("The rows were put in the order of the columns, by their names.")
        return replace(frame, rows=[frame.rows[place] for place in order], row_names=None)
    if beside and _names_a_leslie_matrix(frame, beside):
        return replace(frame, row_names=None if above else beside)
    _check_each_side(frame, choices)
    if beside and above and not is_numbering(beside) and not is_numbering(above):
        _check_agreement(frame, beside, above)
    return frame


def _young_come_first(frame: MatrixFrame, row_names: Sequence[str]) -> bool:
    """The split into survival and reproduction expects that, so it decides between the orders of the two sides."""
    with suppress(InputError):
        if (matrix := replace(frame, grid=frame.grid.afresh()).entries).max() > 1 + PRINTED_ROUNDING:
            by_row = frame.stated.rows == "from" or frame.stated.columns == "to"
            return bool(YOUNG.fullmatch(row_names[0]) if by_row else matrix.max(axis=1).argmax() == 0)
    return bool(YOUNG.fullmatch(row_names[0]))


def _names_a_leslie_matrix(frame: MatrixFrame, names: Sequence[str]) -> bool:
    """Whether the rows are named for their rates: fecundity, and then survival into each later class."""
    if not OFFSPRING.fullmatch(names[0]) or not all(SURVIVAL.fullmatch(name) for name in names[1:]):
        return False
    rest = (row.at(c) for i, row in enumerate(frame.rows[1:]) for c in frame.columns[:i] + frame.columns[i + 2 :])
    return not any(cell.strip("0.,-–") for cell in rest)


def _not_a_matrix(frame: MatrixFrame, cause: str, remedy: str = "") -> InputError:
    grid = frame.grid
    numbers = "leave out the names" if grid.framed or grid.separator == " " else f"give --range {frame.area}"
    return grid.fault(frame.rows[0], frame.columns[0], f"{cause}. {remedy}If these numbers are one matrix, {numbers}.")


def _check_each_side(frame: MatrixFrame, choices: Choices) -> None:
    for names, side in ((frame.column_names or [], "column"), (frame.row_names or [], "row")):
        rates = [name for name in names if RATE.fullmatch(name)]
        if len(rates) > 1 or (len(names) == 2 and any(len(name) > len("l(x)") for name in rates)):
            raise _not_a_matrix(
                frame,
                f"the {side}s {listed(rates[:_SHOWN])} are named as vital rates, and not as stages",
                "A life table needs ages, survivors and offspring: name their columns as in --column x=NAME. ",
            )
    for name in () if frame.row_names else frame.column_names or ():
        if len(name) > 1 and (IDENTIFIER.fullmatch(name) or STAGE.fullmatch(name)):
            raise _not_a_matrix(frame, f"the column {quoted(name)} seems to identify the rows, and not to be a stage")
    if TIME.fullmatch(frame.stated.corner) and len(frame.stated.corner) > 1 and choices.area is None:
        sides = [names for names in (frame.row_names, frame.column_names) if names]
        if sum(map(is_numbering, sides)) == 1 and any(names[0].isdigit() for names in sides):
            raise _not_a_matrix(frame, f"this seems to be a series of counts by {frame.stated.corner.lower()}")


def _check_agreement(frame: MatrixFrame, beside: Sequence[str], above: Sequence[str]) -> None:
    places = {name.casefold(): place for place, name in enumerate(above)}
    unlike = [i for i, pair in enumerate(zip(beside, above, strict=True)) if all(pair) and not alike(*pair)]
    for i in unlike:
        if (name := beside[i].casefold()) in places:
            raise frame.grid.fault(
                frame.rows[i],
                frame.columns[places[name]],
                f"{quoted(name)} has one place among the rows and another among the columns. Give both the same "
                "names in the same order.",
            )
    if 2 * len(unlike) > len(beside):
        rows, columns = (listed([names[i] for i in unlike[:_SHOWN]]) for names in (beside, above))
        raise _not_a_matrix(frame, f"the names of the rows ({rows}) and of the columns ({columns}) do not agree")
    for i in unlike[:_SHOWN]:
        frame.grid.notes.append(
            f"The row {quoted(beside[i])} and the column {quoted(above[i])} were taken as one stage."
        )


def projection_in(frame: MatrixFrame, choices: Choices) -> Projection:
    """The frame's matrix, with its orientation as its `reading`."""
    grid, matrix = frame.grid, frame.entries
    transposed = choices.transpose
    if transposed is None:
        transposed = is_transposed(matrix, frame.stages, frame.stated, grid.source, grid.notes)
    return projection_of(
        matrix.T if transposed else matrix,
        stages=frame.stages,
        reproduction=choices.reproduction,
        title=frame.title,
        reading=orientation_in_words(transposed),
        assumptions=grid.notes,
    )


def orientation_in_words(transposed: bool) -> str:
    now, later = ("row", "column") if transposed else ("column", "row")
    return f"each {now} is the stage now and each {later} the stage next"
