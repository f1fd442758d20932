"""Tables with a row of vital rates for each stage, as projection matrices."""

from itertools import takewhile

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.lifecycle.layouts.columns import SUMMARY, Body, covered, missing_column
from lemmus.lifecycle.layouts.headers import OFFSPRING_COLUMNS, Header, TableColumn
from lemmus.lifecycle.layouts.records import Choices, FoundMatrices, Item
from lemmus.lifecycle.projection import Projection, projection_of
from lemmus.lifecycle.split import PRINTED_ROUNDING
from lemmus.model.names import listed, quoted
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import Grid, Row

_SURVIVAL = ("px", "sx", "lx", "qx")
_NEEDS = "A stage table needs fecundity, and either stasis and growth, or survival and duration."


def is_by_stage(header: Header) -> bool:
    by_duration = header.of("duration", "maturation") and header.of(*_SURVIVAL)
    return bool(header.of("stasis") or by_duration or (header.of("growth") and not header.of("x")))


def stage_table(grid: Grid, header: Header, choices: Choices) -> FoundMatrices:
    choices.refuse(grid, "a table by stage, which shows what is reproduction", "census", "reproduction")

    def only(name: str, *meanings: str) -> TableColumn:
        found = header.of(*meanings)
        if len(found) > 1:
            raise InputError(
                f"{grid.source}: several columns could be {name}: {listed([column.name for column in found])}. "
                f"Choose one with --column {meanings[0]}=NAME."
            )
        if not found:
            raise missing_column(grid, header, meanings[0], _NEEDS)
        return found[0]

    if header.of("stasis") and (header.of("growth") or not header.of(*_SURVIVAL)):
        first, second = only("stasis", "stasis"), only("growth", "growth")
    else:
        first, second = only("survival", *_SURVIVAL), only("moving on", "stasis", "duration", "maturation", "growth")
    offspring = only("fecundity", *OFFSPRING_COLUMNS)
    rows = _rows(grid, header, first)
    body = Body(grid, header, rows, [first, second, offspring])
    naming = [c for c in header.columns if c.meaning == "stage"] or [TableColumn(0, "", "stage", first.rank)]
    naming = [c for c in naming if c.header or kind_of(rows[0].at(0)) == "text"]
    naming = sorted(naming, key=lambda column: kind_of(rows[0].at(column.position)) != "text")[:1]
    stages = [(row.at(naming[0].position) if naming else "") or str(number) for number, row in enumerate(rows, 1)]
    title = grid.heading(grid.rows[: max(header.place, 0)])

    def read() -> Projection:
        stay, move, meanings = _fates(body, first, second)
        if move[-1] > 0 and second.meaning != "duration":
            grid.notes.append(f"Those that move on from the last stage, {move[-1]:g} a step, leave the population.")
        survival = np.diag(stay) + np.diag(move[:-1], k=-1)
        fecundity = np.zeros_like(survival)
        fecundity[0] = body.offspring(offspring)
        grid.notes.append("Fecundity is the first row as given, and was not multiplied by survival.")
        reading = f"{meanings}, and {offspring.name} the offspring per individual"
        return projection_of(
            survival=survival, fecundity=fecundity, stages=stages, title=title, reading=reading, assumptions=grid.notes
        )

    unused, areas = covered(grid, header, rows, [first, second, offspring, *naming])
    return FoundMatrices([Item({}, read)], f"{grid.address(areas[-1])} as a table by stage{unused}", areas, title)


def _rows(grid: Grid, header: Header, first: TableColumn) -> list[Row]:
    """From below any row of units, down to a total or to a gap that notes follow."""
    rows = [row for row in grid.rows[header.place + 1 :] if row.filled]
    rows = rows[1:] if rows and not rows[0].has_numbers else rows
    rows = list(takewhile(lambda row: not SUMMARY.match(row.cells[row.filled[0]]), rows))
    while rows and not rows[-1].values[1:] and kind_of(rows[-1].at(first.position)) != "number":
        rows.pop()
    return rows


def _fates(body: Body, first: TableColumn, second: TableColumn) -> tuple[Floats, Floats, str]:
    """The shares of each stage that stay in it and that move on, and what the two columns were taken to mean."""
    if first.meaning == "stasis":
        stay, move = body.shares(first, "stasis"), np.nan_to_num(body.shares(second, "growth", last_may_lack=True))
        for index in np.flatnonzero(stay + move > 1 + PRINTED_ROUNDING)[:1]:
            raise body.fault(
                index,
                second,
                f"stasis and growth add up to {stay[index] + move[index]:g}. If the first is survival and the second "
                "the share of survivors that move on, give "
                f"--column px={first.name} --column maturation={second.name}.",
            )
        return stay, move, f"{first.name} is the share that stays in its stage, {second.name} the share that moves on"
    survival = 1 - body.shares(first, "mortality") if first.meaning == "qx" else body.shares(first, "survival")
    meaning = f"{first.name} is {'mortality' if first.meaning == 'qx' else 'survival'} per step, {second.name}"
    if second.meaning == "stasis":
        stay = body.shares(second, "stasis")
        for index in np.flatnonzero(stay > survival)[:1]:
            raise body.fault(
                index, second, "stasis is more than survival. Give the share of all that survive and stay."
            )
        return stay, survival - stay, f"{meaning} the share that survives and stays"
    if second.meaning == "duration":
        leaving = np.array([_leaving(body, second, index, rate) for index, rate in enumerate(survival)])
        body.grid.notes.append(
            "Each stage was taken to last its duration, with ages within it as in a population of constant size."
        )
        return survival * np.maximum(1 - leaving, 0.0), survival * leaving, f"{meaning} the steps spent in the stage"
    leaving = np.nan_to_num(body.shares(second, "growth", last_may_lack=True))
    if second.meaning == "growth" and not (survival + leaving > 1 + PRINTED_ROUNDING).any():
        raise body.fault(
            0,
            second,
            f"{quoted(first.name)} may be the share that stays, beside those that grow (--column stasis={first.name}). "
            f"Or it is all that survive, and {quoted(second.name)} the share of them that grow "
            f"(--column maturation={second.name}). Give the one that is meant.",
        )
    return survival * (1 - leaving), survival * leaving, f"{meaning} the share of survivors that move on"


def _leaving(body: Body, column: TableColumn, index: int, survival: float) -> float:
    """Of a stage that lasts d steps with survival p, the share p^(d-1) / (1 + p + ... + p^(d-1)) moves on."""
    row = body.rows[index]
    written = row.at(column.position)
    if written.lower() in ("inf", "infinity", "∞"):
        return 0.0
    steps = body.grid.rate(body.numbers, row, column.position)
    if steps < 1:
        raise body.fault(index, column, f"the duration is {quoted(written)}. Give 1 step or more, or Inf.")
    return 1 / steps if survival == 1 else float(survival ** (steps - 1) * (1 - survival) / (1 - survival**steps))
