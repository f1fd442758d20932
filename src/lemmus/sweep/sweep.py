"""Finding the attractors at many values of one parameter, and following each from value to value.

Simulation hands the cycles that it finds to continuation, and continuation hands back every value at which they, and
the cycles that branch from them, are stable. Two attractors at neighbouring values are the same one if each, carried
to the other's value, ends on the other.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats, Integers
from lemmus.bifurcation.branch_set import BranchSet
from lemmus.bifurcation.region import Axis
from lemmus.bifurcation.stable_intervals import StableInterval, stable_intervals
from lemmus.bifurcation.tolerances import RESIDUE, SHORT_PERIOD
from lemmus.engine.wide import Wide
from lemmus.progress import Progress
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.budget import SWEEP, CensusBudget, batches
from lemmus.simulation.census import Census
from lemmus.simulation.community import Community
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.matching import UNDECIDED, CensusEntry, cycle_attractor
from lemmus.simulation.starts import default_boxes, mixed_starts, spread_evenly
from lemmus.simulation.tolerances import ABSENT_SHARE
from lemmus.sweep.short_cycles import close_returns

# Values of the parameter. Neighbours are then less than 0.1% of the range apart.
SITES = 1024
# Each value costs a dense eigenvalue problem, so a model of more states than this gets fewer of them.
LARGE_MODEL = 64
FEWEST_SITES = 128
# Starts at each value: uniform ones that measure the shares, ones that explore, and brief ones that seek short cycles.
UNIFORM_STARTS = 20
EXPLORING_STARTS = 12
BRIEF_STARTS = 96
SWEEP_CENSUS = CensusBudget(
    steps=(128, 896, 3072, 12288), first_look=1, looks=3, radius=1e-3, points=512, orbit=SWEEP, work=2e10
)
# Steps for which chaos beside another attractor must keep its orbits.
WITNESS_STEPS = 2**15
# Steps for the invasion exponent and the synchrony of an attractor that stands for a regime.
INVASION_STEPS = 2**14
# A cycle is carried from this far beside it, relative, so that it can leave if it has become unstable.
CARRY_NUDGE = 1e-4
# Times that attractors are carried onward. The reach doubles each time, so this is enough to cross the range.
WAVES = 14
# Attractors that replace each other are one if they coexist at no more than this many values.
OVERLAP = 3
# Boxes are smoothed over this many values to each side, since a few orbits measure them only roughly.
SMOOTHING = 8
# Where the model changes within the first spacing of a range, further values grow by this ratio, up to so many of them.
CROWDING, MOST_CROWDED = 1.05, 256


class Sweep:
    """`links[side][entry]` is where an entry's orbit ends at the next value below (-1) or above (+1)."""

    def __init__(
        self, branch_set: BranchSet, axis: Axis, effort: int, seed: int, threads: int | None, progress: Progress
    ) -> None:
        self.branch_set, self.effort, self.progress = branch_set, effort, progress
        self.problem, self.system = branch_set.problem, branch_set.problem.system
        self.rng = np.random.default_rng([seed, 1])
        count = effort * max(FEWEST_SITES, min(SITES, SITES * LARGE_MODEL**2 // self.system.size**2))
        self.values = _values(branch_set, axis, count)
        self._spacings = np.gradient(self.values)
        parameters = self.parameters(self.values)
        self.boxes = _smoothed(default_boxes(self.system, parameters, self._anchors(), threads))
        self.census = Census(self.system, parameters, np.abs(self.boxes).max(axis=1), SWEEP_CENSUS, seed, threads)
        self.community = Community(self.system, parameters[len(parameters) // 7 :: len(parameters) // 3])
        self.census.on_cycles = self._follow
        self.intervals: list[StableInterval] = []
        self.links: dict[int, dict[CensusEntry, CensusEntry | None]] = {-1: {}, 1: {}}
        self.arrivals: Counter[CensusEntry] = Counter()
        """How many of the uniform starts ended on each entry."""
        self.unfinished: list[str] = []
        self._branches_entered = self._entries_tested = 0

    def run(self) -> None:
        self._enter_stable_intervals()
        self._find_short_cycles()
        labels = self._sample()
        for wave in range(WAVES):
            self.census.expose_transients(self.census.entries[self._entries_tested :], WITNESS_STEPS)
            self._entries_tested = len(self.census.entries)
            if not self._carry(reach=2**wave):
                break
        else:
            self.unfinished.append("Some attractors were not followed to the ends of their ranges.")
        if self.census.crowded:
            self.unfinished.append("At some values there are too many attractors to list; they may form a continuum.")
        for label, count in Counter(labels.tolist()).items():
            if (entry := self.census.final(label)) is not None:
                self.arrivals[entry] += count

    def spacing(self, value: float) -> float:
        """The distance between the values of the sweep, around this one."""
        return float(np.interp(value, self.values, self._spacings))

    def parameters(self, values: ArrayLike) -> Floats:
        return self.system.values_with(self.problem.index, values)

    def ensemble(self, values: Floats, states: ArrayLike | Wide) -> Ensemble:
        """An orbit at each of `values`, from its own state or from one for all."""
        if not isinstance(states, Wide):
            states = Wide.of(np.broadcast_to(states, (len(values), self.system.size)).copy())
        return Ensemble(self.system, states, self.parameters(values), self.census.threads)

    def interpreted(self, attractor: Attractor, value: float) -> Attractor:
        return self.community.interpreted(attractor, self.parameters(value), INVASION_STEPS)

    def follow(self, points: Floats, value: float) -> None:
        """Continue a cycle, and enter it wherever it is stable."""
        self.branch_set.add(np.array(points), value)
        self._enter_stable_intervals()

    def link(self, entry: CensusEntry, side: int) -> CensusEntry | None:
        target = self.links[side].get(entry)
        return target and self.census.final(target.label)

    def sequel(self, entry: CensusEntry, side: int) -> CensusEntry | None:
        """The same attractor at the next value, if it lasts that long."""
        target = self.link(entry, side)
        return target if target is not None and self.link(target, -side) is entry else None

    def identities(self) -> list[list[CensusEntry]]:
        """For each identity, which is one attractor across values, its entries in the order of the parameter."""
        identities = []
        for site in range(len(self.values)):
            for entry in self.census.lasting(site):
                if entry.attractor.type != "divergent" and self.sequel(entry, -1) is None:
                    identities.append([entry])
                    while following := self.sequel(identities[-1][-1], 1):
                        identities[-1].append(following)
        return self._stitched(identities)

    def _stitched(self, identities: list[list[CensusEntry]]) -> list[list[CensusEntry]]:
        """Merge identities that hand over to each other after a brief overlap, as chaos and a periodic window do."""
        owner = {entry: members for members in identities for entry in members}
        for members in identities:
            while members and (target := self.link(members[-1], 1)) in owner and target is not None:
                later = owner[target]
                back = self.link(later[0], -1)
                brief = members[0].site < later[0].site and members[-1].site - later[0].site < OVERLAP
                steady = members[-1].isolated_cycle and later[0].isolated_cycle and (target.attractor.period or 1) <= 2
                if later is members or back is None or owner.get(back) is not members or not brief or steady:
                    break
                members += later
                owner |= dict.fromkeys(later, members)
                later.clear()
        return [members for members in identities if members]

    def chain(self, interval: StableInterval, side: int) -> Iterator[StableInterval]:
        """The stable interval, and those that take over from it in turn without a jump."""
        current: StableInterval | None = interval
        while current is not None:
            yield current
            current = next((other for other in self.intervals if current.adjoins(other, side)), None)

    def whole_chain(self, interval: StableInterval, side: int) -> list[StableInterval]:
        """The same, after those that lead up to it."""
        return [*list(self.chain(interval, -side))[:0:-1], *self.chain(interval, side)]

    def _anchors(self) -> Floats:
        """At each value, the states around which the model lives: its equilibria, with absent states filled in."""
        typical = self.problem.typical
        anchors = np.tile(typical, (len(self.values), 4, 1))
        if self.system.initial is not None:
            anchors[:, 1] = np.where(self.system.initial != 0, self.system.initial, typical)
        for branch in self.branch_set.branches:
            stretches = branch.points[1:].any(axis=(1, 2)) & (branch.period == 1)
            for i in np.flatnonzero(stretches):
                low, high = np.searchsorted(self.values, np.sort(branch.values[i : i + 2]))
                state = np.where(branch.points[i + 1, 0] != 0, branch.points[i + 1, 0], typical)
                anchors[low:high, 2 + int(branch.stable[i])] = state
        return anchors

    def _enter_stable_intervals(self) -> None:
        for branch in self.branch_set.branches[self._branches_entered :]:
            for interval in stable_intervals(branch):
                self.intervals.append(interval)
                sites = np.flatnonzero((interval.low < self.values) & (self.values < interval.high))
                for batch in batches(sites, branch.period * self.system.size**2):
                    cycles, exponents = interval.cycles(self.values[batch], self.census.threads)
                    for site, points, exponent in zip(batch.tolist(), cycles, exponents, strict=True):
                        cycle = cycle_attractor(self.system, points, self.census.parameters[site], float(exponent))
                        entry = self.census.add_cycle(site, cycle)
                        entry.origin = entry.origin or interval
        self._branches_entered = len(self.branch_set.branches)

    def _follow(self, entries: Sequence[CensusEntry]) -> None:
        for done, entry in enumerate(sorted(entries, key=lambda entry: entry.attractor.period or 1)):
            if entry.origin is None and entry.attractor.points is not None:
                self.progress("Following cycles", done / len(entries))
                self.follow(entry.attractor.points, float(self.values[entry.site]))

    def _find_short_cycles(self) -> None:
        """The starts are a dense, fixed design, so that the short cycles found hardly depend on the seed."""
        count, size = max(8, min(BRIEF_STARTS, 4 * BRIEF_STARTS // self.system.size)), self.system.size
        found: list[tuple[int, Floats, bool]] = []
        for sites in batches(np.arange(len(self.values)), 4 * count * size):
            self.progress("Searching for short cycles", sites[0] / len(self.values))
            unit = spread_evenly(len(sites) * count, size).reshape(len(sites), count, size)
            starts = mixed_starts(self.boxes[sites], unit, count // 2)
            repeated = np.repeat(sites, count)
            ensemble = self.census.ensemble(repeated, starts.reshape(-1, size))
            found += close_returns(ensemble, repeated, self.census.typical, SHORT_PERIOD)
        found.sort(key=lambda item: (len(item[1]), not item[2]))
        for done, (site, points, stable) in enumerate(found):
            self.progress("Following cycles", done / len(found))
            if not (stable and self.census.known_cycle(site, points)):
                self.branch_set.add(points, float(self.values[site]), if_ever_stable=not stable)
                self._enter_stable_intervals()

    def _sample(self) -> Integers:
        """Label random starts at every value, and return the labels of the uniform ones."""
        count = UNIFORM_STARTS + EXPLORING_STARTS
        size = self.system.size
        labels = []
        for sites in batches(np.arange(len(self.values)), count * size // 2):
            unit, boxes = self.rng.random((len(sites), count, size)), self.boxes[sites]
            starts = mixed_starts(boxes, unit, UNIFORM_STARTS)
            found = self.census.fates(np.repeat(sites, count), starts.reshape(-1, size), self.progress)
            labels.append(found.reshape(-1, count)[:, :UNIFORM_STARTS].ravel())
        return np.concatenate(labels)

    def _carry(self, reach: int) -> bool:
        """Link every entry to its neighbours, and try the newest up to `reach` values on. False if none was left."""
        jobs: list[tuple[int, CensusEntry, int]] = []
        for entry in self.census.entries:
            for side in (-1, 1):
                if entry in self.links[side] or entry.leads_to:
                    continue
                if entry.attractor.state is None and not entry.attractor.continuum:
                    continue
                self.links[side][entry] = self._continued(entry, side)
                if self.links[side][entry] is None and entry.attractor.state is not None:
                    furthest = reach if entry.origin is None and self._lonely(entry, side) else 1
                    jobs += [(entry.site + side * k, entry, side) for k in range(1, furthest + 1)]
        jobs = sorted((job for job in jobs if 0 <= job[0] < len(self.values)), key=lambda job: job[0])
        if not jobs:
            return False
        sites = np.array([site for site, _, _ in jobs])
        starts = np.array([entry.attractor.state for _, entry, _ in jobs])
        periodic = np.array([entry.point_set is None for _, entry, _ in jobs])[:, None]
        domain, typical = self.system.domain, self.census.typical[sites]
        nudges = CARRY_NUDGE * np.where(domain.nonnegative, starts, typical) * self.rng.uniform(-1, 1, starts.shape)
        starts += np.where(periodic, nudges, 0.0)
        # Absent states are put back, and what has passed the end of its interval is reflected in it.
        absent = (starts == 0) & domain.nonnegative
        starts = np.where(absent, 0.1 * ABSENT_SHARE * typical, 2 * domain.clip(starts) - starts)
        labels = self.census.fates(sites, starts, self.progress, insist=True)
        for (site, entry, side), label in zip(jobs, labels.tolist(), strict=True):
            if site == entry.site + side and label != UNDECIDED:
                self.links[side][entry] = self.census.entries[label]
        return True

    def _lonely(self, entry: CensusEntry, side: int) -> bool:
        """Whether nothing of the entry's kind has been found at the next value."""
        site = entry.site + side
        others = self.census.lasting(site) if 0 <= site < len(self.values) else []
        return all(other.origin is not None or other.attractor.state is None for other in others)

    def _continued(self, entry: CensusEntry, side: int) -> CensusEntry | None:
        """The next value's entry, if continuation already joins the two."""
        site = entry.site + side
        if not 0 <= site < len(self.values):
            return None
        if entry.attractor.continuum:
            return self.census.continuum_like(self.census.lasting(site), entry.attractor)
        if not isinstance(entry.origin, StableInterval):
            return None
        for interval in self.chain(entry.origin, side):
            if side * (interval.edge(side) - self.values[site]) > 0:
                return next((other for other in self.census.at[site] if other.origin is interval), None)
        return None


def _values(branch_set: BranchSet, axis: Axis, count: int) -> Floats:
    """Evenly spaced values; and where a range of many decades changes within its first spacing, more of them there."""
    values = axis.centres(count)
    spacing = float(values[1] - values[0])
    intervals = [interval for branch in branch_set.branches for interval in stable_intervals(branch)]
    edges = [edge for interval in intervals for edge in (interval.low, interval.high)]
    early = [edge for edge in (axis.low, *edges) if RESIDUE * spacing < edge < min(spacing, values[1])]
    if axis.logarithmic or axis.low < 0 or not early:
        return values
    first, last = max(min(early) / 2, axis.low), spacing / (CROWDING - 1)
    more = min(int(np.log(last / first) / np.log(CROWDING)), MOST_CROWDED)
    crowded = Axis(axis.index, first, last, True).centres(more)
    return np.concatenate([crowded, values[values > last]])


def _smoothed(boxes: Floats) -> Floats:
    padded = np.pad(boxes, ((SMOOTHING, SMOOTHING), (0, 0), (0, 0)), mode="edge")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * SMOOTHING + 1, axis=0), axis=-1)
