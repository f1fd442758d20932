"""Blocks as plain text for a terminal."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from lemmus.present.blocks import GLUE, Block, Equation, Equations, Items, Pairs, Paragraph, Section, Table, parts
from lemmus.present.result import Presentable
from lemmus.present.summary import summary_sections
from lemmus.present.wording import clipped

COLUMNS = 100
_STEP = "  "


def summary(result: Presentable) -> str:
    """The result in words, as the command prints it."""
    return "\n".join(as_lines(summary_sections(result)))


def as_lines(blocks: Iterable[Block], indent: str = "") -> list[str]:
    """Lines of at most COLUMNS. Sections and tables stand apart from what is around them."""
    lines: list[str] = []
    apart = False
    for block in blocks:
        if not (own := list(_block(block, indent))):
            continue
        stands_apart = isinstance(block, Section) or (isinstance(block, Table) and not block.wordy)
        if lines and (apart or stands_apart):
            lines.append("")
        lines += [line.replace(GLUE, " ") for line in own]
        apart = stands_apart
    return lines


def _block(block: Block, indent: str) -> Iterator[str]:
    match block:
        case Section():
            title = f"{block.title}: {block.badge.upper()}" if block.badge else block.title
            yield from _wrapped(title, indent, indent + _STEP)
            if title and block.blocks and isinstance(block.blocks[0], Section):
                yield ""
            yield from as_lines(block.blocks, indent + _STEP if title else indent)
        case Paragraph():
            yield from _wrapped(block.text, indent, indent)
        case Items():
            for text in block.texts:
                yield from _wrapped(text, indent, indent + _STEP)
        case Pairs():
            yield from _pairs(block, indent or _STEP)
        case Table():
            yield from _wordy_table(block, indent) if block.wordy else _table(block, indent)
        case Equations():
            margin = indent + _STEP if block.continued else indent
            yield from _wrapped(block.caption, margin, margin)
            for line in block.lines:
                yield from _equation(line, indent + 2 * _STEP if block.caption else indent)


def _wrapped(text: str, first: str, rest: str) -> list[str]:
    return textwrap.wrap(text, COLUMNS, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def _pairs(block: Pairs, indent: str) -> Iterator[str]:
    width = min(max((len(key) for key, _ in block.rows), default=0), COLUMNS // 2)
    margin = indent + " " * width + _STEP if width else indent
    for key, texts in block.rows:
        first = f"{indent}{key:<{width}}{_STEP}" if width else indent
        for text in parts(texts):
            yield from _wrapped(text, first, margin + _STEP if len(parts(texts)) > 1 else margin)
            first = margin


def _table(block: Table, indent: str) -> Iterator[str]:
    rows = [["".join(cell) for cell in row] for row in (block.header, *block.rows[: block.screen_rows])]
    whole = [row if len(row) == len(block.header) else row[:-1] for row in rows]
    widths = [max(len(row[k]) for row in whole if k < len(row)) for k in range(len(block.header))]
    excess = len(indent) + sum(widths) + len(_STEP) * (len(widths) - 1) - COLUMNS
    widths[widths.index(max(widths))] -= max(0, excess)
    for row, cells in zip(rows, whole, strict=True):
        padded = [_padded(*column) for column in zip(cells, widths, block.align, strict=False)]
        yield (indent + _STEP.join([*padded, *row[len(cells) :]])).rstrip()
    if len(rows) <= len(block.rows):
        yield f"{indent}..."


def _padded(cell: str, width: int, side: str) -> str:
    return cell.rjust(width) if side == "r" else clipped(cell, width, "...").ljust(width)


def _wordy_table(block: Table, indent: str) -> Iterator[str]:
    """Columns of sentences would be too narrow, so each row is an item."""
    for subject, *cells in block.rows:
        named = zip(block.header[1:], cells, strict=True)
        said = [f"{''.join(name).lower()} {''.join(cell)}".strip() for name, cell in named]
        yield from _wrapped(f"{''.join(subject)}: {' | '.join(said)}", f"{indent}- ", indent + _STEP)


def _equation(line: Equation, indent: str) -> Sequence[str]:
    """A long formula is broken only before a plus or minus sign, so that joining its lines gives it back."""
    text = line.right.expression
    if line.left:
        text = f"{line.left.spelling or line.left.expression} = {text}"
    if line.relation:
        text += f" {line.relation} 0"
    if line.value:
        text += f"  [{line.value}]"
    lines = [indent]
    for piece in text.replace(" + ", "\n + ").replace(" - ", "\n - ").split("\n"):
        if lines[-1].strip() and len(lines[-1]) + len(piece) > COLUMNS:
            lines.append(indent + "   ")
        lines[-1] += piece
    return lines
