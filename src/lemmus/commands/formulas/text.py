"""Formulas in words and equations."""

from collections.abc import Iterator, Mapping, Sequence

from lemmus.commands.formulas.result import Formulas
from lemmus.exact.formulas.notation import latex_name
from lemmus.exact.formulas.records import EquilibriumFormulas, Formula, ImplicitThreshold, Threshold
from lemmus.model.names import spoken
from lemmus.present.blocks import Equation, Equations, Items, Math, Section, prose
from lemmus.present.wording import capitalized, counted, names, number
from lemmus.vocabulary import BIFURCATIONS

# In letters. The entries of a wider Jacobian are listed one by one.
WIDEST_MATRIX = 100


def findings(result: Formulas) -> list[Section]:
    sections = [Section("Densities", [Equations("", _assigned(result.densities))])] if result.densities else []
    for name, rate in result.net_reproductive_rates.items():
        line = _equation(Math("R0", "R_0"), rate)
        sections.append(Section(f"Net reproductive rate of {spoken(name)} when rare", [Equations("", [line])]))
    sections += [_equilibrium(result, position) for position in range(len(result.equilibria))]
    if sections:
        checked = "Each formula was checked at random parameters. Values at the present ones are in [brackets]."
        sections.insert(0, prose(checked))
    return [*sections, Section("Notes", [Items(result.notes)])] if result.notes else sections


def _equation(left: Math | None, formula: Formula, relation: str = "") -> Equation:
    value = "" if formula.value is None else number(formula.value)
    return Equation(
        left, Math(formula.expression, formula.latex), relation, "" if value == formula.expression else value
    )


def _assigned(formulas: Mapping[str, Formula]) -> list[Equation]:
    return [_equation(Math(name, latex_name(name)), f) for name, f in formulas.items() if f.expression != name]


def _relations(formulas: Sequence[Formula], relation: str) -> list[Equation]:
    return [_equation(None, formula, relation) for formula in formulas]


def _equilibrium(result: Formulas, position: int) -> Section:
    equilibrium = result.equilibria[position]
    is_extinction = equilibrium.absent == result.model.states
    groups = [*(() if is_extinction else _solutions(equilibrium)), *_linearization(equilibrium, result.variable)]
    for threshold in result.thresholds:
        if threshold.equilibrium == position:
            groups += _threshold(result, threshold)
    groups += [
        _implicit(result, implicit) for implicit in result.implicit_thresholds if implicit.equilibrium == position
    ]
    if is_extinction:
        return Section("Extinction", groups)
    return Section(f"Equilibrium without {names(equilibrium.absent)}" if equilibrium.absent else "Equilibrium", groups)


def _solutions(equilibrium: EquilibriumFormulas) -> Iterator[Equations]:
    for k, solution in enumerate(equilibrium.solutions, 1):
        which = f"Solution {k}" if len(equilibrium.solutions) > 1 else "Solution"
        state = _assigned({name: f for name, f in solution.state.items() if name not in equilibrium.absent})
        if solution.equations:
            caption = f"{which}: no closed form was found. It is given by the roots in {names(solution.unknowns)} of"
            yield Equations(caption, _relations(solution.equations, "="))
            which = "with"
        elif solution.unknowns:
            which += f", for any {names(solution.unknowns)}"
        if state:
            yield Equations(which, state, continued=bool(solution.equations))


def _linearization(equilibrium: EquilibriumFormulas, variable: str) -> Iterator[Equations]:
    jacobian = equilibrium.jacobian
    entries = [
        _equation(Math(f"J_{i}_{j}", f"J_{{{i},{j}}}", f"J[{i},{j}]"), entry)
        for i, row in enumerate(jacobian, 1)
        for j, entry in enumerate(row, 1)
        if entry.expression != "0" or len(row) <= 2
    ]
    if entries:
        width = sum(max(len(entry.expression) for entry in column) for column in zip(*jacobian, strict=True))
        matrix = Math("J", "J"), [[Math(entry.expression, entry.latex) for entry in row] for row in jacobian]
        caption = "Jacobian (entries that are not given are 0)" if len(entries) < len(jacobian) ** 2 else "Jacobian"
        yield Equations(caption, entries, matrix=matrix if width < WIDEST_MATRIX else None)
    if coefficients := equilibrium.coefficients:
        text, latex = [], []
        letter = latex_name(variable)
        for k, name in enumerate(["", *coefficients]):
            power = len(coefficients) - k
            text.append("*".join(filter(None, [name, {0: "", 1: variable}.get(power, f"{variable}^{power}")])))
            latex.append(f"{name and latex_name(name)} " + {0: "", 1: letter}.get(power, f"{letter}^{{{power}}}"))
        general = Math(" + ".join(text), " + ".join(part.strip() for part in latex))
        first = Equation(Math(f"P({variable})", f"P({letter})"), general)
        yield Equations("Characteristic polynomial", [first, *_assigned(coefficients)])
    if equilibrium.jury:
        yield Equations(
            "Jury conditions", [_equation(_jury_name(name), f, ">") for name, f in equilibrium.jury.items()]
        )


def _jury_name(name: str) -> Math | None:
    """The conditions on P(1) and P(-1) are named by formulas, in which a product is a space. The others are not."""
    return Math(name.replace(" P(", "*P("), name, name) if "P" in name else None


def _kind(threshold: Threshold | ImplicitThreshold) -> str:
    name = capitalized(BIFURCATIONS[threshold.type].name)
    return f"{name} point" if threshold.type == "neimark-sacker" else name


def _threshold(result: Formulas, threshold: Threshold) -> Iterator[Equations]:
    verdict = {True: "stability changes here", False: "unstable on both sides", None: ""}[threshold.changes_stability]
    verdict = "none" if threshold.value is None else verdict
    caption = _kind(threshold) + (f" (at the present parameters: {verdict})" if verdict else "")
    parameter = result.parameter or ""
    yield Equations(caption, [_equation(Math(parameter, latex_name(parameter)), threshold)])
    absent = result.equilibria[threshold.equilibrium].absent
    state = {name: formula for name, formula in threshold.state.items() if name not in absent}
    lines = _assigned({name: formula for name, formula in state.items() if name in result.densities} or state)
    if threshold.cosine is not None:
        real_part = Math(f"Re({result.variable})", rf"\operatorname{{Re}} {latex_name(result.variable)}")
        lines.append(_equation(real_part, threshold.cosine))
    clauses = {
        "with": lines,
        "provided that": _relations(threshold.conditions, ">"),
        "and stability changes there if": _relations(threshold.stability or (), ">"),
    }
    yield from (Equations(words, equations, continued=True) for words, equations in clauses.items() if equations)


def _implicit(result: Formulas, threshold: ImplicitThreshold) -> Equations:
    other = {"neimark-sacker": " or neutral saddle", "fold": " or branch point"}.get(threshold.type, "")
    caption = f"{_kind(threshold)}{other}, if any: not solved for {result.parameter}, but a root of"
    return Equations(caption, _relations([threshold.equation], "="))


def unfinished(result: Formulas) -> Sequence[str]:
    """Each says which formula is missing, so none is left out."""
    return result.unfinished


def doubts(result: Formulas) -> Iterator[str]:
    if count := len(result.implicit_thresholds):
        yield f"Not solved for {result.parameter}: {counted(count, 'condition')} for a threshold"
    if count := sum(bool(s.equations) for equilibrium in result.equilibria for s in equilibrium.solutions):
        yield f"No closed form was found for {counted(count, 'solution')}"


def methods(result: Formulas) -> str:
    return "The formulas were derived with SymPy, and each was checked numerically at random parameter values."
