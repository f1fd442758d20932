"""Finding equilibria and cycles without a guess.

Newton's method runs from many starts, on every invariant face and at every scale. Later rounds scatter their starts
around what has been found, and the search stops once rounds bring nothing new.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from lemmus.arrays import Floats, Integers, Mask
from lemmus.bifurcation.cycles import in_pieces, is_regular, least_period, polish_shared, same_cycle, weights_of
from lemmus.bifurcation.faces import MOST_FACES, invariant_faces
from lemmus.bifurcation.newton import Newton
from lemmus.bifurcation.shooting import backward_error, following, linearize, preceding, scaled, solve_fixed
from lemmus.bifurcation.tolerances import FAINT, ROUNDING, SAME_POINT, SHORT_PERIOD
from lemmus.engine.dynamics import Dynamics
from lemmus.model.system import System
from lemmus.model.transformations.totals import onto_totals
from lemmus.progress import Progress, silent

# Powers of ten between which starts are drawn: proportions, densities and head counts all lie within.
DECADES = (-11.0, 14.0)
# Starts that are run briefly to learn the sizes of the states.
SCOUTS = 192
SCOUT_STEPS = 48
# Jacobian entries that one round may hold, which bounds its time and memory.
ROUND_ENTRIES = 3_000_000
# Standard deviations, in logarithms, by which starts are scattered.
SCATTERS = np.array([0.1, 0.5, 1.0, 2.5])
# Newton's method in logarithms may change an entry by at most this many e-folds in one step.
LONGEST_LOG_STEP = 2.0
LOG_ITERATIONS = 40
# After a step this short it hands over to polishing.
ROUGHLY = 1e-4
# A start is dropped after this many steps that bring it no closer.
IDLE_STEPS = 5
# The backward error up to which a point beside a singular solution counts as a solution too.
FLAT = 1e-10
# Singular solutions that are listed at one parameter value. A curved continuum would otherwise fill the list.
MOST_SINGULAR = 3
MOST_SOLUTIONS = 2000
# A singular cycle whose points repeat this closely is a blur of the shorter one.
BLURRED = 1e-3
# Shares of the starts: steered by logarithms, near a known state, with every state present, of unrelated points.
STEERED, NEAR_KNOWN, COMPLETE, UNRELATED = 0.85, 0.75, 0.3, 0.15
# Starts for each period of a short cycle, fewer where a round would hold more Jacobian entries than the second number.
CYCLE_STARTS, CYCLE_ENTRIES, FEWEST_CYCLE_STARTS = 200, 40_000, 4
# The faces that each get so many starts: those of four species.
CYCLE_FACES = 15


@dataclass(frozen=True)
class SearchBudget:
    """Starts a round, for each row of parameters and each face; fruitless rounds that end the search; most rounds.

    If there are more than so many `faces`, they share the starts of that number.
    """

    starts: int
    quiet_rounds: int
    rounds: int
    faces: int = MOST_FACES + 1


@dataclass(frozen=True)
class FoundCycles:
    """For each row of parameters, the (solutions, period, states) cycles of that least period."""

    cycles: list[Floats]
    unfinished: tuple[str, ...]


@np.errstate(all="ignore")
def find_cycles(
    system: System,
    period: int,
    parameters: Floats,
    budget: SearchBudget,
    rng: np.random.Generator,
    progress: Progress = silent,
    threads: int | None = 1,
) -> FoundCycles:
    """The cycles of least period `period` (equilibria, if that is 1) at each row of `parameters`."""
    faces, all_faces = invariant_faces(system, parameters[len(parameters) // 2])
    wanted = budget.starts * len(parameters) * int(np.clip(faces.any(axis=1).sum(), 1, budget.faces))
    count = min(wanted, max(ROUND_ENTRIES // (period * system.size**2), 4 * len(parameters)))
    collection = _Collection(system, period, parameters, threads)
    if period == 1:
        collection.add(np.zeros((len(parameters), 1, system.size)), np.arange(len(parameters)))
    sizes = _scout(system, parameters, rng)
    quiet = 0
    for number in range(budget.rounds):
        progress("Searching for " + ("equilibria" if period == 1 else "cycles"), quiet / budget.quiet_rounds)
        rows = np.arange(count) % len(parameters)
        known = np.concatenate(collection.cycles).reshape(-1, system.size)
        starts = _starts(system, sizes, known[known.any(axis=1)], count, rng)
        starts = onto_totals(system, starts * _supports(faces, period, count, rng), parameters[rows])
        guesses = _guesses(system, starts, parameters[rows], period, rng)
        if not system.domain.signed:
            # Logarithms cannot reach a zero that only a max(0, ...) makes, so some starts go without them.
            steered = rng.random(count) < STEERED
            guesses[steered] = _steered(system, guesses[steered], parameters[rows[steered]], threads)
        grew = collection.add(guesses, rows)
        quiet = 0 if grew or number == 0 else quiet + 1
        if quiet == budget.quiet_rounds or collection.full:
            break
    what = "equilibria" if period == 1 else f"{period}-cycles"
    unfinished = []
    if collection.full or (quiet == 0 and budget.quiet_rounds > 1):
        unfinished.append(f"The search was still finding new {what} when it reached its limit, so there may be more.")
    if not all_faces:
        unfinished.append(f"Only {MOST_FACES} of the combinations of absent states were searched for {what}.")
    return FoundCycles(collection.cycles, tuple(unfinished))


def short_cycles(
    system: System, rng: np.random.Generator, report: Callable[[float], None], effort: int = 1
) -> Iterator[Floats]:
    """The short cycles, stable or not, that a brief search finds at the system's own values."""
    for period in range(2, SHORT_PERIOD + 1):
        report(period / SHORT_PERIOD)
        affordable = max(FEWEST_CYCLE_STARTS, CYCLE_ENTRIES // (period * system.size**2))
        budget = SearchBudget(
            starts=effort * min(CYCLE_STARTS, affordable), quiet_rounds=1, rounds=2, faces=CYCLE_FACES
        )
        yield from find_cycles(system, period, system.values[None], budget, rng).cycles[0]


def _anywhere(system: System, count: int, rng: np.random.Generator) -> Floats:
    """Starts of every size. In a quarter of them each state has a size of its own."""
    decades = rng.uniform(*DECADES, (count, 1)) + rng.uniform(-0.5, 0.5, (count, system.size))
    decades[::2] = rng.uniform(-2, 3, (len(decades[::2]), 1)) + rng.uniform(-0.5, 0.5, decades[::2].shape)
    decades[1::4] = rng.uniform(-8, 9, decades[1::4].shape)
    return 10.0**decades


def _in_domain(system: System, starts: Floats, rng: np.random.Generator) -> Floats:
    """Starts that lie outside an interval are drawn again from it, and some from its ends."""
    low, high = system.domain.low, system.domain.high
    if not system.domain.walled:
        return starts
    anywhere = low + (high - low) * rng.uniform(-0.2, 1.2, starts.shape)
    anywhere = np.where(
        np.isfinite(anywhere), anywhere, np.where(np.isfinite(low), low + abs(starts), high - abs(starts))
    )
    return np.where(system.domain.outside(starts), system.domain.clip(anywhere), starts)


def _scout(system: System, parameters: Floats, rng: np.random.Generator) -> Floats:
    """Mean states of short orbits that stay in the domain. An oscillation's mean lies near its equilibrium."""
    count = max(SCOUTS, 8 * len(parameters))
    starts = _anywhere(system, count, rng)
    if system.initial is not None:
        starts[: count // 4] = system.initial * np.exp(0.3 * rng.standard_normal((count // 4, system.size)))
    starts = _in_domain(system, starts, rng)
    values = parameters[rng.integers(len(parameters), size=count)]
    settled = Dynamics(system.graph).advance(starts, values, SCOUT_STEPS + 2 * system.size).states
    orbits = Dynamics(system.graph).record(settled, values, SCOUT_STEPS)
    valid = ~system.domain.outside(orbits).any(axis=(1, 2))
    first, last = (np.abs(half).max(axis=1) for half in np.split(orbits[valid], 2, axis=1))
    # A state that is still dying out or exploding says nothing about its size at an equilibrium.
    sizes = np.where((last > first / 4) & (last < 4 * first), orbits[valid].mean(axis=1), 0.0)
    if system.initial is not None:
        sizes = np.vstack([sizes, system.initial])
    return sizes[sizes.any(axis=1)]


def _starts(system: System, sizes: Floats, known: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Starts scattered around the scouts' means and the known solutions, mixed with starts of every size."""
    starts = _anywhere(system, count, rng)
    pools = [pool for pool in (sizes, known) if len(pool)]
    if pools:
        centres = np.concatenate([pool[rng.integers(len(pool), size=count)] for pool in pools])
        near = centres[rng.integers(len(centres), size=count)]
        # An absent state takes its size from another centre, or else from the largest state or from anywhere.
        for _ in range(2):
            near = np.where(near != 0, near, centres[rng.integers(len(centres), size=count)])
        largest = np.abs(near).max(axis=1, keepdims=True)
        near = np.where(near != 0, near, np.where(rng.random((count, 1)) < 0.5, largest, starts))
        # One factor is common to all states, and each has one of its own.
        common, own = rng.choice(SCATTERS, (2, count, 1))
        own /= max(1.0, np.sqrt(system.size / 4))
        near *= np.exp(common * rng.standard_normal((count, 1)) + own * rng.standard_normal(near.shape))
        starts = np.where(rng.random((count, 1)) < NEAR_KNOWN, near, starts)
    if system.domain.signed:
        starts *= np.where(system.domain.nonnegative, 1.0, rng.choice([-1.0, 1.0], starts.shape))
    return _in_domain(system, starts, rng)


def _supports(faces: Mask, period: int, count: int, rng: np.random.Generator) -> Mask:
    """Which states each start has. A cycle may also have only some classes at a time."""
    occupied = faces[faces.any(axis=1)]
    supports = occupied[rng.integers(len(occupied), size=count)]
    supports[rng.random(count) < COMPLETE] = True
    if period > 1:
        share = rng.choice([1.0, 1.0, 1.0, 0.5, min(0.5, 1.5 / faces.shape[1])], (count, 1))
        supports &= rng.random(supports.shape) < share
    return supports


def _guesses(system: System, starts: Floats, parameters: Floats, period: int, rng: np.random.Generator) -> Floats:
    """Stretches of the starts' orbits, some of which nearly close. Where orbits escape, unrelated starts."""
    if period == 1:
        return starts[:, None].copy()
    offsets = 24
    orbits = Dynamics(system.graph).record(starts, parameters, period + offsets)
    later, earlier = orbits[:, period:], orbits[:, :offsets]
    gaps = np.nan_to_num(np.abs(later - earlier) / (np.abs(later) + np.abs(earlier))).max(axis=2)
    # The closest return lies on an attractor, so the window in which it is sought varies.
    gaps[np.arange(offsets) > rng.integers(offsets, size=(len(starts), 1))] = np.inf
    first = np.where(rng.random(len(starts)) < 0.5, gaps.argmin(axis=1), rng.integers(3, size=len(starts)))
    guesses: Floats = orbits[np.arange(len(starts))[:, None], first[:, None] + np.arange(period)]
    escaped = np.asarray(system.domain.outside(guesses).any(axis=(1, 2)))
    escaped |= rng.random(len(starts)) < UNRELATED
    guesses[escaped] = starts[rng.integers(len(starts), size=(int(escaped.sum()), period))]
    return guesses


def _steered(system: System, guesses: Floats, parameters: Floats, threads: int | None) -> Floats:
    return np.concatenate(in_pieces(partial(_log_newton, system), guesses, parameters, threads))


def _log_newton(system: System, guesses: Floats, parameters: Floats) -> Floats:
    """Damped Newton on log f(x[k]) = log x[k+1], which is nearly linear for population models. Failures become NaN."""
    result = np.full(guesses.shape, np.nan)
    points = guesses
    best = np.full(len(guesses), np.inf)
    idle = np.zeros(len(guesses), dtype=int)
    newton = Newton(LOG_ITERATIONS, len(guesses), tolerance=ROUGHLY)
    for live in newton:
        local = linearize(system, points, parameters[live], invaders=False)
        images = local.images
        targets = following(points)
        both = (images > 0) & (targets > 0)
        residual = np.where(both, np.log(images / targets), 0.0)
        elasticities = local.jacobians * points[..., None, :]
        elasticities /= images[..., None]
        elasticities[~both] = 0.0
        step = solve_fixed(elasticities, residual)
        converged = newton.converged(np.abs(step).max(axis=(1, 2)))
        points = points * np.exp(newton.damped(step, longest=LONGEST_LOG_STEP))
        # Where just one of an entry and its image is 0, the image decides whether the entry is present.
        points = np.where(preceding(both), points, preceding(images))
        distance = np.abs(residual).max(axis=(1, 2))
        idle = np.where(distance < best, 0, idle + 1)
        best = np.minimum(best, distance)
        usable = (points >= 0).all(axis=(1, 2)) & np.isfinite(newton.size)
        arrived = usable & converged & ((images > 0) == (targets > 0)).all(axis=(1, 2))
        result[live[arrived]] = points[arrived]
        going = usable & ~arrived & (idle < IDLE_STEPS) & (points > 0).any(axis=(1, 2))
        newton.keep(going)
        points, best, idle = points[going], best[going], idle[going]
    return result


class _Collection:
    """The distinct solutions found so far at each row of parameters."""

    def __init__(self, system: System, period: int, parameters: Floats, threads: int | None) -> None:
        self._system, self._period, self._parameters, self._threads = system, period, parameters, threads
        self.cycles = [np.empty((0, period, system.size)) for _ in parameters]
        self._singular: list[list[Floats]] = [[] for _ in parameters]

    @property
    def full(self) -> bool:
        return sum(len(cycles) for cycles in self.cycles) >= MOST_SOLUTIONS

    def add(self, guesses: Floats, rows: Integers) -> bool:
        """Polish the guesses and keep the new solutions. Says whether there were any."""
        # Where states change sign the tolerance is relative to the guess, so a far guess needs polishing again.
        signed = ~self._system.domain.nonnegative
        for _ in range(3 if signed.any() else 1):
            sizes = np.abs(guesses).max(axis=(1, 2))
            guesses, converged = polish_shared(self._system, guesses, self._parameters[rows], self._threads)
            if signed.any():
                # What is left of a guess that went to the origin is rounding error, and no solution of its own.
                guesses[np.abs(guesses).max(axis=(1, 2)) <= np.maximum(ROUNDING * sizes, FAINT)] = 0
            guesses, rows = guesses[converged], rows[converged]
        grew = False
        for row in np.unique(rows):
            candidates = guesses[rows == row]
            for points in self.cycles[row]:
                candidates = candidates[~self._same(candidates, points)]
            while len(candidates) and not self.full:
                points, rest = candidates[0], candidates[1:]
                candidates = rest[~self._same(rest, points)]
                if least_period(points) == self._period and self._genuine(points, row):
                    self.cycles[row] = np.concatenate([self.cycles[row], points[None]])
                    grew = True
        return grew

    def _same(self, cycles: Floats, points: Floats) -> Mask:
        return same_cycle(cycles, points, SAME_POINT * np.abs(points).max() * ~self._system.domain.nonnegative)

    def _genuine(self, points: Floats, row: int) -> bool:
        """False for a point that solves the equations only through rounding, or repeats a singular solution."""
        values, singular = self._parameters[row], self._singular[row]
        if is_regular(self._system, points, values):
            return True
        neighbours = [(points + other) / 2 for other in singular]
        if points.any():
            neighbours += [points * 1e3, points * 1e-3]
        # Beside a flip, the shorter cycle blurs into a false longer one.
        blurred = least_period(points, tolerance=BLURRED) < self._period
        if blurred or len(singular) == MOST_SINGULAR or any(self._solves(near, values) for near in neighbours):
            return False
        singular.append(points)
        return True

    def _solves(self, points: Floats, values: Floats) -> bool:
        local = linearize(self._system, points, values)
        jacobians, _, residual = scaled(local, weights_of(local, None))
        return bool(backward_error(jacobians, residual) < FLAT)
