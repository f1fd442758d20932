"""A chart as tables."""

from collections.abc import Iterator

from lemmus.charting.tiling import LAYERS, layers_with
from lemmus.commands.chart.result import Chart
from lemmus.present.tables import DataTable, Named, attributes, state_columns
from lemmus.simulation.outcomes import Outcome

# A 500x500 grid makes some 20 MB of CSV. Larger ones are left to the NetCDF file.
MOST_CELL_ROWS = 250_000
_POINT = ("type", "period", "branch", "absent")


def tables(result: Chart) -> dict[str, DataTable]:
    axes = [Named("parameter_", name) for name in result.ranges]
    states = state_columns(result.model.states)
    files = {
        "curves.csv": DataTable(
            ["curve", "type", "period", *axes, "criticality", "stable", "absent", *states], _curve_rows(result)
        ),
        "bifurcations.csv": DataTable(
            [*axes, *_POINT, "unstable_multipliers", *states],
            (
                [*map(b.parameters.get, result.ranges), *attributes(b, _POINT), b.unstable_multipliers[0], *b.state]
                for b in result.bifurcations
            ),
        ),
    }
    if result.cells.outcome.size <= MOST_CELL_ROWS:
        files["cells.csv"] = DataTable([*axes, *layers_with(result.cells.mean)], _cell_rows(result))
    return files


def _curve_rows(result: Chart) -> Iterator[list[object]]:
    for index, curve in enumerate(result.curves):
        for i, (pair, state) in enumerate(zip(curve.points, curve.states, strict=True)):
            stretch = min(i, len(curve.stable) - 1)
            along = curve.criticality[stretch], curve.stable[stretch]
            yield [index, curve.type, curve.period, *pair, *along, curve.absent, *state]


def _cell_rows(result: Chart) -> Iterator[list[object]]:
    labels = {outcome: outcome.label for outcome in Outcome if outcome != Outcome.NONE}
    for i, y in enumerate(result.y):
        row = [getattr(result.cells, name)[i] for name in LAYERS]
        row += [] if result.cells.mean is None else [result.cells.mean[i]]
        for x, outcome, period, exponent, other, other_period, *means in zip(result.x, *row, strict=True):
            # Through its text, a single-precision number keeps only the digits that it has.
            first = [labels.get(outcome), period or None, float(str(exponent))]
            yield [x, y, *first, labels.get(other), other_period or None, *(float(str(mean)) for mean in means)]
