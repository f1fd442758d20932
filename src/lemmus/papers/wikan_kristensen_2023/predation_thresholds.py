"""The interval of the predator's skill, from a_C to a_m, in which both species have a stable equilibrium."""

from collections.abc import Callable
from itertools import product

from lemmus import Bifurcation, Equilibrium
from lemmus.papers.branches import ever_stable
from lemmus.papers.case import Case
from lemmus.papers.checks import equilibrium
from lemmus.papers.claims import ClaimEvidence, Subject
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, bracket, event, threshold
from lemmus.papers.verdicts import Unresolved, inequality, unprinted, word
from lemmus.papers.wikan_kristensen_2023.notation import CASES, HISTORIES, hunted

SPAN = (0, 20)
INVASION = ClaimedBifurcation("a", SPAN, "branch-point", where=lambda point: "y" in point.invaders)
# At a fold the equilibrium is born as the skill grows, so that is no loss.
LOSS = ClaimedBifurcation("a", SPAN, where=lambda point: point.type != "fold" and not point.absent)
# How far past a_C, as a fraction of it, the young are counted: near enough to show the sign of their slope.
JUST_PAST = 1e-3
# The bifurcation that the text names at a_m, by case, life history and F.
PRINTED_LOSSES = {(name, history, 5): "neimark-sacker" for name, history in product(CASES, HISTORIES)} | {
    ("III", "ps", 5): "flip",
    ("IV", "ps", 5): "flip",
    ("I", "ps", 15): "neimark-sacker",
    ("II", "ps", 15): "neimark-sacker",
    ("III", "ds", 15): "flip",
    ("IV", "ds", 50): "flip",
    ("IV", "pi", 10): "flip",
    ("IV", "di", 15): "neimark-sacker",
}
PRINTED_LONGER = [("I-pi", "I-ps"), ("I-di", "I-ds"), ("IV-ps", "III-ps"), ("IV-pi", "IV-ps"), ("IV-ds", "IV-pi")]


def _all_cases(case: Case) -> dict[str, Case]:
    return {f"{name}-{history}": hunted(name, history).case(case.run) for name, history in product(CASES, HISTORIES)}


def _length(case: Case) -> float:
    return LOSS.value(case) - INVASION.value(case)


def _lengths(case: Case) -> dict[str, float]:
    return {name: _length(variant) for name, variant in _all_cases(case).items()}


def _orderings(case: Case) -> ClaimEvidence:
    lengths = _lengths(case)
    first_three = [name for name in lengths if not name.startswith("IV")]
    comparisons = [
        *(inequality(f"{long} less {short}", "> 0", lengths[long] - lengths[short]) for long, short in PRINTED_LONGER),
        word("the longest of cases I to III", "III-di", max(first_three, key=lengths.__getitem__)),
    ]
    return ClaimEvidence(comparisons, lengths=lengths)


def _shortest(case: Case) -> ClaimEvidence:
    lengths = _lengths(case)
    shortest = min(lengths, key=lengths.__getitem__)
    comparisons = [
        word("the shortest", "I-ps", shortest),
        *(unprinted(name, lengths[name]) for name in ("I-ps", shortest)),
    ]
    return ClaimEvidence(comparisons, lengths=lengths)


def _young_rise(case: Case) -> bool:
    past = [
        point.points[0] for point in case.set(a=(1 + JUST_PAST) * INVASION.value(case)).equilibria() if not point.absent
    ]
    if not past:
        raise Unresolved("no equilibrium with the predator was found just past a_C")
    return bool(min(past, key=lambda state: state[2])[0] > INVASION.find(case).state[0])


def _where_young_rise(case: Case) -> ClaimEvidence:
    rises = {name: _young_rise(variant) for name, variant in _all_cases(case).items()}
    return ClaimEvidence(
        [word("x1 rises in", ["II-ps", "IV-ps"], [name for name in rises if rises[name]])], rises=rises
    )


def _more_young(case: Case, found: Equilibrium) -> list[Comparison]:
    alone = case.equilibrium(["y"]).points[0]
    return [inequality("x1 less its value without the predator", "> 0", found.points[0, 0] - alone[0])]


def _shorter(case: Case, _: Bifurcation) -> list[Comparison]:
    return [inequality("the interval's length over that at F = 5", "< 1", _length(case) / _length(case.set(F=5)))]


def _never_stable(case: Case) -> ClaimEvidence:
    stable = {
        history: ever_stable(hunted("III", history, F=case["F"]).case(case.run), "a", SPAN) for history in ("ps", "pi")
    }
    return ClaimEvidence(
        [word(f"stable for some a, {HISTORIES[name]}", False, is_stable) for name, is_stable in stable.items()],
        stable=stable,
    )


def _below_a_c(printed: bool) -> Callable[[Case], list[Comparison]]:
    def compare(case: Case) -> list[Comparison]:
        a_c = INVASION.value(case)
        return [
            word("the predator invades the prey's curve below a_C", printed, case["a"] < a_c),
            unprinted("a_C", a_c),
        ]

    return compare


ALL_CASES = Subject().at(mu1=1, c=0.5, F=5)
LABELS = "Cases are labelled p or d for precocious or delayed, and s or i for semelparous or iteroparous."

CLAIMS = [
    hunted("I", "ps").claim(
        "wk2023-case-i-ps-f5-invasion",
        "figure 9(a)",
        "The skill a_C from which the predator persists.",
        threshold(INVASION, "1.0369"),
    ),
    hunted("I", "ps", F=15).claim(
        "wk2023-case-i-ps-f15-fold",
        "figure 9(b)",
        "The least skill a_C at which there is an equilibrium with the predator.",
        threshold(ClaimedBifurcation("a", SPAN, "fold", where=lambda point: not point.absent), "0.61357"),
    ),
    hunted("I", "ps", a=1.5).claim(
        "wk2023-case-i-fig8a",
        "figure 8(a)",
        "Between a_C and a_m the equilibrium is stable.",
        equilibrium(stable=True),
        ours=["a"],
    ),
    hunted("II", "ps", a=1.3).claim(
        "wk2023-case-ii-fig11a",
        "figure 11(a)",
        "Just past a_C the predator makes the young more numerous.",
        equilibrium(stable=True, also=_more_young),
        ours=["a"],
    ),
    *(
        hunted(name, history, F=births).claim(
            f"wk2023-case-{name.lower()}-{history}-f{births}-loss",
            f"section 3, case {name}",
            f"How the equilibrium with {HISTORIES[history]} prey loses stability at a_m.",
            threshold(LOSS, type=kind),
            ours={"ps": [], "pi": ["F"]}.get(history, ["p", "F"]),
        )
        for (name, history, births), kind in PRINTED_LOSSES.items()
    ),
    hunted("III", "ps", F=10).claim(
        "wk2023-case-iii-ps-f10-loss",
        "section 3, case III",
        "The stable interval shrinks as F grows.",
        threshold(LOSS, type="flip", also=_shorter),
        ours=["F"],
    ),
    hunted("III", "ps", F=15).claim(
        "wk2023-case-iii-no-stable-interval",
        "section 3, case III",
        "At larger F the equilibrium with precocious prey is never stable.",
        _never_stable,
        ours=["F", "a up to 20"],
    ),
    *(
        hunted(name, history, F=births).claim(
            f"wk2023-case-{name.lower()}-{history}-2cycle-ns",
            f"section 3, case {name}",
            "The 2-cycle has a Neimark-Sacker bifurcation.",
            threshold(ClaimedBifurcation("a", SPAN, period=2, nth=-1), type="neimark-sacker"),
            ours=ours,
        )
        for name, history, births, ours in (("III", "pi", 15, []), ("IV", "ds", 50, ["p", "F"]))
    ),
    *(
        hunted("II", history, F=15).claim(
            f"wk2023-case-ii-{history}-f15-curve-invaded",
            "section 3, case II",
            f"Below a_C, the invariant curve of {HISTORIES[history]} prey {verb} the predator.",
            event("a", bracket("invasion", "a", (0, 1)), also=_below_a_c(invaded)),
        )
        for history, verb, invaded in (("ps", "lacks", False), ("pi", "can carry", True))
    ),
    *(
        ALL_CASES.claim(
            f"wk2023-{name}",
            place,
            statement,
            check,
            ours=["F", "p of delayed prey"],
            note=LABELS,
        )
        for name, place, statement, check in (
            ("interval-orderings", "section 3", "Which stable intervals are longer than which.", _orderings),
            (
                "interval-shortest",
                "section 4",
                "Case I with precocious semelparous prey has the shortest interval.",
                _shortest,
            ),
            (
                "young-increase",
                "section 4",
                "The young gain from a predator only if it eats precocious semelparous adults.",
                _where_young_rise,
            ),
        )
    ),
]
