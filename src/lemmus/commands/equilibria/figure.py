"""The figure of the multipliers of equilibria or cycles."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from lemmus.commands.equilibria.result import Equilibria
from lemmus.model.model import is_extinction
from lemmus.present.plot.style import MARKERS, WIDTH, Layout, fewer_keys, key, label, legend, notice
from lemmus.present.wording import names, number
from lemmus.vocabulary import GREY, PALETTE, cycle_name

# Multipliers beyond this modulus are drawn as arrowheads at it, or the unit circle would shrink to a dot.
FARTHEST = 2.0
MOST_KEYS = 12


def layout(result: Equilibria) -> Layout:
    return Layout("multipliers", (WIDTH, 3.8))


def caption(result: Equilibria) -> tuple[str, str]:
    return "Multipliers in the complex plane", "A state is stable if all of them lie inside the unit circle."


def draw(result: Equilibria, axes: Sequence[Axes]) -> None:
    """Each equilibrium's multipliers, numbered as in the summary, and filled if it is stable."""
    panel = axes[0]
    panel.add_patch(Circle((0, 0), 1, facecolor="#F2F2F2", edgecolor="black", linewidth=0.7, zorder=0))
    for line in (panel.axhline, panel.axvline):
        line(0, color=GREY, linewidth=0.4, zorder=1)
    entries: list[Artist] = []
    reach = 1.0
    for k, equilibrium in enumerate(result.equilibria):
        multipliers = equilibrium.multipliers[np.isfinite(equilibrium.multipliers)]
        far = np.abs(multipliers) > FARTHEST
        colour = PALETTE[k % len(PALETTE)]
        verdict = {True: "stable", False: "unstable", None: "undecided"}[equilibrium.stable]
        kind = f"{cycle_name(equilibrium.period)}, " if equilibrium.period > 1 else ""
        if equilibrium.absent:
            extinct = is_extinction(result.model, equilibrium.absent)
            verdict += ", extinction" if extinct else f", without {names(equilibrium.absent)}"
        entries += panel.plot(
            multipliers[~far].real,
            multipliers[~far].imag,
            linestyle="none",
            marker=MARKERS[(k + k // len(PALETTE)) % len(MARKERS)],
            markersize=4 if len(multipliers) < 30 else 2.5,
            color=colour,
            markerfacecolor=colour if equilibrium.stable else "none",
            label=f"{k + 1}: {kind}{verdict}"
            + (f" (up to {number(np.abs(multipliers).max(), 3)})" if far.any() else ""),
        )
        for angle in np.angle(multipliers[far]):
            head = (3, 0, np.degrees(angle) - 90)
            # Staggered, since several equilibria often have a large multiplier on the same axis.
            radius = FARTHEST * (1.02 + 0.05 * (k % 4))
            panel.plot(radius * np.cos(angle), radius * np.sin(angle), marker=head, color=colour, markersize=5)
        reach = max(reach, float(np.abs(multipliers).max(initial=0)))
    entries = fewer_keys(entries, MOST_KEYS)
    if reach > FARTHEST:
        entries.append(key(f"modulus above {FARTHEST:g}", marker=(3, 0, -90), color="black", linestyle="none"))
    limit = 1.12 * reach if reach <= FARTHEST else 1.25 * FARTHEST
    panel.set(xlim=(-limit, limit), ylim=(-limit, limit), aspect="equal")
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(MaxNLocator(nbins=7, steps=[1, 5, 10]))
    label(panel, "real part of multiplier", "imaginary part")
    if entries:
        legend(panel, entries, loc="upper left", bbox_to_anchor=(1, 1))
    else:
        period = result.settings.get("period", 1)
        notice(panel, f"No {cycle_name(period if isinstance(period, int) else 1)} was found")
