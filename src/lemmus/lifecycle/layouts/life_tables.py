"""Finding the life tables of a grid: one, or several side by side or on top of each other."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from lemmus.errors import InputError
from lemmus.lifecycle.layouts.columns import SUMMARY, Body, covered, missing_column
from lemmus.lifecycle.layouts.headers import OFFSPRING_COLUMNS, SURVIVOR_COLUMNS, Header, Rank, TableColumn
from lemmus.lifecycle.layouts.records import Choices, FoundMatrices, Item
from lemmus.lifecycle.layouts.schedules import age_of, is_death_rate, leslie_matrix
from lemmus.lifecycle.projection import Projection, projection_of
from lemmus.model.names import listed
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import Grid, Row

_STATED_CENSUS = re.compile(r"\b(pre|post)[- ]?(?:breeding|birth|reproductive census)", re.I)
_FEMALE = re.compile(r"female|women|♀|[\W_]f\b", re.I)
_MALE = re.compile(r"(?<!fe)male|(?<!wo)men\b|♂|[\W_]m\b", re.I)
_NEEDS = "A life table needs x (age), lx, nx, px or qx (survival) and mx (offspring per survivor)."


class _Columns(NamedTuple):
    ages: TableColumn
    survivors: TableColumn
    offspring: TableColumn
    label: str = ""


def life_tables(grid: Grid, header: Header, choices: Choices) -> FoundMatrices:
    choices.refuse(grid, "a life table, which shows what is reproduction", "reproduction")
    for meaning, found in (
        ("x", header.of("x")),
        ("lx", header.of(*SURVIVOR_COLUMNS)),
        ("mx", header.of(*OFFSPRING_COLUMNS)),
    ):
        if not found:
            by_stage = " A table by stage needs a column of durations, or stasis and growth." if meaning == "x" else ""
            raise missing_column(grid, header, meaning, _NEEDS + by_stage)
    tables = _side_by_side(grid, header)
    if death_rates := [columns.offspring for columns in tables if _holds_death_rates(grid, header, columns)]:
        rest = header.without(*death_rates)
        if not rest.of(*OFFSPRING_COLUMNS):
            raise missing_column(grid, rest, "of offspring", f"By its values, {death_rates[0].name} is a death rate.")
        tables = _side_by_side(grid, rest)
    above = grid.rows[: max(header.place, 0)]
    title = grid.heading(above[:-1] if len(tables) > 1 and above and len(above[-1].filled) > 1 else above)
    stated = {word.lower() for word in _STATED_CENSUS.findall(title)}
    census = choices.census or (stated.pop() if len(stated) == 1 else None)

    def read(columns: _Columns, rows: list[Row]) -> Projection:
        own = grid.afresh()
        survival, fecundity, stages, reading = leslie_matrix(Body(own, header, rows, columns[:3]), *columns[:3], census)
        return projection_of(
            survival=survival, fecundity=fecundity, stages=stages, title=title, reading=reading, assumptions=own.notes
        )

    items, every_row = [], []
    used = [column for columns in tables for column in columns[:3]]
    for columns in tables:
        runs = list(_runs(grid, header, columns))
        for caption, rows in runs:
            fields = {"table": columns.label} if len(tables) > 1 else {}
            fields |= (_identifiers(header, rows, used) or {"title": caption}) if len(runs) > 1 else {}
            items.append(Item({name: value for name, value in fields.items() if value}, partial(read, columns, rows)))
            every_row += rows
    if not every_row:
        first = next((row for row in grid.rows[header.place + 1 :] if row.values), grid.rows[header.place])
        raise grid.fault(
            first, tables[0].ages.position, "this is no age. Give ages as numbers, such as 0, 1, 2 or 0-4."
        )
    told_by = {name for item in items for name in item.fields}
    used += [TableColumn(index, name, "", Rank.WORD) for index, name in enumerate(header.names) if name in told_by]
    unused, areas = covered(grid, header, every_row, used)
    what = "a life table" if len(items) == 1 else f"{len(items):,} life tables"
    return FoundMatrices(items, f"{grid.address(areas[-1])} as {what}{unused}", areas, title)


def _side_by_side(grid: Grid, header: Header) -> list[_Columns]:
    """The columns of each table. Where there are columns for each sex, only the females' are used."""
    survivors, offspring = (
        _females(grid, header, header.of(*meanings)) for meanings in (SURVIVOR_COLUMNS, OFFSPRING_COLUMNS)
    )
    if len(survivors) != len(offspring) and (len(offspring) > 1 or not survivors[1:]):
        several, meaning = (offspring, "mx") if len(offspring) > 1 else (survivors, "lx")
        same = all(len({row.at(column.position) for column in several}) == 1 for row in grid.rows if row.values)
        # Of mx and bx, the first is usually the daughters and the second all the young.
        daughters = [column for column in several if column.header[0].lower() == "m"]
        if len(survivors) > 1 or not (same or len(daughters) == 1):
            raise InputError(
                f"{grid.source}: several columns could be {meaning}: {listed([column.name for column in several])}. "
                f"Choose one with --column {meaning}=NAME, or by its letter."
            )
        offspring = (daughters or several)[:1]
    tables = []
    for column, young in zip(survivors, offspring * len(survivors), strict=False):
        before = [ages for ages in header.of("x") if ages.position < column.position]
        label = _group(grid, header, column) or column.name
        tables.append(_Columns(before[-1] if before else header.of("x")[0], column, young, label))
    return tables


def _group(grid: Grid, header: Header, column: TableColumn) -> str:
    """The heading that stands over this column and its neighbours."""
    above = grid.rows[header.place - 1] if header.place > 0 else Row(0, [])
    covering = [above.cells[index] for index in above.filled if index <= column.position]
    return covering[-1] if covering and len(above.filled) > 1 else ""


def _females(grid: Grid, header: Header, columns: list[TableColumn]) -> list[TableColumn]:
    names = [f"{_group(grid, header, column)} {column.header}" for column in columns]
    females = [column for column, name in zip(columns, names, strict=True) if _FEMALE.search(name)]
    males = [name for name in names if _MALE.search(name) and not _FEMALE.search(name)]
    return females if females and males else columns


def _holds_death_rates(grid: Grid, header: Header, columns: _Columns) -> bool:
    """Demographers write mx for the death rate. Such a column is told by its values."""
    if columns.offspring.rank == Rank.SYMBOL and "m" in columns.offspring.header.lower():
        with suppress(InputError, StopIteration):
            _, rows = next(_runs(grid, header, columns))
            return is_death_rate(Body(grid.afresh(), header, rows, columns[:3]), *columns[:3])
    return False


def _runs(grid: Grid, header: Header, columns: _Columns) -> Iterator[tuple[str, list[Row]]]:
    """The rows of each table, with any caption above it. Another starts wherever the first age comes again."""
    ages, survivors, offspring = (column.position for column in columns[:3])
    run: list[Row] = []
    caption, pending = grid.heading(grid.rows[: max(header.place, 0)][-1:]), ""
    for row in grid.rows[header.place + 1 :]:
        if row.values and not row.has_numbers and age_of(row.at(ages)) is None:
            continue
        is_summary = any(SUMMARY.match(cell) for cell in row.cells[: ages + 2])
        if age_of(row.at(ages)) is not None and not is_summary:
            if run and row.at(ages) == run[0].at(ages) and len(run) > 1:
                yield caption, _trimmed(run, survivors, offspring)
                run, caption = [], pending
            run.append(row)
            pending = ""
        elif all(kind_of(row.at(column)) == "number" for column in (survivors, offspring)) and not is_summary:
            # A row of rates with a faulty age belongs to the table above it. After a gap, another table starts.
            if run and row.number > run[-1].number + 1:
                break
            run += [row] if run or row.at(ages) else []
        elif len(row.filled) == 1:
            pending = row.cells[row.filled[0]]
        elif run and len(row.filled) > 1 and not row.values and row.cells[: len(header.names)] != header.names:
            break
    if run:
        yield caption, _trimmed(run, survivors, offspring)


def _trimmed(rows: list[Row], *columns: int) -> list[Row]:
    """Without the last ages, if they belong only to a longer table beside this one."""
    while len(rows) > 2 and not any(rows[-1].at(column) for column in columns):
        rows = rows[:-1]
    return rows


def _identifiers(header: Header, rows: list[Row], used: list[TableColumn]) -> dict[str, str]:
    taken = {column.position for column in (*used, *header.columns) if column.rank != Rank.LETTER or column in used}
    return {
        name: rows[0].at(index)
        for index, name in enumerate(header.names)
        if name and index not in taken and {row.at(index) for row in rows[1:]} <= {rows[0].at(index), ""}
    }
