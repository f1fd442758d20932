"""The figure of coexisting attractors, drawn over their basins."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba_array

from lemmus.arrays import Floats
from lemmus.commands.attractors.marks import UNSETTLED, attractor_places, in_plane, legend_text, looks
from lemmus.commands.attractors.result import Attractors
from lemmus.present.plot.style import LITERAL, MOST_MARKED, WIDTH, Layout, fewer_keys, key, label, legend
from lemmus.present.wording import assignments, clipped
from lemmus.vocabulary import GREY

# The view reaches beyond the box for an attractor's points, by up to this share of the box.
OVERHANG = 0.3
MOST_KEYS = 14


def layout(result: Attractors) -> Layout:
    return Layout("attractors", (WIDTH, 5.0))


def caption(result: Attractors) -> tuple[str, str]:
    if result.basins is None:
        return "The attractors", "Their basins were not mapped."
    return "The attractors over their basins", "Each start is tinted like the attractor that it reaches."


def draw(result: Attractors, axes: Sequence[Axes]) -> None:
    panel, states, basins = axes[0], result.model.states, result.basins
    shown = states[:2] if basins is None else basins.states
    styles = looks(result.attractors)
    places = [attractor_places(result.model, a, shown) for a in (*result.attractors, *result.invadable)]
    box = np.array([result.box[shown[0]], result.box[shown[-1]]]).T
    view = _view(box, np.concatenate(places), mapped=basins is not None)
    if len(shown) == 1:
        _draw_map(result, panel, view)
    if basins is not None:
        # The last colour is for the label -1.
        colours = to_rgba_array([*(look.basin for look in styles), UNSETTLED])[:, :3]
        image = (255 * colours).round().astype(np.uint8)[basins.labels]
        extent = (*box[:, 0], *(view if len(shown) == 1 else box)[:, 1])
        panel.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="nearest", zorder=0)

    entries: list[Artist] = []
    for k, (attractor, look, points) in enumerate(zip(result.attractors, styles, places, strict=False), 1):
        style: dict[str, Any] = {"marker": look.marker, "markerfacecolor": look.colour, "markeredgecolor": "black"}
        in_view = _draw_points(panel, points, view, look.colour, style)
        if len(points):
            # A thick line behind the marker shows the basin's colour.
            style |= {"color": look.basin, "linewidth": 10 * (basins is not None), "solid_capstyle": "butt"}
        else:
            style |= {"marker": "s", "markerfacecolor": look.basin, "markersize": 9, "linestyle": "none"}
        hidden = " (out of view)" if len(points) and not in_view else ""
        entries.append(key(f"{k}. {legend_text(attractor)}{hidden}", markeredgewidth=0.5, **style))
    entries = fewer_keys(entries, MOST_KEYS)
    crosses = {"marker": "X", "markerfacecolor": "#333333", "markeredgecolor": "white"}
    if sum(_draw_points(panel, points, view, "#333333", crosses) for points in places[len(styles) :]):
        entries.append(key("invadable", linestyle="none", markeredgewidth=0.5, **crosses))
    if basins is not None and (basins.labels < 0).any():
        entries.append(key("not settled", linestyle="none", marker="s", markersize=8, color=UNSETTLED))

    panel.set(xlim=view[:, 0], ylim=view[:, 1])
    label(panel, *(shown if len(shown) == 2 else (f"{shown[0]} now", f"{shown[0]} one step later")))
    title = {"title": "Share of the starts in the box", "title_fontsize": "small", "alignment": "left"}
    legend(panel, entries, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0.2, labelspacing=0.8, **title)
    if len(states) > 2:
        cut = "" if basins is None else f"Basins on the slice {clipped(assignments(basins.fixed, 4, 4), 70)}\n"
        panel.set_title(f"{cut}Attractors are projected onto this plane", loc="left", fontsize="small", **LITERAL)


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
    axes.plot(*in_plane(result.model, grid[:, None], result.model.states).T, color="black", linewidth=0.7)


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
