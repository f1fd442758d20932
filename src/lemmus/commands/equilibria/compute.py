"""The equilibria or cycles of a model at its own parameter values."""

import numpy as np

from lemmus.bifurcation.cycles import from_peak
from lemmus.bifurcation.jury import equilibrium_record
from lemmus.bifurcation.search import SearchBudget, find_cycles
from lemmus.commands.arguments import checked_effort, checked_seed, checked_whole
from lemmus.commands.equilibria.result import Equilibria
from lemmus.commands.mesh import checks_mesh
from lemmus.model.model import Model, system_of
from lemmus.model.transformations.totals import holding_totals
from lemmus.progress import Progress, callback, shows_progress
from lemmus.simulation.measures.seasonal import all_year

# Newton's method from short orbits seldom closes a longer cycle. `orbit` and `attractors` find longer stable ones.
LONGEST_SOLVED = 256


@shows_progress
@checks_mesh
def equilibria(
    model: Model, *, period: int = 1, effort: int = 1, seed: int = 0, progress: Progress | bool | None = None
) -> Equilibria:
    """Find the equilibria in the model's domain, stable or not, with their multipliers and Jury conditions.

    No guess is needed: extinction, equilibria with some states absent, and interior ones are all searched for.

    Parameters
    ----------
    model : Model
    period : int
        Above 1, find the cycles of this least period instead. For long stable ones, `attractors` serves better.
    effort : int
        Multiplies the length of the search. Raise it if `unfinished` says that there may be more.
    seed, progress : optional
        The seed of the random starts; and False for no progress bar, or a function of the stage and its fraction.

    Returns
    -------
    Equilibria
        Its `equilibria` are in order of the number of states that are present, and then of size.

    Examples
    --------
    >>> import lemmus
    >>> result = lemmus.equilibria(lemmus.load("logistic").set(r=2.5))
    >>> [(e.points.round(6).tolist(), e.stable) for e in result.equilibria]
    [([[0.0]], False), ([[0.6]], True)]
    """
    system = holding_totals(system_of(model))
    effort = checked_effort(effort)
    seed = checked_seed(seed)
    period = checked_whole(period, "period", least=1, most=LONGEST_SOLVED)
    quiet_rounds = (2 if period == 1 else 4) * effort
    search = SearchBudget(starts=400 if period == 1 else 1000, quiet_rounds=quiet_rounds, rounds=8 * quiet_rounds)
    found = find_cycles(system, period, system.values[None], search, np.random.default_rng(seed), callback(progress))
    cycles = sorted(found.cycles[0], key=lambda points: (np.count_nonzero(points), points.sum()))
    result = Equilibria(
        model=model,
        settings={"period": period, "effort": effort},
        seed=seed,
        unfinished=found.unfinished,
        conserved=system.totals,
        equilibria=tuple(equilibrium_record(system, from_peak(points)) for points in cycles),
    )
    return all_year(result, model)
