"""Whether two lists of names are of the same things, as people abbreviate and programs number them."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Any

from lemmus.errors import InputError, warn
from lemmus.model.faults import Fault, Key, describe
from lemmus.model.names import listed

# Names that are this alike differ by a slip of spelling.
_ALIKE = 0.8
# Matching every name with every other takes the square of their number, so longer lists must match exactly.
_MOST_COMPARED = 100
_LONGEST = 80
_NUMBERED = re.compile(r"(\D{0,12}?)(\d{1,6})(?:\.0)?\D{0,6}")
_MADE_UP = re.compile(r"[VX]?\d+|\[\d*,\d*\]|(Var|Column|Unnamed: |\.\.\.)\d+")


def is_numbering(names: Sequence[str]) -> bool:
    """Whether the names only count upwards from the start, as 0, 5, 10, or V1, V2, or age 1, age 2."""
    found = [_NUMBERED.fullmatch(name) for name in names]
    if not all(found) or len({match[1].casefold() for match in found if match}) != 1:
        return False
    numbers = [int(match[2]) for match in found if match]
    # Programs number the columns of a file, of which the first may hold the rows' names.
    first = 2 if all(_MADE_UP.fullmatch(name) and not name.isdigit() for name in names) else 1
    return numbers[0] <= first and all(earlier < later for earlier, later in pairwise(numbers))


def is_made_up(names: Sequence[str]) -> bool:
    """Whether a program, and no person, chose these names."""
    return all(_MADE_UP.fullmatch(name) for name in names)


def _key(name: str) -> str:
    # R puts an X before a name that starts with a digit, and a dot for each sign.
    name = re.sub(r"^X(?=[\d.])", "", unicodedata.normalize("NFKC", name[:_LONGEST]))
    return re.sub(r"[\W_]", "", name.casefold())


def alike(first: str, second: str) -> bool:
    """Whether one name is the other, or an abbreviation or misspelling of it."""
    short, long = sorted((_key(first), _key(second)), key=len)
    if short == long or not short:
        return short == long
    (digits, other_digits), (short, long) = (
        [re.sub(pattern, "", key) for key in (short, long)] for pattern in (r"\D", r"\d")
    )
    if digits and other_digits:
        if digits != other_digits:
            return False
        if not short or not long:
            return True
    letters = iter(long)
    abbreviates = bool(short) and short[0] == long[:1] and all(letter in letters for letter in short)
    return abbreviates or (len(short) > 3 and SequenceMatcher(None, short, long).ratio() >= _ALIKE)


def matching(names: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """The place among `names` of each of the `wanted`, if they pair off in just one way or in their own order."""
    if len(names) != len(wanted):
        return None
    for spelling in (str, str.casefold, _key):
        keys, wanted_keys = list(map(spelling, names)), list(map(spelling, wanted))
        if keys == wanted_keys:
            return list(range(len(names)))
        if sorted(keys) == sorted(wanted_keys) and len(set(keys)) == len(keys):
            places = {key: place for place, key in enumerate(keys)}
            return [places[key] for key in wanted_keys]
    if all(map(alike, names, wanted)):
        return list(range(len(names)))
    if len(names) > _MOST_COMPARED:
        return None
    options = [{place for place, name in enumerate(names) if alike(name, other)} for other in wanted]
    order: dict[int, int] = {}
    while sure := [(i, min(own)) for i, own in enumerate(options) if len(own) == 1]:
        index, place = sure[0]
        order[index] = place
        options = [own - {place} for own in options]
    return [order[index] for index in range(len(wanted))] if len(order) == len(wanted) else None


def labels_of(index: Any) -> list[str] | None:
    """The labels of a pandas index. None if they are only the positions."""
    labels = index.tolist()
    if labels == list(range(len(labels))):
        return None
    return [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in labels]


def labels_by_axis(table: Any) -> list[list[str] | None]:
    """The labels of a Series or a square DataFrame. Where only one side has labels, the other is in the same order."""
    sides = [labels_of(index) for index in table.axes]
    return [labels or sides[0] or sides[-1] for labels in sides]


def order_of(labels: Sequence[str] | None, names: Sequence[str], argument: str) -> list[int]:
    """The place of each of the `names` among the labels. Mere numbering on either side keeps the order."""
    if labels is not None and (order := matching(labels, names)) is not None:
        return order
    if labels is None or is_numbering(labels) or is_numbering(names):
        return list(range(len(names)))
    raise InputError(_mismatch(labels, names), argument=argument)


def class_order(labels: Sequence[str], classes: Sequence[str], key: Key) -> list[int]:
    """`order_of` for the rates at `key`, whose labels may name the rates and not the classes, and then go by position.

    Survival has one entry fewer than there are classes, and is labelled by the class either before or after the step.
    """
    count = len(labels)
    if count > len(classes) or all(map(str.isdigit, labels)):
        return list(range(count))
    readings = [names for names in (classes[:count], classes[1 : count + 1]) if len(names) == count]
    # An exact match comes first, since numbered classes are alike whichever end they start from.
    for names in sorted(readings, key=lambda names: set(names) != set(labels)):
        if (order := matching(labels, names)) is not None:
            return order
    known = set(map(_key, classes))
    named = {place: _key(label) for place, label in enumerate(labels) if _key(label) in known}
    if not any(all(_key(names[place]) == name for place, name in named.items()) for names in readings):
        raise Fault(_mismatch(labels, classes), key)
    if not is_numbering(labels) and not is_numbering(classes):
        warn(f"{describe(key)}: the labels {listed(labels)} are not {listed(classes)}, so the entries go by position.")
    return list(range(count))


def _mismatch(labels: Sequence[str], names: Sequence[str]) -> str:
    remedy = "Rename them, or give .to_numpy() to go by position."
    return f"the labels {listed(labels)} do not match {listed(names)}. {remedy}"
