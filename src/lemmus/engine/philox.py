"""Philox2x32-10 (Salmon, Moraes, Dror and Shaw 2011) as vector code: 64 random bits for each counter and key.

It has no state, so what a run draws at a step does not depend on lanes, legs or threads.
"""

import math

from lemmus.engine.code import Lanes

PHILOX_ROUNDS = 10
_MULTIPLIER = 0xD256D193
_KEY_STEP = 0x9E3779B9
_WORD = 2**32 - 1
_ONE = 0x3FF << 52


def random_bits(first: Lanes, second: Lanes, key: Lanes) -> Lanes:
    """The two words of output, the first in the high half. The arguments are whole doubles, taken modulo 2^32."""
    # The high half of a lane is left to hold anything, since a product reads only the low one.
    left, right, key = ((whole + 2.0**52).cast("i64") for whole in (first, second, key))
    for _ in range(PHILOX_ROUNDS):
        product = (left & _WORD).binary("mul", _MULTIPLIER)
        left, right = product.binary("lshr", 32).binary("xor", key.binary("xor", right)), product
        key = key.binary("add", _KEY_STEP)
    return left.binary("shl", 32) | (right & _WORD)


def fraction(bits: Lanes, skipped: int, count: int) -> Lanes:
    """The middle of one of 2^`count` equal parts of (0, 1), chosen by the bits after the highest `skipped`."""
    field = (bits.binary("shl", skipped) if skipped else bits).binary("lshr", 12) & ((2**count - 1) << (52 - count))
    from_one: Lanes = (field | _ONE).cast("double")
    return from_one - (1 - math.ldexp(0.5, -count))
