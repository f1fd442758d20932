"""The panel of the mean that was maximized."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lemmus.arrays import Floats
from lemmus.commands.analyze.marks import AttractorColours
from lemmus.commands.analyze.result import Analysis
from lemmus.model.averages import chosen_average
from lemmus.model.model import system_of
from lemmus.present.plot.style import drawable, key, label, legend
from lemmus.sweep.cascades import stability_runs
from lemmus.sweep.harvest.means import mean_of
from lemmus.vocabulary import ATTRACTORS

_UNSTABLE: dict[str, Any] = {"color": "#333333", "linewidth": 0.7, "linestyle": (0, (4, 2.5))}
_STAR: dict[str, Any] = {"linestyle": "none", "marker": "*", "markersize": 9, "mec": "black", "mew": 0.7, "zorder": 6}
_COLLAPSE: dict[str, Any] = {"color": ATTRACTORS["divergent"].ink, "linewidth": 0.9, "linestyle": ":"}


def draw_means(result: Analysis, axes: Axes, colours: AttractorColours) -> None:
    """Each attractor's mean, that on the unstable equilibria, the optima, and where the population collapses."""
    name = str(result.maximized)
    curves: dict[tuple[str, int | None], Floats] = defaultdict(lambda: np.full(len(result.samples), np.nan))
    for i, sample in enumerate(result.samples):
        for attractor in sample.attractors:
            if attractor.means:
                curves[colours(attractor), attractor.identity][i] = mean_of(attractor, name)[0]
    values = [sample.value for sample in result.samples]
    for (colour, _), curve in curves.items():
        axes.plot(values, drawable(curve), "o-", color=colour, lw=0.6, ms=1.4, mew=0, snap=False, zorder=4)
    _draw_unstable(result, axes, name)
    entries = []
    for optimum in result.optima:
        style: dict[str, Any] = _STAR | {"mfc": "black" if optimum.stable else "white"}
        axes.plot(optimum.value, optimum.mean, clip_on=False, **style)
        entries.append(key("best" if optimum.stable else "best equilibrium (unstable)", **style))
        for collapse in optimum.collapses:
            axes.axvline(collapse.value, **_COLLAPSE)
        entries += [key("collapse", **_COLLAPSE)] if optimum.collapses else []
    heights = drawable(np.concatenate([[optimum.mean for optimum in result.optima], *curves.values()]))
    if (finite := heights[np.isfinite(heights)]).size:
        low, high = float(finite.min()), float(finite.max())
        spread = high - low if high - low > 1e-6 * abs(high) else abs(high) or 1.0
        # The legend lies in the room above the best.
        axes.set_ylim(low - 0.05 * spread, high + 0.3 * spread)
    if entries:
        legend(axes, entries, loc="upper left", ncols=len(entries), borderaxespad=0.1)
    label(axes, y=name, note="\n(long-run mean)")


def _draw_unstable(result: Analysis, axes: Axes, name: str) -> None:
    """A large model's reopened branches lack the states, and so have no mean."""
    averages, _ = chosen_average(result.model, name, "maximize")
    system = system_of(result.model)
    for branch in result.branches:
        if branch.period == 1 and branch.points.shape[2] == system.size:
            parameters = system.values_with(system.parameters.index(result.parameter), branch.values)
            means = averages.on_cycles(branch.points, parameters)[:, averages.names.index(name)]
            for stable, part in stability_runs(branch):
                if not stable:
                    axes.plot(branch.values[part], drawable(means[part]), **_UNSTABLE)
