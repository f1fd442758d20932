"""Map (2), where fecundity depends on the mature stage, and Theorem 3."""

from itertools import product

import numpy as np

from lemmus.papers.case import Case
from lemmus.papers.checks import Kind, attractor, formula
from lemmus.papers.claims import ClaimEvidence
from lemmus.papers.thresholds import ClaimedBifurcation, bracket, event, threshold
from lemmus.papers.verdicts import inequality
from lemmus.papers.wikan_kristensen_2023 import notation
from lemmus.papers.wikan_kristensen_2023.notation import MATURE, POINTS, RATES, prey
from lemmus.papers.wikan_kristensen_2023.total_flip import later_when_delayed

FIGURE_6 = (5, 50)
LOSS = ClaimedBifurcation("F", (0.5, 500))
LET = notation.LET | {
    "b": "sqrt(4 - A^2)",
    "M": "A - 2*mu1*(1 - p)*mu2",
    "N": "1 - 2*mu1*(1 - p) - 2*mu2 + 3*mu1*(1 - p)*mu2",
    "exponent": "(2 - A)/turnover",
}
BRACKETS = "Our copy has lost the brackets of the exponent, which is read as one fraction."
ATTRACTORS: list[tuple[str, str, float, str, Kind, list[str]]] = [
    ("fig7a", "figure 7(a)", 10, "The attractor is an invariant curve.", "invariant-curve", ["start"]),
    ("weak-chaos", "figure 6", 16.7, "A short stretch of chaos follows the curve.", "chaotic", ["F", "start"]),
    ("period-8", "figure 6", 20, "Period 8 comes next.", ("cycle", 8), ["F", "start"]),
    ("fig7b", "figure 7(b)", 35, "The period is 4.", ("cycle", 4), ["start"]),
    ("fig7c", "figure 7(c)", 49, "The attractor is chaotic.", "chaotic", ["start"]),
]


def _threshold(case: Case) -> list[float]:
    multiplier = LOSS.multiplier(case)
    return [LOSS.value(case), multiplier.real, multiplier.imag]


def _coefficient(case: Case) -> float:
    """The paper's a. Its u is the deviation of x2, so its eigenvector has 1/2 there in place of unit length."""
    vector = np.linalg.eig(LOSS.at(case).jacobian(LOSS.find(case).state)).eigenvectors[:, 0]
    return float(LOSS.coefficient(case) / (4 * abs(vector[1]) ** 2))


def _always_supercritical(case: Case) -> ClaimEvidence:
    corners = [{"mu1": mu1, "mu2": mu2, "p": p} for mu1, mu2, p in product((0.3, 0.95), (0.05, 0.6), (0.3, 0.95))]
    coefficients = [_coefficient(case.set(rates)) for rates in (*corners, *RATES)]
    return ClaimEvidence(
        [inequality(f"a, for {len(coefficients)} sets of rates", "< 0", coefficients)], coefficients=coefficients
    )


CLAIMS = [
    MATURE.claim(
        "wk2023-mature-equilibrium-formula",
        "(27), (28)",
        "The equilibrium of map (2).",
        formula(["(1 - mu2)/(mu1*p)*log(R0)", "log(R0)"], lambda case: case.state, POINTS, let=LET),
        note="A comma inside the first entry of (27) is read as a product.",
    ),
    MATURE.claim(
        "wk2023-mature-ns-formula",
        "(29)",
        "The size of the mature stage at the threshold.",
        formula("2*A/turnover", lambda case: LOSS.find(case).state[1], RATES, let=LET),
    ),
    MATURE.claim(
        "wk2023-mature-ns-f-formula",
        "(30), (32)",
        "F at the threshold, and the two parts of the multiplier.",
        formula(["turnover/(mu1*p)*exp(exponent)", "A/2", "b/2"], _threshold, RATES, let=LET),
        note=BRACKETS,
    ),
    MATURE.claim(
        "wk2023-mature-ns-coefficient",
        "(34)",
        "The stability coefficient a.",
        formula("-((M/b)^2*(A + 6) + N)/16", _coefficient, RATES, let=LET),
    ),
    MATURE.claim(
        "wk2023-mature-ns-transversality",
        "(35)",
        "The slope in F of the multiplier's modulus.",
        formula("mu1*p/2*exp(-exponent)", LOSS.speed, RATES, let=LET),
        note=BRACKETS,
    ),
    MATURE.claim(
        "wk2023-mature-ns-always-supercritical",
        "Theorem 3",
        "The Neimark-Sacker bifurcation is always supercritical.",
        _always_supercritical,
        ours=["mu1", "mu2", "p"],
    ),
    MATURE.at(prey("ps")).claim(
        "wk2023-mature-ns",
        "figure 6",
        "The threshold of precocious semelparous prey.",
        threshold(LOSS, "8.305", type="neimark-sacker", criticality="supercritical"),
    ),
    *(
        MATURE.at(prey(history)).claim(
            f"wk2023-mature-ns-{name}",
            "end of section 2",
            "Other life histories have the same bifurcation, at a larger F if they are delayed.",
            threshold(
                LOSS,
                type="neimark-sacker",
                criticality="supercritical",
                also=lambda case, _: [later_when_delayed(case, LOSS)],
            ),
            ours=["mu2", "p"],
        )
        for name, history in (("delayed", "ds"), ("precocious-iteroparous", "pi"), ("delayed-iteroparous", "di"))
    ),
    MATURE.at(prey("ps")).claim(
        "wk2023-mature-chaos-onset",
        "figure 6",
        "The invariant curve gives way to chaos.",
        event("F", bracket("chaos-onset", "F", FIGURE_6), "15.5"),
    ),
    *(
        MATURE.at(prey("ps", F=births)).claim(
            f"wk2023-mature-{name}", place, statement, attractor(kind, (1, 1)), ours=ours
        )
        for name, place, births, statement, kind, ours in ATTRACTORS
    ),
]
