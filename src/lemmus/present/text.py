"""Results as plain text for the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lemmus.commands.base import Result
from lemmus.model.model import has_individuals
from lemmus.model.quantities import MOST_DESCRIBED, summarising
from lemmus.present.registry import presenter
from lemmus.present.wording import (
    GLUE,
    assignments,
    number,
)

if TYPE_CHECKING:
    from lemmus.arrays import Floats
    from lemmus.model.model import Model
    from lemmus.simulation.attractor import Attractor

# How many states, multipliers, conditions or points of one record are spelled out. The JSON has them all.
MOST_ITEMS = 8


def summary(result: Result) -> str:
    """The result in words, in lines of at most 100 columns."""
    return "\n".join(presenter(result).words.text(result)).strip("\n")


def state_text(model: Model, point: Floats) -> str:
    text = assignments(dict(zip(model.states, point, strict=True)), MOST_ITEMS)
    if len(point) > MOST_ITEMS and has_individuals(model):
        totals = {q.name.replace(" ", GLUE): float(q.of(point)) for q in summarising(model, 3)}
        text += f"; {assignments(totals)}"
    return text


def ranges(model: Model, attractor: Attractor) -> dict[str, tuple[float, float]]:
    """The least and greatest value of each summarising quantity: over a long run if there was one."""
    found = {}
    for quantity in summarising(model, MOST_DESCRIBED) if attractor.points is not None else ():
        seen = quantity.of(np.asarray(attractor.points))
        found[quantity.name] = (attractor.extent or {}).get(quantity.name, (float(seen.min()), float(seen.max())))
    return found


def least_text(model: Model, attractor: Attractor, name: str, low: float, digits: int) -> str:
    """The least value of a quantity, also where that is a state too small for a double."""
    if 0 <= low < 1e-300 and name in model.states and attractor.log10_minimum is not None:
        power = attractor.log10_minimum[model.states.index(name)]
        if np.isfinite(power):
            return f"1e{power:.0f}"
    return number(low, digits)


def point_lines(model: Model, points: Floats) -> list[tuple[str, str]]:
    if len(points) == 1:
        return [("point", state_text(model, points[0]))]
    rows = [(f"point {k}", state_text(model, point)) for k, point in enumerate(points[:MOST_ITEMS], 1)]
    return rows + ([("", f"and {len(points) - MOST_ITEMS} more")] if len(points) > MOST_ITEMS else [])
