"""The kinds of panel that figures are redrawn with. Quantities are formulas in the model's names, such as "x1 + x2".

`at` changes parameters for one panel, and becomes its title.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

import lemmus
from lemmus.arrays import Floats, Mask, frozen, runs
from lemmus.papers.case import Case, Span, Start
from lemmus.papers.claims import Changes, Drawing
from lemmus.papers.records import EXPONENT_AXIS, Panel, Series, Style
from lemmus.vocabulary import BIFURCATIONS, object_name

# Points kept of an attractor, in a portrait and at each value of an orbit diagram. More would not show.
PORTRAIT_POINTS = 4000
DIAGRAM_POINTS = 100
# Values along an exponent's curve, and the steps that measure each to about a line's width.
EXPONENT_VALUES = 500
EXPONENT_STEPS = 20_000
# Cells of the chart that seeds the threshold curves, which are then followed to full precision.
CHART_GRID = (24, 24)
# Digits kept of a point. A figure resolves four, and the rest would double the size of a saved result.
POINT_DIGITS = 7


def series(label: str, style: Style, x: ArrayLike, y: ArrayLike) -> Series:
    return Series(label=label, style=style, x=_rounded(x), y=_rounded(y))


def _rounded(values: ArrayLike) -> Floats:
    return frozen([float(f"{value:.{POINT_DIGITS}g}") for value in np.ravel(values).tolist()])


def title(at: Changes) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in (at or {}).items())


def portrait(x: str, y: str, starts: Sequence[Start] = (None,), *, at: Changes = None) -> Drawing:
    """The attractor that each start reaches."""

    def draw(case: Case) -> Panel:
        case, drawn = case.set(at), []
        for start in starts:
            orbit = case.orbit(start)
            found = orbit.attractor
            points = (orbit.series if found.points is None else found.points)[:PORTRAIT_POINTS]
            name = f"{found.period}-cycle" if found.type == "cycle" else object_name(found.type)
            style: Style = "marks" if found.type in ("cycle", "equilibrium") else "dots"
            drawn.append(series(name, style, case.measure(x, points), case.measure(y, points)))
        return Panel(title=title(at), x_label=x, y_label=y, series=tuple(drawn))

    return draw


def time_series(
    quantities: Sequence[str], steps: tuple[int, int], start: Start = None, *, at: Changes = None
) -> Drawing:
    """The quantities from the first to the last of the `steps`, of which an orbit has 1,000."""

    def draw(case: Case) -> Panel:
        case = case.set(at)
        points = case.orbit(start).series[steps[0] : steps[1] + 1]
        times = steps[0] + np.arange(len(points))
        drawn = tuple(series(name, "steps", times, case.measure(name, points)) for name in quantities)
        return Panel(title=title(at), x_label="step", y_label=", ".join(quantities), series=drawn)

    return draw


def orbit_diagram(vary: str, span: Span, quantity: str, *, at: Changes = None) -> Drawing:
    """All the attractors that a full analysis finds, by their type."""

    def draw(case: Case) -> Panel:
        case = case.set(at)
        columns: dict[str, list[ArrayLike]] = {}
        for sample in case.analysis(vary, span, regimes=True).samples:
            for found in sample.attractors:
                if found.points is not None:
                    heights = case.set({vary: sample.value}).measure(quantity, found.points[:DIAGRAM_POINTS])
                    column = np.stack([np.full(len(heights), sample.value), heights])
                    columns.setdefault(object_name(found.type), []).append(column)
        # The largest sets are drawn first, so that they hide nothing.
        joined = sorted(
            ((name, np.hstack(parts)) for name, parts in columns.items()),
            key=lambda named_points: -named_points[1].size,
        )
        drawn = tuple(series(name, "dots", *points) for name, points in joined)
        return Panel(title=title(at), x_label=vary, y_label=quantity, series=drawn)

    return draw


def exponent_curve(vary: str, span: Span, start: Start = None, *, at: Changes = None) -> Drawing:
    """The largest Lyapunov exponent from one start."""

    def draw(case: Case) -> Panel:
        found = case.set(at).exponents(vary, np.linspace(*span, EXPONENT_VALUES), start, steps=EXPONENT_STEPS)
        drawn = (series("", "line", found.values, found.exponents[:, 0]),)
        return Panel(title=title(at), x_label=vary, y_label=EXPONENT_AXIS, series=drawn)

    return draw


def threshold_curves(ranges: Mapping[str, Span], periods: Sequence[int]) -> Drawing:
    """The curves in a plane of two parameters that bound a stable equilibrium or cycle, dashed if subcritical."""

    def draw(case: Case) -> Panel:
        drawn = []
        for curve in case.run.once(lemmus.chart, case.model, vary=dict(ranges), grid=CHART_GRID).curves:
            name = BIFURCATIONS[curve.type].name + (f" of the {curve.period}-cycle" if curve.period > 1 else "")
            subcritical = np.array([kind == "subcritical" for kind in curve.criticality])
            styles: dict[Style, Mask] = {"line": curve.stable & ~subcritical, "dashed": curve.stable & subcritical}
            for style, kept in styles.items() if curve.period in periods else ():
                drawn += [series(name, style, *curve.points[a : b + 1].T) for shown, a, b in runs(kept) if shown]
        x, y = ranges
        return Panel(title="", x_label=x, y_label=y, series=tuple(drawn))

    return draw
