import json
from math import inf, log
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lemmus import InputError, Model, demography
from lemmus.present.files.encode import to_json
from lemmus.present.terminal import summary

CLAIMS = json.loads((Path(__file__).parents[1] / "data" / "paper-claims.json").read_text(encoding="utf-8"))
MATRICES = Path(__file__).parents[3] / "shared" / "reference" / "matrices"
needs_matrices = pytest.mark.skipif(not MATRICES.is_dir(), reason="the published matrices are not distributed")
PEER_NAMES = {
    "lmbd": "growth_rate",
    "w": "stable_structure",
    "v": "reproductive_value",
    "R0": "net_reproductive_rate",
    "T_R0": "generation_time",
    "T_a": "mean_age_of_parents",
    "mu1": "cohort_generation_time",
    "damping_ratio": "damping_ratio",
    "elasticities": "elasticities",
    "irreducible": "irreducible",
    "primitive": "primitive",
}


def split(survival, fecundity, **options):
    return demography(np.add(survival, fecundity), survival=survival, fecundity=fecundity, **options)


def leslie(fecundities, survival):
    matrix = np.diag(np.full(len(fecundities) - 1, float(survival)), -1)
    matrix[0] = fecundities
    return demography(matrix, reproduction="first-row")


@pytest.mark.parametrize("claim", [c for c in CLAIMS if c["kind"] == "linear"], ids=lambda claim: claim["id"])
def test_the_linear_claims_hold(claim):
    result = demography(claim["matrix"])
    assert result.growth_rate == pytest.approx(claim["growth_rate"], rel=1e-12)
    assert result.stable_structure == pytest.approx(claim["stable_distribution"], rel=1e-12)
    assert result.damping_ratio == pytest.approx(claim["damping_ratio"], rel=1e-12)
    assert (result.primitive, result.imprimitivity_index) == (claim["primitive"], claim["imprimitivity_index"])
    for pair in claim["eigenvalues"]:
        assert np.abs(result.eigenvalues - complex(*pair)).min() < 1e-12


def disagreements(result, peer):
    """The peer's well-defined answers that the result lacks or differs from."""
    wrong = []
    for theirs, ours in PEER_NAMES.items():
        expected, found = np.array(peer.get(theirs), dtype=float), getattr(result, ours)
        tied = result.damping_ratio == 1
        repeated = "repeated root" in result.undefined.get(ours, "")
        # The peer skips ties in modulus, picks one of several eigenvectors, and divides 0 by 0 at a growth rate of 1.
        if not np.isfinite(expected).all() or (tied and ours == "damping_ratio") or repeated:
            continue
        # Where I - U is singular, the peer's inverse is the reciprocal of a rounding error.
        if theirs in ("R0", "T_R0", "mu1") and (peer["R0"] or 0) > 1e15 and result.net_reproductive_rate == inf:
            continue
        if ours == "generation_time" and (abs(peer["lmbd"] - 1) < 1e-9 or peer["R0"] == 0):
            continue
        if found is None or not np.allclose(found, expected, rtol=1e-8, atol=1e-8 * np.abs(expected).max() + 1e-14):
            wrong.append((ours, found, peer[theirs]))
    return wrong


@needs_matrices
def test_published_matrices_agree_with_the_peer():
    for name, answer in json.loads((MATRICES / "answers.json").read_text())["named"].items():
        matrix = demography(MATRICES / answer["file"]).matrix
        assert disagreements(demography(matrix, fecundity=answer["matF"]), answer["matpopmod"]) == [], name


@needs_matrices
def test_every_sample_matrix_agrees_with_the_peer_or_is_refused_for_a_missing_entry():
    answers = json.loads((MATRICES / "answers.json").read_text())["sample"]
    wrong, compared = {}, 0
    for sample in json.loads((MATRICES / "compadre-sample.json").read_text()):
        a, u, f, c = (np.array(sample[f"mat{part}"], dtype=float) for part in "AUFC")
        if np.isnan([a, u, f, c]).any():
            with pytest.raises(InputError, match=r"row \d+, column \d+: the entry is missing"):
                demography(a, survival=u, fecundity=f + c)
            continue
        result = demography(a, survival=u, fecundity=f + c, stages=sample["stages"])
        assert summary(result)
        for name, value in json.loads(to_json(result)).items():
            assert value is not None or name in (*result.undefined, "model", "population", "title")
        if peer := answers.get(sample["id"], {}).get("matpopmod"):
            compared += 1
            if found := disagreements(result, peer):
                wrong[sample["id"]] = found
    assert wrong == {}
    assert compared > 300


def test_an_immortal_stage_has_infinite_life_expectancy_and_is_named():
    result = split([[0, 0], [0.5, 1]], [[0, 2], [0, 0]], stages=["young", "adult"])
    assert result.life_expectancy.tolist() == [inf, inf]
    assert "adult" in result.undefined["life_expectancy"]
    assert (result.net_reproductive_rate, result.generation_time) == (inf, None)
    assert json.loads(to_json(result))["net_reproductive_rate"] is None


def test_an_immortal_stage_past_reproduction_leaves_r0_finite():
    result = split([[0, 0, 0], [0.5, 0, 0], [0, 0.5, 1]], [[0, 8, 0], [0, 0, 0], [0, 0, 0]])
    assert (result.net_reproductive_rate, result.generation_time) == pytest.approx((4, 2))


def test_r0_with_several_kinds_of_newborn_is_a_dominant_root():
    assert split(np.zeros((2, 2)), [[0.5, 1], [2, 0.5]]).net_reproductive_rate == pytest.approx(0.5 + 2**0.5)


def test_a_cyclic_matrix_never_settles_and_keeps_its_generation_time_at_a_growth_rate_of_1():
    result = demography([[0, 0, 6], [0.5, 0, 0], [0, 1 / 3, 0]], start=[1, 0, 0], steps=3)
    assert result.projection[3] == pytest.approx([1, 0, 0])
    assert result.generation_time == pytest.approx(3)
    assert "never settles" in result.notes[0]


def test_a_nilpotent_matrix_has_growth_rate_0_and_no_structure():
    result = split([[0, 0], [0.5, 0]], np.zeros((2, 2)))
    assert (result.growth_rate, result.net_reproductive_rate, result.irreducible) == (0, 0, False)
    assert result.stable_structure is result.elasticities is result.damping_ratio is None
    assert result.life_expectancy.tolist() == [1.5, 1]


def test_a_repeated_root_has_a_structure_only_if_one_part_feeds_the_other():
    apart, chained = demography([[0.5, 0], [0, 0.5]]), demography([[0.5, 0], [0.2, 0.5]])
    assert apart.stable_structure is apart.sensitivities is chained.sensitivities is None
    assert chained.stable_structure.tolist() == [0, 1]
    assert apart.damping_ratio == chained.damping_ratio == 1


@pytest.mark.parametrize(("size", "survival"), [(3, 0.5), (50, 0.1), (200, 0.5)])
def test_a_long_semelparous_life_cycle_is_accurate_in_its_smallest_entries(size, survival):
    result = leslie([0] * (size - 1) + [7 / survival ** (size - 1)], survival)
    shape = (survival / 7 ** (1 / size)) ** np.arange(size)
    assert log(result.growth_rate) == pytest.approx(log(7) / size, rel=1e-9)
    assert result.stable_structure == pytest.approx(shape / shape.sum(), rel=1e-9, abs=0)
    assert result.elasticities[result.matrix > 0] == pytest.approx(1 / size, rel=1e-9)
    assert result.imprimitivity_index == size


@pytest.mark.parametrize(
    ("maturing", "adult_survival", "expected"),
    [
        (1.0, 0.0, ("precocious", "semelparous")),
        (0.9, 0.9, ("precocious", "iteroparous")),
        (0.5, 0.0, ("delayed", "semelparous")),
        (0.2, 0.5, ("delayed", "iteroparous")),
    ],
)
def test_the_life_history_follows_maturation_and_adult_survival(maturing, adult_survival, expected):
    history = split([[1 - maturing, 0], [maturing, adult_survival]], [[0, 5], [0, 0]]).life_history
    assert (history.timing, history.parity) == expected
    assert (history.steps_immature, history.breed_again) == pytest.approx((1 / maturing, adult_survival))


RATES = arrays(float, (2, 5, 5), elements=st.sampled_from([0, 0, 0, 0, 0.05, 0.13, 0.19]), fill=st.nothing())


@settings(max_examples=80, derandomize=True, deadline=None)
@given(RATES, st.sampled_from([0, 1, 30]))
def test_the_statistics_satisfy_their_definitions_whatever_the_graph(rates, fertility):
    survival, fecundity = rates[0], fertility * rates[1]
    result, matrix = split(survival, fecundity), survival + fecundity
    fundamental = np.linalg.inv(np.eye(5) - survival)
    # A defective root of multiplicity k costs the plain method all but 16/k digits.
    assert result.growth_rate == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max(), abs=2e-3)
    assert result.net_reproductive_rate == pytest.approx(max(abs(np.linalg.eigvals(fecundity @ fundamental))), abs=1e-2)
    assert result.life_expectancy == pytest.approx(fundamental.sum(axis=0))
    if result.elasticities is not None:
        assert matrix @ result.stable_structure == pytest.approx(result.growth_rate * result.stable_structure)
        assert result.reproductive_value @ matrix == pytest.approx(result.growth_rate * result.reproductive_value)
        assert result.elasticities.sum() == pytest.approx(1)
    else:
        assert result.undefined["elasticities"]


def test_a_projection_that_overflows_stops_and_says_so():
    result = demography([[1e50]], steps=10)
    assert len(result.projection) == 7
    assert "stops after step 6" in result.unfinished[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": [1]}, "1 given, but the matrix has 2"),
        ({"start": [1, -1]}, "start, stage 2"),
        ({"start": {"adult": 1}}, "'adult' is not a stage"),
        ({"steps": 10**9}, "steps: "),
        ({"census": "pre"}, "only to a matrix file"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        demography([[0, 3], [0.5, 0.5]], **options)


def test_two_sexes_grow_when_rare_as_their_mating_function_says():
    # With m = u f, births are 3 u f / (1 + u) of each sex, and both sexes must grow by the same factor.
    births = "3*m*f/(m + f)*exp(-(m + f)/1000)"
    result = demography(Model(map={"m": f"0.5*m + {births}", "f": f"0.6*f + {births}"}))
    assert result.growth_rate == pytest.approx(2.05)
    assert result.stable_structure == pytest.approx([29 / 60, 31 / 60])
    assert result.net_reproductive_rate == pytest.approx(3 * 29 / 60 / (1 - 0.6))
