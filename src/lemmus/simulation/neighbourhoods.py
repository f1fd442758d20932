"""Tests that an orbit has arrived at a known attractor or continuum, which spare it a classification of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, every
from lemmus.engine.floats import TINY
from lemmus.engine.scalar import compiled
from lemmus.engine.wide import Wide
from lemmus.model.system import System
from lemmus.simulation.budget import batches
from lemmus.simulation.ensemble import Ensemble, as_unit
from lemmus.simulation.lyapunov import generic_directions
from lemmus.simulation.nearest import nearest
from lemmus.simulation.tolerances import ABSENT_SHARE

# Points of an orbit that are compared with a point set, and the steps between them.
PROBES = 5
PROBE_STRIDE = 3
# The share of an attractor's own points that lie within the point set's radius.
COVERED = 0.9
# A state counts as at least the first share of its typical size, its spread as the second of its mean, and a radius as
# the third of that spread.
LEAST_SIZE, LEAST_WIDTH, LEAST_RADIUS = 1e-3, 1e-6, 1e-7
# Two sets are one if each holds the first share of the other; or if one holds the second share, and its radius is at
# most so many times the other's.
MUTUAL, ONE_SIDED, COARSER = 0.1, 0.75, 3
# Distances that are held at once, so few that they stay in the cache.
CACHED = 2**16
# Points are taken in this many bursts. Near a rational rotation number, one burst covers only a few arcs of a curve.
BURSTS = 32
# The mean steps between bursts, for a model of up to this many operations. Larger ones get fewer.
BURST_PAUSE = 1500
SMALL_MODEL = 60
# An orbit is at rest if it returns within this share of each state's size.
RESTING = 1e-9
# A curve's neighbour starts this share of the curve's width away, and is watched twice, with a pause between.
NEIGHBOUR_OFFSET, WATCH_STEPS, WATCH_PAUSE = 0.02, 2**13, 2**14
# It keeps its distance if that changes by less than this share. Attraction by 1e-7 a step would change it by more.
KEPT = 2e-3
# Its distance must be at least this share of the one that it was given, or it may lie on the same curve.
APART = 1e-2


@dataclass(frozen=True, eq=False)
class CycleNeighbourhood:
    """A small box around each point of a cycle."""

    points: Floats
    reach: Floats

    @staticmethod
    def around(points: Floats, typical: Floats, radius: float, nonnegative: Mask) -> "CycleNeighbourhood":
        sizes = np.abs(points).max(axis=0)
        if nonnegative.all() and points.all():
            return CycleNeighbourhood(points, (radius * sizes)[None].repeat(len(points), axis=0))
        reach = radius * np.where(nonnegative, sizes, np.maximum(sizes, LEAST_SIZE * typical))
        return CycleNeighbourhood(points, np.where((points == 0) & nonnegative, ABSENT_SHARE * typical, reach))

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


def first_holding(cycles: Sequence[CycleNeighbourhood], low: Integers, high: Integers, states: Floats) -> Integers:
    """For each state, the place of the first of `cycles` that holds it, or their number if none does.

    Each cycle is tried on the states from its entry in `low` to that in `high`.
    """
    first = np.full(len(states), len(cycles))
    owners = np.repeat(np.arange(len(cycles)), [len(cycle.points) for cycle in cycles])
    points = np.concatenate([cycle.points for cycle in cycles])
    reach = np.concatenate([cycle.reach for cycle in cycles])
    counts = (high - low)[owners]
    for part in batches(np.arange(len(points)), 4 * max(1, int(counts.max()))):
        tried = counts[part]
        which = np.repeat(part, tried)
        rows = np.arange(len(which)) + np.repeat(high[owners[part]] - np.cumsum(tried), tried)
        for column, centres, widths in zip(states.T, points.T, reach.T, strict=True):
            near = np.flatnonzero(np.abs(column[rows] - centres[which]) <= widths[which])
            rows, which = rows[near], which[near]
        np.minimum.at(first, rows, owners[which])
    return first


@dataclass(frozen=True, eq=False)
class FaceNeighbourhood:
    """The communities of a heteroclinic cycle, a row of `residents` for each. Others must be below `gone`."""

    residents: Mask
    gone: Floats

    def holds(self, probes: Floats) -> Mask:
        present = np.abs(probes[:, -1]) > self.gone
        return np.asarray((present[:, None] == self.residents).all(axis=2).any(axis=1))


class PointSet:
    """Points of an attractor that never repeats. An orbit is on it if it comes as close to them as its own points do.

    Distances are in units of the attractor's own spread, so a small curve is resolved as finely as a large one.
    """

    def __init__(self, orbit: Floats, typical: Floats) -> None:
        """`orbit` holds points far apart in time. The last eighth only measures how near its own points come."""
        own = len(orbit) // 8
        self.sample = orbit[-own:].copy()
        by_state = np.ascontiguousarray(orbit.T)
        self._centre = by_state.sum(axis=1) / len(orbit)
        spread = np.maximum(by_state.max(axis=1) - by_state.min(axis=1), LEAST_WIDTH * np.abs(self._centre))
        self.units = np.where(spread > 0, spread, ABSENT_SHARE * typical)
        self._weights = 1 / np.maximum(self.units, TINY)
        # The search is quickest along a state that varies.
        self._key = int(np.argmax(spread / (np.abs(self._centre) + self.units)))
        self._order = np.argsort(by_state[self._key, :-own]).astype(np.min_scalar_type(len(orbit)))
        self._sorted = orbit.take(self._order, axis=0)
        self.radius = float(np.sort(self.distances(self.sample))[int(COVERED * own)]) + LEAST_RADIUS

    @property
    def points(self) -> Floats:
        """In the order of time."""
        points = np.empty_like(self._sorted)
        points[self._order] = self._sorted
        return points

    def nearest(self, points: Floats, reach: float = np.inf) -> tuple[Floats, Integers]:
        """The distance from each point to the point set, or `reach` if that is less, and which point is nearest."""
        distances, rows = self._search(points, reach, 0.0)
        return distances, self._order[rows.astype(np.intp)].astype(np.intp)

    def distances(self, points: Floats) -> Floats:
        return self._search(points, np.inf, 0.0)[0]

    def holds(self, probes: Floats) -> Mask:
        """Which orbits, given as (orbit, probe, state), have most of their probes within the radius."""
        count, size = probes.shape[1:]
        held: Mask = (
            (np.abs(probes - self._centre) <= self.units * (1 + self.radius)).reshape(len(probes), -1).all(axis=1)
        )
        if len(rows := held.nonzero()[0]):
            near = self._near(probes.take(rows, axis=0).reshape(-1, size))
            held[rows] = near.reshape(-1, count).sum(axis=1) > count // 2
        return held

    def _near(self, points: Floats) -> Mask:
        return self._search(points, self.radius, self.radius)[0] < self.radius

    def _search(self, points: Floats, reach: float, enough: float) -> tuple[Floats, Floats]:
        found, queries = np.empty((2, len(points))), np.ascontiguousarray(points, float)
        known = self._sorted, *self._sorted.shape, self._key, self._weights
        compiled(nearest)(*known, queries, len(points), reach, enough, found)
        return found[0], found[1]

    def widest_gap(self, pieces: int) -> float:
        """The longest step needed to walk from point to point within each of the point set's pieces."""
        return float(self._spanning_steps[-min(pieces, len(self._spanning_steps))])

    @cached_property
    def _spanning_steps(self) -> Floats:
        """The lengths, in order, of the edges of the shortest tree through the points, by Prim's method."""
        rest = ((self._sorted - self._centre) / self.units).T.copy()
        reach = np.full(len(self._sorted), np.inf)
        steps = []
        newest = 0
        for left in range(len(reach) - 1, 0, -1):
            point = rest[:, newest, None].copy()
            rest[:, newest], reach[newest] = rest[:, left], reach[left]
            np.minimum(reach[:left], np.square(rest[:, :left] - point).sum(axis=0), out=reach[:left])
            newest = int(reach[:left].argmin())
            steps.append(reach[newest])
        return np.asarray(np.sqrt(np.sort(steps)))

    def overlaps(self, other: "PointSet") -> bool:
        """Whether the two are one attractor. Distinct attractors are disjoint, so a common part is enough."""
        mine, theirs = self._near(other.sample).mean(), other._near(self.sample).mean()
        return bool(min(mine, theirs) > MUTUAL or self._covers(other, mine) or other._covers(self, theirs))

    def _covers(self, other: "PointSet", share: float) -> bool:
        return bool(share > ONE_SIDED and self.radius < COARSER * other.radius * (other.units / self.units).max())


Neighbourhood: TypeAlias = CycleNeighbourhood | FaceNeighbourhood | PointSet


def sample_times(system: System, count: int) -> Integers:
    """The steps at which a point set's points are taken. They are uneven, so that no period keeps step with them."""
    rng = np.random.default_rng(0)
    gaps = rng.integers(1, 8, (BURSTS, count // BURSTS))
    pause = 2 * BURST_PAUSE * SMALL_MODEL // max(len(system.graph.nodes), SMALL_MODEL)
    gaps[1:, 0] += rng.integers(pause + 1, size=BURSTS - 1)
    return np.cumsum(gaps)


def sampled_points(ensemble: Ensemble, times: Integers) -> Iterator[Floats]:
    """Each orbit's points at those times."""
    for rows in batches(np.arange(len(ensemble)), len(times) * ensemble.system.size):
        batch = ensemble[rows]
        now = 0
        bursts = times.reshape(BURSTS, -1)
        points = np.empty((len(batch), *bursts.shape, batch.system.size))
        for number, burst in enumerate(bursts):
            path = batch.advanced(int(burst[0]) - 1 - now)[0].path(int(burst[-1] - burst[0]) + 1)
            offsets = burst - burst[0]
            points[:, number] = Wide(path.digits.take(offsets, axis=1), path.powers.take(offsets, axis=1)).doubles
            batch = batch.at(path[:, -1])
            now = int(burst[-1])
        yield from points.reshape(len(batch), len(times), -1)


def at_rest(ensemble: Ensemble, period: int, absent: Mask, typical: Floats) -> Mask:
    """Whether each orbit repeats after `period` steps, with just the `absent` states gone."""
    points = ensemble.following(period)
    gone = (np.abs(points).max(axis=1) <= ABSENT_SHARE * typical) & ensemble.system.domain.nonnegative
    sizes = np.maximum(np.abs(ensemble.states), ABSENT_SHARE * typical)
    still = np.abs(points[:, -1] - ensemble.states) <= RESTING * sizes
    return every(np.where(absent, gone, still & ~gone))


@np.errstate(all="ignore")
def among_neutral_curves(ensemble: Ensemble, typical: Floats) -> Mask:
    """Whether orbits beside each one's curve stay beside it, neither closing in nor leaving.

    Two are tried, since one may merely have settled on another curve nearby. The nearer must stay the nearer.
    """
    size = ensemble.system.size
    units = Wide.of(as_unit(typical))
    weights = (1 + generic_directions(1, size, 0) / 2) / as_unit(typical)
    own = ensemble.watch(WATCH_STEPS, units, 0.0, weights)
    found = np.zeros(len(ensemble), dtype=bool)
    widths = np.minimum(own.high - own.low, np.where(ensemble.system.domain.nonnegative, ensemble.states, np.inf))

    def kept_distance(share: float, direction: Floats) -> Floats:
        """NaN where the distance is not kept."""
        early = ensemble.at(ensemble.states + share * widths * direction).watch(WATCH_STEPS, units, 0.0, weights)
        late = ensemble.at(early.states).advanced(WATCH_PAUSE)[0].watch(WATCH_STEPS, units, 0.0, weights)
        before, after = (np.hypot(other.mean - own.mean, other.deviation - own.deviation) for other in (early, late))
        kept = (before > APART * share * own.deviation) & (np.abs(after - before) < KEPT * before)
        return np.where(kept, after, np.nan)

    for direction in generic_directions(2, size, 0):
        found |= 2 * kept_distance(NEIGHBOUR_OFFSET / 4, direction) < kept_distance(NEIGHBOUR_OFFSET, direction)
    return found
