"""All that was found over a range of one parameter."""

import math
from dataclasses import dataclass

from lemmus.bifurcation.records import Bifurcation, Branch
from lemmus.model.model import Model
from lemmus.records import Record
from lemmus.sweep.records import Event, Regime, Sample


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
