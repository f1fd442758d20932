"""The typesetting and the model file of a report."""

from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lemmus
from lemmus.model.catalogue import catalogue
from lemmus.model.evaluate import evaluate
from lemmus.model.model import system_of
from lemmus.model.writing import model_file
from lemmus.present.equations import DEFINITIONS
from lemmus.present.mathml import Typesetter


def read(node):
    """MathML as a reader takes it, back in the model file's syntax."""
    parts = [read(child) for child in node]
    forms = {"mfrac": "(({})/({}))", "msup": "{}^({})", "msub": "{}_{}", "msqrt": "sqrt({})", "mspace": "*"}
    if node.tag in forms:
        return forms[node.tag].format(*parts)
    return "".join(parts) or (node.text or "").translate(str.maketrans("−⋅×[]", "-**()"))


def typeset(expression, names=()):
    return read(ElementTree.fromstring(Typesetter(names).whole(expression)))


def value(expression):
    system = system_of(lemmus.Model(map={"u": expression}, parameters={"b": 1.3, "g": 0.6}, domain="real"))
    with np.errstate(all="ignore"):
        return evaluate(system.graph, [np.array([0.7])], system.values).ravel()[0]


EXPRESSIONS = st.recursive(
    st.sampled_from(["u", "b", "g", "2", "2.5e-3", "(" + " + ".join(["b*u"] * 16) + ")"]),
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*/^<"), inner),
        st.builds("{}({})".format, st.sampled_from(["-", "tanh", "sqrt"]), inner),
        st.builds("max({}, {})".format, inner, inner),
    ),
    max_leaves=8,
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(EXPRESSIONS)
def test_a_typeset_expression_reads_as_the_same_number(expression):
    try:
        expected = value(expression)
    except lemmus.InputError:
        return
    assert value(typeset(expression)) == pytest.approx(expected, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("((beta*mu1)) + Gamma_a*lambda", "β*μ_1+Γ_a*λ"),
        ("-x^2 - (a - b)", "-x^(2)-(a-b)"),
        ("where(x >= h, x - h, 0)", "{x-hif\N{NO-BREAK SPACE}x≥h0otherwise}"),
        ("abs(x₁)", "|x_1|"),
    ],
)
def test_names_and_functions_are_set_as_in_print(expression, expected):
    assert typeset(expression) == expected


def test_different_names_never_look_alike():
    assert typeset("beta + β + x1 + x_1", ["beta", "β", "x1", "x_1"]) == "beta+β+x1+x_1"


@pytest.mark.parametrize("function", DEFINITIONS)
def test_the_printed_definitions_are_those_that_are_computed(function):
    left, right = DEFINITIONS[function]
    assert value(left) == pytest.approx(value(right))


def test_the_model_file_loads_as_the_same_model(tmp_path):
    awkward = lemmus.Model(
        title='"\\ </pre>\n\x7f\U0001f41f',
        parameters={"β": 1e-7, "lambda": 1 / 3},
        populations={
            "é": {
                "classes": ["young", "old"],
                "fecundity": [0, "lambda*exp(-β*adults)"],
                "survival": [[0, 0], [0.5, 0.25]],
                "densities": {"adults": [0, 1]},
            },
            "y": {"classes": 2, "fecundity": 0, "survival": 0.5, "open_last_class": False},
        },
        initial={"é": [1, 2], "y": 1},
    )
    for model in [awkward, *map(lemmus.load, catalogue())]:
        (tmp_path / "model.toml").write_text(model_file(model), encoding="utf-8")
        assert lemmus.load(tmp_path / "model.toml") == model
