"""TOML as people write it, with the place of every key.

The standard parser gives no places, and rejects Greek keys, curly quotes and typographic minus signs. One pass over the
text mends those and notes the places. It leaves valid TOML as it is, and never adds or removes a line. Text that is
still no TOML is tried again with any assignments in the style of R put in quotes.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from lemmus.errors import InputError
from lemmus.model.faults import Fault, Key, Span, describe, underline
from lemmus.model.language.tokens import INVISIBLE, MINUS_SIGNS, read_number
from lemmus.model.time_index import without_index

# Brackets within brackets, or parts of a dotted key. A model needs 3, and the standard parser recurses on each.
_MAX_DEPTH = 20

_DOUBLE = '"“”„‟″«»'
_SINGLE = "'‘’‚‛"
_AFTER_STRING = r"(?=[^\S\n]*(?:[,\]}=#\n]|\Z))"
_LEXEME = re.compile(
    rf"""(?P<space>(?:[^\S\n]|[{INVISIBLE}])+)
    |(?P<comment>\#[^\n]*)
    |(?P<string>"{{3}}(?:[^\\]|\\.)*?"{{3,5}}|'{{3}}.*?'{{3,5}}|"(?!"")(?:[^"\\\n]|\\[^\n])*"|'(?!'')[^'\n]*')
    |(?P<curly>[{_DOUBLE}]{{3}}.*?[{_DOUBLE}]{{3}}
        |[{_DOUBLE}][^\n]*?[{_DOUBLE}]{_AFTER_STRING}|[{_SINGLE}][^\n]*?[{_SINGLE}]{_AFTER_STRING})
    |(?P<unclosed>[{_DOUBLE}{_SINGLE}].*)
    |(?P<word>[^\s{INVISIBLE}{_DOUBLE}{_SINGLE}\#=.,\[\]{{}}]+)
    |(?P<mark>.)""",
    re.VERBOSE | re.DOTALL,
)
_MINUS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-"))
_ASSIGNMENT = re.compile(
    r"\s*(?P<name>[^\W\d]\w*)(?P<index> *[(\[{][^=\"'#]{1,30}[)\]}])?"
    r"\s*(?P<sign><-|←|=)\s*(?P<value>[^#]*)(?P<comment>#.*)?"
)
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")


@dataclass
class _KeyPlace:
    """Where a key and its value are in the original text. A section's header has no value."""

    key: Key
    name: Span
    value: Span | None = None


class Document:
    """A parsed file, called `label` in messages. Raises InputError if the text is not TOML."""

    def __init__(self, text: str, label: str) -> None:
        self._label = label
        self._original = text
        try:
            self._parse(text)
        except InputError:
            if (rewritten := _from_assignments(text)) == text:
                raise
            self._parse(rewritten)

    def _parse(self, text: str) -> None:
        self._text = text
        self._entries: list[_KeyPlace] = []
        mended = "".join(self._mend())
        try:
            self.data: dict[str, Any] = tomllib.loads(mended)
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from None
        except ValueError:
            raise InputError(
                f"{self._label}: a number has thousands of digits. Write it with an exponent, as 1e6."
            ) from None

    def edited(self, values: Mapping[Key, str]) -> str:
        """The text with these values, given as TOML, in place of those that the keys have."""
        text = self._text
        for entry in reversed(self._entries):
            if entry.value and entry.key in values:
                text = text[: entry.value[0]] + values[entry.key] + text[entry.value[1] :]
        # Lines in the style of R were rewritten to be parsed. Those that were not edited go back as they came.
        versions = zip(self._original.split("\n"), self._text.split("\n"), text.split("\n"), strict=True)
        return "\n".join(original if edited == parsed else edited for original, parsed, edited in versions)

    def error(self, fault: Fault) -> InputError:
        """The error for a fault in `data`, pointing at its place in the file."""
        entry = next(
            (e for e in self._entries if fault.key and tuple(map(without_index, e.key[: len(fault.key)])) == fault.key),
            None,
        )
        if entry is None:
            place = ", ".join(filter(None, (self._label, describe(fault.key))))
            return InputError(f"{place}: {fault.message}")
        if fault.in_key or entry.value is None:
            return self._error(fault.message, entry.name, entry)
        if fault.span is None:
            return self._error(fault.message, entry.value, entry)
        start = self._text.find(fault.text, entry.value[0] + 1, entry.value[1])
        if start < 0:
            # Escapes make the expression differ from the file's text, so show the expression itself.
            text = f"{self._place(entry.name, entry)}: {fault.message}\n{underline(fault.text, fault.span)}"
            return InputError(text, line=self._line(entry.name[0]))
        return self._error(fault.message, (start + fault.span[0], start + fault.span[1]), entry)

    def _error(self, message: str, span: Span, entry: _KeyPlace | None) -> InputError:
        text = f"{self._place(span, entry)}: {message}\n{underline(self._text, span)}"
        return InputError(text, line=self._line(span[0]))

    def _place(self, span: Span, entry: _KeyPlace | None) -> str:
        place = f"{self._label}, line {self._line(span[0])}"
        if entry is None:
            return place
        return f"{place}, {describe(entry.key if entry.value else (*entry.key, '')).rstrip()}"

    def _line(self, position: int) -> int:
        return self._text.count("\n", 0, position) + 1

    def _mend(self) -> Iterator[str]:
        """The text in pieces, as strict TOML. Fills in the entries on the way."""
        section: Key = ()
        seasons = 0
        parts: list[str] = []  # of the key being read
        name = (0, 0)
        brackets: list[tuple[str, _KeyPlace]] = []  # those open within a value, each with the entry that it belongs to
        entry: _KeyPlace | None = None  # whose value is being read; None while a key is
        for found in _LEXEME.finditer(self._text):
            kind, piece, span = found.lastgroup, found.group(), found.span()
            if kind in ("space", "comment"):
                yield " " if kind == "space" else ""
                continue
            if kind == "unclosed":
                raise self._error(_unclosed(entry), (span[0], span[0] + 1), entry)
            if kind == "curly":
                piece = _straightened(piece)
            if piece == "\n":
                if not brackets:
                    entry, parts = None, []
            elif piece in "]}" and brackets:
                entry = brackets.pop()[1]
            elif entry is not None:
                if piece in "[{":
                    brackets.append((piece, entry))
                if kind == "word":
                    piece = piece.translate(_MINUS)
                if piece in "{," and brackets and brackets[-1][0] == "{":
                    entry = None
            elif kind != "mark":
                name = (name[0] if parts else span[0], span[1])
                parts.append(piece if kind == "word" else piece[1:-1])
                if kind == "word" and not piece.isascii() and "\\" not in piece:
                    piece = f'"{piece}"'
            elif piece == "]" and parts:
                if parts[0] == "seasons":
                    # Each [[seasons]] is told from the others by its number.
                    seasons += len(parts) == 1
                    parts.insert(1, str(seasons))
                section, parts = tuple(parts), []
                self._entries.append(_KeyPlace(section, name))
            elif piece == "=" and parts:
                key = (*(brackets[-1][1].key if brackets else section), *parts)
                entry, parts = _KeyPlace(key, name, (span[1], span[1])), []
                self._entries.append(entry)
                yield piece
                continue
            if entry is not None and entry.value is not None and piece != "\n":
                entry.value = (span[0] if entry.value[0] == entry.value[1] else entry.value[0], span[1])
            if len(brackets) > _MAX_DEPTH or len(parts) > _MAX_DEPTH:
                raise self._error(f"this is not a key = value line, or is nested over {_MAX_DEPTH} deep.", span, None)
            yield piece

    def _syntax_error(self, message: str) -> InputError:
        position = _POSITION.search(message)
        cause = message[: position.start()] if position else message
        lines = self._text.rstrip().split("\n")
        number = min(int(position[1]), len(lines)) if position and position[1] else len(lines)
        start = sum(len(line) + 1 for line in lines[: number - 1])
        line = (start, start + len(lines[number - 1]))
        entry = next((e for e in reversed(self._entries) if e.name[0] <= line[1]), None)
        if entry is None or (entry.value or entry.name)[1] < line[0]:
            remedy = "Write [section] or name = value, and start a comment with #."
            return self._error(f"this line cannot be read. {remedy}", line, None)
        first = next(e for e in self._entries if e.key == entry.key)
        if first is not entry:
            message = f"this is already defined on line {self._line(first.name[0])}. Remove or rename one of them."
            return self._error(message, entry.name, entry)
        if entry.value is None or "key" in cause:
            remedy = "Write [section] or name = value, with only letters, digits and _ in a name."
            return self._error(f"this line cannot be read. {remedy}", line, None)
        return self._error(_bad_value(entry.key, self._text[slice(*entry.value)], cause), entry.value, entry)


def _from_assignments(text: str) -> str:
    """With lines such as N[t+1] <- R*N[t] as TOML. One that is unfinished takes in the next line."""
    lines, section = text.split("\n"), ""
    for number, line in enumerate(lines):
        if header := re.match(r"\s*\[\s*(\w+)", line):
            section = header[1]
        found = _ASSIGNMENT.fullmatch(line)
        is_formula = section in ("map", "let")
        if not found or (found["sign"] == "=" and not (is_formula and found["index"])):
            continue
        value, later = found["value"].strip().rstrip(";"), number + 1
        if is_formula and value and value[0] not in _DOUBLE + _SINGLE:
            while later < len(lines) and (value[-1] in "+-*/^," or value.count("(") > value.count(")")):
                if _ASSIGNMENT.fullmatch(lines[later]) or lines[later].lstrip().startswith("[") or later > number + 100:
                    break
                value, lines[later] = f"{value} {lines[later].partition('#')[0].strip().rstrip(';')}".strip(), ""
                later += 1
            value = f"'{value}'" if "\\" in value else f'"{value}"'
        key = f'"{found["name"]}{found["index"].strip()}"' if found["index"] else found["name"]
        lines[number] = f"{key} = {value}"
    return "\n".join(lines)


def _straightened(string: str) -> str:
    """A string with curly or mixed quotes, in straight ones."""
    if len(string) >= 6 and all(quote in _DOUBLE for quote in string[:3] + string[-3:]):
        return f'"""{string[3:-3]}"""'
    return '"' + string[1:-1].replace("\\", "\\\\").replace('"', '\\"') + '"'


def _unclosed(entry: _KeyPlace | None) -> str:
    if entry is None:
        return 'a name cannot hold a quote or a prime. Write the state\'s plain name, as in x = "r*x".'
    return "this quote is never closed. Add the closing quote at the end of the text."


def _bad_value(key: Key, value: str, cause: str) -> str:
    if not value:
        return "the value is missing. Write it after the = sign."
    if value[0] in _DOUBLE + _SINGLE:
        if "\\" in value:
            return "a backslash in double quotes starts an escape. Remove it, or use single quotes."
        return f"this text cannot be read ({cause}). Put all of it in one pair of quotes."
    if value[0] in "[{":
        return f"this cannot be read ({cause}). Check its brackets and commas."
    if key[0] not in ("parameters", "initial"):
        return 'text and expressions need quotes. Put this between " and ".'
    if (number := read_number(value.replace(",", ".").rstrip(";"))) is not None and not re.search(r",\d{3}\b", value):
        return f"this is not how TOML writes a number. Write {number!r}."
    return "this is not a number. Write one such as 0.5, 1200 or 2e-3, or put a formula in quotes under [let]."
