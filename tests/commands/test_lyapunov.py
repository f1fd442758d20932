"""Lyapunov exponents against closed forms and a plain loop."""

from math import exp, log

import numpy as np
import pytest
from reference import reference_model

import lemmus


@pytest.mark.parametrize("rates", [(0.1, 0.9), (0.9, 0.1)])
@pytest.mark.parametrize("seed", range(3))
def test_the_largest_exponent_is_found_on_either_axis(rates, seed):
    model = lemmus.Model(map={"x": f"{rates[0]}*x", "y": f"{rates[1]}*y"})
    result = lemmus.lyapunov(model, seed=seed)
    assert result.exponents == pytest.approx(np.array([[log(0.9)]]), abs=1e-12)
    assert (result.parameter, result.unfinished) == (None, ())


def test_henon_exponents_sum_to_the_log_determinant_and_one_is_the_first():
    both, one = (lemmus.lyapunov(reference_model("henon"), count=count).exponents[0] for count in (2, 1))
    assert both.sum() == pytest.approx(log(0.3), abs=1e-10)
    assert one[0] == pytest.approx(both[0], abs=1e-10)


def test_a_short_run_equals_a_plain_loop():
    rates, x, total = np.array([2.7, 3.3, 3.9]), 0.1, 0
    for step in range(25):
        total += np.log(np.abs(rates * (1 - 2 * x))) * (step >= 4)
        x = rates * x * (1 - x)
    result = lemmus.lyapunov(reference_model("logistic"), vary={"r": rates}, steps=21, transient=4)
    assert result.exponents[:, 0] == pytest.approx(total / 21, abs=1e-8)


def test_errors_match_the_scatter_between_runs():
    result = lemmus.lyapunov(reference_model("henon"), vary={"a": 1.4 + 1e-12 * np.arange(300)}, steps=20_000)
    assert np.sqrt(np.mean(result.errors**2)) == pytest.approx(result.exponents.std(), rel=0.2)


def test_a_sweep_finishes_where_the_orbit_leaves_the_domain():
    rates = np.linspace(3.5, 4.5, 41)
    result = lemmus.lyapunov(reference_model("logistic"), vary={"r": rates}, steps=2000, transient=100)
    assert np.array_equal(np.isnan(result.exponents[:, 0]), rates > 4)
    assert result.unfinished == (
        "No exponent at 20 values of r from 4.025 to 4.5: the orbit diverges or leaves the domain.",
    )


def test_an_orbit_is_measured_through_its_dips_and_one_started_at_zero_stays_there():
    ricker = reference_model("ricker")
    result = lemmus.lyapunov(ricker, vary={"r": [0.5, 8]})
    size, growth = log(0.3), []
    for _ in range(200_000):
        growth.append(log(abs(1 - 8 * exp(size))))
        size += 8 * (1 - exp(size))
    assert result.exponents[:, 0] == pytest.approx([log(0.5), np.mean(growth)], abs=0.01)
    assert result.unfinished == ()
    assert lemmus.lyapunov(ricker.set(r=8), start=[0]).exponents[0, 0] == pytest.approx(8)


def test_a_superstable_orbit_has_minus_infinity():
    result = lemmus.lyapunov(reference_model("logistic").set(r=2), start=[0.5])
    assert (result.exponents[0, 0], result.errors[0, 0]) == (-np.inf, 0)


def test_a_transient_that_collapses_the_tangent_does_not_spoil_the_exponent():
    capped = lemmus.Model(map={"x": "min(0.5*x + 1, 10)"})
    assert lemmus.lyapunov(capped, start=[100]).exponents[0, 0] == pytest.approx(log(0.5))


@pytest.mark.parametrize("count", [1, 2])
def test_units_do_not_bias_a_short_run(count):
    model = lemmus.Model(map={"x": "2.1*x*(1 - y/L)", "y": "x*L/K"}, parameters={"K": 1, "L": 1})
    runs = [
        lemmus.lyapunov(model.set(K=k, L=m), start=[0.3 * k, 0.2 * m], steps=200, transient=0, count=count)
        for k, m in [(1, 1), (1e6, 1e-6)]
    ]
    assert runs[0].exponents == pytest.approx(runs[1].exponents, abs=1e-9)
    assert runs[0].errors == pytest.approx(runs[1].errors, abs=1e-9)


def test_threads_change_nothing_and_progress_reaches_the_end():
    model, fractions = reference_model("predator-survival-ricker"), []
    settings = {"vary": {"beta": np.linspace(0.05, 2.2, 200)}, "steps": 5000, "count": 2}
    one = lemmus.lyapunov(model, threads=1, progress=lambda stage, done: fractions.append(done), **settings)
    assert np.array_equal(one.exponents, lemmus.lyapunov(model, threads=3, **settings).exponents)
    assert fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"count": 3}, "count"),
        ({"steps": 0}, "steps"),
        ({"steps": 10**15}, "steps"),
        ({"transient": -1}, "transient"),
        ({"vary": {"c": [1]}}, "'c'"),
        ({"vary": {"a": [1], "b": [1]}}, "one parameter"),
        ({"vary": [1, 2]}, "one parameter"),
        ({"vary": {"a": []}}, "vary, a"),
        ({"vary": {"a": ["1"]}}, "vary, a"),
        ({"vary": {"a": [[1], [1, 2]]}}, "vary, a"),
        ({"vary": {"a": range(10**12)}}, "too many"),
        ({"vary": {"a": [1, np.inf]}}, "inf is not finite"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(lemmus.InputError, match=message):
        lemmus.lyapunov(reference_model("henon"), **arguments)


def test_impossible_vital_rates_and_a_range_in_place_of_values_get_a_warning():
    model = lemmus.Model(
        populations={"x": {"classes": 2, "fecundity": "exp(-x)", "survival": "P"}}, parameters={"P": 1}
    )
    with pytest.warns(UserWarning, match="describes no population") as caught:
        lemmus.lyapunov(model, vary={"P": [0.5, 1.5, 0.7]}, steps=10, transient=0)
    with pytest.warns(UserWarning, match="two values, and not as a range") as more:
        lemmus.lyapunov(model, vary={"P": (0.5, 0.7)}, steps=10, transient=0)
    assert [warning.filename for warning in (*caught, *more)] == [__file__] * 2
