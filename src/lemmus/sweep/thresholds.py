"""Which of a sweep's bifurcations and events matter to the population."""

import math
from collections.abc import Sequence

import numpy as np

from lemmus.bifurcation.records import Bifurcation, is_continuum
from lemmus.sweep.cascades import SAME_VALUE, StableRange, cascade_flips, changes_stability, same_value, stable_ranges
from lemmus.sweep.folding import NARROW
from lemmus.sweep.records import Event, Regime, SweepResult, position
from lemmus.sweep.salience import BRIEF, lasting

# Crises in the middle of an attractor's life close its periodic windows. They are told if there are at most this many.
FEW_CRISES = 2


def main_stable_ranges(result: SweepResult) -> list[StableRange]:
    """The windows of equilibria, and of chains of cycles that are wide or with which a lasting attractor begins."""
    chains: list[list[StableRange]] = []
    for window in sorted(stable_ranges(result), key=lambda window: window.low):
        chain = next((chain for chain in chains if same_value(chain[-1].high, window.low)), None)
        if chain is None:
            chains.append([window])
        else:
            chain.append(window)
    ends = {value for regimes in lasting(result).values() for value in (regimes[0].start, regimes[-1].end)}
    ends -= set(result.range)
    return [
        window
        for chain in chains
        if position(result, chain[-1].high) - position(result, chain[0].low) >= NARROW
        or any(window.period == 1 for window in chain)
        or {chain[0].low, chain[-1].high} & ends
        for window in chain
    ]


def mattering(result: SweepResult) -> list[Bifurcation]:
    """Where an equilibrium can be invaded or changes stability, and where a cycle does outside the narrow windows."""
    windows = main_stable_ranges(result)

    def matters(b: Bifurcation) -> bool:
        if b.period == 1:
            return changes_stability(b) or bool(b.invaders)
        return changes_stability(b) and any(window.ends_at(b.parameters[result.parameter]) for window in windows)

    found = list(filter(matters, result.bifurcations))
    # A change along a continuum is no change with the parameter. The threshold where the continuum starts tells of it.
    told = {i for b in found for i in continua(result, b) if b.branch not in continua(result, b)}
    return [b for b in found if b.branch not in told]


def continua(result: SweepResult, b: Bifurcation) -> list[int]:
    """The branches that lie wholly at the bifurcation's value of the parameter."""
    value, span = b.parameters[result.parameter], result.range[1] - result.range[0]
    return [
        i
        for i, branch in enumerate(result.branches)
        if len(branch.values)
        and math.isclose(branch.values[0], value, rel_tol=SAME_VALUE, abs_tol=SAME_VALUE**1.5 * span)
        and is_continuum(branch, span)
    ]


def coinciding(result: SweepResult, bifurcation: Bifurcation) -> list[Bifurcation]:
    """The bifurcations at the same point of the same branch, starting with the one that says most about it."""
    value = bifurcation.parameters[result.parameter]
    found = [
        b
        for b in result.bifurcations
        if b.branch == bifurcation.branch
        and math.isclose(b.parameters[result.parameter], value, rel_tol=SAME_VALUE)
        and np.abs(b.state - bifurcation.state).max() <= math.sqrt(SAME_VALUE) * np.abs(b.state).max()
    ]
    found.sort(key=lambda b: (not b.invaders, not changes_stability(b), b.type == "border-collision"))
    return found or [bifurcation]


def thresholds(result: SweepResult) -> list[Bifurcation]:
    """The bifurcations that matter, in their order, with one standing for those that coincide or form a cascade."""
    later = cascade_flips(result, 1)
    return [b for b in mattering(result) if b not in later and coinciding(result, b)[0] is b]


def principal(found: Sequence[Bifurcation], most: int) -> list[Bifurcation]:
    """Up to `most` thresholds, in their order. Short periods and stable branches are kept first."""
    kept = sorted(found, key=lambda b: (b.period, not changes_stability(b)))[:most]
    return [bifurcation for bifurcation in found if bifurcation in kept]


def is_ending(result: SweepResult, event: Event, life: Sequence[Regime]) -> bool:
    """Whether the event lies at an end of its attractor's life, or that life is not known."""
    ends = (life[0].start, life[-1].end) if life else (event.start,)
    low, high = position(result, event.start) - BRIEF, position(result, event.end) + BRIEF
    return any(low <= position(result, end) <= high for end in ends)


def main_events(result: SweepResult) -> list[Event]:
    """Invasions and blowouts, the crises that end lasting attractors, and onsets of chaos after a long absence."""
    lives = lasting(result)
    invasions: list[Event] = []
    endings: list[Event] = []
    onsets: list[Event] = []
    inner: list[Event] = []
    for event in result.events:
        life = [] if event.identity is None else lives.get(event.identity)
        if event.type in ("invasion", "blowout"):
            invasions.append(event)
        elif life is None:
            continue
        elif event.type == "crisis":
            (endings if is_ending(result, event, life) else inner).append(event)
        elif not _amid_chaos(result, event, life):
            onsets.append(event)
    return [*invasions, *endings, *onsets, *(inner if len(inner) <= FEW_CRISES else [])]


def _amid_chaos(result: SweepResult, event: Event, life: Sequence[Regime]) -> bool:
    """Whether the event's attractor is chaotic close by on both sides, so that the event only closes a window."""
    below = above = False
    for regime in life:
        if any(a.identity == event.identity and a.type == "chaotic" for a in regime.attractors):
            middle = (regime.start + regime.end) / 2
            below |= middle < event.start and position(result, event.start) - position(result, regime.end) < NARROW
            above |= middle > event.end and position(result, regime.start) - position(result, event.end) < NARROW
    return below and above
