"""The tolerances that several modules of this layer share. Distances are relative to the states' own sizes."""

from math import log

# Logarithms of shares of the greatest size that a state has had. Below the first it is rare, and below the second it
# is too small to act on the others. Below the third, no threshold of any model lies between it and 0.
RARE, NEGLIGIBLE, GONE = log(1e-6), log(1e-12), log(1e-40)
# A change by less than this is no trend.
TREND = log(2)
# A state that is 0 on an attractor must fall to this share of its typical size. A lower Allee threshold is missed.
ABSENT_SHARE = 1e-13
# Standard errors by which a rate must differ from zero to have a sign.
SIGNIFICANT = 4.0
# Rounding in the logarithm of a multiplier. Within this of 0, a cycle is neutral.
NEUTRAL_EXPONENT = 1e-12
# Points this close are one point. A 2-cycle this narrow lies within about 1e-14 of its flip.
SAME_ROOT = 1e-7
# Logarithmic growth over a round that only a lasting instability gives: rounding is magnified to order 1 by e^37.
LASTING_GROWTH = 50.0
# Neighbours at this relative distance are rounded differently, but lie in any region that is not there by chance.
LAST_DIGITS = 1e-13
# An orbit that returns this closely repeats itself, up to amplified rounding.
REPEATING = 1e-9
# After a Newton step this short, the effect of the next on the multipliers would be lost in rounding.
POLISHED = 1e-14
# Steps over which the size of each state is read.
SIZING_STEPS = 32
# Blocks whose scatter gives an exponent's error, after one in which the orbit and its tangent settle.
ERROR_BLOCKS = 16
