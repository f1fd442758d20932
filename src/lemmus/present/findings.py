"""The papers' claims, printed beside computed: as text, JSON and CSV."""

from __future__ import annotations

from collections import Counter
from typing import Any

from lemmus.papers.records import Comparison, Finding
from lemmus.papers.reproduce.result import Reproduction
from lemmus.present.document import own_fields
from lemmus.present.tables import Table
from lemmus.present.wording import assignments, listed, sentence, unfinished, wrapped

VERDICTS = ("agrees", "close", "differs", "unresolved", "not-computable", "not-printed")
# What belongs to a claim is set in under its id.
_INDENT = " " * 4


def text(result: Reproduction) -> list[str]:
    lines = []
    for paper, citation in result.papers.items():
        lines += [*wrapped(citation, f"{paper}: ", 2), ""]
        for finding in result.findings:
            if finding.paper == paper:
                lines += [*finding_lines(finding), ""]
    lines += verdict_summary(result)
    for verdict in ("differs", "unresolved", "not-computable"):
        if ids := [finding.id for finding in result.findings if finding.verdict == verdict]:
            lines += ["", f"{_spoken(verdict).capitalize()}:", *wrapped(", ".join(ids), "  ")]
    lines += ["", "'Printed' means as printed in our copies, which were converted to text by machine."]
    return lines + unfinished(result.unfinished)


def _spoken(verdict: str) -> str:
    return verdict.replace("-", " ")


def finding_lines(finding: Finding) -> list[str]:
    lines = wrapped(f"{finding.id} ({finding.place}): {_spoken(finding.verdict).upper()}", "  ", len(_INDENT))
    lines += wrapped(sentence(finding.statement), _INDENT)
    if formulas := finding.values.get("formulas"):
        shorthand = [f"{name} = {text}" for name, text in finding.values.get("let", {}).items()]
        whose = "Our formula" if finding.verdict == "not-printed" else "Printed"
        lines += wrapped("; ".join([*dict.fromkeys(formulas), *shorthand]), f"{_INDENT}{whose}: ")
    points = finding.values.get("points", ())
    fixed = {k: v for k, v in finding.parameters.items() if all(point.get(k, v) == v for point in points)}
    setting = ", ".join(filter(None, [finding.model, assignments(fixed)]))
    if parts := [part for part in (setting, finding.ours and f"Our choice: {listed(finding.ours)}") if part]:
        lines += wrapped(" ".join(map(sentence, parts)), _INDENT)
    for comparison in finding.comparisons:
        lines += wrapped(_compared(comparison), f"{_INDENT}- ")
    for remark in filter(None, [finding.reason and f"Reason: {finding.reason}", finding.note]):
        lines += wrapped(sentence(remark), _INDENT)
    return lines


def _compared(one: Comparison) -> str:
    if one.verdict == "not-printed":
        return f"{one.quantity}: {one.computed}"
    return f"{one.quantity}: printed {one.printed} | computed {one.computed} | {one.verdict}"


def counts(result: Reproduction, *, ours: bool | None = None) -> dict[str, dict[str, int]]:
    """How many claims of each paper have each verdict: all, or those that do or do not rest on a choice of `ours`."""
    tally = Counter((one.paper, str(one.verdict)) for one in result.findings if ours in (None, bool(one.ours)))
    return {paper: {verdict: tally[paper, verdict] for verdict in VERDICTS} for paper in result.papers}


def verdict_summary(result: Reproduction) -> list[str]:
    figures = Counter(figure.paper for figure in result.figures)
    header = [*map(_spoken, VERDICTS), "figures"]
    rows = {paper: [*tally.values(), figures[paper]] for paper, tally in counts(result).items()}
    if len(rows) > 1:
        rows["all"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    for name, ours in (("- on the paper's values", False), ("- on our choice of values", True)):
        tallies = counts(result, ours=ours).values()
        drawn = sum(bool(figure.ours) == ours for figure in result.figures)
        rows[name] = [*(sum(tally[verdict] for tally in tallies) for verdict in VERDICTS), drawn]
    width = max(map(len, rows))
    return [
        "  ".join([name.ljust(width), *(str(cell).rjust(len(head)) for cell, head in zip(row, header, strict=True))])
        for name, row in ({"paper": header} | rows).items()
    ]


def body(result: Reproduction, bulk: bool) -> dict[str, Any]:
    return {
        "summary": counts(result),
        "summary_without_ours": counts(result, ours=False),
        "summary_with_ours": counts(result, ours=True),
        **own_fields(result, without=() if bulk else ("figures",)),
    }


def tables(result: Reproduction) -> dict[str, Table]:
    claims = [
        [
            *(one.paper, one.id, one.place, one.statement, one.model),
            "; ".join(f"{name}={value:.12g}" for name, value in one.parameters.items()),
            *("; ".join(one.ours), one.verdict, one.reason, one.note),
        ]
        for one in result.findings
    ]
    comparisons = [
        [one.paper, one.id, part.quantity, part.printed, part.computed, part.verdict]
        for one in result.findings
        for part in one.comparisons
    ]
    described = ["paper", "id", "place", "statement", "model", "parameters", "ours", "verdict", "reason", "note"]
    return {
        "claims.csv": Table(described, claims),
        "comparisons.csv": Table(["paper", "id", "quantity", "printed", "computed", "verdict"], comparisons),
        "summary.csv": Table(["paper", *VERDICTS], [[paper, *n.values()] for paper, n in counts(result).items()]),
    }
