"""The corrector and the geometry of one curve of bifurcations in two parameters."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from lemmus.arrays import Complexes, Floats
from lemmus.bifurcation.arclength import End, StepControl, Stepper, decayed, hermite, multiplier_distance
from lemmus.bifurcation.newton import CORRECTIONS, Newton
from lemmus.bifurcation.shooting import following
from lemmus.bifurcation.tolerances import LAST_GAP, NO_LENGTH, RUNAWAY, STALLED, STATE_FLOOR
from lemmus.bifurcation.two_parameters.equations import AugmentedSystem, Borders, Evaluation

# Lengths are measured so that 1 is a side of the region, this many times the states' size, or this much of a cosine.
STATE_SCALE = 4.0
COSINE_SCALE = 4.0
# With this turn in one step, a chord strays from the curve by less than a thousandth of a side.
CURVE_STEPS = StepControl(
    first=0.01,
    longest=0.05,
    shortest=1e-9,
    most_steps=1500,
    sharpest_turn=0.15,
    strain=0.75,
    cuts=(3, 3),
    collapse_share=0.7,
)
# A step this small changes the multipliers too little to be worth evaluating them again.
SETTLED = 1e-10
# The corrector has strayed if a step is twice as long as both the one before and this.
HARMLESS = 1e-6
# In units of its range, an entry is at its limit within the first of these, and past it by the second.
AT_LIMIT, PAST_LIMIT = 1e-10, 1e-12
# The parameters stand still if they have less than this share of the tangent.
BOTH_STANDING = 1e-3
# A curve ends this far before its cycle collapses onto a shorter one.
LAST_COLLAPSE = 1e-3
# The curve of a cycle is dropped at this multiplier, far from where it could bound a stable region.
FAR_FROM_STABLE = 20.0
# A curve of branch points exists only if its unfolding stays at 0, to within this.
UNFOLDED = 1e-8
# Points with parameters this close, as a share of the region, and multipliers this close, are on one curve.
SAME_PAIR = 1e-6
SAME_MULTIPLIERS = 1e-3


@dataclass(frozen=True, eq=False)
class CurveSolution:
    """A point of the curve. `tangent` has length 1 in the metric in which each entry of `units` has."""

    at: Floats
    tangent: Floats
    units: Floats
    multipliers: Complexes
    evaluation: Evaluation
    borders: Borders

    def reversed(self) -> "CurveSolution":
        return replace(self, tangent=-self.tangent)

    def dot(self, a: Floats, b: Floats) -> float:
        return float((a / self.units) @ (b / self.units))

    def length(self, vector: Floats) -> float:
        return float(self.dot(vector, vector) ** 0.5)


class CurveProblem(Stepper[CurveSolution]):
    """Finds and follows the solutions of `equations`. `typical` is the usual size of each state."""

    control = CURVE_STEPS

    def __init__(self, equations: AugmentedSystem, typical: Floats) -> None:
        self.equations, self.region, self.typical = equations, equations.region, typical
        self._least_units = STATE_FLOOR * typical
        self._free = np.flatnonzero(equations.free)
        rows = np.concatenate([np.roll(equations.present, -1, axis=0).ravel(), np.ones(1 + equations.extras, bool)])
        self._kept = np.flatnonzero(rows)
        """The equations that are not those of an absent entry."""
        self._nonnegative = np.tile(self.region.system.domain.nonnegative, equations.period)
        self._alike = equations.present[0][:, None] == equations.present[0]

    def state_units(self, at: Floats) -> Floats:
        return np.asarray(np.abs(self.equations.points(at)).max(axis=0) + self._least_units)

    def place(self, solution: CurveSolution) -> Floats:
        return self.region.shares(self.equations.pair(solution.at))

    def start(self, guess: Floats, across: Floats) -> CurveSolution | None:
        """The curve near `guess`. `across` is a direction in the parameters that is not along it."""
        equations = self.equations
        try:
            borders = equations.borders(guess, equations.monodromy(guess), self.state_units(guess), across, None)
            jacobian, weights = self._scaled(guess, equations(guess, borders))[1:]
            normal = np.zeros(len(guess))
            normal[equations.free] = np.linalg.svd(jacobian)[2][-1] / weights
        except np.linalg.LinAlgError:
            return None
        return self.correct(guess, normal, borders)

    def correct(self, guess: Floats, normal: Floats, borders: Borders) -> CurveSolution | None:
        """Where the curve meets the plane through `guess`, with its tangent on the side of `normal`, or None."""
        equations = self.equations
        at = guess.copy()
        newton = Newton(CORRECTIONS, tolerance=SETTLED, stall=0.0)
        free = self._free
        matrix, right = np.empty((len(free), len(free))), np.zeros((len(free), 2))
        right[-1, 1] = 1.0
        for _ in newton:
            try:
                evaluation = equations(at, borders)
                residual, jacobian, weights = self._scaled(at, evaluation)
                row = normal[free] * weights
                matrix[:-1], matrix[-1], right[:-1, 0] = jacobian, row / np.abs(row).max(), -residual
                step, tangent = np.linalg.solve(matrix, right).T
                size = float(np.abs(step).max())
                # After two short steps the next would be their square, so there is no need to wait for a stall.
                if newton.converged(size) or max(size, newton.previous) < STALLED:
                    at[free] += step * weights * (size < SETTLED)
                    return self._solution(at, tangent * weights, evaluation, borders)
            except np.linalg.LinAlgError:
                return None
            at[free] += step * weights
            outside = self.region.system.domain.outside(equations.points(at)).any()
            if outside or not size < 2 * max(newton.previous, HARMLESS) or not np.isfinite(at).all():
                return None
        return None

    def between(self, first: CurveSolution, last: CurveSolution, t: float) -> CurveSolution | None:
        """The point of the curve above the share `t` of the chord."""
        chord = last.at - first.at
        length = first.length(chord)
        start, end = (solution.tangent * length / first.length(solution.tangent) - chord for solution in (first, last))
        guess = hermite(first.at, chord, start, end, t)
        if self.region.system.domain.outside(self.equations.points(guess)).any():
            guess = first.at + chord * t
        return self.correct(guess, chord / first.units**2, first.borders)

    def passes(self, first: CurveSolution, last: CurveSolution, place: Floats, multipliers: Complexes) -> bool:
        """Whether this stretch has a point with that place and those multipliers, as a mirror image's curve would."""
        begin = self.place(first)
        chord = self.place(last) - begin
        length = float(np.hypot(*chord))
        t = float((place - begin) @ chord) / max(length, SAME_PAIR) ** 2
        slack = SAME_PAIR / max(length, SAME_PAIR)
        if not -slack <= t <= 1 + slack or np.hypot(*(begin + t * chord - place)) > 0.3 * length + SAME_PAIR:
            return False
        pair = np.array([axis.value(share) for axis, share in zip(self.region.axes, place, strict=True)])
        guess, normal = first.at + (last.at - first.at) * min(max(t, 0), 1), np.zeros(len(first.at))
        self.equations.pair(guess)[:], self.equations.pair(normal)[:] = pair, chord / self.region.units(pair)
        return any(
            solution is not None
            and np.hypot(*(self.place(solution) - place)) < SAME_PAIR
            and multiplier_distance(solution.multipliers, multipliers) < SAME_MULTIPLIERS
            for solution in (first, last, self.correct(guess, normal, first.borders))
        )

    def stuck(self, here: CurveSolution, gap: float, collapse: float) -> End:
        """The equations are singular at a tip, and ill-conditioned some way before it."""
        if np.abs(self.place(here) - 0.5).max() > 0.5 - SAME_PAIR:
            return End.RANGE
        if gap < self.control.first:
            return End.BOUNDARY
        return End.HALVING if collapse < self.control.longest else End.CORNER

    def closure(self, here: CurveSolution, there: CurveSolution, start: CurveSolution) -> CurveSolution | None:
        pair = self.equations.pair
        onward = pair(here.tangent / here.units) @ pair(start.tangent / start.units) > 0
        if not onward or not self.passes(here, there, self.place(start), start.multipliers):
            return None
        guess, normal = here.at.copy(), np.zeros(len(here.at))
        pair(guess)[:], pair(normal)[:] = pair(start.at), pair((there.at - here.at) / here.units**2)
        return self.correct(guess, normal, here.borders) or there

    def _units(self, at: Floats, state_units: Floats) -> Floats:
        equations = self.equations
        units = np.full(len(at), COSINE_SCALE)
        equations.points(units)[:] = state_units * STATE_SCALE * equations.count**0.5
        equations.pair(units)[:] = self.region.units(equations.pair(at))
        return units

    def _scaled(self, at: Floats, evaluation: Evaluation) -> tuple[Floats, Floats, Floats]:
        """The free part of the equations, with each entry of a population in units of itself; and those weights."""
        equations, kept = self.equations, self._kept
        points = equations.points(at)
        sizes = np.where((points > 0) & self.region.system.domain.nonnegative, points, self.state_units(at))
        weights = np.concatenate([sizes.ravel(), self.region.units(equations.pair(at)), [1.0] * equations.extras])
        rows = np.concatenate([following(sizes).ravel(), [1.0] * (1 + equations.extras)])[kept]
        weights = weights[self._free]
        jacobian = evaluation.jacobian.take(kept, axis=0).take(self._free, axis=1) * weights / rows[:, None]
        return evaluation.residual[kept] / rows, jacobian, weights

    def _solution(self, at: Floats, direction: Floats, evaluation: Evaluation, old: Borders) -> CurveSolution | None:
        equations = self.equations
        state_units = self.state_units(at)
        units = self._units(at, state_units)
        if equations.unfolded and abs(at[-1]) > UNFOLDED:
            return None
        tangent = np.zeros(len(at))
        tangent[equations.free] = direction
        tangent /= np.linalg.norm(tangent / units)
        along = equations.pair(tangent / units)
        across = np.array([-along[1], along[0]]) * equations.pair(units)
        # The matrix is block triangular, and the block that is dropped could be in any units.
        values = np.linalg.eigvals(np.where(self._alike, evaluation.monodromy, 0.0)).astype(complex)
        borders = equations.borders(at, evaluation.monodromy, state_units, across, old)
        multipliers = values[np.argsort(-np.abs(values), kind="stable")]
        return CurveSolution(at, tangent, units, multipliers, evaluation, borders)

    def _limits(self) -> list[tuple[int, float, float]]:
        """The entries of a position that are bounded, with their bounds."""
        equations = self.equations
        limits = [(equations.count + k, axis.low, axis.high) for k, axis in enumerate(self.region.axes)]
        return [*limits, (equations.count + 2, -1.0, 1.0)] if equations.kind == "neimark-sacker" else limits

    def end(self, here: CurveSolution, gap: float, collapse: float) -> End | None:
        for entry, low, high in self._limits():
            heading = here.tangent[entry] / here.units[entry]
            room = abs((high if heading > 0 else low) - here.at[entry])
            if abs(heading) > NO_LENGTH and room < AT_LIMIT * here.units[entry]:
                return End.RANGE
        if gap < LAST_GAP or collapse < LAST_COLLAPSE:
            return End.BOUNDARY if gap < LAST_GAP else End.HALVING
        if self.equations.period > 1 and abs(here.multipliers[0]) > FAR_FROM_STABLE:
            return End.UNSTABLE
        standing = np.abs(self.equations.pair(here.tangent / here.units)).max() < BOTH_STANDING
        return End.INFINITY if standing and (self.state_units(here.at) > RUNAWAY * self.typical).any() else None

    def gaps(self, here: CurveSolution) -> Floats:
        at, tangent = here.at[: self.equations.count], here.tangent[: self.equations.count]
        return np.where((tangent < 0) & self._nonnegative, at / -tangent, inf)

    def distance_to_collapse(self, here: CurveSolution) -> float:
        period, nearest = self.equations.period, inf
        at, tangent = (self.equations.points(vector / here.units) for vector in (here.at, here.tangent))
        for shorter in (d for d in range(1, period) if period % d == 0):
            split = at[shorter:] - at[:-shorter]
            rate = -float(np.vdot(split, tangent[shorter:] - tangent[:-shorter]))
            nearest = min(nearest, float(np.vdot(split, split)) / rate if rate > 0 else inf)
        return nearest

    def step(
        self, before: CurveSolution | None, here: CurveSolution, length: float, gaps: Floats
    ) -> CurveSolution | None:
        guess = here.at + here.tangent * length
        if before:
            # The parabola through the solution before. A rare state's can cross 0 where its tangent does not.
            back = before.at - here.at
            along = here.dot(back, here.tangent)
            curved = guess + (back - along * here.tangent) / along**2 * length**2
            guess = np.where(curved * guess > 0, curved, guess)
        guess[: len(gaps)] = decayed(here.at[: len(gaps)], guess[: len(gaps)], 0.0, gaps, length)
        there = None
        if self._overshoot(here, guess) is None:
            there = self.correct(guess, here.tangent / here.units**2, here.borders)
        if there is not None:
            guess = there.at
        if (overshoot := self._overshoot(here, guess)) is None:
            return there
        share, entry, bound = overshoot
        normal = np.zeros(len(guess))
        normal[entry] = guess[entry] - here.at[entry]
        guess = here.at + (guess - here.at) * share
        guess[entry] = bound
        there = self.correct(guess, normal, here.borders)
        return there if there is not None and self._overshoot(here, there.at) is None else None

    def _overshoot(self, here: CurveSolution, at: Floats) -> tuple[float, int, float] | None:
        """The first limit on the way to `at`: the share of the way, the entry, and its bound."""
        passed = [
            ((bound - here.at[entry]) / (at[entry] - here.at[entry]), entry, bound)
            for entry, low, high in self._limits()
            if abs((bound := min(max(at[entry], low), high)) - at[entry]) > PAST_LIMIT * here.units[entry]
        ]
        return min(passed, default=None)
