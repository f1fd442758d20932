"""Pseudo-arclength continuation of one curve of equilibria or cycles, until it ends."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from math import acos, inf

import numpy as np

from lemmus.arrays import Complexes, Floats, Mask
from lemmus.bifurcation.curve import Arc, Family, Station, Vector
from lemmus.bifurcation.cycles import least_period
from lemmus.bifurcation.tolerances import FAINT, LAST_GAP, RUNAWAY, SHORT_PERIOD, STALLED
from lemmus.model.domain import Domain

# Lengths of a step in the curve's metric, in which 0.1 is a tenth of the states' size or a fiftieth of the range.
FIRST_STEP = 0.02
LONGEST_STEP = 0.12
SHORTEST_STEP = 1e-11
MOST_STEPS = 4000
# In one step the tangent may turn by this many radians, which leaves the cubic between stations good to 1e-4 steps.
SHARPEST_TURN = 0.35
# In one step z/(1 + |z|) may move this far for any multiplier z, so none can leap across the unit disc.
LARGEST_SHIFT = 0.16
# A doubled cycle has met its flip when a multiplier is this close to 1. Nearer, the equations are too ill-conditioned.
MERGED = 1e-4
# Points of a cycle that agree this closely are one point, found twice by Newton's method.
COVERING = 1e-8


class End(Enum):
    """Why a curve was not followed further."""

    RANGE = auto()
    CLOSED = auto()
    BOUNDARY = auto()  # an entry reaches 0, or another end of its domain
    HALVING = auto()  # the cycle merges with one of half its period
    INFINITY = auto()
    UNSTABLE = auto()
    CORNER = auto()  # the map has a kink or a jump here, or is undefined beyond
    LIMIT = auto()


@dataclass(frozen=True)
class Leg:
    """The stations after the start. At a boundary or halving, `tip` is the singular point that the curve ends on."""

    stations: list[Station]
    end: End
    tip: Vector | None = None


def follow(family: Family, start: Station) -> Leg:
    """Follow the curve from `start` along its tangent."""
    stations: list[Station] = []
    here, step = start, FIRST_STEP
    gaps_before, travelled = None, 0.0
    domain, piece = family.system.domain, family.sides(start.at, kinks=False)
    while len(stations) < MOST_STEPS:
        if (end := _ended(family, here, start)) is not None:
            return Leg(stations, end)
        gaps = _gaps(domain, here)
        # An entry that decays exponentially always seems about to reach 0, but gets no nearer to it.
        closing = np.isfinite(gaps) if gaps_before is None else gaps < gaps_before - 0.25 * travelled
        to_boundary = float(gaps.min(where=closing, initial=inf))
        if to_boundary < LAST_GAP:
            tip = here.at + here.tangent * to_boundary
            points = np.where(gaps < 1.5 * to_boundary, _walls(domain, here), tip.points)
            return Leg(stations, End.BOUNDARY, replace(tip, points=points))
        to_halving = _distance_to_halving(here)
        if to_halving < LAST_GAP / 10 or (to_halving < FIRST_STEP and np.abs(here.multipliers - 1).min() < MERGED):
            return Leg(stations, End.HALVING, _halved(here, to_halving))

        step = min(step, 0.9 * to_boundary, 0.8 * to_halving)
        while True:
            there = _step(family, here, step, gaps)
            # A small jump in the map would pass for a bend in the curve.
            if there is not None and piece.size and (family.sides(there.at, kinks=False) != piece).any():
                there = None
            strain = inf if there is None else _strain(here, there, step)
            if there is not None and strain <= 1:
                break
            step /= 2 if strain < 2 else 4
            if step < SHORTEST_STEP:
                return Leg(stations, End.CORNER)
        if len(stations) > 2 and (closure := _closure(family, here, there, start)) is not None:
            return Leg([*stations, closure], End.CLOSED)
        stations.append(there)
        here, gaps_before, travelled = there, gaps, step
        step = min(step * min(0.7 / max(strain, 1e-9), 2.5), LONGEST_STEP)
    return Leg(stations, End.LIMIT)


def _ended(family: Family, here: Station, start: Station) -> End | None:
    bound = family.high if here.tangent.value > 0 else family.low
    if abs(bound - here.at.value) * here.metric.value**0.5 < 1e-9:
        return End.RANGE
    period = len(here.at.points)
    most = family.most_unstable[period > SHORT_PERIOD]
    if period > 1 and not abs(here.multipliers[0]) < most and not abs(family.resident_multipliers(here)[0]) < most:
        return End.UNSTABLE
    if abs(here.slope) < 1e-2:
        usual = np.maximum(family.typical, np.abs(start.at.points).max(axis=0))
        if (np.abs(here.at.points) > RUNAWAY * usual).any():
            return End.INFINITY
    return None


def _faint(domain: Domain, here: Station) -> Mask:
    """The entries that underflow, in a cycle that has any."""
    faint = (here.at.points < FAINT) & domain.nonnegative
    return faint & here.at.points[faint].any()


def _walls(domain: Domain, here: Station) -> Floats:
    """The end of its domain towards which each entry moves."""
    return np.where(here.tangent.points < 0, domain.low, domain.high)


def _gaps(domain: Domain, here: Station) -> Floats:
    """How far along the tangent each entry would reach the end of its domain, unless it lies on that already."""
    room = _walls(domain, here) - here.at.points
    moving = (here.tangent.points != 0) & (room != 0) & ~_faint(domain, here)
    return np.where(moving, room / here.tangent.points, inf)


def _distance_to_halving(here: Station) -> float:
    """How far along the tangent the two halves of the cycle would coincide."""
    half, odd = divmod(len(here.at.points), 2)
    if odd:
        return inf
    split, closing = (Vector(v.points[:half] - v.points[half:], 0.0) for v in (here.at, here.tangent))
    rate = -here.metric.dot(split, closing)
    return here.metric.dot(split, split) / rate if rate > 0 else inf


def _halved(here: Station, distance: float) -> Vector:
    """The flip at which a cycle ends. The parameter and the mean of the halves are quadratic in the distance to it."""
    tip = here.at + here.tangent * (distance / 2)
    mean = np.mean(np.split(tip.points, 2), axis=0)
    return Vector(np.concatenate([mean, mean]), tip.value)


def _step(family: Family, here: Station, step: float, gaps: Floats) -> Station | None:
    """One predictor and corrector step, which stops at the end of the range."""
    bound = family.high if here.tangent.value > 0 else family.low
    lands = abs(bound - here.at.value) <= step * abs(here.tangent.value)
    if lands:
        step = (bound - here.at.value) / here.tangent.value
    guess = here.at + here.tangent * step
    guess = replace(guess, points=np.where(_faint(family.system.domain, here), here.at.points, guess.points))
    if step > 0.91 * gaps.min():
        walls = _walls(family.system.domain, here)
        slowed = walls + (here.at.points - walls) * np.exp(-step / gaps)
        guess = replace(guess, points=np.where(step > 0.91 * gaps, slowed, guess.points))
    if not lands:
        # Just past a kink Newton's method hops from side to side, which must not pass for rounding.
        there = family.correct(guess, here.metric.lower(here.tangent), stall=min(STALLED, step / 1000))
        if there is None or family.low <= there.at.value <= family.high:
            return there
        bound = min(max(there.at.value, family.low), family.high)
        guess = here.at + (there.at - here.at) * ((bound - here.at.value) / (there.at.value - here.at.value))
    return family.at_value(Vector(guess.points, bound), 1.0 if bound == family.high else -1.0)


def _strain(here: Station, there: Station, step: float) -> float:
    """The step's greatest change, as a share of what is allowed."""
    metric, chord = here.metric, there.at - here.at
    length = metric.norm(chord)
    if not 0 < length < 2 * step or (here.present != there.present).any():
        return inf
    # Beside a flip the corrector can land on the shorter cycle, run through twice.
    if least_period(there.at.points, tolerance=COVERING) < len(there.at.points):
        return inf
    turn = metric.dot(here.tangent, there.tangent) / metric.norm(there.tangent)
    veer = metric.dot(here.tangent, chord) / length
    angle = max(acos(max(min(turn, 1.0), -1.0)), 1.5 * acos(max(min(veer, 1.0), -1.0)))
    shift = float(np.abs(outline(here.multipliers) - outline(there.multipliers)).max())
    return max(angle / SHARPEST_TURN, shift / LARGEST_SHIFT) if shift < inf else angle / SHARPEST_TURN


def outline(multipliers: Complexes) -> Floats:
    """Numbers that change continuously with the multipliers, however these are ordered."""
    squeezed = multipliers / (1 + np.abs(multipliers))
    return np.concatenate([np.abs(squeezed), np.sort(squeezed.real)])


def _closure(family: Family, here: Station, there: Station, start: Station) -> Station | None:
    """The start, if this step passes it again, perhaps at another point of the cycle."""
    if abs(start.at.value - here.at.value) * here.metric.value**0.5 > 2 * LONGEST_STEP:
        return None
    misses = ((start.at.points - here.at.points[0]) ** 2 * here.metric.states).sum(axis=1)
    shift = -int(misses.argmin())
    if misses.min() > here.metric.dot(there.at - here.at, there.at - here.at) * 2:
        return None
    closure = start.rolled(shift)
    return closure if Arc(family, here, there).passes_through(closure.at) else None
