"""XPPAUT's formulas in the language of a model file.

XPPAUT ignores case, groups powers from the left, and binds a comparison as tightly as a power, so that 1+a<b is
1+(a<b). Brackets are added wherever the two languages would differ.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lemmus.model.faults import Fault
from lemmus.model.names import counted, quoted, suggest
from lemmus.model.values import MAX_CHARACTERS

_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[a-z_]\w*|\*\*|[<>=!]=|\S", re.ASCII)
# How tightly a piece of text binds: in XPPAUT for its operators, and in a model file for the results.
_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_RANKS = dict.fromkeys("+-|", _SUM) | dict.fromkeys("*/&", _PRODUCT) | dict.fromkeys(("^", "**", *_COMPARISONS), _POWER)
_SAME = {"exp": 1, "log": 1, "sqrt": 1, "sin": 1, "cos": 1, "tanh": 1, "abs": 1, "ceil": 1, "min": 2, "max": 2}
_RENAMED = {"ln": "log", "flr": "floor"}
_RANDOM = ("ran", "normal", "poisson")


class UserFunction(NamedTuple):
    arguments: Sequence[str]
    formula: str


_BUILT_IN = {
    "heav": UserFunction("x", "x>=0"),
    "sign": UserFunction("x", "(x>0)-(x<0)"),
    "not": UserFunction("x", "x==0"),
    "mod": UserFunction("xy", "x-y*flr(x/y)"),
    "log10": UserFunction("x", "ln(x)/ln(10)"),
    "tan": UserFunction("x", "sin(x)/cos(x)"),
    "sinh": UserFunction("x", "(exp(x)-exp(-x))/2"),
    "cosh": UserFunction("x", "(exp(x)+exp(-x))/2"),
}


class _Piece(NamedTuple):
    text: str
    rank: int = _ATOM

    def at_least(self, rank: int) -> str:
        return self.text if self.rank >= rank else f"({self.text})"


class Translator:
    """`names` has the spelling of each name under its lower case. The user's `functions` are written out in place."""

    def __init__(self, names: Mapping[str, str], functions: Mapping[str, UserFunction]) -> None:
        self.names, self.functions, self.room = names, _BUILT_IN | dict(functions), 10 * MAX_CHARACTERS

    def translated(self, formula: str) -> str:
        try:
            return _Reader(self, formula, {}).whole().text
        except RecursionError:
            raise Fault("the formula is nested too deeply, or a function calls itself. Simplify it.") from None

    def spend(self, text: str) -> None:
        self.room -= len(text) + 20
        if self.room < 0:
            raise Fault("with its functions written out, the formula is too long. Name its parts as fixed quantities.")


class _Reader:
    def __init__(self, translator: Translator, formula: str, arguments: Mapping[str, _Piece]) -> None:
        translator.spend(formula)
        self._translator, self._arguments = translator, arguments
        self._tokens = ["", *reversed(_TOKEN.findall(formula.lower()))]

    def whole(self) -> _Piece:
        piece = self._expression(_SUM)
        self._expect("")
        self._translator.spend(piece.text)
        return piece

    def _expect(self, token: str) -> None:
        if (found := self._tokens[-1]) != token:
            what = f"{quoted(found)} has no meaning here" if found else "the formula ends too soon"
            raise Fault(f"{what}. Check its operators and brackets.")
        self._tokens.pop()

    def _expression(self, least: int) -> _Piece:
        if self._tokens[-1] in ("-", "+"):
            left = _Piece(self._tokens.pop() + self._expression(_POWER).at_least(_POWER), _PRODUCT)
        else:
            left = self._atom()
        while (rank := _RANKS.get(self._tokens[-1], -1)) >= least:
            operator = self._tokens.pop()
            left = _combined(left, operator, self._expression(rank + 1))
        return left

    def _bracketed(self) -> list[_Piece]:
        self._expect("(")
        pieces = [self._expression(_SUM)]
        while self._tokens[-1] == ",":
            self._tokens.pop()
            pieces.append(self._expression(_SUM))
        self._expect(")")
        return pieces

    def _one(self) -> _Piece:
        first, *rest = self._bracketed()
        if rest:
            raise Fault("a comma only separates a function's arguments. Write decimals as 0.5.")
        return first

    def _atom(self) -> _Piece:
        token, names = self._tokens[-1], self._translator.names
        if token == "(":
            return self._one()
        if not re.match(r"\.?\w", token, re.ASCII):
            self._expect("a value")
        self._tokens.pop()
        if not re.match("[a-z_]", token):
            return _Piece(token)
        if token == "if":
            parts = [self._one()]
            for word in ("then", "else"):
                self._expect(word)
                parts.append(self._one())
            return _Piece(f"where({', '.join(part.text for part in parts)})")
        if self._tokens[-1] in ("(", "{"):
            return self._call(token)
        if token in self._arguments or token in names:
            return self._arguments.get(token) or _Piece(names[token])
        if token == "t":
            raise Fault(
                "a map that depends on the time t cannot be analysed. Add a state that alternates, if it repeats."
            )
        if token != "pi":
            raise Fault(f"unknown name {quoted(token)}. {suggest(token, list(names.values()), 'names')}")
        return _Piece(repr(math.pi))

    def _call(self, name: str) -> _Piece:
        function = self._translator.functions.get(name)
        name = name if function else _RENAMED.get(name, name)
        if function is None and name not in (*_SAME, "floor"):
            why = "draws random numbers" if name in _RANDOM else "has no counterpart in a model file"
            raise Fault(f"the function {quoted(name)} {why}. Write the formula without it.")
        given, wanted = self._bracketed(), len(function.arguments) if function else _SAME.get(name, 1)
        if len(given) != wanted:
            raise Fault(f"{quoted(name)} takes {counted(wanted, 'argument')}, and is given {len(given)}.")
        if function is None:
            return _Piece(f"{name}({', '.join(piece.text for piece in given)})")
        return _Reader(self._translator, function.formula, dict(zip(function.arguments, given, strict=True))).whole()


def _combined(left: _Piece, operator: str, right: _Piece) -> _Piece:
    if operator in _COMPARISONS:
        return _Piece(f"{left.at_least(_SUM)} {operator} {right.at_least(_SUM)}", _COMPARISON)
    if operator in "&|":
        truths = (f"{piece.at_least(_SUM)} != 0" for piece in (left, right))
        return _Piece(f"{'min' if operator == '&' else 'max'}({', '.join(truths)})")
    if operator in ("^", "**"):
        return _Piece(f"{left.at_least(_ATOM)}^{right.at_least(_ATOM)}", _POWER)
    rank = _RANKS[operator]
    gap = " " if rank == _SUM else ""
    return _Piece(f"{left.at_least(rank)}{gap}{operator}{gap}{right.at_least(rank + 1)}", rank)
