"""The life-cycle graph. The stages stand in a row, with survival above it and reproduction below."""

import numpy as np
from matplotlib.axes import Axes

from lemmus.arrays import Floats
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.present.plot.style import LITERAL, key, legend, notice
from lemmus.present.wording import clipped
from lemmus.vocabulary import BLUE, GREY, VERMILION

# The most stages that have room for their names, the most arrows that have room for their rates, and the most drawn.
MOST_NAMED, MOST_LABELLED, MOST_ARROWS = 12, 20, 300
# The width of the graph over its height.
ASPECT = 1.55


def draw_graph(axes: Axes, vitals: VitalStatistics) -> None:
    axes.set_axis_off()
    if vitals.matrix is None:
        notice(axes, "no projection matrix")
        return
    size = len(vitals.stages)
    places = ASPECT * (np.arange(size) + 0.5) / size
    radius = min(0.05, 0.2 * ASPECT / size if 5 < size < 9 else 0.27 * ASPECT / size)
    kinds = [("transition", GREY, vitals.matrix, 1)]
    if vitals.survival is not None and vitals.fecundity is not None:
        kinds = [("survival", BLUE, vitals.survival, 1), ("reproduction", VERMILION, vitals.fecundity, -1)]
    weights = vitals.matrix if vitals.elasticities is None else vitals.elasticities
    arrows = [
        (weights[i, j] * rates[i, j] / vitals.matrix[i, j], i, j, rates[i, j], colour, side)
        for _, colour, rates, side in kinds
        for i, j in np.argwhere(rates)
    ]
    count, arrows = len(arrows), sorted(arrows, key=lambda arrow: -arrow[0])[:MOST_ARROWS]
    heights, labelled = [-radius, radius], count <= MOST_LABELLED and size <= MOST_NAMED
    for weight, i, j, rate, colour, side in arrows:
        path = _path(places[j], places[i], radius, side, straight=side > 0 and i == j + 1, loop=size <= MOST_NAMED)
        width = 0.7 if vitals.elasticities is None else (0.6 + 1.8 * weight / arrows[0][0]) * min(1, (20 / size) ** 0.5)
        axes.plot(*path[:-1].T, color=colour, linewidth=width, solid_capstyle="butt", zorder=1)
        _head(axes, path, colour, min(0.028, 0.7 * radius))
        heights.append(path[len(path) // 2, 1])
        # Long arrows run together at the end that many of them share, and stand apart near the other.
        long = abs(i - j) > 1
        fellows = [(a[1] == i, a[2] == j) for a in arrows if a[5] == side and abs(a[1] - a[2]) > 1] if labelled else []
        fanning = sum(source for _, source in fellows) > sum(target for target, _ in fellows)
        top = path[int(len(path) * ((0.72 if fanning else 0.25) if long else 0.5))]
        if labelled:
            axes.annotate(
                f"{rate:.3g}" if size < 6 or rate >= 10 else f"{rate:.2g}".removeprefix("0"),
                tuple(top),
                (0, 0 if long else 2 * side),
                textcoords="offset points",
                ha="center",
                va="center" if long else "bottom" if side > 0 else "top",
                bbox={"facecolor": "white", "linewidth": 0, "pad": 0.6} if long or (side < 0 and i != j) else None,
                color=colour,
                fontsize=7.5 if size < 6 else 6,
            )
    _stages(axes, vitals, places, radius)
    entries = [key(name, color=colour) for name, colour, rates, _ in kinds if rates.any()]
    if vitals.elasticities is not None:
        entries.append(key("width: elasticity", linestyle="none"))
    if count > len(arrows):
        entries.append(key(f"{len(arrows)} largest of {count:,}", linestyle="none"))
    if entries:
        legend(axes, entries, loc="upper left", ncols=4, borderaxespad=0, handlelength=1.2, columnspacing=0.7)
    middle = (max(heights) + min(heights)) / 2 + 0.02
    axes.set(xlim=(0, ASPECT), ylim=(middle - 0.5, middle + 0.5))
    axes.set_aspect("equal", adjustable="box", anchor="NW")


def _path(source: float, target: float, radius: float, side: int, *, straight: bool, loop: bool) -> Floats:
    """Points from the rim of one stage to that of another."""
    along = np.linspace(0, 1, 400)
    if source == target:
        reach, angle = radius * (0.85 if loop else 1.2), 2 * np.pi * along
        x, y = source - reach * np.sin(angle), side * (0.5 * radius + reach * (1 - np.cos(angle)))
    else:
        # Longer arrows arch higher, so that none hides another, and those that lead back a little lower.
        height = 0 if straight else (0.07 + 0.36 * (abs(target - source) / ASPECT) ** 0.8) * (1 if side < 0 else 0.95)
        height *= 0.8 if side * (target - source) < 0 and side > 0 else 1
        x, y = source + (target - source) * along, side * height * 4 * along * (1 - along)
    outside = (np.hypot(x - source, y) >= radius) & (np.hypot(x - target, y) >= radius)
    points = np.column_stack([x, y])[outside]
    return np.asarray(points[np.linspace(0, len(points) - 1, 41).round().astype(int)])


def _head(axes: Axes, path: Floats, colour: str, length: float) -> None:
    distances = np.hypot(*(path - path[-1]).T)
    behind = path[np.flatnonzero(distances >= min(length, distances.max()))[-1]] - path[-1]
    behind *= length / np.hypot(*behind)
    across = 0.42 * np.array([-behind[1], behind[0]])
    corners = path[-1] + np.array([(0, 0), behind + across, behind - across])
    axes.fill(*corners.T, color=colour, linewidth=0, zorder=2)


def _stages(axes: Axes, vitals: VitalStatistics, places: Floats, radius: float) -> None:
    """Numbered circles, and a key to the names below the graph."""
    size, angle = len(places), np.linspace(0, 2 * np.pi, 49)
    numbered = size <= MOST_NAMED
    every = next(step for step in (5, 10, 20, 50, 100, 200) if size <= 8 * step)
    for k, place in enumerate(places, 1):
        rim = place + radius * np.cos(angle), radius * np.sin(angle)
        axes.fill(*rim, facecolor="white", edgecolor="black", linewidth=0.7 if numbered else 0.4, zorder=3)
        if numbered:
            axes.text(place, 0, str(k), ha="center", va="center_baseline", fontsize=8 if size < 10 else 6.5, zorder=4)
        elif k == 1 or k % every == 0:
            axes.text(place, 3.2 * radius + 0.01, str(k), ha="center", va="bottom", fontsize=7, zorder=4)
    if all(name in (str(k), f"{vitals.population}{k}") for k, name in enumerate(vitals.stages, 1)):
        return
    chosen = range(size) if numbered else (0, size - 1)
    per_row = 3 if max(len(vitals.stages[k]) for k in chosen) > 12 else 4
    for n, k in enumerate(chosen):
        place = (n % per_row) / per_row, -0.005 - 0.055 * (n // per_row)
        text = f"{k + 1}  {clipped(vitals.stages[k], 60 // per_row - 1)}"
        axes.text(*place, text, transform=axes.transAxes, va="top", fontsize=7, **LITERAL)
