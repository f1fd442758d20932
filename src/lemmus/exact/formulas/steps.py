"""The steps of a derivation, as the child process runs them. Each takes plain data and gives unchecked records."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import sympy

from lemmus.exact.formulas import jury
from lemmus.exact.formulas.algebra import size
from lemmus.exact.formulas.elimination import Root, solve
from lemmus.exact.formulas.face import Face
from lemmus.exact.formulas.notation import unused
from lemmus.exact.formulas.reading import Expr
from lemmus.exact.formulas.records import Formula, ImplicitThreshold, Solution, Threshold
from lemmus.exact.formulas.symbolic import NotSmooth, SymbolicMap
from lemmus.model.expansion import CLASS_NUMBER
from lemmus.model.model import Model

# A Jury condition with more names than this is given in the names of the coefficients.
_LONGEST_CONDITION = 80
# A condition with more names than this takes minutes to multiply out, and its solution would fill pages.
_LONGEST_TEST = 300
# A condition with more names than this is not factored: it would take long, and still not be short. With a square root
# in it, that happens far sooner.
_LONGEST_SIMPLIFIED = 120
_LONGEST_WITH_ROOT = 20
# The stability of more multipliers than this is not spelled out beside a threshold: it would fill pages.
_MOST_OTHERS = 3

_symbolic = cache(SymbolicMap)


@cache
def _face(model: Model, absent: tuple[str, ...]) -> Face:
    return Face(_symbolic(model), absent)


def densities(model: Model) -> dict[str, Formula] | None:
    """The sums of states that the responses depend on, or None if the map is not smooth."""
    try:
        symbolic = _symbolic(model)
    except NotSmooth:
        return None
    return {symbol.name: symbolic.write(total) for symbol, total in symbolic.densities.items()}


def natural_parameter(model: Model) -> str | None:
    """The first parameter that only multiplies density responses, as a fecundity does, or else the first in use."""
    symbolic = _symbolic(model)
    images = sympy.Matrix(symbolic.images)
    used = [symbol for symbol in map(sympy.Symbol, model.parameters) if images.has(symbol)]
    used.sort(key=lambda symbol: model.parameters[symbol.name] == 0)
    scaling = [
        s
        for s in used
        if model.parameters[s.name] and not images.diff(s).has(s) and symbolic.jacobian.diff(s).has(*symbolic.states)
    ]
    return next((str(symbol.name) for symbol in (*scaling, *used)), None)


def reproductive_rate(
    model: Model, members: Sequence[int], births: Mapping[tuple[int, int], str]
) -> tuple[Formula, bool] | None:
    """R0 of the states `members` when rare, and whether it depends on the other states.

    `births` has each entry that holds reproduction: its rate as text, "" for the whole entry, or "?" for the terms that
    depend on density. The other states are 0, unless the population cannot breed without them.
    """
    symbolic = _symbolic(model)
    own = [symbolic.states[i] for i in members]
    matrix = sympy.Matrix([symbolic.plain[i] for i in members]).jacobian(own)
    fecundity = sympy.zeros(len(own))
    for (row, column), text in births.items():
        if text == "?":
            constant = sympy.expand_mul(matrix[row, column]).as_independent(*symbolic.states, as_Add=True)[0]
            fecundity[row, column] = matrix[row, column] - constant
        elif text:
            numbered = {} if CLASS_NUMBER in symbolic.names else {CLASS_NUMBER: column + 1}
            fecundity[row, column] = symbolic.read(text, numbered)
        else:
            fecundity[row, column] = matrix[row, column]
    for rare in (symbolic.states, own):
        empty = dict.fromkeys(rare, sympy.S.Zero)
        rate = _next_generation(model, symbolic.at(matrix, empty), symbolic.at(fecundity, empty))
        if rate != 0:
            break
    if rate is None:
        return None
    rate = symbolic.algebra.tidy(symbolic.densified(rate))
    return symbolic.write(rate.xreplace({total: name for name, total in symbolic.densities.items()})), rare is own


def _next_generation(model: Model, matrix: Expr, fecundity: Expr) -> Expr | None:
    """The largest eigenvalue of the next-generation matrix, if at most two are not 0."""
    identity = sympy.eye(matrix.rows)
    newborn = [row for row in range(matrix.rows) if any(fecundity[row, :])]
    staying = (identity - matrix + fecundity).applyfunc(_symbolic(model).algebra.tidy)
    offspring = (fecundity * staying.LUsolve(identity[:, newborn]))[newborn, :] if newborn else sympy.zeros(0)
    _, first, second, *rest = *_face(model, model.states).polynomial(offspring), sympy.S.Zero, sympy.S.Zero
    if any(rest):
        return None
    return -first if second == 0 else (sympy.sqrt(first**2 - 4 * second) - first) / 2


def solutions(model: Model, absent: tuple[str, ...]) -> list[tuple[Solution, bool]]:
    """Each solution, and whether its state has a square root."""
    face = _face(model, absent)
    found = []
    for root in face.roots:
        state = face.state(root)
        solution = Solution(
            state=_named(face, state),
            unknowns=tuple(unknown.name for unknown in root.free),
            equations=tuple(face.symbolic.write(face.algebra.tidy(e, root.free)) for e in root.equations),
        )
        found.append((solution, _has_square_root(map(face.symbolic.with_exponents, state.values()))))
    return found


def _has_square_root(expressions: Iterable[Expr]) -> bool:
    return any(abs(power.exp) == sympy.S.Half for power in sympy.Tuple(*expressions).atoms(sympy.Pow))


def jacobian(model: Model, absent: tuple[str, ...]) -> tuple[tuple[Formula, ...], ...]:
    face = _face(model, absent)
    return tuple(tuple(map(face.symbolic.write, row)) for row in face.jacobian.tolist())


def polynomial(model: Model, absent: tuple[str, ...], variable: str) -> tuple[dict[str, Formula], Formula]:
    """The coefficients by their names, and the polynomial in `variable`."""
    face, symbol = _face(model, absent), sympy.Symbol(variable)
    whole = sympy.Add(*(c * symbol**k for k, c in enumerate(face.coefficients[::-1])))
    named = dict(zip(_coefficient_names(face), face.coefficients[1:], strict=True))
    return _named(face, named), face.symbolic.write(whole, symbol)


def jury_conditions(model: Model, absent: tuple[str, ...], table: bool) -> dict[str, Formula]:
    """The conditions as `bifurcation.jury` names them. Without `table`, only those at 1 and -1."""
    face = _face(model, absent)
    general = [sympy.S.One, *_coefficient_names(face)]
    conditions = {}
    for name, test in (("P(1)", jury.at_plus_one), ("(-1)^n P(-1)", jury.at_minus_one)):
        own = face.algebra.tidy(test(face.coefficients), face.unknowns)
        conditions[name] = own if size(own) <= _LONGEST_CONDITION else test(general)
    for k, ratio in enumerate(jury.ratios(general) if table else (), 1):
        if k == 1 and size(face.coefficients[-1]) <= _LONGEST_CONDITION:
            ratio = face.coefficients[-1]
        conditions["1 - |det|" if k == 1 else f"1 - |k{k}|"] = 1 - sympy.Abs(
            -ratio if ratio.is_Mul and ratio.could_extract_minus_sign() else ratio, evaluate=False
        )
    return {name: face.symbolic.write(condition) for name, condition in conditions.items()}


def thresholds(
    model: Model, absent: tuple[str, ...], kind: str, parameter: str, position: int
) -> tuple[list[Threshold], list[ImplicitThreshold], bool] | None:
    """The thresholds of a `kind` in closed form, those reduced to one equation, and whether any is left unsolved.

    The kind "invasion" is a multiplier 1 of the absent states, and "fold" is any of the present ones. The result is
    None if the condition is too large to try.
    """
    face, symbol = _face(model, absent), sympy.Symbol(parameter)
    row = face.block_coefficients[kind == "invasion"]
    test = {"flip": jury.at_minus_one, "neimark-sacker": jury.pair_test}.get(kind, jury.at_plus_one)(row)
    if size(test) > _LONGEST_TEST:
        return None
    equations = [*face.equations, face.algebra.tidy(test)]
    roots = solve(face.algebra.unsigned(symbol), equations, [*face.unknowns, symbol], face.nonzero)
    # With an unknown left free, the parameter's value is one at which the equilibria form a continuum.
    closed = [_threshold(face, kind, symbol, root, position) for root in roots if not root.free]
    implicit, unsolved = [], any(root.equations for root in roots)
    if unsolved and not closed and len(face.roots) == 1 and not face.roots[0].free:
        equation = face.algebra.tidy(equations[-1].xreplace(face.roots[0].values))
        name = "branch-point" if kind == "invasion" else kind
        implicit.append(ImplicitThreshold(type=name, equilibrium=position, equation=face.symbolic.write(equation)))
    return closed, implicit, unsolved


def _threshold(face: Face, kind: str, parameter: Expr, root: Root, position: int) -> Threshold:
    algebra, write = face.algebra, face.symbolic.write
    longest = _LONGEST_WITH_ROOT if _has_square_root(root.values.values()) else _LONGEST_SIMPLIFIED

    def tidy(expression: Expr) -> Expr:
        return algebra.tidy(expression) if size(expression) <= longest else expression

    own = [tidy(c.xreplace(root.values)) for c in face.block_coefficients[0]]
    state = face.state(root)
    value = root.values[parameter]
    conditions = [state[name] for name in face.present if algebra.sign(name)]
    conditions += [
        power.base
        for power in sympy.ordered(sympy.Tuple(value, *state.values()).atoms(sympy.Pow))
        if not power.exp.is_Integer
    ]
    cosine, stability = None, None
    if kind == "neimark-sacker":
        cosine = tidy(jury.pair_cosine(own))
        conditions += [1 - cosine, 1 + cosine]
    minors = _minors(face, face.blocks[1].xreplace(root.values), critical=kind == "invasion")
    if kind != "invasion":
        own = jury.quotient(own, [1, -2 * cosine, 1] if cosine is not None else [1, 1 if kind == "flip" else -1])
    if len(own) - 1 <= _MOST_OTHERS:
        stability = [*jury.stability([tidy(c) for c in own]), *minors]
    conditions, rest = algebra.inequalities(conditions, stability or (), longest=longest)
    for shape in dict.fromkeys(face.symbolic.shapes):
        # gamma*(1 - R^gamma) is 0 at gamma = 0, where (1 - R^gamma)/gamma keeps its sign.
        conditions, rest = (
            [c / shape**2 if shape in sympy.Mul.make_args(c) else c for c in group] for group in (conditions, rest)
        )
    formula = write(value)
    return Threshold(
        expression=formula.expression,
        latex=formula.latex,
        type="branch-point" if kind == "invasion" else kind,
        equilibrium=position,
        state=_named(face, state),
        conditions=tuple(map(write, conditions)),
        stability=None if stability is None else tuple(map(write, rest)),
        cosine=None if cosine is None else write(cosine),
    )


def _minors(face: Face, rates: Expr, critical: bool) -> list[Expr]:
    """What must be positive for absent states not to grow, given that their `rates` are not negative.

    These are the leading minors of I - rates for each population. A `critical` one has a last minor of 0.
    """
    minors = []
    for members in rates.strongly_connected_components() if rates.rows else ():
        block = sympy.eye(len(members)) - rates.extract(sorted(members), sorted(members))
        own = [face.algebra.tidy(block[:k, :k].det(method="berkowitz")) for k in range(1, block.rows + 1)]
        minors += own[:-1] if critical and own[-1] == 0 else own
    return minors


def _named(face: Face, values: Mapping[Expr, Expr]) -> dict[str, Formula]:
    return {symbol.name: face.symbolic.write(value) for symbol, value in values.items()}


def _coefficient_names(face: Face) -> list[Expr]:
    count = len(face.symbolic.states)
    stem = unused("a", face.symbolic.names, count)
    return [sympy.Symbol(f"{stem}{k}") for k in range(1, count + 1)]
