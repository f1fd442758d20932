"""The papers' claims as tables."""

from lemmus.papers.reproduce.result import Reproduction
from lemmus.papers.reproduce.text import VERDICTS, counts
from lemmus.present.tables import DataTable


def tables(result: Reproduction) -> dict[str, DataTable]:
    claims = [
        [
            *(finding.paper, finding.id, finding.place, finding.statement, finding.model),
            "; ".join(f"{name}={value:.12g}" for name, value in finding.parameters.items()),
            *("; ".join(finding.ours), finding.verdict, finding.reason, finding.note),
        ]
        for finding in result.findings
    ]
    comparisons = [
        [finding.paper, finding.id, part.quantity, part.printed, part.computed, part.verdict]
        for finding in result.findings
        for part in finding.comparisons
    ]
    described = ["paper", "id", "place", "statement", "model", "parameters", "ours", "verdict", "reason", "note"]
    return {
        "claims.csv": DataTable(described, claims),
        "comparisons.csv": DataTable(["paper", "id", "quantity", "printed", "computed", "verdict"], comparisons),
        "summary.csv": DataTable(["paper", *VERDICTS], [[paper, *n.values()] for paper, n in counts(result).items()]),
    }
