"""Solutions on a branch of cycles as one parameter varies: measuring, correcting and interpolating them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lemmus.arrays import Complexes, Floats, Mask
from lemmus.bifurcation import corrector_kernel
from lemmus.bifurcation.arclength import hermite
from lemmus.bifurcation.corrector_kernel import NEEDS_LIMITS, NO_FLOOR, ON_SOLUTION
from lemmus.bifurcation.cycles import weights_of
from lemmus.bifurcation.newton import CORRECTIONS, Newton, sign_change
from lemmus.bifurcation.region import Axis
from lemmus.bifurcation.shooting import (
    Linearized,
    Scalar,
    backward_error,
    eigenvalues,
    linearize,
    monodromy,
    scaled,
    solve_bordered,
    spectrum,
)
from lemmus.bifurcation.tolerances import FAINT, ROOT_SHARE, ROUNDING, STALLED, STATE_FLOOR
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.scalar import compiled
from lemmus.model.system import System
from lemmus.model.transformations.switches import sides
from lemmus.model.transformations.vanishing import rough_at_zero

# The parameter is measured against this share of the range, or against its own size where that is smaller, so that
# a range of several decades is followed as finely at its low end as at its high end.
RANGE_SHARE = 0.2
# Points of two branches that are this close, in the branch's metric, are the same.
SAME_BRANCH = 1e-6
# A point that misses the cubic by this share of the chord is on another branch.
OFF_ARC = 0.2
# At this many states, a point's linear algebra costs about as much as the calls around it.
DENSE_COST = 24
# With more states than this, LAPACK's linear algebra outruns the compiled corrector's.
MOST_COMPILED = 40
# A short cycle is dropped once a multiplier exceeds the first, when the smaller ones begin to lose their digits. A long
# one is dropped at the second; should it become stable again, simulation finds it there.
MOST_UNSTABLE = (1e5, 30.0)


@dataclass(slots=True, eq=False)
class Vector:
    """A position or direction: an entry for each state at each point of the cycle, and one for the parameter."""

    points: Floats
    value: float

    def __add__(self, other: "Vector") -> "Vector":
        return Vector(self.points + other.points, self.value + other.value)

    def __sub__(self, other: "Vector") -> "Vector":
        return Vector(self.points - other.points, self.value - other.value)

    def __mul__(self, factor: float) -> "Vector":
        return Vector(self.points * factor, self.value * factor)

    def rolled(self, shift: int) -> "Vector":
        return Vector(_rolled(self.points, shift), self.value)


def _rolled(array: NDArray[Scalar], shift: int) -> NDArray[Scalar]:
    """`np.roll` along the first axis, in a fifth of the time."""
    cut = -shift % len(array)
    return np.concatenate([array[cut:], array[:cut]])


@dataclass(frozen=True, slots=True, eq=False)
class Metric:
    """The weights that make lengths near one point free of units."""

    states: Floats
    value: float

    def lower(self, vector: Vector) -> Vector:
        """The normal of the plane that is perpendicular to `vector`."""
        return Vector(vector.points * self.states, vector.value * self.value)

    def dot(self, a: Vector, b: Vector) -> float:
        return float((a.points * self.states).ravel().dot(b.points.ravel())) + a.value * self.value * b.value

    def norm(self, vector: Vector) -> float:
        return sqrt(self.dot(vector, vector))


@dataclass(frozen=True, slots=True, eq=False)
class BranchSolution:
    """A point of the branch, with the unit tangent and the multipliers there."""

    at: Vector
    tangent: Vector
    multipliers: Complexes
    present: Mask
    metric: Metric

    def reversed(self) -> "BranchSolution":
        return BranchSolution(self.at, self.tangent * -1.0, self.multipliers, self.present, self.metric)

    def rolled(self, shift: int) -> "BranchSolution":
        """The same, with the cycle's points renumbered."""
        at, tangent = self.at.rolled(shift), self.tangent.rolled(shift)
        return BranchSolution(at, tangent, self.multipliers, _rolled(self.present, shift), self.metric)

    def dot(self, a: Vector, b: Vector) -> float:
        return self.metric.dot(a, b)

    def length(self, vector: Vector) -> float:
        return self.metric.norm(vector)

    @property
    def slope(self) -> float:
        """The parameter's share of the unit tangent."""
        return self.tangent.value * sqrt(self.metric.value)


class _Root(NamedTuple):
    """Where Newton's method ends, with a tangent of any length."""

    at: Vector
    tangent: Vector
    present: Mask
    monodromy: Floats


class BranchProblem:
    """A system with one parameter free along an `axis`. `typical` is the usual size of each state."""

    def __init__(
        self, system: System, axis: Axis, typical: Floats, most_unstable: tuple[float, float] = MOST_UNSTABLE
    ) -> None:
        self.system, self.typical, self.most_unstable = system, typical, most_unstable
        self.index, self.low, self.high = axis.index, axis.low, axis.high
        self.name = system.parameters[axis.index]
        self._linearization = Dynamics(system.graph).linearization(axis.index)
        self._no_floors = np.full(system.size, NO_FLOOR)
        self._least_units = STATE_FLOOR * typical
        self.work = 0
        """The Jacobians evaluated so far, counted by points and size, which lets a limit on effort be reproducible."""
        width = RANGE_SHARE * (axis.high - axis.low)
        self._value_units = min(abs(axis.low), abs(axis.high)) if axis.low * axis.high > 0 else 0.05 * width, width

    @cached_property
    def _correct(self) -> Callable[..., None]:
        return compiled(corrector_kernel.correct)

    def parameters(self, value: float) -> Floats:
        values = self.system.values.copy()
        values[self.index] = value
        return values

    def linearize(self, at: Vector, *, invaders: bool = True) -> Linearized:
        self._count(at, 1)
        return linearize(self.system, at.points, self.parameters(at.value), self.index, invaders=invaders)

    def _count(self, at: Vector, linearizations: int) -> None:
        self.work += linearizations * (16 + len(at.points) * (1 + (self.system.size // DENSE_COST) ** 3))

    def resident_multipliers(self, solution: BranchSolution) -> Complexes:
        """The multipliers within the community that is present, leaving out those of the states that could invade."""
        present = solution.present.any(axis=0)
        if present.all() or not present.any():
            return solution.multipliers
        local = self.linearize(solution.at, invaders=False)
        return spectrum(replace(local, jacobians=local.jacobians * np.outer(present, present)))

    def sides(self, at: Vector, *, kinks: bool = True) -> Floats:
        """On which side of each of the map's jumps and kinks each point lies."""
        return sides(self.system.graph, at.points, self.parameters(at.value), kinks=kinks)

    def units(self, points: Floats) -> Floats:
        units: Floats = np.abs(points).max(axis=0) + self._least_units
        return units

    def metric(self, at: Vector) -> Metric:
        least, most = self._value_units
        return Metric(1 / (at.points.size * self.units(at.points) ** 2), min(max(abs(at.value), least), most) ** -2)

    def correct(self, guess: Vector, normal: Vector, stall: float = STALLED) -> BranchSolution | None:
        """Where the branch meets the plane through `guess`, with its tangent on the side of `normal`, or None.

        This is the only corrector in one parameter. Steps below `stall` that stop shrinking are put down to rounding.
        """
        domain = self.system.domain
        floor = np.where(domain.nonnegative, NO_FLOOR, self.units(guess.points)) if domain.signed else self._no_floors
        status, root = NEEDS_LIMITS, None
        if self.system.size <= MOST_COMPILED:
            status, root = self._compiled_root(guess, normal, floor, stall)
        if status == NEEDS_LIMITS:
            root = self._general_root(guess, normal, floor, stall)
        if root is None:
            return None
        at = root.at
        if domain.walled:
            if domain.outside(at.points).any():
                return None
            at = Vector(domain.on_walls(at.points), at.value)
        if rough_at_zero(self.system.graph) and not at.points.all():
            multipliers = spectrum(self.linearize(at))
        else:
            multipliers = eigenvalues(root.monodromy, root.present[0])
        metric = self.metric(at)
        return BranchSolution(at, root.tangent * (1 / metric.norm(root.tangent)), multipliers, root.present, metric)

    def _compiled_root(self, guess: Vector, normal: Vector, floor: Floats, stall: float) -> tuple[int, _Root | None]:
        period, size = shape = guess.points.shape
        count = period * size
        points, parameters = guess.points.copy(), self.parameters(guess.value)
        images, slopes = np.empty(count), np.empty(count * (size + 1))
        found, outcome = np.empty(corrector_kernel.found_size(period, size)), np.empty(1)
        model = self._linearization
        self._correct(
            *(model.kernel.address, np.empty(model.work), points, parameters, model.inputs, images, slopes),
            *(np.ascontiguousarray(normal.points, float), floor),
            *(np.empty(corrector_kernel.scratch_size(period, size)), found, outcome),
            *(1, 0, period, size, self.index, normal.value, stall, CORRECTIONS),
        )
        self._count(guess, int(found[0]))
        if (status := int(outcome[0])) != ON_SOLUTION:
            return status, None
        tangent = Vector(found[2 : 2 + count].reshape(shape), float(found[1]))
        present = found[2 + count : 2 + 2 * count].reshape(shape) != 0
        matrix = found[2 + 2 * count :].reshape(size, size)
        return status, _Root(Vector(points, float(parameters[self.index])), tangent, present, matrix)

    def _general_root(self, at: Vector, normal: Vector, floor: Floats, stall: float) -> _Root | None:
        """The same steps in NumPy, for many states and for slopes that are limits."""
        newton = Newton(CORRECTIONS, stall=stall)
        for _ in newton:
            local = self.linearize(at, invaders=False)
            weights = weights_of(local, floor)
            jacobians, drift, residual = scaled(local, weights)
            moves, shifts = solve_bordered(jacobians, drift, residual, normal.points * weights, normal.value)
            moves = moves * local.present[..., None]
            size = np.abs(moves[..., 0]).max()
            if not size < np.inf:
                return None
            # The drift counts because the parameter is rounded too.
            noise = 1 + np.abs(drift * at.value)
            if newton.converged(size, backward_error(jacobians, residual / noise)):
                tangent = Vector(moves[..., 1] * weights, float(shifts[1]))
                return _Root(at, tangent, local.present, monodromy(local.jacobians))
            at = Vector(at.points + moves[..., 0] * weights, at.value + float(shifts[0]))
            if at.points.min() < 0:
                negative = (at.points < 0) & self.system.domain.nonnegative
                if (at.points[negative] < -FAINT).any():
                    return None
                at = Vector(np.where(negative, 0.0, at.points), at.value)
        return None

    def at_value(self, guess: Vector, direction: float = 1.0) -> BranchSolution | None:
        """The point of the branch at the guess's parameter value."""
        solution = self.correct(guess, Vector(np.zeros(guess.points.shape), direction))
        return solution and replace(solution, at=Vector(solution.at.points, guess.value))


class Arc:
    """The cubic through two neighbouring solutions, as a graph over their chord from t = 0 to 1."""

    def __init__(self, problem: BranchProblem, first: BranchSolution, last: BranchSolution) -> None:
        self.problem, self.first, self.last = problem, first, last
        self.chord = last.at - first.at
        self.length = first.metric.norm(self.chord)

    @cached_property
    def _bends(self) -> tuple[Vector, Vector]:
        return self._bend(self.first.tangent), self._bend(self.last.tangent)

    def _bend(self, tangent: Vector) -> Vector:
        along = self.first.metric.dot(tangent, self.chord)
        # A tangent that is nearly across the chord marks a corner, where a straight line is the safer guess.
        return tangent * (self.length**2 / along) - self.chord if along > 0.5 * self.length else self.chord * 0.0

    def position(self, t: float) -> Vector:
        origin, chord, (start, end) = self.first.at, self.chord, self._bends
        return Vector(self._points(t), hermite(origin.value, chord.value, start.value, end.value, t))

    def _points(self, t: Floats | float) -> Floats:
        origin, chord, (start, end) = self.first.at.points, self.chord.points, self._bends
        points: Floats = hermite(origin, chord, start.points, end.points, t)
        if points.min() < 0:
            negative = (points < 0) & self.problem.system.domain.nonnegative
            return np.where(negative, np.maximum(origin + t * chord, 0.0), points)
        return points

    def multipliers(self, t: float) -> Complexes:
        """Those of `estimate`."""
        return spectrum(self.problem.linearize(self.position(t)))

    def direction(self, t: float) -> Vector:
        start, end = self._bends
        return self.chord + start * ((1 - t) * (1 - 3 * t)) - end * (t * (2 - 3 * t))

    def rise(self, t: float) -> float:
        """The parameter's entry of `direction`."""
        start, end = self._bends
        return self.chord.value + start.value * ((1 - t) * (1 - 3 * t)) - end.value * (t * (2 - 3 * t))

    def estimate(self, t: float) -> BranchSolution:
        """The solution on the cubic itself. Unlike `solution`, this works where the branch is singular."""
        at, direction = self.position(t), self.direction(t)
        metric = self.first.metric
        tangent = direction * (1 / metric.norm(direction))
        return BranchSolution(at, tangent, spectrum(self.problem.linearize(at)), self.first.present, metric)

    def solution(self, t: float) -> BranchSolution | None:
        """The true point of the branch above t, unless the corrector fails or strays to another branch."""
        guess, metric = self.position(t), self.first.metric
        solution = self.problem.correct(guess, metric.lower(self.chord))
        strayed = solution is None or metric.norm(solution.at - guess) > OFF_ARC * self.length + ROUNDING
        return None if strayed else solution

    def passes_through(self, at: Vector) -> bool:
        metric = self.first.metric
        t = metric.dot(at - self.first.at, self.chord) / (self.length**2 or 1.0)
        if not -SAME_BRANCH <= t <= 1 + SAME_BRANCH:
            return False
        miss = metric.norm(self.position(t) - at)
        if miss < SAME_BRANCH or miss > OFF_ARC * self.length:
            return miss < SAME_BRANCH
        solution = self.solution(t)
        return solution is not None and metric.norm(solution.at - at) < SAME_BRANCH

    def at_value(self, value: float) -> Vector:
        """The position on the cubic with this parameter value, which must lie between those of the ends."""
        return Vector(self._points(self._share(value)), value)

    def at_values(self, values: Floats) -> Floats:
        """The cycles at several such values."""
        return self._points(np.array([self._share(value) for value in values.tolist()])[:, None, None])

    def _share(self, value: float) -> float:
        start, end = self._bends[0].value, self._bends[1].value
        rise, wanted = self.chord.value, value - self.first.at.value
        return sign_change(
            lambda t: t * (rise + (1 - t) * (start * (1 - t) - end * t)) - wanted, -wanted, rise - wanted, ROOT_SHARE
        )
