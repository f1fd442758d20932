"""Matrix files as people save them: which layout a file has, and a line that says what was read."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import MappingProxyType

from lemmus.errors import InputError
from lemmus.lifecycle.layouts import bracketed, headers, transitions
from lemmus.lifecycle.layouts.entry_columns import entry_columns
from lemmus.lifecycle.layouts.life_tables import life_tables
from lemmus.lifecycle.layouts.matrices import square_matrices
from lemmus.lifecycle.layouts.records import Choices, FoundMatrices, Item, MatrixRow, MatrixTable
from lemmus.lifecycle.layouts.stage_tables import is_by_stage, stage_table
from lemmus.lifecycle.layouts.words import DERIVED
from lemmus.lifecycle.projection import MAX_STAGES, Projection
from lemmus.lifecycle.split import chosen_births
from lemmus.model.file import MODEL_SUFFIXES
from lemmus.model.names import listed, quoted, suggest
from lemmus.tables.files import TABLE_SUFFIXES, first_bytes, is_binary_table, read_grids
from lemmus.tables.grid import Area, Grid
from lemmus.tables.options import OptionError
from lemmus.tables.scripts import looks_like_script

# A model file has tables of these names, and no matrix file has. They are looked for in the start of the file.
_MODEL_TABLES = (b"[map]", b"[populations", b"[parameters]")
_KINDS = (headers.RATE_COLUMNS, transitions.TRANSITION_COLUMNS, bracketed.PARTS)
_SYNONYMS = {"age": "x", "bx": "mx", "fecundity": "mx", "maternity": "mx", "survival": "px", "survivorship": "lx"}
_MOST_LISTED = 4


def is_matrix_file(path: str | PathLike[str]) -> bool:
    """Whether this names a matrix file, and not a model. The suffix decides, or else the file's start."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix in TABLE_SUFFIXES | MODEL_SUFFIXES:
        return suffix in TABLE_SUFFIXES
    start = first_bytes(path)
    text = start.replace(b"\0", b"")
    if not text or any(table in text for table in _MODEL_TABLES):
        return not text and suffix in (".txt", ".dat")
    return (
        suffix in (".txt", ".dat")
        or b"=" not in text
        or is_binary_table(start)
        or looks_like_script(text.decode("latin-1"))
    )


def checked_choices(
    *,
    reproduction: str | None = None,
    census: str | None = None,
    range: str | None = None,
    transpose: bool | None = None,
    columns: Mapping[str, str] | None = None,
) -> Choices:
    """The options of `lemmus.demography` that concern a table."""
    if census is not None:
        census = str(census).lower().removesuffix("breeding").rstrip("- ")
        if census not in ("pre", "post"):
            raise OptionError("give pre or post, for a count just before or just after breeding.", "census")
    if reproduction is not None:
        chosen_births(reproduction, MAX_STAGES)
    if transpose not in (None, True, False):
        raise InputError("give True if each row is the stage now, or False if each column is.", argument="transpose")
    if not isinstance(columns, Mapping | None):
        raise InputError('give a header for each meaning, as in {"lx": "alive"}.', argument="columns")
    choices = [meaning for kind in _KINDS for meaning in kind]
    known = {meaning.lower(): meaning for meaning in choices} | _SYNONYMS
    meanings = {}
    for meaning, name in (columns or {}).items():
        if str(meaning).lower() not in known:
            problem = f"{quoted(str(meaning))} is no meaning. {suggest(str(meaning), choices, 'meanings')}"
            raise OptionError(problem, "columns", "--column")
        meanings[known[str(meaning).lower()]] = str(name).strip()
    if not any(meanings.keys() <= set(kind) for kind in _KINDS):
        problem = f"{listed(meanings)} belong to different kinds of table. Give those of one."
        raise OptionError(problem, "columns", "--column")
    area = None if range is None else Area.named(range)
    return Choices(reproduction=reproduction, census=census, area=area, transpose=transpose, columns=meanings)


def read_matrices(
    path: str | PathLike[str], choices: Choices | None = None, sheet: str | None = None
) -> Projection | MatrixTable:
    """The file's one matrix, or a table of its many. `sheet` names or numbers a sheet, or a variable of a script."""
    return matrices_in(read_grids(Path(path), None if sheet is None else str(sheet)), choices or Choices())


def matrices_in(grids: Sequence[Grid], choices: Choices) -> Projection | MatrixTable:
    sheets = _readable_sheets(grids, choices)
    first_grid, first = sheets[0]
    several = len(sheets) > 1
    what = "; ".join(dict.fromkeys(found.what for _, found in sheets[:_MOST_LISTED]))
    names = listed([quoted(grid.name) for grid, _ in sheets])
    source = f"each of {names}" if several else names
    reading = f"From {source}, read {what}" if first_grid.name else f"Read {what}"
    left_out = _left_out(grids, sheets)
    if not several and len(first.items) == 1 and not first.collection:
        projection = first.items[0].read()
        return replace(projection, reading=f"{reading}: {projection.reading}.{left_out}")
    items = [
        Item({"sheet": grid.name, **fields} if several else fields, read)
        for grid, found in sheets
        for fields, read in found.items
    ]
    rows = _rows(items, must_read_one=not first.collection)
    if ways := list(dict.fromkeys(row.projection.reading for row in rows if row.projection)):
        reading += f": {'; or '.join(ways[:_MOST_LISTED])}"
    return MatrixTable(rows, "" if several else first.title, f"{reading}.{left_out}")


def _readable_sheets(grids: Sequence[Grid], choices: Choices) -> list[tuple[Grid, FoundMatrices]]:
    """The grids that hold matrices. If there are none, the error is that of the first which holds numbers."""
    filled = [grid for grid in grids if any(any(map(str.isdigit, cell)) for row in grid.rows for cell in row.cells)]
    filled = [grid for grid in filled if not DERIVED.search(grid.name)] or filled or list(grids[:1])
    sheets, failures = [], []
    for grid in filled:
        try:
            sheets.append((grid, _found(grid if choices.area is None else _within(grid, choices.area), choices)))
        except InputError as error:
            failures.append(error)
    if sheets:
        return sheets
    if others := [grid.name for grid in filled[1:]]:
        failures[0].args = (f"{failures[0].args[0]} No other sheet could be read either: {listed(others)}.",)
    raise failures[0]


def _left_out(grids: Sequence[Grid], sheets: list[tuple[Grid, FoundMatrices]]) -> str:
    """A sentence on the numbers and the sheets that were not read, if there are any."""
    places = [
        f"{grid.address(area)} of {quoted(grid.name)}" if len(sheets) > 1 else grid.address(area)
        for grid, found in sheets
        for area in grid.outside(found.used)
    ]
    if len(places) > _MOST_LISTED:
        places[_MOST_LISTED:] = [f"{len(places) - _MOST_LISTED} more blocks"]
    unread = [grid for grid in grids if all(grid is not read for read, _ in sheets)]
    places += [quoted(grid.name) for grid in unread if any(row.filled for row in grid.rows)]
    return f" Left out: {listed(places)}." if places else ""


def _within(grid: Grid, area: Area) -> Grid:
    part = grid.cropped(area)
    if grid.framed or not any(row.filled for row in part.rows):
        cause = "this is one matrix, and has no other cells" if grid.framed else f"the cells {area} are empty"
        raise InputError(f"{grid.source}: {cause}. Check --range, or leave it out.")
    return part


def _rows(items: Sequence[Item], must_read_one: bool) -> tuple[MatrixRow, ...]:
    """A matrix that cannot be read gets an error, and the rest go on."""
    names = dict.fromkeys(name for item in items for name in item.fields)
    rows, failures = [], []
    for number, (fields, read) in enumerate(items, 1):
        complete = MappingProxyType({name: fields.get(name, "") for name in names})
        try:
            rows.append(MatrixRow(number, complete, read()))
        except InputError as error:
            rows.append(MatrixRow(number, complete, None, str(error)))
            failures.append(error)
    if must_read_one and len(failures) == len(rows):
        raise failures[0]
    return tuple(rows)


def _found(grid: Grid, choices: Choices) -> FoundMatrices:
    """Headers that name a layout decide. Without any, the numbers must form square tables."""
    chosen = choices.columns.keys()
    if not grid.framed:
        for layout, meanings in (
            (bracketed.bracketed_matrices, bracketed.PARTS),
            (entry_columns, ()),
            (transitions.transition_list, transitions.TRANSITION_COLUMNS),
            (_by_header, headers.RATE_COLUMNS),
        ):
            if chosen <= set(meanings) and (found := layout(grid, choices)):
                return found
    if chosen:
        raise InputError(f"{grid.source}: the table has no columns for all that it needs. Name the rest with --column.")
    try:
        return square_matrices(grid, choices)
    except InputError as error:
        failure = error
    # A life table may also stand further down a worksheet, or lie on its side.
    for other in () if grid.framed else (grid, grid.flip()):
        with suppress(InputError):
            if found := _by_header(other, replace(choices, transpose=None), anywhere=not other.flipped):
                return found
    raise failure


def _by_header(grid: Grid, choices: Choices, anywhere: bool = False) -> FoundMatrices | None:
    grid = grid.flip() if choices.transpose else grid.afresh()
    header = headers.table_header(grid, choices.columns, anywhere)
    if header is None:
        return None
    return (stage_table if is_by_stage(header) else life_tables)(grid, header, choices)
