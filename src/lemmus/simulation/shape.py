"""The shape of an attractor: the rotation number of a curve, the surface of a torus, and the pieces of chaos."""

from functools import lru_cache
from math import gcd, isqrt
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers, frozen
from lemmus.engine.scalar import compiled
from lemmus.simulation.ensemble import Ensemble, as_unit, squared_distances
from lemmus.simulation.nearest import nearest

# A state whose spread is below this share of its size is constant but for rounding.
LEAST_SPREAD = 1e-7
# A polygon through all N points in order of phase is at most this much longer than one through sqrt(N) of them.
# On a curve the ratio tends to 1. Points on a torus line up only along a helix with sqrt(N) turns or more.
LENGTH_RATIO = 1.25
# The same is seen in the total length: N points on a torus need a path of about sqrt(N) times its width, and a curve
# is accepted only once there are so many points that it is at most this share of that.
TOUR_SHARE = 0.25
# Fewer points than this on a piece show nothing of its shape.
FEWEST_POINTS = 256
# Points from which closest returns are counted. One may sit where the curve crosses itself or turns sharply.
RETURN_BASES = 6
# Distances along a curve that differ by less than this share can seem to be in the wrong order.
NEAR_TIE = 0.2
# Two rotation numbers are the same if their last phases differ by this share of the gap between close returns.
SAME_ORDER = 0.05
# So many neighbours of a point on a surface form a patch at least this share as wide as it is long.
NEIGHBOURS, ROUND_PATCH = 24, 0.25
# Separate stretches of orbit in a record. Skipping ahead between them costs far less than searching every point.
SEGMENTS = 8
# Points whose nearest neighbours are sought. Half are used, and 24 lags share a factor by chance once in 10^7.
PIECE_BASES = 48
# A state whose greatest value is this many times its least has detail that a linear scale hides.
WIDE = 1e3
# With more states than this, the order along one rules out too few points, and comparing all pairs is quicker.
FEW_STATES = 6
# Points compared at a time in that case, which bounds the memory.
STRETCH = 2**13


class Rotation(NamedTuple):
    pieces: int
    number: float


def standardised(window: Floats) -> Floats:
    """Each state about its mean, in units of its range."""
    return _within(window, window.min(axis=-1, keepdims=True), window.max(axis=-1, keepdims=True))


def _within(values: Floats, low: Floats, high: Floats) -> Floats:
    spread = np.maximum(high - low, LEAST_SPREAD * np.maximum(high, -low))
    centred = values - (low / 2 + high / 2)
    centred /= as_unit(spread)
    return np.asarray(centred)


def fills_surface(points: Floats) -> bool:
    """Whether the neighbours of points on a standardised orbit (state, time) lie about them, and not along a line."""
    thickness = []
    for base in np.linspace(0, points.shape[1] - 1, RETURN_BASES).astype(int):
        distances = squared_distances(points[None], points[None, :, base])[0]
        near = points[:, np.argpartition(distances, NEIGHBOURS)[:NEIGHBOURS]]
        extents = np.linalg.svd(near - near.mean(axis=1, keepdims=True), compute_uv=False)
        thickness.append(extents[1] / extents[0])
    return bool(np.median(thickness) > ROUND_PATCH)


def rotation(points: Floats) -> Rotation | None:
    """The rotation that a standardised orbit (state, time) follows, or None if its points trace no closed curves.

    Ever closer returns to a point come after times that are the denominators of the continued fraction of the
    rotation number, times the number of pieces. The last two fix both, and the ratio of their distances gives the
    rest of the fraction. No centre or projection is needed, so the curve may have any shape.
    """
    longest = TOUR_SHARE * np.sqrt(points.shape[1] * np.square(np.ptp(points, axis=1)).sum())
    tried: list[float] = []
    for base in range(RETURN_BASES):
        offsets = points[:, base + 1 :] - points[:, base, None]
        distances = np.sqrt(np.einsum("nt,nt->t", offsets, offsets))
        records = _closest_returns(distances)
        if not records:
            continue
        earlier, later = [1, *records][-2:]
        pieces = gcd(earlier, later)
        q, next_q = earlier // pieces, later // pieces
        next_p = pow(q, -1, next_q)
        p = (next_p * q - 1) // next_q
        share = distances[later - 1] / distances[earlier - 1]
        # Before a very close return come two that nearly tie, one on each side, so the side is in doubt.
        for side in (share, -share) if share < NEAR_TIE else (share,):
            number = float((next_p + side * p) / (next_q + side * q))
            if any(abs(number - other) * next_q * points.shape[1] < SAME_ORDER for other in tried):
                continue
            if _traces_curve(points[:, ::pieces], number, longest / pieces):
                return Rotation(pieces, min(number, 1 - number))
            tried.append(number)
    return None


def _closest_returns(distances: Floats) -> list[int]:
    """The times of the last two returns that are closer than all before them, apart from the first step."""
    times: list[int] = []
    while len(times) < 2 and (index := int(distances.argmin())):
        times.insert(0, index + 1)
        distances = distances[:index]
    return times


def _traces_curve(piece: Floats, number: float, longest: float) -> bool:
    """Whether the points of one piece, taken in order of phase, fill a closed curve no longer than `longest`."""
    count = piece.shape[1]
    if count < FEWEST_POINTS:
        return False
    turns = np.arange(count) * number
    corners = piece.take(np.argsort(turns - np.floor(turns)), axis=1)

    def length(corners: Floats) -> float:
        change = np.empty(corners.shape)
        np.subtract(corners[:, 1:], corners[:, :-1], out=change[:, :-1])
        change[:, -1] = corners[:, 0] - corners[:, -1]
        return float(np.sqrt(np.einsum("nt,nt->t", change, change)).sum())

    return length(corners) <= min(longest, LENGTH_RATIO * length(corners[:, :: isqrt(count)]))


def scattered_record(ensemble: Ensemble, length: int) -> tuple[Floats, Integers, Ensemble]:
    """`length` points of each orbit as (orbit, state, time), in segments `length` steps apart; their times; and the
    orbits at the last segment."""
    part, record = length // SEGMENTS, np.empty((len(ensemble), ensemble.system.size, length))
    for first in range(0, length, part):
        ensemble = ensemble.advanced(length)[0]
        record[:, :, first : first + part] = ensemble.following(part).transpose(0, 2, 1)
    return record, (length * np.arange(SEGMENTS)[:, None] + np.arange(part)).ravel(), ensemble


def count_pieces(orbit: Floats, times: Integers) -> int:
    """The number of separate pieces that an orbit (state, time), seen at `times`, visits in turn.

    Close points lie in one piece, so the times between them are multiples of that number. Neighbours are taken from
    opposite ends of the record: bands that have merged, or that a rotation number near a fraction only mimics, lose
    their phase in between.
    """
    length = orbit.shape[1]
    chosen = _piece_bases(length)
    points = _spread_out(np.concatenate([orbit[:, chosen], orbit[:, length // 2 :]], axis=1), orbit)
    search = _nearest_by_sorting if len(orbit) <= FEW_STATES else _nearest_by_products
    distances, places = search(points[:, :PIECE_BASES].T.copy(), points[:, PIECE_BASES:])
    neighbours = length // 2 + places
    # A point in a thinly visited tail can be nearer to another piece than to any recorded point of its own.
    closer = np.argsort(distances)[: PIECE_BASES // 2]
    return int(np.gcd.reduce((times[neighbours] - times[chosen])[closer]))


def _nearest_by_sorting(bases: Floats, points: Floats) -> tuple[Floats, Integers]:
    """How far each row of `bases` is from the nearest column of `points`, and which that is."""
    key = int(np.ptp(bases, axis=0).argmax())
    order, found = np.argsort(points[key]), np.empty((2, len(bases)))
    known = points.take(order, axis=1).T.copy(), len(order), len(points), key, np.ones(len(points))
    compiled(nearest)(*known, bases, len(bases), np.inf, 0.0, found)
    return found[0], order[found[1].astype(np.intp)]


def _nearest_by_products(bases: Floats, points: Floats) -> tuple[Floats, Integers]:
    """The same, from the distances of all pairs."""
    least, places = np.full(len(bases), np.inf), np.zeros(len(bases), dtype=np.intp)
    for first in range(0, points.shape[1], STRETCH):
        others = points[:, first : first + STRETCH]
        squares = (-2 * bases) @ others
        squares += np.einsum("nt,nt->t", others, others)
        best = squares.argmin(axis=1)
        exact = np.square(bases - others[:, best].T).sum(axis=1)
        places = np.where(exact < least, first + best, places)
        least = np.minimum(exact, least)
    return np.sqrt(least), places


@lru_cache(maxsize=8)
def _piece_bases(length: int) -> Integers:
    even = np.linspace(0, length // 3, PIECE_BASES, endpoint=False).astype(np.intp)
    # Equally spaced times could all fall in one piece.
    return frozen(even + np.arange(PIECE_BASES) ** 2 % max(1, length // (3 * PIECE_BASES)))


@np.errstate(divide="ignore")
def _spread_out(values: Floats, orbit: Floats) -> Floats:
    """Points of an orbit, standardised, and partly on a log scale where it spans decades, so that deep dips differ."""
    low, high = orbit.min(axis=1, keepdims=True), orbit.max(axis=1, keepdims=True)
    points = _within(values, low, high)
    if len(wide := np.flatnonzero((low >= 0) & (high > WIDE * low))):
        for state in wide[low[wide, 0] == 0]:
            low[state] = orbit[state, orbit[state] > 0].min()
        levels = _within(np.log(values[wide]), np.log(low[wide]), np.log(high[wide]))
        points[wide] += np.where(levels > -np.inf, levels + 1, 0.0)
    return points
