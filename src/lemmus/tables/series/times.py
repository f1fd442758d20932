"""Whether cells look like times, and the times that are written with words."""

import re
from collections.abc import Sequence

import numpy as np

from lemmus.model.language.tokens import read_number
from lemmus.tables.cells import kind_of
from lemmus.tables.series.dates import are_dates, looks_like_date

_NUMERIC_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}($|[ T]\d)")
_SEASON = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")
_WORD_FIRST = re.compile(r"(?P<word>[^\W\d_]+)[ _.]?(?P<number>\d{1,9})")
_WORD_LAST = re.compile(r"(?P<number>\d{1,9}) ?(?P<word>[^\W\d_]+?)s?( 00:00:00)?")
# Evenly spaced numbers are taken for times only if there are this many.
_TELLING_TIMES = 4


def looks_like_time(cell: str) -> bool:
    if cell.isdecimal() or _NUMERIC_DATE.match(cell):
        return True
    if kind_of(cell) in ("number", "date"):
        return any(map(str.isdigit, cell))
    return looks_like_date(cell) or any(pattern.fullmatch(cell) for pattern in (_SEASON, _WORD_FIRST, _WORD_LAST))


def labelled_times(cells: Sequence[str]) -> list[float] | None:
    """Winters such as 1990/91 by their first years, or "week 3" and "3 weeks" by their numbers. Otherwise None."""
    if seasons := _all_matching(_SEASON, cells):
        consecutive = all((int(season[1]) + 1 - int(season[2])) % 100 == 0 for season in seasons)
        return [float(season[1]) for season in seasons] if consecutive else None
    labels = _all_matching(_WORD_FIRST, cells) or _all_matching(_WORD_LAST, cells)
    if len({label["word"].casefold() for label in labels}) == 1:
        return [float(label["number"]) for label in labels]
    return None


def is_timeline(cells: Sequence[str]) -> bool:
    """Whether they are dates, or numbers that, in order, mostly rise by one amount and each come about as often."""
    times = [cell for cell in cells if looks_like_time(cell)]
    if 2 * len(times) <= len(cells):
        return False
    if are_dates(times):
        return True
    plain = (read_number(cell.replace(",", ".")) for cell in times)
    numbers = labelled_times(times) or [number for number in plain if number is not None]
    distinct, repeats = np.unique(numbers, return_counts=True)
    if len(distinct) < _TELLING_TIMES:
        return False
    gaps = np.diff(distinct)
    return bool(np.isclose(gaps, gaps.min()).mean() > 0.5 and (repeats == repeats.max()).mean() > 0.5)


def numbers_rows(cells: Sequence[str]) -> bool:
    """Whether they only count the rows, from 0 or 1."""
    return any(all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1))


def _all_matching(pattern: re.Pattern[str], cells: Sequence[str]) -> list[re.Match[str]]:
    matches = []
    for cell in cells:
        if (found := pattern.fullmatch(cell)) is None:
            return []
        matches.append(found)
    return matches
