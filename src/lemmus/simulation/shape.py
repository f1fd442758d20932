"""The shape of an attractor: the rotation number of a curve, the surface of a torus, and the pieces of chaos."""

from math import gcd, isqrt
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.simulation.ensemble import Ensemble, as_unit, squared_distances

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
# Points compared with them at a time, which bounds the memory.
STRETCH = 2**13


class Rotation(NamedTuple):
    pieces: int
    number: float


def standardised(window: Floats) -> Floats:
    """Each state about its mean, in units of its range."""
    low, high = window.min(axis=-1, keepdims=True), window.max(axis=-1, keepdims=True)
    spread = np.maximum(high - low, LEAST_SPREAD * np.maximum(high, -low))
    centred = window - (low / 2 + high / 2)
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
        distances = np.sqrt(squared_distances(points[None, :, base + 1 :], points[None, :, base])[0])
        closest = np.minimum.accumulate(distances)
        records = np.flatnonzero(closest[1:] < closest[:-1]) + 2
        if not len(records):
            continue
        earlier, later = [1, *records.tolist()][-2:]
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


def _traces_curve(piece: Floats, number: float, longest: float) -> bool:
    """Whether the points of one piece, taken in order of phase, fill a closed curve no longer than `longest`."""
    count = piece.shape[1]
    if count < FEWEST_POINTS:
        return False
    turns = np.arange(count) * number
    corners = piece.take(np.argsort(turns - np.floor(turns)), axis=1)

    def length(corners: Floats) -> float:
        change = np.diff(corners, axis=1, append=corners[:, :1])
        return float(np.sqrt(np.einsum("nt,nt->t", change, change)).sum())

    return length(corners) <= min(longest, LENGTH_RATIO * length(corners[:, :: isqrt(count)]))


def scattered_record(ensemble: Ensemble, length: int) -> tuple[Floats, Integers, Ensemble]:
    """`length` points of each orbit as (orbit, state, time), in segments `length` steps apart; their times; and the
    orbits at the last segment."""
    part, segments = length // SEGMENTS, []
    for _ in range(SEGMENTS):
        ensemble = ensemble.advanced(length)[0]
        segments.append(ensemble.window(part))
    return np.concatenate(segments, axis=2), (length * np.arange(SEGMENTS)[:, None] + np.arange(part)).ravel(), ensemble


def count_pieces(orbit: Floats, times: Integers) -> int:
    """The number of separate pieces that an orbit (state, time), seen at `times`, visits in turn.

    Close points lie in one piece, so the times between them are multiples of that number. Neighbours are taken from
    opposite ends of the record: bands that have merged, or that a rotation number near a fraction only mimics, lose
    their phase in between.
    """
    points, length = _spread_out(orbit), orbit.shape[1]
    chosen = np.linspace(0, length // 3, PIECE_BASES, endpoint=False).astype(np.intp)
    # Equally spaced times could all fall in one piece.
    chosen += np.arange(PIECE_BASES) ** 2 % max(1, length // (3 * PIECE_BASES))
    bases = points[:, chosen].T
    nearest, neighbours = np.full(PIECE_BASES, np.inf), np.zeros(PIECE_BASES, dtype=np.intp)
    for first in range(length // 2, length, STRETCH):
        others = points[:, first : first + STRETCH]
        distances = (-2 * bases) @ others
        distances += np.einsum("nt,nt->t", others, others)
        best = distances.argmin(axis=1)
        exact = np.square(bases - others[:, best].T).sum(axis=1)
        neighbours = np.where(exact < nearest, first + best, neighbours)
        nearest = np.minimum(exact, nearest)
    # A point in a thinly visited tail can be nearer to another piece than to any recorded point of its own.
    closer = np.argsort(nearest)[: PIECE_BASES // 2]
    return int(np.gcd.reduce((times[neighbours] - times[chosen])[closer]))


def _spread_out(orbit: Floats) -> Floats:
    """Standardised states, partly on a log scale if they span decades, so that deep dips do not all look alike."""
    points = standardised(orbit)
    low, high = orbit.min(axis=1), orbit.max(axis=1)
    for state in np.flatnonzero((low >= 0) & (high > WIDE * low)):
        positive = orbit[state] > 0
        levels = standardised(np.log(orbit[state, positive]))
        points[state, positive] += levels + 1
    return points
