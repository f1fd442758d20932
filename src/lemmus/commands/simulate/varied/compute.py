"""The risk and the long run over a range of one parameter, beside the skeleton's bifurcation diagram."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lemmus.arrays import Floats, frozen
from lemmus.bifurcation.region import Axis
from lemmus.commands.analyze.compute import analyze
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.simulate.result import SimulationRange
from lemmus.errors import InputError
from lemmus.model.model import Model
from lemmus.model.quantities import Quantity, populations
from lemmus.present.wording import counted, number
from lemmus.progress import Progress
from lemmus.stochastic.estimates import LEVELS, mean_of, risk_of
from lemmus.stochastic.growth import Rate
from lemmus.stochastic.long_run import LongRun
from lemmus.stochastic.process import Stream
from lemmus.stochastic.runs import STAGE, Runs, Tally, tallies

VARIED_VALUES = 161
# The stationary distribution is taken from this many steps of each chain, and has up to this many bins.
STATIONARY_STEPS = 512
BINS = 160
# The bins leave out this share at each end of each value's distribution, so that no rare outbreak flattens the picture.
LEFT_OUT = 0.002
# Points kept of each attractor of the skeleton.
DIAGRAM_POINTS = 64


def over_range(
    model: Model,
    axis: Axis,
    plan: Runs,
    runs: int,
    long_run: LongRun,
    settings: Mapping[str, Any],
    client: Any,
    progress: Progress,
) -> SimulationRange:
    system, name, quantity = long_run.system, list(model.parameters)[axis.index], populations(model)[0]
    values = (np.geomspace if axis.logarithmic else np.linspace)(axis.low, axis.high, VARIED_VALUES)
    rows, vary = system.skeleton.values_with(axis.index, values), {name: (axis.low, axis.high)}
    parameters = system.parameters(Stream.RUNS, rows)
    found = tallies(plan, parameters, range(runs), system.threads, client, partial(progress, STAGE))
    if not (counts := [tally for tally in found if isinstance(tally, Tally)]):
        raise InputError(f"With {name} = {values[0]:g}, {found[0]}")
    failed = np.array([isinstance(tally, InputError) for tally in found])
    fields: dict[str, Any] = {}
    if plan.condition:
        hits = np.array([tally.hits.sum() if isinstance(tally, Tally) else 0 for tally in found])
        parts = (frozen(np.where(failed, np.nan, part)) for part in risk_of(hits, runs))
        fields |= zip(("risk", "risk_error", "risk_upper"), parts, strict=True)

    rare = long_run.when_rare(rows)
    heights = np.full((len(values), 2, 1), np.nan)
    if rare and long_run.linear:
        exponents, notes = rare, ["Nothing depends on density, so there is no stationary distribution."]
    else:
        settled = long_run.lyapunov(rows, rare)
        exponents = settled.rates
        heights = np.array([quantity.of(settled.sample(k, STATIONARY_STEPS)) for k in range(len(values))])
        dying = np.array([rate.ending == "dies out" for rate in exponents])
        notes = (
            [f"{_at(name, values[dying])}, the population dies out too soon to have a long run."] if dying.any() else []
        )
        if settled.mixed.any():
            notes.append(f"{_at(name, values[settled.mixed])}, some long runs collapse, and only the others count.")
    for field, rates in (("log_growth_rate", rare), ("lyapunov", exponents)):
        pairs = [(rate.value, rate.error) for rate in rates] if rates else [(np.nan, np.nan)] * len(values)
        fields |= zip((field, f"{field}_error"), map(frozen, np.transpose(pairs)), strict=True)

    skeleton = analyze(
        model, vary=vary, log=axis.logarithmic, seed=system.seed, threads=system.threads, progress=progress
    )
    points, skeleton_exponents = _diagram(skeleton, quantity)
    return SimulationRange(
        model=model,
        settings={**settings, "vary": vary, "log": axis.logarithmic},
        seed=system.seed,
        unfinished=tuple(
            _doubts(name, values, found, {"growth rate when rare": rare or [], "Lyapunov exponent": exponents})
        ),
        parameter=name,
        range=vary[name],
        values=frozen(values),
        condition=settings["risk"],
        clipped_share=sum(tally.clips for tally in counts) / (len(counts) * runs * plan.steps),
        notes=tuple(notes),
        quantity=quantity.name,
        levels=LEVELS,
        **_distribution(heights),
        skeleton_points=points,
        skeleton_exponents=skeleton_exponents,
        **fields,
    )


def _distribution(heights: Floats) -> dict[str, Any]:
    """From (value, chain, time), with NaN for a chain that has ended. Errors come from the spread between chains."""
    quantiles, errors = np.full((2, len(heights), len(LEVELS)), np.nan)
    seen = [own[np.isfinite(own)] for own in heights]
    ends = np.array([np.quantile(own, [LEFT_OUT, 1 - LEFT_OUT]) for own in seen if own.size] or [np.array([0.0, 1.0])])
    low, high = ends.min(), ends.max()
    edges = np.linspace(
        0.0 if 0 < low < high / 2 else low,
        high if high - low > 1e-9 * abs(high) else high + (abs(high) or 1.0),
        BINS + 1,
    )
    if high > low and all((own == np.floor(own)).all() for own in seen):
        # Bins that held unequal numbers of whole counts would show as stripes.
        width = np.ceil((high - edges[0] + 1) / BINS)
        edges = np.floor(edges[0]) - 0.5 + width * np.arange(np.ceil((high - np.floor(edges[0]) + 1) / width) + 1)
    density = np.zeros((len(heights), len(edges) - 1))
    for k, own in ((k, own) for k, own in enumerate(seen) if own.size):
        density[k] = np.histogram(own, edges)[0] / own.size
        quantiles[k] = np.quantile(own, LEVELS)
        # The error of the share below a quantile, carried back through the distribution.
        below = ((heights[k, ..., None] <= quantiles[k]) - np.array(LEVELS)) * np.isfinite(heights[k, ..., None])
        reach = mean_of(below.sum(axis=1) * len(below) / own.size)[1]
        errors[k] = np.ptp(np.quantile(own, np.clip([LEVELS - reach, LEVELS + reach], 0, 1)), axis=0) / 2
    found = {"quantiles": quantiles, "quantiles_error": errors, "edges": edges, "density": density}
    return {name: frozen(values) for name, values in found.items()}


def _diagram(skeleton: Analysis, quantity: Quantity) -> tuple[Floats, Floats]:
    points, exponents = [], []
    for sample in skeleton.samples:
        for a in (a for a in sample.attractors if a.type not in ("divergent", "unresolved") and a.points is not None):
            points += [(sample.value, height) for height in quantity.of(np.asarray(a.points)[:DIAGRAM_POINTS]).tolist()]
            exponents += [] if a.lyapunov is None else [(sample.value, a.lyapunov)]
    return frozen(np.reshape(points, (-1, 2))), frozen(np.reshape(exponents, (-1, 2)))


def _at(name: str, values: Floats) -> str:
    if len(values) == 1:
        return f"At {name} = {number(values[0], 4)}"
    return f"At {counted(len(values), 'value')} of {name} from {number(values[0], 4)} to {number(values[-1], 4)}"


def _doubts(
    name: str, values: Floats, found: Sequence[Tally | InputError], rates: Mapping[str, Sequence[Rate]]
) -> Iterator[str]:
    if failed := [k for k, tally in enumerate(found) if isinstance(tally, InputError)]:
        yield f"{_at(name, values[failed])}, the runs failed. At the first, {found[failed[0]]}"
    for subject, own in rates.items():
        if broken := [k for k, rate in enumerate(own) if rate.ending == "broken" and k not in failed]:
            yield f"{_at(name, values[broken])}, the {subject} is unresolved. At the first: {own[broken[0]].breach}"
        if drifting := [k for k, rate in enumerate(own) if rate.drifting]:
            yield f"{_at(name, values[drifting])}, the {subject} was still drifting, and its error allows for that."
