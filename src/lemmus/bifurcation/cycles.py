"""Equilibria and cycles at fixed parameters: polishing, multipliers and least periods, in batches."""

from collections.abc import Callable
from functools import lru_cache, partial
from operator import sub
from typing import TypeVar

import numpy as np

from lemmus.arrays import Complexes, Floats, Mask
from lemmus.bifurcation import corrector_kernel
from lemmus.bifurcation.corrector_kernel import ALL_FIXED, NEEDS_LIMITS, NO_FLOOR, ON_SOLUTION
from lemmus.bifurcation.newton import Newton, solve_each
from lemmus.bifurcation.shooting import (
    Linearized,
    backward_error,
    linearize,
    monodromy,
    preceding,
    scaled,
    solve_fixed,
    spectrum,
)
from lemmus.bifurcation.tasks import spare_cores
from lemmus.bifurcation.tolerances import COLLAPSE, FAINT, SAME_POINT, SINGULAR, STALLED
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.rows import share
from lemmus.engine.scalar import compiled
from lemmus.model.system import System

_Result = TypeVar("_Result")

# Enough for the linear convergence at a double root.
POLISH_ITERATIONS = 50
# With more states than this, NumPy polishes a batch of cycles nearly as fast as the compiled loops do.
MOST_POLISHED = 16
# So many guesses go into one native call, which then ends soon enough for Ctrl-C.
GUESSES_A_CALL = 256
# From this many states on, a batch is solved in pieces of so many Jacobian entries, which stay in a core's cache.
FEWEST_SHARED, PIECE_ENTRIES = 48, 200_000
# The eigenvalues of n states take as long as this times n^3 instructions on one lane.
EIGENVALUE_WORK = 50


def weights_of(local: Linearized, floor: Floats | None) -> Floats:
    """The unit for each entry: its own size, which keeps the digits of a rare class, or at least `floor`.

    States that can change sign need the floor.
    """
    weights = np.maximum(np.abs(local.points), np.abs(preceding(local.images)))
    if floor is not None:
        weights = np.maximum(weights, floor)
    if weights.min(initial=1.0) < FAINT:
        fading = ((weights > 0) & (weights < FAINT)).any(axis=(-2, -1), keepdims=True)
        weights = np.where(fading, np.maximum(weights, FAINT), weights)
        largest = weights.max(axis=-2, keepdims=True)
        weights = np.where(weights > 0, weights, np.where(largest > 0, largest, 1.0))
    return weights


@np.errstate(all="ignore")
def polish(
    system: System, guesses: Floats, parameters: Floats, *, iterations: int = POLISH_ITERATIONS
) -> tuple[Floats, Mask]:
    """Newton's method on (m, period, states) guesses, with a row of parameters for each. Also says which converged.

    Entries on an invariant boundary stay exactly 0, and those that tend to one become exactly 0.
    """
    points = np.array(guesses, dtype=float)
    parameters = np.broadcast_to(parameters, (len(points), len(system.parameters)))
    domain = system.domain
    floors = np.where(domain.nonnegative, NO_FLOOR, np.abs(points).max(axis=1, keepdims=True))
    converged = np.zeros(len(points), dtype=bool)
    left = np.isfinite(points).all(axis=(1, 2))
    # An equilibrium is one dense solve, which does not repay compiling.
    if points.shape[1] > 1 and system.size <= MOST_POLISHED and left.any():
        rows = np.flatnonzero(left)
        moved, outcomes = _polish_compiled(system, points[rows], parameters[rows], floors[rows], iterations)
        converged[rows], left[rows] = outcomes == ON_SOLUTION, outcomes == NEEDS_LIMITS
        points[converged] = moved[outcomes == ON_SOLUTION]
    newton = Newton(iterations, len(points))
    newton.keep(left)
    for live in newton:
        local = linearize(system, points[live], parameters[live], invaders=False)
        weights = weights_of(local, floors[live] if domain.signed else None)
        jacobians, _, residual = scaled(local, weights)
        step = np.where(local.present, solve_fixed(jacobians, residual), 0.0)
        done = newton.converged(np.abs(step).max(axis=(1, 2)), backward_error(jacobians, residual))
        moved = local.points + newton.damped(step, solved=done) * weights
        moved[np.where(domain.nonnegative, moved, np.abs(moved)) < COLLAPSE * np.abs(local.points)] = 0
        usable = np.isfinite(moved).all(axis=(1, 2))
        points[live[usable]] = moved[usable]
        converged[live] = done & usable
        newton.keep(usable & ~done & (moved != local.points).any(axis=(1, 2)))
    if len(rows := np.flatnonzero(converged & ((points > 0) & (points < FAINT)).any(axis=(1, 2)))):
        # Doubles stop shrinking near 1e-323, so a faint entry that nothing feeds is what rounding left of a 0.
        solid = np.where(np.abs(points[rows]) < FAINT, 0.0, points[rows])
        points[rows] *= linearize(system, solid, parameters[rows], invaders=False).present
    if domain.walled:
        converged &= ~domain.outside(points).any(axis=(1, 2))
        points = domain.on_walls(points)
    return points, converged


def polish_shared(system: System, guesses: Floats, parameters: Floats, threads: int | None) -> tuple[Floats, Mask]:
    """The same, with a large model's guesses shared among threads."""
    points, converged = zip(*in_pieces(partial(polish, system), guesses, parameters, threads), strict=True)
    return np.concatenate(points), np.concatenate(converged)


def in_pieces(
    solve: Callable[[Floats, Floats], _Result], guesses: Floats, parameters: Floats, threads: int | None
) -> list[_Result]:
    """`solve` on successive pieces of a batch and its rows of parameters. Only a large model has more than one."""
    _, period, size = guesses.shape
    length = max(PIECE_ENTRIES // (period * size**2), 1)
    if size < FEWEST_SHARED or len(guesses) <= length:
        return [solve(guesses, parameters)]
    pieces = [slice(first, first + length) for first in range(0, len(guesses), length)]
    with spare_cores(threads) as tasks:
        return tasks.each([partial(solve, guesses[rows], parameters[rows]) for rows in pieces])


def _polish_compiled(
    system: System, points: Floats, parameters: Floats, floors: Floats, iterations: int
) -> tuple[Floats, Floats]:
    """The same steps in machine code, and the outcome for each guess."""
    _, period, size = points.shape
    model, correct = Dynamics(system.graph).linearization(), compiled(corrector_kernel.correct)
    # The kernel expects a column for a parameter, and clears it.
    inputs = np.append(model.inputs, 0)
    points, floors, outcomes = np.ascontiguousarray(points), np.ascontiguousarray(floors), np.empty(len(points))
    for first in range(0, len(points), GUESSES_A_CALL):
        rows = slice(first, first + GUESSES_A_CALL)
        cycles = points[rows]
        values = np.ascontiguousarray(np.repeat(parameters[rows], period, axis=0), float)
        images, slopes = np.empty(cycles.size), np.empty(cycles.size * (size + 1))
        correct(
            *(model.kernel.address, np.empty(model.work), cycles, values, inputs, images, slopes),
            *(np.zeros(period * size), floors[rows], np.empty(corrector_kernel.scratch_size(period, size))),
            *(np.empty(corrector_kernel.found_size(period, size)), outcomes[rows]),
            *(len(cycles), values.shape[1], period, size, ALL_FIXED, 1.0, STALLED, iterations),
        )
    return points, outcomes


@np.errstate(all="ignore")
def multipliers(system: System, points: Floats, parameters: Floats) -> Complexes:
    """The multipliers of (m, period, states) cycles, largest first."""
    return spectrum(linearize(system, points, parameters))


def spectral_radii(system: System, points: Floats, parameters: Floats, threads: int | None) -> Floats:
    """The largest modulus of each cycle's multipliers. Those of a large model are shared among threads."""
    radii = np.empty(len(points))

    def task(first: int, stop: int) -> None:
        radii[first:stop] = np.abs(multipliers(system, points[first:stop], parameters[first:stop])[:, 0])

    share(task, len(points), 1, EIGENVALUE_WORK * system.size**3, threads)
    return radii


@np.errstate(all="ignore")
def is_regular(system: System, points: Floats, parameters: Floats) -> bool:
    """Whether no multiplier of a cycle is nearly 1. An inverse usually shows that, for less work than they take."""
    local, identity = linearize(system, points, parameters), np.eye(system.size)
    inverse = solve_each(monodromy(local.jacobians) - identity, identity)
    return bool(np.abs(inverse).sum(axis=0).max() * SINGULAR < 1 or np.abs(spectrum(local) - 1).min() > SINGULAR)


def within_totals(system: System, values: Complexes) -> Complexes:
    """One cycle's multipliers, without the 0 that keeping to each total adds."""
    return values[: max(1, len(values) - len(system.totals))]


def extent(points: Floats) -> Floats:
    """The largest size of each state on each cycle, or 1 for one that is absent."""
    largest = np.abs(points).max(axis=-2, keepdims=True)
    return np.where(largest > 0, largest, 1.0)


def least_period(points: Floats, tolerance: float = SAME_POINT) -> int:
    """The least period of one cycle."""
    if (period := len(points)) == 1:
        return 1
    # Most cycles come back to their first point at no divisor of the period, even on the scale of their largest state.
    bound, first = tolerance * np.abs(points).max(), points[0].tolist()
    if all(max(map(abs, map(sub, points[d].tolist(), first))) > bound for d in _divisors(period)):
        return period
    relative = points / extent(points)
    for divisor in _divisors(period):
        if np.abs(relative[divisor:] - relative[:-divisor]).max() < tolerance:
            return divisor
    return period


def repeats_sooner(cycles: Floats, tolerance: float) -> Mask:
    """Which of (m, period, states) cycles have a shorter least period."""
    relative, sooner = cycles / extent(cycles), np.zeros(len(cycles), dtype=bool)
    for divisor in _divisors(cycles.shape[1]):
        sooner |= np.abs(relative[:, divisor:] - relative[:, :-divisor]).max(axis=(1, 2)) < tolerance
    return sooner


@lru_cache(maxsize=256)
def _divisors(period: int) -> tuple[int, ...]:
    return tuple(divisor for divisor in range(1, period // 2 + 1) if period % divisor == 0)


def same_cycle(cycles: Floats, points: Floats, floor: Floats | float = 0.0) -> Mask:
    """Which of (m, period, states) cycles pass through the first of `points`. Sizes below `floor` count as that.

    `points` is one cycle, or one for each.
    """
    largest = np.maximum(np.abs(cycles).max(axis=1, keepdims=True), np.abs(points).max(axis=-2, keepdims=True))
    reach = SAME_POINT * np.maximum(largest, floor)
    close: Mask = (np.abs(cycles - points[..., :1, :]) <= reach).all(axis=2).any(axis=1)
    return close


def from_peak(points: Floats) -> Floats:
    """The cycle, starting where the first state that varies is largest."""
    varying = np.ptp(points, axis=0) > SAME_POINT * extent(points)[0]
    return np.roll(points, -int(points[:, varying.argmax()].argmax()), axis=0)


def absent_states(system: System, points: Floats) -> tuple[str, ...]:
    """The states that are 0 at every one of the points. Where states can be negative, 0 is not absence."""
    missing = ~points.reshape(-1, system.size).any(axis=0) & system.domain.nonnegative
    return tuple(system.states[i] for i in np.flatnonzero(missing))
