"""Long-run means and their maxima, against closed forms and plain iteration."""

import json
import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import lemmus
from lemmus.model.averages import chosen_average
from lemmus.model.writing import model_file
from lemmus.present.terminal import summary

RICKER = lemmus.Model(
    let={"s": "(1 - h)*x"},
    map={"x": "s*exp(r*(1 - s))"},
    parameters={"r": 3.0, "h": 0.5},
    outputs={"yield": "h*x", "left": "s"},
)
QUOTA = lemmus.Model(
    let={"R": "x*exp(r*(1 - x))"},
    map={"x": "max(R - Q, 0)"},
    parameters={"r": 2.6, "Q": 0.1},
    outputs={"yield": "min(Q, R)"},
)
STAGES = lemmus.Model(
    let={"b": "(1 - h)*x2"},
    map={"x1": "0.1*x1 + 20*exp(-(x1 + b))*b", "x2": "0.9*x1 + 0.1*b"},
    parameters={"h": 0.5},
    outputs={"yield": "h*x2"},
)


@cache
def best(model, name, parameter, low, high):
    return lemmus.analyze(model, vary={parameter: (low, high)}, maximize=name)


def text(result):
    return " ".join(summary(result).split())


def left(h, r=3.0):
    """The mean after the harvest on any attractor, since the logarithm of growth averages to 0."""
    return 1 + np.log(1 - h) / r


@pytest.mark.parametrize(("h", "kind"), [(0.8, "equilibrium"), (0.5, "cycle"), (0.05, "chaotic")])
def test_the_means_of_an_orbit_balance_its_growth(h, kind):
    attractor = lemmus.orbit(RICKER.set(h=h)).attractor
    assert attractor.type == kind
    assert (attractor.mean_errors is None) == (kind != "chaotic")
    expected = {"x": left(h) / (1 - h), "yield": h * left(h) / (1 - h), "left": left(h)}
    assert attractor.means == pytest.approx(expected, rel=1e-5 if kind == "chaotic" else 1e-10)


def test_the_error_of_a_chaotic_mean_covers_the_truth():
    model = lemmus.Model(map={"x": "1 - 1.99999999*x^2"}, parameters={}, domain="real", outputs={"square": "x^2"})
    attractor = lemmus.orbit(model, start=[0.3]).attractor
    assert 1e-4 < attractor.mean_errors["square"] < 2e-3
    assert abs(attractor.means["square"] - 0.5) < 4 * attractor.mean_errors["square"]


def test_each_coexisting_attractor_has_the_mean_of_its_total():
    result = lemmus.attractors(lemmus.load("ricker-fecundity").set(F=10), grid=None)
    assert len(result.attractors) == 2
    for attractor in result.attractors:
        assert attractor.means["x"] == pytest.approx(attractor.points.sum(axis=1).mean())
    assert len(result.to_pandas("means")) == 6


def test_an_orbit_that_diverges_has_no_mean():
    assert lemmus.orbit(lemmus.Model(map={"x": "2*x"}), start=[1]).attractor.means is None


def test_each_mean_of_an_analysis_belongs_to_the_value_where_it_was_found():
    result = best(RICKER, "x", "h", 0, 0.99)
    found = [a for holder in (*result.regimes, *result.samples) for a in holder.attractors if a.type != "extinction"]
    assert {"equilibrium", "cycle", "chaotic"} <= {a.type for a in found}
    for a in found:
        if a.means:
            tolerance = 5 * a.mean_errors["left"] + 1e-4 if a.mean_errors else 1e-7
            assert a.means["left"] == pytest.approx(left(a.found_at), abs=tolerance)


def test_a_mean_that_rises_with_mortality_is_told_with_its_census():
    result = best(RICKER, "x", "h", 0, 0.99)
    (optimum,), (effect,) = result.optima, result.hydra_effects
    assert (optimum.value, optimum.mean) == pytest.approx((1 - math.exp(-2), math.exp(2) / 3), rel=1e-7)
    assert (effect.name, effect.end) == ("x", pytest.approx(optimum.value, abs=1e-3))
    assert "census at the start of each step" in text(result)
    (collapse,) = optimum.collapses
    assert (collapse.cause, collapse.value) == ("branch-point", pytest.approx(1 - math.exp(-3)))


def test_a_mean_that_rises_with_growth_is_no_hydra_effect_and_its_best_is_at_the_end():
    result = best(RICKER, "x", "r", 1, 2)
    assert not result.hydra_effects
    assert (result.optima[0].value, result.optima[0].limit) == (2, "range")


def test_the_best_yield_on_a_cycle_beats_the_unstable_equilibrium():
    def loss(h):
        x1, x2, seen = 1.0, 1.0, []
        for _ in range(600):
            x1, x2 = 0.1 * x1 + 20 * math.exp(-x1 - (1 - h) * x2) * (1 - h) * x2, 0.9 * x1 + 0.1 * (1 - h) * x2
            seen.append(h * x2)
        return -sum(seen[-2:]) / 2

    plain = minimize_scalar(loss, bounds=(0.7, 0.9), options={"xatol": 1e-9})
    result = best(STAGES, "yield", "h", 0, 0.99)
    cycle, textbook = result.optima
    assert (cycle.period, cycle.value, cycle.mean) == (2, pytest.approx(plain.x), pytest.approx(-plain.fun))
    assert (textbook.period, textbook.stable) == (1, False)
    assert textbook.others[0].means["yield"] == pytest.approx(-loss(textbook.value))
    assert "best equilibrium, is unstable" in text(result)


def test_the_best_quota_is_at_the_fold_beside_extinction():
    result = best(QUOTA, "yield", "Q", 1.3, 1.8)
    (optimum,) = result.optima
    surplus = minimize_scalar(lambda x: x - x * math.exp(2.6 * (1 - x)), bounds=(0, 1))
    assert (optimum.value, optimum.limit) == (pytest.approx(-surplus.fun), "stability")
    assert [(a.type, a.means["yield"]) for a in optimum.others] == [("extinction", 0)]
    assert (optimum.collapses[0].cause, optimum.collapses[0].distance) == ("fold", 0)
    assert "coexists with a worse outcome" in text(result)


@pytest.mark.slow
def test_a_crisis_ends_the_population_long_before_the_fold():
    def grown(x, quota):
        return x * math.exp(2.6 * (1 - x)) - quota

    def clearance(quota):
        """From the lowest point of the chaos to the threshold below which the population dies out."""
        return grown(grown(1 / 2.6, quota), quota) - brentq(lambda x: grown(x, quota) - x, 0, 0.3)

    collapse = best(QUOTA, "x", "Q", 0, 1.8).optima[0].collapses[0]
    assert collapse.cause == "crisis"
    assert collapse.start <= brentq(clearance, 0.1, 0.5) <= collapse.end
    assert collapse.fold == pytest.approx(1.55493, rel=1e-5)


@pytest.mark.slow
def test_the_best_value_may_lie_in_chaos():
    optimum = best(RICKER, "left", "r", 3.4, 3.7).optima[0]
    assert (optimum.type, optimum.solved, optimum.limit) == ("chaotic", False, "range")
    assert optimum.mean == pytest.approx(left(0.5, optimum.value), rel=1e-5)


def test_the_loss_of_a_predator_comes_before_that_of_its_prey():
    equations = {"x": "x*exp(1.5*(1 - x) - y - h)", "y": "1.6*x*(1 - exp(-y))"}
    model = lemmus.Model(map=equations, parameters={"h": 0.1})
    losses = [(c.outcome, c.lost, c.value) for c in best(model, "y", "h", 0, 1.8).optima[0].collapses]
    assert losses == [("species-lost", ("y",), pytest.approx(0.5625)), ("extinction", ("x",), pytest.approx(1.5))]


def test_the_fishery_has_the_yield_of_its_recruits():
    age = np.arange(1, 11)
    weight, selected = (1 - np.exp(-0.3 * age)) ** 3, 1 / (1 + np.exp(-(age - 3) / 0.5))

    def loss(F):
        deaths = 0.2 + F * selected
        alive = np.cumprod([1, *np.exp(-deaths[:-1])])
        alive[-1] /= 1 - np.exp(-deaths[-1])
        spawners = (alive * weight)[3:].sum()
        recruits = (4 * spawners - 1) / (0.004 * spawners)
        return -recruits * (alive * weight * F * selected / deaths * (1 - np.exp(-deaths))).sum()

    plain = minimize_scalar(loss, bounds=(0, 0.7), options={"xatol": 1e-9})
    (optimum,) = best(lemmus.load("fishery"), "yield", "F", 0, 1).optima
    assert (optimum.value, optimum.mean) == pytest.approx((plain.x, -plain.fun))


def test_optima_are_saved_drawn_and_reported(tmp_path):
    result = best(STAGES, "yield", "h", 0, 0.99)
    result.save(tmp_path)
    reopened = lemmus.load_result(tmp_path)
    assert text(reopened) == text(result)
    assert {"value", "mean", "type", "period", "stable"} <= set(
        json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))["optima"][0]
    )
    assert reopened.to_pandas("optima")["stable"].tolist() == [True, False]
    assert "long-run mean" in reopened.plot()[2].get_ylabel()
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The outputs of a step" in report
    assert "--maximize yield" in report


def test_a_chart_has_the_mean_of_each_cell_and_keeps_it(tmp_path):
    options = {"vary": {"h": (0, 0.99), "r": (1, 3.4)}, "grid": (12, 8), "curves": False, "store": tmp_path / "tiles"}
    result = lemmus.chart(RICKER, mean="left", **options)
    expected = np.maximum(left(result.x, result.y[:, None]), 0)
    assert (result.cells.outcome == lemmus.Outcome.CHAOTIC).any()
    assert result.cells.mean == pytest.approx(expected, abs=2e-3)
    assert np.array_equal(lemmus.chart(RICKER, mean="left", **options).cells.mean, result.cells.mean)
    for other in ("x", None):
        with pytest.raises(lemmus.InputError, match="The mean is left there"):
            lemmus.chart(RICKER, mean=other, **options)
    result.save(tmp_path / "saved")
    assert np.array_equal(lemmus.load_result(tmp_path / "saved").to_xarray()["mean"], result.cells.mean)


@pytest.mark.parametrize("name", ["x", "x2+x1", "total"])
def test_a_total_may_be_named_in_several_ways(name):
    assert chosen_average(STAGES, name, "maximize")[1] == "x1 + x2"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maximize": "yeild"}, "Did you mean 'yield'"),
        ({"maximize": "h"}, "is a parameter"),
        ({"maximize": "s"}, r"under \[outputs\]"),
        ({"maximize": ""}, "no output, state or total"),
        ({"maximize": 3}, "is no name"),
        ({"maximize": "x", "regimes": False}, "Leave out --no-regimes"),
    ],
)
def test_what_cannot_be_maximized_is_refused_with_a_remedy(options, message):
    with pytest.raises(lemmus.InputError, match=message):
        lemmus.analyze(RICKER, vary={"h": (0, 1)}, **options)


@pytest.mark.parametrize(("outputs", "message"), [({"x": "2*x"}, "mean of its own"), ({"c": "hh*x"}, "unknown name")])
def test_a_faulty_output_is_refused(outputs, message):
    with pytest.raises(lemmus.InputError, match=message):
        lemmus.Model(map={"x": "h*x"}, parameters={"h": 0.5}, outputs=outputs)


def test_outputs_are_written_to_a_model_file(tmp_path):
    (tmp_path / "model.toml").write_text(model_file(RICKER), encoding="utf-8")
    assert lemmus.load(tmp_path / "model.toml") == RICKER
