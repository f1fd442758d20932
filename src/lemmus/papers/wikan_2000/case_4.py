"""Theorem 3 and case 4: survival that depends on density, in maps (36) to (56)."""

import numpy as np

from lemmus import Attractor
from lemmus.papers.case import Case
from lemmus.papers.checks import at_equilibrium, attractor, equilibrium, formula
from lemmus.papers.claims import ClaimEvidence, Subject
from lemmus.papers.prey_predator import (
    COUPLING,
    HOPF,
    NEAR_A_QUARTER,
    PREY_START,
    SURVIVAL_POINTS,
    Points,
    characteristic,
    criterion,
    doubled,
    in_turn,
    stable_stretches,
)
from lemmus.papers.prey_predator import SURVIVAL_START as START
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, threshold
from lemmus.papers.verdicts import word
from lemmus.papers.wikan_2000.case_1 import at_minus_one, at_plus_one
from lemmus.papers.wikan_2000.case_2 import third_root
from lemmus.papers.wikan_2000.theorems import IN_F, supercritical

DERISO = Subject("deriso-survival")
PREY = Subject("ricker-survival")
MODEL = Subject("predator-survival-mixed")
SEMELPAROUS = Subject("predator-adult-survival")
ITEROPAROUS = Subject("predator-adult-survival-iteroparous")
IN_P = ClaimedBifurcation("P", (0.01, 1))
WEIGHTS: Points = [{"F": 25, "alpha1": 1, "alpha2": 1}, {"F": 60, "alpha1": 0.5, "alpha2": 4}]
ADULTS_ONLY = {"alpha1": 0}
ADULTS_ONLY_POINTS: Points = [{"F": 25, "P": 0.6}, {"F": 4, "P": 0.9}]
ABBREVIATIONS = {"K": "beta/(x*(1 + beta*x))"}
COEFFICIENTS = [
    "x1/F2 + y1/(G2*(1 + y))",
    "x1 - 2 + y1/(1 + y) + x1*y1/(F2*G2*(1 + y)) + K*x1*y1/(F2*G2)",
    "-x1/F2 + K*x1*y1/F2 + K*x1*y1/G2 - y1/(G2*(1 + y)) + x1*y1/(F2*(1 + y)) + x1*y1/(G2*(1 + y))",
    "1 - x1 + K*x1*y1 - y1/(1 + y) + x1*y1/(1 + y)",
]
# The right side of (47) less its left, times the denominator.
CONDITION_47 = "beta*Q*G2*x1*x*(1 + beta*x) - y1*(beta^2*Q*G2*x1 - (1 - x1)*(1 + beta*x)^2)"
CYCLE_POINT = "log((P*F)^2)/P"


def _unstable_equilibrium(case: Case) -> ClaimEvidence:
    evidence = formula("F*log(P*F)", lambda case: case.state[0], ADULTS_ONLY_POINTS)(case)
    stable = word("stable", False, any(case.set(at).equilibrium().stable for at in ADULTS_ONLY_POINTS))
    return ClaimEvidence([*evidence.comparisons, stable], **evidence.values)


def _two_steps_on(case: Case) -> float:
    return float(case.image([float(case.measure(CYCLE_POINT, PREY_START)), 0.0], 2)[0])


def _one_prey_class(case: Case, found: Attractor) -> list[Comparison]:
    present = np.asarray(found.points) > 0
    alternates = (present[:, :2].sum(axis=1) == 1).all() and present[:, 2:].all()
    return [word("one prey class at a time, and both of the predator's", True, bool(alternates))]


CLAIMS = [
    DERISO.claim(
        "w2000-thm3-threshold",
        "theorem 3, equation 37",
        "P at the supercritical Hopf bifurcation of map (36).",
        supercritical(
            "(1 - gamma*2*(alpha1*F + alpha2)/(alpha1*F))^(1/gamma)/F",
            IN_P,
            HOPF,
            [{**WEIGHTS[0], "gamma": -0.1}, {**WEIGHTS[1], "gamma": -0.2}],
        ),
    ),
    DERISO.claim(
        "w2000-thm3-example",
        "theorem 3",
        "The bifurcation is supercritical.",
        threshold(IN_F, type=HOPF, criticality="supercritical"),
        ours=["P", "gamma", "alpha1", "alpha2"],
    ),
    PREY.claim(
        "w2000-eq39-threshold",
        "equation 39",
        "P at the Hopf bifurcation of map (38).",
        formula("exp(2*(alpha1*F + alpha2)/(alpha1*F))/F", IN_P.value, WEIGHTS),
    ),
    PREY.claim(
        "w2000-eq49-multiplier",
        "equations 40 and 49",
        "The real part of the multipliers there.",
        formula("-alpha2/(alpha1*F)", lambda case: IN_P.multiplier(case).real, WEIGHTS),
    ),
    PREY.choosing(F=15).claim(
        "w2000-map38-curve",
        "after equation 40",
        "Just past the threshold there is a curve, with a period near 4.",
        attractor("invariant-curve", PREY_START, rotation=NEAR_A_QUARTER),
        ours=["start", "what counts as near"],
    ),
    PREY.choosing(F=20).claim(
        "w2000-map38-4cycle",
        "after equation 40",
        "It locks into a 4-cycle.",
        attractor(("cycle", 4), PREY_START),
        ours=["start"],
    ),
    PREY.choosing(F=22.5).claim(
        "w2000-map38-8cycle",
        "after equation 40",
        "Cycles of period 4*2^k follow.",
        attractor("cycle", PREY_START, also=doubled(4)),
        ours=["start"],
    ),
    PREY.choosing(F=27).claim(
        "w2000-map38-4bands",
        "after equation 40",
        "The chaos beyond them keeps to four sets.",
        attractor("chaotic", PREY_START, also=in_turn(4)),
        ours=["start"],
    ),
    PREY.at(F=40, alpha2=20).claim(
        "w2000-map38-resonance",
        "after equation 40; equation 49",
        "At F = 2*alpha2/alpha1 the multipliers are third roots of unity.",
        threshold(IN_P, type=HOPF, also=third_root),
        ours=["F", "alpha1", "alpha2"],
    ),
    PREY.at(F=37, alpha2=20).claim(
        "w2000-map38-3cycle",
        "after equation 40",
        "Near that value of F the prey has a 3-cycle.",
        attractor(("cycle", 3), PREY_START),
        ours=["all parameters", "start"],
    ),
    MODEL.claim(
        "w2000-eq44-charpoly",
        "equation 44; equation 30 of the 1999 paper",
        "The characteristic polynomial of map (41) at the equilibrium.",
        characteristic(COEFFICIENTS, SURVIVAL_POINTS, ABBREVIATIONS),
        note="It is tried with beta1 = beta2, as in the paper's examples.",
    ),
    MODEL.claim(
        "w2000-eq45-fold-test",
        "equation 45",
        "Its value at 1, which is positive and rules out a fold.",
        formula(
            "(1 + F2)*(1 + G2)/(F2*G2)*x1*y1*(K + 1/(1 + y))",
            at_plus_one,
            SURVIVAL_POINTS,
            let=ABBREVIATIONS,
            given=at_equilibrium,
        ),
    ),
    MODEL.claim(
        "w2000-eq46-flip-test",
        "equation 46",
        "Its value at -1, which is positive and rules out a flip.",
        formula(
            "(1 - F2)*(1 - G2)/(F2*G2)*x1*y1*(K + 1/(1 + y))",
            at_minus_one,
            SURVIVAL_POINTS,
            let=ABBREVIATIONS,
            given=at_equilibrium,
        ),
    ),
    MODEL.at(beta=0.2).claim(
        "w2000-fig9",
        "figure 9",
        "At beta = 0.20 there is a 4-cycle.",
        attractor(("cycle", 4), START),
        ours=["start"],
    ),
    MODEL.claim(
        "w2000-eq47-boundary",
        "equation 47",
        "Stability ends where inequality (47) fails.",
        criterion(lambda case: float(case.measure(CONDITION_47, case.state)), (0.5, 3)),
    ),
    MODEL.choosing(beta=1.8).claim(
        "w2000-case4-chaos-again",
        "after equation 47",
        "A strong coupling makes map (41) chaotic.",
        attractor("chaotic", START),
        ours=["start"],
    ),
    MODEL.choosing(beta=1.9824).claim(
        "w2000-case4-period-14",
        "end of section 4",
        "Past beta_H, map (41) has some long cycles, such as of period 14.",
        attractor(("cycle", 14), START),
        ours=["start"],
        note="The paper also names period 12, and gives no beta for either.",
    ),
    PREY.at(ADULTS_ONLY).claim(
        "w2000-eq51-equilibrium",
        "equation 51",
        "The first age class at the equilibrium of map (50), which is unstable.",
        _unstable_equilibrium,
    ),
    PREY.at(ADULTS_ONLY).claim(
        "w2000-eq53-two-cycle",
        "equation 53",
        "With this A, map (50) returns to (A, 0) after two steps.",
        formula(CYCLE_POINT, _two_steps_on, ADULTS_ONLY_POINTS),
    ),
    PREY.at(ADULTS_ONLY).claim(
        "w2000-map50-divergent",
        "after equation 54",
        "The orbits of map (50) diverge.",
        attractor("divergent", PREY_START),
        ours=["F", "P", "start"],
    ),
    SEMELPAROUS.at(beta=0.45).claim(
        "w2000-map55-2cycle",
        "after equation 56",
        "A strong enough coupling gives map (55) a 2-cycle with one prey class at a time.",
        attractor(("cycle", 2), START, also=_one_prey_class),
        ours=["all parameters", "start"],
    ),
    SEMELPAROUS.at(beta=0.52).claim(
        "w2000-map55-stable-equilibrium",
        "after equation 56",
        "The equilibrium of map (55) is never stable.",
        equilibrium(stable=False, also=stable_stretches(COUPLING)),
        ours=["all parameters"],
    ),
    ITEROPAROUS.at(beta=3).claim(
        "w2000-map56-2cycle",
        "after equation 56",
        "A strong enough coupling gives map (56) such a 2-cycle too.",
        attractor(("cycle", 2), START, also=_one_prey_class),
        ours=["all parameters", "start"],
    ),
    ITEROPAROUS.at(beta=3).claim(
        "w2000-map56-unstable",
        "after equation 56",
        "The equilibrium of map (56) is never stable.",
        equilibrium(stable=False, also=stable_stretches((0.1, 30))),
        note="This is one case of a general statement, and no proof.",
        ours=["all parameters"],
    ),
]
