"""The equilibria and Jury conditions of the four predator models."""

import numpy as np
from numpy.typing import ArrayLike

from lemmus.papers.checks import at_equilibrium, formula
from lemmus.papers.wikan_kristensen_2023 import notation
from lemmus.papers.wikan_kristensen_2023.notation import CASES

POINTS = [point | {"c": 0.7, "a": skill} for point, skill in zip(notation.POINTS, (3, 6, 4), strict=True)]
LET = {
    "stay": "mu1*(1 - p)",
    "G": "exp(a*y)",
    "young_log": "log(mu1*p*F/((1 - mu2)*(G - stay)))",
    "adult_log": "log(mu1*p*F/((1 - stay)*(G - mu2)))",
    "u": "a*c*x1",
    "B1": "F*exp(-x2)*(1 - x2)",
    "B2": "stay - F*exp(-x)*x2",
    "B3": "F*exp(-x)*(1 - x2)",
    "K1": "mu1*p*B1 - stay*mu2",
    "K3": "mu1*p*B3 - mu2*B2",
}
# Each has x1, x2, and the right side of the equation for y.
EQUILIBRIA = {
    "I": ("(42), (43)", ["(1 - mu2)/(mu1*p)*young_log", "young_log", "c*(G - 1)*(1 - mu2)/(mu1*p)*young_log"]),
    "II": ("(47), (48)", ["(G - mu2)/(mu1*p)*adult_log", "adult_log", "c*(G - 1)*adult_log"]),
    "III": (
        "(49), (50)",
        [f"{share}/(1 + mu1*p - mu2)*young_log" for share in ("(1 - mu2)", "mu1*p", "c*(G - 1)*(1 - mu2)")],
    ),
    "IV": (
        "(53), (54)",
        [f"{share}/(G + mu1*p - mu2)*adult_log" for share in ("(G - mu2)", "mu1*p", "c*(G - 1)*mu1*p")],
    ),
}
JURY = {
    "I": (
        "(44a) to (45)",
        [
            "(1 - mu2)*(1 - u) + (u - 1/G)*(mu1*p*B1 + stay*(1 - mu2))",
            "(1 + mu2)*(1 + u) + (u + 1/G)*(stay*(1 + mu2) - mu1*p*B1)",
            "1 - u*abs(K1)",
            "abs(1 - u^2*K1^2) - abs(u*(stay + mu2) + K1*(u^2 + u*(stay/G + mu2) - 1/G))",
        ],
    ),
    "III": (
        "(51a) to (52)",
        [
            "(1 - mu2)*(1 - u) + (u - 1/G)*(B2 + K3)",
            "(1 + mu2)*(1 + u) + (u + 1/G)*(B2 - K3)",
            "1 - u*abs(K3)",
            "abs(1 - u^2*K3^2) - abs(u*(B2 + mu2) + K3*(u*(u + mu2 + B2/G) - 1/G))",
        ],
    ),
}


def jury(polynomial: ArrayLike) -> dict[str, float]:
    """The left sides of (41a) to (41d)."""
    _, a1, a2, a3 = np.real(np.asarray(polynomial))
    return {"J1": 1 + a1 + a2 + a3, "J2": 1 - a1 + a2 - a3, "J3": 1 - abs(a3), "J4": abs(1 - a3**2) - abs(a2 - a3 * a1)}


CLAIMS = [
    CASES["IV"].claim(
        "wk2023-case-iv-map",
        "(39)",
        "The predator's equation in case IV.",
        formula("c*(mu1*p*x1 + mu2)*(1 - exp(-a*y))", lambda case: case.state[2], POINTS, given=at_equilibrium),
        note="Tried at the equilibrium that (53) and (54) describe, where it must give y.",
    ),
    *(
        CASES[name].claim(
            f"wk2023-case-{name.lower()}-equilibrium-formula",
            place,
            f"The equilibrium of case {name}, in terms of y.",
            formula(printed, lambda case: case.state, POINTS, let=LET, given=at_equilibrium),
        )
        for name, (place, printed) in EQUILIBRIA.items()
    ),
    *(
        CASES[name].claim(
            f"wk2023-case-{name.lower()}-jury",
            place,
            f"The Jury conditions of case {name}.",
            formula(printed, lambda case: [*jury(case.polynomial).values()], POINTS, let=LET, given=at_equilibrium),
        )
        for name, (place, printed) in JURY.items()
    ),
]
