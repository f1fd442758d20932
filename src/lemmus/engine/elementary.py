"""The elementary functions as inline vector code, within 4 ulp. A call to libm would take one lane at a time."""

import math
from collections.abc import Sequence

from lemmus.engine import coefficients
from lemmus.engine.code import Lanes, Operand
from lemmus.engine.coefficients import EXACT_LN2, LOG_PLACES, PI, pieces
from lemmus.engine.floats import HALVES_ROUNDER, ROUNDER, clamp, exact_fma, lookup, power_in_halves, scale, split
from lemmus.model.evaluate import LINEAR_LOG

# exp has overflowed or underflowed well before its argument has this size.
EXP_LIMIT = 800.0
# Beyond this argument, exp(x) - 1 rounds to exp(x), and tanh(x/2) to 1.
ONE_IS_LOST = 40.0
# Up to this size, a multiple of pi in 30-bit pieces is exact. Larger angles go to the C library.
ANGLE_LIMIT = 2.0**20


def polynomial(x: Lanes, terms: Sequence[float]) -> Lanes:
    """Horner's rule in x^2 on pairs of terms, which halves the chain of dependent operations."""
    code, square = x.code, x * x
    pairs = [code.fma(x, terms[i + 1], terms[i]) for i in range(0, len(terms) - 1, 2)]
    total = code.lanes(terms[-1]) if len(terms) % 2 else pairs.pop()
    for pair in reversed(pairs):
        total = code.fma(total, square, pair)
    return total


def _signed_like(x: Lanes, value: Lanes, sign_bit: Operand = -0.0) -> Lanes:
    """`value`, made negative where x is, or where x is -0."""
    return (value.cast("i64") | (x.cast("i64") & x.code.lanes(sign_bit).cast("i64"))).cast("double")


def _reduce_exponential(x: Lanes, rounder: float, tail: Lanes | None) -> tuple[Lanes, Lanes, Lanes]:
    """(k + rounder, k, r) with x + tail = k log 2 + r, where k is a multiple of the rounder's last place."""
    code = x.code
    rounded = code.fma(x, float(1 / EXACT_LN2), rounder)
    k = rounded - rounder
    high, low = pieces(EXACT_LN2, 36)
    r = code.fma(k, -low, code.fma(k, -high, x))
    return rounded, k, r if tail is None else r + tail


def _exponential(x: Lanes, *, tail: Lanes | None = None, for_expm1: bool = False) -> tuple[Lanes, Lanes, Lanes]:
    """(value, power, excess) with value = exp(x + tail) = power * (1 + excess). The power may overflow too soon."""
    code = x.code
    if not code.target.avx512:
        rounded, _, r = _reduce_exponential(clamp(x, EXP_LIMIT), HALVES_ROUNDER, tail)
        excess = code.fma(r * r, polynomial(r, coefficients.exp_series(11 + for_expm1, 0.347)), r)
        first, second = power_in_halves(rounded)
        return code.fma(first, excess, first) * second, first * second, excess
    rounded, k, r = _reduce_exponential(x, ROUNDER / 16, tail)
    # AVX-512 scales by any k, even infinity or NaN. It is enough that a meaningless r does no harm.
    r = clamp(r, 0.5)
    entries, errors = coefficients.exp_table()
    entry = lookup("exp_entries", entries, rounded)
    linear = r + lookup("exp_errors", errors, rounded) if for_expm1 else r
    excess = code.fma(r * r, polynomial(r, coefficients.exp_series(6 + for_expm1, 0.022)), linear)
    return scale(code.fma(entry, excess, entry), k), scale(entry, k), excess


def exp(x: Lanes, tail: Lanes | None = None) -> Lanes:
    return _exponential(x, tail=tail)[0]


def exp_and_expm1(x: Lanes) -> tuple[Lanes, Lanes]:
    value, power, excess = _exponential(x, for_expm1=True)
    return value, _signed_like(x, x.code.where(x > ONE_IS_LOST, value, x.code.fma(power, excess, power - 1)))


def expm1(x: Lanes) -> Lanes:
    return exp_and_expm1(x)[1]


def tanh(x: Lanes) -> Lanes:
    grown = expm1(x.code.at_most(abs(x) * 2, ONE_IS_LOST))
    return _signed_like(x, grown / (grown + 2))


def _reduce_logarithm(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """(high, low, r) with log |x| = high + low + log1p(r). For 0, infinity and NaN, `high` alone is the answer."""
    code, table = x.code, coefficients.log_table()
    mantissa, e = split(x)
    rounded = code.fma(mantissa, 15.0, ROUNDER - 15)
    high, low = pieces(EXACT_LN2, LOG_PLACES)
    return (
        code.fma(e, high, lookup("log_high", table.high, rounded)),
        code.fma(e, low, lookup("log_low", table.low, rounded)),
        exact_fma(mantissa, lookup("log_inverse", table.inverse, rounded), -1.0),
    )


def log(x: Lanes, tail: Lanes | None = None) -> Lanes:
    """log(x + tail), for a tail as small as the rounding error of x."""
    code = x.code
    high, low, r = _reduce_logarithm(x)
    if tail is not None:
        low += tail / x
    total = (high + r) + code.fma(r * r, polynomial(r, coefficients.log_series(2, 10)), low)
    return code.where(x < 0, math.nan, code.where(abs(high) < math.inf, total, high))


def log1p(x: Lanes) -> Lanes:
    total = x + 1
    return _signed_like(x, log(total, x - (total - 1)))


def log_deriso(x: Lanes, gamma: Lanes) -> Lanes:
    u = -gamma * x
    total = u + 1
    logarithm = log(total, (u - (total - 1)) + exact_fma(-gamma, x, -u))
    return x.code.where((abs(u) < LINEAR_LOG) | gamma.equals(0), -x, logarithm / gamma)


def _long_log(x: Lanes) -> tuple[Lanes, Lanes]:
    """log |x| as a sum of two doubles, good to 62 bits: a power multiplies its error by up to 745."""
    code = x.code
    high, low, r = _reduce_logarithm(x)
    linear = high + r
    half = r * -0.5
    quadratic = code.fma(half, r, linear)
    low += ((high - linear) + r) + exact_fma(half, r, linear - quadratic)
    low = code.fma(r * r * r, polynomial(r, coefficients.log_series(3, 12)), low)
    total = quadratic + low
    return code.where(abs(high) < math.inf, total, high), (quadratic - total) + low


def _is_whole(x: Lanes) -> Lanes:
    size = abs(x)
    return (size + 2.0**52 - 2.0**52).equals(size) | (size > 2.0**52)


def negative_base_rules(y: Lanes) -> tuple[Lanes, Lanes]:
    """The finite bases below which a power y is undefined, and the bit that is set if it keeps the base's sign."""
    code, whole = y.code, _is_whole(y)
    return code.where(whole, -math.inf, 0.0), code.where(whole, code.where(_is_whole(y * 0.5), 0.0, -0.0), 0.0)


def power(x: Lanes, y: Lanes, *rules: Lanes) -> Lanes:
    """x^y, with the special cases of C's pow. `rules` are those of y, if they are at hand."""
    code = x.code
    least_base, sign_bit = rules or negative_base_rules(y)
    high, low = _long_log(x)
    product = y * high
    tail = code.where(abs(product) < EXP_LIMIT, code.fma(y, low, exact_fma(y, high, -product)), 0.0)
    size = exp(code.where(y.equals(0) | high.equals(0), 0.0, product), tail)
    return code.where((x < least_base) & (x > -math.inf), math.nan, _signed_like(x, size, sign_bit))


def whole_power(x: Lanes, count: int) -> Lanes:
    """x^count by squaring, for a count that is not negative. Each multiplication can add an ulp."""
    if count < 2:
        return x if count else x.code.lanes(1.0)
    root = whole_power(x, count // 2)
    return root * root * x if count % 2 else root * root


def _wave(x: Lanes, name: str) -> Lanes:
    """sin or cos, as +-sin(r), where r is the distance to the nearest zero of the function."""
    code = x.code
    if name == "sin":
        rounded = code.fma(x, float(1 / PI), ROUNDER)
        turns = rounded - ROUNDER
    else:
        rounded = code.fma(x, float(1 / PI), 0.5) + ROUNDER
        turns = rounded - ROUNDER - 0.5
    first, *others = pieces(PI, 29, 59, 89)
    r, lost = code.fma(turns, -first, x), code.lanes(0.0)
    for piece in others:
        previous, r = r, code.fma(turns, -piece, r)
        lost += code.fma(turns, -piece, previous - r)
    square = r * r
    value = r + code.fma(r * square, polynomial(square, coefficients.sin_series(19)), lost)
    value = value.cast("i64").binary("xor", rounded.cast("i64").binary("shl", 63)).cast("double")
    return code.apply(_define_large_angles(x, name), x, value)


def _define_large_angles(like: Lanes, name: str) -> str:
    """A function (x, value) that replaces the value, in those lanes only whose x is too large to reduce inline."""
    module = like.code.module.single()
    vector = like.type
    width = like.code.target.width
    with module.function(f"large_{name}", f"{vector} %x, {vector} %value", vector) as code:
        x, value = Lanes(code, ("%x",)), Lanes(code, ("%value",))
        large = abs(x) > ANGLE_LIMIT
        bits = code.let(f"bitcast {large.type} {large.registers[0]} to i{width}")
        code.do(f"br i1 {code.let(f'icmp eq i{width} {bits}, 0')}, label %small, label %large")
        code.do(f"small:\nret {vector} %value\nlarge:")
        code.do(f"ret {vector} {code.where(large, code.intrinsic(name, x), value).registers[0]}")
    return f"large_{name}"


def sin(x: Lanes) -> Lanes:
    return x.code.where(x.equals(0), x, _wave(x, "sin"))


def cos(x: Lanes) -> Lanes:
    return _wave(x, "cos")
