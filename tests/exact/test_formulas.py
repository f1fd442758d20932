import json
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import lemmus
from lemmus.child import ChildProcess, Stopped
from lemmus.exact.formulas import jury, steps
from lemmus.exact.formulas.checks import Checks
from lemmus.exact.formulas.factoring import factors
from lemmus.exact.formulas.notation import latex_name, unused
from lemmus.exact.formulas.reading import read
from lemmus.exact.formulas.samples import Unchecked
from lemmus.exact.formulas.threshold_checks import checked_threshold

RICKER = lemmus.load("ricker-fecundity")


def model(equations, domain="nonnegative", **parameters):
    return lemmus.Model(map=equations, parameters=parameters, domain=domain)


@cache
def ricker():
    return lemmus.formulas(RICKER)


def same(formula, text):
    return sympy.simplify(formula.sympy - read(text)) == 0


def by_type(result):
    return {threshold.type: threshold for threshold in reversed(result.thresholds)}


def test_two_ricker_classes_have_the_known_formulas():
    result, found = ricker(), by_type(ricker())
    assert (result.parameter, result.unfinished) == ("F", ())
    assert same(result.net_reproductive_rates["x"], "F*(1 + P)")
    assert same(result.equilibria[1].jacobian[0][0], "(1 - x)/(1 + P)")
    assert same(found["branch-point"], "1/(1 + P)")
    assert [c.expression for c in found["neimark-sacker"].conditions] == ["2*P - 1"]
    assert [c.expression for c in found["flip"].stability] == ["1 - 2*P"]
    assert (found["flip"].changes_stability, found["neimark-sacker"].changes_stability) == (False, True)
    assert found["neimark-sacker"].value == pytest.approx(math.exp(2.8 / 0.9) / 1.9)


def test_saving_writes_latex_and_no_figure(tmp_path):
    names = [path.name for path in ricker().save(tmp_path)]
    assert names == ["result.json", "formulas.tex", "thresholds.csv", "report.html"]
    assert r"F &= \frac{\exp\left(\frac{2}{1 - P}\right)}{1 + P}" in (tmp_path / "formulas.tex").read_text()
    saved = json.loads((tmp_path / "result.json").read_text())["equilibria"][1]["polynomial"]
    assert lemmus.Formula(**saved) == ricker().equilibria[1].polynomial
    with pytest.raises(lemmus.InputError, match="no figure"):
        ricker().plot()


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        (model({"x": "r*x*(1 - x)"}, r=2.8), {"branch-point": "1", "flip": "3"}),
        (
            model({"x": "1 - a*x^2 + b*y", "y": "x"}, "real", a=1.4, b=0.3),
            {"fold": "-(1 - b)^2/4", "flip": "3*(1 - b)^2/4"},
        ),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                (model({"x": "x*exp(r*(1 - x))"}, r=1.5), {"branch-point": "0", "flip": "2"}),
                (model({"x": "r*x*(1 - x)"}, "real", r=2.8), {"branch-point": "1", "flip": "-1"}),
                (model({"N": "R*N/(1 + (a*N)^b)"}, R=9, a=1e-6, b=4), {"branch-point": "1", "flip": "b/(b - 2)"}),
                (model({"N": "R*N/(1 + N/K)^3"}, R=9, K=1e6), {"branch-point": "1", "flip": "27"}),
                (model({"x": "R*x^2/(A + x^2)"}, R=5, A=1), {"fold": "2*sqrt(A)"}),
            ]
        ),
    ],
)
def test_textbook_maps_have_their_thresholds(system, expected):
    found = lemmus.formulas(system).thresholds
    assert {threshold.type for threshold in found} == expected.keys()
    for kind, text in expected.items():
        assert any(threshold.type == kind and same(threshold, text) for threshold in found)


def test_a_shape_of_zero_gives_rickers_values():
    result = lemmus.formulas(lemmus.load("deriso-fecundity").set(gamma=0))
    assert result.unfinished == ()
    assert result.equilibria[1].solutions[0].state["x"].value == pytest.approx(math.log(19))
    assert by_type(result)["neimark-sacker"].value == pytest.approx(by_type(ricker())["neimark-sacker"].value)


def test_the_users_names_are_plain_and_ours_are_other_ones():
    equations = {"S": "lambda*exp(-β*S - N*I)*(a1*S + z*I)", "I": "E*S"}
    result = lemmus.formulas(model(equations, **{"lambda": 10, "E": 0.7, "β": 0.3, "N": 0.2, "z": 1, "a1": 1}))
    assert result.unfinished == ()
    assert {*result.densities, result.variable, *result.equilibria[1].coefficients} == {"zz", "w", "aa1", "aa2"}
    assert by_type(result)["branch-point"].sympy == 1 / (sympy.Symbol("E") * sympy.Symbol("z") + sympy.Symbol("a1"))


@pytest.mark.parametrize(
    ("name", "latex"),
    [("mu1", r"\mu_{1}"), ("β₂", r"\beta_{2}"), ("c_el", r"c_{\mathrm{el}}"), ("_x_", r"\mathrm{\_x\_}"), ("E", "E")],
)
def test_names_in_latex(name, latex):
    assert latex_name(name) == latex


def test_a_name_that_looks_the_same_is_taken():
    assert unused("lambda", ["λ"]) != "lambda"


@pytest.mark.slow
def test_a_predators_rate_depends_on_its_prey_and_its_equilibrium_is_reduced():
    result = lemmus.formulas(lemmus.load("predator-survival-ricker"), solve_for="P")
    assert same(result.net_reproductive_rates["y"], "G2*Q*(1 - exp(-beta*x))")
    assert [len(s.equations) for s in result.equilibria[-1].solutions] == [1]
    assert [t.changes_stability for t in result.thresholds] == [True, True, False]


@pytest.mark.slow
def test_a_pole_of_the_map_is_no_threshold():
    result = lemmus.formulas(model({"x": "f*y/(1 + (x + y)/K)", "y": "p*x + s*y"}, f=10, p=0.7, s=0.3, K=1000))
    assert result.unfinished == ()
    assert same(result.equilibria[1].solutions[0].state["z"], "K*(f*p/(1 - s) - 1)")


def test_a_threshold_without_a_closed_form_is_given_as_an_equation():
    result = lemmus.formulas(lemmus.load("ricker-survival"), solve_for="F")
    (implicit,) = result.implicit_thresholds
    at = result.parameters | {"P": math.exp(2 * 26 / 25) / 25, "F": 25}
    assert float(implicit.equation.sympy.subs({sympy.Symbol(k): v for k, v in at.items()})) == pytest.approx(0)
    assert any("no closed form for F" in reason for reason in result.unfinished)


def test_wrong_formulas_and_neutral_saddles_are_withheld():
    checks, right = Checks(RICKER, ricker().densities, 0), by_type(ricker())["neimark-sacker"]
    assert checked_threshold(checks, right, "F", (), False) == right
    for wrong in (replace(right, expression=f"1.001*{right.expression}"), replace(right, conditions=())):
        with pytest.raises(Unchecked, match="disagreed"):
            checked_threshold(checks, wrong, "F", (), False)
    assert checked_threshold(checks, replace(right, stability=(right.cosine,)), "F", (), False).stability is None
    with pytest.raises(Unchecked, match="disagreed"):
        checks.jacobian(ricker().equilibria[0].jacobian, ())
    solution = ricker().equilibria[1].solutions[0]
    with pytest.raises(Unchecked, match="disagreed"):
        checks.solution(replace(solution, state={**solution.state, "x2": solution.state["x1"]}), (), True)


def test_a_kink_is_said_plainly():
    assert steps.densities(model({"x": "max(0, r*x*(1 - x))"}, r=2)) is None
    assert steps.densities(model({"x": "max(0, r)*x*(1 - x)"}, r=2)) == {}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"solve_for": "G"}, "unknown parameter"), ({"solve_for": "x1"}, "a state")]
    + [({"time_limit": limit}, "time_limit") for limit in (0, math.nan, "5", True)],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(lemmus.InputError, match=message):
        lemmus.formulas(RICKER, **arguments)


def test_a_step_past_its_limit_is_killed_and_the_next_one_runs():
    with ChildProcess("time", 0.5) as worker:
        child = worker._child
        with pytest.raises(Stopped, match=r"time limit of 0\.5 s"):
            worker.call("sleep", 600)
        assert child.poll() is not None
        assert worker.call("time") > 0


def test_ctrl_c_leaves_no_child():
    with pytest.raises(KeyboardInterrupt), ChildProcess("os", 60) as worker:
        child = worker._child
        assert worker.call("getpid") != os.getpid()
        raise KeyboardInterrupt
    assert child.poll() is not None


def test_a_child_at_work_ends_when_its_parent_is_gone():
    with ChildProcess("time", 60) as worker, ThreadPoolExecutor() as pool:
        worker.call("time")
        child = worker._child
        sleeping = pool.submit(worker.call, "sleep", 600)
        child.stdin.close()
        assert child.wait(30) == 0
        assert sleeping.exception()


@pytest.mark.slow
def test_it_runs_in_a_thread_of_a_script_without_a_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import threading, lemmus\n"
        "job = threading.Thread(target=lambda: print(len(lemmus.formulas(lemmus.load('logistic')).thresholds)))\n"
        "job.start()\n"
        "job.join()\n"
    )
    assert subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout == "2\n"


TERMS = st.tuples(st.integers(-3, 3), *[st.integers(0, 2)] * 3)
POLYNOMIALS = st.lists(TERMS, min_size=1, max_size=3).map(
    lambda terms: sum(c * sympy.prod(map(pow, sympy.symbols("a b c"), powers)) for c, *powers in terms)
)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(POLYNOMIALS, POLYNOMIALS)
def test_factors_are_those_of_sympy(first, second):
    product = sympy.expand(first * second)
    number, found = factors(product)
    assert sympy.expand(number * sympy.prod(base**power for base, power in found)) == product
    assert sorted(power for _, power in found) == sorted(power for _, power in sympy.factor_list(product)[1])


@pytest.mark.parametrize("roots", [(2, 3), (2, 3, -5), (2, 3, -5, 7), (2, 3, -5, 7, -11)])
def test_the_pair_test_is_the_product_over_pairs(roots):
    row = sympy.Poly(sympy.prod(sympy.Symbol("z") - r for r in roots)).all_coeffs()
    assert jury.pair_test(row) == math.prod(1 - r * s for k, r in enumerate(roots) for s in roots[:k])


@pytest.mark.slow
def test_a_condition_keeps_its_sign_at_a_shape_of_zero():
    result = lemmus.formulas(lemmus.load("deriso-survival").set(gamma=0, alpha2=3), solve_for="F")
    assert by_type(result)["flip"].value == pytest.approx(3)


def test_a_sum_that_collapses_to_a_square_can_be_a_factor_of_another_sum():
    x, y = sympy.symbols("x y")
    square = (x + y) ** 2 + (x - y) ** 2 - 2 * y**2
    assert factors(square * y + y**2) == factors(y * (2 * x**2 + y))
