"""Blocks as LaTeX, to be pasted into a paper."""

from collections.abc import Iterable, Iterator

from lemmus.exact.formulas.notation import latex_name
from lemmus.present import blocks
from lemmus.present.blocks import GLUE, Block, Numeral, Phrase, Symbol, parts

_ESCAPES = {letter: f"\\{letter}" for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    GLUE: "~",
}


def as_latex(content: Iterable[Block]) -> str:
    return "\n".join([r"% Needs \usepackage{amsmath}.", *(line for block in content for line in _block(block))]) + "\n"


def latex_listing(content: Iterable[Block], name: str = "latex") -> blocks.Listing:
    """The blocks as LaTeX that a page offers for copying."""
    return blocks.Listing(as_latex(content), name, "As LaTeX")


def _block(block: Block) -> Iterator[str]:
    match block:
        case blocks.Section():
            if title := ": ".join(filter(None, (block.title, block.badge))):
                yield f"\n\\subsection*{{{_phrase(title)}}}"
            yield from (line for inner in block.blocks for line in _block(inner))
        case blocks.Paragraph():
            yield f"\n{_phrase(block.text)}"
        case blocks.Items() if block.texts:
            yield from _environment("itemize", (rf"\item {{}}{_phrase(text)}" for text in block.texts))
        case blocks.Pairs() if block.rows:
            rows = ((_phrase(key.strip()), r" \newline ".join(map(_phrase, parts(text)))) for key, text in block.rows)
            yield from _environment("description", (rf"\item[{{{key}}}] {text}" for key, text in rows))
        case blocks.Table() if block.rows:
            yield from _table(block)
        case blocks.Equations():
            if block.caption:
                yield _phrase(block.caption)
            yield from _environment("align*", [" \\\\\n  ".join(_equations(block))])


def _environment(name: str, lines: Iterable[str], argument: str = "") -> list[str]:
    return [rf"\begin{{{name}}}{argument}", *(f"  {line}" for line in lines), rf"\end{{{name}}}"]


def _table(table: blocks.Table) -> list[str]:
    head, *rows = (" & ".join(map(_phrase, row)) + r" \\" for row in (table.header, *table.rows))
    grid = _environment("tabular", [r"\hline", head, r"\hline", *rows, r"\hline"], f"{{{table.align}}}")
    if not table.caption:
        return _environment("center", grid)
    return _environment("table", [r"\centering\small", rf"\caption{{{_phrase(table.caption)}}}", *grid])


def _equations(block: blocks.Equations) -> Iterator[str]:
    if block.matrix:
        name, rows = block.matrix
        entries = " \\\\\n    ".join(" & ".join(entry.latex for entry in row) for row in rows)
        yield f"{name.latex} &= \\begin{{pmatrix}}\n    {entries}\n  \\end{{pmatrix}}"
        return
    for line in block.lines:
        left = f"{line.left.latex} &= " if line.left else "&"
        yield left + line.right.latex + (f" {line.relation} 0" if line.relation else "")


def _phrase(phrase: Phrase) -> str:
    return "".join(map(_part, parts(phrase)))


def _part(text: str) -> str:
    if isinstance(text, Symbol):
        return f"${latex_name(text)}$"
    if isinstance(text, Numeral):
        digits, _, power = text.partition("e")
        return rf"${digits} \times 10^{{{int(power)}}}$" if power.lstrip("+-").isdigit() else f"${text}$"
    return "".join(map(_letter, text))


def _letter(letter: str) -> str:
    """pdfLaTeX has Greek letters only in mathematics."""
    if "Α" <= letter <= "ω":
        return f"${latex_name(letter)}$"
    return _ESCAPES.get(letter, letter)
