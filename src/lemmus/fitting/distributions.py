"""The same laws on arrays: which counts they allow, their draws, and the residual of a count."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.errors import InputError
from lemmus.model.evaluate import evaluate
from lemmus.model.noise.laws import FROM_NORMAL, Law
from lemmus.model.noise.step import NoisyStep
from lemmus.tables.series.counts import Counts

# NumPy refuses a Poisson mean near 1e19. Above this, the scatter is under 1e-7 of the mean, and is left out.
GREATEST_DRAWN_MEAN = 1e15


def check_counts(counts: Counts, column: int, used: Mask, law: Law) -> None:
    """Raises an InputError for the first of the `used` counts that the law cannot give."""
    values, name = counts.values[:, column], counts.names[column]
    poisson = "poisson()" if law.key[0] == "noise" else "poisson(mean)"
    with_zeros = f"sqrt_normal(s) or {poisson}" if law.key[0] == "noise" else f"{poisson} or normal(mean, s)"
    if law.name != "normal":
        check_range(counts, column, 0.0, np.inf)
    if law.name == "lognormal":
        wrong, remedy = values <= 0, f"Give {name} a law that allows 0, such as {with_zeros}, or leave out such rows."
    elif law.name not in FROM_NORMAL:
        wrong, remedy = values % 1 > 0, f"It is for whole counts. Give {name} a lognormal or normal law."
    else:
        return
    for row in np.flatnonzero(wrong & used).tolist():
        cause = f"{name} is {values[row]:g}, which a {law.name} law cannot give."
        raise InputError(f"{counts.place(row, column)}: {cause} {remedy}")


def check_range(counts: Counts, column: int, low: float, high: float) -> None:
    """Raises an InputError for the first count that is out of this range."""
    values, name = counts.values[:, column], counts.names[column]
    for row in np.flatnonzero((values < low) | (values > high)).tolist():
        cause = "and a count cannot be negative" if values[row] < 0 == low else "which is outside its domain"
        remedy = "Correct it, or write NA if it stands for a missing count."
        raise InputError(f"{counts.place(row, column)}: {name} is {values[row]:g}, {cause}. {remedy}")


def counts_of(
    noise: NoisyStep, laws: Sequence[Law], states: Floats, values: Floats, rng: np.random.Generator
) -> Floats:
    """A draw from each observed law at these states. Both are along the last axis."""
    arguments = evaluate(noise.arguments_of(laws), np.moveaxis(states, -1, 0), values)
    pairs = zip(laws, arguments[::2], arguments[1::2], strict=True)
    return np.stack([observations(law.name, centre, spread, rng) for law, centre, spread in pairs], axis=-1)


@np.errstate(all="ignore")
def observations(law: str, centre: Floats, spread: Floats, rng: np.random.Generator) -> Floats:
    """A draw from a law of [observe] for each pair of arguments. It is NaN where they are impossible."""
    if law in FROM_NORMAL:
        shift = spread * rng.standard_normal(centre.shape)
        return centre * np.exp(shift) if law == "lognormal" else centre + shift
    possible = (centre >= 0) & (centre < GREATEST_DRAWN_MEAN) & (spread >= 0)
    if law == "binomial":
        possible &= spread <= 1
        drawn = rng.binomial(np.floor(centre[possible] + 0.5).astype(np.int64), spread[possible])
    elif law == "negative_binomial":
        possible &= spread > 0
        means = centre[possible] * rng.gamma(spread[possible]) / spread[possible]
        drawn = rng.poisson(np.minimum(means, GREATEST_DRAWN_MEAN))
    else:
        drawn = rng.poisson(centre[possible])
    values = np.where(centre >= GREATEST_DRAWN_MEAN, centre, np.nan)
    values[possible] = drawn
    return values


@np.errstate(all="ignore")
def tails(law: str, count: Floats, centre: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """The chances of less than the count, and of more."""
    from scipy.special import betainc, gammainc, gammaincc, ndtr

    if law in FROM_NORMAL:
        scale = {"lognormal": np.log, "sqrt_normal": np.sqrt, "normal": np.positive}[law]
        score = (scale(count) - scale(centre)) / spread
        return ndtr(score), ndtr(-score)
    less: Any
    more: Any
    if law == "poisson":
        less, more = gammaincc(count, centre), gammainc(count + 1, centre)
    elif law == "negative_binomial":
        less = betainc(spread, count, spread / (spread + centre))
        more = betainc(count + 1, spread, centre / (spread + centre))
    else:
        missed = np.floor(centre + 0.5) - count
        less = np.where(missed < 0, 1.0, betainc(missed + 1, count, 1 - spread))
        more = np.where(missed <= 0, 0.0, betainc(count + 1, missed, spread))
    return np.where(count > 0, less, 0.0), more


@np.errstate(all="ignore")
def quantile_residuals(less: Floats, more: Floats, rng: np.random.Generator) -> Floats:
    """Standard normal if the law is right (Dunn and Smyth 1996). The chance of the count itself is shared at random."""
    from scipy.special import ndtri

    share, own = rng.random(less.shape), np.maximum(1 - less - more, 0)
    below, above = (np.maximum(tail, np.finfo(float).tiny) for tail in (less + share * own, more + (1 - share) * own))
    return np.where(below < above, ndtri(below), -ndtri(above))
