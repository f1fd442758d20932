"""Expressions of the model file typeset as MathML, in pieces between which a line may break."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from lemmus.exact.formulas.notation import latex_name
from lemmus.model.language.parser import Step, parse
from lemmus.present.markup import Html, joined, tag

# Widths in letters: up to the first a part is never broken, and beyond the second it would not fit across a page.
UNBROKEN, WIDEST = 22, 64
_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_SUBSCRIPTED = re.compile(r"([^_]*[^_0-9])(?:([0-9]+)|_([^_].*))")
_THIN = tag("mspace", width="0.17em")


class _Binding(IntEnum):
    """How tightly an expression holds together."""

    COMPARISON = 0
    SUM = 1
    SLASH = 2
    PRODUCT = 3
    STACK = 4
    ATOM = 5


class _Part(NamedTuple):
    """`first` and `last` say how it begins and ends: with a "sign", "digit", "word" or "fraction", or otherwise ""."""

    pieces: tuple[Html, ...]
    width: int
    binding: _Binding = _Binding.ATOM
    first: str = ""
    last: str = ""

    @property
    def whole(self) -> Html:
        return tag("mrow", *self.pieces)


def sign(text: str) -> Html:
    return tag("mo", _SIGNS.get(text, text), form="infix")


def fenced(inner: str, left: str = "(", right: str = ")") -> Html:
    """Brackets grow only around what is tall: fonts draw them too large around a subscript."""
    grows = "true" if re.search("<m(frac|table)", inner) else "false"
    return tag("mrow", tag("mo", left, stretchy=grows), inner, tag("mo", right, stretchy=grows))


def array(rows: Iterable[Iterable[str]], kind: str = "matrix") -> Html:
    return tag("mtable", *(tag("mtr", *(tag("mtd", cell) for cell in row)) for row in rows), class_=kind)


def inline(*pieces: str) -> Html:
    return tag("math", *pieces)


def equation(left: Sequence[str], right: Sequence[str]) -> Html:
    """A displayed line, whose right side wraps between its pieces and scrolls if one of them is too wide."""
    sides = ([joined(left)] if left else [], right)
    spans = (tag("span", *(tag("math", piece, displaystyle="true") for piece in side)) for side in sides if side)
    return tag("div", *spans, class_="equation")


class Typesetter:
    """Of the `names`, those that would look alike, as beta and β do, are set as they are spelt."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        looks = {name: latex_name(name) for name in names}
        counts = Counter(looks.values())
        self._spelt = {name for name, look in looks.items() if counts[look] > 1}

    def name(self, name: str, *, primed: bool = False) -> Html:
        found = None if name in self._spelt else _SUBSCRIPTED.fullmatch(unicodedata.normalize("NFKC", name))
        # In birth_rate the underscore joins two words.
        if found and (found[2] or len(_letter(found[1])) == 1):
            mark = tag("msub", _word(found[1]), _word(found[2] or found[3].replace("_", ",")))
        else:
            mark = tag("mi", name) if name in self._spelt else _word(name)
        return tag("mrow", mark, tag("mo", "′", lspace="0", rspace="0")) if primed else mark

    def pieces(self, expression: str | float) -> tuple[Html, ...]:
        stack: list[_Part] = []
        for step in parse(expression if isinstance(expression, str) else repr(expression).removesuffix(".0")):
            arguments = [stack.pop() for _ in range(step.arity)][::-1]
            part = self._step(step, arguments)
            stack.append(part._replace(pieces=(joined(part.pieces),)) if part.width <= UNBROKEN else part)
        return _value(stack[0]).pieces

    def whole(self, expression: str | float) -> Html:
        return tag("mrow", *self.pieces(expression))

    def _step(self, step: Step, arguments: list[_Part]) -> _Part:
        if step.kind == "number":
            return _number(step.text)
        if step.kind == "name":
            mark = self.name(step.text)
            kind = "word" if re.match("(<msub>)?<mi>[^<]{2}", mark) else ""
            return _Part((mark,), len(re.sub("<[^>]*>", "", mark)), _Binding.ATOM, kind, kind)
        if step.kind == "call":
            return _cases(*arguments) if step.text == "where" else _call(step.text, list(map(_value, arguments)))
        return _operation(step.text, *map(_value, arguments))


def _letter(word: str) -> str:
    """The Greek letter that the word spells, or else the word."""
    if latex_name(word) != f"\\{word}":
        return word
    case = "CAPITAL" if word[0].isupper() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {word.upper().replace('LAMBDA', 'LAMDA')}")


def _word(word: str) -> Html:
    return tag("mn" if word.isdigit() else "mi", _letter(word))


def _number(text: str) -> _Part:
    digits, _, power = text.lower().partition("e")
    if not power:
        return _Part((tag("mn", digits),), len(text), _Binding.ATOM, "digit")
    tens = tag("msup", tag("mn", "10"), tag("mn", str(int(power)).replace("-", "−")))
    mark = tens if digits == "1" else joined([tag("mn", digits), sign("×"), tens])
    return _Part((mark,), len(text) + 2, _Binding.PRODUCT, "digit")


def _enclosed(part: _Part, left: str = "(", right: str = ")") -> _Part:
    if len(part.pieces) == 1:
        return _Part((fenced(part.pieces[0], left, right),), part.width + 2)
    opening, closing = (tag("mo", mark, stretchy="false", lspace="0", rspace="0") for mark in (left, right))
    first, *middle, last = part.pieces
    return _Part((joined([opening, first]), *middle, joined([last, closing])), part.width + 2)


def _value(part: _Part) -> _Part:
    """A comparison that is used as a number goes in Iverson's brackets."""
    return _enclosed(part, "[", "]") if part.binding == _Binding.COMPARISON else part


def _held(part: _Part, least: _Binding, *, leading: bool = False) -> _Part:
    """In brackets if it binds less tightly than `least`, or if its sign would follow an operator."""
    return _enclosed(part) if part.binding < least or (part.first == "sign" and not leading) else part


def _chained(a: _Part, link: Html, b: _Part, binding: _Binding) -> _Part:
    pieces = (*a.pieces, joined([link, b.pieces[0]]), *b.pieces[1:])
    return _Part(pieces, a.width + b.width + (1 if link == _THIN else 2), binding, a.first, b.last)


def _operation(operator: str, a: _Part, b: _Part | None = None) -> _Part:
    if b is None:
        a = _held(a, _Binding.SLASH)
        first = joined([tag("mo", _SIGNS.get(operator, operator), form="prefix"), a.pieces[0]])
        return _Part((first, *a.pieces[1:]), a.width + 1, min(a.binding, _Binding.PRODUCT), "sign", a.last)
    if operator in "+-":
        return _chained(a, sign(operator), _held(b, _Binding.SLASH), _Binding.SUM)
    if operator == "*":
        a, b = _held(a, _Binding.PRODUCT, leading=True), _held(b, _Binding.PRODUCT)
        # Side by side, a word and a bracket would pass for a function, and 2 and 1/3 for a mixed number.
        dotted = b.first in ("digit", "word", "fraction") or a.last == "word"
        # A product that may be broken needs a sign to start its next line with.
        dotted = dotted or a.width + b.width >= UNBROKEN
        return _chained(a, sign("⋅") if dotted else _THIN, b, _Binding.PRODUCT)
    if operator == "/" and (width := max(a.width, b.width)) <= WIDEST:
        return _Part((tag("mfrac", a.whole, b.whole),), width, _Binding.STACK, "fraction")
    if operator == "/":
        return _chained(_held(a, _Binding.PRODUCT, leading=True), sign("/"), _held(b, _Binding.ATOM), _Binding.SLASH)
    if operator == "^":
        a = _held(a, _Binding.ATOM)
        pieces = (*a.pieces[:-1], tag("msup", tag("mrow", a.pieces[-1]), b.whole))
        return _Part(pieces, a.width + b.width, _Binding.STACK, a.first)
    return _chained(a, sign(operator), b, _Binding.COMPARISON)


def _call(function: str, arguments: list[_Part]) -> _Part:
    inner = arguments[0] if arguments else _Part((tag("mrow"),), 0, _Binding.ATOM)
    for argument in arguments[1:]:
        inner = _chained(inner, tag("mo", ","), argument, _Binding.SUM)
    if inner.width <= UNBROKEN:
        inner = inner._replace(pieces=(joined(inner.pieces),))
    if function == "abs":
        return _enclosed(inner, "|", "|")
    if function == "sqrt" and inner.width <= WIDEST:
        return _Part((tag("msqrt", inner.whole),), inner.width + 2, _Binding.STACK)
    first, *rest = _enclosed(inner).pieces
    return _Part((joined([tag("mi", function), first]), *rest), len(function) + inner.width + 2, _Binding.STACK)


def _cases(condition: _Part, a: _Part, b: _Part) -> _Part:
    if condition.binding != _Binding.COMPARISON:
        condition = _operation("!=", condition, _number("0"))
    rows = [
        [_value(a).whole, joined([tag("mtext", "if\N{NO-BREAK SPACE}"), condition.whole])],
        [_value(b).whole, tag("mtext", "otherwise")],
    ]
    width = max(a.width, b.width) + max(9, condition.width + 3)
    return _Part((fenced(array(rows, "cases"), "{", "}"),), width)
