"""What is reported about a range of one parameter."""

from dataclasses import dataclass
from typing import ClassVar

from lemmus.arrays import Floats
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
