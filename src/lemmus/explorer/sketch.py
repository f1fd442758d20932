"""A quick orbit diagram with its Lyapunov exponents. Orbits run for a fixed time, and nothing is classified."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.engine.dynamics import Dynamics
from lemmus.model.model import Model, parameter_index, system_of
from lemmus.model.system import System
from lemmus.model.transformations.totals import holding_totals, onto_totals
from lemmus.progress import Progress, silent
from lemmus.simulation.ensemble import as_unit
from lemmus.simulation.lyapunov import generic_directions
from lemmus.simulation.starts import default_start


class Detail(NamedTuple):
    """Values of the parameter, starts at each, steps before measuring and while measuring, and points kept."""

    values: int
    starts: int
    steps: int
    points: int


COARSE = Detail(values=256, starts=3, steps=256, points=48)
FINE = Detail(values=768, starts=3, steps=2048, points=128)
# A model with more states than this gets fewer orbits in proportion, down to the share below, to stay as quick.
FEW_STATES = 12
LEAST_SHARE = 1 / 4
# Numbers recorded at a time, which bounds the memory.
BATCH_NUMBERS = 2**20
# No population outgrows its start by this factor, so such an orbit is on its way to overflow.
OVERFLOWING = 1e30


@dataclass(frozen=True)
class Sketch:
    """A row for each orbit: its parameter value, last heights and largest exponent. NaN marks one that `diverged`."""

    values: Floats
    heights: Floats
    exponents: Floats
    diverged: Mask


@np.errstate(all="ignore")
def sketch(
    model: Model,
    name: str,
    window: tuple[float, float],
    height: Callable[[Floats], Floats],
    detail: Detail,
    *,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = silent,
) -> Sketch:
    """Every value starts afresh: a state carried over from its neighbour would keep an extinct predator extinct."""
    system, index = system_of(model), parameter_index(model, name, "vary")
    system = holding_totals(system, {index: window})
    dynamics = Dynamics(system.domain.confine(system.graph), threads)
    share = min(1.0, FEW_STATES / system.size)
    starts = _starts(system, max(1, round(detail.starts * share)), seed)
    count = round(detail.values * max(share, LEAST_SHARE))
    values = np.repeat(np.interp((np.arange(count) + 0.5) / count, (0, 1), window), len(starts))
    states, units = np.tile(starts, (count, 1)), as_unit(np.abs(starts).max(axis=0))
    direction = generic_directions(1, system.size, seed) * units

    heights, exponents = np.empty((len(values), detail.points)), np.empty(len(values))
    diverged = np.empty(len(values), dtype=bool)
    batch = max(8, BATCH_NUMBERS // (detail.points * system.size))
    for first in range(0, len(values), batch):
        progress("Following orbits", first / len(values))
        rows = slice(first, first + batch)
        parameters = system.values_with(index, values[rows])
        tangents = np.tile(direction, (len(parameters), 1, 1))
        first_states = onto_totals(system, states[rows], parameters)
        early = dynamics.advance(first_states, parameters, detail.steps, tangents)
        tangents = np.where(np.isfinite(early.growth)[:, :, None], early.tangents, tangents)
        late = dynamics.advance(early.states, parameters, detail.steps, tangents)
        points = dynamics.record(late.states, parameters, detail.points)
        left = system.domain.outside(np.minimum(early.lowest, late.lowest)) | ~(
            np.abs(points[:, -1]) < OVERFLOWING * units
        )
        heights[rows], exponents[rows] = height(points), late.growth[:, 0] / detail.steps
        diverged[rows] = left.any(axis=1)
    heights[diverged], exponents[diverged] = np.nan, np.nan
    return Sketch(values, heights, exponents, diverged)


def _starts(system: System, count: int, seed: int) -> Floats:
    """The model's own start and others around it, with every state present even if the model's leaves some out."""
    own = default_start(system)
    whole = np.where(own != 0, own, 0.1 * (np.abs(own).max() or 1.0))
    factors = 10 ** np.random.default_rng(seed).uniform(-1, 0.3, (count, system.size))
    factors[0] = 1
    return system.domain.clip(whole * factors)
