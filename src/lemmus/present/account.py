"""An analysis as an account of the population, on about one screen."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from itertools import groupby, pairwise
from typing import TYPE_CHECKING

import numpy as np

from lemmus.present.bracketed import EVENT_NAMES, main_events
from lemmus.present.cascades import cascades, same
from lemmus.present.description import describe
from lemmus.present.identities import BRIEF, extent, letters, placed, simplified, spans_decades
from lemmus.present.outline import NARROW, outline
from lemmus.present.proofs import proofs
from lemmus.present.thresholds import coinciding, doublings, exact_digits, meaning, principal, thresholds
from lemmus.present.wording import (
    bracket,
    columns,
    counted,
    deep_dip,
    heading,
    listed,
    names,
    number,
    sentence,
    shortened,
    to_within,
    unfinished,
    wrapped,
)

if TYPE_CHECKING:
    from lemmus.commands.analyze.result import Analysis
    from lemmus.sweep.records import Event

SCREEN = 45
# Incomplete communities whose own dynamics are named.
MOST_COMMUNITIES = 2
_RESIDENTS = {
    "cycle": "cycles",
    "chaotic": "chaos",
    "heteroclinic": "a heteroclinic cycle",
}
# The most thresholds, stretches and events that are told, in the order in which a full screen cuts them down.
ALLOWANCES = (
    *((14, 18, 8), (10, 16, 6), (8, 14, 5), (6, 13, 4), (6, 12, 3), (5, 12, 3), (5, 11, 3), (5, 10, 3), (4, 10, 2)),
    *((4, 9, 2), (4, 8, 2), (4, 7, 2), (4, 6, 2), (3, 5, 2), (3, 4, 1), (2, 3, 1)),
)


def account(result: Analysis) -> list[str]:
    story = _Story(result)
    opening = heading(result, result.parameter, result.range)
    closing = [*unfinished(result.unfinished, 3), "", *_search(result)]
    for most_thresholds, most_stretches, most_events in ALLOWANCES:
        regimes = [*story.regimes(most_stretches), ""] if result.samples else []
        lines = [*opening, "", *regimes, *story.changes(most_thresholds, most_events)]
        if len(lines) + len(closing) <= SCREEN:
            break
    return lines + proofs(result) + closing


class _Story:
    """The parts of the account, at any length."""

    def __init__(self, result: Analysis) -> None:
        self.result = result
        self.digits = exact_digits(result)
        self.thresholds, self.events = thresholds(result), main_events(result)
        self.cascades = {cascade.flips[0]: cascade for cascade in cascades(result)}
        self.kept, self.removed = simplified(result)
        self.letters = named if len(named := letters(result)) > 1 else {}

    def regimes(self, most: int) -> list[str]:
        result = self.result
        regimes = placed(result, self.kept)
        narrow, stretches = NARROW * extent(regimes), outline(regimes, most)
        ends = np.cumsum([0, *map(len, stretches)]).tolist()
        edges = [(self._edge(self.kept[a].start), self._edge(self.kept[b - 1].end)) for a, b in pairwise(ends)]
        width = max((len(start) for start, _ in edges), default=0)
        rows = [
            (f"{start:>{width}} to {end}", describe(stretch, self.letters, narrow))
            for (start, end), stretch in zip(edges, stretches, strict=True)
        ]
        title = f"In the long run, by range of {result.parameter}"
        if any(len(regime.attractors) > 1 for regime in self.kept):
            title += " (where outcomes coexist the start decides; % of starts)"
        return [*wrapped(title), *columns(rows), *self._asides()]

    def _asides(self) -> list[str]:
        """What the table of regimes leaves out."""
        lines, result = [], self.result
        brief = {
            a.identity: regime for regime, a in reversed(self.removed) if a.type not in ("divergent", "unresolved")
        }
        if brief:
            span, starts = result.range[1] - result.range[0], sorted(regime.start for regime in brief.values())
            places = dict.fromkeys(number(v, 2) if result.logarithmic else to_within(v, BRIEF * span) for v in starts)
            text = f"Also {counted(len(brief), 'brief attractor')} (under {BRIEF:.0%} of the range), near"
            lines += wrapped(f"{text} {listed(shortened(list(places), 5))}.", "  ")
        if rare := [regime for regime, a in self.removed if a.type == "divergent"]:
            where = f"between {self._edge(rare[0].start)} and {self._edge(rare[-1].end)}"
            lines += wrapped(f"In places {where}, some starts diverge instead.", "  ")
        if mirrored := [regime for regime in result.regimes if any(a.copy_of is not None for a in regime.attractors)]:
            where = f"Between {self._edge(mirrored[0].start)} and {self._edge(mirrored[-1].end)}"
            lines += wrapped(
                f"{where}, some have symmetric copies, with equal parts exchanged. Each is told once.", "  "
            )
        if deep := [regime for regime in result.regimes if deep_dip(result.model, regime.attractors)]:
            dip = deep_dip(result.model, [a for regime in deep for a in regime.attractors])
            lines += wrapped(
                f"In places between {self._edge(deep[0].start)} and {self._edge(deep[-1].end)}, {dip}", "  "
            )
        unsteady = [regime for regime in result.invadable if any(a.type != "equilibrium" for a in regime.attractors)]
        communities = [list(run) for _, run in groupby(unsteady, lambda regime: regime.attractors[0].absent)]
        for regimes in communities[:MOST_COMMUNITIES]:
            kinds = (a.type for regime in regimes for a in regime.attractors if a.type != "equilibrium")
            what = listed(list(dict.fromkeys(_RESIDENTS.get(kind, "quasiperiodicity") for kind in kinds)))
            where = f"between {self._edge(regimes[0].start)} and {self._edge(regimes[-1].end)}"
            missing = names(regimes[0].attractors[0].absent)
            lines += wrapped(f"Without {missing}, which can invade, there would be {what} {where}.", "  ")
        return lines

    def changes(self, most_thresholds: int, most_events: int) -> list[str]:
        result = self.result
        shown = principal(self.thresholds, most_thresholds)
        folded = [self.cascades[b] for b in shown if b in self.cascades]
        rows = [
            (
                number(b.parameters[result.parameter], self.digits),
                doublings(result, self.cascades[b], self.digits) if b in self.cascades else meaning(result, b),
            )
            for b in shown
        ]
        lines = [*wrapped(f"Thresholds, as {result.parameter} grows"), *columns(list(dict.fromkeys(rows)))]
        if not shown:
            none = "No equilibrium was found by Newton's method from starts of all sizes. Raise --effort to try more."
            lines += wrapped("No equilibrium gains or loses stability." if result.branches else none, "  ")
        onsets = {e for c in folded if c.onset for e in result.events if same(e.start, c.onset.start)}
        events = sorted([e for e in self.events if e not in onsets][:most_events], key=lambda event: event.start)
        if events:
            lines += ["", "Changes that can only be bracketed", *columns(list(map(self._event, events)))]
        told = {each for b in shown for each in coinciding(result, b)} | {b for c in folded for b in c.flips}
        rest = {
            "more bifurcation": len(result.bifurcations) - len(told),
            "more event": len(result.events) - len(events) - len(onsets),
        }
        counts = [counted(count, what) for what, count in rest.items() if count]
        return lines + ([f"  In the JSON and CSV only: {listed(counts)}."] if counts else [])

    def _event(self, event: Event) -> tuple[str, str]:
        letter = None if event.identity is None else self.letters.get(event.identity)
        name = EVENT_NAMES.get(event.type, event.type) + (f" ({letter})" if letter else "")
        return bracket(event.start, event.end), name + (f": {sentence(event.note)}" if event.note else ".")

    def _edge(self, value: float) -> str:
        """An end of the range or a bifurcation is exact; any other edge is known to the gap between two samples."""
        result = self.result
        if value in result.range:
            return number(value, 15)
        for cascade in self.cascades.values():
            # The doublings go on beyond the last cycle that was followed, so chaos does not begin at its flip.
            if (onset := cascade.onset) and (value == cascade.values[-1] or onset.start <= value <= onset.end):
                error = max(onset.end - onset.start, abs(value) * 10.0 ** (1 - self.digits))
                return "~" + to_within((onset.start + onset.end) / 2, error)
        if any(value == b.parameters[result.parameter] for b in result.bifurcations):
            return number(value, self.digits)
        values = [sample.value for sample in result.samples]
        i = min(max(bisect_left(values, value), 1), len(values) - 1)
        spacing = values[i] - values[i - 1] if i > 0 else result.range[1] - result.range[0]
        # Doubled, so that a spacing of 0.097 gives one decimal and not two.
        return "~" + to_within(value, 2 * spacing)


def _search(result: Analysis) -> list[str]:
    if not result.samples:
        return wrapped("No orbits were simulated, so chaos, and cycles that branch off no equilibrium, are not shown.")
    lines = []
    for attractor_type, opening in (("divergent", "Divergence"), ("unresolved", "Unresolved")):
        found = [
            next((a for a in s.attractors if a.type == attractor_type and not a.continuum), None)
            for s in result.samples
        ]
        reasons = Counter(a.reason or "no reason was recorded" for a in found if a is not None)
        if reasons:
            link = ":" if len(reasons) == 1 else "; for example,"
            reason = sentence(reasons.most_common(1)[0][0])
            lines += wrapped(f"{opening} at {counted(reasons.total(), 'value')}{link} {reason}")
    count, starts, longest = len(result.samples), result.settings.get("starts"), result.settings.get("longest_period")
    values = np.array([sample.value for sample in result.samples])
    gaps = 100 * np.expm1(np.diff(np.log(values))) if result.logarithmic else np.diff(values)
    spacing = number(float(np.median(gaps)) if count > 1 else 0.0, 2) + "%" * result.logarithmic
    text = (
        f"Searched {counted(count, 'value')} of {result.parameter}, {spacing} apart"
        + (f", from {starts} starts each" if starts else "")
        + (f", with cycles followed to period {longest}" if longest else "")
        + ". Edges with ~ are only that good. Narrow windows and small basins can be missed: raise --effort."
    )
    if not result.logarithmic and spans_decades(result):
        text += " Over so many decades, --log spreads the values better."
    return lines + wrapped(text)
