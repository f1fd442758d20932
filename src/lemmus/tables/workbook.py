"""The sheets of an xlsx, xls or ods workbook as grids."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lemmus.errors import InputError
from lemmus.model.names import quoted, suggest
from lemmus.tables.archive import unpacked_archive
from lemmus.tables.grid import MAX_CELLS, Grid, Row, cell_text
from lemmus.tables.literals import arithmetic
from lemmus.tables.opendocument import ods_sheets

# A workbook is a zip archive, so a small file can unpack to any size. Reading this much takes about half a minute.
MAX_UNPACKED_BYTES = 50_000_000
ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"

_RECALCULATES = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")
# Spreadsheets and programming languages agree on the order of these operations, though not on that of powers.
_ARITHMETIC = re.compile(r"=[\d.+\-*/() eE]{1,200}")


class _Sheet(NamedTuple):
    name: str
    visible: bool
    rows: Callable[[], Iterable[list[str]]]


def read_workbook(path: Path, start: bytes, sheet: str | None) -> list[Grid]:
    """The named or numbered sheet, or else all that are visible. `start` has the file's first bytes."""
    try:
        with warnings.catch_warnings():
            # They concern styles and other features that are not read.
            warnings.simplefilter("ignore")
            if start.startswith(OLD_EXCEL):
                return _grids(path, _xls_sheets(path), sheet)
            archive = unpacked_archive(path, MAX_UNPACKED_BYTES)
            with zipfile.ZipFile(archive) as members:
                if "content.xml" in members.namelist():
                    return _grids(
                        path, [_Sheet(*contents) for contents in ods_sheets(members.read("content.xml"))], sheet
                    )
                books = (name for name in members.namelist() if name.endswith("workbook.xml"))
                stale = any(_RECALCULATES.search(members.read(name)) for name in books)
            return _xlsx_grids(path, archive, stale, sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook can fail anywhere in the zip, XML and workbook readers, each with errors of its own.
        raise InputError(
            f"{path}: this is not a workbook, or it is damaged or has a password ({type(error).__name__}). "
            "Save it again as xlsx or CSV."
        ) from None


def chosen(path: Path, names: list[str], wanted: str, what: str = "sheet") -> int:
    """The place of the sheet or variable that `wanted` names or numbers."""
    known = {str(place + 1): place for place in range(len(names))}
    known |= {name.casefold(): place for place, name in enumerate(names)}
    if wanted in names:
        return names.index(wanted)
    if wanted.casefold() not in known:
        raise InputError(f"{path}: there is no {what} {quoted(wanted)}. {suggest(wanted, names, f'{what}s')}")
    return known[wanted.casefold()]


def _grids(path: Path, sheets: list[_Sheet], wanted: str | None) -> list[Grid]:
    if wanted is not None:
        sheets = [sheets[chosen(path, [sheet.name for sheet in sheets], wanted)]]
    grids: list[Grid] = []
    cells = 0
    for sheet in [sheet for sheet in sheets if sheet.visible] or sheets:
        grid, widest = Grid(f"{path}, sheet {quoted(sheet.name)}", [], "", name=sheet.name), 0
        for number, row in enumerate(sheet.rows(), 1):
            cells += len(row) + 1
            while row and not row[-1]:
                row.pop()
            widest = max(widest, len(row))
            if cells > MAX_CELLS or (row and number * widest > MAX_CELLS):
                remedy = "Remove what is unused" + (", or choose a sheet with --sheet." if grids else ".")
                raise InputError(f"{grid.source}: the cells are more than the limit of {MAX_CELLS:,}. {remedy}")
            grid.rows.append(Row(number, row))
        while grid.rows and not grid.rows[-1].cells:
            grid.rows.pop()
        grids.append(grid)
    return grids


def _xlsx_grids(path: Path, archive: io.BytesIO, stale: bool, wanted: str | None) -> list[Grid]:
    import openpyxl

    with (
        closing(openpyxl.load_workbook(archive, read_only=True, data_only=True)) as values,
        closing(openpyxl.load_workbook(io.BytesIO(archive.getvalue()), read_only=True)) as formulas,
    ):
        sheets = [
            _Sheet(str(shown.title), shown.sheet_state == "visible", partial(_xlsx_rows, shown, typed, stale))
            for shown, typed in zip(values.worksheets, formulas.worksheets, strict=True)
        ]
        return _grids(path, sheets, wanted)


def _xlsx_rows(values: Any, formulas: Any, stale: bool) -> Iterator[list[str]]:
    """A program that cannot calculate stores no result for a formula, or stores 0 and marks the workbook `stale`."""

    def text(result: Any, formula: Any) -> str:
        # A formula that gives empty text is stored as text.
        missing = result.data_type not in ("s", "str") if result.value is None else stale and result.value == 0
        if formula.data_type != "f" or not missing:
            return _text(result.value)
        written = str(getattr(formula.value, "text", formula.value))
        value = arithmetic(written[1:]) if _ARITHMETIC.fullmatch(written) else None
        return cell_text(value) if value is not None else f"={written.lstrip('=')}"

    # Some programs record a wrong size, which would cut the sheet short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for shown, typed in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield list(map(text, shown, typed))


def _text(value: object) -> str:
    return f"{value:%Y-%m-%d}" if isinstance(value, datetime.date) else cell_text(value)


def _xls_sheets(path: Path) -> list[_Sheet]:
    import xlrd

    if path.stat().st_size > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_UNPACKED_BYTES:,} bytes. Save it as CSV.")
    book = xlrd.open_workbook(file_contents=path.read_bytes(), logfile=io.StringIO(), ragged_rows=True, on_demand=True)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell_text(cell.value)

    def rows(index: int) -> Iterator[list[str]]:
        yield from ([text(cell) for cell in row] for row in book.sheet_by_index(index).get_rows())

    # The public way to tell a hidden sheet would load every sheet, before the limit on cells can act.
    hidden = book._sheet_visibility
    return [_Sheet(name, not hidden[index], partial(rows, index)) for index, name in enumerate(book.sheet_names())]
