"""What the four predator models do beyond a_m."""

from lemmus import Attractor
from lemmus.papers.case import Case
from lemmus.papers.checks import Kind, attractor, coexistence
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import bracket, event
from lemmus.papers.verdicts import inequality
from lemmus.papers.wikan_kristensen_2023.notation import HISTORIES, hunted

START = (1, 1, 0.5)
# We read a "long" period as one above this.
LONG = "> 8"
CURVE, TWO_CURVES, CHAOS = ("invariant-curve", 1), ("invariant-curve", 2), "chaotic"
NAMES: dict[Kind, str] = {
    CURVE: "one invariant curve",
    TWO_CURVES: "two invariant curves",
    CHAOS: "chaos",
    ("cycle", 2): "a 2-cycle",
}
# The case, the claim's name and place, the life history, F, a, the printed attractor, and what we chose.
ATTRACTORS: list[tuple[str, str, str, str, float, float, Kind, list[str]]] = [
    ("I", "curve", "figure 10(a)", "ps", 5, 3, CURVE, ["a"]),
    ("I", "chaos", "figure 10(b)", "ps", 15, 2, CHAOS, ["a"]),
    ("II", "fig12b", "figure 12(b)", "pi", 15, 0.61, CURVE, []),
    ("III", "fig13a", "figure 13(a)", "ps", 5, 3, ("cycle", 2), []),
    ("III", "chaos", "after (52)", "ps", 5, 12.2, CHAOS, ["a"]),
    ("III", "ds-chaos", "section 3, case III", "ds", 5, 15, CHAOS, ["p", "F", "a"]),
    ("III", "pi-curve", "section 3, case III", "pi", 5, 8, CURVE, ["F", "a"]),
    ("III", "pi-2cycle", "section 3, case III", "pi", 15, 1.6, ("cycle", 2), ["a"]),
    ("III", "fig14", "figure 14", "pi", 15, 2, TWO_CURVES, ["map (38) for the caption's (39)"]),
    ("IV", "fig14-caption", "figure 14, caption", "pi", 15, 2, TWO_CURVES, []),
    ("III", "pi-one-curve", "section 3, case III", "pi", 15, 3, CURVE, ["a"]),
    ("IV", "ds-two-curves", "section 3, case IV", "ds", 50, 7, TWO_CURVES, ["p", "F", "a"]),
    ("IV", "di-curve", "section 3, case IV", "di", 15, 12, CURVE, ["p", "F", "a"]),
    ("IV", "fig15", "figure 15", "pi", 10, 7.79, CHAOS, []),
]


def _long_period(case: Case, found: Attractor) -> list[Comparison]:
    return [inequality("period", LONG, found.period)] if found.period else []


CLAIMS = [
    *(
        hunted(name, history, F=births, a=skill).claim(
            f"wk2023-case-{name.lower()}-{suffix}",
            place,
            f"In case {name}, the predator and {HISTORIES[history]} prey reach {NAMES[kind]}.",
            attractor(kind, START, absent=[]),
            ours=[*ours, "start"],
        )
        for name, suffix, place, history, births, skill, kind, ours in ATTRACTORS
    ),
    hunted("I", "ps", a=9).claim(
        "wk2023-case-i-long-period",
        "figure 10(a)",
        "Cycles of long period occur at larger a.",
        attractor("cycle", START, also=_long_period),
        ours=["a", "start", "what counts as long"],
    ),
    hunted("II", "ps", F=15, a=0.7).claim(
        "wk2023-case-ii-fig12a",
        "figure 12(a)",
        "The predator dies out, and the prey stays on an invariant curve.",
        attractor(CURVE, START, absent=["y"]),
        ours=["start"],
    ),
    hunted("III", "ps").claim(
        "wk2023-case-iii-chaos-onset",
        "after (52)",
        "Chaos follows the 2-cycle of case III.",
        event("a", bracket("chaos-onset", "a", (2, 12)), "7.439"),
    ),
    hunted("III", "ps", a=10).claim(
        "wk2023-case-iii-fig13b",
        "figure 13(b)",
        "The oscillations are chaotic.",
        coexistence([CHAOS]),
    ),
]
