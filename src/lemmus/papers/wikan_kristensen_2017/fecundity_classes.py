"""Example 2 with n age classes: equations (9) to (14), and the summary's remarks on them."""

import numpy as np

import lemmus
from lemmus.papers.case import Case
from lemmus.papers.checks import at_equilibrium, equilibrium, formula
from lemmus.papers.claims import ClaimEvidence, Subject
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, event, threshold
from lemmus.papers.verdicts import Unresolved, inequality, unprinted

RICKER = Subject("ricker-fecundity-n")
BEVERTON_HOLT = Subject("beverton-holt-fecundity-n")
POINTS = [{"F": 5, "P": 0.8}, {"F": 16, "P": 0.35}, {"F": 40, "P": 0.6}]
# The paper's L_i and K for three classes.
SURVIVORS = ("1", "P", "P^2")
LET = {"K": "1 + P + P^2"}
CLASSES, SURVIVALS = (2, 3, 4, 9, 10), (0.5, 0.9, 0.99)


def _loss(classes: float) -> ClaimedBifurcation:
    """The threshold grows about geometrically with the number of classes, and so does the range."""
    return ClaimedBifurcation("F", (0.5, 20 * 2**classes))


def _total_at_loss(case: Case, classes: int, survival: float) -> float:
    return float(_loss(classes).find(case.set(n=classes, P=survival)).state.sum())


def _coefficients(case: Case) -> list[float]:
    return [*case.polynomial[1:]]


def _stable_below_two(case: Case) -> ClaimEvidence:
    totals = [_total_at_loss(case, n, survival) for n in CLASSES for survival in (0.05, *SURVIVALS)]
    return ClaimEvidence([inequality("total at the first loss of stability", ">= 2", totals)], totals=totals)


def _more_classes_stabilise(case: Case) -> ClaimEvidence:
    totals = np.array([[_total_at_loss(case, n, survival) for survival in SURVIVALS] for n in CLASSES])
    comparisons = [
        inequality("rise of the threshold total with P, for n = 9 and 10", "> 0", np.diff(totals[-2:])),
        inequality("its rise with n, for P = 0.9 and 0.99", "> 0", np.diff(totals[:, 1:], axis=0)),
        unprinted("its values for n = 2, 3, 4, 9, 10 and P = 0.5", totals[:, 0]),
    ]
    return ClaimEvidence(comparisons, classes=CLASSES, survivals=SURVIVALS, totals=totals)


def _other_sizes(case: Case, _: lemmus.Equilibrium) -> list[Comparison]:
    radii = [case.set(n=n, F=births).spectral_radius for n in (2, 4, 10) for births in (1, 30)]
    return [inequality("spectral radius for n = 2, 4, 10 and F = 1, 30", "< 1", radii)]


def _flip_meets_neimark_sacker(case: Case) -> float:
    chart = case.run.once(lemmus.chart, case.model, vary={"F": (1, 100), "P": (0.1, 1)}, grid=(8, 8))
    found = [point for point in chart.bifurcations if (point.type, point.period) == ("resonance-1:2", 1)]
    if len(found) != 1:
        raise Unresolved(f"the flip and Neimark-Sacker curves meet at {len(found)} points")
    return found[0].parameters["P"]


ODD = "With an odd number of classes, stability is lost by a supercritical flip."
EVEN = "With an even number of classes and large P, stability is lost by a Neimark-Sacker bifurcation."
LOSSES = [
    ("n3-p05", 3, 0.5, ODD, "flip", "supercritical"),
    ("n3-p09", 3, 0.9, ODD, "flip", "supercritical"),
    ("n5-p09", 5, 0.9, ODD, "flip", "supercritical"),
    ("n4-p06", 4, 0.6, "With four classes and P below 0.62, stability is lost by a flip.", "flip", None),
    ("n4-p08", 4, 0.8, EVEN, "neimark-sacker", None),
    ("n6-p09", 6, 0.9, EVEN, "neimark-sacker", None),
]

CLAIMS = [
    RICKER.choosing(n=3).claim(
        "wk2017-ricker-n-equilibrium",
        "(9)",
        "Class i holds the share L_i/K of the equilibrium's total.",
        formula([f"{share}*log(F*K)/K" for share in SURVIVORS], lambda case: case.state, POINTS, let=LET),
    ),
    RICKER.choosing(n=3).claim(
        "wk2017-ricker-n-charpoly-general",
        "(10), (11)",
        "The characteristic polynomial has the coefficients -L_i (f_i + theta).",
        formula(
            [f"-{share}*(F*exp(-x) + theta)" for share in SURVIVORS],
            _coefficients,
            POINTS,
            let=LET | {"theta": "-exp(-x)*x1*F*K"},
            given=at_equilibrium,
        ),
    ),
    RICKER.choosing(n=3).claim(
        "wk2017-ricker-n-total",
        "before (12)",
        "With Ricker fecundity the equilibrium's total is the sum of F L_i.",
        formula("F*K", lambda case: case.state.sum(), POINTS, let=LET),
    ),
    RICKER.choosing(n=3).claim(
        "wk2017-ricker-n-charpoly",
        "(12)",
        "With Ricker fecundity the coefficients are -F L_i (1 - x)/x.",
        formula([f"-F*{share}*(1 - x)/x" for share in SURVIVORS], _coefficients, POINTS, given=at_equilibrium),
    ),
    RICKER.claim(
        "wk2017-ricker-n-stable-below-2",
        "after (13)",
        "An equilibrium with a total below 2 is stable.",
        _stable_below_two,
        ours=["n", "P"],
    ),
    BEVERTON_HOLT.choosing(n=3).claim(
        "wk2017-bh-n-charpoly",
        "(14)",
        "With Beverton-Holt fecundity every term of the sum has the power n - 1.",
        formula(["-(1 + P + P^2)/(K*(1 + x))", "0", "0"], _coefficients, POINTS, let=LET, given=at_equilibrium),
    ),
    BEVERTON_HOLT.choosing(n=3, F=1000, P=0.9).claim(
        "wk2017-bh-always-stable",
        "after (14)",
        "With Beverton-Holt fecundity the equilibrium is always stable.",
        equilibrium(stable=True, also=_other_sizes),
    ),
    *(
        RICKER.choosing(n=n, P=survival).claim(
            f"wk2017-ricker-{name}",
            "section 4",
            statement,
            threshold(_loss(n), type=kind, criticality=criticality),
        )
        for name, n, survival, statement, kind, criticality in LOSSES
    ),
    RICKER.at(n=4).claim(
        "wk2017-ricker-n4-ns-interval",
        "section 4",
        "With four classes the Neimark-Sacker case runs from P = 0.62 to 1.",
        event("P", _flip_meets_neimark_sacker, "0.62"),
    ),
    RICKER.claim(
        "wk2017-ricker-n-stabilises",
        "section 4",
        "With many classes the threshold total grows with P, and more classes stabilise.",
        _more_classes_stabilise,
        ours=["n", "P"],
    ),
]
