"""SymPy expressions written in the model file's syntax and in LaTeX."""

from collections.abc import Mapping

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from lemmus.exact.formulas.notation import latex_name
from lemmus.exact.formulas.reading import Expr
from lemmus.exact.formulas.records import Formula

_DERISO_SCHNUTE = sympy.Function("deriso_schnute")


def written(expression: Expr, shapes: Mapping[Expr, bool], leading: Expr = None) -> Formula:
    """The formula. A sum is in falling powers of `leading`.

    A power (1 - g*x)^(1/g) with g among `shapes` is written as deriso_schnute(x, g), which has a value at g = 0. Where
    `shapes` marks g as being 0 now, a formula that is 0/0 there is given its limit.
    """
    text = expression
    for shape, vanishes in shapes.items():
        text = text.replace(lambda part: part.is_Pow, lambda power, shape=shape: _as_response(power, shape))
        if vanishes and text.xreplace({shape: sympy.S.Zero}).has(sympy.nan):
            top, bottom = (part.diff(shape).subs(shape, 0) for part in text.as_numer_denom())
            if not (limit := top / bottom).has(sympy.nan, sympy.zoo, sympy.Subs):
                text = sympy.Piecewise((sympy.factor_terms(limit), sympy.Eq(shape, 0)), (text, True))
    settings = {"leading": leading}
    return Formula(
        expression=_Text(settings).doprint(text).replace("**", "^"), latex=_Latex(settings).doprint(expression)
    )


def _as_response(power: Expr, shape: Expr) -> Expr:
    times = power.exp * shape
    if times.has(shape) or not power.base.has(shape):
        return power
    for base, exponent in ((power.base, times), (1 / power.base, -times)):
        if not (density := sympy.factor((1 - base) / shape)).has(shape):
            return _DERISO_SCHNUTE(density, shape) ** exponent
    return power


def _ordered(total: Expr, leading: Expr) -> list[Expr]:
    """The terms as one writes them by hand: 1 - P + 2*gamma, and never a minus sign first if it can be helped."""
    terms = total.as_ordered_terms()
    if leading is not None and total.has(leading):
        return sorted(terms, key=lambda term: -term.as_powers_dict().get(leading, 0))
    if len(total.free_symbols) == 1 and any(term.is_Number for term in terms):
        terms.reverse()
    terms.sort(key=lambda term: not term.is_Number)
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    return [first, *(term for term in terms if term is not first)]


class _Text(StrPrinter):  # type: ignore[misc]
    _default_settings = StrPrinter._default_settings | {"leading": None}

    def _as_ordered_terms(self, expr: Expr, order: object = None) -> list[Expr]:
        return _ordered(expr, self._settings["leading"])

    def _print_Exp1(self, expr: Expr) -> str:
        return "exp(1)"

    def _print_Pi(self, expr: Expr) -> str:
        return "3.141592653589793"

    def _print_ImaginaryUnit(self, expr: Expr) -> str:
        return "sqrt(-1)"

    def _call(self, expr: Expr) -> str:
        name = "ceil" if isinstance(expr, sympy.ceiling) else type(expr).__name__.lower()
        return f"{name}({self.stringify(expr.args, ', ')})"

    _print_Abs = _print_ceiling = _print_Min = _print_Max = _call

    def _print_Relational(self, expr: Expr) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_Piecewise(self, expr: Expr) -> str:
        text = str(self._print(expr.args[-1].expr))
        for value, condition in expr.args[-2::-1]:
            text = f"where({self._print(condition)}, {self._print(value)}, {text})"
        return text


class _Latex(LatexPrinter):  # type: ignore[misc]
    _default_settings = LatexPrinter._default_settings | {"leading": None, "ln_notation": True}

    def _as_ordered_terms(self, expr: Expr, order: object = None) -> list[Expr]:
        return _ordered(expr, self._settings["leading"])

    def _print_Symbol(self, expr: Expr, style: str = "plain") -> str:
        name = latex_name(expr.name)
        # Spaces do not count in mathematics, so a word would run into the factor beside it.
        return rf"{{\,{name}\,}}" if name.startswith((r"\mathrm", r"\text")) else name

    def _print_Exp1(self, expr: Expr, exp: str | None = None) -> str:
        return r"\exp(1)"

    def _print_ExpBase(self, expr: Expr, exp: str | None = None) -> str:
        # Not e^x, since e may be a parameter, and the exponents here are often tall fractions.
        return rf"\exp\left({self._print(expr.args[0])}\right)" + ("" if exp is None else f"^{{{exp}}}")
