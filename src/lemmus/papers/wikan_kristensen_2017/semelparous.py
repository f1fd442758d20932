"""Example 4 with two classes, when survival is the more density dependent."""

from lemmus import Bifurcation
from lemmus.papers.case import Case, Span
from lemmus.papers.checks import Kind, attractor, coexistence
from lemmus.papers.claims import ClaimEvidence, Subject
from lemmus.papers.panels import exponent_curve, orbit_diagram, portrait
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, event, threshold
from lemmus.papers.verdicts import Unresolved, inequality

MODEL = Subject("semelparous")
FIGURE_5 = MODEL.at(P=0.5, alpha=0.1, beta=1)
HALF = FIGURE_5.at(alpha=0.5)
SPAN = (10, 50)
LOSS = ClaimedBifurcation("F", (1, 200))
WINDOW_ENDS = ClaimedBifurcation("F", SPAN, "loss", period=11, nth=-1, regimes=True)
BOX = [(0, 5), (0, 1)]
ATTRACTORS: list[tuple[str, str, float, str, Kind, list[str]]] = [
    (
        "curve",
        "figure 5(b)",
        25,
        "From F = 20.341 to 29.3 the attractor is an invariant curve.",
        "invariant-curve",
        ["F", "start"],
    ),
    ("fig5a", "figure 5(a)", 30, "The attractor is an invariant curve with kinks.", "invariant-curve", ["start"]),
    ("period-11", "figure 5(b)", 31.5, "From F = 30.5 to 32.7 the period is 11.", ("cycle", 11), ["F", "start"]),
    ("chaos", "figure 5(b)", 35, "Beyond that window there is chaos.", "chaotic", ["F", "start"]),
]


def _first_locking(case: Case) -> ClaimEvidence:
    periods = [point.period for point in case.analysis("F", SPAN, regimes=True).bifurcations if point.period > 1]
    if not periods:
        raise Unresolved("no cycle was found on the invariant curve")
    return threshold(ClaimedBifurcation("F", SPAN, "fold", period=periods[0], regimes=True), "29.3")(case)


def _chaos_after_window(case: Case) -> Span:
    end = WINDOW_ENDS.value(case)
    for onset in case.analysis("F", SPAN, regimes=True).events:
        if onset.type == "chaos-onset" and onset.end >= end:
            return onset.start, onset.end
    raise Unresolved("no onset of chaos was found after the 11-cycle")


def _later_threshold(case: Case, _: Bifurcation) -> list[Comparison]:
    return [
        inequality("F less its value for alpha = 0.1", "> 0", case["F"] - LOSS.value(case.set(FIGURE_5.parameters)))
    ]


CLAIMS = [
    FIGURE_5.claim(
        "wk2017-semelparous-ns",
        "figure 5(b)",
        "The equilibrium gives way to an invariant curve.",
        threshold(LOSS, "20.341", type="neimark-sacker"),
    ),
    *(
        FIGURE_5.at(F=births).claim(
            f"wk2017-semelparous-{name}",
            place,
            statement,
            attractor(kind, (1, 1)),
            ours=ours,
        )
        for name, place, births, statement, kind, ours in ATTRACTORS
    ),
    FIGURE_5.claim(
        "wk2017-semelparous-40cycle-fold",
        "figure 5(b)",
        "The stretch with a zero exponent ends.",
        _first_locking,
        note="Taken as the first fold of a cycle that the analysis finds.",
    ),
    FIGURE_5.choosing(F=30.4).claim(
        "wk2017-semelparous-chaos-below-window",
        "figure 5(b)",
        "There is chaos just below F = 30.5.",
        coexistence(["chaotic"]),
    ),
    FIGURE_5.claim(
        "wk2017-semelparous-11cycle-fold",
        "figure 5(b)",
        "The window of period 11 opens.",
        threshold(ClaimedBifurcation("F", SPAN, "fold", period=11, regimes=True), "30.5"),
    ),
    FIGURE_5.claim(
        "wk2017-semelparous-11cycle-ns",
        "figure 5(b)",
        "The window of period 11 closes.",
        threshold(WINDOW_ENDS, "32.7"),
    ),
    FIGURE_5.claim(
        "wk2017-semelparous-chaos-onset",
        "figure 5(b)",
        "Chaos follows that window.",
        event("F", _chaos_after_window, "32.7"),
    ),
    FIGURE_5.choosing(alpha=0.9).claim(
        "wk2017-semelparous-ns-alpha09",
        "end of section 3.4",
        "With alpha close to beta, stability lasts to a larger F.",
        threshold(LOSS, also=_later_threshold),
    ),
    HALF.choosing(F=41).claim(
        "wk2017-semelparous-equilibrium-and-3cycle",
        "end of section 3.4",
        "With alpha near beta/2, the equilibrium can coexist with a 3-cycle.",
        coexistence(["equilibrium", ("cycle", 3)], BOX),
        ours=["box"],
    ),
    HALF.choosing(F=44.3).claim(
        "wk2017-semelparous-curve-and-3cycle",
        "end of section 3.4",
        "With alpha near beta/2, an invariant curve can coexist with a 3-cycle.",
        coexistence(["invariant-curve", ("cycle", 3)], BOX),
        ours=["box"],
    ),
]

FIGURES = [
    FIGURE_5.figure(
        "wk2017-figure-5",
        "figure 5",
        "Example 4 with P = 0.5, alpha = 0.1 and beta = 1: the kinked curve, the exponent, all attractors found, "
        "and the exponent about the window of period 11.",
        [
            portrait("x1", "x2", [(1, 1)], at={"F": 30}),
            exponent_curve("F", SPAN, (1, 1)),
            orbit_diagram("F", SPAN, "x1 + x2"),
            exponent_curve("F", (29, 35), (1, 1)),
        ],
        ours=["start", "the range of (c)", "panel (d)"],
    ),
]
