"""The grids of a file or a DataFrame."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from lemmus.errors import InputError
from lemmus.tables.files import read_grids
from lemmus.tables.grid import MAX_CELLS, Grid, Row, is_data_frame, of_columns

DATA_FRAME = "DataFrame"


def grids_of(data: Any, sheet: str | None) -> list[Grid]:
    if isinstance(data, str | os.PathLike):
        return read_grids(Path(os.fsdecode(data)), None if sheet is None else str(sheet))
    if not is_data_frame(data) and hasattr(data, "to_frame"):
        data = data.to_frame("count" if getattr(data, "name", None) is None else data.name)
    if not is_data_frame(data):
        remedy = "Give the path of a table, or a DataFrame with a row for each census."
        raise InputError(f"{type(data).__name__} cannot be read as counts. {remedy}", argument="data")
    if sheet is not None:
        raise InputError("a DataFrame has no sheets. Leave it out.", argument="sheet")
    if not 0 < data.size <= MAX_CELLS:
        raise InputError(f"the DataFrame has {data.size:,} cells. Give from 1 to {MAX_CELLS:,}.", argument="data")
    return [_frame_grid(data)]


def _frame_grid(frame: Any) -> Grid:
    """The index follows the columns, under the names that `reset_index` gives. Rows are numbered as `iloc` does."""
    columns = [(_heading(name), _entries(frame.iloc[:, k])) for k, name in enumerate(frame.columns)]
    headings = {heading for heading, _ in columns}
    for k, name in enumerate(frame.index.names):
        entries = _entries(frame.index.get_level_values(k))
        if name is None and [str(entry) for entry in entries] == [str(row) for row in range(len(entries))]:
            continue
        unnamed = "index" if frame.index.nlevels == 1 else f"level_{k}"
        if (heading := unnamed if name is None else _heading(name)) not in headings:
            columns.append((heading, entries))
    grid = of_columns(DATA_FRAME, "", columns)
    return replace(grid, rows=[Row(number, row.cells) for number, row in enumerate(grid.rows, -1)])


def _heading(name: object) -> str:
    return " ".join(map(str, name) if isinstance(name, tuple) else [str(name)]).strip()


def _entries(column: Any) -> list[object]:
    return ["NA" if entry is None else entry for entry in column.tolist()]
