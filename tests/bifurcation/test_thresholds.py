from math import exp, log, pi, sqrt

import numpy as np
import pytest
from curves import branches_of, model, rescaled, thresholds, value
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import claims, model_of, reference_model

import lemmus


def exactly(number):
    return pytest.approx(number, rel=1e-9, abs=1e-12)


def outline(bifurcations):
    return [(b.type, value(b)) for b in bifurcations]


@pytest.mark.parametrize("claim", claims("threshold", lambda claim: claim["period"] == 1))
def test_reference_thresholds_are_found_from_the_range_alone(claim):
    branch_set = branches_of(model_of(claim), claim["vary"], *claim["range"])
    found = [b for b in branch_set.bifurcations() if b.period == 1 and b.type == claim["type"]]
    found = [b for b in found if value(b) == exactly(claim["value"])]
    assert len(found) == (2 if claim.get("double") else 1)
    assert found[0].criticality == claim.get("criticality")
    if claim.get("coefficient") is not None:
        assert found[0].coefficient == pytest.approx(claim["coefficient"], rel=1e-6, abs=1e-30)
    if "state" in claim:
        assert found[0].state == pytest.approx(claim["state"], rel=1e-7, abs=1e-9)


def test_a_neutral_saddle_is_no_bifurcation():
    assert thresholds(model("real", x="2*x", y="p*y"), "p", 0.2, 0.8) == []


def test_a_double_flip_is_reported_twice_and_claims_no_criticality():
    twins = model(x="x*exp(p*(1 - x))", y="y*exp(p*(1 - y))")
    interior = [b for b in thresholds(twins, "p", 1.5, 2.3) if not b.absent]
    assert outline(interior) == [("flip", exactly(2))] * 2
    assert [(b.criticality, b.unstable_multipliers) for b in interior] == [(None, (0, 2))] * 2


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-7])
def test_two_close_flips_are_told_apart(gap):
    twins = model(x="x*exp(p*(1 - x))", y=f"y*exp((p - {gap})*(1 - y))")
    interior = [b for b in thresholds(twins, "p", 1.5, 2.3) if not b.absent]
    assert outline(interior) == [("flip", exactly(2)), ("flip", exactly(2 + gap))]
    assert [b.unstable_multipliers for b in interior] == [(0, 1), (1, 2)]


@pytest.mark.parametrize("width", [1e-1, 1e-2, 1e-3])
def test_a_narrow_window_of_instability_is_not_stepped_over(width):
    found = thresholds(model("real", x=f"(-1 - {width}^2 + (p - 0.31)^2)*x + x^3"), "p", -0.9, 1)
    flips = [value(b) for b in found if b.type == "flip" and not b.state.any()]
    assert flips == [exactly(0.31 - width), exactly(0.31 + width)]


def test_a_pair_that_leaves_as_another_returns_is_not_missed():
    swap = model("real", a="b", b="-p*a + 0.3*b", c="d", d="-(2.001 - p)*c - 0.5*d")
    assert outline(thresholds(swap, "p", 0.5, 1.6)) == [("neimark-sacker", exactly(v)) for v in (1, 1.001)]


def test_a_closed_branch_is_followed_once_round_its_two_folds():
    branch_set = branches_of(model("real", x="x + 0.1*(x^2 + p^2 - 1)"), "p", -2, 2)
    assert [branch.record().closed for branch in branch_set.branches if branch.period == 1] == [True]
    assert outline(branch_set.bifurcations()) == [("fold", exactly(-1)), ("fold", exactly(1))]
    assert [b.coefficient for b in branch_set.bifurcations()] == [exactly(0.1)] * 2


@pytest.mark.parametrize("equation", ["x + 0.2*x*(p - x)", "x + 0.2*x*(p - x^2)", "x + 0.2*(x - p/3 - 1)*(1 + p - x)"])
def test_a_branch_point_in_the_interior_is_reported_once_and_is_no_fold(equation):
    branch_set = branches_of(model("real", x=equation), "p", -1, 1.3)
    assert outline(branch_set.bifurcations()) == [("branch-point", pytest.approx(0, abs=1e-9))]
    assert len(branch_set.branches) == 2


def test_the_branch_that_an_invader_founds_starts_exactly_at_its_branch_point():
    branch_set = branches_of(reference_model("stage-mature-young-eaten"), "a", 0, 5)
    (invasion,) = (b for b in branch_set.bifurcations() if b.invaders)
    (interior,) = (t.record() for t in branch_set.branches if t.period == 1 and not t.record().absent)
    assert (invasion.invaders, invasion.absent, invasion.unstable_multipliers) == (("y",), ("y",), (0, 1))
    assert interior.values.min() == value(invasion)
    assert interior.points.min() == 0


def test_a_semelparous_predator_crosses_plus_and_minus_one_together():
    prey = log(25 * 0.6)
    found = [b for b in thresholds(reference_model("predator-survival-ricker"), "beta", 0.05, 0.06) if b.absent]
    assert sorted(outline(found)) == [(kind, exactly(-log(1 - 1 / 7.2) / prey)) for kind in ("branch-point", "flip")]


def test_two_multipliers_that_meet_at_minus_one_are_a_resonance():
    found = thresholds(reference_model("ricker-fecundity").set(P=0.5), "F", 5, 50)
    assert found
    assert {(round(value(b) / (exp(4) / 1.5), 6), b.criticality) for b in found} == {(1, "resonant")}


def test_a_linear_model_has_degenerate_thresholds():
    (found,) = thresholds(model("real", x="y", y="-p*x + 0.3*y"), "p", 0.5, 1.5)
    assert (found.type, found.criticality, found.coefficient) == ("neimark-sacker", "degenerate", 0)


def test_a_harvest_rule_with_a_kink_gives_a_border_collision():
    # The stock reaches the harvest threshold of 1 at p = 1/2, and beyond it the slope is steeper than -1.
    branch_set = branches_of(model(x="p + 0.5*x - 2.5*max(x - 1, 0)"), "p", 0.1, 0.9)
    (found,) = (b for b in branch_set.bifurcations() if b.period == 1)
    assert (found.type, value(found), found.unstable_multipliers) == ("flip", exactly(0.5), (0, 1))
    assert (found.criticality, found.note.split(":")[0]) == (None, "border collision")
    assert not found.smooth
    assert not branch_set.unfinished


def test_two_equilibria_that_meet_at_a_kink_are_a_fold():
    branch_set = branches_of(model("real", x="x + p - 0.5*abs(x - 1)"), "p", -0.7, 1)
    assert outline(branch_set.bifurcations()) == [
        (kind, pytest.approx(0, abs=1e-9)) for kind in ("fold", "border-collision")
    ]
    assert not branch_set.unfinished


def test_a_branch_that_ends_at_a_jump_ends_in_a_border_collision():
    branch_set = branches_of(model(x="p + 0.5*x - where(x > 1, 0.3, 0)"), "p", 0.1, 1)
    assert outline(branch_set.bifurcations()) == [("border-collision", exactly(end)) for end in (0.5, 0.8)]
    assert not branch_set.unfinished


def test_constant_harvest_ends_in_a_fold_at_the_maximum_sustainable_yield():
    stock = model(x="max(0, x + 0.8*x*(1 - x/3e6) - p)")
    assert outline(thresholds(stock, "p", 0, 1e6)) == [("fold", exactly(0.8 * 3e6 / 4))]


def test_a_range_of_many_decades_keeps_its_low_end():
    allee = model(x="p*x^2/(1 + x^2)")
    assert outline(thresholds(allee, "p", 0.01, 1e7)) == [("fold", exactly(2))]


def test_a_real_power_of_an_absent_state_does_not_spoil_its_multiplier():
    found = thresholds(model(x="p*x*exp(-x^0.5)"), "p", 0.5, 100)
    assert outline(found) == [("branch-point", exactly(1)), ("flip", exactly(exp(4)))]


def test_a_continuum_of_equilibria_is_said_not_to_be_followed():
    branch_set = branches_of(model(x="x*exp(p*(1 - x - y))", y="y*exp(p*(1 - x - y))"), "p", 0.5, 1.5)
    assert any("continuous family" in note for note in branch_set.unfinished)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.lists(st.integers(-7, 9), min_size=3, max_size=3))
def test_thresholds_do_not_depend_on_units_or_on_a_start(decades):
    original = reference_model("stage-mature-young-eaten").set(F=15)
    bare = lemmus.Model(map=original.map, let=original.let, parameters=original.parameters)
    expected = [(b.type, exactly(value(b)), b.criticality) for b in thresholds(original, "a", 0, 5)]
    found = thresholds(rescaled(bare, [10.0**decade for decade in decades]), "a", 0, 5)
    assert [(b.type, value(b), b.criticality) for b in found] == expected


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.floats(0.55, 0.98))
def test_the_two_class_ricker_model_matches_its_closed_form(survival):
    total = (1 + 2 * survival) / survival
    found = thresholds(reference_model("ricker-fecundity").set(P=survival), "F", 1, 45)
    assert outline(found)[0] == ("neimark-sacker", exactly(exp(total) / (1 + survival)))


def test_the_angle_is_that_of_the_crossing_pair():
    (found,) = thresholds(reference_model("delayed-logistic"), "r", 1.5, 2.1)
    assert (found.angle, found.coefficient) == (exactly(pi / 3), exactly(-1))
    assert np.sort_complex(found.multipliers) == pytest.approx([0.5 - sqrt(0.75) * 1j, 0.5 + sqrt(0.75) * 1j])


def test_a_multiplier_that_stays_on_the_circle_does_not_blur_the_crossing_of_another():
    rivals = model(x="x*exp(2*(1 - x - p*y))", y="y*exp(2*(1 - y - p*x))")
    found = [b for b in branches_of(rivals, "p", 0.1, 2).bifurcations() if b.period == 1]
    assert [value(b) for b in found] == pytest.approx([1, 1, 1], rel=1e-9)


def test_the_limit_on_cycles_that_never_attract_costs_no_threshold_of_stability(monkeypatch):
    rivals = model(x="x*exp(p*(1 - x - 0.5*y))", y="y*exp(0.9*p*(1 - y - 0.4*x))")
    whole = branches_of(rivals, "p", 1.5, 2.7)
    monkeypatch.setattr("lemmus.bifurcation.branch_set.MOST_UNSTABLE_WORK", 1)
    limited = branches_of(rivals, "p", 1.5, 2.7)
    ours, theirs = ([value(b) for b in s.bifurcations() if 0 in b.unstable_multipliers] for s in (limited, whole))
    assert len(ours) > 1
    assert ours == exactly(theirs)
    assert len(limited.branches) < len(whole.branches)
    assert (len(limited.unfinished), len(whole.unfinished)) == (1, 0)
