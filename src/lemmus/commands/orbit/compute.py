"""What becomes of one population."""

import numpy as np

from lemmus.arrays import frozen
from lemmus.commands.arguments import Start, checked_seed, checked_threads, started
from lemmus.commands.mesh import checks_mesh
from lemmus.commands.orbit.result import Orbit
from lemmus.model.averages import averages_of
from lemmus.model.model import Model, system_of
from lemmus.model.quantities import described
from lemmus.progress import Progress, callback, shows_progress
from lemmus.simulation.classify import classify, with_extents
from lemmus.simulation.community import Community
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.measures.means import LONE_MEAN_STEPS, with_means
from lemmus.simulation.measures.seasonal import all_year, with_seasons

# Steps kept as a time series: enough to show the approach to most attractors.
SERIES_STEPS = 1000
ORBIT_INVASION_STEPS = 2**18


@shows_progress
@checks_mesh
def orbit(
    model: Model,
    *,
    start: Start = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> Orbit:
    """Follow one start until it is clear where it ends: an equilibrium, a cycle, chaos, extinction, and so on.

    Parameters
    ----------
    model : Model
    start : sequence or mapping, optional
        A number for each state, in order or by name. By default it is the model's [initial], or else a generic start
        on the model's own scale. Other starts may end elsewhere, which `attractors` shows.
    seed, threads, progress : optional
        The seed of the first tangents; the threads (by default one a core), on which no result depends; and False for
        no progress bar, or a function of the stage and its fraction.

    Returns
    -------
    Orbit
        The `attractor`, and the first steps as a `series`. An orbit that stays doubtful is unresolved, with the reason.

    Examples
    --------
    >>> import lemmus
    >>> attractor = lemmus.orbit(lemmus.load("logistic").set(r=3.5), start=[0.2]).attractor
    >>> attractor.type, attractor.period
    ('cycle', 4)
    """
    seed, threads = checked_seed(seed), checked_threads(threads)
    system, state = started(system_of(model), start)
    first = Ensemble.of(system, state[None], system.values, threads)
    (attractor,) = classify(system, state[None], system.values, seed=seed, threads=threads, progress=callback(progress))
    attractor = Community(system, system.values[None]).interpreted(attractor, system.values, ORBIT_INVASION_STEPS)
    (attractor,) = with_extents(system, [attractor], described(model), threads)
    (attractor,) = with_means(averages_of(model), system, [attractor], system.values, LONE_MEAN_STEPS, threads)
    series = np.concatenate([first.states, first.following(SERIES_STEPS)[0]])
    diverged = np.logical_or.accumulate(system.domain.outside(series).any(axis=1))
    result = Orbit(
        model=model,
        settings={"start": tuple(first.states[0].tolist())},
        seed=seed,
        unfinished=(f"The orbit is unresolved: {attractor.reason}.",) if attractor.type == "unresolved" else (),
        conserved=system.totals,
        attractor=with_seasons(model, attractor),
        series=frozen(series[~diverged]),
    )
    return all_year(result, model)
