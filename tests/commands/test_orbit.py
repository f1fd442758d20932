"""The fate of single orbits, against closed forms and the traps of population models."""

from functools import cache
from itertools import pairwise
from math import acos, log, pi, sqrt

import numpy as np
import pytest
from reference import reference_model

import lemmus

LOGISTIC = "r*x*(1 - x)"
RICKER = "x*exp(r*(1 - x))"
DELAYED = {"x": "r*x*(1 - y)", "y": "x"}
HOST_PARASITOID = {"H": "H*exp(r*(1 - H/5e6) - a*P)", "P": "H*(1 - exp(-a*P))"}
COMPETITORS = {
    "x": "x*exp(0.5*(1 - x - a*y - b*z))",
    "y": "y*exp(0.5*(1 - y - a*z - b*x))",
    "z": "z*exp(0.5*(1 - z - a*x - b*y))",
}


@cache
def compiled(equations, names, domain):
    return lemmus.Model(map=dict(equations), parameters=dict.fromkeys(names, 1.0), domain=domain)


def model(equations, domain="nonnegative", **parameters):
    equations = {"x": equations} if isinstance(equations, str) else equations
    return compiled(tuple(equations.items()), tuple(parameters), domain).set(**parameters)


def fate(equations, start=None, **parameters):
    return lemmus.orbit(model(equations, **parameters), start=start).attractor


@pytest.mark.parametrize("r", [1 + 1e-5, 2.5, 2.999, 3 - 1e-7])
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_slow_convergence_ends_on_the_equilibrium_in_any_units(r, unit):
    found = fate("r*x*(1 - x/K)", [0.3 * unit], r=r, K=unit)
    assert (found.type, found.period, found.reason) == ("equilibrium", 1, None)
    assert found.state == pytest.approx([unit * (1 - 1 / r)], rel=1e-9)
    assert found.lyapunov == pytest.approx(log(abs(2 - r)), abs=1e-12)


@pytest.mark.parametrize("r", [3 + 1e-7, 3.001, 3.4])
def test_the_two_cycle_is_found_from_just_past_the_flip(r):
    found = fate(LOGISTIC, [0.3], r=r)
    assert (found.type, found.period) == ("cycle", 2)
    # Rounding is magnified by the inverse of the distance from the flip.
    assert np.ptp(found.points) == pytest.approx(sqrt((r - 3) * (r + 1)) / r, abs=1e-15 / (r - 3), rel=0)
    assert found.lyapunov == pytest.approx(log(abs(4 + 2 * r - r * r)) / 2, abs=1e-11)


@pytest.mark.parametrize(("r", "period"), [(3.5699, 128), (3.56994, 256), (3.569945, 512), (3.8284272, 3)])
def test_long_and_barely_born_cycles_get_their_least_period(r, period):
    found = fate(LOGISTIC, [0.3], r=r)
    assert (found.type, found.period) == ("cycle", period)
    assert found.lyapunov == pytest.approx(np.log(np.abs(r * (1 - 2 * found.points))).mean(), abs=1e-9)


def test_a_cycle_of_thousands_is_found_and_a_longer_one_is_not_guessed():
    counter = "where(x < K - 1.5, x + 1, 0)"
    assert fate(counter, [0], K=5000).period == 5000
    found = fate(counter, [0], K=50_000)
    assert found.type == "unresolved" and "period up to 16,384" in found.reason


@pytest.mark.parametrize(("r", "pieces"), [(3.56995, 128), (3.57, 32), (3.678, 2), (3.679, 1), (3.828427, 1)])
def test_weak_and_intermittent_chaos_is_chaos_with_the_right_bands(r, pieces):
    found = fate(LOGISTIC, [0.3], r=r)
    assert (found.type, found.pieces) == ("chaotic", pieces)


@pytest.mark.parametrize(("slope", "pieces"), [(1.9, 1), (1.3, 2), (1.1, 4)])
def test_a_tent_map_has_the_logarithm_of_its_slope(slope, pieces):
    found = fate("s*min(x, 1 - x)", [0.3], s=slope)
    assert (found.type, found.pieces) == ("chaotic", pieces)
    assert found.lyapunov == pytest.approx(log(slope), abs=1e-9)


def test_year_classes_that_span_fifty_decades_still_alternate():
    found = lemmus.orbit(reference_model("predator-adult-survival").set(beta=2.7)).attractor
    assert (found.type, found.pieces) == ("chaotic", 2)


def test_a_long_chaotic_transient_is_not_taken_for_the_attractor():
    # The gap through which orbits escape has width sqrt(1 - 4/r), which makes them last some 4e5 steps.
    leaky = model("max(0, r*x*(1 - x))", r=4 + 6e-11)
    starts = np.linspace(0.11, 0.44, 6)
    assert any(np.isfinite(lemmus.lyapunov(leaky, start=[x], steps=300_000).exponents[0, 0]) for x in starts)
    assert {lemmus.orbit(leaky, start=[x]).attractor.type for x in starts} == {"extinction"}


@pytest.mark.parametrize("r", [2 - 1e-4, 2 - 1e-7])
def test_a_slow_spiral_is_not_a_curve(r):
    found = fate(DELAYED, [0.4, 0.4], r=r)
    assert found.type == "equilibrium"
    assert found.lyapunov == pytest.approx(log(r - 1) / 2, abs=1e-12)


def test_a_rotation_number_near_a_sixth_does_not_fake_six_pieces():
    found = fate(DELAYED, [0.4, 0.4], r=2.0001)
    assert (found.type, found.pieces) == ("invariant-curve", 1)
    assert 1e-6 < 1 / 6 - found.rotation_number < 1e-4


@pytest.mark.parametrize(
    ("start", "kind"), [(0.005, "equilibrium"), (0.015, "invariant-curve"), (0.05, "invariant-curve")]
)
def test_newton_does_not_jump_a_small_curve_around_a_stable_focus(start, kind):
    # Circles of radius 0.01 (unstable) and 0.02 (stable) surround a stable focus.
    gain = "(1 - 1e3*(u - 1e-4)*(u - 4e-4))".replace("u", "((x - 1)^2 + (y - 1)^2)")
    turn = {"x": f"1 + {gain}*(0.6*(x - 1) - 0.8*(y - 1))", "y": f"1 + {gain}*(0.8*(x - 1) + 0.6*(y - 1))"}
    found = fate(turn, [1 + start, 1])
    assert found.type == kind
    if kind == "invariant-curve":
        assert np.hypot(*(found.points - 1).T) == pytest.approx(0.02, rel=1e-5)
        assert found.rotation_number == pytest.approx(acos(0.6) / (2 * pi), abs=1e-10)


def test_a_curve_in_two_pieces_reports_the_rotation_of_the_second_iterate():
    alone = fate(DELAYED, [0.4, 0.4], r=2.1)
    doubled = fate(DELAYED | {"u": "3.2*u*(1 - u)"}, [0.4, 0.4, 0.3], r=2.1)
    assert (alone.pieces, doubled.pieces) == (1, 2)
    assert doubled.rotation_number == pytest.approx(2 * alone.rotation_number, abs=1e-9)


def test_two_unlinked_curves_make_a_torus():
    found = fate(DELAYED | {"u": "2.05*u*(1 - v)", "v": "u"}, [0.4, 0.4, 0.3, 0.3], r=2.1)
    assert (found.type, found.rotation_number) == ("torus", None)


@pytest.mark.parametrize(
    ("equations", "kind", "period"),
    [
        ("x", "equilibrium", 1),
        ("3*x*(1 - x)", "equilibrium", 1),
        ("x/(1 + x)", "extinction", None),
        ({"x": "y", "y": "(1 + y)/x"}, "cycle", 5),
    ],
)
def test_neutral_cases_say_so(equations, kind, period):
    found = fate(equations)
    assert (found.type, found.period) == (kind, period)
    assert found.reason.startswith("neutral")
    assert abs(found.lyapunov) <= found.lyapunov_error < 1e-6


def test_a_deep_dip_is_not_extinction():
    found = fate(RICKER, [0.3], r=5)
    assert (found.type, found.absent, found.reason) == ("chaotic", (), None)
    assert 0 < found.points.min() < 1e-15


def test_a_crash_far_below_the_smallest_double_is_recovered_from():
    found = fate(RICKER, [1e6], r=1.5)
    assert (found.type, found.state[0]) == ("equilibrium", pytest.approx(1))
    assert found.reason is None


def test_a_year_class_that_outgrows_the_largest_double_is_no_boundary_cycle():
    # Out of phase with the predator, a lone year class of prey grows unchecked.
    found = lemmus.orbit(reference_model("predator-adult-survival").set(beta=0.6)).attractor
    assert (found.type, found.reason) == ("divergent", "x1 grows until it overflows")


@pytest.mark.parametrize(
    ("equations", "start", "parameters", "kind"),
    [(RICKER, [0.3], {"r": 8}, "chaotic"), (COMPETITORS, [0.2, 0.3, 0.4], {"a": 0.8, "b": 1.4}, "heteroclinic")],
)
def test_an_orbit_that_keeps_dipping_below_the_smallest_double_is_resolved(equations, start, parameters, kind):
    result = lemmus.orbit(model(equations, **parameters), start=start)
    assert (result.attractor.type, result.unfinished) == (kind, ())


def test_a_dip_too_deep_to_follow_has_no_exponent():
    found = fate(RICKER, [0.3], r=25)
    assert (found.type, found.lyapunov) == ("unresolved", None) and "too deep" in found.reason


@pytest.mark.parametrize(("r", "kind"), [(1.0, "equilibrium"), (2.2, "cycle"), (2.8, "chaotic")])
def test_a_parasitoid_is_absent_if_it_declines_and_flagged_if_the_start_omits_it(r, kind):
    dying = fate(HOST_PARASITOID, [1e6, 1e5], r=r, a=1e-7)
    assert (dying.type, dying.absent, dying.reason) == (kind, ("P",), None)
    assert not dying.points[:, 1].any()
    omitted = fate(HOST_PARASITOID, [1e6, 0], r=r, a=8e-7)
    assert (omitted.type, omitted.absent) == (kind, ("P",))
    assert omitted.reason.startswith("unstable to P")
    invasion = np.log(8e-7 * omitted.points[:, 0]).mean()
    assert omitted.lyapunov == pytest.approx(invasion, abs=0.02)


def test_a_parasitoid_that_barely_declines_is_absent_and_one_that_barely_invades_is_not():
    assert fate(HOST_PARASITOID, [1e6, 1e5], r=1, a=2e-7 * (1 - 1e-6)).absent == ("P",)
    invader = fate(HOST_PARASITOID, [1e6, 1e-200], r=1, a=2e-7 * 1.001)
    assert (invader.type, invader.absent) == ("equilibrium", ())


@pytest.mark.parametrize(
    ("start", "kind", "state"), [(0.75, "equilibrium", 0.75), (0.5, "extinction", 0), (0, "extinction", 0)]
)
def test_a_start_that_leads_exactly_to_an_unstable_point_is_reported_as_such(start, kind, state):
    found = fate(LOGISTIC, [start], r=4)
    assert (found.type, found.state[0]) == (kind, state)
    assert found.reason.startswith("unstable")


def test_a_symmetric_start_stays_on_its_saddle():
    rivals = {"x": "x*exp(1.5*(1 - x - 2*y))", "y": "y*exp(1.5*(1 - y - 2*x))"}
    assert fate(rivals, [0.25, 0.25]).reason.startswith("unstable")
    assert fate(rivals, [0.25, 0.26]).absent == ("x",)


def test_an_allee_threshold_separates_extinction_from_persistence():
    allee = "3e6*x^2/(1e12 + x^2)"
    threshold = 1e6 * (3 - sqrt(5)) / 2
    assert fate(allee, [threshold * (1 - 1e-9)]).type == "extinction"
    assert fate(allee, [threshold * (1 + 1e-9)]).state == pytest.approx([3e6 - threshold])


def test_a_long_decline_that_is_halted_far_below_is_not_extinction():
    found = fate("s*x + x^2/(1 + x^2)", [1e14], s=0.9999)
    assert found.state == pytest.approx([1e4], rel=1e-6)


def test_harvesting_down_to_a_threshold_gives_a_superstable_cycle():
    found = fate("min(x*exp(3*(1 - x)), 2)", [0.3])
    assert (found.type, found.period, found.lyapunov) == ("cycle", 4, -np.inf)


@pytest.mark.parametrize(
    ("equations", "start", "words"),
    [
        ("4.01*x*(1 - x)", [0.3], "leaves the domain"),
        ("x + 1 + x^2", [0], "overflows"),
        ("sqrt(x - 1)", [5], "NaN"),
        ("1/(x - 1)", [1], "division by zero"),
        ("x + 1/x", [1], "kept growing"),
        ({"H": "2*H*exp(-P/20)", "P": "H*(1 - exp(-P/20))"}, [25, 10], "overflows"),
    ],
)
def test_divergence_says_how(equations, start, words):
    result = lemmus.orbit(model(equations), start=start)
    assert (result.attractor.type, result.attractor.lyapunov) == ("divergent", None)
    assert words in result.attractor.reason
    assert np.isfinite(result.series).all() and (result.series >= 0).all()


def test_slow_growth_towards_a_ceiling_is_not_divergence():
    found = fate("x + 1 - x/1e9", [1])
    assert found.type == "unresolved" and "still growing" in found.reason


def test_the_origin_of_a_real_map_is_an_equilibrium():
    found = fate({"x": "0.1*x", "y": "-0.9*y"}, [1, -1], domain="real")
    assert (found.type, found.absent, found.lyapunov) == ("equilibrium", (), pytest.approx(log(0.9)))


def test_sixty_age_classes_reach_their_equilibrium():
    names = [f"x{i}" for i in range(60)]
    total = " + ".join(names)
    leslie = {"x0": f"2*exp(-({total}))*({total})"} | {b: f"0.6*{a}" for a, b in pairwise(names)}
    found = fate(leslie)
    assert found.type == "equilibrium"
    assert found.state.sum() == pytest.approx(log(2 * (1 - 0.6**60) / 0.4))


def test_the_series_begins_at_the_start_which_may_be_given_by_name():
    result = lemmus.orbit(reference_model("henon").set(a=0.2), start={"x": 0.5})
    assert result.series[:2] == pytest.approx(np.array([[0.5, 0.9], [1 - 0.05 + 0.27, 0.5]]))
    assert result.settings["start"] == (0.5, 0.9)
    assert not result.series.flags.writeable


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": [1, 2, 3]}, "3 given, but the model has 2"),
        ({"start": {"z": 1}}, "'z' is not a state"),
        ({"start": [1, -1]}, "start, y: -1 is negative"),
        ({"start": [1, np.nan]}, "start, y: nan cannot"),
        ({"start": [1, "2"]}, "start, y: '2' cannot"),
        ({"start": [1, 10**400]}, "finite number"),
        ({"start": [[1, 2], [3]]}, "finite number"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"threads": 0}, "threads"),
        ({"threads": True}, "threads"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(lemmus.InputError, match=message):
        lemmus.orbit(model(DELAYED, r=1.5), **arguments)


def test_an_orbit_tells_of_a_lone_year_class_and_of_a_species_that_cannot_invade():
    lone = lemmus.orbit(reference_model("semelparous").set(F=10, alpha=1, beta=0.1)).attractor
    assert lone.single_year_class == ("x1", "x2")
    rivals = lemmus.Model(map={"x": "x*exp(1 - x - y)", "y": "y*exp(0.75 - x - y)"})
    assert lemmus.orbit(rivals, start=[0.5, 0.5]).attractor.invasion_exponent == pytest.approx(-0.25)


def test_chaos_that_repeats_only_through_subnormal_numbers_is_no_cycle():
    ricker = lemmus.Model(map={"x": "x*exp(r*(1 - x))"}, parameters={"r": 7.62255859375})
    assert {lemmus.orbit(ricker, start=[k * 5e-324]).attractor.type for k in (99, 100, 101)} <= {
        "chaotic",
        "unresolved",
    }


@pytest.mark.parametrize("offset", [2e-3, 3e-4, 1e-4, 2e-5, 3e-6])
@pytest.mark.parametrize(
    ("equations", "point"),
    [("x*exp(2*(1 - x))", [1]), ({"x": "2*x*(1 - y)", "y": "x"}, [0.5, 0.5])],
    ids=["flip", "neimark-sacker"],
)
def test_a_creep_towards_a_neutral_equilibrium_is_no_curve_and_no_cycle(equations, point, offset):
    found = fate(equations, [value + offset for value in point])
    assert found.type == "equilibrium" and found.reason.startswith("neutral")
    assert found.state == pytest.approx(point)


def test_a_tiny_cycle_just_past_a_flip_is_still_a_cycle():
    assert fate("x*exp((2 + 1e-7)*(1 - x))", [1.0004]).period == 2
