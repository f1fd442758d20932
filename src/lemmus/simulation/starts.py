"""A start for a model whose user gave none."""

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.system import System
from lemmus.model.totals import onto_totals
from lemmus.simulation.lanes import Lanes
from lemmus.simulation.tolerances import SIZING_STEPS

# Powers of ten at which starts are tried, nearest to 1 first: densities, proportions and head counts all lie within.
START_DECADES = np.array(sorted(range(-15, 16), key=abs))
# Starts tried at each power of ten.
TRIES = 8
# Enough steps for a start on the wrong scale to diverge, collapse or reach the model's own scale.
TRIAL_STEPS = 256
# A state that keeps this share of its size from one trial to the next is taken to persist.
PERSISTING = 0.1


def default_start(system: System) -> Floats:
    """The file's [initial], or else a generic positive start that keeps as many states alive as any that was tried.

    Starts of many sizes are run briefly. The sizes that the states reach give the model's own scale, state by state,
    and starts on that scale are preferred. If every start diverges, one near 1 is returned.
    """
    if system.initial is not None:
        return np.array(system.initial, dtype=float)
    # The start is part of the model, so it does not depend on the user's seed.
    rng = np.random.default_rng(0)
    shapes = rng.uniform(0.1, 0.9, (TRIES, system.size))
    starts = (10.0 ** START_DECADES[:, None, None] * shapes).reshape(-1, system.size)
    if system.size > 1:
        mixed = 10.0 ** rng.uniform(-9, 9, starts.shape)
        starts = np.concatenate([starts, mixed])
    starts = _admissible(system, starts)
    alive, sizes = _trial(system, starts)
    best = int(np.argmax(alive))
    if alive[best] <= 0:
        return np.array(starts[best])
    scale = np.where(sizes[best] > 0, sizes[best], starts[best])
    starts = _admissible(system, np.concatenate([scale * shapes, scale * (1 - shapes / 10), starts[best, None]]))
    return np.array(starts[np.argmax(_trial(system, starts)[0])])


def _admissible(system: System, starts: Floats) -> Floats:
    """Starts within the states' intervals, and on the totals that the model conserves."""
    low, high = system.domain.low, system.domain.high
    with np.errstate(invalid="ignore"):
        inside = np.where(np.isfinite(high - low), low + (high - low) * (0.1 + 0.8 * (np.log(starts) % 1)), np.nan)
        inside = np.where(np.isfinite(inside), inside, np.where(np.isfinite(low), low + starts, high - starts))
    return onto_totals(system, np.where(system.domain.outside(starts), inside, starts), system.values)


def _trial(system: System, starts: Floats) -> tuple[Floats, Floats]:
    """How many states persist from each start (-1 if it diverges), and their sizes (0 unless they settle on one)."""
    lanes, valid, sizes = Lanes.of(system, starts, system.values, None), np.ones(len(starts), dtype=bool), []
    for _ in range(2):
        lanes, failed = lanes.advanced(TRIAL_STEPS)
        sizes.append(np.abs(lanes.following(SIZING_STEPS)).max(axis=1))
        valid &= ~failed & np.isfinite(sizes[-1]).all(axis=1)
    persists = (sizes[1] > PERSISTING * sizes[0]) & (sizes[1] > np.finfo(float).tiny)
    steady = persists & (PERSISTING * sizes[1] < sizes[0]) & (sizes[1] > 10.0 ** START_DECADES.min())
    # A state still on its way up or down counts for less than one that has found its level.
    alive = persists.sum(axis=1) + steady.mean(axis=1) / 2
    return np.where(valid, alive, -1.0), np.where(steady, sizes[1], 0.0)
