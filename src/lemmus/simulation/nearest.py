"""The nearest of some points to each of others, in the plain loops that `engine.scalar` compiles."""

from math import sqrt

from lemmus.arrays import Floats


def nearest(
    points: Floats,
    count: int,
    n: int,
    key: int,
    units: Floats,
    queries: Floats,
    asked: int,
    reach: float,
    found: Floats,
) -> None:
    """Put in `found` the distance from each query to the points, in `units`, and after those the rows of the nearest.

    The `count` points have `n` coordinates each, and are sorted by number `key`. The search goes outwards from the
    query along that, until that coordinate alone is too far, or beyond `reach`.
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
            while row >= 0 and row < count:
                gap = (keys[row * n] - query[key]) / units[key]
                if gap * gap > best and (row != low or gap < 0):
                    break
                square = 0.0
                for i in range(n):
                    gap = (points[row * n + i] - query[i]) / units[i]
                    square += gap * gap
                if square < best:
                    best = square
                    found[asked + q] = row
                row += 2 * side - 1
        found[q] = sqrt(best)
