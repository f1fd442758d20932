"""The values that R, MATLAB and Python write out in numbers. They are parsed and worked out here, and never run."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.names import quoted
from lemmus.tables.grid import MAX_CELLS

Language: TypeAlias = Literal["r", "matlab", "python"]

_COMMENTS = {"r": r"\#.*", "python": r"\#.*|\\\n", "matlab": r"%\{\s*\n(?s:.*?)%\}|[%\#].*|\.\.\..*\n"}
_STRINGS = {
    "r": r""""[^"]*"|'[^']*'|`[^`\n]*`""",
    "python": r"""(?s:"{3}.*?"{3}|'{3}.*?'{3})|"[^"\n]*"|'[^'\n]*'""",
    # After a value, a quote transposes it.
    "matlab": r""""[^"\n]*"|(?<![\w\])}.'])'[^'\n]*'""",
}
_NAMES = {"r": r"(?:[^\W\d]|\.(?!\d))[\w.]*", "python": r"[^\W\d]\w*", "matlab": r"[^\W\d]\w*"}
_MARKS = {"r": r"<<?-|->|%[^%\n]*%|", "python": "", "matlab": ""}
_TOKENS = {
    language: re.compile(
        rf"(?P<space>[^\S\n]+|{_COMMENTS[language]})|(?P<string>{_STRINGS[language]})"
        rf"|(?P<number>(?:\d+(?:\.(?![.*/^'])\d*)?|\.\d+)(?:[eE][-+]?\d+)?L?)|(?P<name>{_NAMES[language]})"
        rf"|(?P<mark>{_MARKS[language]}\*\*|\.[*/^']|[-+*/<>=!~]=|\n|.)"
    )
    for language in _COMMENTS
}
_CONSTANTS = {"TRUE": 1, "True": 1, "T": 1, "FALSE": 0, "False": 0, "F": 0, "NA": np.nan, "NaN": np.nan, "nan": np.nan}
_OPERATORS: dict[str, tuple[int, Callable[..., Any]]] = {
    "+": (1, np.add),
    "-": (1, np.subtract),
    "*": (2, np.multiply),
    "/": (2, np.divide),
    "^": (5, np.power),
    "**": (5, np.power),
}
_RANGE = 3
_SIGN = 4
_UNCHANGED = ("as.matrix", "as.numeric", "array", "asarray", "double", "float")


class Unreadable(Exception):
    """Something that only running the script would tell. The message completes "it ..."."""


class ScriptToken(NamedTuple):
    kind: str
    text: str
    line: int
    spaced: bool


@dataclass(frozen=True)
class Array:
    """A number, vector or matrix."""

    numbers: Floats
    row_names: list[str] | None = None
    column_names: list[str] | None = None


class Members(NamedTuple):
    """R's list, or its data frame if it is a `table`."""

    items: list[tuple[str, "Value"]]
    table: bool = False


Value: TypeAlias = Array | list[str] | Members | None


def tokens(text: str, language: Language) -> Iterator[ScriptToken]:
    line, spaced = 1, False
    for found in _TOKENS[language].finditer(text.replace("−", "-")):
        if found.lastgroup != "space":
            yield ScriptToken(str(found.lastgroup), found[0], line, spaced)
        line, spaced = line + found[0].count("\n"), found.lastgroup == "space"


def arithmetic(text: str) -> float | None:
    """The value of a formula of numbers alone, if it has one."""
    try:
        value = evaluated(list(tokens(text, "python")), "python", {})
    except Unreadable:
        return None
    return float(value.numbers) if isinstance(value, Array) and np.isfinite(value.numbers) else None


@np.errstate(all="ignore")
def evaluated(expression: Sequence[ScriptToken], language: Language, known: Mapping[str, Value]) -> Value:
    """Raises Unreadable unless all of it is numbers, `known` names and the functions that build matrices."""
    try:
        return _Evaluator(expression, language, known).whole()
    except RecursionError:
        raise Unreadable("is nested too deeply") from None
    except (ValueError, TypeError, IndexError, OverflowError):
        raise Unreadable("has parts whose sizes do not fit") from None


def numbers_of(value: Value) -> Floats:
    if not isinstance(value, Array):
        raise Unreadable("has something else where numbers belong")
    return value.numbers


def names_of(value: Value) -> list[str] | None:
    if isinstance(value, Array):
        return [f"{number:g}" for number in value.numbers.ravel()]
    if isinstance(value, Members):
        raise Unreadable("has a list where names belong")
    return value


def with_names(matrix: Array, rows: Value, columns: Value) -> Array:
    named = Array(matrix.numbers, names_of(rows), names_of(columns))
    for names, count in zip((named.row_names, named.column_names), matrix.numbers.shape, strict=True):
        if names is not None and len(names) != count:
            raise Unreadable(f"has {len(names)} names for {count} rows or columns")
    return named


def _sized(*shape: object) -> tuple[int, ...]:
    sizes = tuple(int(size) for extent in shape for size in np.ravel(extent))  # type: ignore[call-overload]
    if abs(prod(sizes)) > MAX_CELLS:
        raise Unreadable(f"has more than the limit of {MAX_CELLS:,} entries")
    return sizes


class _Evaluator:
    def __init__(self, expression: Sequence[ScriptToken], language: Language, known: Mapping[str, Value]) -> None:
        kept = [token for token in expression if token.text != "\n" or language == "matlab"]
        self.tokens, self.place = [*kept, ScriptToken("end", "", 0, False), ScriptToken("end", "", 0, False)], 0
        self.language, self.known = language, known

    def whole(self) -> Value:
        value = self.expression()
        self.expect("")
        return value

    def take(self, *marks: str) -> bool:
        token = self.tokens[self.place]
        self.place += (taken := token.text in marks and token.kind in ("mark", "end"))
        return taken

    def expect(self, mark: str) -> None:
        if not self.take(mark):
            found = self.tokens[self.place].text
            raise Unreadable(f"uses {quoted(found)}" if found else "ends before its brackets are closed")

    def expression(self, least: int = 0, spaces_divide: bool = False) -> Value:
        """Within MATLAB's brackets `spaces_divide`, so that [1 -2] has two entries and [1 - 2] has one."""
        if self.take("-"):
            value: Value = Array(-numbers_of(self.expression(_SIGN, spaces_divide)))
        else:
            value = self.expression(_SIGN, spaces_divide) if self.take("+") else self.postfixed()
        while True:
            token, after = self.tokens[self.place : self.place + 2]
            if token.text == ":" and self.language == "r" and least <= _RANGE:
                self.place += 1
                first, last = float(numbers_of(value)), float(numbers_of(self.expression(_RANGE + 1)))
                value = Array(first + np.sign(last - first) * np.arange(*_sized(abs(last - first) + 1)))
                continue
            rank, operation = _OPERATORS.get(token.text.removeprefix("."), (-1, np.add))
            if token.kind != "mark" or rank < least or (spaces_divide and rank == 1 and token.spaced > after.spaced):
                return value
            self.place += 1
            right = numbers_of(self.expression(rank + (rank < _SIGN or self.language == "matlab"), spaces_divide))
            left = numbers_of(value)
            if left.ndim and right.ndim and (left.shape != right.shape or (rank > 1 and self.language != "r")):
                raise Unreadable("combines two arrays")
            if token.text == "^" and self.language != "r" and (left.ndim or self.language == "python"):
                raise Unreadable("uses '^'")
            value = replace(
                value if left.ndim and isinstance(value, Array) else Array(left), numbers=operation(left, right)
            )

    def postfixed(self) -> Value:
        value = self.atom()
        while True:
            if self.language == "matlab" and self.take("'", ".'"):
                value = _transposed(value)
            elif self.language == "python" and self.take("."):
                self.place += 1
                if (name := self.tokens[self.place - 1].text) == "T":
                    value = _transposed(value)
                else:
                    self.expect("(")
                    value = self.call(name, [("", value), *self.arguments(")")])
            else:
                return value

    def atom(self) -> Value:
        token = self.tokens[self.place]
        if self.take("("):
            items = self.arguments(")")
            return items[0][1] if len(items) == 1 else _nested([value for _, value in items])
        if self.language != "r" and self.take("["):
            return self.rows() if self.language == "matlab" else _nested([v for _, v in self.arguments("]")])
        if token.kind not in ("number", "string", "name"):
            self.expect("a value")
        self.place += 1
        if token.kind != "name":
            return [token.text[1:-1]] if token.kind == "string" else Array(np.array(float(token.text.rstrip("L"))))
        name = token.text
        if self.language == "python" and name in ("np", "numpy") and self.take("."):
            name, self.place = self.tokens[self.place].text, self.place + 1
        is_variable = self.language == "matlab" and name in self.known
        if not is_variable and self.take("("):
            return self.call(name, self.arguments(")"))
        if name in self.known:
            if self.tokens[self.place].text == "(" and not self.tokens[self.place].spaced:
                raise Unreadable(f"uses a part of {quoted(name)}")
            return self.known[name]
        if name in _CONSTANTS and (len(name) > 1 or self.language == "r"):
            return Array(np.array(float(_CONSTANTS[name])))
        if name in ("NULL", "float", "float64"):
            return None
        raise Unreadable(f"uses {quoted(name)}, whose value is not written out before it")

    def arguments(self, closing: str) -> list[tuple[str, Value]]:
        items = []
        while not self.take(closing):
            name, equals = self.tokens[self.place : self.place + 2]
            self.place += 2 * (named := equals.text == "=")
            items.append((name.text.strip("\"'`") if named else "", self.expression()))
            if not self.take(","):
                self.expect(closing)
                break
        return items

    def rows(self) -> Value:
        rows: list[list[Value]] = [[]]
        while not self.take("]"):
            if self.take(";", "\n"):
                rows.append([])
            elif not self.take(","):
                rows[-1].append(self.expression(spaces_divide=True))
        rows = [row for row in rows if row]
        if len(rows) == 1:
            return _nested(rows[0])
        matrix = numbers_of(_nested([_joined(row) for row in rows]))
        return Array(matrix[:, 0] if matrix.ndim == 2 and matrix.shape[1] == 1 else matrix)

    def call(self, name: str, arguments: list[tuple[str, Value]]) -> Value:
        values = [value for key, value in arguments if key not in ("dtype", "stringsAsFactors")]
        if name in ("exp", "log", "sqrt") and len(values) == 1:
            return Array(getattr(np, name)(numbers_of(values[0])))
        if name in ("t", "transpose") and len(values) == 1:
            return _transposed(values[0])
        if self.language == "r":
            return _r_call(name, arguments)
        if name in ("matrix", "mat") and isinstance(values[0], list):
            return evaluated(list(tokens(f"[{values[0][0]}]", "matlab")), "matlab", {})
        if name in (*_UNCHANGED, "matrix", "mat") and len(values) == 1:
            return values[0]
        if name == "zeros":
            shape = _sized(*map(numbers_of, values))
            return Array(np.zeros(_sized(shape * (2 if self.language == "matlab" and len(shape) == 1 else 1))))
        if name == "reshape":
            shape = _sized(*(value.numbers for value in values[1:] if isinstance(value, Array)))
            by_column = self.language == "matlab" or ["F"] in [value for value in values if isinstance(value, list)]
            return Array(numbers_of(values[0]).reshape(shape, order="F" if by_column else "C"))
        raise Unreadable(f"calls {quoted(name)}")


def _transposed(value: Value) -> Array:
    numbers = numbers_of(value)
    assert isinstance(value, Array)
    return Array(numbers.T, value.column_names, value.row_names)


def _joined(values: Sequence[Value]) -> Value:
    if values and all(isinstance(value, list) for value in values):
        return [word for value in values for word in names_of(value) or ()]
    parts = [numbers_of(value) for value in values]
    _sized(sum(part.size for part in parts))
    return Array(np.concatenate([part.ravel(order="F") for part in parts]))


def _nested(values: Sequence[Value]) -> Value:
    """A vector of numbers or words, or a matrix of rows."""
    if not any(isinstance(value, Array) and value.numbers.ndim for value in values):
        return _joined(values)
    rows = [numbers_of(value) for value in values]
    _sized(sum(row.size for row in rows))
    for number, row in enumerate(rows, 1):
        if row.shape != rows[0].shape:
            raise Unreadable(f"has {row.size} entries in row {number}, and {rows[0].size} in the first")
    return Array(np.array(rows))


def _bound(arguments: list[tuple[str, Value]], *names: str) -> dict[str, Value]:
    """R matches arguments by the start of their names, and the rest by their order."""
    bound: dict[str, Value] = {}
    for key, value in arguments:
        fitting = [name for name in names if key and name.startswith(key)]
        if key and len(fitting) != 1:
            raise Unreadable(f"has the argument {quoted(key)}")
        bound |= dict.fromkeys(fitting, value)
    free = [name for name in names if name not in bound]
    return bound | dict(zip(free, (value for key, value in arguments if not key), strict=False))


def _r_call(name: str, arguments: list[tuple[str, Value]]) -> Value:
    values = [value for _, value in arguments]
    if name == "c":
        return _joined(values)
    if name in ("list", "data.frame", "tibble"):
        return Members([pair for pair in arguments if pair[0] != "stringsAsFactors"], table=name != "list")
    if name in ("rbind", "cbind"):
        rows = Array(numbers_of(_nested(values)), [key for key, _ in arguments] if arguments[0][0] else None)
        return rows if name == "rbind" else _transposed(rows)
    if name == "rep":
        given = _bound(arguments, "x", "times", "each")
        times, each = (int(numbers_of(given.get(key, Array(np.array(1.0))))) for key in ("times", "each"))
        items = given.get("x")
        _sized(times, each, len(items) if isinstance(items, list) else numbers_of(items).size)
        if isinstance(items, list):
            return [word for word in items for _ in range(each)] * times
        return Array(np.tile(np.repeat(numbers_of(items), each), times))
    if name == "structure":
        given = _bound(
            [(key.lower().lstrip("."), value) for key, value in arguments if key[-3:].lower() != "dim"],
            "data",
            "dimnames",
        )
        (shape,) = (numbers_of(value) for key, value in arguments if key[-3:].lower() == "dim")
        return _r_matrix(given | {"nrow": Array(shape[0]), "ncol": Array(shape[1])})
    if name == "matrix":
        return _r_matrix(_bound(arguments, "data", "nrow", "ncol", "byrow", "dimnames"))
    if name in _UNCHANGED[:1] and len(values) == 1:
        return values[0]
    raise Unreadable(f"calls {quoted(name)}")


def _r_matrix(given: Mapping[str, Value]) -> Array:
    """R fills a matrix by column unless it is told otherwise. It would also repeat data that fall short."""
    data = numbers_of(given.get("data", Array(np.array(np.nan)))).ravel(order="F")
    rows, columns = (int(numbers_of(given[key])) if key in given else 0 for key in ("nrow", "ncol"))
    rows = rows or -(-data.size // (columns or 1))
    shape = _sized(rows, columns or -(-data.size // rows))
    if data.size not in (1, prod(shape)):
        raise Unreadable(f"has {data.size} entries for {shape[0]} rows and {shape[1]} columns")
    by_row = "byrow" in given and bool(numbers_of(given["byrow"]))
    matrix = Array(np.resize(data, prod(shape)).reshape(shape, order="C" if by_row else "F"))
    names = given.get("dimnames")
    return with_names(matrix, *(value for _, value in names.items)) if isinstance(names, Members) else matrix
