"""A list of transitions, with a row for each entry of the matrix: from, to, value."""

import re
import unicodedata
from functools import partial

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.lifecycle.layouts.headers import chosen_column, header_rows
from lemmus.lifecycle.layouts.orientation import role_of
from lemmus.lifecycle.layouts.records import Choices, FoundMatrices, Item
from lemmus.lifecycle.layouts.words import IDENTIFIER, OFFSPRING, SURVIVAL, TOTAL_WORDS, YOUNG
from lemmus.lifecycle.projection import MAX_STAGES, Projection, projection_of
from lemmus.lifecycle.split import PRINTED_ROUNDING
from lemmus.model.names import listed, quoted
from lemmus.tables.cells import Numbers, kind_of
from lemmus.tables.grid import Grid, Row

TRANSITION_COLUMNS = ("from", "to", "value")
_PAIRS = (("stage", "fate"), ("col", "row"), ("column", "row"), ("j", "i"), ("source", "target"))
_VALUE = re.compile(
    r"values?|rates?|prob(ability)?|p|a_?(ij)?|transition([ ._](rate|prob\w*))?|entry|estimate|mean", re.I
)
_COUNT = re.compile(r"n|counts?|freq(uency)?|number|individuals", re.I)
_DEAD = re.compile(r"dead|death|died", re.I)


def transition_list(grid: Grid, choices: Choices) -> FoundMatrices | None:
    for place, header in header_rows(grid, choices.columns):
        chosen = {meaning: chosen_column(grid, header, meaning, name) for meaning, name in choices.columns.items()}
        columns = _ends(header) | chosen
        body = [row for row in grid.rows[place + 1 :] if len(row.filled) > 1 and row.cells != header.cells]
        if columns.keys() >= {"from", "to"} and body:
            break
    else:
        return None
    choices.refuse(grid, "a list of transitions", "census", "transpose")
    ends = columns["from"], columns["to"]
    body = _in_one_spelling([row for row in body if not TOTAL_WORDS.fullmatch(row.cells[row.filled[0]])], ends)
    value = columns["value"] if "value" in columns else _value_column(grid, header, body, ends)
    others = [column for column in header.filled if column not in (*ends, value)]
    kinds = next((c for c in others if _tells_kinds({row.at(c) for row in body})), None)
    births = next((c for c in others if OFFSPRING.fullmatch(header.cells[c]) and c in body[0].values), None)
    keys = [c for c in others if c != kinds and IDENTIFIER.fullmatch(header.cells[c])]
    keys = [c for c in keys if len({row.at(c) for row in body}) < len(body)]
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in body:
        groups.setdefault(tuple(row.at(column) for column in keys), []).append(row)
    stages = _stages(grid, body, ends, value)
    numbers = Numbers((row.at(column) for row in body for column in (value, births or value)), grid.separator)
    title = grid.heading(grid.rows[: max(place, 0)])

    def read(rows: list[Row]) -> Projection:
        matrix, fecundity = np.zeros((2, len(stages), len(stages)))
        first_rows: dict[tuple[str, ...], int] = {}
        for row in rows:
            source, target = (row.at(column) for column in ends)
            if target not in stages:
                continue
            kind = "" if kinds is None else row.at(kinds)
            if (first := first_rows.setdefault((source, target, kind), row.number)) != row.number:
                message = f"the transition from {quoted(source)} to {quoted(target)} is also in row {first}."
                raise grid.fault(row, ends[0], f"{message} Give each once, or add a column such as year or site.")
            if not row.at(value):
                raise grid.fault(row, value, "the entry is missing. Give its value, or remove the row.")
            entry, rate = (stages[target], stages[source]), grid.rate(numbers, row, value)
            matrix[entry] += rate
            fecundity[entry] += grid.rate(numbers, row, births) if births else rate * bool(OFFSPRING.fullmatch(kind))
        now, later, rate_name = (header.at(column) or f"column {grid.column(column)}" for column in (*ends, value))
        return projection_of(
            matrix,
            fecundity=fecundity if fecundity.any() and choices.reproduction is None else None,
            stages=list(stages),
            reproduction=choices.reproduction,
            title=title,
            reading=f"{now} is the stage now, {later} the stage next, and {rate_name} the rate",
            assumptions=grid.notes,
        )

    items = [
        Item(dict(zip((header.cells[c] for c in keys), key, strict=True)), partial(read, rows))
        for key, rows in groups.items()
    ]
    area = grid.area([grid.rows[0], body[-1]], range(max(len(row.cells) for row in body)))
    unused = [header.cells[column] for column in others if column not in (*keys, kinds, births)]
    what = f"{grid.address(grid.area(body, [*ends, value]))} as a list of transitions, with 0 for all others"
    return FoundMatrices(items, f"{what}, but not {listed(unused)}" if unused else what, [area], title)


def _ends(header: Row) -> dict[str, int]:
    names = [cell.lower() for cell in header.cells]
    for source, target in _PAIRS:
        if source in names and target in names:
            return {"from": names.index(source), "to": names.index(target)}
    roles = [role_of(name) for name in names]
    return {role: roles.index(role) for role in ("from", "to") if roles.count(role) == 1}


def _value_column(grid: Grid, header: Row, body: list[Row], ends: tuple[int, int]) -> int:
    numeric = [c for c in header.filled if c not in ends and any(c in row.values for row in body)]
    numeric = [column for column in numeric if not IDENTIFIER.fullmatch(header.cells[column])]
    named = [column for column in numeric if _VALUE.fullmatch(header.cells[column])] or numeric
    names = [header.cells[column] for column in named]
    if len(named) == 1 and not _COUNT.fullmatch(names[0]):
        return named[0]
    if len(named) == 1:
        cause = f"{quoted(names[0])} seems to count individuals, and a matrix needs rates. If these are rates,"
    else:
        cause = f"the rates could be in any of {listed(names)}, so" if names else "no column holds rates. Add one, or"
    raise InputError(f"{grid.source}, row {header.number}: {cause} name the column with --column value=NAME.")


def _in_one_spelling(body: list[Row], ends: tuple[int, int]) -> list[Row]:
    """Names that differ only in case, spaces or a closing stop are one stage's, and the first is kept."""
    spellings: dict[str, str] = {}

    def usual(name: str) -> str:
        return spellings.setdefault(" ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip("."), name)

    return [Row(row.number, [usual(cell) if c in ends else cell for c, cell in enumerate(row.cells)]) for row in body]


def _tells_kinds(cells: set[str]) -> bool:
    return any(map(OFFSPRING.fullmatch, cells)) and any(map(SURVIVAL.fullmatch, cells))


def _stages(grid: Grid, body: list[Row], ends: tuple[int, int], value: int) -> dict[str, int]:
    """Each stage's place. Numbers count upwards; names keep their order, unless the young are not the first."""
    for row, column in ((row, column) for row in body for column in ends if not row.at(column)):
        raise grid.fault(row, column, "the stage is missing. Name it in every row.")
    sources = dict.fromkeys(row.at(ends[0]) for row in body)
    names = [*sources, *(name for name in dict.fromkeys(row.at(ends[1]) for row in body) if name not in sources)]
    names = [name for name in names if name in sources or not _DEAD.fullmatch(name)]
    if len(names) > MAX_STAGES:
        raise InputError(f"{grid.source}: there are more than the limit of {MAX_STAGES:,} stages. Merge some.")
    targets = {row.at(ends[1]) for row in body}
    if lone := [name for name in names if name not in sources or name not in targets]:
        grid.notes.append(f"Some stages stand in only one of the two columns, so check their spelling: {listed(lone)}.")
    if all(name.isdecimal() and len(name) < 9 for name in names):
        names.sort(key=int)
    else:
        places, matrix = {name: place for place, name in enumerate(names)}, np.zeros((len(names), len(names)))
        for row in body:
            if row.at(ends[1]) in places and kind_of(row.at(value)) == "number":
                rate = grid.rate(Numbers([row.at(value)], grid.separator), row, value)
                matrix[places[row.at(ends[1])], places[row.at(ends[0])]] = rate
        names = [names[place] for place in _from_the_young(matrix, names)]
    return {name: place for place, name in enumerate(names)}


def _from_the_young(matrix: Floats, names: list[str]) -> list[int]:
    """The stages in the order in which the newborn reach them. Lists are often sorted by name, with adults first."""
    young = [place for place, name in enumerate(names) if YOUNG.fullmatch(name)]
    by_name = young[0] if len(young) == 1 else 0
    order = [int(matrix.max(axis=1).argmax()) if matrix.max() > 1 + PRINTED_ROUNDING else by_name]
    if order == [0] and names != sorted(names):
        return list(range(len(names)))
    for stage in order:
        order += [int(place) for place in np.flatnonzero(matrix[:, stage]) if place not in order]
    return order + [place for place in range(len(names)) if place not in order]
