"""The attractors known on a rectangle of sites, which pass them on to their neighbours."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, every, largest, picked, some
from lemmus.engine.wide import Wide
from lemmus.model.system import System
from lemmus.model.transformations.totals import onto_totals
from lemmus.simulation.budget import CHART, batches
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.fates import Fates, Remark, attracting, averages_apart, blank, put, state_of
from lemmus.simulation.lyapunov import generic_directions
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.settle import settle
from lemmus.simulation.single_shooting import stable_cycles

# A seed is moved by this share of each state, or of this share of its scale if it can change sign.
SEED_NUDGE, LEAST_SCALE = 1e-3, 1e-2
# Its empty classes are filled to this share of their peaks, and its absent states to the same share of their scale.
LIFTED = 1e-5
# Attractors kept at a site. Two are reported, and the others may be the first or second at a neighbour.
SLOTS = 4
# More than any period.
PERIODS = 2**16
# Cycles of one period whose bounds agree within this share of their size are one, in another phase.
SAME_CYCLE = 1e-4
# A cycle and a curve or chaos whose bounds agree within this share of their range are two readings of one attractor.
SAME_RANGE = 0.02
# Aperiodic orbits are on two attractors if their averages differ by this many errors, plus a share of the deviation:
# a small one for two curves, and a large one in chaos, where an orbit can linger in one part of its attractor.
ERRORS, CURVES_APART, CHAOS_APART = 4.0, 0.02, 0.3
# An orbit whose averages are within this share of that allowance of a known attractor's need be followed no further.
FAMILIAR = 0.3
# An attractor whose bounds are within this share of its range of those at another site may be its continuation.
AKIN = 0.15
# Newton's method may move an inherited cycle by this many times the scale of the states.
INHERITED_REACH = 1.0
# Waves in which cycles, and in which orbits, are passed to adjacent sites. The second kind is far more costly.
CYCLE_WAVES, ORBIT_WAVES = 48, 6


@dataclass(frozen=True, eq=False)
class Sites:
    """A row of `parameters` for each site, and of `scale`, the size that each state can reach there.

    `populations` are the sets of states that come and go together. `pulse` is called often, and may raise to cancel.
    """

    system: System
    populations: tuple[Integers, ...]
    parameters: Floats
    scale: Floats
    pulse: Callable[[], None]

    def __len__(self) -> int:
        return len(self.parameters)

    def __getitem__(self, rows: Integers | Mask) -> "Sites":
        return replace(self, parameters=picked(self.parameters, rows), scale=picked(self.scale, rows))

    @property
    def solvable(self) -> bool:
        return self.system.size <= CHART.newton_states

    def ensemble(self, starts: Floats) -> Ensemble:
        return Ensemble.of(self.system, onto_totals(self.system, starts, self.parameters), self.parameters, 1)

    def nudged(self, states: Floats, peaks: Floats) -> Floats:
        """Starts beside an attractor, off any unstable cycle, symmetry or boundary that it lies on."""
        domain, nudges = self.system.domain, SEED_NUDGE * generic_directions(1, self.system.size, 0)
        lifted = np.maximum(states, LIFTED * np.where(peaks > 0, peaks, self.scale))
        moved = np.where(domain.nonnegative, lifted * (1 + nudges), states + nudges * LEAST_SCALE * self.scale)
        # What has passed an end of its interval is reflected in it.
        return 2 * domain.clip(moved) - moved if domain.walled else moved

    def alive(self, fates: Fates) -> Integers:
        """The number of states in the populations that are present. An empty class does not count."""
        alive = np.full(fates.shape, self.system.size)
        for states in self.populations:
            alive -= len(states) * every(fates["absent"][..., states])
        return np.where(self.system.domain.extinct(fates["absent"]), 0, alive)


def rank(records: Fates) -> Integers:
    """Least for the simplest attractor of those that keep the most states alive; after them, doubt, then divergence."""
    kind, size = records["kind"], records["low"].shape[-1]
    order = (((size - records["alive"]) * len(Outcome) + kind) << 16) + records["period"]
    worst = ((size + 1) * len(Outcome)) << 16
    rest = worst + np.where(kind == Outcome.NONE, 2, kind == Outcome.DIVERGENT)
    return np.asarray(np.where(attracting(records), order, rest))


def same(known: Fates, new: Fates, scale: Floats) -> Mask:
    """Whether two records at one site may be of one attractor."""
    apart = np.maximum(np.abs(known["high"] - new["high"]), np.abs(known["low"] - new["low"]))
    size = np.maximum(np.maximum(new["high"], -new["low"]), LEAST_SCALE * scale)
    apart_share, extent = largest(apart / size), largest((new["high"] - new["low"]) / size)
    cycles = (known["period"] == new["period"]) & (apart_share <= SAME_CYCLE)
    chaos = (known["kind"] == Outcome.CHAOTIC) | (new["kind"] == Outcome.CHAOTIC)
    share = np.where(chaos, CHAOS_APART, CURVES_APART) * np.maximum(known["deviation"], new["deviation"])
    alike = apart_share <= SAME_RANGE * extent
    aperiodic = (averages_apart(known, new) <= ERRORS * (known["error"] + new["error"]) + share) | alike
    # The members of one continuum are one outcome, and so is the approach to a heteroclinic cycle, however far along.
    continua = (known["remark"] == Remark.CONTINUUM) & (new["remark"] == Remark.CONTINUUM)
    cycles |= (continua & (known["period"] == new["period"])) | (new["alive"] == 0)
    replacing = known["kind"] == Outcome.HETEROCLINIC, new["kind"] == Outcome.HETEROCLINIC
    aperiodic = np.where(replacing[0] | replacing[1], replacing[0] & replacing[1], aperiodic)
    periodic = (known["period"] > 0).astype(int) + (new["period"] > 0)
    return np.asarray(np.choose(periodic, [aperiodic, alike, cycles]) & (known["alive"] == new["alive"]))


class Donors(NamedTuple):
    """The `SLOTS` records of each of some sites, with their labels."""

    known: Fates
    labels: Integers

    @staticmethod
    def of(known: Fates) -> "Donors":
        known = np.ascontiguousarray(known).reshape(-1, SLOTS)
        return Donors(known, _labels(known))


class AttractorGrid:
    """`known` holds `SLOTS` records for each site, in order of rank. Sites are numbered row by row.

    `labels` has those of the records, and `counts` the number of attractors.
    """

    def __init__(self, sites: Sites, shape: tuple[int, int]) -> None:
        self.sites, self.shape = sites, shape
        self.known = blank((len(sites), SLOTS), sites.system.size)
        self.counts = np.zeros(len(sites), dtype=np.intp)
        self.labels = _labels(self.known)

    def start(self, places: Integers, starts: Floats) -> Mask:
        """Follow an orbit from each start. Like the next three methods, returns the sites that gained an attractor."""

        def familiar(rows: Integers, new: Fates) -> Mask:
            known = picked(self.known, places[rows])
            allowance = np.where(known["kind"] == Outcome.CHAOTIC, CHAOS_APART, CURVES_APART)
            limit = FAMILIAR * allowance * known["deviation"]
            close = (averages_apart(known, new[:, None]) < limit) & (known["alive"] == self.sites.alive(new)[:, None])
            return np.asarray((close & attracting(known) & (known["period"] == 0)).any(axis=1))

        sites = self.sites[places]
        fates = settle(
            sites.ensemble(starts),
            CHART,
            scale=sites.scale,
            contested=self.counts[places] > 0,
            enough=familiar,
            progress=lambda stage, fraction: sites.pulse(),
        )
        return self._enter(places, fates)

    def solve(self, places: Integers, guesses: Wide, periods: Integers) -> Mask:
        fates = blank(len(places), self.sites.system.size)
        for rows in batches(np.arange(len(places)), 8 * self.sites.system.size**2):
            self.sites.pulse()
            sites = self.sites[places[rows]]
            ensemble = Ensemble(sites.system, guesses[rows], sites.parameters, 1)
            scale = sites.scale
            put(fates, rows, stable_cycles(ensemble, periods[rows], LEAST_SCALE * scale, INHERITED_REACH * scale))
        return self._enter(places, fates)

    def inherit_cycles(self, places: Integers, donors: Donors, givers: Integers) -> Mask:
        """Solve at each of `places` for the cycles of another site, its giver, that it seems to lack."""
        if not self.sites.solvable:
            return np.zeros(len(self.sites), dtype=bool)
        theirs = picked(donors.labels, givers)
        rows, slots = np.nonzero(self._lacking(places, theirs) & (theirs % PERIODS > 0))
        seeds = _records(donors.known, givers[rows], slots)
        return self.solve(places[rows], state_of(seeds), seeds["period"].copy())

    def inherit_orbits(self, places: Integers, donors: Donors, givers: Integers) -> Mask:
        """Follow at each of `places`, from where they were, the attractors of its giver that it has no match for."""
        rows, slots = np.nonzero(self._unmatched(places, donors, givers))
        if not len(rows):
            return np.zeros(len(self.sites), dtype=bool)
        seeds = _records(donors.known, givers[rows], slots)
        return self.start(places[rows], self.sites[places[rows]].nudged(state_of(seeds).doubles, seeds["high"]))

    def spread(self, stride: int) -> None:
        """Pass attractors on, in one `stride` and then from site to site while any are gained."""
        fresh = np.ones(len(self.sites), dtype=bool)
        self._spread_cycles(fresh)
        gained = self._pass_orbits(fresh, stride) if stride > 1 else ~fresh
        for _ in range(ORBIT_WAVES):
            fresh = self._pass_orbits(fresh, 1)
            gained |= fresh
        self._spread_cycles(gained)

    def _spread_cycles(self, fresh: Mask) -> None:
        for _ in range(CYCLE_WAVES):
            if not (self.sites.solvable and fresh.any()):
                return
            givers, takers = self._pairs(fresh, 1)
            # Most neighbours have the same cycles, which a sum tells more cheaply than a comparison of records.
            periods, alive = np.maximum(self.labels, 0) % PERIODS, self.labels // PERIODS
            sums = np.square(periods * (alive + 1)).sum(axis=1)
            differ = (sums[givers] != sums[takers]) & (sums[givers] > 0)
            fresh = self.inherit_cycles(takers[differ], Donors(self.known, self.labels), givers[differ])

    def _pass_orbits(self, fresh: Mask, stride: int) -> Mask:
        """To each site, from one neighbour that has more attractors or keeps more states alive."""
        givers, takers = self._pairs(fresh, stride)
        alive = self.known["alive"][:, 0]
        richer = (self.counts[givers] > self.counts[takers]) | (alive[givers] > alive[takers])
        takers, first = np.unique(takers[richer], return_index=True)
        donors, givers = Donors.of(picked(self.known, givers[richer][first])), np.arange(len(takers))
        return self.inherit_cycles(takers, donors, givers) | self.inherit_orbits(takers, donors, givers)

    def _pairs(self, fresh: Mask, stride: int) -> tuple[Integers, Integers]:
        """Each of the `fresh` sites, paired with each site that is `stride` rows or columns away."""
        rows, columns = np.divmod(np.flatnonzero(fresh), self.shape[1])
        to_rows, to_columns = rows + stride * np.c_[[-1, 1, 0, 0]], columns + stride * np.c_[[0, 0, -1, 1]]
        inside = (to_rows >= 0) & (to_rows < self.shape[0]) & (to_columns >= 0) & (to_columns < self.shape[1])
        givers = np.broadcast_to(np.flatnonzero(fresh), inside.shape)
        return givers[inside], (to_rows * self.shape[1] + to_columns)[inside]

    def _lacking(self, places: Integers, theirs: Integers) -> Mask:
        """Of the attractors with `theirs` as labels, those of each label of which the site has fewer."""
        theirs, ours = theirs.T.copy(), picked(self.labels, places).T.copy()
        surplus = np.zeros(theirs.shape, dtype=np.int8)
        for slot in range(SLOTS):
            surplus += theirs == theirs[slot]
            surplus -= theirs == ours[slot]
        return np.ascontiguousarray(((surplus > 0) & (theirs >= 0)).T)

    def _unmatched(self, places: Integers, donors: Donors, givers: Integers) -> Mask:
        """The givers' attractors that are left once each of the site's is paired with the nearest of its kin."""
        theirs = picked(donors.labels, givers)
        left = self._lacking(places, theirs)
        for slot in range(SLOTS):
            if not len(rows := np.flatnonzero(some(left) & (self.counts[places] > slot))):
                break
            ours, others = _records(self.known, places[rows], slot)[:, None], picked(donors.known, givers[rows])
            scale = self.sites.scale[places[rows], None]
            apart = largest(np.maximum(abs(ours["high"] - others["high"]), abs(ours["low"] - others["low"])) / scale)
            akin = (apart <= AKIN * largest((ours["high"] - ours["low"]) / scale)) & (ours["alive"] == others["alive"])
            apart = np.where((theirs[rows] >= 0) & (akin | (theirs[rows] == _labels(ours))), apart, np.inf)
            paired = np.isfinite(apart).any(axis=1)
            rows, nearest = rows[paired], apart[paired].argmin(axis=1)
            left[rows, nearest], theirs[rows, nearest] = False, -1
        return left

    def _enter(self, places: Integers, records: Fates) -> Mask:
        gained = np.zeros(len(self.sites), dtype=bool)
        records["alive"] = self.sites.alive(records)
        waiting = np.flatnonzero((records["kind"] != Outcome.NONE) & (records["remark"] != Remark.UNSTABLE))
        while len(waiting):
            sites, first = np.unique(places[waiting], return_index=True)
            gained[sites] |= self._enter_once(sites, picked(records, waiting[first]))
            waiting = np.delete(waiting, first)
        return gained

    def _enter_once(self, sites: Integers, new: Fates) -> Mask:
        """Add one record to each site. One that is no attractor is kept only until there is something better."""
        counts, real = self.counts[sites], attracting(new)
        for slot in range(int(counts.max())):
            rows = np.flatnonzero(real & (counts > slot))
            real[rows] = ~same(
                _records(self.known, sites[rows], slot), picked(new, rows), self.sites.scale[sites[rows]]
            )
        slots = np.minimum(counts, SLOTS - 1)
        kept = (real | (counts == 0)) & (rank(new) < rank(_records(self.known, sites, slots)))
        put(self.known.reshape(-1), sites[kept] * SLOTS + slots[kept], picked(new, kept))
        self.labels[sites[kept], slots[kept]] = _labels(new)[kept]
        self.counts[sites[kept & real]] = slots[kept & real] + 1
        mixed = sites[kept & (counts > 0)]
        order = np.argsort(rank(picked(self.known, mixed)), axis=1, kind="stable")
        put(self.known, mixed, _records(self.known, mixed[:, None], order))
        self.labels[mixed] = self.labels[mixed[:, None], order]
        return np.asarray(kept & real)


def _labels(records: Fates) -> Integers:
    """One number for an attractor's period and survivors, or -1 for a record that is none."""
    return np.where(attracting(records), records["alive"] * PERIODS + records["period"], -1)


def _records(known: Fates, sites: Integers, slots: Integers | int) -> Fates:
    """`known[sites, slots]`, which NumPy would copy field by field."""
    return known.reshape(-1).take(sites * SLOTS + slots)
