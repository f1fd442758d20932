"""The [observe] section of a model file."""

import pickle

import numpy as np
import pytest

import lemmus
from lemmus.model.writing import model_file

FIELDS = {"parameters": {"r": 1.5, "p": 0.2}, "map": {"N": "N*exp(r*(1 - N/100))"}, "initial": {"N": 30}}
SCATTER = {"N": "lognormal(0.1)"}
LAWS = ["poisson(p*N)", "lognormal(N, p)", "normal(N, p)", "negative_binomial(N, 1/p)", "binomial(round(N), p)"]


@pytest.mark.parametrize("law", LAWS)
def test_each_law_survives_writing_and_pickling(law, tmp_path):
    model = lemmus.Model(**FIELDS, observe={"y": law})
    (tmp_path / "model.toml").write_text(model_file(model), encoding="utf-8")
    assert lemmus.load(tmp_path / "model.toml") == model == pickle.loads(pickle.dumps(model))
    assert model != lemmus.Model(**FIELDS)
    assert f'[observe]\ny = "{law}"' in model_file(model.set(p=0.5))


def test_a_count_may_bear_the_name_of_its_state():
    assert lemmus.Model(**FIELDS, observe={"N": "poisson(N)"}).states == ("N",)


@pytest.mark.parametrize(
    ("law", "words"),
    [
        ("poison(N)", "poisson"),
        ("poisson()", r"poisson\(mean\)"),
        ("lognormal(0.1)", r"lognormal\(median, sd\)"),
        ("sqrt_normal(N, 1)", "not a law"),
        ("N", "poisson"),
        ("poisson(M)", "unknown name 'M'"),
        ("normal(N, -1)", "sd of normal"),
        ("binomial(N, 1 + p)", "from 0 to 1"),
        ("poisson(e*N)", "keep it in a state"),
    ],
)
def test_a_faulty_law_is_refused_with_its_place(law, words):
    with pytest.raises(lemmus.InputError, match=rf"(?s)\[observe\] y.*{words}"):
        lemmus.Model(**FIELDS, environment={"e": "uniform(0, 1)"}, observe={"y": law})


def test_a_fault_in_a_file_has_its_line(tmp_path):
    (tmp_path / "model.toml").write_text('[map]\nN = "N/2"\n[observe]\ny = "poisson(M)"\n')
    with pytest.raises(lemmus.InputError, match=r"line 4, \[observe\] y"):
        lemmus.load(tmp_path / "model.toml")


def test_a_model_that_is_only_observed_has_no_noise():
    model = lemmus.Model(**FIELDS, observe={"y": LAWS[0]})
    assert not model.noisy
    np.testing.assert_array_equal(lemmus.orbit(model).series, lemmus.orbit(lemmus.Model(**FIELDS)).series)


def test_observing_changes_no_simulated_run():
    plain, observed = (
        lemmus.simulate(lemmus.Model(**FIELDS, noise=SCATTER, **more), steps=5, runs=10).to_pandas("runs")
        for more in ({}, {"observe": {"y": LAWS[0]}})
    )
    assert plain.equals(observed.drop(columns="y"))
