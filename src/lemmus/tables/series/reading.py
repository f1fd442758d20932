"""Census counts from a file or a DataFrame, with an account of what was used."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.errors import InputError
from lemmus.model.names import counted, listed, quoted
from lemmus.model.time_index import is_lag
from lemmus.tables.grid import Grid, Row
from lemmus.tables.series.clock import Clock, clock_of, time_text
from lemmus.tables.series.columns import CountColumns
from lemmus.tables.series.conditions import meeting
from lemmus.tables.series.counts import Counts
from lemmus.tables.series.header import HEADER_ROWS, sheet_of
from lemmus.tables.series.rows import census_rows, counted_rows
from lemmus.tables.series.sources import grids_of
from lemmus.tables.series.steps import Censuses
from lemmus.tables.series.values import doubtful_gaps, numbers_in

_SUGGESTED_COLUMNS = 3


class CountOptions(NamedTuple):
    """How to read a table, as `fit` documents."""

    columns: Mapping[str, str] | None = None
    time: str | None = None
    replicate: str | Sequence[str] | None = None
    where: str | Sequence[str] | None = None
    start_time: float | str | None = None
    step: float | str | None = None
    sheet: str | None = None


def read_counts(data: Any, names: Sequence[str], sole: str | None, options: CountOptions) -> Counts:
    """The counts of those `names` that the table has. The `sole` one may go by any heading."""
    if not isinstance(options.columns, Mapping | None):
        raise InputError('give the column of each name, as in {"N": "pop"}.', argument="columns")
    grids = grids_of(data, options.sheet)
    readers, failures = [], []
    for grid in grids:
        try:
            readers.append(_reader_either_way(grid, names, sole, options))
        except InputError as error:
            failures.append((grid, error))
    if not readers:
        # The longest sheet is the likeliest to be the one that was meant.
        raise max(failures, key=lambda failure: len(failure[0].rows))[1]
    if len(readers) > 1:
        sheets = listed([reader.sheet.grid.name for reader in readers])
        raise InputError(f"the file has counts in {sheets}. Name one.", argument="sheet")
    if unread := [grid.name for grid, _ in failures if grid.rows]:
        readers[0].sheet.notes.append(f"Other tables in the file were not used: {listed(unread)}.")
    return readers[0].counts()


def _reader_either_way(grid: Grid, names: Sequence[str], sole: str | None, options: CountOptions) -> "_Reader":
    """The times may run down the rows, or across the columns."""
    try:
        return _Reader(grid, names, sole, options)
    except InputError as upright_error:
        if len(grid.rows) > HEADER_ROWS:
            raise
        try:
            reader = _Reader(grid.flip(), names, sole, options)
        except InputError:
            raise upright_error from None
    reader.sheet.notes.append("The times run across the columns.")
    return reader


def _each(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]


def _natural(labels: tuple[str, ...]) -> tuple[list[str], tuple[str, ...]]:
    """A key by which A2 comes before A10."""
    parts = re.split(r"(\d+)", ", ".join(labels))
    return [part.zfill(20) if part.isdecimal() else part for part in parts], labels


class _Reader:
    """A table whose header and columns have been found."""

    def __init__(self, grid: Grid, names: Sequence[str], sole: str | None, options: CountOptions) -> None:
        given, replicates = options.columns or {}, _each(options.replicate)
        expected = [*names, *given.values(), *replicates, *_each(options.time)]
        self.sheet = sheet_of(grid, [str(name) for name in expected])
        self._columns = CountColumns(self.sheet, names, sole, given, options.time, replicates)
        self._names = names
        self._options = options
        self._unused = self._columns.free

    def counts(self) -> Counts:
        sheet, columns = self.sheet, self._columns
        rows, clock, start = self._timed_rows()
        labels, series = self._series(rows)
        keys = np.column_stack([series, clock.moments])
        _, firsts, census_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        censuses = Censuses(
            sheet,
            column=(columns.time or columns.counts)[0],
            rows=[rows[k] for k in firsts],
            series=series[firsts],
            clock=clock._replace(moments=clock.moments[firsts]),
        )
        values, origins = self._values(rows, census_of.ravel(), firsts)
        length = censuses.usual_step() if self._options.step is None else clock.length(self._options.step)
        unit = self._unit(clock, length)
        steps = censuses.steps(start, length, unit)
        sources = list(columns.sources.values())
        return Counts(
            names=tuple(columns.sources),
            values=values,
            series=censuses.series,
            steps=steps,
            times=censuses.clock.times,
            labels=labels,
            time_name=self._time_name(clock),
            place=lambda census, name: sheet.place(rows[origins[census, name]], sources[name].column),
            reading=(
                self._summary(censuses, unit),
                *_what_is_lacking(values, censuses.series, steps),
                *dict.fromkeys(sheet.notes),
                *self._what_is_unused(),
            ),
        )

    def _timed_rows(self) -> tuple[list[Row], Clock, float | None]:
        """The rows that are used, their times, and the start if one is given."""
        sheet, columns = self.sheet, self._columns
        every_row = census_rows(sheet, columns)
        rows = counted_rows(sheet, self._meeting_conditions(every_row), columns)
        clock = clock_of(sheet, rows, columns.time) if columns.time else self._row_clock(every_row, rows)
        if self._options.start_time is None:
            return rows, clock, None
        start = clock.moment(self._options.start_time, "start_time")
        later = clock.moments >= start
        if not later.any():
            raise InputError("every census comes before it. Give an earlier time.", argument="start_time")
        if not later.all():
            sheet.notes.append(f"Left out {counted(int((~later).sum()), 'row')} from before the start.")
        return [rows[k] for k in np.flatnonzero(later)], clock._replace(moments=clock.moments[later]), start

    def _meeting_conditions(self, rows: list[Row]) -> list[Row]:
        for condition in _each(self._options.where):
            kept, column = meeting(self.sheet, rows, condition)
            self.sheet.notes.append(f"{quoted(condition)} left out {counted(len(rows) - len(kept), 'row')}.")
            self._unused = [unused for unused in self._unused if unused != column]
            rows = kept
        return rows

    def _label(self, row: Row) -> tuple[str, ...]:
        return tuple(row.at(column) for column in self._columns.replicates)

    def _series(self, rows: Sequence[Row]) -> tuple[tuple[str, ...], Integers]:
        """The labels of the series, and each row's number among them."""
        own = [self._label(row) for row in rows]
        numbers = {label: number for number, label in enumerate(sorted(set(own), key=_natural))}
        labels = tuple(map(", ".join, numbers))
        self.sheet.notes.extend(_lookalikes(labels))
        return labels, np.array([numbers[label] for label in own], dtype=np.intp)

    def _row_clock(self, every_row: Sequence[Row], rows: Sequence[Row]) -> Clock:
        """Without times, a row's place in its series. Rows that a condition left out keep their places."""
        for column in self._grouping_columns(rows):
            if all(row.at(column) for row in rows):
                cause = f"the table has no times, and {self.sheet.title(column)} may tell series apart."
                raise InputError(f"{self.sheet.name}: {cause} Name it with --replicate, or add a column of times.")
        seen = Counter[tuple[str, ...]]()
        places = {}
        for row in every_row:
            label = self._label(row)
            places[row.number] = seen[label]
            seen[label] += 1
        return Clock(np.array([places[row.number] for row in rows], dtype=float), dated=False)

    def _grouping_columns(self, rows: Sequence[Row]) -> list[int]:
        """The free columns that sort the rows into groups, of two or more on average."""
        return [column for column in self._columns.free if 1 < len({row.at(column) for row in rows}) <= len(rows) / 2]

    def _values(self, rows: Sequence[Row], census_of: Integers, firsts: Integers) -> tuple[Floats, Integers]:
        """The counts of each census, and the row that each is from. For one that has no row, the census's first."""
        sheet, sources = self.sheet, self._columns.sources.values()
        values = np.full((len(firsts), len(sources)), np.nan)
        origins = np.repeat(firsts[:, None], len(sources), axis=1)
        for k, source in enumerate(sources):
            own = [index for index, row in enumerate(rows) if source.is_in(row)]
            own_rows, censuses = [rows[index] for index in own], census_of[own]
            self._check_no_repeat(own_rows, censuses)
            values[censuses, k] = numbers_in(sheet, own_rows, source.column)
            origins[censuses, k] = own
            if gaps := doubtful_gaps([row.at(source.column) for row in own_rows]):
                signs = listed([quoted(gap) for gap in gaps])
                sheet.notes.append(
                    f"In {sheet.title(source.column)}, {signs} was taken for a missing count, not for 0."
                )
        return values, origins

    def _check_no_repeat(self, rows: Sequence[Row], censuses: Integers) -> None:
        sheet, time = self.sheet, self._columns.time
        seen: dict[int, Row] = {}
        for row, census in zip(rows, censuses.tolist(), strict=True):
            if (first := seen.setdefault(census, row)) is row:
                continue
            cause = f"the time {quoted(time_text(row, time))} is repeated: {sheet.lines([first])} has it too."
            remedy = "Remove one of them, or name the column that tells the series apart with --replicate."
            if telling := [column for column in self._grouping_columns(rows) if first.at(column) != row.at(column)]:
                names = " or ".join(quoted(sheet.handle(column)) for column in telling[:_SUGGESTED_COLUMNS])
                remedy = f"If {names} tells series apart, name it with --replicate, or choose one with --where."
            raise sheet.fault(row, time[0], f"{cause} {remedy}")

    def _time_name(self, clock: Clock) -> str:
        if not self._columns.time:
            return "row"
        return "year" if clock.dated else self.sheet.header[self._columns.time[0]] or "time"

    def _unit(self, clock: Clock, length: float) -> str:
        if not self._columns.time:
            return "one row" if length == 1 else f"{length:g} rows"
        return f"{clock.told(length)} in {' and '.join(map(self.sheet.title, self._columns.time))}"

    def _summary(self, censuses: Censuses, unit: str) -> str:
        sheet, columns = self.sheet, self._columns
        what = counted(len(censuses.rows), "census", "censuses")
        if censuses.series[-1]:
            what += f" in {censuses.series[-1] + 1} series by {' and '.join(map(sheet.title, columns.replicates))}"
        used = [
            name if source.key is None and sheet.header[source.column] == name else f"{name} from {source.told(sheet)}"
            for name, source in columns.sources.items()
        ]
        step = f"One step is {unit}." if columns.time else f"There are no times, so one step is {unit}."
        return f"Read {what} of {sheet.name}: {', '.join(used)}. {step}"

    def _what_is_unused(self) -> Iterator[str]:
        if absent := [name for name in self._names if name not in self._columns.sources and not is_lag(name)]:
            yield f"The table has no counts of {listed(absent)}."
        if unused := [self.sheet.header[column] for column in self._unused if self.sheet.header[column]]:
            yield f"Columns that were not used: {listed(unused)}."


def _lookalikes(labels: Sequence[str]) -> Iterator[str]:
    """Says so if two labels may be one that was typed in two ways."""
    seen: dict[str, str] = {}
    for label in labels:
        first = seen.setdefault("".join(label.casefold().split()).removesuffix(".0").lstrip("0"), label)
        if first != label:
            yield f"{quoted(first)} and {quoted(label)} were taken for different series."
            return


def _what_is_lacking(values: Floats, series: Integers, steps: Integers) -> Iterator[str]:
    if missing := int(np.isnan(values).sum()):
        yield f"{counted(missing, 'count is', 'counts are')} missing."
    if skipped := int((np.diff(steps) - 1)[np.diff(series) == 0].sum()):
        yield f"{counted(skipped, 'step has', 'steps have')} no census."
