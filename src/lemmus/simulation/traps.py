"""Tests that an orbit has arrived at a known attractor, which spare it a classification of its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from lemmus.arrays import Floats, Integers, Mask
from lemmus.simulation.tolerances import ABSENT_SHARE

if TYPE_CHECKING:
    from scipy.spatial import KDTree

# Points of an orbit that are compared with a cloud, and the steps between them.
PROBES = 5
PROBE_STRIDE = 3
# The share of an attractor's own points that lie within the cloud's radius.
COVERED = 0.9
# A state counts as at least the first share of its typical size, its spread as the second of its mean, and a radius as
# the third of that spread.
LEAST_SIZE, LEAST_WIDTH, LEAST_RADIUS = 1e-3, 1e-6, 1e-7
# Two sets are one if each holds the first share of the other; or if one holds the second share, and its radius is at
# most so many times the other's.
MUTUAL, ONE_SIDED, COARSER = 0.1, 0.75, 3
# Distances that are held at once, so few that they stay in the cache.
CACHED = 2**16
# Once a cloud has been asked for this many distances, building a tree (and importing SciPy) is repaid.
TREE_FROM = 3e7


@dataclass(frozen=True, eq=False)
class CycleTrap:
    """A small box around each point of a cycle."""

    points: Floats
    reach: Floats

    @staticmethod
    def around(points: Floats, typical: Floats, radius: float, nonnegative: Mask) -> "CycleTrap":
        sizes = np.abs(points).max(axis=0)
        reach = radius * np.where(nonnegative, sizes, np.maximum(sizes, LEAST_SIZE * typical))
        return CycleTrap(points, np.where((points == 0) & nonnegative, ABSENT_SHARE * typical, reach))

    def holds(self, probes: Floats) -> Mask:
        """Which orbits, given as (orbit, probe, state), are inside."""
        states = probes[:, -1]
        if states.size * len(self.points) <= CACHED:
            return np.asarray(np.any((np.abs(states[:, None] - self.points) <= self.reach).all(axis=2), axis=1))
        inside = np.zeros(len(states), dtype=bool)
        # One state, the most telling, rules out most orbits.
        key = int(np.argmax(np.abs(self.points).max(axis=0) / self.reach.max(axis=0)))
        column = np.ascontiguousarray(states[:, key])
        for point, reach in zip(self.points, self.reach, strict=True):
            near = np.flatnonzero(np.abs(column - point[key]) <= reach[key])
            inside[near] |= (np.abs(states[near] - point) <= reach).all(axis=1)
        return inside


@dataclass(frozen=True, eq=False)
class FaceTrap:
    """The communities of a heteroclinic cycle, a row of `residents` for each. Others must be below `gone`."""

    residents: Mask
    gone: Floats

    def holds(self, probes: Floats) -> Mask:
        present = np.abs(probes[:, -1]) > self.gone
        return np.asarray((present[:, None] == self.residents).all(axis=2).any(axis=1))


class CloudTrap:
    """Points of an attractor that never repeats. An orbit is on it if it comes as close to them as its own points do.

    Distances are in units of the attractor's own spread, so a small curve is resolved as finely as a large one.
    """

    def __init__(self, orbit: Floats, typical: Floats) -> None:
        """`orbit` holds points far apart in time. The last eighth only measures how near its own points come."""
        own = len(orbit) // 8
        self.points, self.sample = orbit[:-own], orbit[-own:]
        self._centre = orbit.mean(axis=0)
        spread = np.maximum(np.ptp(orbit, axis=0), LEAST_WIDTH * np.abs(self._centre))
        self.units = np.where(spread > 0, spread, ABSENT_SHARE * typical)
        self._scaled = (self.points - self._centre) / self.units
        # A point with a 1 appended, times this, is its squared distance to each of the cloud's, less a constant.
        self._separations = np.vstack([-2 * self._scaled.T, np.square(self._scaled).sum(axis=1)])
        self._asked = 0
        self.radius = float(np.sort(self.distances(self.sample))[int(COVERED * own)]) + LEAST_RADIUS

    def nearest(self, points: Floats) -> tuple[Floats, Integers]:
        """The distance from each point to the cloud, and which of the cloud's points is nearest."""
        scaled = self._in_units(points)
        extended, which = np.ones((len(scaled), scaled.shape[1] + 1)), np.empty(len(scaled), np.intp)
        extended[:, :-1], rows = scaled, max(CACHED // len(self._scaled), 1)
        for first in range(0, len(scaled), rows):
            which[first : first + rows] = (extended[first : first + rows] @ self._separations).argmin(axis=1)
        return np.sqrt(np.square(scaled - self._scaled[which]).sum(axis=1)), which

    def distances(self, points: Floats) -> Floats:
        return self.nearest(points)[0]

    def holds(self, probes: Floats) -> Mask:
        """Which orbits, given as (orbit, probe, state), have most of their probes within the radius."""
        count, majority = probes.shape[1], probes.shape[1] // 2 + 1
        rows = np.flatnonzero((np.abs(probes - self._centre) <= self.units * (1 + self.radius)).all(axis=(1, 2)))
        votes = np.zeros(len(probes), dtype=np.intp)
        if rows.size:
            first = probes[rows, :majority].reshape(-1, probes.shape[2])
            votes[rows] = self._near(first).reshape(-1, majority).sum(axis=1)
        # Further probes are asked only where the vote is still open.
        for probe in range(majority, count):
            rows = rows[(votes[rows] < majority) & (votes[rows] + count - probe >= majority)]
            if rows.size:
                votes[rows] += self._near(probes[rows, probe])
        return np.asarray(votes >= majority)

    def _near(self, points: Floats) -> Mask:
        self._asked += len(points) * len(self._scaled)
        if self._asked < TREE_FROM:
            return self.distances(points) <= self.radius
        return np.asarray(self._tree.query(self._in_units(points), distance_upper_bound=self.radius)[0] < np.inf)

    @cached_property
    def _tree(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self._scaled)

    def _in_units(self, points: Floats) -> Floats:
        return np.asarray(np.clip((points - self._centre) / self.units, -1e100, 1e100))

    def widest_gap(self, pieces: int) -> float:
        """The longest step needed to walk from point to point within each of the cloud's pieces."""
        return float(self._spanning_steps[-min(pieces, len(self._spanning_steps))])

    @cached_property
    def _spanning_steps(self) -> Floats:
        """The lengths, in order, of the edges of the shortest tree through the points, by Prim's method."""
        rest, reach = self._scaled.T.copy(), np.full(len(self._scaled), np.inf)
        steps, newest = [], 0
        for left in range(len(reach) - 1, 0, -1):
            point = rest[:, newest, None].copy()
            rest[:, newest], reach[newest] = rest[:, left], reach[left]
            np.minimum(reach[:left], np.square(rest[:, :left] - point).sum(axis=0), out=reach[:left])
            newest = int(reach[:left].argmin())
            steps.append(reach[newest])
        return np.asarray(np.sqrt(np.sort(steps)))

    def overlaps(self, other: "CloudTrap") -> bool:
        """Whether the two are one attractor. Distinct attractors are disjoint, so a common part is enough."""
        mine, theirs = self._near(other.sample).mean(), other._near(self.sample).mean()
        return bool(min(mine, theirs) > MUTUAL or self._covers(other, mine) or other._covers(self, theirs))

    def _covers(self, other: "CloudTrap", share: float) -> bool:
        return bool(share > ONE_SIDED and self.radius < COARSER * other.radius * (other.units / self.units).max())


Trap: TypeAlias = CycleTrap | FaceTrap | CloudTrap
