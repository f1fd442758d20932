"""The report's sections, put together as one page."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from html import escape
from importlib.resources import files
from pathlib import PurePath
from urllib.parse import quote

from lemmus.commands.analyze.result import Analysis
from lemmus.commands.base import Result
from lemmus.commands.chart.result import Chart
from lemmus.papers.reproduce.result import Reproduction
from lemmus.present.registry import presenter
from lemmus.present.report import thresholds
from lemmus.present.report.equations import model_section
from lemmus.present.report.findings import findings, paper_claims, unresolved
from lemmus.present.report.markup import Html, items, listing, tag
from lemmus.present.report.methods import caption, methods
from lemmus.present.report.pictures import Picture, embedded
from lemmus.present.report.portraits import portraits
from lemmus.present.report.recipe import recipe
from lemmus.present.wording import listed, printable

# In letters. A longer file is folded away, and has no download link, which would hold it a second time.
LONGEST_OPEN = 6000
# The browser itself then refuses any script or request.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_SUBJECTS = {
    "analyze": "Bifurcation analysis",
    "attractors": "Coexisting attractors",
    "chart": "Two-parameter chart",
    "demography": "Demography",
    "equilibria": "Equilibria and cycles",
    "formulas": "Formulas",
    "lyapunov": "Lyapunov exponents",
    "orbit": "The fate of one start",
    "reproduce": "Published results, recomputed",
}


def page(result: Result, drawn: Mapping[str, bytes]) -> bytes:
    """The report. `drawn` has the result's figures by file name, its main one first."""
    subject, title = _SUBJECTS[presenter(result).command], printable(result.title)
    sections = [(name, parts) for name, parts in _sections(result, drawn) if parts]
    source = result.model and result.model.source
    header = tag(
        "header",
        tag("p", f"{subject} · " * bool(title) + f"Lemmus {result.version}", class_="kicker"),
        tag("h1", title or subject),
        *([tag("p", f"Source of the model: {printable(source)}", class_="note")] if source else []),
        tag("nav", items(tag("a", name, href=f"#{_anchor(name)}") for name, _ in sections)),
    )
    main = tag("main", *(tag("section", tag("h2", name), *parts, id=_anchor(name)) for name, parts in sections))
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        tag("link", rel="icon", href="data:,"),
        tag("title", f"{subject}: {title}" if title else subject),
        tag("style", Html(files(__package__).joinpath("page.css").read_text(encoding="utf-8"))),
    )
    text = f"<!DOCTYPE html>\n{tag('html', head, tag('body', header, main), lang='en')}\n"
    return _without_folder(result, text).encode(errors="replace")


def _anchor(name: str) -> str:
    return name.lower().replace(" ", "-")


def _without_folder(result: Result, text: str) -> str:
    """A matrix file's messages name its path, which is no business of the page's readers."""
    if isinstance(path := result.settings.get("file"), str) and os.path.isabs(path):
        for spelling in (path, str(PurePath(path))):
            text = text.replace(escape(spelling, quote=False), escape(PurePath(path).name))
    return text


def _sections(result: Result, drawn: Mapping[str, bytes]) -> Iterator[tuple[str, list[Html]]]:
    name, reading = caption(result)
    main = [Picture(png, f"{name}. {reading}", name) for file, png in drawn.items() if file.endswith(".png")][:1]
    if not isinstance(result, Reproduction):
        yield "Model", model_section(result)
    yield "Findings", [*embedded(main), *findings(result)]
    if isinstance(result, Analysis):
        yield "Thresholds", thresholds.of_analysis(result)
        if pictures := embedded(portraits(result)):
            note = "One value from each main regime, with the attractors found there, coloured as in the diagram."
            yield "Phase portraits", [tag("p", note), tag("div", *pictures, class_="portraits")]
    elif isinstance(result, Chart):
        yield "Thresholds", thresholds.of_chart(result)
    elif isinstance(result, Reproduction):
        yield from _papers(result, drawn)
        yield "Models", model_section(result)
    yield "Unresolved", unresolved(result)
    yield "Methods", [tag("p", methods(result)), *_repeating(result)]


def _papers(result: Reproduction, drawn: Mapping[str, bytes]) -> Iterator[tuple[str, list[Html]]]:
    pictures = [
        Picture(drawn[f"{one.id}.png"], f"{one.place}, recomputed ({one.id}).", one.caption) for one in result.figures
    ]
    redrawn = list(zip(result.figures, embedded(pictures), strict=True))
    for paper, citation in result.papers.items():
        own = [picture for one, picture in redrawn if one.paper == paper]
        yield paper, [tag("p", citation), *paper_claims(result, paper), *own]


def _repeating(result: Result) -> Iterator[Html]:
    command, needed, data = recipe(result)
    save = f"Save the text below as {listed(list(needed))}, and run" if needed else "Run"
    yield tag("h3", "To repeat it")
    yield tag("p", f"In the folder that holds {data}, run" if data else save)
    yield listing(command, "command")
    for name, text in needed.items():
        if len(text) > LONGEST_OPEN:
            yield tag("details", tag("summary", name), listing(text, name))
        else:
            link = tag("a", name, href=f"data:text/plain;charset=utf-8,{quote(text)}", download=name)
            yield tag("div", tag("p", link), listing(text, name), class_="file")
