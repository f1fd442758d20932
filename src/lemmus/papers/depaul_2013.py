"""The report on a Hassell-type model. Our copy breaks off before its bifurcation analysis, which is finished here."""

from collections.abc import Callable

import numpy as np

from lemmus import Equilibrium, Model
from lemmus.papers.case import Case
from lemmus.papers.checks import attractor, derived, equilibrium, formula
from lemmus.papers.claims import Claim, Subject
from lemmus.papers.expressions import evaluated
from lemmus.papers.panels import exponent_curve, orbit_diagram, portrait, threshold_curves
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, threshold
from lemmus.papers.verdicts import identity, unprinted, word

CITATION = (
    "Andronov-Hopf Bifurcation Analysis of a Hassell-Type Population Matrix. "
    "Department of Mathematical Sciences, DePaul University, 2013."
)

MODEL = Subject("hassell-fecundity")
THREE_CLASSES = Subject().at(f=20, beta=8, p0=0.7, p1=0.4)
POINTS = [{"f": 12, "p": 0.3, "beta": 4}, {"f": 26, "p": 0.75, "beta": 9}, {"f": 3, "p": 0.55, "beta": 1.5}]
EQUILIBRIUM = ["((f + f*p)^(1/beta) - 1)/(p + 1)", "((f + f*p)^(1/beta) - 1)/(1/p + 1)"]
JACOBIAN_ENTRY = "f*(-beta*(Q - 1) + Q)/Q^(beta + 1)"
START = (0.3, 0.2)


def _second_row(case: Case) -> float:
    """Of the map that the report's Leslie matrix gives for three classes."""
    rates = {"classes": ["x0", "x1", "x2"], "fecundity": "f*hassell(X, beta)", "survival": ["p0", "p1"]}
    model = Model(populations={"X": rates}, parameters={name: case[name] for name in ("f", "beta", "p0", "p1")})
    return float(case.using(model).image([case[state] for state in model.states])[1])


def _jacobian(case: Case) -> list[float]:
    _, a1, a2 = case.polynomial
    return [*case.jacobian(case.state)[0], -a1, a2]


def _closed_form(case: Case, found: Equilibrium) -> list[Comparison]:
    return [identity("x*, y*", evaluated(EQUILIBRIUM, case.values), found.points[0])]


def _excluded(case: Case, found: Equilibrium) -> list[Comparison]:
    return [word("the closed form holds", False, _closed_form(case, found)[0].verdict == "agrees")]


PRINTED = [
    THREE_CLASSES.claim(
        "depaul-general-map",
        "section 1",
        "The survival rows of the map T start with p1 x1.",
        formula("p1*x1", _second_row, [{"x0": 0.3, "x1": 0.2, "x2": 0.1}, {"x0": 1, "x1": 2, "x2": 3}]),
        ours=["three classes", "their rates"],
    ),
    MODEL.claim(
        "depaul-equilibrium-intermediate",
        "section 2",
        "The middle expression on the way to x*.",
        formula("((f + f*p)^(1/beta) - 1)*p/(1/p + 1)", lambda case: case.state[0], POINTS),
    ),
    MODEL.claim(
        "depaul-equilibrium-formula",
        "section 2",
        "The equilibrium (x*, y*) in closed form.",
        formula(EQUILIBRIUM, lambda case: case.state, POINTS),
    ),
    MODEL.choosing(f=20, p=0.7, beta=8).claim(
        "depaul-equilibrium",
        "section 2",
        "The closed form gives the positive equilibrium.",
        equilibrium(also=_closed_form),
    ),
    MODEL.at(p=1, f=10, beta=8).claim(
        "depaul-p-equal-1",
        "section 2",
        "The closed form needs p to differ from 1.",
        equilibrium(also=_excluded),
        ours=["f", "beta"],
    ),
    MODEL.claim(
        "depaul-q-formula",
        "section 2",
        "Q = 1 + x* + y* in closed form.",
        formula("(f*p)^(1/beta) + f", lambda case: 1 + case.state.sum(), POINTS),
    ),
    MODEL.claim(
        "depaul-jacobian",
        "section 2",
        "The Jacobian's first row, trace and determinant, with Q = 1 + x* + y*.",
        formula(
            [JACOBIAN_ENTRY, JACOBIAN_ENTRY, JACOBIAN_ENTRY, f"-p*{JACOBIAN_ENTRY}"],
            _jacobian,
            POINTS,
            given=lambda case: {"Q": 1 + case.state.sum()},
        ),
    ),
    *(
        MODEL.choosing(f=f, p=0.7, beta=8).claim(
            name,
            "abstract",
            "The model has chaotic dynamics.",
            attractor("chaotic", START),
            ours=["start"],
        )
        for name, f in [("depaul-chaos-3-pieces", 60), ("depaul-chaos", 200)]
    ),
]

CONTINUED = "section 3, continued by us"
LOSS = ClaimedBifurcation("f", (1, 100))
LOW_SURVIVAL = [{"p": 0.2, "beta": 8}, {"p": 0.05, "beta": 4}, {"p": 0.4, "beta": 14}]
HIGH_SURVIVAL = [{"p": 0.7, "beta": 8}, {"p": 0.9, "beta": 8}, {"p": 0.55, "beta": 14}]
FLIP_COEFFICIENT = (
    "(1 - p)*(beta*(1 - p) - 2)^2*((6*p^2 - 3*p + 1)*beta^2 + 3*(3*p - 1)*beta + 2)"
    "/(6*beta^2*(1 + p)*(1 - 2*p)*(1 + p^2))"
)
LYAPUNOV_COEFFICIENT = (
    "-(beta*p - 2*p - 1)^2*((2*p + 1)*(p^2*beta*(beta - 3) + beta + p*(2*p + 1)) + (p + 1)*beta^2)"
    "/(4*beta^2*(1 + p)^2*(2*p + 1)*(1 + p^2))"
)


def _coefficient(case: Case) -> float:
    coefficient = LOSS.find(case).coefficient
    return np.nan if coefficient is None else coefficient


def _ours(name: str, statement: str, text: str, compute: Callable[[Case], float], at: list[dict[str, float]]) -> Claim:
    return MODEL.claim(name, CONTINUED, statement, derived(formula(text, compute, at)))


def _example(name: str, statement: str, p: float, crossing: ClaimedBifurcation = LOSS) -> Claim:
    check = threshold(crossing, prove=crossing.kind != "branch-point")
    return MODEL.choosing(p=p, beta=8).claim(name, CONTINUED, statement, check)


FINISHED = [
    _example(
        "depaul-persistence",
        "The population persists for f > 1/(1 + p).",
        0.7,
        ClaimedBifurcation("f", (0.1, 5), "branch-point"),
    ),
    MODEL.choosing(f=1e6, p=0.7, beta=3).claim(
        "depaul-always-stable",
        CONTINUED,
        "If beta is at most 2/(1 - p) and (1 + 2p)/p, no f makes the equilibrium unstable.",
        equilibrium(also=lambda _, found: [unprinted("stable", found.stable)]),
    ),
    _ours(
        "depaul-flip-formula",
        "For p < 1/2, stability is lost by a flip at this f.",
        "(1 - 2/(beta*(1 - p)))^(-beta)/(1 + p)",
        LOSS.value,
        LOW_SURVIVAL,
    ),
    _ours(
        "depaul-flip-coefficient",
        "The flip's coefficient is positive, so the flip is supercritical.",
        FLIP_COEFFICIENT,
        _coefficient,
        LOW_SURVIVAL,
    ),
    _example("depaul-flip", "An example of the flip.", 0.2),
    _ours(
        "depaul-ns-formula",
        "For p > 1/2, stability is lost by a Neimark-Sacker bifurcation at this f.",
        "(1 - (1 + 2*p)/(beta*p))^(-beta)/(1 + p)",
        LOSS.value,
        HIGH_SURVIVAL,
    ),
    _ours(
        "depaul-ns-coefficient",
        "Its first Lyapunov coefficient is negative, so it is supercritical.",
        LYAPUNOV_COEFFICIENT,
        _coefficient,
        HIGH_SURVIVAL,
    ),
    _example("depaul-ns", "An example of the Neimark-Sacker bifurcation.", 0.7),
    _example("depaul-ns-p09", "Another example of the Neimark-Sacker bifurcation.", 0.9),
    _example("depaul-resonance-3", "At p = 1 the critical multipliers are third roots of unity.", 1),
    _example(
        "depaul-3cycle-fold",
        "A large 3-cycle appears while the equilibrium is still stable.",
        0.7,
        ClaimedBifurcation("f", (15, 30), "fold", period=3, regimes=True),
    ),
]

CLAIMS = PRINTED + FINISHED
FIGURES = [
    MODEL.at(p=0.7, beta=8).figure(
        "depaul-bifurcations",
        CONTINUED,
        "For beta = 8: where the equilibrium and the large 3-cycle are stable, the attractors along p = 0.7, "
        "two that coexist, and the exponent from (0.3, 0.2).",
        [
            threshold_curves({"p": (0.02, 0.99), "f": (2, 120)}, (1, 3)),
            orbit_diagram("f", (5, 120), "x + y", at={"p": 0.7}),
            portrait("x", "y", [START, (0.46, 0.32)], at={"p": 0.7, "f": 60}),
            exponent_curve("f", (5, 120), START, at={"p": 0.7}),
        ],
        ours=["all parameters", "starts"],
    ),
]
