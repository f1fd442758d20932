"""Whether a matrix has the stage now along its columns, as Lemmus does, or down its rows."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.lifecycle.layouts.words import ADULT_WORDS, YOUNG
from lemmus.lifecycle.split import PRINTED_ROUNDING

Role: TypeAlias = Literal["from", "to"]

_WHEN = r"(?:(?:stage|class|age|size|state)s? )?(?:(?:at|in) )?(?:(?:time|year) )?"
_ROLES: dict[Role, str] = {
    "to": rf"(?:in)?to(?: (?:stage|class|age))?|fate|destination|{_WHEN}\(?t ?\+ ?1\)?|{_WHEN}next(?: \w+)?",
    "from": rf"from(?: (?:stage|class|age))?|origin|{_WHEN}\(?t\)?|{_WHEN}(?:now|current(?: \w+)?|this year)",
}
_MARKED: dict[Role, re.Pattern[str]] = {
    "to": re.compile(r"(?:to[ ._:]+|→ ?|-> ?)(.+)|(.+?)[ ._]*(?:at |[(\[ ._])t ?\+ ?1[)\]]?", re.I),
    "from": re.compile(r"from[ ._:]+(.+)|(.+?)[ ._]*(?:at |[(\[ ._])t[)\]]?", re.I),
}
_READINGS = (
    "If each column is the stage now and each row the stage next, give --no-transpose. "
    "If each row is the stage now, give --transpose."
)


class Stated(NamedTuple):
    """What the headers say of the `rows` and `columns`, and the `corner` cell, which people use for either."""

    rows: Role | None = None
    columns: Role | None = None
    corner: str = ""


def role_of(text: str) -> Role | None:
    """For a heading such as "From" or "Stage at t+1"."""
    words = " ".join(re.sub(r"[:→↓_.]", " ", text[:60]).split())
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words, re.I)), None)


def unmarked(names: Sequence[str]) -> tuple[list[str], Role | None]:
    """The names without a mark that all of them have, as in "to calf" or "calf (t+1)"; and what it says."""
    for role, pattern in _MARKED.items():
        found = [pattern.fullmatch(name) if len(name) < 200 else None for name in names]
        if all(found):
            return [match[1] or match[2] for match in found if match], role
    return list(names), None


def is_transposed(matrix: Floats, stages: Sequence[str] | None, stated: Stated, place: str, notes: list[str]) -> bool:
    """Raises InputError if both readings are plausible."""
    if stated.rows is not None and stated.rows == stated.columns:
        raise InputError(f"{place}: both the rows and the columns are headed '{stated.rows}'. {_READINGS}")
    if stated.rows or stated.columns:
        return stated.rows == "from" or stated.columns == "to"
    below, above = (part.max() > 1 + PRINTED_ROUNDING for part in (np.tril(matrix, k=-1), np.triu(matrix, k=1)))
    down, up = (np.diag(matrix, k).all() for k in (-1, 1))
    too_many, too_many_across = (
        oriented[1:].sum(axis=0).max() > 1 + PRINTED_ROUNDING for oriented in (matrix, matrix.T)
    )
    leaning = int(below) - int(above) or int(up) - int(down) or int(too_many) - int(too_many_across)
    halves = [role_of(half) for half in re.split(r"[\\/|]", stated.corner)]
    if halves[0] == "from" or halves[1:] == ["to"]:
        if not leaning:
            raise InputError(f"{place}: the corner says {stated.corner!r}, which people write for either. {_READINGS}")
        return leaning > 0
    if not below or above:
        return False
    # Stages that are listed from the oldest down also put the offspring below the diagonal, but in the last row.
    first, last = (stages[0], stages[-1]) if stages else ("", "")
    in_first_column = not (np.tril(matrix, k=-1)[:, 1:] > 1 + PRINTED_ROUNDING).any()
    young_first = YOUNG.fullmatch(first) or ADULT_WORDS.fullmatch(last)
    old_first = ADULT_WORDS.fullmatch(first) or YOUNG.fullmatch(last)
    if up and in_first_column and not old_first and (young_first or matrix[1:-1, 0].any()):
        raise InputError(
            f"{place}: the offspring seem to stand in the first column and survival above the diagonal, so the matrix "
            f"may be transposed. {_READINGS}"
        )
    notes.append(
        "The entries above 1 all lie below the diagonal. If each row of the file is the stage now, use --transpose."
    )
    return False
