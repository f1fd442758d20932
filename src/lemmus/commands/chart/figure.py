"""The figure of a chart: outcomes with the bifurcation curves on top, and the largest exponent."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogFormatter
from matplotlib.transforms import Bbox
from scipy.spatial import KDTree

from lemmus.arrays import Floats
from lemmus.bifurcation.records import Bifurcation, Curve
from lemmus.commands.chart import raster
from lemmus.commands.chart.marks import curve_lines, labelled_points
from lemmus.commands.chart.mean_map import best_cell
from lemmus.commands.chart.result import Chart
from lemmus.present.plot.labels import MARKER_RADIUS, place_labels, write_label
from lemmus.present.plot.style import WIDTH, Layout, key, label, legend
from lemmus.present.wording import listed
from lemmus.vocabulary import BIFURCATIONS, bifurcation_symbol

_DASHED, _DASH_DOTTED = (0, (3, 1.6)), (0, (5, 1.2, 1, 1.2))
_FAINT: dict[str, Any] = {"linewidth": 0.45, "alpha": 0.4, "zorder": 2}
_MAJOR: dict[str, Any] = {"marker": "o", "ms": 4, "mfc": "white", "mec": "black", "mew": 0.8, "ls": "none", "zorder": 6}
_MINOR: dict[str, Any] = _MAJOR | {"ms": 2.2, "mew": 0.4, "zorder": 5}
_BEST: dict[str, Any] = _MAJOR | {"marker": "*", "ms": 10}
# Among many curves a long leader passes for one more, so a label would rather cover some than move far.
COVER_COST = 35.0
MOST_LABELLED_CURVES = 10
# A curve is labelled if this many points of its length bound a stable region.
LABELLED_LENGTH = 70
# The distance of a curve's label from other curves, in points. Any closer, it might be taken for theirs.
LEAST_ROOM, AMPLE_ROOM = 5, 14


def layout(result: Chart) -> Layout:
    if result.averaged:
        return Layout("chart", (WIDTH, 10.4), {"nrows": 3, "height_ratios": (3, 3, 2)})
    return Layout("chart", (WIDTH, 8.4), {"nrows": 2, "height_ratios": (3, 2)})


def caption(result: Chart) -> tuple[str, str]:
    curves = ", with the bifurcation curves" if result.curves else ""
    means = f"the long-run mean of {result.averaged}, with a star where it is greatest, and " if result.averaged else ""
    reading = f"Above: the long-run outcome in each cell{curves}. Below: {means}the largest Lyapunov exponent."
    return f"Chart of outcomes over {listed(list(result.ranges))}", reading


def draw(result: Chart, axes: Sequence[Axes]) -> None:
    """All that takes room in the layout. The cells and labels follow in `finish`, when the panels' sizes are known."""
    for panel in axes[: 3 if result.averaged else 2]:
        _frame(result, panel)
    entries = [*raster.outcome_entries(result), *_curves(result, axes[0]), *_points(result, axes[0])]
    spacing = {"borderaxespad": 0, "borderpad": 0, "labelspacing": 0.45 if len(entries) < 28 else 0.2}
    legend(axes[0], entries, loc="upper left", bbox_to_anchor=(1.03, 1), **spacing)
    below = list(axes[1:])
    if result.averaged and below:
        raster.mean_scale(result, below[0])
        if best := best_cell(result):
            below[0].plot(result.x[best[1]], result.y[best[0]], clip_on=False, in_layout=False, **_BEST)
        del below[0]
    if below:
        raster.exponent_scale(below[0])


def finish(result: Chart, axes: Sequence[Axes]) -> None:
    panel = axes[0]
    raster.paint_outcomes(result, panel)
    painters = [raster.paint_means, raster.paint_exponents] if result.averaged else [raster.paint_exponents]
    for paint, lower in zip(painters, axes[1:], strict=False):
        paint(result, lower)
    markers = _places(result, result.bifurcations)
    labelled = labelled_points(result)
    texts = [bifurcation_symbol(point.type, point.period) for point in labelled]
    labels = [(x, y, text) for (x, y), text in zip(_places(result, labelled), texts, strict=True)]
    place_labels(panel, labels, markers, size="x-small", cover_cost=COVER_COST)
    reach = MARKER_RADIUS * panel.figure.dpi / 72
    taken = [Bbox([place - reach, place + reach]) for place in panel.transData.transform(markers)]
    taken += [text.get_window_extent().padded(reach / 2) for text in panel.texts if text.get_text()]
    for text, shares in raster.numbers(result, panel):
        write_label(panel, text, panel.transAxes.transform(shares), taken, color="black")
    for curve, places in _long_curves(result, panel):
        symbol = bifurcation_symbol(curve.type, curve.period)
        write_label(panel, symbol, places, taken, color=BIFURCATIONS[curve.type].colour, style="italic")


def _frame(result: Chart, panel: Axes) -> None:
    across, up = result.ranges
    scales = ["log" if name in result.logarithmic else "linear" for name in result.ranges]
    panel.set(xscale=scales[0], yscale=scales[1])
    panel.set(xlim=result.ranges[across], ylim=result.ranges[up])
    panel.grid(False, which="both")
    for axis, (name, (low, high)) in zip((panel.xaxis, panel.yaxis), result.ranges.items(), strict=True):
        if name in result.logarithmic and low >= 1e-3 and high <= 1e4:
            axis.set_major_formatter(_PlainLog())
            axis.set_minor_formatter(_PlainLog(minor_thresholds=(2, 0.4)))
            # Minor ticks are shorter, which would put their labels out of line.
            major: Any = axis.majorTicks[0]  # Matplotlib's stub says that get_pad returns None.
            pad = major.get_pad() + major.get_tick_padding() - axis.minorTicks[0].get_tick_padding()
            axis.set_tick_params(which="minor", pad=pad)
    label(panel, across, up)


class _PlainLog(LogFormatter):
    """Labels the ticks that Matplotlib would, as plain decimals, which take less room than powers of ten."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:.10g}" if super().__call__(x, pos) else ""


def _curves(result: Chart, panel: Axes) -> list[Artist]:
    """Draw the curves, and return the legend's entries. A branch point has no criticality, and a pattern of its own."""
    lines = list(curve_lines(result))
    for curve, points, stable, subcritical in lines:
        pattern = _DASH_DOTTED if curve.type == "branch-point" else _DASHED if subcritical else "-"
        weight = _weight(curve.period) if stable else _FAINT
        panel.plot(*points.T, color=BIFURCATIONS[curve.type].colour, linestyle=pattern, **weight)
    entries: list[Artist] = [
        key(
            f"{term.symbol}: {term.name}", color=term.colour, lw=1.2, ls=_DASH_DOTTED if kind == "branch-point" else "-"
        )
        for kind, term in BIFURCATIONS.items()
        if any(curve.type == kind for curve in result.curves)
    ]
    if any(line.subcritical for line in lines):
        entries.append(key("subcritical", color="black", lw=1.2, ls=_DASHED))
    if not all(line.stable for line in lines):
        entries.append(key("bounds no stable region", color="black", **_FAINT))
    return entries


def _weight(period: int) -> dict[str, Any]:
    """Longer cycles have narrower regions, which a heavy line would hide."""
    width = 1.3 if period == 1 else 0.8 if period <= 4 else 0.4
    unbroken = {"dash_offset": 0, "dash_list": None}
    casing = [withStroke(linewidth=width + 0.9, foreground="white", dashes=unbroken)] if period == 1 else []
    return {"linewidth": width, "path_effects": casing, "zorder": 3 + 1 / period}


def _points(result: Chart, panel: Axes) -> list[Artist]:
    labelled = labelled_points(result)
    others = [point for point in result.bifurcations if point not in labelled]
    panel.plot(*_places(result, labelled).T, clip_on=False, in_layout=False, **_MAJOR)
    panel.plot(*_places(result, others).T, **_MINOR)
    met = {point.type for point in labelled}
    entries: list[Artist] = [key(f"{k.symbol}: {k.name}", **_MAJOR) for kind, k in BIFURCATIONS.items() if kind in met]
    if others:
        entries.append(key("other codimension-two point", **_MINOR))
    if any(curve.period > 1 for curve in result.curves):
        entries.append(key("(k): of a k-cycle", linestyle="none"))
    return entries


def _places(result: Chart, points: Sequence[Bifurcation]) -> Floats:
    return np.array([[point.parameters[name] for name in result.ranges] for point in points]).reshape(-1, 2)


def _long_curves(result: Chart, panel: Axes) -> Iterator[tuple[Curve, Floats]]:
    """The curves to label, each with places on it in pixels: those clear of other curves first, from its middle out."""
    unit = panel.figure.dpi / 72
    traces = {curve: _trace(curve, panel, unit) for curve in sorted(result.curves, key=lambda curve: curve.period)}
    for curve in [curve for curve, trace in traces.items() if len(trace) >= LABELLED_LENGTH][:MOST_LABELLED_CURVES]:
        trace = traces[curve]
        others = np.concatenate([np.empty((0, 2)), *(places for other, places in traces.items() if other is not curve)])
        room = np.minimum(KDTree(others).query(trace)[0] / unit, AMPLE_ROOM)
        order = np.lexsort((np.abs(np.arange(len(trace)) - len(trace) / 2), -np.floor(room)))
        yield curve, trace[order[room[order] >= LEAST_ROOM]]


def _trace(curve: Curve, panel: Axes, spacing: float) -> Floats:
    """Evenly spaced places along the stable stretches, in pixels."""
    pixels = panel.transData.transform(curve.points)
    arc = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(pixels, axis=0).T))])
    along = np.arange(0, arc[-1], spacing)
    along = along[curve.stable[np.searchsorted(arc, along, side="right") - 1]]
    return np.column_stack([np.interp(along, arc, values) for values in pixels.T])
