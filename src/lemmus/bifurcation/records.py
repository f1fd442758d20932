"""What is reported about equilibria, cycles and their branches."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from lemmus.arrays import Complexes, Floats, Mask
from lemmus.records import Record

BifurcationType: TypeAlias = Literal["fold", "flip", "neimark-sacker", "branch-point", "border-collision"]
Codim2Type: TypeAlias = Literal[
    "cusp",
    "generalized-flip",
    "chenciner",
    "resonance-1:1",
    "resonance-1:2",
    "resonance-1:3",
    "resonance-1:4",
    "fold-flip",
    "fold-neimark-sacker",
    "flip-neimark-sacker",
    "double-neimark-sacker",
]
Criticality: TypeAlias = Literal["supercritical", "subcritical", "resonant", "degenerate"]


@dataclass(frozen=True, kw_only=True, repr=False)
class JuryCondition(Record):
    """One of the Jury conditions, which holds where `value` is positive. All hold exactly when the point is stable."""

    name: str
    value: float
    holds: bool


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Equilibrium(Record):
    """An equilibrium (period 1) or a cycle.

    `points` has a row for each point in time order, and `multipliers` come largest first. `stable` is None where the
    multipliers do not decide it, and `note` then says why. `absent` names the states that are 0 throughout.
    """

    period: int
    points: Floats
    multipliers: Complexes
    stable: bool | None
    jury: tuple[JuryCondition, ...]
    absent: tuple[str, ...]
    note: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Proof(Record):
    """Exactly one such point near this state has its parameter in `interval`, whose ends are exact decimals.

    `criticality` says that the bifurcation is also proved to be generic, with the sign of its coefficient.
    """

    interval: tuple[str, str]
    criticality: bool


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Bifurcation(Record):
    """A point where multipliers of an equilibrium or cycle cross the unit circle, or its branch ends at a jump.

    `coefficient` is Kuznetsov's, with <q, q> = <p, q> = 1. `unstable_multipliers` counts those outside the circle just
    before and just after the point, going the way the parameter grows (at a fold, on the two arms, the smaller first).
    `branch` is a position in the analysis's `branches`. `absent` names the states that are 0 at the point, and
    `invaders` those of them whose growth when rare changes sign here. `angle` is the argument of a Neimark-Sacker pair,
    in radians. `note` explains a resonant, degenerate or multiple crossing. If proofs were asked for, `proof` holds
    what is proved, and `unproved` says what is not, and why.

    In a chart it is a point of codimension two. `branch` is then a position in `curves`, and both counts are of the
    multipliers outside the circle at the point itself.
    """

    type: BifurcationType | Codim2Type
    period: int
    parameters: Mapping[str, float]
    state: Floats
    multipliers: Complexes
    criticality: Criticality | None
    coefficient: float | None
    unstable_multipliers: tuple[int, int]
    branch: int
    absent: tuple[str, ...] = ()
    invaders: tuple[str, ...] = ()
    angle: float | None = None
    note: str | None = None
    proof: Proof | None = None
    unproved: str | None = None
    smooth: bool = True


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Branch(Record):
    """An equilibrium or cycle followed as one parameter changes, sampled in order along the curve.

    `points` has the shape (samples, period, states). The bifurcations are among the samples, and `stable` has one entry
    for each stretch between two samples. `absent` names the states that are 0 along the whole branch.
    """

    period: int
    values: Floats
    points: Floats
    spectral_radius: Floats
    stable: Mask
    closed: bool
    absent: tuple[str, ...]


# Along a continuum the parameter moves by rounding only, while the state moves by a visible share of its size.
_STILL, _MOVING = 1e-11, 1e-2


def is_continuum(branch: Branch, span: float) -> bool:
    """Whether the whole branch lies at one value of the parameter, as in a model without density dependence.

    `span`, the width of the range, sets the scale if that value is 0.
    """
    if len(branch.values) < 2:
        return False
    size = float(abs(branch.values).max())
    still = branch.values.max() - branch.values.min() <= _STILL * (size if size > _STILL * span else span)
    return bool(still and abs(branch.points - branch.points[0]).max() > _MOVING * abs(branch.points).max())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Curve(Record):
    """A bifurcation of an equilibrium or cycle, followed as two parameters change and sampled in order along the curve.

    `points` has the two parameters' values in each row, and `states` a point of the cycle there. The codimension-two
    points are among the samples. `criticality` and `stable` have an entry for each stretch between two samples;
    `stable` says that no other multiplier is outside the circle, so that the stretch bounds a stable region.
    """

    type: BifurcationType
    period: int
    points: Floats
    states: Floats
    criticality: tuple[Criticality | None, ...]
    stable: Mask
    closed: bool
    absent: tuple[str, ...]
