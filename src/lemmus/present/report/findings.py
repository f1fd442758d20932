"""What a result found and what it left unresolved, in the words of its summary."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile

import numpy as np

from lemmus.commands.analyze.result import Analysis
from lemmus.commands.attractors.result import Attractors
from lemmus.commands.base import Result
from lemmus.commands.chart.result import Chart
from lemmus.commands.demography.result import Demography, DemographyTable
from lemmus.commands.equilibria.result import Equilibria
from lemmus.commands.formulas.result import Formulas
from lemmus.papers.records import Finding
from lemmus.papers.reproduce.result import Reproduction
from lemmus.present import findings as claims
from lemmus.present import formulas
from lemmus.present.comparison import row_name
from lemmus.present.proofs import attempted
from lemmus.present.registry import presenter
from lemmus.present.report.equations import typesetter
from lemmus.present.report.markup import Html, grid, items, joined, tag
from lemmus.present.report.mathml import Typesetter, array, equation, fenced, sign
from lemmus.present.report.prose import prose, typographic
from lemmus.present.report.thresholds import as_latex
from lemmus.present.thresholds import changes_stability
from lemmus.present.vital import figure
from lemmus.present.wording import WIDTH, counted, heading, listed, number, printable, sentence, shortened
from lemmus.simulation.outcomes import Outcome

# More rows or notes than anyone reads on a page. The CSV and JSON files have them all.
MOST_MATRICES, MOST_NOTES = 500, 40


def findings(result: Result) -> list[Html]:
    if isinstance(result, Formulas):
        return [*_formulas(result), as_latex(formulas.latex_source(result))]
    if isinstance(result, Reproduction):
        return prose(claims.verdict_summary(result)) + prose(_summary(result)[-1:])
    if isinstance(result, DemographyTable):
        return list(_matrices(result))
    if isinstance(result, Analysis):
        # The proofs have a table of their own.
        result = replace(result, settings={**result.settings, "prove": False})
    # The first lines give the title and the parameters, which the page has elsewhere.
    return prose(list(dropwhile(bool, _summary(result))))


def _summary(result: Result) -> list[str]:
    lines: list[str] = presenter(result).words.text(replace(result, unfinished=()))
    return lines


def _matrices(result: DemographyTable) -> Iterator[Html]:
    lines = _summary(result)
    yield from prose(lines[len(heading(result)) : lines.index("")])
    rows = []
    for row in result.rows[:MOST_MATRICES]:
        name = printable(row_name(row))
        if (one := row.statistics) is None:
            rows.append([str(row.number), name, "could not be used"])
            continue
        values = (one.growth_rate, one.net_reproductive_rate, one.generation_time, one.damping_ratio)
        rows.append([str(row.number), name, str(len(one.stages)), *map(figure, values)])
    yield grid(["#", "Matrix", "Stages", "Growth rate", "R0", "Generation time", "Damping ratio"], rows)
    yield tag("p", "The file demography.csv has every matrix, and the reason for each undefined value.", class_="note")


def _formulas(result: Formulas) -> Iterator[Html]:
    setter = typesetter(result.model)
    yield tag("p", "Values at the present parameters are in square brackets.")
    for caption, members, matrix in formulas.formula_groups(result):
        if not members:
            yield tag("h3", caption)
        elif matrix and sum(max(len(f.expression) for f in column) for column in zip(*matrix, strict=True)) < WIDTH:
            entries = array([setter.whole(entry.expression) for entry in row] for row in matrix)
            yield joined([tag("p", "Jacobian"), equation([tag("mi", "J"), sign("=")], [fenced(entries)])])
        else:
            yield joined([*[tag("p", caption)] * bool(caption), *(_formula(setter, line) for line in members)])
    if result.notes:
        yield joined([tag("h3", "Notes"), items(result.notes)])


def _formula(setter: Typesetter, line: formulas._Line) -> Html:
    name, formula = line.left.removesuffix(" = "), line.formula
    pieces = list(setter.pieces(formula.expression))
    if line.right:
        pieces.append(joined([sign(line.right.split()[0]), tag("mn", "0")]))
    if formula.value is not None and formula.expression != number(formula.value):
        pieces.append(tag("mtext", typographic(f"[{number(formula.value)}]"), class_="value"))
    # The names of a Jacobian's entries and of a Jury condition are not in the syntax of expressions.
    name = re.sub(r"^J\[(\d+),(\d+)]$", r"J_\1_\2", name).replace(" P(", "*P(")
    return equation([setter.whole(name), sign("=")] if name else [], pieces)


def paper_claims(result: Reproduction, paper: str) -> list[Html]:
    return [_claim(finding) for finding in result.findings if finding.paper == paper]


def _claim(finding: Finding) -> Html:
    setting = _setting(finding)
    remarks = [finding.reason and f"Reason: {finding.reason}", finding.note]
    verdict = tag("span", finding.verdict.replace("-", " "), class_=f"verdict {finding.verdict}")
    rows = [[c.quantity, c.printed, c.computed, c.verdict.replace("-", " ")] for c in finding.comparisons]
    header = ["Quantity", "Printed", "Computed", "Verdict"]
    if finding.verdict == "not-printed":
        header, rows = header[::2], [row[::2] for row in rows]
    return tag(
        "article",
        tag("h3", f"{finding.place} ", verdict, " ", tag("small", finding.id)),
        tag("p", sentence(finding.statement)),
        *_claimed_formulas(finding),
        *[tag("p", "Model: " * bool(finding.model), setting, class_="note")] * bool(setting),
        *[grid(header, rows, "grid wordy")] * bool(rows),
        *(tag("p", sentence(remark)) for remark in remarks if remark),
    )


def _setting(finding: Finding) -> str:
    """The model, its parameters and our choices: the summary's lines on a bare claim, after its title and statement."""
    values = {"points": finding.values.get("points", ())}
    bare = replace(finding, id="", place="", statement="", values=values, comparisons=(), reason=None, note=None)
    return typographic(" ".join(line.strip() for line in claims.finding_lines(bare)[2:]))


def _claimed_formulas(finding: Finding) -> Iterator[Html]:
    if written := finding.values.get("formulas"):
        setter = Typesetter()
        yield tag("p", "Our formula:" if finding.verdict == "not-printed" else "As printed:")
        yield from (equation([], setter.pieces(formula)) for formula in dict.fromkeys(written))
        for name, formula in finding.values.get("let", {}).items():
            yield equation([setter.name(name), sign("=")], setter.pieces(formula))


def unresolved(result: Result) -> list[Html]:
    notes = shortened([typographic(sentence(note)) for note in (*result.unfinished, *_doubts(result))], MOST_NOTES)
    return [items(notes) if notes else tag("p", "Nothing was marked as unresolved.")]


def _doubts(result: Result) -> Iterator[str]:
    """What a result marks as undecided in its own records, and may not repeat in `unfinished`."""
    match result:
        case Analysis():
            yield from _doubts_of_analysis(result)
        case Chart():
            if count := int(np.count_nonzero(result.cells.outcome == Outcome.UNRESOLVED)):
                yield f"No orbit could be classified in {counted(count, 'cell')}"
        case Attractors():
            yield from (f"Unresolved: {a.reason}" for a in result.attractors if a.type == "unresolved")
        case Equilibria():
            for k, equilibrium in enumerate(result.equilibria, 1):
                if equilibrium.stable is None:
                    yield f"The stability of number {k} is undecided: {equilibrium.note}"
        case Demography():
            if result.permanence is not None and result.permanence.permanent is None:
                yield "Whether the population is permanent is unresolved"
            yield from (f"Unresolved: {a.reason}" for a in result.other_attractors if a.type == "unresolved")
        case Formulas():
            if count := len(result.implicit_thresholds):
                yield f"Not solved for {result.parameter}: {counted(count, 'condition')} for a threshold"
            if count := sum(bool(s.equations) for each in result.equilibria for s in each.solutions):
                yield f"No closed form was found for {counted(count, 'solution')}"
        case Reproduction():
            for finding in result.findings:
                if finding.verdict in ("unresolved", "not-computable"):
                    yield f"{finding.id} is {finding.verdict.replace('-', ' ')}: {finding.reason or 'see above'}"


def _doubts_of_analysis(result: Analysis) -> Iterator[str]:
    places: dict[str, list[float]] = defaultdict(list)
    for sample in result.samples:
        if any(a.type == "unresolved" for a in sample.attractors):
            places["some orbits could not be classified. The file lyapunov.csv gives the reasons"].append(sample.value)
    for b in result.bifurcations:
        if b.criticality in ("resonant", "degenerate") and changes_stability(b):
            doubt = f"the bifurcation is {b.criticality}, so its coefficient does not decide what follows"
            places[doubt].append(b.parameters[result.parameter])
    for b in attempted(result):
        if b.unproved:
            places[f"no full proof ({b.unproved.rstrip('.')})"].append(b.parameters[result.parameter])
    for doubt, values in places.items():
        yield f"At {result.parameter} = {listed(shortened(list(dict.fromkeys(map(number, values))), 5))}: {doubt}"
