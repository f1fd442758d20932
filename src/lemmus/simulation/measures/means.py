"""Long-run means on attractors: exact on equilibria and cycles, and with a standard error on the others."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.averages import Averages
from lemmus.model.system import System
from lemmus.simulation.attractor import APERIODIC, PERIODIC, Attractor
from lemmus.simulation.budget import batches, record_length
from lemmus.simulation.ensemble import Ensemble

# A run is cut into at least so many blocks, and the scatter of their means gives the error.
MEAN_BLOCKS = 16
# The steps for the means of an attractor that is reported by itself. They give chaos about three digits.
LONE_MEAN_STEPS = 2**19
# Steps times operations in one call, which is about a second. Beyond it runs are shortened, and their errors grow.
MEAN_WORK = 4e8
SHORTEST_MEAN_RUN = 2**10


def taper(length: int) -> Floats:
    """Weights that add up to 1 and vanish at both ends, so that an unfinished turn of an oscillation adds no bias."""
    weights = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    return np.asarray(weights / weights.sum())


@np.errstate(all="ignore")
def run_means(averages: Averages, ensemble: Ensemble, steps: int) -> tuple[Floats, Floats]:
    """The means over the next `steps` and their standard errors, as (orbit, name). NaN outside the domain."""
    length = record_length(ensemble.system, steps // MEAN_BLOCKS)
    weights = taper(length)
    blocks = np.empty((steps // length, len(ensemble), len(averages.names)))
    for rows in batches(np.arange(len(ensemble)), length * ensemble.system.size):
        batch = ensemble[rows]
        for block in blocks:
            path = batch.path(length)
            block[rows] = averages.weighted(path.doubles, batch.parameters, weights)
            batch = batch.at(path[:, -1])
            block[rows[batch.system.domain.outside(batch.states).any(axis=1)]] = np.nan
    return blocks.mean(axis=0), blocks.std(axis=0, ddof=1) / np.sqrt(len(blocks))


@np.errstate(all="ignore")
def _point_means(averages: Averages, points: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """The same from (orbit, time, state) points that are already known. They are few, so they make only four blocks."""
    parts = np.array_split(points, min(4, points.shape[1]), axis=1)
    blocks = np.array([averages.weighted(part, parameters, taper(part.shape[1])) for part in parts])
    return blocks.mean(axis=0), blocks.std(axis=0, ddof=1) / np.sqrt(len(blocks))


def with_means(
    averages: Averages,
    system: System,
    attractors: Sequence[Attractor],
    parameters: Floats,
    steps: int,
    threads: int | None,
) -> list[Attractor]:
    """The attractors with their means, each under its row of `parameters`, or one vector for all.

    Curves, tori and chaos are followed for `steps`; if that is 0, their own points serve. What is unresolved or
    diverges has no mean, and nor has a heteroclinic cycle, on which averages never settle.
    """
    found, names = list(attractors), averages.names
    parameters = np.broadcast_to(parameters, (len(found), len(system.parameters)))
    groups: dict[tuple[bool, int], list[int]] = defaultdict(list)
    for i, attractor in enumerate(found):
        if attractor.points is not None and attractor.type in (*PERIODIC, *APERIODIC):
            groups[attractor.type in PERIODIC, len(attractor.points)].append(i)
    work = sum(len(rows) for (periodic, _), rows in groups.items() if not periodic)
    work *= len(system.graph.nodes) + len(averages.graph.nodes)
    while steps > SHORTEST_MEAN_RUN and steps * work > MEAN_WORK:
        steps //= 2
    for (periodic, length), members in groups.items():
        for rows in batches(np.array(members), length * system.size):
            points = np.array([found[i].points for i in rows])
            if periodic:
                for i, row in zip(rows, averages.on_cycles(points, parameters[rows]).tolist(), strict=True):
                    found[i] = replace(found[i], means=dict(zip(names, row, strict=True)))
                continue
            means, errors = _point_means(averages, points, parameters[rows])
            if steps:
                ensemble = Ensemble.of(system, points[:, 0].copy(), parameters[rows], threads)
                longer, closer = run_means(averages, ensemble, steps)
                stayed = np.isfinite(longer[:, : system.size]).all(axis=1)
                means[stayed], errors[stayed] = longer[stayed], closer[stayed]
            for i, row, error in zip(rows, means.tolist(), errors.tolist(), strict=True):
                named = dict(zip(names, row, strict=True))
                found[i] = replace(found[i], means=named, mean_errors=dict(zip(names, error, strict=True)))
    return found
