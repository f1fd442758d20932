"""What the report of a chart has beyond its summary: a table of the points of codimension two."""

from collections.abc import Iterator, Mapping

from lemmus.commands.chart.marks import by_importance
from lemmus.commands.chart.result import Chart
from lemmus.present.blocks import Numeral, Paragraph, Section
from lemmus.present.report.thresholds import MOST_ROWS, bifurcating, rest_in, threshold_table
from lemmus.present.wording import number
from lemmus.sweep.cascades import changes_stability
from lemmus.vocabulary import BIFURCATIONS


def sections(result: Chart, drawn: Mapping[str, bytes]) -> Iterator[Section]:
    rows = [
        [
            *(Numeral(number(b.parameters[name], 8)) for name in result.ranges),
            f"{BIFURCATIONS[b.type].name} ({BIFURCATIONS[b.type].symbol})",
            bifurcating(result.model, b),
            "yes" if changes_stability(b) else "no",
        ]
        for b in by_importance(result)[:MOST_ROWS]
    ]
    if rows:
        rest = rest_in("bifurcations.csv", len(result.bifurcations) - len(rows))
        note = f"These are the points of codimension two. {rest}"
        header = ["Point", "Of", "Bounds a stable region"]
        yield Section("Thresholds", threshold_table(result, "Points of codimension two", header, rows, note, "latex"))
    elif result.curves:
        yield Section("Thresholds", [Paragraph("No point of codimension two was found.")])
