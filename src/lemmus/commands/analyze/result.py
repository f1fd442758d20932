"""The result of `analyze`."""

from collections.abc import Mapping
from dataclasses import dataclass

from lemmus.bifurcation.records import Branch
from lemmus.commands.base import ModelResult
from lemmus.records import Record
from lemmus.sweep.harvest.records import HydraEffect, Optimum
from lemmus.sweep.records import Sample, SweepResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SavedDiagram(Record):
    """Branches and samples as they are saved: each column of their points is the sum of some states."""

    columns: tuple[tuple[str, ...], ...]
    branches: tuple[Branch, ...]
    samples: tuple[Sample, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(ModelResult, SweepResult, command="analyze", subject="Bifurcation analysis"):
    """What happens as `parameter` runs through `range`. Everything is in the order of that parameter.

    Attributes
    ----------
    bifurcations : tuple of Bifurcation
        Where a multiplier of an equilibrium or cycle crosses the unit circle.
    regimes : tuple of Regime
        The intervals within which the same attractors coexist.
    events : tuple of Event
        The changes that can only be bracketed, such as crises.
    cascades : tuple
        Runs of period doublings, each with its first `period`, its `flips` and their `accumulation`.
    invadable : tuple of Regime
        The attractors of incomplete communities that the missing states would invade, one community after another.
    optima, hydra_effects : tuple
        With `maximize`: the best `value` and `mean` on an attractor, and then the best equilibrium if that is not
        `stable`; and the means that rise with mortality.
    branches, samples : tuple
        The curves of equilibria and cycles, and the attractors at each value that was searched. With more than 12
        states, only the figure's quantities are saved along them. Once reopened, their `points` are NaN and None, and
        `to_pandas("branches")` and `to_pandas("orbit-diagram")` have what was kept.
    """

    _bulk = ("branches", "samples")
    optima: tuple[Optimum, ...] = ()
    hydra_effects: tuple[HydraEffect, ...] = ()
    _saved: SavedDiagram | None = None

    @property
    def logarithmic(self) -> bool:
        """Whether the values were evenly spaced in the logarithm."""
        return bool(self.settings.get("log"))

    @property
    def maximized(self) -> str | None:
        """The output, state or total whose long-run mean was maximized."""
        name = self.settings.get("maximize")
        return None if name is None else str(name)

    @property
    def _varied(self) -> Mapping[str, tuple[float, float]]:
        return {self.parameter: self.range}

    def __repr__(self) -> str:
        span = f"{self.parameter} from {self.range[0]:g} to {self.range[1]:g}"
        return self._repr(f"{span}, bifurcations: {len(self.bifurcations)}, regimes: {len(self.regimes)}")
