"""What a fit found, as the records of its result."""

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from lemmus.arrays import Floats, frozen
from lemmus.commands.fit.result import Combination, Estimate, FittedColumn, FittedModel
from lemmus.fitting.findings import Forecasts, Maximum
from lemmus.fitting.profiles import Profiles
from lemmus.fitting.residuals import autocorrelation
from lemmus.fitting.trade_offs import trade_offs
from lemmus.model.writing import model_file
from lemmus.tables.series.counts import Counts

SIMULATED_LEVELS = (0.05, 0.5, 0.95)


def aic_of(found: Maximum) -> float:
    return 2 * len(found.space) - 2 * found.value


def estimates_of(found: Maximum) -> dict[str, Estimate]:
    space, top, estimates = found.space, found.top, {}
    for i, (name, value) in enumerate(zip(space.names, found.values.tolist(), strict=True)):
        ends = found.ends[i] if found.ends else ()
        places = np.array([end.coordinate for end in ends] or [math.nan])
        interval = space.free_values(np.where(np.arange(len(space)) == i, places[:, None], top.point))[:, i]
        interval = np.where(np.isinf(places), [space.low[i], space.high[i]][: len(places)], interval)
        peaks = [top, *(peak for end in ends for peak in end.path[1:])]
        heights = np.array([peak.value - top.value + found.value for peak in peaks])
        profile = np.column_stack([space.free_values(np.array([peak.point for peak in peaks]))[:, i], heights])
        lower, upper = found.level[i]
        estimates[name] = Estimate(
            value=value,
            interval=None if np.isnan(interval).any() else _pair(interval),
            determined=bool(np.isfinite(interval).all() and not lower and not upper),
            bounds=_pair(np.array([space.low[i], space.high[i]])),
            towards="both" if lower and upper else "lower" if lower else "upper" if upper else None,
            profile=frozen(profile[np.argsort(profile[:, 0])]),
        )
    return estimates


def _pair(ends: Floats) -> tuple[float | None, float | None]:
    low, high = (end if math.isfinite(end) else None for end in ends.tolist())
    return low, high


def combinations_of(found: Maximum) -> Iterator[Combination]:
    for indices, expression, value, interval in trade_offs(found.space, Profiles(found.top, found.ends)):
        names = tuple(found.space.names[i] for i in indices)
        yield Combination(parameters=names, expression=expression, value=value, interval=interval)


def columns_of(counts: Counts, forecasts: Forecasts) -> Iterator[FittedColumn]:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        bands = np.moveaxis(np.nanquantile(forecasts.simulated, SIMULATED_LEVELS, axis=0, method="nearest"), 0, -1)
    for k, name in enumerate(counts.names):
        correlations, pairs = autocorrelation(counts, forecasts.residuals[:, k])
        yield FittedColumn(
            name=name,
            observed=frozen(counts.values[:, k]),
            predicted=frozen(forecasts.predicted[:, k]),
            residuals=frozen(forecasts.residuals[:, k]),
            autocorrelation=frozen(correlations),
            pairs=frozen(pairs),
            simulated=frozen(bands[:, k]),
            run=frozen(forecasts.simulated[0, :, k]),
        )


def ranking(names: Sequence[str], maxima: Sequence[Maximum]) -> Iterator[FittedModel]:
    """`maxima` begins with the best."""
    least = aic_of(maxima[0])
    weights = np.array([math.exp((least - aic_of(found)) / 2) if least < math.inf else 1.0 for found in maxima])
    for name, found, weight in zip(names, maxima, (weights / weights.sum()).tolist(), strict=True):
        yield FittedModel(
            name=name,
            log_likelihood=found.value,
            log_likelihood_error=found.error,
            aic=aic_of(found),
            weight=weight,
            estimates=dict(zip(found.space.names, found.values.tolist(), strict=True)),
            text=model_file(found.space.model),
        )
