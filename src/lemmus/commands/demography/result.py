"""The results of `demography`: for one matrix or model, and for a file of many matrices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from lemmus.arrays import Floats
from lemmus.commands.base import MatrixResult
from lemmus.lifecycle.permanence import Permanence
from lemmus.lifecycle.seasonal import SeasonStatistics
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.model.size.mesh import Evicted
from lemmus.records import Record
from lemmus.simulation.attractor import Attractor


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StableState(Record):
    """A stable equilibrium (period 1) or cycle, and how it responds to disturbances and to the parameters.

    `return_time` is the steps in which a small disturbance shrinks by a factor of e. `totals` holds the mean total of
    each population that is present, and `total_elasticities[population][parameter]` its d ln total / d ln parameter.
    `state_elasticities` gives the same for the mean of each state (NaN if it is absent), and `point_sensitivities` the
    slopes of `points`, both by parameter. At an equilibrium, `populations` has the demography under the rates there.
    """

    _axes: ClassVar = {"points": "period states"}

    period: int
    points: Floats
    absent: tuple[str, ...]
    share: float | None
    spectral_radius: float
    return_time: float
    totals: Mapping[str, float]
    total_elasticities: Mapping[str, Mapping[str, float]]
    state_elasticities: Mapping[str, Floats]
    point_sensitivities: Mapping[str, Floats]
    populations: tuple[VitalStatistics, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Demography(MatrixResult, VitalStatistics, command="demography"):
    """The demography of a matrix, or of a model at low density.

    Its own statistics, such as `growth_rate`, `stable_structure`, `net_reproductive_rate` and `elasticities`, are those
    of the population that grows fastest, which `population` names.

    Attributes
    ----------
    populations : tuple
        The same statistics for each of a model's populations.
    equilibria, other_attractors : tuple
        A model's stable equilibria and cycles, with their elasticities and return times, and its other outcomes.
    permanence : object or None
        Whether a model's population is `permanent`, and on what `basis`.
    projection : ndarray
        A row of the `states` for each step.
    seasons : tuple
        For a year of matrices, each season's `growth`, `stable_structure`, `reproductive_value` and `elasticities`.
    evicted : object or None
        For an integral projection model at low density, the shares of `survivors` and `offspring` beyond its limits.
    """

    _axes: ClassVar = {"projection": "steps states"}

    states: tuple[str, ...]
    populations: tuple[VitalStatistics, ...]
    equilibria: tuple[StableState, ...] = ()
    other_attractors: tuple[Attractor, ...] = ()
    permanence: Permanence | None = None
    projection: Floats
    seasons: tuple[SeasonStatistics, ...] = ()
    evicted: Evicted | None = None

    def _names(self) -> tuple[str, ...]:
        seasons = (season.name for season in self.seasons)
        return (*self.states, *self.parameters, *seasons, *(vitals.population or "" for vitals in self.populations))

    def __repr__(self) -> str:
        return self._repr(f"growth rate: {'undefined' if self.growth_rate is None else f'{self.growth_rate:.6g}'}")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DemographyRow(Record):
    """One matrix of a file, counted from 1, with the file's identifying `fields` and its `statistics` or an `error`."""

    number: int
    fields: Mapping[str, str]
    statistics: VitalStatistics | None
    error: str | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DemographyTable(MatrixResult, command="demography", parts="many"):
    """The demography of each matrix in a file of many. `unfinished` repeats the errors of its bad rows."""

    rows: tuple[DemographyRow, ...]

    def __repr__(self) -> str:
        return self._repr(f"matrices: {len(self.rows)}")
