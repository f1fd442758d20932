"""Case 3: map (34), which is case 2 with an Ivlev response."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize_scalar

from lemmus import Attractors, Bifurcation
from lemmus.papers.case import Case, Span
from lemmus.papers.checks import attractor, coexistence, formula
from lemmus.papers.claims import Subject
from lemmus.papers.prey_predator import COUPLING, GAIN, HOPF, LOSS, in_turn, last_jury_quantity, positive_branch
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, critical_multiplier, event, threshold
from lemmus.papers.verdicts import Unresolved, inequality, number, word
from lemmus.papers.wikan_2000.case_1 import START
from lemmus.papers.wikan_2000.case_2 import LOW_SURVIVAL

MODEL = Subject("predator-fecundity-ivlev")
# The range of figure 7, whose analysis also serves the claims.
DIAGRAM = (0.02, 2.5)
FOLD = ClaimedBifurcation("beta", DIAGRAM, "fold", period=3, regimes=True)
JURY = "abs((1 - a4^2)^2 - (a3 - a4*a1)) - abs((1 - a4^2)*(a2 - a4*a2) - (a3 - a4*a1)*(a1 - a4*a3))"


def _coefficients(case: Case) -> dict[str, float]:
    return {f"a{k}": value for k, value in enumerate(case.polynomial[1:], start=1)}


def _end_of_the_curve(case: Case) -> Span:
    """The crisis nearest below beta_L."""
    events = case.analysis("beta", DIAGRAM, regimes=True).events
    found = [change for change in events if change.type == "crisis" and change.end <= GAIN.value(case)]
    if not found:
        raise Unresolved("no crisis was found below the stable interval")
    return found[-1].start, found[-1].end


def _last_minimum(case: Case) -> float:
    """The value of beta from which the spectral radius only grows, up to beta_H."""
    branch = positive_branch(case, "beta", COUPLING)
    order = np.argsort(branch.values)
    order = order[branch.values[order] <= LOSS.value(case)]
    falling = np.flatnonzero(np.diff(branch.spectral_radius[order]) < 0)
    if not falling.size:
        raise Unresolved("the spectral radius has no minimum")
    around = branch.values[order[falling[-1] : falling[-1] + 3]]
    found = minimize_scalar(lambda beta: case.set(beta=beta).spectral_radius, bounds=(around[0], around[-1]))
    return float(found.x)


def _with_the_curve(case: Case, found: Attractors) -> Iterator[Comparison]:
    low, high = _end_of_the_curve(case)
    yield number("from beta", "0.244", (low + high) / 2, (high - low) / 2)
    yield number("to beta", "0.26", GAIN.value(case))


def _with_the_equilibrium(case: Case, found: Attractors) -> Iterator[Comparison]:
    yield number("from beta", "0.26", GAIN.value(case))
    yield number("to beta", "0.31", FOLD.value(case))
    count = sum(cycle.period for cycle in (*case.equilibria(), *case.equilibria(3)) if not cycle.absent)
    yield word("positive fixed points of the third iterate", 7, count)


def _in_the_right_half_plane(case: Case, point: Bifurcation) -> list[Comparison]:
    return [inequality("real part of the multiplier", "> 0", critical_multiplier(point).real)]


CLAIMS = [
    MODEL.choosing(beta=0.08).claim(
        "w2000-case3-chaos",
        "case 3",
        "A weak coupling leaves the chaos on three branches.",
        attractor("chaotic", START, also=in_turn(3)),
        ours=["start"],
        note="Our copy refers to figure 5a here. We take figure 4a to be meant.",
    ),
    MODEL.choosing(beta=0.2).claim(
        "w2000-case3-3cycle",
        "case 3",
        "A large 3-cycle follows.",
        attractor(("cycle", 3), START),
        ours=["start"],
    ),
    MODEL.choosing(beta=0.255).claim(
        "w2000-case3-cycle-and-curve",
        "case 3",
        "On an interval of beta the 3-cycle coexists with an invariant curve.",
        coexistence([("cycle", 3), "invariant-curve"], also=_with_the_curve),
    ),
    MODEL.choosing(beta=0.28).claim(
        "w2000-case3-cycle-and-equilibrium",
        "case 3",
        "On the next it coexists with the equilibrium, and the third iterate has seven positive fixed points.",
        coexistence([("cycle", 3), "equilibrium"], also=_with_the_equilibrium),
    ),
    MODEL.claim(
        "w2000-eq35-jury",
        "equation 35; equation 18 of the 1999 paper",
        "The last Jury quantity, which vanishes at a Hopf bifurcation.",
        formula(
            JURY,
            lambda case: last_jury_quantity(case.polynomial),
            [{"beta": 0.26}, {"beta": 1}, {"beta": 1.86}],
            given=_coefficients,
        ),
        note="The first and last points are the printed thresholds.",
    ),
    MODEL.claim(
        "w2000-case3-lower",
        "after equation 35",
        "The equilibrium becomes stable at beta_L.",
        threshold(GAIN, "0.26", type=HOPF, multiplier="-0.5625 ± 0.8343i"),
    ),
    MODEL.claim("w2000-case3-3cycle-fold", "case 3", "The 3-cycle is born at a fold.", threshold(FOLD, "0.31")),
    MODEL.claim(
        "w2000-case3-crisis",
        "case 3",
        "The invariant curve vanishes as beta falls.",
        event("beta", _end_of_the_curve, "0.244"),
    ),
    MODEL.claim(
        "w2000-case3-beta-s",
        "case 3",
        "From this value on, a stronger coupling destabilizes.",
        event("beta", _last_minimum, "1.1"),
        note="We take this as the last minimum of the spectral radius before beta_H.",
    ),
    MODEL.claim(
        "w2000-case3-upper",
        "case 3",
        "The equilibrium loses stability at beta_H.",
        threshold(LOSS, "1.86", type=HOPF, criticality="supercritical", multiplier="0.4253 ± 0.9062i"),
    ),
    MODEL.choosing(beta=1.9).claim(
        "w2000-case3-curve",
        "case 3",
        "Just past beta_H there is an invariant curve.",
        attractor("invariant-curve", START),
        ours=["start"],
    ),
    MODEL.choosing(beta=3.5).claim(
        "w2000-case3-chaos-again",
        "case 3",
        "A strong coupling makes map (34) chaotic.",
        attractor("chaotic", START),
        ours=["start"],
    ),
    MODEL.at(LOW_SURVIVAL).claim(
        "w2000-case3-small-p-lower",
        "end of case 3",
        "With low survival, stability begins at a flip.",
        threshold(GAIN, type="flip"),
        ours=["F", "P"],
    ),
    MODEL.at(LOW_SURVIVAL).claim(
        "w2000-case3-small-p-upper",
        "end of case 3",
        "With low survival, it ends as a pair crosses in the right half plane.",
        threshold(LOSS, type=HOPF, also=_in_the_right_half_plane),
        ours=["F", "P"],
    ),
]
