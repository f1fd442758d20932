"""Formulas as LaTeX, and their thresholds as a table."""

from lemmus.commands.formulas.result import Formulas
from lemmus.commands.formulas.text import findings
from lemmus.present.latex import as_latex
from lemmus.present.summary import unfinished
from lemmus.present.tables import DataTable


def tables(result: Formulas) -> dict[str, DataTable | bytes]:
    header = ["type", "equilibrium", "parameter", "value", "changes_stability", "expression", "latex"]
    rows = (
        [t.type, t.equilibrium, result.parameter, t.value, t.changes_stability, t.expression, t.latex]
        for t in result.thresholds
    )
    return {
        "formulas.tex": as_latex([*findings(result), unfinished(result)]).encode(),
        "thresholds.csv": DataTable(header, rows),
    }
