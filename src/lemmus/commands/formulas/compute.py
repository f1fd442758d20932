"""A model's equilibria, stability conditions and thresholds in closed form."""

from numbers import Real
from types import MappingProxyType

from lemmus.commands.arguments import checked_seed
from lemmus.commands.formulas.result import Formulas
from lemmus.errors import InputError
from lemmus.exact.formulas.derivation import Derivation
from lemmus.model.model import Model, parameter_index, system_of
from lemmus.model.spreading import has_kernels
from lemmus.progress import Progress, callback, shows_progress

# Beyond these, the formulas would fill pages even where they could be found.
MOST_FORMULA_STATES = 12
MOST_OPERATIONS = 1000


@shows_progress
def formulas(
    model: Model,
    *,
    solve_for: str | None = None,
    time_limit: float = 20.0,
    seed: int = 0,
    progress: Progress | bool | None = None,
) -> Formulas:
    """Derive R0, the equilibria, their Jacobians and Jury conditions, and one parameter's thresholds in closed form.

    Parameters
    ----------
    model : Model
        A smooth map of at most 12 states. Beyond three or four, few thresholds have a closed form.
    solve_for : str, optional
        The parameter of the thresholds: by default the first in the model's `vary`, or else one that scales a density
        response. If there is no closed form for one, try a fecundity.
    time_limit : float, default 20
        The seconds after which each step of the algebra is stopped. Raise it if `unfinished` says that one was.
    seed : int, default 0
        Fixes the random parameters at which each formula is checked numerically.
    progress : bool or callable, optional
        True shows a bar, as a notebook does by default. A function gets each stage and the share of it that is done.

    Returns
    -------
    Formulas
        Those that passed the check. Its `unfinished` says what was withheld, stopped or not found.

    Examples
    --------
    >>> import lemmus
    >>> result = lemmus.formulas(lemmus.load("ricker"), solve_for="r")
    >>> [threshold.expression for threshold in result.thresholds if threshold.type == "flip"]
    ['2']
    """
    system = system_of(model)
    seed = checked_seed(seed)
    if not isinstance(time_limit, Real) or isinstance(time_limit, bool) or not 0 < time_limit < 1e9:
        raise InputError(
            f"{time_limit!r} cannot be used. Give a positive number of seconds, such as 20.", argument="time_limit"
        )
    if solve_for is not None:
        solve_for = system.parameters[parameter_index(model, solve_for, "solve_for")]
    if has_kernels(system.graph):
        raise InputError(
            "An integral projection model has no formulas: its equilibria and thresholds depend on integrals over "
            "size. Find them numerically with equilibria and analyze, or write a few stages with a survival matrix."
        )
    if system.size > MOST_FORMULA_STATES or len(system.graph.nodes) > MOST_OPERATIONS:
        raise InputError(
            f"The model is too large for formulas: it has {system.size:,} states and {len(system.graph.nodes):,} "
            f"operations, and the limits are {MOST_FORMULA_STATES} and {MOST_OPERATIONS:,}. Use fewer classes, "
            "or find its thresholds numerically with analyze."
        )
    work = Derivation(model, solve_for, callback(progress))
    work.run(float(time_limit), seed)
    return Formulas(
        model=model,
        settings={"solve_for": solve_for, "time_limit": float(time_limit)},
        seed=seed,
        unfinished=tuple(dict.fromkeys(work.unfinished)),
        parameter=work.parameter,
        variable=work.variable,
        densities=MappingProxyType(work.densities),
        net_reproductive_rates=MappingProxyType(work.rates),
        equilibria=tuple(work.equilibria),
        thresholds=tuple(work.thresholds),
        implicit_thresholds=tuple(work.implicit),
        notes=tuple(dict.fromkeys(work.notes)),
    )
