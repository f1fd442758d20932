"""What a chart shows, and in which colours, both in the figure and in the explorer."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lemmus.arrays import Floats, Integers, runs
from lemmus.bifurcation.records import Bifurcation, Curve
from lemmus.commands.chart.coverage import CellKind
from lemmus.commands.chart.result import Chart
from lemmus.simulation.outcomes import Outcome
from lemmus.sweep.cascades import changes_stability
from lemmus.vocabulary import ATTRACTORS, CYCLE_FILLS

FILLS = {
    CellKind(outcome, period): fill
    for outcome in Outcome
    for period, fill in (CYCLE_FILLS if outcome == Outcome.CYCLE else {0: ATTRACTORS[outcome.label].fill}).items()
}
_GROUPS = {5: "period 5–8", 9: "period 9–16", 17: "period 17 or more"}
MOST_LABELLED_POINTS = 12


def shades(outcome: NDArray[Any], period: NDArray[Any]) -> Integers:
    """The position in FILLS of each cell."""
    starts = [kind.outcome << 16 | kind.period for kind in FILLS]
    codes = outcome.astype(np.int32) << 16 | np.where(outcome == Outcome.CYCLE, np.maximum(period, 2), 0)
    positions: Integers = np.searchsorted(starts, codes, side="right") - 1
    return positions


def striped_shades(result: Chart, pixels: tuple[NDArray[Any], ...], spacing: int, width: int) -> Integers:
    """The same for the cell under each pixel, with diagonal stripes for an outcome that coexists."""
    cells = result.cells
    first = shades(cells.outcome[pixels], cells.period[pixels])
    second = shades(cells.other_outcome[pixels], cells.other_period[pixels])
    rows, columns = np.ogrid[: first.shape[0], : first.shape[1]]
    striped = (second > 0) & ((columns - rows) % spacing < width)
    # Stripes in the colour of their ground would not show, so they are white, the colour of position 0.
    return np.where(striped, np.where(second == first, 0, second), first)


def outcome_keys(pairs: list[tuple[CellKind, CellKind]]) -> Iterator[tuple[str, str, str | None]]:
    """The name and colour of each outcome that occurs. The first pair that coexists follows, with its stripes."""
    kinds, fills = list(FILLS), list(FILLS.values())
    codes = np.array(pairs)
    found = shades(codes[..., 0], codes[..., 1])
    for shade in sorted(set(found.ravel().tolist()) - {0}):
        kind = kinds[shade]
        name = ATTRACTORS[kind.outcome.label].label
        if kind.period:
            periods = set(codes[..., 1][found == shade].tolist())
            name = _GROUPS[kind.period] if len(periods) > 1 else f"period {periods.pop()}"
        yield name, fills[shade], None
    for first, second in found[found[:, 1] > 0][:1]:
        yield "stripes: coexisting outcome", fills[first], fills[0 if first == second else second]


class CurveLine(NamedTuple):
    """A run of like stretches of a curve. It is drawn as one line, so that its dashes are even."""

    curve: Curve
    points: Floats
    stable: bool
    subcritical: bool


def curve_lines(result: Chart) -> Iterator[CurveLine]:
    for curve in result.curves:
        kinds = zip(curve.stable.tolist(), (kind == "subcritical" for kind in curve.criticality), strict=True)
        for (stable, subcritical), start, end in runs(kinds):
            yield CurveLine(curve, curve.points[start : end + 1], stable, subcritical)


def by_importance(result: Chart) -> list[Bifurcation]:
    """The points, those on the edge of a stable region first, and then by period."""
    return sorted(result.bifurcations, key=lambda point: (not changes_stability(point), point.period))


def labelled_points(result: Chart) -> list[Bifurcation]:
    """The points on the edges of stable regions, and those of equilibria."""
    points = [point for point in by_importance(result) if changes_stability(point) or point.period == 1]
    return points[:MOST_LABELLED_POINTS]
