"""What `fit` says, saves and refuses."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import lemmus
from lemmus.commands.fit.text import verdict
from lemmus.present.files.encode import to_json
from lemmus.present.tables import tables
from lemmus.present.terminal import summary

RICKER = lemmus.Model(
    parameters={"r": 1.0, "K": 100.0, "a": 1.0, "s": 0.3},
    map={"N": "N*exp(r*(1 - a*N/K))"},
    noise={"N": "lognormal(s)"},
)


def ricker_counts():
    sizes = [30.0]
    for draw in np.random.default_rng(1).normal(size=30):
        sizes.append(sizes[-1] * np.exp(2.3 * (1 - sizes[-1] / 200) + 0.1 * draw))
    return pd.DataFrame({"year": 1990 + np.arange(31), "N": sizes})


COUNTS = ricker_counts()


@pytest.fixture(scope="module", autouse=True)
def few_refits():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lemmus.fitting.observed.REFITS", 20)
        yield


@pytest.fixture(scope="module")
def result(few_refits):
    return lemmus.fit(RICKER, COUNTS, free=["r", "K", "s"])


def said(result):
    return " ".join(summary(result).split())


def test_the_summary_fits_a_screen_and_ends_with_the_regime(result):
    lines = summary(result).splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 100
    assert "Read 31 censuses" in said(result)
    assert "outside the 95% region" in said(result)
    assert said(result).endswith(
        "on a 2-cycle in 100% of the refits, and no stable equilibrium was found within the likelihood's 95% region."
    )


def test_a_stable_equilibrium_within_the_region_is_not_ruled_out(result):
    doubtful = replace(result, stable_equilibrium=replace(result.stable_equilibrium, within_region=True))
    assert verdict(doubtful).endswith("but a stable equilibrium is not ruled out.")


def test_the_json_has_the_estimates_of_a_regression_on_logarithms(result):
    document, sizes = json.loads(to_json(result)), COUNTS["N"].to_numpy()
    slope, intercept = np.polyfit(sizes[:-1], np.diff(np.log(sizes)), 1)
    r = document["estimates"]["r"]
    assert r["value"] == document["parameters"]["r"] == pytest.approx(intercept, rel=1e-4)
    assert document["estimates"]["K"]["value"] == pytest.approx(-intercept / slope, rel=1e-4)
    assert r["determined"]
    assert r["interval"][0] < r["value"] < r["interval"][1]
    assert (document["terms"], document["log_likelihood_error"]) == (30, 0)
    assert document["aic"] == pytest.approx(6 - 2 * document["log_likelihood"])
    assert document["attractor"]["period"] == 2
    assert [(own["type"], own["period"], own["share"]) for own in document["regimes"]] == [("cycle", 2, 1)]
    assert not document.keys() & {"columns", "diagram", "skeleton"}


def test_the_tables_hold_the_estimates_and_every_count(result):
    assert result.to_pandas()["estimate"].tolist() == [own.value for own in result.estimates.values()]
    counts = result.to_pandas("counts")
    assert counts["time"].tolist() == COUNTS["year"].tolist()
    assert counts["observed"].tolist() == pytest.approx(COUNTS["N"].tolist())
    assert counts["residual"].isna().tolist() == [True] + [False] * 30


def test_the_fitted_model_and_the_result_open_again(result, tmp_path):
    (tmp_path / "fitted.toml").write_bytes(tables(result)["fitted.toml"])
    (tmp_path / "result.json").write_text(to_json(result, bulk=True), encoding="utf-8")
    assert lemmus.load(tmp_path / "fitted.toml") == result.model != RICKER
    assert summary(lemmus.load_result(tmp_path)) == summary(result)


def test_far_attractors_do_not_flatten_the_diagram_unless_they_are_asked_for(result):
    diagram = result.plot(Figure().subplots(3))[1]
    assert diagram.get_xlim()[1] > result.estimates["r"].interval[1]
    assert diagram.get_ylim()[1] < 4 * COUNTS["N"].max()
    asked = replace(result, settings={**result.settings, "vary": {"r": result.diagram.range}})
    assert asked.plot(Figure().subplots(3))[1].get_xlim() == result.diagram.range


def test_an_estimate_on_its_bound_is_said_to_be():
    assert "r is on its bound, 2," in said(lemmus.fit(RICKER.set(K=200), COUNTS, free={"r": (0, 2)}))


def test_a_ridge_is_told_with_what_is_determined():
    text = said(lemmus.fit(RICKER.set(r=2.3, s=0.1), COUNTS, free=["K", "a"]))
    assert "K undetermined" in text
    assert "The counts determine only K/a" in text


def test_without_free_parameters_a_wrong_model_is_evaluated_and_doubted():
    given = lemmus.fit(RICKER, COUNTS)
    assert given.model == RICKER
    assert "estimates.csv" not in tables(given)
    for words in ("Nothing was estimated", "The model does not fit well", "If the model were right"):
        assert words in said(given)


@pytest.mark.parametrize(
    ("arguments", "name", "words"),
    [
        ({"free": ["k"]}, "free", "Did you mean 'K'"),
        ({"free": ["r", "r"]}, "free", "twice"),
        ({"free": 3}, "free", "give names"),
        ({"free": {"r": (2, 1)}}, "free", "backwards"),
        ({"free": {"r": 2}}, "free", "no bounds"),
        ({"free": ["N"]}, "free", "is a state"),
        ({"vary": "q"}, "vary", "unknown parameter"),
        ({"start_time": 0}, "start_time", "observe"),
        ({"data": [1, 2, 3]}, "data", "DataFrame"),
        ({"model": []}, "model", "Give from 1"),
        ({"model": lemmus.Model(map={"N": "N/2"})}, None, "no noise"),
    ],
)
def test_a_bad_argument_is_named(arguments, name, words):
    with pytest.raises(lemmus.InputError, match=words) as caught:
        lemmus.fit(**{"model": RICKER, "data": COUNTS} | arguments)
    assert caught.value.argument == name
