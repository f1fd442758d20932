"""The methods that the papers of 1999 and 2000 share, and the counterexample to theorem 1 of the second."""

from fractions import Fraction

import numpy as np
import pytest

import lemmus
from lemmus.papers.case import SharedResults
from lemmus.papers.prey_predator import doubled, in_turn, last_jury_quantity
from lemmus.papers.reproduce.compute import judged
from lemmus.papers.wikan_2000 import CLAIMS


def test_the_last_jury_quantity_changes_sign_as_a_pair_leaves_the_circle():
    def quantity(modulus):
        return last_jury_quantity(np.poly([modulus * np.exp(2j), modulus * np.exp(-2j), 0.5, -0.3]).real)

    assert quantity(0.99) > 0 > quantity(1.01)
    assert quantity(1) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    "compare, found, verdict",
    [
        (doubled(4), {"type": "cycle", "period": 32}, "agrees"),
        (doubled(4), {"type": "cycle", "period": 12}, "differs"),
        (doubled(4), {"type": "chaotic", "pieces": 4}, "differs"),
        (in_turn(4), {"type": "chaotic", "pieces": 16}, "agrees"),
        (in_turn(4), {"type": "cycle", "period": 3}, "differs"),
        (in_turn(4), {"type": "chaotic"}, "unresolved"),
    ],
)
def test_a_statement_about_periods_can_hold_fail_or_stay_open(compare, found, verdict):
    assert [one.verdict for one in compare(None, lemmus.Attractor(**found))] == [verdict]


def test_theorem_1_has_a_proved_counterexample_at_its_own_threshold():
    pytest.importorskip("flint")
    finding = judged("wikan-2000", next(one for one in CLAIMS if one.id == "w2000-thm1-subcritical"), SharedResults())
    assert finding.verdict == "differs"
    assert any(one.quantity == "proof" and "subcritical" in one.computed for one in finding.comparisons)
    # The paper's (11) gives 4*F1 = (11/200)^(-50/27), which can be compared exactly.
    low, high = (4 * Fraction(end) for end in finding.values["proved_interval"])
    assert low**27 < Fraction(200, 11) ** 50 < high**27
