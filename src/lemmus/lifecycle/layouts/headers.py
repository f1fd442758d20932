"""What the headers of a life table or a stage table mean, in the spellings that people use."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from lemmus.model.names import quoted, suggest
from lemmus.tables.cells import kind_of
from lemmus.tables.grid import Grid, Row, column_index, column_letters
from lemmus.tables.options import OptionError

# A header stands at the top, or under a short title.
HEADER_WITHIN = 20
# What --column can name.
RATE_COLUMNS = ("x", "lx", "nx", "px", "qx", "mx", "Fx", "stage", "duration", "stasis", "growth", "maturation")
SURVIVOR_COLUMNS = ("lx", "nx", "sx", "px", "qx", "Lx")
OFFSPRING_COLUMNS = ("mx", "Fx")

# "sx" is a column that only its values can show to be counts, survivorship or survival per step.
_LETTERS = {
    "l": "lx",
    "n": "nx",
    "a": "nx",
    "s": "sx",
    "p": "px",
    "g": "px",
    "q": "qx",
    "m": "mx",
    "b": "mx",
    "f": "Fx",
}
_SYMBOL = re.compile(r"(?:n(?=[lpqm]x)|1)?([a-z])x|([a-z])(?: [ait]|[ai])", re.I)
_WORDS = {
    "x": r"^(x|ages?)( ?(class|group|interval|x|in|years?|yrs?|y|months?|weeks?|days?)(es|s)?)*$",
    "duration": r"duration|stage length|(time|years|days) in (the )?stage",
    "stage": r"^(life ?)?(history )?(stage|class|size class|stage class|name)s?( name| description)?$",
    "stasis": r"stasis|\bstay|\bremain",
    "maturation": r"matur(ation|ing)|^gamma$",
    "growth": r"\bgrow(th|ing)?\b(?! rate)|\btransition\b|progression|advance",
    "lx": r"survivorship|(proportion|fraction|probability) (of )?(surviving to|alive)|cumulative survival",
    "nx": r"\balive\b|survivors|(number|no) (surviving|living)|^numberalive$",
    "sx": r"\bsurv(ival|iving)?(rate)?\b",
    "qx": r"mortality|death rate|probability of (death|dying)",
    "mx": r"fecundit|fertilit|maternit|^fec$|birth rate|(offspring|daughters|births|young|eggs|seeds) per|^offspring$",
}
# Columns that describe another column, or are computed from it.
_OTHER = re.compile(r"\b(se|sd|var|variance|ci|cl|lower|upper|log|log10|ln|total|sum|error|min|max|sample)\b|[*×·]")
_TIME = re.compile(r"(day|week|month|year|time|interval)s?|[ait]")


class Rank(IntEnum):
    """How surely a header has its meaning. A lone letter counts only in a table by age."""

    CHOSEN, SYMBOL, WORD, LETTER = range(4)


class TableColumn(NamedTuple):
    position: int
    header: str
    meaning: str
    rank: Rank

    @property
    def name(self) -> str:
        return " ".join(self.header.split()) or f"column {column_letters(self.position)}"


class Header(NamedTuple):
    """`place` is that of the header among the rows, or -1 if there is none. `names` has a cell for each column."""

    place: int
    names: list[str]
    columns: list[TableColumn]

    def of(self, *meanings: str) -> list[TableColumn]:
        """The columns that most surely have one of the meanings. Of several meanings the first is preferred."""
        found = [column for column in self.columns if column.meaning in meanings]

        def order(column: TableColumn) -> tuple[int, ...]:
            return column.rank != Rank.CHOSEN, column.rank == Rank.LETTER, meanings.index(column.meaning), column.rank

        return [column for column in found if order(column) == min(map(order, found))]

    def without(self, *columns: TableColumn) -> "Header":
        return self._replace(columns=[column for column in self.columns if column not in columns])


def _words(text: str) -> str:
    text = re.sub(r"\\(mathrm|text)|[${}\\]", "", unicodedata.normalize("NFKC", text[:120]))
    return " ".join(re.sub(r"[^\w*×·]|_", " ", text).split())


def _symbol(words: str) -> str | None:
    """The meaning of lx, l(x), l_x or nqx; "" for a symbol of something else, such as dx."""
    found = _SYMBOL.fullmatch(re.sub(r" (?=[xX]$)", "", words))
    if found is None or words.lower() in ("ci", "na", "da"):
        return None
    letter = found[1] or found[2]
    return "Lx" if letter == "L" and words[-1] == "x" else _LETTERS.get(letter.lower(), "")


def meaning_of(header: str) -> tuple[str, Rank] | None:
    whole = _words(header)
    outside, *inside = map(_words, re.split(r"(?<!\b[A-Za-z])[(\[]|,", header[:120]))
    lower, tokens = whole.lower(), re.sub(r"\b([A-Za-z]) x\b", r"\1x", whole).split()
    if _OTHER.search(lower):
        return None
    symbols = [meaning for part in (whole, outside, *inside) if (meaning := _symbol(part)) is not None][:1]
    # A symbol with a word beside it, as in "female lx", but no product of symbols.
    marked = [_symbol(token) for token in tokens if re.fullmatch("[A-Za-z][xX]", token)]
    symbols = symbols or ([str(marked[0])] if len(marked) == 1 and "x" not in tokens else [])
    if symbols:
        is_death_rate = symbols[0] == "mx" and re.search("mortal|death", lower)
        is_bare = len(whole) == 2 and whole[1] not in "xX"
        return None if is_death_rate or not symbols[0] else (symbols[0], Rank.LETTER if is_bare else Rank.SYMBOL)
    for meaning, pattern in _WORDS.items():
        if any(re.search(pattern, part.lower()) for part in (outside, *inside[:1])[: 2 if meaning == "x" else 1]):
            return meaning, Rank.SYMBOL if lower == "x" else Rank.WORD
    if _TIME.fullmatch(outside.lower()):
        return "x", Rank.LETTER
    return (_LETTERS[lower], Rank.LETTER) if lower in _LETTERS else None


def chosen_column(grid: Grid, header: Row, meaning: str, name: str) -> int:
    """The column that --column names, by its header or else by its letter."""
    for spelling in (str, str.casefold):
        found = [column for column, cell in enumerate(header.cells) if spelling(cell) == spelling(name)]
        if len(found) > 1:
            letters = ", ".join(column_letters(grid.left + column) for column in found)
            problem = f"several columns have this name. Give a letter: {letters}."
            raise OptionError(problem, "columns", f"--column {meaning}={name}")
        if found:
            return found[0]
    width = max(len(row.cells) for row in grid.rows)
    if re.fullmatch("[A-Z]{1,2}", name) and 0 <= column_index(name) - grid.left < width:
        return column_index(name) - grid.left
    names = [cell for cell in header.cells if cell]
    problem = f"{grid.source} has no column {quoted(name)}. {suggest(name, names, 'columns')}"
    raise OptionError(problem, "columns", f"--column {meaning}")


def header_rows(grid: Grid, chosen: Mapping[str, str], anywhere: bool = False) -> Iterator[tuple[int, Row]]:
    """The rows of words above the first numbers, or `anywhere`, with their cells over their own columns.

    Where columns were `chosen`, only the row that has most of their names, which is empty at -1 if there is none.
    """
    found = []
    for index, row in enumerate(grid.rows):
        numbers = sum(kind_of(cell) == "number" for cell in row.cells[:HEADER_WITHIN])
        if numbers < 3 and len(row.filled) - numbers > 1:
            # R leaves out the cell above its row names.
            below = grid.rows[index + 1 : index + 3]
            shift = bool(grid.separator and below) and all(
                len(other.cells) == len(row.cells) + 1 and other.cells[-1] and other.cells[0] == str(number)
                for number, other in enumerate(below, 1)
            )
            found.append((index, Row(row.number, ["", *row.cells] if shift else row.cells)))
        elif numbers > 2 and not anywhere:
            break
        if len(found) > 10 * HEADER_WITHIN:
            break
    if chosen:
        wanted = {name.casefold() for name in chosen.values()}
        shared = [len(wanted & {cell.casefold() for cell in row.cells}) for _, row in found]
        found = [max(zip(shared, found, strict=True), key=lambda pair: pair[0])[1]] if found else [(-1, Row(0, []))]
    yield from found


def table_header(grid: Grid, chosen: Mapping[str, str], anywhere: bool = False) -> Header | None:
    """The header of a life table or a stage table, if the grid has one."""
    for place, row in header_rows(grid, chosen, anywhere):
        given = {chosen_column(grid, row, meaning, name): meaning for meaning, name in chosen.items()}
        if len(given) < len(chosen):
            raise OptionError("one column is given two meanings. Remove one of them.", "columns", "--column")
        columns = [TableColumn(index, row.at(index), meaning, Rank.CHOSEN) for index, meaning in given.items()]
        for index in row.filled[: 10 * HEADER_WITHIN]:
            if index not in given and (found := meaning_of(row.cells[index])):
                columns.append(TableColumn(index, row.cells[index], *found))
        below = grid.rows[place + 1 :]
        header = _with_letters(Header(place, row.cells, sorted(columns)), below)
        survivors, offspring = header.of(*SURVIVOR_COLUMNS, "stasis"), header.of(*OFFSPRING_COLUMNS)
        counted = any(column.meaning in ("lx", "nx", "qx", "px") for column in survivors)
        is_table = (survivors and (offspring or header.of("duration"))) or (header.of("x") and (offspring or counted))
        if chosen or (is_table and not _repeats_names(row, below)):
            return header
    return None


def _repeats_names(row: Row, below: list[Row]) -> bool:
    """Whether these are the stages of a matrix, which some rows below are named for."""
    labels = {other.cells[other.filled[0]] for other in below[:HEADER_WITHIN] if other.values}
    return len(labels & set(row.cells)) > 1


def _with_letters(header: Header, below: list[Row]) -> Header:
    """Lone letters are kept beside ages that count upwards. P, G and F together are stasis, growth and fecundity."""
    letters = {column.header[0].lower(): column for column in header.columns if column.rank == Rank.LETTER}
    if letters.keys() >= set("pgf"):
        meanings = zip("pgf", ("stasis", "growth", "mx"), strict=True)
        three = [letters[letter]._replace(meaning=meaning, rank=Rank.SYMBOL) for letter, meaning in meanings]
        return header._replace(columns=[*(c for c in header.columns if c.rank != Rank.LETTER), *three])
    for ages in header.of("x"):
        cells = [row.at(ages.position) for row in below[:HEADER_WITHIN] if row.values][:3]
        numbers = [int(found[0]) for cell in cells if (found := re.match(r"\d{1,6}(?![.,\d])", cell))]
        counts_up = len(numbers) == len(cells) > 1 and numbers[0] <= 1 and all(a < b for a, b in pairwise(numbers))
        if counts_up and any(column.rank != Rank.LETTER for column in header.columns):
            return header
    return header.without(*(column for column in header.columns if column.rank == Rank.LETTER))
