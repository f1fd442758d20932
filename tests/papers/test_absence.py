"""A claimed threshold differs where it is shown to be absent, and is unresolved where it is merely not found."""

from dataclasses import replace

import numpy as np
import pytest

import lemmus
from lemmus.papers.case import Case, SharedResults
from lemmus.papers.checks import formula
from lemmus.papers.claims import Claim
from lemmus.papers.reproduce.compute import judged, source
from lemmus.papers.thresholds import Absent, ClaimedBifurcation, threshold
from lemmus.papers.verdicts import Unresolved

RUN = SharedResults()
# The Ricker map's equilibrium is stable for r from 0 to 2, and its 2-cycle from there to 2.526.
NO_LOSS = ClaimedBifurcation("r", (1, 1.9))


def finding(check):
    return judged("paper", Claim("id", "place", "Statement.", "ricker", {}, check), RUN)


@pytest.mark.parametrize(
    ("check", "ours"),
    [
        (threshold(NO_LOSS, "1.50"), ()),
        (threshold(NO_LOSS, "1.50", prove=True), ()),
        (threshold(NO_LOSS, exists=True), ("r from 1 to 1.9",)),
        (threshold(NO_LOSS, criticality="subcritical"), ("r from 1 to 1.9",)),
        (threshold(ClaimedBifurcation("r", (1, 2.2), "neimark-sacker"), "2.000"), ()),
        (threshold(ClaimedBifurcation("r", (1, 2.2), nth=1), "2.100"), ()),
        (threshold(ClaimedBifurcation("r", (1, 2.4), period=2), "2.200"), ()),
    ],
)
def test_a_claimed_threshold_that_is_absent_differs(check, ours):
    found = finding(check)
    assert (found.verdict, found.ours, found.values["value"]) == ("differs", ours, None)
    assert "r" not in found.parameters


@pytest.mark.parametrize(
    ("check", "reason"),
    [
        (threshold(NO_LOSS, "2.000"), "the printed 2.000 is not well within"),
        (threshold(ClaimedBifurcation("r", (1, 1.99)), "1.98"), "the printed 1.98 is not well within"),
        (threshold(ClaimedBifurcation("r", (1, 1.9), period=2), "1.50"), "neither was the equilibrium or cycle"),
        (threshold(ClaimedBifurcation("r", (1, 1.9), "fold"), "1.50"), "separate branch"),
        (threshold(ClaimedBifurcation("r", (1, 1.9), period=3, regimes=True), "1.50"), "separate branch"),
        (threshold(NO_LOSS), "no such loss"),
        (formula("2", NO_LOSS.value, [{}]), "no such loss"),
        (threshold(ClaimedBifurcation("r", (1, 2.2)), "2.0", also=lambda case, _: NO_LOSS.find(case)), "no such loss"),
    ],
)
def test_a_threshold_that_could_be_elsewhere_or_is_not_claimed_stays_unresolved(check, reason):
    found = finding(check)
    assert found.verdict == "unresolved"
    assert reason in found.reason


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "x*exp(0.5*(1 - x)) + 0*sqrt(1.5 - r)"},
        {"x": "0.5*x + 1/(1.5 - r)"},
        {"x": "y", "y": "r/x"},
    ],
    ids=["undefined beyond", "escapes", "neutral"],
)
def test_absence_is_not_shown_where_the_equilibrium_cannot_be_followed_or_judged(equations):
    case = Case(RUN, lemmus.Model(map=equations, parameters={"r": 1}))
    with pytest.raises(Unresolved, match=", but ") as raised:
        NO_LOSS.find(case)
    assert not isinstance(raised.value, Absent)


def first_half(branch):
    half = len(branch.values) // 2
    parts = {name: getattr(branch, name)[: half + 1] for name in ("values", "points", "spectral_radius")}
    return replace(branch, **parts, stable=branch.stable[:half])


def with_branches(change):
    return lambda analysis: replace(analysis, branches=tuple(b if b.absent else change(b) for b in analysis.branches))


@pytest.mark.parametrize(
    ("flaw", "reason"),
    [
        (lambda analysis: replace(analysis, unfinished=("It gave up.",)), r"unfinished \(It gave up\)"),
        (with_branches(first_half), "a branch stops at r = 1"),
        (with_branches(lambda b: replace(b, stable=np.arange(len(b.stable)) < 1)), "without a located bifurcation"),
        (with_branches(lambda b: replace(b, spectral_radius=np.nan * b.values)), "undecided"),
        (with_branches(lambda b: replace(b, absent=("x",))), "neither was the equilibrium"),
    ],
)
def test_any_gap_in_the_analysis_leaves_the_claim_unresolved(monkeypatch, flaw, reason):
    case = Case(RUN).using("ricker")
    flawed = flaw(case.analysis(NO_LOSS.vary, NO_LOSS.span))
    monkeypatch.setattr(Case, "analysis", lambda *_, **__: flawed)
    with pytest.raises(Unresolved, match=reason):
        threshold(NO_LOSS, exists=True)(case)


@pytest.mark.parametrize(
    ("paper", "name", "changes"),
    [
        # An even number of classes, for which the paper shows that the equilibrium is never stable.
        ("wikan-kristensen-2017", "wk2017-semelparous-n3-window-opens", {"n": 4}),
        ("wikan-kristensen-2017", "wk2017-semelparous-n3-window-closes", {"n": 4}),
        # A predator that cannot replace itself however much it eats.
        ("wikan-2000", "w2000-case1-beta-e", {"G1": 0.1, "G2": 0.1}),
        # Long-lived adults, whose 2-cycle is still stable at the end of the range.
        ("wikan-kristensen-2023", "wk2023-total-2cycle-ns", {"mu2": 0.6}),
    ],
)
def test_the_papers_claims_of_existence_can_fail(paper, name, changes):
    claim = next(one for one in source(paper).CLAIMS if one.id == name)
    assert judged(paper, claim, RUN).verdict == "agrees"
    assert judged(paper, replace(claim, parameters={**claim.parameters, **changes}), RUN).verdict == "differs"
