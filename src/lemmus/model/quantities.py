"""What stands for the state in figures and bulk data: single states, or the totals of populations."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lemmus.model.model import bounds_of, life_cycle_of

if TYPE_CHECKING:
    from lemmus.arrays import Floats
    from lemmus.model.model import Model
    from lemmus.model.vital_rates.life_cycle import LifeCycle

# An orbit diagram keeps every state up to this many. With more, its files would run to hundreds of megabytes.
MOST_STORED_STATES = 12
MOST_PANELS = 3
MOST_DESCRIBED = 4


@dataclass(frozen=True)
class Quantity:
    """The sum of the states at `indices`."""

    name: str
    indices: tuple[int, ...]

    def of(self, points: Floats) -> Floats:
        """Its value at each point, the states being along the last axis."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(points[..., list(self.indices)].sum(axis=-1))


@dataclass(frozen=True)
class Column(Quantity):
    """A quantity that was saved at `position` among `count` columns, which are fewer than the states."""

    position: int
    count: int

    def of(self, points: Floats) -> Floats:
        """Its value at each point, whether that has the saved columns or the states."""
        return points[..., self.position] if points.shape[-1] == self.count else super().of(points)


def split_number(name: str) -> tuple[str, int | None]:
    """The stem and class number of a state's name: ("x", 12) for x12."""
    match = re.fullmatch(r"(.*?[^0-9])([0-9]{1,9})", name)
    return (match[1], int(match[2])) if match else (name, None)


def each_state(model: Model) -> list[Quantity]:
    return [Quantity(name, (i,)) for i, name in enumerate(model.states)]


def populations(model: Model) -> list[Quantity]:
    """Each population's total. In a plain map, a population is the states whose names differ only in a final number.

    A trait or a frequency is no number of individuals, so it is never added up.
    """
    declared, counted = life_cycle_of(model) or (), bounds_of(model).counted
    groups: dict[str, list[int]] = {}
    for i in range(sum(len(population.indices) for population in declared), len(model.states)):
        groups.setdefault(split_number(model.states[i])[0] if counted[i] else f"{i}", []).append(i)
    return [
        *(_declared_total(model, population) for population in declared),
        *(total(model.states, g) for g in groups.values()),
    ]


def _declared_total(model: Model, population: LifeCycle) -> Quantity:
    # "eggs + ... + adults" would not say what lies between.
    if len(population.indices) > 1 and population.labels[0] != f"{population.name}1":
        return Quantity(population.name, population.indices)
    return total(model.states, population.indices)


def total(states: Sequence[str], indices: Sequence[int]) -> Quantity:
    names = [states[i] for i in indices]
    return Quantity(" + ".join(names if len(names) <= 3 else [names[0], "...", names[-1]]), tuple(indices))


def summarising(model: Model, most: int) -> list[Quantity]:
    """At most `most` quantities: the populations' totals, each state of a lone small population, or the grand total."""
    counted = bounds_of(model).counted
    if not counted.any():
        return each_state(model)[:most]
    groups = populations(model)
    if len(groups) > most:
        others = [state for state, is_counted in zip(each_state(model), counted, strict=True) if not is_counted]
        return [total(model.states, np.flatnonzero(counted).tolist()), *others][:most]
    return each_state(model) if len(groups) == 1 and len(model.states) <= most else groups


def described(model: Model) -> list[Quantity]:
    """The quantities whose ranges are worked out: each state, and the totals that a summary gives."""
    return list(dict.fromkeys([*each_state(model), *summarising(model, MOST_DESCRIBED)]))


def plotted(model: Model, most: int = MOST_PANELS) -> list[Quantity]:
    """The summarising quantities, less any state that only repeats another one step later."""
    quantities = summarising(model, most)
    copies = {name for name, formula in model.map.items() if formula.strip() != name and formula.strip() in model.map}
    return [quantity for quantity in quantities if quantity.name not in copies] or quantities


def stored(model: Model) -> list[Quantity]:
    """The columns in which branches and orbit diagrams are saved. Their figure can be drawn from these alone."""
    return each_state(model) if len(model.states) <= MOST_STORED_STATES else summarising(model, MOST_PANELS)


def project(points: Floats, quantities: Sequence[Quantity]) -> Floats:
    """`points` with a column for each quantity in place of the states."""
    if [(type(q), q.indices) for q in quantities] == [(Quantity, (i,)) for i in range(points.shape[-1])]:
        return points
    return np.stack([quantity.of(points) for quantity in quantities], axis=-1)
