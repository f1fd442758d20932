"""The panels of an integral projection model: its kernel, its elasticities, and its distribution of sizes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from lemmus.arrays import Floats
from lemmus.commands.demography.result import Demography
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.model.model import size_cycles_of
from lemmus.model.size.kernels import SizeCycle
from lemmus.present.plot.style import LITERAL, key, label, legend, notice
from lemmus.present.wording import clipped
from lemmus.vocabulary import PALETTE

# Of the stable states, so many have their distribution drawn.
MOST_DISTRIBUTIONS = 3


def size_cycle(result: Demography, vitals: VitalStatistics) -> SizeCycle | None:
    cycles = size_cycles_of(result.model) if result.model else []
    return next((cycle for cycle in cycles if cycle.name == vitals.population), None)


def draw_kernel(cycle: SizeCycle, axes: Axes, vitals: VitalStatistics) -> None:
    _surface(axes, cycle, None if vitals.matrix is None else vitals.matrix / cycle.width, "viridis")


def draw_elasticity_surface(cycle: SizeCycle, axes: Axes, vitals: VitalStatistics) -> None:
    _surface(axes, cycle, None if vitals.elasticities is None else vitals.elasticities / cycle.width**2, "Blues")


def _surface(axes: Axes, cycle: SizeCycle, values: Floats | None, colours: str) -> None:
    if values is None:
        axes.set_axis_off()
        notice(axes, "undefined")
        return
    low, high = cycle.table.population.size
    # On a linear scale, the ridge of growth would hide the offspring.
    scale = PowerNorm(0.5, vmin=0)
    image = axes.imshow(values, colours, scale, origin="lower", extent=(low, high, low, high), aspect="auto")
    axes.plot([low, high], [low, high], color="0.6", linewidth=0.5, linestyle="--")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
    label(axes, "size now", "size next")


def draw_distribution(cycle: SizeCycle, axes: Axes, result: Demography) -> None:
    """At low density, and at the stable states: a cycle's is that of its mean."""
    rare = next(vitals for vitals in result.populations if vitals.population == cycle.name)
    curves = [("low density", rare.stable_structure)]
    for state in result.equilibria[:MOST_DISTRIBUTIONS]:
        name = "equilibrium" if state.period == 1 else f"{state.period}-cycle"
        curves.append((name, state.points.mean(axis=0)[list(cycle.indices)]))
    entries = []
    for colour, (name, numbers) in zip(PALETTE, curves, strict=False):
        if numbers is not None and numbers.any():
            axes.plot(cycle.sizes, numbers / np.sum(numbers) / cycle.width, color=colour)
            entries.append(key(name, color=colour))
    axes.set_title(f"Sizes of {clipped(cycle.name, 16)}", loc="left", **LITERAL)
    axes.set(xlim=cycle.table.population.size, ylim=(0, None))
    label(axes, "size", "probability density")
    if entries:
        legend(axes, entries, loc="best", handlelength=1.2)
