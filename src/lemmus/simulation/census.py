"""The distinct attractors at each of several rows of parameters, and which of them a start leads to.

Starts are run in lengthening rounds, and each stops as soon as it is caught by a known attractor. Only one of the rest
at a time is classified in full, which either adds an attractor that catches its companions or confirms a known one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, some
from lemmus.engine.wide import Wide
from lemmus.model.transformations.totals import onto_totals
from lemmus.progress import Progress, silent
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.budget import batches
from lemmus.simulation.classify import describe
from lemmus.simulation.divergence import failures
from lemmus.simulation.fates import Remark
from lemmus.simulation.matching import UNDECIDED, CensusEntry, KnownAttractors, continuum_of
from lemmus.simulation.neighbourhoods import (
    PROBE_STRIDE,
    PROBES,
    CycleNeighbourhood,
    Neighbourhood,
    at_rest,
    first_holding,
)
from lemmus.simulation.settle import settle

# Orbits that test whether chaos is only a transient, and the share by which they are moved apart.
WITNESSES, WITNESS_NUDGE = 8, 1e-12
# Starts that are classified at once at a lone site. It can afford several, since the engine runs them side by side.
LONE_LOOKS = 8
# A step in wide numbers takes about as long as this many in doubles.
WIDE_COST = 4
# Cycles with no more orbits to test than this are tried all at once, since a call for each would cost more.
FEW_ORBITS = 128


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
        labels = np.full(count, UNDECIDED)
        return _Batch(sites, starts, Wide.of(starts), labels, np.arange(count), np.zeros(count, bool))

    def restarts(self, rows: Integers) -> Wide:
        """Where to classify from. The classifier must see for itself how an orbit came to have zeros."""
        states = self.states[rows]
        landed = some((states.digits == 0) & (self.starts[rows] != 0))
        return states.with_doubles(np.broadcast_to(landed[:, None], states.digits.shape), self.starts[rows])

    @property
    def load(self) -> int:
        """What a step of all the live starts costs, in steps of one that doubles can hold."""
        return len(self.live) + (WIDE_COST - 1) * int(np.count_nonzero(some(self.states[self.live].powers != 0)))

    def prune(self) -> None:
        self.live = self.live[self.labels[self.live] == UNDECIDED]


class Census(KnownAttractors):
    """Runs starts, and enters the attractors that they reach."""

    def fates(
        self, sites: Integers, starts: Floats, progress: Progress = silent, *, insist: bool = False, share: float = 1.0
    ) -> Integers:
        """The label of each start's attractor, or UNDECIDED. `sites` must be sorted.

        With `insist`, every start that is not caught is classified. The starts get `share` of the allowed work.
        """
        batch, budget = _Batch.of(sites, onto_totals(self.system, starts, self._values(sites))), self.budget
        with np.errstate(all="ignore"):
            for number, steps in enumerate(budget.steps):
                too_costly = number > budget.first_look and not self.affords(batch.load * steps / share)
                if too_costly or not batch.live.size:
                    break
                progress("Following starts to their attractors", number / len(budget.steps))
                self._run(batch, steps)
                self._catch(batch)
                if number == budget.first_look:
                    self._look(batch, batch.live, progress)
            curious = batch.live
            if insist and curious.size:
                batch.labels[curious] = self.identify(sites[curious], batch.restarts(curious), progress)
            for _ in range(budget.looks):
                curious = self._look(batch, curious, progress)
        return batch.labels

    def affords(self, steps: float) -> bool:
        return steps * len(self.system.graph.nodes) <= self.budget.work

    def affordable(self, steps: int, orbits: int) -> int:
        """`steps`, halved until so many orbits may take them."""
        while not self.affords(steps * orbits):
            steps //= 2
        return steps

    @np.errstate(all="ignore")
    def expose_transients(self, entries: Iterable[CensusEntry], steps: int) -> None:
        """Run several orbits on each of `entries` that has a rival. An attractor loses none of them to it."""
        doubtful = [entry for entry in entries if entry.point_set and entry.attractor.type in ("chaotic", "unresolved")]
        suspects = sorted((entry for entry in doubtful if len(self.at[entry.site]) > 1), key=lambda entry: entry.site)
        if not suspects:
            return
        sites = np.repeat([entry.site for entry in suspects], WITNESSES)
        known = [entry.point_set.points for entry in suspects if entry.point_set]
        starts = np.concatenate([points[:: len(points) // WITNESSES][:WITNESSES] for points in known])
        # Unless they are nudged, the points of one orbit only repeat each other.
        starts *= 1 + WITNESS_NUDGE * np.random.default_rng(self.seed).standard_normal(starts.shape)
        batch = _Batch.of(sites, self.system.domain.clip(starts))
        self._run(batch, self.affordable(steps, len(starts)))
        self._catch(batch)
        for entry, labels in zip(suspects, batch.labels.reshape(-1, WITNESSES).tolist(), strict=True):
            ends = [end for end in map(self.final, labels) if end not in (None, entry)]
            ends = [end for end in ends if end and end.attractor.type != "unresolved"]
            if len(ends) > (WITNESSES // 2 if entry.attractor.type == "unresolved" else 0):
                entry.leads_to = ends[0]

    def _run(self, batch: _Batch, steps: int) -> None:
        live, before = batch.live, batch.states[batch.live]
        moved, failed = self.ensemble(batch.sites[live], before).advanced(steps)
        batch.states[live] = moved.wide
        if failed.any():
            self._diverge(batch, live[failed], before[failed], steps)

    def _diverge(self, batch: _Batch, rows: Integers, before: Wide, steps: int) -> None:
        sites, firsts, inverse = np.unique(batch.sites[rows], return_index=True, return_inverse=True)
        new = np.array([self._only(site, "divergent") is None for site in sites])
        if new.any():
            reasons = failures(self.ensemble(sites[new], before[firsts[new]]), steps)
            for site, reason in zip(sites[new].tolist(), reasons, strict=True):
                self._enter(site, Attractor(type="divergent", reason=reason), [])
        labels = [entry.label for site in sites if (entry := self._only(site, "divergent"))]
        batch.labels[rows] = np.array(labels)[inverse]
        batch.prune()

    def _catch(self, batch: _Batch, entries: Sequence[CensusEntry] | None = None) -> None:
        """Label the live starts that have arrived at any entry, or at one of `entries`."""
        live, sites = batch.live, batch.sites[batch.live]
        if entries is None:
            entries = [entry for site in np.unique(sites).tolist() for entry in self.at[site]]
        for cycles in (True, False):
            wanted = [entry for entry in entries if entry.neighbourhoods and (entry.point_set is None) == cycles]
            if not wanted or not live.size:
                continue
            if not cycles:
                live = live[np.isin(sites, [entry.site for entry in wanted]) & (batch.labels[live] == UNDECIDED)]
                sites = batch.sites[live]
            probes = batch.states[live].doubles[:, None] if cycles else self._probes(sites, batch.states[live])
            # Unresolved orbits come last, since they may lie beside an attractor without being one.
            tests = [(entry, test) for entry in sorted(wanted, key=_precedence) for test in entry.neighbourhoods]
            first = _first_passed(tests, sites, probes)
            caught = (first < len(tests)) & (batch.labels[live] == UNDECIDED)
            batch.labels[live[caught]] = np.array([entry.label for entry, _ in tests])[first[caught]]
        batch.prune()
        self._catch_on_continua(batch, [entry for entry in entries if entry.attractor.continuum and not entry.leads_to])

    def _catch_on_continua(self, batch: _Batch, entries: Sequence[CensusEntry]) -> None:
        """An orbit at rest belongs to a continuum of its period; any other that stays bounded, to one of curves."""
        for kind in sorted({continuum_of(entry.attractor) for entry in entries}, reverse=True):
            labels = np.full(len(self.parameters), UNDECIDED)
            for entry in entries:
                if continuum_of(entry.attractor) == kind:
                    labels[entry.site] = entry.label
            rows = batch.live[labels[batch.sites[batch.live]] != UNDECIDED]
            period, absent = kind
            if period and rows.size:
                ensemble = self.ensemble(batch.sites[rows], batch.states[rows])
                gone = np.isin(self.system.states, absent)
                rows = rows[at_rest(ensemble, period, gone, self.typical[batch.sites[rows]])]
            batch.labels[rows] = labels[batch.sites[rows]]
            batch.prune()

    def _probes(self, sites: Integers, states: Wide) -> Floats:
        steps, probes = PROBES * PROBE_STRIDE, np.empty((len(states), PROBES, self.system.size))
        for rows in batches(np.arange(len(states)), steps * self.system.size):
            probes[rows] = self.ensemble(sites[rows], states[rows]).following(steps)[:, ::PROBE_STRIDE]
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
        batch.labels[chosen] = labels
        batch.prune()
        self._catch(batch, [*self.entries[known:], *(self.entries[i] for i in set(labels.tolist()) if 0 <= i < known)])
        if lone:
            # Where fates can only be told one by one, a few more make no dent in thousands.
            left: Integers = candidates[batch.labels[candidates] == UNDECIDED]
            futile = len(self.entries) == known and len(left) + len(chosen) == len(candidates)
            return left[:0] if futile and len(left) > LONE_LOOKS * self.budget.looks else left
        return candidates[np.isin(batch.sites[candidates], batch.sites[chosen[labels >= known]])]

    def identify(self, sites: Integers, states: Floats | Wide, progress: Progress = silent) -> Integers:
        """Classify each start in full, and return the label of its attractor."""
        known = len(self.entries)
        budget = self.budget.orbit
        ensemble = self.ensemble(sites, states)
        fates = settle(ensemble, budget, scale=self.typical[sites], seed=self.seed, progress=progress)
        # Neither an orbit that sits on an unstable cycle, nor one that is on its way to a known cycle, is an outcome.
        cyclic = np.array([any(entry.isolated_cycle for entry in self.at[site]) for site in sites.tolist()], dtype=bool)
        rows = np.flatnonzero((fates["remark"] != Remark.UNSTABLE) & ~(cyclic & (fates["remark"] == Remark.CLOSING_IN)))
        found, labels = describe(fates[rows], ensemble[rows], budget), np.full(len(sites), UNDECIDED)
        labels[rows] = self._match(sites[rows], found)
        self.on_cycles([entry for entry in self.entries[known:] if entry.isolated_cycle and not entry.leads_to])
        return labels


def _precedence(entry: CensusEntry) -> int:
    return {"invariant-curve": 0, "unresolved": 2, "heteroclinic": 2}.get(entry.attractor.type, 1)


def _first_passed(tests: Sequence[tuple[CensusEntry, Neighbourhood]], sites: Integers, probes: Floats) -> Integers:
    """For each orbit, the place of the first neighbourhood at its site that holds it, or their number if none does."""
    own = np.array([entry.site for entry, _ in tests])
    low, high = np.searchsorted(sites, own), np.searchsorted(sites, own, "right")
    first = np.full(len(sites), len(tests))
    cycles: dict[int, CycleNeighbourhood] = {}
    for place, (start, stop) in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
        test = tests[place][1]
        if isinstance(test, CycleNeighbourhood) and 0 < stop - start <= FEW_ORBITS:
            cycles[place] = test
        elif stop > start:
            own_first = first[start:stop]
            own_first[test.holds(probes[start:stop]) & (own_first > place)] = place
    if cycles:
        places = np.array(list(cycles))
        holding = first_holding(list(cycles.values()), low[places], high[places], probes[:, -1])
        first = np.minimum(first, np.append(places, len(tests))[holding])
    return first
