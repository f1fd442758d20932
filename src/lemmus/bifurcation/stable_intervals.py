"""The intervals on which equilibria and cycles are stable, and the cascades of period doublings among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lemmus.arrays import Floats, runs
from lemmus.bifurcation.branch import FollowedBranch
from lemmus.bifurcation.cycles import extent, polish_shared, spectral_radii
from lemmus.bifurcation.tolerances import SINGULAR, STATE_FLOOR

# Newton's method at a fixed parameter may move a point of the cubic this far, relative. Further is another cycle.
LARGEST_CORRECTION = 1e-2
# Ratios of successive doubling intervals that count as Feigenbaum's 4.669, which the first few only approach.
FEIGENBAUM = 4.669201609
PLAUSIBLE_RATIOS = (3.5, 6.0)
# The ends of two stable intervals that are this close, relative to the states' sizes, are the same point.
ADJOINING = 1e-3


@dataclass(frozen=True, eq=False)
class StableInterval:
    """The stretches of a branch, from `first` to `last` in the order of the parameter, on which it is stable."""

    branch: FollowedBranch
    first: int
    last: int

    @property
    def low(self) -> float:
        return float(self.branch.values[self.first])

    @property
    def high(self) -> float:
        return float(self.branch.values[self.last])

    def edge(self, side: int) -> float:
        return self.high if side > 0 else self.low

    def tip(self, side: int) -> Floats:
        points: Floats = self.branch.points[self.last if side > 0 else self.first]
        return points

    @np.errstate(all="ignore")
    def cycles(self, values: Floats, threads: int | None) -> tuple[Floats, Floats]:
        """The cycle at each of `values`, which lie in the interval, and its largest exponent per step."""
        branch = self.branch
        problem = branch.problem
        order = np.linspace(self.first, self.last, abs(self.last - self.first) + 1).round().astype(int)
        places = np.clip(np.searchsorted(branch.values[order], values), 1, len(order) - 1)
        stretches = np.minimum(order[places - 1], order[places])
        along = runs(stretches.tolist())
        guesses = np.concatenate([branch.arc(stretch).at_values(values[start:stop]) for stretch, start, stop in along])
        parameters = problem.system.values_with(problem.index, values)
        points, converged = polish_shared(problem.system, guesses, parameters, threads)
        # Beside a branch point a state is small, and the cubic is exact only against its usual size.
        allowed = np.clip(ADJOINING * STATE_FLOOR * problem.typical / extent(guesses), LARGEST_CORRECTION, 0.5)
        near = converged & (np.abs(points - guesses) < allowed * extent(guesses)).all(axis=(1, 2))
        points = np.where(near[:, None, None], points, guesses)
        return points, np.log(spectral_radii(problem.system, points, parameters, threads)) / branch.period

    def adjoins(self, other: "StableInterval", side: int) -> bool:
        """Whether `other` takes over where this one ends, without a jump."""
        if other is self or self.edge(side) != other.edge(-side):
            return False
        mine, theirs = self.tip(side), other.tip(-side)
        return bool((np.abs(theirs - mine[0]) / self.branch.problem.units(mine)).max(axis=1).min() < ADJOINING)


def stable_intervals(branch: FollowedBranch) -> list[StableInterval]:
    return [
        StableInterval(branch, *sorted(ends, key=lambda end: branch.values[end]))
        for stable, *ends in runs(branch.stable)
        if stable and branch.values[ends[0]] != branch.values[ends[1]]
    ]


def accumulation(chain: Sequence[StableInterval], side: int) -> tuple[float, float] | None:
    """Where the doublings at the end of a chain of adjoining intervals accumulate, and the error of that estimate."""
    flips: list[float] = []
    for interval, following in pairwise(chain):
        flips = [*flips, interval.edge(side)] if following.branch.period == 2 * interval.branch.period else []
    last = chain[-1]
    ends_in_flip = np.abs(last.branch.solutions[last.last if side > 0 else last.first].multipliers + 1).min() < SINGULAR
    if not ends_in_flip or len(flips) < 2:
        return None
    earlier, later = np.diff([*flips[-2:], last.edge(side)])
    if not PLAUSIBLE_RATIOS[0] < earlier / later < PLAUSIBLE_RATIOS[1]:
        return None
    remainder = later / (FEIGENBAUM - 1)
    # The ratios converge, so the last one's own estimate is further from the truth than Feigenbaum's.
    error = max(2 * abs(remainder - later / (earlier / later - 1)), 0.01 * abs(remainder))
    return last.edge(side) + float(remainder), float(error)
