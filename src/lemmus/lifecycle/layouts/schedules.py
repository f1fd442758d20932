"""One life table's survival and offspring by age, as the Leslie matrix of a population that breeds in a pulse."""

import math
import re
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.lifecycle.layouts.columns import Body
from lemmus.lifecycle.layouts.headers import Rank, TableColumn
from lemmus.model.names import quoted
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import Row

_AGE = re.compile(
    r"(?:ages?|x|years?|days?)?[ _]?(?P<sign><|>=?|≥)? ?(?P<start>\d{1,6}(?:[.,]\d+)?)(?: ?(?:-|–|to) ?\d[\d.,]*)?"
    r" ?(?P<open>\+|plus|(?:and|or|&) (?:over|older|more|up))? ?(?:y|yrs?|years?|months?|weeks?|days?)?",
    re.I,
)
# Steps of age agree to this share of a step, which allows for months written as 0.083, 0.167, 0.25.
_EVEN_STEPS = 0.02
# A death rate lies between the chance of dying and minus the logarithm of survival, to within these factors and this
# much rounding.
_DEATH_RATE_MARGINS = (0.8, 1.3)
_DEATH_RATE_ROUNDING = 0.006
_MEANINGS = {
    "lx": "survivorship",
    "nx": "the number alive",
    "px": "survival to the next age",
    "qx": "mortality before the next age",
}


class Age(NamedTuple):
    """The number with which a class starts, as written. An `open` class holds all who are older."""

    start: str
    open: bool = False
    exclusive: bool = False


class _Schedule(NamedTuple):
    """`alive` is in proportion to the survivors at each of the ages. `onward` is the last age's survival, or NaN."""

    ages: Floats
    step: float
    alive: Floats
    onward: float
    meaning: str


def age_of(cell: str) -> Age | None:
    """A range such as 2-3 stands for its start."""
    if found := _AGE.fullmatch(cell[:60]):
        sign = found["sign"] or ""
        return Age("0") if sign == "<" else Age(found["start"], bool(found["open"] or sign), sign == ">")
    return Age(cell) if kind_of(cell) in ("number", "formula") and any(map(str.isdigit, cell)) else None


def leslie_matrix(
    body: Body, ages: TableColumn, survivors: TableColumn, offspring: TableColumn, census: str | None
) -> tuple[Floats, Floats, list[str], str]:
    """Survival, fecundity, the names of the classes, and what the columns were taken to mean."""
    schedule = _schedule(body, ages, survivors)
    notes = body.grid.notes
    size = int(np.count_nonzero(schedule.alive))
    young = body.offspring(offspring, max(size, 1))
    onward = _last_survival(body, ages, schedule, young) if size == len(body.rows) else 0.0
    years, alive = schedule.ages[:size], schedule.alive[:size]
    is_first_row = _is_first_row(body, offspring, schedule, young, census)
    if size < 1 + (years[:1] == 0).all():
        raise body.fault(0, survivors, "nobody lives to a second age. Check this column, or name it with --column.")
    from_birth = years[0] == 0 or (schedule.meaning == "lx" and alive[0] < 1)
    if years[0] and from_birth and not is_first_row:
        notes.append("The table has no age 0, so lx was taken to be 1 there.")
        years, alive, young = np.r_[0.0, years], np.r_[1.0, alive], np.r_[0.0, young]
    steps = np.r_[alive[1:] / alive[:-1], onward]
    if is_first_row or not from_birth:
        if census == "post" and not is_first_row:
            raise body.fault(0, ages, "a post-breeding census counts the newborn. Add a row for age 0.")
        if not is_first_row:
            notes.append(f"The table has no age 0, so mx was taken to count the young that reach age {years[0]:g}.")
        births, how = young, "before breeding: fecundity is the first row as given"
    elif census == "pre":
        births, steps, years = steps[0] * young[1:], steps[1:], years[1:]
        how = f"before breeding: the first class is age {years[0]:g}, and fecundity is mx times survival to it"
    else:
        births = steps * np.r_[young[1:], young[-1]]
        how = "after breeding: the first class is the newborn, and fecundity is survival times the next age's mx"
        how += "" if census else ". For the other convention, use --census pre"
    survival = np.diag(steps[:-1], k=-1)
    survival[-1, -1] = onward
    fecundity = np.zeros_like(survival)
    fecundity[0] = births
    notes += [] if is_first_row else [f"Births come in one pulse at each age, and the census is just {how}."]
    stages = [f"age {age:g}" for age in years]
    if onward:
        stages[-1] += "+"
        notes.append(f"Survivors of age {years[-1]:g} and over stay in the last class.")
    else:
        given = size == len(body.rows) and schedule.onward > 0
        remedy = f", although its survival is {schedule.onward:g}. If they do, write {years[-1]:g}+" if given else ""
        notes.append(f"Nobody lives beyond age {years[-1]:g}{remedy}.")
    if schedule.step != 1:
        notes.append(f"One time step is {schedule.step:g} units of age, and rates and times are given in steps.")
    meaning = "the first row of the matrix" if is_first_row else "the offspring per survivor"
    reading = f"{ages.name} is the age, {survivors.name} {_MEANINGS[schedule.meaning]}, and {offspring.name} {meaning}"
    return survival, fecundity, stages, reading


def is_death_rate(body: Body, ages: TableColumn, survivors: TableColumn, rates: TableColumn) -> bool:
    schedule = _schedule(body, ages, survivors)
    size = int(np.count_nonzero(schedule.alive))
    if size < 3:
        return False
    survival, given = schedule.alive[1:size] / schedule.alive[: size - 1], body.offspring(rates, size - 1)
    low, high = _DEATH_RATE_MARGINS[0] * (1 - survival), -_DEATH_RATE_MARGINS[1] * np.log(survival)
    return bool(given[0] > 0) and any(
        ((low - _DEATH_RATE_ROUNDING <= rate) & (rate <= high + _DEATH_RATE_ROUNDING)).all()
        for rate in (given, given * schedule.step)
    )


def _ages(body: Body, column: TableColumn) -> tuple[Floats, float]:
    """The ages and their step."""
    ages = np.empty(len(body.rows))
    for index, row in enumerate(body.rows):
        cell = row.at(column.position)
        if (age := age_of(cell)) is None:
            cause = "is a date, which is what a spreadsheet makes of 1-2" if kind_of(cell) == "date" else "is no age"
            raise body.fault(index, column, f"{quoted(cell)} {cause}. Give the age at which the class starts.")
        if age.open and index < len(ages) - 1:
            raise body.fault(index, column, "only the last age can be open. Remove the rows after it.")
        ages[index] = body.grid.rate(
            body.numbers, Row(row.number, [age.start] * (column.position + 1)), column.position
        )
        # After a class of age 4, both >4 and >5 start at 5.
        if age.exclusive and index > 1:
            ages[index] = max(ages[index], 2 * ages[index - 1] - ages[index - 2])
    step = float(ages[1] - ages[0])
    for index, gap in enumerate(np.diff(ages), 1):
        if gap <= 0 or abs(gap - step) > _EVEN_STEPS * step:
            raise body.fault(index, column, "the ages do not rise in equal steps. Give one row for each age, in order.")
    if ages[0] and abs(ages[0] - step) > _EVEN_STEPS * step:
        raise body.fault(0, column, f"the table starts at age {ages[0]:g}. Start it at 0, with the newborn.")
    return ages, step


def _schedule(body: Body, age_column: TableColumn, column: TableColumn) -> _Schedule:
    ages, step = _ages(body, age_column)
    values = body.given(column, last_may_lack=column.meaning in ("sx", "px", "qx"))
    meaning = column.meaning if column.rank == Rank.CHOSEN else _meaning(body, column, ages, values)
    if meaning in ("px", "qx"):
        values = body.shares(column, "survival" if meaning == "px" else "mortality", last_may_lack=True)
        survival = values if meaning == "px" else 1 - values
        return _Schedule(ages, step, np.cumprod([1.0, *survival[:-1]], dtype=float), float(survival[-1]), meaning)
    values = body.given(column)
    for index in np.flatnonzero(np.diff(values) > 0)[:1]:
        raise body.fault(
            index + 1,
            column,
            f"survivors rise from {values[index]:g} to {values[index + 1]:g}. Give those left of one cohort at each "
            f"age. If this is survival from one age to the next, give --column px={column.name}.",
        )
    return _Schedule(ages, step, values, np.nan, meaning)


def _meaning(body: Body, column: TableColumn, ages: Floats, values: Floats) -> str:
    """Which of counts, survivorship and survival per step a column holds. Raises InputError if two are plausible."""
    first, falls = float(values[0]), not (np.diff(values) > 0).any()
    is_radix = first >= 1 and math.log10(first) % 1 == 0
    name, meaning = column.name, column.meaning

    def either(cause: str, *readings: str) -> str:
        options = " or ".join(f"{_MEANINGS[symbol]} (--column {symbol}={name})" for symbol in readings)
        raise body.fault(0, column, f"{quoted(name)} {cause}, so it may be {options}. Give the one that is meant.")

    if meaning in ("nx", "qx") or (meaning == "lx" and (first >= 1 or ages[0] or not falls)):
        return meaning
    if meaning == "Lx" and not is_radix and not ages[0]:
        raise body.fault(
            0,
            column,
            f"{quoted(name)} seems to be the mean number alive between two ages, and not the survivors at each age. "
            f"Add a column lx, or give --column lx={name} to use it as it is.",
        )
    if meaning == "Lx":
        return "lx"
    if meaning == "lx":
        return either(f"starts at {first:g}, not at 1", "nx", "px")
    if np.nanmax(values) > 1:
        if falls and (is_radix or first > 100 or (meaning == "sx" and column.rank != Rank.WORD)):
            return "nx"
        raise body.fault(
            0,
            column,
            f"{quoted(name)} has values above 1. If they count survivors, give --column nx={name}. If they are "
            "percentages of survival, add % to the header.",
        )
    if first == 1 and not falls and not ages[0]:
        raise body.fault(
            0,
            column,
            f"{quoted(name)} starts at 1 and later rises. If it is survival to the next age, give --column px={name}. "
            "If it is survival from the age before, move it up by one row.",
        )
    if first == 1 and falls:
        return "lx"
    # Survivorship does not rise, and in a table from age 0 it starts at 1.
    if not falls or not ages[0] or meaning == "px":
        return "px"
    return either("falls from below 1 in a table without age 0", "lx", "px")


def _last_survival(body: Body, ages: TableColumn, schedule: _Schedule, young: Floats) -> float:
    """The share of the last class that stays in it."""
    last = age_of(body.rows[-1].at(ages.position))
    if last is None or not last.open:
        return 0.0
    if np.isnan(schedule.onward) and young[-1]:
        raise body.fault(
            -1,
            ages,
            "survivorship does not give the survival within an open last class, and its members breed. Give survival "
            "per step in a column px and choose it with --column px=NAME, or continue the table until lx is 0.",
        )
    return float(np.nan_to_num(schedule.onward))


def _is_first_row(body: Body, column: TableColumn, schedule: _Schedule, young: Floats, census: str | None) -> bool:
    """Whether the offspring are the matrix's own entries, which include survival to the next census."""
    name = column.name
    if column.meaning == "Fx" and column.rank == Rank.CHOSEN:
        if census is not None:
            raise body.fault(0, column, "this column is the first row of the matrix as it is. Leave out --census.")
        return True
    if column.meaning == "Fx" and column.rank != Rank.CHOSEN and schedule.meaning == "nx" and column.header[0] == "F":
        raise body.fault(
            0,
            column,
            f"beside counts, {quoted(name)} often holds the offspring of all survivors together. If so, divide it by "
            f"their number. If it is per survivor, give --column mx={name}.",
        )
    if schedule.ages[0] == 0 and young[0] and column.meaning == "Fx" and schedule.meaning == "px" and census is None:
        return True
    if schedule.ages[0] == 0 and young[0]:
        raise body.fault(
            0,
            column,
            f"the newborn cannot breed at age 0. If {quoted(name)} counts the young that are found one step later, as "
            f"the first row of a Leslie matrix does, give --column Fx={name}.",
        )
    if schedule.ages[0] == 0 and column.meaning == "Fx" and schedule.meaning == "px":
        raise body.fault(
            0,
            column,
            f"{quoted(name)} may be the offspring per survivor at each age (--column mx={name}), or the first row of "
            f"the Leslie matrix (--column Fx={name}). Give the one that is meant.",
        )
    return False
