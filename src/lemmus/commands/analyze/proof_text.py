"""What an analysis has proved, in words."""

from lemmus.bifurcation.records import Bifurcation
from lemmus.commands.analyze.result import Analysis
from lemmus.present.blocks import Block, Pairs, Paragraph, Section, prose
from lemmus.present.wording import capitalized, counted, number, sentence
from lemmus.sweep.cascades import changes_stability
from lemmus.sweep.thresholds import principal
from lemmus.vocabulary import BIFURCATIONS, cycle_name

MOST_TOLD = 8


def attempted(result: Analysis) -> list[Bifurcation]:
    provable = ("fold", "flip", "neimark-sacker") if result.settings.get("prove") else ()
    return [b for b in result.bifurcations if b.type in provable]


def statement(result: Analysis, b: Bifurcation) -> str:
    """What is known for certain of one point."""
    generic = b.proof is not None and b.proof.criticality
    kind = f"{b.criticality or 'nondegenerate'} {BIFURCATIONS[b.type].name}" if generic else BIFURCATIONS[b.type].name
    text = f"{capitalized(kind)} of the {cycle_name(b.period)}"
    if b.proof:
        text += f" at {result.parameter} in [{b.proof.interval[0]}, {b.proof.interval[1]}]"
    return f"{text}." + (f" {sentence(capitalized(b.unproved))}" if b.unproved else "")


def proofs(result: Analysis) -> Section:
    if not (points := attempted(result)):
        return prose("There is no fold, flip or Neimark-Sacker point to prove." if result.settings.get("prove") else "")
    whole, part = (sum(b.proof is not None and b.proof.criticality is full for b in points) for full in (True, False))
    title = f"Computer-assisted proofs: {whole} of {counted(len(points), 'point')} in full"
    if part:
        title += f", and the place of {part} more"
    told = principal([b for b in points if changes_stability(b)] or points, MOST_TOLD)
    blocks: list[Block] = [Pairs([(number(b.parameters[result.parameter], 6), statement(result, b)) for b in told])]
    if len(told) < len(points):
        blocks.append(Paragraph(f"In the JSON and CSV only: {len(points) - len(told)} more.", aside=True))
    return Section(title, blocks)
