"""Case 2: fecundities that depend on the totals, in maps (21) and (22)."""

import math

from lemmus import Bifurcation
from lemmus.papers.case import Case
from lemmus.papers.checks import at_equilibrium, attractor, equilibrium, formula
from lemmus.papers.claims import Subject
from lemmus.papers.prey_predator import (
    COUPLING,
    GAIN,
    HOPF,
    LOSS,
    NEAR_A_THIRD,
    PREY_START,
    Points,
    characteristic,
    doubled,
    in_turn,
    stable_stretches,
)
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import threshold
from lemmus.papers.verdicts import identity
from lemmus.papers.wikan_2000.case_1 import START, at_minus_one, at_plus_one
from lemmus.papers.wikan_2000.theorems import IN_F, supercritical

PREY = Subject("ricker-fecundity")
MODEL = Subject("predator-fecundity-holling")
POINTS: Points = [{"beta": 0.8, "ratio": 1}, {"F": 30, "P": 0.3, "G": 7, "Q": 0.8, "beta": 1.3, "ratio": 0.6}]
ABBREVIATIONS = {
    "F1": "F",
    "F2": "F",
    "G1": "G",
    "G2": "G",
    "R": "F1 + P*F2",
    "S": "G1 + Q*G2",
    "y": "y1 + y2",
    "K": "1 + beta/(x*(1 + ratio*beta*x))",
}
COEFFICIENTS = [
    "x1 + y1 - F1/R - G1/S",
    "P*x1 + Q*y1 + x1*y1*K - (F1*y1 + P*F2)/R - (G1*x1 + Q*G2)/S + F1*G1/(R*S)",
    "x1*y1*(P + Q)*K - (P*F2 + Q*F1)*y1/R - (P*G1 + Q*G2)*x1/S + (P*G1*F2 + Q*F1*G2)/(R*S)",
    "P*Q*x1*y1*K - P*Q*F2*y1/R - P*Q*G2*x1/S + P*Q*F2*G2/(R*S)",
]
FLIP_TEST = "y*(1 - Q)/(1 + Q)*(x*(1 - P)/(1 + P)*K - 2*F1/R) - 2*G1/S*((1 - P)/(1 + P)*x - 2*F1/R)"
LOW_SURVIVAL = {"F": 58.5, "P": 0.2}
OUR_Q = MODEL.at(LOW_SURVIVAL).choosing(Q=0.5)
Q_READ = "Our copy has Q = 5, which is no probability. We take Q = 0.5, as in the example before."


def third_root(case: Case, point: Bifurcation) -> list[Comparison]:
    return [identity("argument of the multiplier", 2 * math.pi / 3, abs(point.angle or 0))]


def _with_total(case: Case) -> dict[str, float]:
    """This model has no name for the predator's total."""
    return {**at_equilibrium(case), "y": case.state[2:].sum()}


CLAIMS = [
    PREY.claim(
        "w2000-eq28a-threshold",
        "equation 28a",
        "For P < 1/2, F at the supercritical flip of map (22).",
        supercritical("exp(2/(1 - P))/(1 + P)", IN_F, "flip", [{"P": 0.2}, {"P": 0.45}]),
    ),
    PREY.choosing(P=0.2).claim(
        "w2000-map22-flip",
        "equation 28a",
        "The flip is supercritical.",
        threshold(IN_F, type="flip", criticality="supercritical"),
    ),
    PREY.claim(
        "w2000-eq28b-threshold",
        "equation 28b",
        "For P > 1/2, F at its supercritical Hopf bifurcation.",
        supercritical("exp((1 + 2*P)/P)/(1 + P)", IN_F, HOPF, [{"P": 0.9}, {"P": 0.6}]),
    ),
    PREY.claim(
        "w2000-eq58-multiplier",
        "equation 58",
        "The real part of the multipliers there.",
        formula("-1/(2*P)", lambda case: IN_F.multiplier(case).real, [{"P": 0.9}, {"P": 0.6}]),
    ),
    PREY.at(P=0.9).claim(
        "w2000-map22-hopf",
        "equation 28b, after equation 58",
        "The Hopf bifurcation at P = 0.9.",
        threshold(IN_F, type=HOPF, criticality="supercritical", multiplier="-0.555 ± 0.831i"),
    ),
    PREY.at(P=1).claim(
        "w2000-map22-resonance",
        "after equation 28b",
        "At P = 1 the multipliers are third roots of unity.",
        threshold(IN_F, type=HOPF, also=third_root),
    ),
    PREY.choosing(F=11.9).claim(
        "w2000-map22-curve",
        "after equation 28b",
        "Just past the threshold there is a small curve, with a period near 3.",
        attractor("invariant-curve", (1.658, 1.492), rotation=NEAR_A_THIRD),
        ours=["start", "what counts as near"],
        note="The start is beside the equilibrium, since the claim is about the attractor born there.",
    ),
    PREY.choosing(F=16).claim(
        "w2000-map22-6cycle",
        "after equation 28b",
        "Cycles of period 3*2^k follow.",
        attractor("cycle", PREY_START, also=doubled(3)),
        ours=["start"],
    ),
    PREY.at(F=18.5).claim(
        "w2000-fig4a",
        "figure 4a",
        "At F = 18.5 the prey is chaotic, on three branches.",
        attractor(("chaotic", 3), PREY_START),
        ours=["start"],
    ),
    PREY.at(LOW_SURVIVAL).claim(
        "w2000-map22-small-p-chaos",
        "after equation 28b",
        "With low survival its chaos lies on four sets.",
        attractor(("chaotic", 4), PREY_START),
        ours=["start"],
    ),
    MODEL.claim(
        "w2000-eq30-charpoly",
        "equation 30",
        "The characteristic polynomial of map (21) at the equilibrium.",
        characteristic(COEFFICIENTS, POINTS, ABBREVIATIONS),
        note="It is tried with F1 = F2 and G1 = G2, as in the paper's examples.",
    ),
    MODEL.claim(
        "w2000-eq31-fold-test",
        "equation 31",
        "Its value at 1, which is positive and rules out a fold.",
        formula("x*y*K", at_plus_one, POINTS, let=ABBREVIATIONS, given=_with_total),
    ),
    MODEL.claim(
        "w2000-eq32-flip-test",
        "equation 32",
        "Its value at -1 is the left side of (32) less the right.",
        formula(FLIP_TEST, at_minus_one, POINTS, let=ABBREVIATIONS, given=_with_total),
    ),
    MODEL.choosing(beta=0.05).claim(
        "w2000-case2-chaos-beta005",
        "case 2",
        "A weak coupling leaves the chaos on three branches.",
        attractor(("chaotic", 3), START),
        ours=["start"],
    ),
    MODEL.at(beta=0.08).claim(
        "w2000-fig4b",
        "figure 4b",
        "At beta = 0.08 the predator is chaotic too, on three branches.",
        attractor("chaotic", START, also=in_turn(3)),
        ours=["start"],
    ),
    MODEL.at(beta=0.26).claim(
        "w2000-fig5",
        "figure 5",
        "At beta = 0.26 there is a 3-cycle.",
        attractor(("cycle", 3), START),
        ours=["start"],
    ),
    MODEL.claim(
        "w2000-case2-lower",
        "case 2",
        "The equilibrium becomes stable at beta_L.",
        threshold(GAIN, "0.29", type=HOPF, multiplier="-0.5407 ± 0.8462i"),
    ),
    MODEL.claim(
        "w2000-case2-upper",
        "case 2",
        "It loses stability at beta_H.",
        threshold(LOSS, "2.38", type=HOPF, criticality="supercritical", multiplier="0.4978 ± 0.8655i"),
    ),
    MODEL.choosing(beta=2.45).claim(
        "w2000-fig6",
        "figure 6",
        "Just past beta_H the orbit is quasiperiodic.",
        attractor("invariant-curve", START),
        ours=["start"],
    ),
    MODEL.choosing(beta=5).claim(
        "w2000-case2-chaos-again",
        "case 2",
        "A strong coupling makes map (21) chaotic.",
        attractor("chaotic", START),
        ours=["start"],
    ),
    MODEL.at(LOW_SURVIVAL, Q=5, beta=1.5).claim(
        "w2000-case2-q-misprint",
        "end of case 2",
        "With low survival and Q = 5, the equilibrium is stable from beta = 0.93 to 2.41.",
        equilibrium(stable=True, also=stable_stretches(COUPLING)),
        ours=["beta"],
    ),
    OUR_Q.choosing(beta=0.6).claim(
        "w2000-case2-small-p-2cycle",
        "end of case 2",
        "With low survival, cycles of period 2^k lead up to beta_L.",
        attractor("cycle", START, also=doubled(2)),
        ours=["start"],
        note=Q_READ,
    ),
    OUR_Q.claim(
        "w2000-case2-small-p-lower",
        "end of case 2",
        "With low survival, stability begins at a flip.",
        threshold(GAIN, "0.93", type="flip"),
        note=Q_READ,
    ),
    OUR_Q.claim(
        "w2000-case2-small-p-upper",
        "end of case 2",
        "With low survival, it ends at a Hopf bifurcation.",
        threshold(LOSS, "2.41", type=HOPF, multiplier="0.2510 ± 0.9673i"),
        note=Q_READ,
    ),
    MODEL.at(F=8).claim(
        "w2000-stable-prey-upper",
        "section 4",
        "A strong coupling gives a supercritical Hopf bifurcation even if the prey alone is stable.",
        threshold(LOSS, type=HOPF, criticality="supercritical"),
        ours=["all parameters"],
    ),
]
