"""Noise in model files and in Python: its skeleton, its errors, and the way back to a file."""

import pickle

import numpy as np
import pytest

import lemmus
from lemmus import InputError, Model
from lemmus.model.evaluate import evaluate
from lemmus.model.model import fields_of, system_of
from lemmus.model.writing import model_file
from lemmus.present.terminal import summary

FILE = """
[parameters]
s = 0.2
rho = -0.4
[environment]
e = "normal(0.5, s)"
year = "choice(0.25, 0.75)"
[populations.x]
classes = 2
fecundity = [0, "pick(year, 1, 3)"]
survival = [0.5, 0.25]
demographic = true
[map]
N = "N*exp(e - N)"
[noise]
N = "lognormal(s)"
[correlations]
"e, N" = "rho"
"""
PAIR = {"map": {"x": "x/2", "y": "y/2", "z": "z/2"}, "parameters": {"s": 0.1}}
NORMALS = dict.fromkeys("xyz", "normal(s)")


def image(model, *state):
    system = system_of(model)
    return evaluate(system.graph, np.array(state, dtype=float), system.values)


@pytest.fixture
def loaded(tmp_path):
    def loaded(text):
        (tmp_path / "noisy.toml").write_text(text)
        return lemmus.load(tmp_path / "noisy.toml")

    return loaded


def test_a_file_and_python_give_the_same_model(loaded):
    rates = {"classes": 2, "fecundity": [0, "pick(year, 1, 3)"], "survival": [0.5, 0.25], "demographic": True}
    built = Model(
        parameters={"s": 0.2, "rho": -0.4},
        environment={"e": "normal(0.5, s)", "year": "choice(0.25, 0.75)"},
        populations={"x": rates},
        map={"N": "N*exp(e - N)"},
        noise={"N": "lognormal(s)"},
        correlations={"e, N": "rho"},
    )
    assert built.noisy
    assert fields_of(built) | {"title": ""} == fields_of(loaded(FILE)) | {"title": ""}


def test_noise_survives_writing_pickling_and_setting(loaded):
    model = loaded(FILE)
    for again in (loaded(model_file(model)), pickle.loads(pickle.dumps(model)), model.set(s=0.3).set(s=0.2)):
        assert fields_of(again) == fields_of(model)
        assert fields_of(again)["correlations"] == {"e, N": "rho"}


def test_a_model_without_noise_has_no_fields_for_it():
    model = Model(**PAIR)
    assert not model.noisy
    assert not {"noise", "environment", "correlations"} & set(fields_of(model))


@pytest.mark.parametrize(
    ("law", "use", "centre"),
    [
        ("normal(2, 1)", "e", 2),
        ("lognormal(2, 1)", "e", 2),
        ("uniform(1, 4)", "e", 2.5),
        ("beta(1, 3)", "e", 0.25),
        ("gamma(3, 0.5)", "e", 1.5),
        ("choice(0.2, 0.5, 0.3)", "e", 2.1),
        ("choice(0.2, 0.5, 0.3)", "pick(e, 10, 0, 1)", 2.3),
        ("choice(1, 3)", "pick(e, 8, 4*x)", 5),
    ],
)
def test_the_skeleton_has_each_draw_at_its_centre(law, use, centre):
    model = Model(environment={"e": law}, map={"x": f"x*{use}"}, noise={"x": "lognormal(2)"})
    assert image(model, 1) == pytest.approx([centre])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"noise": {"x": "lognorm(s)"}}, r"\[noise\] x: this is not a law. Did you mean lognormal\(sd\)"),
        ({"noise": {"x": "0.3"}}, "Write one of lognormal"),
        ({"noise": {"x": "normal(x, s)"}}, "cannot take 2 arguments.*around the state's next value"),
        ({"noise": {"x": "normal(q)"}}, "unknown name 'q'"),
        ({"noise": {"s": "normal(1)"}}, "'s' is not a state"),
        ({"noise": {"x": "normal(-s)"}}, "is -0.1. A spread cannot be negative"),
        ({"noise": {"x": "negative_binomial(0)"}}, "the k of negative_binomial.*more than 0"),
        ({"environment": {"e": "2*normal(0, 1)"}}, r"arithmetic on the draw in \[let\]"),
        ({"environment": {"e": "lognormal(-1, 1)"}}, "not its logarithm"),
        ({"environment": {"e": "uniform(2, 1)"}}, "smaller end first"),
        ({"environment": {"e": "beta(0, 1)"}}, "the a of beta"),
        ({"environment": {"e": "gamma(1, -1)"}}, "the scale of gamma"),
        ({"environment": {"e": "choice(0.2, 0.3)"}}, "add up to 0.5"),
        ({"environment": {"e": "choice(0, 0)"}}, "add up to 0"),
        ({"environment": {"e": "choice(2, -1)"}}, "chance 2 is -1"),
        ({"environment": {"a": "normal(0, b)", "b": "gamma(1, a)"}}, "circular"),
        ({"environment": {"e": "choice(1, 1)"}, "let": {"a": "pick(e, 1, 2, 3)"}}, "2 outcomes.*3 values"),
        ({"environment": {"e": "normal(0, 1)"}, "let": {"a": "pick(e, 1, 2)"}}, "name of a choice"),
        ({"noise": NORMALS, "correlations": {"x": 0.5}}, "Name two"),
        ({"noise": NORMALS, "correlations": {"x, y": 1}}, "strictly between -1 and 1"),
        ({"noise": NORMALS, "correlations": {"x, y": "x"}}, "cannot depend on a state"),
        ({"noise": NORMALS, "correlations": {"x, y": 0.1, "y, x": 0.2}}, "already have a correlation"),
        ({"noise": NORMALS, "correlations": {"x, y, z": -0.6}}, "x, y, z are not positive definite"),
        ({"noise": {"x": "normal(s)"}, "correlations": {"x, y": 0.5}}, "'y' has no draw"),
        ({"noise": NORMALS | {"y": "poisson()"}, "correlations": {"x, y": 0.5}}, "only normal draws"),
    ],
)
def test_a_mistake_is_named(fields, message):
    with pytest.raises(InputError, match=message):
        Model(**PAIR, **fields)


def test_a_mistake_in_a_file_has_its_line(loaded):
    with pytest.raises(InputError, match=r"line 16, \[noise\] x1: 'x1' already has demographic noise"):
        loaded(FILE.replace("[noise]\n", '[noise]\nx1 = "poisson()"\n'))


def test_a_parameter_cannot_be_set_to_an_impossible_spread_or_correlation(loaded):
    with pytest.raises(InputError, match="spread cannot be negative"):
        loaded(FILE).set(s=-1)
    with pytest.raises(InputError, match="strictly between"):
        loaded(FILE).set(rho=1.5)


@pytest.mark.parametrize(
    "command",
    [
        lemmus.orbit,
        lemmus.equilibria,
        lemmus.lyapunov,
        lemmus.demography,
        lambda model: lemmus.attractors(model, grid=None),
        lambda model: lemmus.analyze(model, vary={"r": (1, 1.5)}, regimes=False),
        pytest.param(lemmus.formulas, marks=pytest.mark.slow),
        pytest.param(lambda m: lemmus.chart(m, vary={"r": (1, 2), "K": (1, 2)}, grid=(4, 4)), marks=pytest.mark.slow),
    ],
)
def test_a_deterministic_command_works_on_the_skeleton_and_says_so(command):
    fields = {"parameters": {"r": 1.5, "K": 2}, "map": {"x": "x*exp(r*(1 - x/K))"}}
    noisy, plain = (summary(command(Model(**fields, noise=noise))) for noise in ({"x": "lognormal(1)"}, None))
    note = "This is about the skeleton: the model without its noise, with each draw at its mean or lognormal median."
    assert note in " ".join(noisy.split())
    assert " ".join(noisy.split()).replace(note, "").split() == plain.split()
