"""Joining the tracked attractors into intervals within which the same ones coexist."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from lemmus.arrays import frozen
from lemmus.bifurcation.stable import Window
from lemmus.bifurcation.tolerances import RESIDUE
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.budget import SWEEP
from lemmus.simulation.census import with_share
from lemmus.simulation.describe import classify
from lemmus.simulation.matching import Entry, cycle_attractor
from lemmus.simulation.settle import settle
from lemmus.simulation.synchrony import synchrony, with_copies
from lemmus.sweep.lineages import CARRY_NUDGE, Tracker
from lemmus.sweep.records import Event, Regime, Sample

# Divergence beside an attractor is a regime only where this share of the starts diverge. It is measured over runs of
# values that have no gap longer than this, since a rare outcome is not drawn at every value.
DIVERGING_SHARE = 0.02
DIVERGENCE_GAP = 16
# Edges this close, relative, are one value but for rounding, as when two like species change together.
SAME_EDGE = 1e-13


@dataclass(frozen=True, eq=False)
class _Span:
    """An interval in which one attractor keeps its kind. It is known from `entries`, a `window` or one `attractor`."""

    start: float
    end: float
    identity: int | None
    entries: Sequence[Entry] = ()
    window: Window | None = None
    attractor: Attractor | None = None


def _kind(attractor: Attractor) -> tuple[str, int, int, tuple[str, ...]]:
    return attractor.type, attractor.period or 0, attractor.pieces or 0, attractor.absent


def _look(attractor: Attractor) -> tuple[object, ...]:
    return *_kind(attractor), attractor.synchrony == "in phase"


class Regimes:
    """The regimes and samples of a finished sweep."""

    def __init__(self, tracker: Tracker, lineages: Sequence[list[Entry]], events: Sequence[Event]) -> None:
        self.tracker, self.lineages, self.events, self.family = tracker, lineages, events, tracker.family
        self.identity_of = {entry: identity for identity, lineage in enumerate(lineages) for entry in lineage}
        census = tracker.census
        self.settled = np.array([sum(tracker.arrivals[e] for e in entries) for entries in census.at])

    def samples(self) -> Iterator[Sample]:
        for site, value in enumerate(self.tracker.values.tolist()):
            attractors = [
                replace(
                    with_share(e.attractor, self.tracker.arrivals[e], self.settled[site]),
                    identity=self.identity_of.get(e),
                    synchrony=synchrony(self.tracker.community.symmetry, e.attractor),
                )
                for e in self.tracker.census.lasting(site)
            ]
            yield Sample(value=value, attractors=_largest_first(attractors))

    def regimes(self) -> list[Regime]:
        spans = [*self._window_spans(), *self._other_spans(), *self._divergent_spans()]
        spans = self._with_unsampled_windows(spans + self._filled(spans))
        exact = {window.edge(side) for window in self.tracker.windows for side in (-1, 1)}
        blowouts = ((event.start + event.end) / 2 for event in self.events if event.type == "blowout")
        edges = sorted(
            {self.family.low, self.family.high, *blowouts, *(v for span in spans for v in (span.start, span.end))}
        )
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

    def _window_spans(self) -> Iterator[_Span]:
        """Windows that hold a value of the sweep, and the narrower ones that adjoin them."""
        entries: dict[Window, list[Entry]] = {}
        for entry in self.tracker.census.entries:
            if isinstance(entry.origin, Window):
                entries.setdefault(entry.origin, []).append(entry)
        inherited: dict[Window, int | None] = {}
        for window, own in entries.items():
            for side in (-1, 1):
                for link in self.tracker.chain(window, side):
                    inherited.setdefault(link, self.identity_of.get(entries.get(link, own)[0]))
        for window, identity in inherited.items():
            yield _Span(window.low, window.high, identity, entries.get(window, []), window)

    def _with_unsampled_windows(self, spans: list[_Span]) -> list[_Span]:
        """Add the windows that fall between two values. Each interrupts the attractors whose orbits end on it."""
        tracker = self.tracker
        placed = {span.window for span in spans}
        chains = []
        for window in tracker.windows:
            if window not in placed:
                chain = tracker.whole_chain(window, 1)
                chains.append([link for link in chain if link not in placed])
                placed.update(chain)
        hosts = self._hosts(spans, [max(chain, key=lambda window: window.high - window.low) for chain in chains])
        inherited = {k: span.identity for span, guests in hosts.items() for k in guests}
        pieces = []
        for span in spans:
            start = span.start
            for k in sorted(hosts.get(span, ()), key=lambda k: chains[k][0].low):
                pieces.append(replace(span, start=start, end=chains[k][0].low))
                start = max(start, chains[k][-1].high)
            pieces.append(replace(span, start=start))
        for k, chain in enumerate(chains):
            pieces += [_Span(w.low, w.high, inherited.get(k, len(self.lineages) + k), window=w) for w in chain]
        return [span for span in pieces if span.start < span.end]

    def _hosts(self, spans: list[_Span], windows: list[Window]) -> dict[_Span, list[int]]:
        """For each span, the positions of the `windows` inside it on whose cycles its orbit ends."""
        middles = np.array([(window.low + window.high) / 2 for window in windows])
        trials = [
            (k, span, state)
            for k, middle in enumerate(middles.tolist())
            for span in spans
            if span.window is None and span.start < middle < span.end
            if (state := self._representative(span, middle, middle).state) is not None
        ]
        hosts: dict[_Span, list[int]] = {}
        if trials:
            lanes = self.tracker.orbits(middles[[k for k, _, _ in trials]], [state for _, _, state in trials])
            fates = settle(lanes, SWEEP, contested=np.ones(len(lanes), dtype=bool), seed=self.tracker.census.seed)
            for (k, span, _), period in zip(trials, fates["period"].tolist(), strict=True):
                if period == windows[k].track.period:
                    hosts.setdefault(span, []).append(k)
        return hosts

    def _other_spans(self) -> Iterator[_Span]:
        for identity, lineage in enumerate(self.lineages):
            for (followed, _), group in groupby(lineage, lambda e: (e.origin is not None, _kind(e.attractor))):
                run = list(group)
                if not followed and (start := self._edge(run[0], -1)) < (end := self._edge(run[-1], 1)):
                    yield _Span(start, end, identity, run)

    def _edge(self, entry: Entry, side: int) -> float:
        """Where the entry gives way: at a bifurcation, inside an event's bracket, or halfway to the next value."""
        tracker, site = self.tracker, entry.site + side
        if not 0 <= site < len(tracker.values):
            return self.family.high if side > 0 else self.family.low
        here, there = float(tracker.values[entry.site]), float(tracker.values[site])
        partners = [
            tracker.link(entry, side),
            *(e for e in tracker.census.lasting(site) if tracker.link(e, -side) is entry),
        ]
        for partner in partners:
            if partner is not None and isinstance(partner.origin, Window):
                edge = list(tracker.chain(partner.origin, -side))[-1].edge(-side)
                if min(here, there) <= edge <= max(here, there):
                    return self._bracketed(entry, here, edge) or edge
        return self._bracketed(entry, here, there) or (here + there) / 2

    def _bracketed(self, entry: Entry, here: float, there: float) -> float | None:
        """The middle of an event's bracket, or of the part of it that lies between the two values."""
        below, above = sorted((here, there))
        for event in sorted(self.events, key=lambda event: event.identity != self.identity_of.get(entry)):
            low, high = max(below, event.start), min(above, event.end)
            if low < high:
                middle = (event.start + event.end) / 2
                return middle if low < middle < high else (low + high) / 2
        return None

    def _divergent_spans(self) -> Iterator[_Span]:
        census = self.tracker.census
        entries = sorted((e for e in census.entries if e.attractor.type == "divergent"), key=lambda entry: entry.site)
        breaks = [i for i in range(1, len(entries)) if entries[i].site - entries[i - 1].site > DIVERGENCE_GAP]
        for first, last in pairwise([0, *breaks, len(entries)]) if entries else ():
            run = entries[first:last]
            starts = max(self.settled[run[0].site : run[-1].site + 1].sum(), 1)
            common = len(run) > 2 and sum(self.tracker.arrivals[e] for e in run) / starts >= DIVERGING_SHARE
            for part in [run] if common else [[e] for e in run if len(census.lasting(e.site)) == 1]:
                yield _Span(self._divergence_edge(part[0], -1), self._divergence_edge(part[-1], 1), None, part)

    def _divergence_edge(self, entry: Entry, side: int) -> float:
        """A rare outcome that is still seen close to the end of the range is taken to reach it."""
        tracker = self.tracker
        beyond = entry.site if side < 0 else len(tracker.values) - 1 - entry.site
        if beyond <= DIVERGENCE_GAP and tracker.arrivals[entry] < 0.5 * self.settled[entry.site]:
            return self.family.high if side > 0 else self.family.low
        return self._edge(entry, side)

    def _filled(self, spans: Sequence[_Span]) -> list[_Span]:
        """Spans for the gaps that fall between two values of the sweep, within a lineage or with nothing else there."""
        gaps: dict[tuple[float, float], _Span] = {}
        for identity in {span.identity for span in spans} - {None}:
            gaps.update(_gaps([span for span in spans if span.identity == identity]))
        for (start, end), neighbour in _gaps(spans):
            if not any(low <= start and end <= high for low, high in gaps):
                gaps[start, end] = neighbour
        first, last = min(spans, key=lambda span: span.start), max(spans, key=lambda span: span.end)
        if self.family.low < first.start:
            gaps[self.family.low, first.start] = first
        if last.end < self.family.high:
            gaps[last.end, self.family.high] = last
        if not gaps:
            return []
        census, system = self.tracker.census, self.tracker.system
        states = [self._representative(span, *gap).state for gap, span in gaps.items()]
        starts = np.array([self.family.typical if state is None else state for state in states])
        starts = system.domain.clip(starts * (1 - CARRY_NUDGE) + RESIDUE * self.family.typical)
        parameters = self.tracker.parameters(np.mean(list(gaps), axis=1))
        found = classify(system, starts, parameters, budget=SWEEP, seed=census.seed, threads=census.threads)
        return [_Span(*gap, span.identity, attractor=a) for (gap, span), a in zip(gaps.items(), found, strict=True)]

    def _representative(self, span: _Span, start: float, end: float) -> Attractor:
        """The span's attractor as near to the middle of an interval as it is known."""
        if span.attractor is not None:
            return span.attractor
        middle, values = (start + end) / 2, self.tracker.values
        nearest = min(span.entries, key=lambda entry: abs(values[entry.site] - middle), default=None)
        if nearest is not None and (span.window is None or start <= values[nearest.site] <= end):
            return nearest.attractor
        assert span.window is not None
        value = middle if span.start < middle < span.end else (span.start + span.end) / 2
        points, exponents = span.window.cycles(np.array([value]))
        return cycle_attractor(self.tracker.system, points[0], self.family.parameters(value), float(exponents[0]))

    def _regime(self, start: float, end: float, spans: Sequence[_Span]) -> Regime:
        tracker = self.tracker
        low, high = np.searchsorted(tracker.values, (start, end))
        # The attractors are those at the middle value of the sweep, if the interval holds any.
        around = (float(tracker.values[(low + high - 1) // 2]),) * 2 if high > low else (start, end)
        attractors = []
        for span in spans:
            attractor = tracker.interpreted(self._representative(span, *around), sum(around) / 2)
            inside = [entry for entry in span.entries if low <= entry.site < high]
            arrivals = sum(tracker.arrivals[entry] for entry in inside)
            if attractor.log10_minimum is not None:
                minima = [a.log10_minimum for a in (attractor, *(entry.attractor for entry in inside))]
                lowest = np.min([minimum for minimum in minima if minimum is not None], axis=0)
                attractor = replace(attractor, log10_minimum=frozen(lowest))
            attractor = with_share(attractor, arrivals, self.settled[low:high].sum())
            attractors.append(replace(attractor, identity=span.identity))
        marked = with_copies(tracker.community.symmetry, _largest_first(attractors))
        return Regime(start=start, end=end, attractors=marked)


def _gaps(spans: Sequence[_Span]) -> Iterator[tuple[tuple[float, float], _Span]]:
    """The intervals between the spans that none of them covers, each with the neighbour from which to enter it."""
    reached, *rest = sorted(spans, key=lambda span: span.start)
    for span in rest:
        if span.start > reached.end:
            yield (reached.end, span.start), reached if reached.entries or reached.window else span
        reached = max(reached, span, key=lambda span: span.end)


def _largest_first(attractors: list[Attractor]) -> tuple[Attractor, ...]:
    return tuple(sorted(attractors, key=lambda attractor: -(attractor.share or 0.0)))
