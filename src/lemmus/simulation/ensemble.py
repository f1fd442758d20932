"""Many orbits of one system, each with its own parameter values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lemmus.arrays import Floats, Mask, some
from lemmus.engine.dynamics import Dynamics, Iterated
from lemmus.engine.floats import TINY
from lemmus.engine.watching import Watched
from lemmus.engine.wide import Rows, Wide, of_rows
from lemmus.model.system import System


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A row of `wide` states for each orbit, and a row of `parameters` for each or one vector for all."""

    system: System
    wide: Wide
    parameters: Floats
    threads: int | None

    @staticmethod
    def of(system: System, states: Floats | Wide, parameters: Floats, threads: int | None) -> "Ensemble":
        return Ensemble(system, states if isinstance(states, Wide) else Wide.of(states), parameters, threads)

    def __len__(self) -> int:
        return len(self.wide)

    def __getitem__(self, rows: Rows) -> "Ensemble":
        return Ensemble(self.system, self.wide[rows], of_rows(self.parameters, rows), self.threads)

    @cached_property
    def states(self) -> Floats:
        return self.wide.doubles

    @property
    def dynamics(self) -> Dynamics:
        """The map, with NaN for a state that leaves its interval."""
        return Dynamics(self.system.domain.confine(self.system.graph), self.threads)

    def at(self, states: Floats | Wide) -> "Ensemble":
        return Ensemble.of(self.system, states, self.parameters, self.threads)

    def watch(self, steps: int, units: Wide, within: Floats | float, weights: Floats) -> Watched:
        return self.dynamics.watch(self.wide, self.parameters, steps, units, within, weights)

    def advanced(self, steps: int) -> tuple["Ensemble", Mask]:
        """The orbits after `steps`, and which have left the domain on the way."""
        run = self.dynamics.iterate(self.wide, self.parameters, steps)
        return self.at(run.states), self.failed(run)

    def failed(self, run: Iterated | Watched) -> Mask:
        finite = np.isfinite(run.states.digits)
        if finite.all() and not run.negative.any():
            return np.zeros(len(finite), dtype=bool)
        return some(~finite | (run.negative & self.system.domain.nonnegative))

    def path(self, steps: int) -> Wide:
        """The next points, as (orbit, time, state)."""
        return self.dynamics.trace(self.wide, self.parameters, steps)

    def following(self, steps: int) -> Floats:
        """The same, as doubles."""
        return self.path(steps).doubles

    def window(self, steps: int) -> Floats:
        """The next points, as (orbit, state, time): NumPy reduces fastest along the last axis."""
        return np.ascontiguousarray(self.following(steps).transpose(0, 2, 1))


def peaks(window: Floats) -> Floats:
    """The greatest size of each state in a window."""
    return np.asarray(np.maximum(window.max(axis=-1), -window.min(axis=-1)))


def as_unit(sizes: Floats) -> Floats:
    """`sizes` made fit to divide by."""
    return np.where(np.isfinite(sizes) & (sizes > TINY), sizes, 1.0)


def squared_distances(window: Floats, points: Floats) -> Floats:
    """From one point of each orbit to all the points in its window."""
    total = np.zeros((len(window), window.shape[2]))
    for state in range(window.shape[1]):
        difference = window[:, state] - points[:, state, None]
        total += np.square(difference, out=difference)
    return total
