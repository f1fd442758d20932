"""One whole branch of equilibria or cycles, followed both ways from a seed, with its crossings."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from math import inf

import numpy as np

from lemmus.arrays import Floats, Mask, frozen
from lemmus.bifurcation.arclength import End, StepControl, Stepper, decayed
from lemmus.bifurcation.corrector import SAME_BRANCH, Arc, BranchProblem, BranchSolution, Vector
from lemmus.bifurcation.crossings import CircleCrossing, PathItem, excess, with_crossings
from lemmus.bifurcation.cycles import absent_states, extent, least_period
from lemmus.bifurcation.records import Branch
from lemmus.bifurcation.tolerances import (
    FAINT,
    LAST_GAP,
    LOCATED,
    NEUTRAL_MODULUS,
    NO_LENGTH,
    RUNAWAY,
    SHORT_PERIOD,
    STALLED,
)

# In the metric of a branch, 0.1 is a tenth of the states' size or a fiftieth of the range. This turn leaves the cubic
# between two solutions good to 1e-4 steps.
BRANCH_STEPS = StepControl(
    first=0.02,
    longest=0.12,
    shortest=1e-11,
    most_steps=4000,
    sharpest_turn=0.35,
    strain=0.7,
    cuts=(2, 4),
    collapse_share=0.8,
)
# A doubled cycle has met its flip when a multiplier is this close to 1. Nearer, the equations are too ill-conditioned.
MERGED = 1e-4
# Points of a cycle that agree this closely are one point, found twice by Newton's method.
COVERING = 1e-8
# The parameter stands still if it has less than this share of the tangent.
STANDING = 1e-2
# The cubic between two solutions is usually this exact. Distinct branches come this close only where they meet.
EVIDENT = 1e-5
# At these ends a branch is extended to the singular point that it meets.
AT_TIP = (End.BOUNDARY, End.HALVING)


class _BranchStepper(Stepper[BranchSolution]):
    """Follows the branch through `seed`. `tips` gets the singular point beyond each end at a boundary or a halving."""

    control = BRANCH_STEPS

    def __init__(self, problem: BranchProblem, seed: BranchSolution) -> None:
        self.problem = problem
        self.domain = problem.system.domain
        self.tips: list[Vector] = []
        self._piece = problem.sides(seed.at, kinks=False)
        self._usual = np.maximum(problem.typical, np.abs(seed.at.points).max(axis=0))

    def gaps(self, here: BranchSolution) -> Floats:
        room = self._walls(here) - here.at.points
        moving = np.logical_and(here.tangent.points, room)
        if (faint := self._faint(here)) is not None:
            moving &= ~faint
        return np.where(moving, room / here.tangent.points, inf)

    def distance_to_collapse(self, here: BranchSolution) -> float:
        half, odd = divmod(len(here.at.points), 2)
        if odd:
            return inf
        split = here.at.points[:half] - here.at.points[half:]
        closing = here.tangent.points[half:] - here.tangent.points[:half]
        normal = (split * here.metric.states).ravel()
        rate = float(normal.dot(closing.ravel()))
        return float(normal.dot(split.ravel())) / rate if rate > 0 else inf

    def end(self, here: BranchSolution, gap: float, collapse: float) -> End | None:
        if abs(self._bound(here) - here.at.value) * here.metric.value**0.5 < NO_LENGTH:
            return End.RANGE
        period = len(here.at.points)
        most = self.problem.most_unstable[period > SHORT_PERIOD]
        unstable = period > 1 and not abs(here.multipliers[0]) < most
        if unstable and not abs(self.problem.resident_multipliers(here)[0]) < most:
            return End.UNSTABLE
        if abs(here.slope) < STANDING and (np.abs(here.at.points) > RUNAWAY * self._usual).any():
            return End.INFINITY
        if gap < LAST_GAP:
            tip = here.at + here.tangent * gap
            self.tips.append(Vector(np.where(self.gaps(here) < 1.5 * gap, self._walls(here), tip.points), tip.value))
            return End.BOUNDARY
        if collapse < LAST_GAP / 10 or (collapse < self.control.first and np.abs(here.multipliers - 1).min() < MERGED):
            # The parameter and the mean of the halves are quadratic in the distance to the flip.
            tip = here.at + here.tangent * (collapse / 2)
            mean = np.mean(np.split(tip.points, 2), axis=0)
            self.tips.append(Vector(np.concatenate([mean, mean]), tip.value))
            return End.HALVING
        return None

    def step(
        self, before: BranchSolution | None, here: BranchSolution, length: float, gaps: Floats
    ) -> BranchSolution | None:
        there = self._corrected(here, length, gaps)
        if there is None or here.present.tobytes() != there.present.tobytes():
            return None
        # A small jump in the map would pass for a bend in the branch.
        if self._piece.size and (self.problem.sides(there.at, kinks=False) != self._piece).any():
            return None
        # Beside a flip the corrector can land on the shorter cycle, run through twice.
        return there if least_period(there.at.points, COVERING) == len(there.at.points) else None

    def closure(self, here: BranchSolution, there: BranchSolution, start: BranchSolution) -> BranchSolution | None:
        if abs(start.at.value - here.at.value) * here.metric.value**0.5 > 2 * self.control.longest:
            return None
        misses = ((start.at.points - here.at.points[0]) ** 2 * here.metric.states).sum(axis=1)
        arc, nearest = Arc(self.problem, here, there), int(misses.argmin())
        if misses[nearest] > 2 * arc.length**2 or not arc.passes_through(start.at.rolled(-nearest)):
            return None
        return start.rolled(-nearest)

    def _corrected(self, here: BranchSolution, length: float, gaps: Floats) -> BranchSolution | None:
        problem = self.problem
        bound = self._bound(here)
        lands = abs(bound - here.at.value) <= length * abs(here.tangent.value)
        if lands:
            length = (bound - here.at.value) / here.tangent.value
        guess = here.at + here.tangent * length
        if (faint := self._faint(here)) is not None:
            guess = Vector(np.where(faint, here.at.points, guess.points), guess.value)
        guess = Vector(decayed(here.at.points, guess.points, self._walls(here), gaps, length), guess.value)
        if not lands:
            # Just past a kink Newton's method hops from side to side, which must not pass for rounding.
            there = problem.correct(guess, here.metric.lower(here.tangent), stall=min(STALLED, length / 1000))
            if there is None or problem.low <= there.at.value <= problem.high:
                return there
            bound = min(max(there.at.value, problem.low), problem.high)
            guess = here.at + (there.at - here.at) * ((bound - here.at.value) / (there.at.value - here.at.value))
        return problem.at_value(Vector(guess.points, bound), 1.0 if bound == problem.high else -1.0)

    def _bound(self, here: BranchSolution) -> float:
        return self.problem.high if here.tangent.value > 0 else self.problem.low

    def _walls(self, here: BranchSolution) -> Floats:
        """The end of its domain towards which each entry moves."""
        return np.where(here.tangent.points < 0, self.domain.low, self.domain.high)

    def _faint(self, here: BranchSolution) -> Mask | None:
        """The entries that underflow, in a cycle that has any."""
        if np.count_nonzero(np.abs(here.at.points) >= FAINT) == np.count_nonzero(here.at.points):
            return None
        faint = (here.at.points < FAINT) & self.domain.nonnegative
        return faint if here.at.points[faint].any() else None


@dataclass(eq=False)
class FollowedBranch:
    """`solutions` include the crossings and the singular tips. `stable` is for each stretch between two of them."""

    problem: BranchProblem
    solutions: list[BranchSolution]
    stable: Mask
    crossings: list[CircleCrossing]
    ends: tuple[End, End]
    _arcs: dict[int, Arc] = field(default_factory=dict, init=False, repr=False)

    @property
    def period(self) -> int:
        return len(self.solutions[0].at.points)

    @cached_property
    def values(self) -> Floats:
        return np.array([solution.at.value for solution in self.solutions])

    @cached_property
    def points(self) -> Floats:
        return np.array([solution.at.points for solution in self.solutions])

    def arc(self, stretch: int) -> Arc:
        if stretch not in self._arcs:
            self._arcs[stretch] = Arc(self.problem, self.solutions[stretch], self.solutions[stretch + 1])
        return self._arcs[stretch]

    @cached_property
    def _range(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    def stretches_at(self, value: float, slack: float = 0.0) -> list[int]:
        """The stretches that span a parameter value. The parameter is monotone along each."""
        low, high = self._range
        if low - value > slack or value - high > slack:
            return []
        offsets = self.values - value
        spans = offsets[:-1] * offsets[1:] <= 0
        if slack:
            spans |= np.minimum(np.abs(offsets[:-1]), np.abs(offsets[1:])) <= slack
        stretches: list[int] = spans.nonzero()[0].tolist()
        return stretches

    def evidently_holds(self, points: Floats, value: float) -> bool:
        """A quick test for a cycle on the branch, which fails where the cubic between solutions is not exact enough."""
        if len(points) != self.period:
            return False
        estimates = (self.arc(stretch).at_value(value).points[0] for stretch in self.stretches_at(value))
        return any((np.abs(points - first) <= EVIDENT * extent(points)).all(axis=1).any() for first in estimates)

    def contains(self, solution: BranchSolution) -> bool:
        at = solution.at
        for stretch in self.stretches_at(at.value, slack=LOCATED / solution.metric.value**0.5):
            arc = self.arc(stretch)
            # The two may start at different points of the cycle.
            misses = ((at.points - arc.at_value(at.value).points[0]) ** 2 * solution.metric.states).sum(axis=1)
            near = [solution.rolled(-k) for k in np.argsort(misses)[:2] if misses[k] <= arc.length**2 + SAME_BRANCH**2]
            if any((other.present == arc.first.present).all() and arc.passes_through(other.at) for other in near):
                return True
        return False

    def move_tip(self, side: int, value: float) -> None:
        """Give the first (0) or last (-1) solution the exact value of the bifurcation that it lies on."""
        tip = self.solutions[side]
        self.solutions[side] = replace(tip, at=Vector(tip.at.points, value))
        self.values[side] = value
        self._range = float(self.values.min()), float(self.values.max())
        self._arcs.clear()

    def record(self) -> Branch:
        return Branch(
            period=self.period,
            values=frozen(self.values),
            points=frozen(self.points),
            spectral_radius=frozen([abs(solution.multipliers[0]) for solution in self.solutions]),
            stable=frozen(self.stable),
            closed=self.ends[1] is End.CLOSED,
            absent=absent_states(self.problem.system, self.points),
        )


def follow_branch(problem: BranchProblem, seed: BranchSolution) -> FollowedBranch:
    stepper = _BranchStepper(problem, seed)
    solutions, ends = stepper.both_ways(seed)
    path = with_crossings(problem, solutions)
    crossings = [item for item in path if isinstance(item, CircleCrossing)]
    if ends[1] is End.CLOSED and crossings:
        path = _starting_at(path, crossings[0])
    solutions = [item.solution if isinstance(item, CircleCrossing) else item for item in path]
    stable = [_stable_between(first, last) for first, last in pairwise(path)]
    if ends[0] in AT_TIP:
        stable.insert(0, bool(excess(solutions[0])[0] < -NEUTRAL_MODULUS))
        solutions.insert(0, replace(solutions[0], at=stepper.tips[-1]))
    if ends[1] in AT_TIP:
        stable.append(bool(excess(solutions[-1])[0] < -NEUTRAL_MODULUS))
        solutions.append(replace(solutions[-1], at=stepper.tips[0]))
    return FollowedBranch(problem, solutions, np.array(stable, dtype=bool), crossings, ends)


def _starting_at(loop: list[PathItem], first: CircleCrossing) -> list[PathItem]:
    """A closed branch cut at a crossing instead of at its seed, so that no stable stretch is cut in two."""
    seed, closure = loop[0], loop[-1]
    cut = loop.index(first)
    assert isinstance(seed, BranchSolution) and isinstance(closure, BranchSolution)
    # The branch may close at another point of the cycle than it began.
    shift = int(np.abs(closure.at.points - seed.at.points[0]).sum(axis=1).argmin())
    return [*loop[cut:], *(_rolled(item, shift) for item in loop[1 : cut + 1])]


def _rolled(item: PathItem, shift: int) -> PathItem:
    if isinstance(item, CircleCrossing):
        return replace(item, solution=item.solution.rolled(shift))
    return item.rolled(shift)


def _stable_between(first: PathItem, last: PathItem) -> bool:
    if isinstance(first, CircleCrossing) and isinstance(last, CircleCrossing):
        return first.counts[1] == 0
    levels = [excess(item)[0] for item in (first, last) if isinstance(item, BranchSolution)]
    return bool(min(levels) < -NEUTRAL_MODULUS and max(levels) <= NEUTRAL_MODULUS)
