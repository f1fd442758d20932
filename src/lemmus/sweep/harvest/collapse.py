"""How far an optimum is from collapse.

The population is followed from value to value along the links of the sweep, as if the parameter changed slowly. So it
is lost where its own attractor ends, which may be a crisis long before the fold of its equilibrium.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from lemmus.arrays import Floats
from lemmus.bifurcation.stable_intervals import StableInterval
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.ensemble import as_unit
from lemmus.simulation.matching import CensusEntry
from lemmus.sweep.harvest.records import Collapse, Optimum
from lemmus.sweep.records import SweepResult
from lemmus.sweep.sweep import Sweep

# A jump to another attractor is a collapse if it leaves less than this share of a population.
COLLAPSED_SHARE = 0.5
# Chaos lingers beyond its crisis, so the event may lie so many values from where orbits were seen to leave.
LINGERING_VALUES = 8


@np.errstate(all="ignore")
def distance_to(attractor: Attractor, state: Floats) -> float:
    """From a state to the nearest known point of an attractor, relative to each state's size."""
    if attractor.points is None:
        return math.inf
    units = as_unit(np.maximum(np.abs(attractor.points).max(axis=0), np.abs(state)))
    return float(np.square((attractor.points - state) / units).sum(axis=1).min())


def collapses(
    sweep: Sweep, result: SweepResult, optimum: Optimum, interval: StableInterval | None
) -> tuple[Collapse, ...]:
    """Every loss on either side of the optimum, the nearest first. `interval` is the one that it lies in, if any."""
    if optimum.type == "extinction":
        return ()
    own = [entry for entry in sweep.census.entries if interval is not None and entry.origin == interval]
    if own:
        start = min(own, key=lambda entry: abs(sweep.values[entry.site] - optimum.value))
    else:
        site = int(np.abs(sweep.values - optimum.value).argmin())
        sites = range(max(0, site - optimum.solved), min(len(sweep.values), site + optimum.solved + 1))
        nearby = [entry for near in sites for entry in sweep.census.lasting(near)]
        if not nearby:
            return ()
        start = min(nearby, key=lambda entry: distance_to(entry.attractor, optimum.state))
    found = [collapse for side in (-1, 1) for collapse in _losses(sweep, result, optimum, start, side)]
    return tuple(sorted(found, key=lambda collapse: abs(collapse.distance)))


def _losses(sweep: Sweep, result: SweepResult, optimum: Optimum, start: CensusEntry, side: int) -> Iterator[Collapse]:
    system = sweep.system
    counted = list(compress(system.states, system.domain.counted))
    last = start
    for entry in _followed(sweep, start, side):
        before, after = last.attractor, entry.attractor
        lost = tuple(state for state in counted if state in after.absent and state not in before.absent)
        jumped = sweep.sequel(last, side) is not entry
        if after.type in ("extinction", "divergent") or lost or (jumped and _dropped(sweep, before, after)):
            collapse = _located(sweep, result, optimum, last, entry, side)
            if after.type == "extinction" or after.type == "divergent":
                yield replace(collapse, outcome=after.type, lost=lost)
                return
            yield replace(collapse, outcome="species-lost", lost=lost) if lost else collapse
        last = entry


def _followed(sweep: Sweep, entry: CensusEntry, side: int) -> Iterator[CensusEntry]:
    """The entries that the population passes through. Where a link is undecided, it takes the nearest attractor."""
    for site in range(entry.site + side, len(sweep.values) if side > 0 else -1, side):
        target = sweep.link(entry, side) if entry.site == site - side else None
        if target is None:
            choices, state = sweep.census.lasting(site), entry.attractor.state
            if state is None or not choices:
                continue
            target = choices[int(np.argmin([distance_to(choice.attractor, state) for choice in choices]))]
        if target.attractor.type != "unresolved":
            yield target
        if target.attractor.state is not None:
            entry = target


def _dropped(sweep: Sweep, before: Attractor, after: Attractor) -> bool:
    if before.points is None or after.points is None or "heteroclinic" in (before.type, after.type):
        return False
    counted = sweep.system.domain.counted
    earlier, later = (points.mean(axis=0)[counted].sum() for points in (before.points, after.points))
    return bool(later < COLLAPSED_SHARE * earlier)


def _located(
    sweep: Sweep, result: SweepResult, optimum: Optimum, last: CensusEntry, first: CensusEntry, side: int
) -> Collapse:
    """The collapse between two entries: at a bifurcation, in an event's bracket, or else somewhere between them."""
    low, high = sorted(sweep.values[[last.site, first.site]].tolist())
    name = result.parameter
    cause: str | None = None
    edge = list(sweep.chain(last.origin, side))[-1].edge(side) if isinstance(last.origin, StableInterval) else None
    edges = [edge]
    if isinstance(last.origin, StableInterval) and isinstance(first.origin, StableInterval):
        # Where the population dwindles, the chain goes on through the attractor that it leaves behind.
        edges.insert(0, first.origin.edge(-side))
    reach = LINGERING_VALUES * sweep.spacing(low)
    events = [
        event
        for event in result.events
        if (event.kind == "boundary" or event.type == "invasion")
        and event.start - reach < high
        and low < event.end + reach
    ]
    for value in edges:
        met = [b for b in result.bifurcations if b.parameters[name] == value]
        if value is not None and met and low <= value <= high:
            low = high = value
            cause = min(met, key=lambda b: b.period != last.attractor.period).type
            break
    else:
        if events and not last.isolated_cycle:
            event = min(events, key=lambda event: abs(event.start + event.end - low - high))
            low, high, cause = event.start, event.end, event.type
    value = (low + high) / 2
    folds = [
        b.parameters[name]
        for b in result.bifurcations
        if (b.type, b.period, b.absent) == ("fold", 1, last.attractor.absent)
        and side * (b.parameters[name] - value) > 0
    ]
    early = folds and (last.attractor.type != "equilibrium" or cause in ("flip", "neimark-sacker"))
    return Collapse(
        value=value,
        start=low,
        end=high,
        distance=value - optimum.value,
        cause=cause,
        outcome="drop",
        fold=min(folds, key=lambda fold: side * fold) if early else None,
    )
