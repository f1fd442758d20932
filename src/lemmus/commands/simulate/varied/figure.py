"""The figure of a simulation over a range: the stationary distribution over the skeleton, the risk and the exponent."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch

from lemmus.commands.simulate.figure import draw_risk, risk_key
from lemmus.commands.simulate.result import SimulationRange
from lemmus.present.plot.style import WIDTH, Layout, drawable, exponent_axis, key, label, legend_above, notice
from lemmus.present.wording import span
from lemmus.vocabulary import BLUE, tinted

# At a value where the skeleton has more points than this, they are faint, so that the noise shows through them.
MOST_BOLD = 8


def layout(result: SimulationRange) -> Layout:
    heights = [3.0, *[1.3] * (result.risk is not None), 1.3]
    return Layout(
        "simulation", (WIDTH, sum(heights) + 1.2), {"nrows": len(heights), "sharex": True, "height_ratios": heights}
    )


def caption(result: SimulationRange) -> tuple[str, str]:
    risk = "" if result.risk is None else "the risk with its 95% interval, and "
    return (
        f"Noise over the bifurcation diagram, for {span(result.parameter, result.range)}",
        "At each value, the shade is darkest where a population that has not died out spends most time. Black points "
        f"are the attractors of the skeleton. Below: {risk}the largest Lyapunov exponent.",
    )


def draw(result: SimulationRange, axes: Sequence[Axes]) -> None:
    panels = [_draw_distribution, *[_draw_risk] * (result.risk is not None), _draw_exponents]
    for panel, draw_panel in zip(axes, panels, strict=False):
        panel.set_xscale("log" if result.settings.get("log") else "linear")
        draw_panel(result, panel)
        panel.set_xlim(result.range)
    label(axes[-1], x=result.parameter)


def _draw_distribution(result: SimulationRange, axes: Axes) -> None:
    values = result.values
    across = np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])
    # The root lets the tails show beside the peak.
    shades = np.sqrt(result.density / np.maximum(result.density.max(axis=1, keepdims=True), 1e-300))
    colours = LinearSegmentedColormap.from_list("", ["white", tinted(BLUE, 0.8)])
    x, y = drawable(result.skeleton_points.reshape(-1, 2)).T
    _, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    few = counts[which] <= MOST_BOLD
    for chosen, size, alpha in ((few, 1.1, 1.0), (~few, 0.6, 0.4)):
        axes.plot(
            x[chosen], y[chosen], "ko", markersize=size, markeredgewidth=0, alpha=alpha, rasterized=True, snap=False
        )
    if result.density.any():
        axes.pcolormesh(across, result.edges, shades.T, cmap=colours, vmin=0, vmax=1, rasterized=True)
    else:
        notice(axes, "no stationary distribution")
    label(axes, y=result.quantity)
    skeleton = key("skeleton", color="black", marker="o", markersize=2, linestyle="none")
    legend_above(axes, [Patch(color=tinted(BLUE, 0.6), label="with noise"), skeleton], 2)


def _draw_risk(result: SimulationRange, axes: Axes) -> None:
    risk, error, upper = map(np.asarray, (result.risk, result.risk_error, result.risk_upper))
    draw_risk(axes, result.values, risk, error, upper)
    label(axes, y=f"risk by step {result.settings['steps']:,}")
    legend_above(axes, [risk_key(result.condition)], 1)


def _draw_exponents(result: SimulationRange, axes: Axes) -> None:
    x, y = result.skeleton_exponents.reshape(-1, 2).T
    axes.plot(x, drawable(y), "o", color="black", markersize=1.1, markeredgewidth=0, rasterized=True)
    axes.plot(result.values, drawable(result.lyapunov), color=BLUE, linewidth=1.2)
    exponent_axis(axes, np.concatenate([y, result.lyapunov]))
    label(axes, y="Lyapunov exponent")
