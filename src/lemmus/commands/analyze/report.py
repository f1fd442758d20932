"""What the report of an analysis has beyond its summary: tables of thresholds and proofs, and phase portraits."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from lemmus.commands.analyze.portraits import portraits
from lemmus.commands.analyze.proof_text import attempted, proofs
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.analyze.text import usual_account
from lemmus.commands.analyze.threshold_text import exact_digits
from lemmus.present.blocks import Block, Numeral, Paragraph, Section
from lemmus.present.markup import tag
from lemmus.present.report.pictures import embedded
from lemmus.present.report.thresholds import MOST_ROWS, bifurcating, rest_in, threshold_table
from lemmus.present.wording import number
from lemmus.sweep.cascades import changes_stability
from lemmus.sweep.thresholds import mattering, principal
from lemmus.vocabulary import BIFURCATIONS

_COEFFICIENTS = (
    "Coefficients are of the normal form, with ⟨q, q⟩ = ⟨p, q⟩ = 1. A flip is supercritical if its coefficient is "
    "positive, and a Neimark-Sacker point if it is negative."
)


def findings(result: Analysis) -> list[Section]:
    """The proofs have a table of their own."""
    return usual_account(result)


def sections(result: Analysis, drawn: Mapping[str, bytes]) -> Iterator[Section]:
    yield Section("Thresholds", [*_thresholds(result), _proofs(result)])
    if pictures := embedded(portraits(result)):
        note = "One value from each main regime, with the attractors found there, coloured as in the diagram."
        yield Section("Phase portraits", [Paragraph(note), tag("div", *pictures, class_="portraits")])


def _thresholds(result: Analysis) -> list[Block]:
    digits = exact_digits(result, 8)
    rows = [
        [
            Numeral(number(b.parameters[result.parameter], digits)),
            BIFURCATIONS[b.type].name,
            bifurcating(result.model, b),
            b.criticality or "",
            "" if b.coefficient is None else Numeral(number(b.coefficient, 4)),
        ]
        for b in principal(mattering(result), MOST_ROWS)
    ]
    if not rows:
        return [Paragraph("No bifurcation that was found changes the stability of an equilibrium or a main cycle.")]
    note = f"{_COEFFICIENTS} {rest_in('bifurcations.csv', len(result.bifurcations) - len(rows))}"
    header = ["Bifurcation", "Of", "Criticality", "Coefficient"]
    return threshold_table(result, "Thresholds", header, rows, note, "latex")


def _proofs(result: Analysis) -> Section:
    proved = [b for b in result.bifurcations if b.proof]
    rows = [
        [
            Numeral(f"[{', '.join(b.proof.interval)}]"),
            BIFURCATIONS[b.type].name,
            bifurcating(result.model, b),
            (b.criticality or "nondegenerate") if b.proof.criticality else "not proved",
        ]
        for b in principal([b for b in proved if changes_stability(b)] or proved, MOST_ROWS)
        if b.proof
    ]
    if not rows:
        return proofs(result)
    note = "Near the computed state, exactly one such point lies in each interval. "
    note += rest_in("proofs.csv", len(attempted(result)) - len(rows))
    header = ["Bifurcation", "Of", "Criticality"]
    return replace(
        proofs(result), blocks=threshold_table(result, "Proved thresholds", header, rows, note, "latex-proofs")
    )
