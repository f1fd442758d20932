"""The matrices and data frames in R's own files, .RData and .rds, as grids. No code in them is ever run."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lemmus.errors import InputError
from lemmus.tables.archive import unpacked_stream
from lemmus.tables.grid import MAX_CELLS, Grid, cell_text, framed, of_columns

# Room for a whole release of COMPADRE. Reading this much takes about a minute.
MAX_R_DATA_BYTES = 100_000_000
R_SIGNATURES = (b"RDX2\n", b"RDX3\n", b"X\n\0\0\0\2", b"X\n\0\0\0\3")

_PARTS = ("matA", "matU", "matF", "matC")


class _Value(NamedTuple):
    """A vector or list, with its attributes. The slots of an S4 object are attributes too."""

    items: list[Any]
    attributes: dict[str, "_Value"]

    def attribute(self, name: str) -> list[Any]:
        return self.attributes[name].items if name in self.attributes else []

    @property
    def members(self) -> dict[str, "_Value"]:
        named = zip(self.attribute("names"), self.items, strict=False)
        return self.attributes | {name: item for name, item in named if isinstance(item, _Value)}

    @property
    def plain(self) -> list[Any]:
        """With a factor's levels in place of their codes, and NA for what is missing."""
        levels = self.attribute("levels")
        return ["NA" if item is None else levels[item - 1] if levels else item for item in self.items]


def read_r_data(path: Path) -> list[Grid]:
    import rdata

    try:
        data = unpacked_stream(path, MAX_R_DATA_BYTES)
        if not data.startswith(R_SIGNATURES):
            raise InputError(f"{path}: this is compressed, or is none of R's data files. Unpack it, or save it as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            top = _Converter(path).value(rdata.parser.parse_data(data).object)
        variables = top.attributes if data.startswith(b"RDX") else {path.stem: top}
        return [grid for name, value in variables.items() for grid in _grids(path, name, value)]
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path}: this R data file is damaged, or holds objects that cannot be read ({type(error).__name__}). "
            "Save only the matrices, or write them as CSV."
        ) from None


class _Converter:
    """From the library's parse tree. Its own conversion would build a data frame for each of thousands of matrices."""

    def __init__(self, path: Path) -> None:
        self._path, self._room = path, MAX_R_DATA_BYTES // 8

    def value(self, node: Any) -> _Value:
        kind = node.info.type.name
        if kind == "LIST":
            return _Value([], self._pairs(node))
        if kind in ("REAL", "INT", "LGL"):
            self._room -= len(node.value)
            if self._room < 0:
                raise InputError(f"{self._path}: the file holds too many numbers. Save only the matrices.")
            items = [None if item != item else item for item in node.value.tolist()]
        elif kind == "STR":
            items = [_string(child) for child in node.value]
        else:
            items = [self.value(child) for child in node.value] if kind == "VEC" else []
        return _Value(items, self._pairs(node.attributes))

    def _pairs(self, node: Any) -> dict[str, _Value]:
        pairs = {}
        while node is not None and node.info.type.name == "LIST":
            if (symbol := node.tag and (node.tag.referenced_object or node.tag)) is not None:
                pairs[str(_string(symbol.value))] = self.value(node.value[0])
            node = node.value[1]
        return pairs


def _string(node: Any) -> str | None:
    if node.value is None:
        return None
    try:
        return str(node.value.decode("utf-8"))
    except UnicodeDecodeError:
        return str(node.value.decode("cp1252", "replace"))


def _grids(path: Path, name: str, value: _Value) -> Iterator[Grid]:
    source, members = f"{path}, {name}", value.members
    if "data" in members and "mat" in members["data"].members:
        table, matrices = members["data"], members["data"].members["mat"].items
        yield _compadre(source, name, table, matrices, [matrix.members["matrixClass"] for matrix in matrices])
    elif members.keys() >= {"metadata", "matrixClass", "mat"}:
        yield _compadre(source, name, members["metadata"], members["mat"].items, members["matrixClass"].items)
    elif "data.frame" in value.attribute("class"):
        labels = value.attribute("row.names")
        labelled = [("", labels)] if labels and isinstance(labels[0], str) else []
        yield of_columns(source, name, _within_limit(source, labelled + _columns(value)))
    elif len(shape := value.attribute("dim")) in (2, 3) and 0 < len(value.items) <= MAX_CELLS:
        names = [axis.plain for axis in value.attribute("dimnames")] + [[], [], []]
        layers = np.array(value.plain, dtype=object).reshape(shape[0], shape[1], -1, order="F")
        for k in range(layers.shape[2]):
            layer = name if len(shape) == 2 else f"{name}[, , {names[2][k] if names[2] else k + 1}]"
            yield framed(f"{path}, {layer}", layer, layers[:, :, k].tolist(), names[0], names[1])
    elif value.items and isinstance(value.items[0], _Value):
        labels = value.attribute("names") or [None] * len(value.items)
        for number, (label, item) in enumerate(zip(labels, value.items, strict=True), 1):
            yield from _grids(path, f"{name}${label}" if label else f"{name}[[{number}]]", item)


def _columns(table: _Value) -> list[tuple[str, list[Any]]]:
    named = zip(table.attribute("names"), table.items, strict=True)
    return [(name, column.plain) for name, column in named if not any(isinstance(x, _Value) for x in column.items[:1])]


def _within_limit(source: str, columns: list[tuple[str, list[Any]]]) -> list[tuple[str, list[Any]]]:
    if sum(len(values) for _, values in columns) > MAX_CELLS:
        raise InputError(f"{source}: the table has more than the limit of {MAX_CELLS:,} cells. Save a part of it.")
    return columns


def _compadre(source: str, name: str, metadata: _Value, matrices: list[_Value], classes: list[_Value]) -> Grid:
    """The database in the form of its flat CSV."""

    def bracketed(matrix: _Value) -> str:
        entries, size = [cell_text(entry) for entry in matrix.plain], (matrix.attribute("dim") or [1])[0]
        return "[" + "; ".join(" ".join(entries[row::size]) for row in range(size)) + "]"

    def stages(table: _Value) -> str:
        names = table.members.get("MatrixClassAuthor")
        return "||".join(map(str, names.plain)) if names else ""

    parts = [(part, [bracketed(matrix.members[part]) for matrix in matrices]) for part in _PARTS]
    columns = [*_columns(metadata), *parts, ("MatrixClassAuthor", [stages(table) for table in classes])]
    return of_columns(source, name, _within_limit(source, columns))
