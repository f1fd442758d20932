"""What is reported about a range of one parameter."""

import math
from dataclasses import dataclass
from typing import ClassVar

from lemmus.arrays import Floats
from lemmus.bifurcation.records import Bifurcation, Branch
from lemmus.model.model import Model
from lemmus.records import Record
from lemmus.simulation.attractor import Attractor


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Regime(Record):
    """An interval of the varied parameter within which the same attractors coexist.

    Attributes
    ----------
    start, end
        The ends of the interval.
    attractors
        Each as found at one value inside it. Only `share` and `log10_minimum` are taken over all its values.
    """

    start: float
    end: float
    attractors: tuple[Attractor, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Event(Record):
    """A change that can only be bracketed.

    Attributes
    ----------
    type, kind
        The type is "chaos-onset", "crisis", "invasion" or "blowout". A crisis is of the kind "boundary" or "interior",
        and an onset where a cascade of period doublings ends is an "accumulation". Others have no kind.
    start, end
        The change lies between these values.
    identity, cycle, note
        The attractor concerned; the points of the unstable cycle that a crisis hits, if found; and the event in words.
    """

    _axes: ClassVar = {"cycle": "n states"}

    type: str
    start: float
    end: float
    identity: int | None = None
    cycle: Floats | None = None
    note: str | None = None
    kind: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sample(Record):
    """The attractors found at one value of the varied parameter."""

    value: float
    attractors: tuple[Attractor, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cascade(Record):
    """Doublings of a stable cycle of `period`, and then of each cycle born from it, at the parameter values `flips`.

    `accumulation` is where they accumulate and chaos begins, if that was located.
    """

    period: int
    flips: tuple[float, ...]
    accumulation: float | None = None
    accumulation_error: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SweepResult(Record):
    """The findings of an `Analysis`, which describes these fields."""

    model: Model
    parameter: str
    range: tuple[float, float]
    bifurcations: tuple[Bifurcation, ...]
    regimes: tuple[Regime, ...]
    events: tuple[Event, ...]
    branches: tuple[Branch, ...]
    samples: tuple[Sample, ...]
    invadable: tuple[Regime, ...] = ()
    cascades: tuple[Cascade, ...] = ()

    @property
    def logarithmic(self) -> bool:
        raise NotImplementedError


def position(sweep: SweepResult, value: float, *, logarithmic: bool = False) -> float:
    """How far along the range a value lies, from 0 to 1: on the scale of the search, or else in the logarithm."""
    low, high = sweep.range
    if logarithmic or sweep.logarithmic:
        return math.log(max(value, low) / low) / math.log(high / low)
    return (value - low) / (high - low)
