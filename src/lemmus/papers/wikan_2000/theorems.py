"""Theorems 1 and 2, and their proofs in the appendices."""

from collections.abc import Callable

from lemmus.papers.case import Case
from lemmus.papers.checks import formula
from lemmus.papers.claims import Check, ClaimEvidence, Subject
from lemmus.papers.prey_predator import HOPF, Points, characteristic
from lemmus.papers.thresholds import ClaimedBifurcation, root, threshold
from lemmus.papers.verdicts import word

BY_ADULTS = Subject("deriso-adult-fecundity")
BY_TOTAL = Subject("deriso-fecundity")
IN_F1, IN_F = ClaimedBifurcation("F1", (0.05, 200)), ClaimedBifurcation("F", (1, 200))
ADULT_POINTS: Points = [
    {"sigma": 1, "P": 0.6, "gamma": -0.1},
    {"sigma": 0.4, "P": 0.9, "gamma": -0.35},
    {"sigma": 5, "P": 0.6, "gamma": -0.54},
]
FLIP_POINTS: Points = [{"P": 0.2, "gamma": -0.1}, {"P": 0.35, "gamma": -0.17}, {"P": 0.1, "gamma": -0.3}]
HOPF_POINTS: Points = [{"P": 0.9, "gamma": -0.1}, {"P": 0.6, "gamma": -0.05}, {"P": 0.75, "gamma": -0.18}]
BOUND = "-(1 + sigma*P)/(1 + 2*sigma*P)"
# The threshold runs off to infinity at the bound on gamma, so the search stops at this fraction of it.
TOWARDS_THE_BOUND = 0.95
APPENDIX_B = {
    "s": "sigma*P",
    "w": "1 + gamma*(1 + 2*s)/(1 + s)",
    "b": "sqrt(4*(1 + s)^2 - 1)",
    "A": "-w*(s - gamma*(1 + s)*(1 + 2*s))/(b*(1 + s))",
    "V": "A*w/(64*b*(1 + s)^3)*(b^2*(4 + s) - 3*s + gamma*(1 + s)*((3 + 6*s)*(1 - b^2) - 2*b^2))",
    "Z": "-w^2/(16*b^2*(1 + s)^2)*(b^2 + b^2*(1 - gamma)*(s^2 + 2*gamma*(1 + s)^2)"
    " + 3*(s - gamma*(1 + s)*(1 + 2*s))^2)",
}
APPENDIX_A = {
    "h": "(3*P + 2)*(1 - gamma*(1 + 2*P))^2 + (2*P + 1)*(1 + P)*(1 - gamma)*(P - 1 + 2*gamma*(1 + 2*P))",
    "braces": "(P - gamma)^2 + (1 - gamma)*(4*gamma - 3*P + 1)/6",
}
RESCALED = "Our coefficient is rescaled to the paper's eigenvector, whose second entry is 1."


def supercritical(printed: str, crossing: ClaimedBifurcation, type: str, points: Points) -> Check:
    """A threshold in closed form, which is also said to be a supercritical bifurcation of this type."""

    def check(case: Case) -> ClaimEvidence:
        evidence = formula(printed, crossing.value, points)(case)
        kinds = {f"{found.criticality} {found.type}" for found in (crossing.find(case.set(at)) for at in points)}
        kind = word("bifurcation", f"supercritical {type}", ", ".join(sorted(kinds)))
        return ClaimEvidence([*evidence.comparisons, kind], **evidence.values)

    return check


def _coefficient(crossing: ClaimedBifurcation, factor: float) -> Callable[[Case], float]:
    """The paper's eigenvector is (multiplier/P, 1). It also doubles our flip coefficient and our Hopf amplitude."""

    return lambda case: factor * crossing.coefficient(case) * (1 + case["P"] ** -2)


def _end_of_supercritical(case: Case) -> float:
    """The value of gamma at which the coefficient changes sign."""
    bound = float(case.measure(BOUND, case.state))
    return root("gamma", (TOWARDS_THE_BOUND * bound, 0), _coefficient(IN_F1, 1))(case)


CLAIMS = [
    BY_ADULTS.claim(
        "w2000-eq10-equilibrium",
        "theorem 1, equation 10",
        "The second age class at the equilibrium of map (9).",
        formula("(1 - (F1 + P*sigma*F1)^(-gamma))/gamma", lambda case: case.state[1], ADULT_POINTS),
    ),
    BY_ADULTS.claim(
        "w2000-thm1-threshold",
        "theorem 1, equation 11",
        "F1 at the Hopf bifurcation of map (9).",
        formula("(1 + gamma*(1 + 2*sigma*P)/(1 + sigma*P))^(1/gamma)/(1 + sigma*P)", IN_F1.value, ADULT_POINTS),
    ),
    BY_ADULTS.claim(
        "w2000-thm1-example",
        "theorem 1",
        "The bifurcation is supercritical: a case with equal fecundities.",
        threshold(IN_F1, type=HOPF, criticality="supercritical"),
        ours=["sigma", "P", "gamma"],
    ),
    BY_ADULTS.choosing(sigma=5, P=0.6, gamma=-0.54).claim(
        "w2000-thm1-subcritical",
        "theorem 1",
        "The bifurcation is supercritical: a case near the theorem's bound, gamma > -4/7.",
        threshold(IN_F1, type=HOPF, criticality="supercritical", prove=True),
    ),
    BY_ADULTS.claim(
        "w2000-thm1-criticality",
        "theorem 1",
        "The bifurcation stays supercritical as gamma falls to this bound.",
        formula(BOUND, _end_of_supercritical, [{"sigma": 5, "P": 0.6}, {"sigma": 12, "P": 0.8}]),
    ),
    BY_ADULTS.claim(
        "w2000-eq13-multiplier",
        "equations 13 and 57",
        "The real part of the multipliers at that bifurcation.",
        formula("1/(2*(1 + sigma*P))", lambda case: IN_F1.multiplier(case).real, ADULT_POINTS),
    ),
    BY_ADULTS.claim(
        "w2000-b1-charpoly",
        "equation B1",
        "The characteristic polynomial of map (9) at the equilibrium.",
        characteristic(["-1/(1 + sigma*P)", "F1^gamma*(1 + sigma*P)^gamma*x2 - sigma*P/(1 + sigma*P)"], ADULT_POINTS),
    ),
    BY_ADULTS.claim(
        "w2000-b3-transversality",
        "after equation B3",
        "The rate at which the multipliers' modulus grows with F1.",
        formula("(1 + s)/2*w^(1 - 1/gamma)", IN_F1.speed, ADULT_POINTS, let=APPENDIX_B),
    ),
    BY_ADULTS.claim(
        "w2000-b4-hopf-coefficient",
        "equation B4",
        "The coefficient whose sign decides theorem 1.",
        formula("V + Z", _coefficient(IN_F1, 1 / 4), ADULT_POINTS, let=APPENDIX_B),
        note=RESCALED,
    ),
    BY_TOTAL.claim(
        "w2000-eq25-equilibrium",
        "theorem 2, equation 25",
        "The total at the equilibrium of map (23).",
        formula("(1 - (P + P*F)^(-gamma))/gamma", lambda case: case.state.sum(), [FLIP_POINTS[0], HOPF_POINTS[0]]),
    ),
    BY_TOTAL.claim(
        "w2000-thm2a-threshold",
        "theorem 2A, equation 26",
        "For P < 1/2, F at a supercritical flip.",
        supercritical("(1 + gamma*2/(1 - P))^(1/gamma)/(1 + P)", IN_F, "flip", FLIP_POINTS),
    ),
    BY_TOTAL.at(P=0.2).claim(
        "w2000-thm2a-example",
        "theorem 2A",
        "The flip is supercritical.",
        threshold(IN_F, type="flip", criticality="supercritical"),
        ours=["P", "gamma"],
    ),
    BY_TOTAL.claim(
        "w2000-thm2b-threshold",
        "theorem 2B, equation 27",
        "For P > 1/2, F at a supercritical Hopf bifurcation.",
        supercritical("(1 + gamma*(1 + 2*P)/P)^(1/gamma)/(1 + P)", IN_F, HOPF, HOPF_POINTS),
    ),
    BY_TOTAL.claim(
        "w2000-thm2b-example",
        "theorem 2B",
        "The Hopf bifurcation is supercritical.",
        threshold(IN_F, type=HOPF, criticality="supercritical"),
        ours=["P", "gamma"],
    ),
    BY_TOTAL.claim(
        "w2000-a9-transversality",
        "after equation A10",
        "The value of (A9): twice the rate at which the multiplier -1 moves with F.",
        formula(
            "-2*(2*gamma/(1 - P) + 1)^(1 - 1/gamma)*(1 - P)^2/(1 - 2*P)",
            lambda case: -2 * IN_F.speed(case),
            FLIP_POINTS,
        ),
    ),
    BY_TOTAL.claim(
        "w2000-a10-flip-coefficient",
        "after equation A10",
        "The value of (A10), whose sign makes the flip supercritical.",
        formula(
            "(2*gamma/(1 - P) + 1)^2*2*(1 - P)^3/(P^2*(1 + P)*(1 - 2*P))*braces",
            _coefficient(IN_F, 2),
            FLIP_POINTS,
            let=APPENDIX_A,
        ),
        note=RESCALED,
    ),
    BY_TOTAL.claim(
        "w2000-a12-transversality",
        "after equation A13",
        "The value of (A12): the rate at which the multipliers' modulus grows with F.",
        formula("P/2*(1 + gamma*(1 + 2*P)/P)^((gamma - 1)/gamma)", IN_F.speed, HOPF_POINTS),
    ),
    BY_TOTAL.claim(
        "w2000-a13-hopf-coefficient",
        "after equation A13",
        "The value of (A13), whose sign makes the Hopf bifurcation supercritical.",
        formula(
            "-(1 + gamma*(1 + 2*P)/P)^2*h/(16*(2*P + 1)*(1 + P)^2)",
            _coefficient(IN_F, 1 / 4),
            HOPF_POINTS,
            let=APPENDIX_A,
        ),
        note=RESCALED,
    ),
]
