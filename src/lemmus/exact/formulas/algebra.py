"""Rational algebra in which each exponential, logarithm and power stands for a symbol of its own.

SymPy's `simplify` and `solve` take these apart, slowly and at the cost of their structure. Kept whole, they leave only
polynomials to factor.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import sympy

from lemmus.exact.formulas.factoring import factors, fraction
from lemmus.exact.formulas.reading import Expr

# exp(-2*x) is the square of exp(-x). A larger multiple stays whole, or it would raise the degree without need.
_HIGHEST_MULTIPLE = 12
# Terms up to which a polynomial is grouped, and up to which several groupings are compared. More would be slow.
_MOST_NESTED = 60
_MOST_COMPARED = 10


class Parts:
    """Replaces what is not rational by symbols. `meaning` has the expression for each."""

    def __init__(self) -> None:
        self.meaning: dict[Expr, Expr] = {}
        self._symbols: dict[tuple[Expr, Expr], Expr] = {}

    def hide(self, expression: Expr) -> Expr:
        if expression.is_Symbol or expression.is_Rational:
            return expression
        if expression.is_Add or expression.is_Mul:
            return expression.func(*map(self.hide, expression.args))
        base, exponent = expression.as_base_exp()
        if exponent.is_Integer and base is not sympy.E:
            return self.hide(base) ** exponent if expression.is_Pow else self._symbol(base, exponent)
        whole = 0 if base is sympy.E else sympy.floor(exponent.as_coeff_Add()[0])
        multiple, rest = (exponent - whole).as_coeff_Mul()
        if not multiple.is_Integer or abs(multiple) > _HIGHEST_MULTIPLE:
            multiple, rest = sympy.S.One, exponent - whole
        if (base, -rest) in self._symbols or (multiple < 0 and (base, rest) not in self._symbols):
            multiple, rest = -multiple, -rest
        return self._symbol(base, rest) ** multiple * (self.hide(base) ** whole if whole else 1)

    def show(self, expression: Expr) -> Expr:
        return expression.xreplace(self.meaning)

    def holding(self, symbols: Iterable[Expr]) -> list[Expr]:
        """The parts that depend on any of `symbols`."""
        wanted = set(symbols)
        return [part for part, meaning in self.meaning.items() if meaning.free_symbols & wanted]

    def _symbol(self, base: Expr, exponent: Expr) -> Expr:
        if (base, exponent) not in self._symbols:
            # No name of the user's has a space.
            self._symbols[base, exponent] = symbol = sympy.Symbol(f"part {len(self._symbols)}")
            self.meaning[symbol] = base**exponent
        return self._symbols[base, exponent]


def size(expression: Expr) -> int:
    """How many times a name is written."""
    return 1 if expression.is_Symbol else sum(map(size, expression.args))


class Algebra:
    """Simplification that knows the parameters' present `values`, and which symbols are `positive`."""

    def __init__(self, values: Mapping[Expr, float], positive: Iterable[Expr]) -> None:
        self._values = {symbol: sympy.Float(value) for symbol, value in values.items()}
        self._signed = {symbol: sympy.Dummy(positive=True) for symbol in positive}
        self._tidied: dict[Expr, Expr] = {}

    def unsigned(self, symbol: Expr) -> "Algebra":
        """The same, but with nothing assumed about `symbol`."""
        return Algebra(self._values, self._signed.keys() - {symbol})

    def sign(self, expression: Expr) -> int:
        """1 or -1 if that is the sign whenever the positive symbols are so, and otherwise 0."""
        parts = Parts()
        hidden = parts.hide(expression)
        powers = {part: sympy.Dummy(positive=True) for part, meaning in parts.meaning.items() if is_power(meaning)}
        signed = hidden.xreplace(self._signed | powers)
        if hidden.is_Add and len(hidden.free_symbols) == 1 and hidden.is_polynomial():
            polynomial = sympy.Poly(hidden)
            if polynomial.degree() <= _HIGHEST_MULTIPLE and not polynomial.count_roots():
                return int(sympy.sign(polynomial.LC()))
        return 1 if signed.is_positive else -1 if signed.is_negative else 0

    def tidy(self, expression: Expr, by: Iterable[Expr] = ()) -> Expr:
        """The expression factored, or else as a sum over the powers of the symbols `by` if that is shorter."""
        parts = Parts()
        hidden = parts.hide(self._inside(expression))
        best = self._product(hidden, parts)
        leading = [s for s in (*by, *parts.holding(by)) if hidden.has(s)]
        if leading and best.is_finite is not False and not best.has(sympy.nan):
            top, bottom = fraction(hidden)
            terms = sympy.Poly(top, *leading).terms()
            monomials = (c * sympy.Mul(*map(sympy.Pow, leading, powers)) / bottom for powers, c in terms)
            best = min(best, sympy.Add(*(self._product(term, parts) for term in monomials)), key=size)
        return best

    def inequalities(self, *groups: Sequence[Expr], longest: int) -> list[list[Expr]]:
        """Groups of expressions that must be positive, shortened. Each group may rest on those before it.

        Factors of known sign go, and so do those whose sign another inequality gives. One with more names than
        `longest` is left as it is.
        """
        parts, known, result = Parts(), list[frozenset[Expr]](), []
        for group in groups:
            long = [expression for expression in group if size(expression) > longest]
            own = [self._signing(parts.hide(self._inside(e)), parts) for e in group if e not in long]
            while shorter := [
                (k, first ^ second)
                for k, first in enumerate(own)
                for second in (*known, *own[:k], *own[k + 1 :])
                if sum(size(f) + 1 for f in first ^ second) < sum(size(f) + 1 for f in first)
            ]:
                own[shorter[0][0]] = shorter[0][1]
            known += own
            result.append([self._product(sympy.Mul(*found), parts, unsigned=True) for found in own if found] + long)
        return result

    def _signing(self, hidden: Expr, parts: Parts) -> frozenset[Expr]:
        """The factors that decide the sign, with -1 among them if need be."""
        number, found = factors(hidden)
        signs = {base: self.sign(parts.show(base)) for base, power in found if power % 2}
        sign = sympy.sign(number) * math.prod(sign for sign in signs.values() if sign)
        return frozenset([sign, *(base for base, sign in signs.items() if not sign)]) - {sympy.S.One}

    def log(self, argument: Expr) -> Expr:
        """The logarithm of something positive, with exponentials and powers taken out of it."""
        rest, taken = [], []
        for term in sympy.Mul.make_args(self.tidy(argument)):
            base, exponent = term.as_base_exp()
            if is_power(term):
                taken.append(exponent if base is sympy.E else exponent * self.log(base))
            else:
                rest.append(term)
        inner = sympy.Mul(*rest)
        top, bottom = sympy.fraction(inner)
        value = self._value(inner)
        upside_down = top == 1 or (bottom != 1 and value is not None and 0 < value < 1)
        return sympy.Add(*taken, -sympy.log(self.tidy(1 / inner)) if upside_down else sympy.log(inner))

    def _inside(self, expression: Expr) -> Expr:
        """The expression with the arguments of its functions and powers tidied."""
        if not expression.args or isinstance(expression, sympy.Piecewise):
            return expression
        if expression not in self._tidied:
            if isinstance(expression, sympy.log):
                result = self.log(expression.args[0])
            elif isinstance(expression, sympy.exp):
                result = self._exp(expression.args[0])
            elif is_power(expression):
                result = self._power(*expression.args)
            else:
                result = expression.func(*map(self.tidy if expression.is_Function else self._inside, expression.args))
            self._tidied[expression] = result
        return self._tidied[expression]

    def _exp(self, argument: Expr) -> Expr:
        parts = Parts()
        rest, result = parts.hide(self._inside(argument)), sympy.S.One
        logs = [part for part, meaning in parts.meaning.items() if isinstance(meaning, sympy.log)]
        for part in logs:
            exponent = self._product(rest.diff(part), Parts())
            if exponent != 0 and not exponent.has(*logs) and (without := rest.subs(part, 0)).is_finite is not False:
                result, rest = result * self._power(parts.meaning[part].args[0], parts.show(exponent)), without
        return result * sympy.exp(self.tidy(parts.show(rest)))

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        base, exponent = self.tidy(base), self.tidy(exponent)
        if exponent.is_Integer:
            return base**exponent
        terms = sympy.Mul.make_args(base)
        if nested := [term for term in terms if is_power(term)]:
            rest = sympy.Mul(*(term for term in terms if term not in nested))
            return self._power(rest, exponent) * sympy.Mul(
                *(self._inside(b ** self.tidy(e * exponent)) for b, e in (term.as_base_exp() for term in nested))
            )
        top, bottom = sympy.fraction(base)
        if bottom != 1 and (top == 1 or (exponent.could_extract_minus_sign() and not bottom.is_Number)):
            base, exponent = self.tidy(1 / base), -exponent
        forms = [(base, exponent), (1 + self.tidy(base - 1), exponent), (1 + self.tidy(1 / base - 1), -exponent)]
        return sympy.Pow(*min(forms, key=lambda form: (size(form[0]), form[0].count_ops())))

    def _product(self, hidden: Expr, parts: Parts, unsigned: bool = False) -> Expr:
        """The factors, each turned so that it is positive at present: (1 - P), and not -(P - 1).

        A minus sign that is left over goes into a factor that reads as well with it, or if `unsigned` into any.
        """
        number, found = factors(hidden)
        terms: list[tuple[Expr, int]] = []
        takers = []
        for base, power in found:
            value = self._value(parts.show(base)) if base.is_Add else None
            if base.is_Add and (value or base.as_coeff_Add()[0]) < 0:
                base, number = -base, number * (-1) ** (power % 2)
            if base.is_Add and power % 2 and not self.sign(parts.show(base)):
                constant = base.as_coeff_Add()[0]
                if unsigned or constant <= 0 or value is None:
                    takers.append((bool(constant > 0), not constant, power < 0, -size(base), len(terms)))
            terms.append((base, power))
        if number < 0 and takers:
            k = min(takers)[-1]
            terms[k], number = (-terms[k][0], terms[k][1]), -number
        return sympy.Mul(number, *(parts.show(_nested(base)) ** power for base, power in terms))

    def _value(self, expression: Expr) -> float | None:
        if not expression.free_symbols <= self._values.keys():
            return None
        value = expression.xreplace(self._values).evalf()
        return float(value) if value.is_Float else None


def is_power(expression: Expr) -> bool:
    """Whether it is an exponential, or a power that is not whole. Either is positive wherever it is defined."""
    return (
        isinstance(expression, sympy.exp)
        or expression is sympy.E
        or (expression.is_Pow and not expression.exp.is_Integer)
    )


@cache
def _nested(polynomial: Expr) -> Expr:
    """A polynomial with a common symbol taken out of the terms that have it, if that shortens it."""
    terms = sympy.Add.make_args(polynomial)
    if not 3 <= len(terms) <= _MOST_NESTED:
        return polynomial
    symbols = sorted(sympy.ordered(polynomial.free_symbols), key=lambda s: -sum(term.has(s) for term in terms))
    forms = [polynomial]
    for symbol in symbols[: 3 if len(terms) <= _MOST_COMPARED else 1]:
        rest, holding = polynomial.as_independent(symbol, as_Add=True)
        if holding.is_Add and rest:
            forms.append(_grouped(rest) + _grouped(holding))
    return min(forms, key=size)


def _grouped(polynomial: Expr) -> Expr:
    number, found = factors(polynomial)
    terms = []
    for base, power in found:
        constant = base.as_coeff_Add()[0]
        if constant == -1 or (constant != 1 and number < 0 and base.is_Add and power == 1 and constant):
            base, number = -base, number * (-1) ** power
        terms.append(_nested(base) ** power)
    return sympy.Mul(number, *terms)
