"""A chart in one screen of words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from lemmus.present.census import OUTCOME_NAMES, Cover, Fate, census, coexisting, grouped
from lemmus.present.meetings import KINDS, Kind, by_importance, meaning, subject
from lemmus.present.thresholds import TYPE_NAMES, changes_stability
from lemmus.present.wording import (
    GLUE,
    assignments,
    columns,
    counted,
    held_totals,
    listed,
    number,
    printable,
    to_within,
    unfinished,
    wrapped,
)
from lemmus.simulation.outcomes import Outcome

if TYPE_CHECKING:
    from lemmus.bifurcation.records import Curve
    from lemmus.commands.chart.result import Chart

# What fits one screen. The rest is counted.
MOST_PERIODS = 5
MOST_PAIRS = 4
MOST_CURVES = 6
MOST_MEANINGS = 5
MOST_PLACES = 3
_REMARKS = {
    Outcome.EQUILIBRIUM: "stable equilibrium",
    Outcome.INVARIANT_CURVE: "quasiperiodic (an invariant curve)",
    Outcome.TORUS: "quasiperiodic (a torus)",
    Outcome.HETEROCLINIC: "heteroclinic cycle (species replace each other ever more slowly)",
    Outcome.UNRESOLVED: "unresolved (no orbit could be classified)",
}


def account(result: Chart) -> list[str]:
    covers = census(result.cells)
    return [
        *_heading(result),
        *_outcomes(result, covers),
        *_coexistence(result, coexisting(covers)),
        *_curves(result),
        *_points(result),
        *(["", *wrapped(printable(result.note))] if result.note else []),
        *unfinished(result.unfinished, 3),
    ]


def _heading(result: Chart) -> list[str]:
    spans = [
        f"{name} from {number(low, 15)} to {number(high, 15)}" + " (logarithmic)" * (name in result.logarithmic)
        for name, (low, high) in result.ranges.items()
    ]
    fixed = assignments({k: v for k, v in result.parameters.items() if k not in result.ranges}, digits=12)
    line = f"{listed(spans)}, on {len(result.x)}x{len(result.y)} cells" + (fixed and f", with {fixed}")
    return [*wrapped(printable(result.title))[:2], *wrapped(line), *held_totals(result.conserved)]


def _percent(result: Chart, count: int) -> str:
    """Never 0% or 100% unless it is exactly that."""
    share = 100 * count / result.cells.outcome.size
    return "<0.1%" if share < 0.1 else ">99.9%" if 99.9 < share < 100 else f"{share:.1f}%"


def _outcomes(result: Chart, covers: dict[tuple[Fate, Fate], Cover]) -> list[str]:
    rows = []
    for outcome, cover in grouped(covers, lambda first, _: first.outcome).items():
        text = _REMARKS.get(outcome, OUTCOME_NAMES[outcome])
        if outcome == Outcome.CYCLE:
            periods = list(grouped(covers, lambda first, _: first.period or None).items())
            parts = [f"{period}{GLUE}({_percent(result, each.count)})" for period, each in periods[:MOST_PERIODS]]
            parts += [counted(len(periods) - MOST_PERIODS, "other")] * (len(periods) > MOST_PERIODS)
            text = f"cycles of period {listed(parts)}" if len(periods) > 1 else f"{periods[0][0]}-cycle"
        elif outcome == Outcome.UNRESOLVED:
            text += _within(result, cover)
        rows.append((f"{_percent(result, cover.count):>6}", text))
    note = " (a coexisting pair counts as its first outcome)" if coexisting(covers) else ""
    return ["", f"In the long run, by share of the chart{note}", *columns(rows)]


def _coexistence(result: Chart, pairs: dict[tuple[Fate, Fate], Cover]) -> list[str]:
    if not pairs:
        return ["  No coexisting outcomes were found."]
    rows = [
        (f"{_percent(result, cover.count):>6}", _either(*pair) + _within(result, cover))
        for pair, cover in list(pairs.items())[:MOST_PAIRS]
    ]
    if rest := list(pairs.values())[MOST_PAIRS:]:
        rows.append((f"{_percent(result, sum(each.count for each in rest)):>6}", counted(len(rest), "other pair")))
    total = _percent(result, sum(cover.count for cover in pairs.values()))
    return ["", f"Outcomes coexist on {total} of the chart, and there the start decides", *columns(rows)]


def _either(first: Fate, second: Fate) -> str:
    return f"{first.name} or {second.name}" + " (two different ones)" * (first == second)


def _within(result: Chart, cover: Cover) -> str:
    """The box around the cells, to the spacing of the grid."""
    spans = []
    for name, values, ends in zip(result.ranges, (result.x, result.y), (cover.columns, cover.rows), strict=True):
        spacing = np.abs(np.gradient(values)) if len(values) > 1 else [0.0]
        shown = dict.fromkeys(to_within(values[end], spacing[end]) for end in ends)
        spans.append(f"{name} = {' to '.join(shown)}".replace(" ", GLUE))
    return f", {'at' if cover.count == 1 else 'within'} {', '.join(spans)}"


def _curves(result: Chart) -> list[str]:
    if not result.curves:
        return []
    bounding = sorted((c for c in result.curves if c.stable.any()), key=lambda c: (c.period, -_length(result, c)))
    shown = bounding[:MOST_CURVES]
    lines = [line for curve in shown for line in wrapped(_curve(result, curve), "  ", 4)]
    hidden = len(result.curves) - len(shown)
    lines += [f"  In the JSON and CSV: {counted(hidden, 'more curve' if shown else 'curve')}."] * (hidden > 0)
    title = f"Curves that bound stable regions, with their ends as ({', '.join(result.ranges)})"
    return ["", *wrapped(title if shown else "No curve that was found bounds a stable region"), *lines]


def _length(result: Chart, curve: Curve) -> float:
    """The length of the stable stretches, in sides of the chart."""
    steps = []
    for values, (name, ends) in zip(curve.points.T, result.ranges.items(), strict=True):
        scale = np.log if name in result.logarithmic else np.asarray
        steps.append(np.diff(scale(values)) / np.diff(scale(ends)))
    return float(np.hypot(*steps)[curve.stable].sum())


def _curve(result: Chart, curve: Curve) -> str:
    stable = np.flatnonzero(curve.stable)
    kinds = {curve.criticality[i] for i in stable} - {None}
    known = [kind for kind in ("supercritical", "subcritical", "resonant", "degenerate") if kind in kinds]
    manner = f" ({'partly ' * (len(known) > 1)}{', partly '.join(known)})" if known else ""
    stretches = np.split(stable, np.flatnonzero(np.diff(stable) > 1) + 1)
    if curve.closed and len(stretches) > 1 and curve.stable[0] and curve.stable[-1]:
        stretches = [np.concatenate([stretches[-1], stretches[0]]), *stretches[1:-1]]
    ends = [[_pair(result, curve, each[0]), _pair(result, curve, each[-1] + 1)] for each in stretches]
    where = listed([f"{a} to {b}" for a, b in ends[:2]] + [f"{len(ends) - 2} more stretches"] * (len(ends) > 2))
    if curve.closed and curve.stable.all():
        where = f"a loop through {ends[0][0]}"
    name = TYPE_NAMES[curve.type]
    return f"{name[0].upper()}{name[1:]} of {subject(result, curve)}{manner}: {where}"


def _pair(result: Chart, curve: Curve, sample: int) -> str:
    # An end on an edge at 0 is reached only to rounding.
    values = [
        number(0.0 if name not in result.logarithmic and abs(v) < 1e-9 * abs(high - low) else v, _digits(result, 4))
        for v, (name, (low, high)) in zip(curve.points[sample], result.ranges.items(), strict=True)
    ]
    return f"({values[0]},{GLUE}{values[1]})"


def _digits(result: Chart, least: int) -> int:
    """More digits where the ranges are narrow beside their values."""
    zoom = max(max(map(abs, ends)) / abs(ends[1] - ends[0]) for ends in result.ranges.values())
    return min(10, least + max(0, math.floor(math.log10(zoom))))


def _points(result: Chart) -> list[str]:
    if not result.bifurcations:
        return []
    alike: dict[tuple[Kind, str], list[str]] = {}
    for point in by_importance(result):
        unstable = f"There {subject(result, point)} is unstable already."
        text = meaning(result, point) if changes_stability(point) else unstable
        place = assignments(point.parameters, digits=_digits(result, 6))
        alike.setdefault((KINDS[point.type], text), []).append(place)
    lines, hidden = [], len(result.bifurcations)
    for (kind, text), places in list(alike.items())[:MOST_MEANINGS]:
        lines += wrapped(f"{'; '.join(places[:MOST_PLACES])} ({kind.name}). {text}", f"  {kind.symbol:<4}  ")
        hidden -= len(places[:MOST_PLACES])
    lines += [f"  In the JSON and CSV: {counted(hidden, 'more point')}."] * (hidden > 0)
    return ["", "Points where the curves meet or change (codimension two)", *lines]
