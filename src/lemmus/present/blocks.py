"""The document model. A result is worded once, as these blocks, which `terminal`, `html` and `latex` each render."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from lemmus.present.markup import Html

# A space at which a line must not break.
GLUE = "\N{NO-BREAK SPACE}"


class Symbol(str):
    """The name of a state or parameter, to be set as mathematics."""


class Numeral(str):
    """A number or an interval, to be set as mathematics."""


# What a table's cell holds: text, or a run of texts of which some are symbols.
Phrase: TypeAlias = str | Sequence[str]


@dataclass(frozen=True)
class Paragraph:
    """An `aside` is set in smaller or fainter type, where there is any."""

    text: str
    aside: bool = False


@dataclass(frozen=True)
class Items:
    """A list of short texts."""

    texts: Sequence[str]


@dataclass(frozen=True)
class Pairs:
    """Short keys, each with a text or with several that get a line each."""

    rows: Sequence[tuple[str, str | Sequence[str]]]


@dataclass(frozen=True)
class Table:
    """`align` has "l" or "r" for each column. The last cell of a short row takes the rest of the width.

    A `wordy` table has sentences in its cells. A terminal shows no more than `screen_rows`.
    """

    header: Sequence[Phrase]
    rows: Sequence[Sequence[Phrase]]
    align: str
    caption: Phrase = ""
    wordy: bool = False
    screen_rows: int | None = None


class Math(NamedTuple):
    """Mathematics in the syntax of a model file and in LaTeX. `spelling` is for a terminal, where that differs."""

    expression: str
    latex: str = ""
    spelling: str = ""


class Equation(NamedTuple):
    """left = right, or only the right side. With a `relation` such as ">", that holds between it and 0."""

    left: Math | None
    right: Math
    relation: str = ""
    value: str = ""


@dataclass(frozen=True)
class Equations:
    """Displayed lines under a caption, which may go on with the sentence of the one before: it is `continued`.

    If the lines are the entries of a `matrix`, a page shows that matrix in their place.
    """

    caption: str
    lines: Sequence[Equation]
    continued: bool = False
    matrix: tuple[Math, Sequence[Sequence[Math]]] | None = None


@dataclass(frozen=True)
class Listing:
    """Text to be copied exactly. With a `folded` title, a page shows only that until it is opened."""

    text: str
    name: str
    folded: str = ""


@dataclass(frozen=True)
class Section:
    """Blocks that belong together, with or without a title. A `badge` is a word of judgement beside that."""

    title: str
    blocks: Sequence[Block] = ()
    badge: str = ""


# Listings, and markup such as pictures and typeset models, appear only in pages.
Block: TypeAlias = Paragraph | Items | Pairs | Table | Equations | Listing | Section | Html


def prose(*texts: str) -> Section:
    """Paragraphs without a title."""
    return Section("", [Paragraph(text) for text in texts if text])


def parts(phrase: Phrase) -> Sequence[str]:
    return [phrase] if isinstance(phrase, str) else phrase
