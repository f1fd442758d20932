"""The papers' claims in words, printed beside computed."""

from collections import Counter
from collections.abc import Iterator

from lemmus.papers.records import Finding
from lemmus.papers.reproduce.result import Reproduction
from lemmus.present.blocks import Block, Equation, Equations, Math, Paragraph, Section, Table, prose
from lemmus.present.wording import assignments, capitalized, listed, sentence

VERDICTS = ("agrees", "close", "differs", "unresolved", "not-computable", "not-printed")
PRINTED = prose("'Printed' means as printed in our copies, which were converted to text by machine.")


def findings(result: Reproduction) -> list[Section]:
    sections = [Section(f"{paper}: {citation}", claims(result, paper)) for paper, citation in result.papers.items()]
    sections.append(verdict_table(result))
    for verdict in ("differs", "unresolved", "not-computable"):
        if ids := [finding.id for finding in result.findings if finding.verdict == verdict]:
            sections.append(Section(f"{capitalized(spoken(verdict))}:", [Paragraph(", ".join(ids))]))
    return [*sections, PRINTED]


def spoken(verdict: str) -> str:
    return verdict.replace("-", " ")


def claims(result: Reproduction, paper: str) -> list[Section]:
    return [
        Section(f"{finding.id} ({finding.place})", list(_claim(finding)), spoken(finding.verdict))
        for finding in result.findings
        if finding.paper == paper
    ]


def _claim(finding: Finding) -> Iterator[Block]:
    yield Paragraph(sentence(finding.statement))
    is_printed = finding.verdict != "not-printed"
    if formulas := finding.values.get("formulas"):
        lines = [Equation(None, Math(formula)) for formula in dict.fromkeys(formulas)]
        lines += [Equation(Math(name), Math(formula)) for name, formula in finding.values.get("let", {}).items()]
        yield Equations("Printed:" if is_printed else "Our formula:", lines)
    points = finding.values.get("points", ())
    fixed = {k: v for k, v in finding.parameters.items() if all(point.get(k, v) == v for point in points)}
    setting = ", ".join(filter(None, [finding.model, assignments(fixed)]))
    if parts := [part for part in (setting, finding.ours and f"Our choice: {listed(finding.ours)}") if part]:
        yield Paragraph(" ".join(map(sentence, parts)), aside=True)
    if is_printed:
        rows = [[c.quantity, c.printed, c.computed, spoken(c.verdict)] for c in finding.comparisons]
        yield Table(["Quantity", "Printed", "Computed", ""], rows, "llll", wordy=True)
    else:
        yield Table(["Quantity", "Computed"], [[c.quantity, c.computed] for c in finding.comparisons], "ll", wordy=True)
    for remark in filter(None, [finding.reason and f"Reason: {finding.reason}", finding.note]):
        yield Paragraph(sentence(remark))


def counts(result: Reproduction, *, ours: bool | None = None) -> dict[str, dict[str, int]]:
    """How many claims of each paper have each verdict: all, or those that do or do not rest on a choice of `ours`."""
    tally = Counter(
        (finding.paper, str(finding.verdict)) for finding in result.findings if ours in (None, bool(finding.ours))
    )
    return {paper: {verdict: tally[paper, verdict] for verdict in VERDICTS} for paper in result.papers}


def verdict_table(result: Reproduction) -> Section:
    figures = Counter(figure.paper for figure in result.figures)
    rows = {paper: [*tally.values(), figures[paper]] for paper, tally in counts(result).items()}
    if len(rows) > 1:
        rows["all"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    for name, ours in (("- on the paper's values", False), ("- on our choice of values", True)):
        tallies = counts(result, ours=ours).values()
        drawn = sum(bool(figure.ours) == ours for figure in result.figures)
        rows[name] = [*(sum(tally[verdict] for tally in tallies) for verdict in VERDICTS), drawn]
    header = ["paper", *map(spoken, VERDICTS), "figures"]
    cells = [[name, *map(str, row)] for name, row in rows.items()]
    return Section("", [Table(header, cells, "l" + "r" * (len(header) - 1))])


def doubts(result: Reproduction) -> Iterator[str]:
    for finding in result.findings:
        if finding.verdict in ("unresolved", "not-computable"):
            yield f"{finding.id} is {spoken(finding.verdict)}: {finding.reason or 'see above'}"


def methods(result: Reproduction) -> str:
    return (
        "Each claim was recomputed from the paper's equations and compared with what the paper prints, and each "
        "figure was redrawn from its caption. What a paper leaves open, and we had to choose, is stated with it, and "
        "the claims that rest on such a choice are counted apart."
    )
