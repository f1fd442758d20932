"""Which rows of a table are censuses, and which are units, remarks or totals."""

import math
import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from lemmus.errors import InputError
from lemmus.model.names import counted, listed, quoted
from lemmus.tables.cells import is_dash, kind_of
from lemmus.tables.grid import Row
from lemmus.tables.series.columns import CountColumns
from lemmus.tables.series.headings import simplified
from lemmus.tables.series.sheet import CountSheet
from lemmus.tables.series.times import looks_like_time
from lemmus.tables.series.values import is_missing

_TOTAL = re.compile(r"(grand ?|sub-?)?(total|sum|summe|gesamt|mean|average|avg)s?\b", re.IGNORECASE)
# These may also be the names of sites, as SE for south-east.
_STATISTIC = re.compile(r"(median|sd|se|std|stdev|variance|min|max|minimum|maximum|all)\W*$", re.IGNORECASE)
# A spreadsheet's error, such as #REF!, is no remark.
_REMARK = re.compile(r"(#|//|%|\*)(?![\w/]+[!?]$|N/A$|#+$)|(source|note|comment|unit)s?(:|$)", re.IGNORECASE)
_UNSPLIT = re.compile(r"\d[^;,\t ]*([;,\t ]+([-\d.]+|NA))+")
_UNSPLIT_CHARACTERS = 60
# As in "about 40", but not in a unit such as ind/m2.
_NUMBER_WITHIN = re.compile(r"(?<![\w/^(])\d")
_NO_LABEL = ("", "NA", "nan", "NaN", "<NA>", "#N/A")
# The last of fewer rows than this may be the sum of the others by chance.
_TELLING_ROWS = 5


def census_rows(sheet: CountSheet, columns: CountColumns) -> list[Row]:
    """Without units, remarks and totals. Raises an InputError where cells may stand in the wrong columns."""
    summaries = _summary_labels(sheet, columns)
    counts = columns.counts
    rows: list[Row] = []
    skipped: list[Row] = []
    for row in sheet.rows:
        if summaries and any(row.at(column) in summaries for column in columns.replicates):
            skipped.append(row)
        elif _is_census(row, columns.time, counts) and not (row is sheet.rows[-1] and _closes_with_total(sheet)):
            rows.append(row)
        else:
            _check_aside(sheet, row, columns.time, after_counts=bool(rows))
            skipped.append(row)
    if not rows:
        raise InputError(f"{sheet.name}: there are no counts below the header. Check the table.")
    if skipped:
        texts = listed([quoted(sheet.grid.heading([row])) for row in skipped])
        sheet.notes.append(f"Passed over text or totals in {sheet.lines(skipped)}: {texts}.")
    _check_widths(sheet, rows, used=set(range(len(sheet.header))) - set(columns.free))
    if not columns.time:
        _check_unbroken(sheet, rows)
        _check_no_total(sheet, rows, counts)
    return rows


def counted_rows(sheet: CountSheet, rows: list[Row], columns: CountColumns) -> list[Row]:
    """Those that have counts of the model's names. Each must say what it counts, when, and in which series."""
    _check_filled(sheet, rows, columns.keys)
    if columns.keys:
        sources = columns.sources.values()
        others = [row for row in rows if not any(source.is_in(row) for source in sources)]
        if len(others) == len(rows):
            raise InputError("the rows that meet it have none of the counts. Check the conditions.", argument="where")
        if others:
            levels = listed(dict.fromkeys(row.at(columns.keys[0]) for row in others))
            sheet.notes.append(f"Left out {counted(len(others), 'row')} with counts of {levels}.")
            rows = [row for row in rows if any(source.is_in(row) for source in sources)]
    _check_filled(sheet, rows, columns.replicates)
    for column in columns.time:
        for row in rows:
            if is_missing(row.at(column)):
                raise sheet.fault(row, column, "the time is missing. Fill it in, or remove the row if it is no census.")
    return rows


def _is_census(row: Row, time: Sequence[int], counts: Sequence[int]) -> bool:
    """A row with a faulty time or count is one too, so that the fault is reported."""
    leading = row.at(time[0] if time else row.filled[0])
    if _TOTAL.match(leading) or _REMARK.match(leading):
        return False
    if time and looks_like_time(leading):
        return True
    if any(_TOTAL.match(cell) or _STATISTIC.match(cell) for cell in row.cells):
        return False
    cells = [row.at(column) for column in counts]
    if time:
        return any(kind_of(cell) == "number" and not is_dash(cell) for cell in cells)
    return row.has_numbers or any(is_missing(cell) or _NUMBER_WITHIN.search(cell) for cell in cells)


def _closes_with_total(sheet: CountSheet) -> bool:
    """A spreadsheet's row of totals may sum the times too. Its label is then new to its column."""
    *rows, last = sheet.rows
    column = last.filled[0]
    if not (_TOTAL.fullmatch(last.at(column).rstrip(":")) and rows):
        return False
    return not any(_TOTAL.match(row.at(column)) for row in rows)


def _summary_labels(sheet: CountSheet, columns: CountColumns) -> set[str]:
    """The series that only sum up the others."""
    labels = {label for column in columns.replicates for label in set(sheet.cells(column))}
    totals = {label for label in labels if _TOTAL.fullmatch(label.rstrip(":"))}
    if not totals or totals == labels:
        return set()
    return totals | {label for label in labels if _STATISTIC.match(label)}


def _check_aside(sheet: CountSheet, row: Row, time: Sequence[int], after_counts: bool) -> None:
    """A row that is passed over must be neither another table's header nor a census with the wrong separator."""
    headings = [simplified(heading) for heading in sheet.header if heading]
    cells = [simplified(cell) for cell in row.cells if cell]
    heads_time = any(simplified(sheet.header[column]) in filter(None, cells) for column in time)
    is_header = len(cells) > 1 and (heads_time or len(set(cells) & set(headings)) > 1)
    if after_counts and is_header and cells != headings:
        raise sheet.row_fault(row, "this is a second header, unlike the first. Give all the rows the same columns.")
    if len(row.filled) == 1 and _UNSPLIT.fullmatch(row.at(row.filled[0])[:_UNSPLIT_CHARACTERS]):
        raise sheet.row_fault(row, "its numbers are all in one cell. Separate them as in the other rows.")


def _check_widths(sheet: CountSheet, rows: Sequence[Row], used: Collection[int]) -> None:
    separator, width = sheet.grid.separator, len(sheet.header)
    if not separator:
        return
    last = max((column for column, heading in enumerate(sheet.header) if heading), default=0)
    usual = max(width, min(len(row.cells) for row in rows))
    for row in rows:
        misfit = any(kind_of(cell) not in ("blank", "text") for cell in row.cells[width:])
        if separator == " ":
            misfit = len(row.cells) != width
        elif separator == "," and not misfit:
            # A comma within a number pushes digits past the last heading, or into a last column of remarks.
            past_headings = last + 1 not in used and row.at(last).isdecimal() and row.at(last + 1).isdecimal()
            misfit = past_headings or (len(row.cells) > usual and last not in used and row.at(last).isdecimal())
        if misfit:
            raise sheet.row_fault(
                row,
                f"it has {counted(len(row.cells), 'cell')}, and the header has {last + 1}. Name every column, write "
                "NA for a missing count, and put quotes around anything that holds a space or a comma.",
            )


def _check_unbroken(sheet: CountSheet, rows: Sequence[Row]) -> None:
    """Without times, a line between two censuses may or may not be a step. Some files skip a line after every line."""
    spacing = min((later.number - earlier.number for earlier, later in pairwise(rows)), default=1)
    for earlier, later in pairwise(rows):
        if later.number - earlier.number > spacing:
            raise sheet.row_fault(
                Row(earlier.number + spacing, []),
                "it has no count, and no times show whether it is a step. Write NA in it, remove it, or add a "
                "column of times.",
            )


def _check_no_total(sheet: CountSheet, rows: Sequence[Row], counts: Sequence[int]) -> None:
    if len(rows) < _TELLING_ROWS:
        return
    try:
        columns = [[float(row.at(column).replace(",", ".")) for row in rows] for column in counts]
    except ValueError:
        return
    if all(last > max(others) and math.isclose(last, sum(others)) for *others, last in columns):
        raise sheet.row_fault(rows[-1], "it is the sum of the others. Remove it, or add a column of times.")


def _check_filled(sheet: CountSheet, rows: Sequence[Row], columns: Sequence[int]) -> None:
    for column in columns:
        for row in rows:
            if row.at(column) in _NO_LABEL:
                raise sheet.fault(row, column, f"{sheet.title(column)} is missing. Fill it in on every row.")
