"""Lyapunov exponents and their errors, from the growth of tangents over blocks of an orbit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lemmus.arrays import Floats, Mask, frozen, picked
from lemmus.engine.wide import Rows, Wide, orthonormalised
from lemmus.simulation.ensemble import Ensemble, as_unit

# A state this many times smaller than its unit is in a dip, where a change is measured against the state itself.
# Otherwise the length of a tangent would mostly tell how deep in a dip its orbit happens to be.
DIP = 1e6


@dataclass(frozen=True, eq=False)
class TangentRun:
    """Orbits followed block by block. Arrays are indexed by block, then orbit.

    `states` holds the start and the end of each block, `troughs` the logarithm of each state's least value within it,
    and `growth` the logarithmic growth of each tangent. `tangents` are those at the end.
    """

    lengths: Floats
    states: Wide
    troughs: Floats
    growth: Floats
    tangents: Floats
    failed: Mask

    def exponents(self) -> tuple[Floats, Floats]:
        return mean_rate(self.growth, self.lengths)


def mean_rate(growth: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """Growth per step over blocks (the first axis), and its standard error from their scatter."""
    total = lengths.sum()
    rate = growth.sum(axis=0) / total
    if len(lengths) < 2:
        return rate, np.full_like(rate, np.nan)
    with np.errstate(invalid="ignore"):
        scatter = np.square(growth - np.multiply.outer(lengths, rate)).sum(axis=0)
    error = np.sqrt(scatter * len(lengths) / (len(lengths) - 1)) / total
    return rate, np.where(rate == -np.inf, 0.0, error)


@lru_cache(maxsize=32)
def generic_directions(count: int, size: int, seed: int) -> Floats:
    """Directions with a fair share of every axis. The first few are the same whatever the count."""
    draws = np.random.default_rng(seed).uniform(-0.5, 0.5, (count, size))
    return frozen(draws + np.copysign(0.5, draws))


def tangents_within(ensemble: Ensemble, count: int = 1, seed: int = 0) -> Floats:
    """Orthonormal tangents that lie within any boundary that each orbit is on. Growth across it is measured apart."""
    present = (ensemble.wide.digits != 0) | ~ensemble.system.domain.nonnegative
    if present.all():
        frame = orthonormalised(generic_directions(count, ensemble.system.size, seed)[None])[0]
        return np.repeat(frame, len(ensemble), axis=0)
    present |= ~present.any(axis=1, keepdims=True)
    frames = orthonormalised(generic_directions(count, ensemble.system.size, seed) * present[:, None])[0]
    return np.asarray(frames * present[:, None])


def run_blocks(
    ensemble: Ensemble,
    tangents: Floats,
    units: Floats,
    fading: Mask,
    steps: int,
    blocks: int,
    report: Callable[[float], None] = lambda fraction: None,
) -> TangentRun:
    """Follow orbits and their `tangents`, which are orthonormal in `units`, so that rescaling alters nothing.

    A state that is `fading` for good is in no dip, and keeps its unit.
    """
    lengths = np.diff(np.arange(min(blocks, steps) + 1) * steps // min(blocks, steps))
    units = as_unit(units)
    shallowest = np.where(fading, 0.0, units / DIP)

    def units_at(states: Wide, rows: Rows) -> Wide:
        sizes = np.abs(states.digits)
        dipping = sizes < picked(shallowest, rows)
        if states.powers.any():
            dipping |= (states.powers != 0) & ~picked(fading, rows)
        elif not dipping.any():
            return Wide(picked(units, rows), states.powers)
        dipping &= sizes > 0
        return Wide(np.where(dipping, DIP * sizes, picked(units, rows)), np.where(dipping, states.powers, 0.0))

    dynamics = ensemble.dynamics
    states, troughs, growth, failed = [ensemble.wide], [], [], []
    for block, length in enumerate(lengths.tolist()):
        step = dynamics.iterate_tangents(states[-1], ensemble.parameters, length, tangents, units_at, fading)
        tangents = step.tangents
        states.append(step.states)
        troughs.append(step.troughs)
        growth.append(step.growth)
        failed.append(ensemble.failed(step))
        report((block + 1) / len(lengths))
    rates = np.array(growth)
    # What follows a collapse of the tangent is not a measurement.
    rates[np.logical_or.accumulate(rates == -np.inf)] = -np.inf
    ends = Wide(np.array([end.digits for end in states]), np.array([end.powers for end in states]))
    return TangentRun(lengths.astype(float), ends, np.array(troughs), rates, tangents, np.array(failed))
