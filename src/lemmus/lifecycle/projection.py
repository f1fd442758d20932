"""A projection matrix, with its stages and its split into survival and reproduction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats, frozen
from lemmus.errors import InputError
from lemmus.lifecycle.split import ROUNDING, chosen_births, guessed_births, numbered
from lemmus.tables.cells import MAX_RATE

# Eigenvectors of a dense matrix of this size take a few seconds.
MAX_STAGES = 1000
# Parts agree with their sum if they do so to this share of each entry, which allows for seven printed digits.
_AGREEMENT = 1e-6


@dataclass(frozen=True, eq=False)
class Projection:
    """Column j is the stage now and row i the stage next, and `matrix` is `survival + fecundity`.

    Clonal reproduction is part of `fecundity`. Where no split is possible, both parts are None and `reason` says why.
    `assumptions` are sentences for the user on whatever the input left open, and `reading` says what was read.
    """

    matrix: Floats
    survival: Floats | None
    fecundity: Floats | None
    stages: tuple[str, ...]
    title: str = ""
    assumptions: tuple[str, ...] = ()
    reason: str | None = None
    reading: str = ""


def projection_of(
    matrix: ArrayLike,
    *,
    fecundity: ArrayLike | None = None,
    survival: ArrayLike | None = None,
    stages: Sequence[str] | None = None,
    clonal: ArrayLike | None = None,
    reproduction: str | None = None,
    title: str = "",
    assumptions: Sequence[str] = (),
) -> Projection:
    """Check a matrix and split it. One part gives the other; with neither, `reproduction` or a stated guess does.

    Parts that do not add up to the matrix leave it without a split. Stages without names are numbered from 1.
    """
    whole = _rates(matrix, "matrix")
    size = len(whole)
    names = tuple(map(str, range(1, size + 1) if stages is None else stages))
    if len(names) != size:
        raise InputError(f"stages: there are {len(names)} names for {size} stages. Give one for each.")
    notes = list(assumptions)

    def unsplit(reason: str) -> Projection:
        return Projection(frozen(whole), None, None, names, title, tuple(notes), reason)

    if fecundity is None and survival is None and clonal is None:
        if reproduction is None:
            marks, note = guessed_births(whole, names)
            if marks is None:
                return unsplit(note)
            notes.append(note)
        else:
            marks = chosen_births(reproduction, size)
        births = np.where(marks, whole, 0.0)
        lives = whole - births
    elif reproduction is not None:
        raise InputError(
            "survival or fecundity already gives the split. Leave one of them out.", argument="reproduction"
        )
    else:
        clones = np.zeros_like(whole) if clonal is None else _rates(clonal, "clonal", size)
        if fecundity is None and survival is None:
            raise InputError("clonal: this does not give the whole split. Give fecundity or survival as well.")
        given = None if survival is None else _rates(survival, "survival", size)
        if fecundity is not None:
            births = _rates(fecundity, "fecundity", size) + clones
        elif given is not None:
            births = np.maximum(whole - given, clones)
        lives = np.maximum(whole - births, 0.0) if given is None else given
        apart = np.argwhere(np.abs(lives + births - whole) > _AGREEMENT * whole)
        if apart.size:
            row, column = apart[0]
            return unsplit(
                f"Survival and reproduction add up to {(lives + births)[row, column]:.8g} in row {row + 1}, column "
                f"{column + 1}, where the matrix has {whole[row, column]:.8g}, so the split was not used."
            )
        if clones.any():
            notes.append("Clonal reproduction is counted as reproduction.")

    totals = lives.sum(axis=0)
    if totals.max() > 1 + ROUNDING:
        worst = int(totals.argmax())
        notes.append(
            f"Survival in column {numbered(worst, names)} adds up to {totals[worst]:.4g}, which is more than 1. "
            "It was used as given, but may include reproduction."
        )
    return Projection(frozen(whole), frozen(lives), frozen(births), names, title, tuple(notes))


def _rates(values: ArrayLike, name: str, size: int | None = None) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        rates = np.array(np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name}: this is not a table of real numbers. Give rows of equal length.") from None
    if rates.ndim != 2 or rates.shape[0] != rates.shape[1] or not rates.size:
        raise InputError(f"{name}: the shape is {rates.shape}. Give a square matrix, with a row and column per stage.")
    if len(rates) > MAX_STAGES:
        raise InputError(f"{name}: {len(rates):,} stages are more than the limit of {MAX_STAGES:,}. Merge some.")
    if size is not None and len(rates) != size:
        raise InputError(f"{name}: there are {len(rates)} stages, but the matrix has {size}. Make them the same size.")
    for row, column in np.argwhere(~((rates >= 0) & (rates <= MAX_RATE)))[:1]:
        value = rates[row, column]
        cause = (
            "the entry is missing" if np.isnan(value) else f"{value:g} is {'negative' if value < 0 else 'too large'}"
        )
        raise InputError(f"{name}, row {row + 1}, column {column + 1}: {cause}. Give a rate from 0 to {MAX_RATE:g}.")
    return rates + 0.0
