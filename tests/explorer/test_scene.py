"""The model's text, and the user's choices across changes."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lemmus
from lemmus.explorer.scene import Scene
from lemmus.explorer.source import Source
from lemmus.model.catalogue import catalogue
from lemmus.model.writing import model_file

TEXT = '[parameters]\nr = 2.0  # rate\nK = 1e6\n[map]\nx = "x*exp(r*(1 - x/K))"\n'


def opening(text=TEXT, vary=None):
    source = Source.parsed(text)
    return Scene.opening(source, source.model, vary, 0, 1)


def test_every_catalogue_model_is_shown_as_written_and_can_be_model_file():
    for name, path in catalogue().items():
        source = Source.of(name)
        assert source.text == path.read_text(encoding="utf-8")
        assert Source.parsed(model_file(source.model)).model == source.model, name


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.text(), st.floats(allow_nan=False, allow_infinity=False))
def test_any_title_and_value_survive_being_model_file(title, value):
    rates = {"classes": ["young", "old"], "fecundity": [0, "exp(-a)"], "survival": 0.5, "densities": {"a": "i >= 2"}}
    model = lemmus.Model(title=title, parameters={"β": value}, populations={"x": rates}, map={"y": "β*y"})
    assert Source.parsed(model_file(model)).model == model


def test_new_values_go_into_the_text_and_leave_its_comments():
    source = Source.parsed(TEXT)
    assert source.text_of(source.model.set(r=2.5)) == TEXT.replace("2.0", "2.5")
    inline = Source.parsed('parameters = {r = 2}\n[map]\nx = "r*x"')
    assert Source.parsed(inline.text_of(inline.model.set(r=3))).model == inline.model.set(r=3)


def test_the_editors_text_is_never_taken_for_a_name_or_a_path(tmp_path):
    (tmp_path / "mine.toml").write_text(TEXT)
    for text in ("ricker", str(tmp_path / "mine.toml")):
        with pytest.raises(lemmus.InputError, match=r"^Model"):
            Source.parsed(text)


def test_given_ranges_come_first_and_the_rest_scale_with_the_values():
    assert opening().ranges == {"r": (0.2, 4), "K": (1e5, 2e6)}
    scene = opening(vary={"K": (1, 2)})
    assert (scene.axis, scene.ranges["K"]) == ("K", (1, 2))


def test_default_ranges_stay_within_what_the_model_accepts():
    text = '[parameters]\nn = 3\nP = 0.8\n[populations.x]\nclasses = "n"\nfecundity = "9*exp(-x)"\nsurvival = "P"'
    scene = opening(text)
    assert scene.ranges == {"P": (0.08, 1)}
    assert scene.refusal("P") is None
    assert "describes no population" in scene.with_range("P", (0.5, 2)).refusal("P")


def test_an_edit_keeps_the_users_choices_but_for_those_that_it_changes():
    scene = opening().with_values({"r": 3, "K": 5}).zoomed((1, 2))
    edited = scene.edited(Source.parsed(TEXT.replace("1e6", "7")))
    assert (dict(edited.model.parameters), edited.zoom) == ({"r": 3, "K": 7}, (1, 2))
    assert scene.edited(Source.parsed(TEXT + "[vary]\nr = [5, 6]")).window("r") == (5, 6)
    renamed = scene.edited(Source.parsed('[parameters]\na = 1\n[map]\nx = "a*x"'))
    assert (renamed.axis, renamed.zoom) == ("a", None)
