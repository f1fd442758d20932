"""The laws of random draws as vector code. Each is exact but for rounding and the number of bits that it uses.

A rejected attempt is followed by one with the next key, so a lane's value does not depend on its neighbours.
"""

import math
from collections.abc import Callable

from lemmus.engine import coefficients
from lemmus.engine.code import Lanes
from lemmus.engine.elementary import exp, log, log1p, polynomial
from lemmus.engine.floats import ROUNDER, floor, lookup
from lemmus.engine.philox import fraction, random_bits
from lemmus.model.graph import KEYS_A_DRAW

# A count with a mean below this is found by adding up probabilities, and any other by rejection, which needs 10.
INVERTED_MEAN = 20.0
# Adding up stops at a probability this small, which only the rounding of the sum could lead to.
LAST_PROBABILITY = 1e-20
# Beyond this mean, the scatter of a count is less than 1e-12 of it, and the mean itself is returned.
CERTAIN_MEAN = 2.0**80

_HALF_LOG_TAU = math.log(math.tau) / 2
_STIRLING_ERRORS = [math.lgamma(k + 1) - (k + 0.5) * math.log(k + 1) + (k + 1) - _HALF_LOG_TAU for k in range(16)]


def uniform(run: Lanes, step: Lanes, key: Lanes) -> Lanes:
    return fraction(random_bits(run, step, key), 0, 52)


def normal(run: Lanes, step: Lanes, key: Lanes) -> Lanes:
    """By Box and Muller's method. The radius gets 40 bits, which reach 7.5 standard deviations, and the angle 24."""
    radius, angle = _polar(random_bits(run, step, key))
    return radius * _sine(angle)


def twin_normal(run: Lanes, step: Lanes, key: Lanes) -> Lanes:
    """The other coordinate of the same point, whose sign is the radius's last bit. LLVM shares the rest with it."""
    bits = random_bits(run, step, key)
    radius, angle = _polar(bits)
    sign = bits.binary("lshr", 24).binary("shl", 63)
    return (radius * _sine(-abs(angle) + math.pi / 2)).cast("i64").binary("xor", sign).cast("double")


def _polar(bits: Lanes) -> tuple[Lanes, Lanes]:
    """A point of the half plane: its angle lies within a quarter turn of 0."""
    return _root(log(fraction(bits, 0, 40)) * -2), bits.code.fma(fraction(bits, 40, 24), math.pi, -math.pi / 2)


def _sine(angle: Lanes) -> Lanes:
    square = angle * angle
    return angle.code.fma(angle * square, polynomial(square, coefficients.sin_series(19)), angle)


def log_gamma(run: Lanes, step: Lanes, key: Lanes, shape: Lanes) -> Lanes:
    """By Marsaglia and Tsang's (2000) method. As a logarithm, the variate of a small shape does not underflow."""
    code = run.code
    possible = (shape > 0) & (shape < math.inf)
    d = code.where(possible, code.where(shape < 1, shape + 1, shape), 1.0) - 1 / 3
    c = 1 / (_root(d) * 3)

    def attempt(number: Lanes) -> tuple[Lanes, Lanes]:
        own = code.fma(number, 2.0, key)
        z = normal(run, step, own)
        w = c * z
        log_cube = log1p(w) * 3
        bound = code.fma(d, log_cube - w * code.fma(w, w + 3, 3.0), z * z * 0.5)
        return log_cube, log(uniform(run, step, own + 1)) < bound

    value = log(d) + _first_accepted(possible, attempt)
    lowered = code.where(shape < 1, log(uniform(run, step, key + (KEYS_A_DRAW - 1))) / shape, 0.0)
    return code.where(possible, value + lowered, math.nan)


def poisson(run: Lanes, step: Lanes, key: Lanes, mean: Lanes) -> Lanes:
    """By inversion, or by Hörmann's (1993) transformed rejection, PTRS."""
    code = run.code
    possible = code.lanes(0.0) <= mean
    small = possible & (mean < INVERTED_MEAN)
    inverted = _inverted(small, lambda: (uniform(run, step, key), exp(-mean)), lambda _: mean)

    def attempt(number: Lanes) -> tuple[Lanes, Lanes]:
        root = _root(mean)
        b = code.fma(root, 2.53, 0.931)
        k, height = _candidate(random_bits(run, step, key + number), code.fma(b, 0.02483, -0.059), b, mean + 0.43)
        height *= (1.1328 / (b - 3.4) + 1.1239) * root * math.sqrt(math.tau)
        # The probability times sqrt(2 pi mean), in a form that keeps its digits when the mean is large.
        excess = (k - mean) + 1
        level = exp(excess - (k + 0.5) * log1p(excess / mean) - _stirling_error(k))
        return k, (k > -1) & (height <= level)

    large = (code.lanes(INVERTED_MEAN) <= mean) & (mean < CERTAIN_MEAN)
    count = code.where(small, inverted, code.where(large, _first_accepted(large, attempt), mean))
    return code.where(possible, count, math.nan)


def binomial(run: Lanes, step: Lanes, key: Lanes, trials: Lanes, chance: Lanes) -> Lanes:
    """By inversion, or by Hörmann's (1993) transformed rejection, BTRS. Either counts the rarer outcome."""
    code = run.code
    zero = code.lanes(0.0)
    possible = (zero <= trials) & (trials < math.inf) & floor(trials).equals(trials) & (zero <= chance) & (chance <= 1)
    p = code.where(chance > 0.5, -chance + 1, chance)
    q, mean = -p + 1, trials * p
    odds = p / q
    small = possible & (mean < INVERTED_MEAN)
    inverted = _inverted(
        small, lambda: (uniform(run, step, key), exp(trials * log1p(-p))), lambda k: (trials - k) * odds
    )

    def attempt(number: Lanes) -> tuple[Lanes, Lanes]:
        root = _root(mean * q)
        b = code.fma(root, 2.53, 1.15)
        a = code.fma(b, 0.0248, code.fma(p, 0.01, -0.0873))
        k, height = _candidate(random_bits(run, step, key + number), a, b, mean + 0.5)
        height *= (5.1 / b + 2.83) * root
        # The probability over that of the mode, in a form that keeps its digits when the trials are many.
        mode = floor(mean + p)
        rest, rest_of_mode, excess = trials - k, trials - mode, k - mode
        level = excess * log(odds * (rest_of_mode + 1) / (mode + 1))
        level -= (k + 0.5) * log1p(excess / (mode + 1)) + (rest + 0.5) * log1p(-excess / (rest_of_mode + 1))
        level += _stirling_error(mode) + _stirling_error(rest_of_mode) - _stirling_error(k) - _stirling_error(rest)
        return k, (k > -1) & (rest > -1) & (height <= exp(level))

    large = possible & (code.lanes(INVERTED_MEAN) <= mean) & (mean < CERTAIN_MEAN)
    count = code.where(small, inverted, code.where(large, _first_accepted(large, attempt), mean))
    return code.where(possible, code.where(chance > 0.5, trials - count, count), math.nan)


def _root(x: Lanes) -> Lanes:
    return x.code.intrinsic("sqrt", x)


def _inverted(wanted: Lanes, start: Callable[[], tuple[Lanes, Lanes]], ratio: Callable[[Lanes], Lanes]) -> Lanes:
    """The count at which the probabilities first add up to a uniform draw.

    `start` gives that draw and the probability of 0. That of k + 1 is `ratio(k)`/(k + 1) times that of k.
    """
    code = wanted.code

    def pending(k: Lanes, count: Lanes, left: Lanes, probability: Lanes) -> Lanes:
        return wanted & (left > probability) & (probability > LAST_PROBABILITY)

    def one_more(k: Lanes, count: Lanes, left: Lanes, probability: Lanes) -> list[Lanes]:
        count = code.where(pending(k, count, left, probability), k + 1, count)
        return [k + 1, count, left - probability, probability * code.at_least(ratio(k) / (k + 1), 0.0)]

    def search(_: Lanes) -> tuple[Lanes, Lanes]:
        return code.repeat([0.0, 0.0, *start()], pending, one_more)[1], wanted

    # As a single attempt, it is skipped where no lane wants it.
    return _first_accepted(wanted, search)


def _first_accepted(wanted: Lanes, attempt: Callable[[Lanes], tuple[Lanes, Lanes]]) -> Lanes:
    """In the `wanted` lanes, the value of the first attempt, counted from 0, that says it is accepted."""
    code = wanted.code

    def again(number: Lanes, waiting: Lanes, value: Lanes) -> list[Lanes]:
        candidate, accepted = attempt(number)
        return [number + 1, code.where(accepted, 0.0, waiting), code.where(waiting > 0, candidate, value)]

    return code.repeat([0.0, code.where(wanted, 1.0, 0.0), 0.0], lambda _, waiting, __: waiting > 0, again)[2]


def _candidate(bits: Lanes, a: Lanes, b: Lanes, centre: Lanes) -> tuple[Lanes, Lanes]:
    """A count from Hörmann's hat, and a uniform height under the hat there."""
    u = fraction(bits, 0, 32) - 0.5
    inverse = 1 / (-abs(u) + 0.5)
    return floor((a * 2 * inverse + b) * u + centre), fraction(bits, 32, 32) / (a * inverse * inverse + b)


def _stirling_error(k: Lanes) -> Lanes:
    """log k! less (k + 1/2) log(k + 1) - (k + 1) + log sqrt(2 pi)."""
    inverse = 1 / (k + 1)
    series = inverse * polynomial(inverse * inverse, [1 / 12, -1 / 360, 1 / 1260, -1 / 1680])
    return k.code.where(k < len(_STIRLING_ERRORS), lookup("stirling_errors", _STIRLING_ERRORS, k + ROUNDER), series)
