import itertools

import numpy as np
import pytest
from curves import model, rescaled
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reference import claims, model_of, reference_model

import lemmus
from lemmus.bifurcation.jury import characteristic_polynomial, jury_conditions


def states(of):
    return [e.points[0].tolist() for e in lemmus.equilibria(of).equilibria]


@pytest.mark.parametrize("claim", claims("equilibrium"))
def test_reference_equilibria_are_found_with_their_stability(claim):
    result = lemmus.equilibria(model_of(claim))
    (found,) = (e for e in result.equilibria if np.allclose(e.points[0], claim["state"], rtol=1e-9, atol=0))
    assert found.stable == claim["stable"] == all(condition.holds for condition in found.jury)
    if "spectral_radius" in claim:
        assert abs(found.multipliers[0]) == pytest.approx(claim["spectral_radius"], rel=1e-8)
    assert not result.unfinished


def test_extinction_the_prey_alone_and_coexistence_are_all_found():
    found = lemmus.equilibria(reference_model("predator-survival-ricker").set(beta=0.8)).equilibria
    assert [(e.absent, e.stable) for e in found] == [
        (("x1", "x2", "y1", "y2"), False),
        (("y1", "y2"), False),
        ((), True),
    ]


@pytest.mark.parametrize("equation", ["x + 1 + x^2", "x + exp(-x)", "x + 1/(1 + x^2)", "x + 1"])
@pytest.mark.parametrize("domain", ["real", "nonnegative"])
def test_a_map_with_no_equilibrium_gives_none(equation, domain):
    assert states(model(domain, x=equation)) == []


def test_every_subset_of_five_competitors_has_its_equilibrium():
    names = "abcde"
    community = model(**{n: f"2*{n}/(1 + 0.9*{n} + 0.1*(a + b + c + d + e))" for n in names})
    expected = sorted(
        [present / (0.9 + 0.1 * sum(subset)) for present in subset] for subset in itertools.product((0, 1), repeat=5)
    )
    assert np.array(sorted(np.round(states(community), 12).tolist())) == pytest.approx(np.array(expected))


def test_an_allee_threshold_nine_decades_below_the_capacity_is_found():
    assert states(model(x="x*exp((1 - x/1e7)*(x - 0.01)/(x + 1))")) == [
        [0],
        [pytest.approx(0.01)],
        [pytest.approx(1e7)],
    ]


def test_two_sexes_that_need_each_other_are_found_together():
    sexes = model(f="0.5*f + 3*f*m/(1 + f + m)*exp(-0.1*f)", m="0.5*m + 3*f*m/(1 + f + m)*exp(-0.1*f)")
    assert [e.stable for e in lemmus.equilibria(sexes).equilibria] == [True, False, True]


def test_negative_equilibria_are_found_only_in_the_real_domain():
    assert states(model("real", x="x^3")) == [[0], [pytest.approx(-1)], [pytest.approx(1)]]
    assert states(model(x="x^3")) == [[0], [pytest.approx(1)]]


def test_a_class_that_a_harvest_empties_is_found_at_exactly_zero():
    assert states(model(x="1 + 0.5*x + y", y="max(0, 0.2*x - 1)"))[0] == [pytest.approx(2), 0]


@pytest.mark.parametrize("at_threshold", [reference_model("logistic").set(r=1), model("real", x="x + (x - 1)^2")])
def test_a_double_root_is_one_equilibrium_whose_stability_is_undecided(at_threshold):
    (only,) = lemmus.equilibria(at_threshold).equilibria
    assert only.stable is None
    assert "does not decide" in only.note


def test_infinitely_many_equilibria_are_said_to_be_unfinished():
    assert lemmus.equilibria(model("real", x="x + 0.1*sin(x)")).unfinished


@pytest.mark.parametrize("factors", [(1e6, 1e6, 1e6), (1e-6, 1e9, 1.0)])
def test_equilibria_do_not_depend_on_units(factors):
    beetles = reference_model("lpa")
    assert np.array(states(rescaled(beetles, factors))) == pytest.approx(np.array(states(beetles)) * factors, rel=1e-10)


def test_the_jury_conditions_of_two_states_are_the_textbook_ones():
    trace, determinant = 0.3, -0.4
    values = [condition.value for condition in jury_conditions(np.roots([1, -trace, determinant]).astype(complex))]
    assert values == pytest.approx([1 - trace + determinant, 1 + trace + determinant, 1 - abs(determinant)])


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(1, 12), st.floats(0.5, 1.5), st.integers(0, 10**6))
def test_the_jury_conditions_hold_exactly_when_the_multipliers_are_inside(size, radius, seed):
    assume(abs(radius - 1) > 1e-6)
    roots = np.linalg.eigvals(np.random.default_rng(seed).standard_normal((size, size))).astype(complex)
    roots *= radius / np.abs(roots).max()
    assert all(condition.holds for condition in jury_conditions(roots)) == (radius < 1)


def test_the_characteristic_polynomial_keeps_its_digits_at_high_degree():
    roots = 0.99 * np.exp(2j * np.pi * np.arange(200) / 200)
    assert characteristic_polynomial(roots) == pytest.approx([1, *[0] * 199, -(0.99**200)], abs=1e-11)


def test_an_origin_that_states_of_either_sign_surround_is_found_once():
    spiral = lemmus.Model(
        map={"x": "g*(cos(1)*x - sin(1)*y)", "y": "g*(sin(1)*x + cos(1)*y)"},
        let={"r": "sqrt(x^2 + y^2)", "g": "1 - 0.3*tanh(100*(r - 1)*(r - 1.02)*(r - 1.04))"},
        domain="real",
    )
    result = lemmus.equilibria(spiral)
    assert [equilibrium.points.tolist() for equilibrium in result.equilibria] == [[[0, 0]]]
    assert not result.unfinished


def test_a_rare_population_that_runs_short_of_males_declines_whatever_the_slopes_at_an_even_ratio():
    births = "0.75*min(4*m, f)"
    model = lemmus.Model(map={"m": f"0.1*{births}/(1 + f) + 0.1*m", "f": f"0.9*{births}/(1 + f) + 0.7*f"})
    origin = lemmus.equilibria(model).equilibria[0]
    assert origin.stable
    assert abs(origin.multipliers[0]) == pytest.approx(0.7)
