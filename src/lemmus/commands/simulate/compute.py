"""What happens under noise, and what the risk is."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats, frozen
from lemmus.cluster import check_client
from lemmus.commands.arguments import (
    Start,
    checked_effort,
    checked_seed,
    checked_stage_counts,
    checked_start,
    checked_threads,
    checked_whole,
    refuse,
)
from lemmus.commands.mesh import checks_mesh
from lemmus.commands.ranges import checked_range
from lemmus.commands.simulate.long_run import LongRunFindings
from lemmus.commands.simulate.plane import cloud_points
from lemmus.commands.simulate.result import Course, Simulation, SimulationRange
from lemmus.commands.simulate.sources import Simulated, subject_of
from lemmus.commands.simulate.varied.compute import over_range
from lemmus.errors import InputError
from lemmus.fitting.distributions import counts_of
from lemmus.model.model import Model, system_of
from lemmus.model.noise.condition import condition_graph, extinction_graph
from lemmus.model.quantities import MOST_STORED_STATES, Quantity, populations, summarising
from lemmus.progress import Progress, callback, shows_progress
from lemmus.stochastic.estimates import LEVELS, median_time, risk_of
from lemmus.stochastic.long_run import LongRun
from lemmus.stochastic.process import NoisySystem
from lemmus.stochastic.runs import Runs, ensemble_of

# A run's number is one 32-bit word of the generator's counter.
MOST_RUNS = 10**9
# The result has a row for each step. With this many, its JSON takes some 30 MB for each population.
MOST_RUN_STEPS = 100_000
KEPT_RUNS = 5
MOST_KEPT_NUMBERS = 2_000_000
# The cloud has about this many points, from no more than the next many steps of each run.
CLOUD_POINTS = 4000
CLOUD_STEPS = 200


@shows_progress
@checks_mesh
def simulate(
    source: Model | str | os.PathLike[str] | Sequence[Any] | Mapping[Any, Any] | ArrayLike,
    *,
    steps: int = 50,
    runs: int = 10_000,
    start: Start = None,
    risk: str | None = None,
    keep: int | None = None,
    vary: Mapping[str, tuple[float, float]] | None = None,
    log: bool = False,
    weights: ArrayLike | Mapping[str, float] | None = None,
    stages: Sequence[str] | None = None,
    census: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    transpose: bool | None = None,
    columns: Mapping[str, str] | None = None,
    client: Any = None,
    effort: int = 1,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> Simulation | SimulationRange:
    """Follow a population under noise: its spread, the risk of a condition, and its long-run growth and stability.

    Parameters
    ----------
    source : Model, path, or several matrices
        A model with noise. Or matrices, of which one is drawn at each step: a file or DataFrame of many, or a list or
        mapping of files, arrays or DataFrames.
    steps, runs : int
        The length and the number of the runs. The long-run rates depend on neither.
    start : sequence or mapping, optional
        By default the model's own start, or one individual in each stage.
    risk : str, optional
        A condition on the states, as in "total < 20 or adults < 2". By default it is that all have died out.
    keep : int, default 5
        The runs that are kept whole, as `paths`, and saved as a census table.
    vary, log : optional
        A parameter and its range, as in {"r": (1, 3)}, and whether to space its values evenly in the logarithm.
    weights : sequence or mapping, optional
        Numbers in proportion to the chances of the matrices, in their order or by their labels.
    stages, census, sheet, range, transpose, columns : optional
        How to read the matrices, as for `demography`.
    client : distributed.Client, optional
        A Dask cluster to send blocks of runs to. It repays from about a billion steps in all.
    effort : int
        Multiplies the steps of the long-run averages. Raise it if one is said to drift.
    seed, threads, progress : optional
        The seed of the draws; the threads (by default one a core), on which no result depends; and False for no
        progress bar, or a function of the stage and its fraction.

    Returns
    -------
    Simulation or SimulationRange
        The latter with `vary`.

    Raises
    ------
    InputError
        Also if a run draws a rate that is impossible. The message names the rate.

    Examples
    --------
    >>> import lemmus
    >>> good, bad = [[0, 3], [0.5, 0.5]], [[0, 0.2], [0.2, 0.5]]
    >>> result = lemmus.simulate([good, bad], start=[50, 20], risk="total < 10")
    >>> result.log_growth_rate < result.mean_matrix_log_growth_rate
    True
    """
    steps, runs = (
        checked_whole(steps, "steps", least=1, most=MOST_RUN_STEPS),
        checked_whole(runs, "runs", least=2, most=MOST_RUNS),
    )
    effort, seed, threads = checked_effort(effort), checked_seed(seed), checked_threads(threads)
    if client is not None:
        check_client(client)
    reading: dict[str, Any] = {"census": census, "range": range, "transpose": transpose, "columns": columns}
    subject = subject_of(source, weights, stages, sheet, **reading)
    model, years = subject.model, subject.years
    system = NoisySystem.of(model, seed, threads)
    asked = _start(subject, start)
    first = system.rounded(asked)
    counted = system.skeleton.domain.counted
    if risk is None:
        condition = extinction_graph(counted, len(model.parameters))
    else:
        condition = condition_graph(risk, system.noise, model.parameters, counted)
    settings = {"steps": steps, "runs": runs, "start": tuple(asked.tolist()), "risk": risk, "effort": effort}
    plan, long_run = Runs.of(system, first, steps, condition), LongRun(system, first, effort, callback(progress))
    if vary is not None:
        if years:
            raise InputError("matrices have no parameters. Leave it out.", argument="vary")
        refuse("one set of parameter values", keep=keep)
        axis = checked_range(model, vary, log)
        return over_range(model, axis, plan, runs, long_run, settings, client, callback(progress))
    refuse("a parameter that varies", log=log or None)
    most = min(runs, max(1, MOST_KEPT_NUMBERS // ((steps + 1) * len(first))))
    kept = min(KEPT_RUNS, most) if keep is None else checked_whole(keep, "keep", least=1, most=most)
    settings["keep"] = keep
    if years:
        given = None if weights is None else tuple(years.proportions.tolist())
        settings |= {"weights": given} | (
            {"files": subject.files, "sheet": sheet, **reading} if subject.files else {"stages": years.stages}
        )

    quantities = _followed(subject)
    (hits, clips), spreads, sorted_runs = ensemble_of(plan, runs, quantities, threads, client, callback(progress))
    found = LongRunFindings(model, years, long_run, callback(progress))
    fields = found.fields()
    if condition:
        share, error, upper = map(frozen, risk_of(np.cumsum(hits), runs))
        time, doubt = median_time(share, runs)
        fields |= {
            "risk": share,
            "risk_error": error,
            "risk_upper": upper,
            "median_time": time,
            "median_time_error": doubt,
        }
    if years:
        fields |= {"matrices": years.matrices, "weights": years.weights, "labels": years.labels}
    if not long_run.linear:
        late = min(-(-steps // 2), CLOUD_STEPS)
        count = min(runs, -(-CLOUD_POINTS // late), max(2, MOST_KEPT_NUMBERS // ((late + 1) * len(first))))
        fields["cloud"] = frozen(cloud_points(model, plan.paths(count, threads, steps - late)))
    paths = plan.paths(kept, threads)
    if observed := system.noise.observed:
        drawn = counts_of(
            system.noise, list(observed.values()), paths, system.skeleton.values, np.random.default_rng(seed)
        )
        fields |= {"observed": tuple(observed), "counts": frozen(drawn)}
    return Simulation(
        model=None if years else model,
        reading=subject.reading,
        settings=settings,
        seed=seed,
        states=model.states,
        condition=risk,
        clipped_share=clips / (runs * steps),
        levels=LEVELS,
        sorted_runs=sorted_runs,
        populations=tuple(
            Course(
                name=quantity.name,
                states=tuple(model.states[i] for i in quantity.indices),
                **{name: frozen(values) for name, values in spread._asdict().items()},
            )
            for quantity, spread in zip(quantities, spreads, strict=True)
        ),
        paths=frozen(paths),
        **fields,
    )


def _start(subject: Simulated, start: Start) -> Floats:
    """A stage may go by its name in the file, or by the one that it has in a condition."""
    if subject.years is None:
        return checked_start(system_of(subject.model), start)
    by_state = isinstance(start, Mapping) and not set(start) <= set(subject.years.stages)
    return checked_stage_counts(subject.model.states if by_state else subject.years.stages, start)


def _followed(subject: Simulated) -> list[Quantity]:
    model = subject.model
    if subject.years:
        return [Quantity("total", tuple(np.arange(len(model.states)).tolist()))]
    groups = populations(model)
    return groups if len(groups) <= MOST_STORED_STATES else summarising(model, MOST_STORED_STATES)
