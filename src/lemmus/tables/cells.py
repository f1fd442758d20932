"""What a cell holds, and the numbers that people write in cells."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from lemmus.model.names import quoted

# Far above any real rate or count, and low enough that their sums and products cannot overflow.
MAX_RATE = 1e100
# No number is longer, and the patterns below need never look at a longer cell.
_LONGEST_NUMBER = 100

Kind = Literal["blank", "number", "missing", "date", "formula", "text"]

_PLAIN = r"(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<gap>[ ',.])\d{3}(?:(?P=gap)\d{3})*(?:(?!(?P=gap))[.,]\d+)?")
# Most cells are as a program writes them, and need none of the patterns around this one.
_ORDINARY = re.compile(r"(?![1-9]\d{0,2}\.\d{3}$)\d{1,20}(?:\.\d{1,40})?(?:[eE](?:-\d{1,3}|\+?[0-7]?\d))?", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?) ?(?:(?:(?P<whole>\d+) )?(?!0\d)(?P<top>{_PLAIN}) ?/ ?(?!0\d)(?P<bottom>{_PLAIN})"
    rf"|(?P<plain>{_PLAIN}|{_GROUPED.pattern}))"
    r" ?(?P<percent>%?)",
    re.ASCII,
)
_MISSING = re.compile(r"n/?a|n\.a\.|nan|<na>|#n/a|null|none|nd|n\.d\.|\?+|\.|[+-]?inf(inity)?|#[\w/]+[!?]|#{3,}", re.I)
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]|ene|abr|ago|dic|fév|avr)\w*\.?"
_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}(?:[ T][\d:.]+)?|\d\d?[-/. ]+{_MONTH}(?:[-/ ]\d+)?|{_MONTH}[-/ ]\d+"
    r"|0\d/\d\d?|\d\d?/0\d",
    re.I,
)
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−‐‑‒–—―", "-") | dict.fromkeys("⁄∕", "/") | {"’": "'", "·": "."} | dict.fromkeys("\u200b\ufeff", "")
)
_VULGAR = re.compile("(?<=[0-9])(?=[¼-¾⅐-⅞])")
# Raised and lowered digits are footnote marks or powers, and must not join the number before them.
_RAISED = re.compile("[¹²³⁰-₉]")


def _spelled_plainly(cell: str) -> str:
    if not cell.isascii() and not _RAISED.search(cell):
        cell = unicodedata.normalize("NFKC", _VULGAR.sub(" ", cell)).translate(_TYPOGRAPHY)
    # Spreadsheet users write '1/3 or =1/3 to keep a fraction from becoming a date.
    return cell.removeprefix("=").strip("'\" ")


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """A dash counts as a number, since tables print it for zero."""
    if not cell:
        return "blank"
    if _ORDINARY.fullmatch(cell):
        return "number"
    formula = cell.startswith("=") and any(map(str.isalnum, cell[:_LONGEST_NUMBER]))
    if len(cell) > _LONGEST_NUMBER:
        return "formula" if formula else "text"
    text = _spelled_plainly(cell)
    if _NUMBER.fullmatch(text) or is_dash(cell):
        return "number"
    if formula:
        return "formula"
    return "missing" if _MISSING.fullmatch(text) else "date" if _DATE.fullmatch(text) else "text"


def is_dash(cell: str) -> bool:
    return len(cell) <= 3 and _spelled_plainly(cell) in ("-", "--", "---")


def may_mark_thousands(cell: str) -> bool:
    """Whether the cell is like 1.234 or 1,234."""
    return bool(_EITHER.fullmatch(cell))


class Numbers:
    """Reads the cells of one table, whose other cells show whether 1,234 is near one or over a thousand."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        self._marks: set[str] = set()
        self._separator = separator
        self._known = {"": 0.0}
        for cell in set(cells):
            if _ORDINARY.fullmatch(cell):
                self._known[cell] = float(cell)
                if "." in cell:
                    self._marks.add(".")
                continue
            found = _NUMBER.fullmatch(_spelled_plainly(cell)) if len(cell) <= _LONGEST_NUMBER else None
            if found and found["plain"] and not _EITHER.fullmatch(found["plain"]):
                self._marks.update(mark for mark in ".," if mark in found["plain"] and mark != found["gap"])

    def rate(self, cell: str) -> float:
        """A blank or a dash is 0. Raises ValueError, with the cause and the remedy, for all but a rate."""
        if cell not in self._known:
            self._known[cell] = self._read(cell)
        return self._known[cell]

    def _read(self, cell: str) -> float:
        kind = kind_of(cell)
        if kind == "missing":
            raise ValueError(f"the entry is missing ({quoted(cell)}). Give its value, or 0 if there is none.")
        if kind == "date":
            raise ValueError(
                f"{quoted(cell)} is a date, which is what a spreadsheet makes of a fraction such as 1/3. "
                "Type it as =1/3, or as a decimal."
            )
        if kind == "formula":
            raise ValueError(
                f"the formula {quoted(cell)} has no stored result. Open the file in a spreadsheet and save it."
            )
        if kind == "text":
            raise ValueError(f"{quoted(cell)} is not a number. Write a decimal or a fraction, with nothing else.")
        if (value := self.number(cell)) < 0:
            raise ValueError(f"{quoted(cell)} is negative. Rates are 0 or more.")
        return value

    def number(self, cell: str) -> float:
        """Of either sign, from a cell whose kind is a number. A dash is 0. Raises ValueError if it has no value."""
        if cell in self._known:
            return self._known[cell]
        found = _NUMBER.fullmatch(_spelled_plainly(cell))
        if found is None:
            return 0.0
        if found["plain"]:
            value = self._decimal(found["plain"])
        elif (bottom := self._decimal(found["bottom"])) == 0:
            raise ValueError(f"{quoted(cell)} divides by zero. Give the rate, or 0 if there is none.")
        else:
            value = float(found["whole"] or 0) + self._decimal(found["top"]) / bottom
        if math.isnan(value) or value > MAX_RATE:
            raise ValueError(f"{quoted(cell)} is above the limit of {MAX_RATE:g}. Check the entry.")
        value = 0.0 - value if found["sign"] == "-" else value
        return float(f"{value / 100:.15g}") if found["percent"] else value

    def _decimal(self, text: str) -> float:
        if _EITHER.fullmatch(text):
            mark = text[-4]
            usual = mark == "." or self._separator == ";"
            if mark == "," and self._marks == {"."} and self._separator == ",":
                text = text.replace(",", "")
            elif not (self._marks == {mark} or (usual and not self._marks)):
                raise ValueError(
                    f"{quoted(text)} could be {text.replace(mark, '')} or a number below {int(text[:-4]) + 1}. "
                    f"Write it as {text.replace(mark, '')} or as {text}0."
                )
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped["gap"], "")
        return float(text.lower().replace(",", ".").replace("d", "e"))
