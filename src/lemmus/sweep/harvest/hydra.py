"""Means that rise with mortality."""

import math
from collections import defaultdict

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.model.averages import Averages, has_seasons
from lemmus.model.evaluate import evaluate
from lemmus.model.model import system_of
from lemmus.sweep.harvest.means import mean_of
from lemmus.sweep.harvest.optima import TIED_ERRORS
from lemmus.sweep.harvest.records import HydraEffect
from lemmus.sweep.records import SweepResult
from lemmus.sweep.sweep import Sweep

# A population at this share of its usual size feels no crowding, to within a far smaller change than the next.
SPARSE_SHARE = 1e-10
DIRECT_CHANGE = 1e-6
# The values of the parameter between which its direct effect is tested.
MORTALITY_PROBES = 9
# A smaller rise, as a share of the mean, is not worth telling.
LEAST_RISE = 0.01
# A mean jumps in each periodic window of chaos, which is no trend. So many values on either side smooth that away.
MEDIAN_REACH = 32


def hydra_effects(averages: Averages, name: str, sweep: Sweep, result: SweepResult) -> tuple[HydraEffect, ...]:
    """The greatest rise of each population that the parameter kills, and of `name` if that is a part of one."""
    killed = _killed(sweep, result)
    grouped = {i for indices in averages.totals.values() for i in indices}
    counts = dict(averages.totals) | {state: (i,) for i, state in enumerate(averages.states) if i not in grouped}
    affected = [key for key, indices in counts.items() if killed[list(indices)].any()]
    if name in averages.states and any(averages.states.index(name) in counts[key] for key in affected):
        affected.append(name)
    census = (
        "at the start of each season, averaged over the year"
        if has_seasons(result.model)
        else "at the start of each step"
    )
    rises = (_greatest_rise(result, key, census) for key in dict.fromkeys(affected))
    return tuple(sorted(filter(None, rises), key=lambda effect: effect.name != name))


@np.errstate(all="ignore")
def _killed(sweep: Sweep, result: SweepResult) -> Mask:
    """The states whose next value the parameter lowers in a sparse population. None are, if it also raises any."""
    system = system_of(result.model)
    counted = system.domain.counted
    state = system.domain.clip(np.where(counted, SPARSE_SHARE, 1.0) * sweep.problem.typical)
    values = sweep.values[np.linspace(0, len(sweep.values) - 1, MORTALITY_PROBES).astype(int)]
    images = evaluate(system.graph, np.tile(state, (len(values), 1)).T, sweep.parameters(values).T)
    changes = np.diff(images, axis=1) / np.abs(images).max(axis=1, keepdims=True)
    raised = (changes[counted] > DIRECT_CHANGE).any()
    return np.asarray((changes < -DIRECT_CHANGE).any(axis=1) & counted & ~raised)


def _without_windows(track: Floats) -> Floats:
    """Rows of value, mean and error. Beside any estimate, the row with the median mean of its neighbours stands in."""
    places = np.clip(np.arange(len(track))[:, None] + np.arange(-MEDIAN_REACH, MEDIAN_REACH + 1), 0, len(track) - 1)
    medians = np.take_along_axis(places, track[places, 1].argsort(axis=1), axis=1)[:, MEDIAN_REACH]
    return np.asarray(track[np.unique(np.where(track[places, 2].any(axis=1), medians, np.arange(len(track))))])


def _greatest_rise(result: SweepResult, name: str, census: str) -> HydraEffect | None:
    """Along one attractor, and beyond the errors of its means."""
    tracks: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
    for sample in result.samples:
        for attractor in sample.attractors:
            mean, error = mean_of(attractor, name)
            if attractor.identity is not None and 0 < mean < math.inf:
                tracks[attractor.identity].append((sample.value, mean, error))
    greatest, effect = 0.0, None
    for track in tracks.values():
        values, means, errors = _without_windows(np.array(track)).T
        upper = means + TIED_ERRORS * errors
        rises = means - TIED_ERRORS * errors - np.minimum.accumulate(upper)
        top = int(rises.argmax())
        if rises[top] > max(greatest, LEAST_RISE * means[top]):
            foot, greatest = int(upper[:top].argmin()), rises[top]
            ends = float(means[foot]), float(means[top])
            effect = HydraEffect(
                name=name, start=float(values[foot]), end=float(values[top]), means=ends, census=census
            )
    return effect
