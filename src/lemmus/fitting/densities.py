"""The logarithm of each law's density or probability, with every constant, as nodes of a graph.

Each is -inf for a count that cannot occur, and NaN if the law itself is impossible.
"""

import math
from functools import cache

import numpy as np

from lemmus.model.graph import Op
from lemmus.model.transformations.algebra import RealNode

HALF_LOG_TAU = math.log(math.tau) / 2
# Stirling's series is used this far above the argument, where its terms below reach 1e-13.
STIRLING_SHIFT = 8
STIRLING_TERMS = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
# The degree at which the series for the normal tail reaches 1e-13.
TAIL_DEGREE = 22


def log_density(law: str, count: RealNode, centre: RealNode, spread: RealNode | None) -> RealNode:
    """`centre` and `spread` are the law's two arguments. Poisson's has no second."""
    if spread is None:
        return _possible(centre >= 0, _times_log(count, centre) - centre - log_factorial(count))
    if law == "negative_binomial":
        return _possible((centre >= 0) * (spread > 0), _negative_binomial(count, centre, spread))
    if law == "binomial":
        return _binomial(count, centre, spread)
    score, log_slope = standardised(law, count, centre, spread)
    return log_slope - 0.5 * score * score - HALF_LOG_TAU


def standardised(law: str, count: RealNode, centre: RealNode, spread: RealNode) -> tuple[RealNode, RealNode]:
    """The standard normal draw that gives this count, and the logarithm of its derivative by the count."""
    if law == "lognormal":
        return (count.log() - centre.log()) / spread, -count.log() - spread.log()
    if law == "sqrt_normal":
        return (count.sqrt() - centre.sqrt()) / spread, -0.5 * (4 * count).log() - spread.log()
    return (count - centre) / spread, -spread.log()


def log_normal_below(score: RealNode) -> RealNode:
    """The logarithm of the chance that a standard normal draw is less than the score."""
    x = score.apply(Op.ABS) / math.sqrt(2)
    t = 2 / (2 + x)
    first, *rest = _tail_series()
    now, before = score.like(0), score.like(0)
    for term in reversed(rest):
        now, before = (4 * t - 2) * now - before + term, now
    tail = (t / 2).log() - x * x + (2 * t - 1) * now - before + first
    return (score < 0).choose(tail, (-tail.exp()).log1p())


@cache
def _tail_series() -> list[float]:
    """Chebyshev's coefficients of log(erfc(x) exp(x^2)/t) for t = 2/(2 + x) from 0 to 1, where that is smooth."""
    from scipy.special import erfcx

    series = np.polynomial.Chebyshev.interpolate(lambda t: np.log(erfcx(2 / t - 2) / t), TAIL_DEGREE, domain=[0, 1])
    return [float(term.real) for term in series.coef]


def log_factorial(count: RealNode) -> RealNode:
    x = count + (STIRLING_SHIFT + 1)
    lowered = math.prod((count + k for k in range(2, STIRLING_SHIFT + 1)), start=count + 1)
    return (x - 0.5) * x.log() - x + HALF_LOG_TAU + _stirling_rest(x) - lowered.log()


def _stirling_rest(x: RealNode) -> RealNode:
    inverse, rest = 1 / x, x.like(STIRLING_TERMS[-1])
    for term in reversed(STIRLING_TERMS[:-1]):
        rest = rest * (inverse * inverse) + term
    return rest * inverse


def _negative_binomial(count: RealNode, mean: RealNode, k: RealNode) -> RealNode:
    """In a form that keeps its digits as k grows, and the law tends to Poisson's."""
    x = k + STIRLING_SHIFT
    # log Gamma(k + count) - log Gamma(k) - count log(k)
    rising = (x - 0.5) * (count / x).log1p() + count * ((count + STIRLING_SHIFT) / k).log1p() - count
    rising += _stirling_rest(x + count) - _stirling_rest(x)
    rising -= sum((count / (k + j)).log1p() for j in range(STIRLING_SHIFT))
    return rising - log_factorial(count) + _times_log(count, mean) - (k + count) * (mean / k).log1p()


def _binomial(count: RealNode, trials: RealNode, chance: RealNode) -> RealNode:
    """Trials that are not whole are rounded."""
    trials = (trials + 0.5).apply(Op.FLOOR)
    missed = trials - count
    ways = log_factorial(trials) - log_factorial(count) - log_factorial(missed)
    value = ways + _times_log(count, chance) + missed.choose(missed * (-chance).log1p(), 0)
    return _possible((trials >= 0) * (chance >= 0) * (chance <= 1), (missed < 0).choose(-math.inf, value))


def _times_log(count: RealNode, mean: RealNode) -> RealNode:
    return count.choose(count * mean.log(), 0)


def _possible(condition: RealNode, value: RealNode) -> RealNode:
    return condition.choose(value, math.nan)
