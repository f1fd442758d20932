"""Matrices and life tables that Python holds: arrays, and DataFrames, whose labels count as those of a file do."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lemmus.errors import InputError
from lemmus.lifecycle.layouts.frames import orientation_in_words
from lemmus.lifecycle.layouts.headers import table_header
from lemmus.lifecycle.layouts.records import Choices, MatrixTable
from lemmus.lifecycle.projection import Projection, checked_rates, projection_of
from lemmus.lifecycle.reading import matrices_in
from lemmus.model.labels import labels_by_axis, labels_of, order_of
from lemmus.tables.grid import MAX_CELLS, Grid, framed, is_data_frame, of_columns


def matrices_in_memory(
    source: Any, choices: Choices, *, stages: Sequence[str] | None, **parts: ArrayLike | None
) -> Projection | MatrixTable:
    """An array or DataFrame. A single matrix gets the names of its `stages`, and its `parts`: fecundity or survival."""
    names = None if stages is None else list(map(str, stages))
    if is_data_frame(source):
        read = matrices_in([grid_of(source)], choices)
        if isinstance(read, MatrixTable) or all(given is None for given in (stages, *parts.values())):
            return read
        matrix, reading, notes = read.matrix, read.reading, read.reader_notes
        labels = list(read.stages)
        if names is None:
            names = labels
        elif sorted(names) == sorted(set(labels)):
            # Names that the frame has in another order are a request for that order.
            order = [labels.index(name) for name in names]
            matrix = matrix[np.ix_(order, order)]
            labels = names
    else:
        matrix = checked_rates(source, "matrix").T if choices.transpose else checked_rates(source, "matrix")
        reading = f"Read the array so that {orientation_in_words(True)}." if choices.transpose else ""
        labels, notes = names or [], ()
    aligned = {name: _in_order_of(labels, part, name) for name, part in parts.items() if part is not None}
    if choices.transpose:
        aligned = {name: checked_rates(part, name).T for name, part in aligned.items()}
    return projection_of(
        matrix, **aligned, stages=names, reproduction=choices.reproduction, reading=reading, assumptions=notes
    )


def grid_of(frame: Any) -> Grid:
    """A square frame of numbers is a matrix, unless its columns are those of a life table."""
    if not 0 < frame.size <= MAX_CELLS:
        raise InputError(f"the DataFrame has {frame.size:,} cells. Give from 1 to {MAX_CELLS:,}.", argument="matrix")
    rows, names = labels_of(frame.index), labels_of(frame.columns)
    entries = frame.to_numpy(dtype=object)
    columns = list(zip(names or [""] * frame.shape[1], entries.T.tolist(), strict=True))
    if rows is not None or frame.index.name is not None:
        columns.insert(0, (str(frame.index.name or ""), frame.index.tolist()))
    table = of_columns("matrix", "", columns)
    numeric = all(dtype.kind in "fiub" for dtype in frame.dtypes)
    if numeric and frame.shape[0] == frame.shape[1] and table_header(table, {}) is None:
        return framed("matrix", "", frame.to_numpy(dtype=float, na_value=np.nan).tolist(), rows, names)
    return table


def _in_order_of(stages: Sequence[str], part: Any, argument: str) -> Any:
    """A part of the matrix, with its rows and columns in the order of the `stages` if it has labels."""
    if not is_data_frame(part) or part.shape != (len(stages), len(stages)):
        return part
    rows, columns = (order_of(labels, stages, argument) for labels in labels_by_axis(part))
    return part.to_numpy()[np.ix_(rows, columns)]
