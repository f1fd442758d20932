"""The report's sections, put together as one page."""

import os
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import PurePath
from urllib.parse import quote

from lemmus.present.blocks import Block, Items, Listing, Paragraph, Section
from lemmus.present.equations import model_section, typesetter
from lemmus.present.html import as_html
from lemmus.present.latex import latex_listing
from lemmus.present.markup import Html, items, tag
from lemmus.present.mesh_text import mesh_note
from lemmus.present.report.pictures import Picture, embedded
from lemmus.present.report.recipe import Recipe, command_recipe
from lemmus.present.result import Presentable
from lemmus.present.summary import held_totals, skeleton_note
from lemmus.present.wording import abridged, assignments, listed, printable, sentence

# More notes than anyone reads on a page. The JSON has them all.
MOST_NOTES = 40
# In letters. A longer file is folded away, and has no download link, which would hold it a second time.
LONGEST_OPEN = 6000
# The browser itself then refuses any script or request.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(result: Presentable, drawn: Mapping[str, bytes]) -> bytes:
    """The report. `drawn` has the result's figures by file name, its main one first."""
    subject, title = result._subject, printable(result.title)
    setter = typesetter(result.model)
    sections = [(part.title, as_html(part.blocks, setter)) for part in _sections(result, drawn) if part.blocks]
    source = result.model and result.model.source
    version = f"Lemmus {result.version}"
    header = tag(
        "header",
        tag("p", f"{subject} · {version}" if title else version, class_="kicker"),
        tag("h1", title or subject),
        *([tag("p", f"Source of the model: {printable(source)}", class_="note")] if source else []),
        tag("nav", items(tag("a", name, href=f"#{_anchor(name)}") for name, _ in sections)),
    )
    main = tag("main", *(tag("section", tag("h2", name), content, id=_anchor(name)) for name, content in sections))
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


def _without_folder(result: Presentable, text: str) -> str:
    """A matrix file's messages name its path, which is no business of the page's readers."""
    several = result.settings.get("files")
    for path in several if isinstance(several, tuple) else [result.settings.get("file")]:
        if not (isinstance(path, str) and os.path.isabs(path)):
            continue
        for spelling in (path, str(PurePath(path))):
            text = text.replace(escape(spelling, quote=False), escape(PurePath(path).name))
    return text


def subject_blocks(result: Presentable) -> Sequence[Block]:
    """What the result is about: its model, or whatever its command shows in that place."""
    if result.model is not None:
        return model_section(result.model, result._varied)
    own = result._optional("report", "subject")
    return own(result) if own else ()


def findings(result: Presentable) -> Sequence[Block]:
    """Those of the summary, unless the report tells some of them at greater length in other sections."""
    found: Sequence[Block] = (result._optional("report", "findings") or result._part("text").findings)(result)
    return found


def _sections(result: Presentable, drawn: Mapping[str, bytes]) -> Iterator[Section]:
    note = [Paragraph(skeleton_note(result))] if result._of_skeleton else []
    note += [Paragraph(mesh_note(check)) for check in result.mesh]
    yield Section("Model", [*subject_blocks(result), *note])
    found = findings(result)
    # These come before the first look at the figures, which may still be in the drawing.
    further = list(own(result, drawn)) if (own := result._optional("report", "sections")) else []
    pictures = []
    if png := next((data for name, data in drawn.items() if name.endswith(".png")), None):
        name, reading = result._part("figure").caption(result)
        pictures = embedded([Picture(png, f"{name}. {reading}", name)])
    yield Section("Findings", [*pictures, *found, latex_listing(found, "latex-findings")])
    yield from further
    doubts = [sentence(note) for note in (*result.unfinished, *result._part("text").doubts(result))]
    none = Paragraph("Nothing was marked as unresolved.")
    yield Section("Unresolved", [Items(abridged(doubts, MOST_NOTES)) if doubts else none])
    recipe = (result._optional("report", "recipe") or command_recipe)(result)
    yield Section("Methods", [_methods(result), Section("To repeat it", list(_repeating(recipe)))])


def _methods(result: Presentable) -> Paragraph:
    """What was done, in a paragraph for a paper."""
    effort = f"effort {result.settings['effort']}, " if "effort" in result.settings else ""
    sentences = [f"The results were computed with Lemmus {result.version} ({effort}random seed {result.seed})."]
    if fixed := result._fixed:
        which = "fixed parameters" if result._varied else "parameters"
        sentences.append(f"The {which} were {assignments(fixed, len(fixed), 15)}.")
    sentences += [skeleton_note(result), held_totals(result.conserved), result._part("text").methods(result)]
    return Paragraph(" ".join(filter(None, sentences)))


def _repeating(recipe: Recipe) -> Iterator[Block]:
    if recipe.data:
        saving = f"save the text below as {listed(list(recipe.files))}, and " if recipe.files else ""
        yield tag("p", f"In the folder that holds {recipe.data}, {saving}run")
    else:
        yield Paragraph(f"Save the text below as {listed(list(recipe.files))}, and run" if recipe.files else "Run")
    yield Listing(recipe.command, "command")
    for name, text in recipe.files.items():
        if len(text) > LONGEST_OPEN:
            yield Listing(text, name, folded=name)
        else:
            link = tag("a", name, href=f"data:text/plain;charset=utf-8,{quote(text)}", download=name)
            yield tag("div", tag("p", link), as_html([Listing(text, name)]), class_="file")
