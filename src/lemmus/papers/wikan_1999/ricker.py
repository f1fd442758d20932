"""Section 2.1: map (13), with Ricker survival in both species."""

import math
from collections.abc import Iterator

from lemmus import Attractor, Bifurcation, Equilibrium
from lemmus.papers.case import Case
from lemmus.papers.checks import at_equilibrium, attractor, equilibrium, formula
from lemmus.papers.claims import Claim, Subject
from lemmus.papers.prey_predator import (
    COUPLING,
    GAIN,
    HOPF,
    LOSS,
    NEAR_A_QUARTER,
    PREY_START,
    SURVIVAL_POINTS,
    characteristic,
    criterion,
    doubled,
    in_turn,
    later_crossing,
    stable_stretches,
)
from lemmus.papers.prey_predator import SURVIVAL_START as START
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, critical_multiplier, threshold
from lemmus.papers.verdicts import inequality, number, unprinted

PREY = Subject("ricker-survival")
MODEL = Subject("predator-survival-ricker")
COEFFICIENTS = [
    "x1/F2 + y1/G2",
    "x1 + y1 - 2 + x1*y1*(1 - beta^2)/(F2*G2) + beta^2*Q*x1*y1*exp(-y)/F2",
    "-x1/F2 - y1/G2 + x1*y1*(1 - beta^2)*(1/F2 + 1/G2) + beta^2*Q*x1*y1*exp(-y)*(1 + G2/F2)",
    "1 - (x1 + y1) + x1*y1*(1 - beta^2) + beta^2*Q*G2*x1*y1*exp(-y)",
]
DAMAGED = "The formula is damaged in our copy; this is our reading of it."


def _near_the_imaginary_axis(case: Case, point: Bifurcation) -> list[Comparison]:
    return [inequality("real part of the multiplier", "> -0.1 and < 0.1", critical_multiplier(point).real)]


def _at_the_upper_end(case: Case, found: Equilibrium) -> Iterator[Comparison]:
    yield number("y/x", "2.25", float(case.measure("y/x", found.points[0])))
    yield number("pair in the right half plane", "0.6753 ± 0.7356i", max(found.multipliers, key=lambda m: m.real))
    yield unprinted("dominant pair", found.multipliers[0])


def _no_low_period(case: Case, found: Attractor) -> list[Comparison]:
    return [inequality("period", "> 6", found.period or math.inf)]


def _left(point: Bifurcation) -> bool:
    return not point.absent and critical_multiplier(point).real < 0


def _right(point: Bifurcation) -> bool:
    return not point.absent and critical_multiplier(point).real > 0


def _table() -> Iterator[Claim]:
    wide, last_loss = (0.1, 30.0), ClaimedBifurcation("beta", COUPLING, nth=-1)
    # Where F2 = G2, both pairs cross together, and the table's columns tell them apart by their half planes.
    tied = (
        ClaimedBifurcation("beta", COUPLING, "gain", nth=-1, where=_left),
        ClaimedBifurcation("beta", COUPLING, nth=-1, where=_right),
    )
    for g2, gain, loss, beta1, pair1, beta2, pair2 in [
        (
            2,
            ClaimedBifurcation("beta", wide, "gain"),
            ClaimedBifurcation("beta", wide),
            "3.42",
            "-0.036 ± 0.9999i",
            "18.36",
            "0.9522 ± 0.3079i",
        ),
        (6, GAIN, last_loss, "0.51", "-0.019 ± 0.9998i", "2.27", "0.7786 ± 0.6172i"),
        (12, GAIN, last_loss, "0.28", "-0.0216 ± 0.9998i", "1.41", "0.6752 ± 0.7256i"),
        (18, GAIN, last_loss, "0.21", "-0.0294 ± 0.9999i", "1.17", "0.6235 ± 0.7775i"),
        (25, *tied, "0.77", "-0.5128 ± 0.8609i", "1.05", "0.5851 ± 0.8108i"),
    ]:
        # Only the row that the text works through has its criticality stated.
        criticality = "supercritical" if g2 == 12 else None
        for end, change, crossing, value, pair, also in [
            ("lower", "becomes stable", gain, beta1, pair1, stable_stretches(gain.span)),
            ("upper", "loses stability", loss, beta2, pair2, later_crossing),
        ]:
            yield MODEL.at(G2=g2).claim(
                f"w1999-table1-g{g2}-{end}",
                "table 1",
                f"With G2 = {g2}, the equilibrium {change} at a Hopf bifurcation.",
                threshold(crossing, value, type=HOPF, multiplier=pair, criticality=criticality, also=also),
            )


CLAIMS = [
    MODEL.claim(
        "w1999-eq14-scalar",
        "below equation 14",
        "At the equilibrium, this expression in the prey total equals 1.",
        formula(
            "Q*G2*(P*F2)^(-1/beta)*exp(x/beta)*(1 - exp(-beta*x))",
            lambda case: 1.0,
            SURVIVAL_POINTS,
            given=at_equilibrium,
        ),
        note=DAMAGED,
    ),
    MODEL.claim(
        "w1999-eq15-charpoly",
        "equation 15",
        "The characteristic polynomial at the equilibrium.",
        characteristic(COEFFICIENTS, SURVIVAL_POINTS),
        note=DAMAGED,
    ),
    PREY.claim(
        "w1999-eq17-threshold",
        "equation 17",
        "The survival P up to which the prey alone is stable.",
        formula("exp(2*(1 + F)/F)/F", ClaimedBifurcation("P", (0.01, 1)).value, [{"F": 12}, {"F": 25}, {"F": 60}]),
    ),
    PREY.claim(
        "w1999-prey-hopf",
        "after equation 17",
        "The prey alone has a supercritical Hopf bifurcation, with multipliers near ±i.",
        threshold(
            ClaimedBifurcation("F", (2, 50)), type=HOPF, criticality="supercritical", also=_near_the_imaginary_axis
        ),
        ours=["what counts as near"],
    ),
    PREY.claim(
        "w1999-prey-chaos",
        "section 2.1",
        "The prey alone is chaotic, on four sets that it visits in turn.",
        attractor("chaotic", PREY_START, also=in_turn(4)),
        ours=["start"],
    ),
    MODEL.choosing(beta=0.09).claim(
        "w1999-chaos-beta009",
        "section 2.1",
        "A weak coupling leaves the chaos on four sets.",
        attractor("chaotic", START, also=in_turn(4)),
        ours=["start"],
    ),
    MODEL.at(beta=0.1).claim(
        "w1999-fig1",
        "figure 1",
        "At beta = 0.10 both species are chaotic, on four sets.",
        attractor("chaotic", START, also=in_turn(4)),
        ours=["start"],
    ),
    MODEL.choosing(beta=0.17).claim(
        "w1999-period-8",
        "section 2.1",
        "A stronger coupling gives cycles of period 4*2^k.",
        attractor("cycle", START, also=doubled(4)),
        ours=["start"],
    ),
    MODEL.at(beta=0.22).claim(
        "w1999-fig2",
        "figure 2",
        "At beta = 0.22 there is a 4-cycle.",
        attractor(("cycle", 4), START),
        ours=["start"],
    ),
    MODEL.choosing(beta=0.27).claim(
        "w1999-curve-near-4",
        "section 2.1",
        "Next comes an invariant curve with a rotation number near 1/4.",
        attractor("invariant-curve", START, rotation=NEAR_A_QUARTER),
        ours=["start", "what counts as near"],
    ),
    MODEL.at(beta=0.28).claim(
        "w1999-ratio-lower",
        "section 2.1",
        "The predators per prey at beta = 0.28.",
        equilibrium(also=lambda case, found: [number("y/x", "0.53", float(case.measure("y/x", found.points[0])))]),
    ),
    MODEL.choosing(beta=0.8).claim(
        "w1999-stable-inside",
        "section 2.1",
        "The equilibrium is stable between beta = 0.28 and 1.41.",
        equilibrium(stable=True, also=stable_stretches(COUPLING)),
    ),
    MODEL.claim(
        "w1999-s3-zero",
        "equation 20",
        "Stability ends at beta = 1.41, where S3 = 1 - |a4| turns negative.",
        criterion(lambda case: 1 - abs(case.polynomial[4]), (0.5, 3), "1.41"),
    ),
    MODEL.at(beta=1.41).claim(
        "w1999-ratio-upper",
        "after equation 20",
        "The predators per prey, and a pair of multipliers, at beta = 1.41.",
        equilibrium(also=_at_the_upper_end),
        note="Whether this pair is the one that crosses is judged with table 1.",
    ),
    MODEL.choosing(beta=1.41).claim(
        "w1999-curve-above-upper",
        "after equation 20",
        "Just past the upper threshold the orbit is quasiperiodic.",
        attractor(
            "invariant-curve", START, also=lambda case, found: [unprinted("rotation number", found.rotation_number)]
        ),
        ours=["start"],
    ),
    MODEL.at(beta=2).claim(
        "w1999-fig4",
        "figure 4",
        "At beta = 2 the chaos has returned, with no sets visited in turn.",
        attractor(("chaotic", 1), START),
        ours=["start"],
    ),
    *_table(),
    MODEL.at(G2=18, beta=0.5).claim(
        "w1999-g18-not-stable",
        "table 1",
        "With G2 = 18, the equilibrium is stable from beta = 0.21 to 1.17.",
        equilibrium(stable=True, also=stable_stretches(COUPLING)),
        ours=["beta"],
    ),
    MODEL.at(F2=12, G2=6).claim(
        "w1999-f12-upper",
        "end of section 2.1",
        "A prey that is stable alone loses stability as the coupling grows.",
        threshold(
            LOSS, "2.13", type=HOPF, criticality="supercritical", multiplier="0.8340 ± 0.5559i", also=later_crossing
        ),
    ),
    MODEL.at(G2=25, beta=0.5).claim(
        "w1999-period-is-altered",
        "before table 1; section 3",
        "Below the lower threshold the predator leaves the prey's period of 4 as it is.",
        attractor(None, START, also=lambda case, found: [*in_turn(4)(case, found), unprinted("period", found.period)]),
        ours=["beta", "start"],
        note="These are the parameters of the last row of table 1.",
    ),
    MODEL.choosing(beta=1.737).claim(
        "w1999-period-5",
        "end of section 3",
        "Low periods occur only below the lower threshold.",
        attractor(None, START, also=_no_low_period),
        ours=["start", "what counts as low"],
    ),
]
