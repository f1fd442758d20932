"""What is reported about equilibria, cycles and their branches."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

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

    Attributes
    ----------
    period, points, absent
        The least period, a row for each point in time order, and the states that are 0 throughout.
    multipliers, jury
        The multipliers, largest first, and the Jury conditions.
    stable, note
        `stable` is None where the multipliers do not decide it, and `note` then says why.
    """

    _axes: ClassVar = {"points": "period states", "multipliers": "k"}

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

    Attributes
    ----------
    type, period, parameters, state, multipliers
        What happens to a cycle of which period, at which values, with one of its points and its multipliers there.
    criticality, coefficient, angle
        The coefficient is Kuznetsov's, with <q, q> = <p, q> = 1. The angle of a Neimark-Sacker pair is in radians.
    unstable_multipliers
        How many are outside the circle just before and just after the point, going the way the parameter grows. At a
        fold, on the two arms, the smaller first. At a codimension-two point, both count those at the point itself.
    branch
        A position in the analysis's `branches`, or for a codimension-two point in the chart's `curves`.
    absent, invaders
        The states that are 0 at the point, and those of them whose growth when rare changes sign here.
    smooth, note
        `smooth` is False on a kink or jump of the map. `note` explains a resonant, degenerate or multiple crossing.
    proof, unproved
        If proofs were asked for: what is proved; and what is not, and why.
    """

    _axes: ClassVar = {"state": "states", "multipliers": "k"}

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
    """An equilibrium or cycle followed as one parameter changes, sampled in order along the branch.

    Attributes
    ----------
    values, points, spectral_radius
        For each sample: the parameter, the (period, states) points and the largest modulus of a multiplier. The
        bifurcations are among the samples.
    stable
        An entry for each stretch between two samples.
    period, closed, absent
        The least period, whether the branch is a loop, and the states that are 0 all along it.
    """

    _axes: ClassVar = {"values": "n", "points": "n period states", "spectral_radius": "n", "stable": "gaps"}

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

    Attributes
    ----------
    points, states
        For each sample: the two parameters' values, and a point of the cycle. Codimension-two points are among them.
    criticality, stable
        An entry for each stretch between two samples. It is `stable` if no other multiplier is outside the circle, so
        that it bounds a stable region.
    type, period, closed, absent
        The bifurcation, the period of the cycle, whether the curve is a loop, and the states that are 0 all along it.
    """

    _axes: ClassVar = {"points": "n pair", "states": "n states", "criticality": "gaps", "stable": "gaps"}

    type: BifurcationType
    period: int
    points: Floats
    states: Floats
    criticality: tuple[Criticality | None, ...]
    stable: Mask
    closed: bool
    absent: tuple[str, ...]
