"""What the user decided about a file, and what a layout finds in it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lemmus.errors import InputError
from lemmus.lifecycle.projection import Projection
from lemmus.tables.grid import Area, Grid


@dataclass(frozen=True, kw_only=True)
class Choices:
    """`columns` gives the header or letter of a column by its meaning. None leaves a choice to the file."""

    reproduction: str | None = None
    census: str | None = None
    area: Area | None = None
    transpose: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    def refuse(self, grid: Grid, what: str, *options: str) -> None:
        """Raise if one of these options was given for a grid that holds `what`."""
        for option in options:
            if getattr(self, option) is not None:
                raise InputError(f"{grid.source}: --{option} does not apply to {what}. Leave it out.")


class Item(NamedTuple):
    """One matrix, with the `fields` that tell it from the others. `read` raises InputError for a faulty entry."""

    fields: Mapping[str, str]
    read: Callable[[], Projection]


class FoundMatrices(NamedTuple):
    """The matrices of a grid. `what` follows "Read" in a sentence, and the numbers outside `used` were left out.

    A `collection` is a table of matrices even if it has only one.
    """

    items: Sequence[Item]
    what: str
    used: Sequence[Area]
    title: str = ""
    collection: bool = False


@dataclass(frozen=True)
class MatrixRow:
    """One matrix of a table, or the `error` that kept it from being read. `number` counts the matrices from 1."""

    number: int
    fields: Mapping[str, str]
    projection: Projection | None
    error: str | None = None


@dataclass(frozen=True)
class MatrixTable:
    """Every row has the same identifying `fields`, such as the species or the year. `reading` says what was read."""

    rows: tuple[MatrixRow, ...]
    title: str = ""
    reading: str = ""
