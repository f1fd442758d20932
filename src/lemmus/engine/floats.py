"""Operations on the representation of doubles: one instruction with AVX-512, a few on any other processor."""

import math
from collections.abc import Sequence

from lemmus.engine.code import Lanes, Operand, double

TINY = 2.0**-1022
"""The least normal double."""
ROUNDER = 1.5 * 2.0**52
"""Adding this rounds to an integer, which the low bits of the sum then hold."""

_FRACTION_BITS = 52
_BIAS = 1023
_FRACTION = (1 << _FRACTION_BITS) - 1
_EXPONENT = 0x7FF << _FRACTION_BITS
HALVES_ROUNDER = ROUNDER + 2 * _BIAS


def _avx512(name: str, first: Lanes, *others: Lanes | str) -> Lanes:
    every_lane, current_rounding = "i8 -1", "i32 4"
    return first.code.external(
        f"llvm.x86.avx512.mask.{name}.pd.512", first, *others, first, every_lane, current_rounding
    )


def scale(x: Lanes, k: Lanes) -> Lanes:
    """x * 2^floor(k), rounded once. For AVX-512 only."""
    return _avx512("scalef", x, k)


def power_in_halves(rounded: Lanes) -> tuple[Lanes, Lanes]:
    """Two doubles whose product is 2^k, which itself may be out of range, given k + HALVES_ROUNDER."""
    bits = rounded.cast("i64")
    first = bits.binary("lshr", 1).binary("shl", _FRACTION_BITS)
    return first.cast("double"), bits.binary("shl", _FRACTION_BITS).binary("sub", first).cast("double")


def exponent(x: Lanes) -> Lanes:
    """floor(log2 x) for a positive normal x."""
    if x.code.target.avx512:
        return _avx512("getexp", x)
    biased = x.cast("i64").binary("lshr", _FRACTION_BITS) | x.code.lanes(ROUNDER).cast("i64")
    return biased.cast("double") - (ROUNDER + _BIAS)


def rough_inverse(x: Lanes) -> Lanes:
    """The power of two that takes a positive normal x to between 2 and 4.

    From 2^1023 on there is none. AVX-512 then gives 0, whose `exponent` is -inf; other processors give TINY.
    """
    if not x.code.target.avx512:
        x = x.code.at_most(x, 2.0**1022)
    return (x.cast("i64").binary("xor", -1) & _EXPONENT).cast("double")


def whole_exponent(x: Lanes) -> Lanes:
    """floor(log2 |x|), kept within -1023 and 1022 so that two to its negative is a normal double."""
    code = x.code
    if code.target.avx512:
        power = _avx512("getexp", x)
        return code.at_least(code.where(power < _BIAS - 1.0, power, _BIAS - 1.0), -float(_BIAS))
    biased = abs(x).cast("i64").binary("lshr", _FRACTION_BITS) | x.code.lanes(ROUNDER).cast("i64")
    return code.at_most(biased.cast("double") - (ROUNDER + _BIAS), _BIAS - 1.0)


def power_of_two(k: Lanes, *, may_overflow: bool = True) -> Lanes:
    """2^k for a whole k: 0 below the normal doubles, and infinite above them."""
    code = k.code
    if code.target.avx512:
        return code.where(k > -float(_BIAS), scale(code.lanes(1.0), k), 0.0)
    limited = code.at_least(code.at_most(k, _BIAS + 1.0) if may_overflow else k, -float(_BIAS))
    return _with_exponent_field(limited + (ROUNDER + _BIAS))


def inverse_power_of_two(k: Lanes) -> Lanes:
    """2^-k for a `whole_exponent` k."""
    return _with_exponent_field(k.code.lanes(ROUNDER + _BIAS) - k)


def _with_exponent_field(rounded: Lanes) -> Lanes:
    return rounded.cast("i64").binary("shl", _FRACTION_BITS).cast("double")


def floor(x: Lanes) -> Lanes:
    code = x.code
    if code.target.fma:
        return code.intrinsic("floor", x)
    # Without the instruction, adding and removing 2^52 rounds to the nearest whole number.
    shift = code.where(x < 0, -(2.0**52), 2.0**52)
    nearest = (x + shift) - shift
    return code.where((abs(x) < 2.0**52) & (abs(x) > 0), code.where(nearest > x, nearest - 1, nearest), x)


def clamp(x: Lanes, size: float) -> Lanes:
    """x, limited in size. With AVX-512, NaN is limited too."""
    if x.code.target.avx512:
        return _avx512("range", x, x.code.lanes(size), "i32 2")
    return x.code.at_least(x.code.at_most(x, size), -size)


def split(x: Lanes) -> tuple[Lanes, Lanes]:
    """(m, e) with |x| = m * 2^e and 1 <= m < 2. For 0, infinity and NaN, e is log2 |x| and m is arbitrary."""
    code = x.code
    if code.target.avx512:
        return _avx512("getmant", x, "i32 4"), _avx512("getexp", x)
    x = abs(x)
    subnormal = x < TINY
    normal = x * code.where(subnormal, 2.0**64, 1.0)
    mantissa = ((normal.cast("i64") & _FRACTION) | (_BIAS << _FRACTION_BITS)).cast("double")
    e = exponent(normal) - code.where(subnormal, 64.0, 0.0)
    return mantissa, code.where(x.equals(0), -math.inf, code.where(x < math.inf, e, x))


def larger_size(size: Lanes, x: Lanes) -> Lanes:
    """max(size, |x|), ignoring an x that is NaN."""
    if x.code.target.avx512:
        return _avx512("range", size, x, "i32 11")
    return x.code.at_least(size, abs(x))


def lookup(name: str, table: Sequence[float], rounded: Lanes) -> Lanes:
    """The entry of a table of 16 that the low four bits of `rounded` choose."""
    code, index = rounded.code, rounded.cast("i64")
    entries = [double(entry) for entry in table]
    if code.target.avx512:
        low, high = (Lanes(code, (f"<{', '.join(half)}>",) * code.depth) for half in (entries[:8], entries[8:]))
        return code.external("llvm.x86.avx512.vpermi2var.pd.512", low, index, high)
    code.module.definitions[name] = f"@{name} = private constant [16 x double] [{', '.join(entries)}]"
    index &= 15
    lanes = [(register, lane) for register in index.registers for lane in range(code.target.width)]
    places = [code.let(f"extractelement {index.type} {register}, i32 {lane}") for register, lane in lanes]
    return code.gather([code.element(f"@{name}", place) for place in places])


def exact_fma(a: Lanes, b: Lanes, c: Operand) -> Lanes:
    """a*b + c without the rounding error of the product, for a c that cancels most of it."""
    if a.code.target.fma:
        return a.code.fma(a, b, c)
    a_high, b_high = ((x.cast("i64") & -(1 << 27)).cast("double") for x in (a, b))
    a_low, b_low = a - a_high, b - b_high
    return a_high * b_high + c + a_high * b_low + a_low * b_high + a_low * b_low
