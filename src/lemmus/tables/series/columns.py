"""Which columns of a table hold the time, the replicate, and the counts of each name."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from lemmus.errors import InputError
from lemmus.model.names import listed, match, quoted, suggest
from lemmus.tables.grid import Row
from lemmus.tables.series.dates import are_dates
from lemmus.tables.series.headings import (
    mentions_time,
    names_count,
    names_replicate,
    names_rows,
    names_time,
    simplified,
)
from lemmus.tables.series.sheet import CountSheet
from lemmus.tables.series.times import is_timeline, looks_like_time, numbers_rows

_DATE_PARTS = ("year", "month", "day")
# A sole name takes a column with such a heading even beside other columns of numbers.
_PLAIN_COUNTS = ("count", "counts", "abundance", "individuals")


class CountSource(NamedTuple):
    """The `column` of a name's counts. In long form they are in the rows whose column `key` has one of the `levels`."""

    column: int
    key: int | None = None
    levels: tuple[str, ...] = ()

    def is_in(self, row: Row) -> bool:
        return self.key is None or row.at(self.key) in self.levels

    def told(self, sheet: CountSheet) -> str:
        if self.key is None:
            return sheet.title(self.column)
        return f"{sheet.title(self.column)} where {sheet.title(self.key)} is {' or '.join(map(quoted, self.levels))}"


class CountColumns:
    """The `sources` of the names, and the columns of the `replicates` and the `time`.

    The time may be in three columns, as year, month and day. If it is in none, each row is one step after the last.
    The `sole` name, if there is one, takes the only column of numbers that is left, whatever its heading.
    """

    def __init__(
        self,
        sheet: CountSheet,
        names: Sequence[str],
        sole: str | None,
        given: Mapping[str, str],
        time: str | None,
        replicates: Sequence[str],
    ) -> None:
        self._sheet = sheet
        self.time = [] if time is None else [sheet.named(time, "time")]
        self.replicates = [sheet.named(name, "replicate") for name in replicates]
        self.sources: dict[str, CountSource] = {}
        # The surest evidence goes first, and each column that it takes is out of the running for what follows.
        headings = _given_headings(names, given)
        self._take_named_counts(names, headings)
        self.time = self.time or self._named_time()
        self.replicates = self.replicates or self._named_replicates()
        self._take_long_form(names, headings)
        self.time = self.time or self._evident_time()
        if not self.sources:
            self._take_sole_count(names, sole)
        self._check_roles()
        self.sources = {name: self.sources[name] for name in names if name in self.sources}

    @property
    def counts(self) -> list[int]:
        return sorted({source.column for source in self.sources.values()})

    @property
    def keys(self) -> list[int]:
        """In long form, the columns that say what a row counts."""
        return sorted({source.key for source in self.sources.values() if source.key is not None})

    @property
    def free(self) -> list[int]:
        taken = {*self.time, *self.replicates, *self.counts, *self.keys}
        return [column for column in range(len(self._sheet.header)) if column not in taken]

    def _free_numbers(self) -> list[int]:
        """The free columns of numbers that are more than the names of the rows."""
        sheet = self._sheet
        numeric = [column for column in self.free if sheet.header[column] and sheet.holds_numbers(column)]
        return [column for column in numeric if not self._names_the_rows(column)]

    def _names_the_rows(self, column: int) -> bool:
        heading, cells = self._sheet.header[column], self._sheet.cells(column)
        # R calls its row names X, but that may as well be a state.
        return names_rows(heading) and (simplified(heading) not in ("x", "1", "no", "obs") or numbers_rows(cells))

    def _take_named_counts(self, names: Sequence[str], headings: Mapping[str, str]) -> None:
        sheet = self._sheet
        for name, heading in headings.items():
            if (column := sheet.find(heading)) is not None:
                self.sources[name] = CountSource(column)
        # Exact names go first, so that a column N is not taken for a state n.
        for name in sorted(set(names) - headings.keys(), key=lambda name: (name not in sheet.header, name)):
            column = sheet.find(name, {*self.time, *self.replicates, *self.counts})
            if column is None:
                continue
            if sheet.header[column] == name or not (names_time(name) or self._names_the_rows(column)):
                self.sources[name] = CountSource(column)

    def _named_time(self) -> list[int]:
        sheet = self._sheet
        found = [column for column in self.free if names_time(sheet.header[column])]
        by_heading = {simplified(sheet.header[column]): column for column in found}
        if len(found) > 1 and sorted(by_heading) == sorted(_DATE_PARTS[: len(found)]) and len(by_heading) == len(found):
            return [by_heading[part] for part in _DATE_PARTS[: len(found)]]
        if len(found) > 1:
            found = [column for column in found if len(set(filter(looks_like_time, sheet.cells(column)))) > 1] or found
        if len(found) > 1:
            cause = f"{sheet.title(found[0])} and {sheet.title(found[1])} could both be the time"
            raise InputError(f"in {sheet.name}, {cause}. Name the one that orders the censuses.", argument="time")
        return found

    def _named_replicates(self) -> list[int]:
        """A column that is empty, or differs in every row, does not group the rows."""
        sheet = self._sheet
        named = {column: sheet.cells(column) for column in self.free if names_replicate(sheet.header[column])}
        return [column for column, cells in named.items() if any(cells) and len(set(cells)) < len(cells)]

    def _evident_time(self) -> list[int]:
        """The one column whose cells look like times, and failing that, row names that are more than a tally."""
        sheet = self._sheet
        timelines = [column for column in self.free if is_timeline(sheet.cells(column))]
        headed = [column for column in timelines if not self._names_the_rows(column)]
        if not self.sources and headed == self._free_numbers() and len(headed) == 1:
            headed = []  # These must be the counts, however evenly they rise.
        row_names = [column for column in self.free if self._names_the_rows(column) and self._may_be_time(column)]
        dated = [column for column in timelines if are_dates(sheet.cells(column))]
        hinted = [column for column in headed if mentions_time(sheet.header[column])]
        spare_numbers = len(self._free_numbers()) - (0 if self.sources else 1)
        found = hinted or dated or headed or ([] if spare_numbers > 0 else row_names)
        if len(found) > 1:
            found = [column for column in found if column in timelines] or found
        if len(found) > 1:
            raise self._doubtful_time(found)
        return found

    def _may_be_time(self, column: int) -> bool:
        cells = self._sheet.cells(column)
        return not numbers_rows(cells) and 2 * sum(map(looks_like_time, cells)) > len(cells)

    def _take_long_form(self, names: Sequence[str], headings: Mapping[str, str]) -> None:
        """The names whose rows one column marks. A level may name its column of counts too, as in "count:larvae"."""
        sought = [name for name in names if name not in self.sources and (name in headings or not self.sources)]
        if not sought:
            return
        sheet = self._sheet
        targets = {name: _column_and_level(sheet, headings.get(name, name)) for name in sought}
        levels = {name: level for name, (_, level) in targets.items()}
        spellings = {key: _spellings(levels, set(sheet.cells(key))) for key in self.free}
        key = max(spellings, key=lambda key: len(spellings[key]), default=None)
        sources = {}
        for name, (column, _) in targets.items():
            if key is not None and name in spellings[key]:
                column = self._long_counts(name, levels[name], key) if column is None else column
                sources[name] = CountSource(column, key, spellings[key][name])
            elif name in headings:
                sources[name] = CountSource(sheet.named(headings[name], "columns"))
        self.sources |= sources

    def _long_counts(self, name: str, level: str, key: int) -> int:
        sheet = self._sheet
        numeric = [column for column in self._free_numbers() if column != key]
        found = [column for column in numeric if names_count(sheet.header[column])] or numeric
        if len(found) > 1 and not self.time:
            found = [column for column in found if not is_timeline(sheet.cells(column))] or found
        if not found:
            cause = f"{sheet.title(key)} has {quoted(level)}, but no column has its counts."
            raise InputError(f"{sheet.name}: {cause} Add a column of numbers, with a heading.")
        if len(found) > 1:
            cause = f"the counts of {name} could be in {listed([sheet.header[column] for column in found])}."
            remedy = f"Name the column before the level, as in {name}={sheet.header[found[0]]}:{level}."
            raise InputError(f"{cause} {remedy}", argument="columns")
        return found[0]

    def _take_sole_count(self, names: Sequence[str], sole: str | None) -> None:
        sheet, numeric = self._sheet, self._free_numbers()
        numeric = [column for column in numeric if simplified(sheet.header[column]) in _PLAIN_COUNTS] or numeric
        if sole is None or len(numeric) != 1:
            raise InputError(
                f"{sheet.name} has no column named {listed(names)}. "
                f"Its columns are {listed(list(filter(None, sheet.header)))}. "
                f"Say which to use, as in {names[0]}={sheet.header[numeric[-1]] if numeric else 'COLUMN'}.",
                argument="columns",
            )
        self.sources[sole] = CountSource(numeric[0])

    def _check_roles(self) -> None:
        sheet = self._sheet
        roles = [*self.time, *self.replicates, *self.counts]
        for column in roles:
            if roles.count(column) > 1:
                cause = f"{sheet.title(column)} is named twice among the time, the replicate and the counts."
                raise InputError(f"{sheet.name}: {cause} Give each its own column.")
        if self.time:
            return
        if candidates := self._free_numbers():
            raise self._doubtful_time(candidates)
        if self.keys or sheet.grid.flipped:
            raise InputError(f"{sheet.name}: the table has no times. Add a column of them, or name it with --time.")

    def _doubtful_time(self, candidates: Sequence[int]) -> InputError:
        sheet = self._sheet
        remedy = f"Name it if it is among {listed([sheet.handle(column) for column in candidates])}, or add one."
        return InputError(f"no column of {sheet.name} is evidently the time. {remedy}", argument="time")


def _given_headings(names: Sequence[str], given: Mapping[str, str]) -> dict[str, str]:
    """By the model's own spelling of each name."""
    headings = {}
    for name, heading in given.items():
        if (known := match(str(name), names)) is None:
            remedy = suggest(str(name), names, "names")
            raise InputError(f"the model counts no {quoted(str(name))}. {remedy}", argument="columns")
        headings[known] = str(heading)
    return headings


def _column_and_level(sheet: CountSheet, text: str) -> tuple[int | None, str]:
    heading, _, level = text.partition(":")
    column = sheet.find(heading) if level else None
    return column, text if column is None else level.strip()


def _spellings(levels: Mapping[str, str], cells: Collection[str]) -> dict[str, tuple[str, ...]]:
    """The cells that stand for each name's level. Case matters only where it tells two levels apart."""
    found = {}
    for name, level in levels.items():
        folded = _folded(level)
        has_twin = any(other != level and _folded(other) == folded for other in levels.values())
        spellings = [cell for cell in cells if cell and (cell == level if has_twin else _folded(cell) == folded)]
        if spellings:
            found[name] = tuple(sorted(spellings))
    return found


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())
