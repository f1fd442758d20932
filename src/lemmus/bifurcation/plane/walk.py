"""Pseudo-arclength continuation of one curve of bifurcations, until it ends."""

from dataclasses import dataclass, replace
from math import acos, inf

import numpy as np

from lemmus.arrays import Complexes, Floats
from lemmus.bifurcation.continuation import LARGEST_SHIFT, End, outline
from lemmus.bifurcation.curve import CORRECTIONS
from lemmus.bifurcation.plane.equations import Borders, Equations, Evaluation
from lemmus.bifurcation.shooting import following
from lemmus.bifurcation.tolerances import LAST_GAP, RUNAWAY, STATE_FLOOR

# Lengths are measured so that 1 is a side of the region, this many times the states' size, or this much of a cosine.
STATE_SCALE = 4.0
COSINE_SCALE = 4.0
FIRST_STEP = 0.01
LONGEST_STEP = 0.05
SHORTEST_STEP = 1e-9
MOST_STEPS = 1500
# With this turn in one step, in radians, a chord strays from the curve by less than a thousandth of a side.
SHARPEST_TURN = 0.15
# Newton's method has converged after a relative step this small, since the next would be its square.
CONVERGED = 1e-8
# A step this small changes the multipliers too little to be worth evaluating them again.
SETTLED = 1e-10
# A curve ends this far before its cycle collapses onto a shorter one.
COLLAPSED = 1e-3
# The curve of a cycle is dropped at this multiplier, far from where it could bound a stable region.
FAR_FROM_STABLE = 20.0
# A curve of branch points exists only if its unfolding stays at 0, to within this.
UNFOLDED = 1e-8
# Points with parameters this close, as a share of the region, and multipliers this close, are on one curve.
SAME_PAIR = 1e-6
SAME_MULTIPLIERS = 1e-3


@dataclass(frozen=True, eq=False)
class Post:
    """A point of the curve. `tangent` has length 1 in the metric in which each entry of `units` has."""

    at: Floats
    tangent: Floats
    units: Floats
    multipliers: Complexes
    evaluation: Evaluation
    borders: Borders

    def reversed(self) -> "Post":
        return replace(self, tangent=-self.tangent)

    def dot(self, a: Floats, b: Floats) -> float:
        return float((a / self.units) @ (b / self.units))

    def length(self, vector: Floats) -> float:
        return float(self.dot(vector, vector) ** 0.5)


class Walker:
    """Finds and follows the solutions of `equations`. `typical` is the usual size of each state."""

    def __init__(self, equations: Equations, typical: Floats) -> None:
        self.equations, self.region, self.typical = equations, equations.region, typical

    def state_units(self, at: Floats) -> Floats:
        return np.asarray(np.abs(self.equations.points(at)).max(axis=0) + STATE_FLOOR * self.typical)

    def place(self, post: Post) -> Floats:
        return self.region.shares(self.equations.pair(post.at))

    def start(self, guess: Floats, across: Floats) -> Post | None:
        """The curve near `guess`. `across` is a direction in the parameters that is not along it."""
        equations, units = self.equations, self.state_units(guess)
        try:
            borders = equations.borders(guess, equations.monodromy(guess), units, across, None)
            jacobian, weights = self._scaled(guess, equations(guess, borders))[1:]
            normal = np.zeros(len(guess))
            normal[equations.free] = np.linalg.svd(jacobian)[2][-1] / weights
        except np.linalg.LinAlgError:
            return None
        return self.correct(guess, normal, borders)

    def correct(self, guess: Floats, normal: Floats, borders: Borders) -> Post | None:
        """Where the curve meets the plane through `guess`, with its tangent on the side of `normal`, or None."""
        equations, at, previous = self.equations, guess.copy(), inf
        for _ in range(CORRECTIONS):
            try:
                evaluation = equations(at, borders)
                residual, jacobian, weights = self._scaled(at, evaluation)
                row = normal[equations.free] * weights
                right = np.zeros((len(row), 2))
                right[:-1, 0], right[-1, 1] = -residual, 1.0
                step, tangent = np.linalg.solve(np.vstack([jacobian, row / np.abs(row).max()]), right).T
                size = float(np.abs(step).max())
                if size < SETTLED or (previous < CONVERGED and size < CONVERGED):
                    at[equations.free] += step * weights * (size < SETTLED)
                    return self._post(at, tangent * weights, evaluation, borders)
            except np.linalg.LinAlgError:
                return None
            at[equations.free] += step * weights
            outside = self.region.system.domain.outside(equations.points(at)).any()
            if outside or not size < max(previous, 1e-6) * 2 or not np.isfinite(self._units(at)).all():
                return None
            previous = size
        return None

    def between(self, first: Post, last: Post, t: float) -> Post | None:
        """The point of the curve above the share `t` of the chord."""
        chord = last.at - first.at
        length = first.length(chord)
        start, end = (post.tangent * length / first.length(post.tangent) - chord for post in (first, last))
        guess = first.at + chord * t + start * (t * (1 - t) ** 2) - end * (t * t * (1 - t))
        if self.region.system.domain.outside(self.equations.points(guess)).any():
            guess = first.at + chord * t
        return self.correct(guess, chord / first.units**2, first.borders)

    def passes(self, first: Post, last: Post, place: Floats, multipliers: Complexes) -> bool:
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
            post is not None
            and np.hypot(*(self.place(post) - place)) < SAME_PAIR
            and np.abs(outline(post.multipliers) - outline(multipliers)).max() < SAME_MULTIPLIERS
            for post in (first, last, self.correct(guess, normal, first.borders))
        )

    def follow(self, start: Post) -> tuple[list[Post], End]:
        """The posts after `start`, along its tangent, and why there are no more."""
        posts: list[Post] = []
        here, step, gaps_before, travelled = start, FIRST_STEP, None, 0.0
        bend = np.zeros(len(start.at))
        while len(posts) < MOST_STEPS:
            gaps, collapse = self._gaps(here), self._distance_to_collapse(here)
            # An entry that decays exponentially always seems about to reach 0, but gets no nearer to it.
            closing = gaps if gaps_before is None else gaps[gaps < gaps_before - 0.25 * travelled]
            gap = float(closing.min(initial=inf))
            if end := self._ended(here, gap, collapse):
                return posts, end
            step = min(step, 0.9 * gap, 0.7 * collapse)
            while (there := self._step(here, step, gaps, bend)) is None or (strain := _strain(here, there, step)) > 1:
                step /= 3
                if step < SHORTEST_STEP:
                    # The equations are singular at the tip, and ill-conditioned some way before it.
                    if np.abs(self.place(here) - 0.5).max() > 0.5 - SAME_PAIR:
                        return posts, End.RANGE
                    if gap < FIRST_STEP:
                        return posts, End.BOUNDARY
                    return posts, End.HALVING if collapse < LONGEST_STEP else End.CORNER
            if len(posts) > 2 and self._closes(here, there, start):
                closure = self._closure(here, there, start)
                return [*posts, closure], End.CLOSED
            posts.append(there)
            bend = _bend(here, there)
            here, gaps_before, travelled = there, gaps, step
            step = min(step * min(0.75 / max(strain, 1e-9), 2.5), LONGEST_STEP)
        return posts, End.LIMIT

    def _closes(self, here: Post, there: Post, start: Post) -> bool:
        onward = self.equations.pair(here.tangent / here.units) @ self.equations.pair(start.tangent / start.units) > 0
        return bool(onward) and self.passes(here, there, self.place(start), start.multipliers)

    def _closure(self, here: Post, there: Post, start: Post) -> Post:
        """The start as this step meets it, which may be at another point of the cycle."""
        guess, normal = here.at.copy(), np.zeros(len(here.at))
        pair = self.equations.pair
        pair(guess)[:], pair(normal)[:] = pair(start.at), pair((there.at - here.at) / here.units**2)
        return self.correct(guess, normal, here.borders) or there

    def _units(self, at: Floats) -> Floats:
        equations = self.equations
        states = np.tile(self.state_units(at) * STATE_SCALE * equations.count**0.5, equations.period)
        return np.concatenate([states, self.region.units(equations.pair(at)), [COSINE_SCALE] * equations.extras])

    def _scaled(self, at: Floats, evaluation: Evaluation) -> tuple[Floats, Floats, Floats]:
        """The free part of the equations, with each entry of a population in units of itself; and those weights."""
        equations = self.equations
        points, units = equations.points(at), self.state_units(at)
        sizes = np.where((points > 0) & self.region.system.domain.nonnegative, points, units)
        weights = np.concatenate([sizes.ravel(), self.region.units(equations.pair(at)), [1.0] * equations.extras])
        conditions = np.ones(1 + equations.extras)
        rows = np.concatenate([following(sizes * equations.present).ravel(), conditions])
        kept, weights = rows > 0, weights[equations.free]
        jacobian = evaluation.jacobian[np.ix_(kept, equations.free)] * weights / rows[kept, None]
        return evaluation.residual[kept] / rows[kept], jacobian, weights

    def _post(self, at: Floats, direction: Floats, evaluation: Evaluation, old: Borders) -> Post | None:
        equations, units, states = self.equations, self._units(at), self.state_units(at)
        if equations.unfolded and abs(at[-1]) > UNFOLDED:
            return None
        tangent = np.zeros(len(at))
        tangent[equations.free] = direction
        tangent /= np.linalg.norm(tangent / units)
        along = equations.pair(tangent / units)
        across = np.array([-along[1], along[0]]) * equations.pair(units)
        present = equations.present[0]
        # The matrix is block triangular, and the block that is dropped could be in any units.
        values = np.linalg.eigvals(np.where(present[:, None] == present, evaluation.monodromy, 0.0)).astype(complex)
        borders = equations.borders(at, evaluation.monodromy, states, across, old)
        return Post(at, tangent, units, values[np.argsort(-np.abs(values), kind="stable")], evaluation, borders)

    def _limits(self) -> list[tuple[int, float, float]]:
        """The entries of a position that are bounded, with their bounds."""
        equations = self.equations
        limits = [(equations.count + k, axis.low, axis.high) for k, axis in enumerate(self.region.axes)]
        return [*limits, (equations.count + 2, -1.0, 1.0)] if equations.kind == "neimark-sacker" else limits

    def _ended(self, here: Post, gap: float, collapse: float) -> End | None:
        for entry, low, high in self._limits():
            heading = here.tangent[entry] / here.units[entry]
            if abs(heading) > 1e-9 and abs((high if heading > 0 else low) - here.at[entry]) < 1e-10 * here.units[entry]:
                return End.RANGE
        if gap < LAST_GAP or collapse < COLLAPSED:
            return End.BOUNDARY if gap < LAST_GAP else End.HALVING
        if self.equations.period > 1 and abs(here.multipliers[0]) > FAR_FROM_STABLE:
            return End.UNSTABLE
        standing = np.abs(self.equations.pair(here.tangent / here.units)).max() < 1e-3
        return End.INFINITY if standing and (self.state_units(here.at) > RUNAWAY * self.typical).any() else None

    def _gaps(self, here: Post) -> Floats:
        """How far along the tangent each entry of the cycle would reach 0."""
        at, tangent = here.at[: self.equations.count], here.tangent[: self.equations.count]
        nonnegative = np.tile(self.region.system.domain.nonnegative, self.equations.period)
        return np.where((tangent < 0) & nonnegative, at / -tangent, inf)

    def _distance_to_collapse(self, here: Post) -> float:
        """How far along the tangent the cycle would become a shorter one."""
        period, nearest = self.equations.period, inf
        at, tangent = (self.equations.points(vector / here.units) for vector in (here.at, here.tangent))
        for shorter in (d for d in range(1, period) if period % d == 0):
            split = at[shorter:] - at[:-shorter]
            rate = -float(np.vdot(split, tangent[shorter:] - tangent[:-shorter]))
            nearest = min(nearest, float(np.vdot(split, split)) / rate if rate > 0 else inf)
        return nearest

    def _step(self, here: Post, step: float, gaps: Floats, bend: Floats) -> Post | None:
        """One predictor and corrector step, which stops at any limit."""
        guess = here.at + here.tangent * step
        curved = guess + bend * step**2
        # A rare state's parabola can cross 0 where its tangent does not.
        guess = np.where(curved * guess > 0, curved, guess)
        fading = np.flatnonzero(step > 0.91 * gaps)
        guess[fading] = here.at[fading] * np.exp(-step / gaps[fading])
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

    def _overshoot(self, here: Post, at: Floats) -> tuple[float, int, float] | None:
        """The first limit on the way to `at`: the share of the way, the entry, and its bound."""
        passed = [
            ((bound - here.at[entry]) / (at[entry] - here.at[entry]), entry, bound)
            for entry, low, high in self._limits()
            if abs((bound := min(max(at[entry], low), high)) - at[entry]) > 1e-12 * here.units[entry]
        ]
        return min(passed, default=None)


def _bend(before: Post, here: Post) -> Floats:
    """The quadratic term of the parabola that leaves `here` along its tangent and passes through `before`."""
    back = before.at - here.at
    along = here.dot(back, here.tangent)
    return np.asarray((back - along * here.tangent) / along**2)


def _strain(here: Post, there: Post, step: float) -> float:
    """The step's greatest change, as a share of what is allowed."""
    chord = there.at - here.at
    if not 0 < (length := here.length(chord)) < 2 * step:
        return inf
    turn = here.dot(here.tangent, there.tangent) / here.length(there.tangent)
    veer = here.dot(here.tangent, chord) / length
    angle = max(acos(max(min(turn, 1.0), -1.0)), 1.5 * acos(max(min(veer, 1.0), -1.0)))
    shift = float(np.abs(outline(here.multipliers) - outline(there.multipliers)).max())
    return max(angle / SHARPEST_TURN, shift / LARGEST_SHIFT)
