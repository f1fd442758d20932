"""The result of `analyze`."""

from dataclasses import dataclass

from lemmus.bifurcation.records import Bifurcation, Branch
from lemmus.commands.base import ModelResult
from lemmus.records import Record
from lemmus.sweep.records import Event, Regime, Sample


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SavedDiagram(Record):
    """Branches and samples as they are saved: each column of their points is the sum of some states."""

    columns: tuple[tuple[str, ...], ...]
    branches: tuple[Branch, ...]
    samples: tuple[Sample, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(ModelResult):
    """What happens as `parameter` runs through `range`. Everything is in the order of that parameter.

    `invadable` holds the attractors of incomplete communities that the missing states would invade, one community
    after another.

    With more than 12 states, only the figure's quantities are saved along `branches` and `samples`. Once reopened,
    their `points` are NaN and None, and `to_pandas("branches")` and `to_pandas("orbit-diagram")` have what was kept.
    """

    parameter: str
    range: tuple[float, float]
    bifurcations: tuple[Bifurcation, ...]
    regimes: tuple[Regime, ...]
    events: tuple[Event, ...]
    branches: tuple[Branch, ...]
    samples: tuple[Sample, ...]
    invadable: tuple[Regime, ...] = ()
    _saved: SavedDiagram | None = None

    @property
    def logarithmic(self) -> bool:
        """Whether the values were evenly spaced in the logarithm."""
        return bool(self.settings.get("log"))

    def __repr__(self) -> str:
        span = f"{self.parameter} from {self.range[0]:g} to {self.range[1]:g}"
        return self._repr(f"{span}, bifurcations: {len(self.bifurcations)}, regimes: {len(self.regimes)}")
