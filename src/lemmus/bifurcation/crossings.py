"""Finding where multipliers cross the unit circle along a curve.

The moduli, sorted, are continuous along the curve, so each crossing is a sign change of one of them. That holds in any
dimension and for crossings that coincide, and a neutral saddle changes no sign.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lemmus.arrays import Complexes, Floats
from lemmus.bifurcation.curve import SAME_CURVE, Arc, Family, Station, Vector
from lemmus.bifurcation.tolerances import DOUBLE_ROOT, NEUTRAL_MODULUS, NO_LENGTH, ROOT_SHARE

# A multiplier that is this far outside on one station and on the circle at the next has crossed, not crept up to it.
CLEARLY_OUTSIDE = 1e-6
# Moduli within this of 1 at a located point cross together. Further away, they have jumped there.
SIMULTANEOUS = 1e-8
JUMP = 1e-5
# A crossing is bracketed by true stations this share of a step to each side of it, and located on the cubic between
# them. The cubic is then exact to rounding, and the stations stay clear of a singular point.
BRACKET = 0.004
# A slope below this is rounding error on a curve that stands at one parameter value.
UPRIGHT = 1e-8
# A crossing within this share of its bracket from 0 is at 0: it is located no more finely.
ZERO = 1e-10
# Times that a stretch may be halved in search of two crossings that undo each other.
HALVINGS = 14


@dataclass(frozen=True, eq=False)
class Crossing:
    """`critical` multipliers cross at `station`, with `counts` outside before and after it along the curve.

    `turns` says that the parameter turns back here, `jumps` that the multipliers leap over the circle, and `exact` that
    the point could be bracketed closely. At a pitchfork seen from its side branch the curve turns with no crossing.
    """

    station: Station
    critical: Complexes
    counts: tuple[int, int]
    turns: bool
    jumps: bool = False
    exact: bool = True

    @property
    def upper(self) -> list[complex]:
        """Each real critical multiplier, and the upper one of each pair."""
        return [z for z in map(complex, self.critical) if z.imag > -DOUBLE_ROOT]


def excess(station: Station) -> Floats:
    """For each multiplier, largest first, a bounded measure of modulus - 1."""
    measure: Floats = 2 - 4 / (1 + np.abs(station.multipliers))
    return measure


def outside(station: Station) -> int:
    return int(np.count_nonzero(np.abs(station.multipliers) > 1 + NEUTRAL_MODULUS))


def with_crossings(family: Family, stations: list[Station]) -> list[Station | Crossing]:
    """The stations, with the crossings and the stations that bracket them put in between."""
    stations = _refined(family, stations)
    path: list[Station | Crossing] = [stations[0]]
    for first, last in pairwise(stations):
        path += _locate(family, first, last, depth=0)
    return path


def _refined(family: Family, stations: list[Station]) -> list[Station]:
    """More stations wherever a multiplier may have left the disc and come back, or two may have changed places."""
    for _ in range(HALVINGS):
        if len(stations) < 2:
            break
        suspects = _suspects(stations)
        middles = {i: Arc(family, stations[i], stations[i + 1]).station(0.5) for i in suspects}
        if not any(middles.values()):
            break
        stations = [new for i, old in enumerate(stations) for new in (old, middles.get(i)) if new is not None]
    return stations


def _suspects(stations: list[Station]) -> list[int]:
    levels = np.array([excess(station) for station in stations])
    lengths = np.array([a.metric.norm(b.at - a.at) for a, b in pairwise(stations)])[:, None]
    before, after, slopes = levels[:-1], levels[1:], np.diff(levels, axis=0) / lengths
    # Where a level dips towards 0 it lies above the lines through the neighbouring stretches. They must reach 0 first.
    blank = np.zeros_like(slopes[:1])
    down = np.concatenate([blank, -before[1:] / slopes[:-1]])
    up = np.concatenate([after[:-1] / slopes[1:], blank])
    clear = (before * after > 0) & (np.minimum(np.abs(before), np.abs(after)) > 100 * NEUTRAL_MODULUS)
    dips = (clear & (down >= 0) & (up >= 0) & (down + up > 0) & (down + up < 1.5 * lengths)).any(axis=1)

    multipliers = np.array([station.multipliers for station in stations])
    real = np.where(multipliers.imag == 0, multipliers.real, 0.0)
    parities = np.stack([(real > 1).sum(axis=1), (real < -1).sum(axis=1)], axis=1) % 2
    swaps = np.diff(parities, axis=0).any(axis=1) & clear.all(axis=1)
    return [int(i) for i in np.flatnonzero((dips | swaps) & (lengths[:, 0] > NO_LENGTH))]


def _turns(first: Station, last: Station) -> bool:
    return first.slope * last.slope < 0 and max(abs(first.slope), abs(last.slope)) > UPRIGHT


def _locate(family: Family, first: Station, last: Station, depth: int) -> list[Station | Crossing]:
    """What lies after `first`, up to and including `last`."""
    low, high = sorted((outside(first), outside(last)))
    if low == high and not _turns(first, last):
        return [last]
    if low < high and depth == 0:
        inner, outer = sorted((excess(first)[low], excess(last)[low]))
        if inner > -NEUTRAL_MODULUS and outer < CLEARLY_OUTSIDE:
            return [last]
    arc = Arc(family, first, last)
    t = _root(arc, low, 0.1 * BRACKET) if low < high else _turning_point(arc)
    left, right = (
        arc.station(t - BRACKET) if t > 2 * BRACKET else first,
        arc.station(t + BRACKET) if t < 1 - 2 * BRACKET else last,
    )
    if left is None or right is None or depth > 12:
        return [*_pinpoint(arc, exact=arc.length < SAME_CURVE), last]
    path = [] if left is first else _locate(family, first, left, depth + 1)
    crossings = _pinpoint(bracket := Arc(family, left, right), exact=True)
    if any(crossing.jumps for crossing in crossings) and bracket.length > NO_LENGTH:
        # The cubic rounds off a corner, so only true stations can close in on it.
        path += _locate(family, left, right, depth + 1)
    else:
        path += [*crossings, right]
    return path if right is last else path + _locate(family, right, last, depth + 1)


def _pinpoint(arc: Arc, *, exact: bool) -> list[Crossing]:
    """The crossings on an arc that is short enough to stand for the curve."""
    before, after = outside(arc.first), outside(arc.last)
    turns = _turns(arc.first, arc.last)
    if before == after:
        if not turns:
            return []
        station = arc.estimate(_turning_point(arc))
        nearest = station.multipliers[np.abs(station.multipliers - 1).argmin(), None]
        return [Crossing(station, nearest, (before, after), turns, bool(abs(nearest[0] - 1) > JUMP), exact)]
    outer = arc.last if after > before else arc.first
    low, high = sorted((before, after))
    crossings = []
    while low < high:
        station = arc.estimate(_root(arc, low, ROOT_SHARE))
        if arc.first.at.value * arc.last.at.value < 0 and abs(station.at.value) < ZERO * abs(arc.chord.value):
            station = replace(station, at=Vector(station.at.points, 0.0))
        levels = excess(station)
        jumps = bool(abs(levels[low]) > JUMP)
        top = high if jumps else low + int(np.count_nonzero(levels[low:high] > levels[low] - SIMULTANEOUS))
        critical = outer.multipliers[low:top] if jumps else _matching(outer.multipliers[low:high], station, top - low)
        counts = (low, top) if after > before else (top, low)
        crossings.append(Crossing(station, critical, counts, turns, jumps, exact))
        low = top
    return crossings if after > before else crossings[::-1]


def _matching(nearby: Complexes, station: Station, count: int) -> Complexes:
    """The station's `count` multipliers on the circle that continue some of `nearby`."""
    candidates = station.multipliers
    distances = np.abs(candidates[:, None] - nearby).min(axis=1) + 1e6 * np.abs(excess(station))
    return candidates[np.sort(np.argsort(distances, kind="stable")[:count])]


def _root(arc: Arc, rank: int, tolerance: float) -> float:
    """Where the modulus of this rank reaches 1."""
    ends = float(excess(arc.first)[rank]), float(excess(arc.last)[rank])
    if min(ends) < -NEUTRAL_MODULUS:
        return sign_change(lambda t: float(excess(arc.estimate(t))[rank]), *ends, tolerance)
    # Beside a multiplier that stays on the circle the modulus is flat on one side, which stalls a secant.
    inner, outer = (0.0, 1.0) if ends[0] < ends[1] else (1.0, 0.0)
    while abs(outer - inner) > tolerance:
        middle = (inner + outer) / 2
        inner, outer = (inner, middle) if excess(arc.estimate(middle))[rank] > NEUTRAL_MODULUS else (middle, outer)
    return inner


def _turning_point(arc: Arc) -> float:
    return sign_change(
        lambda t: arc.direction(t).value, arc.direction(0).value, arc.direction(1).value, ROOT_SHARE / 10
    )


def sign_change(function: Callable[[float], float], at_0: float, at_1: float, tolerance: float) -> float:
    """A sign change on [0, 1], by the Illinois method. Importing SciPy's would take longer than most analyses."""
    a, b, at_a, at_b = 0.0, 1.0, at_0, at_1
    if not at_a * at_b < 0:
        return 0.0 if abs(at_a) < abs(at_b) else 1.0
    rounding = 1e-15 * min(abs(at_a - at_b) * 1e6, 1.0)
    for _ in range(60):
        t = b - at_b * (b - a) / (at_b - at_a)
        at_t = function(t)
        if not abs(at_t) > max(rounding, tolerance * min(abs(at_0), abs(at_1))) or abs(b - a) < tolerance:
            break
        if at_t * at_b < 0:
            a, at_a = b, at_b
        else:
            at_a /= 2
        b, at_b = t, at_t
    return t
