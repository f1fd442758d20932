"""What the heading of a column says that it holds."""

import re
import unicodedata

_TIME = re.compile(
    r"t|yr|wk|gen|(time|year|month|week|day|hour|date|generation|step|timestep|timepoint|census|censusdate)s?"
    r"|datetime|timestamp|jahr|datum|zeit|woche|année|semaine|año|fecha|år"
)
_REPLICATE = re.compile(r"(rep|replicate|run|series|culture)(s|id|no|number)?")
_COUNT = re.compile(r"n|(count|value|number|individual|abundance)s?|density")
# What R, pandas and people call a column that only numbers or names the rows.
_ROW_NAMES = re.compile(r"|x|1|index|level\d+|unnamed\d+|row(name|id)?s?|id|no|obs")
_UNIT = re.compile(r"[(\[].*[)\]]\s*$")
_WORD = re.compile(r"[A-Z]?[a-z]{2,}|[A-Z]{2,}")
_LONGEST_HEADING = 200


def simplified(heading: str) -> str:
    """Without case, spaces and signs, or any unit in brackets."""
    heading = heading[:_LONGEST_HEADING]
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", _UNIT.sub("", heading) or heading).casefold())


def names_time(heading: str) -> bool:
    return bool(_TIME.fullmatch(simplified(heading)))


def mentions_time(heading: str) -> bool:
    """As "survey_year" does, but also "eggs per day"."""
    return any(map(names_time, _WORD.findall(heading[:_LONGEST_HEADING])))


def names_replicate(heading: str) -> bool:
    return bool(_REPLICATE.fullmatch(simplified(heading)))


def names_count(heading: str) -> bool:
    return bool(_COUNT.fullmatch(simplified(heading)))


def names_rows(heading: str) -> bool:
    return bool(_ROW_NAMES.fullmatch(simplified(heading)))
