"""What is reported about a range of one parameter."""

from dataclasses import dataclass

from lemmus.arrays import Floats
from lemmus.records import Record
from lemmus.simulation.attractor import Attractor


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Regime(Record):
    """An interval of the varied parameter, with each attractor as found at one value inside it.

    Only `share` and `log10_minimum` are taken over all the values in the interval.
    """

    start: float
    end: float
    attractors: tuple[Attractor, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Event(Record):
    """A change that can only be bracketed: it lies between `start` and `end`.

    `type` is "chaos-onset", "crisis", "invasion" or "blowout". `identity` is that of the attractor concerned.
    `cycle` holds the points of the unstable cycle that a crisis hits, where one is found.
    """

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
