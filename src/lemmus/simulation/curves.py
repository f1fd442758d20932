"""The shape of a quasiperiodic orbit: the pieces and rotation number of a curve, or the surface of a torus."""

from math import gcd, isqrt
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.simulation.lanes import as_unit, squared_distances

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
