"""Counts the pieces of a chaotic attractor."""

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.simulation.curves import standardised
from lemmus.simulation.lanes import Lanes

# Separate stretches of orbit in a record. Skipping ahead between them costs far less than searching every point.
SEGMENTS = 8
# Points whose nearest neighbours are sought. Half are used, and 24 lags share a factor by chance once in 10^7.
PIECE_BASES = 48
# A state whose greatest value is this many times its least has detail that a linear scale hides.
WIDE = 1e3
# Points compared with them at a time, which bounds the memory.
STRETCH = 2**13


def scattered_record(lanes: Lanes, length: int) -> tuple[Floats, Integers, Lanes]:
    """`length` points of each orbit as (orbit, state, time), in segments `length` steps apart; their times; and the
    orbits at the last segment."""
    part, segments = length // SEGMENTS, []
    for _ in range(SEGMENTS):
        lanes = lanes.advanced(length)[0]
        segments.append(lanes.window(part))
    return np.concatenate(segments, axis=2), (length * np.arange(SEGMENTS)[:, None] + np.arange(part)).ravel(), lanes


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
