"""A grid cut into tiles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from lemmus.arrays import Floats
from lemmus.simulation.outcomes import Cells

# The arrays of `Cells`, with their types.
LAYERS: dict[str, np.dtype[Any]] = {
    "outcome": np.dtype(np.uint8),
    "period": np.dtype(np.uint16),
    "lyapunov": np.dtype(np.float32),
    "other_outcome": np.dtype(np.uint8),
    "other_period": np.dtype(np.uint16),
}


def layers_with(mean: object) -> dict[str, np.dtype[Any]]:
    """The arrays of a chart, which include a `mean` unless that is None."""
    return LAYERS if mean is None else LAYERS | {"mean": np.dtype(np.float32)}


Finished: TypeAlias = Callable[[int, Cells], None]
"""Takes a tile's number and its cells, in the calling thread."""


@dataclass(frozen=True, eq=False)
class Tiling:
    """Cells centred on `x` and `y`, in square tiles that are numbered row by row."""

    x: Floats
    y: Floats
    side: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), len(self.x)

    @property
    def counts(self) -> tuple[int, int]:
        """The rows and columns of tiles."""
        return -(-len(self.y) // self.side), -(-len(self.x) // self.side)

    def __len__(self) -> int:
        return self.counts[0] * self.counts[1]

    def window(self, number: int) -> tuple[slice, slice]:
        top, left = (place * self.side for place in divmod(number, self.counts[1]))
        return slice(top, min(top + self.side, len(self.y))), slice(left, min(left + self.side, len(self.x)))

    def centres(self, number: int) -> tuple[Floats, Floats]:
        rows, columns = self.window(number)
        return self.x[columns], self.y[rows]
