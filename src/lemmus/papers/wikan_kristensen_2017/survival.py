"""Example 3: density-dependent survival, maps (19) and (25)."""

import numpy as np

from lemmus import Bifurcation
from lemmus.arrays import Floats
from lemmus.papers.case import Case
from lemmus.papers.checks import Kind, attractor, equilibrium, formula
from lemmus.papers.claims import Subject
from lemmus.papers.panels import portrait
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, critical_multiplier, threshold
from lemmus.papers.verdicts import identity, inequality

MODEL = Subject("deriso-survival")
FIGURE_3 = MODEL.at(P=0.6, gamma=-0.1)
MAP_25 = Subject("ricker-survival").choosing(P=0.6).at(alpha1=1, alpha2=0)
MANY = Subject("deriso-survival-n")
LOSS, LOSS_IN_P = ClaimedBifurcation("F", (1, 50)), ClaimedBifurcation("P", (0.01, 1))
POINTS = [{"F": 30, "gamma": -0.1}, {"F": 100, "gamma": -0.3}, {"F": 15, "gamma": -0.02}]
# We read "close to a quarter turn" as within a tenth of it.
QUARTER = "> 0.225 and < 0.275"
PANELS: list[tuple[str, float, str, Kind]] = [
    ("a", 30, "The orbit has locked to period 4.", ("cycle", 4)),
    ("b", 40, "The period is 16.", ("cycle", 16)),
    ("c", 43, "The attractor is chaotic, in four pieces.", ("chaotic", 4)),
]


def _state(case: Case) -> Floats:
    return case.set(alpha1=case["beta"], alpha2=case["beta"]).state


def _quarter_turn(case: Case, point: Bifurcation) -> list[Comparison]:
    return [inequality("the multiplier's angle, in turns", QUARTER, np.angle(critical_multiplier(point)) / (2 * np.pi))]


def _resonance(case: Case, point: Bifurcation) -> list[Comparison]:
    return [
        identity("exp(2)/P", np.exp(2) / case["P"], case["F"]),
        identity("multiplier", 1j, critical_multiplier(point)),
    ]


CLAIMS = [
    MODEL.claim(
        "wk2017-deriso-equilibrium-formula",
        "(20)",
        "The equilibrium in closed form.",
        formula(
            ["F*total/(1 + F)", "total/(1 + F)"],
            _state,
            [point | {"P": 0.7, "beta": 0.8} for point in POINTS],
            let={"total": "(1 - (F*P)^(-gamma))/beta"},
        ),
    ),
    MODEL.choosing(F=1000, P=0.6, gamma=-0.5).claim(
        "wk2017-deriso-below-gamma-c",
        "(21)",
        "Below gamma_C the equilibrium has no Neimark-Sacker threshold.",
        equilibrium(stable=True),
    ),
    MODEL.claim(
        "wk2017-deriso-ns-formula",
        "(22)",
        "The value of P at which stability is lost.",
        formula("(1 + gamma*2*(1 + F)/F)^(1/gamma)/F", LOSS_IN_P.value, POINTS),
    ),
    MODEL.claim(
        "wk2017-deriso-multiplier-formula",
        "(24)",
        "The multiplier at that threshold.",
        formula("-1/F + sqrt(1 - 1/F^2)", LOSS_IN_P.multiplier, POINTS),
    ),
    FIGURE_3.claim(
        "wk2017-deriso-ns",
        "(22), after (24)",
        "The bifurcation is supercritical, and its multiplier is close to i.",
        threshold(LOSS, type="neimark-sacker", criticality="supercritical", also=_quarter_turn),
        ours=["what counts as close"],
    ),
    FIGURE_3.choosing(F=19).claim(
        "wk2017-deriso-near-4",
        "after (24)",
        "Just beyond it, orbits on the curve nearly have period 4.",
        attractor("invariant-curve", (1, 1), rotation=QUARTER),
        ours=["start", "what counts as close"],
    ),
    *(
        FIGURE_3.at(F=births).claim(
            f"wk2017-deriso-fig3{panel}",
            f"figure 3({panel})",
            statement,
            attractor(kind, (1, 1)),
            ours=["start"],
        )
        for panel, births, statement, kind in PANELS
    ),
    MAP_25.claim(
        "wk2017-survival-resonance-4",
        "(25)",
        "At F = exp(2)/P the multiplier is a fourth root of 1.",
        threshold(LOSS, criticality="resonant", also=_resonance),
    ),
    MAP_25.choosing(F=12.5).claim(
        "wk2017-survival-resonance-4-beyond",
        "after (26)",
        "A 4-cycle follows, and no invariant curve.",
        attractor(("cycle", 4), (1, 1)),
        ours=["start"],
    ),
    MANY.choosing(n=10, P=0.6, gamma=0).claim(
        "wk2017-survival-n10-quarter-turn",
        "section 4",
        "With many classes the multipliers still cross close to i.",
        threshold(LOSS, type="neimark-sacker", also=_quarter_turn),
        ours=["what counts as close"],
        note="The paper does not write this map out. Here every class but the first breeds.",
    ),
]

FIGURES = [
    FIGURE_3.figure(
        "wk2017-figure-3",
        "figure 3",
        "Map (19) with P = 0.6 and gamma = -0.1: period 4, period 16 and chaos.",
        [portrait("x1", "x2", [(1, 1)], at={"F": births}) for _, births, _, _ in PANELS],
        ours=["beta = 1", "start"],
    ),
]
