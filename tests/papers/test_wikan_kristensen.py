"""The values of the papers of 2017 and 2023 that the reference gives in words, and the tools that only they use."""

import json

import numpy as np
import pytest
from matplotlib.path import Path
from reference import DATA

from lemmus.papers.branches import along_branches, ever_stable, limit_at_zero
from lemmus.papers.case import Case, SharedResults
from lemmus.papers.reproduce.compute import judged, redrawn, source
from lemmus.papers.verdicts import Unresolved

RUN = SharedResults()
PAPERS = {"wk2017": "wikan-kristensen-2017", "wk2023": "wikan-kristensen-2023"}


def computed(name):
    paper = PAPERS[name[:6]]
    return judged(paper, next(claim for claim in source(paper).CLAIMS if claim.id == name), RUN).values


def test_the_oscillating_terms_of_three_classes_turn_by_thirds():
    assert computed("wk2017-linear-cyclic-limit")["turns"] == pytest.approx([1 / 3, 2 / 3])


def test_the_multiplier_of_density_dependent_survival_has_the_real_part_minus_one_over_f():
    values = computed("wk2017-deriso-multiplier-formula")
    births = np.array([point["F"] for point in values["points"]])
    assert np.squeeze(values["computed"]) == pytest.approx(np.transpose([-1 / births, np.sqrt(1 - births**-2.0)]))


def test_the_second_multiplier_at_the_printed_fold_is_a_tenth_of_the_printed_one():
    assert computed("wk2023-total-3cycle-second-multiplier")["computed"] == [[pytest.approx(-0.000108899, abs=1e-9)]]


@pytest.mark.slow
def test_the_threshold_totals_of_many_classes_are_the_references():
    values = computed("wk2017-ricker-n-stabilises")
    reference = json.loads((DATA / "paper-claims.json").read_text(encoding="utf-8"))
    (claim,) = (one for one in reference if one["id"] == "wk2017-ricker-n-stabilises")
    table = {(row["n"], row["P"]): row["total"] for row in claim["table"]}
    expected = [[table[n, survival] for survival in values["survivals"]] for n in values["classes"]]
    assert values["totals"] == pytest.approx(np.array(expected), rel=1e-9)
    # The first is for two classes and P = 0.05, where the flip is at 2/(1 - P).
    assert computed("wk2017-ricker-n-stable-below-2")["totals"][0] == pytest.approx(2 / 0.95)


def test_a_limit_is_exact_for_a_parabola():
    assert limit_at_zero(lambda h: 2 + 3 * h - 5 * h**2, 0.1) == pytest.approx(2)


def test_the_ricker_equilibrium_is_stable_only_below_two():
    case = Case(RUN).using("ricker")
    assert ever_stable(case, "r", (1.5, 2.4))
    assert not ever_stable(case, "r", (2.1, 2.4))
    solid, dashed = along_branches("r", (1.5, 2.4), "x", Case.named)(case).series
    assert (solid.style, dashed.style) == ("line", "dashed")
    assert sorted([*solid.x[[0, -1]], *dashed.x[[0, -1]]]) == pytest.approx([1.5, 2, 2, 2.4])


def test_stability_is_unresolved_without_a_positive_equilibrium():
    with pytest.raises(Unresolved, match="no positive equilibrium"):
        ever_stable(Case(RUN).using("stage-total"), "F", (0.1, 0.5))


def test_the_shaded_basin_holds_the_starts_that_miss_the_equilibrium():
    paper = PAPERS["wk2023"]
    (panel,) = redrawn(paper, next(one for one in source(paper).FIGURES if one.id == "wk2023-figure-5"), RUN).panels
    (region,) = (series for series in panel.series if series.style == "region")
    case = Case(RUN).using("stage-total", F=50)
    starts = np.random.default_rng(0).uniform(0, 15, (500, 2))
    missed = np.abs(case.image(starts, 300) - case.state).max(axis=1) > 1e-6
    assert np.mean(Path(np.transpose([region.x, region.y])).contains_points(starts) == missed) > 0.95
