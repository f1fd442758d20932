"""A projection matrix, with its stages and its split into survival and reproduction, and what it projects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats, Mask, frozen
from lemmus.errors import InputError
from lemmus.lifecycle.split import PRINTED_ROUNDING, REMEDY, chosen_births, guessed_births, numbered
from lemmus.tables.cells import MAX_RATE

# Eigenvectors of a dense matrix of this size take a few seconds.
MAX_STAGES = 1000
# Parts agree with their sum if they do so to this share of each entry, which allows for seven printed digits.
_AGREEMENT = 1e-6


@dataclass(frozen=True, eq=False)
class Projection:
    """Column j is the stage now and row i the stage next, and `matrix` is `survival + fecundity`.

    Clonal reproduction is part of `fecundity`. Where no split is possible, both parts are None and `reason` says why,
    with any `remedy`. `reading` says what was read, and the notes say what was assumed where the input left a choice.
    """

    matrix: Floats
    stages: tuple[str, ...]
    survival: Floats | None = None
    fecundity: Floats | None = None
    title: str = ""
    reading: str = ""
    reader_notes: tuple[str, ...] = ()
    split_notes: tuple[str, ...] = ()
    reason: str | None = None
    remedy: str | None = None
    split_guessed: bool = False

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (*self.reader_notes, *self.split_notes)


def projection_of(
    matrix: ArrayLike | None = None,
    *,
    fecundity: ArrayLike | None = None,
    survival: ArrayLike | None = None,
    stages: Sequence[str] | None = None,
    clonal: ArrayLike | None = None,
    reproduction: str | None = None,
    title: str = "",
    reading: str = "",
    assumptions: Sequence[str] = (),
) -> Projection:
    """Check a matrix and split it. One part gives the other; with neither, `reproduction` or a stated guess does.

    Both parts give the matrix. If they do not add up to a given one, it has no split. Stages are numbered by default.
    """
    if matrix is None and survival is not None and fecundity is not None:
        matrix = np.add(survival, fecundity)
    whole = checked_rates(matrix, "matrix")
    size = len(whole)
    names = tuple(map(str, range(1, size + 1) if stages is None else stages))
    if len(names) != size:
        raise InputError(f"there are {len(names)} names for {size} stages. Give one for each.", argument="stages")
    unsplit = Projection(frozen(whole), names, title=title, reading=reading, reader_notes=tuple(assumptions))
    notes = []

    if fecundity is None and survival is None and clonal is None:
        if reproduction is None:
            marks, note = guessed_births(whole, names)
            if marks is None:
                return replace(unsplit, reason=note, remedy=REMEDY)
            notes.append(note)
            unsplit = replace(unsplit, split_guessed=True)
        else:
            marks = chosen_births(reproduction, size)
        births = np.where(marks, whole, 0.0)
        lives = whole - births
    elif reproduction is not None:
        raise InputError(
            "survival or fecundity already gives the split. Leave one of them out.", argument="reproduction"
        )
    else:
        clones = np.zeros_like(whole) if clonal is None else checked_rates(clonal, "clonal", size)
        if fecundity is None and survival is None:
            raise InputError(
                "this does not give the whole split. Give fecundity or survival as well.", argument="clonal"
            )
        given = None if survival is None else checked_rates(survival, "survival", size)
        if fecundity is not None:
            births = checked_rates(fecundity, "fecundity", size) + clones
        elif given is not None:
            births = np.maximum(whole - given, clones)
        lives = np.maximum(whole - births, 0.0) if given is None else given
        apart = np.argwhere(np.abs(lives + births - whole) > _AGREEMENT * whole)
        if apart.size:
            row, column = apart[0]
            reason = (
                f"Survival and reproduction add up to {(lives + births)[row, column]:.8g} in row {row + 1}, column "
                f"{column + 1}, where the matrix has {whole[row, column]:.8g}, so the split was not used."
            )
            return replace(unsplit, reason=reason)
        if clones.any():
            notes.append("Clonal reproduction is counted as reproduction.")

    totals = lives.sum(axis=0)
    if totals.max() > 1 + PRINTED_ROUNDING:
        worst = int(totals.argmax())
        notes.append(
            f"Survival in column {numbered(worst, names)} adds up to {totals[worst]:.4g}, which is more than 1. "
            "It was used as given, but may include reproduction."
        )
    return replace(unsplit, survival=frozen(lives), fecundity=frozen(births), split_notes=tuple(notes))


def checked_rates(values: Any, argument: str, size: int | None = None) -> Floats:
    fault = partial(InputError, argument=argument)
    try:
        if np.iscomplexobj(values):
            raise TypeError
        rates = np.array(np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan))
    except (TypeError, ValueError, OverflowError):
        raise fault("this is not a table of real numbers. Give rows of equal length.") from None
    if rates.ndim != 2 or rates.shape[0] != rates.shape[1] or not rates.size:
        raise fault(f"the shape is {rates.shape}. Give a square matrix, with a row and column per stage.")
    if len(rates) > MAX_STAGES:
        raise fault(f"{len(rates):,} stages are more than the limit of {MAX_STAGES:,}. Merge some.")
    if size is not None and len(rates) != size:
        raise fault(f"there are {len(rates)} stages, but the matrix has {size}. Make them the same size.")
    for row, column in np.argwhere(~((rates >= 0) & (rates <= MAX_RATE)))[:1]:
        value = rates[row, column]
        cause = (
            "the entry is missing" if np.isnan(value) else f"{value:g} is {'negative' if value < 0 else 'too large'}"
        )
        raise fault(f"{cause}. Give a rate from 0 to {MAX_RATE:g}.", item=f"row {row + 1}, column {column + 1}")
    return rates + 0.0


@np.errstate(all="ignore")
def projected(matrix: Floats, start: Floats, steps: int) -> tuple[Floats, tuple[str, ...]]:
    """n(t + 1) = A n(t), with a row for each step from 0, cut by `while_valid`."""
    series = np.empty((steps + 1, len(start)))
    series[0] = start
    for step in range(steps):
        series[step + 1] = matrix @ series[step]
    return while_valid(series, ~np.isfinite(series) | (series < 0))


def while_valid(series: Floats, outside: Mask) -> tuple[Floats, tuple[str, ...]]:
    """The projection up to its last step with no entry `outside` the domain, and why it ends there if that is early."""
    if not outside.any():
        return frozen(series), ()
    end = int(outside.any(axis=1).argmax())
    strayed = series[end, outside[end]]
    cause = "a state turns negative" if (strayed < 0).any() else "a state leaves its domain"
    cause = cause if np.isfinite(strayed).all() else "the numbers overflow or are undefined"
    return frozen(series[:end]), (f"The projection stops after step {end - 1}, since {cause}.",)
