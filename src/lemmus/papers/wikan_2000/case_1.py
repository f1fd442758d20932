"""Case 1: fecundities that depend on the second age classes, in maps (14) and (15)."""

import numpy as np

from lemmus import Attractor
from lemmus.papers.case import Case
from lemmus.papers.checks import at_equilibrium, attractor, formula
from lemmus.papers.claims import Subject
from lemmus.papers.prey_predator import COUPLING, GAIN, HOPF, LOSS, PREY_START, Points, characteristic
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, event, root, slope, threshold
from lemmus.papers.verdicts import inequality, unprinted, word

PREY = Subject("ricker-adult-fecundity")
MODEL = Subject("predator-adult-fecundity")
START = (1.0, 1.0, 0.5, 0.5)
POINTS: Points = [
    {"beta": 0.8, "ratio": 1},
    {"F1": 4, "F2": 2.5, "P": 0.7, "G1": 3, "G2": 5, "Q": 0.4, "beta": 1.3, "ratio": 0.6},
]
ABBREVIATIONS = {"R": "F1 + P*F2", "S": "G1 + Q*G2", "beta1": "beta", "beta2": "ratio*beta"}
COEFFICIENTS = [
    "-F1/R - G1/S",
    "x2 + y2 - P*F2/R - Q*G2/S + F1*G1/(R*S)",
    "-G1*x2/S - F1*y2/R + (P*F2*G1 + F1*Q*G2)/(R*S)",
    "x2*y2 - P*F2*y2/R - Q*G2*x2/S + P*Q*G2*G2/(R*S) + beta1*y2/(1 + beta2*x2)",
]
FLIP_TEST = "(1 + y2 + (G1 - Q*G2)/S)*x2 + (1 + (F1 - P*F2)/R)*y2 + 4*F1*G1/(R*S) + beta1*y2/(1 + beta2*x2)"


def at_plus_one(case: Case) -> float:
    return float(np.polyval(case.polynomial, 1))


def at_minus_one(case: Case) -> float:
    return float(np.polyval(case.polynomial, -1))


def _coexist(case: Case) -> float:
    return float(any(not found.absent for found in case.equilibria()))


def _aperiodic(case: Case, found: Attractor) -> list[Comparison]:
    return [word("period", "none", found.period or "none")]


def _as_captioned(case: Case, found: Attractor) -> list[Comparison]:
    there = case.set(F1=5).attractor(PREY_START)
    return [
        unprinted("at the caption's F1 = 5, with our sigma", f"{there.period}-cycle" if there.period else there.type)
    ]


def _rise_of_y2(case: Case) -> float:
    return slope(case, "beta", lambda near: float(near.state[3]))


def _still_rising(case: Case) -> list[Comparison]:
    return [inequality("slope of y2 at the printed beta_H = 1.30", "> 0", _rise_of_y2(case.set(beta=1.3)))]


CLAIMS = [
    MODEL.claim(
        "w2000-eq7-predator-number",
        "equation 7",
        "The condition on the predator's net reproductive number under which the species are studied together.",
        formula("G1 + Q*G2 < 1", _coexist, [{"G1": 2, "G2": 2, "beta": 1}, {"G1": 0.5, "G2": 0.5, "beta": 50}]),
        note="The printed value is 1 where the condition holds, and ours is 1 where both species have an equilibrium.",
    ),
    PREY.claim(
        "w2000-map14-hopf",
        "map 14",
        "With Ricker fecundity the prey has a supercritical Hopf bifurcation.",
        threshold(ClaimedBifurcation("F1", (0.5, 20)), type=HOPF, criticality="supercritical"),
        ours=["sigma"],
    ),
    PREY.at(F1=2.5).claim(
        "w2000-fig1a",
        "figure 1a",
        "At F1 = 2.5 the prey is on an invariant curve.",
        attractor("invariant-curve", PREY_START),
        ours=["sigma", "start"],
    ),
    PREY.at(F1=5.2).claim(
        "w2000-map14-chaos",
        "figure 1b",
        "At a high fecundity the prey is chaotic.",
        attractor("chaotic", PREY_START, also=_as_captioned),
        ours=["F1", "sigma", "start"],
    ),
    PREY.at(F1=4).claim(
        "w2000-map14-5cycle",
        "after equations 13 and 14",
        "Past the threshold the prey has no periodic attractor.",
        attractor(None, PREY_START, also=_aperiodic),
        ours=["F1", "sigma", "start"],
    ),
    PREY.choosing(F1=0.8, sigma=20).claim(
        "w2000-map14-4cycle",
        "after equation 13",
        "Nor does a large sigma lead to period 4.",
        attractor(None, PREY_START, also=_aperiodic),
        ours=["start"],
    ),
    MODEL.claim(
        "w2000-eq18-equilibrium",
        "equations 17 and 18",
        "At the equilibrium of map (15), x2 equals this expression.",
        formula(
            "log(R) + beta1*log((1 + beta2*x2)/(beta2*x2*S))",
            lambda case: case.state[1],
            POINTS,
            let=ABBREVIATIONS,
            given=at_equilibrium,
        ),
    ),
    MODEL.claim(
        "w2000-case1-beta-e",
        "after equation 18",
        "The predator has an equilibrium only above some coupling beta_E.",
        threshold(
            ClaimedBifurcation("beta", COUPLING, "branch-point", where=lambda point: bool(point.invaders)), exists=True
        ),
    ),
    MODEL.claim(
        "w2000-eq19-charpoly",
        "equation 19",
        "The characteristic polynomial of map (15) at the equilibrium.",
        characteristic(COEFFICIENTS, POINTS, ABBREVIATIONS),
    ),
    MODEL.claim(
        "w2000-eq20a-fold-test",
        "equation 20a",
        "Its value at 1, which is positive and rules out a fold.",
        formula("x2*y2 + beta1*y2/(1 + beta2*x2)", at_plus_one, POINTS, let=ABBREVIATIONS, given=at_equilibrium),
    ),
    MODEL.claim(
        "w2000-eq20b-flip-test",
        "equation 20b",
        "Its value at -1, which is positive and rules out a flip.",
        formula(FLIP_TEST, at_minus_one, POINTS, let=ABBREVIATIONS, given=at_equilibrium),
    ),
    MODEL.claim(
        "w2000-case1-y2-maximum",
        "after equation 20b",
        "At the equilibrium, y2 grows with beta.",
        event("beta", root("beta", (0.3, 3), _rise_of_y2), also=_still_rising),
        note="We locate the value of beta at which y2 is greatest.",
    ),
    MODEL.choosing(beta=0.25).claim(
        "w2000-case1-small-beta",
        "case 1",
        "A little above beta_E both species persist, and are chaotic.",
        attractor("chaotic", START, absent=[]),
        ours=["start"],
    ),
    MODEL.at(beta=0.4).claim(
        "w2000-fig2a",
        "figure 2a",
        "At beta = 0.40 there is an invariant curve.",
        attractor("invariant-curve", START),
        ours=["start"],
    ),
    MODEL.claim(
        "w2000-case1-lower",
        "case 1; table 3, row 2",
        "The equilibrium becomes stable at beta_L.",
        threshold(GAIN, "0.42", type=HOPF, multiplier="0.2486 ± 0.9740i"),
    ),
    MODEL.claim(
        "w2000-case1-upper",
        "case 1",
        "It loses stability at beta_H.",
        threshold(LOSS, "1.30", type=HOPF, criticality="supercritical", multiplier="0.733183 ± 0.681146i"),
    ),
    MODEL.at(beta=1.32).claim(
        "w2000-fig2b",
        "figure 2b",
        "At beta = 1.32 there is an invariant curve again.",
        attractor("invariant-curve", START),
        ours=["start"],
    ),
    MODEL.choosing(beta=3).claim(
        "w2000-case1-chaos-again",
        "section 4",
        "A strong coupling makes map (15) chaotic.",
        attractor("chaotic", START),
        ours=["start"],
    ),
]
