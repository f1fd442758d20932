"""The figure of an orbit: its time series, and its phase portrait or cobweb."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lemmus.arrays import Floats
from lemmus.commands.orbit.result import Orbit
from lemmus.model.evaluate import evaluate
from lemmus.model.model import bounds_of, system_of
from lemmus.model.quantities import each_state, plotted, project, summarising, total
from lemmus.present.attractor_text import attractor_name
from lemmus.present.plot.style import MARKERS, MOST_MARKED, WIDTH, Layout, drawable, key, label, legend_above
from lemmus.present.season_text import time_unit
from lemmus.simulation.measures.seasonal import through_seasons
from lemmus.vocabulary import ATTRACTORS, GREY, PALETTE

# More steps of an oscillation than this cannot be told apart across half a page.
STEPS_SHOWN = 60
# An approach to an equilibrium is shown until it is this close, as a share of the way: about the width of the line.
LINE_WIDTH_SHARE = 0.01
COBWEB_STEPS = 40
# Every season is drawn, so fewer years have room: by the number of seasons, up to this factor.
SEASONAL_SHORTENING = 3
# A logarithmic axis is used when one line's peak is this many times another's, or a diverging line's start.
LINEAR_RATIO = 300
_PATH = "#B5B5B5"


def layout(result: Orbit) -> Layout:
    return Layout("orbit", (WIDTH, 3.25), {"ncols": 2, "width_ratios": [1.55, 1]})


def caption(result: Orbit) -> tuple[str, str]:
    right = "cobweb diagram" if len(result.model.states) == 1 else "phase portrait"
    reading = "The first steps are shown, and on the right also where they lead."
    if result.model.seasons:
        reading += " The line passes through every season, and a dot marks the start of a year."
    return f"Time series and {right}", reading


def draw(result: Orbit, axes: Sequence[Axes]) -> None:
    _draw_series(result, axes[0])
    if len(axes) > 1:
        (_draw_cobweb if len(result.model.states) == 1 else _draw_phases)(result, axes[1])


def _draw_series(result: Orbit, axes: Axes) -> None:
    model = result.model
    quantities = plotted(model, len(PALETTE))
    series = drawable(project(result.series, quantities))
    steps = _steps_shown(result, series)
    if model.seasons and result.attractor.type != "divergent":
        steps = max(steps // min(len(model.seasons), SEASONAL_SHORTENING), 2 * (result.attractor.period or 0))
    times, states = through_seasons(model, result.series[: steps + 1])
    lines = drawable(project(states, quantities)).T
    size = 2.2 if steps < 3 * STEPS_SHOWN else 0
    style: dict[str, Any] = {"markersize": size, "markevery": len(model.seasons) or None, "mew": 0, "linewidth": 0.7}
    entries = [
        axes.plot(times, line, color=colour, marker=marker, label=quantity.name, **style)[0]
        for line, quantity, colour, marker in zip(lines, quantities, PALETTE, MARKERS, strict=False)
    ]
    positive = [line[line > 0] for line in lines if (line > 0).any()]
    sizes = [line[0] if result.attractor.type == "divergent" else line.max() for line in positive]
    if sizes and not np.less(lines, 0).any():
        peak = max(line.max() for line in positive)
        if peak > LINEAR_RATIO * min(sizes):
            axes.set_yscale("log", nonpositive="mask")
            axes.set_ylim(max(min(line.min() for line in positive), min(sizes) / 1e4) / 2, 2 * peak)
    axes.xaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, steps=[1, 2, 5, 10]))
    meaning = "population" if bounds_of(model).counted.all() else "state"
    label(axes, "year" if model.seasons else "time step", quantities[0].name if len(quantities) == 1 else meaning)
    if len(entries) > 1:
        legend_above(axes, entries, 4)


def _steps_shown(result: Orbit, series: Floats) -> int:
    """Enough steps to show the approach to a steady outcome, or a long cycle twice."""
    if result.attractor.type == "divergent":
        return len(series)
    if result.attractor.type in ("equilibrium", "extinction") and len(series):
        distance = np.abs(series - series[-1])
        moving = np.flatnonzero((distance > LINE_WIDTH_SHARE * distance.max(axis=0)).any(axis=1))
        return max(STEPS_SHOWN // 2, int(1.5 * moving.max(initial=0)))
    return max(STEPS_SHOWN, 2 * (result.attractor.period or 0))


def _draw_phases(result: Orbit, axes: Axes) -> None:
    quantities = summarising(result.model, 2)
    if len(quantities) < 2:
        states = result.model.states
        quantities = each_state(result.model)
        if len(states) > 3:
            quantities = [quantities[0], total(states, range(1, len(states)))]
    alive = [q for q in quantities if not {result.model.states[i] for i in q.indices} <= set(result.attractor.absent)]
    across, up = (alive[0], alive[-1]) if len(alive) > 1 else (quantities[0], quantities[-1])
    x, y = drawable(across.of(result.series)), drawable(up.of(result.series))
    path = axes.plot(x[: STEPS_SHOWN + 1], y[: STEPS_SHOWN + 1], "o", color=_PATH, markersize=2.2, mew=0)[0]
    path.set_label("first steps")
    start = axes.plot(x[:1], y[:1], "x", color="black", markersize=5, zorder=4, label="start")[0]
    points = _attractor_points(result)
    entries = [start, path, _draw_attractor(result, axes, across.of(points), up.of(points))]
    if len(points) > 2 and np.isfinite(points).all():
        # One overshoot at the outset must not squeeze the attractor into a corner.
        for quantity, limits in ((across, axes.set_xlim), (up, axes.set_ylim)):
            shown, early = quantity.of(points), drawable(quantity.of(result.series[: STEPS_SHOWN + 1]))
            reach = 0.4 * np.ptp(shown)
            near = np.concatenate([shown, early[(early > shown.min() - reach) & (early < shown.max() + reach)]])
            if reach > 0:
                limits(near.min() - 0.06 * np.ptp(near), near.max() + 0.06 * np.ptp(near))
        if len(x) and not axes.viewLim.contains(x[0], y[0]):
            del entries[0]
    legend_above(axes, entries, 3)
    label(axes, across.name, up.name)


def _draw_cobweb(result: Orbit, axes: Axes) -> None:
    system = system_of(result.model)
    series = drawable(result.series[: COBWEB_STEPS + 1, 0])
    points = _attractor_points(result)[:, 0]
    if result.attractor.type == "divergent":
        series = series[:6]
    shown = np.concatenate([series[np.isfinite(series)], points])
    low, high = (shown.min(), shown.max()) if shown.size else (0.0, 1.0)
    margin = 0.08 * ((high - low) or abs(high) or 1.0)
    low, high = min(0.0, low) if system.domain.low[0] == 0 else low - margin, high + margin
    grid = np.linspace(low, high, 2000)
    images = drawable(evaluate(system.graph, [np.concatenate([grid, points])], system.values).ravel())
    images = np.broadcast_to(images, len(grid) + len(points))
    axes.plot([low, high], [low, high], color=GREY, linewidth=0.6, linestyle="--")
    steps = np.repeat(series, 2)
    web = axes.plot(steps[:-1], steps[1:], color=_PATH, linewidth=0.6, label="first steps")[0]
    graph = axes.plot(grid, images[: len(grid)], color="black", linewidth=0.7, label="map")[0]
    legend_above(axes, [graph, web, _draw_attractor(result, axes, points, images[len(grid) :])], 3)
    axes.set(xlim=(low - margin / 3, high), ylim=(low - margin / 3, high))
    name = result.model.states[0]
    label(axes, f"{name} now", f"{name} one {time_unit(result.model)} later")


def _attractor_points(result: Orbit) -> Floats:
    points = result.attractor.points
    return result.series[:0] if points is None or result.attractor.type == "divergent" else drawable(points)


def _draw_attractor(result: Orbit, axes: Axes, x: Floats, y: Floats) -> Artist:
    """Draw the attractor's points, and return its entry for the legend."""
    if not len(x):
        return key(f"then {attractor_name(result.attractor)}", linestyle="none")
    dense = len(x) > MOST_MARKED
    style: dict[str, Any] = {
        "color": ATTRACTORS[result.attractor.type].ink,
        "marker": "o",
        "linestyle": "none",
        "markeredgewidth": 0,
    }
    size = 5.5 if not dense else 1.8 if len(x) < 3000 else 1.0
    axes.plot(x, y, markersize=size, rasterized=dense, snap=False, zorder=3, **style)
    return key(attractor_name(result.attractor), markersize=4, **style)
