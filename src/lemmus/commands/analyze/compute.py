"""The main job: what happens as one parameter changes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from lemmus.arrays import Floats
from lemmus.bifurcation.branch_set import LONGEST_PERIOD, equilibrium_branches
from lemmus.bifurcation.records import Bifurcation, is_continuum
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.analyze.seasonal import with_seasonal_regimes
from lemmus.commands.arguments import checked_effort, checked_seed, checked_threads
from lemmus.commands.mesh import checks_mesh
from lemmus.commands.ranges import checked_range
from lemmus.errors import InputError
from lemmus.extras import require
from lemmus.model.averages import Averages, averages_of, chosen_average
from lemmus.model.model import Model, size_cycles_of, system_of
from lemmus.model.transformations.totals import holding_totals
from lemmus.progress import Progress, callback, shows_progress
from lemmus.sweep.cascades import find_cascades
from lemmus.sweep.events import find_events
from lemmus.sweep.harvest.hydra import hydra_effects
from lemmus.sweep.harvest.means import SWEEP_MEAN_STEPS, averaged
from lemmus.sweep.harvest.optima import find_optima
from lemmus.sweep.precompile import compiling_ahead
from lemmus.sweep.records import Event, Regime
from lemmus.sweep.regimes import Regimes
from lemmus.sweep.residents import Residents
from lemmus.sweep.sweep import EXPLORING_STARTS, UNIFORM_STARTS, Sweep

_Interval = TypeVar("_Interval", Regime, Event)


@shows_progress
@checks_mesh
def analyze(
    model: Model,
    *,
    vary: Mapping[str, tuple[float, float]] | None = None,
    log: bool = False,
    regimes: bool = True,
    prove: bool = False,
    maximize: str | None = None,
    effort: int = 1,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> Analysis:
    """Find the equilibria, cycles and other attractors over a range of one parameter, and where they change.

    Parameters
    ----------
    model : Model
    vary : mapping, optional
        The parameter and the ends of its range, as in `{"F": (5, 60)}`. The default is the first of `model.vary`.
    log : bool
        Space the values that are searched evenly in the logarithm, which suits a range of several decades.
    regimes : bool
        If False nothing is simulated, which is quicker. That leaves the equilibria, the cycles that branch off them,
        and their bifurcations.
    prove : bool
        Give each bifurcation a computer-assisted `proof`, or the reason why it has none.
    maximize : str, optional
        An output, state or total. The `optima` then say where its long-run mean is greatest, and how safe that is.
    effort : int
        Multiplies the number of values and the limits on the work. To see narrow regimes, first narrow the range.
    seed, threads, progress : optional
        The seed of the random starts; the threads (by default one a core), on which no result depends; and False for
        no progress bar, or a function of the stage and its fraction.

    Returns
    -------
    Analysis
        The `bifurcations`, `regimes`, `events` and `branches`. `unfinished` says where a limit was reached.

    Examples
    --------
    >>> import lemmus
    >>> result = lemmus.analyze(lemmus.load("logistic"), vary={"r": (2.5, 3.5)}, regimes=False)
    >>> [(b.type, b.period, round(b.parameters["r"], 4)) for b in result.bifurcations]
    [('flip', 1, 3.0), ('flip', 2, 3.4495)]
    """
    system = system_of(model)
    effort = checked_effort(effort)
    seed = checked_seed(seed)
    axis = checked_range(model, vary, log)
    index, low, high = axis.index, axis.low, axis.high
    system = holding_totals(system, {index: (low, high)})
    threads, progress = checked_threads(threads), callback(progress)
    averages, name = (averages_of(model), None) if maximize is None else chosen_average(model, maximize, "maximize")
    if name and not regimes:
        reason = "the best value may lie on a cycle or in chaos, which only simulation finds"
        raise InputError(f"{reason}. Leave out --no-regimes, or regimes=False.", argument="maximize")
    if prove:
        require("proofs", "Proving")

    with compiling_ahead(system, threads, bool(regimes)):
        branch_set = equilibrium_branches(system, axis, np.random.default_rng(seed), progress, effort, threads=threads)
        branch_set.join()
        sweep = Sweep(branch_set, axis, effort, seed, threads, progress) if regimes else None
        residents = Residents(sweep) if sweep else None
        if sweep:
            sweep.run()
    events: list[Event] = []
    partition = None
    if sweep:
        branch_set.join()
        identities = sweep.identities()
        events = find_events(sweep, identities)
        partition = Regimes(sweep, identities, events)
    branches = tuple(branch.record() for branch in branch_set.branches)
    continua = {i for i, branch in enumerate(branches) if is_continuum(branch, high - low)}
    result = Analysis(
        model=model,
        settings={
            "vary": {system.parameters[index]: (low, high)},
            "effort": effort,
            "samples": len(sweep.values) if sweep else 0,
            "starts": UNIFORM_STARTS + EXPLORING_STARTS if sweep else 0,
            "longest_period": LONGEST_PERIOD,
            "log": (system.parameters[index],) if axis.logarithmic else (),
            "regimes": bool(regimes),
            "prove": bool(prove),
            **({"maximize": name} if name else {}),
        },
        seed=seed,
        unfinished=(*branch_set.unfinished, *(sweep.unfinished if sweep else ())),
        conserved=system.totals,
        parameter=system.parameters[index],
        range=(low, high),
        bifurcations=tuple(_on_continuum(b) if b.branch in continua else b for b in branch_set.bifurcations()),
        regimes=tuple(partition.regimes() if partition else ()),
        events=tuple(events),
        branches=branches,
        samples=tuple(partition.samples() if partition else ()),
        invadable=tuple(residents.invadable(events) if residents else ()),
    )
    if sweep:
        result = _with_means(result, sweep, averages, name)
    result = with_seasonal_regimes(result)
    if prove:
        result = _with_proofs(result, branch_set.problem.typical, effort, progress)
    return replace(result, cascades=find_cascades(result))


def _with_means(result: Analysis, sweep: Sweep, averages: Averages, name: str | None) -> Analysis:
    """The samples are many, so they get runs of their own only if a mean is to be maximized."""
    result = replace(
        result,
        regimes=averaged(averages, sweep, result.regimes, SWEEP_MEAN_STEPS),
        invadable=averaged(averages, sweep, result.invadable, SWEEP_MEAN_STEPS),
        samples=averaged(averages, sweep, result.samples, SWEEP_MEAN_STEPS if name else 0),
    )
    if name is None:
        return result
    optima = find_optima(averages, name, sweep, result)
    return replace(result, optima=optima, hydra_effects=hydra_effects(averages, name, sweep, result))


def _on_continuum(bifurcation: Bifurcation) -> Bifurcation:
    """One multiplier is 1 all along a continuum, so a second one there is no resonance, and no normal form applies."""
    note = "the point lies on a continuum of solutions, which exists at this value only"
    return replace(bifurcation, criticality=None, coefficient=None, note=note)


def _with_proofs(result: Analysis, typical: Floats, effort: int, progress: Progress) -> Analysis:
    """A proof refines the last digits of a threshold, and whatever starts or ends there moves with it."""
    from lemmus.exact.proofs.theorems import proved

    if size_cycles_of(result.model):
        reason = (
            "not attempted: proofs do not cover integral projection models; write a few stages with a survival matrix"
        )
        return replace(result, bifurcations=tuple(replace(b, unproved=reason) for b in result.bifurcations))
    if result.conserved:
        reason = "not attempted: the map conserves a total; write one state as what the others leave of it"
        return replace(result, bifurcations=tuple(replace(b, unproved=reason) for b in result.bifurcations))
    span, name = result.range[1] - result.range[0], result.parameter
    bifurcations = proved(result.model, result.bifurcations, typical, span, effort=effort, progress=progress)
    moved = {
        old.parameters[name]: new.parameters[name]
        for old, new in zip(result.bifurcations, bifurcations, strict=True)
        if new.proof
    }

    def shifted(item: _Interval) -> _Interval:
        return replace(item, start=moved.get(item.start, item.start), end=moved.get(item.end, item.end))

    return replace(
        result,
        bifurcations=tuple(bifurcations),
        regimes=tuple(map(shifted, result.regimes)),
        events=tuple(map(shifted, result.events)),
        invadable=tuple(map(shifted, result.invadable)),
    )
