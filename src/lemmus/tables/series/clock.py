"""The times of the censuses, as whole steps of the model."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.errors import InputError
from lemmus.model.language.tokens import read_number
from lemmus.model.names import quoted
from lemmus.tables.grid import Row
from lemmus.tables.series.dates import DateError, days_of, looks_like_date, year_of
from lemmus.tables.series.sheet import CountSheet
from lemmus.tables.series.values import numbers_in

DAYS = {"year": 365.25, "month": 30.4375, "week": 7.0, "day": 1.0, "hour": 1 / 24}
# A census may be this share of a step early or late. Above the next share, that is worth saying.
MOST_LATENESS, NOTABLE_LATENESS = 0.2, 0.06
# The shortest interval is taken for the step only if it makes up this share of them.
USUAL_SHARE = 0.2
# A series with this many intervals, all of several steps, may have a step of its own.
TELLING_INTERVALS = 5
MOST_STEPS_APART = 10**9

_SEASON = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")
_NUMBERED = re.compile(r"([^\W\d]+)[ _.]?(\d{1,9})")


class Clock(NamedTuple):
    """The `moments` of some rows, which are in days if they are `dated`."""

    moments: Floats
    dated: bool

    @property
    def times(self) -> Floats:
        return np.array([year_of(day) for day in self.moments.tolist()]) if self.dated else self.moments

    def moment(self, given: object, argument: str) -> float:
        """A time that the user gives."""
        try:
            value = days_of([str(given)])[0][0] if self.dated else read_number(str(given))
        except DateError as error:
            raise InputError(str(error), argument=argument) from None
        if value is None:
            raise InputError(f"{quoted(str(given))} is not a number. Give it as the table does.", argument=argument)
        return value

    def length(self, given: object) -> float:
        """A step that the user gives. Between dates it has a unit."""
        found = re.fullmatch(r"\s*(.*?)\s*(?:(year|month|week|day|hour)s?)?\s*", str(given).lower()[:100], re.DOTALL)
        size = read_number(found[1] or "1") if found else None
        if not found or size is None or size <= 0 or bool(found[2]) != self.dated:
            form = 'with its unit, as in "2 weeks"' if self.dated else "as a number, in the units of the table's times"
            raise InputError(f"{quoted(str(given))} cannot be used. Give it above 0, {form}.", argument="step")
        return size * DAYS.get(found[2], 1.0)

    def told(self, length: float) -> str:
        for unit, days in DAYS.items() if self.dated else ():
            if math.isclose(length / days, round(length / days)):
                return f"{length / days:g} {unit}{'' if length == days else 's'}"
        return f"{length:.4g}{' days' if self.dated else ''}"


def clock_of(sheet: CountSheet, rows: Sequence[Row], column: int | None) -> Clock:
    """A winter such as 1990/91 goes by its first year, and "week 3" by its number."""
    if column is None:
        return Clock(np.array([row.number - rows[0].number for row in rows], dtype=float), False)
    cells = [row.at(column) for row in rows]
    seasons, numbered = ([pattern.fullmatch(cell) for cell in cells] for pattern in (_SEASON, _NUMBERED))
    if all(found and (int(found[1]) + 1 - int(found[2])) % 100 == 0 for found in seasons):
        return Clock(np.array([float(found[1]) for found in seasons if found]), False)
    if all(numbered) and len({found[1] for found in numbered if found}) == 1:
        return Clock(np.array([float(found[2]) for found in numbered if found]), False)
    if not any(map(looks_like_date, cells)):
        return Clock(np.array(numbers_in(sheet, rows, column)), False)
    try:
        first, *other = days_of(cells)
    except DateError as error:
        raise sheet.fault(rows[error.index], column, str(error)) from None
    if other:
        row = next(row for row, a, b in zip(rows, first, other[0], strict=True) if a != b)
        cause = f"{quoted(row.at(column))} could have its day or its month first, and no date shows which."
        raise sheet.fault(row, column, f"{cause} Write the dates as 2024-03-31.")
    return Clock(np.array(first), True)


def usual_step(clock: Clock, gaps: Floats, series: Integers) -> float:
    """From the `gaps` between neighbouring censuses, and the series of each. Raises an InputError if it is in doubt."""
    if not len(gaps):
        return 1.0
    shortest = gaps[gaps < 1.5 * gaps.min()]
    step = float(np.median(shortest))
    for days in (DAYS["year"], DAYS["month"]) if clock.dated else ():
        if round(step / days) and abs(step / days - round(step / days)) < 0.05 and np.ptp(shortest):
            return days * round(step / days)
    counts = np.rint(gaps / step).astype(np.int64)
    own = np.split(counts, np.flatnonzero(np.diff(series)) + 1)
    if len(shortest) < USUAL_SHARE * len(gaps) or any(
        len(c) >= TELLING_INTERVALS and np.gcd.reduce(c) > 1 for c in own
    ):
        longer = float(np.median(gaps[gaps >= 1.5 * gaps.min()]))
        raise InputError(
            f"some censuses are {clock.told(step)} apart, and many {clock.told(longer)}. Say how long one step of the "
            "model is, and leave out any rows that lie between steps.",
            argument="step",
        )
    return step
