"""Placing labels beside points so that they cover neither each other nor much of the drawing."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from lemmus.arrays import Floats, every, picked
from lemmus.present.plot.style import LITERAL
from lemmus.vocabulary import GREY

# In typographic points: the gaps tried between a point and its label, and the room kept round labels and markers.
GAPS = (7, 13, 21, 31, 44, 60, 80)
CLEARANCE = 2.0
MARKER_RADIUS = 3.5
DIRECTIONS = 16
# The costs of a place, as the lengths of leader line (in points) that one would accept to avoid them.
COST_OF_FULL_COVER = 110.0
COST_OF_CROSSING = 120.0
# The side of the cells in which the drawing is counted as present or not, in points.
INK_CELL = 3.0


def place_labels(
    axes: Axes,
    labels: Sequence[tuple[float, float, str]],
    markers: Floats,
    *,
    size: str = "small",
    cover_cost: float = COST_OF_FULL_COVER,
) -> None:
    """Write each text near its (x, y), once the layout is final. One that fits nowhere is left out."""
    scale = axes.figure.dpi / 72
    frame = Bbox(axes.bbox.get_points() / scale)
    ink = _ink(axes, frame, scale)
    taken = [Bbox([p - MARKER_RADIUS, p + MARKER_RADIUS]) for p in axes.transData.transform(markers) / scale]
    boxes: list[Bbox] = []
    leaders: list[Floats] = []
    for x, y, text in labels:
        note = axes.annotate(
            text, (x, y), (0, 0), textcoords="offset points", ha="center", va="center", fontsize=size, **LITERAL
        )
        half = np.array(note.get_window_extent().size) / scale / 2 + CLEARANCE
        anchor = axes.transData.transform((x, y)) / scale
        places: list[tuple[float, Floats, Bbox, Floats]] = []
        for gap in GAPS:
            # No place costs less than its gap.
            if any(cost <= gap for cost, *_ in places):
                break
            for angle in np.linspace(math.pi / 2, 2.5 * math.pi, DIRECTIONS, endpoint=False):
                direction = np.array([math.cos(angle), math.sin(angle)])
                offset = gap * direction + half * direction / np.abs(direction).max()
                box = Bbox([anchor + offset - half, anchor + offset + half])
                if not (frame.contains(*box.min) and frame.contains(*box.max)) or box.count_overlaps(taken + boxes):
                    continue
                leader = np.linspace(anchor, anchor + gap * direction, 12)
                crossings = sum(b.count_contains(leader) > 0 for b in boxes)
                crossings += sum(box.count_contains(other) > 0 for other in leaders)
                (i, j), (k, m) = ((box.get_points() - frame.min) / INK_CELL).astype(int)
                cost = gap + COST_OF_CROSSING * crossings + cover_cost * ink[i : k + 1, j : m + 1].mean() ** 0.5
                places.append((cost, offset, box, leader))
        if not places:
            note.remove()
            continue
        _, offset, box, leader = min(places, key=lambda place: place[0])
        boxes.append(box)
        leaders.append(leader)
        note.set(position=tuple(offset), zorder=7, in_layout=False)
        note.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.0})
        line = {"arrowstyle": "-", "linewidth": 0.5, "color": GREY, "shrinkA": 0, "shrinkB": 0}
        end = tuple(leader[-1] - anchor + (leader[-1] - anchor) / np.hypot(*(leader[-1] - anchor)))
        axes.annotate("", (x, y), end, textcoords="offset points", arrowprops=line, zorder=4.5, in_layout=False)


def _ink(axes: Axes, frame: Bbox, scale: float) -> Floats:
    """A grid over the axes, with 1 where a line or a point is drawn."""
    grid = np.zeros((np.array(frame.size) / INK_CELL).astype(int) + 1)
    low, high = frame.min, frame.max
    for line in axes.lines:
        points = line.get_transform().transform(np.asarray(line.get_xydata())) / scale
        if line.get_linestyle() != "None" and len(points) > 1:
            points = np.linspace(points[:-1], points[1:], 12).reshape(-1, 2)
        inside = every((points >= low) & (points <= high))
        grid[tuple(((picked(points, inside) - low) / INK_CELL).astype(int).T)] = 1
    return grid


def write_label(panel: Axes, text: str, places: Floats, taken: list[Bbox], **style: Any) -> None:
    """Centre `text` on the first of `places`, in pixels, that is inside the panel and clear of all that is taken."""
    halo = [withStroke(linewidth=1.8, foreground="white")]
    note = panel.text(0, 0, text, ha="center", va="center", fontsize="x-small", transform=panel.transAxes, **style)
    half = np.array(note.get_window_extent().size) / 2 + 2 * panel.figure.dpi / 72
    free = ((places - half >= panel.bbox.min) & (places + half <= panel.bbox.max)).all(axis=1)
    for box in taken:
        free &= ((places + half < box.min) | (places - half > box.max)).any(axis=1)
    if not free.any():
        note.remove()
        return
    place = places[free.argmax()]
    taken.append(Bbox([place - half, place + half]))
    position = tuple(panel.transData.inverted().transform(place))
    note.set(position=position, transform=panel.transData, path_effects=halo, zorder=7, in_layout=False, clip_on=True)
