"""The nearest of some points to each of others, in the plain loops that `engine.scalar` compiles."""

from math import sqrt

from lemmus.arrays import Floats

# A sum over many states is given up once it is too large, which is looked at after every so many.
STATES_A_LOOK = 8


def nearest(
    points: Floats,
    count: int,
    n: int,
    key: int,
    weights: Floats,
    queries: Floats,
    asked: int,
    reach: float,
    enough: float,
    found: Floats,
) -> None:
    """Put in `found` the distance from each query to the points, and after those the rows of the nearest.

    The `count` points have `n` coordinates each, which count by their `weights`, and are sorted by number `key`. The
    search goes outwards from the query along that, until that coordinate alone is too far, or beyond `reach`. It ends
    at the first point that is nearer than `enough`.
    """
    keys = points[key:]
    for q in range(asked):
        query = queries[q * n :]
        low = 0
        stride = count
        while stride > 1:
            stride = (stride + 1) // 2
            if low + stride < count and keys[min(low + stride, count - 1) * n] < query[key]:
                low += stride
        best = reach * reach
        found[asked + q] = 0.0
        for side in range(2):
            row = low + side
            while row >= 0 and row < count and best >= enough * enough:
                gap = (keys[row * n] - query[key]) * weights[key]
                if gap * gap > best and (row != low or gap < 0):
                    break
                square = 0.0
                for i in range(n):
                    gap = (points[row * n + i] - query[i]) * weights[i]
                    square += gap * gap
                    if i % STATES_A_LOOK == STATES_A_LOOK - 1 and square > best:
                        break
                if square < best:
                    best = square
                    found[asked + q] = row
                row += 2 * side - 1
        found[q] = sqrt(best)
