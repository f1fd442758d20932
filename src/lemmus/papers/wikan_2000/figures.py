"""The ten figures."""

from lemmus.papers.claims import Figure, Subject
from lemmus.papers.panels import orbit_diagram, portrait
from lemmus.papers.prey_predator import PREY_START, SURVIVAL_START
from lemmus.papers.wikan_2000 import case_1, case_2, case_3, case_4
from lemmus.papers.wikan_2000.case_1 import START


def _diagram(number: int, equation: int, model: Subject, span: tuple[float, float]) -> Figure:
    return model.figure(
        f"w2000-figure-{number}",
        f"figure {number}",
        f"The attractors of map ({equation}) as the coupling grows.",
        [orbit_diagram("beta", span, "x1 + x2"), orbit_diagram("beta", span, "y1 + y2")],
        ours=["range of beta", "quantities shown"],
    )


FIGURES = [
    case_1.PREY.figure(
        "w2000-figure-1",
        "figure 1",
        "The attractors of map (14), with sigma = 1.",
        [portrait("x1", "x2", [PREY_START], at={"F1": value}) for value in (2.5, 5, 5.2)],
        ours=["sigma", "start", "the third panel"],
    ),
    case_1.MODEL.figure(
        "w2000-figure-2",
        "figure 2",
        "The attractors of map (15) on either side of the stable interval.",
        [portrait("x1", "x2", [START], at={"beta": value}) for value in (0.4, 1.32)],
        ours=["start", "quantities shown"],
    ),
    _diagram(3, 15, case_1.MODEL, (0.05, 2)),
    case_2.PREY.at(F=18.5).figure(
        "w2000-figure-4a",
        "figure 4a",
        "The attractor of map (22) at P = 0.9 and F = 18.5.",
        [portrait("x1", "x2", [PREY_START])],
        ours=["start"],
    ),
    case_2.MODEL.at(beta=0.08).figure(
        "w2000-figure-4b",
        "figure 4b",
        "The predator's attractor in map (21) at beta = 0.08.",
        [portrait("y1", "y2", [START])],
        ours=["start"],
    ),
    case_2.MODEL.at(beta=0.26).figure(
        "w2000-figure-5",
        "figure 5",
        "The attractor of map (21) at beta = 0.26: the prey, and the predator.",
        [portrait("x1", "x2", [START]), portrait("y1", "y2", [START])],
        ours=["start"],
    ),
    case_2.MODEL.figure(
        "w2000-figure-6",
        "figure 6",
        "The prey's attractor in map (21) a little past beta_H.",
        [portrait("x1", "x2", [START], at={"beta": 2.42})],
        ours=["beta", "start"],
    ),
    _diagram(7, 34, case_3.MODEL, case_3.DIAGRAM),
    case_4.PREY.figure(
        "w2000-figure-8",
        "figure 8",
        "The attractor of map (38) at P = 0.6 and F = 25.",
        [portrait("x1", "x2", [PREY_START])],
        ours=["start"],
    ),
    case_4.MODEL.at(beta=0.2).figure(
        "w2000-figure-9",
        "figure 9",
        "The attractor of map (41) at beta = 0.20: the prey, and the predator.",
        [portrait("x1", "x2", [SURVIVAL_START]), portrait("y1", "y2", [SURVIVAL_START])],
        ours=["start", "quantities shown"],
    ),
    _diagram(10, 41, case_4.MODEL, (0.02, 1.5)),
]
