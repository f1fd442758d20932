"""The eigenvalues of a large matrix in which most classes only receive from earlier ones, as age classes do.

Eliminating those classes leaves the renewal equation det(z I - C[0] - C[1]/z - C[2]/z^2 - ...) = 0, where C[k] sums the
paths between the remaining classes that take k + 1 steps. With one such class it is the Euler-Lotka equation. Aberth's
iteration finds all n roots in a multiple of n^2 operations, where the QR algorithm needs one of n^3.
"""

import numpy as np

from lemmus.arrays import Complexes, Floats, Integers
from lemmus.bifurcation.tolerances import ROUNDING

# With fewer states than this, more classes that remain, or more entries in the mean row, the QR algorithm is as fast.
FEWEST_STATES, MOST_REMAINING, MOST_LINKS = 100, 6, 10
# The iteration is given up after so many rounds, or once it has moved each root so many times in the mean.
ROUNDS, MOVES = 50, 20
# Where the circles of the middle guesses differ by more than this many e-folds in z^n, the roots are ill-conditioned.
WIDEST_SPREAD = 30.0
# After a relative Newton step this short, a simple root is exact to rounding.
LAST_STEP = 1e-10
# The sums of the roots and of their squares must agree this closely with the traces, relative to the sums of sizes.
SAME_TRACE = 1e-12
# Path sums below this may have lost digits to underflow.
LEAST_PATH = 1e-250


@np.errstate(all="ignore")
def renewal_roots(matrix: Floats) -> Complexes | None:
    """All the eigenvalues, or None if the matrix has no such form or they cannot be shown to be simple and complete."""
    links = matrix != 0
    remaining = np.triu(links).any(axis=1)
    sparse = 0 < np.count_nonzero(remaining) <= MOST_REMAINING and links.sum() <= MOST_LINKS * len(matrix)
    if not (sparse and links.any(axis=0).all() and links.any(axis=1).all()):
        return None
    paths = _path_sums(matrix, np.flatnonzero(remaining))
    sizes = np.abs(paths).max(axis=(1, 2))
    if not LEAST_PATH < sizes[-1] < np.inf:
        return None
    guesses = _first_guesses(sizes, size := len(matrix))
    if size * np.log(abs(guesses[size // 5] / guesses[-size // 5])) > WIDEST_SPREAD:
        return None
    try:
        roots = _aberth(paths, guesses)
    except np.linalg.LinAlgError:
        return None
    return None if roots is None else _checked(roots, matrix)


def _path_sums(matrix: Floats, remaining: Integers) -> Floats:
    """C[0], C[1], ..., up to the longest path. No row of the matrix may be empty."""
    rows, columns = np.nonzero(matrix)
    entries, firsts = matrix[rows, columns, None], np.searchsorted(rows, np.arange(len(matrix)))
    reached = matrix[:, remaining]
    sums = []
    while np.count_nonzero(reached):
        sums.append(reached[remaining])
        reached[remaining] = 0
        reached = np.add.reduceat(entries * reached.take(columns, axis=0), firsts)
    return np.array(sums)


def _first_guesses(sizes: Floats, count: int) -> Complexes:
    """Points on the circles on which two terms of the equation balance, which the sides of Newton's polygon give."""
    logs: list[float] = [0.0, *np.log(sizes).tolist()]
    hull = [0]

    def slope(first: int, last: int) -> float:
        return (logs[last] - logs[first]) / (last - first)

    for k in (np.flatnonzero(sizes) + 1).tolist():
        while len(hull) > 1 and slope(hull[-2], hull[-1]) <= slope(hull[-1], k):
            hull.pop()
        hull.append(k)
    slopes = np.diff(np.take(logs, hull)) / np.diff(hull)
    places = np.arange(count)
    sides = np.searchsorted(hull, (places + 0.5) * len(sizes) / count) - 1
    # Turns by the golden angle spread any run of guesses evenly, and make no two of them conjugate.
    guesses: Complexes = np.exp(slopes[sides] + 1j * (1 + places * np.pi * (3 - 5**0.5)))
    return guesses


def _aberth(paths: Floats, roots: Complexes) -> Complexes | None:
    moving, moves = np.arange(len(roots)), 0
    # No root lies far inside the smallest circle, where the powers of 1/z would overflow.
    least = np.abs(roots).min() / 2
    for _ in range(ROUNDS):
        z = roots[moving]
        steps = 1 / _logarithmic_slope(paths, z, len(roots))
        moved = z - steps / (1 - steps * _repulsion(roots, moving))
        roots[moving] = moved * np.maximum(least / np.abs(moved), 1.0)
        moves += len(moving)
        moving = moving[np.abs(steps) > LAST_STEP * np.abs(z)]
        if not np.isfinite(roots).all() or moves > MOVES * len(roots):
            return None
        if not len(moving):
            return roots
    return None


def _repulsion(roots: Complexes, chosen: Integers) -> Complexes:
    """For each chosen root z, the sum of 1/(z - w) over the others."""
    gaps = roots[chosen, None] - roots
    gaps[np.arange(len(chosen)), chosen] = np.inf
    sums: Complexes = np.reciprocal(gaps, out=gaps).sum(axis=1)
    return sums


def _logarithmic_slope(paths: Floats, z: Complexes, size: int) -> Complexes:
    """p'/p for the characteristic polynomial p of a matrix of this size."""
    count, remaining, _ = paths.shape
    powers = np.empty((count, len(z)), dtype=complex)
    powers[0], filled = 1, 1
    while filled < count:
        more = min(filled, count - filled)
        np.multiply(powers[:more], powers[filled - 1] / z, out=powers[filled : filled + more])
        filled += more
    terms = paths.reshape(count, -1).T
    sums = (np.concatenate([terms, terms * np.arange(count)]) @ powers.view(float)).view(complex)
    total, moment = sums.reshape(2, remaining, remaining, len(z)).transpose(0, 3, 1, 2)
    diagonal = z[:, None, None] * np.eye(remaining)
    try:
        ratios = np.linalg.solve(diagonal - total, diagonal + moment)
    except np.linalg.LinAlgError:
        # Some z is a root to the last digit.
        ratios = np.linalg.solve(diagonal * (1 + ROUNDING) - total, diagonal + moment)
    slope: Complexes = (size - remaining + np.trace(ratios, axis1=1, axis2=2)) / z
    return slope


def _checked(roots: Complexes, matrix: Floats) -> Complexes | None:
    """The roots as real numbers and exact pairs. A root lies within n Newton steps of any point, so points that are
    further apart than that stand for distinct roots.
    """
    reach = len(roots) * LAST_STEP * np.abs(roots)
    if np.count_nonzero(np.abs(roots[:, None] - roots) < 4 * reach) > len(roots):
        return None
    upper = roots[roots.imag > reach]
    real = roots.real[np.abs(roots.imag) <= reach]
    values = np.concatenate([real, np.column_stack([upper, upper.conj()]).ravel()]).astype(complex)
    agree = all(
        abs(powers.sum() - trace) <= SAME_TRACE * np.abs(powers).sum()
        for powers, trace in ((values, np.trace(matrix)), (values**2, np.vdot(matrix, matrix.T)))
    )
    return values if agree and len(values) == len(roots) else None
