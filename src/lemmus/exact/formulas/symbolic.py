"""A model's map in SymPy, with the sums of states that its density responses depend on kept whole."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import compress

import sympy
from sympy.core.relational import Relational

from lemmus.exact.formulas.algebra import Algebra
from lemmus.exact.formulas.notation import unused
from lemmus.exact.formulas.reading import Expr, run
from lemmus.exact.formulas.records import Formula
from lemmus.exact.formulas.samples import positive_parameters
from lemmus.exact.formulas.writing import written
from lemmus.model.language.equations import Names
from lemmus.model.model import Model, bounds_of, size_parameters


class NotSmooth(Exception):
    """The map has a kink or a jump."""


class SymbolicMap:
    """`images` has each state's next value. `densities` has the sum for each symbol that stands for one.

    `shapes` are the parameters that are the shape of a deriso_schnute.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.names = [*model.states, *model.parameters, *model.let]
        self.states = [sympy.Symbol(name) for name in model.states]
        self._known = {name: sympy.Integer(int(model.parameters[name])) for name in size_parameters(model)}
        self._values = {sympy.Symbol(name): v for name, v in model.parameters.items() if name not in self._known}
        self.shapes: list[Expr] = []
        self._exponents: dict[Expr, Expr] = {}
        self._positive = [sympy.Symbol(name) for name in positive_parameters(model)]
        self._positive += compress(self.states, bounds_of(model).nonnegative)
        self.algebra = Algebra(self._values, self._positive)

        names = Names(self.names)
        uses = {n: [s.text for s in names.program(t, ()) if s.kind == "name"] for n, t in model.let.items()}
        for name in TopologicalSorter(uses).static_order():
            if name in model.let:
                self._known[name] = self.read(model.let[name])
        self.plain = [self.read(text) for text in model.map.values()]
        for part in sympy.Tuple(*self.plain).atoms(
            sympy.Abs, sympy.Min, sympy.Max, sympy.floor, sympy.ceiling, Relational
        ):
            if part.has(*self.states):
                raise NotSmooth
        self.images = [image.replace(self._is_fixed_response, self._generalised) for image in self.plain]

        self.densities: dict[Expr, Expr] = {}
        for name in model.let:
            weights = self._weights(self._known[name])
            if weights and len(weights) > 1 and self._known[name].subs(dict.fromkeys(weights, 0)) == 0:
                self.densities[sympy.Symbol(name)] = self._known[name]
        used = sympy.Tuple(*map(self.densified, self.images)).free_symbols
        self.densities = {symbol: total for symbol, total in self.densities.items() if symbol in used}
        positive = [symbol for symbol, total in self.densities.items() if self.algebra.sign(total) > 0]
        exponents = {symbol: float(value) for symbol, value in self._exponents.items()}
        self.algebra = Algebra(self._values | exponents, [*self._positive, *positive, *exponents])

    def read(self, text: str, more: Mapping[str, int] | None = None) -> Expr:
        """An expression of the model in its states and parameters, with `more` names given values."""
        known = self._known | {name: sympy.Integer(value) for name, value in (more or {}).items()}
        program = Names([*self.names, *known]).program(text, ())
        for before, step in zip(program, program[1:], strict=False):  # noqa: RUF007
            if step.kind == "call" and step.text == "deriso_schnute" and before.kind == "name":
                self.shapes.append(sympy.Symbol(before.text))
        return run(program, known)

    @cached_property
    def jacobian(self) -> Expr:
        return sympy.Matrix(self.images).jacobian(self.states)

    def write(self, expression: Expr, leading: Expr = None) -> Formula:
        shapes = {shape: self._values.get(shape) == 0 for shape in self.shapes}
        return written(self.with_exponents(expression), shapes, leading)

    def with_exponents(self, expression: Expr) -> Expr:
        """The expression with the model's own numbers back in place of the symbols that stood for exponents."""
        return expression.xreplace(self._exponents)

    def at(self, expression: Expr, values: Mapping[Expr, Expr]) -> Expr:
        """The expression with values put in, where 0 to a positive power is 0."""
        return expression.xreplace(values).replace(
            lambda part: part.is_Pow and part.base == 0 and self.algebra.sign(part.exp) > 0, lambda _: sympy.S.Zero
        )

    def densified(self, expression: Expr, inside: bool = False) -> Expr:
        """The expression with a symbol for each sum of states that is `inside` a function, power or denominator."""
        if not expression.args or not expression.has(*self.states):
            return expression
        if inside and (weights := self._weights(expression)):
            return sympy.factor_terms(self._summed(weights) + expression.subs(dict.fromkeys(weights, 0)))
        if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
            return self.densified(expression.base, inside) ** expression.exp
        inside = inside or not (expression.is_Add or expression.is_Mul)
        terms = expression.args
        if inside and expression.is_Add:
            linear = sympy.Add(*(term for term in terms if self._weights(term)))
            terms = (linear, *(term for term in terms if not self._weights(term)))
        return expression.func(*(self.densified(term, inside) for term in terms))

    def _weights(self, expression: Expr) -> dict[Expr, Expr]:
        """The coefficient of each state, or nothing if the expression is not linear in them."""
        slopes = {state: expression.diff(state) for state in self.states if expression.has(state)}
        return {} if any(slope.has(*self.states) for slope in slopes.values()) else slopes

    def _summed(self, weights: dict[Expr, Expr]) -> Expr:
        total = sympy.S.Zero
        for symbol, density in sorted(self.densities.items(), key=lambda item: -len(self._weights(item[1]))):
            own = self._weights(density)
            ratios = {sympy.factor(weights.get(state, 0) / weight) for state, weight in own.items()}
            if len(ratios) == 1 and 0 not in ratios:
                total += ratios.pop() * symbol
                weights = {state: weight for state, weight in weights.items() if state not in own}
        rest = sympy.Add(*(weight * state for state, weight in weights.items()))
        if len(weights) < 2:
            return total + rest
        scale, density = sympy.factor_terms(rest, sign=True).as_independent(*self.states, as_Add=False)
        symbol = sympy.Symbol(unused("z", [*self.names, *(s.name for s in self.densities)]))
        self.densities[symbol] = density
        return total + scale * symbol

    def _is_fixed_response(self, part: Expr) -> bool:
        return bool(
            part.is_Pow
            and part.exp.is_Rational
            and part.exp != -1
            and (part.base.is_Add or not part.exp.is_Integer)
            and (part.exp < 0 or not part.exp.is_Integer)
            and part.base.has(*self.states)
            and self.algebra.sign(part.base) > 0
        )

    def _generalised(self, power: Expr) -> Expr:
        """(1 + x)^-3 with a symbol for the 3, since it could not be inverted once it was multiplied out."""
        symbol = sympy.Symbol(f"exponent {abs(power.exp)}")
        self._exponents[symbol] = abs(power.exp)
        return power.base ** (sympy.sign(power.exp) * symbol)
