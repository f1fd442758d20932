"""Names for the array types, quick reductions over the states, and read-only copies for results."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
_Label = TypeVar("_Label")


def picked(array: NDArray[Any], rows: Any) -> NDArray[Any]:
    """`array[rows]`. For a vector of indices or a mask, `take` is several times as fast on short rows and records."""
    if isinstance(rows, np.ndarray) and rows.ndim == 1:
        return array.compress(rows, axis=0) if rows.dtype == bool else array.take(rows, axis=0)
    return np.asarray(array[rows])


def _last_first(array: NDArray[Any]) -> NDArray[Any]:
    """A copy with the last axis first. `np.moveaxis` takes longer to check its arguments than a small copy does."""
    return np.ascontiguousarray(array.T if array.ndim < 3 else array.transpose(-1, *range(array.ndim - 1)))


def largest(values: Floats) -> Floats:
    """The maximum along the last axis. Where that is short, this is many times faster than NumPy's reduction."""
    return np.asarray(_last_first(values).max(axis=0))


def every(mask: Mask) -> Mask:
    """Whether all entries along the last axis are true, as quickly."""
    return np.asarray(_last_first(mask).all(axis=0))


def some(mask: Mask) -> Mask:
    """Whether any entry along the last axis is true, as quickly."""
    return np.asarray(_last_first(mask).any(axis=0))


def rows_last(values: Floats) -> Floats:
    """A copy with the first axis last, along which NumPy works fastest. It is made in blocks that fit the cache."""
    moved = np.empty((*values.shape[1:], len(values)))
    for first in range(0, len(values), 256):
        moved[..., first : first + 256] = np.moveaxis(values[first : first + 256], 0, -1)
    return moved


def reachable(links: Mask) -> Mask:
    """Whether any number of square `links`, or none, lead from each column to each row."""
    reach = links | np.eye(links.shape[-1], dtype=bool)
    for _ in range(links.shape[-1].bit_length()):
        reach = reach.astype(float) @ reach > 0
    return reach


def runs(labels: Iterable[_Label]) -> Iterator[tuple[_Label, int, int]]:
    """Each run of equal labels, with the position of its first and the position after its last."""
    stop = 0
    for label, run in groupby(labels):
        start, stop = stop, stop + len(list(run))
        yield label, start, stop


def frozen(values: ArrayLike) -> NDArray[Any]:
    """A copy that cannot be written to."""
    array = np.array(values)
    array.flags.writeable = False
    return array
