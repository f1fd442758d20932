"""Pictures as arrays of pixels, which a browser draws at once however many points they hold."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lemmus.arrays import Floats, Integers
from lemmus.explorer.scene import Interval

Pixels = NDArray[np.uint32]

# The opacity of a pixel that holds its column's mean number of points is 1 - exp(-DARKNESS).
DARKNESS = 1.1


class Cloud(NamedTuple):
    """Points of an orbit diagram that share a colour."""

    colour: str
    values: Floats
    heights: Floats


def rgb(colour: str) -> NDArray[np.uint8]:
    return np.frombuffer(bytes.fromhex(colour[1:]), dtype=np.uint8)


def painted(labels: Integers, colours: Sequence[str]) -> Pixels:
    """Each label in the colour at its position."""
    return np.frombuffer(bytes.fromhex("".join(f"{colour[1:]}ff" for colour in colours)), dtype=np.uint32)[labels]


@np.errstate(all="ignore")
def stippled(
    clouds: Iterable[Cloud], across: Interval, up: Interval, columns: int, rows: int, most_opaque: float = 1.0
) -> Pixels:
    """Each cloud shaded by its density within each column, so that a cycle and a band of chaos both show."""
    picture = np.zeros((rows, columns, 4), dtype=np.uint8)
    for colour, values, heights in clouds:
        column = np.minimum((values - across[0]) / (across[1] - across[0]) * columns, columns - 1)
        row = (heights - up[0]) / (up[1] - up[0]) * rows
        seen = (column >= 0) & (row >= 0) & (row < rows)
        cells = row[seen].astype(np.intp) * columns + column[seen].astype(np.intp)
        counts = np.bincount(cells, minlength=rows * columns).reshape(rows, columns)
        i, j = np.nonzero(counts)
        hit = np.bincount(j, minlength=columns)
        usual = counts.sum(axis=0)[j] / hit[j]
        # A column with few pixels holds a cycle, whose points would be lost if they were pale.
        opacity = np.maximum(1 - np.exp(-DARKNESS * counts[i, j] / usual), 1 - 8 * hit[j] / rows)
        picture[i, j, :3], picture[i, j, 3] = rgb(colour), 255 * most_opaque * opacity
    return picture.view(np.uint32)[:, :, 0]
