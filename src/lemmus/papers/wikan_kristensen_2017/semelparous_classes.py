"""The summary's remarks on example 4 with three to five age classes."""

from collections.abc import Iterable

import numpy as np

from lemmus import Attractors, Bifurcation
from lemmus.papers.branches import ever_stable, limit_at_zero
from lemmus.papers.case import Case
from lemmus.papers.checks import attractor, coexistence
from lemmus.papers.claims import Subject
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, event, root, threshold
from lemmus.papers.verdicts import inequality, word
from lemmus.papers.wikan_kristensen_2017.year_classes import single_year_class

MODEL = Subject("semelparous-n")
IN_FECUNDITY = MODEL.at(n=3, P=0.9, alpha=1, beta=0)
IN_SURVIVAL = MODEL.at(P=0.5, alpha=0.1, beta=1)
LOSS = ClaimedBifurcation("F", (1, 200))
# R0 - 1 at which a small equilibrium's stability is read: the limit errs by its cube, and rounding grows as it shrinks.
SMALL_EXCESS = 1e-3


def _fewer_classes_hold_more(case: Case, point: Bifurcation) -> list[Comparison]:
    fewer = LOSS.find(case.set(n=case["n"] - 1))
    return [
        inequality("change of the threshold total from n - 1 classes", "< 0", point.state.sum() - fewer.state.sum())
    ]


def _replacement(case: Case) -> float:
    """The F at which R0 is 1."""
    return float(case["P"] ** (1 - case["n"]))


def _instability_when_small(case: Case) -> float:
    """The slope of the spectral radius in R0, where the equilibrium is born."""

    def slope(excess: float) -> float:
        multipliers = case.set(F=(1 + excess) * _replacement(case)).equilibrium().multipliers
        return float(np.abs(multipliers).max() - 1) / excess

    return limit_at_zero(slope, SMALL_EXCESS)


def _stable_only_above(case: Case) -> Iterable[Comparison]:
    for side, factor, printed in (("below", 0.9, False), ("above", 1.1, True)):
        near = case.set(P=factor * case["P"])
        span = (0.5 * _replacement(near), 100 * _replacement(near))
        yield word(f"stable for some R0 up to 100, with P a tenth {side} this", printed, ever_stable(near, "F", span))


def _chaos_of_one_class(case: Case, result: Attractors) -> list[Comparison]:
    return [
        comparison
        for found in result.attractors
        if found.type == "chaotic"
        for comparison in single_year_class(case, found)
    ]


CLAIMS = [
    IN_FECUNDITY.at(F=5).claim(
        "wk2017-semelparous-n3-syc",
        "section 4",
        "With odd n and alpha > beta, a small population has one class at a time.",
        attractor(None, (1, 0.5, 0.2), also=single_year_class),
        ours=["all parameters", "start"],
    ),
    *(
        IN_FECUNDITY.claim(
            f"wk2017-semelparous-n3-window-{end}",
            "section 4",
            f"With odd n and alpha > beta, a window of stability {end} as F grows.",
            threshold(crossing, exists=True),
            ours=["all parameters"],
        )
        for end, crossing in (
            ("opens", ClaimedBifurcation("F", (1, 1000), "gain")),
            ("closes", ClaimedBifurcation("F", (1, 1000))),
        )
    ),
    IN_FECUNDITY.at(F=280).claim(
        "wk2017-semelparous-n3-coexistence",
        "section 4",
        "In that window the equilibrium coexists with chaos of one class at a time.",
        coexistence(["equilibrium", "chaotic"], also=_chaos_of_one_class),
        ours=["all parameters"],
    ),
    *(
        IN_SURVIVAL.at(n=n).claim(
            f"wk2017-semelparous-n{n}-ns",
            "section 4",
            "With beta > alpha, more classes destabilise.",
            threshold(LOSS, also=_fewer_classes_hold_more),
            ours=["all parameters"],
        )
        for n in (3, 4, 5)
    ),
    IN_SURVIVAL.at(n=5).claim(
        "wk2017-semelparous-n5-no-stability",
        "section 4",
        "With five classes and P small enough, the equilibrium is never stable.",
        event("P", root("P", (0.1, 0.5), _instability_when_small), also=_stable_only_above),
        ours=["alpha", "beta"],
    ),
    IN_SURVIVAL.at(n=3, alpha=0, F=52).claim(
        "wk2017-semelparous-n3-period-4",
        "section 4",
        "The period 4 of two classes also occurs with three.",
        attractor(("cycle", 4), (0.5, 0.2, 0.1)),
        ours=["all parameters", "start"],
    ),
    IN_SURVIVAL.at(n=4, F=55).claim(
        "wk2017-semelparous-n4-curve",
        "section 4",
        "With four or more classes, motion beyond the threshold seems to be quasiperiodic.",
        attractor("invariant-curve", (0.5, 0.2, 0.1, 0.05)),
        ours=["all parameters", "start"],
    ),
]
