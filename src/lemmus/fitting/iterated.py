"""Where a filter's likelihood is high, by iterated filtering (IF2: Ionides, Nguyen, Atchadé, Stoev and King 2015).

This finds the right neighbourhood from far off. It leaves the maximum itself to `response_surface`.
"""

import math
from collections.abc import Callable

import numpy as np

from lemmus.arrays import Floats
from lemmus.fitting.particles import ParticleFilter

# Scattered starts that get a short filter each, and the best of them that are iterated, beside the model's own values.
FILTERED_STARTS, ITERATED_STARTS = 400, 5
SCREENING_PARTICLES, ITERATED_PARTICLES = 200, 1000
PASSES = 30
# The standard deviation of a coordinate's walk over a whole pass: in the first, and in the last.
WALK_SPREADS = (0.7, 0.03)
# In ranking starts, no row costs more than this, so that one which no particle can give does not hide the rest.
WORST_ROW = -1e4


def ranked(particle_filter: ParticleFilter, points: Floats, particles: int, rng: np.random.Generator) -> Floats:
    """The points, with the likeliest first."""
    rows = particle_filter.run(points, particles, rng).log_likelihoods
    scores = np.where(particle_filter.space.allowed(points), np.maximum(rows, WORST_ROW).sum(axis=1), -np.inf)
    return points[np.argsort(-scores, kind="stable")]


def likely_points(
    particle_filter: ParticleFilter, effort: int, rng: np.random.Generator, report: Callable[[float], None]
) -> Floats:
    """Where each of several searches ended, and the model's own values, the likeliest first."""
    space, ends = particle_filter.space, []
    scattered = ranked(particle_filter, space.scattered(effort * FILTERED_STARTS, rng), SCREENING_PARTICLES, rng)
    starts = [space.origin, *scattered[: effort * ITERATED_STARTS]]
    for done, start in enumerate(starts):
        points = np.tile(start, (ITERATED_PARTICLES, 1))
        for number, spread in enumerate(np.geomspace(*WALK_SPREADS, PASSES)):
            report((done + number / PASSES) / len(starts))
            points = particle_filter.perturbed(
                points, np.full(len(space), spread / math.sqrt(particle_filter.steps)), rng
            )
        ends.append(points.mean(axis=0))
    return ranked(particle_filter, np.array([space.origin, *ends]), 4 * ITERATED_PARTICLES, rng)
