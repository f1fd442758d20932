"""A chart in one screen of words."""

import math
from collections.abc import Iterator

import numpy as np

from lemmus.bifurcation.records import Bifurcation, Curve
from lemmus.commands.chart.coverage import CellKind, Cover, coexisting, coverage, grouped
from lemmus.commands.chart.marks import by_importance
from lemmus.commands.chart.mean_map import mean_section
from lemmus.commands.chart.result import Chart
from lemmus.present.blocks import GLUE, Items, Pairs, Paragraph, Section, prose
from lemmus.present.report.thresholds import bifurcating
from lemmus.present.wording import (
    assignments,
    capitalized,
    counted,
    listed,
    number,
    percent,
    printable,
    span,
    to_within,
)
from lemmus.simulation.outcomes import Outcome
from lemmus.sweep.cascades import changes_stability
from lemmus.vocabulary import ATTRACTORS, BIFURCATIONS, cycle_name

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
# The points of codimension two, with places for the subject, and for the cycles of 2, 3 and 4 times its period.
MEANINGS = {
    "cusp": "Two folds of {0} meet. Between them there are three, so jumps are possible.",
    "generalized-flip": "The flip of {0} changes from a gradual onset of a {2} to a jump.",
    "chenciner": "Oscillations around {0} change from setting in gradually to setting in with a jump.",
    "resonance-1:1": "Oscillations around {0} become ever slower, and their curve ends on a fold.",
    "resonance-1:2": "The onset of oscillations around {0} meets its flip to a {2}.",
    "resonance-1:3": "Oscillations around {0} fall in step with an unstable {3}; they may end in a jump.",
    "resonance-1:4": "Oscillations around {0} can lock into a {4} nearby.",
    "fold-flip": "A fold and a flip of {0} coincide: nearby it can vanish or give a {2}.",
    "fold-neimark-sacker": "A fold of {0} meets the onset of oscillations: nearby it can do either.",
    "flip-neimark-sacker": "A flip of {0} meets the onset of oscillations: the two can mix or compete.",
    "double-neimark-sacker": "Two rhythms around {0} set in together, and can mix or compete nearby.",
}


def ranges(result: Chart) -> str:
    return f"{_spans(result)}, on {len(result.x)}x{len(result.y)} cells"


def _spans(result: Chart) -> str:
    marks = dict.fromkeys(result.logarithmic, " (logarithmic)")
    return listed([span(name, ends) + marks.get(name, "") for name, ends in result.ranges.items()])


def findings(result: Chart) -> list[Section]:
    covers = coverage(result.cells)
    note = prose(printable(result.note or ""))
    outcomes = [_outcomes(result, covers), _coexistence(result, coexisting(covers)), mean_section(result)]
    return [*outcomes, _curves(result), _points(result), note]


def _percent(result: Chart, count: int) -> str:
    return percent(count / result.cells.outcome.size, 1)


def _outcomes(result: Chart, covers: dict[tuple[CellKind, CellKind], Cover]) -> Section:
    rows = []
    for outcome, cover in grouped(covers, lambda first, _: first.outcome).items():
        text = _REMARKS.get(outcome, ATTRACTORS[outcome.label].name)
        if outcome == Outcome.CYCLE:
            periods = list(grouped(covers, lambda first, _: first.period or None).items())
            parts = [f"{period}{GLUE}({_percent(result, part.count)})" for period, part in periods[:MOST_PERIODS]]
            if len(periods) > MOST_PERIODS:
                parts.append(counted(len(periods) - MOST_PERIODS, "other"))
            text = f"cycles of period {listed(parts)}" if len(periods) > 1 else f"{periods[0][0]}-cycle"
        elif outcome == Outcome.UNRESOLVED:
            text += _within(result, cover)
        rows.append((f"{_percent(result, cover.count):>6}", text))
    title = "In the long run, by share of the chart"
    if coexisting(covers):
        return Section(f"{title} (a coexisting pair counts as its first outcome)", [Pairs(rows)])
    return Section(title, [Pairs(rows), Paragraph("No coexisting outcomes were found.")])


def _coexistence(result: Chart, pairs: dict[tuple[CellKind, CellKind], Cover]) -> Section:
    if not pairs:
        return Section("")
    rows = [
        (f"{_percent(result, cover.count):>6}", _either(*pair) + _within(result, cover))
        for pair, cover in list(pairs.items())[:MOST_PAIRS]
    ]
    if rest := list(pairs.values())[MOST_PAIRS:]:
        rows.append((f"{_percent(result, sum(cover.count for cover in rest)):>6}", counted(len(rest), "other pair")))
    total = _percent(result, sum(cover.count for cover in pairs.values()))
    return Section(f"Outcomes coexist on {total} of the chart, and there the start decides", [Pairs(rows)])


def _either(first: CellKind, second: CellKind) -> str:
    return f"{first.name} or {second.name}" + (" (two different ones)" if first == second else "")


def _within(result: Chart, cover: Cover) -> str:
    """The box around the cells, to the spacing of the grid."""
    spans = []
    for name, values, ends in zip(result.ranges, (result.x, result.y), (cover.columns, cover.rows), strict=True):
        spacing = np.abs(np.gradient(values)) if len(values) > 1 else [0.0]
        shown = dict.fromkeys(to_within(values[end], spacing[end]) for end in ends)
        spans.append(f"{name} = {' to '.join(shown)}".replace(" ", GLUE))
    return f", {'at' if cover.count == 1 else 'within'} {', '.join(spans)}"


def _curves(result: Chart) -> Section:
    if not result.curves:
        return Section("")
    bounding = sorted((c for c in result.curves if c.stable.any()), key=lambda c: (c.period, -_length(result, c)))
    shown = bounding[:MOST_CURVES]
    rest = _left_out(len(result.curves) - len(shown), "more curve" if shown else "curve")
    if not shown:
        return Section("No curve that was found bounds a stable region", rest)
    title = f"Curves that bound stable regions, with their ends as ({', '.join(result.ranges)})"
    return Section(title, [Items([_curve(result, curve) for curve in shown]), *rest])


def _left_out(count: int, what: str) -> list[Paragraph]:
    return [Paragraph(f"In the JSON and CSV: {counted(count, what)}.", aside=True)] if count else []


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
    manner = f" ({'partly ' if len(known) > 1 else ''}{', partly '.join(known)})" if known else ""
    stretches = np.split(stable, np.flatnonzero(np.diff(stable) > 1) + 1)
    if curve.closed and len(stretches) > 1 and curve.stable[0] and curve.stable[-1]:
        stretches = [np.concatenate([stretches[-1], stretches[0]]), *stretches[1:-1]]
    ends = [[_pair(result, curve, run[0]), _pair(result, curve, run[-1] + 1)] for run in stretches]
    more = [f"{len(ends) - 2} more stretches"] if len(ends) > 2 else []
    where = listed([*(f"{a} to {b}" for a, b in ends[:2]), *more])
    if curve.closed and curve.stable.all():
        where = f"a loop through {ends[0][0]}"
    return f"{capitalized(BIFURCATIONS[curve.type].name)} of {subject(result, curve)}{manner}: {where}"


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


def subject(result: Chart, record: Bifurcation | Curve) -> str:
    return f"the {''.join(bifurcating(result.model, record))}"


def meaning(result: Chart, point: Bifurcation) -> str:
    return MEANINGS[point.type].format(subject(result, point), *(cycle_name(k * point.period) for k in range(1, 5)))


def _points(result: Chart) -> Section:
    if not result.bifurcations:
        return Section("")
    alike: dict[tuple[str, str], list[str]] = {}
    for point in by_importance(result):
        unstable = f"There {subject(result, point)} is unstable already."
        text = meaning(result, point) if changes_stability(point) else unstable
        alike.setdefault((point.type, text), []).append(assignments(point.parameters, digits=_digits(result, 6)))
    rows = []
    hidden = len(result.bifurcations)
    for (kind, text), places in list(alike.items())[:MOST_MEANINGS]:
        term = BIFURCATIONS[kind]
        rows.append((term.symbol, f"{'; '.join(places[:MOST_PLACES])} ({term.name}). {text}"))
        hidden -= len(places[:MOST_PLACES])
    title = "Points where the curves meet or change (codimension two)"
    return Section(title, [Pairs(rows), *_left_out(hidden, "more point")])


def doubts(result: Chart) -> Iterator[str]:
    if count := int(np.count_nonzero(result.cells.outcome == Outcome.UNRESOLVED)):
        yield f"No orbit could be classified in {counted(count, 'cell')}"


def methods(result: Chart) -> str:
    text = (
        f"Long-run outcomes were found by simulation on a grid of {len(result.x)} × {len(result.y)} cells, with "
        f"{_spans(result)}. Attractors were sought from several starts on a coarser lattice and followed from cell "
        "to cell."
    )
    if kept := dict.fromkeys(printable(origin.version) for origin in result.computed_by if not origin.current):
        text += f" Cells were kept from a run with other code (Lemmus {listed(list(kept))})."
    if result.curves:
        text += (
            " Bifurcation curves were followed by pseudo-arclength continuation of minimally augmented systems, and "
            "the points of codimension two were located along them."
        )
    return f"{text} Attractors with small regions or basins may have been missed."
