"""The times of the censuses, as numbers."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.model.language.tokens import read_number
from lemmus.model.names import quoted
from lemmus.tables.grid import Row
from lemmus.tables.series.dates import DateError, are_dates, read_dates, year_of
from lemmus.tables.series.headings import simplified
from lemmus.tables.series.sheet import CountSheet
from lemmus.tables.series.times import labelled_times
from lemmus.tables.series.values import numbers_in

DAYS = {"year": 365.25, "month": 30.4375, "week": 7.0, "day": 1.0, "hour": 1 / 24}
_LENGTH = re.compile(r"(.*?)\s*(?:(year|month|week|day|hour)s?)?", re.DOTALL)
# Years of two digits with a gap this long have probably been put in the wrong order.
_CENTURY_GAP = 50


class Clock(NamedTuple):
    """The `moments` of some rows, which are in days if they are `dated`."""

    moments: Floats
    dated: bool

    @property
    def times(self) -> Floats:
        return np.array([year_of(day) for day in self.moments.tolist()]) if self.dated else self.moments

    def moment(self, given: object, argument: str) -> float:
        """A time that the user gives."""
        text = str(given).strip()
        if self.dated:
            try:
                return read_dates([f"{text}-01-01" if re.fullmatch(r"\d{4}", text) else text]).days[0]
            except DateError as error:
                raise InputError(str(error), argument=argument) from None
        if (number := read_number(text)) is not None:
            return number
        if labelled := labelled_times([text]):
            return labelled[0]
        raise InputError(f"{quoted(text)} is not a number. Give one in the table's units.", argument=argument)

    def length(self, given: object) -> float:
        """A step that the user gives. Between dates it has a unit."""
        found = _LENGTH.fullmatch(str(given).strip().lower()[:100])
        size = read_number(found[1] or "1") if found and found[0] else None
        if not found or size is None or size <= 0 or bool(found[2]) != self.dated:
            form = 'with its unit, as in "2 weeks"' if self.dated else "as a number, in the units of the table's times"
            raise InputError(f"{quoted(str(given))} cannot be used. Give it above 0, {form}.", argument="step")
        return size * DAYS.get(found[2], 1.0)

    def told(self, length: float) -> str:
        """A length of time, in the largest unit of which it is a whole number."""
        if not self.dated:
            return f"{length:g}"
        for unit, days in DAYS.items():
            count = length / days
            if math.isfinite(count) and math.isclose(count, round(count), rel_tol=1e-6):
                return f"{round(count)} {unit}{'' if round(count) == 1 else 's'}"
        return f"{length:.4g} days"


def time_text(row: Row, columns: Sequence[int]) -> str:
    """Several columns are the year, the month and perhaps the day."""
    return "-".join(row.at(column) for column in columns)


def clock_of(sheet: CountSheet, rows: Sequence[Row], columns: Sequence[int]) -> Clock:
    cells = [time_text(row, columns) for row in rows]
    if len(columns) == 1 and (labelled := labelled_times(cells)):
        return Clock(np.array(labelled), dated=False)
    if len(columns) == 1 and not are_dates(cells):
        # Twelve digits make one time of 0.3 and 0.30000000000000004.
        numbers = np.array([n if n.is_integer() else float(f"{n:.12g}") for n in numbers_in(sheet, rows, columns[0])])
        if simplified(sheet.header[columns[0]]) in ("year", "yr") and 90 <= numbers.max() <= 99:
            _check_century(sheet, rows, columns[0], numbers)
        return Clock(numbers, dated=False)
    try:
        dates = read_dates(cells)
    except DateError as error:
        raise sheet.fault(rows[error.index], columns[0], str(error)) from None
    sheet.notes.extend(dates.notes)
    days = np.array(dates.days)
    if not re.search(r"\d{4}", cells[0]):
        _check_century(sheet, rows, columns[0], days / DAYS["year"])
    return Clock(days, dated=True)


def _check_century(sheet: CountSheet, rows: Sequence[Row], column: int, years: Floats) -> None:
    if np.diff(np.sort(years)).max(initial=0) > _CENTURY_GAP:
        row = rows[int(years.argmin())]
        cause = f"the century of {quoted(row.at(column))} is in doubt."
        raise sheet.fault(row, column, f"{cause} Write the years in full.")
