"""What is reported about the greatest long-run mean."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from lemmus.arrays import Floats
from lemmus.records import Record
from lemmus.simulation.attractor import Attractor, AttractorType


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Collapse(Record):
    """Where a population that is slowly moved away from an optimum is lost, or suddenly falls.

    Attributes
    ----------
    value, start, end, distance
        The place; the bracket that holds it, which has no width at a bifurcation; and `value` less that of the optimum.
    cause
        The type of the bifurcation or event there, if one was found.
    outcome, lost
        What follows, and the states that die out. A "drop" leaves fewer than half of the individuals.
    fold
        The fold further on at which the equilibrium ends, if the collapse comes before it.
    """

    value: float
    start: float
    end: float
    distance: float
    cause: str | None
    outcome: Literal["extinction", "species-lost", "divergent", "drop"]
    lost: tuple[str, ...] = ()
    fold: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Optimum(Record):
    """The value of the varied parameter at which a long-run mean is greatest.

    Attributes
    ----------
    value, mean, mean_error
        The error is None on an equilibrium or cycle, whose mean is exact.
    type, period, stable, state, absent
        What the population does there, one of its points, and the states that are 0.
    solved
        Whether `value` was solved for. If not, it is the best of the values that were searched.
    ties
        The least and greatest value whose mean cannot be told from this one, if there are several.
    limit
        "range" if the mean is greatest at an end of the range; "stability" if that is where the attractor is lost; and
        "bifurcation" if it is where another takes over without a jump.
    window
        The values between which this equilibrium or cycle is stable.
    others
        The other outcomes at this value, with their means. For an unstable optimum, they are what happens instead.
    collapses
        What is lost on either side, the nearest first.
    """

    _axes: ClassVar = {"state": "states"}

    value: float
    mean: float
    type: AttractorType
    period: int | None
    stable: bool
    state: Floats
    mean_error: float | None = None
    absent: tuple[str, ...] = ()
    solved: bool = True
    ties: tuple[float, float] | None = None
    limit: Literal["range", "stability", "bifurcation"] | None = None
    window: tuple[float, float] | None = None
    others: tuple[Attractor, ...] = ()
    collapses: tuple[Collapse, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HydraEffect(Record):
    """The mean of `name` rises from `means[0]` at `start` to `means[1]` at `end`, although mortality does too.

    `census` says when the individuals are counted. At another moment, the same mean may fall.
    """

    name: str
    start: float
    end: float
    means: tuple[float, float]
    census: str
