"""The Lyapunov exponents of orbits that are followed for a fixed time, and classified no further."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Mask, every, some
from lemmus.engine.wide import orthonormalised
from lemmus.model.transformations.vanishing import least_safe_size
from lemmus.simulation.budget import batches
from lemmus.simulation.ensemble import Ensemble, as_unit, peaks
from lemmus.simulation.lyapunov import TangentRun, generic_directions, run_blocks
from lemmus.simulation.tolerances import SIGNIFICANT
from lemmus.simulation.trends import trends

# A short run is cut into this many blocks, whose scatter gives the error to within about a third.
FEWEST_BLOCKS = 5
# A long run gets a block for this many steps, and so a better error and regular reports of progress...
BLOCK_STEPS = 2**12
# ... up to this many blocks, which bounds the memory.
MOST_BLOCKS = 256
# Steps from which the size of a state that starts at 0 is read.
UNIT_STEPS = 8
# The longest unstable cycle on which an orbit is seen to be stuck, and how closely it must then repeat.
LONGEST_STUCK, SAME_BUT_FOR_ROUNDING = 16, 1e-13


class Spectra(NamedTuple):
    """A row of exponents and errors for each orbit, and which orbits `diverged` or are `stuck` on an unstable cycle."""

    exponents: Floats
    errors: Floats
    diverged: Mask
    stuck: Mask


def block_count(steps: int) -> int:
    return min(max(FEWEST_BLOCKS, steps // BLOCK_STEPS), MOST_BLOCKS)


@np.errstate(all="ignore")
def spectra(
    starts: Ensemble, count: int, steps: int, transient: int, seed: int, report: Callable[[float], None]
) -> Spectra:
    """A state is first taken to keep its unit however small it gets, which is right if it fades and never returns.

    Where one does return from a dip, the orbit is run again with a tangent that follows it there.
    """
    units = np.abs(starts.states)
    if not units.all():
        units = as_unit(np.fmax(units, peaks(starts.window(UNIT_STEPS))))
    linear = np.ones(units.shape, dtype=bool)
    run, lowest = _measured(starts, units, linear, count, steps, transient, seed, report)
    exponents, errors = run.exponents()
    ends, diverged = run.states[-1], some(run.failed.T)
    deep = (lowest < np.log(least_safe_size(starts.dynamics.graph))) & (lowest > -np.inf)
    if deep.any() and len(run.troughs) >= FEWEST_BLOCKS:
        linear = trends(run.troughs, np.log(units))[0]
        if len(rows := np.flatnonzero(some(deep & ~linear) & ~diverged)):
            again = _measured(starts[rows], units[rows], linear[rows], count, steps, transient, seed, lambda _: None)[0]
            exponents[rows], errors[rows] = again.exponents()
    if count > 1:
        # Exponents that are equal in the limit can come out in either order.
        order = np.argsort(-exponents, axis=1, kind="stable")
        exponents, errors = np.take_along_axis(exponents, order, axis=1), np.take_along_axis(errors, order, axis=1)
    stuck = (exponents[:, 0] > SIGNIFICANT * errors[:, 0]) & ~diverged
    stuck[stuck] = _repeat(starts.at(ends)[stuck])
    return Spectra(exponents, errors, diverged, stuck)


def _measured(
    ensemble: Ensemble,
    units: Floats,
    linear: Mask,
    count: int,
    steps: int,
    transient: int,
    seed: int,
    report: Callable[[float], None],
) -> tuple[TangentRun, Floats]:
    """The run after the transient, marked as failed if that did; and the logarithm of each state's least value."""
    frame = orthonormalised(generic_directions(count, ensemble.system.size, seed)[None])[0]
    tangents, total = np.repeat(frame, len(ensemble), axis=0), transient + steps
    lowest, failed = np.full(units.shape, np.inf), np.zeros(len(ensemble), dtype=bool)
    for done in range(0, transient, BLOCK_STEPS):
        # The tangents turn towards the dominant directions meanwhile, unless the transient collapses them.
        run = run_blocks(ensemble, tangents, units, linear, min(BLOCK_STEPS, transient - done), 1)
        tangents = np.where(every(np.isfinite(run.growth[0]))[:, None, None], run.tangents, tangents)
        ensemble = ensemble.at(run.states[-1])
        lowest = np.fmin(lowest, run.troughs[0])
        failed = failed | run.failed[0]
        report(min(done + BLOCK_STEPS, transient) / total)
    blocks = block_count(steps)
    run = run_blocks(
        ensemble, tangents, units, linear, steps, blocks, lambda part: report((transient + part * steps) / total)
    )
    run.failed[0] |= failed
    return run, np.fmin(lowest, run.troughs.min(axis=0))


def _repeat(ensemble: Ensemble) -> Mask:
    """Whether each orbit comes back exactly to where it is, within a few steps."""
    repeats = np.zeros(len(ensemble), dtype=bool)
    for rows in batches(np.arange(len(ensemble)), LONGEST_STUCK * ensemble.system.size):
        path, here = ensemble[rows].path(LONGEST_STUCK), ensemble.wide[rows, None]
        same = np.abs(path.digits - here.digits) <= SAME_BUT_FOR_ROUNDING * np.abs(here.digits)
        repeats[rows] = every(same & (path.powers == here.powers)).any(axis=1)
    return repeats
