"""The matrices of a year's seasons, from files or from memory."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from lemmus.commands.arguments import refuse
from lemmus.errors import InputError
from lemmus.lifecycle.data_frames import matrices_in_memory
from lemmus.lifecycle.projection import Projection
from lemmus.lifecycle.reading import checked_choices, is_matrix_file, read_matrices
from lemmus.model.model import Model
from lemmus.model.names import counted, listed
from lemmus.tables.grid import is_data_frame

_NO_MATRIX = (
    "this takes a matrix for each season, and not a model. A model's seasons come from its [periodic] or [[seasons]], "
    "so leave this out."
)


class SeasonMatrices(NamedTuple):
    """In the order of the year, and all with the first one's stages. `files` is empty unless all came from files."""

    names: list[str]
    projections: list[Projection]
    files: tuple[str, ...]
    reading: str


def season_matrices(source: Any, stages: Sequence[str] | None, sheet: str | None, **reading: Any) -> SeasonMatrices:
    """`source` is a list of matrices or files, a mapping of them by name, or one table of many."""
    items = _named_items(source)
    choices, found, readings = checked_choices(**reading), list[tuple[str, Projection]](), list[str]()
    for name, item in items:
        is_file = isinstance(item, str | os.PathLike)
        if isinstance(item, Model) or (is_file and not is_matrix_file(item)):
            raise InputError(_NO_MATRIX, argument="seasons")
        if is_file:
            refuse("matrices given as arrays", stages=stages)
            read = read_matrices(item, choices, sheet)
        else:
            refuse("a matrix file", sheet=sheet, range=reading["range"])
            read = matrices_in_memory(item, choices, stages=stages)
        readings.append(read.reading)
        if isinstance(read, Projection):
            found.append((name, read))
            continue
        for row in read.rows:
            if row.projection is None:
                raise InputError(f"{row.error} A year needs the matrix of every season.", argument="seasons")
            found.append((row.projection.title or f"season {len(found) + 1}", row.projection))
    if len(found) < 2:
        raise InputError("there is only one matrix. Give one for each season, in order.", argument="seasons")
    names = [name for name, _ in found]
    names = [name if names.count(name) == 1 else f"{name} ({k})" for k, name in enumerate(names, 1)]
    projections = [_aligned(name, own, found[0][1].stages) for name, (_, own) in zip(names, found, strict=True)]
    if reading["reproduction"] is None:
        projections = [_without_guess(projection) for projection in projections]
    files = tuple(os.fsdecode(item) for _, item in items if isinstance(item, str | os.PathLike))
    told = " ".join(dict.fromkeys(filter(None, readings)))
    return SeasonMatrices(names, projections, files if len(files) == len(items) else (), told)


def _named_items(source: Any) -> list[tuple[str, Any]]:
    if isinstance(source, Mapping):
        return [(str(name), item) for name, item in source.items()]
    several = isinstance(source, list | tuple) or (isinstance(source, np.ndarray) and source.ndim == 3)
    if several and any(np.isscalar(item[0]) for item in source if isinstance(item, list | tuple) and item):
        several = False
    items = list(source) if several and not is_data_frame(source) else [source]
    return [
        (PurePath(os.fsdecode(item)).stem if isinstance(item, str | os.PathLike) else f"season {k}", item)
        for k, item in enumerate(items, 1)
    ]


def _aligned(name: str, season: Projection, stages: tuple[str, ...]) -> Projection:
    """With its stages in the order of the first season's. Stages that have other names are matched by position."""
    if len(season.stages) != len(stages):
        sizes = f"{name} has {counted(len(season.stages), 'stage')}, and the first season has {len(stages)}."
        remedy = "Give every season all the stages, with zeros for those that it lacks."
        raise InputError(f"{sizes} {remedy}", argument="seasons")
    if season.stages == stages:
        return season
    if sorted(season.stages) != sorted(stages) or len(set(stages)) < len(stages):
        note = f"The stages of {name} ({listed(season.stages)}) were matched with the first season's by position."
        return replace(season, stages=stages, reader_notes=(*season.reader_notes, note))
    order = [season.stages.index(stage) for stage in stages]
    parts = {part: getattr(season, part) for part in ("matrix", "survival", "fecundity")}
    moved: dict[str, Any] = {part: own[np.ix_(order, order)] for part, own in parts.items() if own is not None}
    return replace(season, stages=stages, **moved)


def _without_guess(season: Projection) -> Projection:
    return replace(season, survival=None, fecundity=None, split_notes=()) if season.split_guessed else season
