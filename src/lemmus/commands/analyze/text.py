"""An analysis as an account of the population, on about one screen."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby, pairwise

import numpy as np

from lemmus.bifurcation.records import Bifurcation
from lemmus.commands.analyze.optimum_text import optima, optimum_methods
from lemmus.commands.analyze.overview import Overview, edge
from lemmus.commands.analyze.proof_text import attempted, proofs
from lemmus.commands.analyze.regime_text import describe
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.analyze.threshold_text import doublings, exact_digits, meaning
from lemmus.present.attractor_text import CLASSIFICATION, deep_dip
from lemmus.present.blocks import Block, Items, Pairs, Paragraph, Section, prose
from lemmus.present.result import once_a_result
from lemmus.present.summary import opening, unfinished
from lemmus.present.terminal import as_lines
from lemmus.present.wording import (
    abridged,
    bracket,
    capitalized,
    counted,
    listed,
    names,
    number,
    sentence,
    span,
    to_within,
)
from lemmus.sweep.cascades import cascade_flips, changes_stability, same_value
from lemmus.sweep.folding import NARROW, folded
from lemmus.sweep.records import Event, Regime
from lemmus.sweep.salience import BRIEF, letters, placed, simplified, spans_decades, total_width
from lemmus.sweep.thresholds import coinciding, main_events, principal, thresholds
from lemmus.vocabulary import EVENTS

# In lines of a terminal.
SCREEN = 45
# The most stretches that are told. While the account is longer than a screen, they, the thresholds and the events are
# cut down in proportion.
MOST_STRETCHES, FEWEST_STRETCHES = 18, 3
# Incomplete communities whose own dynamics are named.
COMMUNITIES_TOLD = 2
_RESIDENTS = {"cycle": "cycles", "chaotic": "chaos", "heteroclinic": "a heteroclinic cycle"}


def findings(result: Analysis) -> list[Section]:
    *told, search = usual_account(result)
    return [*told, proofs(result), search]


def account(result: Analysis, remedy: str = "raise --effort") -> list[Section]:
    """The overview, the regimes, the thresholds, the events, and the search. `remedy` says how to search harder."""
    story = _Story(result)
    search = _search(result, remedy)
    overview = prose(Overview(result, story.kept, story.digits).text())
    # A report lists what is unfinished elsewhere, but tells the same story.
    frame = [opening(result), unfinished(result)]
    regimes = cache(story.regimes)
    for room in range(2 * MOST_STRETCHES, FEWEST_STRETCHES - 1, -1):
        changes = story.changes(most_thresholds=max(2, 2 * room // 5), most_events=max(1, room // 5))
        sections = [overview, regimes(min(room, MOST_STRETCHES)), *changes, search]
        if len(as_lines([*frame, *sections])) <= SCREEN:
            break
    return [*sections[:-1], optima(result), search] if result.maximized else sections


usual_account = once_a_result(account)


class _Story:
    """The parts of the account, at any length."""

    def __init__(self, result: Analysis) -> None:
        self.result = result
        self.digits = exact_digits(result)
        self.thresholds = thresholds(result)
        self.events = main_events(result)
        self.cascades = cascade_flips(result, stop=1)
        self.kept, self.removed = simplified(result)
        self.letters = named if len(named := letters(result)) > 1 else {}
        self.asides = list(self._asides())

    def regimes(self, most: int) -> Section:
        result = self.result
        if not result.samples:
            return Section("")
        regimes = placed(result, self.kept)
        narrow = NARROW * total_width(regimes)
        stretches = folded(regimes, most)
        ends = np.cumsum([0, *map(len, stretches)]).tolist()
        spans = [(self.kept[first].start, self.kept[stop - 1].end) for first, stop in pairwise(ends)]
        told = zip(spans, (describe(stretch, self.letters, narrow) for stretch in stretches), strict=True)
        rows = []
        for outcomes, run in groupby(told, lambda row: row[1]):
            alike = [ends for ends, _ in run]
            lines = [outcomes[0], *(f"or {outcome}" for outcome in outcomes[1:])]
            rows.append((self._edge(alike[0][0]), self._edge(alike[-1][1]), lines))
        width = max((len(start) for start, _, _ in rows), default=0)
        table = Pairs([(f"{start:>{width}} to {end}", lines) for start, end, lines in rows])
        keys = ["letters name the attractors"] if self.letters else []
        if any(len(regime.attractors) > 1 for regime in self.kept):
            keys.append("% is of the starts")
        title = f"In the long run, by range of {result.parameter}"
        return Section(f"{title} ({'; '.join(keys)})" if keys else title, [table, Items(self.asides)])

    def _asides(self) -> Iterator[str]:
        """What the table of regimes leaves out."""
        result = self.result
        brief = {a.identity: r for r, a in reversed(self.removed) if a.type not in ("divergent", "unresolved")}
        if brief:
            width = result.range[1] - result.range[0]
            starts = sorted(regime.start for regime in brief.values())
            places = dict.fromkeys(number(v, 2) if result.logarithmic else to_within(v, BRIEF * width) for v in starts)
            text = f"Also {counted(len(brief), 'brief attractor')} (under {BRIEF:.0%} of the range), near"
            yield f"{text} {listed(abridged(list(places), 5))}."
        if rare := [regime for regime, a in self.removed if a.type == "divergent"]:
            yield f"In places {self._between(rare)}, some starts diverge instead."
        if mirrored := [regime for regime in result.regimes if any(a.copy_of is not None for a in regime.attractors)]:
            where = capitalized(self._between(mirrored))
            yield f"{where}, some have symmetric copies, with equal parts exchanged. Each is told once."
        if deep := [regime for regime in result.regimes if deep_dip(result.model, regime.attractors)]:
            dip = deep_dip(result.model, [a for regime in deep for a in regime.attractors])
            yield f"In places {self._between(deep)}, {dip}"
        unsteady = [regime for regime in result.invadable if any(a.type != "equilibrium" for a in regime.attractors)]
        communities = [list(run) for _, run in groupby(unsteady, lambda regime: regime.attractors[0].absent)]
        for regimes in communities[:COMMUNITIES_TOLD]:
            kinds = (a.type for regime in regimes for a in regime.attractors if a.type != "equilibrium")
            what = listed(list(dict.fromkeys(_RESIDENTS.get(kind, "quasiperiodicity") for kind in kinds)))
            missing = names(regimes[0].attractors[0].absent)
            yield f"Without {missing}, which can invade, there would be {what} {self._between(regimes)}."

    def changes(self, most_thresholds: int, most_events: int) -> list[Section]:
        """The thresholds, and the events."""
        result = self.result
        shown = principal(self.thresholds, most_thresholds)
        rows = dict.fromkeys((number(b.parameters[result.parameter], self.digits), self._meaning(b)) for b in shown)
        table: Block = Pairs(list(rows))
        if not shown and result.branches:
            table = Paragraph("No equilibrium gains or loses stability.")
        elif not shown:
            table = Paragraph(
                "No equilibrium was found by Newton's method from starts of all sizes. Raise --effort to try more."
            )
        sections = [Section(f"Thresholds, as {result.parameter} grows", [table])]

        # A cascade tells of its later flips, and of the onset of chaos in which they end.
        cascades = [self.cascades[b] for b in shown if b in self.cascades]
        limits = [cascade.accumulation for cascade in cascades if cascade.accumulation is not None]
        onsets = {e for e in result.events for limit in limits if same_value((e.start + e.end) / 2, limit)}
        events = sorted([e for e in self.events if e not in onsets][:most_events], key=lambda event: event.start)
        if events:
            sections.append(Section("Changes that can only be bracketed", [Pairs(list(map(self._event, events)))]))

        told = {point for b in shown for point in coinciding(result, b)}
        told |= {flip for flip, cascade in cascade_flips(result).items() if cascade in cascades}
        rest = {
            "more bifurcation": len(result.bifurcations) - len(told),
            "more event": len(result.events) - len(events) - len(onsets),
        }
        if counts := [counted(count, what) for what, count in rest.items() if count]:
            note = Paragraph(f"In the JSON and CSV only: {listed(counts)}.", aside=True)
            sections[-1] = replace(sections[-1], blocks=[*sections[-1].blocks, note])
        return sections

    def _meaning(self, b: Bifurcation) -> str:
        if b in self.cascades:
            return doublings(self.result, b, self.cascades[b], self.digits)
        return meaning(self.result, b)

    def _event(self, event: Event) -> tuple[str, str]:
        text = capitalized(EVENTS.get(event.type, event.type))
        if event.identity in self.letters:
            text += f" ({self.letters[event.identity]})"
        return bracket(event.start, event.end), f"{text}: {sentence(event.note)}" if event.note else f"{text}."

    def _between(self, regimes: Sequence[Regime]) -> str:
        return f"between {self._edge(regimes[0].start)} and {self._edge(regimes[-1].end)}"

    def _edge(self, value: float) -> str:
        return edge(self.result, value, self.digits)


def _search(result: Analysis, remedy: str) -> Section:
    if not result.samples:
        return prose("No orbits were simulated, so chaos, and cycles that branch off no equilibrium, are not shown.")
    lines = []
    for attractor_type, word in (("divergent", "Divergence"), ("unresolved", "Unresolved")):
        found = [
            next((a for a in s.attractors if a.type == attractor_type and not a.continuum), None)
            for s in result.samples
        ]
        reasons = Counter(a.reason or "no reason was recorded" for a in found if a is not None)
        if reasons:
            link = ":" if len(reasons) == 1 else "; for example,"
            reason = sentence(reasons.most_common(1)[0][0])
            lines.append(f"{word} at {counted(reasons.total(), 'value')}{link} {reason}")
    count, starts, longest = len(result.samples), result.settings.get("starts"), result.settings.get("longest_period")
    values = np.array([sample.value for sample in result.samples])
    gaps = 100 * np.expm1(np.diff(np.log(values))) if result.logarithmic else np.diff(values)
    spacing = number(float(np.median(gaps)) if count > 1 else 0.0, 2) + ("%" if result.logarithmic else "")
    text = (
        f"Searched {counted(count, 'value')} of {result.parameter}, {spacing} apart"
        + (f", from {starts} starts each" if starts else "")
        + (f", with cycles followed to period {longest}" if longest else "")
        + f". Edges with ~ are only that good. Narrow windows and small basins can be missed: {remedy}."
    )
    if not result.logarithmic and spans_decades(result):
        text += " Over so many decades, --log spreads the values better."
    return prose(*lines, text)


def doubts(result: Analysis) -> Iterator[str]:
    places: dict[str, list[float]] = defaultdict(list)
    for sample in result.samples:
        if any(a.type == "unresolved" for a in sample.attractors):
            places["some orbits could not be classified. The file lyapunov.csv gives the reasons"].append(sample.value)
    for b in result.bifurcations:
        if b.criticality in ("resonant", "degenerate") and changes_stability(b):
            doubt = f"the bifurcation is {b.criticality}, so its coefficient does not decide what follows"
            places[doubt].append(b.parameters[result.parameter])
    for b in attempted(result):
        if b.unproved:
            places[f"no full proof ({b.unproved.rstrip('.')})"].append(b.parameters[result.parameter])
    for doubt, values in places.items():
        yield f"At {result.parameter} = {listed(abridged(list(dict.fromkeys(map(number, values))), 5))}: {doubt}"


def methods(result: Analysis) -> str:
    text = (
        "Equilibria were found by Newton's method from many starts. They and the cycles that were found were followed "
        f"by pseudo-arclength continuation for {span(result.parameter, result.range)}, with exact derivatives. "
        "Bifurcations were located where multipliers cross the unit circle, and their criticality was read from "
        "normal-form coefficients (Kuznetsov, Elements of Applied Bifurcation Theory)."
    )
    if result.samples:
        text += (
            f" Attractors were sought by simulation at {counted(len(result.samples), 'value')} of {result.parameter}"
        )
        if result.logarithmic:
            text += ", evenly spaced in the logarithm"
        if starts := result.settings.get("starts"):
            text += f", from {starts} starts each"
        text += f". {CLASSIFICATION} Narrow windows and attractors with small basins may have been missed."
    else:
        text += " No orbits were simulated."
    if result.maximized:
        text += optimum_methods(result)
    if any(b.proof for b in result.bifurcations):
        text += " The points marked as proved were enclosed by the Krawczyk test in interval arithmetic."
    return text
