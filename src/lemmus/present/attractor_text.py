"""Attractors and states in words."""

import math
from collections.abc import Iterable

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.model import Model, bounds_of, has_individuals
from lemmus.model.quantities import MOST_DESCRIBED, summarising
from lemmus.present.blocks import GLUE
from lemmus.present.wording import assignments, names, number
from lemmus.simulation.attractor import Attractor
from lemmus.vocabulary import ATTRACTORS, cycle_name

# How many states, multipliers, conditions or points of one record are spelled out. The JSON has them all.
MOST_ITEMS = 8
CLASSIFICATION = (
    "Cycles were refined by Newton's method and checked by their multipliers, and other orbits were classified by "
    "their largest Lyapunov exponent and their shape."
)
# Powers of ten below its peak at which even a population of microbes would have less than one member.
FATAL_DIP = -20


def attractor_name(attractor: Attractor) -> str:
    if attractor.type == "cycle" and attractor.period:
        return cycle_name(attractor.period)
    return ATTRACTORS[attractor.type].name


def family_name(attractor: Attractor) -> str:
    """What the members of a continuum are."""
    return {None: "closed curves", 1: "equilibria"}.get(attractor.period, f"{attractor.period}-cycles")


def replacements(attractor: Attractor) -> str:
    """The communities of a heteroclinic cycle, in their order."""
    turns = [names(community) for community in attractor.sequence]
    return ", then ".join([*turns, f"{turns[0]} again"]) if turns else ""


def deep_dip(model: Model, attractors: Iterable[Attractor]) -> str | None:
    """A warning if a population that persists falls to a share of its peak from which no real one would return."""
    counted, dips = bounds_of(model).counted, []
    for a in attractors:
        if a.log10_minimum is not None and a.points is not None and a.points.shape[1] == len(counted):
            for i, (lowest, peak) in enumerate(zip(a.log10_minimum.tolist(), a.points.max(axis=0), strict=True)):
                if counted[i] and peak > 0 and -math.inf < lowest < math.log10(peak) + FATAL_DIP:
                    dips.append((lowest, model.states[i]))
    if not dips:
        return None
    lowest, state = min(dips)
    return f"{state} dips to about 1e{lowest:.0f} and recovers, which a real population would not survive."


def lacking(attractor: Attractor) -> str:
    """What follows an attractor's name if some states are absent from it, and others are not."""
    return f" without {names(attractor.absent)}" if attractor.absent and attractor.type != "extinction" else ""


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
    if len(points) > MOST_ITEMS:
        rows.append(("", f"and {len(points) - MOST_ITEMS} more"))
    return rows
