"""Numbers with a separate power of two, which do not underflow, and the choice between them and doubles."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import log
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lemmus.arrays import Floats, Integers, Mask, every, picked, some
from lemmus.engine.floats import TINY
from lemmus.model.graph import Graph
from lemmus.model.transformations.vanishing import least_safe_size
from lemmus.model.transformations.wide import DEEPEST

LN2 = log(2)
FLOOR = DEEPEST * LN2
"""The logarithm of the least size that a state other than 0 can have."""
# A number above two to this power is kept as a plain double.
_PLAIN_POWER = -960

Rows: TypeAlias = Integers | Mask | slice
Arrays: TypeAlias = Sequence[NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Wide:
    """An array of the numbers `digits` * 2^`powers`. The power is 0 for a number that a double can hold."""

    digits: Floats
    powers: Floats

    @staticmethod
    def of(values: ArrayLike) -> "Wide":
        digits = np.array(values, dtype=float)
        return Wide(digits, np.zeros(digits.shape))

    @staticmethod
    def reduced(digits: Floats, powers: Floats) -> "Wide":
        """From digits near 1 and any powers."""
        powers = np.where(digits == 0, 0.0, powers)
        plain = powers > _PLAIN_POWER
        with np.errstate(all="ignore"):
            return Wide(digits * np.exp2(np.where(plain, powers, 0.0)), np.where(plain, 0.0, powers))

    def __len__(self) -> int:
        return len(self.digits)

    def __getitem__(self, rows: Any) -> "Wide":
        return Wide(picked(self.digits, rows), picked(self.powers, rows))

    def __setitem__(self, rows: Any, values: "Wide") -> None:
        self.digits[rows], self.powers[rows] = values.digits, values.powers

    def copy(self) -> "Wide":
        return Wide(self.digits.copy(), self.powers.copy())

    @property
    def doubles(self) -> Floats:
        """The nearest doubles. A number that is too small for one is given as the least, so that 0 is always exact."""
        if not self.powers.any():
            return self.digits
        with np.errstate(all="ignore"):
            sizes = np.maximum(np.abs(self.digits) * np.exp2(np.maximum(self.powers, -1020.0)), TINY)
        sizes = np.where(self.powers < -1020, TINY, sizes)
        return np.where((self.powers == 0) | (self.digits == 0), self.digits, np.copysign(sizes, self.digits))

    @property
    def logs(self) -> Floats:
        """The natural logarithm of each size."""
        with np.errstate(divide="ignore"):
            return np.log(np.abs(self.digits)) + LN2 * self.powers

    def split(self) -> tuple[Floats, Floats]:
        """Digits between 1 and 2 in size, or 0, and their powers."""
        halves, shifts = np.frexp(self.digits)
        return 2 * halves, np.where(halves == 0, 0.0, self.powers + (shifts - 1))

    def times_exp(self, logs: Floats) -> "Wide":
        digits, powers = self.split()
        whole = np.floor(logs / LN2)
        return Wide.reduced(digits * np.exp2(logs / LN2 - whole), np.maximum(powers + whole, DEEPEST))

    def with_doubles(self, chosen: Mask, values: Floats | float) -> "Wide":
        """A copy in which the `chosen` entries are `values`."""
        return Wide(np.where(chosen, values, self.digits), np.where(chosen, 0.0, self.powers))


def packed(states: Wide) -> Floats:
    """The variables of a widened map."""
    digits, powers = states.split()
    return np.concatenate([digits, powers, np.zeros(digits.shape)], axis=-1)


def unpacked(variables: Floats, size: int) -> Wide:
    return Wide.reduced(variables[..., :size], variables[..., size : 2 * size])


def level_logs(levels: Floats) -> Floats:
    """The logarithms of the sizes that have these levels in a widened map."""
    powers = np.floor(levels)
    return np.where(np.isfinite(levels), LN2 * powers + np.log1p(levels - powers), levels)


def stayed_in_range(graph: Graph, starts: Floats, ends: Floats, lowest: Floats) -> Mask:
    """Whether doubles sufficed for each orbit. They do for a state that is 0 from start to end."""
    safe, sizes = least_safe_size(graph), np.abs(ends)
    large = (np.abs(lowest) >= safe) & (sizes >= safe) & (sizes < np.inf)
    return np.ones(len(large), dtype=bool) if large.all() else every(large | ((starts == 0) & (ends == 0)))


def in_either_arithmetic(
    graph: Graph, states: Wide, plainly: Callable[[Rows], tuple[Arrays, Mask]], widely: Callable[[Rows], Arrays]
) -> Arrays:
    """Arrays with a row for each orbit. `plainly` also says for which of its rows doubles sufficed."""
    sizes = np.abs(states.digits)
    small = ((sizes < least_safe_size(graph)) & (sizes > 0)) | (states.powers != 0)
    rows: Rows
    if np.count_nonzero(small):
        deep = some(small)
        rows = np.flatnonzero(~deep)
        if not len(rows):
            return widely(slice(None))
    else:
        deep, rows = np.zeros(len(states), dtype=bool), slice(None)
    parts, sufficed = plainly(rows)
    if isinstance(rows, slice) and sufficed.all():
        return parts
    results = [np.empty((len(states), *part.shape[1:]), part.dtype) for part in parts]
    deep[rows] = ~sufficed
    again = np.flatnonzero(deep)
    for result, part, wide in zip(results, parts, widely(again), strict=True):
        result[rows], result[again] = part, wide
    return results


def of_rows(parameters: Floats, rows: Rows) -> Floats:
    """The parameters of some orbits, whether each has a row or all share one vector."""
    return parameters if parameters.ndim == 1 else picked(parameters, rows)


def orthonormalised(vectors: Floats) -> tuple[Floats, Floats]:
    """Orthonormal rows that span the same nested subspaces, and the logarithm of each row's length beyond the last."""
    with np.errstate(all="ignore"):
        if vectors.shape[1] > 1:
            frames, triangles = np.linalg.qr(np.nan_to_num(vectors).transpose(0, 2, 1))
            return frames.transpose(0, 2, 1), np.log(np.abs(np.diagonal(triangles, axis1=1, axis2=2)))
        lengths = np.sqrt(np.einsum("mkn,mkn->mk", vectors, vectors))
        if not ((lengths > 1e-150) & (lengths < 1e150)).all():
            lengths = np.hypot.reduce(np.abs(vectors), axis=2)
        return vectors / lengths[:, :, None], np.log(lengths)
