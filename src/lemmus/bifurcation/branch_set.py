"""Every branch of equilibria and cycles that can be found over a range, each once, with its bifurcations."""

from collections.abc import Iterator

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.bifurcation.arclength import End, breadth_first
from lemmus.bifurcation.branch import AT_TIP, FollowedBranch, follow_branch
from lemmus.bifurcation.corrector import BranchProblem, BranchSolution, Vector
from lemmus.bifurcation.criticality import bifurcations_at, border_collision
from lemmus.bifurcation.crossings import CircleCrossing, outside
from lemmus.bifurcation.cycles import least_period
from lemmus.bifurcation.records import Bifurcation
from lemmus.bifurcation.region import Axis
from lemmus.bifurcation.search import SearchBudget, find_cycles
from lemmus.bifurcation.switching import crossed, doubled, invaded, nearby, repeated
from lemmus.bifurcation.tolerances import (
    LOCATED,
    NEARLY_SHORTER,
    NO_LENGTH,
    ON_CIRCLE,
    PAST_END,
    SHORT_PERIOD,
    SINGULAR,
)
from lemmus.model.system import System
from lemmus.progress import Progress

# Parameter values at which equilibria are searched for. A closed branch that fits between two of them can be missed.
SLICES = 16
SLICE_SEARCH = SearchBudget(starts=24, quiet_rounds=1, rounds=4)
# Bifurcations, or ends of branches, that are this close in the branch's metric are at the same point.
SAME_PLACE = 1e-5
# The longest cycles that are followed.
LONGEST_PERIOD = 64
# Jacobians, counted by points, that may be spent on cycles at the default effort: some ten seconds.
MOST_WORK = 5_000_000
# Of those, so many may go to cycles that branch off where nothing attracts, and turn out never to be stable.
MOST_UNSTABLE_WORK = 400_000
MOST_BRANCHES = 300
# Lengths along a branch are sums of squares, which a smaller unit would make overflow.
LEAST_TYPICAL = 1e-140
# A state that can change sign is 0 below this share of the largest.
SIGNED_ZERO = 1e-12


def slice_values(low: float, high: float, count: int) -> Floats:
    """Values that cover the range and crowd towards its ends, avoiding the round numbers where models degenerate."""
    shares = np.concatenate([(np.arange(count) + 0.4142135) / count, [1.3e-3, 1 - 1.3e-3]])
    values = low + (high - low) * shares
    if low * high > 0 and not 0.03 < low / high < 30:
        values = np.concatenate([values, low * (high / low) ** shares[:count:2]])
    return np.sort(values)


def typical_sizes(system: System, states: Floats) -> Floats:
    """The median size of each state where it is present; for one that never is, the best guess to hand."""
    sizes = np.abs(states)
    sizes = np.where(system.domain.nonnegative | (sizes > SIGNED_ZERO * sizes.max(axis=1, keepdims=True)), sizes, 0.0)
    typical = np.array([np.median(column[column > 0]) if column.any() else 0.0 for column in sizes.T])
    if system.initial is not None:
        typical = np.where(typical > 0, typical, np.abs(system.initial))
    usual = np.median(typical[typical > 0]) if typical.any() else 1.0
    return np.maximum(np.where(typical > 0, typical, usual), LEAST_TYPICAL)


class BranchSet:
    """The branches known so far. Adding one also adds those that meet it."""

    def __init__(self, problem: BranchProblem, effort: float = 1.0, longest: int = LONGEST_PERIOD) -> None:
        self.problem, self.longest = problem, longest
        self.branches: list[FollowedBranch] = []
        self.notes: list[str] = []
        self._dead_ends: dict[str, set[tuple[int, float]]] = {}
        self._located: list[tuple[BranchSolution, Bifurcation]] = []
        self._never_stable: list[FollowedBranch] = []
        self._alike: dict[tuple[int, bytes], list[FollowedBranch]] = {}
        self._most_work, self._unstable_work_left = MOST_WORK * effort, MOST_UNSTABLE_WORK * effort

    @np.errstate(all="ignore")
    def add(self, points: Floats, value: float, *, if_ever_stable: bool = False) -> None:
        """Follow the branch through an equilibrium or cycle, unless it is known."""
        known = self._known(points != 0, if_ever_stable)
        if len(points) > self.longest or any(branch.evidently_holds(points, value) for branch in known):
            return
        solution = self.problem.at_value(Vector(points, value))
        if solution is not None and (np.abs(solution.multipliers - 1).min() > SINGULAR or not points.any()):
            breadth_first(solution, lambda seed: self._follow(seed, if_ever_stable and seed is solution))
        elif len(points) == 1 and not any(
            branch.stretches_at(value) for branch in self.branches if branch.points.any()
        ):
            self._note(
                "Some equilibria have a multiplier of 1 and may form a continuous family; they were not followed."
            )

    @property
    def unfinished(self) -> list[str]:
        """The notes, and where branches stop short. Of the cycles that do so for one reason, the shortest is named."""
        name = self.problem.name
        sentences = list(self.notes)
        for why, ends in self._dead_ends.items():
            cycles = sorted(end for end in ends if end[0] > 1)
            for period, value in (*sorted(ends - set(cycles)), *cycles[:1]):
                what = "An equilibrium" if period == 1 else f"A {period}-cycle"
                sentences.append(f"{what} could not be followed past {name} = {value:.6g}: {why}.")
            if len(cycles) > 1:
                sentences[-1] += " Other cycles stop short in the same way."
        return list(dict.fromkeys(sentences))

    def cycles_at(self, value: float) -> list[Floats]:
        """Estimates of every known equilibrium and cycle, stable or not."""
        branches = (*self.branches, *self._never_stable)
        return [branch.arc(i).at_value(value).points for branch in branches for i in branch.stretches_at(value)]

    def bifurcations(self) -> list[Bifurcation]:
        """In the order of the parameter."""
        return [record for _, record in sorted(self._located, key=lambda pair: pair[0].at.value)]

    @np.errstate(all="ignore")
    def join(self) -> None:
        """Put the branches' tips exactly on their bifurcations, and account for the ends at kinks of the map."""
        loose: list[tuple[int, int]] = []
        for number, branch in enumerate(self.branches):
            for side, end in zip((0, -1), branch.ends, strict=True):
                met = [at for at, _ in self._located if _coincide(branch.solutions[side], at)]
                if end in AT_TIP and met:
                    branch.move_tip(side, met[0].at.value)
                elif end in (End.BOUNDARY, End.CORNER):
                    loose.append((number, side))
                elif end is End.LIMIT:
                    self._note_end(branch, side, "it took too many steps")
        while loose:
            number, side = loose.pop()
            branch = self.branches[number]
            tip = branch.solutions[side]
            partners = [end for end in loose if _coincide(tip, self.branches[end[0]].solutions[end[1]])]
            if partners:
                loose.remove(partners[0])
                if self.problem.sides(tip.at).size:
                    self._border_collision((number, side), partners[0])
            elif branch.ends[side] is End.CORNER:
                self._dead_end(number, side)

    def _follow(self, seed: BranchSolution, if_ever_stable: bool) -> Iterator[BranchSolution]:
        """Add the branch through a seed, unless it is known, and give the seeds of those that meet it."""
        period = len(seed.at.points)
        if any(branch.contains(seed) for branch in self._known(seed.present, if_ever_stable)) or self._spent(period):
            return
        work = self.problem.work
        branch = follow_branch(self.problem, seed)
        if if_ever_stable and not branch.stable.any():
            self._never_stable.append(branch)
            self._alike.setdefault(_kind(seed.present), []).append(branch)
        elif len(branch.solutions) > 1:
            self.branches.append(branch)
            self._alike.setdefault(_kind(seed.present), []).append(branch)
            if period > 1 and not branch.stable.any():
                self._unstable_work_left -= self.problem.work - work
            for crossing in branch.crossings:
                yield from self._branches_at(crossing, self._record(crossing, len(self.branches) - 1))
            yield from self._sequels(branch)

    def _known(self, present: Mask, never_stable_too: bool) -> list[FollowedBranch]:
        """The branches of this period on which the same states are present."""
        alike = self._alike.get(_kind(present), [])
        return alike if never_stable_too else [branch for branch in alike if branch not in self._never_stable]

    def _spent(self, period: int) -> bool:
        """Whether the limit for branches of this period is reached. Short cycles may use as much again as long ones."""
        if period == 1:
            spent = sum(branch.period == 1 for branch in self.branches) >= MOST_BRANCHES
            what = "branches of equilibria"
        else:
            spent = self.problem.work > self._most_work * (2 if period <= SHORT_PERIOD else 1)
            what = f"cycles of period {'up to' if period <= SHORT_PERIOD else 'above'} {SHORT_PERIOD}"
        if spent:
            self._note(f"Continuation reached its limit, so some {what} were not followed. Try a narrower range.")
        return spent

    def _record(self, crossing: CircleCrossing, branch: int) -> list[Bifurcation]:
        """Keep the crossing's bifurcations, unless another branch through the same point has given them."""
        solution = crossing.solution
        if least_period(solution.at.points, NEARLY_SHORTER) < len(solution.at.points):
            return []
        known = {old.type for at, old in self._located if old.branch != branch and _coincide(at, solution, LOCATED)}
        records = [record for record in bifurcations_at(self.problem, crossing, branch) if record.type not in known]
        self._located += [(solution, record) for record in records]
        return records

    def _branches_at(self, crossing: CircleCrossing, records: list[Bifurcation]) -> Iterator[BranchSolution]:
        problem, solution = self.problem, crossing.solution
        period = len(solution.at.points)
        types = {record.type for record in records}
        # What leaves a branch that is already unstable is unstable too, and is of interest only if it is short.
        # Being open to invasion does not count: the residents' own attractors are followed too.
        attracting = min(crossing.counts) == 0 or abs(problem.resident_multipliers(solution)[0]) < 1 + ON_CIRCLE
        longest = self.longest if attracting else min(SHORT_PERIOD, self.longest)
        if crossing.jumps:
            return
        if min(crossing.counts) > 0 and self._unstable_work_left < 0:
            self._note("Some cycles that branch off where nothing attracts were not followed. Raise the effort.")
            longest = 1
        if "flip" in types and 2 * period <= longest:
            yield from doubled(problem, solution)
        if "branch-point" not in types or period > longest:
            return
        if crossing.turns:
            yield from nearby(problem, solution.at)
        elif invading := list(invaded(problem, solution.at)):
            yield from invading
            # Year classes that breed apart can also invade one at a time, which gives a longer cycle.
            years = len(crossing.critical)
            if 1 < years <= longest // period:
                yield from invaded(problem, repeated(solution.at, years))
        else:
            yield from crossed(problem, solution)

    def _sequels(self, branch: FollowedBranch) -> Iterator[BranchSolution]:
        """The branches that this one ends on."""
        for side, end in zip((0, -1), branch.ends, strict=True):
            tip = branch.solutions[side]
            if end is End.BOUNDARY:
                yield from nearby(self.problem, _reduced(tip.at))
            elif end is End.HALVING:
                yield from nearby(self.problem, Vector(tip.at.points[: branch.period // 2], tip.at.value))
            elif end is End.CORNER:
                yield from nearby(self.problem, tip.at + tip.tangent * (PAST_END if side else -PAST_END))

    def _border_collision(self, *ends: tuple[int, int]) -> None:
        """Record the kink at which two branches join, if stability changes there or both lie on one side of it."""
        tips = [self.branches[number].solutions[side] for number, side in ends]
        # Positive where a branch lies above the kink in the parameter.
        above = [tip.tangent.value * (-1 if side else 1) > 0 for tip, (_, side) in zip(tips, ends, strict=True)]
        counts = [outside(tip) for tip in tips]
        if counts[0] == counts[1] and above[0] != above[1]:
            return
        worse = int(counts[1] > counts[0])
        turns = above[0] == above[1]
        critical = np.array([1.0 + 0j]) if turns else tips[worse].multipliers[min(counts) : max(counts)]
        solution = tips[worse] if tips[worse].tangent.value > 0 else tips[worse].reversed()
        ordered = (counts[1], counts[0]) if above[0] else (counts[0], counts[1])
        self._record(CircleCrossing(solution, critical, ordered, turns, jumps=True), ends[1 - worse][0])
        for number, side in ends:
            self.branches[number].move_tip(side, solution.at.value)

    def _dead_end(self, number: int, side: int) -> None:
        """Account for a branch that stops where no other takes over."""
        branch = self.branches[number]
        tip = branch.solutions[side]
        beyond = tip.at + tip.tangent * (PAST_END if side else -PAST_END)
        if (self.problem.sides(tip.at) == self.problem.sides(beyond)).all():
            self._note_end(branch, side, "the map is undefined beyond, or too ill-conditioned")
        elif not any(old.branch == number and _coincide(at, tip, NO_LENGTH) for at, old in self._located):
            self._located.append((tip, border_collision(self.problem, tip, (outside(tip), outside(tip)), number)))

    def _note_end(self, branch: FollowedBranch, side: int, why: str) -> None:
        self._dead_ends.setdefault(why, set()).add((branch.period, float(branch.values[side])))

    def _note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def _kind(present: Mask) -> tuple[int, bytes]:
    return len(present), present.any(axis=0).tobytes()


def _reduced(at: Vector) -> Vector:
    return Vector(at.points[: least_period(at.points, NEARLY_SHORTER)], at.value)


def _coincide(a: BranchSolution, b: BranchSolution, tolerance: float = SAME_PLACE) -> bool:
    """Whether two solutions have the same parameter value and share a point, whatever their periods."""
    if abs(a.at.value - b.at.value) * a.metric.value**0.5 > tolerance:
        return False
    misses = ((a.at.points - b.at.points[0]) ** 2 * a.metric.states).sum(axis=1) * len(a.at.points)
    return bool(misses.min() < (10 * SAME_PLACE) ** 2)


def equilibrium_branches(
    system: System,
    axis: Axis,
    rng: np.random.Generator,
    progress: Progress,
    effort: float = 1.0,
    longest: int = LONGEST_PERIOD,
    threads: int | None = 1,
) -> BranchSet:
    """Search for equilibria at values across the range, and follow each."""
    values = slice_values(axis.low, axis.high, round(SLICES * effort))
    found = find_cycles(system, 1, system.values_with(axis.index, values), SLICE_SEARCH, rng, progress, threads)
    typical = typical_sizes(system, np.concatenate(found.cycles)[:, 0])
    branch_set = BranchSet(BranchProblem(system, axis, typical), effort, longest)
    branch_set.notes += found.unfinished
    seeds = [(points, float(value)) for value, cycles in zip(values, found.cycles, strict=True) for points in cycles]
    # Boundary branches come first, because they locate the branch points that the others end on.
    seeds.sort(key=lambda seed: np.count_nonzero(seed[0]))
    for done, (points, value) in enumerate(seeds):
        progress("Following equilibria", done / len(seeds))
        branch_set.add(points, value)
    return branch_set
