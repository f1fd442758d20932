"""Written model files load back as the same model, and can be read by people."""

import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lemmus
from lemmus.model.file import parsed_model
from lemmus.model.writing import model_file, with_parameters

HOSTILE = ['"""', "\\", "a\tb", "\x1b[0m", "\u202eevil", "\u2028", "“quoted”", "x\n[map]\ny = 1", "# = 0", "value = "]


def survives(title):
    model = lemmus.Model(title=title, parameters={"β": 2, "μ₁": 1e-300}, map={"ξ": "β*ξ +\tμ₁"})
    text = model_file(model)
    return parsed_model(text, "file") == model and text.replace("\n", "").isprintable()


@pytest.mark.parametrize("title", HOSTILE)
def test_hostile_text_and_greek_keys_load_back(title):
    assert survives(title)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.text())
def test_any_title_loads_back(title):
    assert survives(title)


def test_a_list_takes_one_line_and_a_matrix_one_for_each_row():
    rates = {"classes": ["J", "A"], "fecundity": [0, "exp(-x)"], "survival": [[0, 0], [0.5, 0.25]]}
    text = model_file(lemmus.Model(populations={"x": rates}, domain={"J": [0, None]}))
    assert 'fecundity = [0.0, "exp(-x)"]\nsurvival = [\n    [0.0,  0.0],\n    [0.5, 0.25],\n]\n' in text
    assert "J = [0.0, inf]\n" in text


@pytest.mark.parametrize(
    "text",
    [
        '# r = 1 is dull\n[parameters]\nr = 2.0  # rate\nK = 1e6\n[map]\nx = "r*x/K"\n',
        'parameters = {K = 1, r = 2.0}  # rate\n[map]\nx = "r*x/K"',
        '[parameters]\n"r" = 2.0\n[map]\nx[t+1] <- r*x[t]  # as in R\n',
        'title = """\nr = 1\n"""\n[parameters]\nr = 2.0\n[map]\nx = "r*x"',
    ],
)
def test_a_new_value_changes_nothing_else_in_the_text(text):
    model = parsed_model(text, "file").set(r=2.5)
    assert with_parameters(text, model) == text.replace("2.0", "2.5")


@pytest.mark.parametrize("text", ["x(t+1)=r*x", '[map]\ny = "2*y"'])
def test_the_text_of_another_model_is_replaced(text):
    model = lemmus.load("ricker")
    assert with_parameters(text, model) == model_file(model)


def test_checking_arguments_loads_neither_the_writer_nor_the_table_readers():
    code = "import sys, lemmus.commands.arguments, lemmus.model.writing; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"tomli_w", "lemmus.tables", "lemmus.lifecycle"} & set(loaded)
