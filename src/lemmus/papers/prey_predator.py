"""What the two papers on age-structured prey and predators, of 1999 and 2000, have in common."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from lemmus import Attractor, Bifurcation, Branch
from lemmus.arrays import Floats
from lemmus.papers.branches import positive_branches
from lemmus.papers.case import Case, Span
from lemmus.papers.checks import at_equilibrium, formula
from lemmus.papers.claims import Check
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, event, root
from lemmus.papers.verdicts import Unresolved, number, unprinted, word

OfAttractor: TypeAlias = Callable[[Case, Attractor], Iterable[Comparison]]
Points: TypeAlias = Sequence[Mapping[str, float]]

HOPF = "neimark-sacker"
# The papers give no starts. These are for the maps whose survival depends on density.
SURVIVAL_START = (1.0, 0.5, 0.5, 0.2)
PREY_START = (1.0, 1.0)
SURVIVAL_POINTS: Points = [
    {"F2": 25, "P": 0.6, "G2": 12, "Q": 0.6, "beta": 0.8},
    {"F2": 14, "P": 0.75, "G2": 7, "Q": 0.45, "beta": 1.9},
]
# The papers' range of the coupling, with room on both sides.
COUPLING = (0.1, 3.0)
GAIN, LOSS = ClaimedBifurcation("beta", COUPLING, "gain"), ClaimedBifurcation("beta", COUPLING, "loss")
# Our reading of a rotation number that is "close to" a fraction.
NEAR_A_QUARTER, NEAR_A_THIRD = "> 0.23 and < 0.27", "> 0.31 and < 0.35"


def in_turn(sets: int) -> OfAttractor:
    """The attractor falls into this many sets that are visited in turn, each of which may be split further."""

    def compare(case: Case, found: Attractor) -> list[Comparison]:
        count = found.period or found.pieces
        return [word(f"falls into {sets} sets visited in turn", True, count and count % sets == 0)]

    return compare


def doubled(base: int) -> OfAttractor:
    """The period is `base` times a power of 2."""

    def compare(case: Case, found: Attractor) -> list[Comparison]:
        doublings, rest = divmod(found.period or 0, base)
        return [word(f"the period is {base}*2^k", True, not rest and doublings.bit_count() == 1)]

    return compare


def characteristic(coefficients: Sequence[str], points: Points, let: Mapping[str, str] | None = None) -> Check:
    """The printed a1, ..., an of the characteristic polynomial at the equilibrium, tried at n values of `lam`."""
    degree = len(coefficients)
    powers = [*(f"*lam^{k}" for k in range(degree - 1, 1, -1)), "*lam", ""]
    terms = [f"({text}){power}" for text, power in zip(coefficients, powers, strict=True)]
    return formula(
        " + ".join([f"lam^{degree}", *terms]),
        lambda case: np.polyval(case.polynomial, case["lam"]),
        [{**point, "lam": k - 1.5} for point in points for k in range(degree)],
        let=let,
        given=at_equilibrium,
    )


def last_jury_quantity(polynomial: Floats) -> float:
    """|first| - |last| of the three entries in the last row of Jury's table."""
    row = polynomial
    while len(row) > 3:
        row = (row[0] * row - row[-1] * row[::-1])[:-1]
    return float(abs(row[0]) - abs(row[-1]))


def criterion(function: Callable[[Case], float], span: Span, value: str | None = None) -> Check:
    """Stability is said to be lost where `function` changes sign, so its root stands for a printed threshold."""

    def compare(case: Case) -> list[Comparison]:
        return [number("loss of stability, by the printed criterion", f"{case['beta']:.4f}", LOSS.value(case))]

    return event("beta", root("beta", span, function), value, also=compare)


def positive_branch(case: Case, vary: str, span: Span) -> Branch:
    found = positive_branches(case, vary, span)
    if len(found) != 1:
        raise Unresolved(f"{len(found)} branches of positive equilibria were found, where the claim is about one")
    return found[0]


def stable_stretches(span: Span) -> Callable[[Case, object], list[Comparison]]:
    """Shows all the intervals of beta within `span` on which the positive equilibrium is stable."""

    def show(case: Case, found: object) -> list[Comparison]:
        branch = positive_branch(case, "beta", span)
        ends = np.sort(branch.values[np.flatnonzero(np.diff(branch.stable, prepend=False, append=False))])
        return [unprinted("stable for beta in", [f"{low:.5g} to {high:.5g}" for low, high in ends.reshape(-1, 2)])]

    return show


def later_crossing(case: Case, point: Bifurcation) -> Iterator[Comparison]:
    """Shows where the other pair of multipliers follows the first out of the circle."""
    for other in case.analysis("beta", COUPLING).bifurcations:
        if other.branch == point.branch and other.parameters["beta"] > case["beta"] and other.angle is not None:
            yield unprinted("the other pair crosses at beta", other.parameters["beta"])
            yield unprinted("the other pair there", complex(np.exp(1j * other.angle)))
