"""What either method of fitting finds."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Mask, picked
from lemmus.fitting.peaks import Peak, Surface
from lemmus.fitting.profiles import ProfileEnd
from lemmus.fitting.space import SearchSpace

# Runs of the fitted model that are set beside the counts.
SHOWN_RUNS = 200


class Forecasts(NamedTuple):
    """Tables like the counts: each one's prediction and residual, and a stack of simulated ones."""

    predicted: Floats
    residuals: Floats
    simulated: Floats


@dataclass(kw_only=True, eq=False)
class Maximum:
    """The `top` of a `surface`, and the `ends` of each profile if those are resolved.

    `value` and `error` are the final log-likelihood.
    """

    space: SearchSpace
    surface: Surface
    top: Peak
    ends: list[tuple[ProfileEnd, ProfileEnd]]
    value: float
    error: float
    particles: int | None = None
    least_effective: float | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def level(self) -> Mask:
        """For each coordinate and side, whether the likelihood is as high at the bound as at the top."""
        return np.array(
            [[end.level for end in pair] for pair in self.ends] or np.zeros((len(self.space), 2)), dtype=bool
        )

    @cached_property
    def values(self) -> Floats:
        """The estimates. One that tends to a bound is put on it, if the likelihood there is as high."""
        point, bounds = self.top.point, np.column_stack([self.space.low, self.space.high])
        for i, side in np.argwhere(self.level & ~self.level[:, ::-1] & np.isfinite(bounds)).tolist():
            moved = np.where(np.arange(len(point)) == i, np.inf if side else -np.inf, point)
            trials = self.surface.values(np.array([point, moved]).repeat(8, axis=0)).reshape(2, -1).mean(axis=1)
            if self.space.allowed(moved[None])[0] and trials[1] > trials[0] - 2 * self.surface.tolerance:
                point = moved
        return self.space.free_values(point)


def some_states(states: Floats, count: int) -> Floats:
    """So many of these rows, evenly spread and the last first. Those with the most states present are preferred."""
    present = np.count_nonzero(states, axis=1)
    states = states[present == present.max()]
    rows = np.unique(np.linspace(len(states) - 1, 0, count).round().astype(np.intp))
    return picked(states, rows[::-1])
