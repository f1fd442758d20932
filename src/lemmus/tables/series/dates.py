"""Dates as people write them, in days."""

import datetime
import re
from collections.abc import Sequence

from lemmus.model.names import quoted

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[ T](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?(?:Z|[+-]\d\d:?\d\d)?$")
_PARTS = re.compile(r"[^\W\d]+|\d+")
_SECONDS = (3600, 60, 1)


class DateError(ValueError):
    """Cell number `index` is no date."""

    def __init__(self, index: int, cell: str) -> None:
        super().__init__(f"{quoted(cell)} cannot be read as a date. Write it as 2024-03-31, with the year in full.")
        self.index = index


def looks_like_date(cell: str) -> bool:
    parts = _PARTS.findall(_CLOCK.sub("", cell[:40]))
    named = any(part[:3].lower() in _MONTHS for part in parts)
    return len(parts) in (2, 3) and (
        named or (all(map(str.isdecimal, parts)) and bool(re.search(r"\d[-/]|\.\d+\.", cell)))
    )


def days_of(cells: Sequence[str]) -> list[list[float]]:
    """The days since the year 1, in each way that all the cells can be read: day first, or month first."""
    readings, failures = [], []
    for day_first in (True, False):
        days = []
        for cell in cells:
            try:
                days.append(_day(cell, day_first))
            except (ValueError, OverflowError):
                failures.append(len(days))
                break
        else:
            readings += [days] if days not in readings else []
    if not readings:
        raise DateError(max(failures), cells[max(failures)])
    return readings


def year_of(day: float) -> float:
    """With the share of the year that has passed."""
    year = datetime.date.fromordinal(int(day)).year
    first, last = datetime.date(year, 1, 1).toordinal(), datetime.date(year, 12, 31).toordinal()
    return year + (day - first) / (last + 1 - first)


def _day(cell: str, day_first: bool) -> float:
    clock = _CLOCK.search(cell)
    parts = _PARTS.findall(cell[: clock.start()] if clock else cell)
    (year,) = (part for part in parts if part.isdecimal() and len(part) == 4)
    rest = [part for part in parts if part is not year]
    if named := [part for part in rest if not part.isdecimal()]:
        rest = [str(_MONTHS.index(named[0][:3].lower()) + 1), *(part for part in rest if part is not named[0])]
    elif day_first and parts[0] is not year:
        rest.reverse()
    month, day = map(int, rest if len(rest) > 1 else [*rest, "1"])
    seconds = sum(float(part or 0) * unit for part, unit in zip(clock.groups(), _SECONDS, strict=True)) if clock else 0
    return datetime.date(int(year), month, day).toordinal() + seconds / 86_400
