"""The distinct attractors at each of several rows of parameters, and which of them a start leads to.

Starts are run in lengthening rounds, and each stops as soon as it is caught by a known attractor. Only one of the rest
at a time is classified in full, which either adds an attractor that catches its companions or confirms a known one.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import sqrt

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, frozen, some
from lemmus.bifurcation.cycles import absent_states, same_cycle
from lemmus.bifurcation.tolerances import FAINT
from lemmus.engine.wide import Wide
from lemmus.model.system import System
from lemmus.model.totals import onto_totals
from lemmus.progress import Progress, silent
from lemmus.simulation.attractor import APERIODIC, PERIODIC, Attractor
from lemmus.simulation.budget import Budget, batches
from lemmus.simulation.clouds import BURSTS, cloud_times, clouds
from lemmus.simulation.continua import among_neutral_curves, at_rest
from lemmus.simulation.describe import describe
from lemmus.simulation.divergence import failures
from lemmus.simulation.fates import Remark
from lemmus.simulation.lanes import Lanes
from lemmus.simulation.settle import settle
from lemmus.simulation.tolerances import ABSENT_SHARE, NEUTRAL_EXPONENT
from lemmus.simulation.traps import PROBE_STRIDE, PROBES, CloudTrap, CycleTrap, FaceTrap, Trap

# The label of a start that was neither caught nor classified within the limits.
UNDECIDED = -1
NEUTRAL_CURVES = "the outcomes form a continuum of closed curves, in which none attracts its neighbours"
# Curves whose rotation numbers agree this well are one if they are this near, relative to their size.
SAME_ROTATION = 1e-5
NEARBY_CURVE = 0.05
# Distances whose median says how near: enough for a comparison that is seldom close.
MEDIAN_OF = 64
# Orbits that test whether chaos is only a transient.
WITNESSES = 8
# Starts that are classified at once at a lone site. It can afford several, since the engine runs them side by side.
LONE_LOOKS = 8
# Distinct attractors at one site beyond which they are taken to form a continuum.
MOST_ATTRACTORS = 40


@dataclass(frozen=True, kw_only=True)
class Scrutiny:
    """The effort of a census.

    Starts run for each number of `steps` in turn. After the round numbered `first_look`, and up to `looks` times after
    the last, one uncaught start a site is classified under `budget`. An orbit within `radius` of a cycle, relative, has
    arrived. A cloud has `cloud` points. A round that would take more than `work` operations is left out.
    The cloud of a curve is spread over `curve_stretch` times as many steps, since an orbit may go round it very slowly.
    """

    steps: tuple[int, ...]
    first_look: int
    looks: int
    radius: float
    cloud: int
    budget: Budget
    work: float
    curve_stretch: int = 1


@dataclass(eq=False)
class Entry:
    """One attractor at one site. `label` is its place in the census; `origin` is for whoever added it.

    An entry that turned out to be a long transient `leads_to` another.
    """

    label: int
    site: int
    attractor: Attractor
    traps: list[Trap] = field(default_factory=list)
    origin: object = None
    leads_to: "Entry | None" = None

    @property
    def cloud(self) -> CloudTrap | None:
        return self.traps[0] if self.traps and isinstance(self.traps[0], CloudTrap) else None

    @property
    def isolated_cycle(self) -> bool:
        return self.attractor.type in PERIODIC and not self.attractor.continuum


def cycle_attractor(system: System, points: Floats, parameters: Floats, exponent: float) -> Attractor:
    absent = absent_states(system, points)
    extinct = bool(absent) and bool(system.domain.extinct(~some(points.T != 0)))
    points = frozen(points)
    with np.errstate(all="ignore"):
        lowest = np.log10(points.min(axis=0))
        # What doubles hold of a deep dip is too little to tell its depth.
        if (faint := (points < FAINT) & points.any(axis=0) & system.domain.nonnegative).any():
            lanes = Lanes.of(system, points[faint.sum(axis=1).argmin(), None], parameters, 1)
            lowest = lanes.path(len(points)).logs[0].min(axis=0) / np.log(10)
        lowest = np.where(system.domain.nonnegative, lowest, np.nan)
    return Attractor(
        type="extinction" if extinct else "equilibrium" if len(points) == 1 else "cycle",
        period=None if extinct else len(points),
        lyapunov=exponent,
        lyapunov_error=NEUTRAL_EXPONENT,
        state=points[0],
        points=points,
        absent=absent,
        log10_minimum=frozen(lowest),
    )


def with_share(attractor: Attractor, arrivals: int, starts: int) -> Attractor:
    """The error is binomial, with one start added to each side so that a share of 0 or 1 does not seem exact."""
    if not starts:
        return attractor
    padded = (arrivals + 1) / (starts + 2)
    return replace(attractor, share=float(arrivals / starts), share_error=sqrt(padded * (1 - padded) / starts))


@dataclass(eq=False)
class _Batch:
    """Starts on their way. `live` lists those that have no label yet, of which some were `tried` in vain."""

    sites: Integers
    starts: Floats
    states: Wide
    labels: Integers
    live: Integers
    tried: Mask

    @staticmethod
    def of(sites: Integers, starts: Floats) -> "_Batch":
        count = len(starts)
        return _Batch(
            sites, starts, Wide.of(starts), np.full(count, UNDECIDED), np.arange(count), np.zeros(count, bool)
        )

    def label(self, rows: Integers, labels: Integers | int) -> None:
        self.labels[rows] = labels

    def restarts(self, rows: Integers) -> Wide:
        """Where to classify from. The classifier must see for itself how an orbit came to have zeros."""
        states = self.states[rows]
        landed = some((states.digits == 0) & (self.starts[rows] != 0))
        return states.with_doubles(np.broadcast_to(landed[:, None], states.digits.shape), self.starts[rows])

    def prune(self) -> None:
        self.live = self.live[self.labels[self.live] == UNDECIDED]


class Census:
    """A site is a row of `parameters`, with the `typical` size of each state there."""

    def __init__(
        self, system: System, parameters: Floats, typical: Floats, scrutiny: Scrutiny, seed: int, threads: int | None
    ) -> None:
        self.system, self.parameters, self.typical = system, parameters, typical
        self.scrutiny, self.seed, self.threads = scrutiny, seed, threads
        self.cloud_times = cloud_times(system, scrutiny.cloud)
        self.entries: list[Entry] = []
        self.at: list[list[Entry]] = [[] for _ in parameters]
        self.crowded = False
        """Whether some site has more attractors than are kept."""
        self.on_cycles: Callable[[Sequence[Entry]], None] = lambda entries: None
        """Called with the equilibria and cycles that simulation has just found."""

    def known_cycle(self, site: int, points: Floats) -> Entry | None:
        floor = self.typical[site] * ~self.system.domain.nonnegative
        for entry in self.at[site]:
            known = entry.attractor.points
            alike = known is not None and len(known) == len(points) and entry.isolated_cycle
            if alike and same_cycle(np.asarray(known)[None], points, floor)[0]:
                return entry
        return None

    def add_cycle(self, site: int, attractor: Attractor) -> Entry:
        """The entry of an equilibrium or cycle, new unless it is known."""
        points = attractor.points
        assert points is not None
        if known := self.known_cycle(site, points):
            return known
        # An orbit that is merely near a cycle which is not attracting may well leave it.
        attracting = attractor.lyapunov is not None and attractor.lyapunov < -(attractor.lyapunov_error or 0)
        trap = CycleTrap.around(points, self.typical[site], self.scrutiny.radius, self.system.domain.nonnegative)
        trap = trap if attracting else CycleTrap(points, 1e-9 * np.abs(points))
        # Extinction is one outcome, whatever the traits have come to.
        if attractor.type == "extinction" and (known := self._only(site, "extinction")):
            known.traps.append(trap)
            return known
        return self._enter(site, attractor, [trap])

    def fates(
        self, sites: Integers, starts: Floats, progress: Progress = silent, *, insist: bool = False, share: float = 1.0
    ) -> Integers:
        """The label of each start's attractor, or UNDECIDED. `sites` must be sorted.

        With `insist`, every start that is not caught is classified. The starts get `share` of the allowed work.
        """
        batch, scrutiny = _Batch.of(sites, onto_totals(self.system, starts, self._values(sites))), self.scrutiny
        with np.errstate(all="ignore"):
            for number, steps in enumerate(scrutiny.steps):
                if not batch.live.size or (
                    number > scrutiny.first_look and not self.affords(batch.live.size * steps / share)
                ):
                    break
                progress("Following starts to their attractors", number / len(scrutiny.steps))
                self._run(batch, steps)
                self._catch(batch)
                if number == scrutiny.first_look:
                    self._look(batch, batch.live, progress)
            curious = batch.live
            if insist and curious.size:
                batch.label(curious, self.identify(sites[curious], batch.restarts(curious), progress))
            for _ in range(scrutiny.looks):
                curious = self._look(batch, curious, progress)
        return batch.labels

    def affords(self, steps: float) -> bool:
        return steps * len(self.system.graph.nodes) <= self.scrutiny.work

    def final(self, label: int) -> Entry | None:
        """The entry that a label stands for, once transients are seen through."""
        entry = None if label == UNDECIDED else self.entries[label]
        while entry is not None and entry.leads_to is not None:
            entry = entry.leads_to
        return entry

    def lasting(self, site: int) -> list[Entry]:
        return [entry for entry in self.at[site] if entry.leads_to is None]

    @np.errstate(all="ignore")
    def expose_transients(self, entries: Iterable[Entry], steps: int) -> None:
        """Run several orbits on each of `entries` that has a rival. An attractor loses none of them to it."""
        suspects = [
            e for e in entries if e.cloud and e.attractor.type in ("chaotic", "unresolved") and len(self.at[e.site]) > 1
        ]
        suspects.sort(key=lambda entry: entry.site)
        if not suspects:
            return
        while not self.affords(steps * WITNESSES * len(suspects)):
            steps //= 2
        sites = np.repeat([entry.site for entry in suspects], WITNESSES)
        known = [entry.cloud.points for entry in suspects if entry.cloud]
        starts = np.concatenate([points[:: len(points) // WITNESSES][:WITNESSES] for points in known])
        # Unless they are nudged, the points of one orbit only repeat each other.
        starts *= 1 + 1e-12 * np.random.default_rng(self.seed).standard_normal(starts.shape)
        batch = _Batch.of(sites, self.system.domain.clip(starts))
        self._run(batch, steps)
        self._catch(batch)
        for entry, labels in zip(suspects, batch.labels.reshape(-1, WITNESSES).tolist(), strict=True):
            ends = [end for end in map(self.final, labels) if end not in (None, entry)]
            ends = [end for end in ends if end and end.attractor.type != "unresolved"]
            if len(ends) > (WITNESSES // 2 if entry.attractor.type == "unresolved" else 0):
                entry.leads_to = ends[0]

    def lanes(self, sites: Integers, states: Floats | Wide) -> Lanes:
        return Lanes(
            self.system, states if isinstance(states, Wide) else Wide.of(states), self._values(sites), self.threads
        )

    def _values(self, sites: Integers) -> Floats:
        values: Floats = self.parameters[0] if len(self.parameters) == 1 else self.parameters[sites]
        return values

    def _run(self, batch: _Batch, steps: int) -> None:
        live, before = batch.live, batch.states[batch.live]
        moved, failed = self.lanes(batch.sites[live], before).advanced(steps)
        batch.states[live] = moved.wide
        if failed.any():
            self._diverge(batch, live[failed], before[failed], steps)

    def _diverge(self, batch: _Batch, rows: Integers, before: Wide, steps: int) -> None:
        sites, firsts, inverse = np.unique(batch.sites[rows], return_index=True, return_inverse=True)
        new = np.array([self._only(site, "divergent") is None for site in sites])
        if new.any():
            reasons = failures(self.lanes(sites[new], before[firsts[new]]), steps)
            for site, reason in zip(sites[new].tolist(), reasons, strict=True):
                self._enter(site, Attractor(type="divergent", reason=reason), [])
        labels = [entry.label for site in sites if (entry := self._only(site, "divergent"))]
        batch.label(rows, np.array(labels)[inverse])
        batch.prune()

    def _catch(self, batch: _Batch, entries: Sequence[Entry] | None = None) -> None:
        """Label the live starts that have arrived at any entry, or at one of `entries`."""
        live, sites = batch.live, batch.sites[batch.live]
        if entries is None:
            entries = [entry for site in np.unique(sites).tolist() for entry in self.at[site]]
        for cycles in (True, False):
            wanted = [entry for entry in entries if entry.traps and (entry.cloud is None) == cycles]
            if not wanted or not live.size:
                continue
            of_entries = np.array([entry.site for entry in wanted])
            if not cycles:
                live = live[np.isin(sites, of_entries) & (batch.labels[live] == UNDECIDED)]
                sites = batch.sites[live]
            probes = batch.states[live].doubles[:, None] if cycles else self._probes(sites, batch.states[live])
            bounds = zip(np.searchsorted(sites, of_entries), np.searchsorted(sites, of_entries, "right"), strict=True)
            # Unresolved orbits come last, since they may lie beside an attractor without being one.
            for entry, (low, high) in sorted(zip(wanted, bounds, strict=True), key=_precedence):
                for trap in entry.traps if high > low else ():
                    caught = live[low:high][trap.holds(probes[low:high])]
                    batch.label(caught[batch.labels[caught] == UNDECIDED], entry.label)
        batch.prune()
        self._catch_on_continua(batch, [entry for entry in entries if entry.attractor.continuum and not entry.leads_to])

    def _catch_on_continua(self, batch: _Batch, entries: Sequence[Entry]) -> None:
        """An orbit at rest belongs to a continuum of its period; any other that stays bounded, to one of curves."""
        for kind in sorted({_family(entry.attractor) for entry in entries}, reverse=True):
            labels = np.full(len(self.parameters), UNDECIDED)
            for entry in entries:
                if _family(entry.attractor) == kind:
                    labels[entry.site] = entry.label
            rows = batch.live[labels[batch.sites[batch.live]] != UNDECIDED]
            period, absent = kind
            if period and rows.size:
                lanes = self.lanes(batch.sites[rows], batch.states[rows])
                rows = rows[
                    at_rest(lanes, period, np.isin(self.system.states, absent), self.typical[batch.sites[rows]])
                ]
            batch.label(rows, labels[batch.sites[rows]])
            batch.prune()

    def _probes(self, sites: Integers, states: Wide) -> Floats:
        steps, probes = PROBES * PROBE_STRIDE, np.empty((len(states), PROBES, self.system.size))
        for rows in batches(np.arange(len(states)), steps * self.system.size):
            probes[rows] = self.lanes(sites[rows], states[rows]).following(steps)[:, ::PROBE_STRIDE]
        return probes

    def _look(self, batch: _Batch, candidates: Integers, progress: Progress) -> Integers:
        """Classify one of the candidates at each site. Returns those left at the sites where that found something."""
        candidates = np.extract((batch.labels[candidates] == UNDECIDED) & ~batch.tried[candidates], candidates)
        lone = len(self.parameters) == 1
        if not candidates.size or (lone and self.crowded):
            return candidates
        rank = np.arange(len(candidates)) - np.searchsorted(batch.sites[candidates], batch.sites[candidates])
        chosen = candidates[rank < (LONE_LOOKS if lone else 1)]
        known, batch.tried[chosen] = len(self.entries), True
        labels = self.identify(batch.sites[chosen], batch.restarts(chosen), progress)
        batch.label(chosen, labels)
        batch.prune()
        self._catch(batch, [*self.entries[known:], *(self.entries[i] for i in set(labels.tolist()) if 0 <= i < known)])
        if lone:
            # Where fates can only be told one by one, a few more make no dent in thousands.
            left: Integers = candidates[batch.labels[candidates] == UNDECIDED]
            futile = len(self.entries) == known and len(left) + len(chosen) == len(candidates)
            return left[:0] if futile and len(left) > LONE_LOOKS * self.scrutiny.looks else left
        return candidates[np.isin(batch.sites[candidates], batch.sites[chosen[labels >= known]])]

    def identify(self, sites: Integers, states: Floats | Wide, progress: Progress = silent) -> Integers:
        """Classify each start in full, and return the label of its attractor."""
        known, budget, lanes = len(self.entries), self.scrutiny.budget, self.lanes(sites, states)
        fates = settle(lanes, budget, scale=self.typical[sites], seed=self.seed, progress=progress)
        # Neither an orbit that sits on an unstable cycle, nor one that is on its way to a known cycle, is an outcome.
        cyclic = np.array([any(entry.isolated_cycle for entry in self.at[site]) for site in sites.tolist()], dtype=bool)
        rows = np.flatnonzero((fates["remark"] != Remark.UNSTABLE) & ~(cyclic & (fates["remark"] == Remark.CLOSING_IN)))
        found, labels = describe(fates[rows], lanes[rows], budget), np.full(len(sites), UNDECIDED)
        traps = dict(self._clouds(sites[rows], found))
        for i, (row, attractor) in enumerate(zip(rows.tolist(), found, strict=True)):
            labels[row] = self._place(int(sites[row]), attractor, traps.get(i))
        self._join_neutral_curves(self.entries[known:])
        self.on_cycles([entry for entry in self.entries[known:] if entry.isolated_cycle and not entry.leads_to])
        return labels

    def _place(self, site: int, attractor: Attractor, cloud: CloudTrap | None) -> int:
        if len(self.at[site]) >= MOST_ATTRACTORS:
            self.crowded = True
            return UNDECIDED
        if attractor.continuum and attractor.type != "extinction":
            same = (e for e in self.at[site] if e.attractor.continuum and _family(e.attractor) == _family(attractor))
            return (next(same, None) or self._enter(site, attractor, [])).label
        if attractor.type in PERIODIC:
            return self.add_cycle(site, replace(attractor, continuum=False) if attractor.continuum else attractor).label
        if attractor.type == "heteroclinic":
            residents = np.array([np.isin(self.system.states, names) for names in attractor.sequence])
            same = (entry for entry in self.at[site] if entry.attractor.sequence == attractor.sequence)
            return (
                next(same, None)
                or self._enter(site, attractor, [FaceTrap(residents, ABSENT_SHARE * self.typical[site])])
            ).label
        for entry in self.at[site]:
            if cloud and entry.cloud and _one_attractor(entry.attractor, entry.cloud, attractor, cloud):
                if entry.attractor.type == "unresolved":
                    entry.attractor = attractor
                entry.traps.append(cloud)
                return entry.label
        traps: list[Trap] = [] if cloud is None else [cloud]
        if attractor.type in ("divergent", "unresolved") and (only := self._only(site, attractor.type)):
            only.traps += traps
            return only.label
        return self._enter(site, attractor, traps).label

    def _join_neutral_curves(self, new: Sequence[Entry]) -> None:
        """Where a second curve turns out to have neighbours like it, all that does not attract becomes one entry."""
        curves = [
            entry
            for entry in new
            if entry.attractor.type in ("invariant-curve", "torus")
            and sum(other.attractor.type in APERIODIC or other.attractor.continuum for other in self.at[entry.site]) > 1
        ]
        if not curves:
            return
        sites = np.array([entry.site for entry in curves])
        lanes = self.lanes(sites, np.array([entry.attractor.state for entry in curves]))
        for site in np.unique(sites[among_neutral_curves(lanes, self.typical[sites])]).tolist():
            members = [entry for entry in self.lasting(site) if _may_be_neutral(entry.attractor)]
            family = self._enter(site, Attractor(type="unresolved", continuum=True, reason=NEUTRAL_CURVES), [])
            for entry in members:
                entry.leads_to = family

    def _clouds(self, sites: Integers, found: Sequence[Attractor]) -> Iterator[tuple[int, CloudTrap]]:
        wanted = [a.type in (*APERIODIC, "unresolved") and a.state is not None for a in found]
        stretches = np.array([self.scrutiny.curve_stretch if a.type == "invariant-curve" else 1 for a in found])
        bursts = self.cloud_times.reshape(BURSTS, -1)
        for stretch in set(stretches[wanted].tolist()):
            rows, times = np.flatnonzero((stretches == stretch) & wanted), bursts + (stretch - 1) * bursts[:, :1]
            lanes = self.lanes(sites[rows], np.array([found[row].state for row in rows.tolist()]))
            for row, points in zip(rows.tolist(), clouds(lanes, times.ravel()), strict=True):
                if not self.system.domain.outside(points).any():
                    yield row, CloudTrap(points, self.typical[sites[row]])

    def _only(self, site: int, kind: str) -> Entry | None:
        """A site has one entry for all divergence, and one for all that is unresolved."""
        return next((entry for entry in self.at[site] if entry.attractor.type == kind and not entry.leads_to), None)

    def _enter(self, site: int, attractor: Attractor, traps: list[Trap]) -> Entry:
        entry = Entry(len(self.entries), site, attractor, traps)
        self.entries.append(entry)
        self.at[site].append(entry)
        return entry


def _one_attractor(a: Attractor, a_cloud: CloudTrap, b: Attractor, b_cloud: CloudTrap) -> bool:
    if a_cloud.overlaps(b_cloud):
        return True
    if a.rotation_number is None or b.rotation_number is None:
        return False
    # All orbits on a curve share its rotation number, however unevenly their points cover it.
    if a.pieces != b.pieces or abs(a.rotation_number - b.rotation_number) > SAME_ROTATION:
        return False
    # So may two nested curves. But points of the same curve can lie no farther off than the cloud's gaps are wide.
    apart = float(np.median(a_cloud.distances(b_cloud.sample[:MEDIAN_OF])))
    return apart < NEARBY_CURVE and apart < a_cloud.widest_gap(a.pieces or 1)


def _family(attractor: Attractor) -> tuple[int, tuple[str, ...]]:
    """What the members of one continuum share."""
    return attractor.period or 0, attractor.absent


def _may_be_neutral(attractor: Attractor) -> bool:
    if attractor.type in PERIODIC:
        return not (attractor.lyapunov or 0) < -(attractor.lyapunov_error or 0)
    return attractor.type in (*APERIODIC, "unresolved")


def _precedence(item: tuple[Entry, object]) -> int:
    return {"invariant-curve": 0, "unresolved": 2, "heteroclinic": 2}.get(item[0].attractor.type, 1)
