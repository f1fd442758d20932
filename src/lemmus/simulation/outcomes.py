"""What is kept of each cell of a chart."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from lemmus.records import Record


class Outcome(IntEnum):
    """The kind of an attractor in a cell of a chart. The numbers are saved in files, so they never change.

    Attributes
    ----------
    NONE, SPECIES_LOST
        No attractor, as where there is no second one; and one of any kind that lacks some populations but not all.
    label
        The name in lower case, which for the other members is the `type` of such an `Attractor`.
    """

    NONE = 0
    EXTINCTION = 1
    SPECIES_LOST = 2
    EQUILIBRIUM = 3
    CYCLE = 4
    INVARIANT_CURVE = 5
    CHAOTIC = 6
    DIVERGENT = 7
    UNRESOLVED = 8
    TORUS = 9
    HETEROCLINIC = 10

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cells(Record):
    """The outcomes at many parameter values, as arrays of one shape.

    Where attractors coexist, `outcome` is the simplest of those that keep the most states alive, and `other_outcome`
    the next; elsewhere that is NONE. A period is 1 for an equilibrium and 0 for what is not periodic, also where a
    species is lost. `lyapunov` is the largest exponent of `outcome`, and NaN where it has none. If a
    long-run `mean` was asked for, it too is that of `outcome`.
    """

    outcome: NDArray[np.uint8]
    period: NDArray[np.uint16]
    lyapunov: NDArray[np.float32]
    other_outcome: NDArray[np.uint8]
    other_period: NDArray[np.uint16]
    mean: NDArray[np.float32] | None = None
