"""Which columns of a table hold the time, the replicate, and the counts of each name."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from lemmus.errors import InputError
from lemmus.model.language.tokens import read_number
from lemmus.model.names import listed, match, quoted, suggest
from lemmus.tables.series.sheet import TIME_WORDS, CountSheet, simplified

_REPLICATE_WORDS = re.compile(r"rep|replicates?|run|series|culture")
_COUNT_WORDS = re.compile(r"n|(count|value|number|individual|abundance)s?|density")


class CountSource(NamedTuple):
    """The `column` of a name's counts. In long form they are only in the rows whose column `key` has the `level`."""

    column: int
    key: int | None = None
    level: str = ""

    def told(self, sheet: CountSheet) -> str:
        rows = "" if self.key is None else f" where {sheet.title(self.key)} is {quoted(self.level)}"
        return sheet.title(self.column) + rows


class CountColumns(NamedTuple):
    """Without a `time`, each row is one step after the last."""

    sources: dict[str, CountSource]
    time: int | None
    replicates: list[int]


def columns_of(
    sheet: CountSheet,
    names: Sequence[str],
    sole: str | None,
    given: Mapping[str, str],
    time: str | None,
    replicate: Sequence[str],
) -> CountColumns:
    """The `sole` name, if there is one, takes the only column of numbers that is left, whatever its heading."""
    clock = None if time is None else sheet.named(time, "time")
    replicates = [sheet.named(name, "replicate") for name in replicate]
    wanted = {}
    for name, heading in given.items():
        if (known := match(str(name), names)) is None:
            raise InputError(
                f"the model counts no {quoted(str(name))}. {suggest(str(name), names, 'names')}", argument="columns"
            )
        wanted[known] = str(heading)
    taken = {*replicates, *([] if clock is None else [clock])}
    sources = {name: CountSource(c) for name in wanted if (c := sheet.find(wanted[name])) is not None}
    # Exact names go first, so that a column N is not taken for a state n.
    for name in sorted(set(names) - wanted.keys(), key=lambda name: (name not in sheet.header, name)):
        column = sheet.find(name, {*taken, *(source.column for source in sources.values())})
        if column is not None and (sheet.header[column] == name or not TIME_WORDS.fullmatch(simplified(name))):
            sources[name] = CountSource(column)
    taken |= {source.column for source in sources.values()}
    clock = _named_time(sheet, taken) if clock is None else clock
    replicates = replicates or _evident_replicates(sheet, taken)
    taken |= {*replicates, *([] if clock is None else [clock])}
    missing = {name: wanted.get(name, name) for name in names if name in wanted.keys() - sources.keys() or not sources}
    sources |= _long_form(sheet, missing, taken)
    for name in wanted.keys() - sources.keys():
        sources[name] = CountSource(sheet.named(wanted[name], "columns"))
    taken |= {column for source in sources.values() for column in source[:2] if isinstance(column, int)}
    spare = [
        c for c, heading in enumerate(sheet.header) if heading and c not in taken and sheet.holds(c, "number", "date")
    ]
    ordered = [column for column in spare if clock is None and _is_clock(sheet, column)]
    if len(ordered) == 1 and (sources or len(spare) > 1):
        clock = spare.pop(spare.index(ordered[0]))
    if not sources and sole and len(spare) == 1:
        sources[sole] = CountSource(spare.pop())
    if not sources:
        raise InputError(
            f"{sheet.grid.source} has no column named {listed(names)}. "
            f"Its columns are {listed(list(filter(None, sheet.header)))}. "
            f"Say which to use, as in {names[0]}={sheet.header[spare[-1]] if spare else 'COLUMN'}.",
            argument="columns",
        )
    if clock is None and spare:
        remedy = f"Name it: the candidates are {listed([sheet.header[column] for column in spare])}."
        raise InputError(f"no column of {sheet.grid.source} is evidently the time. {remedy}", argument="time")
    return CountColumns({name: sources[name] for name in names if name in sources}, clock, replicates)


def _named_time(sheet: CountSheet, taken: Collection[int]) -> int | None:
    found = [c for c, name in enumerate(sheet.header) if c not in taken and TIME_WORDS.fullmatch(simplified(name))]
    if len(found) > 1:
        cause = f"{' and '.join(sheet.title(column) for column in found[:2])} could both be the time"
        raise InputError(f"in {sheet.grid.source}, {cause}. Name the one that orders the censuses.", argument="time")
    return found[0] if found else None


def _is_clock(sheet: CountSheet, column: int) -> bool:
    """Whether it has dates, or whole numbers that mostly move by one amount and never stand still."""
    if sheet.holds(column, "date"):
        return True
    numbers = [number for row in sheet.rows if (number := read_number(row.at(column))) is not None]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return bool(steps) and all(steps) and 2 * steps.count(sorted(steps)[len(steps) // 2]) > len(steps) > 2


def _evident_replicates(sheet: CountSheet, taken: Collection[int]) -> list[int]:
    found = [
        c for c, name in enumerate(sheet.header) if c not in taken and _REPLICATE_WORDS.fullmatch(simplified(name))
    ]
    return [column for column in found if len({row.at(column) for row in sheet.rows}) < len(sheet.rows)]


def _long_form(sheet: CountSheet, levels: Mapping[str, str], taken: Collection[int]) -> dict[str, CountSource]:
    """The names whose rows one column marks. A level may name its column of counts too, as in "count:larvae"."""
    free, found = [column for column in range(len(sheet.header)) if column not in taken], {}
    cells = {column: {row.at(column) for row in sheet.rows} for column in free} if levels else {}
    for name, level in levels.items():
        heading, _, rest = level.partition(":")
        column = sheet.find(heading) if rest else None
        level = level if column is None else rest.strip()
        keys = [key for key in free if level in cells[key] and key != column]
        if not keys:
            continue
        if column is None:
            numeric = [c for c in free if c not in keys and sheet.header[c] and sheet.holds(c, "number")]
            numeric = [c for c in numeric if _COUNT_WORDS.fullmatch(simplified(sheet.header[c]))] or numeric
            if len(numeric) != 1:
                remedy = f"Name it before the level, as in {name}=count:{level}."
                raise InputError(
                    f"it is not evident which column has the counts of {name}. {remedy}", argument="columns"
                )
            column = numeric[0]
        found[name] = CountSource(column, keys[0], level)
    return found
