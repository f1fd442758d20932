"""What follows from the arrows of a life-cycle graph alone. Entry (i, j) of a matrix is an arrow from j to i."""

import numpy as np

from lemmus.arrays import Floats, Integers, Mask


def components(leads: Mask) -> list[Integers]:
    """The largest sets of stages that all lead to each other, given which of them `leads` to which."""
    first = (leads & leads.T).argmax(axis=0)
    return [np.flatnonzero(first == stage) for stage in np.unique(first)]


def period(block: Floats) -> int:
    """The greatest common divisor of the lengths of an irreducible block's loops; 0 if it has none."""
    depth = distances(block, np.arange(len(block)) == 0)
    targets, sources = np.nonzero(block)
    return int(np.gcd.reduce(depth[sources] + 1 - depth[targets]))


def distances(matrix: Floats, sources: Mask) -> Integers:
    """The fewest steps from any of `sources` to each stage, or -1."""
    depth = np.where(sources, 0, -1)
    front, steps = sources, 0
    while front.any():
        front, steps = matrix[:, front].any(axis=1) & (depth < 0), steps + 1
        depth[front] = steps
    return depth
