"""Figures 1 to 7, of the prey alone."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

import lemmus
from lemmus.papers.branches import by_stability
from lemmus.papers.case import Case
from lemmus.papers.claims import Drawing
from lemmus.papers.expressions import evaluated
from lemmus.papers.panels import exponent_curve, orbit_diagram, portrait, series
from lemmus.papers.records import Panel
from lemmus.papers.verdicts import Unresolved
from lemmus.papers.wikan_kristensen_2023.mature import FIGURE_6
from lemmus.papers.wikan_kristensen_2023.notation import MATURE, TOTAL, prey
from lemmus.papers.wikan_kristensen_2023.total_attractors import FIGURE_3
from lemmus.papers.wikan_kristensen_2023.total_flip import FIGURE_1B, LET, switch

TOTAL_SIZE = "x1 + x2"


def _subcritical_region(case: Case) -> Panel:
    def edge(mu2: float, p: float) -> float:
        return float(
            brentq(lambda mu1: evaluated(["bracket"], case.values | {"mu1": mu1, "mu2": mu2, "p": p}, LET)[0], 0, 1)
        )

    shares = np.linspace(0.02, 0.98, 49)
    drawn = (
        series("mu2 = 0.1", "region", [shares[0], *shares, shares[-1]], [0, *(edge(0.1, p) for p in shares), 0]),
        series("edge for mu2 = 0.5", "line", shares, [edge(0.5, p) for p in shares]),
        series("by continuation", "marks", case["p"], switch(case)),
    )
    return Panel(title="subcritical, by (23)", x_label="p", y_label="mu1", series=drawn)


def _subcritical_flip(case: Case) -> Panel:
    drawn = [
        line
        for branch in case.analysis("F", (112, 115)).branches
        if not branch.absent
        for heights in branch.points.sum(axis=2).T
        for line in by_stability(f"{branch.period}-cycle" if branch.period > 1 else "equilibrium", branch, heights)
    ]
    drawn.sort(key=lambda line: line.style != "line")
    return Panel(title="mu1 = 0.05, mu2 = 0.1, p = 0.2", x_label="F", y_label=TOTAL_SIZE, series=tuple(drawn))


def _logarithmic(drawing: Drawing) -> Drawing:
    return lambda case: replace(drawing(case), logarithmic="y")


def _basins(case: Case) -> Panel:
    result = case.run.once(lemmus.attractors, case.model, box=dict.fromkeys(case.model.states, (0, 15)))
    if result.basins is None or result.basins.y is None:
        raise Unresolved("the basins were not mapped")
    x, y, drawn = result.basins.x, result.basins.y, []
    left, width, height = x[0] - (x[1] - x[0]) / 2, x[1] - x[0], y[1] - y[0]
    for position, found in enumerate(result.attractors):
        name = f"{found.period}-cycle" if found.type == "cycle" else found.type
        if found.type != "equilibrium":
            # One polygon for all runs of cells: each is joined to the left edge by a line, which has no area.
            corners = []
            for low, row in zip(y - height / 2, result.basins.labels == position, strict=True):
                for a, b in left + width * np.flatnonzero(np.diff(row, prepend=False, append=False)).reshape(-1, 2):
                    corners += [(left, low), (b, low), (b, low + height), (a, low + height), (a, low), (left, low)]
            drawn.append(series(name, "region", *np.reshape(corners, (-1, 2)).T))
        if found.points is not None:
            drawn.append(series(name, "marks", *found.points.T))
    return Panel(title="", x_label="x1", y_label="x2", series=tuple(drawn))


FIGURES = [
    FIGURE_1B.figure(
        "wk2023-figure-1",
        "figure 1",
        "Where the flip of map (1) is subcritical, and one such flip. Dashed branches are unstable.",
        [_subcritical_region, _subcritical_flip],
        ours=["ranges", "the sections in (a)"],
    ),
    TOTAL.at(prey("ps")).figure(
        "wk2023-figure-2",
        "figure 2",
        "All the attractors found for map (1), with mu1 = 1 and mu2 = 0.1.",
        [
            _logarithmic(orbit_diagram("F", (10, 1000), TOTAL_SIZE, at={"p": 0.9})),
            orbit_diagram("F", (10, 2000), TOTAL_SIZE, at={"p": 0.5}),
        ],
        ours=["ranges"],
    ),
    TOTAL.at(prey("ps")).figure(
        "wk2023-figure-3",
        "figure 3",
        "The coexisting attractors of map (1), with mu1 = 1, mu2 = 0.1 and p = 0.9.",
        [orbit_diagram("F", FIGURE_3, TOTAL_SIZE), portrait("x1", "x2", [(1, 1), (2.25, 2.25)], at={"F": 77})],
        ours=["range", "starts"],
    ),
    TOTAL.at(prey("ps")).figure(
        "wk2023-figure-4",
        "figure 4",
        "The exponent of map (1) in figure 3, from (a) near the equilibrium and (b) the point (1, 1).",
        [exponent_curve("F", FIGURE_3, (2, 2)), exponent_curve("F", FIGURE_3, (1, 1))],
        ours=["range", "the start in (a)"],
    ),
    TOTAL.at(prey("ps", F=50)).figure(
        "wk2023-figure-5",
        "figure 5",
        "The basin of the 6-cycle of map (1) at F = 50 is shaded. The rest of the box leads to the equilibrium.",
        [_basins],
        ours=["box"],
    ),
    MATURE.at(prey("ps")).figure(
        "wk2023-figure-6",
        "figure 6",
        "The attractors and the exponent of map (2), with mu1 = 1, mu2 = 0.1 and p = 0.9.",
        [orbit_diagram("F", FIGURE_6, TOTAL_SIZE), exponent_curve("F", FIGURE_6, (1, 1))],
        ours=["start"],
    ),
    MATURE.at(prey("ps")).figure(
        "wk2023-figure-7",
        "figure 7",
        "Three attractors of map (2), with mu1 = 1, mu2 = 0.1 and p = 0.9.",
        [portrait("x1", "x2", [(1, 1)], at={"F": births}) for births in (10, 35, 49)],
        ours=["start"],
    ),
]
