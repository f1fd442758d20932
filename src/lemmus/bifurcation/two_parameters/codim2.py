"""The codimension-two points on a curve: each is a sign change of a test function, confirmed where it is located."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import isfinite, nan

import numpy as np

from lemmus.arrays import Complexes
from lemmus.bifurcation.newton import sign_change
from lemmus.bifurcation.normal_forms import UNDEFINED, Coefficient, CycleJet, coefficient_of
from lemmus.bifurcation.records import BifurcationType, Codim2Type, Criticality
from lemmus.bifurcation.shooting import Linearized, linearize
from lemmus.bifurcation.switching import transverse
from lemmus.bifurcation.tolerances import ON_CIRCLE, ROOT_SHARE
from lemmus.bifurcation.two_parameters.curve import CurveProblem, CurveSolution

# A test function this small at both ends of a stretch is 0 along it but for rounding.
NOISE = 1e-7
# At a root a test function has fallen to this share of its size at the ends. At a pole or a jump it has not.
ROOT = 1e-4
# A multiplier this close to the critical one meets it, which is a resonance and has a test of its own.
COLLIDING = 1e-3
# Coefficients have poles at codimension-two points, so they are sampled this share of a stretch to each side.
FLANK = 0.003
# Two points of a curve are one if they are this close, as a share of the region.
SAME_SOLUTION = 1e-10
# The cosine of a pair is at a pole within the first of these, and at a resonance within the second.
POLE, ON_RESONANCE = 1e-7, 1e-9
# A multiplier 1 belongs to a fold if the parameters' drift has at least this share outside the range of A - I.
# A drift below the second number counts as that.
FOLDING, LEAST_DRIFT = 1e-7, 1e-3

_STRONG: dict[float, Codim2Type] = {1.0: "resonance-1:1", -1.0: "resonance-1:2", -0.5: "resonance-1:3"}
_STRONG[0.0] = "resonance-1:4"
_PAIRS: dict[frozenset[BifurcationType], Codim2Type] = {
    frozenset({"fold", "flip"}): "fold-flip",
    frozenset({"fold", "neimark-sacker"}): "fold-neimark-sacker",
    frozenset({"flip", "neimark-sacker"}): "flip-neimark-sacker",
    frozenset({"neimark-sacker"}): "double-neimark-sacker",
}


@dataclass(frozen=True, eq=False)
class Codim2Point:
    """A point at which the curve changes its character. `type` is None where that has no name among the eleven.

    `other` is the kind and critical multiplier of another curve through the point.
    """

    solution: CurveSolution
    type: Codim2Type | None
    other: tuple[BifurcationType, complex] | None = None


def solution_of(item: CurveSolution | Codim2Point) -> CurveSolution:
    return item.solution if isinstance(item, Codim2Point) else item


class Codim2Detector:
    """Evaluates the test functions along one curve, and locates their roots."""

    def __init__(self, problem: CurveProblem) -> None:
        self.problem, self.equations, self.kind = problem, problem.equations, problem.equations.kind
        self._coefficients: dict[CurveSolution, Coefficient] = {}
        self._others: dict[CurveSolution, Complexes] = {}
        self.lost = False
        """Whether some sign change could not be located."""

    def with_codim2_points(self, solutions: list[CurveSolution]) -> list[CurveSolution | Codim2Point]:
        """The solutions, with the codimension-two points and the solutions that flank them put in between."""
        path: list[CurveSolution | Codim2Point] = [self._at_end(solutions[0])]
        for first, last in pairwise(solutions):
            found = sorted(self._linear(first, last), key=lambda item: item[0])
            stops: list[tuple[float, CurveSolution | Codim2Point | None]] = [(0.0, first), *found, (1.0, last)]
            if self.kind in ("flip", "neimark-sacker"):
                # An end at a resonance is a pole too.
                poles = [t for t, stop in stops if isinstance(stop, Codim2Point) or (stop and self.resonant(stop))]
                flanks = [u for t in poles for u in (t - FLANK, t + FLANK) if 0 < u < 1]
                stops += [(u, self.problem.between(first, last, u)) for u in flanks]
            items = [stop for _, stop in sorted(stops, key=lambda item: item[0]) if stop is not None]
            for before, after in pairwise(items):
                if isinstance(before, CurveSolution) and isinstance(after, CurveSolution):
                    path += self._degeneracy(before, after)
                path.append(after)
        path[-1] = self._at_end(solutions[-1])
        # A codimension-two point can fall on a solution, as on the edge of the region, and then stands for it.
        distinct = path[:1]
        for item in path[1:]:
            before, after = solution_of(distinct[-1]), solution_of(item)
            if before.length(after.at - before.at) > SAME_SOLUTION or len(path) == 2:
                distinct.append(item)
            elif isinstance(distinct[-1], CurveSolution):
                distinct[-1] = item
        return distinct

    def others(self, solution: CurveSolution) -> Complexes:
        """The multipliers that are not critical along the curve, largest first."""
        if solution not in self._others:
            rest, critical = solution.multipliers, self.equations.critical(solution.at)
            for z in (critical, critical.conjugate())[: 2 if self.kind == "neimark-sacker" else 1]:
                rest = np.delete(rest, np.abs(rest - z).argmin())
            self._others[solution] = rest
        return self._others[solution]

    def criticality(self, solution: CurveSolution) -> Criticality | None:
        return self._coefficient(solution).criticality(self.kind) if self.kind in ("flip", "neimark-sacker") else None

    def local(self, solution: CurveSolution, axis: int = 0) -> Linearized:
        region, equations = self.problem.region, self.equations
        parameters = region.parameters(equations.pair(solution.at))
        return linearize(region.system, equations.points(solution.at), parameters, region.axes[axis].index)

    def resonant(self, solution: CurveSolution) -> bool:
        """Whether the pair is at a resonance where the coefficient has a pole, and rounding decides its sign."""
        return self.kind == "neimark-sacker" and min(abs(solution.at[-1] - cosine) for cosine in (-1, -0.5, 1)) < POLE

    def _at_end(self, solution: CurveSolution) -> CurveSolution | Codim2Point:
        """A Neimark-Sacker curve ends where its pair meets on the real axis, unless each keeps an eigenvector.

        It can also leave the region exactly at a resonance, as it often does at a survival of 1.
        """
        if self.kind != "neimark-sacker":
            return solution
        for cosine in (-0.5, 0.0):
            if abs(solution.at[-1] - cosine) < ON_RESONANCE:
                return Codim2Point(solution, _STRONG[cosine])
        if abs(abs(solution.at[-1]) - 1) > ON_RESONANCE:
            return solution
        sign = float(np.sign(solution.at[-1]))
        if self._jet(solution).second_singular_value(sign) < COLLIDING or (sign > 0 and not self._folds(solution)):
            return Codim2Point(solution, None)
        return Codim2Point(solution, _STRONG[sign], ("fold" if sign > 0 else "flip", sign))

    def _linear(self, first: CurveSolution, last: CurveSolution) -> Iterator[tuple[float, Codim2Point]]:
        """The codimension-two points that the first and second derivatives show, each with its share of the stretch."""
        root = partial(self._root, first, last)
        if self.kind == "neimark-sacker":
            for cosine in (-0.5, 0.0):
                for t, solution in root(partial(_cosine_above, cosine)):
                    yield t, Codim2Point(solution, _STRONG[cosine])
        elif self.kind != "branch-point":
            sign = self.equations.critical(first.at).real
            for t, solution in root(lambda solution: solution.evaluation.overlap):
                yield t, Codim2Point(solution, _STRONG[sign], ("neimark-sacker", sign))
        if self.kind == "fold":
            for t, solution in root(lambda solution: solution.evaluation.bend):
                # Where a fold curve runs into a branch point, its coefficient vanishes without a cusp.
                yield t, Codim2Point(solution, "cusp" if self._folds(solution) else None)
        low, high = sorted(
            int(np.count_nonzero(np.abs(self.others(solution)) > 1 + NOISE)) for solution in (first, last)
        )
        while low < high:
            crossed = [(t, solution, self.others(solution)[low]) for t, solution in root(partial(self._excess, low))]
            for t, solution, multiplier in crossed:
                if abs(multiplier - self.equations.critical(solution.at)) > COLLIDING or self.kind == "branch-point":
                    yield t, self._crossing(solution, complex(multiplier.real, abs(multiplier.imag)))
            low += 2 if crossed and crossed[0][2].imag else 1

    def _excess(self, rank: int, solution: CurveSolution) -> float:
        return float(np.abs(self.others(solution)[rank]) - 1)

    def _crossing(self, solution: CurveSolution, multiplier: complex) -> Codim2Point:
        """The codimension-two point at which a further multiplier reaches the unit circle."""
        kind: BifurcationType = "neimark-sacker" if multiplier.imag else "flip" if multiplier.real < 0 else "fold"
        absent = transverse(self.problem.region.system, self.local(solution), multiplier)
        if kind == "fold" and (absent or not self._folds(solution)):
            kind = "branch-point"
        if absent and kind != "branch-point":
            return Codim2Point(solution, None)
        return Codim2Point(solution, _PAIRS.get(frozenset({self.kind, kind})), (kind, multiplier))

    def _folds(self, solution: CurveSolution) -> bool:
        """Whether a multiplier 1 here is that of a fold, which some change of the parameters would remove."""
        units, jet = self.problem.state_units(solution.at), self._jet(solution)
        balanced = solution.evaluation.monodromy * units / units[:, None]
        left = np.linalg.svd(balanced - np.eye(len(units)))[0][:, -1]
        rest = np.zeros(len(units), dtype=complex)
        forcings = [self.local(solution, axis).drift.astype(complex) for axis in (0, 1)]
        drifts = np.array([jet.carry(rest, forcing)[-1].real / units for forcing in forcings])
        drifts *= self.equations.pair(solution.units)[:, None]
        return bool(np.abs(drifts @ left).max() > FOLDING * max(np.abs(drifts).max(), LEAST_DRIFT))

    def _degeneracy(self, first: CurveSolution, last: CurveSolution) -> list[Codim2Point]:
        """The point between two solutions at which the criticality changes, if there is one."""
        if {self.criticality(first), self.criticality(last)} != {"supercritical", "subcritical"}:
            return []
        ends = sorted(abs(self._coefficient(solution).value) for solution in (first, last))
        for _, root in self._root(first, last, lambda solution: self._coefficient(solution).value / ends[1]):
            # Beside a pole at one end everything looks small, so a root must be small beside the other end too.
            if self._coefficient(root).vanishes or abs(self._coefficient(root).value) < ROOT * ends[0]:
                return [Codim2Point(root, "generalized-flip" if self.kind == "flip" else "chenciner")]
        return []

    def _jet(self, solution: CurveSolution) -> CycleJet:
        region = self.problem.region
        parameters = region.parameters(self.equations.pair(solution.at))
        return CycleJet(region.system.graph, self.local(solution), parameters, self.problem.state_units(solution.at))

    def _coefficient(self, solution: CurveSolution) -> Coefficient:
        if solution not in self._coefficients:
            self._coefficients[solution] = UNDEFINED
            # No single normal form applies while another multiplier is on the circle.
            if not self.resonant(solution) and not (np.abs(np.abs(self.others(solution)) - 1) < ON_CIRCLE).any():
                critical = self.equations.critical(solution.at)
                self._coefficients[solution] = coefficient_of(self.kind, self._jet(solution), critical)
        return self._coefficients[solution]

    def _root(
        self, first: CurveSolution, last: CurveSolution, test: Callable[[CurveSolution], float]
    ) -> list[tuple[float, CurveSolution]]:
        """The root of `test` on the stretch, if it has one."""
        ends = test(first), test(last)
        size = max(map(abs, ends))
        if (ends[0] > 0) == (ends[1] > 0) or not size > NOISE:
            return []
        tried = [(abs(ends[0]), 0.0, first), (abs(ends[1]), 1.0, last)]

        def at(t: float) -> float:
            solution = self.problem.between(first, last, t)
            if solution is None:
                return nan
            tried.append((abs(value := test(solution)), t, solution))
            return value

        stopped = sign_change(at, *ends, ROOT_SHARE)
        least, t, solution = min((item for item in tried if isfinite(item[0])), key=lambda item: item[0])
        if least < ROOT * size:
            return [(t, solution)]
        self.lost |= tried[-1][1] != stopped
        return []


def _cosine_above(cosine: float, solution: CurveSolution) -> float:
    return float(solution.at[-1]) - cosine
