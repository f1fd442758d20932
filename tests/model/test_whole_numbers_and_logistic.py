"""round, floor, ceil and logistic: their values, their derivatives, and how they are printed."""

import math
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from graphs import graph_of
from hypothesis import example, given, settings
from hypothesis import strategies as st

import lemmus
from lemmus.engine.orbits import advance
from lemmus.model.evaluate import evaluate
from lemmus.model.transformations.derivative import multilinear
from lemmus.present.equations import model_section
from lemmus.present.tables import tables

WHOLE = graph_of(x="floor(x)", y="ceil(y)", z="round(z)")
LOGISTIC = graph_of(x="logistic(x)")


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(allow_nan=False, allow_infinity=False) | st.integers(-9, 9).map(lambda k: k / 2))
@example(math.nextafter(0.5, 0))
@example(math.nextafter(-0.5, -1))
@example(2.0**52 + 1)
@example(-1e-300)
def test_whole_numbers_are_exact_and_halves_go_up(x):
    expected = [math.floor(x), math.ceil(x), math.floor(Fraction(x) + Fraction(1, 2))]
    assert evaluate(WHOLE, [x] * 3, []).tolist() == expected
    assert advance(WHOLE, [[x] * 3], [], 1).states[0].tolist() == expected


def test_rounding_up_to_zero_gives_no_negative_zero():
    assert not np.signbit(evaluate(WHOLE, [0.3, -0.3, -0.3], [])).any()


def test_a_whole_number_has_no_slope():
    graph = graph_of(x="x^2*(floor(x) + ceil(x) + round(x))")
    slopes = [evaluate(multilinear(graph, order), [2.7, *[1.0] * order], [])[0] for order in (1, 2, 3)]
    assert slopes == pytest.approx([2 * 2.7 * 8, 2 * 8, 0])


def test_logistic_keeps_its_digits_in_the_tail_and_never_overflows():
    points = [-700.0, -40.0, -1.0, 0.0, 1e-9, 3.0, 40.0, 800.0, 1e300]
    expected = [float(mpmath.sigmoid(min(x, 1000))) for x in points]
    np.testing.assert_allclose(advance(LOGISTIC, np.array(points)[:, None], [], 1).states[:, 0], expected, rtol=1e-15)


@pytest.mark.parametrize("x", [-30.0, -2.0, 0.5, 30.0])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_derivatives_of_logistic_are_those_of_the_closed_form(x, order):
    with mpmath.workdps(50):
        expected = float(mpmath.diff(mpmath.sigmoid, x, order))
    found = evaluate(multilinear(LOGISTIC, order), [x, *[1.0] * order], [])[0]
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_report_sets_the_functions_and_defines_those_that_need_it():
    model = lemmus.Model(map={"x": "floor(x) + ceil(x) + round(x) + logistic(x)"})
    result = lemmus.Equilibria(model=model, settings={}, seed=0, equilibria=())
    text = re.sub("<[^>]*>", "", "".join(model_section(result.model)))
    assert "x′=floor(x)+ceil(x)+round(x)+logistic(x)" in text
    assert "logistic(u)=11+exp(−u)" in text
    assert "round(u)=floor(u+0.5)" in text


@pytest.mark.slow
def test_formulas_keep_the_functions_and_latex_sets_them():
    parameters = {"a": 3.4, "c": 0.4, "d": 1.5}
    model = lemmus.Model(map={"x": "floor(a)*round(d)*logistic(c)*x/(1 + x)"}, parameters=parameters)
    formulas = lemmus.formulas(model, solve_for="c")
    (slope,) = formulas.equilibria[0].jacobian[0]
    assert slope.value == pytest.approx(3 * 2 / (1 + math.exp(-0.4)))
    source = tables(formulas)["formulas.tex"].decode().replace(" ", "")
    assert r"\left\lfloor{a}\right\rfloor" in source
    again = graph_of(formulas.parameters, x=slope.expression)
    assert evaluate(again, [0], formulas.parameters.values()) == pytest.approx([slope.value])


@pytest.mark.slow
def test_a_rounded_state_has_no_formulas():
    result = lemmus.formulas(lemmus.Model(map={"x": "round(r*x/(1 + x))"}, parameters={"r": 30}))
    assert result.equilibria == ()
    assert "not smooth" in result.unfinished[0]


def test_formulas_write_ceil_as_a_model_file_does():
    model = lemmus.Model(map={"x": "ceil(b)*c*x/(1 + x)"}, parameters={"b": 1.2, "c": 2})
    result = lemmus.formulas(model, solve_for="c")
    assert result.unfinished == ()
    assert "ceil(b)" in result.equilibria[0].jacobian[0][0].expression
    assert r"\left\lceil{b}\right\rceil" in tables(result)["formulas.tex"].decode().replace(" ", "")
