"""The matrices that a grid shows as square tables: alone, stacked, or among other things on a worksheet."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from lemmus.errors import InputError
from lemmus.lifecycle.layouts.frames import MatrixFrame, checked, projection_in
from lemmus.lifecycle.layouts.records import Choices, FoundMatrices, Item
from lemmus.lifecycle.layouts.single import single_frame
from lemmus.lifecycle.layouts.stacked import stacked_frames
from lemmus.lifecycle.layouts.words import DERIVED
from lemmus.lifecycle.projection import Projection
from lemmus.model.names import listed
from lemmus.tables.blocks import blocks
from lemmus.tables.grid import Area, Grid

# A title stands at most this many rows above its table.
_TITLE_WITHIN = 3


def square_matrices(grid: Grid, choices: Choices) -> FoundMatrices:
    """Raises InputError if there is none, or if it is not clear which cells are the matrix."""
    if not grid.framed and (stack := stacked_frames(grid)):
        choices.refuse(grid, "matrices", "census")
        first = stack[0][1]
        items = [Item(fields, partial(_read, frame, choices)) for fields, frame in stack]
        area = grid.address(grid.area([first.rows[0], stack[-1][1].rows[-1]], first.columns))
        what = f"{area} as {len(stack):,} matrices" if len(stack) > 1 else f"{area} as a matrix"
        what += f", told apart by {listed(stack[0][0])}" if len(stack) > 1 and stack[0][0] else ""
        return FoundMatrices(items, what, [first.extent or first.area], first.title)
    frames = _frames(grid, choices)
    choices.refuse(grid, "a matrix, but to life tables", "census")
    addresses = [grid.address(frame.area) for frame in frames]
    used = [frame.extent or frame.area for frame in frames]
    if len(frames) == 1:
        what = "a matrix" if grid.framed else f"{addresses[0]} as a matrix"
        return FoundMatrices([Item({}, partial(projection_in, frames[0], choices))], what, used)
    items = [
        Item({"title": frame.title or frame.stated.corner, "cells": address}, partial(projection_in, frame, choices))
        for frame, address in zip(frames, addresses, strict=True)
    ]
    return FoundMatrices(items, f"{listed(addresses)} as {len(frames):,} matrices", used)


def _read(frame: MatrixFrame, choices: Choices) -> Projection:
    return projection_in(checked(frame, choices), choices)


def _frames(grid: Grid, choices: Choices) -> list[MatrixFrame]:
    try:
        whole = checked(single_frame(grid.afresh()), choices)
    except InputError:
        if grid.framed or not (parts := _among_blocks(grid, choices)):
            raise
        return parts
    if whole.is_named_twice or choices.area is not None or grid.framed:
        return [whole]
    gaps = np.diff([row.number for row in whole.rows])
    if not whole.has_blanks and len(set(gaps.tolist())) < 2 and (np.diff(whole.columns) == 1).all():
        return [whole]
    parts = _among_blocks(grid, choices)
    if not parts or parts[0].area == whole.area:
        return [whole]
    # A table that writes out its zeros does not leave others blank.
    if any(part.is_named_twice or _writes_zeros(part) for part in parts):
        return parts
    if not whole.has_blanks:
        return [whole]
    raise InputError(
        f"{grid.source}: this may be one matrix with blanks for its zeros (--range {whole.extent}), or a smaller one "
        f"with other numbers around it (--range {parts[0].extent}). Give the one that is meant."
    )


def _writes_zeros(frame: MatrixFrame) -> bool:
    return any(row.at(column) and not row.at(column).strip("0.,") for row in frame.rows for column in frame.columns)


def _among_blocks(grid: Grid, choices: Choices) -> list[MatrixFrame]:
    """The matrices among the separate blocks of cells, if there are several blocks of numbers."""
    parts = [(area, grid.cropped(area)) for area in blocks(grid)]
    numeric = [any(row.values for row in part.rows) for _, part in parts]
    if sum(numeric) < 2:
        return []
    captions = [(area, part.heading(part.rows)) for area, part in parts if area.top == area.bottom]
    frames = list(_candidates([pair for pair, holds in zip(parts, numeric, strict=True) if holds], captions, choices))
    frames = [frame for frame in frames if frame.is_named_twice] or frames
    if len({len(frame.rows) for frame in frames}) > 1:
        options = " or ".join(f"--range {frame.extent}" for frame in frames[:4])
        raise InputError(
            f"{grid.source}: several square tables of different sizes could be the matrix. Give {options}."
        )
    return frames


def _candidates(
    parts: list[tuple[Area, Grid]], captions: list[tuple[Area, str]], choices: Choices
) -> Iterator[MatrixFrame]:
    for area, part in parts:
        try:
            frame = checked(single_frame(part), choices)
        except InputError:
            continue
        if len(frame.rows) < 2 or (frame.has_blanks and not frame.is_named_twice):
            continue
        for caption, text in captions if not frame.title else ():
            if (
                0 < area.top - caption.top <= _TITLE_WITHIN
                and caption.left <= area.right
                and area.left <= caption.right
            ):
                frame = replace(frame, title=text, extent=(frame.extent or area)._replace(top=caption.top))
        # Counts have no entry that could be survival. A faulty entry is left for the reader to point out.
        with suppress(InputError):
            if not ((frame.entries > 0) & (frame.entries <= 1)).any():
                continue
        if not DERIVED.search(f"{frame.title} {frame.stated.corner}"):
            yield frame
