"""Newton's method: the one loop, with its rules for convergence and damping, to which each problem supplies steps.

The problems differ in their equations: multiple shooting at fixed parameters (`polish`, and in logarithms in `search`),
the same with a border (`corrector`), the dense system of two parameters, and the classifier's single shooting.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import Any

import numpy as np

from lemmus.arrays import Floats, Integers, Mask
from lemmus.bifurcation.tolerances import ROUNDING, STALLED

# A corrector that needs more iterations than this started too far away.
CORRECTIONS = 8
# A step that keeps this share of the length of the one before no longer shrinks.
UNSHRUNK = 0.9


class Newton:
    """The iterations for `count` guesses at once. Each yields the rows that are still going.

    The caller solves its own linear equations for those rows, asks which have `converged`, moves them, and says which
    to `keep`. With a single guess, the sizes and verdicts may be plain numbers.
    """

    def __init__(self, iterations: int, count: int = 1, *, tolerance: float = 0.0, stall: float = STALLED) -> None:
        self.iterations, self.tolerance, self.stall = iterations, tolerance, stall
        self.rows = np.arange(count)
        self.iteration = 0
        self.size: Any = inf
        self.previous: Any = inf

    def __iter__(self) -> Iterator[Integers]:
        while self.iteration < self.iterations and len(self.rows):
            yield self.rows
            self.iteration += 1

    def converged(self, size: Floats | float, error: Floats | float | None = None) -> Any:
        """Whether steps of this relative `size` are below the tolerance, or are below `stall` and no longer shrink.

        Where the backward `error` is known it must be below `stall` too, and one at the level of rounding is enough.
        """
        self.previous, self.size = self.size, size
        stalled = (size < self.stall) & (size > UNSHRUNK * self.previous)
        if error is not None:
            stalled = (stalled & (error < self.stall)) | (error < ROUNDING)
        return stalled | (size < self.tolerance)

    def damped(self, steps: Floats, *, longest: float = inf, solved: Mask | None = None) -> Floats:
        """The steps, cut to the `longest`. A long one from a point that is `solved` is magnified rounding, and is 0."""
        if solved is not None:
            steps[solved & ~(self.size < self.stall)] = 0
        return steps if longest == inf else (steps.T * np.minimum(1.0, longest / self.size)).T

    def keep(self, going: Mask, *, afresh: Mask | bool = False) -> None:
        """Drop the other rows. The next step of one that starts `afresh` is compared with none."""
        self.rows = self.rows[going]
        self.size = np.where(afresh | ~going, inf, self.size)[going]


def solve_each(matrices: Floats, right: Floats) -> Floats:
    """The solutions of a batch of linear systems, with NaN for each that is singular."""
    try:
        return np.asarray(np.linalg.solve(matrices, right), dtype=float)
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)[..., None, None]
    try:
        return np.where(regular, np.linalg.solve(np.where(regular, matrices, np.eye(right.shape[-2])), right), np.nan)
    except np.linalg.LinAlgError:
        # For a large matrix the two routines round differently, and only one may meet a pivot of exactly 0.
        if matrices.ndim == 2:
            return np.full(right.shape, np.nan)
        rights = np.broadcast_to(right, (*matrices.shape[:-2], *right.shape[-2:]))
        return np.array([solve_each(*pair) for pair in zip(matrices, rights, strict=True)])


def sign_change(function: Callable[[float], float], at_0: float, at_1: float, tolerance: float) -> float:
    """A sign change on [0, 1], by the Illinois method. Importing SciPy's would take longer than most analyses."""
    a = 0.0
    b = 1.0
    at_a = at_0
    at_b = at_1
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
