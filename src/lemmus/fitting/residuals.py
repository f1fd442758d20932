"""Whether residuals look like the independent, standard normal draws that a right model leaves."""

from collections.abc import Iterator

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.tables.series.counts import Counts

MOST_LAGS = 20
# The chance that a right model is said not to fit, shared among the tests of all its columns.
FALSE_ALARM = 0.005
TESTS_A_COLUMN = 5
FEWEST_TESTED = 8
# A departure that is sure but smaller than these, as in a very long series, is no plain misfit: a correlation or a
# mean, and a factor in the spread.
PLAIN_CORRELATION, PLAIN_FACTOR = 0.15, 1.2


@np.errstate(all="ignore")
def autocorrelation(counts: Counts, residuals: Floats) -> tuple[Floats, Integers]:
    """At lags 1, 2, ..., within each series, and the number of pairs at each."""
    known = np.isfinite(residuals)
    if not known.any():
        return np.empty(0), np.empty(0, dtype=np.intp)
    centred = np.where(known, residuals - residuals[known].mean(), 0.0)
    longest = int(np.bincount(counts.series[known]).max())
    earlier = [counts.earlier(lag) for lag in range(1, min(MOST_LAGS, max(1, longest // 3)) + 1)]
    pairs = np.array([np.count_nonzero(known & known[rows] & (rows >= 0)) for rows in earlier])
    products = np.array([centred[rows >= 0] @ centred[rows[rows >= 0]] for rows in earlier])
    return np.clip(products / pairs / np.mean(centred[known] ** 2), -1, 1), pairs


def misfits(counts: Counts, predicted: Floats, residuals: Floats) -> Iterator[str]:
    """A sentence for each plain sign that the model is wrong."""
    from scipy.special import chdtr, chdtrc, ndtr

    tested = [k for k in range(len(counts.names)) if np.isfinite(residuals[:, k]).sum() >= FEWEST_TESTED]
    level = FALSE_ALARM / (TESTS_A_COLUMN * max(len(tested), 1))
    for k in tested:
        name, known = counts.names[k], np.isfinite(residuals[:, k])
        own, size = residuals[known, k], int(known.sum())
        worst = int(np.abs(np.where(known, residuals[:, k], 0)).argmax())
        spread = float(own.std())
        if 2 * ndtr(-abs(own.mean()) * np.sqrt(size)) < level and abs(own.mean()) > PLAIN_CORRELATION * spread:
            yield f"The counts of {name} lie {'above' if own.mean() > 0 else 'below'} their predictions on the whole."
        if chdtrc(size - 1, size * spread**2) < level / 2 and spread > PLAIN_FACTOR:
            yield f"The counts of {name} scatter {spread:.2g} times as widely as the model allows. Give it more noise."
        elif chdtr(size - 1, size * spread**2) < level / 2 and spread < 1 / PLAIN_FACTOR:
            yield f"The counts of {name} scatter only {spread:.2g} times as widely as the model expects."
        elif 2 * size * ndtr(-abs(residuals[worst, k])) < level:
            yield (
                f"The count of {name} at {counts.place(worst, k)} is {abs(residuals[worst, k]):.1f} standard "
                "deviations from its prediction. Check it."
            )
        correlations, pairs = autocorrelation(counts, residuals[:, k])
        correlations = np.where(pairs >= FEWEST_TESTED, np.nan_to_num(correlations), 0.0)
        scores = np.abs(correlations) * np.sqrt(pairs)
        lag = int(scores.argmax())
        if 2 * len(scores) * ndtr(-scores[lag]) < level and abs(correlations[lag]) > PLAIN_CORRELATION:
            yield (
                f"The residuals of {name} have a correlation of {correlations[lag]:.2f} at lag {lag + 1}, so any "
                "interval is too narrow. The model may lack a delay, a trend or an error of observation."
            )
        share = _explained(predicted[known, k], own) if spread > 0 else 0.0
        if share > PLAIN_CORRELATION**2 and chdtrc(3, size * share) < level:
            yield f"The residuals of {name} bend with its predictions. The equation may have the wrong shape."


def _explained(predicted: Floats, residuals: Floats) -> float:
    """The share of the residuals' variance that a cubic in the predictions' ranks accounts for."""
    distinct, ranks = np.unique(predicted, return_inverse=True)
    powers = np.vander(ranks / len(distinct), 4)
    return float((powers @ np.linalg.lstsq(powers, residuals)[0]).var() / residuals.var())
