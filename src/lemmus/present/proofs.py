"""What an analysis has proved, in words and as a table."""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING

from lemmus.present.tables import Table
from lemmus.present.thresholds import TYPE_NAMES, changes_stability, principal
from lemmus.present.wording import columns, counted, cycle_name, number, sentence, wrapped

if TYPE_CHECKING:
    from lemmus.bifurcation.records import Bifurcation
    from lemmus.commands.analyze.result import Analysis

MOST_TOLD = 8


def attempted(result: Analysis) -> list[Bifurcation]:
    provable = ("fold", "flip", "neimark-sacker") if result.settings.get("prove") else ()
    return [b for b in result.bifurcations if b.type in provable]


def statement(result: Analysis, b: Bifurcation) -> str:
    """What is known for certain of one point."""
    generic = b.proof is not None and b.proof.criticality
    kind = f"{b.criticality or 'nondegenerate'} {TYPE_NAMES[b.type]}" if generic else TYPE_NAMES[b.type]
    text = f"{kind[0].upper()}{kind[1:]} of the {cycle_name(b.period)}"
    if b.proof:
        text += f" at {result.parameter} in [{b.proof.interval[0]}, {b.proof.interval[1]}]"
    return f"{text}." + (f" {sentence(b.unproved[0].upper() + b.unproved[1:])}" if b.unproved else "")


def proofs(result: Analysis) -> list[str]:
    if not result.settings.get("prove"):
        return []
    if not (points := attempted(result)):
        return ["", "There is no fold, flip or Neimark-Sacker point to prove."]
    whole, part = (sum(b.proof is not None and b.proof.criticality is full for b in points) for full in (True, False))
    title = f"Computer-assisted proofs: {whole} of {counted(len(points), 'point')} in full"
    told = principal([b for b in points if changes_stability(b)] or points, MOST_TOLD)
    rows = [(number(b.parameters[result.parameter], 6), statement(result, b)) for b in told]
    rest = [f"  In the JSON and CSV only: {len(points) - len(told)} more."] * (len(told) < len(points))
    return ["", *wrapped(title + (f", and the place of {part} more" if part else "")), *columns(rows), *rest]


def proof_tables(result: Analysis) -> dict[str, Table]:
    rows = [
        [
            result.bifurcations.index(b),
            b.type,
            b.period,
            *(map(Decimal, b.proof.interval) if b.proof else (None, None)),
            b.proof is not None and b.proof.criticality,
            b.unproved,
        ]
        for b in attempted(result)
    ]
    header = ["bifurcation", "type", "period", "low", "high", "criticality_proved", "unproved"]
    return {"proofs.csv": Table(header, rows)} if result.settings.get("prove") else {}
