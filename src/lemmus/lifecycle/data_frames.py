"""Matrices and life tables from pandas, whose labels count as those of a file do."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lemmus.errors import InputError
from lemmus.lifecycle.layouts.headers import table_header
from lemmus.model.labels import is_numbering, matching
from lemmus.model.names import listed
from lemmus.model.values import labels_of
from lemmus.tables.grid import MAX_CELLS, Grid, framed, of_columns


def is_data_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "index") and hasattr(value, "to_numpy")


def grid_of(frame: Any) -> Grid:
    """A square frame of numbers is a matrix, unless its columns are those of a life table."""
    if not 0 < frame.size <= MAX_CELLS:
        raise InputError(f"matrix: the DataFrame has {frame.size:,} cells. Give from 1 to {MAX_CELLS:,}.")
    rows, names = labels_of(frame.index), labels_of(frame.columns)
    entries = frame.to_numpy(dtype=object)
    columns = list(zip(names or [""] * frame.shape[1], entries.T.tolist(), strict=True))
    indexed = rows is not None or frame.index.name is not None
    table = of_columns("matrix", "", [(str(frame.index.name or ""), frame.index.tolist())] * indexed + columns)
    numeric = all(dtype.kind in "fiub" for dtype in frame.dtypes)
    if numeric and frame.shape[0] == frame.shape[1] and table_header(table, {}) is None:
        return framed("matrix", "", frame.to_numpy(dtype=float, na_value=np.nan).tolist(), rows, names)
    return table


def in_order_of(stages: Sequence[str], part: Any, name: str) -> Any:
    """A part of the matrix, with its rows and columns in the order of the `stages` if it has labels."""
    if not is_data_frame(part) or part.shape != (len(stages), len(stages)):
        return part
    rows, columns = labels_of(part.index), labels_of(part.columns)
    # Where only one side has labels, the other is in the same order.
    orders = [order_of(labels, stages, name) for labels in (rows or columns, columns or rows)]
    return part.to_numpy()[np.ix_(*orders)]


def order_of(labels: Sequence[str] | None, wanted: Sequence[str], place: str) -> list[int]:
    """The place of each of the `wanted` among the labels. Mere numbering on either side keeps the order."""
    if labels is not None and (order := matching(labels, wanted)) is not None:
        return order
    if labels is None or is_numbering(labels) or is_numbering(wanted):
        return list(range(len(wanted)))
    raise InputError(
        f"{place}: the labels {listed(labels)} do not match {listed(wanted)}. "
        "Rename them, or give .to_numpy() to go by position."
    )
