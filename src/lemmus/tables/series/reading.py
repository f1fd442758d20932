"""Census counts from a file or a DataFrame, with an account of what was used."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.errors import InputError
from lemmus.model.names import counted, listed, quoted
from lemmus.tables.cells import is_dash, kind_of
from lemmus.tables.grid import Grid, Row
from lemmus.tables.series.clock import MOST_LATENESS, MOST_STEPS_APART, NOTABLE_LATENESS, clock_of, usual_step
from lemmus.tables.series.columns import columns_of
from lemmus.tables.series.counts import Counts
from lemmus.tables.series.sheet import CountSheet, grids_of, simplified
from lemmus.tables.series.values import is_missing, meeting, numbers_in

_SUMMARY = re.compile(r"(grand|sub)?(total|sum|mean|average|median|sd|se|min|max)s?")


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
    grids, tables, errors = grids_of(data, options.sheet), {}, []
    for grid in grids:
        # The times may also run across the columns.
        for turned in (False, True):
            try:
                tables[grid.name] = _Reader(grid.flip() if turned else grid, names, sole, options)
                break
            except InputError as error:
                errors.append(error)
    if len(tables) > 1:
        raise InputError(f"{grids[0].source} has counts in {listed(list(tables))}. Name one.", argument="sheet")
    if not tables:
        raise errors[0]
    return next(iter(tables.values())).counts()


def _each(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def _natural(label: str) -> list[str]:
    """A key by which A2 comes before A10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", label)]


class _Reader:
    def __init__(self, grid: Grid, names: Sequence[str], sole: str | None, options: CountOptions) -> None:
        given, replicate = options.columns or {}, _each(options.replicate)
        expected = [*names, *given.values(), *replicate, *_each(options.time)]
        self._sheet = sheet = CountSheet.of(grid, list(map(str, expected)))
        self._options, self._notes = options, list(grid.notes)
        self._sources, self._time, self._replicates = columns_of(sheet, names, sole, given, options.time, replicate)
        if grid.flipped and self._time is None:
            raise InputError(f"{grid.source}: no row has the times.")

    def counts(self) -> Counts:
        sheet, rows = self._sheet, self._census_rows()
        clock = clock_of(sheet, rows, self._time)
        start = float(clock.moments.min())
        if self._options.start_time is not None:
            start = clock.moment(self._options.start_time, "start_time")
            if not (later := clock.moments >= start).any():
                raise InputError("every census comes before it. Give an earlier time.", argument="start_time")
            if not later.all():
                self._notes.append(f"Left out {counted(int((~later).sum()), 'row')} from before the start.")
            rows = [row for row, kept in zip(rows, later, strict=True) if kept]
            clock = clock._replace(moments=clock.moments[later])
        own = [", ".join(row.at(column) for column in self._replicates) for row in rows]
        labels = {label: number for number, label in enumerate(sorted(set(own), key=_natural))}
        keys = np.column_stack([[labels[label] for label in own], clock.moments])
        censuses, firsts, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        series, clock = censuses[:, 0].astype(np.intp), clock._replace(moments=censuses[:, 1])
        values, sources = self._values(rows, which.ravel(), len(censuses))

        gaps, within = np.diff(clock.moments), np.diff(series) == 0
        step = self._options.step
        length = usual_step(clock, gaps[within], series[1:][within]) if step is None else clock.length(step)
        if self._time is None:
            unit = "row"
        else:
            unit = f"{clock.told(length)}{'' if clock.dated else f' in {sheet.title(self._time)}'}"
        steps = self._steps([rows[k] for k in firsts], series, (clock.moments - start) / length, unit)
        columns = [source.column for source in self._sources.values()]

        def place(row: int, column: int) -> str:
            return sheet.place(
                rows[sources[row, column] if sources[row, column] >= 0 else firsts[row]], columns[column]
            )

        return Counts(
            names=tuple(self._sources),
            values=values,
            series=series,
            steps=steps,
            times=clock.times,
            labels=tuple(labels),
            time_name="row" if self._time is None else "year" if clock.dated else sheet.header[self._time] or "time",
            place=place,
            reading=(*self._account(values, series, steps, unit), *self._notes),
        )

    def _census_rows(self) -> list[Row]:
        """Without rows of units, notes and totals, and those that a condition leaves out."""
        sheet, rows, skipped = self._sheet, list[Row](), []
        counts = {source.column for source in self._sources.values()}
        keys = [*self._replicates, *([] if self._time is None else [self._time])]
        for row in sheet.rows:
            dated = self._time is not None and any(map(str.isdigit, row.at(self._time)))
            timely = dated and (len(row.filled) > 1 or kind_of(row.at(self._time or 0)) != "text")
            has_count = any(kind_of(row.at(c)) in ("number", "missing") and not is_dash(row.at(c)) for c in counts)
            sums_up = any(_SUMMARY.fullmatch(simplified(row.at(column))) for column in (*keys, row.filled[0]))
            is_note = not has_count and (self._time is not None or kind_of(row.at(min(counts))) == "text" or not rows)
            if (sums_up and not (timely and not self._replicates)) or (is_note and not timely):
                skipped.append(str(row.number))
            else:
                rows.append(row)
        if not rows:
            raise InputError(f"{sheet.grid.source}: there are no counts below the header. Check the table.")
        if skipped:
            lines = "column" if sheet.grid.flipped else "row"
            self._notes.append(f"Passed over text or totals in {lines}{'s' if skipped[1:] else ''} {listed(skipped)}.")
        sheet.check_widths(rows)
        for condition in _each(self._options.where):
            before, rows = len(rows), meeting(sheet, rows, condition)
            self._notes.append(f"{quoted(condition)} left out {counted(before - len(rows), 'row')}.")
        sources = self._sources.values()
        before, rows = len(rows), [r for r in rows if any(s.key is None or r.at(s.key) == s.level for s in sources)]
        if not rows:
            raise InputError("the rows that meet it have none of the counts. Check the conditions.", argument="where")
        if len(rows) < before:
            self._notes.append(f"Left out {counted(before - len(rows), 'row')} with counts of something else.")
        for row, column in ((row, column) for row in rows for column in keys if is_missing(row.at(column))):
            if column == self._time or not row.at(column):
                raise sheet.fault(row, column, f"{sheet.title(column)} is missing. Fill it in on every row.")
        return rows

    def _values(self, rows: Sequence[Row], censuses: Integers, count: int) -> tuple[Floats, Integers]:
        """The counts of each census, and the row that each is from."""
        values = np.full((count, len(self._sources)), np.nan)
        sources = np.full(values.shape, -1)
        for k, (column, key, level) in enumerate(self._sources.values()):
            own = [i for i, row in enumerate(rows) if key is None or row.at(key) == level]
            for i in own:
                if (earlier := sources[censuses[i], k]) >= 0:
                    raise self._repeated(rows[earlier], rows[i], rows)
                sources[censuses[i], k] = i
            values[censuses[own], k] = numbers_in(self._sheet, [rows[i] for i in own], column)
            if any(is_dash(rows[i].at(column)) for i in own):
                self._notes.append(f"A dash in {self._sheet.title(column)} was taken for a missing count, not for 0.")
        return values, sources

    def _repeated(self, first: Row, again: Row, rows: Sequence[Row]) -> InputError:
        sheet, counts = self._sheet, {source.column for source in self._sources.values()}
        assert self._time is not None
        telling = [
            heading
            for column, heading in enumerate(sheet.header)
            if heading and column not in counts and first.at(column) != again.at(column)
            if 2 * len({row.at(column) for row in rows}) <= len(rows)
        ]
        remedy = "Remove one of them, or name the column that tells the series apart with --replicate."
        if telling:
            remedy = f"If {listed(telling)} tells series apart, name it with --replicate, or choose one with --where."
        cause = f"the time {quoted(again.at(self._time))} is repeated: row {first.number} has it too."
        return sheet.fault(again, self._time, f"{cause} {remedy}")

    def _steps(self, rows: Sequence[Row], series: Integers, places: Floats, unit: str) -> Integers:
        """Each interval is rounded by itself, so that small shifts do not add up."""
        opening = np.diff(series, prepend=-1) != 0
        intervals = np.where(opening, places, np.diff(places, prepend=0.0))
        whole = np.rint(intervals)
        lateness = np.where(opening & (self._options.start_time is None), 0.0, np.abs(intervals - whole))
        for k in np.flatnonzero(
            (lateness > MOST_LATENESS) | ~(places < MOST_STEPS_APART) | ((whole < 1) & ~opening)
        ).tolist():
            raise self._sheet.fault(
                rows[k],
                self._time or 0,
                f"this census is {intervals[k]:.3g} steps after {'the start' if opening[k] else 'the one before'}, "
                f"where a step is {unit}. Correct its time or leave it out, or give the step's length with --step.",
            )
        if lateness.max() > NOTABLE_LATENESS:
            self._notes.append(f"Times were rounded to whole steps, by up to {lateness.max():.2g} of a step.")
        total = np.cumsum(whole)
        return np.asarray(total - (total - whole)[opening][series], dtype=np.intp)

    def _account(self, values: Floats, series: Integers, steps: Integers, unit: str) -> Iterator[str]:
        sheet, grid = self._sheet, self._sheet.grid
        source = " ".join(filter(None, (Path(grid.source).name, grid.name and f"({grid.name})")))
        used = [
            name if s == (sheet.find(name), None, "") else f"{name} from {s.told(sheet)}"
            for name, s in self._sources.items()
        ]
        by = f" by {' and '.join(map(sheet.title, self._replicates))}" if self._replicates else ""
        several = f" in {series[-1] + 1} series{by}" if series[-1] else ""
        step = "Each row is taken as one step." if self._time is None else f"One step is {unit}."
        yield f"Read {counted(len(values), 'census', 'censuses')}{several} of {source}: {listed(used)}. {step}"
        skipped = int((np.diff(steps) - 1)[np.diff(series) == 0].sum())
        lacking = [
            f"{counted(count, noun)} {'is' if count == 1 else 'are'} {state}"
            for count, noun, state in (
                (int(np.isnan(values).sum()), "count", "missing"),
                (skipped, "step", "without a census"),
            )
            if count
        ]
        if lacking:
            yield f"{', and '.join(lacking)}."
