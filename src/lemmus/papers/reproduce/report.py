"""The report on the papers: a section for each, with its claims and figures, and then their models."""

from collections.abc import Iterator, Mapping

from lemmus.model.catalogue import catalogue
from lemmus.model.file import load
from lemmus.papers.reproduce.result import Reproduction
from lemmus.papers.reproduce.text import PRINTED, claims, verdict_table
from lemmus.present.blocks import Paragraph, Section
from lemmus.present.equations import model_equations
from lemmus.present.report.pictures import Picture, embedded
from lemmus.present.report.recipe import Recipe, command_recipe


def findings(result: Reproduction) -> list[Section]:
    return [verdict_table(result), PRINTED]


def sections(result: Reproduction, drawn: Mapping[str, bytes]) -> Iterator[Section]:
    pictures = [Picture(drawn[f"{f.id}.png"], f"{f.place}, recomputed ({f.id}).", f.caption) for f in result.figures]
    redrawn = list(zip(result.figures, embedded(pictures), strict=True))
    for paper, citation in result.papers.items():
        own = [picture for figure, picture in redrawn if figure.paper == paper]
        yield Section(paper, [Paragraph(citation), *claims(result, paper), *own])
    used = {finding.model for finding in result.findings}
    models = {name: load(path) for name, path in catalogue().items() if name in used}
    yield Section("Models", [Section(f"{m.title} ({name})", list(model_equations(m))) for name, m in models.items()])


def recipe(result: Reproduction) -> Recipe:
    paper = result.settings.get("paper")
    return command_recipe(result, str(paper)) if paper else command_recipe(result)
