"""Example 4: its equations, and the single year classes that result when fecundity is the more density dependent."""

import numpy as np

from lemmus import Attractor
from lemmus.papers.case import Case
from lemmus.papers.checks import Kind, at_equilibrium, attractor, equilibrium, formula
from lemmus.papers.claims import Subject
from lemmus.papers.panels import portrait, time_series
from lemmus.papers.records import Comparison
from lemmus.papers.verdicts import Unresolved, word

MODEL = Subject("semelparous")
MANY = Subject("semelparous-n")
FIGURE_4 = MODEL.at(P=0.5, alpha=1, beta=0)
POINTS = [
    {"F": 30, "P": 0.55, "alpha": 0.4, "beta": 0.25},
    {"F": 12, "P": 0.8, "alpha": 0.7, "beta": 0.1},
    {"F": 70, "P": 0.4, "alpha": 0.6, "beta": 0.9},
]
FOUR_CLASSES = {
    "R0": "F*P^3",
    "ratio": "P*(R0^(-1/(alpha + 3*beta)))^beta",
    "D": "1 + ratio + ratio^2 + ratio^3",
    "total": "log(R0)/(alpha + 3*beta)",
}
COEFFICIENTS = [f"alpha*x{i} + beta*(x - x{i})" + (" - 1" if i == 4 else "") for i in (1, 2, 3, 4)]
NEXT_TOTAL = {"later": "F*exp(-alpha*x)*x2 + P*exp(-beta*x)*x1"}
PANELS: list[tuple[str, float, str, Kind]] = [
    ("a", 10, "The orbit reaches a 2-cycle with one class at a time.", ("cycle", 2)),
    ("b", 15, "The attractor is a 4-cycle with one class at a time.", ("cycle", 4)),
    ("c", 40, "The attractor is chaotic, with one class at a time.", "chaotic"),
]


def single_year_class(case: Case, found: Attractor) -> list[Comparison]:
    return [word("one class at a time", True, bool(found.single_year_class))]


def _two_cycle(case: Case) -> dict[str, float]:
    """The cycle (A, 0), (0, B)."""
    found = [cycle.points for cycle in case.equilibria(2) if np.count_nonzero(cycle.points) == 2]
    if len(found) != 1:
        raise Unresolved(f"{len(found)} 2-cycles with one class at a time were found")
    return dict(zip("AB", found[0].max(axis=0), strict=True))


def _jury(case: Case) -> list[float]:
    _, a1, a2 = case.polynomial
    return [1 + a1 + a2, 1 - a1 + a2, 1 - a2]


CLAIMS = [
    MANY.choosing(n=4).claim(
        "wk2017-semelparous-equilibrium-formula",
        "(27) to (29)",
        "The equilibrium in closed form.",
        formula([f"ratio^{i}*total/D" for i in range(4)], lambda case: case.state, POINTS, let=FOUR_CLASSES),
    ),
    MANY.choosing(n=4).claim(
        "wk2017-semelparous-charpoly",
        "(30), (31)",
        "The coefficients of the characteristic polynomial.",
        formula(COEFFICIENTS, lambda case: case.polynomial[1:], POINTS, given=at_equilibrium),
    ),
    MANY.choosing(n=4).claim(
        "wk2017-semelparous-even-unstable",
        "(32)",
        "Its value at -1 for even n, which rules out stability if alpha >= beta.",
        formula(
            "(x1 - x2)*(beta - alpha) + (x3 - x4)*(beta - alpha)",
            lambda case: np.polyval(case.polynomial, -1),
            POINTS,
            given=at_equilibrium,
        ),
    ),
    MODEL.claim(
        "wk2017-semelparous-jury",
        "(33a) to (33c)",
        "The Jury conditions for two classes.",
        formula(
            ["(alpha + beta)*x", "(beta - alpha)*(x1 - x2)", "2 - (beta*x1 + alpha*x2)"],
            _jury,
            POINTS,
            given=at_equilibrium,
        ),
    ),
    FIGURE_4.at(F=10).claim(
        "wk2017-semelparous-equilibrium-unstable",
        "(33b)",
        "The equilibrium is unstable if alpha >= beta.",
        equilibrium(stable=False),
        ours=["F", "P", "alpha", "beta"],
    ),
    MODEL.claim(
        "wk2017-semelparous-second-iterate",
        "(34)",
        "The second iterate of the map.",
        formula(
            ["F*P*exp(-beta*x)*exp(-alpha*later)*x1", "F*P*exp(-alpha*x)*exp(-beta*later)*x2"],
            lambda case: case.image([case["x1"], case["x2"]], 2),
            [point | {"x1": 1.4, "x2": 0.3} for point in POINTS],
            let=NEXT_TOTAL,
        ),
    ),
    MODEL.at(P=0.5).claim(
        "wk2017-semelparous-syc-equations",
        "(35)",
        "On the 2-cycle (A, 0), (0, B), these two expressions equal A and ln R0.",
        formula(
            ["exp(-beta*A)*B/P", "alpha*B - beta*A"],
            lambda case: [_two_cycle(case)["A"], np.log(case["F"] * case["P"])],
            [{"F": 6, "alpha": 0.7, "beta": 0.2}, {"F": 4, "alpha": 1, "beta": 0.5}],
            given=_two_cycle,
        ),
    ),
    MODEL.at(beta=0).claim(
        "wk2017-semelparous-syc-2cycle",
        "(36)",
        "A and B in closed form, for beta = 0.",
        formula(
            ["log(F*P)/(alpha*P)", "log(F*P)/alpha"],
            lambda case: [*_two_cycle(case).values()],
            [{"F": 9, "P": 0.5, "alpha": 0.3}, {"F": 7, "P": 0.7, "alpha": 1.2}],
        ),
    ),
    *(
        FIGURE_4.at(F=births).claim(
            f"wk2017-semelparous-fig4{panel}",
            f"figure 4({panel})",
            statement,
            attractor(kind, (1, 1), also=single_year_class),
            ours=["alpha", "beta", "start"],
        )
        for panel, births, statement, kind in PANELS
    ),
]

FIGURES = [
    FIGURE_4.figure(
        "wk2017-figure-4",
        "figure 4",
        "One year class at a time, with P = 0.5: the approach to a 2-cycle, a 4-cycle and chaos.",
        [
            time_series(["x1", "x2"], (0, 20), (1, 1), at={"F": 10}),
            portrait("x1", "x2", [(1, 1)], at={"F": 15}),
            portrait("x1", "x2", [(1, 1)], at={"F": 40}),
        ],
        ours=["alpha = 1", "beta = 0", "start"],
    ),
]
