import math

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lemmus import InputError, Model
from lemmus.model.evaluate import evaluate
from lemmus.model.language.parser import MAX_NESTING
from lemmus.model.model import system_of


def value(expression, x=3.0, let=None, **parameters):
    system = system_of(Model(map={"x": expression}, parameters=parameters, let=let))
    return evaluate(system.graph, [x], system.values)[0]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x", 0.125),
        ("2^-1*x", 1.5),
        ("x - 2 - 1", 0),
        ("x/2/3", 0.5),
        ("1 + 2*x", 7),
        ("x - -+x", 6),
        (".5e1 + 2. + 1E-1*x", 7.3),
        ("exp(x) + log(x) + sqrt(x)", math.exp(3) + math.log(3) + math.sqrt(3)),
        ("log1p(x) - expm1(x)", math.log(4) - math.exp(3) + 1),
        ("sin(x) + 2*cos(x) + 4*tanh(x)", math.sin(3) + 2 * math.cos(3) + 4 * math.tanh(3)),
        ("abs(1 - x) + min(5, x, 4) + max(x, 7)", 12),
        ("ricker(x)", math.exp(-3)),
        ("beverton_holt(x)", 0.25),
        ("hassell(x, 2)", 1 / 16),
        ("deriso_schnute(x, -1)", 0.25),
        ("deriso_schnute(x, 0)", math.exp(-3)),
        ("where(x > 3, log(-x), 2)", 2),
        ("x\n  + 1", 4),
        ("2×x − 1 – x·x + 6÷x", -2),
        ("-x² + 10⁻³ + (x + 1)¹⁰", 4**10 - 8.999),
        ("1e−1\u00a0*\u200bx", 0.3),
    ],
)
def test_an_expression_has_its_mathematical_value(expression, expected):
    assert value(expression) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("signs", "truth"),
    [("<", "100"), ("<= ≤", "110"), (">", "001"), (">= ≥", "011"), ("==", "010"), ("!= ≠", "101")],
)
def test_comparisons_hold_below_at_and_above_the_bound(signs, truth):
    for sign in signs.split():
        assert "".join(f"{value(f'where(x {sign} 1 + 1, 1, 0)', x):.0f}" for x in (1, 2, 3)) == truth


@pytest.mark.parametrize("gamma", [1e-300, -1e-17, 1e-9, -1e-5, 0.2])
def test_deriso_schnute_is_accurate_near_the_ricker_limit(gamma):
    with mpmath.workdps(400):
        expected = float((1 - 3 * mpmath.mpf(gamma)) ** (1 / mpmath.mpf(gamma)))
    assert value("deriso_schnute(x, g)", g=gamma) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("name", ["beta", "lambda", "E", "I", "e", "t", "β", "self", "exp", "nan", "inf", "if", "密度"])
def test_any_identifier_is_the_users(name):
    assert value(f"{name}·exp(x)", 0.0, **{name: 7}) == 7


def test_forms_of_a_letter_are_one_name_unless_both_are_defined():
    assert value("\u00b5 + k₁", μ=2, k1=5) == 7
    phis = {"\u03d5": 5, "\u03c6": 2}
    assert value("\u03d5 - \u03c6", **phis) == 3


def test_a_long_sum_does_not_overflow_the_stack():
    assert value(" + ".join(f"{k}*x" for k in range(5000))) == 3 * sum(range(5000))


def test_a_long_let_chain_works_in_any_order():
    chain = {f"a{k}": f"a{k + 1} + 1" for k in range(5000)} | {"a5000": "x"}
    assert value("a0", let=chain) == 5003


@pytest.mark.parametrize(("opening", "closing"), [("(", ")"), ("abs(", ")"), ("+", ""), ("x^", "")])
def test_nesting_works_up_to_the_limit_and_is_refused_past_it(opening, closing):
    assert value(opening * MAX_NESTING + "x" + closing * MAX_NESTING, 1.0) == 1
    with pytest.raises(InputError, match="nested more than 100"):
        value(opening * (MAX_NESTING + 1) + "x" + closing * (MAX_NESTING + 1))


@pytest.mark.parametrize(
    ("expression", "message", "marked"),
    [
        ("1 + 2x", "'*' is missing", "2x"),
        ("F(1-x)", "'*' is missing", "F"),
        ("(1-x)(1+x)", "'*' is missing", ")("),
        ("F x", "'*' is missing", "F x"),
        ("Fx", "write F*x", "Fx"),
        ("Fexp(x)", "write F*exp", "Fexp"),
        ("f*x", "Did you mean 'F'?", "f"),
        ("beta*x", "Did you mean 'β'?", "beta"),
        ("epx(x)", "Did you mean 'exp'?", "epx"),
        ("ln(x)", "Write log(x)", "ln"),
        ("e^x", "Write exp(x)", "e"),
        ("hassell(x)", "hassell(x, beta)", "hassell"),
        ("exp(x, 1)", "cannot take 2", "exp"),
        ("exp(x", "never closed", "("),
        ("x)", "closes nothing", ")"),
        ("x */ 2", "missing before", "/"),
        ("0,5*x", "decimals", ","),
        ("0 < x <= 1", "chained", "<="),
        ("exp[x]", "round brackets", "["),
        ("x²^3", "Add brackets", "^"),
        ("x.real", "no meaning", "."),
        ("__import__(x)", "unknown function", "__import__"),
        ("9^9^9^9", "no finite value", "^"),
        ("x + 1e999", "no finite value", "1e999"),
        ("x + log(-1)", "no finite value", "log"),
    ],
)
def test_a_faulty_expression_is_explained_and_marked(expression, message, marked):
    with pytest.raises(InputError) as error:
        value(expression, F=2, β=1)
    first, line, carets = str(error.value).split("\n")
    assert first.startswith("[map] x: ")
    assert message in first
    assert line[carets.index("^") : len(carets)] == marked


def test_a_circular_let_is_named_in_order_even_if_unused():
    with pytest.raises(InputError, match="circular: a -> b -> c -> a"):
        value("x", let={"a": "b", "b": "1 + c", "c": "2*a"})


def joined(parts):
    binary = st.tuples(parts, st.sampled_from(["+", "-", "*"]), parts).map(" ".join)
    return binary | parts.map("-{}".format) | parts.map("({})".format) | parts.map("({})**2".format)


@settings(derandomize=True, deadline=None)
@given(st.recursive(st.sampled_from(["x", "1", "2", "x**2", "3/x"]), joined, max_leaves=8))
def test_precedence_is_that_of_python(expression):
    assert value(expression, 2.0) == pytest.approx(eval(expression, {"x": 2.0}), rel=1e-12)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("x12e.+-*/^(),<= ²·β\n", max_size=12) | st.text(max_size=6))
def test_any_text_is_a_model_or_an_input_error(expression):
    try:
        assert Model(map={"x": expression}).states == ("x",)
    except InputError as error:
        assert "^" in str(error).split("\n")[-1]
