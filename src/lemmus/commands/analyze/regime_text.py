"""What a stretch of regimes holds, in words. A thread is the part of it that belongs to one attractor."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from lemmus.present.attractor_text import attractor_name, family_name, replacements
from lemmus.present.blocks import GLUE
from lemmus.present.wording import abridged, counted, listed, names, percent
from lemmus.simulation.attractor import Attractor
from lemmus.sweep.folding import folded
from lemmus.sweep.records import Regime
from lemmus.sweep.salience import STEADY, total_width

_WINDOWS = {"chaotic": "periodic windows", "invariant-curve": "frequency locking", "torus": "frequency locking"}
# An attractor's changes within one stretch are told in order, in at most this many phases.
MOST_PHASES = 3
# Outcomes that are named within one stretch. The rest are counted.
MOST_OUTCOMES = 8


def describe(
    stretch: Sequence[Regime], letters: Mapping[int, str] | None = None, narrow: float | None = None
) -> list[str]:
    """A line for each of the outcomes that coexist, with its letter and its mean share of the starts.

    Windows of an attractor that are narrower than `narrow` are folded into it.
    """
    letters = letters or {}
    several = any(len(regime.attractors) > 1 for regime in stretch)
    threads = _threads(stretch) if several else [[regime for regime in stretch if regime.attractors]]
    threads = list(filter(None, threads))
    measured = total_width([regime for regime in stretch if any(a.share is not None for a in regime.attractors)])
    main = sorted(range(len(threads)), key=lambda i: -_weight(threads[i]))[:MOST_OUTCOMES]
    lines = []
    for thread in (threads[i] for i in sorted(main)):
        found = [regime.attractors[0] for regime in thread]
        if len(thread) < len(stretch):
            text = f"{_when(thread, stretch)} {_mixture(thread)}"
        elif several and any(a.type != "cycle" for a in found):
            text = _phases(thread, narrow)
        else:
            text = _mixture(thread)
        text += _community(found)
        if several and measured:
            share = sum((r.attractors[0].share or 0.0) * (r.end - r.start) for r in thread) / measured
            # A share that was measured at some values is never known to be exactly none or all.
            text += f"{GLUE}({percent(min(max(share, 0.001), 0.999))})"
        living = [a.identity for a in found if a.type != "extinction" and a.identity is not None]
        named = dict.fromkeys(letters[identity] for identity in living if identity in letters)
        lines.append(f"{', '.join(named)}:{GLUE}{text}" if named else text)
    if rest := len(threads) - len(main):
        lines.append(f"{counted(rest, 'rarer outcome')}, in the JSON and CSV")
    return lines or ["no attractor found"]


def _phases(thread: Sequence[Regime], narrow: float | None) -> str:
    """One attractor's changes in their order. Where there are several, each phase is named for what prevails in it."""
    runs = groupby(folded(thread, MOST_PHASES, narrow), _prevailing)
    phases = [[regime for phase in alike for regime in phase] for _, alike in runs]
    if len(phases) == 1:
        return _mixture(thread)
    texts = []
    for phase in phases:
        main = _prevailing(phase)
        types = {regime.attractors[0].type for regime in phase}
        # Doubt is never folded away.
        if len(types) == 1 or "unresolved" in types:
            texts.append(_mixture(phase))
        else:
            texts.append(f"mostly {_mixture([regime for regime in phase if regime.attractors[0].type == main])}")
    return ", then ".join(texts)


def _weight(thread: Sequence[Regime]) -> float:
    """The thread's width, weighted by its share of the starts. One that no start reached still counts a little."""
    return sum((0.01 + (regime.attractors[0].share or 0.0)) * (regime.end - regime.start) for regime in thread)


def _prevailing(thread: Sequence[Regime]) -> str:
    """The type that covers most of the thread."""
    widths: dict[str, float] = defaultdict(float)
    for regime in thread:
        widths[regime.attractors[0].type] += regime.end - regime.start
    return max(widths, key=widths.__getitem__)


def _when(thread: Sequence[Regime], stretch: Sequence[Regime]) -> str:
    unbroken = all(before.end == after.start for before, after in pairwise(thread))
    if unbroken and thread[0].start == stretch[0].start:
        return "at first"
    if unbroken and thread[-1].end == stretch[-1].end:
        return "later"
    return "in places"


def _threads(stretch: Sequence[Regime]) -> list[list[Regime]]:
    """For each attractor, the regimes in which it exists, with it alone. The oldest comes first."""
    threads: dict[tuple[object, int], list[Regime]] = defaultdict(list)
    for regime in stretch:
        occurrences: Counter[object] = Counter()
        for a in sorted(regime.attractors, key=lambda a: (a.identity is None, a.identity)):
            key = a.identity if a.identity is not None else a.type if a.type in STEADY else None
            occurrences[key] += 1
            threads[key, occurrences[key]].append(replace(regime, attractors=(a,)))
    # What is never resolved cannot be told apart, so it is one thread.
    known = [thread for thread in threads.values() if any(r.attractors[0].type != "unresolved" for r in thread)]
    doubtful = {r.start: r for thread in threads.values() if thread not in known for r in thread}
    return [*known, [doubtful[start] for start in sorted(doubtful)]]


def _mixture(thread: Sequence[Regime]) -> str:
    """A name for attractors that take turns, led by the one that covers most of the stretch."""
    found = [regime.attractors[0] for regime in thread]
    cover = {a.type: 0.0 for a in found}
    for regime, attractor in zip(thread, found, strict=True):
        cover[attractor.type] += regime.end - regime.start
    doubt = cover.pop("unresolved", None)
    if not cover:
        return "a continuum of closed curves" if all(a.continuum for a in found) else "unresolved"
    periods = [period for period, _ in groupby(a.period for a in found if a.type == "cycle" and a.period)]
    # The number of pieces is left out: it is that of one value, and changes within a regime.
    words = {a.type: attractor_name(a) for a in found}
    words |= {"cycle": _cycles(periods), "equilibrium": "stable equilibrium"}
    for a in found:
        if a.continuum:
            words[a.type] = f"a continuum of {family_name(a)}"
        elif a.sequence:
            words[a.type] = f"{attractor_name(a)} ({replacements(a)})"
    main, *others = sorted(cover, key=lambda attractor_type: -cover[attractor_type])
    text = words[main]
    if main == "cycle" and not _doubles(periods) and not _doubles(periods[::-1]):
        widths: dict[int | None, float] = defaultdict(float)
        for regime, attractor in zip(thread, found, strict=True):
            widths[attractor.period] += (regime.end - regime.start) * (attractor.type == "cycle")
        period = max(widths, key=widths.__getitem__)
        if len(set(periods)) > 3 and widths[period] > cover["cycle"] / 2:
            text, words["cycle"] = f"{period}-cycle", "other cycles"
            others.append("cycle")
    if main in _WINDOWS and "cycle" in others:
        text += f" with {_WINDOWS[main]}"
        others.remove("cycle")
    if others:
        text += f", in places {listed([words[attractor_type] for attractor_type in others], 'or')}"
    if doubt is None:
        return text
    if doubt > sum(cover.values()):
        return f"mostly unresolved, otherwise {text}"
    return f"{text} or unresolved" if others else f"{text}, in places unresolved"


def _doubles(periods: Sequence[int]) -> bool:
    """Whether each period is twice the last. Deep in a cascade, one can fall between two values of the sweep."""
    ratios = [divmod(b, a) for a, b in pairwise(periods)]
    return all(not rest and (r == 2 or (i > 1 and r > 2 and r.bit_count() == 1)) for i, (r, rest) in enumerate(ratios))


def _cycles(periods: Sequence[int]) -> str:
    if len(periods) < 2:
        return "".join(f"{period}-cycle" for period in periods)
    for verb, ordered in (("doubling", periods), ("halving", periods[::-1])):
        if _doubles(ordered):
            shown = periods if len(periods) <= 4 else [*periods[:2], "...", periods[-1]]
            return f"cycles {verb} in period: {', '.join(map(str, shown))}"
    return "cycles of period " + listed(abridged([str(period) for period in sorted(set(periods))], 5))


def _community(attractors: Sequence[Attractor]) -> str:
    """Which states are lost, whether year classes take turns, and how equal parts move."""
    living = [a for a in attractors if a.type not in ("extinction", "divergent")]
    text = ""
    for sets, phrase in (
        ([a.absent for a in living], ", {} absent"),
        ([a.single_year_class for a in living], ", one year class at a time ({})"),
    ):
        ever = list(dict.fromkeys(state for states in sets for state in states))
        always = [state for state in ever if all(state in states for states in sets)]
        sometimes = [state for state in ever if state not in always]
        text += phrase.format(names(always)) if always else ""
        text += phrase.format(names(sometimes)) + " in places" if sometimes else ""
    phases = list(dict.fromkeys(a.synchrony for a in living if a.synchrony))
    return text + (f", {listed(phases, 'or')}" if phases else "")
