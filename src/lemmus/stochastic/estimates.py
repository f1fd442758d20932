"""Estimates from samples, each with its standard error."""

from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
UPPER_CONFIDENCE = 0.95
# Cochran's rule: a mean is near normal, and so has an error, once the samples are this many times the squared skewness.
SAMPLES_PER_SKEW = 25


class Spread(NamedTuple):
    """For each of some samples, the quantiles at the `LEVELS`, and the mean."""

    quantiles: Floats
    quantiles_error: Floats
    mean: Floats
    mean_error: Floats


class Risk(NamedTuple):
    """Shares of the runs. `upper` is Clopper and Pearson's one-sided bound."""

    share: Floats
    error: Floats
    upper: Floats


@np.errstate(all="ignore")
def spread_of(samples: Floats) -> Spread:
    """Of each row. A quantile's error is half the gap between the ranks one binomial deviation either side.

    The mean's error is NaN where a few samples decide the mean, since those that were not drawn may then be far larger.
    """
    ordered, count, levels = np.array(samples, order="C"), samples.shape[1], np.array(LEVELS)
    ordered.sort(axis=1)
    middle, reach = levels * (count - 1), np.sqrt(count * levels * (1 - levels))
    low, centre, high = (
        ordered[:, np.clip(np.rint(middle + side * reach), 0, count - 1).astype(np.intp)] for side in (-1, 0, 1)
    )
    # In units of the largest, so that no square overflows.
    units = np.maximum(np.abs(ordered[:, [0, -1]]).max(axis=1), np.finfo(float).tiny)
    ordered /= units[:, None]
    mean, error = mean_of(ordered, axis=1)
    ordered -= mean[:, None]
    squares = ordered * ordered
    skewness = np.einsum("ij,ij->i", squares, ordered) / count / squares.mean(axis=1) ** 1.5
    error = np.where(SAMPLES_PER_SKEW * skewness**2 > count, np.nan, error)
    return Spread(centre, high / 2 - low / 2, mean * units, error * units)


def mean_of(samples: Floats, axis: int = 0) -> tuple[Floats, Floats]:
    """The mean of independent samples, and its error."""
    return samples.mean(axis=axis), samples.std(axis=axis, ddof=1) / np.sqrt(samples.shape[axis])


def risk_of(hits: Integers, runs: int) -> Risk:
    """From the number of runs that were hit. The error is at Jeffreys' estimate, so it is never 0."""
    from scipy.special import betaincinv

    counts, where = np.unique(hits, return_inverse=True)
    upper = np.where(counts < runs, betaincinv(counts + 1, np.maximum(runs - counts, 1), UPPER_CONFIDENCE), 1.0)
    smoothed = (hits + 0.5) / (runs + 1)
    return Risk(hits / runs, np.sqrt(smoothed * (1 - smoothed) / runs), upper[where])


def median_time(risk: Floats, runs: int) -> tuple[int, float] | tuple[None, None]:
    """The first step by which half of the runs were hit, and its error. None if that lies beyond the last step."""
    if risk[-1] < 0.5:
        return None, None
    reach = 0.5 / np.sqrt(runs)
    early, middle, late = np.searchsorted(risk, [0.5 - reach, 0.5, 0.5 + reach]).tolist()
    return middle, (late - early) / 2 if late < len(risk) else float(max(middle - early, late - middle))
