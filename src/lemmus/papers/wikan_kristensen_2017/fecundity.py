"""Example 2 with two age classes: Ricker fecundity, maps (15) and (26)."""

import numpy as np

from lemmus import Bifurcation
from lemmus.papers.case import Case
from lemmus.papers.checks import attractor, coexistence, equilibrium, formula
from lemmus.papers.claims import Drawing, Subject
from lemmus.papers.expressions import evaluated
from lemmus.papers.panels import portrait, series
from lemmus.papers.records import Comparison, Panel
from lemmus.papers.thresholds import ClaimedBifurcation, bracket, critical_multiplier, event, threshold
from lemmus.papers.verdicts import identity, number, word

MODEL = Subject("ricker-fecundity")
LOSS = ClaimedBifurcation("F", (0.5, 80))
COEXISTING = (8, 14)
FLIP = ["2/(1 + P)", "exp(2/(1 + P))/(1 + P)"]
BOX = [(0, 5), (0, 5)]
FIGURE_2A, FIGURE_2B, FIGURE_2E = {"P": 0.2, "F": 58.5}, {"P": 0.9, "F": 11.83}, {"P": 0.9, "F": 18.5}
TO_CURVE, TO_CYCLE = (2.0, 1.78825), (2.0, 1.78830)
# The totals after one and two steps, which (18) writes out.
TOTALS = {"first": "F*exp(-x)*x + P*x1", "second": "F*exp(-first)*first + P*F*exp(-x)*x"}


def _at_loss(case: Case) -> list[float]:
    return [LOSS.find(case).state.sum(), LOSS.value(case)]


def _three_cycle_fold(case: Case, point: Bifurcation) -> list[Comparison]:
    return [number("second multiplier", "0.48", point.multipliers.real.min()), number("x_A", "2.94", case.state.sum())]


def _path(start: tuple[float, float]) -> Drawing:
    def draw(case: Case) -> Panel:
        points = case.orbit(start).series
        drawn = (
            series("", "dots", *points.T),
            series("start", "marks", *start),
            series("last 3 steps", "marks", *points[-3:].T),
        )
        return Panel(title=f"from ({start[0]:.1f}, {start[1]:.5f})", x_label="x1", y_label="x2", series=drawn)

    return draw


CLAIMS = [
    MODEL.choosing(F=10, P=0.9).claim(
        "wk2017-ricker-equilibrium",
        "(16)",
        "The equilibrium divides its total in the ratio 1 to P.",
        equilibrium(
            also=lambda case, found: [
                identity(
                    "state",
                    [case.measure(text, found.points[0]) for text in ("x/(1 + P)", "P*x/(1 + P)")],
                    found.points[0],
                )
            ]
        ),
    ),
    MODEL.claim(
        "wk2017-ricker-flip-formula",
        "(17a)",
        "The total and F at which stability is lost, for P < 1/2.",
        formula(FLIP, _at_loss, [{"P": 0.05}, {"P": 0.2}, {"P": 0.4}]),
    ),
    MODEL.claim(
        "wk2017-ricker-ns-formula",
        "(17b)",
        "The total at which stability is lost, for P > 1/2.",
        formula("(1 + 2*P)/P", lambda case: _at_loss(case)[0], [{"P": 0.6}, {"P": 0.75}, {"P": 0.9}]),
    ),
    MODEL.choosing(P=0.2).claim(
        "wk2017-ricker-flip",
        "after (17b)",
        "For P < 1/2 there is a supercritical flip at F = exp(2/(1 + P))/(1 + P).",
        threshold(
            LOSS,
            type="flip",
            criticality="supercritical",
            also=lambda case, _: [identity("F by the formula", evaluated(FLIP[1:], case.values), case["F"])],
        ),
    ),
    MODEL.at(FIGURE_2A).claim(
        "wk2017-ricker-fig2a",
        "figure 2(a)",
        "The attractor is chaotic, in four pieces.",
        attractor(("chaotic", 4), (1, 1)),
        ours=["start"],
    ),
    MODEL.at(P=0.2, F=68).claim(
        "wk2017-ricker-bands-merged",
        "after (17b)",
        "At larger F the pieces have joined.",
        attractor(("chaotic", 1), (1, 1)),
        ours=["F", "start"],
    ),
    MODEL.claim(
        "wk2017-ricker-third-iterate",
        "(18)",
        "The third iterate of the map.",
        formula(
            ["F*exp(-second)*second", "P*F*exp(-first)*first"],
            lambda case: case.image([case["x1"], case["x2"]], 3),
            [{"F": 6, "P": 0.8, "x1": 1.7, "x2": 0.6}, {"F": 13, "P": 0.4, "x1": 0.3, "x2": 1.1}],
            let=TOTALS,
        ),
    ),
    MODEL.at(P=0.9).claim(
        "wk2017-ricker-3cycle-fold",
        "after (18)",
        "A fold creates a stable and an unstable 3-cycle.",
        threshold(
            ClaimedBifurcation("F", COEXISTING, "fold", period=3, regimes=True),
            "10.036",
            multiplier="1.0005",
            also=_three_cycle_fold,
        ),
    ),
    MODEL.at(P=0.9, F=11).claim(
        "wk2017-ricker-equilibrium-and-3cycle",
        "after (18)",
        "Between x_A and x_B the equilibrium and a 3-cycle are both stable.",
        coexistence(["equilibrium", ("cycle", 3)], BOX),
        ours=["F", "box"],
    ),
    MODEL.at(P=0.9).claim(
        "wk2017-ricker-ns",
        "after (18)",
        "The equilibrium has a supercritical Neimark-Sacker bifurcation at x_B.",
        threshold(
            LOSS,
            type="neimark-sacker",
            criticality="supercritical",
            also=lambda _, point: [number("x_B", "3.11", point.state.sum())],
        ),
    ),
    MODEL.at(FIGURE_2B).claim(
        "wk2017-ricker-fig2b",
        "figure 2(b)",
        "An invariant curve and a 3-cycle coexist.",
        coexistence(["invariant-curve", ("cycle", 3)], BOX),
        ours=["box"],
    ),
    MODEL.at(FIGURE_2B).claim(
        "wk2017-ricker-fig2c",
        "figure 2(c)",
        "The start (2, 1.78825) ends on the curve.",
        attractor("invariant-curve", TO_CURVE),
    ),
    MODEL.at(FIGURE_2B).claim(
        "wk2017-ricker-fig2d",
        "figure 2(d)",
        "The start (2, 1.78830) ends on the 3-cycle.",
        attractor(("cycle", 3), TO_CYCLE),
    ),
    MODEL.at(P=0.9).claim(
        "wk2017-ricker-curve-destroyed",
        "after (18)",
        "The curve vanishes when the equilibrium's total reaches x_C.",
        event("F", bracket("crisis", "F", COEXISTING), also=lambda case: [number("x_C", "3.143", case.state.sum())]),
    ),
    MODEL.at(FIGURE_2E).claim(
        "wk2017-ricker-fig2e",
        "figure 2(e)",
        "The doublings of the 3-cycle have led to chaos.",
        attractor("chaotic", (1, 1)),
        ours=["start"],
    ),
    MODEL.at(P=1).claim(
        "wk2017-ricker-resonance-3",
        "(26)",
        "With P = 1 the multiplier at the threshold is a cube root of 1.",
        threshold(
            LOSS,
            criticality="resonant",
            also=lambda _, point: [identity("multiplier", np.exp(2j * np.pi / 3), critical_multiplier(point))],
        ),
    ),
    MODEL.at(P=1, F=10.1).claim(
        "wk2017-ricker-resonance-3-beyond",
        "after (26)",
        "Beyond that threshold a 3-cycle is the only attractor.",
        attractor(
            ("cycle", 3), (1.5, 1.501), also=lambda case, _: [word("attractors", 1, len(case.attractors().attractors))]
        ),
        ours=["F", "start"],
    ),
]

FIGURES = [
    MODEL.at(FIGURE_2B).figure(
        "wk2017-figure-2",
        "figure 2",
        "Map (15): chaos in four pieces; a curve beside a 3-cycle, and 1,000 steps towards each of these; chaos.",
        [
            portrait("x1", "x2", [(1, 1)], at=FIGURE_2A),
            portrait("x1", "x2", [TO_CURVE, TO_CYCLE], at=FIGURE_2B),
            _path(TO_CURVE),
            _path(TO_CYCLE),
            portrait("x1", "x2", [(1, 1)], at=FIGURE_2E),
        ],
        ours=["the start in (a) and (e)"],
    ),
]
