"""The nearest of some points to each of others, in the plain loops that `engine.scalar` compiles."""

from math import sqrt

from lemmus.arrays import Floats


def nearest(
    points: Floats, count: int, n: int, queries: Floats, asked: int, reach: float, distances: Floats, places: Floats
) -> None:
    """Find the distance from each query to the points, and the row of the nearest. Beyond `reach` they are not sought.

    The `count` points have `n` coordinates each, and are sorted by the first. The search goes outwards from the query
    along that, until that coordinate alone is too far.
    """
    for q in range(asked):
        query = queries[q * n :]
        low = 0
        stride = count
        while stride > 1:
            stride = (stride + 1) // 2
            if low + stride < count and points[min(low + stride, count - 1) * n] < query[0]:
                low += stride
        best = reach * reach
        places[q] = 0.0
        for side in range(2):
            row = low + side
            while row >= 0 and row < count:
                gap = points[row * n] - query[0]
                if gap * gap > best and (row != low or gap < 0):
                    break
                square = gap * gap
                i = 1
                while i < n and square < best:
                    gap = points[row * n + i] - query[i]
                    square += gap * gap
                    i += 1
                if square < best:
                    best = square
                    places[q] = row
                row += 2 * side - 1
        distances[q] = sqrt(best)
