"""The attractors known on a rectangle of sites, which pass them on to their neighbours."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, every, largest
from lemmus.engine.wide import Wide
from lemmus.model.system import System
from lemmus.model.transformations.totals import onto_totals
from lemmus.simulation.budget import CHART, batches
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.fates import Fates, Remark, attracting, averages_apart, blank, state_of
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
        return replace(self, parameters=self.parameters[rows], scale=self.scale[rows])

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


class AttractorGrid:
    """`known` holds `SLOTS` records for each site, in order of rank. Sites are numbered row by row."""

    def __init__(self, sites: Sites, shape: tuple[int, int]) -> None:
        self.sites, self.shape = sites, shape
        self.known = blank((len(sites), SLOTS), sites.system.size)
        self.counts = np.zeros(len(sites), dtype=np.intp)

    def start(self, places: Integers, starts: Floats) -> Mask:
        """Follow an orbit from each start. Like the next two methods, returns the sites that gained an attractor."""

        def familiar(rows: Integers, new: Fates) -> Mask:
            known = self.known[["period", "kind", "alive", "mean", "deviation"]][places[rows]]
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
            fates[rows] = stable_cycles(ensemble, periods[rows], LEAST_SCALE * scale, INHERITED_REACH * scale)
        return self._enter(places, fates)

    def inherit(self, places: Integers, donors: Fates, *, orbits: bool) -> Mask:
        """Try at each of `places` the attractors of another site, in a row of `donors`, that it seems to lack.

        Cycles are solved for. With `orbits`, what that does not account for is followed from where it was.
        """
        gained = np.zeros(len(self.sites), dtype=bool)
        if self.sites.solvable:
            rows, slots = np.nonzero(self._lacking(places, donors) & (donors["period"] > 0))
            gained |= self.solve(places[rows], state_of(donors[rows, slots]), donors["period"][rows, slots])
        if orbits:
            rows, slots = np.nonzero(self._unmatched(places, donors))
            seeds = donors[rows, slots]
            gained |= self.start(places[rows], self.sites[places[rows]].nudged(state_of(seeds).doubles, seeds["high"]))
        return gained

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
            sums = np.square(self.known["period"] * (self.known["alive"] + 1)).sum(axis=1)
            differ = (sums[givers] != sums[takers]) & (sums[givers] > 0)
            fresh = self.inherit(takers[differ], self.known[givers[differ]], orbits=False)

    def _pass_orbits(self, fresh: Mask, stride: int) -> Mask:
        """To each site, from one neighbour that has more attractors or keeps more states alive."""
        givers, takers = self._pairs(fresh, stride)
        alive = self.known["alive"][:, 0]
        richer = (self.counts[givers] > self.counts[takers]) | (alive[givers] > alive[takers])
        takers, first = np.unique(takers[richer], return_index=True)
        return self.inherit(takers, self.known[givers[richer][first]], orbits=True)

    def _pairs(self, fresh: Mask, stride: int) -> tuple[Integers, Integers]:
        """Each of the `fresh` sites, paired with each site that is `stride` rows or columns away."""
        rows, columns = np.divmod(np.flatnonzero(fresh), self.shape[1])
        to_rows, to_columns = rows + stride * np.c_[[-1, 1, 0, 0]], columns + stride * np.c_[[0, 0, -1, 1]]
        inside = (to_rows >= 0) & (to_rows < self.shape[0]) & (to_columns >= 0) & (to_columns < self.shape[1])
        givers = np.broadcast_to(np.flatnonzero(fresh), inside.shape)
        return givers[inside], (to_rows * self.shape[1] + to_columns)[inside]

    def _lacking(self, places: Integers, donors: Fates) -> Mask:
        """The donors' attractors of each period and set of survivors of which the site has fewer."""
        theirs, ours = _labels(donors), _labels(self.known.take(places, axis=0))
        surplus = np.zeros_like(theirs)
        for slot in range(SLOTS):
            surplus += (theirs == theirs[:, slot, None]).astype(int) - (theirs == ours[:, slot, None])
        return (surplus > 0) & (theirs >= 0)

    def _unmatched(self, places: Integers, donors: Fates) -> Mask:
        """The donors' attractors that are left once each of the site's is paired with the nearest of its kin."""
        theirs = _labels(donors)
        left = self._lacking(places, donors)
        for slot in range(SLOTS):
            rows = np.flatnonzero(left.any(axis=1) & (self.counts[places] > slot))
            ours, others = self.known[places[rows], slot][:, None], donors[rows]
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
            gained[sites] |= self._enter_once(sites, records[waiting[first]])
            waiting = np.delete(waiting, first)
        return gained

    def _enter_once(self, sites: Integers, new: Fates) -> Mask:
        """Add one record to each site. One that is no attractor is kept only until there is something better."""
        counts, real = self.counts[sites], attracting(new)
        for slot in range(int(counts.max())):
            rows = np.flatnonzero(real & (counts > slot))
            real[rows] = ~same(self.known[sites[rows], slot], new[rows], self.sites.scale[sites[rows]])
        slots = np.minimum(counts, SLOTS - 1)
        kept = (real | (counts == 0)) & (rank(new) < rank(self.known[sites, slots]))
        self.known[sites[kept], slots[kept]] = new[kept]
        self.counts[sites[kept & real]] = slots[kept & real] + 1
        mixed = sites[kept & (counts > 0)]
        self.known[mixed] = self.known[mixed[:, None], np.argsort(rank(self.known[mixed]), axis=1, kind="stable")]
        return np.asarray(kept & real)


def _labels(records: Fates) -> Integers:
    return np.where(attracting(records), (records["alive"] << 16) + records["period"], -1)
