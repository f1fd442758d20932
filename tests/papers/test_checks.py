"""Each kind of check on the Ricker map x' = x exp(r (1 - x)), with a true and a false claim."""

import sys

import numpy as np
import pytest

from lemmus.papers.case import Case, SharedResults
from lemmus.papers.checks import at_equilibrium, attractor, coexistence, derived, equilibrium, formula
from lemmus.papers.claims import Claim, NotComputable
from lemmus.papers.panels import portrait, time_series
from lemmus.papers.reproduce.compute import judged
from lemmus.papers.thresholds import ClaimedBifurcation, event, root, slope, threshold

RUN = SharedResults()
LOSS = ClaimedBifurcation("r", (1, 2.2))
POINTS = [{"r": 0.5}, {"r": 1.5}]


def finding(check, r=1.5):
    return judged("paper", Claim("id", "place", "Statement.", "ricker", {"r": r}, check, ours=["r", "start"]), RUN)


def multiplier(case):
    return -case.polynomial[1]


@pytest.mark.parametrize(
    ("check", "r", "verdict"),
    [
        (threshold(LOSS, "2.000", type="flip", criticality="supercritical", multiplier="-1"), 1, "agrees"),
        (threshold(LOSS, "2.01"), 1, "close"),
        (threshold(LOSS, "2.000", criticality="subcritical"), 1, "differs"),
        (threshold(LOSS, type="neimark-sacker"), 1, "differs"),
        (threshold(LOSS), 1, "not-printed"),
        (threshold(ClaimedBifurcation("r", (1, 2.2), "gain"), "2.0"), 1, "unresolved"),
        (threshold(LOSS, exists=True), 1, "agrees"),
        (threshold(ClaimedBifurcation("r", (1, 2.6), "flip", period=2), "2.5265"), 1, "agrees"),
        (equilibrium(stable=True), 1.5, "agrees"),
        (equilibrium(stable=True), 2.1, "differs"),
        (equilibrium(stable=True), 2, "unresolved"),
        (attractor(("cycle", 2), [0.5]), 2.2, "agrees"),
        (attractor(("cycle", 4), [0.5]), 2.2, "differs"),
        (attractor("chaotic", [0.5]), 2.2, "differs"),
        (coexistence([("cycle", 2)]), 2.2, "agrees"),
        (coexistence(["cycle", ("cycle", 2)]), 2.2, "differs"),
        (formula("1 - r*x", multiplier, POINTS, given=at_equilibrium), 1, "agrees"),
        (formula("m", multiplier, POINTS, let={"m": "min(1 - r, 0)"}), 1, "differs"),
        (formula("lam + r - 1", lambda case: np.polyval(case.polynomial, case["lam"]), [{"lam": 3}]), 1.5, "agrees"),
        (derived(formula("1 - r", multiplier, POINTS)), 1, "not-printed"),
        (derived(formula("1 + r", multiplier, POINTS)), 1, "unresolved"),
        (event("r", root("r", (0.5, 1.7), multiplier), "1.00000000"), 1, "agrees"),
        (event("r", root("r", (1.2, 1.7), multiplier), "1.5"), 1, "unresolved"),
        (NotComputable("it is a matter of taste"), 1, "not-computable"),
    ],
)
def test_the_verdict_follows_from_printed_and_computed(check, r, verdict):
    found = finding(check, r)
    assert found.verdict == verdict
    assert bool(found.reason) == (verdict in ("unresolved", "not-computable"))


def test_a_finding_marks_our_choices_and_leaves_out_the_varied_parameter():
    found = finding(threshold(LOSS))
    assert (found.ours, found.parameters) == (("r", "start"), {})


def test_a_threshold_is_still_judged_when_its_proof_is_skipped(monkeypatch):
    check = threshold(ClaimedBifurcation("r", (1, 2.1)), "2.000", prove=True)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "flint", None)
        skipped = finding(check)
    assert (skipped.verdict, skipped.values["proved_interval"]) == ("agrees", None)
    assert "skipped" in skipped.comparisons[-1].computed
    low, high = map(float, finding(check).values["proved_interval"])
    assert low <= 2 <= high


def test_claims_share_an_analysis_whatever_the_varied_parameter_is_set_to():
    case = Case(RUN).using("ricker")
    assert case.set(r=1).analysis("r", (1, 2.2)) is case.set(r=3).analysis("r", (1.0, 2.2))


def test_images_jacobians_and_slopes_are_those_of_the_closed_form():
    case = Case(RUN).using("henon", a=1.4, b=0.3)
    once = case.jacobian([0.5, 0.1])
    assert np.linalg.det(once) == pytest.approx(-0.3)
    assert case.jacobian([0.5, 0.1], 2) == pytest.approx(case.jacobian(case.image([0.5, 0.1])) @ once)
    assert slope(case, "a", lambda near: np.exp(near["a"])) == pytest.approx(np.exp(1.4), rel=1e-10)


def test_panels_hold_the_quantities_asked_for():
    case = Case(RUN).using("ricker", r=2.2)
    (cycle,) = portrait("x", "2*x", [[0.5]])(case).series
    assert (cycle.label, cycle.x.sum(), cycle.y.sum()) == ("2-cycle", pytest.approx(2), pytest.approx(4))
    (steps,) = time_series(["x"], (0, 1), [0.5], at={"r": 1})(case).series
    assert steps.y == pytest.approx([0.5, 0.5 * np.exp(0.5)])
