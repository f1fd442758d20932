"""The tokens of an expression, as typed or as pasted from a paper."""

import math
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from lemmus.model.faults import Fault, Span
from lemmus.model.names import continues_name, quoted

MINUS_SIGNS = "−–—‐‑‒﹣－"
INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff"

# One character for one, so that positions in the translation are positions in the original.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("×·\u0387⋅∙•∗✕\u2062", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys(INVISIBLE, " ")
    | {"＋": "+", "（": "(", "）": ")", "ˆ": "^"}
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SYNONYMS = {"**": "^", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(
    rf"(?P<space>\s+)|(?P<number>{_NUMBER})|(?P<superscript>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|(?P<symbol>\*\*|[<>=!]=|[-+*/^(),<>≤⩽≥⩾≠])"
)
_REMEDIES = {
    "[]{}": "Use round brackets.",
    "=": "Give only the right-hand side of the equation, or write == to compare.",
    "|": "Write abs(x) for an absolute value.",
    "√": "Write sqrt(x).",
    ".": "Multiply with *, and write decimals as 0.5.",
    "\\": "Write the equation as plain text, such as beta*x/(1 + x).",
    "#": "Put the comment after the closing quote.",
    "'\"‘’“”′": "A name holds only letters, digits and _, and the expression needs just one pair of quotes.",
}


class Token(NamedTuple):
    """`text` is in plain form: ** is ^, and a superscript is its number."""

    kind: Literal["number", "superscript", "name", "symbol", "end"]
    text: str
    span: Span


def tokenize(expression: str) -> Iterator[Token]:
    text = expression.translate(_TYPOGRAPHY)
    start = 0
    while start < len(text):
        found = _TOKEN.match(text, start)
        end = found.end() if found else _end_of_name(text, start)
        word, span = text[start:end], (start, end)
        if found is None:
            yield Token("name", word, span)
        elif found.lastgroup == "number":
            yield Token("number", word, span)
        elif found.lastgroup == "superscript":
            yield Token("superscript", word.translate(_SUPERSCRIPTS), span)
        elif found.lastgroup == "symbol":
            yield Token("symbol", _SYNONYMS.get(word, word), span)
        start = end
    end = len(text.rstrip())
    yield Token("end", "", (end, end + 1))


def read_number(text: str) -> float | None:
    """The finite number that `text` spells, with any kind of minus sign, or None."""
    text = text.translate(_TYPOGRAPHY).strip()
    return float(text) if re.fullmatch(f"[-+]?{_NUMBER}", text) and math.isfinite(float(text)) else None


def _end_of_name(text: str, start: int) -> int:
    if not text[start].isidentifier():
        remedy = next(
            (remedy for characters, remedy in _REMEDIES.items() if text[start] in characters),
            "Use only numbers, names, functions, round brackets and + - * / ^.",
        )
        raise Fault(f"{quoted(text[start])} has no meaning in an expression. {remedy}", span=(start, start + 1))
    end = start + 1
    while end < len(text) and continues_name(text[end]):
        end += 1
    return end
