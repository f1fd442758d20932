"""States that are zero or on their way there, and whether they would come back."""

from functools import lru_cache

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.floats import TINY
from lemmus.engine.wide import FLOOR, LN2, level_logs
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.transformations.derivative import with_tangents
from lemmus.model.transformations.wide import Widener, written
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.lyapunov import generic_directions, mean_rate
from lemmus.simulation.tolerances import ERROR_BLOCKS, SIGNIFICANT

# A rate per head that is higher by less than this share is no better.
NO_BETTER = 1e-4
# Factors by which rare states are thinned, to see that no higher rate per head waits further down.
THINNINGS = 10.0 ** -np.array([0, 0.5, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 20, 30])
# Steps over which that is tested, since an influence can vanish at any one.
THINNED_STEPS = 4
# The power of two at which invaders are kept. No block of steps takes them far, unless their rate has no limit.
INVADERS = -(2.0**24)
# Fewest steps for an invasion exponent.
FEWEST_STEPS = 1024


def no_better_when_rarer(ensemble: Ensemble, rare: Mask) -> Mask:
    """Whether no higher rate per head awaits the `rare` entries further down, as one would at a lower equilibrium.

    They are followed for some steps, in which they may move from state to state as a year class does.
    """
    factors = np.append(THINNINGS, 0.0)[:, None]
    thinned = np.where(rare[:, None], factors * ensemble.states[:, None], ensemble.states[:, None])
    trials = ensemble[np.repeat(np.arange(len(ensemble)), len(factors))].at(thinned.reshape(-1, ensemble.system.size))
    images = np.abs(trials.following(THINNED_STEPS)).reshape(len(ensemble), len(factors), THINNED_STEPS, -1)
    empty = (images[:, -1:] == 0) | np.isnan(images[:, -1:])
    usual = np.where(empty, images[:, :1], 0.0)
    allowed = factors[:-1, None] * (usual + NO_BETTER * usual.max(axis=2, keepdims=True)) + TINY
    # Where nothing stays empty, something feeds them, as a trickle of immigrants would.
    return np.asarray(((images[:, :-1] <= allowed) | ~empty).all(axis=(1, 2, 3)) & empty.any(axis=3).all(axis=(1, 2)))


@np.errstate(all="ignore")
def invasion_exponents(ensemble: Ensemble, invaders: Mask, steps: int) -> tuple[Floats, Floats]:
    """The growth rate when rare of the `invaders`, which are 0 in the orbits' states, and its error.

    The zeros may move from state to state, as a missing year class does. The rate is -inf if a few individuals leave
    no descendants, inf if there is no limit to it, as with a root, and NaN if the residents leave the domain.
    """
    graph = _invaded(ensemble.dynamics.graph, tuple(ensemble.system.domain.nonnegative.tolist()))
    dynamics = Dynamics(graph, ensemble.threads)
    size, length = ensemble.system.size, max(steps, FEWEST_STEPS) // ERROR_BLOCKS
    shape = 1 + np.abs(generic_directions(1, size, 0)) / 2
    variables = np.zeros((len(ensemble), 6, size))
    variables[:, 0], variables[:, 2] = ensemble.wide.split()
    variables[:, 1], variables[:, 3] = shape * invaders, INVADERS * invaders
    growth = np.empty((ERROR_BLOCKS + 1, len(ensemble)))
    failed = np.zeros(len(ensemble), dtype=bool)
    before = np.zeros(len(ensemble))
    for block in range(ERROR_BLOCKS + 1):
        run = dynamics.advance(variables.reshape(len(ensemble), -1), ensemble.parameters, length)
        variables = run.states.reshape(variables.shape)
        failed |= ~np.isfinite(variables[:, 0]).all(axis=1)
        failed |= ((run.lowest[:, :size] < 0) & ensemble.system.domain.nonnegative).any(axis=1)
        level = variables[:, 5].max(axis=1)
        shift = np.where(np.isfinite(level), np.floor(level) - INVADERS, 0.0)
        after = level_logs(level - shift - INVADERS)
        growth[block] = np.where(level_logs(level) < FLOOR / 2, -np.inf, after - before + LN2 * shift)
        growth[block, level > INVADERS / 2] = np.inf
        variables[:, 3] -= np.where(variables[:, 1] != 0, shift[:, None], 0.0)
        before = after
    rate, error = mean_rate(growth[1:], np.full(ERROR_BLOCKS, float(length)))
    rate = np.where((growth == np.inf).any(axis=0), np.inf, np.where((growth == -np.inf).any(axis=0), -np.inf, rate))
    return np.where(failed, np.nan, rate), np.where(np.isfinite(rate), error, 0.0)


def invasion_signs(ensemble: Ensemble, invaders: Mask, steps: int) -> tuple[Floats, Floats]:
    """`invasion_exponents`, with up to `steps` spent only where the sign is in doubt."""
    rate, error = np.zeros((2, len(ensemble)))
    doubtful, length = np.ones(len(ensemble), dtype=bool), FEWEST_STEPS
    while doubtful.any() and length <= max(steps, FEWEST_STEPS):
        rate[doubtful], error[doubtful] = invasion_exponents(ensemble[doubtful], invaders[doubtful], length)
        doubtful &= np.abs(rate) < 2 * SIGNIFICANT * error
        length *= 4
    return rate, error


@lru_cache(maxsize=32)
def _invaded(graph: Graph, nonnegative: tuple[bool, ...]) -> Graph:
    """A widened map of the residents and of invaders in their empty states, who never act on them.

    The invaders move by the Jacobian at their own place. That is exact both where the map has a Jacobian at the
    boundary, even if its equations lose their digits there, and where it depends only on the invaders' proportions.
    """
    wide, size = Widener(Builder()), graph.variables
    build = wide.builder
    digits, powers = ([build.variable(k * 2 * size + i) for i in range(2 * size)] for k in range(2))
    invaders = [wide.number(*pair) for pair in zip(digits[size:], powers[size:], strict=True)]
    places = [
        wide.state(*(build.apply(Op.WHERE, digits[i], part[i], part[size + i]) for part in (digits, powers)))
        for i in range(size)
    ]
    residents = [wide.normal(image) for image in wide.run(graph, list(map(wide.state, digits[:size], powers[:size])))]
    pushed = []
    pushes = wide.run(with_tangents(graph), [*places, *invaders])[size:]
    for image, push, can_be_absent in zip(residents, pushes, nonnegative, strict=True):
        present = wide.settled(image).digits if can_be_absent else build.constant(1)
        pushed.append(push._replace(digits=build.apply(Op.WHERE, present, build.constant(0), push.digits)))
    return build.finish(written(wide, [*residents, *pushed]), variables=6 * size, parameters=graph.parameters)
