"""The four figures, all of map (13)."""

from collections.abc import Callable, Mapping

import numpy as np

from lemmus.arrays import Floats
from lemmus.papers.case import Case, Span
from lemmus.papers.claims import Drawing, Figure
from lemmus.papers.panels import portrait, series
from lemmus.papers.prey_predator import SURVIVAL_START, last_jury_quantity, positive_branch
from lemmus.papers.records import Panel
from lemmus.papers.wikan_1999.ricker import MODEL


def _along_the_equilibrium(
    span: Span, y_label: str, level: float, curves: Mapping[str, Callable[[Floats], float]]
) -> Drawing:
    """Functions of the characteristic polynomial, with the level at which stability changes."""

    def draw(case: Case) -> Panel:
        branch = positive_branch(case, "beta", span)
        polynomials = [
            np.poly(case.set(beta=beta).jacobian(points[0])).astype(float)
            for beta, points in zip(branch.values.tolist(), branch.points, strict=True)
        ]
        drawn = [series(name, "line", branch.values, [*map(curve, polynomials)]) for name, curve in curves.items()]
        drawn.append(series("", "dashed", span, [level, level]))
        return Panel(title="", x_label="beta", y_label=y_label, series=tuple(drawn))

    return draw


def _modulus(rank: int) -> Callable[[Floats], float]:
    """Of the multiplier at this position from the left."""
    return lambda polynomial: float(abs(np.sort_complex(np.roots(polynomial))[rank]))


def _both_species(number: int, beta: float) -> Figure:
    return MODEL.at(beta=beta).figure(
        f"w1999-figure-{number}",
        f"figure {number}",
        f"The attractor at beta = {beta:g}: the prey's two age classes, and the predator's.",
        [portrait("x1", "x2", [SURVIVAL_START]), portrait("y1", "y2", [SURVIVAL_START])],
        ours=["start"],
    )


FIGURES = [
    _both_species(1, 0.1),
    _both_species(2, 0.22),
    MODEL.figure(
        "w1999-figure-3",
        "figure 3",
        "The Jury quantities S3 and S5 at the equilibrium, and the moduli of its multipliers where stability ends.",
        [
            _along_the_equilibrium(
                (0.2, 1.6), "Jury quantity", 0, {"S3": lambda a: 1 - abs(a[4]), "S5": last_jury_quantity}
            ),
            _along_the_equilibrium(
                (1.3, 1.55), "modulus", 1, {"pair on the left": _modulus(0), "pair on the right": _modulus(-1)}
            ),
        ],
        ours=["range of beta", "the second panel"],
    ),
    _both_species(4, 2),
]
