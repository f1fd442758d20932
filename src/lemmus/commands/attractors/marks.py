"""How coexisting attractors and their basins look, both in the figure and in the explorer."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.evaluate import evaluate
from lemmus.model.model import Model, system_of
from lemmus.present.attractor_text import attractor_name
from lemmus.present.plot.style import MARKERS, drawable
from lemmus.present.wording import clipped, names, percent
from lemmus.simulation.attractor import Attractor
from lemmus.vocabulary import ATTRACTORS, GREY, PALETTE, tinted

# The share of an attractor's colour in its basin's, lighter and darker in turn so that they differ in grey print too.
TINTS = (0.25, 0.5)
UNSETTLED = ATTRACTORS["unresolved"].fill


class Look(NamedTuple):
    """How an attractor is drawn, and the colour of its basin."""

    colour: str
    marker: str
    basin: str


def looks(attractors: Sequence[Attractor], given: Mapping[Attractor, str] | None = None) -> list[Look]:
    """Some may be `given` their colours. Once the colours run out, they come round with other markers and tints."""
    given = given or {}
    spare = cycle([colour for colour in PALETTE if colour not in given.values()] or PALETTE)
    found: list[Look] = []
    for attractor in attractors:
        if attractor.type in ("divergent", "unresolved"):
            found.append(Look(GREY, "o", "#FFFFFF" if attractor.type == "divergent" else UNSETTLED))
            continue
        colour = given.get(attractor) or next(spare)
        turn = PALETTE.index(colour) + sum(look.colour == colour for look in found)
        found.append(Look(colour, MARKERS[turn % len(MARKERS)], tinted(colour, TINTS[turn % len(TINTS)])))
    return found


def in_plane(model: Model, points: Floats, shown: Sequence[str]) -> Floats:
    """The points in the plane of the states `shown`. With one state, they lie on the graph of the map."""
    if len(shown) == 2:
        return drawable(points[:, [model.states.index(name) for name in shown]])
    system = system_of(model)
    images = np.broadcast_to(evaluate(system.graph, [points[:, 0]], system.values).ravel(), len(points))
    return drawable(np.column_stack([points, images]))


def attractor_places(model: Model, attractor: Attractor, shown: Sequence[str]) -> Floats:
    if attractor.points is None or attractor.type == "divergent":
        return np.empty((0, 2))
    return in_plane(model, attractor.points, shown)


def legend_text(attractor: Attractor) -> str:
    text = attractor_name(attractor)
    if attractor.absent and attractor.type != "extinction":
        text += f", no {clipped(names(attractor.absent), 14)}"
    if attractor.synchrony:
        text += f", {attractor.synchrony}"
    return f"{text}, {percent(attractor.share or 0.0, 1)}"
