"""Dates as people write them, in days."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemmus.model.names import quoted

# How the name of each month starts in English, and where it differs in German, French, Spanish or Norwegian.
_MONTHS = (
    ("jan", "ene"),
    ("feb", "fév"),
    ("mar", "mär", "mrz"),
    ("apr", "avr", "abr"),
    ("may", "mai"),
    ("jun", "juin"),
    ("jul", "juil"),
    ("aug", "aoû", "ago"),
    ("sep",),
    ("oct", "okt"),
    ("nov",),
    ("dec", "dez", "déc", "dic", "des"),
)
_TIME_OF_DAY = re.compile(
    r"[ T](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$", re.I
)
_FILLER = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", re.I)
_PARTS = re.compile(r"[^\W\d_]+|\d+")
_NUMERIC = re.compile(r"\d{1,4} ?([-/.]) ?\d\d? ?\1 ?\d{1,4}|\d{4}[-/]\d\d?|\d\d?[-/]\d{4}")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_COMPACT = re.compile(r"((?:1[89]|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)?")
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.I)
_QUARTER = re.compile(r"(?P<year>\d{4})[- ]?Q(?P<quarter>[1-4])|Q(?P<leading>[1-4])[- /](?P<trailing>\d{4})", re.I)
# pandas writes a week as its first and last days.
_PERIOD = re.compile(r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d")
_LONGEST_DATE = 60
# A year of two digits is in the 1900s from here on.
_FIRST_SHORT_YEAR = 40
# Dates are evenly spaced if the longest interval is at most this many times the shortest. Months differ by 31/28.
_EVEN_RATIO = 1.15
# Fewer dates than this may be evenly spaced by chance.
_TELLING_DATES = 4

_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = "day first", "month first", "year first"


class DateError(ValueError):
    """Cell number `index` is no date, or could be two."""

    def __init__(self, index: int, cell: str, problem: str) -> None:
        super().__init__(f"{quoted(cell)} {problem}. Write it as 2024-03-31, with the year in full.")
        self.index = index


class Dates(NamedTuple):
    """`days` count from the year 1. `notes` say what was assumed."""

    days: list[float]
    notes: list[str]


def looks_like_date(cell: str) -> bool:
    if len(cell) > _LONGEST_DATE or cell.isdecimal():
        return False
    text = _without_time_of_day(cell)
    if any(pattern.fullmatch(text) for pattern in (_NUMERIC, _WEEK, _QUARTER, _PERIOD)):
        return True
    parts = _PARTS.findall(_FILLER.sub("", text))
    words = [part for part in parts if not part.isdecimal()]
    return len(parts) in (2, 3) and len(words) == 1 and _month(words[0]) is not None


def are_dates(cells: Sequence[str]) -> bool:
    """Whether most look like dates, or all are such as 20240331 or 202403."""
    if all(map(_COMPACT.fullmatch, cells)):
        return True
    sample = cells[:: len(cells) // 100 + 1]
    return 2 * sum(map(looks_like_date, sample)) >= len(sample)


def read_dates(cells: Sequence[str]) -> Dates:
    """All in one order of day, month and year. Raises a DateError if none fits, or the dates do not show which."""
    distinct = list(dict.fromkeys(cells))
    readings: dict[str, list[float]] = {}
    furthest = 0
    for order in _possible_orders(distinct):
        days = _days_until_fault(distinct, order)
        furthest = max(furthest, len(days))
        if len(days) == len(distinct) and days not in readings.values():
            readings[order] = days
    if not readings:
        raise DateError(cells.index(distinct[furthest]), distinct[furthest], "cannot be read as a date like the others")
    order, notes = next(iter(readings)), []
    if len(readings) > 1:
        order = _evident_order(readings, distinct, cells)
        notes.append(f"The dates were read with the {order}, which spaces them evenly.")
    if not re.search(r"\d{4}", distinct[0]):
        first, last = (int(year_of(day)) for day in (min(readings[order]), max(readings[order])))
        notes.append(f"The years of two digits were read as {first} to {last}.")
    day_of = dict(zip(distinct, readings[order], strict=True))
    return Dates([day_of[cell] for cell in cells], notes)


def year_of(day: float) -> float:
    """With the share of the year that has passed."""
    year = datetime.date.fromordinal(int(day)).year
    first, last = datetime.date(year, 1, 1).toordinal(), datetime.date(year, 12, 31).toordinal()
    return year + (day - first) / (last + 1 - first)


def _possible_orders(cells: Sequence[str]) -> list[str]:
    """Nobody puts the month first in 31.03.2024, and only in 24-03-31 can a short year come first."""
    if all(re.match(r"\d{4}|\d\d?\. ?\d\d?\.", cell) for cell in cells):
        return [_DAY_FIRST]
    if all(re.match(r"\d\d-\d\d-\d\d(?!\d)", cell) for cell in cells):
        return [_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST]
    return [_DAY_FIRST, _MONTH_FIRST]


def _evident_order(readings: dict[str, list[float]], distinct: Sequence[str], cells: Sequence[str]) -> str:
    """The one that alone spaces the dates evenly. For yearly dates the order hardly matters, and the first will do."""
    gaps = {order: np.diff(np.unique(days)) for order, days in readings.items()}
    even = [order for order, gap in gaps.items() if len(gap) and gap.max() <= _EVEN_RATIO * gap.min()]
    if len(even) == 1 and len(distinct) >= _TELLING_DATES:
        return even[0]
    if len(even) == len(readings) and all(set(gap.tolist()) <= {365, 366} for gap in gaps.values()):
        return even[0]
    cell = next(cell for cell, *days in zip(distinct, *readings.values(), strict=True) if len(set(days)) > 1)
    raise DateError(cells.index(cell), cell, f"could have its {' or its '.join(readings)}, and no date shows which")


def _days_until_fault(cells: Sequence[str], order: str) -> list[float]:
    days = []
    for cell in cells:
        try:
            if ":" in cell:
                days.append(_date(_without_time_of_day(cell), order).toordinal() + _share_of_day(cell))
            else:
                days.append(float(_date(cell, order).toordinal()))
        except (ValueError, OverflowError):
            break
    return days


def _date(text: str, order: str) -> datetime.date:
    """A week, month or quarter goes by its first day."""
    if _ISO.fullmatch(text):
        return datetime.date.fromisoformat(text)
    if found := _COMPACT.fullmatch(text):
        return datetime.date(int(found[1]), int(found[2]), int(found[3] or 1))
    if found := _WEEK.fullmatch(text):
        return datetime.date.fromisocalendar(int(found[1]), int(found[2]), 1)
    if found := _QUARTER.fullmatch(text):
        quarter = int(found["quarter"] or found["leading"])
        return datetime.date(int(found["year"] or found["trailing"]), 3 * quarter - 2, 1)
    if found := _PERIOD.fullmatch(text):
        text = found[1]
    parts = _PARTS.findall(_FILLER.sub("", text))
    if len(parts) not in (2, 3):
        raise ValueError(text)
    year_leads = order == _YEAR_FIRST or (parts[0].isdecimal() and len(parts[0]) == 4)
    year = parts.pop(0 if year_leads else -1)
    if len(parts) == 1:
        # Mar-21 could be a day or a month, so a month alone needs its year in full.
        month, day = parts[0], "1" if len(year) == 4 else ""
    elif not parts[1].isdecimal() or (parts[0].isdecimal() and order == _DAY_FIRST and not year_leads):
        day, month = parts
    else:
        month, day = parts
    return datetime.date(_full_year(year), _month(month) or int(month), int(day))


def _full_year(year: str) -> int:
    if len(year) == 4:
        return int(year)
    if len(year) != 2:
        raise ValueError(year)
    return int(year) + (1900 if int(year) >= _FIRST_SHORT_YEAR else 2000)


def _month(word: str) -> int | None:
    if word.isdecimal():
        return None
    return next((number for number, starts in enumerate(_MONTHS, 1) if word.lower().startswith(starts)), None)


def _without_time_of_day(cell: str) -> str:
    return _TIME_OF_DAY.sub("", cell).rstrip(", ")


def _share_of_day(cell: str) -> float:
    """By the local clock, so that summer time does not make days unequal."""
    if (found := _TIME_OF_DAY.search(cell)) is None:
        return 0.0
    hour = int(found[1])
    if found[4]:
        hour = hour % 12 + (12 if found[4].lower() == "p" else 0)
    share = (3600 * hour + 60 * int(found[2]) + float(found[3] or 0)) / 86_400
    if share > 1:
        raise ValueError(cell)
    return share
