"""Orbits that fall far below the least double and come back."""

import mpmath
import pytest

import lemmus
from lemmus.present.terminal import summary

RICKER = lemmus.load("ricker")


def ends(r):
    """The chaotic attractor reaches from the second image of the hump, at 1/r, up to the first."""
    peak = mpmath.exp(r - 1) / r
    return peak * mpmath.exp(r * (1 - peak)), peak


@pytest.mark.parametrize("r", [*(pytest.param(r, marks=pytest.mark.slow) for r in (3, 8)), 10])
def test_a_dip_is_as_deep_as_the_image_of_the_peak(r):
    result, (trough, peak) = lemmus.orbit(RICKER.set(r=r)), ends(r)
    attractor, depth = result.attractor, float(mpmath.log10(trough))
    assert (attractor.type, attractor.absent) == ("chaotic", ())
    assert depth - 1e-9 <= attractor.log10_minimum[0] <= depth * (1 - 1e-5)
    assert attractor.extent["x"] == pytest.approx((float(trough), float(peak)), rel=1e-5)
    assert (attractor.points > 0).all()
    assert (result.series > 0).all()
    text = " ".join(summary(result).split())
    warning = f"x dips to about 1e{round(depth)} and recovers, which a real population would not survive"
    assert warning in text if r > 3 else "dips" not in text


def test_a_stable_cycle_may_pass_through_a_dip():
    # The hump is on a cycle if the trough, which grows by nearly exp(r) a step, comes back to it.
    def miss(r):
        x = ends(r)[0]
        for _ in range(130):
            x *= mpmath.exp(r * (1 - x))
        return mpmath.log(x * r)

    with mpmath.workdps(30):
        r = mpmath.findroot(miss, (7.95, 7.96), solver="secant")
        depth = float(mpmath.log10(ends(r)[0]))
    attractor = lemmus.orbit(RICKER.set(r=float(r)), start=[float(1 / r)]).attractor
    assert (attractor.type, attractor.period) == ("cycle", 132)
    assert depth < -400
    assert attractor.log10_minimum[0] == pytest.approx(depth, rel=1e-9)


def test_a_decline_that_never_turns_is_extinction_and_no_dip():
    result = lemmus.orbit(RICKER.set(r=-0.5), start=[0.5])
    assert result.attractor.type == "extinction"
    assert "dips" not in summary(result)
