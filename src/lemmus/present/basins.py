"""The figure of coexisting attractors, drawn over their basins."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.colors import to_rgb

from lemmus.model.evaluate import evaluate
from lemmus.model.model import system_of
from lemmus.present.style import (
    ATTRACTOR_STYLES,
    GREY,
    LITERAL,
    MARKERS,
    PALETTE,
    WIDTH,
    Layout,
    clipped,
    drawable,
    key,
    label,
    legend,
)
from lemmus.present.wording import assignments, attractor_name, names

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from lemmus.arrays import Floats
    from lemmus.commands.attractors.result import Attractors
    from lemmus.simulation.attractor import Attractor

# The share of an attractor's colour in its basin's, lighter and darker in turn so that they differ in grey print too.
TINTS = (0.25, 0.5)
# The view reaches beyond the box for an attractor's points, by up to this share of the box.
OVERHANG = 0.3
# With more points than this, markers would hide an attractor's shape.
MOST_MARKED = 64
MOST_KEYS = 14
_NO_ATTRACTOR = {"divergent": "#FFFFFF", "unresolved": ATTRACTOR_STYLES["unresolved"][1]}


@dataclass(frozen=True)
class _Look:
    """How an attractor is drawn, and the colour of its basin."""

    colour: str
    marker: str
    basin: tuple[float, ...]


def layout(result: Attractors) -> Layout:
    return Layout("attractors", (WIDTH, 5.0))


def draw(result: Attractors, axes: Sequence[Axes]) -> None:
    panel, states, basins = axes[0], result.model.states, result.basins
    shown = states[:2] if basins is None else basins.states
    looks = _looks(result.attractors)
    places = [_places(result, a, shown) for a in (*result.attractors, *result.invadable)]
    box = np.array([result.box[shown[0]], result.box[shown[-1]]]).T
    view = _view(box, np.concatenate(places), mapped=basins is not None)
    if len(shown) == 1:
        _draw_map(result, panel, view)
    if basins is not None:
        # The last colour is for the label -1.
        colours = np.array([*(look.basin for look in looks), to_rgb(_NO_ATTRACTOR["unresolved"])])
        image = (255 * colours).round().astype(np.uint8)[basins.labels]
        extent = (*box[:, 0], *(view if len(shown) == 1 else box)[:, 1])
        panel.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="nearest", zorder=0)

    entries: list[Artist] = []
    for k, (attractor, look, points) in enumerate(zip(result.attractors, looks, places, strict=False), 1):
        style: dict[str, Any] = {"marker": look.marker, "markerfacecolor": look.colour, "markeredgecolor": "black"}
        seen = _draw_points(panel, points, view, look.colour, style)
        if len(points):
            # A thick line behind the marker shows the basin's colour.
            style |= {"color": look.basin, "linewidth": 10 * (basins is not None), "solid_capstyle": "butt"}
        else:
            style |= {"marker": "s", "markerfacecolor": look.basin, "markersize": 9, "linestyle": "none"}
        text = f"{k}. {_name(attractor)}, {_percent(attractor.share or 0)}" + " (out of view)" * (
            len(points) and not seen
        )
        entries.append(key(text, markeredgewidth=0.5, **style))
    if len(entries) > MOST_KEYS:
        entries[MOST_KEYS - 1 :] = [key(f"and {len(entries) - MOST_KEYS + 1} more", linestyle="none")]
    crosses = {"marker": "X", "markerfacecolor": "#333333", "markeredgecolor": "white"}
    if sum(_draw_points(panel, points, view, "#333333", crosses) for points in places[len(looks) :]):
        entries.append(key("invadable", linestyle="none", markeredgewidth=0.5, **crosses))
    if basins is not None and (basins.labels < 0).any():
        entries.append(
            key("not settled", linestyle="none", marker="s", markersize=8, color=_NO_ATTRACTOR["unresolved"])
        )

    panel.set(xlim=view[:, 0], ylim=view[:, 1])
    label(panel, *(shown if len(shown) == 2 else (f"{shown[0]} now", f"{shown[0]} one step later")))
    title = {"title": "Share of the starts in the box", "title_fontsize": "small", "alignment": "left"}
    legend(panel, entries, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0.2, labelspacing=0.8, **title)
    if len(states) > 2:
        cut = "" if basins is None else f"Basins on the slice {clipped(assignments(basins.fixed, 4, 4), 70)}\n"
        panel.set_title(f"{cut}Attractors are projected onto this plane", loc="left", fontsize="small", **LITERAL)


def _looks(attractors: Sequence[Attractor]) -> list[_Look]:
    looks, numbers = [], count()
    for attractor in attractors:
        if attractor.type in _NO_ATTRACTOR:
            looks.append(_Look(GREY, "o", to_rgb(_NO_ATTRACTOR[attractor.type])))
            continue
        # Once the colours run out, they come round again with other markers and tints.
        turn, k = divmod(next(numbers), len(PALETTE))
        tint = TINTS[(k + turn) % len(TINTS)]
        basin = tuple(1 - tint * (1 - part) for part in to_rgb(PALETTE[k]))
        looks.append(_Look(PALETTE[k], MARKERS[(k + turn) % len(MARKERS)], basin))
    return looks


def _places(result: Attractors, attractor: Attractor, shown: Sequence[str]) -> Floats:
    """The attractor's points in the plane. With one state, they lie on the graph of the map."""
    if attractor.points is None or attractor.type == "divergent":
        return np.empty((0, 2))
    points = attractor.points[:, [result.model.states.index(name) for name in shown]]
    return drawable(points if len(shown) == 2 else np.column_stack([points, _images(result, points[:, 0])]))


def _images(result: Attractors, values: Floats) -> Floats:
    system = system_of(result.model)
    return np.broadcast_to(drawable(evaluate(system.graph, [values], system.values).ravel()), len(values))


def _view(box: Floats, points: Floats, *, mapped: bool) -> Floats:
    """The (2, 2) corners of the box, moved out for the points that lie a little beyond it."""
    size = box[1] - box[0]
    reach = OVERHANG * size if mapped else np.inf
    near = points[((points >= box[0] - reach) & (points <= box[1] + reach)).all(axis=1)]
    # Markers may straddle an axis at 0, but elsewhere they need room.
    room = 0.025 * size * (near != 0)
    corners = np.vstack([box, near - room, near + room])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _draw_map(result: Attractors, axes: Axes, view: Floats) -> None:
    grid = np.linspace(view[0, 0], view[1, 0], 2000)
    axes.plot(grid, grid, color=GREY, linewidth=0.6, linestyle="--")
    axes.plot(grid, _images(result, grid), color="black", linewidth=0.7)


def _draw_points(axes: Axes, points: Floats, view: Floats, colour: str, marked: dict[str, Any]) -> bool:
    """Returns whether any are in view. They are not clipped, since many lie on an axis."""
    x, y = points[((points >= view[0]) & (points <= view[1])).all(axis=1)].T
    if len(points) > MOST_MARKED:
        dark = tuple(0.8 * part for part in to_rgb(colour))
        axes.plot(x, y, "o", color=dark, markersize=1.5, mew=0, rasterized=True, snap=False, clip_on=False, zorder=3)
    else:
        axes.plot(x, y, linestyle="none", markersize=6, markeredgewidth=0.5, clip_on=False, zorder=4, **marked)
    axes.lines[-1].set_in_layout(False)
    return bool(len(x))


def _name(attractor: Attractor) -> str:
    missing = attractor.absent and attractor.type != "extinction"
    return attractor_name(attractor) + (f", no {clipped(names(attractor.absent), 14)}" if missing else "")


def _percent(share: float) -> str:
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.1%}" if 0 < share < 1 else f"{share:.0%}"
