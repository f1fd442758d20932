"""Finds the equilibrium or cycle that an orbit has reached, or is demonstrably converging to."""

from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, largest, picked, some
from lemmus.engine.wide import Wide
from lemmus.model.transformations.vanishing import rough_at_zero
from lemmus.simulation.budget import OrbitBudget, Round, batches
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.evidence import RoundEvidence
from lemmus.simulation.fates import Fates, Remark, blank, put
from lemmus.simulation.lyapunov import generic_directions
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.single_shooting import Roots, cycle_fates, exponents, find_roots, in_units, own_units, shoot
from lemmus.simulation.tolerances import LASTING_GROWTH, NEGLIGIBLE, POLISHED, REPEATING, SAME_ROOT

# Distances here are shares of each entry's own size, or of its state's greatest size if it is 0 on the cycle.
# A return this close suggests a period. Without Newton's method it must be within the second: an orbit that repeats
# within the step limit has no slower mode.
SUGGESTIVE, UNAIDED = 0.05, 1e-4
# The longest period that is tried on a mere suggestion, and how far Newton's method may then move a state.
LONGEST_SUGGESTED, REACH = 128, 0.5
# A tangent shrinks if its logarithmic growth in a round is below this, which on a curve it seldom is.
SHRINKING = -2.0
# In a round shorter than this, iterating on is cheaper than trying Newton's method on an orbit that is still moving.
NEWTON_ROUND = 2**11
# An orbit is closing in if its distance falls to this share in one round. The slowest decay at a threshold gives 0.5.
CLOSING = 0.75
# Relative mismatch allowed between an orbit's approach and the law that the multipliers predict.
MISMATCH = 0.15
# Near a neutral cycle an orbit moves too slowly to show the law of its approach. It has arrived if it is within the
# first of these and not visibly leaving, or within the second and visibly closing in.
LINGERING, CREEPING = 1e-3, 1e-2
# The least relative change in that distance that is visible.
VISIBLE_CHANGE = 0.01
# Eigenvectors that are nearer than this to being dependent are no measure of distance.
WORST_CONDITION = 1e8
# A neutral cycle is one of a continuum if another lies this far away, solving the equations to the second number.
ALONG, SOLVED = 1e-2, 1e-13
# Singular values below this belong to a multiplier of 1.
NULL_VALUE = 1e-7


class Periodic(NamedTuple):
    """A record for each orbit, blank where it has none.

    An orbit is `stuck` on a cycle that is unstable even with its zeros left as they are, and `closing` in on a stable
    one that it has not yet been shown to reach.
    """

    fates: Fates
    stuck: Mask
    closing: Mask


def return_distance(ensemble: Ensemble, budget: OrbitBudget) -> float:
    return SUGGESTIVE if ensemble.system.size <= budget.newton_states else UNAIDED


def periodic(evidence: RoundEvidence, length: Round, budget: OrbitBudget, last: bool) -> Periodic:
    """The first close return gives the period at the centre of a slow spiral; the closest, of a narrow cycle."""
    count, size = evidence.sizes.shape
    result = Periodic(blank(count, size), *np.zeros((2, count), dtype=bool))
    repeating, growth = evidence.closest < SAME_ROOT, evidence.now.growth
    remarks = evidence.fates["remark"]
    wanted = ~evidence.failed & (remarks != Remark.RECOVERING) & (remarks != Remark.TOO_DEEP)
    if size <= budget.newton_states:
        trying = wanted & (repeating | ((length.steps >= NEWTON_ROUND) & ~(growth > LASTING_GROWTH)))
        longest = np.where(repeating | (growth < SHRINKING), budget.longest_period, LONGEST_SUGGESTED)
        another = (evidence.closest < SUGGESTIVE) & (evidence.closest_lag != evidence.first_lag)
        beside_neutral = np.zeros(count, dtype=bool)
        for lags in (evidence.first_lag, np.where(another, evidence.closest_lag, 0)):
            for rows in batches(np.flatnonzero(trying & (lags > 0) & (lags <= longest)), 16 * size * size):
                found, neutral = _near_roots(evidence[rows], lags[rows], length, last)
                # Beside a neutral cycle, rounding makes false ones of longer periods. Only a continuum is surely real.
                taken = ~beside_neutral[rows] | (found.fates["remark"] == Remark.CONTINUUM)
                put(result.fates, rows[taken], picked(found.fates, taken))
                result.stuck[rows] |= found.stuck & taken
                result.closing[rows] |= found.closing & taken
                beside_neutral[rows] = neutral
                open_still = (found.fates["kind"] == Outcome.NONE) | (found.fates["remark"] == Remark.NEUTRAL)
                trying[rows] = open_still & ~found.stuck & (repeating[rows] | ~neutral)
        # Where the map has no Jacobian, only the orbit itself shows that it will not come back.
        gone = some(evidence.now.fading & evidence.now.gone)
        wanted &= gone & rough_at_zero(evidence.ensemble.system.graph)
        lags = evidence.closest_lag
    else:
        result.stuck[:] = wanted & (evidence.closest < REPEATING) & (growth > LASTING_GROWTH)
        lags = evidence.first_lag
    standing = wanted & evidence.steady & (evidence.closest < REPEATING) & (lags <= budget.longest_period)
    standing &= (result.fates["kind"] == Outcome.NONE) & ((growth < 0) | evidence.fates["absent"].all(axis=1))
    if len(rows := np.flatnonzero(standing)):
        result.fates[rows] = _as_they_stand(evidence[rows], lags[rows])
    return result


def _as_they_stand(evidence: RoundEvidence, lags: Integers) -> Fates:
    """Cycles that orbits repeat, with the exponents that were measured along them."""
    limits = evidence.limits
    fates = cycle_fates(limits, evidence.closest_lag, evidence.sizes)
    shorter = (fates["kind"] != Outcome.NONE) & (fates["period"] % lags == 0)
    fates["period"][shorter] = lags[shorter]
    fates["kind"][shorter & (lags == 1)] = Outcome.EQUILIBRIUM
    fates["kind"][~evidence.surely_dying(evidence.now.fading & (limits.wide.digits == 0))] = Outcome.NONE
    fates["lyapunov"], fates["lyapunov_error"] = evidence.fates["lyapunov"], evidence.fates["lyapunov_error"]
    return fates


def _near_roots(evidence: RoundEvidence, lags: Integers, length: Round, last: bool) -> tuple[Periodic, Mask]:
    """What Newton's method finds near each orbit, and where that is neutral."""
    count, size = evidence.sizes.shape
    result, neutral = Periodic(blank(count, size), *np.zeros((2, count), dtype=bool)), np.zeros(count, dtype=bool)
    roots = _roots(evidence, lags)
    rows = np.flatnonzero(roots.found)
    if not len(rows):
        return result, neutral
    evidence = evidence[rows]
    lags = lags[rows]
    roots = roots.only(rows)
    orbit, zero = evidence.ensemble.wide, roots.points.digits == 0
    rate, error = exponents(roots.matrices, lags, zero)
    # The orbit cannot move along the entries that it has at exactly 0.
    held = zero & (orbit.digits == 0)
    own_rate = rate.copy()
    own_error = error.copy()
    if (partly := some(held)).any():
        roots.matrices[held[:, :, None] | held[:, None, :]] = 0
        own_rate[partly], own_error[partly] = exponents(roots.matrices[partly], lags[partly], zero[partly])
    stable, unstable = own_rate < -own_error, own_rate > own_error

    dying = zero & ~held & evidence.ensemble.system.domain.nonnegative
    offsets = np.abs(in_units(orbit, roots.units) - in_units(roots.points, roots.units))
    arrived = largest(offsets / np.where(dying, np.exp(NEGLIGIBLE), SAME_ROOT)) <= 1
    if rough_at_zero(evidence.ensemble.system.graph):
        arrived &= ~some(dying & ~evidence.falling)
    family = np.zeros(len(rows), dtype=bool)
    if (level := ~stable & ~unstable).any():
        family[level] = _in_continuum(evidence.ensemble.at(roots.points)[level], lags[level], evidence.sizes[level])
    # On a continuum Newton's method ends anywhere, so the orbit must have come to rest by itself.
    reached = arrived & ~unstable & (~family | (evidence.closest < REPEATING))
    if length.steps >= NEWTON_ROUND and (far := ~reached & ~unstable & ~family).any():
        distances = _distances(evidence[far], roots.only(far), lags[far], length)
        lawful = _follows_normal_form(distances, np.where(stable, own_rate, 0.0)[far] * length.steps / 2)
        then = distances[1]
        now = distances[2]
        apart = largest(offsets[far])
        allowed = np.where(apart <= LINGERING, 1 + VISIBLE_CHANGE, 1 - VISIBLE_CHANGE)
        creeping = (apart <= CREEPING) & (now <= then * allowed)
        reached[far] = np.where(stable[far], lawful, creeping)
        result.closing[rows[far]] = (now < (1 - VISIBLE_CHANGE) * distances[0]) & (now < then)
    if (fading := reached & some(dying)).any():
        reached[fading] = evidence[fading].surely_dying(dying[fading])
    stuck = unstable & arrived & ~some(dying) & (evidence.closest < REPEATING)
    stuck &= last | (own_rate * length.steps > LASTING_GROWTH)

    result.stuck[rows], neutral[rows] = stuck, level
    if not (kept := reached | stuck).any():
        return result, neutral
    fates = cycle_fates(evidence.ensemble.at(roots.points)[kept], lags[kept], evidence.sizes[kept])
    fates["lyapunov"], fates["lyapunov_error"], fates["concerned"] = rate[kept], error[kept], held[kept]
    remarks = {
        Remark.UNSTABLE: stuck,
        Remark.INVADABLE: rate > error,
        Remark.CONTINUUM: family,
        Remark.NEUTRAL: np.abs(rate) <= error,
    }
    fates["remark"] = np.select([where[kept] for where in remarks.values()], list(remarks), fates["remark"])
    put(result.fates, rows[kept], fates)
    return result, neutral


def _roots(evidence: RoundEvidence, lags: Integers) -> Roots:
    """From each orbit as it is; and where that fails, with the states that are falling at 0."""
    reach = REACH * np.maximum(evidence.sizes, np.abs(evidence.ensemble.states)) * np.where(evidence.falling, 4.0, 1.0)
    roots = find_roots(evidence.limits, lags, evidence.sizes, reach, POLISHED)
    if len(rows := np.flatnonzero(~roots.found & some(evidence.falling))):
        emptied = evidence.ensemble.at(evidence.ensemble.wide.with_doubles(evidence.falling, 0.0))[rows]
        again = find_roots(emptied, lags[rows], evidence.sizes[rows], reach[rows], POLISHED)
        roots.points[rows], roots.units[rows], roots.matrices[rows], roots.found[rows] = again
    return roots


def _distances(evidence: RoundEvidence, roots: Roots, lags: Integers, length: Round) -> Floats:
    """From each root at the three times of the history, in coordinates in which a spiral is a circle."""
    finite = np.asarray(np.isfinite(roots.matrices).all(axis=(1, 2)))
    vectors = np.linalg.eig(np.where(finite[:, None, None], roots.matrices, 0.0))[1].astype(complex)
    vectors[~(np.linalg.cond(vectors) < WORST_CONDITION)] = np.eye(vectors.shape[1])
    distances = []
    for time, age in enumerate((length.steps, length.steps // 2, 0)):
        ensemble = evidence.ensemble.at(evidence.history[:, time])
        states: Wide = ensemble.wide
        if (turn := (age + length.window) % lags).any():
            states = shoot(ensemble, turn, roots.units)[0]
        offsets = in_units(states, roots.units) - in_units(roots.points, roots.units)
        modes = np.linalg.solve(vectors, np.nan_to_num(offsets)[..., None])[..., 0]
        distances.append(np.linalg.norm(modes, axis=1))
    return np.array(distances)


def _follows_normal_form(distances: Floats, decay: Floats) -> Mask:
    """Whether three successive distances r obey r' = r (exponent + a r^p), with p = 1 or 2 and one value of a.

    Under that law a distance that has begun to fall falls to zero. An orbit that is bound for something else close
    by, such as a small curve around a stable focus, breaks it. `decay` is the exponent times the time between them.
    """
    observed = np.diff(np.log(distances), axis=0)
    lawful = (np.abs(observed / decay - 1) <= MISMATCH).all(axis=0)
    for power in (1, 2):
        inverse = distances**-power
        first, second = inverse[1:] - inverse[:-1] * np.exp(-power * decay)
        lawful |= np.abs(second / first - 1) <= MISMATCH
    return np.asarray(lawful & (observed < 0).all(axis=0) & (distances[2] < CLOSING * distances[0]))


def _in_continuum(roots: Ensemble, lags: Integers, scale: Floats) -> Mask:
    """Whether the equations of each neutral cycle are solved again some way along its neutral directions.

    The other directions are corrected by Newton's method. What then remains is 0 on a continuum, and nowhere else.
    """
    size = roots.system.size
    domain = roots.system.domain
    units = own_units(roots, scale)
    _, singular, directions = np.linalg.svd(np.nan_to_num(shoot(roots, lags, units)[1]) - np.eye(size))
    level = singular < NULL_VALUE
    along = np.einsum("mk,mkn->mn", level * generic_directions(1, size, 0), directions)
    along *= ALONG / np.maximum(largest(np.abs(along)), ALONG)[:, None]
    points, found = in_units(roots.wide, units), np.zeros(len(roots), dtype=bool)
    for side in (1, -1):
        x = points + side * along
        x = np.where(domain.nonnegative & (roots.wide.digits == 0), np.abs(x), x)
        for _ in range(5):
            states = Wide(x * units.digits, units.powers)
            images, jacobians = shoot(roots.at(states), lags, units)
            residual = in_units(images, units) - x
            left, values, right = np.linalg.svd(np.nan_to_num(jacobians) - np.eye(size))
            shares = np.where(level, 0.0, np.einsum("mnk,mn->mk", left, residual) / values)
            x = x - np.einsum("mk,mkn->mn", shares, right)
        found |= (largest(np.abs(residual)) < SOLVED * np.sqrt(lags)) & (largest(np.abs(x - points)) > ALONG / 2)
    return found & some(level)
