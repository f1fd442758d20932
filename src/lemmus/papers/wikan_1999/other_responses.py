"""Section 3: Deriso-Schnute, Beverton-Holt and mixed survival."""

from lemmus.papers.checks import attractor, equilibrium, formula
from lemmus.papers.claims import Subject
from lemmus.papers.prey_predator import GAIN, HOPF, LOSS, SURVIVAL_POINTS, SURVIVAL_START
from lemmus.papers.thresholds import ClaimedBifurcation, threshold
from lemmus.papers.verdicts import inequality, word

PREY = Subject("deriso-survival")
DERISO = Subject("predator-survival-deriso")
MIXED = Subject("predator-survival-mixed")
QUADRATIC = {
    "a": "beta^2 - beta - beta^2*Q*G2",
    "b": "beta^2 - 1 + beta*P*F2 - beta^2*Q*G2",
    "c": "beta + P*F2 - 1",
}
MIXED_QUADRATIC = {"u": "beta*log(P*F2) + beta^2*(1 - Q*G2) - 1", "v": "log(P*F2) + beta"}

CLAIMS = [
    DERISO.at(gamma=-0.1).claim(
        "w1999-deriso-lower",
        "after equation 23",
        "For gamma a little below 0, a growing coupling still stabilizes at first.",
        threshold(GAIN, type=HOPF),
        ours=["all parameters"],
    ),
    DERISO.at(gamma=-0.1).claim(
        "w1999-deriso-upper",
        "after equation 23",
        "For gamma a little below 0, a strong coupling still destabilizes.",
        threshold(LOSS, type=HOPF),
        ours=["all parameters"],
    ),
    DERISO.at(gamma=-1).claim(
        "w1999-eq25-equilibrium",
        "equation 25",
        "The prey total at the equilibrium of map (24).",
        formula("(-b - sqrt(b^2 - 4*a*c))/(2*a)", lambda case: case.state[:2].sum(), SURVIVAL_POINTS, let=QUADRATIC),
        ours=["the sign of the root"],
        note="Our copy shows a, b and c, but not which root is taken.",
    ),
    PREY.at(gamma=-1, F=1000).claim(
        "w1999-map26-stable",
        "after equation 26",
        "With Beverton-Holt survival the prey alone is always stable.",
        equilibrium(stable=True),
        ours=["F", "P"],
        note="This is one case of a general statement, and no proof.",
    ),
    DERISO.at(gamma=-1, beta=1).claim(
        "w1999-map24-stable-small-beta",
        "after equation 26",
        "The equilibrium of map (24) is stable for a weak coupling.",
        equilibrium(stable=True),
        ours=["F2", "P", "G2", "Q", "beta"],
    ),
    DERISO.at(gamma=-1).claim(
        "w1999-map24-always-stable",
        "after equation 27",
        "The equilibrium of map (24) is stable whatever the parameters.",
        threshold(
            ClaimedBifurcation("beta", (0.1, 30)),
            prove=True,
            also=lambda case, point: [word("stability is lost", False, point is not None)],
        ),
        ours=["F2", "P", "G2", "Q"],
    ),
    DERISO.at(gamma=-1, beta=9.6).claim(
        "w1999-map24-curve",
        "after equation 27",
        "Map (24) has no attractor but its equilibrium.",
        attractor("equilibrium", SURVIVAL_START),
        ours=["F2", "P", "G2", "Q", "beta", "start"],
    ),
    MIXED.claim(
        "w1999-eq29-equilibrium",
        "equation 29; equation 43 of the 2000 paper",
        "The prey total at the equilibrium of map (28).",
        formula(
            "(u + sqrt(u^2 + 4*beta*v))/(2*beta)",
            lambda case: case.state[:2].sum(),
            SURVIVAL_POINTS,
            let=MIXED_QUADRATIC,
        ),
    ),
    MIXED.claim(
        "w1999-mixed-lower",
        "after equation 30; case 4 of the 2000 paper",
        "The equilibrium of map (28) becomes stable at a Hopf bifurcation.",
        threshold(GAIN, "0.26", type=HOPF, multiplier="-0.03058 ± 0.99934i"),
    ),
    MIXED.choosing(beta=0.265).claim(
        "w1999-mixed-ratio",
        "after equation 30",
        "There it has more predators per prey than that of map (13).",
        equilibrium(also=lambda case, found: [inequality("y/x", "> 0.53", case.measure("y/x", found.points[0]))]),
    ),
    MIXED.claim(
        "w1999-mixed-upper",
        "after equation 30; case 4 of the 2000 paper",
        "It loses stability at a second Hopf bifurcation.",
        threshold(LOSS, "0.88", type=HOPF, multiplier="0.77621 ± 0.63334i"),
        note="Our copy has 'O.BS' for the value, which we read as 0.88.",
    ),
]
