"""Blocks as HTML, for the report, the notebook and the explorer."""

import re
from collections.abc import Iterable, Iterator, Sequence

from lemmus.present import blocks
from lemmus.present.blocks import GLUE, Block, Phrase, Symbol, parts
from lemmus.present.markup import Html, items, joined, tag
from lemmus.present.mathml import Typesetter, array, equation, fenced, inline, sign


def as_html(content: Iterable[Block], setter: Typesetter | None = None) -> Html:
    """`setter` sets the names of the model that the blocks are about."""
    return joined(part for block in content for part in _block(block, setter or Typesetter()))


def typographic(text: str) -> str:
    """With the signs that a terminal may lack."""
    text = re.sub(r"(?<![^\s(\[])-(?=[0-9])", "−", text)
    return text.replace(f"{GLUE}+/-{GLUE}", f"{GLUE}±{GLUE}").replace(" = ", f"{GLUE}={GLUE}")


def _block(block: Block, setter: Typesetter) -> Iterator[Html]:
    match block:
        case Html():
            yield block
        case blocks.Section():
            if block.badge:
                badge = tag("span", block.badge, class_=f"verdict {block.badge.replace(' ', '-')}")
                yield tag("h3", typographic(block.title), " ", badge)
            elif block.title:
                yield tag("h3", typographic(block.title))
            yield as_html(block.blocks, setter)
        case blocks.Paragraph():
            yield tag("p", typographic(block.text), **({"class_": "note"} if block.aside else {}))
        case blocks.Items() if block.texts:
            yield items(map(typographic, block.texts))
        case blocks.Pairs() if block.rows:
            yield tag("table", *(_pair(key, parts(texts)) for key, texts in block.rows), class_="pairs")
        case blocks.Table() if block.rows:
            yield _table(block, setter)
        case blocks.Equations():
            yield from _equations(block, setter)
        case blocks.Listing():
            # One click selects all of it.
            listing = tag("pre", tag("code", block.text), id=block.name, tabindex="0")
            yield tag("details", tag("summary", block.folded), listing) if block.folded else listing


def _pair(key: str, texts: Sequence[str]) -> Html:
    text = typographic(texts[0]) if len(texts) == 1 else items(map(typographic, texts))
    return tag("tr", tag("th", typographic(key.strip()), scope="row"), tag("td", text))


def _table(table: blocks.Table, setter: Typesetter) -> Html:
    """In a box that scrolls by itself if it is wider than the page, also from the keyboard."""

    def row(cells: Sequence[Phrase], name: str, **common: str) -> Html:
        written = []
        for k, (cell, side) in enumerate(zip(cells, table.align, strict=False)):
            if k == len(cells) - 1 < len(table.header) - 1:
                own = {"colspan": str(len(table.header) - k)}
            else:
                own = {"class_": "right"} if side == "r" else {}
            words = (inline(setter.name(p)) if isinstance(p, Symbol) else typographic(p) for p in parts(cell))
            written.append(tag(name, *words, **common, **own))
        return tag("tr", *written)

    head = tag("thead", row(table.header, "th", scope="col"))
    body = tag("tbody", *(row(cells, "td") for cells in table.rows))
    grid = tag("table", head, body, class_="grid wordy" if table.wordy else "grid")
    return tag("div", grid, class_="scroll", tabindex="0")


def _equations(block: blocks.Equations, setter: Typesetter) -> Iterator[Html]:
    if block.caption:
        yield tag("p", block.caption)
    if block.matrix:
        name, rows = block.matrix
        entries = array([setter.whole(entry.expression) for entry in row] for row in rows)
        yield equation([setter.whole(name.expression), sign("=")], [fenced(entries)])
        return
    for line in block.lines:
        pieces = list(setter.pieces(line.right.expression))
        if line.relation:
            pieces.append(joined([sign(line.relation), tag("mn", "0")]))
        if line.value:
            pieces.append(tag("mtext", typographic(f"[{line.value}]"), class_="value"))
        yield equation([setter.whole(line.left.expression), sign("=")] if line.left else [], pieces)
