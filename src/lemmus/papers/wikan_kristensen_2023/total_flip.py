"""Map (1), where fecundity depends on the total: its equilibrium, its flip, and Theorem 2."""

from collections.abc import Iterable

import numpy as np

from lemmus import Bifurcation
from lemmus.arrays import Floats
from lemmus.papers.branches import limit_at_zero
from lemmus.papers.case import Case
from lemmus.papers.checks import coexistence, formula
from lemmus.papers.expressions import evaluated
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, event, root, slope, threshold
from lemmus.papers.verdicts import identity, inequality, word
from lemmus.papers.wikan_kristensen_2023 import notation
from lemmus.papers.wikan_kristensen_2023.notation import POINTS, R0, RATES, TOTAL, prey

SPAN = (0.1, 3000)
FLIP = ClaimedBifurcation("F", SPAN)
FIGURE_1B = TOTAL.at(mu1=0.05, mu2=0.1, p=0.2)
LET = notation.LET | {
    "B": "1 + mu1*p - mu2",
    "C": "1 + mu2 - mu1*p",
    "lambda2": "1 - A*B/C",
    "D": "mu1*p*(1 + lambda2)",
    "R": "lambda2 - mu2",
    "W": "1 + mu1*mu2*(1 - p)",
    "factor": "2*C^2*W/D^2",
    "bracket": "mu1*mu2*(1 - p) + A*B/(2*C) + A/(6*W)*(2 - A*B/C) + (1 - mu1)*(A + W)/(A*C) - (W - A)*C/(A*B)",
    "quadratic": "-C*W/D",
    "cubic": "C*W/D*(((A + W)*(mu1*p + R) + (A - W)*C)/(D*(1 - lambda2)) - C*(3*W - A)/(6*mu1*p*W))",
}
# The mu1 from which (24) is extrapolated to 0. The error is about its cube, relative to that of mu2.
SMALL_SURVIVAL = 5e-4


def _basis(case: Case, flip: ClaimedBifurcation = FLIP) -> Floats:
    """The paper's T: the eigenvectors for -1 and for the other multiplier, each with 1 as its second entry."""
    values, vectors = np.linalg.eig(flip.at(case).jacobian(flip.find(case).state))
    return np.asarray((vectors / vectors[1])[:, np.argsort(values)].real)


def _criticality(case: Case, flip: ClaimedBifurcation = FLIP) -> float:
    """The left side of (21), which is twice the normal form's coefficient when the eigenvector is scaled as in T."""
    return float(2 * flip.coefficient(case) * np.sum(_basis(case, flip)[:, 0] ** 2))


def _bracket_without_survival(case: Case) -> float:
    def bracket(survival: float) -> float:
        near, flip = case.set(mu1=survival), ClaimedBifurcation("F", (0.5 / survival, 5 / survival))
        return _criticality(near, flip) / float(evaluated(["factor"], near.values, LET)[0])

    return limit_at_zero(bracket, SMALL_SURVIVAL)


def _transversality(case: Case) -> float:
    return 2 * slope(FLIP.at(case), "F", lambda near: near.equilibrium().multipliers.real.min())


def _either_side(case: Case) -> Iterable[Comparison]:
    for side, factor, printed in (("half", 0.5, "subcritical"), ("twice", 2, "supercritical")):
        yield word(f"the flip at {side} this mu1", printed, FLIP.find(case.set(mu1=factor * case["mu1"])).criticality)


def later_when_delayed(case: Case, loss: ClaimedBifurcation) -> Comparison:
    delayed, precocious = (loss.value(case.set(p=prey(history)["p"])) for history in ("ds", "ps"))
    return inequality("F for delayed prey less F for precocious prey", "> 0", delayed - precocious)


def _before_the_flip(case: Case, _: Bifurcation) -> list[Comparison]:
    return [inequality("F less its value at the flip", "< 0", case["F"] - FLIP.value(case))]


switch = root("mu1", (0.02, 0.2), lambda case: ClaimedBifurcation("F", (10, 400)).find(case).coefficient or 0.0)

CLAIMS = [
    TOTAL.claim(
        "wk2023-total-equilibrium-formula",
        "(3), (4)",
        "The equilibrium of map (1).",
        formula(["(1 - mu2)/B*log(R0)", "mu1*p/B*log(R0)"], lambda case: case.state, POINTS, let=LET),
    ),
    TOTAL.at(prey("ps")).claim(
        "wk2023-total-persistence",
        "after (4)",
        "Extinction is stable until R0 reaches 1.",
        threshold(
            ClaimedBifurcation("F", SPAN, "branch-point"),
            exists=True,
            also=lambda case, _: [identity("R0", 1, evaluated([R0], case.values))],
        ),
        ours=["mu1", "mu2", "p"],
    ),
    TOTAL.claim(
        "wk2023-total-flip-formula",
        "(10), proof of Theorem 2",
        "The total and the second multiplier at the flip.",
        formula(
            ["2*A*B/(turnover*C)", "lambda2"],
            lambda case: [FLIP.find(case).state.sum(), FLIP.find(case).multipliers.real.max()],
            RATES,
            let=LET,
        ),
    ),
    TOTAL.claim(
        "wk2023-total-flip-eigenvector",
        "(11)",
        "The first entry of the eigenvector for -1.",
        formula("-(1 + mu2)", lambda case: _basis(case)[0, 0], RATES),
    ),
    TOTAL.claim(
        "wk2023-total-flip-d-factor",
        "(13)",
        "The factor with which Q enters in the eigenvectors' coordinates.",
        formula("D", lambda case: np.linalg.inv(_basis(case))[1, 0], RATES, let=LET),
    ),
    TOTAL.claim(
        "wk2023-total-flip-restricted-map",
        "(19), (21)",
        "The left side of (21), from the map on the centre manifold.",
        formula("2*quadratic^2 + 2*cubic", _criticality, RATES, let=LET),
    ),
    TOTAL.claim(
        "wk2023-total-flip-transversality",
        "(22)",
        "The left side of (20), which is twice the multiplier's slope in F.",
        formula("mu1*p*C/(A*B - 2*C)*exp(-2*A*B/(turnover*C))", _transversality, RATES, let=LET),
    ),
    TOTAL.claim(
        "wk2023-total-flip-coefficient",
        "(23)",
        "The left side of (21) in closed form.",
        formula("factor*bracket", _criticality, RATES, let=LET),
    ),
    TOTAL.claim(
        "wk2023-total-flip-small-mu1",
        "(24)",
        "The limit of the main bracket of (23) as mu1 goes to 0.",
        formula(
            "mu2*(1 - mu2)/(2*(1 + mu2)) + mu2/6*(2 - mu2*(1 - mu2)/(1 + mu2)) - 1",
            _bracket_without_survival,
            [{"mu2": 0.3, "p": 0.8}, {"mu2": 0.6, "p": 0.5}],
        ),
    ),
    FIGURE_1B.claim(
        "wk2023-total-flip-criticality-switch",
        "Theorem 2, figure 1(a)",
        "The flip is subcritical for small mu1, and otherwise supercritical.",
        event("mu1", switch, also=_either_side),
        ours=["mu2", "p"],
    ),
    FIGURE_1B.claim(
        "wk2023-total-flip-subcritical",
        "figure 1(b)",
        "A subcritical flip.",
        threshold(FLIP, "113.244", type="flip", criticality="subcritical"),
    ),
    FIGURE_1B.claim(
        "wk2023-total-2cycle-fold",
        "figure 1(b)",
        "The stable 2-cycle is born before that flip.",
        threshold(ClaimedBifurcation("F", SPAN, "fold", period=2), also=_before_the_flip),
    ),
    FIGURE_1B.choosing(F=113).claim(
        "wk2023-total-subcritical-bistable",
        "figure 1(b)",
        "In between, the equilibrium and the 2-cycle are both stable.",
        coexistence(["equilibrium", ("cycle", 2)]),
    ),
    *(
        TOTAL.at(prey(history)).claim(
            f"wk2023-total-flip-{name}",
            place,
            f"The flip of {name} semelparous prey.",
            threshold(FLIP, printed, type="flip", criticality="supercritical"),
        )
        for name, history, place, printed in (
            ("precocious", "ps", "figures 2(a), 4(a)", "76.6373"),
            ("delayed", "ds", "figure 2(b)", "453.44"),
        )
    ),
    *(
        TOTAL.at(prey(history)).claim(
            f"wk2023-total-flip-{name}-iteroparous",
            "section 2",
            "Iteroparous prey also flip, and at a larger F if they are delayed.",
            threshold(FLIP, type="flip", also=lambda case, _: [later_when_delayed(case, FLIP)]),
            ours=["mu2", "p"],
        )
        for name, history in (("precocious", "pi"), ("delayed", "di"))
    ),
]
