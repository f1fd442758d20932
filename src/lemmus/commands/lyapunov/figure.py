"""The figure of Lyapunov exponents."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lemmus.commands.lyapunov.result import Exponents
from lemmus.present.plot.style import WIDTH, Layout, exponent_axis, label, legend_above, notice
from lemmus.vocabulary import GREY, PALETTE


def layout(result: Exponents) -> Layout:
    return Layout("exponents", (WIDTH, 3.2))


def caption(result: Exponents) -> tuple[str, str]:
    return "Lyapunov exponents with their errors", "A positive exponent means that nearby orbits separate."


def draw(result: Exponents, axes: Sequence[Axes]) -> None:
    """A curve for each exponent in a band of its error; at a single point, the spectrum by rank."""
    panel = axes[0]
    exponents = np.where(np.isfinite(result.exponents), result.exponents, np.nan)
    errors = np.where(np.isfinite(result.errors), result.errors, 0.0)
    count = exponents.shape[1]
    if np.isnan(exponents).all():
        notice(panel, "No exponent is finite")
    if result.parameter is None or len(exponents) == 1:
        panel.errorbar(np.arange(1, count + 1), exponents[0], errors[0], fmt="o", color=PALETTE[0], markersize=4)
        panel.axhline(0, color=GREY, linewidth=0.5, zorder=1)
        panel.set_xlim(0.5, count + 0.5)
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        label(panel, "rank", "Lyapunov exponent")
        return
    order = np.argsort(result.values)
    values = result.values[order]
    entries: list[Artist] = []
    for k, (curve, error) in enumerate(zip(exponents[order].T, errors[order].T, strict=True)):
        colour = PALETTE[k] if k < len(PALETTE) else GREY
        panel.fill_between(values, curve - error, curve + error, color=colour, alpha=0.25, lw=0, rasterized=True)
        marker = "o" if len(values) < 60 else "none"
        entries += panel.plot(values, curve, color=colour, lw=0.7, marker=marker, ms=2.5, label=f"exponent {k + 1}")
    exponent_axis(panel, exponents)
    if values[0] < values[-1]:
        panel.set_xlim(values[0], values[-1])
    label(panel, result.parameter, "Lyapunov exponent")
    if count > 1:
        legend_above(panel, entries[: len(PALETTE)], len(PALETTE))
