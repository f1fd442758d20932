"""The times of the censuses, as whole steps of the model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.errors import InputError
from lemmus.tables.grid import Row
from lemmus.tables.series.clock import DAYS, Clock
from lemmus.tables.series.sheet import CountSheet

# A census may be this share of a step early or late. Above the next share, that is worth saying.
_MOST_LATENESS, _NOTABLE_LATENESS = 0.2, 0.06
# Intervals below this many times the shortest are one step long, and the others two or more.
_ONE_STEP = 1.5
# The shortest interval is taken for the step only if it makes up this share of them.
_USUAL_SHARE = 0.2
# A series with this many intervals, all of several steps, may have a step of its own.
_TELLING_INTERVALS = 5
# An interval within this share of a year or month from a whole number of them is that number.
_CALENDAR_SLACK = 0.05
# Far above any real series, and low enough that steps and series can share one integer.
_MOST_STEPS = 10**9


class Censuses(NamedTuple):
    """In order of `series` and then of time, each with its first row. `column` has the times in the `sheet`."""

    sheet: CountSheet
    column: int
    rows: Sequence[Row]
    series: Integers
    clock: Clock

    def usual_step(self) -> float:
        """The shortest interval within a series. Raises an InputError if a longer one may be the step."""
        later = np.flatnonzero(np.diff(self.series) == 0) + 1
        if not len(later):
            return 1.0
        gaps = self.clock.moments[later] - self.clock.moments[later - 1]
        single = gaps < _ONE_STEP * gaps.min()
        step = _calendar_step(gaps[single]) if self.clock.dated else float(np.median(gaps[single]))
        if single.mean() < _USUAL_SHARE or _has_sparser_series(gaps / step, self.series[later]):
            place = self.sheet.place(self.rows[later[gaps.argmin()]], self.column)
            longer = self.clock.told(float(np.median(gaps[~single])))
            raise InputError(
                f"{place}: this census is {self.clock.told(float(gaps.min()))} after the one before, but many are "
                f"{longer} apart. Give the length of one step of the model with --step, and correct or leave out any "
                "rows that lie between steps."
            )
        return step

    def steps(self, start: float | None, length: float, unit: str) -> Integers:
        """Since the `start`, or the first census. Each interval is rounded by itself, so that shifts do not add up."""
        moments = self.clock.moments
        opening = np.diff(self.series, prepend=-1) != 0
        with np.errstate(over="ignore", invalid="ignore"):
            elapsed = (moments - (moments.min() if start is None else start)) / length
            intervals = np.where(opening, elapsed, np.diff(elapsed, prepend=0.0))
            whole = np.rint(intervals)
            lateness = np.abs(intervals - whole)
        if start is None:
            # Series are independent, so one may begin between the steps of another.
            lateness[opening] = 0.0
        faulty = (lateness > _MOST_LATENESS) | (elapsed >= _MOST_STEPS) | ((whole < 1) & ~opening)
        if faulty.any():
            k = int(faulty.argmax())
            raise self.sheet.fault(
                self.rows[k],
                self.column,
                f"this census is {intervals[k]:.3g} steps after {'the start' if opening[k] else 'the one before'}, "
                f"where a step is {unit}. Correct its time or leave it out, or give the step's length with --step.",
            )
        if lateness.max() > _NOTABLE_LATENESS:
            self.sheet.notes.append(f"Times were rounded to whole steps, by up to {lateness.max():.2g} of a step.")
        total = np.cumsum(whole)
        before_series = (total - whole)[opening]
        return np.asarray(total - before_series[self.series], dtype=np.intp)


def _calendar_step(gaps: Floats) -> float:
    """Whole years or months if the `gaps` are near them, unless they are all the same round number of days."""
    step = float(np.median(gaps))
    if np.ptp(gaps) or (step % 7 and step % 10):
        for days in (DAYS["year"], DAYS["month"]):
            count = round(step / days)
            if count and abs(step / days - count) < _CALENDAR_SLACK:
                return days * count
    return step


def _has_sparser_series(intervals: Floats, series: Integers) -> bool:
    """Whether the `intervals` of some series, in steps, are all multiples of several steps."""
    whole = np.rint(np.minimum(intervals, _MOST_STEPS)).astype(np.int64)
    by_series = np.split(whole, np.flatnonzero(np.diff(series)) + 1)
    return any(len(own) >= _TELLING_INTERVALS and np.gcd.reduce(own) > 1 for own in by_series)
