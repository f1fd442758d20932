"""The means of all the attractors of a sweep."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeVar

from lemmus.model.averages import Averages
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.measures.means import with_means
from lemmus.sweep.records import Regime, Sample
from lemmus.sweep.sweep import Sweep

# Steps for the means of a curve or chaos that stands for a regime, and at every value if a mean is to be maximized.
SWEEP_MEAN_STEPS = 2**13

_Holder = TypeVar("_Holder", Regime, Sample)


def measured(averages: Averages, sweep: Sweep, attractors: Sequence[Attractor], steps: int) -> list[Attractor]:
    """The attractors with their means, each at the value where it was found."""
    parameters = sweep.parameters([attractor.found_at or 0.0 for attractor in attractors])
    return with_means(averages, sweep.system, attractors, parameters, steps, sweep.census.threads)


def averaged(averages: Averages, sweep: Sweep, holders: Sequence[_Holder], steps: int) -> tuple[_Holder, ...]:
    """The regimes or samples, with means on all their attractors."""
    found = iter(measured(averages, sweep, [a for holder in holders for a in holder.attractors], steps))
    return tuple(replace(holder, attractors=tuple(islice(found, len(holder.attractors)))) for holder in holders)


def mean_of(attractor: Attractor, name: str) -> tuple[float, float]:
    """One mean and its standard error. The mean is NaN if there is none, and the error is 0 if it is exact."""
    return (attractor.means or {}).get(name, float("nan")), (attractor.mean_errors or {}).get(name, 0.0)
