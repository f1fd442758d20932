"""Joining the followed attractors into intervals within which the same ones coexist."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from lemmus.arrays import frozen
from lemmus.bifurcation.stable_intervals import StableInterval
from lemmus.bifurcation.tolerances import RESIDUE
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.budget import SWEEP
from lemmus.simulation.census import with_share
from lemmus.simulation.classify import classify
from lemmus.simulation.matching import CensusEntry, cycle_attractor
from lemmus.simulation.settle import settle
from lemmus.simulation.synchrony import synchrony, with_copies
from lemmus.sweep.records import Event, Regime, Sample
from lemmus.sweep.sweep import CARRY_NUDGE, Sweep

# Divergence beside an attractor is a regime only where this share of the starts diverge. It is measured over runs of
# values that have no gap longer than this, since a rare outcome is not drawn at every value.
DIVERGING_SHARE = 0.02
DIVERGENCE_GAP = 16
# Edges this close, relative, are one value but for rounding, as when two like species change together.
SAME_EDGE = 1e-13


@dataclass(frozen=True, eq=False)
class _Span:
    """An interval in which one attractor keeps its kind. It has `entries`, a stable `interval` or one `attractor`."""

    start: float
    end: float
    identity: int | None
    entries: Sequence[CensusEntry] = ()
    interval: StableInterval | None = None
    attractor: Attractor | None = None


def _kind(attractor: Attractor) -> tuple[str, int, int, tuple[str, ...]]:
    return attractor.type, attractor.period or 0, attractor.pieces or 0, attractor.absent


def _look(attractor: Attractor) -> tuple[object, ...]:
    return *_kind(attractor), attractor.synchrony == "in phase"


class Regimes:
    """The regimes and samples of a finished sweep."""

    def __init__(self, sweep: Sweep, identities: Sequence[list[CensusEntry]], events: Sequence[Event]) -> None:
        self.sweep, self.identities, self.events, self.problem = sweep, identities, events, sweep.problem
        self.identity_of = {entry: identity for identity, members in enumerate(identities) for entry in members}
        census = sweep.census
        self.settled = np.array([sum(sweep.arrivals[e] for e in entries) for entries in census.at])

    def samples(self) -> Iterator[Sample]:
        for site, value in enumerate(self.sweep.values.tolist()):
            attractors = [
                replace(
                    with_share(e.attractor, self.sweep.arrivals[e], self.settled[site]),
                    identity=self.identity_of.get(e),
                    found_at=value,
                    synchrony=synchrony(self.sweep.community.symmetry, e.attractor),
                )
                for e in self.sweep.census.lasting(site)
            ]
            yield Sample(value=value, attractors=_largest_first(attractors))

    def regimes(self) -> list[Regime]:
        spans = [*self._stable_spans(), *self._other_spans(), *self._divergent_spans()]
        spans = self._with_unsampled_intervals(spans + self._filled(spans))
        exact = {interval.edge(side) for interval in self.sweep.intervals for side in (-1, 1)}
        blowouts = ((event.start + event.end) / 2 for event in self.events if event.type == "blowout")
        span_ends = (end for span in spans for end in (span.start, span.end))
        edges = sorted({self.problem.low, self.problem.high, *blowouts, *span_ends})
        starts, ends = np.array([(span.start, span.end) for span in spans]).T
        regimes: list[Regime] = []
        held: list[_Span] = []
        for start, end in pairwise(edges):
            if regimes and end - start < SAME_EDGE * abs(end):
                regimes[-1] = replace(regimes[-1], end=end)
                continue
            inside = [spans[i] for i in np.flatnonzero((starts <= start) & (end <= ends))]
            regime = self._regime(start, end, inside)
            same = regimes and Counter(map(_look, regime.attractors)) == Counter(map(_look, regimes[-1].attractors))
            if same and start not in exact:
                held = self._joined(held, inside)
                regimes[-1] = self._regime(regimes[-1].start, end, held)
            else:
                regimes.append(regime)
                held = inside
        return regimes

    def _joined(self, before: list[_Span], after: list[_Span]) -> list[_Span]:
        """The spans of two alike regimes as those of one: each that ends takes on the entries of its like."""
        new = [span for span in after if span not in before]
        joined = []
        for span in before:
            kind = _kind(self._representative(span, span.end, span.end))
            likes = (other for other in new if _kind(self._representative(other, other.start, other.start)) == kind)
            if span not in after and (like := next(likes, None)):
                new.remove(like)
                span = replace(span, entries=[*span.entries, *like.entries])
            joined.append(span)
        return joined

    def _stable_spans(self) -> Iterator[_Span]:
        """Stable intervals that hold a value of the sweep, and the narrower ones that adjoin them."""
        entries: dict[StableInterval, list[CensusEntry]] = {}
        for entry in self.sweep.census.entries:
            if isinstance(entry.origin, StableInterval):
                entries.setdefault(entry.origin, []).append(entry)
        inherited: dict[StableInterval, int | None] = {}
        for interval, own in entries.items():
            for side in (-1, 1):
                for link in self.sweep.chain(interval, side):
                    inherited.setdefault(link, self.identity_of.get(entries.get(link, own)[0]))
        for interval, identity in inherited.items():
            yield _Span(interval.low, interval.high, identity, entries.get(interval, []), interval)

    def _with_unsampled_intervals(self, spans: list[_Span]) -> list[_Span]:
        """Add the stable intervals that fall between two values. Each interrupts those whose orbits end on it."""
        sweep = self.sweep
        placed = {span.interval for span in spans}
        chains = []
        for interval in sweep.intervals:
            if interval not in placed:
                chain = sweep.whole_chain(interval, 1)
                chains.append([link for link in chain if link not in placed])
                placed.update(chain)
        hosts = self._hosts(spans, [max(chain, key=lambda interval: interval.high - interval.low) for chain in chains])
        inherited = {k: span.identity for span, guests in hosts.items() for k in guests}
        pieces = []
        for span in spans:
            start = span.start
            for k in sorted(hosts.get(span, ()), key=lambda k: chains[k][0].low):
                pieces.append(replace(span, start=start, end=chains[k][0].low))
                start = max(start, chains[k][-1].high)
            pieces.append(replace(span, start=start))
        for k, chain in enumerate(chains):
            pieces += [_Span(w.low, w.high, inherited.get(k, len(self.identities) + k), interval=w) for w in chain]
        return [span for span in pieces if span.start < span.end]

    def _hosts(self, spans: list[_Span], intervals: list[StableInterval]) -> dict[_Span, list[int]]:
        """For each span, the positions of the `intervals` inside it on whose cycles its orbit ends."""
        middles = np.array([(interval.low + interval.high) / 2 for interval in intervals])
        trials = [
            (k, span, state)
            for k, middle in enumerate(middles.tolist())
            for span in spans
            if span.interval is None and span.start < middle < span.end
            if (state := self._representative(span, middle, middle).state) is not None
        ]
        hosts: dict[_Span, list[int]] = {}
        if trials:
            ensemble = self.sweep.ensemble(middles[[k for k, _, _ in trials]], [state for _, _, state in trials])
            fates = settle(ensemble, SWEEP, contested=np.ones(len(ensemble), dtype=bool), seed=self.sweep.census.seed)
            for (k, span, _), period in zip(trials, fates["period"].tolist(), strict=True):
                if period == intervals[k].branch.period:
                    hosts.setdefault(span, []).append(k)
        return hosts

    def _other_spans(self) -> Iterator[_Span]:
        for identity, members in enumerate(self.identities):
            for (followed, _), group in groupby(members, lambda e: (e.origin is not None, _kind(e.attractor))):
                run = list(group)
                if not followed and (start := self._edge(run[0], -1)) < (end := self._edge(run[-1], 1)):
                    yield _Span(start, end, identity, run)

    def _edge(self, entry: CensusEntry, side: int) -> float:
        """Where the entry gives way: at a bifurcation, inside an event's bracket, or halfway to the next value."""
        sweep = self.sweep
        site = entry.site + side
        if not 0 <= site < len(sweep.values):
            return self.problem.high if side > 0 else self.problem.low
        here, there = float(sweep.values[entry.site]), float(sweep.values[site])
        partners = [
            sweep.link(entry, side),
            *(e for e in sweep.census.lasting(site) if sweep.link(e, -side) is entry),
        ]
        for partner in partners:
            if partner is not None and isinstance(partner.origin, StableInterval):
                edge = list(sweep.chain(partner.origin, -side))[-1].edge(-side)
                if min(here, there) <= edge <= max(here, there):
                    return self._bracketed(entry, here, edge) or edge
        return self._bracketed(entry, here, there) or (here + there) / 2

    def _bracketed(self, entry: CensusEntry, here: float, there: float) -> float | None:
        """The middle of an event's bracket, or of the part of it that lies between the two values."""
        below, above = sorted((here, there))
        for event in sorted(self.events, key=lambda event: event.identity != self.identity_of.get(entry)):
            low = max(below, event.start)
            high = min(above, event.end)
            if low < high:
                middle = (event.start + event.end) / 2
                return middle if low < middle < high else (low + high) / 2
        return None

    def _divergent_spans(self) -> Iterator[_Span]:
        census = self.sweep.census
        entries = sorted((e for e in census.entries if e.attractor.type == "divergent"), key=lambda entry: entry.site)
        breaks = [i for i in range(1, len(entries)) if entries[i].site - entries[i - 1].site > DIVERGENCE_GAP]
        for first, last in pairwise([0, *breaks, len(entries)]) if entries else ():
            run = entries[first:last]
            starts = max(self.settled[run[0].site : run[-1].site + 1].sum(), 1)
            common = len(run) > 2 and sum(self.sweep.arrivals[e] for e in run) / starts >= DIVERGING_SHARE
            for part in [run] if common else [[e] for e in run if len(census.lasting(e.site)) == 1]:
                yield _Span(self._divergence_edge(part[0], -1), self._divergence_edge(part[-1], 1), None, part)

    def _divergence_edge(self, entry: CensusEntry, side: int) -> float:
        """A rare outcome that is still seen close to the end of the range is taken to reach it."""
        sweep = self.sweep
        beyond = entry.site if side < 0 else len(sweep.values) - 1 - entry.site
        if beyond <= DIVERGENCE_GAP and sweep.arrivals[entry] < 0.5 * self.settled[entry.site]:
            return self.problem.high if side > 0 else self.problem.low
        return self._edge(entry, side)

    def _filled(self, spans: Sequence[_Span]) -> list[_Span]:
        """Spans for the gaps that fall between two values, within an identity or with nothing else there."""
        gaps: dict[tuple[float, float], _Span] = {}
        for identity in {span.identity for span in spans} - {None}:
            gaps.update(_gaps([span for span in spans if span.identity == identity]))
        for (start, end), neighbour in _gaps(spans):
            if not any(low <= start and end <= high for low, high in gaps):
                gaps[start, end] = neighbour
        first = min(spans, key=lambda span: span.start)
        last = max(spans, key=lambda span: span.end)
        if self.problem.low < first.start:
            gaps[self.problem.low, first.start] = first
        if last.end < self.problem.high:
            gaps[last.end, self.problem.high] = last
        if not gaps:
            return []
        census, system = self.sweep.census, self.sweep.system
        states = [self._representative(span, *gap).state for gap, span in gaps.items()]
        starts = np.array([self.problem.typical if state is None else state for state in states])
        starts = system.domain.clip(starts * (1 - CARRY_NUDGE) + RESIDUE * self.problem.typical)
        parameters = self.sweep.parameters(np.mean(list(gaps), axis=1))
        found = classify(system, starts, parameters, budget=SWEEP, seed=census.seed, threads=census.threads)
        found = [replace(a, found_at=sum(gap) / 2) for gap, a in zip(gaps, found, strict=True)]
        return [_Span(*gap, span.identity, attractor=a) for (gap, span), a in zip(gaps.items(), found, strict=True)]

    def _representative(self, span: _Span, start: float, end: float) -> Attractor:
        """The span's attractor as near to the middle of an interval as it is known."""
        if span.attractor is not None:
            return span.attractor
        middle = (start + end) / 2
        values = self.sweep.values
        nearest = min(span.entries, key=lambda entry: abs(values[entry.site] - middle), default=None)
        if nearest is not None and (span.interval is None or start <= values[nearest.site] <= end):
            return replace(nearest.attractor, found_at=float(values[nearest.site]))
        assert span.interval is not None
        value = middle if span.start < middle < span.end else (span.start + span.end) / 2
        points, exponents = span.interval.cycles(np.array([value]), 1)
        cycle = cycle_attractor(self.sweep.system, points[0], self.problem.parameters(value), float(exponents[0]))
        return replace(cycle, found_at=value)

    def _regime(self, start: float, end: float, spans: Sequence[_Span]) -> Regime:
        sweep = self.sweep
        low, high = np.searchsorted(sweep.values, (start, end))
        # The attractors are those at the middle value of the sweep, if the interval holds any.
        around = (float(sweep.values[(low + high - 1) // 2]),) * 2 if high > low else (start, end)
        attractors = []
        for span in spans:
            attractor = sweep.interpreted(self._representative(span, *around), sum(around) / 2)
            # Spans that were joined can hold an entry twice.
            inside = [entry for entry in dict.fromkeys(span.entries) if low <= entry.site < high]
            arrivals = sum(sweep.arrivals[entry] for entry in inside)
            if attractor.log10_minimum is not None:
                minima = [a.log10_minimum for a in (attractor, *(entry.attractor for entry in inside))]
                lowest = np.min([minimum for minimum in minima if minimum is not None], axis=0)
                attractor = replace(attractor, log10_minimum=frozen(lowest))
            attractor = with_share(attractor, arrivals, self.settled[low:high].sum())
            attractors.append(replace(attractor, identity=span.identity))
        marked = with_copies(sweep.community.symmetry, _largest_first(attractors))
        return Regime(start=start, end=end, attractors=marked)


def _gaps(spans: Sequence[_Span]) -> Iterator[tuple[tuple[float, float], _Span]]:
    """The intervals between the spans that none of them covers, each with the neighbour from which to enter it."""
    reached, *rest = sorted(spans, key=lambda span: span.start)
    for span in rest:
        if span.start > reached.end:
            yield (reached.end, span.start), reached if reached.entries or reached.interval else span
        reached = max(reached, span, key=lambda span: span.end)


def _largest_first(attractors: list[Attractor]) -> tuple[Attractor, ...]:
    return tuple(sorted(attractors, key=lambda attractor: -(attractor.share or 0.0)))
