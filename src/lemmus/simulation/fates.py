"""What is known of many orbits once they have settled, as one array with a record for each, and in words."""

from enum import IntEnum, auto
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lemmus.arrays import Floats, Mask
from lemmus.engine.wide import Rows, Wide
from lemmus.model.system import System
from lemmus.simulation.budget import OrbitBudget
from lemmus.simulation.outcomes import Outcome

Fates: TypeAlias = NDArray[np.void]

# A sentence names no more states than can be read at a glance.
MOST_NAMED = 6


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


_VERDICTS = {
    Remark.NEUTRAL: "neutral: a multiplier lies on the unit circle, so nearby orbits approach slowly or not at all",
    Remark.CONTINUUM: "neutral: it is one of a continuum, among which the start decides",
    Remark.BLURRED: "the equations lose so many digits here that rounding errors keep the orbit moving a little",
    Remark.UNSTABLE: "unstable: this start leads exactly to it, but those nearby do not",
    Remark.INVADABLE: "unstable to {states}, which this start leaves at exactly 0 but which would increase when rare",
    Remark.UNBOUNDED: "{states} kept growing for {steps:,} steps, with no ceiling ahead",
    Remark.ROUNDED_ONTO_CYCLE: "rounding keeps taking the orbit to an unstable cycle",
    Remark.ROUNDED_TO_ZERO: "rounding keeps taking {states} to exactly 0, although rare individuals would increase",
    Remark.TOO_DEEP: "{states} dips below 1e-1292913986, which is too deep to follow; no real population would survive",
}
_DOUBTS = {
    Remark.CLOSING_IN: "the orbit is still closing in on an equilibrium or cycle, too slowly to be sure of arriving",
    Remark.RECOVERING: "the orbit is still recovering in {states} from a dip that no real population would survive",
    Remark.DIPPING: "the dips of {states} are too deep and long to judge, as they are near a heteroclinic cycle",
    Remark.GROWING: "the orbit is still growing in {states}",
    Remark.INCREASING: "the orbit is still increasing in {states}",
    Remark.DECLINING: "the orbit is still declining in {states}",
    Remark.DRIFTING: "the orbit is still drifting in {states}",
    Remark.RARE: "it is not clear whether {states} would recover when rare",
    Remark.SYMMETRIC: "the orbit is regular but unstable: only an exact symmetry of the start holds it",
    Remark.CONVERGING: "nearby orbits converge, but have reached no cycle of period up to {period:,}",
    Remark.SEPARATING: "nearby orbits separate, but too weakly or fitfully to be sure of chaos",
    Remark.LEVEL: "the exponent cannot be told from 0, but the orbit has settled on no cycle, curve or torus",
}


def blank(shape: int | tuple[int, ...], size: int) -> Fates:
    """Records of no attractor.

    `kind` is that of the motion, even if states are `absent`. `digits` and `powers` are a wide state on the attractor,
    or the last before it diverges within `steps`. `low` and `high` bound each state, and `trough` and `reach` are the
    logarithms of its least value there and of the greatest that it has had. `mean`, `deviation` and their `error`
    describe aperiodic motion. `concerned` marks the states that the `remark` is about. `alive` is for a chart's own
    count of the states that survive.
    """
    return np.zeros(shape, _record(size))


@cache
def _record(size: int) -> np.dtype[np.void]:
    vectors = [(name, float, (size,)) for name in ("digits", "powers", "low", "high", "trough", "reach")]
    numbers = [(name, float) for name in ("lyapunov", "lyapunov_error", "mean", "deviation", "error")]
    counts = [(name, np.intp) for name in ("kind", "period", "remark", "steps", "alive")]
    masks = [(name, bool, (size,)) for name in ("absent", "concerned")]
    return np.dtype([*vectors, *numbers, *counts, *masks], align=True)


def put(fates: Fates, rows: Rows, records: Fates) -> None:
    """`fates[rows] = records`, which NumPy would copy field by field. Both arrays must be contiguous."""
    whole = np.dtype((np.void, fates.itemsize))
    fates.view(whole)[rows] = records.view(whole)


def state_of(fates: Fates) -> Wide:
    return Wide(np.array(fates["digits"]), np.array(fates["powers"]))


def set_state(fates: Fates, rows: Rows, states: Wide) -> None:
    fates["digits"][rows], fates["powers"][rows] = states.digits, states.powers


def attracting(fates: Fates) -> Mask:
    kind = fates["kind"].copy()
    return np.asarray((kind != Outcome.NONE) & (kind != Outcome.DIVERGENT) & (kind != Outcome.UNRESOLVED))


def averages_apart(known: Fates, new: Fates) -> Floats:
    return np.asarray(np.maximum(np.abs(known["mean"] - new["mean"]), np.abs(known["deviation"] - new["deviation"])))


def reason(system: System, fate: Any, budget: OrbitBudget) -> str | None:
    """What qualifies one record's verdict, or why it has none."""
    if (remark := Remark(fate["remark"])) == Remark.NONE:
        return None
    names = [system.states[i] for i in np.flatnonzero(fate["concerned"])]
    states = ", ".join(names[:MOST_NAMED]) + (" and others" if len(names) > MOST_NAMED else "")
    text = _VERDICTS.get(remark) or "after {steps:,} steps " + _DOUBTS[remark]
    return text.format(states=states, steps=budget.step_limit(system), period=budget.longest_period)
