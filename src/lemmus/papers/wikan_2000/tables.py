"""The three tables of section 4, two of them with unequal couplings."""

from collections.abc import Iterator

from lemmus import Equilibrium
from lemmus.papers.case import Case
from lemmus.papers.checks import equilibrium
from lemmus.papers.claims import Claim, Subject
from lemmus.papers.prey_predator import COUPLING, GAIN, positive_branch, stable_stretches
from lemmus.papers.records import Comparison
from lemmus.papers.thresholds import ClaimedBifurcation, threshold
from lemmus.papers.verdicts import number, word
from lemmus.papers.wikan_2000.case_1 import MODEL as CASE_1
from lemmus.papers.wikan_2000.case_2 import MODEL as CASE_2

# The models have beta1 = beta and beta2 = ratio*beta.
IN_RATIO = ClaimedBifurcation("ratio", (0.02, 100), "gain")
TABLES = [
    (1, 1, CASE_1, 1.00, "0.29", "0.2488 ± 0.971187i"),
    (1, 2, CASE_1, 0.75, "0.31", "0.2487 ± 0.97849i"),
    (1, 3, CASE_1, 0.50, "0.38", "0.2484 ± 0.9795i"),
    (1, 4, CASE_1, 0.42, "0.42", "0.2486 ± 0.9740i"),
    (2, 1, CASE_2, 1.00, "0.07", "-0.5570 ± 0.84347i"),
    (2, 2, CASE_2, 0.75, "0.09", "-0.5507 ± 0.8442i"),
    (2, 3, CASE_2, 0.50, "0.11", "-0.5510 ± 0.8440i"),
    (2, 4, CASE_2, 0.29, "0.29", "-0.5407 ± 0.8462i"),
]


def _row(table: int, row: int, subject: Subject, beta1: float, beta2: str, pair: str) -> Claim:
    return subject.at(beta=beta1).claim(
        f"w2000-table{table}-row{row}",
        f"table {table}, row {row}",
        f"With beta1 = {beta1:g}, the equilibrium becomes stable as beta2 grows.",
        threshold(IN_RATIO, multiplier=pair, also=lambda case, _: [number("beta2", beta2, case["ratio"] * beta1)]),
    )


def _stays_stable(case: Case, found: Equilibrium) -> Iterator[Comparison]:
    for table, row, subject, beta1, *_ in TABLES:
        other = subject.at(beta=beta1).case(case.run)
        branch = positive_branch(other, IN_RATIO.vary, IN_RATIO.span)
        beyond = branch.values[:-1] + branch.values[1:] > 2 * IN_RATIO.value(other)
        yield word(f"stays stable in table {table}, row {row}", True, bool(branch.stable[beyond].all()))


def _table_3() -> Iterator[Claim]:
    """Its second row is the example of case 1."""
    for row, parameters, value, pair in [
        (1, {"F1": 4, "F2": 4, "G1": 5, "G2": 5, "Q": 0.5}, "0.26", "0.294 ± 0.958i"),
        (3, {"F1": 3, "F2": 6, "G1": 3, "G2": 4, "Q": 0.7}, "0.29", "0.221 ± 0.977i"),
    ]:
        check = threshold(GAIN, value, multiplier=pair, also=stable_stretches(COUPLING))
        statement = "The equilibrium of map (15) becomes stable."
        yield CASE_1.at(parameters).claim(f"w2000-table3-row{row}", f"table 3, row {row}", statement, check)


CLAIMS = [
    *(_row(*row) for row in TABLES),
    CASE_1.at(beta=1, ratio=100).claim(
        "w2000-no-second-hopf",
        "after table 2",
        "Raising beta2 further brings no second threshold.",
        equilibrium(stable=True, also=_stays_stable),
        ours=["beta2 up to 100 times beta1"],
    ),
    *_table_3(),
]
