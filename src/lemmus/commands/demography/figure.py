"""The figure of a demography: the life-cycle graph, the elasticities and the projection."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from lemmus.commands.demography.life_cycle_graph import draw_graph
from lemmus.commands.demography.result import Demography, StableState
from lemmus.commands.demography.size_figure import draw_distribution, draw_elasticity_surface, draw_kernel, size_cycle
from lemmus.lifecycle.seasonal import SeasonStatistics
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.present.plot.style import LITERAL, WIDTH, Layout, drawable, key, label, legend, notice
from lemmus.present.season_text import time_unit
from lemmus.present.wording import clipped
from lemmus.vocabulary import GREY, PALETTE

# The most stages whose cells have room for a number, whose lines can be told apart, and the most bars.
MOST_NUMBERED, MOST_LINES, MOST_PARAMETERS = 8, 10, 10
MOST_POPULATIONS = 3
# The seasons whose elasticities get a panel each.
MOST_SEASON_PANELS = 6
# A projection that spans more than this factor gets a logarithmic axis, with at most so many decades below its total.
LINEAR_SPAN, DECADES_BELOW = 100.0, 4


def _shown(result: Demography) -> list[tuple[VitalStatistics, str]]:
    """The matrices to draw. A predator has no life cycle at low density, and is shown at an equilibrium."""
    shown = []
    for vitals in result.populations:
        settled = [s for state in result.equilibria for s in state.populations if s.population == vitals.population]
        whose = f"{clipped(vitals.population or '', 16)} " if len(result.populations) > 1 else ""
        if settled and not vitals.net_reproductive_rate:
            shown.append((settled[0], f"{whose}at equilibrium"))
        elif vitals.growth_rate or vitals.population == result.population:
            shown.append((vitals, "" if result.model is None else f"{whose}at low density"))
    return shown[:MOST_POPULATIONS]


def _responding(result: Demography) -> StableState | None:
    """The stable state with the fewest states absent."""
    return min((e for e in result.equilibria if e.state_elasticities), key=lambda e: len(e.absent), default=None)


def layout(result: Demography) -> Layout:
    rows = len(_shown(result)) + (len(result.seasons[:MOST_SEASON_PANELS]) + 1) // 2
    if result.mesh:
        return Layout("demography", (WIDTH, 2.9 * rows + 2.8), {"nrows": rows + 1, "ncols": 2})
    grid = {"nrows": rows + 1, "ncols": 2, "height_ratios": [2.7] * rows + [2.2], "width_ratios": [1.45, 1]}
    return Layout("demography", (WIDTH, 2.9 * rows + 2.8), grid)


def caption(result: Demography) -> tuple[str, str]:
    if result.mesh:
        words = "Both surfaces are densities over size, coloured by their square roots. On the dashed line, size stays."
        return "Kernel, elasticities, projection and sizes", words
    reading = "Each arrow is an entry of the projection matrix."
    if result.seasons:
        reading += f" That is the year's. The elasticities of up to {MOST_SEASON_PANELS} seasons follow it."
    return "Life cycle, elasticities and projection", reading


def draw(result: Demography, axes: Sequence[Axes]) -> None:
    panels = iter(axes)
    for vitals, where in _shown(result):
        for draw_one, name in _painters(result, vitals):
            if (panel := next(panels, None)) is not None:
                rate = "" if vitals.growth_rate is None or name == "Elasticities" else f", λ = {vitals.growth_rate:.4g}"
                joint = " of " if len(result.populations) > 1 else " "
                panel.set_title(f"{name}{joint if where else ''}{where}{rate}", loc="left", **LITERAL)
                draw_one(panel, vitals)
    for season, panel in zip(result.seasons[:MOST_SEASON_PANELS], panels, strict=False):
        panel.set_title(f"Elasticities in {clipped(season.name, 20)}", loc="left", **LITERAL)
        _elasticities(panel, season)
    if len(result.seasons[:MOST_SEASON_PANELS]) % 2 and (panel := next(panels, None)) is not None:
        panel.set_axis_off()
    if (panel := next(panels, None)) is not None:
        _projection(panel, result)
    if (panel := next(panels, None)) is not None:
        if cycle := next(filter(None, (size_cycle(result, vitals) for vitals in result.populations)), None):
            draw_distribution(cycle, panel, result)
        elif state := _responding(result):
            _responses(panel, state)
        elif result.seasons and result.stable_structure is not None:
            _structures(panel, result)
        else:
            _structure(panel, result)


def _painters(result: Demography, vitals: VitalStatistics) -> list[tuple[Callable[[Axes, VitalStatistics], None], str]]:
    if cycle := size_cycle(result, vitals):
        return [(partial(draw_kernel, cycle), "Kernel"), (partial(draw_elasticity_surface, cycle), "Elasticities")]
    return [(draw_graph, "Life cycle"), (_elasticities, "Elasticities")]


def _stage_ticks(size: int) -> list[int]:
    ticks = MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]).tick_values(1, size)
    return [*range(1, size + 1)] if size <= 12 else [1, *(int(tick) for tick in ticks if 2 < tick <= size)]


def _elasticities(axes: Axes, vitals: VitalStatistics | SeasonStatistics) -> None:
    if vitals.elasticities is None or vitals.matrix is None:
        axes.set_axis_off()
        notice(axes, "undefined")
        return
    size, values = len(vitals.matrix), np.ma.masked_where(vitals.matrix == 0, vitals.elasticities)
    # The palest blue is left out, so that a small elasticity differs from no transition.
    colours = colormaps["Blues"].from_list("", colormaps["Blues"](np.linspace(0.12, 1, 9)))  # type: ignore[attr-defined]
    extent = (0.5, size + 0.5, size + 0.5, 0.5)
    image = axes.imshow(values, cmap=colours, vmin=0, extent=extent, interpolation="none", aspect="auto")
    axes.set(xticks=_stage_ticks(size), yticks=_stage_ticks(size), xlabel="stage now", ylabel="stage next")
    if size > MOST_NUMBERED:
        axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
        return
    for i, j in np.argwhere(vitals.matrix):
        text = f"{values[i, j]:.2f}" if values[i, j] >= 0.005 or values[i, j] == 0 else "<.01"
        colour = "white" if values[i, j] > 0.55 * values.max() else "black"
        axes.text(j + 1, i + 1, text, ha="center", va="center", color=colour, fontsize=8 if size < 6 else 6.5)


def _projection(axes: Axes, result: Demography) -> None:
    series, size = drawable(result.projection), len(result.states)
    steps, entries = np.arange(len(series)), []
    lines = {i: (name, series[:, i]) for i, name in enumerate(result.states)}
    if size > MOST_LINES and len(result.populations) > 1:
        totals = (series[:, np.isin(result.states, vitals.stages)].sum(axis=1) for vitals in result.populations)
        lines = {i: (f"total {result.populations[i].population}", total) for i, total in enumerate(totals)}
    if len(lines) <= MOST_LINES:
        for i, (name, values) in lines.items():
            style = {"color": PALETTE[i % len(PALETTE)], "linestyle": "-" if i < len(PALETTE) else "--", "lw": 1.0}
            axes.plot(steps, values, **style)  # type: ignore[arg-type]
            entries.append(key(clipped(f"stage {name}" if name.isdigit() else name, 18), **style))
    else:
        scale = ScalarMappable(Normalize(1, len(lines)), "viridis")
        for i, (_, values) in lines.items():
            axes.plot(steps, values, color=scale.to_rgba(np.array([i + 1]))[0], linewidth=0.5)
        chosen = np.linspace(0, len(lines) - 1, 5).round().astype(int)
        entries += [key(clipped(lines[i][0], 18), color=scale.to_rgba(np.array([i + 1]))[0]) for i in chosen]
    total = series.sum(axis=1)
    if size > 1 and len(result.populations) == 1:
        axes.plot(steps, total, color="black", linewidth=1.4)
        entries.insert(0, key("total", color="black", linewidth=1.4))
    positive = total[total > 0]
    peaks = np.nan_to_num(series).max(axis=0)
    # Rare stages would lie on a linear axis, unless they are so many that only their bulk can be seen anyway.
    spans = np.concatenate([positive, peaks[peaks > 0] if size <= MOST_LINES else []])
    if len(positive) and not (series < 0).any() and spans.max() / LINEAR_SPAN > spans.min():
        axes.set_yscale("log")
        axes.set_ylim(max(series[series > 0].min() / 2, positive.min() / 10**DECADES_BELOW, 1e-300), 2 * positive.max())
    axes.set_title("Projection", loc="left")
    axes.margins(x=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    label(axes, "year" if result.seasons else time_unit(result.model), "abundance")
    legend(axes, entries, loc="upper left", bbox_to_anchor=(1, 1.03), handlelength=1.4, labelspacing=0.3)


def _responses(axes: Axes, state: StableState) -> None:
    totals = dict(list(state.total_elasticities.items())[:MOST_POPULATIONS])
    largest = {
        name: np.nan_to_num([abs(of[name]) for of in totals.values()]).max() for name in state.state_elasticities
    }
    names = sorted(largest, key=lambda name: -largest[name])[:MOST_PARAMETERS]
    height = 0.8 / len(totals)
    for k, (whose, of) in enumerate(totals.items()):
        places = np.arange(len(names)) + (k + 0.5) * height - 0.4
        axes.barh(places, drawable(np.array([of[name] for name in names])), height, color=PALETTE[k], label=whose)
    axes.set_yticks(range(len(names)), [clipped(name, 12) for name in names], **LITERAL)
    axes.set_ylim(max(len(names), 3) - 0.5, -0.5)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.set_title("Equilibrium" if state.period == 1 else f"Mean of the {state.period}-cycle", loc="left")
    axes.set_xlabel("elasticity of the total")
    if len(totals) > 1:
        entries = [key(clipped(name, 12), color=PALETTE[k], linewidth=4) for k, name in enumerate(totals)]
        legend(axes, entries, loc="best", handlelength=0.8)


def _structures(axes: Axes, result: Demography) -> None:
    """A bar for each season, with the stages from the bottom up."""
    shares = np.array([season.stable_structure for season in result.seasons]).T
    count = len(shares)
    colours = PALETTE if count <= len(PALETTE) else colormaps["viridis"](np.linspace(0, 1, count))
    for share, top, colour in zip(shares, shares.cumsum(axis=0), colours, strict=False):
        axes.bar(np.arange(1, len(share) + 1), share, bottom=top - share, color=colour)
    axes.set_title("Structure by season", loc="left")
    axes.set(xticks=_stage_ticks(len(result.seasons)), ylim=(0, 1), xlabel="before season", ylabel="share")


def _structure(axes: Axes, vitals: VitalStatistics) -> None:
    axes.set_title("Stable structure", loc="left")
    if vitals.stable_structure is None:
        axes.set_axis_off()
        notice(axes, "undefined")
        return
    size = len(vitals.stages)
    axes.bar(np.arange(1, size + 1), vitals.stable_structure, color=PALETTE[0])
    axes.set(xticks=_stage_ticks(size), xlim=(0.4, size + 0.6), xlabel="stage", ylabel="share")
