"""The values that each state may take, in files, in Python and along orbits."""

import math
from pathlib import Path

import numpy as np
import pytest

import lemmus
from lemmus import InputError, Model
from lemmus.model.evaluate import evaluate
from lemmus.model.model import bounds_of, is_extinction, system_of
from lemmus.model.writing import model_file
from lemmus.present.equations import model_section
from lemmus.present.files.encode import to_json
from lemmus.present.terminal import summary

FILE = """[domain]
p = [0, 1]
u = "real"
v = [-inf, 1234567.5]

[map]
x = "2*x/(1 + x)"
p = "p/2"
u = "u/2"
v = "v/2"

[initial]
x = 1
p = 0.5
u = -1
v = -2
"""
DRIFT = Model(
    map={"x": "x/2 + a", "p": "p/2 + b", "u": "u/2 + c"},
    parameters={"a": 1, "b": 0.25, "c": 0},
    domain={"p": [0, 1], "u": [-2, None]},
    initial={"x": 1, "p": 0.5, "u": 0},
)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text):
    Path("trait.toml").write_text(text, encoding="utf-8")
    return lemmus.load("trait.toml")


def intervals(model):
    domain = bounds_of(model)
    return dict(zip(model.states, zip(domain.low, domain.high, strict=True), strict=True))


def told(result):
    return " ".join(summary(result).split())


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("domain") / "trait.toml"
    path.write_text(FILE)
    return lemmus.orbit(lemmus.load(path))


def test_each_state_has_its_own_interval_and_the_rest_are_nonnegative():
    expected = {"x": (0, math.inf), "p": (0, 1), "u": (-math.inf, math.inf), "v": (-math.inf, 1234567.5)}
    assert intervals(load(FILE)) == expected


@pytest.mark.parametrize("ends", [[None, 1234567.5], (-math.inf, 1234567.5), np.array([-np.inf, 1234567.5])])
def test_python_gives_the_same_model_as_the_file(ends):
    model = load(FILE)
    assert Model(map=model.map, initial=model.initial, domain={"p": (0, 1), "u": "real", "v": ends}) == model
    assert Model(map=model.map, initial=model.initial, domain=model.domain) == model
    assert Model(map=model.map, initial=model.initial, domain="real") != model


@pytest.mark.parametrize("order", [1, -1])
def test_a_population_stands_for_its_classes_except_those_that_are_named(order):
    entries = [("x", [0, 50]), ("x2", [0, 5])][::order]
    model = Model(populations={"x": {"classes": 3, "fecundity": 1, "survival": 0.5}}, domain=dict(entries))
    assert intervals(model) == {"x1": (0, 50), "x2": (0, 5), "x3": (0, 50)}


def test_a_state_may_be_named_domain():
    assert intervals(load('[domain]\ndomain = "real"\n[map]\ndomain = "-domain/2"')) == {"domain": (-np.inf, np.inf)}


def test_the_domain_survives_the_model_file_and_a_saved_result(result):
    assert load(model_file(result.model)) == result.model
    Path("result.json").write_text(to_json(result, bulk=True))
    reopened = lemmus.load_result("result.json").model
    assert (reopened, intervals(reopened)) == (result.model, intervals(result.model))


def test_the_report_states_the_domain_with_all_its_digits(result):
    expected = "p is at least 0 and at most 1; u is real; v is at most 1234567.5."
    assert expected in "".join(model_section(result.model))


@pytest.mark.parametrize(
    ("old", "new", "place", "cause", "remedy"),
    [
        ('"real"', '"Real"', "line 3, [domain] u", "'Real' is no domain", 'Write "real", "nonnegative", or two ends'),
        ("[0, 1]", "1", "line 2, [domain] p", "1 is no domain", "such as [0, 1]"),
        ("[0, 1]", '"[0, 1]"', "line 2, [domain] p", "is no domain", "Remove the quotes"),
        ("[0, 1]", "[0, 1, 2]", "line 2, [domain] p", "[0, 1, 2] is no domain", "two ends"),
        ("[0, 1]", "[1, 0]", "line 2, [domain] p", "runs backwards", "smaller end first"),
        ("[0, 1]", "[1, 1]", "line 2, [domain] p", "is empty", "smaller end first"),
        ("[0, 1]", "[inf, 0]", "line 2, [domain] p", "runs backwards", "smaller end first"),
        ("[0, 1]", "[0, nan]", "line 2, [domain] p", "not finite", "Give a number"),
        ("[0, 1]", '[0, "1"]', "line 2, [domain] p", "'1' is not a number", "Remove the quotes"),
        ("[0, 1]", "[false, true]", "line 2, [domain] p", "is not a number", "such as 0.5"),
        ("p = [0, 1]", "P = [0, 1]", "line 2, [domain] P", "'P' is not a state", "Did you mean 'p'?"),
        ("p = [0, 1]", "trait = [0, 1]", "line 2, [domain] trait", "is not a state", "The states are x, p, u"),
        ("[domain]", "[domains]", "line 1", "unknown section", "Did you mean 'domain'?"),
        ("p = 0.5", "p = 1.5", "line 14, [initial] p", "1.5 is outside", "from 0 to 1, or change [domain]"),
        ("p = 0.5", "p = 1.0000001", "line 14, [initial] p", "1.0000001 is outside", "from 0 to 1"),
        ("v = -2", "v = 2e6", "line 16, [initial] v", "is outside", "of at most 1234567.5"),
        ("x = 1\n", "x = -1\n", "line 13, [initial] x", "-1 is negative", 'add x = "real" under [domain]'),
    ],
)
def test_a_refusal_gives_the_place_the_cause_and_the_remedy(old, new, place, cause, remedy):
    with pytest.raises(InputError) as error:
        load(FILE.replace(old, new))
    message = str(error.value).splitlines()[0]
    assert message.startswith(f"trait.toml, {place}")
    assert cause in message
    assert remedy in message


@pytest.mark.parametrize(
    ("domain", "expected"),
    [
        ([0, 1], r"domain.*unknown domain \[0, 1\].*For single states"),
        ({"p": None}, "domain.*p.*None is no domain"),
        ({0: "real"}, "domain.*0 cannot be a name"),
    ],
)
def test_a_bad_domain_in_python_is_refused_as_in_a_file(domain, expected):
    with pytest.raises(InputError, match=expected):
        Model(map={"p": "p/2"}, domain=domain)


def test_a_start_outside_the_domain_is_refused():
    with pytest.raises(InputError, match=r"start, u: -3 is outside .* of at least -2, or change \[domain\]"):
        lemmus.orbit(DRIFT, start={"u": -3})


def test_frequencies_and_traits_have_no_part_in_extinction():
    model = load(FILE)
    assert is_extinction(model, ["x"])
    assert not is_extinction(model, ["p", "u", "v"])
    assert not is_extinction(Model(map={"p": "p/2"}, domain={"p": [0, 1]}), ["p"])


@pytest.mark.parametrize(
    ("values", "cause", "remedy"),
    [
        ({"a": -0.1}, "x becomes negative", 'add x = "real" under [domain]'),
        ({"b": 0.6}, "p rises above 1", "widen its interval under [domain]"),
        ({"b": -0.1}, "p falls below 0", "widen its interval under [domain]"),
        ({"c": -1.5}, "u falls below -2", "widen its interval under [domain]"),
    ],
)
def test_an_orbit_that_leaves_the_domain_names_the_state_and_how_to_allow_it(values, cause, remedy):
    result = lemmus.orbit(DRIFT.set(values))
    assert result.attractor.type == "divergent"
    assert cause in told(result)
    assert remedy in told(result)
    assert not bounds_of(DRIFT).outside(result.series).any()


def test_an_orbit_may_settle_on_the_ends_of_its_intervals():
    attractor = lemmus.orbit(DRIFT.set(b=0.5, c=-1)).attractor
    assert attractor.type == "equilibrium"
    assert attractor.state == pytest.approx([2, 1, -2], rel=1e-12)


def test_a_state_that_is_only_rounded_past_an_end_is_put_back_on_it():
    system = system_of(Model(map={"p": "p"}, domain={"p": [-2, 1]}))
    values = np.array([0.5, 1 + 1e-15, -2 - 1e-15, 1 + 1e-9, -2 - 1e-9])
    confined = evaluate(system.domain.confine(system.graph), [values], [])[0]
    np.testing.assert_array_equal(confined, [0.5, 1, -2, np.nan, np.nan])
    np.testing.assert_array_equal(system.domain.outside(values[:, None])[:, 0], np.isnan(confined))
    np.testing.assert_array_equal(system.domain.on_walls(values[:, None])[:, 0], [0.5, 1, -2, *values[3:]])
