"""Every curve of bifurcations that can be found in a region, each once, with the points where they meet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lemmus.arrays import Complexes, Floats, frozen
from lemmus.bifurcation.arclength import End, breadth_first
from lemmus.bifurcation.branch import FollowedBranch, follow_branch
from lemmus.bifurcation.branch_set import equilibrium_branches
from lemmus.bifurcation.corrector import BranchProblem, Vector
from lemmus.bifurcation.criticality import type_of
from lemmus.bifurcation.cycles import absent_states, least_period
from lemmus.bifurcation.records import Bifurcation, BifurcationType, Curve
from lemmus.bifurcation.region import Region
from lemmus.bifurcation.shooting import linearize
from lemmus.bifurcation.switching import transverse
from lemmus.bifurcation.tolerances import DOUBLE_ROOT, NEARLY_SHORTER, RESIDUE
from lemmus.bifurcation.two_parameters.codim2 import NOISE, Codim2Detector, Codim2Point, solution_of
from lemmus.bifurcation.two_parameters.curve import CURVE_STEPS, SAME_PAIR, CurveProblem, CurveSolution
from lemmus.bifurcation.two_parameters.equations import AugmentedSystem
from lemmus.progress import Progress, silent

# Slices along each axis on which equilibria are followed, as shares of the other: by the edges, and off round numbers.
SLICE_SHARES = (0.0021, 0.3412, 0.6703, 0.9979)
# Their share of the usual search for equilibria, since the slices back each other up.
SLICE_EFFORT = 0.4
# A cycle is followed along a slice only until a multiplier is this large, just beyond its stable interval.
BEYOND_STABLE = 1.3
# Evaluations of the equations that may be spent at the default effort, which take some twenty seconds.
MOST_EVALUATIONS = 40_000
# The equations of a cycle are solved as one dense system, so it may have at most this many entries.
MOST_ENTRIES = 512


@dataclass(frozen=True, eq=False)
class _Seed:
    kind: BifurcationType
    points: Floats
    pair: Floats
    multiplier: complex
    multipliers: Complexes
    across: Floats
    typical: Floats


@dataclass(frozen=True, eq=False)
class _Known:
    problem: CurveProblem
    solutions: list[CurveSolution]
    places: Floats

    def holds(self, kind: BifurcationType, period: int, place: Floats, multipliers: Complexes) -> bool:
        if (kind, period) != (self.problem.equations.kind, self.problem.equations.period):
            return False
        near = np.flatnonzero(np.abs(self.places[:-1] - place).max(axis=1) < 2 * CURVE_STEPS.longest)
        return any(self.problem.passes(self.solutions[i], self.solutions[i + 1], place, multipliers) for i in near)


class CurveSet:
    """The curves known so far. Adding one also adds those that meet it."""

    def __init__(self, region: Region, effort: int = 1) -> None:
        self.region, self.effort = region, effort
        self.curves: list[Curve] = []
        self.bifurcations: list[Bifurcation] = []
        self._known: list[_Known] = []
        self._notes: dict[str, list[str]] = {}
        self._work = 0

    @property
    def unfinished(self) -> list[str]:
        """For each kind of trouble, the first place at which it occurred."""
        return [
            notes[0] + (f" The same holds in {len(notes) - 1} more places." if len(notes) > 2 else "")
            for notes in self._notes.values()
        ] + [notes[1] for notes in self._notes.values() if len(notes) == 2]

    @np.errstate(all="ignore")
    def add_equilibria(self, rng: np.random.Generator, progress: Progress = silent) -> None:
        """Follow the curves of every equilibrium that bifurcates on one of the slices."""
        extra = (np.arange(4 * (self.effort - 1)) + 0.4142) / max(4 * (self.effort - 1), 1)
        slices = [(axis, share) for share in (*SLICE_SHARES, *extra) for axis in (0, 1)]
        for done, (axis, share) in enumerate(slices):
            progress("Following the curves of equilibria", done / len(slices))
            along, other = self.region.axes[axis], self.region.axes[1 - axis]
            system = self.region.system.at(other.index, float(other.value(share)))
            branch_set = equilibrium_branches(system, along, rng, silent, SLICE_EFFORT, longest=1)
            for note in branch_set.notes:
                self._notes.setdefault(note, [note])
            for branch in branch_set.branches:
                self._add_branch(branch, axis)

    @np.errstate(all="ignore")
    def add_stable(self, points: Floats, pair: Floats) -> None:
        """Follow the curves at which a stable equilibrium or cycle ends, going along each axis from `pair`."""
        sizes = np.abs(points).max(axis=0)
        typical = np.where(sizes > RESIDUE * sizes.max(), sizes, sizes.max() or 1.0)
        system = replace(self.region.system, values=self.region.parameters(pair))
        for axis, along in enumerate(self.region.axes):
            problem = BranchProblem(system, along, typical, (BEYOND_STABLE, BEYOND_STABLE))
            if solution := problem.at_value(Vector(points, float(pair[axis]))):
                self._add_branch(follow_branch(problem, solution), axis)

    def _add_branch(self, branch: FollowedBranch, axis: int) -> None:
        typical = branch.problem.typical
        for crossing in branch.crossings:
            solution = crossing.solution
            repeated = least_period(solution.at.points, NEARLY_SHORTER) < branch.period
            if repeated or (branch.period > 1 and min(crossing.counts)):
                continue
            pair = branch.problem.parameters(solution.at.value)[[varied.index for varied in self.region.axes]]
            if crossing.jumps:
                self._note("kink", f"Stability changes at a kink of the map near {self._at(pair)}, which has no curve.")
                continue
            folds = crossing.turns and crossing.counts[0] != crossing.counts[1]
            for multiplier in crossing.upper:
                across = np.eye(2)[axis] * self.region.units(pair)
                kind = type_of(multiplier, folds=folds)
                seed = _Seed(kind, solution.at.points, pair, multiplier, solution.multipliers, across, typical)
                breadth_first(seed, self._follow)

    def _problem(self, seed: _Seed) -> CurveProblem | None:
        """None for a crossing among absent states other than their invasion, since what branches off is negative."""
        system = self.region.system
        local = linearize(system, seed.points, self.region.parameters(seed.pair))
        absent = transverse(system, local, seed.multiplier)
        if absent and seed.kind != "branch-point":
            return None
        if absent and local.directed:
            place = self._at(seed.pair)
            self._note(
                "directed", f"The map has no Jacobian where rare states can invade near {place}, so that has no curve."
            )
            return None
        unfolded = seed.kind == "branch-point" and not absent
        return CurveProblem(AugmentedSystem(self.region, seed.kind, local.present, unfolded=unfolded), seed.typical)

    def _follow(self, seed: _Seed) -> Iterator[_Seed]:
        """Add the curve through a seed, unless it is known, and give the seeds of those that meet it."""
        place, period = self.region.shares(seed.pair), len(seed.points)
        if any(known.holds(seed.kind, period, place, seed.multipliers) for known in self._known):
            return
        if self._work > MOST_EVALUATIONS * self.effort or (period > 1 and seed.points.size > MOST_ENTRIES):
            self._note(
                "limit", "Continuation reached its limit, so some curves were not followed. Try a smaller region."
            )
            return
        if (problem := self._problem(seed)) is None:
            return
        equations = problem.equations
        extra = [seed.multiplier.real if seed.kind == "neimark-sacker" else 0.0] * equations.extras
        start = problem.start(np.concatenate([seed.points.ravel(), seed.pair, extra]), seed.across)
        what = f"{seed.kind} curve of period {equations.period}"
        if start is None:
            cause = "its equations are singular there, as when two multipliers cross together"
            self._note("start", f"The {what} through {self._at(seed.pair)} was not followed: {cause}.")
            return
        solutions, (first, last) = problem.both_ways(start)
        for solution, end in ((solutions[0], first), (solutions[-1], last)):
            if end in (End.CORNER, End.LIMIT):
                cause = "it took too many steps" if end is End.LIMIT else "the map has a kink or is degenerate there"
                self._note("end", f"A {what} stops short at {self._at(equations.pair(solution.at))}: {cause}.")
        if len(solutions) == 1:
            return
        detector = Codim2Detector(problem)
        path = detector.with_codim2_points(solutions)
        if detector.lost:
            self._note("lost", f"A codimension-two point on the {what} through {self._at(seed.pair)} was not located.")
        self._work += equations.evaluations
        self._known.append(_Known(problem, solutions, np.array([problem.place(solution) for solution in solutions])))
        for codim2 in (item for item in path if isinstance(item, Codim2Point)):
            self._record(codim2, detector)
            if codim2.other is not None:
                at, multipliers = codim2.solution.at, codim2.solution.multipliers
                kind, critical = codim2.other
                along = equations.pair(codim2.solution.tangent)
                yield _Seed(kind, equations.points(at), equations.pair(at), critical, multipliers, along, seed.typical)
        self.curves.append(_curve(detector, path, closed=last is End.CLOSED))

    def _record(self, codim2: Codim2Point, detector: Codim2Detector) -> None:
        """Keep a named codimension-two point, unless another curve through it has given it."""
        solution, equations, system = codim2.solution, detector.equations, self.region.system
        points, place = equations.points(solution.at), detector.problem.place(solution)
        if codim2.type is None or any(
            (old.type, old.period) == (codim2.type, equations.period)
            and np.abs(self.region.shares(np.array([*old.parameters.values()])) - place).max() < SAME_PAIR
            for old in self.bifurcations
        ):
            return
        unstable = int(np.count_nonzero(np.abs(solution.multipliers) > 1 + DOUBLE_ROOT))
        names = [system.parameters[axis.index] for axis in self.region.axes]
        self.bifurcations.append(
            Bifurcation(
                type=codim2.type,
                period=equations.period,
                parameters=dict(zip(names, equations.pair(solution.at).tolist(), strict=True)),
                state=frozen(points[0]),
                multipliers=frozen(solution.multipliers),
                criticality=None,
                coefficient=None,
                unstable_multipliers=(unstable, unstable),
                branch=len(self.curves),
                absent=absent_states(system, points),
            )
        )

    def _at(self, pair: Floats) -> str:
        names = self.region.system.parameters
        return ", ".join(f"{names[axis.index]} = {v:.6g}" for axis, v in zip(self.region.axes, pair, strict=True))

    def _note(self, trouble: str, sentence: str) -> None:
        if sentence not in (notes := self._notes.setdefault(trouble, [])):
            notes.append(sentence)


def _curve(detector: Codim2Detector, path: list[CurveSolution | Codim2Point], *, closed: bool) -> Curve:
    equations = detector.equations
    solutions = [solution_of(item) for item in path]
    # What holds along a stretch is read at an end that is no codimension-two point or resonance.
    judges = [
        next((item for item in ends if isinstance(item, CurveSolution) and not detector.resonant(item)), None)
        or detector.problem.between(a, b, 0.5)
        or a
        for ends, (a, b) in zip(pairwise(path), pairwise(solutions), strict=True)
    ]
    cycles = np.array([equations.points(solution.at) for solution in solutions])
    return Curve(
        type=equations.kind,
        period=equations.period,
        points=frozen([equations.pair(solution.at) for solution in solutions]),
        states=frozen(cycles[:, 0]),
        criticality=tuple(detector.criticality(solution) for solution in judges),
        stable=frozen([bool((np.abs(detector.others(solution)) < 1 + NOISE).all()) for solution in judges]),
        closed=closed,
        absent=absent_states(detector.problem.region.system, cycles),
    )
