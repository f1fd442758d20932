"""Expressions in the model file's syntax turned into SymPy's, through the model's own parser and never as code."""

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy

from lemmus.model.language.parser import Step, parse

Expr: TypeAlias = Any
"""A SymPy expression. SymPy has no type annotations."""


def _indicator(relation: Callable[[Expr, Expr], Expr]) -> Callable[[Expr, Expr], Expr]:
    return lambda a, b: sympy.Piecewise((1, relation(a, b)), (0, True))


_RULES: dict[str, Callable[..., Expr]] = {
    "+": lambda *terms: sympy.Add(*terms),
    "-": lambda a, b=None: -a if b is None else a - b,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "<": _indicator(sympy.Lt),
    "<=": _indicator(sympy.Le),
    ">": _indicator(sympy.Gt),
    ">=": _indicator(sympy.Ge),
    "==": _indicator(sympy.Eq),
    "!=": _indicator(sympy.Ne),
    "exp": sympy.exp,
    "log": sympy.log,
    "log1p": lambda x: sympy.log(1 + x),
    "expm1": lambda x: sympy.exp(x) - 1,
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tanh": sympy.tanh,
    "abs": sympy.Abs,
    "floor": sympy.floor,
    "ceil": sympy.ceiling,
    "round": lambda x: sympy.floor(x + sympy.Rational(1, 2)),
    "logistic": lambda x: 1 / (1 + sympy.exp(-x)),
    "min": sympy.Min,
    "max": sympy.Max,
    "where": lambda condition, a, b: sympy.Piecewise((a, sympy.Ne(condition, 0)), (b, True)),
    "ricker": lambda x: sympy.exp(-x),
    "beverton_holt": lambda x: 1 / (1 + x),
    "hassell": lambda x, beta: (1 + x) ** -beta,
    "deriso_schnute": lambda x, gamma: sympy.exp(-x) if gamma == 0 else (1 - gamma * x) ** (1 / gamma),
}


def read(expression: str) -> Expr:
    """The expression with a plain symbol for each name, and its decimals as exact fractions."""
    return run(parse(expression), {})


def run(program: Sequence[Step], known: Mapping[str, Expr]) -> Expr:
    """A parsed expression, with the `known` names put in."""
    stack: list[Expr] = []
    for kind, text, _, arity in program:
        if kind == "name":
            stack.append(known[text] if text in known else sympy.Symbol(text))
        elif kind == "number":
            stack.append(sympy.Rational(*Fraction(text).as_integer_ratio()))
        else:
            stack[-arity:] = [_RULES[text](*stack[-arity:])]
    return stack[0]
