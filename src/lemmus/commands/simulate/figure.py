"""The figure of a simulation: a fan chart with a few runs, the risk, and the noisy cloud over the attractors."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from lemmus.arrays import Floats
from lemmus.commands.attractors.marks import looks
from lemmus.commands.simulate.plane import attractor_points, plane_of
from lemmus.commands.simulate.result import Course, Simulation
from lemmus.commands.simulate.text import attractor_labels, chance
from lemmus.present.plot.style import (
    MOST_MARKED,
    WIDTH,
    Layout,
    drawable,
    fewer_keys,
    key,
    label,
    legend_above,
    notice,
)
from lemmus.present.season_text import time_unit
from lemmus.present.wording import clipped, percent
from lemmus.vocabulary import BLUE, VERMILION, tinted

MOST_FANS = 3
RUNS_DRAWN = 3
# A fan is drawn on a logarithmic axis when its top is this many times its bottom, and it never touches 0.
FAN_RATIO = 100
# Errors are drawn as a band of this many either side, which is a 95% interval.
BAND_ERRORS = 1.96
_CLOUD = "#9A9A9A"


def _lower_panels(result: Simulation) -> list[Callable[[Simulation, Axes], None]]:
    panels = {_draw_risk: result.risk, _draw_cloud: result.cloud}
    return [draw for draw, data in panels.items() if data is not None]


def _fans(result: Simulation) -> Sequence[Course]:
    return result.populations[:MOST_FANS]


def layout(result: Simulation) -> Layout:
    fans, others = len(_fans(result)), len(_lower_panels(result))
    if fans + others <= 2:
        return Layout("simulation", (WIDTH, 3.2), {"ncols": fans + others, "width_ratios": [1.4, 1][: fans + others]})
    heights = [2.2 if fans == 1 else 1.4] * fans + [2.7] * bool(others)
    rows = [[k, k] for k in range(fans)] + [[fans, fans + others - 1]] * bool(others)
    return Layout("simulation", (WIDTH, sum(heights) + 0.6), {"height_ratios": heights}, mosaic=rows)


def caption(result: Simulation) -> tuple[str, str]:
    reading = ["The bands hold the middle 50% and 90% of the runs, and the thin lines are single runs."]
    if result.risk is not None:
        reading.append("The risk has its 95% interval.")
    if result.cloud is not None:
        reading.append("The cloud has the later steps of many runs, with the attractors of the skeleton over it.")
    return "The population under noise", " ".join(reading)


def draw(result: Simulation, axes: Sequence[Axes]) -> None:
    """Given fewer axes than the figure has panels, it draws the first fan, then the risk and the cloud."""
    others = _lower_panels(result)[: len(axes) - 1]
    fans = _fans(result)[: len(axes) - len(others)]
    for k, (panel, course) in enumerate(zip(axes, fans, strict=False)):
        entries = _draw_fan(result, panel, course)
        label(panel, _time_label(result) if k == len(fans) - 1 else None, course.name)
        if k == 0:
            legend_above(panel, entries, 4)
    for panel, draw_panel in zip(axes[len(fans) :], others, strict=False):
        draw_panel(result, panel)


def _time_label(result: Simulation) -> str:
    return time_unit(result.model).replace("step", "time step")


def _time_axis(axes: Axes, steps: int) -> None:
    axes.set_xlim(0, steps)
    axes.xaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, steps=[1, 2, 5, 10]))


def _draw_fan(result: Simulation, axes: Axes, course: Course) -> list[Artist]:
    quantiles, steps = drawable(course.quantiles).T, np.arange(len(course.quantiles))
    dense: dict[str, Any] = {"rasterized": len(steps) > 2000}
    entries: list[Artist] = []
    for k, tint in enumerate((0.18, 0.42)):
        axes.fill_between(steps, quantiles[k], quantiles[-1 - k], color=tinted(BLUE, tint), linewidth=0, **dense)
        share = percent(result.levels[-1 - k] - result.levels[k])
        entries.insert(0, Patch(color=tinted(BLUE, tint), label=f"middle {share}"))
    columns = [result.states.index(state) for state in course.states]
    runs = drawable(result.paths[:RUNS_DRAWN][:, :, columns].sum(axis=2))
    axes.plot(runs.T, color="#404040", linewidth=0.45, alpha=0.8, **dense)
    median = axes.plot(quantiles[len(quantiles) // 2], color=BLUE, linewidth=1.4, label="median", **dense)[0]
    shown = quantiles[np.isfinite(quantiles)]
    if shown.size and 0 < FAN_RATIO * shown.min() < shown.max() and shown.min() > 1e-100:
        axes.set_yscale("log")
    elif shown.size and shown.min() == 0 and 1 <= shown[shown > 0].min(initial=np.inf) < shown.max() / FAN_RATIO**2:
        # Counts that grow by orders of magnitude, beside runs that have died out.
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(bottom=0)
    elif shown.size and 0 <= shown.min() < shown.max() / 2:
        axes.set_ylim(bottom=0)
    _time_axis(axes, steps[-1])
    return [median, *entries, key("single runs", color="#404040", linewidth=0.45)]


def draw_risk(axes: Axes, x: Floats, risk: Floats, error: Floats, upper: Floats, style: str = "default") -> None:
    """With its interval, which for few hits or none reaches up to the bound."""
    low = np.maximum(risk - BAND_ERRORS * error, 0)
    high = np.clip(risk + BAND_ERRORS * error, upper, 1)
    if not np.nan_to_num(risk).any():
        known = upper[np.isfinite(upper)]
        notice(axes, f"no run met it: {chance(0, 0, known.max())}" if known.size else "unresolved")
        axes.set_ylim(-0.03, 1.03)
    else:
        axes.set_ylim(-0.03 * np.nanmax(high), 1.05 * np.nanmax(high))
    axes.fill_between(
        x, low, high, color=tinted(VERMILION, 0.3), linewidth=0, step="mid" if style != "default" else None
    )
    axes.plot(x, risk, color=VERMILION, linewidth=1.1, drawstyle=style)


def risk_key(condition: str | None) -> Artist:
    return key("extinction" if condition is None else clipped(condition, 44), color=VERMILION, linewidth=1.1)


def _draw_risk(result: Simulation, axes: Axes) -> None:
    risk, error, upper = map(np.asarray, (result.risk, result.risk_error, result.risk_upper))
    draw_risk(axes, np.arange(len(risk), dtype=float), risk, error, upper, "steps-mid")
    _time_axis(axes, len(risk) - 1)
    label(axes, _time_label(result), f"risk by that {time_unit(result.model)}")
    legend_above(axes, [risk_key(result.condition)], 1)


def _draw_cloud(result: Simulation, axes: Axes) -> None:
    assert result.model is not None
    cloud = drawable(np.asarray(result.cloud))
    dots: dict[str, Any] = {"marker": "o", "linestyle": "none", "markeredgewidth": 0}
    axes.plot(*cloud.T, color=_CLOUD, markersize=1.8, alpha=0.5, rasterized=True, snap=False, **dots)
    entries = [key("with noise", color=_CLOUD, markersize=3, **dots)]
    for attractor, look, name in zip(
        result.attractors, looks(result.attractors), attractor_labels(result), strict=True
    ):
        points = drawable(attractor_points(result.model, attractor))
        style: dict[str, Any] = dots | {"color": look.colour, "marker": look.marker, "markersize": 1.2}
        if len(points) <= MOST_MARKED:
            style |= {"markersize": 5, "markeredgewidth": 0.5, "markeredgecolor": "black"}
        axes.plot(*points.T, rasterized=len(points) > MOST_MARKED, snap=False, **style)
        style["markersize"] = 4
        entries.append(key(clipped(name, 22), **style))
    across, *others = plane_of(result.model)
    label(
        axes,
        across.name if others else f"{across.name} now",
        others[0].name if others else f"{across.name} one step later",
    )
    legend_above(axes, fewer_keys(entries, 4), 2)
