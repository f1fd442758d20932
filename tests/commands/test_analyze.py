from itertools import pairwise

import pytest
from curves import model, value
from reference import reference_model

import lemmus


def types_at(result, at):
    (regime,) = (regime for regime in result.regimes if regime.start <= at < regime.end)
    return [(a.type, a.period) for a in regime.attractors]


@pytest.fixture(scope="module")
def logistic():
    return lemmus.analyze(reference_model("logistic"), vary={"r": (0.5, 4.5)})


def test_regimes_cover_the_range_without_gaps(logistic):
    assert (logistic.regimes[0].start, logistic.regimes[-1].end) == (0.5, 4.5)
    assert all(before.start < before.end == after.start for before, after in pairwise(logistic.regimes))


def test_the_logistic_map_goes_from_extinction_through_chaos_out_of_its_domain(logistic):
    expected = {0.7: ("extinction", None), 2.999: ("equilibrium", 1), 3.2: ("cycle", 2), 3.835: ("cycle", 3)}
    expected |= {3.98: ("chaotic", None), 4.2: ("divergent", None)}
    assert {at: types_at(logistic, at) for at in expected} == {at: [kind] for at, kind in expected.items()}


def test_an_edge_that_is_a_bifurcation_has_its_exact_value(logistic):
    assert [regime.end for regime in logistic.regimes[:2]] == [value(b) for b in logistic.bifurcations[:2]]
    assert [value(b) for b in logistic.bifurcations[:2]] == pytest.approx([1, 3], rel=1e-12)


def test_a_model_with_no_equilibrium_is_still_simulated():
    result = lemmus.analyze(model("real", x="x + p + x^2"), vary={"p": (1, 2)})
    assert (result.branches, result.bifurcations, types_at(result, 1.5)) == ((), (), [("divergent", None)])


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "exactly one parameter"),
        ({"R": (1, 2)}, "'r'"),
        ({"r": 3}, "not a range"),
        ({"r": "12"}, "not a range"),
        ({"r": (3, 1)}, "runs backwards"),
        ({"r": (3, 3)}, "too narrow"),
        ({"r": (0, float("nan"))}, "finite"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(vary, message):
    with pytest.raises(lemmus.InputError, match=message):
        lemmus.analyze(reference_model("logistic"), vary=vary)
