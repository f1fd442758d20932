"""The grids of any file. Its content decides how it is read, since a suffix is often wrong."""

from pathlib import Path

from lemmus.errors import InputError
from lemmus.model.decoding import read_text
from lemmus.tables import r_data
from lemmus.tables.archive import is_compressed
from lemmus.tables.delimited import MAX_TABLE_BYTES, delimited_grid
from lemmus.tables.grid import Grid
from lemmus.tables.scripts import SCRIPT_SUFFIXES, looks_like_script, script_grids
from lemmus.tables.workbook import OLD_EXCEL, ZIP, chosen, read_workbook

_TEXT_TABLES = {".csv", ".tsv", ".tab", ".prn"}
TABLE_SUFFIXES = _TEXT_TABLES | SCRIPT_SUFFIXES | {".xlsx", ".xlsm", ".xls", ".ods", ".rdata", ".rda", ".rds"}
_START = 65_536


def first_bytes(path: Path) -> bytes:
    """The start of a regular file. A pipe is left unread, and a failure is left for the reader to report."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(_START)
    except (OSError, ValueError):
        return b""


def is_binary_table(start: bytes) -> bool:
    return start.startswith((ZIP, OLD_EXCEL, *r_data.R_SIGNATURES)) or is_compressed(start)


def read_grids(path: Path, sheet: str | None = None) -> list[Grid]:
    """A grid for each sheet or variable, or for the one that `sheet` names or numbers."""
    start = first_bytes(path)
    if start.startswith((ZIP, OLD_EXCEL)):
        return read_workbook(path, start, sheet)
    grids = r_data.read_r_data(path) if is_binary_table(start) else _text_grids(path)
    if not grids:
        raise InputError(f"{path}: the file holds no matrix or data frame. Check that it is the right one.")
    if sheet is None:
        return grids
    if not grids[0].name:
        raise InputError(f"{path}: this is a text file, which has no sheets. Leave out --sheet.")
    return [grids[chosen(path, [grid.name for grid in grids], sheet, "variable")]]


def _text_grids(path: Path) -> list[Grid]:
    text, guess = read_text(path, MAX_TABLE_BYTES)
    grids, suffix = [], path.suffix.lower()
    if suffix in SCRIPT_SUFFIXES or looks_like_script(text[:_START]):
        try:
            grids = script_grids(text, path)
        except InputError:
            # What looked like code at the top of a table was its title.
            if suffix not in _TEXT_TABLES or "<-" in text[:_START]:
                raise
        if not grids and suffix in SCRIPT_SUFFIXES:
            raise InputError(
                f"{path}: found no matrix that is written out in numbers. Scripts are never run, so give one such as "
                "A <- matrix(c(0, 2, 0.5, 0.8), 2, byrow = TRUE), or save the matrix as CSV."
            )
    grids = grids or [delimited_grid(text, path)]
    for grid in grids if guess else ():
        grid.notes.append(f"The file is not in UTF-8, and its names were read as {guess}.")
    return grids
