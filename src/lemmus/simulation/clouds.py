"""Sampling an attractor that never repeats, at times spread over a long orbit."""

from collections.abc import Iterator

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.model.system import System
from lemmus.simulation.budget import batches
from lemmus.simulation.lanes import Lanes

# A cloud is taken in this many bursts. Near a rational rotation number, one burst covers only a few arcs of a curve.
BURSTS = 32
# The mean steps between bursts, for a model of up to this many operations. Larger ones get fewer.
BURST_PAUSE = 1500
SMALL_MODEL = 60


def cloud_times(system: System, count: int) -> Integers:
    """The steps at which a cloud's points are taken. They are uneven, so that no period keeps step with them."""
    rng = np.random.default_rng(0)
    gaps = rng.integers(1, 8, (BURSTS, count // BURSTS))
    pause = 2 * BURST_PAUSE * SMALL_MODEL // max(len(system.graph.nodes), SMALL_MODEL)
    gaps[1:, 0] += rng.integers(pause + 1, size=BURSTS - 1)
    return np.cumsum(gaps)


def clouds(lanes: Lanes, times: Integers) -> Iterator[Floats]:
    """Each orbit's points at those times."""
    for rows in batches(np.arange(len(lanes)), len(times) * lanes.system.size):
        batch, now, parts = lanes[rows], 0, []
        for burst in times.reshape(BURSTS, -1):
            points = batch.advanced(int(burst[0]) - 1 - now)[0].path(int(burst[-1] - burst[0]) + 1)
            parts.append(points[:, burst - burst[0]].doubles)
            batch, now = batch.at(points[:, -1]), int(burst[-1])
        yield from np.concatenate(parts, axis=1)
