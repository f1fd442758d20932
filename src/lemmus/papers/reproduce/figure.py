"""The verdicts on each paper as bars, and the papers' own figures redrawn."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from lemmus.papers.records import EXPONENT_AXIS, Panel, Redrawing, Series
from lemmus.papers.reproduce.result import Reproduction
from lemmus.papers.reproduce.text import VERDICTS, counts, spoken
from lemmus.present.plot import style
from lemmus.present.plot.style import LITERAL, WIDTH, Layout
from lemmus.present.wording import listed, printable
from lemmus.vocabulary import ATTRACTORS, BLUE, GREEN, GREY, PALETTE, SKY, VERMILION, object_name

_VERDICT_COLOURS = dict(zip(VERDICTS, (BLUE, SKY, VERMILION, ATTRACTORS["unresolved"].fill, GREY, GREEN), strict=True))
# Attractors keep the colours that they have in every other figure.
_ATTRACTOR_COLOURS = {object_name(kind): term.ink for kind, term in ATTRACTORS.items()}
_LOOKS: dict[str, dict[str, Any]] = {
    "dots": {"linestyle": "none", "marker": ".", "markersize": 1.6, "markeredgewidth": 0, "rasterized": True},
    "marks": {"linestyle": "none", "marker": "o", "markersize": 3.5},
    "line": {"linewidth": 1.0},
    "dashed": {"linewidth": 1.0, "linestyle": "--"},
    "steps": {"linewidth": 0.6, "marker": "o", "markersize": 2},
}
# In inches, and the letters of a caption that fit across the figure.
PANEL_HEIGHT, CAPTION_LINE = 2.7, 0.16
CAPTION_LETTERS = 110
# In inches: what an axis takes for its labels, and a legend for a letter and for an entry's symbol.
AXIS_MARGIN, LEGEND_LETTER, LEGEND_HANDLE = 0.6, 0.056, 0.29


def layout(result: Reproduction) -> Layout:
    return Layout("verdicts", (WIDTH, 1.1 + 0.35 * len(result.papers)))


def caption(result: Reproduction) -> tuple[str, str]:
    return "Verdicts on the claims", "Each bar counts the claims of one paper."


def draw(result: Reproduction, axes: Sequence[Axes]) -> None:
    tallies, panel = counts(result), axes[0]
    rows, left, entries = np.arange(len(tallies)), np.zeros(len(tallies)), []
    for verdict, colour in _VERDICT_COLOURS.items():
        if (widths := np.array([tally[verdict] for tally in tallies.values()])).any():
            panel.barh(rows, widths, left=left, height=0.6, color=colour)
            entries.append(Patch(color=colour, label=f"{spoken(verdict)} ({widths.sum()})"))
            left += widths
    panel.set_yticks(rows, list(tallies), **LITERAL)
    panel.invert_yaxis()
    panel.set_xlim(0, 1.03 * max(left.max(), 1))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.label(panel, "claims")
    if entries:
        style.legend_above(panel, entries, len(VERDICTS))


def further(result: Reproduction) -> list[tuple[Layout, Callable[[Figure], object]]]:
    return [(_layout(redrawing), partial(fill, redrawing)) for redrawing in result.figures]


def _grid(redrawing: Redrawing) -> tuple[int, int]:
    count = len(redrawing.panels)
    across = 3 if count in (3, 5, 6) else min(count, 2)
    return -(-count // across), across


def _caption(redrawing: Redrawing) -> list[str]:
    ours = f" Our choice: {listed(redrawing.ours)}." if redrawing.ours else ""
    return textwrap.wrap(printable(f"{redrawing.paper}, {redrawing.place}. {redrawing.caption}{ours}"), CAPTION_LETTERS)


def _layout(redrawing: Redrawing) -> Layout:
    down, across = _grid(redrawing)
    height = down * PANEL_HEIGHT * {1: 1.4, 2: 1.0, 3: 0.9}[across]
    lines = len(_caption(redrawing)) + down * max(0, max(rows for rows, _ in _legend_shapes(redrawing)) - 1)
    return Layout(redrawing.id, (WIDTH, height + CAPTION_LINE * lines))


def fill(redrawing: Redrawing, figure: Figure) -> None:
    figure.suptitle("\n".join(_caption(redrawing)), x=0.01, ha="left", fontsize="medium", **LITERAL)
    down, across = _grid(redrawing)
    shapes = _legend_shapes(redrawing)
    for position, panel in enumerate(redrawing.panels):
        axes = figure.add_subplot(down, across, position + 1)
        _draw_panel(panel, axes, per_row=shapes[position][1])
        first = position - position % across
        legend_rows = max(rows for rows, _ in shapes[first : first + across])
        letter = f"({ascii_lowercase[position]}) " if len(redrawing.panels) > 1 else ""
        lines = textwrap.wrap(printable(letter + panel.title), CAPTION_LETTERS // across - 8)
        axes.set_title("\n".join(lines), loc="left", fontsize="medium", pad=5 + 11 * legend_rows, **LITERAL)


def _legend_shapes(redrawing: Redrawing) -> list[tuple[int, int]]:
    return [_legend_shape(panel, WIDTH / _grid(redrawing)[1] - AXIS_MARGIN) for panel in redrawing.panels]


def _legend_shape(panel: Panel, room: float) -> tuple[int, int]:
    """The fewest rows in which the legend fits above the panel, and its columns."""
    labels = list(dict.fromkeys(series.label for series in panel.series if series.label))
    for columns in range(len(labels), 1, -1):
        letters = sum(max(map(len, column)) for column in np.array_split(np.array(labels), columns))
        if LEGEND_LETTER * letters + LEGEND_HANDLE * columns <= room:
            return -(-len(labels) // columns), columns
    return len(labels), 1


def _draw_panel(panel: Panel, axes: Axes, per_row: int) -> None:
    colours = _colours(panel.series)
    entries: dict[str, Artist] = {}
    for series in panel.series:
        x, y, colour = style.drawable(series.x), style.drawable(series.y), colours[series.label]
        if series.style == "region":
            axes.fill(x, y, color=colour, alpha=0.25, linewidth=0)
            entry: Artist = Patch(color=colour, alpha=0.25, linewidth=0, label=series.label)
        else:
            look = _LOOKS[series.style]
            axes.plot(x, y, color=colour, **look)
            entry = style.key(
                series.label, color=colour, **look | ({"markersize": 7} if series.style == "dots" else {})
            )
        if series.label:
            entries.setdefault(series.label, entry)
    if "x" in panel.logarithmic:
        axes.set_xscale("log")
    if "y" in panel.logarithmic:
        axes.set_yscale("log")
    if panel.y_label == EXPONENT_AXIS:
        style.exponent_axis(axes, np.concatenate([series.y for series in panel.series]))
    style.label(axes, panel.x_label, panel.y_label)
    if entries:
        style.legend_above(axes, list(entries.values()), per_row)


def _colours(drawn: Sequence[Series]) -> dict[str, str]:
    labels = list(dict.fromkeys(series.label for series in drawn))
    kept = {label: _ATTRACTOR_COLOURS[label] for label in labels if label in _ATTRACTOR_COLOURS}
    spare = [colour for colour in (*PALETTE, "black", GREY) if colour not in kept.values()]
    others = [label for label in labels if label not in kept]
    return kept | {label: spare[k % len(spare)] for k, label in enumerate(others)}
