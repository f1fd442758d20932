"""Bracketing the value at which an attractor is destroyed or suddenly widens, and naming the cycle that it hits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, frozen, largest, some
from lemmus.bifurcation.cycles import from_peak, least_period, multipliers, polish, same_cycle
from lemmus.engine.wide import Wide
from lemmus.simulation.budget import record_length
from lemmus.simulation.matching import CensusEntry
from lemmus.simulation.neighbourhoods import PointSet
from lemmus.sweep.records import Event
from lemmus.sweep.sweep import Sweep

# The finer grid has this many cells to each spacing of the sweep, and reaches this many cells back and on.
CELLS = 4
BACK, ON = 12, 8
# The bracket reaches this many cells before the first leak, because just past a crisis the escape takes very long.
MARGIN_CELLS = 3
# Times that the grid is moved back when even its first value leaks.
RETREATS = 4
TRIAL_ORBITS = 16
# An orbit that leaves within the first of these was never on the attractor. The second is how long the rest must stay.
ARRIVAL_STEPS = 256
STAYING_STEPS = 2**16
# A value leaks for certain if so many of its orbits have left within this share of those steps.
MANY_LEFT, EARLY_SHARE = 3, 16
# Values that are run to the end together, whose orbits fill a kernel's lanes.
TOGETHER = 4
# Steps that the orbits which left are given to come back.
RETURN_STEPS = 2**14
# Where extinction attracts, an orbit has fallen to it at this share of the attractor's deepest dip.
EXTINCT = 1e-6
# The longest cycle that is sought on the attractor's edge, and the close returns that are tried for each period.
LONGEST_SOUGHT = 24
RETURNS = 6
# A cycle counts as hit if the attractor comes this close to it, relative to its own spread.
TOUCHING = 0.03
# It must also come within this logarithm of each state's own size. Or, for a state that is 0 on the cycle, within the
# second share of how near it comes so many widths of the bracket further back.
SAME_SIZE, NEARER, FURTHER_BACK = 0.5, 0.6, 4
# Of the cycles that are hit, a shorter one is named if it is no more than this many times as far as the nearest.
PREFERENCE = 3.0
# Orbits that test whether a cycle lets any out start this far from it, relative to the spread.
OFF_CYCLE = 1e-7

Finding: TypeAlias = Event | str | None
"""A crisis, a sentence on why it could not be bracketed, or None if there is no crisis."""

Stays: TypeAlias = Callable[[Floats, Integers], Mask]
"""Whether states are still on the attractor, given how many steps they are past the first point of its point set."""


class _Unbracketed(Exception):
    """Orbits leave the attractor even far back from where it seemed to end."""


@dataclass(frozen=True)
class _Trial:
    """An attractor, the side on which it ends, and the test for staying on it."""

    sweep: Sweep
    entry: CensusEntry
    point_set: PointSet
    side: int
    stays: Stays

    def run(self, values: Floats, states: Floats | Wide, steps: int) -> Wide:
        moved, failed = self.sweep.ensemble(values, states).advanced(steps)
        return moved.wide.with_doubles(failed[:, None], np.nan)

    def staying(self, states: Wide, times: Integers) -> Mask:
        valid = np.asarray(np.isfinite(states.digits).all(axis=1))
        return valid & self.stays(np.where(valid[:, None], states.doubles, 0.0), times)


def destruction(sweep: Sweep, entry: CensusEntry, side: int, rivals: Sequence[CensusEntry], identity: int) -> Finding:
    """The boundary crisis of an attractor that is gone a few values on, where only `rivals` are left."""
    point_set = entry.point_set
    assert point_set is not None
    # Chaos that dips to an Allee threshold passes so near extinction that the point set cannot tell the two apart.
    living = [r.attractor.points for r in rivals if r.attractor.type != "extinction"]
    gaps = [np.median(point_set.distances(points[:64])) for points in living if points is not None]
    limit = max(min(gaps, default=np.inf) / 2, 3 * point_set.radius)
    deepest = np.abs(point_set.points / point_set.units).max(axis=1).min()
    lowest = EXTINCT * deepest if len(living) < len(rivals) else -1.0

    def stays(states: Floats, times: Integers) -> Mask:
        return (point_set.distances(states) < limit) & (largest(np.abs(states / point_set.units)) > lowest)

    what = "the chaotic attractor" if entry.attractor.type == "chaotic" else "the attractor on a closed curve"
    return _crisis(_Trial(sweep, entry, point_set, side, stays), identity, what, "vanishes", "boundary")


def widening(sweep: Sweep, entry: CensusEntry, side: int, identity: int) -> Finding:
    """The interior crisis of chaos in several pieces, after which orbits no longer visit them in turn."""
    point_set, pieces = entry.point_set, entry.attractor.pieces
    assert point_set is not None and pieces is not None
    phases = sweep.census.sample_times

    def stays(states: Floats, times: Integers) -> Mask:
        return np.asarray((phases[point_set.nearest(states)[1]] - times) % pieces == 0)

    trial = _Trial(sweep, entry, point_set, side, stays)
    return _crisis(trial, identity, f"chaos in {pieces} pieces", "suddenly widens", "interior")


@np.errstate(all="ignore")
def _crisis(trial: _Trial, identity: int, subject: str, fate: str, kind: str) -> Finding:
    try:
        bracket = _bracket(trial)
    except _Unbracketed:
        place = f"{trial.sweep.problem.name} = {trial.sweep.values[trial.entry.site]:.4g}"
        return f"An attractor ends near {place}, but orbits leave it too slowly for the place to be bracketed."
    if bracket is None:
        return None
    safe, leaking, survivor, leaked = bracket
    # Where an attractor really goes, the orbits that left do not come back with the parameter. Where it only locks,
    # or changes its shape, they do.
    if kind == "boundary" and len(leaked):
        back = trial.run(np.full(len(leaked), safe), leaked, RETURN_STEPS)
        if trial.staying(back, np.zeros(len(leaked), dtype=np.intp)).mean() > 0.5:
            return None
    # The cycle that ends a window touches each piece in turn. Others lie close by, in the gaps between the pieces.
    multiple_of = (trial.entry.attractor.pieces or 1) if kind == "interior" else 1
    cycle = _cycle_hit(trial, safe, survivor, abs(leaking - safe), multiple_of)
    where = "above" if trial.side > 0 else "below"
    if cycle is not None:
        obstacle = "equilibrium" if len(cycle) == 1 else f"{len(cycle)}-cycle"
        note = f"{subject} hits an unstable {obstacle} and {fate} {where} this ({kind} crisis)"
    elif trial.entry.attractor.type == "chaotic":
        note = f"{subject} {fate} {where} this ({kind} crisis); the cycle that it hits was not found"
    else:
        note = f"{subject} {fate} {where} this; no cycle was found at its edge, so it may meet an unstable curve"
    low, high = sorted((safe, leaking))
    points = None if cycle is None else frozen(from_peak(cycle))
    return Event(type="crisis", start=low, end=high, identity=identity, cycle=points, note=note, kind=kind)


def _bracket(trial: _Trial) -> tuple[float, float, Wide, Wide] | None:
    """A value where the attractor holds its orbits and one where it leaks; a state on it, and those that left."""
    sweep = trial.sweep
    origin = float(sweep.values[trial.entry.site])
    cell = trial.side * sweep.spacing(origin) / CELLS
    for retreat in range(RETREATS):
        offsets = np.arange(-BACK, ON + 1) - retreat * BACK
        values = np.clip(origin + cell * offsets, sweep.problem.low, sweep.problem.high)
        states, stayed, leaks = _leaks(trial, values)
        last_held = _last_held(leaks)
        if last_held == len(values) - 1 and not retreat:
            return None
        first = min(last_held + 1, len(values) - 1)
        safe = first - MARGIN_CELLS
        if safe >= 0 and stayed[safe].any():
            survivor = states[safe * TRIAL_ORBITS + np.flatnonzero(stayed[safe])[:1]]
            leaked = states[first * TRIAL_ORBITS + np.flatnonzero(~stayed[first])]
            return float(values[safe]), float(values[first]), survivor, leaked
    raise _Unbracketed


def _last_held(leaks: Mask) -> int:
    """A periodic window can hold the orbits at one value beyond the crisis, but seldom at two running."""
    return int(max(np.flatnonzero(~leaks[1:] & ~leaks[:-1]) + 1, default=-1))


def _leaks(trial: _Trial, values: Floats) -> tuple[Wide, Mask, Mask]:
    """Run orbits from the attractor at each value. Gives their ends, which of them stayed, and which values leak.

    All run briefly. Then, from the far end back, only those values run on that can still move the bracket.
    """
    census = trial.sweep.census
    steps = census.affordable(STAYING_STEPS * trial.sweep.effort, 10 * TRIAL_ORBITS * (BACK + ON))
    chosen = np.tile(np.linspace(0, len(trial.point_set.points) - 1, TRIAL_ORBITS).astype(int), len(values))
    places = np.arange(len(values))
    values = np.repeat(values, TRIAL_ORBITS)
    times = census.sample_times[chosen] + ARRIVAL_STEPS
    states = trial.run(values, trial.point_set.points[chosen], ARRIVAL_STEPS)
    arrived = trial.staying(states, times).reshape(-1, TRIAL_ORBITS)
    stayed = arrived.copy()

    def run_on(group: Integers, more: int) -> Mask:
        rows = (group[:, None] * TRIAL_ORBITS + np.arange(TRIAL_ORBITS)).ravel()
        states[rows] = trial.run(values[rows], states[rows], more)
        times[rows] += more
        stayed[group] = trial.staying(states[rows], times[rows]).reshape(-1, TRIAL_ORBITS)
        return some(arrived & ~stayed) | ~some(stayed)

    early = steps // EARLY_SHARE
    leaks = run_on(places, early)
    certain = (arrived & ~stayed).sum(axis=1) >= MANY_LEFT
    waiting = places[~certain]
    while len(waiting) and waiting[-1] > _last_held(leaks) - MARGIN_CELLS:
        leaks = run_on(waiting[-TOGETHER:], steps - early)
        waiting = waiting[:-TOGETHER]
    # The orbits of the first leak are tested for coming back, and must have got to where they were going.
    if len(first := places[certain & (places == _last_held(leaks) + 1)]):
        run_on(first, steps - early)
    return states, stayed, leaks


def _cycle_hit(trial: _Trial, value: float, state: Wide, width: float, multiple_of: int) -> Floats | None:
    """The unstable cycle nearest to the attractor from which some orbits leave it."""
    values = np.array([value, value - trial.side * FURTHER_BACK * width])
    orbit, further = trial.sweep.ensemble(values, state[[0, 0]]).following(record_length(trial.sweep.system, 2**14))
    scaled = np.ascontiguousarray((orbit / trial.point_set.units).T)
    hit = []
    for cycle in _unstable_cycles(trial, value, orbit, scaled, multiple_of):
        distance = min(_distance(scaled, point) for point in cycle[:8] / trial.point_set.units)
        touched = distance < TOUCHING and _touches(trial, cycle, orbit, further[ARRIVAL_STEPS:])
        if touched and _lets_out(trial, value, cycle):
            hit.append((distance, cycle))
    nearest = min((distance for distance, _ in hit), default=0.0)
    return min((cycle for distance, cycle in hit if distance <= PREFERENCE * nearest), key=len, default=None)


def _distance(scaled: Floats, point: Floats) -> float:
    """How near an orbit, given as (state, time), comes to a point; or infinity if it is not touching."""
    near = scaled.compress(np.abs(scaled[0] - point[0]) < TOUCHING, axis=1)
    return float(np.abs(near - point[:, None]).max(axis=0).min(initial=np.inf))


def _unstable_cycles(trial: _Trial, value: float, orbit: Floats, scaled: Floats, multiple_of: int) -> list[Floats]:
    """Those that continuation knows, and those beside the orbit's close returns. `scaled` is it as (state, time)."""
    system = trial.sweep.system
    parameters = trial.sweep.parameters(value)
    guesses: dict[int, list[Floats]] = {period: [] for period in range(1, LONGEST_SOUGHT + 1)}
    for points in trial.sweep.branch_set.cycles_at(value):
        guesses.setdefault(len(points), []).append(points)
    pieces = trial.entry.attractor.pieces or 1
    for period in range(pieces, LONGEST_SOUGHT + 1, pieces):
        returns = np.abs(scaled[:, period:] - scaled[:, :-period]).max(axis=0)
        # The closest return in each part of the orbit, since the closest of all may lie beside one cycle.
        parts = returns[: len(returns) // RETURNS * RETURNS].reshape(RETURNS, -1)
        starts = parts.argmin(axis=1) + parts.shape[1] * np.arange(RETURNS)
        guesses[period] += [orbit[start : start + period] for start in starts[parts.min(axis=1) < 3 * TOUCHING]]
    cycles: list[Floats] = []
    for period, batch in guesses.items():
        if not batch or period % multiple_of:
            continue
        points, converged = polish(system, np.reshape(batch, (-1, period, system.size)), parameters, iterations=12)
        for cycle in points[converged]:
            known = any(len(other) == period and same_cycle(other[None], cycle)[0] for other in cycles)
            if not known and least_period(cycle) == period and _can_be_hit(trial, cycle, parameters):
                cycles.append(cycle)
    return cycles


def _touches(trial: _Trial, cycle: Floats, orbit: Floats, further: Floats) -> bool:
    """On the scale of a large attractor, all that is rare lies close together. So each state must be near the cycle's
    on its own scale too, or else, if it is 0 there, be clearly nearer to 0 than `further` from the crisis.
    """
    nonnegative = trial.sweep.system.domain.nonnegative
    present, absent = nonnegative & (cycle[0] > 0), nonnegative & (cycle[0] == 0)
    absent[absent] = orbit.T[absent].any(axis=1)
    if not (np.abs(np.log(orbit.T[present] / cycle[0, present, None])) < SAME_SIZE).all(axis=0).any():
        return False
    if not absent.any():
        return True
    units = trial.point_set.units[absent, None]
    lowest, before = ((points.T[absent] / units).max(axis=0, initial=0).min() for points in (orbit, further))
    return bool(lowest < NEARER * before)


def _can_be_hit(trial: _Trial, cycle: Floats, parameters: Floats) -> bool:
    """A closed curve ends on a saddle. A small one lies close to the focus that it surrounds, but never hits it."""
    leading = multipliers(trial.sweep.system, cycle, parameters)[0]
    return bool(abs(leading) > 1 and (trial.entry.attractor.type == "chaotic" or leading.imag == 0))


def _lets_out(trial: _Trial, value: float, cycle: Floats) -> bool:
    """Whether the cycle lies on the edge of the attractor's region rather than within it."""
    directions = np.random.default_rng(0).standard_normal((TRIAL_ORBITS, cycle.shape[1]))
    nudges = OFF_CYCLE * trial.point_set.units * directions
    states = trial.run(np.full(TRIAL_ORBITS, value), cycle[0] + nudges, 16 * ARRIVAL_STEPS)
    start = trial.sweep.census.sample_times[trial.point_set.nearest(cycle[:1])[1]]
    return not trial.staying(states, start + 16 * ARRIVAL_STEPS).all()
