"""Finding where multipliers cross the unit circle along a branch.

The moduli, sorted, are continuous along the branch, so each crossing is a sign change of one of them. That holds in any
dimension and for crossings that coincide, and a neutral saddle changes no sign.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from lemmus.arrays import Complexes, Floats
from lemmus.bifurcation.corrector import SAME_BRANCH, Arc, BranchProblem, BranchSolution, Vector
from lemmus.bifurcation.newton import sign_change
from lemmus.bifurcation.tolerances import DOUBLE_ROOT, NEUTRAL_MODULUS, NO_LENGTH, ROOT_SHARE

# A multiplier that is this far outside on one solution and on the circle at the next has crossed, not crept up to it.
CLEARLY_OUTSIDE = 1e-6
# Moduli within this of 1 at a located point cross together. Further away, they have jumped there.
SIMULTANEOUS = 1e-8
JUMP = 1e-5
# A crossing is bracketed by true solutions this share of a step to each side of it, and located on the cubic between
# them. The cubic is then exact to rounding, and the solutions stay clear of a singular point.
BRACKET = 0.004
# A slope below this is rounding error on a branch that stands at one parameter value.
UPRIGHT = 1e-8
# A crossing within this share of its bracket from 0 is at 0: it is located no more finely.
ZERO = 1e-10
# Times that a stretch may be halved in search of two crossings that undo each other.
HALVINGS = 14
# In matching multipliers, lying off the circle counts this many times as much as having moved.
OFF_CIRCLE = 1e6


@dataclass(frozen=True, eq=False)
class CircleCrossing:
    """`critical` multipliers cross at `solution`, with `counts` outside before and after it along the branch.

    `turns` says that the parameter turns back here, `jumps` that the multipliers leap over the circle, and `exact` that
    the point could be bracketed closely. At a pitchfork seen from its side branch the branch turns with no crossing.
    """

    solution: BranchSolution
    critical: Complexes
    counts: tuple[int, int]
    turns: bool
    jumps: bool = False
    exact: bool = True

    @property
    def upper(self) -> list[complex]:
        """Each real critical multiplier, and the upper one of each pair."""
        return [z for z in map(complex, self.critical) if z.imag > -DOUBLE_ROOT]


PathItem: TypeAlias = BranchSolution | CircleCrossing


def excess(solution: BranchSolution) -> Floats:
    """For each multiplier, largest first, a bounded measure of modulus - 1."""
    return _levels(solution.multipliers)


def _levels(multipliers: Complexes) -> Floats:
    measure: Floats = 2 - 4 / (1 + np.abs(multipliers))
    return measure


def outside(solution: BranchSolution) -> int:
    return int(np.count_nonzero(np.abs(solution.multipliers) > 1 + NEUTRAL_MODULUS))


def with_crossings(problem: BranchProblem, solutions: list[BranchSolution]) -> list[PathItem]:
    """The solutions, with the crossings and the solutions that bracket them put in between."""
    solutions = _refined(problem, solutions)
    path: list[PathItem] = [solutions[0]]
    counts = (np.abs([solution.multipliers for solution in solutions]) > 1 + NEUTRAL_MODULUS).sum(axis=1)
    for (first, last), change in zip(pairwise(solutions), np.diff(counts).tolist(), strict=True):
        path += _locate(problem, first, last, depth=0) if change or _turns(first, last) else [last]
    return path


def _refined(problem: BranchProblem, solutions: list[BranchSolution]) -> list[BranchSolution]:
    """More solutions wherever a multiplier may have left the disc and come back, or two may have changed places."""
    for _ in range(HALVINGS):
        if len(solutions) < 2:
            break
        suspects = _suspects(solutions)
        middles = {i: Arc(problem, solutions[i], solutions[i + 1]).solution(0.5) for i in suspects}
        if not any(middles.values()):
            break
        solutions = [new for i, old in enumerate(solutions) for new in (old, middles.get(i)) if new is not None]
    return solutions


def _suspects(solutions: list[BranchSolution]) -> list[int]:
    multipliers = np.array([solution.multipliers for solution in solutions])
    levels = _levels(multipliers)
    lengths = _lengths(solutions)[:, None]
    before = levels[:-1]
    after = levels[1:]
    slopes = np.diff(levels, axis=0) / lengths
    # Where a level dips towards 0 it lies above the lines through the neighbouring stretches. They must reach 0 first.
    blank = np.zeros_like(slopes[:1])
    down = np.concatenate([blank, -before[1:] / slopes[:-1]])
    up = np.concatenate([after[:-1] / slopes[1:], blank])
    clear = (before * after > 0) & (np.minimum(np.abs(before), np.abs(after)) > 100 * NEUTRAL_MODULUS)
    dips = (clear & (down >= 0) & (up >= 0) & (down + up > 0) & (down + up < 1.5 * lengths)).any(axis=1)

    real = np.where(multipliers.imag == 0, multipliers.real, 0.0)
    parities = np.stack([(real > 1).sum(axis=1), (real < -1).sum(axis=1)], axis=1) % 2
    swaps = np.diff(parities, axis=0).any(axis=1) & clear.all(axis=1)
    return [int(i) for i in np.flatnonzero((dips | swaps) & (lengths[:, 0] > NO_LENGTH))]


def _lengths(solutions: list[BranchSolution]) -> Floats:
    """The chord of each stretch, in the metric of its first end."""
    moves = np.diff([solution.at.points for solution in solutions], axis=0)
    rises = np.diff([solution.at.value for solution in solutions])
    metrics = [solution.metric for solution in solutions[:-1]]
    squares = np.einsum("kpi,kpi,ki->k", moves, moves, np.array([metric.states for metric in metrics]))
    lengths: Floats = np.sqrt(squares + rises**2 * np.array([metric.value for metric in metrics]))
    return lengths


def _turns(first: BranchSolution, last: BranchSolution) -> bool:
    return first.slope * last.slope < 0 and max(abs(first.slope), abs(last.slope)) > UPRIGHT


def _locate(problem: BranchProblem, first: BranchSolution, last: BranchSolution, depth: int) -> list[PathItem]:
    """What lies after `first`, up to and including `last`."""
    low, high = sorted((outside(first), outside(last)))
    if low == high and not _turns(first, last):
        return [last]
    if low < high and depth == 0:
        inner, outer = sorted((excess(first)[low], excess(last)[low]))
        if inner > -NEUTRAL_MODULUS and outer < CLEARLY_OUTSIDE:
            return [last]
    arc = Arc(problem, first, last)
    t = _root(arc, low, 0.1 * BRACKET) if low < high else _turning_point(arc)
    left, right = (
        arc.solution(t - BRACKET) if t > 2 * BRACKET else first,
        arc.solution(t + BRACKET) if t < 1 - 2 * BRACKET else last,
    )
    if left is None or right is None or depth > 12:
        return [*_pinpoint(arc, exact=arc.length < SAME_BRANCH), last]
    path = [] if left is first else _locate(problem, first, left, depth + 1)
    crossings = _pinpoint(bracket := Arc(problem, left, right), exact=True)
    if any(crossing.jumps for crossing in crossings) and bracket.length > NO_LENGTH:
        # The cubic rounds off a corner, so only true solutions can close in on it.
        path += _locate(problem, left, right, depth + 1)
    else:
        path += [*crossings, right]
    return path if right is last else path + _locate(problem, right, last, depth + 1)


def _pinpoint(arc: Arc, *, exact: bool) -> list[CircleCrossing]:
    """The crossings on an arc that is short enough to stand for the branch."""
    before, after = outside(arc.first), outside(arc.last)
    turns = _turns(arc.first, arc.last)
    if before == after:
        if not turns:
            return []
        solution = arc.estimate(_turning_point(arc))
        nearest = solution.multipliers[np.abs(solution.multipliers - 1).argmin(), None]
        return [CircleCrossing(solution, nearest, (before, after), turns, bool(abs(nearest[0] - 1) > JUMP), exact)]
    outer = arc.last if after > before else arc.first
    low, high = sorted((before, after))
    crossings = []
    while low < high:
        solution = arc.estimate(_root(arc, low, ROOT_SHARE))
        if arc.first.at.value * arc.last.at.value < 0 and abs(solution.at.value) < ZERO * abs(arc.chord.value):
            solution = replace(solution, at=Vector(solution.at.points, 0.0))
        levels = excess(solution)
        jumps = bool(abs(levels[low]) > JUMP)
        top = high if jumps else low + int(np.count_nonzero(levels[low:high] > levels[low] - SIMULTANEOUS))
        critical = outer.multipliers[low:top] if jumps else _matching(outer.multipliers[low:high], solution, top - low)
        counts = (low, top) if after > before else (top, low)
        crossings.append(CircleCrossing(solution, critical, counts, turns, jumps, exact))
        low = top
    return crossings if after > before else crossings[::-1]


def _matching(nearby: Complexes, solution: BranchSolution, count: int) -> Complexes:
    """The solution's `count` multipliers on the circle that continue some of `nearby`."""
    candidates = solution.multipliers
    distances = np.abs(candidates[:, None] - nearby).min(axis=1) + OFF_CIRCLE * np.abs(excess(solution))
    return candidates[np.sort(np.argsort(distances, kind="stable")[:count])]


def _root(arc: Arc, rank: int, tolerance: float) -> float:
    """Where the modulus of this rank reaches 1."""
    ends = float(excess(arc.first)[rank]), float(excess(arc.last)[rank])
    if min(ends) < -NEUTRAL_MODULUS:
        return sign_change(lambda t: float(_levels(arc.multipliers(t))[rank]), *ends, tolerance)
    # Beside a multiplier that stays on the circle the modulus is flat on one side, which stalls a secant.
    inner, outer = (0.0, 1.0) if ends[0] < ends[1] else (1.0, 0.0)
    while abs(outer - inner) > tolerance:
        middle = (inner + outer) / 2
        inner, outer = (inner, middle) if _levels(arc.multipliers(middle))[rank] > NEUTRAL_MODULUS else (middle, outer)
    return inner


def _turning_point(arc: Arc) -> float:
    return sign_change(arc.rise, arc.rise(0), arc.rise(1), ROOT_SHARE / 10)
