"""Which parameters fit some counts, and which regime the population is in."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lemmus.arrays import frozen, some
from lemmus.commands.arguments import checked_effort, checked_seed, checked_threads, refuse
from lemmus.commands.fit.dynamics import FittedDynamics
from lemmus.commands.fit.free import Free, bounds_in, checked_free, has_name
from lemmus.commands.fit.records import aic_of, columns_of, combinations_of, estimates_of, ranking
from lemmus.commands.fit.result import Estimate, Fit
from lemmus.commands.mesh import checks_mesh
from lemmus.commands.ranges import checked_range
from lemmus.errors import InputError
from lemmus.fitting.findings import Maximum
from lemmus.fitting.hidden import HiddenFit
from lemmus.fitting.observed import ObservedFit
from lemmus.fitting.residuals import misfits
from lemmus.fitting.space import SearchSpace
from lemmus.model.file import load
from lemmus.model.graph import Op
from lemmus.model.model import Model, noise_of, parameter_index, parameter_name, system_of
from lemmus.model.names import counted, listed, quoted
from lemmus.progress import Progress, callback, shows_progress
from lemmus.simulation.measures.seasonal import all_year
from lemmus.tables.series.counts import Counts
from lemmus.tables.series.reading import CountOptions, read_counts

ModelLike: TypeAlias = Model | str | os.PathLike[str]

MOST_MODELS = 20
# The states that the counts show, from which the diagram's orbits start.
CENSUS_STARTS = 4
# Unless it is given a range, a diagram goes from 0 to this many times the estimate.
DIAGRAM_REACH = 3.0


class _Candidate(NamedTuple):
    name: str
    counts: Counts
    method: ObservedFit | HiddenFit


@shows_progress
@checks_mesh
def fit(
    model: ModelLike | Sequence[ModelLike] | Mapping[str, ModelLike],
    data: Any,
    *,
    free: Free = None,
    columns: Mapping[str, str] | None = None,
    time: str | None = None,
    replicate: str | Sequence[str] | None = None,
    where: str | Sequence[str] | None = None,
    start_time: float | str | None = None,
    step: float | str | None = None,
    sheet: str | None = None,
    vary: str | Mapping[str, tuple[float, float]] | None = None,
    effort: int = 1,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> Fit:
    """Estimate a model's parameters from census counts, with their intervals and the regime that they imply.

    With [noise] alone the counts are the states, and the likelihood is exact. With [observe] the states are hidden,
    and a particle filter gives it.

    Parameters
    ----------
    model : Model, path, or several of them
        Several, in a list or by name in a mapping, are fitted to the same counts and ranked by their AIC.
    data : path or DataFrame
        A row for each census, or for each count.
    free : sequence or mapping, optional
        The parameters to estimate. Each keeps the sign that it has in the model, unless a mapping gives its bounds, as
        in {"r": None, "s": (0, 1)}. A hidden state's name stands for its start. Without any, the likelihood is only
        evaluated.
    columns : mapping, optional
        The column of each state, or of each name in [observe], where that has another name.
    time, replicate : str, optional
        The column of the times, if it is not evident; and any that tells independent series apart.
    where : str or sequence, optional
        Conditions that a row must meet: "Label=P*", with * for any letters, or a comparison such as "Time>=4".
    start_time : float or str, optional
        The time of the model's [initial], for hidden states. By default it is the first in the data.
    step : float or str, optional
        The time that one step of the model takes, as in 2 or "2 weeks". By default it is the usual interval.
    sheet : str, optional
        The sheet of a workbook, or the variable of an R file.
    vary : str or mapping, optional
        The parameter of the figure's bifurcation diagram, or that with its range, as in {"b": (0, 20)}.
    effort : int
        Multiplies the starts, the refits and the limit on the particles.
    seed, threads, progress : optional
        The seed of the starts and draws; the threads (by default one a core), on which no result depends; and False
        for no progress bar, or a function of the stage and its fraction.

    Returns
    -------
    Fit
        Its `model` has the estimates, and is ready for `analyze` and `simulate`.

    Raises
    ------
    InputError
        Also if a count cannot arise under the model. The message names its row.

    Examples
    --------
    >>> import lemmus
    >>> model = lemmus.Model(map={"N": "N*exp(r*(1 - N/50))"}, noise={"N": "lognormal(0.1)"}, parameters={"r": 1.5})
    >>> counts = lemmus.simulate(model.set(r=2.3), start=[30], steps=60, runs=2, keep=1).to_pandas("runs")
    >>> result = lemmus.fit(model, counts, free=["r"])
    >>> round(result.estimates["r"].value, 1), result.attractor.period
    (2.3, 2)
    """
    effort, seed, threads = checked_effort(effort), checked_seed(seed), checked_threads(threads)
    models, asked, report = _named(model), checked_free(free), callback(progress)
    hidden = _are_hidden(models)
    if not hidden:
        refuse("a model with [observe], whose states are hidden", start_time=start_time)
    reading = CountOptions(columns, time, replicate, where, start_time, step, sheet)
    candidates = []
    for name, own in models.items():
        # A name that no model has is refused with the first.
        names = [key for key in asked if has_name(own, key) or not any(has_name(m, key) for m in models.values())]
        space = SearchSpace.of(own, bounds_in(own, {key: asked[key] for key in names}))
        laws = list(space.noise.observed or space.noise.scatter)
        counts = read_counts(data, laws if hidden else own.states, laws[0] if len(laws) == 1 else None, reading)
        method = (HiddenFit if hidden else ObservedFit)(space, counts, effort, seed, threads, report)
        candidates.append(_Candidate(name, counts, method))
        if vary is not None and len(models) == 1:
            _checked_vary(own, vary)
    notes = list(_on_the_same_counts(candidates))
    fits = sorted(((_maximum(candidate), candidate) for candidate in candidates), key=lambda pair: aic_of(pair[0]))
    found, (_, counts, method) = fits[0]
    fitted, estimates = found.space.model_at(found.values), estimates_of(found)
    forecasts, starts = method.forecasts(found), method.states(found, CENSUS_STARTS)
    dynamics = FittedDynamics(fitted, starts, seed, threads, report)
    fields = dynamics.at_estimate()
    if found.ends:
        sample, rng = method.sample(found), np.random.default_rng(seed)
        fields |= dynamics.over_sample(found, sample, some(starts.T != 0), rng)
    if axis := _diagram_axis(fitted, estimates, vary):
        fields["diagram"] = dynamics.diagram(*axis)
    others = [f"{candidate.name}: {doubt}" for other, candidate in fits[1:] for doubt in _doubts(other)]
    file = {"file": os.fsdecode(data)} if isinstance(data, str | os.PathLike) else {}
    result = Fit(
        model=fitted,
        settings={"free": asked, **_plain(reading._asdict()), "vary": vary, "effort": effort, **file},
        seed=seed,
        unfinished=(*_doubts(found), *dynamics.doubts, *others),
        method="particle filter" if hidden else "one-step",
        particles=found.particles,
        least_effective=found.least_effective,
        log_likelihood=found.value,
        log_likelihood_error=found.error,
        aic=aic_of(found),
        terms=int(method.used.sum()),
        estimates=estimates,
        combinations=tuple(combinations_of(found)),
        reading=(*counts.reading, *method.left_out()),
        notes=(*notes, *found.notes, *dynamics.notes),
        misfits=tuple(misfits(counts, forecasts.predicted, forecasts.residuals)),
        models=tuple(ranking([candidate.name for _, candidate in fits], [other for other, _ in fits])),
        labels=counts.labels,
        time_name=counts.time_name,
        times=frozen(counts.times),
        steps=frozen(counts.steps),
        series=frozen(counts.series),
        columns=tuple(columns_of(counts, forecasts)),
        **fields,
    )
    return all_year(result, fitted)


def _plain(reading: Mapping[str, Any]) -> dict[str, Any]:
    """With a tuple for any list, and text for a date."""
    plain = {key: tuple(value) if isinstance(value, list) else value for key, value in reading.items()}
    return {key: v if isinstance(v, tuple | Mapping | int | float | None) else str(v) for key, v in plain.items()}


def _named(given: object) -> dict[str, Model]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    items = list(given.values() if isinstance(given, Mapping) else given if several else [given])  # type: ignore[call-overload]
    if not 0 < len(items) <= MOST_MODELS:
        raise InputError(f"{len(items)} are given. Give from 1 to {MOST_MODELS}.", argument="model")
    models: dict[str, Model] = {}
    for number, item in enumerate(items, 1):
        model = load(item) if isinstance(item, str | os.PathLike) else item
        system_of(model)
        name = PurePath(item).name if item is not model else model.title or f"model {number}"
        name = str(list(given)[number - 1]) if isinstance(given, Mapping) else name
        models[f"{name} ({number})" if name in models else name] = model
    return models


def _are_hidden(models: Mapping[str, Model]) -> bool:
    """Whether the models need a filter. Raises an InputError for one that has no likelihood."""
    hidden = []
    for name, model in models.items():
        noise, state, place = noise_of(model), model.states[0], f"{name}: " if len(models) > 1 else ""
        observe = f'{state} = "poisson({state})" under [observe]'
        if noise is None:
            raise InputError(
                f"{place}the model has no noise, so the counts have no likelihood. If they are the states themselves, "
                f'add {state} = "lognormal(s)" under [noise], with a parameter s. If they have errors, add {observe}.'
            )
        if not noise.observed and (noise.drawn or noise.individuals.any()):
            raise InputError(
                f"{place}with [environment] or demographic = true, a count has no exact likelihood, and a filter is "
                f"needed. Say how the counts arise from the states, as in {observe}. Or use [noise] alone."
            )
        hidden.append(bool(noise.observed))
    if len(set(hidden)) > 1:
        raise InputError(
            "some of the models have [observe] and some do not, so their likelihoods are not of the same thing: "
            "one without it takes each series' first census as given. Give all of them [observe], or none."
        )
    return hidden[0]


def _on_the_same_counts(candidates: Sequence[_Candidate]) -> Iterator[str]:
    """Confine the models to the counts that all of them can use, since only then can they be compared."""

    def places(candidate: _Candidate) -> list[list[str]]:
        rows, columns = candidate.counts.values.shape
        return [[candidate.counts.place(row, column) for column in range(columns)] for row in range(rows)]

    if len(candidates) == 1:
        return
    tables = [np.array(places(candidate)) for candidate in candidates]
    own = [set(table[candidate.method.used].tolist()) for table, candidate in zip(tables, candidates, strict=True)]
    shared = set.intersection(*own)
    if shared == set.union(*own):
        return
    if not shared or isinstance(candidates[0].method, HiddenFit):
        sizes = [f"{quoted(candidate.name)} {len(used)}" for candidate, used in zip(candidates, own, strict=True)]
        raise InputError(f"the models use different counts ({listed(sizes)}). Give them all the same columns.")
    for table, candidate in zip(tables, candidates, strict=True):
        assert isinstance(candidate.method, ObservedFit)
        candidate.method.confine(np.isin(table, list(shared)))
    yield f"To be comparable, all the models were fitted to the {counted(len(shared), 'count')} that each can predict."


def _maximum(candidate: _Candidate) -> Maximum:
    terms, free = int(candidate.method.used.sum()), len(candidate.method.space)
    if terms <= free:
        cause = f"only {counted(terms, 'count')} can be used, for {counted(free, 'free parameter')}."
        raise InputError(f"{cause} Give more counts, or fix some of the parameters.")
    return candidate.method.maximum()


def _doubts(found: Maximum) -> Iterator[str]:
    yield from found.doubts
    if not found.top.settled:
        yield (
            "The search stopped while the likelihood was still rising, so these are not true estimates. That happens "
            "where a spread tends to 0, or at a limit that the model sets. Give the parameters bounds, or fix some."
        )
    if len(found.space) and not found.ends:
        yield "The intervals and the shares of the regimes are unresolved."
    for name, ends in zip(found.space.names, found.ends, strict=False):
        if np.isnan([end.coordinate for end in ends]).any():
            yield f"The interval of {name} is unresolved: its profile could not be followed to the end."


def _checked_vary(model: Model, vary: object) -> tuple[str, tuple[float, float] | None]:
    if isinstance(vary, str):
        parameter_index(model, vary, "vary")
        return parameter_name(model, vary, "vary"), None
    axis = checked_range(model, vary)
    return list(model.parameters)[axis.index], (axis.low, axis.high)


def _diagram_axis(
    model: Model, estimates: Mapping[str, Estimate], vary: object
) -> tuple[str, tuple[float, float]] | None:
    """By default, the first of the model's own ranges, or else the first well-determined parameter of the skeleton."""
    parameters = list(model.parameters)
    acting = [parameters[int(node.value)] for node in system_of(model).graph.nodes if node.op is Op.PARAMETER]
    free = sorted((name for name in estimates if name in acting), key=lambda name: not estimates[name].determined)
    if vary is not None and (not isinstance(vary, str) or has_name(model, vary)):
        name, ends = _checked_vary(model, vary)
    elif choices := [*(name for name in model.vary if name in free), *free, *model.vary, *acting]:
        name, ends = choices[0], None
    else:
        return None
    if ends:
        return name, ends
    value, estimate = model.parameters[name], estimates.get(name)
    shown = [value, *(end for end in (estimate and estimate.interval) or () if end is not None)]
    low, high = model.vary.get(name) or sorted((0.0, DIAGRAM_REACH * value or 1.0))
    low, high = min(low, *shown), max(high, *shown)
    least, most = estimate.bounds if estimate else (None, None)
    return name, (low if least is None else max(low, least), high if most is None else min(high, most))
