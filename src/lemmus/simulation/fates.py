"""What is known of many orbits once they have settled, as one array with a record for each."""

from enum import IntEnum, auto
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lemmus.arrays import Floats, Mask
from lemmus.engine.wide import Rows, Wide
from lemmus.simulation.outcomes import Outcome

Fates: TypeAlias = NDArray[np.void]


class Remark(IntEnum):
    """What qualifies a verdict, or why there is none."""

    NONE = 0
    NEUTRAL = auto()
    CONTINUUM = auto()
    BLURRED = auto()  # by rounding
    UNSTABLE = auto()  # and the start leads exactly to it
    INVADABLE = auto()  # by states that the orbit holds at exactly 0
    UNBOUNDED = auto()
    # The rest are doubts.
    ROUNDED_ONTO_CYCLE = auto()
    ROUNDED_TO_ZERO = auto()
    CLOSING_IN = auto()
    TOO_DEEP = auto()
    DIPPING = auto()
    RECOVERING = auto()
    GROWING = auto()
    INCREASING = auto()
    DECLINING = auto()
    DRIFTING = auto()
    RARE = auto()
    SYMMETRIC = auto()
    CONVERGING = auto()
    SEPARATING = auto()
    LEVEL = auto()


def blank(shape: int | tuple[int, ...], size: int) -> Fates:
    """Records of no attractor.

    `kind` is that of the motion, even if states are `absent`. `digits` and `powers` are a wide state on the attractor,
    or the last before it diverges within `steps`. `low` and `high` bound each state, and `trough` and `reach` are the
    logarithms of its least value there and of the greatest that it has had. `mean`, `deviation` and their `error`
    describe aperiodic motion. `concerned` marks the states that the `remark` is about. `alive` is for a chart's own
    count of the states that survive.
    """
    vectors = [(name, float, (size,)) for name in ("digits", "powers", "low", "high", "trough", "reach")]
    numbers = [(name, float) for name in ("lyapunov", "lyapunov_error", "mean", "deviation", "error")]
    counts = [(name, np.intp) for name in ("kind", "period", "remark", "steps", "alive")]
    masks = [(name, bool, (size,)) for name in ("absent", "concerned")]
    return np.zeros(shape, np.dtype([*vectors, *numbers, *counts, *masks], align=True))


def state_of(fates: Fates) -> Wide:
    return Wide(np.array(fates["digits"]), np.array(fates["powers"]))


def set_state(fates: Fates, rows: Rows, states: Wide) -> None:
    fates["digits"][rows], fates["powers"][rows] = states.digits, states.powers


def attracting(fates: Fates) -> Mask:
    kind = fates["kind"]
    return np.asarray((kind != Outcome.NONE) & (kind != Outcome.DIVERGENT) & (kind != Outcome.UNRESOLVED))


def averages_apart(known: Fates, new: Fates) -> Floats:
    return np.asarray(np.maximum(np.abs(known["mean"] - new["mean"]), np.abs(known["deviation"] - new["deviation"])))
