"""The changes that no equation locates: the onset of chaos, invasion of an unsteady community, blowouts and crises."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lemmus.bifurcation.stable_intervals import StableInterval, accumulation
from lemmus.bifurcation.tasks import spare_cores
from lemmus.bifurcation.tolerances import RESIDUE
from lemmus.model.transformations.switches import sides
from lemmus.simulation.attractor import APERIODIC
from lemmus.simulation.budget import SWEEP, THOROUGH
from lemmus.simulation.community import absent_mask
from lemmus.simulation.invasion import invasion_exponents
from lemmus.simulation.matching import CensusEntry
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.settle import settle
from lemmus.simulation.tolerances import SIGNIFICANT
from lemmus.sweep.blowouts import blowouts
from lemmus.sweep.crises import Finding, destruction, widening
from lemmus.sweep.records import Event
from lemmus.sweep.sweep import CARRY_NUDGE, Sweep

# Chaos that resumes after a periodic window narrower than this share of the range has no onset of its own.
WIDE_WINDOW = 0.02
# An attractor or a cascade must span this many values for its end to be examined.
NOTICEABLE = 3
# Crises that are bracketed at the default effort, those of the longest-lived attractors first.
MOST_CRISES = 12
# A chaotic set has widened if this share of its points lie this far from where it was, relative to its spread.
NEW_SHARE, NEW_DISTANCE = 0.01, 0.05
# The search for an invasion: values on its grid, and for each attempt their spacing (in the sweep's) and the steps.
INVASION_VALUES = 33
INVASION_ATTEMPTS = ((0.25, 2**15), (0.25, 2**19), (4.0, 2**19))
# The end of a cascade is tested from this share beside its last cycle, for so many of that cycle's periods.
HAIR, LAPS = 1e-9, 512
# The search for an onset of chaos among unresolved values: how many it tries, and a budget with one more round.
ONSET_VALUES = 16
PATIENT = replace(SWEEP, rounds=THOROUGH.rounds[:6], work=4 * SWEEP.work)

BRACKETING = "Bracketing crises and invasions"

_BEFORE_CHAOS = {
    "invariant-curve": "quasiperiodic motion",
    "torus": "quasiperiodic motion",
    "heteroclinic": "a heteroclinic cycle",
}


def find_events(sweep: Sweep, identities: Sequence[list[CensusEntry]]) -> list[Event]:
    """The events in the order of the parameter. `identities` lists the entries of each attractor by its identity."""
    events = list(blowouts(sweep, identities))
    crises: list[Callable[[], Finding]] = []
    by_length = sorted(enumerate(identities), key=lambda pair: -len(pair[1]))
    for done, (identity, members) in enumerate(by_length):
        sweep.progress(BRACKETING, done / len(identities) / 2)
        for side in (-1, 1) if len(members) >= NOTICEABLE else ():
            entries = members[::side]
            events += _onsets(sweep, entries, side, identity)
            invasions = list(_invasions(sweep, entries, side, identity))
            events += invasions
            last = sweep.values[entries[-1].site]
            margin = 4 * sweep.spacing(last)
            invaded = any(e.start - margin <= last <= e.end + margin for e in invasions)
            for entry, rivals in _suspected_crises(sweep, entries, side):
                if rivals is None:
                    crises.append(partial(widening, sweep, entry, side, identity))
                elif not invaded:
                    crises.append(partial(destruction, sweep, entry, side, rivals, identity))
    most = MOST_CRISES * sweep.effort
    with spare_cores(sweep.census.threads) as tasks:
        findings = tasks.each(crises[:most], lambda share: sweep.progress(BRACKETING, (1 + share) / 2))
    events += [finding for finding in findings if isinstance(finding, Event)]
    sweep.unfinished += [finding for finding in findings if isinstance(finding, str)]
    if (left := len(crises) - most) > 0:
        sweep.unfinished.append(f"{left} possible crises of minor attractors were not examined. Raise the effort.")
    return sorted(events, key=lambda event: event.start)


def _onsets(sweep: Sweep, entries: Sequence[CensusEntry], side: int, identity: int) -> Iterator[Event]:
    """Where chaos begins, going through `entries` in order."""
    regular: list[CensusEntry] = []
    ever = False
    direction = f"as {sweep.problem.name} {'grows' if side > 0 else 'falls'}"
    for entry in entries:
        if entry.attractor.type not in ("chaotic", "unresolved"):
            regular.append(entry)
        if entry.attractor.type != "chaotic":
            continue
        if len(regular) >= NOTICEABLE:
            before, after = (float(sweep.values[e.site]) for e in (regular[-1], entry))
            if cascade := _cascade(sweep, regular, side, after):
                base, value, error = cascade
                start = "equilibrium" if base == 1 else f"{base}-cycle"
                note = f"the period doublings of the {start} accumulate, {direction}"
                low, high = value - error, value + error
                yield Event(type="chaos-onset", start=low, end=high, identity=identity, note=note, kind="accumulation")
            elif not ever or len(regular) >= WIDE_WINDOW * len(sweep.values):
                kind = _BEFORE_CHAOS.get(regular[-1].attractor.type, "a cycle")
                note = f"the first chaos seen after {kind}, {direction}"
                if abs(entry.site - regular[-1].site) > 1:
                    before, after = _narrowed(sweep, regular[-1], before, after)
                if abs(after - before) > 1.1 * sweep.spacing(after):
                    note += "; the values in between are unresolved"
                low, high = sorted((before, after))
                yield Event(type="chaos-onset", start=low, end=high, identity=identity, note=note)
        regular, ever = [], True


def _narrowed(sweep: Sweep, regular: CensusEntry, before: float, after: float) -> tuple[float, float]:
    """The last regular and first chaotic value on a finer grid, where doubtful orbits may run for longer."""
    values = np.linspace(before, after, ONSET_VALUES + 2)
    start = np.asarray(regular.attractor.state) * (1 - CARRY_NUDGE)
    fates = settle(sweep.ensemble(values[1:-1], start), PATIENT, seed=sweep.census.seed)
    kinds = [Outcome.CYCLE, *fates["kind"].tolist(), Outcome.CHAOTIC]
    first = kinds.index(Outcome.CHAOTIC)
    last = max(i for i in range(first) if kinds[i] != Outcome.UNRESOLVED)
    return float(values[last]), float(values[first])


def _cascade(sweep: Sweep, regular: Sequence[CensusEntry], side: int, chaos: float) -> tuple[int, float, float] | None:
    """The first period, accumulation point and error of a cascade that ends just before the chaos."""
    intervals = list(dict.fromkeys(entry.origin for entry in regular if isinstance(entry.origin, StableInterval)))
    for interval in intervals[::-1]:
        chain = sweep.whole_chain(interval, side)
        if (found := accumulation(chain, side)) is None:
            continue
        value, error = found
        if -error <= side * (chaos - value) <= max(4 * sweep.spacing(value), abs(value - chain[-3].edge(side))):
            if not _doubles_on(sweep, chain[-1], side, value):
                return None
            periods = [link.branch.period for link in chain]
            while len(periods) > 1 and periods[-1] == 2 * periods[-2]:
                periods.pop()
            return (periods[-1], value, error) if 2 * error <= sweep.spacing(value) else None
    return None


def _doubles_on(sweep: Sweep, last: StableInterval, side: int, limit: float) -> bool:
    """Whether the period doubles once more after the `last` interval, and no kink or jump is met before the `limit`."""
    period, edge = last.branch.period, last.edge(side)
    ensemble = sweep.ensemble(np.array([edge + 0.4 * (limit - edge), limit]), last.tip(side)[0] * (1 - HAIR))
    if settle(ensemble[:1], SWEEP)["period"][0] != 2 * period:
        return False
    pieces = sides(sweep.system.graph, ensemble[1:].following(LAPS * period)[0], ensemble.parameters[1])
    return bool((pieces[:, period:] == pieces[:, :-period]).all())


def _invasions(sweep: Sweep, entries: Sequence[CensusEntry], side: int, identity: int) -> Iterator[Event]:
    """Where an attractor that lacks some states, and that continuation does not know, stops keeping them out."""
    resolved = [entry for entry in entries if entry.attractor.type != "unresolved"]
    for entry, following in zip(resolved, [*resolved[1:], None], strict=True) if resolved else ():
        absent = set(entry.attractor.absent)
        if not absent or (following and absent <= set(following.attractor.absent)):
            continue
        steady = (entry.attractor.period or 1) == 1 and not entry.point_set
        if steady or not 0 <= entry.site + side < len(sweep.values):
            continue
        if bracket := _invasion_bracket(sweep, entry, side):
            who = ", ".join(_invaders(sweep, entry, side))
            what = {"chaotic": "chaotic attractor", "torus": "torus", "cycle": f"{entry.attractor.period}-cycle"}
            where = "above" if side > 0 else "below"
            note = f"{who} can invade the {what.get(entry.attractor.type, 'invariant curve')} {where} this"
            yield Event(type="invasion", start=min(bracket), end=max(bracket), identity=identity, note=note)


def _invaders(sweep: Sweep, entry: CensusEntry, side: int) -> tuple[str, ...]:
    """The absent states that are present on the next attractor that has any of them; or all, if there is none."""
    absent, following = entry.attractor.absent, sweep.link(entry, side)
    for _ in range(INVASION_VALUES):
        if following is None:
            break
        known = following.attractor.type not in ("unresolved", "divergent")
        if known and (arrived := tuple(name for name in absent if name not in following.attractor.absent)):
            return arrived
        following = sweep.link(following, side)
    return absent


def _invasion_bracket(sweep: Sweep, entry: CensusEntry, side: int) -> tuple[float, float] | None:
    """Values at which the invasion exponent is surely negative and surely positive."""
    absent = absent_mask(sweep.system, entry.attractor)
    bracket, gap = None, sweep.spacing(sweep.values[entry.site])
    for spacing, steps in INVASION_ATTEMPTS:
        offsets = side * gap * (0.5 + spacing * (np.arange(INVASION_VALUES) - INVASION_VALUES // 2))
        values = np.clip(sweep.values[entry.site] + offsets, sweep.problem.low, sweep.problem.high)
        rate, error = invasion_exponents(sweep.ensemble(values, np.asarray(entry.attractor.state)), absent[None], steps)
        rising = np.flatnonzero(rate > SIGNIFICANT * error)
        if not rising.size and (rate < -SIGNIFICANT * error)[INVASION_VALUES // 2 :].sum() > INVASION_VALUES // 3:
            return None
        falling = np.flatnonzero((rate < -SIGNIFICANT * error)[: rising[0] if rising.size else 0])
        if falling.size:
            bracket = float(values[falling[-1]]), float(values[rising[0]])
            if abs(bracket[1] - bracket[0]) <= gap * (1 + RESIDUE):
                break
        elif bracket:
            break
    return bracket


def _suspected_crises(
    sweep: Sweep, entries: Sequence[CensusEntry], side: int
) -> Iterator[tuple[CensusEntry, list[CensusEntry] | None]]:
    """Entries that are about to vanish, with what remains after them; or about to widen, with None."""
    last = entries[-1]
    # The very last values may be a periodic window, or too slow to resolve.
    unsteady = [e for e in entries[-NOTICEABLE:] if e.attractor.type in APERIODIC]
    if unsteady and unsteady[-1].point_set and 0 <= last.site + side < len(sweep.values):
        yield unsteady[-1], [e for e in sweep.census.lasting(last.site + side) if e.attractor.type != "unresolved"]
    for before, entry, after in zip(entries, entries[1:], entries[2:], strict=False):
        pieces = entry.attractor.pieces or 1
        if entry.attractor.type == after.attractor.type == "chaotic" and entry.point_set and after.point_set:
            lasted = (before.attractor.pieces or before.attractor.period or 1) % pieces == 0
            if lasted and pieces > (after.attractor.pieces or 1):
                far = entry.point_set.distances(after.point_set.points) > max(NEW_DISTANCE, 8 * entry.point_set.radius)
                if far.mean() > NEW_SHARE:
                    yield entry, None
