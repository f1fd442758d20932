"""How a noisy population divides its time among the skeleton's attractors, and how often it moves between them.

Noise crosses the edge of a basin far more often than it takes a population to another attractor. So a run counts as
near an attractor only while it has lately stayed much closer to that one than to any other, and as switching only when
it is next near a different one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers, frozen
from lemmus.errors import InputError
from lemmus.progress import Progress
from lemmus.simulation.attractor import Attractor
from lemmus.stochastic.estimates import mean_of
from lemmus.stochastic.process import NoisySystem, ProcessBuilder, Stream

RESIDENCE_CHAINS = 64
# The steps of each chain that count at effort 1, and those in a piece of trace. One piece before them does not count.
RESIDENCE_STEPS = 4096
RESIDENCE_LEG = 512
# Distances are root mean squares over this many steps, which takes in the whole of a short cycle.
NEAR_WINDOW = 12
# A run is near an attractor if it is within this share of its distance from the next.
NEAR_SHARE = 0.5
# An attractor that never repeats is stood for by this many of its points.
STANDING_POINTS = 256


class Residence(NamedTuple):
    """The share of the steps near each attractor, the `switches` seen, and their rate per step, with errors."""

    shares: Floats
    shares_error: Floats
    switches: int
    rate: float
    rate_error: float
    steps: int


def residence_of(
    system: NoisySystem, start: Floats, attractors: Sequence[Attractor], effort: int, progress: Progress
) -> Residence:
    """Over long runs from the start. Raises an InputError if one of them breaks a limit."""
    process, parameters = ProcessBuilder(system).process(), system.parameters(Stream.RESIDENCE)
    sets = [np.asarray(attractor.points)[:STANDING_POINTS] for attractor in attractors]
    units = np.abs(np.concatenate(sets)).max(axis=0)
    units = np.where(units > 0, units, np.inf)
    lanes = process.started(start, np.arange(RESIDENCE_CHAINS))
    legs = effort * RESIDENCE_STEPS // RESIDENCE_LEG
    recent = np.empty((RESIDENCE_CHAINS, 0, len(sets)))
    last, switches = np.full(RESIDENCE_CHAINS, -1), np.zeros(RESIDENCE_CHAINS)
    visits = np.zeros((RESIDENCE_CHAINS, len(sets)))
    for leg in range(legs + 1):
        progress("Measuring the time near each attractor", leg / (legs + 1))
        trace = process.traced(lanes, parameters, RESIDENCE_LEG, system.threads)
        if process.broken(trace[:, -1]).any():
            raise InputError(process.breach(lanes, trace[:, -1], parameters))
        lanes, points = trace[:, -1], trace.doubles[..., : process.size] / units
        squares = np.concatenate([recent, np.stack([_squares(points, own / units) for own in sets], axis=2)], axis=1)
        recent, near = squares[:, 1 - NEAR_WINDOW :], _near(squares)
        known = np.column_stack([last, near])
        places = np.maximum.accumulate(np.where(known >= 0, np.arange(known.shape[1]), 0), axis=1)
        held = np.take_along_axis(known, places, axis=1)
        last = held[:, -1]
        if leg:
            switches += ((np.diff(held, axis=1) != 0) & (held[:, :-1] >= 0)).sum(axis=1)
            visits += (near[..., None] == np.arange(len(sets))).sum(axis=1)
    steps = legs * RESIDENCE_LEG
    shares, errors = mean_of(visits / steps)
    rate, error = mean_of(switches / steps)
    return Residence(frozen(shares), frozen(errors), int(switches.sum()), float(rate), float(error), steps)


@np.errstate(all="ignore")
def _squares(points: Floats, targets: Floats) -> Floats:
    """The squared distance from each of the (chain, time) points to the nearest target."""
    lengths = (targets**2).sum(axis=1)
    return np.array(
        [np.maximum((lengths - 2 * own @ targets.T).min(axis=1) + (own**2).sum(axis=1), 0) for own in points]
    )


@np.errstate(all="ignore")
def _near(squares: Floats) -> Integers:
    """For each whole window of steps, the attractor that the chain is near, or -1."""
    sums = np.lib.stride_tricks.sliding_window_view(squares, NEAR_WINDOW, axis=1).sum(axis=3)
    ordered = np.sort(sums, axis=2)
    return np.where(ordered[..., 0] < NEAR_SHARE**2 * ordered[..., 1], sums.argmin(axis=2), -1)
