"""The figure of an analysis: regimes, orbit diagram with branches and bifurcations, shares and exponents."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from lemmus.arrays import Floats
from lemmus.bifurcation.records import Bifurcation
from lemmus.commands.analyze.marks import (
    AttractorColours,
    branch_lines,
    marked_bifurcations,
    marked_crises,
    marked_points,
)
from lemmus.commands.analyze.mean_panel import draw_means
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.analyze.strip import ROW_INCHES, draw_shares, draw_strip, has_shares, shade_keys, strip_rows
from lemmus.commands.analyze.thinning import as_drawn
from lemmus.commands.analyze.threshold_text import exact_digits
from lemmus.model.model import bounds_of
from lemmus.model.quantities import MOST_PANELS, Quantity, plotted
from lemmus.present.plot.labels import place_labels
from lemmus.present.plot.style import SHAPES, WIDTH, Layout, drawable, exponent_axis, key, label, legend, notice
from lemmus.present.wording import number, span
from lemmus.sweep.cascades import changes_stability
from lemmus.sweep.thresholds import coinciding, mattering, principal, thresholds
from lemmus.vocabulary import BIFURCATIONS, GREY, bifurcation_symbol

MOST_LABELS = 8
# Above this ratio of the highest peak to a low one, a linear axis would flatten most of the diagram.
LINEAR_RATIO = 60
# A branch with a stable part is shown whole if it strays no farther than this many spans of the attractors.
NEARBY = 1.2
_BRANCHES: dict[bool, dict[str, Any]] = {
    True: {"color": "black", "linewidth": 1.2, "zorder": 4},
    # Without white gaps, dashed lines on top of each other would fill in and pass for a stable branch.
    False: {"color": "#333333", "linewidth": 0.7, "linestyle": (0, (4, 2.5)), "gapcolor": "white", "zorder": 3},
}
_CRISIS: dict[str, Any] = {"linestyle": "none", "marker": "x", "markersize": 4.5, "color": "black", "zorder": 6}
_MARKER: dict[str, Any] = {"linestyle": "none", "markersize": 4.5, "color": "black", "mfc": "white", "mew": 0.9}


def _panels(result: Analysis, axes: Sequence[Axes]) -> list[Quantity]:
    count = max(1, len(axes) - bool(result.samples) - _shares_shown(result, axes) - _means_shown(result, axes))
    if columns := as_drawn(result)[1]:
        usual = {quantity.indices for quantity in plotted(result.model)}
        return ([column for column in columns if column.indices in usual] or columns)[:count]
    return plotted(result.model, max(MOST_PANELS, count))[:count]


def _shares_shown(result: Analysis, axes: Sequence[Axes]) -> bool:
    return has_shares(result) and len(axes) >= len(plotted(result.model)) + 2 + bool(result.maximized)


def _means_shown(result: Analysis, axes: Sequence[Axes]) -> bool:
    return bool(result.maximized) and len(axes) > 2


def layout(result: Analysis) -> Layout:
    count = len(plotted(result.model))
    heights = [(3.0, 2.1, 1.7)[count - 1]] * count
    heights += [1.7] if result.maximized else []
    heights += [height for height, shown in ((0.7, has_shares(result)), (1.25, result.samples)) if shown]
    grid = {"nrows": len(heights), "sharex": True, "height_ratios": heights}
    strip = ROW_INCHES * max(strip_rows(result, AttractorColours(result)).values(), default=0)
    return Layout("analysis", (WIDTH, sum(heights) + strip + 1.5), grid)


def caption(result: Analysis) -> tuple[str, str]:
    reading = "Solid lines are stable branches and dashed lines unstable ones."
    if result.samples:
        shares = "each attractor's share of the starts and " if has_shares(result) else ""
        if result.maximized:
            shares = f"the long-run mean of {result.maximized}, with a star where it is greatest; {shares}"
        reading = (
            f"Points are attractors, and the strip on top names the regimes. {reading} "
            f"Below: {shares}the largest Lyapunov exponent, which is positive in chaos."
        )
    return f"Bifurcation diagram for {span(result.parameter, result.range)}", reading


def draw(result: Analysis, axes: Sequence[Axes]) -> None:
    """Draw the orbit diagram; on the last of several axes the exponents, and on a spare one before it the shares."""
    result = as_drawn(result)[0]
    colours = AttractorColours(result)
    for panel, quantity in zip(axes, _panels(result, axes), strict=False):
        _draw_orbits(result, panel, quantity, colours)
    if _means_shown(result, axes):
        draw_means(result, axes[-2 - _shares_shown(result, axes)], colours)
    if _shares_shown(result, axes):
        draw_shares(result, axes[-2], colours)
    if len(axes) > 1 and result.samples:
        _draw_exponents(result, axes[-1], colours)
    for panel in axes:
        panel.set(xscale="log" if result.logarithmic else "linear", xlim=result.range)
    label(axes[-1], x=result.parameter)
    _draw_legends(result, axes[0], draw_strip(result, axes[0], colours), colours)


def finish(result: Analysis, axes: Sequence[Axes]) -> None:
    """Name the main bifurcations, each in one panel: that of the invaders, if there are any."""
    result = as_drawn(result)[0]
    quantities = _panels(result, axes)
    digits = exact_digits(result, 4)
    marked = [b for b, major in marked_bifurcations(result).items() if major]
    named = principal([b for b in thresholds(result) if b in marked], MOST_LABELS)
    for k, (panel, quantity) in enumerate(zip(axes, quantities, strict=False)):
        here = [b for b in named if _home(result, b, quantities) == k]
        labels = []
        for b in here:
            value, height = _position(result, b, quantity)
            codes = " + ".join(dict.fromkeys(bifurcation_symbol(c.type, c.period) for c in coinciding(result, b)))
            labels.append((value, height, f"{codes} at {number(value, digits)}".replace(" -", " −")))
        markers = [_position(result, b, quantity) for b in marked]
        low, high = panel.get_ylim()
        place_labels(panel, [spot for spot in labels if low <= spot[1] <= high], np.reshape(markers, (-1, 2)))


def _home(result: Analysis, bifurcation: Bifurcation, quantities: Sequence[Quantity]) -> int:
    members = [{result.model.states[i] for i in quantity.indices} for quantity in quantities]
    return next((k for k, states in enumerate(members) if states & set(bifurcation.invaders)), 0)


def _position(result: Analysis, bifurcation: Bifurcation, quantity: Quantity) -> tuple[float, float]:
    return bifurcation.parameters[result.parameter], float(quantity.of(marked_points(result, bifurcation)).max())


def _draw_orbits(result: Analysis, axes: Axes, quantity: Quantity, colours: AttractorColours) -> None:
    clouds: dict[tuple[str, bool], list[Floats]] = defaultdict(list)
    for sample in result.samples:
        for attractor in sample.attractors:
            if attractor.points is not None and len(attractor.points) and attractor.type != "divergent":
                heights = drawable(quantity.of(attractor.points))
                sparse = attractor.period is not None or attractor.type == "extinction"
                clouds[colours(attractor), sparse].append(np.column_stack(np.broadcast_arrays(sample.value, heights)))
    for (colour, sparse), columns in clouds.items():
        # The opacity keeps the darkness of a filled band the same, however many points make it up.
        alpha = 1.0 if sparse else min(1.0, 110 / np.mean([len(column) for column in columns]))
        x, y = np.concatenate(columns).T
        axes.plot(x, y, "o", color=colour, ms=0.8 if sparse else 0.6, mew=0, alpha=alpha, rasterized=True, snap=False)
    lines = list(branch_lines(result))
    for line in lines:
        style: dict[str, Any] = dict(_BRANCHES[line.stable])
        if line.stable:
            style["color"] = line.colour
        elif line.points.shape[1] > 1:
            style["linewidth"] = 0.5
        axes.plot(line.values, drawable(quantity.of(line.points)), **style)
    for b, major in marked_bifurcations(result).items():
        style = _MARKER | ({"zorder": 6} if major else {"markersize": 2.8, "color": GREY, "mew": 0.6, "zorder": 5})
        axes.plot(*_position(result, b, quantity), marker=SHAPES[BIFURCATIONS[b.type].glyph], **style)
    for event in marked_crises(result):
        heights = quantity.of(np.asarray(event.cycle))
        axes.plot(np.full(len(heights), (event.start + event.end) / 2), heights, **_CRISIS)
    held = [column[:, 1] for columns in clouds.values() for column in columns]
    if not result.samples:
        held = [drawable(quantity.of(line.points)).ravel() for line in lines if line.stable]
    _vertical_axis(result, axes, quantity, held)
    if not clouds and not result.branches:
        notice(axes, "No attractor or equilibrium was found")
        axes.set_yticks([])


def _vertical_axis(result: Analysis, axes: Axes, quantity: Quantity, columns: Sequence[Floats]) -> None:
    """Limits that hold the attractors and thresholds. An unstable branch may run out of them."""
    columns = [finite for column in columns if (finite := column[np.isfinite(column)]).size]
    critical = [drawable(quantity.of(b.state[None])) for b in mattering(result) if changes_stability(b)]
    heights = np.concatenate([np.empty(0), *columns, *critical])
    heights = heights[np.isfinite(heights)]
    if not heights.any():
        # There is nothing else to go by, so the branches set the scale, less their far ends.
        along = drawable(np.concatenate([np.empty(0), *(quantity.of(b.points).ravel() for b in result.branches)]))
        heights = np.nanquantile(along, [0.05, 0.95]) if np.isfinite(along).any() else np.zeros(1)
    low, high = float(heights.min()), float(heights.max())
    reach = NEARBY * (high - low)
    for branch in result.branches:
        along = quantity.of(branch.points)
        if branch.period == 1 and branch.stable.any() and low - reach <= along.min() and along.max() <= high + reach:
            low, high = min(low, float(along.min())), max(high, float(along.max()))
    if bounds_of(result.model).nonnegative[list(quantity.indices)].all() and low < high / 2:
        low = 0.0
    peaks = [peak for column in columns if (peak := column.max()) > 0]
    if low >= 0 and peaks and high > LINEAR_RATIO * (modest := np.quantile(peaks, 0.25)):
        knee = 10.0 ** math.floor(math.log10(max(modest, high * 1e-12)))
        axes.set_yscale("symlog", linthresh=knee, linscale=1)
        axes.set_ylim(-0.12 * knee, 1.5 * high)
        label(axes, y=quantity.name, note=f"\n(logarithmic above {knee:g})")
    else:
        margin = 0.05 * ((high - low) or abs(high) or 1.0)
        axes.set_ylim(low - margin, high + margin)
        label(axes, y=quantity.name)


def _draw_exponents(result: Analysis, axes: Axes, colours: AttractorColours) -> None:
    """Each attractor's exponent, with a line through neighbouring values."""
    curves: dict[tuple[str, int | None], Floats] = defaultdict(lambda: np.full(len(result.samples), np.nan))
    for i, sample in enumerate(result.samples):
        for a in sample.attractors:
            if a.lyapunov is not None and math.isfinite(a.lyapunov):
                curves[colours(a), a.identity][i] = a.lyapunov
    values = [sample.value for sample in result.samples]
    for (colour, _), curve in curves.items():
        axes.plot(values, curve, "o-", color=colour, linewidth=0.4, markersize=1.2, markeredgewidth=0, snap=False)
    exponent_axis(axes, np.array(list(curves.values())))
    label(axes, y="Lyapunov exponent")


def _draw_legends(result: Analysis, axes: Axes, strip: Axes, colours: AttractorColours) -> None:
    """A row for the colours just above the strip, and over it a row for the lines and markers."""
    used = {colours(a) for r in result.regimes for a in r.attractors}
    used |= {colours(a) for s in result.samples for a in s.attractors}
    stabilities = {bool(stable) for branch in result.branches for stable in branch.stable}
    met = {b.type for b in marked_bifurcations(result)}
    patches = [Patch(color=colour, label=name) for colour, name in colours.names.items() if colour in used]
    patches = (patches if len(patches) > 1 else []) + shade_keys(result)
    marks = [key("stable" if s else "unstable", **style) for s, style in _BRANCHES.items() if s in stabilities]
    for term in (term for kind, term in BIFURCATIONS.items() if kind in met):
        marks.append(key(f"{term.symbol}: {term.name}", marker=SHAPES[term.glyph], **_MARKER))
    marks += [key("cycle hit in a crisis", **_CRISIS)] if marked_crises(result) else []
    # In heights of a letter, as Matplotlib measures a legend's distance from its anchor.
    lift = 0.2
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "bbox_transform": strip.transAxes, "handlelength": 1.6}
    for owner, entries in ((strip, patches), (axes, marks)):
        # A legend wider than narrow axes would squeeze them further, so it takes more rows.
        for rows in range(1, len(entries) + 1):
            drawn = legend(owner, entries, ncols=math.ceil(len(entries) / rows), borderaxespad=lift, **place)
            if drawn.get_window_extent().width <= axes.bbox.width:
                break
        if entries:
            lift += drawn.get_window_extent().height * 72 / axes.figure.dpi / drawn.prop.get_size_in_points()
