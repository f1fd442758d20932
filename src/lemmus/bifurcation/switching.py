"""Stepping from a bifurcation, or from the end of a branch, onto the branches that meet it there."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lemmus.arrays import Floats, Mask, reachable
from lemmus.bifurcation.corrector import BranchProblem, BranchSolution, Vector
from lemmus.bifurcation.cycles import least_period, polish
from lemmus.bifurcation.normal_forms import CycleJet
from lemmus.bifurcation.shooting import Linearized, monodromy
from lemmus.bifurcation.tolerances import PAST_END
from lemmus.model.system import System

# Distances at which a new branch is sought, relative to the states' sizes, in the order tried. Deep in a cascade the
# first is too far, and where the size of an invader had to be guessed any may be.
OFFSETS = (1e-3, 1e-4, 1e-5, 1e-2, 1e-7, 1e-10, 1.0, 1e3)
# A block of the monodromy owns a located multiplier if it has an eigenvalue this close to it.
OWNED = 1e-6


def transverse(system: System, local: Linearized, multiplier: complex) -> bool:
    """Whether the multiplier belongs to the entries that are absent."""
    absent = ~local.present[0] & system.domain.nonnegative
    block = monodromy(local.jacobians)[np.ix_(absent, absent)]
    return bool(
        absent.any() and np.isfinite(block).all() and np.abs(np.linalg.eigvals(block) - multiplier).min() < OWNED
    )


def invasions(system: System, local: Linearized) -> list[Floats]:
    """For each group of absent entries that just replaces itself when rare, its structure along the cycle."""
    absent = ~local.present & system.domain.nonnegative
    jacobians = np.where(np.roll(absent, -1, axis=0)[:, :, None] & absent[:, None, :], local.jacobians, 0.0)
    matrix = monodromy(jacobians)
    if not np.isfinite(matrix).all():
        return []
    reach = reachable(matrix != 0)
    groups: list[Mask] = []
    structures = []
    for group in sorted(np.unique(reach.T[absent[0]], axis=0), key=np.count_nonzero):
        if any((smaller <= group).all() for smaller in groups):
            continue
        values, vectors = np.linalg.eig(matrix[np.ix_(group, group)])
        nearest = np.abs(values - 1).argmin()
        # Only the largest multiplier is a growth rate. The others have structures with negative numbers.
        if abs(values[nearest] - 1) < OWNED and np.abs(values).max() < 1 + 2 * OWNED:
            groups.append(group)
            path = np.zeros(absent.shape)
            path[0, group] = np.abs(vectors[:, nearest])
            for k in range(1, len(path)):
                path[k] = jacobians[k - 1] @ path[k - 1]
            structures.append(path)
    return structures


def repeated(at: Vector, times: int) -> Vector:
    return Vector(np.tile(at.points, (times, 1)), at.value)


def invaded(problem: BranchProblem, at: Vector) -> Iterator[BranchSolution]:
    """The branches on which absent entries have become present."""
    for structure in invasions(problem.system, problem.linearize(at)):
        yield from _stepped(problem, at, Vector(structure, 0.0))


def doubled(problem: BranchProblem, solution: BranchSolution) -> Iterator[BranchSolution]:
    """The branch of twice the period that leaves a flip."""
    if transverse(problem.system, problem.linearize(solution.at), -1.0):
        return
    path = _eigenvector_path(problem, solution, -1.0)
    yield from _stepped(problem, repeated(solution.at, 2), Vector(np.concatenate([path, -path]), 0.0))


def crossed(problem: BranchProblem, solution: BranchSolution) -> Iterator[BranchSolution]:
    """The other branch through a branch point that is not on a boundary."""
    if transverse(problem.system, problem.linearize(solution.at), 1.0):
        return
    direction = Vector(_eigenvector_path(problem, solution, 1.0), 0.0)
    across = direction - solution.tangent * solution.metric.dot(direction, solution.tangent)
    # At the end of an interval, only one way leads into the domain.
    yield from list(_stepped(problem, solution.at, across)) or _stepped(problem, solution.at, across * -1.0)


def _eigenvector_path(problem: BranchProblem, solution: BranchSolution, multiplier: float) -> Floats:
    at = solution.at
    jet = CycleJet(problem.system.graph, problem.linearize(at), problem.parameters(at.value), problem.units(at.points))
    path: Floats = jet.carry(jet.eigenvectors(multiplier)[0])[:-1].real
    return np.where(solution.present | ~problem.system.domain.nonnegative, path, 0.0)


def _stepped(problem: BranchProblem, at: Vector, direction: Vector) -> Iterator[BranchSolution]:
    metric = problem.metric(at)
    length = metric.norm(direction)
    if not 0 < length < np.inf:
        return
    for offset in OFFSETS:
        guess = at + direction * (offset / length)
        # An entry that is tiny on the cycle may be changed many times over by a step that is small for the rest.
        negative = (guess.points < 0) & problem.system.domain.nonnegative
        guess = replace(guess, points=np.where(negative, at.points / 2, guess.points))
        solution = problem.correct(guess, metric.lower(direction))
        inside = solution is not None and problem.low < solution.at.value < problem.high
        if solution and inside and least_period(solution.at.points) == len(at.points):
            yield solution
            return


def nearby(problem: BranchProblem, at: Vector) -> Iterator[BranchSolution]:
    """The cycles that Newton's method reaches from a position, just below and just above its parameter value."""
    shift = PAST_END / problem.metric(at).value ** 0.5
    for value in (at.value - shift, at.value + shift):
        if problem.low < value < problem.high:
            points, converged = polish(problem.system, at.points[None], problem.parameters(value))
            if converged[0] and (solution := problem.at_value(Vector(points[0, : least_period(points[0])], value))):
                yield solution
