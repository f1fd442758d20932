"""What `simulate` is given: a model with noise, or the matrices of several years."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lemmus.commands.arguments import refuse
from lemmus.errors import InputError
from lemmus.lifecycle.data_frames import matrices_in_memory
from lemmus.lifecycle.layouts.records import MatrixTable
from lemmus.lifecycle.projection import Projection
from lemmus.lifecycle.reading import checked_choices, is_matrix_file, read_matrices
from lemmus.model.file import load
from lemmus.model.model import Model
from lemmus.model.names import listed
from lemmus.stochastic.matrices import Years
from lemmus.tables.grid import is_data_frame

# Files that are read in more ways than this have only the first few ways told.
MOST_READINGS = 3


class Simulated(NamedTuple):
    """The model to run. If it stands for matrices, also those, the `files` that they came from, and what was read."""

    model: Model
    years: Years | None = None
    files: tuple[str, ...] = ()
    reading: str = ""


def subject_of(
    source: Any, weights: object, stages: Sequence[str] | None, sheet: str | None, **reading: Any
) -> Simulated:
    if isinstance(source, Model) or (_is_path(source) and not is_matrix_file(source)):
        refuse("matrices", weights=weights, stages=stages, sheet=sheet, **reading)
        return Simulated(_noisy(source if isinstance(source, Model) else load(source)))
    choices, years, readings = checked_choices(**reading), list[tuple[str, Projection]](), list[str]()
    items = list(_labelled(source))
    for label, item in items:
        if not _is_path(item):
            refuse("a matrix file", sheet=sheet, range=reading["range"])
            read = matrices_in_memory(item, choices, stages=stages)
        elif is_matrix_file(item):
            refuse("matrices given as arrays", stages=stages)
            read = read_matrices(item, choices, sheet)
        else:
            raise InputError(f"{os.fsdecode(item)}: this is no matrix file. Give one model, or else only matrices.")
        own = [(label, read)] if isinstance(read, Projection) else _rows(read, f"{label}: " if len(items) > 1 else "")
        years += own
        readings += [read.reading, *(note for _, projection in own for note in projection.reader_notes)]
    drawn = Years.of(years, weights)
    files = tuple(os.fsdecode(item) for _, item in items) if all(_is_path(item) for _, item in items) else ()
    told = list(dict.fromkeys(filter(None, readings)))
    if len(told) > MOST_READINGS:
        told[MOST_READINGS:] = ["'lemmus demography' shows how any other file is read."]
    return Simulated(drawn.model(), drawn, files, " ".join(told))


def _noisy(model: Model) -> Model:
    if not model.noisy:
        raise InputError(
            f'the model has no noise. Add a [noise] section, as with {model.states[0]} = "lognormal(0.1)"; or an '
            "[environment]; or demographic = true in a population. Without noise, use 'lemmus orbit'."
        )
    return model


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _labelled(source: Any) -> Iterator[tuple[str, Any]]:
    """Each file, array or DataFrame, with what to call it."""
    if isinstance(source, Mapping):
        yield from ((str(label), item) for label, item in source.items())
        return
    several = isinstance(source, list | tuple | np.ndarray) and np.iterable(source) and not any(map(_is_row, source))
    if not (several or _is_path(source) or is_data_frame(source) or np.iterable(source)):
        remedy = "Give a model, or a list of matrices or of their files."
        raise InputError(f"{type(source).__name__} cannot be simulated. {remedy}", argument="source")
    for number, item in enumerate(source if several else [source], 1):
        yield Path(os.fsdecode(item)).name if _is_path(item) else f"matrix {number}", item


def _is_row(item: Any) -> bool:
    if _is_path(item) or is_data_frame(item) or isinstance(item, Model):
        return False
    return not (np.iterable(item) and all(map(np.iterable, item)))


def _rows(table: MatrixTable, prefix: str) -> list[tuple[str, Projection]]:
    """Labelled by the fields that tell them apart. Leaving out a matrix would change the answer, so none may fail."""
    telling = [name for name in table.rows[0].fields if len({row.fields[name] for row in table.rows}) > 1]
    rows = []
    for row in table.rows:
        if row.projection is None:
            raise InputError(f"{row.error} Every matrix is drawn, so mend this one or remove it.")
        label = listed([row.fields[name] for name in telling if row.fields[name]]) or f"matrix {row.number}"
        rows.append((prefix + label, row.projection))
    return rows
