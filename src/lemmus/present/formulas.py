"""Formulas as text, LaTeX and JSON."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from lemmus.exact.formulas.notation import latex_name
from lemmus.exact.formulas.records import Formula
from lemmus.model.names import spoken
from lemmus.present.document import own_fields
from lemmus.present.tables import Table
from lemmus.present.wording import WIDTH, heading, names, number, unfinished, wrapped

if TYPE_CHECKING:
    from lemmus.commands.formulas.result import Formulas
    from lemmus.exact.formulas.records import EquilibriumFormulas, ImplicitThreshold, Threshold

_TYPES = {"branch-point": "Branch point", "fold": "Fold", "flip": "Flip", "neimark-sacker": "Neimark-Sacker point"}
_ESCAPES = {c: "\\" + c for c in "#$%&_{}"} | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}


class _Line(NamedTuple):
    """A formula with what stands before and after it, as text and as LaTeX."""

    left: str
    latex_left: str
    formula: Formula
    right: str = ""


class _Group(NamedTuple):
    """Lines under a caption. A group without lines is a heading."""

    caption: str
    lines: Sequence[_Line] = ()
    matrix: Sequence[Sequence[Formula]] = ()


def _assigned(formulas: Mapping[str, Formula]) -> list[_Line]:
    return [_Line(f"{n} = ", f"{latex_name(n)} &= ", f) for n, f in formulas.items() if f.expression != n]


def _relations(formulas: Sequence[Formula], relation: str) -> list[_Line]:
    return [_Line("", "&", formula, f" {relation} 0") for formula in formulas]


def formula_groups(result: Formulas) -> Iterator[_Group]:
    if result.densities:
        yield _Group("Densities")
        yield _Group("", _assigned(result.densities))
    for name, rate in result.net_reproductive_rates.items():
        yield _Group(f"Net reproductive rate of {spoken(name)} when rare")
        yield _Group("", [_Line("R0 = ", "R_0 &= ", rate)])
    for position, equilibrium in enumerate(result.equilibria):
        if equilibrium.absent == result.model.states:
            yield _Group("Extinction")
        else:
            yield _Group("Equilibrium" + (f" without {names(equilibrium.absent)}" if equilibrium.absent else ""))
            yield from _solutions(equilibrium)
        yield from _linearization(equilibrium, result.variable)
        for threshold in result.thresholds:
            if threshold.equilibrium == position:
                yield from _threshold(result, threshold)
        for implicit in result.implicit_thresholds:
            if implicit.equilibrium == position:
                yield _implicit(result, implicit)


def _solutions(equilibrium: EquilibriumFormulas) -> Iterator[_Group]:
    for k, solution in enumerate(equilibrium.solutions, 1):
        which = f"Solution {k}" if len(equilibrium.solutions) > 1 else "Solution"
        state = _assigned({name: f for name, f in solution.state.items() if name not in equilibrium.absent})
        if solution.equations:
            caption = f"{which}: no closed form was found. It is given by the roots in {names(solution.unknowns)} of"
            yield _Group(caption, _relations(solution.equations, "="))
            which = "with"
        elif solution.unknowns:
            which += f", for any {names(solution.unknowns)}"
        if state:
            yield _Group(which, state)


def _linearization(equilibrium: EquilibriumFormulas, variable: str) -> Iterator[_Group]:
    entries = [
        _Line(f"J[{i},{j}] = ", f"J_{{{i},{j}}} &= ", entry)
        for i, row in enumerate(equilibrium.jacobian, 1)
        for j, entry in enumerate(row, 1)
        if entry.expression != "0" or len(row) <= 2
    ]
    if entries:
        zeros = ", apart from its zeros" if len(entries) < len(equilibrium.jacobian) ** 2 else ""
        yield _Group(f"Jacobian{zeros}", entries, equilibrium.jacobian)
    if coefficients := equilibrium.coefficients:
        text, latex = [], []
        for k, name in enumerate(["", *coefficients]):
            power, letter = len(coefficients) - k, latex_name(variable)
            text.append("*".join(filter(None, [name, {0: "", 1: variable}.get(power, f"{variable}^{power}")])))
            latex.append(f"{name and latex_name(name)} " + {0: "", 1: letter}.get(power, f"{letter}^{{{power}}}"))
        general = Formula(expression=" + ".join(text), latex=" + ".join(part.strip() for part in latex))
        first = _Line(f"P({variable}) = ", f"P({latex_name(variable)}) &= ", general)
        yield _Group("Characteristic polynomial", [first, *_assigned(coefficients)])
    if equilibrium.jury:
        lines = [
            _Line(f"{name} = ", f"{name} = ".replace("=", "&="), f, " > 0")
            if "P" in name
            else _Line("", "&", f, " > 0")
            for name, f in equilibrium.jury.items()
        ]
        yield _Group("Jury conditions", lines)


def _threshold(result: Formulas, threshold: Threshold) -> Iterator[_Group]:
    absent, name = result.equilibria[threshold.equilibrium].absent, result.parameter or ""
    verdict = {True: "stability changes here", False: "unstable on both sides", None: ""}[threshold.changes_stability]
    verdict = "none" if threshold.value is None else verdict
    caption = _TYPES[threshold.type] + (f" (at the present parameters: {verdict})" if verdict else "")
    yield _Group(caption, [_Line(f"{name} = ", f"{latex_name(name)} &= ", threshold)])
    state = {n: f for n, f in threshold.state.items() if n not in absent}
    lines = _assigned({n: f for n, f in state.items() if n in result.densities} or state)
    if threshold.cosine is not None:
        lines.append(
            _Line(
                f"Re({result.variable}) = ", rf"\operatorname{{Re}} {latex_name(result.variable)} &= ", threshold.cosine
            )
        )
    if lines:
        yield _Group("with", lines)
    if threshold.conditions:
        yield _Group("provided that", _relations(threshold.conditions, ">"))
    if threshold.stability:
        yield _Group("and stability changes there if", _relations(threshold.stability, ">"))


def _implicit(result: Formulas, threshold: ImplicitThreshold) -> _Group:
    other = {"neimark-sacker": " or neutral saddle", "fold": " or branch point"}.get(threshold.type, "")
    caption = f"{_TYPES[threshold.type]}{other}, if any: not solved for {result.parameter}, but a root of"
    return _Group(caption, _relations([threshold.equation], "="))


def text(result: Formulas) -> list[str]:
    lines = heading(result)
    if groups := list(formula_groups(result)):
        lines += wrapped("Each formula was checked at random parameters. Values at the present ones are in [brackets].")
    for caption, members, _ in groups:
        if not members:
            lines += ["", *wrapped(caption)]
        elif caption:
            lines += wrapped(caption, "  " if caption[0].isupper() else "    ")
        for left, _, formula, right in members:
            plain = formula.value is None or formula.expression == number(formula.value)
            value = "" if plain else f"  [{number(formula.value or 0)}]"
            lines += _broken(left + formula.expression + right + value, "      " if caption else "  ")
    if result.notes:
        lines += ["", "Notes", *(line for note in result.notes for line in wrapped(note, "  ", 4))]
    return lines + unfinished(result.unfinished, most=len(result.unfinished))


def _broken(line: str, indent: str) -> list[str]:
    """A long formula broken only before a plus or minus sign, so that joining its lines gives it back."""
    lines = [indent]
    for piece in line.replace(" + ", "\n + ").replace(" - ", "\n - ").split("\n"):
        if lines[-1].strip() and len(lines[-1]) + len(piece) > WIDTH:
            lines.append(indent + "   ")
        lines[-1] += piece
    return lines


def latex_source(result: Formulas) -> str:
    blocks = [r"% Needs \usepackage{amsmath}."]
    for caption, members, matrix in formula_groups(result):
        words = "".join(_ESCAPES.get(c, c) for c in caption)
        if not members:
            blocks.append(f"\n\\subsection*{{{words}}}")
            continue
        rows = [left + formula.latex + right for _, left, formula, right in members]
        if matrix and sum(max(len(f.expression) for f in column) for column in zip(*matrix, strict=True)) < WIDTH:
            entries = " \\\\\n    ".join(" & ".join(entry.latex for entry in row) for row in matrix)
            words, rows = "Jacobian", [f"J &= \\begin{{pmatrix}}\n    {entries}\n  \\end{{pmatrix}}"]
        blocks += [*([words] if words else []), "\\begin{align*}\n  " + " \\\\\n  ".join(rows) + "\n\\end{align*}"]
    return "\n".join([*blocks, *(f"% {note}" for note in (*result.notes, *result.unfinished))]) + "\n"


def body(result: Formulas, bulk: bool) -> dict[str, Any]:
    return own_fields(result)


def tables(result: Formulas) -> dict[str, Table | bytes]:
    header = ["type", "equilibrium", "parameter", "value", "changes_stability", "expression", "latex"]
    rows = (
        [t.type, t.equilibrium, result.parameter, t.value, t.changes_stability, t.expression, t.latex]
        for t in result.thresholds
    )
    return {"formulas.tex": latex_source(result).encode(), "thresholds.csv": Table(header, rows)}
