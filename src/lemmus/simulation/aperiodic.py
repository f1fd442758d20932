"""Tells invariant curves, tori and chaos from each other, and from orbits that have not settled."""

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, some
from lemmus.simulation.budget import OrbitBudget, Round, batches, record_length
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.evidence import RoundEvidence
from lemmus.simulation.fates import Remark
from lemmus.simulation.invasion import invasion_signs
from lemmus.simulation.lyapunov import run_blocks, tangents_within
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.shape import fills_surface, rotation, standardised
from lemmus.simulation.tolerances import LASTING_GROWTH, REPEATING, SIGNIFICANT

# Logarithmic growth over a round that a tangent to a curve can show merely because the curve is traversed unevenly:
# surely, and at most.
UNEVEN_GROWTH, MOST_UNEVEN = 2.0, 20.0
# In the last round, so much growth shows chaos if it is significant. Earlier, weak chaos may be a long transient.
WEAK_GROWTH = 12.0
# Averages over successive windows agree within this share of the deviation on a curve, and in weak chaos do not.
AVERAGES_AGREE = 2e-5
# With a kink, beside a tongue, or on a torus they converge slowly. Within this, the points' own shape decides.
AVERAGES_NEAR = 0.02
# Areas that shrink by more than this logarithm show that orbits close in on a curve from all sides.
CONTRACTION = -8.0
# An orbit that spirals slowly onto a curve also fills a surface. On a torus, areas keep their size for this many steps.
TORUS_STEPS = 2**18
# The most points whose shape is looked at in a round of the same length or shorter.
SHAPE_POINTS = 2**18
# After a round shorter than this, iterating on is cheaper than looking at that shape.
SHAPE_STEPS = 2**16
# Steps of a round for each step spent on the invasion exponent of a missing year class.
YEAR_CLASS_SHARE = 4


def aperiodic(evidence: RoundEvidence, length: Round, budget: OrbitBudget, last: bool) -> Integers:
    """The kind of each steady orbit's attractor, or NONE. An orbit that is left may get a doubt as its remark."""
    kinds = np.zeros(len(evidence.failed), dtype=np.intp)
    fates = evidence.fates
    steps = length.steps
    growth, noise = evidence.now.growth, SIGNIFICANT * fates["lyapunov_error"] * steps
    steady = evidence.steady & (last | ~some(evidence.deepening))
    if last or steps >= budget.chaos_steps:
        patient = evidence.now.contested | (growth < budget.strong_growth)
        lasting = (evidence.quarters > 0).all(axis=1) & (growth > LASTING_GROWTH) & (evidence.earlier_growth > 0)
        chaos = lasting & (steps >= np.where(patient, 4, 1) * budget.chaos_steps)
        if last:
            halves = evidence.quarters.reshape(-1, 2, 2).sum(axis=2)
            chaos = lasting | ((growth > WEAK_GROWTH) & (halves > 0).all(axis=1))
        chaos &= steady & (growth > noise) & (fates["error"] < fates["deviation"] * (4 if last else 1))
        # Only an exact symmetry, or a state exactly at rest, could hold a regular orbit where it is unstable.
        if (regular := chaos & (fates["error"] < AVERAGES_AGREE * fates["deviation"])).any():
            regular[regular] = _constrained(fates["low"][regular], fates["high"][regular])
            fates["remark"][regular] = Remark.SYMMETRIC
        kinds[chaos & ~regular] = Outcome.CHAOTIC
    if last or steps >= budget.curve_steps:
        moving = steady & (evidence.closest > REPEATING)
        level = moving & (np.abs(growth) <= np.minimum(noise + UNEVEN_GROWTH, MOST_UNEVEN))
        smooth = fates["error"] < AVERAGES_AGREE * fates["deviation"]
        late = last or steps >= SHAPE_STEPS
        rows = np.flatnonzero(level & (smooth | (late & (fates["error"] < AVERAGES_NEAR * fates["deviation"]))))
        if len(rows):
            kinds[rows] = _regular(evidence[rows], smooth[rows], length, late)
    if len(rows := np.flatnonzero((kinds != Outcome.NONE) & some(evidence.now.fading))):
        lost = _stay_away(evidence[rows], steps)
        kinds[rows[~lost]], fates["remark"][rows[~lost]] = Outcome.NONE, Remark.DECLINING
        fates["concerned"][rows] = evidence.now.fading[rows]
    return kinds


def _constrained(low: Floats, high: Floats) -> Mask:
    """Whether a state that is present is constant, or has exactly the bounds of another."""
    order = np.argsort(high, axis=1)
    low, high = np.take_along_axis(low, order, axis=1), np.take_along_axis(high, order, axis=1)
    twins = (np.diff(low, axis=1) == 0) & (np.diff(high, axis=1) == 0) & (high[:, 1:] != 0)
    return np.asarray(twins.any(axis=1) | ((low == high) & (high != 0)).any(axis=1))


def _regular(evidence: RoundEvidence, smooth: Mask, length: Round, late: bool) -> Integers:
    """Curves and tori, among orbits that neither separate nor repeat. Their averages agree closely if `smooth`."""
    ensemble = evidence.limits
    system, count = ensemble.system, len(ensemble)
    free = (ensemble.wide.digits != 0).sum(axis=1) - len(system.totals)
    areas = np.full(count, -np.inf)
    if len(rows := np.flatnonzero(free > 2)):
        most = TORUS_STEPS if late else 4 * length.steps
        areas[rows] = _area_growth(ensemble[rows], evidence.sizes[rows], length.steps // 4, most)
    kinds = np.where(smooth & (areas < CONTRACTION), Outcome.INVARIANT_CURVE, Outcome.NONE)
    points = record_length(system, min(length.window, SHAPE_POINTS))
    for rows in batches(np.flatnonzero((kinds == Outcome.NONE) & late), points * system.size):
        for row, orbit in zip(rows.tolist(), standardised(ensemble[rows].window(points)), strict=True):
            if abs(areas[row]) < -CONTRACTION and fills_surface(orbit):
                kinds[row] = Outcome.TORUS
            elif rotation(orbit):
                kinds[row] = Outcome.INVARIANT_CURVE
    return kinds


def _area_growth(ensemble: Ensemble, sizes: Floats, first: int, most: int) -> Floats:
    """The logarithmic growth of a small area, over ever more steps until it has clearly shrunk or grown."""
    growth = np.zeros(len(ensemble))
    live = np.arange(len(ensemble))
    done = 0
    planes = tangents_within(ensemble, 2)
    while len(live) and done < most:
        steps = max(first, done // 2)
        run = run_blocks(ensemble, planes, sizes[live], np.zeros((len(live), sizes.shape[1]), dtype=bool), steps, 1)
        growth[live] += run.growth[0].sum(axis=1)
        level = np.abs(growth[live]) < -CONTRACTION
        ensemble = ensemble.at(run.states[-1])[level]
        planes = run.tangents[level]
        live = live[level]
        done = done + steps
    return growth


def _stay_away(evidence: RoundEvidence, steps: int) -> Mask:
    """Whether what has faded from each orbit will not return. One year class can fade while another rises."""
    absent = evidence.fates["absent"]
    away = evidence.surely_dying(evidence.now.fading & absent)
    if (classes := away & some(evidence.now.fading & ~absent & evidence.ensemble.system.domain.nonnegative)).any():
        limits = evidence[classes].limits
        faded = (limits.wide.digits == 0) & (evidence.ensemble.wide.digits[classes] != 0)
        rate, error = invasion_signs(limits, faded, steps // YEAR_CLASS_SHARE)
        away[classes] = rate < -SIGNIFICANT * error
    return away
