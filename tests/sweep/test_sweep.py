"""The main job on maps whose cycles, cascades and crises are known in closed form or to many digits."""

from itertools import pairwise

import pytest
from curves import branches_of, model, value
from reference import reference_model

import lemmus
from lemmus.sweep.cascades import cascade_flips

FEIGENBAUM_POINT = 3.569945671870944
# The logistic map's three bands meet the unstable 3-cycle here.
BAND_CRISIS = 3.856800652


@pytest.fixture(scope="module")
def logistic():
    return lemmus.analyze(reference_model("logistic"), vary={"r": (3.4, 4.1)})


@pytest.fixture(scope="module")
def stage_total():
    return lemmus.analyze(reference_model("stage-total"), vary={"F": (1, 100)})


def brackets(result, kind, point):
    return [e for e in result.events if e.type == kind and e.start <= point <= e.end]


def regime_at(result, point):
    (only,) = (r for r in result.regimes if r.start <= point < r.end)
    return only


def test_the_logistic_two_cycle_ends_at_the_flip_which_is_no_fold():
    branch_set = branches_of(reference_model("logistic"), "r", 2.5, 3.2)
    assert [(b.type, b.period, value(b)) for b in branch_set.bifurcations()] == [
        ("flip", 1, pytest.approx(3, rel=1e-12))
    ]
    (cycle,) = (branch for branch in branch_set.branches if branch.period == 2)
    assert (cycle.values.min(), cycle.values.max()) == pytest.approx((3, 3.2), rel=1e-12)


def test_the_unstable_cycle_of_a_subcritical_flip_is_followed_round_its_fold():
    # The 2-cycle x, -x has 1 = p + x^2 - x^4, which turns back at x^2 = 1/2.
    found = branches_of(model("real", x="-x*(p + x^2 - x^4)"), "p", 0.5, 1.1).bifurcations()
    assert [(b.type, b.period, b.criticality, value(b)) for b in found if abs(b.state[0]) < 1][:2] == [
        ("fold", 2, None, pytest.approx(0.75, rel=1e-11)),
        ("flip", 1, "subcritical", pytest.approx(1, rel=1e-11)),
    ]


def test_an_isolated_window_starts_exactly_at_its_fold(logistic):
    window = regime_at(logistic, 3.835)
    assert [(a.type, a.period) for a in window.attractors] == [("cycle", 3)]
    assert window.start == pytest.approx(1 + 8**0.5, rel=1e-11)


def test_the_cascade_is_extrapolated_to_its_accumulation_point(logistic):
    (onset,) = brackets(logistic, "chaos-onset", FEIGENBAUM_POINT)
    assert onset.end - onset.start < 1e-5


@pytest.mark.parametrize(("point", "period"), [(BAND_CRISIS, 3), (4.0, 1)])
def test_a_crisis_names_the_cycle_that_is_hit(logistic, point, period):
    (crisis,) = brackets(logistic, "crisis", point)
    assert len(crisis.cycle) == period
    assert crisis.end - crisis.start <= 0.7 / 1000


def test_regimes_tile_the_range(logistic):
    assert (logistic.regimes[0].start, logistic.regimes[-1].end) == logistic.range
    assert all(a.start < a.end == b.start for a, b in pairwise(logistic.regimes))
    assert [a.type for a in logistic.regimes[-1].attractors] == ["divergent"]


def test_a_hidden_cycle_keeps_its_identity_through_its_cascade(stage_total):
    beside, doubled, chaos = (regime_at(stage_total, F).attractors for F in (30, 50, 70))
    assert [(a.type, a.period) for a in beside] == [("cycle", 3), ("equilibrium", 1)]
    assert [a.period for a in doubled] == [6, 1]
    assert len({attractors[0].identity for attractors in (beside, doubled, chaos)}) == 1
    assert beside[1].identity == chaos[1].identity != chaos[0].identity
    assert sum(a.share for a in beside) == pytest.approx(1)


def test_edges_at_bifurcations_have_their_exact_values(stage_total):
    edges = {regime.start for regime in stage_total.regimes}
    thresholds = [b for b in stage_total.bifurcations if b.period <= 6 and min(b.unstable_multipliers) == 0]
    assert len(thresholds) >= 4
    assert {value(b) for b in thresholds} <= edges


def test_a_run_that_reaches_its_limit_says_so(monkeypatch):
    monkeypatch.setattr("lemmus.bifurcation.branch_set.MOST_WORK", 100)
    result = lemmus.analyze(reference_model("logistic"), vary={"r": (2.9, 3.5)})
    assert any("reached its limit" in note for note in result.unfinished)
    assert [a.period for a in regime_at(result, 3.48).attractors] == [4]


def test_chaos_is_listed_only_between_its_onset_and_its_crisis(stage_total):
    chaotic = [r for r in stage_total.regimes if any(a.type == "chaotic" for a in r.attractors)]
    assert brackets(stage_total, "chaos-onset", chaotic[0].start)
    assert brackets(stage_total, "crisis", chaotic[-1].end)


def test_events_say_in_a_field_what_kind_they_are():
    # The doublings accumulate at 3.5699457, and the window of period 3 ends at 3.8568007.
    events = lemmus.analyze(reference_model("logistic"), vary={"r": (3.4, 3.9)}).events
    assert [e.kind for e in events if e.start < 3.5699457 < e.end] == ["accumulation"]
    assert [e.kind for e in events if e.start < 3.8568007 < e.end] == ["interior"]


def test_a_cycle_between_the_pieces_is_not_taken_for_the_one_that_they_hit(monkeypatch):
    # The window of period 10 ends on its own unstable 10-cycle. The 2-cycle lies within 2% of the pieces.
    monkeypatch.setattr("lemmus.sweep.crises.PREFERENCE", 1000.0)
    events = lemmus.analyze(lemmus.load("logistic")).events
    (crisis,) = (e for e in events if e.kind == "interior" and 3.605 < e.start < 3.607)
    assert len(crisis.cycle) == 10


def test_chaos_that_dips_to_an_allee_threshold_ends_in_a_crisis():
    # The image of the map's maximum meets the threshold at p = 3.80852876.
    result = lemmus.analyze(model(x="x*exp(p*(1 - x))*5*x/(1 + 5*x)"), vary={"p": (3.5, 5)})
    (crisis,) = (event for event in result.events if event.kind == "boundary")
    assert crisis.start < 3.80852876 < crisis.end
    assert len(crisis.cycle) == 1


def test_like_competitors_change_together_and_each_keeps_its_own_cascade():
    rivals = model(x="x*exp(p*(1 - x - 1.2*y))", y="y*exp(p*(1 - y - 1.3*x))")
    result = lemmus.analyze(rivals, vary={"p": (1.8, 2.693)})
    periods = [[a.period for a in regime.attractors] for regime in result.regimes]
    assert periods[:6] == [[2**k] * 2 for k in range(6)]
    assert [cascade.period for cascade in result.cascades] == [1, 1]
    for k in range(len(result.cascades[0].flips)):
        assert sorted(flip.absent for flip in cascade_flips(result, k, k + 1)) == [("x",), ("y",)]


def test_an_equilibrium_that_is_neutral_throughout_is_one_attractor():
    host_at_its_flip = model(x="x*exp(2*(1 - x) - p*y)", y="x*(1 - exp(-p*y))")
    (regime,) = lemmus.analyze(host_at_its_flip, vary={"p": (0.5, 0.9)}).regimes
    assert [(a.type, a.absent) for a in regime.attractors] == [("equilibrium", ("y",))]


def test_small_curves_near_a_1_to_3_resonance_end_on_the_saddle_and_not_on_their_focus():
    chain = model(x="x*exp(2*(1 - x) - p*y)", y="x*(1 - exp(-p*y))*exp(-4*z)", z="2*y*(1 - exp(-4*z))")
    result = lemmus.analyze(chain, vary={"p": (0.5, 6)})
    curves = [e for e in result.events if e.type == "crisis" and "closed curve" in e.note and e.start < 5.76]
    assert [len(e.cycle) for e in curves] == [18, 18]
