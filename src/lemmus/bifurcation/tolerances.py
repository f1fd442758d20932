"""The tolerances that several modules of this layer share. Distances are relative to the states' own sizes."""

# A backward error that rounding alone can leave, at some tens of units in the last place.
ROUNDING = 1e-14
# A relative Newton step below this that no longer shrinks is noise from an ill-conditioned formula.
STALLED = 1e-8
# An entry that one Newton step shrinks by this factor is heading for exactly 0.
COLLAPSE = 1e-7
# The oldest of very many classes can be too rare for a double. Below this, an entry is held to no relative accuracy.
FAINT = 1e-280
# Points that agree to this relative distance are one. Newton's method resolves a double root to about 1e-7.
SAME_POINT = 1e-6
# A multiplier this close to 1 marks a solution that may be multiple, or not isolated.
SINGULAR = 1e-6
# A modulus within this of 1 is on the circle, as in an area-preserving map, and does not count as outside it.
NEUTRAL_MODULUS = 1e-10
# Another multiplier this close to the circle is taken to be on it.
ON_CIRCLE = 1e-8
# Two multipliers that meet are only known to the square root of the point's accuracy, so they count as one this close.
DOUBLE_ROOT = 3e-5
# A state is measured against its own size, until it falls to this share of its typical size.
STATE_FLOOR = 0.1
# Continuation stops this far from the domain's boundary. A branch is then extended to it in a straight line.
LAST_GAP = 1e-5
# A branch that grows to this many times its typical size while the parameter stands still is going to infinity.
RUNAWAY = 1e5
# Cycles up to this period are short. They bound basins and cause crises even where they are very unstable.
SHORT_PERIOD = 8
# How far beyond the end of a branch its sequel is sought, in the branch's metric.
PAST_END = 1e-5
# Slopes or growth rates that differ by less than this share are one.
SAME_SLOPE = 1e-9
# Stands for an infinite slope, as of a root at 0. Products of a few are still ordinary numbers.
STEEP = 1e60
# A length below this, in the metric of a branch, is no distance at all.
NO_LENGTH = 1e-9
# A bifurcation is located to this, in the same metric, however ill-conditioned.
LOCATED = 1e-7
# The share of a step to which the root of a test function is sought.
ROOT_SHARE = 1e-11
# Beside a flip, a cycle whose points repeat this closely is the shorter cycle, run through twice.
NEARLY_SHORTER = 1e-4
# A state below this share of its usual size is what rounding left of a 0.
RESIDUE = 1e-9
# Slopes excuse a residual up to this factor. Far from any solution they can be steep enough to excuse anything.
STEEPEST = 1e5
