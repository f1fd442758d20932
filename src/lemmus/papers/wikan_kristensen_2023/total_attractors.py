"""Map (1) beyond its flip, and the attractors that coexist with its equilibrium."""

from collections.abc import Callable

import numpy as np

from lemmus import Attractors, Bifurcation
from lemmus.papers.case import Case
from lemmus.papers.checks import Kind, attractor, coexistence, formula
from lemmus.papers.claims import ClaimEvidence
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, bracket, event, threshold
from lemmus.papers.verdicts import Unresolved, inequality, number, unprinted
from lemmus.papers.wikan_kristensen_2023.notation import POINTS, TOTAL, prey
from lemmus.papers.wikan_kristensen_2023.total_flip import SPAN

FIGURE_3 = (1, 100)
BOX = [(0, 10), (0, 10)]
FOLD_POINT, CRISIS_POINT = ("6.271181", "0.384385"), (5.0539, 1.71103)
# (25) and (26), with the fecundity at each of the three steps as f0, f1 and f2.
LET = {
    "stay": "mu1*(1 - p)",
    "f0": "F*exp(-x)",
    "f1": "F*exp(-(mu1*x1 + (f0 + mu2)*x2))",
    "f2": "F*exp(-((mu1^2*(1 - p) + mu1*mu2*p + mu1*p*f1)*x1 + (mu1*f0 + mu2*f1 + mu2^2)*x2))",
}
THIRD_ITERATE = [
    "(mu1^2*(1 - p)*(mu1*(1 - p)^2 + p*f1) + mu1*p*(stay + mu2)*f2)*x1"
    " + (stay*(stay*f0 + mu2*f1) + (mu1*p*f0 + mu2^2)*f2)*x2",
    "(mu1^3*p*(1 - p)^2 + mu1^2*mu2*p*(1 - p) + mu1*mu2^2*p + mu1^2*p^2*f1)*x1"
    " + (mu1*p*(stay + mu2)*f0 + mu1*mu2*p*f1 + mu2^3)*x2",
]


def _point_of_the_fold(case: Case, fold: Bifurcation) -> list[Comparison]:
    cycle = [case.image(fold.state, steps) for steps in range(fold.period)]
    nearest = min(cycle, key=lambda point: np.abs(point - np.array(FOLD_POINT, dtype=float)).max())
    return [number(*entry) for entry in zip(case.model.states, FOLD_POINT, nearest, strict=True)]


def _second_multiplier(case: Case) -> ClaimEvidence:
    smaller = min(np.linalg.eigvals(case.jacobian(np.array(FOLD_POINT, dtype=float), 3)).real, key=abs)
    return ClaimEvidence([number("second multiplier", "-0.00108", smaller)], points=[case.values], computed=[[smaller]])


def _saddle_at_the_crisis(case: Case) -> ClaimEvidence:
    image = case.image(CRISIS_POINT, 3)
    candidates = [(point, cycle) for cycle in case.equilibria(3) if not cycle.stable for point in cycle.points]
    if not candidates:
        raise Unresolved("no unstable 3-cycle was found")
    point, cycle = min(candidates, key=lambda pair: np.abs(pair[0] - CRISIS_POINT).max())
    comparisons = [
        number("x1 after three steps", "5.0590", image[0]),
        number("x2 after three steps", "1.7093", image[1]),
        unprinted("nearest point of an unstable 3-cycle", point),
    ]
    return ClaimEvidence(
        comparisons,
        points=[case.values],
        computed=[image],
        saddle_point=point,
        saddle_multipliers=cycle.multipliers.real,
    )


def _most_miss_the_equilibrium(case: Case, result: Attractors) -> list[Comparison]:
    shares = [found.share or 0.0 for found in result.attractors if found.type == "equilibrium"]
    return [inequality("the equilibrium's share of the box", "< 0.5", shares)]


Also = Callable[[Case, Attractors], list[Comparison]] | None
PRECOCIOUS: list[tuple[str, str, float, str, list[Kind], Also, list[str]]] = [
    (
        "equilibrium-and-3cycle",
        "figure 3(a)",
        30,
        "The equilibrium coexists with a 3-cycle.",
        ["equilibrium", ("cycle", 3)],
        None,
        ["F", "box"],
    ),
    (
        "fig5",
        "figure 5",
        50,
        "A 6-cycle has a larger basin than the equilibrium.",
        ["equilibrium", ("cycle", 6)],
        _most_miss_the_equilibrium,
        ["box"],
    ),
    (
        "equilibrium-and-chaos",
        "figure 3(a)",
        73,
        "Chaos has a larger basin than the equilibrium.",
        ["equilibrium", "chaotic"],
        _most_miss_the_equilibrium,
        ["F", "box"],
    ),
    ("fig3b", "figure 3(b)", 77, "A 2-cycle coexists with chaos.", [("cycle", 2), "chaotic"], None, ["box"]),
]
DELAYED: list[tuple[str, float, str, list[Kind]]] = [
    ("3cycle", 400, "the equilibrium can coexist with a 3-cycle", ["equilibrium", ("cycle", 3)]),
    ("f500", 500, "a 2-cycle can coexist with a 6-cycle", [("cycle", 2), ("cycle", 6)]),
    ("f540", 540, "a 2-cycle can coexist with a 12-cycle", [("cycle", 2), ("cycle", 12)]),
    ("f580", 580, "a 2-cycle can coexist with chaos", [("cycle", 2), "chaotic"]),
]

CLAIMS = [
    TOTAL.at(prey("ps")).claim(
        "wk2023-total-2cycle-ns",
        "figure 2(a)",
        "The 2-cycle stays stable over a long interval, which ends.",
        threshold(ClaimedBifurcation("F", SPAN, period=2), exists=True),
    ),
    TOTAL.at(prey("ps", F=900)).claim(
        "wk2023-total-chaos-large-f",
        "figure 2(a)",
        "Chaos follows the 2-cycle.",
        attractor("chaotic", (1, 1)),
        ours=["F", "start"],
    ),
    TOTAL.at(prey("ds", F=1000)).claim(
        "wk2023-total-delayed-f1000",
        "figure 2(b)",
        "For delayed prey the 2-cycle has not yet turned to chaos at F = 1000.",
        attractor(("cycle", 2), (1, 1)),
        ours=["start"],
    ),
    TOTAL.claim(
        "wk2023-total-third-iterate",
        "(25), (26)",
        "The third iterate of map (1).",
        formula(
            THIRD_ITERATE,
            lambda case: case.image([case["x1"], case["x2"]], 3),
            [point | {"x1": 0.7, "x2": 0.9} for point in POINTS],
            let=LET,
        ),
    ),
    TOTAL.at(prey("ps")).claim(
        "wk2023-total-3cycle-fold",
        "after (26)",
        "A fold creates a stable 3-cycle.",
        threshold(
            ClaimedBifurcation("F", FIGURE_3, "fold", period=3, regimes=True),
            "23.12",
            multiplier="1.000323",
            also=_point_of_the_fold,
        ),
    ),
    TOTAL.at(prey("ps", F=23.12)).claim(
        "wk2023-total-3cycle-second-multiplier",
        "after (26)",
        "The third iterate's second multiplier at the printed point of that fold.",
        _second_multiplier,
    ),
    TOTAL.at(prey("ps")).claim(
        "wk2023-total-3cycle-flip",
        "figure 3(a)",
        "The 3-cycle loses its stability.",
        threshold(ClaimedBifurcation("F", FIGURE_3, "flip", period=3, regimes=True), "44.73"),
    ),
    *(
        TOTAL.at(prey("ps", F=births)).claim(
            f"wk2023-total-{name}",
            place,
            statement,
            coexistence(kinds, BOX, also=also),
            ours=ours,
        )
        for name, place, births, statement, kinds, also, ours in PRECOCIOUS
    ),
    TOTAL.at(prey("ps")).claim(
        "wk2023-total-crisis",
        "after figure 3",
        "The chaotic attractor vanishes.",
        event("F", bracket("crisis", "F", (75, 85), -1), "78.89"),
        ours=["the last crisis for F from 75 to 85"],
    ),
    TOTAL.at(prey("ps", F=78.89)).claim(
        "wk2023-total-crisis-saddle",
        "after figure 3",
        "There the attractor's point (5.0539, 1.71103) nearly returns in three steps.",
        _saddle_at_the_crisis,
    ),
    TOTAL.at(prey("ps", F=78.85)).claim(
        "wk2023-total-crisis-misprint",
        "after figure 4",
        "From (1, 1) the period is 2 once F is above 78.79.",
        attractor(("cycle", 2), (1, 1)),
        ours=["F"],
    ),
    *(
        TOTAL.at(prey("ds", F=births)).claim(
            f"wk2023-total-delayed-{name}",
            "after figure 5",
            f"For delayed semelparous prey, {statement}.",
            coexistence(kinds),
            ours=["F"],
        )
        for name, births, statement, kinds in DELAYED
    ),
]
