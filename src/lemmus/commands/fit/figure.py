"""The figures of a fit: the counts beside the model and the bifurcation diagram; the residuals; and the profiles."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator, NullFormatter
from matplotlib.transforms import offset_copy

from lemmus.arrays import Floats
from lemmus.commands.fit.result import Estimate, Fit, FittedColumn
from lemmus.commands.fit.text import regime_name, sample_name
from lemmus.fitting.profiles import INTERVAL_FALL
from lemmus.present.plot.style import LITERAL, WIDTH, Layout, drawable, key, label, legend, legend_above, notice
from lemmus.present.wording import clipped, percent
from lemmus.vocabulary import ATTRACTORS, BLUE, GREY, VERMILION, tinted

MOST_COLUMNS, MOST_SERIES, MOST_PROFILES, MOST_BARS = 4, 4, 16, 6
PROFILES_A_ROW = 4
# An axis is logarithmic when its top is this many times its bottom.
WIDE_RATIO = 50
# A profile is drawn down to this far below the top.
SHOWN_FALL = 3.0
# Beyond this many censuses in a panel, their marks are smaller.
CROWDED = 80
# A diagram without a given range ends where its attractors are this many times as high as within the interval.
DIAGRAM_HEADROOM = 2.5
_DOTS: dict[str, Any] = {"marker": "o", "linestyle": "none", "markeredgewidth": 0}

FURTHER_CAPTIONS = {
    "residuals": (
        "Residuals",
        "If the model is right, the counts lie around their predictions, and the residuals are independent and "
        "standard normal: 95% of them, and of their autocorrelations, then lie between the dashed lines.",
    ),
    "profiles": (
        "Profiles",
        "The greatest log-likelihood at each value of a parameter, less the maximum. The 95% interval is shaded, and "
        "ends at the dashed line.",
    ),
}


def _shown(result: Fit) -> tuple[Sequence[FittedColumn], int]:
    """The columns, and the number of series, that have panels."""
    fitted = [column for column in result.columns if np.isfinite(column.predicted).any()] or list(result.columns)
    return fitted[:MOST_COLUMNS], min(len(result.labels), MOST_SERIES)


def _lower_panels(result: Fit) -> list[Callable[[Fit, Axes], None]]:
    return [draw for draw, data in ((_draw_diagram, result.diagram), (_draw_regimes, result.regimes)) if data]


def layout(result: Fit) -> Layout:
    (columns, series), lower = _shown(result), len(_lower_panels(result))
    heights = [2.1 if len(columns) == 1 else 1.25] * len(columns) + [2.4] * bool(lower)
    rows = [[k * series + cell * series // 12 for cell in range(12)] for k in range(len(columns))]
    rows += [[len(columns) * series + (cell >= 9 and lower > 1) for cell in range(12)]] * bool(lower)
    return Layout("fit", (WIDTH, sum(heights) + 0.7), {"height_ratios": heights}, mosaic=rows)


def caption(result: Fit) -> tuple[str, str]:
    reading = [
        "Each cross is predicted from the counts before it. "
        "The band holds 90% of the fitted model's runs from the start of a series, and the thin line is one run."
    ]
    if len(result.labels) > MOST_SERIES:
        reading.append(f"The first {MOST_SERIES} of {len(result.labels)} series are shown.")
    if result.diagram:
        reading.append(
            "Below are the skeleton's attractors as one parameter varies, with the others at their estimates."
        )
    if result.regimes:
        reading.append("The bars allow for the uncertainty of all the parameters together.")
    return "The counts and the fitted model", " ".join(reading)


def draw(result: Fit, axes: Sequence[Axes]) -> None:
    """Given fewer axes than the figure has panels, it draws the first counts, then the diagram and the regimes."""
    (columns, series), lower = _shown(result), _lower_panels(result)[: len(axes) - 1]
    upper = axes[: min(len(axes) - len(lower), len(columns) * series)]
    for k, panel in enumerate(upper):
        row, number = divmod(k, series)
        entries = _draw_counts(result, panel, columns[row], number)
        label(panel, result.time_name if k + series >= len(upper) else None, None if number else columns[row].name)
        if number:
            panel.sharey(upper[k - number])
            panel.tick_params(labelleft=False)
        if series > 1 and not row:
            # The legend spans several panels, so the layout is told only of its height, by a blank line.
            title = f" \n{clipped(result.labels[number], 22)}"
            panel.set_title(title, fontsize="small", pad=0, linespacing=2, **LITERAL)
        if not k and series == 1:
            legend_above(panel, entries, len(entries))
        elif not k:
            above = offset_copy(panel.transAxes, panel.figure.figure, y=14, units="points")
            placing = {"loc": "lower left", "bbox_to_anchor": (0, 1), "bbox_transform": above, "borderaxespad": 0.1}
            legend(panel, entries, ncols=len(entries), **placing).set_in_layout(False)
    for panel, draw_panel in zip(axes[len(upper) :], lower, strict=False):
        draw_panel(result, panel)


def _is_wide(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and 0 < WIDE_RATIO * known.min() < known.max())


def _draw_counts(result: Fit, axes: Axes, column: FittedColumn, series: int) -> list[Artist]:
    rows = result.series == series
    times, (low, _, high) = result.times[rows], drawable(column.simulated[rows]).T
    size = 3.2 if rows.sum() * _shown(result)[1] <= CROWDED else 2.2
    dense: dict[str, Any] = {"rasterized": bool(rows.sum() > 2000)}
    axes.fill_between(times, low, high, color=tinted(BLUE, 0.2), linewidth=0, **dense)
    (run,) = axes.plot(times, drawable(column.run[rows]), color=BLUE, linewidth=0.5, label="one run", **dense)
    crosses: dict[str, Any] = {"marker": "+", "linestyle": "none", "markersize": size + 1.3, "markeredgewidth": 0.7}
    (predicted,) = axes.plot(
        times, drawable(column.predicted[rows]), color=VERMILION, label="predicted", **crosses, **dense
    )
    axes.plot(times, column.observed[rows], color="black", linewidth=0.4, **dense)
    (counts,) = axes.plot(
        times, column.observed[rows], color="black", markersize=size, label="counts", **_DOTS, **dense
    )
    # The counts set the scale, since runs can go anywhere.
    if np.isfinite(column.observed).any():
        least, most = np.nanmin(column.observed), np.nanmax(column.observed)
        if _is_wide(column.observed):
            axes.set(yscale="log", ylim=(least / 3, most * 3))
        elif most > least:
            top = np.clip(np.nanmax([most, *drawable(column.simulated[:, 2])]), most, most + (most - least) / 2)
            axes.set_ylim(0 if 0 <= least < most / 2 else least - (most - least) / 2, top + (most - least) / 15)
    axes.xaxis.set_major_locator(MaxNLocator(nbins=8 // _shown(result)[1] + 1, integer=True, steps=[1, 2, 5, 10]))
    return [counts, predicted, Patch(color=tinted(BLUE, 0.2), label="90% of runs"), run]


def _diagram_view(result: Fit, x: Floats, y: Floats) -> tuple[float, float]:
    """Far from the estimate, attractors can be so high that they would flatten those that matter."""
    assert result.diagram is not None
    name, (low, high) = result.diagram.parameter, result.diagram.range
    if isinstance(result.settings.get("vary"), Mapping) or name in result.model.vary or not len(x):
        return low, high
    value, own = result.parameters[name], result.estimates.get(name)
    first, last = (own and own.interval) or (value, value)
    margin = (high - low) / 20
    first = low if first is None else first - margin
    last = high if last is None else last + margin
    ceiling = DIAGRAM_HEADROOM * np.nanmax(np.abs(y[(first <= x) & (x <= last)]), initial=0)
    beyond = x[np.abs(y) > ceiling] if ceiling else x[:0]
    return float(beyond[beyond < first].max(initial=low)), float(beyond[beyond > last].min(initial=high))


def _draw_diagram(result: Fit, axes: Axes) -> None:
    diagram = result.diagram
    assert diagram is not None
    x, y = drawable(diagram.points.reshape(-1, 2)).T
    view = _diagram_view(result, x, y)
    if view != tuple(diagram.range):
        within = (view[0] < x) & (x < view[1])
        x, y = x[within], y[within]
    axes.plot(x, y, color="black", markersize=1.0, rasterized=True, snap=False, **_DOTS)
    if not len(x):
        notice(axes, "every orbit diverges")
    own, entries = result.estimates.get(diagram.parameter), [key("attractors", color="black", markersize=2, **_DOTS)]
    words = "estimate" if own else "given value"
    entries.append(axes.axvline(result.parameters[diagram.parameter], color=VERMILION, linewidth=1.1, label=words))
    shaded: list[Artist] = []
    if own and own.interval:
        low, high = (side if end is None else end for end, side in zip(own.interval, diagram.range, strict=True))
        shaded.append(
            axes.axvspan(low, high, color=tinted(VERMILION, 0.18), linewidth=0, zorder=0, label="95% interval")
        )
    axes.set_xlim(view)
    label(axes, diagram.parameter, diagram.quantity)
    legend_above(axes, [*entries, *shaded], 3)


def _draw_regimes(result: Fit, axes: Axes) -> None:
    shares = result.regimes[:MOST_BARS]
    for k, own in enumerate(shares):
        axes.barh(k, own.share, height=0.36, color=ATTRACTORS[own.type].ink, linewidth=0)
        text = f"{clipped(regime_name(own), 22)}, {percent(own.share)}"
        axes.text(0.02, k - 0.22, text, va="bottom", fontsize="small", **LITERAL)
    axes.set(xlim=(0, 1), ylim=(max(len(shares), 3) - 0.6, -0.75), yticks=[], xticks=[0, 0.5, 1])
    label(axes, f"share of {sample_name(result).removeprefix('parameter ')}")


def further(result: Fit) -> list[tuple[Layout, Callable[[Figure], None]]]:
    figures = [(Layout("residuals", (WIDTH, 0.3 + 1.7 * len(_shown(result)[0]))), partial(_fill_residuals, result))]
    if profiled := [name for name, own in result.estimates.items() if len(own.profile) > 1][:MOST_PROFILES]:
        plan = Layout("profiles", (WIDTH, 0.3 + 1.5 * -(-len(profiled) // PROFILES_A_ROW)))
        figures.append((plan, partial(_fill_profiles, result, profiled)))
    return list(figures)


def _fill_residuals(result: Fit, figure: Figure) -> None:
    columns, dashed = _shown(result)[0], {"color": GREY, "linewidth": 0.6, "linestyle": "--"}
    for (against, through, lagged), column in zip(
        figure.subplots(len(columns), 3, squeeze=False), columns, strict=True
    ):
        dots = _DOTS | {"color": "black", "markersize": 2.4, "alpha": 0.7, "rasterized": len(result.times) > 2000}
        against.plot(drawable(column.predicted), column.observed, **dots)
        if _is_wide(column.observed) and not (column.predicted <= 0).any():
            against.set(xscale="log", yscale="log")
        ends = max(against.get_xlim()[0], against.get_ylim()[0]), min(against.get_xlim()[1], against.get_ylim()[1])
        against.plot(ends, ends, color=VERMILION, linewidth=0.7, scalex=False, scaley=False)
        label(against, f"predicted {column.name}", f"counted {column.name}")
        through.plot(result.times, column.residuals, **dots)
        through.xaxis.set_major_locator(MaxNLocator(nbins=4, integer=True, steps=[1, 2, 5, 10]))
        label(through, result.time_name, "residual")
        lags, reach = np.arange(1, len(column.pairs) + 1), 1.96 / np.sqrt(np.maximum(column.pairs, 4))
        lagged.bar(lags, np.nan_to_num(column.autocorrelation), width=0.5, color=BLUE, linewidth=0)
        for side in (-1, 1):
            through.axhline(1.96 * side, **dashed)
            if len(lags):
                lagged.stairs(side * reach, np.arange(len(lags) + 1) + 0.5, baseline=None, **dashed)
        for panel in (through, lagged):
            panel.axhline(0, color=GREY, linewidth=0.5)
        lagged.set_ylim(-1, 1)
        lagged.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True, min_n_ticks=1))
        label(lagged, "lag", "autocorrelation")


def _fill_profiles(result: Fit, names: Sequence[str], figure: Figure) -> None:
    across = min(len(names), PROFILES_A_ROW)
    for k, name in enumerate(names):
        axes = figure.add_subplot(-(-len(names) // across), max(across, 3), k + 1)
        _draw_profile(axes, result.estimates[name], result.log_likelihood)
        label(axes, name, None if k % across else "log-likelihood")
        axes.tick_params(labelleft=not k % across)


def _draw_profile(axes: Axes, own: Estimate, top: float) -> None:
    """The curve through the points is smooth in the signed root of the fall, which is nearly a straight line."""
    from scipy.interpolate import PchipInterpolator

    values, rows = np.unique(own.profile[:, 0], return_index=True)
    falls = np.maximum(top - own.profile[rows, 1], 0)
    logarithmic = _is_wide(values[falls < SHOWN_FALL])
    reaches_zero = own.interval is not None and own.interval[0] == 0 and own.interval[1] is not None
    if logarithmic := logarithmic and own.value > 0 and own.towards != "lower" and not reaches_zero:
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter=LogFormatterSciNotation(), minor_formatter=NullFormatter())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(nbins=3))
    places = np.log(values) if logarithmic else values
    if len(values) > 1:
        roots = PchipInterpolator(places, np.sign(values - values[falls.argmin()]) * np.sqrt(falls))
        fine = np.interp(np.linspace(0, len(places) - 1, 20 * len(places)), np.arange(len(places)), places)
        fine = fine[roots(fine) ** 2 < SHOWN_FALL]
        axes.plot(np.exp(fine) if logarithmic else fine, -(roots(fine) ** 2), color="black", linewidth=0.9)
        axes.margins(x=0.15)
        axes.set_xlim(axes.get_xlim())
    if own.interval:
        limits = axes.get_xlim()
        ends = [side if end is None else np.clip(end, *limits) for end, side in zip(own.interval, limits, strict=True)]
        axes.axvspan(ends[0], ends[1], color=tinted(VERMILION, 0.18), linewidth=0, zorder=0)
    axes.axhline(-INTERVAL_FALL, color=GREY, linewidth=0.6, linestyle="--")
    axes.set_ylim(-SHOWN_FALL, 0.3)
