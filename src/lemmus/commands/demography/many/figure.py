"""The figure of a file of many matrices: their growth rates, and how those go with the pace of life."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lemmus.commands.demography.result import DemographyTable
from lemmus.present.plot.style import WIDTH, Layout, label, notice
from lemmus.vocabulary import BLUE, GREY

# Growth rates crowd around 1. The few beyond this would squeeze the rest into one bar, and are counted in the label.
HIGHEST_RATE = 3.0


def layout(result: DemographyTable) -> Layout:
    return Layout("demography", (WIDTH, 2.7), {"ncols": 3})


def caption(result: DemographyTable) -> tuple[str, str]:
    reading = "Each point is a matrix: its growth rate and its elasticity to survival, by generation time."
    return "The distribution of growth rates, and the pace of life", reading


def draw(result: DemographyTable, axes: Sequence[Axes]) -> None:
    found = [row.statistics for row in result.rows if row.statistics]
    rates = np.array([vitals.growth_rate for vitals in found], dtype=float)
    times = np.array([vitals.generation_time for vitals in found], dtype=float)
    survival = np.array(
        [
            np.nan
            if vitals.elasticities is None or vitals.survival is None or vitals.matrix is None
            else (vitals.elasticities * vitals.survival / np.where(vitals.matrix > 0, vitals.matrix, 1)).sum()
            for vitals in found
        ]
    )
    usual = rates <= (HIGHEST_RATE if not len(rates) or np.median(rates) < HIGHEST_RATE else np.inf)
    axes[0].hist(rates[usual], bins=int(np.clip(2 * np.sqrt(usual.sum()), 5, 40)), color=BLUE)
    axes[0].axvline(1, color=GREY, linewidth=0.6)
    axes[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    beyond = f" ({(~usual).sum()} above {HIGHEST_RATE:g} left out)" if not usual.all() else ""
    axes[0].set(xlabel=f"growth rate{beyond}", ylabel="matrices")
    panels = ((np.where(usual, rates, np.nan), "growth rate"), (survival, "elasticity to survival"))
    for panel, (values, name) in zip(axes[1:], panels, strict=False):
        known = np.isfinite(times) & np.isfinite(values)
        label(panel, "generation time (steps)", name)
        if known.any():
            panel.scatter(times[known], values[known], s=9, color=BLUE, alpha=0.6, linewidths=0)
            if times[known].max() > 20 * times[known].min():
                panel.set_xscale("log")
                panel.xaxis.set_major_formatter("{x:g}")
                panel.xaxis.set_minor_formatter("")
            else:
                panel.xaxis.set_major_locator(MaxNLocator(3))
        else:
            notice(panel, "no generation times")
