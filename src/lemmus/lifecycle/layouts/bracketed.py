"""A whole matrix in each cell of a column, as in COMPADRE's flat CSV."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.lifecycle.layouts.frames import orientation_in_words
from lemmus.lifecycle.layouts.headers import HEADER_WITHIN, chosen_column
from lemmus.lifecycle.layouts.records import Choices, FoundMatrices, Item
from lemmus.lifecycle.layouts.words import SPECIES
from lemmus.lifecycle.projection import MAX_STAGES, Projection, projection_of
from lemmus.model.names import listed
from lemmus.tables.cells import Numbers, kind_of
from lemmus.tables.delimited import holds_matrix
from lemmus.tables.grid import Grid, Row

PARTS = ("matA", "matU", "matF", "matC")
_STAGES = "matrixclassauthor"
# What other databases call the parts.
_PART_NAMES = {
    "matU": re.compile(r"(mat)?[utp](mx|mat)?|surviv.*|transitions?", re.I),
    "matF": re.compile(r"(mat)?f(mx|mat)?|fec.*|fert.*|reproduction", re.I),
}


def bracketed_matrices(grid: Grid, choices: Choices) -> FoundMatrices | None:
    """A row that cannot be read gets an error, and the rest go on. `reproduction` replaces each row's own split."""
    header = _header(grid)
    if header is None:
        return None
    choices.refuse(grid, "a table of matrices", "census")
    names = grid.rows[header].cells
    body = [row for row in grid.rows[header + 1 :] if any(row.cells) and row.cells != names]
    if not body:
        raise InputError(f"{grid.source}: there is a header but no matrix below it. Add a row for each matrix.")
    arrays = [c for c in range(len(names)) if any(row.at(c).startswith("[") for row in body[:HEADER_WITHIN])]
    parts = _parts(grid, grid.rows[header], body, arrays, choices)
    stages = next((column for column, name in enumerate(names) if name.lower() == _STAGES), -1)
    identifying = {
        name: column
        for column, name in enumerate(names)
        if name and column not in (*parts.values(), *arrays) and not name.lower().startswith("matrixclass")
    }

    def read(row: Row, title: str) -> Projection:
        try:
            if any(row.cells[len(names) :]) or (grid.separator and any(names[len(row.cells) :])):
                raise InputError(f"the row has {len(row.cells)} cells and the header {len(names)}. Check its quotes.")
            cells = {part: (names[column], row.at(column)) for part, column in parts.items()}
            projection = _projection(cells, row.at(stages), choices, title)
        except InputError as fault:
            raise InputError(f"{grid.source}, row {row.number}: {fault}") from None
        return replace(projection, reading=orientation_in_words(bool(choices.transpose)))

    items = []
    for row in body:
        fields = {name: "" if row.at(column) == "NA" else row.at(column) for name, column in identifying.items()}
        items.append(Item(fields, partial(read, row, _species(fields))))
    meanings = dict(zip(PARTS, ("the matrix", "survival", "fecundity", "clonal reproduction"), strict=True))
    what = ", ".join(f"{names[column]} as {meanings[part]}" for part, column in parts.items())
    unused = [names[c] for c in arrays if c not in parts.values() and not names[c].lower().startswith("matrixclass")]
    what += f", but not {listed(unused)}" if unused else ""
    used = [grid.area(grid.rows, range(max(len(row.cells) for row in grid.rows)))]
    return FoundMatrices(
        items, f"a matrix from each row, with {what}", used, grid.heading(grid.rows[:header]), collection=True
    )


def _header(grid: Grid) -> int | None:
    """The place of the row that names a column of whole matrices."""
    for index, row in enumerate(grid.rows[:HEADER_WITHIN]):
        names, below = {cell.lower() for cell in row.cells}, grid.rows[index + 1 : index + 1 + HEADER_WITHIN]
        # The same word can be the title or the corner of a single matrix.
        named = "mata" in names or names >= {"matu", "matf"}
        if named and (not below or any(cell.startswith("[") for other in below for cell in other.cells)):
            return index
        if below and any(holds_matrix(cell) and row.at(column) for column, cell in enumerate(below[0].cells)):
            return index
    return None


def _parts(grid: Grid, header: Row, body: list[Row], arrays: list[int], choices: Choices) -> dict[str, int]:
    """The column of the matrix and of each of its parts."""
    parts = {part: c for part in PARTS for c, name in enumerate(header.cells) if name.lower() == part.lower()}
    chosen = {part: chosen_column(grid, header, part, name) for part, name in choices.columns.items()}
    if parts or chosen:
        return {part: column for part, column in parts.items() if column not in chosen.values()} | chosen
    sample = body[:HEADER_WITHIN]
    matrices = [column for column in arrays if any(re.search(r";|\]\W*\[", row.at(column)) for row in sample)]
    matrices = matrices or [column for column in arrays if any(holds_matrix(row.at(column)) for row in sample)]
    if len(matrices) > 1:
        parts = {part: c for c in matrices for part, name in _PART_NAMES.items() if name.fullmatch(header.at(c))}
    wholes = [column for column in matrices if column not in parts.values()]
    if len(wholes) > 1:
        names = [header.at(column) for column in wholes]
        raise InputError(
            f"{grid.source}, row {header.number}: the columns {listed(names)} all hold matrices. "
            f"Choose one, as in --column matA={names[0]}, and any parts of it as matU and matF."
        )
    return {"matA": wholes[0], **parts} if wholes else parts


def _species(fields: Mapping[str, str]) -> str:
    return next((fields[name] for name in SPECIES if fields.get(name)), "")


def _projection(cells: dict[str, tuple[str, str]], written: str, choices: Choices, title: str) -> Projection:
    """`cells` has each part's header and text, and `written` the stages' names."""

    def matrix(header: str, cell: str) -> Floats:
        return _matrix(cell, header).T if choices.transpose else _matrix(cell, header)

    reproduction = choices.reproduction
    whole = matrix(*cells.pop("matA")) if "matA" in cells else None
    parts: dict[str, Floats] = {}
    lacking, notes = None, []
    for name, (header, cell) in cells.items():
        if name == "matC" and all(kind_of(entry) == "missing" for entry in re.findall(r"[^\s\[\];]+", cell)):
            # The check that the parts add up shows whether there really is no clonal reproduction.
            continue
        try:
            parts[name] = matrix(header, cell)
        except InputError as fault:
            if whole is None:
                raise
            lacking = lacking or f"The split into survival and reproduction cannot be used. {fault}"
    if whole is None:
        if len({part.shape for part in parts.values()}) > 1:
            raise InputError("matU, matF and matC differ in size. Give each a row and a column for each stage.")
        whole = np.sum(list(parts.values()), axis=0)
    if any(part.shape != whole.shape for part in parts.values()):
        lacking = "The split into survival and reproduction cannot be used, since its size is not that of matA."

    written = written.removeprefix("[").removesuffix("]")
    stages: list[str] | None = [name.strip() for name in written.split("||")]
    if stages and (len(stages) != len(whole) or written in ("", "NA")):
        notes += [] if written in ("", "NA") else [f"There are {len(stages)} names for {len(whole)} stages."]
        stages = None
    if reproduction is None and lacking:
        plain = projection_of(whole, stages=stages)
        return Projection(plain.matrix, plain.stages, title=title, reader_notes=tuple(notes), reason=lacking)
    if reproduction is not None or not parts.keys() & {"matU", "matF"}:
        parts = {}
    return projection_of(
        whole,
        survival=parts.get("matU"),
        fecundity=parts.get("matF"),
        clonal=parts.get("matC"),
        stages=stages,
        reproduction=reproduction,
        title=title,
        assumptions=notes,
    )


def _matrix(cell: str, name: str) -> Floats:
    """A matrix written row by row as [a b c d], [a b; c d] or [[a, b], [c, d]]."""
    if not (cell.startswith("[") and cell.endswith("]")):
        cause = "is missing" if kind_of(cell) in ("blank", "missing") else "is not enclosed in [ ], so may be cut short"
        raise InputError(f"{name} {cause}. Write it row by row, as [a b c d].")
    rows = re.sub(r"\][\s,;]*\[", ";", cell).strip("[] ").split(";")
    # Commas divide entries unless spaces do, and then they may be decimal marks.
    lines = [
        row.replace(", ", " ").split() if " " in row.strip() else row.strip().split(",") for row in rows if row.strip()
    ]
    entries = [entry for line in lines for entry in line]
    size = math.isqrt(len(entries))
    if not entries or size * size != len(entries):
        raise InputError(f"{name} has {len(entries):,} entries, so it is not square. Give one for each pair of stages.")
    if size > MAX_STAGES:
        raise InputError(f"{name} has more than the limit of {MAX_STAGES:,} stages. Merge some.")
    for number, line in enumerate(lines, 1):
        if len(lines) > 1 and len(line) != size:
            raise InputError(f"{name}, row {number} has {len(line)} entries. Give every row {size}.")
    numbers = Numbers(entries, " ")
    rates = np.empty(len(entries))
    for index, entry in enumerate(entries):
        try:
            rates[index] = numbers.rate(entry)
        except ValueError as error:
            raise InputError(f"{name}, row {index // size + 1}, column {index % size + 1}: {error}") from None
    return rates.reshape(size, size)
