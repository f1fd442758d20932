"""Figures 8 to 15, of prey and predator."""

import numpy as np

from lemmus.arrays import Floats
from lemmus.papers.branches import along_branches
from lemmus.papers.case import Case
from lemmus.papers.panels import exponent_curve, portrait, time_series
from lemmus.papers.wikan_kristensen_2023.notation import CASES, hunted
from lemmus.papers.wikan_kristensen_2023.predation_attractors import START
from lemmus.papers.wikan_kristensen_2023.predation_equations import jury

STATES = ["x1", "x2", "y"]
RANGES = {5: (0, 3), 15: (0, 1.5)}
DASHED = "Dashed where the equilibrium is unstable."


def _jury(case: Case, state: Floats) -> dict[str, float]:
    return jury(np.poly(case.jacobian(state))) | {"zero": 0.0}


FIGURES = [
    hunted("I", "ps").figure(
        "wk2023-figure-8",
        "figure 8",
        f"The equilibria of case I, with and without the predator. {DASHED}",
        [along_branches("a", span, "equilibrium", Case.named, at={"F": births}) for births, span in RANGES.items()],
        ours=["ranges"],
    ),
    hunted("I", "ps").figure(
        "wk2023-figure-9",
        "figure 9",
        f"The Jury conditions of the equilibrium with the predator in figure 8. {DASHED}",
        [
            along_branches("a", span, "Jury condition", _jury, at={"F": births}, positive=True)
            for births, span in RANGES.items()
        ],
        ours=["ranges"],
    ),
    hunted("I", "ps").figure(
        "wk2023-figure-10",
        "figure 10",
        "The exponent of case I.",
        [exponent_curve("a", (0, 12), START, at={"F": 5}), exponent_curve("a", (0, 3), START, at={"F": 15})],
        ours=["ranges", "start"],
    ),
    hunted("II", "ps").figure(
        "wk2023-figure-11",
        "figure 11",
        f"The equilibria of case II at F = 5, and the Jury conditions of the one with the predator. {DASHED}",
        [
            along_branches("a", RANGES[5], "equilibrium", Case.named),
            along_branches("a", RANGES[5], "Jury condition", _jury, positive=True),
        ],
        ours=["range"],
    ),
    hunted("II", "ps", F=15).figure(
        "wk2023-figure-12",
        "figure 12",
        "Invariant curves of case II at F = 15, without and with the predator.",
        [
            portrait("x1", height, [START], at=at)
            for height in ("x2", "y")
            for at in ({"mu2": 0.1, "a": 0.7}, {"mu2": 0.5, "a": 0.61})
        ],
        ours=["projections", "start"],
    ),
    hunted("III", "ps").figure(
        "wk2023-figure-13",
        "figure 13",
        "Case III at F = 5: time series and attractors.",
        [
            time_series(STATES, (980, 1000), START, at={"a": 3}),
            time_series(STATES, (930, 1000), START, at={"a": 10}),
            portrait("x1", "y", [START], at={"a": 3}),
            portrait("x1", "y", [START, (1.1, 0.1, 0.23)], at={"a": 10}),
        ],
        ours=["projections", "starts"],
    ),
    hunted("III", "pi", F=15, a=2).figure(
        "wk2023-figure-14",
        "figure 14",
        "The caption's parameters in (a) map (38), which the text is about, and (b) map (39), which the caption names.",
        [
            portrait("x1", "y", [START]),
            lambda case: portrait("x1", "y", [START])(CASES["IV"].at(case.values).case(case.run)),
        ],
        ours=["projection", "start"],
    ),
    hunted("IV", "pi", F=10, a=7.79).figure(
        "wk2023-figure-15",
        "figure 15",
        "The attractor of case IV at mu2 = 0.5, F = 10 and a = 7.79, and its time series.",
        [portrait("x1", "y", [START]), time_series(STATES, (940, 1000), START)],
        ours=["projection", "start"],
    ),
]
