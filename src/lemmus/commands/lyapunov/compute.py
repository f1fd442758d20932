"""Lyapunov exponents of one orbit for each value of a parameter."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats, Mask, frozen
from lemmus.commands.arguments import Start, checked_seed, checked_threads, checked_whole, started
from lemmus.commands.lyapunov.result import Exponents
from lemmus.commands.mesh import checks_mesh
from lemmus.commands.ranges import warn_if_impossible
from lemmus.errors import InputError, warn
from lemmus.model.model import Model, parameter_index, system_of
from lemmus.progress import Progress, callback, shows_progress
from lemmus.simulation.budget import batches
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.spectrum import block_count, spectra

# An hour's work for a single orbit of a small model.
LONGEST_RUN = 10**11
# Values in one sweep; the results of more would not fit in a laptop's memory.
MOST_VALUES = 10**7


@shows_progress
@checks_mesh
def lyapunov(
    model: Model,
    *,
    vary: Mapping[str, ArrayLike] | None = None,
    start: Start = None,
    steps: int = 100_000,
    transient: int = 10_000,
    count: int = 1,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> Exponents:
    """Compute the largest Lyapunov exponents, per step, of one orbit for each value of a parameter.

    Parameters
    ----------
    model : Model
    vary : mapping, optional
        A parameter and its values, as in `{"F": [10, 20, 30]}`. Without it there is one row.
    start : sequence or mapping, optional
        The start of every orbit, as for `orbit`. Where attractors coexist, it decides which is measured.
    steps, transient : int
        Steps that are averaged over, and steps dropped before them. In chaos, halving the error takes four times the
        steps. Near a threshold orbits settle slowly, so lengthen the transient.
    count : int
        How many exponents, up to one for each state.
    seed, threads, progress : optional
        The seed of the first tangents; the threads (by default one a core), on which no result depends; and False for
        no progress bar, or a function of the stage and its fraction.

    Returns
    -------
    Exponents
        A row of `exponents` and `errors` for each value. A row is NaN if its orbit diverges. `unfinished` says so, and
        also where an orbit is stuck on an unstable point or cycle.

    Examples
    --------
    >>> import lemmus
    >>> lemmus.lyapunov(lemmus.load("logistic"), vary={"r": [2.5, 3.2]}).exponents.round(3).tolist()
    [[-0.693], [-0.916]]
    """
    system = system_of(model)
    seed, threads = checked_seed(seed), checked_threads(threads)
    steps = checked_whole(steps, "steps", least=1, most=LONGEST_RUN)
    transient = checked_whole(transient, "transient", least=0, most=LONGEST_RUN)
    if (count := checked_whole(count, "count", least=1)) > system.size:
        problem = f"{count} cannot be used, as there is at most one exponent for each state."
        raise InputError(f"{problem} Give a whole number from 1 to {system.size:,}.", argument="count")
    name, values = _checked_values(vary)
    index = None if name is None else parameter_index(model, name, "vary")
    system, first = started(system, start, {} if index is None else {index: (float(values.min()), float(values.max()))})
    # Across a conserved total nothing grows or shrinks.
    count = min(count, system.size - len(system.totals))
    report = callback(progress)
    if name is not None:
        warn_if_impossible(model, name, float(values.min()), float(values.max()))

    total = max(1, len(values))
    exponents, errors = np.empty((2, total, count))
    diverged, stuck = np.empty((2, total), dtype=bool)
    for rows in batches(np.arange(total), max(block_count(steps), count) * system.size):
        parameters = system.values[None] if index is None else system.values_with(index, values[rows])
        ensemble = Ensemble.of(system, np.tile(first, (len(rows), 1)), parameters, threads)

        def advanced(fraction: float, done: int = int(rows[0]), batch: int = len(rows)) -> None:
            report("Computing Lyapunov exponents", (done + batch * fraction) / total)

        exponents[rows], errors[rows], diverged[rows], stuck[rows] = spectra(
            ensemble, count, steps, transient, seed, advanced
        )

    exponents[diverged] = errors[diverged] = np.nan
    causes = {
        "the orbit diverges or leaves the domain": diverged,
        "the map has no finite derivative somewhere on the orbit": np.isnan(exponents).any(axis=1) & ~diverged,
    }
    notes = [f"No exponent{_where(name, values, at)}: {cause}." for cause, at in causes.items() if at.any()]
    if stuck.any():
        notes.append(
            f"The orbit is stuck on an unstable equilibrium or cycle{_where(name, values, stuck)}. The exponent is "
            "that of the point and of no attractor, and is no sign of chaos. Try another start."
        )
    return Exponents(
        model=model,
        settings={"start": tuple(first.tolist()), "steps": steps, "transient": transient, "count": count},
        seed=seed,
        unfinished=tuple(notes),
        conserved=system.totals,
        parameter=name,
        values=frozen(values),
        exponents=frozen(exponents),
        errors=frozen(errors),
    )


def _checked_values(vary: object) -> tuple[str | None, Floats]:
    if vary is None:
        return None, np.empty(0)
    if not isinstance(vary, Mapping) or len(vary) != 1:
        raise InputError(
            'expected one parameter and its values. Write, for example, vary={"F": [10, 20, 30]}.', argument="vary"
        )
    ((name, given),) = vary.items()
    remedy = f"Give a flat list of 1 to {MOST_VALUES:,} finite numbers."
    if isinstance(given, range) and len(given) > MOST_VALUES:
        raise InputError(f"there are too many values. {remedy}", argument="vary", item=name)
    try:
        values = np.atleast_1d(np.asarray(given))
    except ValueError:
        raise InputError(f"the values are nested unevenly. {remedy}", argument="vary", item=name) from None
    if values.dtype.kind not in "iuf" or values.ndim != 1 or not 0 < len(values) <= MOST_VALUES:
        raise InputError(f"these values cannot be used. {remedy}", argument="vary", item=name)
    if not np.isfinite(values).all():
        raise InputError(f"{values[~np.isfinite(values)][0]} is not finite. {remedy}", argument="vary", item=name)
    if isinstance(given, tuple) and len(given) == 2:
        warn(
            f"{name} = {given} is taken as two values, and not as a range. For a sweep, give "
            f"numpy.linspace({values[0]}, {values[1]}, 500); for two values, give a list."
        )
    return name, values.astype(float)


def _where(name: str | None, values: Floats, at: Mask) -> str:
    if name is None:
        return ""
    low, high = values[at].min(), values[at].max()
    return f" at {name} = {low:g}" if low == high else f" at {at.sum():,} values of {name} from {low:g} to {high:g}"
