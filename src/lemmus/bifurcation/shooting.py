"""The equations x[k+1] = f(x[k]) of a cycle, linearized and solved. An equilibrium is a cycle of one point.

Arrays may have leading batch axes; the last ones are (period, states).
"""

from dataclasses import dataclass
from functools import lru_cache
from math import copysign, sqrt
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from lemmus.arrays import Complexes, Floats, Integers, Mask, reachable
from lemmus.bifurcation.limits import limit
from lemmus.bifurcation.newton import solve_each
from lemmus.bifurcation.renewal import FEWEST_STATES, renewal_roots
from lemmus.bifurcation.tolerances import SAME_SLOPE, STEEP, STEEPEST
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.wide import of_rows
from lemmus.model.system import System
from lemmus.model.transformations.vanishing import rough_at_zero

Scalar = TypeVar("Scalar", bound=np.generic)

# A dense solve of about this many unknowns costs no more than the NumPy calls that would shrink it.
DENSE_UNKNOWNS = 40
LARGE_BATCH = 64
# Steps condensed into one block. Even at a growth of e per step, their product loses only five digits.
LONGEST_SEGMENT = 12
# A slope this large is no matter of units. It stands for an infinite one.
INFINITE = 1e30


@dataclass(slots=True)
class Linearized:
    """The map's value and slopes at each point. `drift` is the slope in the varied parameter.

    `present` marks the entries that are not held at exactly 0 by an invariant boundary. If a cycle has no Jacobian,
    the slopes are `directed`: taken along the direction that rare populations come to.
    """

    points: Floats
    images: Floats
    jacobians: Floats
    drift: Floats
    present: Mask
    directed: bool = False


@lru_cache(maxsize=256)
def _shifted(period: int, by: int) -> Integers:
    return (np.arange(period) + by) % period


def following(array: Floats) -> Floats:
    """Row k is row k + 1 of the cycle."""
    return array if array.shape[-2] == 1 else array.take(_shifted(array.shape[-2], 1), axis=-2)


def preceding(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """Row k is row k - 1 of the cycle."""
    return array if array.shape[-2] == 1 else array.take(_shifted(array.shape[-2], -1), axis=-2)


def linearize(
    system: System, points: Floats, parameters: Floats, index: int | None = None, *, invaders: bool = True
) -> Linearized:
    """`parameters` is one vector, or a row for each cycle of the batch. `index` is the varied parameter, if any.

    Solving within a boundary needs no slopes for `invaders`, which are costly where they are directed.
    """
    size = points.shape[-1]
    flat = points.reshape(-1, size)
    values = np.repeat(parameters, points.shape[-2], axis=0) if parameters.ndim > 1 else parameters
    images, slopes = Dynamics(system.graph).linearize(flat, values, index)
    images, slopes = images.reshape(points.shape), slopes.reshape(*points.shape, slopes.shape[-1])
    on_boundary, directed = not flat.all(), False
    if not np.isfinite(slopes).all() or (on_boundary and invaders and rough_at_zero(system.graph)):
        directed = _take_limits(system, points, parameters, index, images, slopes, invaders)
    jacobians = slopes[..., :size]
    drift = np.zeros(points.shape) if index is None else slopes[..., size]
    present = points != 0
    if on_boundary:
        present = downstream(present | (preceding(images) != 0) | (preceding(drift) != 0), jacobians)
    return Linearized(points, images, jacobians, drift, present, directed)


@np.errstate(all="ignore")
def _take_limits(
    system: System, points: Floats, parameters: Floats, index: int | None, images: Floats, slopes: Floats, turn: bool
) -> bool:
    """Mend `images` and `slopes` where doubles cannot be trusted, and say whether any slopes are directed."""
    if points.ndim == 2:
        points, images, slopes = points[None], images[None], slopes[None]
    zero = (points == 0) & system.domain.nonnegative
    broken = ~np.isfinite(slopes).all(axis=(1, 2, 3)) & (zero.any(axis=(1, 2)) | np.isnan(slopes).any(axis=(1, 2, 3)))
    wanted = broken | (zero.any(axis=(1, 2)) & (turn and rough_at_zero(system.graph)))
    rows = np.flatnonzero(wanted & ~system.domain.outside(points).any(axis=(1, 2)))
    if not len(rows):
        return False
    found = limit(system, points[rows], of_rows(parameters, rows), index, turn)
    images[rows], slopes[rows] = np.where(np.isfinite(images[rows]), images[rows], found.images), found.slopes
    # Where rare populations settle on no one direction, only the map itself tells their growth.
    for row, growth in zip(rows[found.directed], found.growth[found.directed], strict=True):
        block = np.ix_(zero[row, 0], zero[row, 0])
        matrix = monodromy(slopes[row, ..., : system.size])[block]
        radius = np.abs(np.linalg.eigvals(matrix)).max() if np.isfinite(matrix).all() else np.nan
        if abs((factor := np.exp(growth) / radius) - 1) > SAME_SLOPE and np.isfinite(factor):
            slopes[row, 0, :, : system.size][:, zero[row, 0]] *= factor
    return bool(found.directed.any())


def downstream(entries: Mask, jacobians: Floats) -> Mask:
    """The entries of the cycle that a change in `entries` reaches, sooner or later."""
    links = (jacobians != 0).astype(np.float32)
    while True:
        reached = preceding(np.einsum("...ij,...j->...i", links, entries.astype(np.float32)) > 0)
        if not (reached > entries).any():
            return entries
        entries = entries | reached


def scaled(local: Linearized, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Jacobians, drift and residual, with each entry in units of its weight and the absent ones held still."""
    rows = following(weights)
    jacobians = local.jacobians * weights[..., None, :]
    jacobians /= rows[..., None]
    if not local.present.all():
        jacobians = np.where(local.present[..., None, :], jacobians, 0.0)
    return jacobians, local.drift / rows, (local.images - following(local.points)) / rows


def solve_bordered(
    jacobians: Floats, drift: Floats, residual: Floats, border: Floats, corner: float
) -> tuple[Floats, Floats]:
    """Solve d[k+1] = J[k] d[k] + drift[k] dp + residual[k] with <border, d> + corner dp = 0: a Newton step.

    Also solve it with no residual and a 1 on the right: a tangent. Returns d and dp, with the step and the tangent
    along a new last axis. A singular system gives NaN.
    """
    *batch, period, size = residual.shape
    # In a batch those calls are shared, so that only the arithmetic counts.
    unknowns = DENSE_UNKNOWNS if residual.size < LARGE_BATCH * period * size else size
    length = min(-(-period // max(unknowns // size, 1)), LONGEST_SEGMENT)
    if length == 1:
        return _solve_dense(jacobians, drift, residual, border, corner, 0.0)

    # Each step is an affine map of (d, dp, 1), so a run of them is one matrix product.
    segments = -(-period // length)
    steps = np.empty((*batch, segments * length, size + 2, size + 2))
    steps[...] = np.eye(size + 2)
    steps[..., :period, :size, :size] = jacobians
    steps[..., :period, :size, size] = drift
    steps[..., :period, :size, size + 1] = residual
    steps = steps.reshape(*batch, segments, length, size + 2, size + 2)
    partial = np.empty_like(steps)
    partial[..., 0, :, :] = np.eye(size + 2)
    for k in range(1, length):
        np.matmul(steps[..., k - 1, :, :], partial[..., k - 1, :, :], out=partial[..., k, :, :])
    whole = steps[..., -1, :size, :] @ partial[..., -1, :, :]
    partial = partial[..., :size, :].reshape(*batch, segments, length * size, size + 2)

    padded = np.zeros((*batch, segments * length, size))
    padded[..., :period, :] = border
    row = (padded.reshape(*batch, segments, 1, length * size) @ partial)[..., 0, :]
    totals = row[..., size:].sum(axis=-2)
    heads, dp = _solve_dense(
        whole[..., :size], whole[..., size], whole[..., -1], row[..., :size], corner + totals[..., 0], totals[..., 1]
    )
    inputs = np.empty((*batch, segments, size + 2, 2))
    inputs[..., :size, :] = heads
    inputs[..., size, :] = dp[..., None, :]
    inputs[..., size + 1, :] = (1.0, 0.0)
    return (partial @ inputs).reshape(*batch, segments * length, size, 2)[..., :period, :, :], dp


@lru_cache(maxsize=256)
def _successors(period: int, size: int) -> Integers:
    """Where the -1 of each following point goes in the flattened bordered matrix."""
    entry = np.arange(period * size).reshape(period, size)
    return (entry * (period * size + 1) + entry[_shifted(period, 1)]).ravel()


def _solve_dense(
    jacobians: Floats, drift: Floats, residual: Floats, border: Floats, corner: Floats | float, offset: Floats | float
) -> tuple[Floats, Floats]:
    *batch, period, size = residual.shape
    count = period * size
    flat = np.zeros((*batch, (count + 1) ** 2))
    matrix = flat.reshape(*batch, count + 1, count + 1)
    for k in range(period):
        block = slice(k * size, (k + 1) * size)
        matrix[..., block, block] = jacobians[..., k, :, :]
    flat[..., _successors(period, size)] -= 1
    matrix[..., :count, count] = drift.reshape(*batch, count)
    matrix[..., count, :count] = border.reshape(*batch, count)
    matrix[..., count, count] = corner
    right = np.zeros((*batch, count + 1, 2))
    right[..., :count, 0] = -residual.reshape(*batch, count)
    right[..., count, 0] = -offset
    right[..., count, 1] = 1
    solution = solve_each(matrix, right)
    return solution[..., :count, :].reshape(*batch, period, size, 2), solution[..., count, :]


def solve_fixed(jacobians: Floats, residual: Floats) -> Floats:
    """The Newton step with the parameters held fixed."""
    zeros = np.zeros(residual.shape)
    return solve_bordered(jacobians, zeros, residual, zeros, 1.0)[0][..., 0]


def backward_error(jacobians: Floats, residual: Floats) -> Floats:
    """The largest scaled residual, relative to what rounding the points would cause."""
    amplification = np.minimum(1 + np.abs(jacobians).sum(axis=-1), STEEPEST)
    error: Floats = (np.abs(residual) / amplification).max(axis=(-2, -1))
    return error


def monodromy(jacobians: Floats) -> Floats:
    """J[K-1] ... J[1] J[0], the Jacobian of the K-th iterate at the first point."""
    while (count := jacobians.shape[-3]) > 1:
        pairs = jacobians[..., 1::2, :, :] @ jacobians[..., : count - 1 : 2, :, :]
        if count % 2:
            pairs[..., -1, :, :] = jacobians[..., -1, :, :] @ pairs[..., -1, :, :]
        jacobians = pairs
    return jacobians[..., 0, :, :]


def spectrum(local: Linearized) -> Complexes:
    """The multipliers, largest first. They are infinite where the monodromy overflows or is undefined."""
    return eigenvalues(monodromy(local.jacobians), local.present[..., 0, :])


def eigenvalues(matrix: Floats, present: Mask) -> Complexes:
    """The same from the monodromy matrix, and the states that are present at the first point."""
    if np.count_nonzero(present) < present.size:
        # The matrix is block triangular, and the block that is dropped could be in any units.
        matrix = np.where(present[..., :, None] == present[..., None, :], matrix, 0.0)
        if np.abs(matrix).max() > INFINITE:
            matrix = _without_infinite_slopes(matrix, present)
    if matrix.shape in ((1, 1), (2, 2)) and (few := _few_eigenvalues(matrix.ravel().tolist())):
        return np.array(few, dtype=complex)
    if np.isfinite(matrix).all():
        values = _finite_eigenvalues(matrix)
    else:
        finite = np.asarray(np.isfinite(matrix).all(axis=(-2, -1)))[..., None]
        values = np.where(finite, np.linalg.eigvals(np.where(finite[..., None], matrix, 0.0)), np.inf).astype(complex)
    order = (-np.abs(values)).argsort(axis=-1, kind="stable")
    return values[order] if values.ndim == 1 else np.take_along_axis(values, order, axis=-1)


def _finite_eigenvalues(matrix: Floats) -> Complexes:
    if matrix.shape[-1] >= FEWEST_STATES:
        if matrix.ndim > 2:
            return np.array([_finite_eigenvalues(one) for one in matrix], dtype=complex).reshape(matrix.shape[:-1])
        if (roots := renewal_roots(matrix)) is not None:
            return roots
    return np.linalg.eigvals(matrix).astype(complex)


def _few_eigenvalues(entries: list[float]) -> list[complex]:
    """Those of one or two states, largest first, by LAPACK's formula; or none if the entries' squares are not safe."""
    if not 1 / INFINITE < sum(map(abs, entries)) < INFINITE:
        return []
    if len(entries) == 1:
        return [entries[0]]
    a, b, c, d = entries
    if b * c == 0:
        return [a, d] if abs(a) >= abs(d) else [d, a]
    half = (a - d) / 2
    discriminant = half * half + b * c
    if discriminant < 0:
        upper = complex((a + d) / 2, sqrt(-discriminant))
        return [upper, upper.conjugate()]
    offset = half + copysign(sqrt(discriminant), half)
    first, second = d + offset, d - b * c / offset
    return [first, second] if abs(first) >= abs(second) else [second, first]


def _without_infinite_slopes(matrix: Floats, present: Mask) -> Floats:
    """A group of absent states that grows without limit gets one huge multiplier, so the others keep their digits."""
    reach = reachable(matrix != 0)
    together = reach & reach.swapaxes(-1, -2)
    sources = (together & (np.abs(matrix) > INFINITE)).any(axis=-1) & ~present
    steep = np.asarray((together & sources[..., None, :]).any(axis=-1))
    diagonal = np.eye(matrix.shape[-1], dtype=bool)
    leaders = diagonal & (together.argmax(axis=-1) == np.arange(matrix.shape[-1]))[..., None]
    return np.where(steep[..., None], STEEP * leaders, np.where(together, matrix, 0.0))
