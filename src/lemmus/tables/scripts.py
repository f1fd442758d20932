"""The matrices that a script in R, MATLAB or Python writes out, found by following its assignments in order."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lemmus.errors import InputError
from lemmus.model.names import listed, quoted
from lemmus.tables.grid import MAX_CELLS, Grid, framed, of_columns
from lemmus.tables.literals import (
    Array,
    Language,
    Members,
    ScriptToken,
    Unreadable,
    Value,
    evaluated,
    names_of,
    numbers_of,
    tokens,
    with_names,
)

# Room for a matrix of 1,000 stages. Parsing this much takes some twenty seconds.
MAX_SCRIPT_CHARACTERS = 10_000_000
# Entries in all the values that a script builds, the copies of a changed matrix included.
MAX_ENTRIES = 25 * MAX_CELLS

_LANGUAGES: dict[str, Language] = {".r": "r", ".m": "matlab", ".jl": "matlab", ".py": "python"}
SCRIPT_SUFFIXES = set(_LANGUAGES)
_BUILDERS = ("matrix", "array", "rbind", "cbind", "structure", "reshape", "data.frame", "[")
_SCRIPT = re.compile(
    r"(?:<-|=|^)[ \t]*(?:t\()?(?:np\.|numpy\.)?(?:matrix|array|[rc]bind|structure|reshape|zeros|data\.frame|list)\("
    r"|(?:^|;)[ \t]*\w+[ \t]*=[ \t]*\[|\A(?:\s|[%#].*\n)*\[(?!\d*,\d*\])",
    re.MULTILINE,
)
_OPENING = ("(", "[", "{")
_CLOSING = (")", "]", "}")
_ASSIGNING = ("<-", "<<-", "=", "+=", "-=", "*=", "/=")
_CONTINUING = ("<-", "=", "+", "-", "*", "/", "^", ",", "%*%", "%>%")
_BLOCKS = ("for", "while", "if", "else", "function", "switch", "try", "parfor", "repeat")
_NAMING = ("rownames", "colnames", "dimnames", "row.names")


def looks_like_script(text: str) -> bool:
    return _SCRIPT.search(text) is not None


@dataclass
class _Version:
    """A variable's value from `line` on, or else the `reason` why it is not known."""

    name: str
    line: int
    value: Value = None
    reason: str = ""
    used: bool = False


def script_grids(text: str, path: Path) -> list[Grid]:
    """A grid for each square matrix and data frame. Raises InputError if there is one, but none can be read."""
    if len(text) > MAX_SCRIPT_CHARACTERS:
        raise InputError(
            f"{path}: the script is longer than the limit of {MAX_SCRIPT_CHARACTERS:,} characters. Shorten it."
        )
    script = _Script(_language(text, path.suffix.lower()))
    for statement, conditional in _statements(text, script.language):
        script.follow(statement, conditional)
        if script.entries > MAX_ENTRIES:
            raise InputError(f"{path}, line {statement[0].line}: the script builds too many numbers. Shorten it.")
    names = [version.name for version in script.versions]
    grids: list[Grid] = []
    failures = [version for version in script.versions if version.reason]
    for version in script.versions:
        name = version.name if names.count(version.name) == 1 else f"{version.name} (line {version.line})"
        grids += _grids(f"{path}, line {version.line}", name, version.value)
    square = [grid for grid in grids if not grid.framed or len(grid.rows) == len(grid.rows[0].cells)]
    if failures and not square:
        first = failures[0]
        raise InputError(
            f"{path}, line {first.line}: cannot read {quoted(first.name)}, since it {first.reason}. "
            "Scripts are never run, so write the matrix out in numbers, or save it as CSV."
        )
    for grid in square if failures else ():
        unread = listed([f"{version.name} on line {version.line}" for version in failures])
        grid.notes.append(f"Scripts are never run, so what could not be read was left out: {unread}.")
    return square or grids


def _language(text: str, suffix: str) -> Language:
    if suffix in _LANGUAGES:
        return _LANGUAGES[suffix]
    if re.search(r"<-|\bc\(", text):
        return "r"
    return "python" if re.search(r"\b(np|numpy)\.|\barray\(", text) else "matlab"


def _grids(source: str, name: str, value: Value) -> Iterator[Grid]:
    if isinstance(value, Array) and value.numbers.ndim == 2 and min(value.numbers.shape) > 1:
        if np.nan_to_num(value.numbers).any():
            yield framed(source, name, value.numbers.tolist(), value.row_names, value.column_names)
    elif isinstance(value, Members) and value.table:
        cells = [column.numbers.ravel().tolist() if isinstance(column, Array) else column for _, column in value.items]
        if all(isinstance(column, list) for column in cells) and len({len(column or ()) for column in cells}) == 1:
            yield of_columns(
                source, name, [(key, list(c or ())) for (key, _), c in zip(value.items, cells, strict=True)]
            )
    elif isinstance(value, Members):
        for number, (key, item) in enumerate(value.items, 1):
            yield from _grids(source, f"{name}${key}" if key else f"{name}[[{number}]]", item)


def _statements(text: str, language: Language) -> Iterator[tuple[list[ScriptToken], bool]]:
    """Each statement, and whether it stands in a loop, a branch or a function."""
    statement: list[ScriptToken] = []
    brackets: list[str] = []
    blocks, in_head = 0, False
    for token in [*tokens(text, language), ScriptToken("end", "", 0, False)]:
        mark = token.text if token.kind == "mark" else ""
        is_brace = language == "r" and mark in ("{", "}") and not brackets
        if mark in _OPENING and not is_brace:
            brackets.append(mark)
        elif mark in _CLOSING and brackets:
            brackets.pop()
        elif token.kind == "end" or is_brace or (mark in ("\n", ";") and not brackets):
            if mark == "\n" and language == "r" and statement and statement[-1].text in _CONTINUING:
                continue
            if statement:
                first = statement[0]
                opens = first.text in _BLOCKS or "function" in (token.text for token in statement)
                yield statement, opens or in_head or blocks > 0 or (language == "python" and first.spaced)
                # In R, the body of a loop or branch may follow on the next line without braces.
                in_head = language == "r" and opens and statement[-1].text in (")", "else")
                if language == "matlab":
                    blocks = max(blocks + (opens and first.text != "else") - statement[-1].text.startswith("end"), 0)
            if is_brace:
                blocks, in_head = max(blocks + (1 if mark == "{" else -1), 0), False
            statement = []
            continue
        statement.append(token)


def _split(statement: Sequence[ScriptToken], marks: Sequence[str]) -> list[list[ScriptToken]]:
    """The parts between those of the `marks` that stand outside all brackets."""
    parts: list[list[ScriptToken]] = [[]]
    depth = 0
    for token in statement:
        mark = token.text if token.kind == "mark" else ""
        depth += (mark in _OPENING) - (mark in _CLOSING)
        if mark in marks and not depth:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


class _Script:
    """`versions` are the matrices so far. One that is changed before anything uses it gives way to the result."""

    def __init__(self, language: Language) -> None:
        self.language, self.entries = language, 0
        self.known: dict[str, Value] = {}
        self.versions: list[_Version] = []
        self._latest: dict[str, _Version] = {}

    def follow(self, statement: list[ScriptToken], conditional: bool) -> None:
        line = statement[0].line
        *targets, source = _split(statement, _ASSIGNING)
        if not targets and len(parts := _split(statement, ("->",))) == 2:
            source, targets = parts[0], parts[1:]
        if statement[0].text == "for":
            self.known.pop(next((token.text for token in statement[1:] if token.kind == "name"), ""), None)
        changed = [self._variable(target) for target in targets]
        mentioned = {token.text for token in source}
        for name in (mentioned & self._latest.keys()) - set(changed):
            self._latest[name].used = True
        if not targets and mentioned & self.known.keys() & self._latest.keys():
            return
        builds = any(token.text in _BUILDERS for token in source[:4])
        augments = len(_split(statement, _ASSIGNING[3:])) > 1
        for name, target in zip(changed or ["the matrix"], targets or [[]], strict=True):
            alters = augments or len(target) > 1 or name in mentioned
            renames = bool(target) and target[0].text in _NAMING
            try:
                if conditional and (alters or not builds):
                    raise Unreadable("is changed in a loop, a branch or a function")
                if augments:
                    raise Unreadable("is changed in place")
                value = evaluated(source, self.language, {} if conditional else self.known)
                value = self._altered(name, target, value) if len(target) > 1 else value
            except Unreadable as error:
                if not renames:
                    self._enter(_Version(name, line, reason=str(error)), alters, builds)
            else:
                self.entries += _size(value)
                if renames and name in self._latest:
                    self.known[name] = self._latest[name].value = value
                elif len(source) == 1 and not alters:
                    self.known[name] = value
                    self._latest.pop(name, None)
                else:
                    self._enter(_Version(name, line, value), alters, builds)

    def _variable(self, target: list[ScriptToken]) -> str:
        """The variable that an assignment changes, as A in A[1, 2], rownames(A) and `if (k > 1) A`."""
        names = [token.text for token in target if token.kind == "name"]
        if self.language == "r" and len(target) > 2 and target[1].text == "(" and names[0] not in _BLOCKS:
            return (names[1:] or names)[0]
        outer, depth = [], 0
        for token in target:
            depth += (token.text in _OPENING) - (token.text in _CLOSING)
            if token.kind == "name" and not depth and token.text not in _BLOCKS:
                outer.append(token.text)
        candidates = outer[::-1] if names and names[0] in _BLOCKS else outer or names
        return candidates[0] if candidates else ""

    def _enter(self, version: _Version, alters: bool, builds: bool) -> None:
        earlier = self._latest.pop(version.name, None)
        blank = (
            earlier is not None and isinstance(earlier.value, Array) and not np.nan_to_num(earlier.value.numbers).any()
        )
        superseded = earlier is not None and alters and (blank or not earlier.used or bool(earlier.reason))
        if version.reason:
            self.known.pop(version.name, None)
            wanted = superseded or (builds and not alters)
            version = earlier if earlier is not None and earlier.reason and alters else version
        else:
            self.known[version.name] = version.value
            wanted = isinstance(version.value, Members) or (
                isinstance(version.value, Array) and version.value.numbers.ndim == 2
            )
        if superseded:
            self.versions = [version for version in self.versions if version is not earlier]
        if wanted:
            self.versions.append(version)
            self._latest[version.name] = version

    def _altered(self, name: str, target: list[ScriptToken], value: Value) -> Array:
        """The matrix after an assignment to its names or to some of its entries."""
        matrix = self.known.get(name)
        if not isinstance(matrix, Array) or matrix.numbers.ndim != 2:
            raise Unreadable("is changed in part")
        if (function := target[0].text) in _NAMING and len(target) == 4:
            if isinstance(value, Members) and len(value.items) == 2:
                return with_names(matrix, *(names for _, names in value.items))
            rows, columns = (matrix.row_names, value) if function == "colnames" else (value, matrix.column_names)
            return with_names(matrix, rows, columns)
        indices = _split(target[2:-1], (",",))
        if function != name or target[1].text not in _OPENING or len(indices) != 2:
            raise Unreadable("is changed in a way that is not a plain entry, row or column")
        names, numbers = (matrix.row_names, matrix.column_names), matrix.numbers.copy()
        places = np.ix_(*map(self._places, indices, names, numbers.shape))
        given = numbers_of(value)
        if given.size not in (1, numbers[places].size) or min(numbers[places].shape) > 1:
            raise Unreadable("is given entries that do not fit one row or column")
        numbers[places] = given.reshape(numbers[places].shape) if given.size > 1 else given.item()
        return replace(matrix, numbers=numbers)

    def _places(self, index: list[ScriptToken], names: list[str] | None, count: int) -> list[int]:
        if [token.text for token in index] in ([], [":"]):
            return list(range(count))
        value = evaluated(index, self.language, self.known)
        if isinstance(value, list) and set(value) <= set(names or ()):
            return [(names or []).index(name) for name in names_of(value) or ()]
        places = numbers_of(value).ravel() - (self.language != "python")
        if not ((places >= 0) & (places < count) & (places % 1 == 0)).all():
            raise Unreadable("is given an entry outside its rows and columns")
        return [int(place) for place in places]


def _size(value: Value) -> int:
    if isinstance(value, Members):
        return sum(1 + _size(item) for _, item in value.items)
    return value.numbers.size if isinstance(value, Array) else len(value or ())
