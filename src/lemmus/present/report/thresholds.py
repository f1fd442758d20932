"""The table of thresholds, for the page and for LaTeX."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lemmus.commands.analyze.result import Analysis
from lemmus.commands.chart.result import Chart
from lemmus.exact.formulas.notation import latex_name
from lemmus.present.meetings import KINDS, by_importance, subject
from lemmus.present.proofs import attempted, proofs
from lemmus.present.report.equations import typesetter
from lemmus.present.report.markup import Html, grid, listing, tag
from lemmus.present.report.mathml import inline
from lemmus.present.report.prose import prose, typographic
from lemmus.present.thresholds import TYPE_NAMES, changes_stability, exact_digits, mattering, principal
from lemmus.present.wording import counted, listed, number, printable

if TYPE_CHECKING:
    from lemmus.bifurcation.records import Bifurcation

# As many as fill a printed page.
MOST_ROWS = 36
_ESCAPES = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_NUMBER = re.compile(r"(-?[0-9.]+)(?:e([-+][0-9]+))?|\[.*\]")
_COEFFICIENTS = (
    "Coefficients are of the normal form, with ⟨q, q⟩ = ⟨p, q⟩ = 1. A flip is supercritical if its coefficient is "
    "positive, and a Neimark-Sacker point if it is negative."
)


def of_analysis(result: Analysis) -> list[Html]:
    digits = exact_digits(result, 8)
    rows = [
        [
            number(b.parameters[result.parameter], digits),
            *(TYPE_NAMES[b.type], _subject(result, b), b.criticality or ""),
            "" if b.coefficient is None else number(b.coefficient, 4),
        ]
        for b in principal(mattering(result), MOST_ROWS)
    ]
    if not rows:
        none = "No bifurcation that was found changes the stability of an equilibrium or a main cycle."
        return [tag("p", none), *_proofs(result)]
    table, latex = _table(result, "Thresholds", ["Bifurcation", "Of", "Criticality", "Coefficient"], rows)
    note = f"{_COEFFICIENTS} {_rest('bifurcations.csv', len(result.bifurcations) - len(rows))}"
    return [table, tag("p", note, class_="note"), as_latex(latex), *_proofs(result)]


def _proofs(result: Analysis) -> list[Html]:
    proved = [b for b in result.bifurcations if b.proof]
    rows = [
        [
            f"[{', '.join(b.proof.interval)}]",
            *(TYPE_NAMES[b.type], _subject(result, b)),
            (b.criticality or "nondegenerate") if b.proof.criticality else "not proved",
        ]
        for b in principal([b for b in proved if changes_stability(b)] or proved, MOST_ROWS)
        if b.proof
    ]
    title = prose(proofs(result)[:2])
    if not rows:
        return title
    table, latex = _table(result, "Proved thresholds", ["Bifurcation", "Of", "Criticality"], rows)
    note = "Near the computed state, exactly one such point lies in each interval. "
    note += _rest("proofs.csv", len(attempted(result)) - len(rows))
    return [*title, table, tag("p", note, class_="note"), as_latex(latex, "latex-proofs")]


def of_chart(result: Chart) -> list[Html]:
    rows = [
        [
            *(number(b.parameters[name], 8) for name in result.ranges),
            f"{KINDS[b.type].name} ({KINDS[b.type].symbol})",
            _subject(result, b),
            "yes" if changes_stability(b) else "no",
        ]
        for b in by_importance(result)[:MOST_ROWS]
    ]
    if not rows:
        return [tag("p", "No point of codimension two was found.")] if result.curves else []
    table, latex = _table(result, "Points of codimension two", ["Point", "Of", "Bounds a stable region"], rows)
    note = f"These are the points of codimension two. {_rest('bifurcations.csv', len(result.bifurcations) - len(rows))}"
    return [table, tag("p", note, class_="note"), as_latex(latex)]


def _subject(result: Analysis | Chart, b: Bifurcation) -> str:
    return subject(result, b).removeprefix("the ")  # type: ignore[arg-type]  # It reads only the model.


def _rest(file: str, count: int) -> str:
    return f"The file {file} has {counted(count, 'more point')}." if count else ""


def _table(
    result: Analysis | Chart, what: str, header: Sequence[str], rows: Sequence[Sequence[str]]
) -> tuple[Html, str]:
    """As HTML and as LaTeX. The rows start with the varied parameters, which `header` leaves out."""
    setter, varied = typesetter(result.model), list(result.ranges) if isinstance(result, Chart) else [result.parameter]
    headings = [*(inline(setter.name(name)) for name in varied), *header]
    table = grid(headings, ([typographic(cell) for cell in row] for row in rows))
    return table, _latex(result, what, varied, header, rows)


def as_latex(text: str, name: str = "latex") -> Html:
    return tag("details", tag("summary", "As LaTeX"), listing(text, name))


def _latex(
    result: Analysis | Chart, what: str, varied: Sequence[str], header: Sequence[str], rows: Sequence[Sequence[str]]
) -> str:
    symbols = [f"${latex_name(name)}$" for name in varied]
    states = set(result.model.states)
    title = f": {_escaped(printable(result.title)).rstrip('.')}" if result.title else ""
    body = [[*symbols, *header], *([_cell(cell, states) for cell in row] for row in rows)]
    head, *lines = (f"    {' & '.join(row)} \\\\" for row in body)
    return "\n".join(
        [
            r"% Needs \usepackage{amsmath}.",
            r"\begin{table}",
            r"  \centering\small",
            rf"  \caption{{{what} in {listed(symbols)}{title}.}}",
            rf"  \begin{{tabular}}{{{'r' * len(varied)}{'l' * len(header)}}}",
            *(r"    \hline", head, r"    \hline", *lines, r"    \hline"),
            r"  \end{tabular}",
            r"\end{table}",
        ]
    )


def _cell(text: str, states: set[str]) -> str:
    if found := _NUMBER.fullmatch(text):
        return rf"${found[1]} \times 10^{{{int(found[2])}}}$" if found[2] else f"${text}$"
    kind, without, absent = text.partition(" without ")
    words = [f"${latex_name(word)}$" if word in states else _escaped(word) for word in re.split("(,? )", absent)]
    return _escaped(kind) + without + "".join(words)


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(c, c) for c in text)
