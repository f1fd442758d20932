"""The random matrices of a rare population: the elasticities of its growth rate, and what their mean would give."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.wide import Wide
from lemmus.lifecycle.perron import Spectrum
from lemmus.model.graph import Builder, Graph
from lemmus.progress import Progress
from lemmus.stochastic.estimates import mean_of
from lemmus.stochastic.growth import LEAST_RARE_SLOPE, RARITIES, tangents_of
from lemmus.stochastic.long_run import LongRun

# A matrix of more states takes too long to form at every step.
MOST_ELASTIC_STATES = 100
# The steps of each chain that count, and the later ones over which the reproductive values settle first.
ELASTIC_STEPS = 1024
SETTLING_STEPS = 256
# The entries of all the matrices that are formed, unless the fewest chains need more; and of those held at once.
ELASTIC_ENTRIES = 2e7
FEWEST_ELASTIC_CHAINS = 12
HELD_ENTRIES = 2**22
# A second eigenvalue within this share of the first in size means that the structure never settles.
UNDAMPED = 1e-9


class MeanMatrix(NamedTuple):
    """The logarithm of the mean matrix's growth rate, and Tuljapurkar's approximation, each with its error.

    The approximation is NaN where the mean matrix has no single stable structure.
    """

    log_rate: float
    log_rate_error: float
    small_noise: float
    small_noise_error: float


@np.errstate(all="ignore")
def mean_matrix(matrices: Floats, weights: Floats | None = None) -> MeanMatrix:
    """Of matrices with these exact chances, or else of a sample of them as (chain, time, row, column).

    The approximation is log L - Var(v A w)/(2 L^2), for the mean's root L and its vectors with v w = 1.
    """
    mean = matrices.mean(axis=(0, 1)) if weights is None else np.tensordot(weights, matrices, 1)
    spectrum = Spectrum.of(mean)
    settles = np.count_nonzero(np.abs(np.linalg.eigvals(mean)) >= (1 - UNDAMPED) * spectrum.radius) == 1
    log_rate = float(np.log(spectrum.radius))
    left, right = (spectrum.left(), spectrum.right()) if spectrum.radius else (None, None)
    if left is None or right is None or not left @ right:
        return MeanMatrix(log_rate, np.nan if weights is None else 0.0, np.nan, np.nan)
    changes = matrices @ right @ left / (left @ right * spectrum.radius) - 1
    if weights is not None:
        found = MeanMatrix(log_rate, 0.0, log_rate - float(weights @ changes**2) / 2, 0.0)
    else:
        errors = [float(mean_of(terms.mean(axis=1))[1]) for terms in (changes, changes - changes**2 / 2)]
        found = MeanMatrix(log_rate, errors[0], log_rate - float(np.mean(changes**2)) / 2, errors[1])
    return found if settles else found._replace(small_noise=np.nan, small_noise_error=np.nan)


@np.errstate(all="ignore")
def rare_matrices(
    long_run: LongRun, lanes: Wide, effort: int, progress: Progress
) -> tuple[Floats, Floats, MeanMatrix] | None:
    """The elasticities, their errors and the mean matrix, from where the chains of the growth when rare ended.

    None if the matrices have a negative entry. The elasticity to entry (i, j) is the mean of v_i a_ij w_j/(v A w),
    where w is the structure before the step and v the reproductive values after it (Tuljapurkar 1990).
    """
    size, length = long_run.process.size, ELASTIC_STEPS + SETTLING_STEPS
    entries = size * (size + 2)
    count = int(np.clip(effort * ELASTIC_ENTRIES / (entries * length), FEWEST_ELASTIC_CHAINS, len(lanes)))
    sample, _, lanes = _matrices(long_run, lanes, int(np.clip(HELD_ENTRIES / (entries * len(lanes)), 1, length)))
    if not (sample >= 0).all():
        return None
    mean, spectrum = mean_matrix(sample), Spectrum.of(sample.mean(axis=(0, 1)))
    left = spectrum.left() if spectrum.radius else None
    batch, found = max(1, HELD_ENTRIES // (entries * length)), []
    # The weights fall away smoothly at both ends, so that where a cohort's cycle is cut leaves no bias.
    times = np.linspace(-1, 1, 2 * ELASTIC_STEPS + 1)[1::2]
    taper = np.sin(np.pi / 2 * np.minimum(1, 4 * (1 - np.abs(times)))) ** 2
    for first in range(0, count, batch):
        progress("Measuring the elasticities", first / count)
        matrices, structures, _ = _matrices(long_run, lanes[first : min(first + batch, count)], length)
        values = np.empty(structures.shape)
        # The mean matrix's values are close to those that are sought, so slow life cycles settle in time too.
        values[:, -1] = 1.0 if left is None else left + 1e-9
        for time in reversed(range(1, length)):
            earlier = (values[:, time, None] @ matrices[:, time])[:, 0]
            values[:, time - 1] = earlier / earlier.sum(axis=1, keepdims=True)
        parts = (matrices * values[..., None] * structures[:, :, None])[:, :ELASTIC_STEPS]
        found.append(np.average(parts / parts.sum(axis=(2, 3), keepdims=True), axis=1, weights=taper))
    elasticities, errors = mean_of(np.concatenate(found))
    return (elasticities, errors, mean) if np.isfinite(elasticities).all() else None


def _matrices(long_run: LongRun, lanes: Wide, steps: int) -> tuple[Floats, Floats, Wide]:
    """Each chain's next matrices, the structures that they act on, and the chains after them."""
    system, size, parameters = long_run.system, long_run.process.size, long_run.rare_parameters()
    trace = long_run.process.traced(lanes, parameters, steps, system.threads)
    structures, places = tangents_of(trace.doubles, size), trace.doubles[..., : size + 2].copy()
    places[..., :size] += RARITIES[0] * structures
    graph, counted = _as_map(system.noise.proportional), system.skeleton.domain.counted
    jacobians = Dynamics(graph).linearize(places.reshape(-1, size + 2), parameters[: graph.parameters])[1]
    matrices = jacobians[:, :size, :size]
    matrices = np.where(np.outer(counted, counted) & ~(np.abs(matrices) < LEAST_RARE_SLOPE), matrices, 0.0)
    return matrices.reshape(len(lanes), steps, size, size), structures, trace[:, -1]


@lru_cache(maxsize=8)
def _as_map(graph: Graph) -> Graph:
    build = Builder(graph.nodes)
    outputs = [*graph.outputs, *map(build.variable, range(len(graph.outputs), graph.variables))]
    return build.finish(outputs, variables=graph.variables, parameters=graph.parameters)
