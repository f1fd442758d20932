"""The figure of an analysis: regimes, orbit diagram with branches and bifurcations, shares and exponents."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.patches import Patch

from lemmus.model.model import bounds_of
from lemmus.model.quantities import MOST_PANELS, Quantity, plotted
from lemmus.present.bands import ROW_INCHES, draw_shares, draw_strip, has_shares, shade_keys, strip_rows
from lemmus.present.bracketed import is_ending, main_events
from lemmus.present.bulk import as_drawn
from lemmus.present.cascades import cascades, main_windows, runs, same
from lemmus.present.colours import Colours
from lemmus.present.identities import lasting
from lemmus.present.labels import place_labels
from lemmus.present.style import (
    GREY,
    WIDTH,
    Layout,
    drawable,
    exponent_axis,
    key,
    label,
    legend,
    notice,
)
from lemmus.present.thresholds import (
    TYPE_NAMES,
    changes_stability,
    coinciding,
    exact_digits,
    mattering,
    principal,
    thresholds,
)
from lemmus.present.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lemmus.arrays import Floats, Mask
    from lemmus.bifurcation.records import Bifurcation, Branch
    from lemmus.commands.analyze.result import Analysis
    from lemmus.sweep.records import Event

MOST_LABELS = 8
MOST_CRISES = 3
# Longer cycles get no line or marker, which would bury their points.
LONGEST_DRAWN = 12
# Above this ratio of the highest peak to a low one, a linear axis would flatten most of the diagram.
LINEAR_RATIO = 60
# A branch with a stable part is shown whole if it strays no farther than this many spans of the attractors.
NEARBY = 1.2
_SYMBOLS = {
    "fold": ("LP", "^"),
    "flip": ("PD", "s"),
    "neimark-sacker": ("NS", "o"),
    "branch-point": ("BP", "D"),
    "border-collision": ("BC", "v"),
}
_BRANCHES: dict[bool, dict[str, Any]] = {
    True: {"color": "black", "linewidth": 1.2, "zorder": 4},
    # Without white gaps, dashed lines on top of each other would fill in and pass for a stable branch.
    False: {"color": "#333333", "linewidth": 0.7, "linestyle": (0, (4, 2.5)), "gapcolor": "white", "zorder": 3},
}
_CRISIS: dict[str, Any] = {"linestyle": "none", "marker": "x", "markersize": 4.5, "color": "black", "zorder": 6}
_MARKER: dict[str, Any] = {"linestyle": "none", "markersize": 4.5, "color": "black", "mfc": "white", "mew": 0.9}


def _panels(result: Analysis, axes: Sequence[Axes]) -> list[Quantity]:
    count = max(1, len(axes) - bool(result.samples) - _shares_shown(result, axes))
    if columns := as_drawn(result)[1]:
        usual = {quantity.indices for quantity in plotted(result.model)}
        return ([column for column in columns if column.indices in usual] or columns)[:count]
    return plotted(result.model, max(MOST_PANELS, count))[:count]


def _shares_shown(result: Analysis, axes: Sequence[Axes]) -> bool:
    return has_shares(result) and len(axes) >= len(plotted(result.model)) + 2


def layout(result: Analysis) -> Layout:
    count = len(plotted(result.model))
    heights = [(3.0, 2.1, 1.7)[count - 1]] * count + [0.7] * has_shares(result) + [1.25] * bool(result.samples)
    grid = {"nrows": len(heights), "sharex": True, "height_ratios": heights}
    strip = ROW_INCHES * max(strip_rows(result, Colours(result)).values(), default=0)
    return Layout("analysis", (WIDTH, sum(heights) + strip + 1.5), grid)


def draw(result: Analysis, axes: Sequence[Axes]) -> None:
    """Draw the orbit diagram; on the last of several axes the exponents, and on a spare one before it the shares."""
    result = as_drawn(result)[0]
    colours = Colours(result)
    for panel, quantity in zip(axes, _panels(result, axes), strict=False):
        _draw_orbits(result, panel, quantity, colours)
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
    marked = _marked(result)
    named = principal([b for b in thresholds(result) if b in marked], MOST_LABELS)
    for k, (panel, quantity) in enumerate(zip(axes, quantities, strict=False)):
        here = [b for b in named if _home(result, b, quantities) == k]
        labels = []
        for b in here:
            value, height = _position(result, b, quantity)
            codes = " + ".join(dict.fromkeys(map(_code, coinciding(result, b))))
            labels.append((value, height, f"{codes} at {number(value, digits)}".replace(" -", " −")))
        markers = [_position(result, b, quantity) for b in marked]
        low, high = panel.get_ylim()
        place_labels(panel, [spot for spot in labels if low <= spot[1] <= high], np.reshape(markers, (-1, 2)))


def _marked(result: Analysis) -> list[Bifurcation]:
    """The bifurcations that matter, less those of long cycles and all but the first two of a cascade."""
    deep = {flip for cascade in cascades(result) for flip in cascade.flips[2:]}
    return [b for b in mattering(result) if b.period <= LONGEST_DRAWN and b not in deep]


def _crises(result: Analysis) -> list[Event]:
    """The crises that end lasting attractors, where the cycle is known and short enough to draw."""
    lives = lasting(result)
    known = [e for e in main_events(result) if e.cycle is not None and len(e.cycle) <= LONGEST_DRAWN]
    return [e for e in known if e.identity in lives and is_ending(result, e, lives[e.identity])][:MOST_CRISES]


def _code(bifurcation: Bifurcation) -> str:
    return _SYMBOLS[bifurcation.type][0] + (f"({bifurcation.period})" if bifurcation.period > 1 else "")


def _home(result: Analysis, bifurcation: Bifurcation, quantities: Sequence[Quantity]) -> int:
    members = [{result.model.states[i] for i in quantity.indices} for quantity in quantities]
    return next((k for k, states in enumerate(members) if states & set(bifurcation.invaders)), 0)


def _position(result: Analysis, bifurcation: Bifurcation, quantity: Quantity) -> tuple[float, float]:
    """A cycle's bifurcation is marked on its highest point, where the diagram is least crowded."""
    value, points = bifurcation.parameters[result.parameter], bifurcation.state[None]
    if bifurcation.period > 1:
        branch = result.branches[bifurcation.branch]
        points = branch.points[np.argmin(np.abs(branch.values - value))]
    return value, float(quantity.of(points).max())


def _draw_orbits(result: Analysis, axes: Axes, quantity: Quantity, colours: Colours) -> None:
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
    _draw_branches(result, axes, quantity, colours)
    marked = _marked(result)
    for b in result.bifurcations:
        if b in marked or b.period == 1:
            minor = {} if b in marked else {"markersize": 2.8, "color": GREY, "mew": 0.6}
            style: dict[str, Any] = _MARKER | minor | {"marker": _SYMBOLS[b.type][1], "zorder": 5 + (b in marked)}
            axes.plot(*_position(result, b, quantity), **style)
    for event in _crises(result):
        heights = quantity.of(np.asarray(event.cycle))
        axes.plot(np.full(len(heights), (event.start + event.end) / 2), heights, **_CRISIS)
    _vertical_axis(result, axes, quantity, [column[:, 1] for columns in clouds.values() for column in columns])
    if not clouds and not result.branches:
        notice(axes, "No attractor or equilibrium was found")
        axes.set_yticks([])


def _draw_branches(result: Analysis, axes: Axes, quantity: Quantity, colours: Colours) -> None:
    """Every equilibrium, the main stable cycles, and the unstable cycles that part coexisting outcomes."""
    main = {window.branch for window in main_windows(result)}
    births = [b for b in mattering(result) if b.type == "fold" or b.criticality == "subcritical"]
    origins = [b.parameters[result.parameter] for b in births]
    for k, branch in enumerate(result.branches):
        heights = drawable(quantity.of(branch.points))
        for stable, part in runs(branch) if branch.period <= LONGEST_DRAWN else ():
            values = branch.values[part]
            if stable and (branch.period == 1 or k in main):
                style: dict[str, Any] = _BRANCHES[True] | {"color": _branch_colour(result, branch, part, colours)}
                axes.plot(values, heights[part], **style)
            elif branch.period == 1:
                axes.plot(values, heights[part], **_BRANCHES[False])
            elif not stable and (born := [v for v in origins if same(values[0], v) or same(values[-1], v)]):
                # Elsewhere these cycles lie within the attractor, where they would only be clutter.
                values, lines = _finer(values), _finer(heights[part])
                shown = _coexisting(result, values, born)[:, None]
                style = _BRANCHES[False] | {"linewidth": 0.5}
                axes.plot(values, np.where(shown, lines, np.nan), **style)


def _finer(rows: Floats) -> Floats:
    """More points along the same straight segments, so that a line can be cut between two of them."""
    between = np.linspace(rows[:-1], rows[1:], 16, endpoint=False, axis=1)
    return np.concatenate([between.reshape(-1, *rows.shape[1:]), rows[-1:]])


def _coexisting(result: Analysis, values: Floats, origins: Sequence[float]) -> Mask:
    """Which values lie in an unbroken interval of coexistence that reaches one of `origins`."""
    inside = np.zeros(len(values), dtype=bool)
    for several, run in groupby(result.regimes, lambda r: sum(a.type != "divergent" for a in r.attractors) > 1):
        regimes = list(run)
        start, end = regimes[0].start, regimes[-1].end
        if several and any(start <= origin <= end for origin in origins):
            inside |= (start <= values) & (values <= end)
    return inside


def _branch_colour(result: Analysis, branch: Branch, part: slice, colours: Colours) -> str:
    """The colour of the attractor that a stable part of a branch is."""
    values, points = branch.values[part], branch.points[part]
    middle = (values.min() + values.max()) / 2
    sample = min(result.samples, key=lambda sample: abs(sample.value - middle), default=None)
    point = points[np.argmin(np.abs(values - middle)), 0]
    distances = {
        a: np.abs(a.points - point).max(axis=1).min()
        for a in (sample.attractors if sample else ())
        if a.points is not None and (a.period or int(a.type == "extinction")) == branch.period
    }
    return colours(min(distances, key=distances.__getitem__)) if distances else "black"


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


def _draw_exponents(result: Analysis, axes: Axes, colours: Colours) -> None:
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


def _draw_legends(result: Analysis, axes: Axes, strip: Axes, colours: Colours) -> None:
    """A row for the colours just above the strip, and over it a row for the lines and markers."""
    used = {colours(a) for r in result.regimes for a in r.attractors}
    used |= {colours(a) for s in result.samples for a in s.attractors}
    stabilities = {bool(stable) for branch in result.branches for stable in branch.stable}
    met = {b.type for b in _marked(result)} | {b.type for b in result.bifurcations if b.period == 1}
    patches = [Patch(color=colour, label=name) for colour, name in colours.names.items() if colour in used]
    patches = (patches if len(patches) > 1 else []) + shade_keys(result)
    marks = [key("stable" if s else "unstable", **style) for s, style in _BRANCHES.items() if s in stabilities]
    marks += [key(f"{c}: {TYPE_NAMES[kind]}", marker=m, **_MARKER) for kind, (c, m) in _SYMBOLS.items() if kind in met]
    marks += [key("cycle hit in a crisis", **_CRISIS)] if _crises(result) else []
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
