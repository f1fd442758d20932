"""Weighted totals that a map conserves."""

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import lemmus
from lemmus import Model
from lemmus.model.evaluate import evaluate
from lemmus.model.model import system_of
from lemmus.model.transformations.totals import holding_totals, onto_totals
from lemmus.present.terminal import summary

SIS = Model(
    map={"S": "S - new + g*I", "I": "I + new - g*I - mu*I"},
    let={"new": "beta*S*I/(S + I)"},
    parameters={"beta": 0.5, "g": 0.2, "mu": 0},
    initial={"S": 99, "I": 1},
)
# Each unit of biomass B binds q units of the nutrient N.
NUTRIENT = Model(
    map={"N": "N - uptake + q*m*B", "B": "B + uptake/q - m*B"},
    let={"uptake": "N*(1 - exp(-B))"},
    parameters={"q": 0.137, "m": 0.3},
    initial={"N": 5, "B": 2},
)
# Enzyme and substrate share the complex C.
ENZYME = Model(
    map={"E": "E - bound + C/4", "S": "S - bound + C/4", "C": "C + bound - C/4"},
    let={"bound": "E*S/(1 + E + S)"},
    initial={"E": 1, "S": 8, "C": 2},
)
EPIDEMIC = Model(
    map={"S": "S*exp(-beta*I)", "I": "S*(1 - exp(-beta*I)) + (1 - g)*I", "R": "R + g*I"},
    parameters={"beta": 0.001, "g": 0.4},
)


def totals(model, ranges=None):
    return [(total.weights, pytest.approx(total.amount)) for total in holding_totals(system_of(model), ranges).totals]


def exchange(extra="0", **fields):
    return Model(map={"x": f"x/2 + y/4 + {extra}", "y": "x/2 + 3*y/4"}, **fields)


def test_a_total_has_the_amount_of_the_start_or_else_one():
    assert totals(SIS) == [({"S": 1, "I": 1}, 100)]
    assert totals(exchange()) == [({"x": 1, "y": 1}, 1)]


def test_a_state_outside_the_total_has_no_weight():
    model = Model(map={"z": "z*exp(x - z)", **exchange().map})
    assert totals(model) == [({"x": 1, "y": 1}, 1)]


def test_totals_that_overlap_are_found_without_negative_weights():
    assert totals(ENZYME) == [({"E": 1, "C": 1}, 3), ({"S": 1, "C": 1}, 10)]


def test_a_difference_can_be_conserved():
    model = Model(map={"x": "x + sin(y)", "y": "y + sin(y)"}, domain="real", initial={"x": 1, "y": 4})
    assert totals(model) == [({"x": 1, "y": -1}, -3)]


@settings(max_examples=15, derandomize=True, deadline=None)
@example([-2.5, 0.0])
@given(st.lists(st.floats(-6, 6), min_size=2, max_size=5))
def test_the_weights_are_found_in_any_units(decades):
    units, size = [10**decade for decade in decades], len(decades)
    leaving = [f"{unit!r}*x{i}/(2 + {unit!r}*x{i})" for i, unit in enumerate(units)]
    model = Model(
        map={f"x{i}": f"x{i} + ({leaving[i - 1]} - {leaving[i]})/{unit!r}" for i, unit in enumerate(units)},
        initial={f"x{i}": 1 / unit for i, unit in enumerate(units)},
    )
    ((weights, amount),) = totals(model)
    assert list(weights.values()) == pytest.approx(np.array(units) / units[0], rel=1e-9, abs=0)
    assert amount == size / units[0]


@pytest.mark.parametrize(
    "extra",
    ["1e-3*x", "1e-11*x", "1e-15", "1e-20*x^2", "where(x > 1e6, -x/10, 0)", "where(x < 1e-6, x/10, 0)", "(x - y)/1e9"],
)
def test_a_total_that_leaks_slowly_or_only_at_some_sizes_is_not_conserved(extra):
    assert totals(exchange(extra)) == []


def test_a_total_must_hold_over_the_whole_range_of_a_varied_parameter():
    assert totals(SIS, {0: (0.1, 1)}) == [({"S": 1, "I": 1}, 100)]
    assert totals(SIS, {2: (0, 0.1)}) == []


@pytest.mark.parametrize("leak", ["max(h - 0.9, 0)", "max(0.1 - h, 0)"])
def test_a_leak_near_one_end_of_the_range_is_noticed(leak):
    assert totals(exchange(f"{leak}*x", parameters={"h": 0.5}), {0: (0, 1)}) == []


def test_a_weight_that_is_a_parameter_follows_it():
    assert totals(NUTRIENT) == [({"N": 1, "B": pytest.approx(0.137)}, 5 + 2 * 0.137)]
    held = holding_totals(system_of(NUTRIENT), {0: (0.1, 3)})
    assert held.totals[0].varies
    assert not holding_totals(system_of(NUTRIENT), {1: (0.1, 0.9)}).totals[0].varies
    q = np.array([0.1, 1, 2.9])
    images = evaluate(held.graph, [0.4, 7.0], held.values_with(0, q).T)
    np.testing.assert_allclose(images[0] + q * images[1], 5 + 2 * q, rtol=1e-12)


@pytest.mark.parametrize("model", [SIS, NUTRIENT, ENZYME], ids=["one", "weighted", "two"])
def test_starts_are_brought_onto_the_totals_where_the_held_map_is_the_map(model):
    system = system_of(model)
    held = holding_totals(system)
    starts = onto_totals(held, 10 ** np.random.default_rng(0).uniform(-3, 3, (50, system.size)), system.values)
    assert (starts > 0).all()
    for total in held.totals:
        weights = [total.weights.get(state, 0) for state in system.states]
        np.testing.assert_allclose(starts @ weights, total.amount, rtol=1e-9)
    images = [evaluate(graph, starts.T, system.values) for graph in (held.graph, system.graph)]
    np.testing.assert_allclose(*images, rtol=1e-8)


def test_an_absent_state_stays_absent_on_the_total():
    held = holding_totals(system_of(SIS))
    assert onto_totals(held, np.array([[4.0, 0.0]]), held.values).tolist() == [[100, 0]]


def test_stability_is_that_within_the_total():
    result = lemmus.equilibria(SIS)
    endemic, healthy = sorted(result.equilibria, key=lambda found: found.points[0, 0])
    assert [*endemic.points[0], *healthy.points[0]] == pytest.approx([40, 60, 100, 0])
    assert [*endemic.multipliers, *healthy.multipliers] == pytest.approx([1 - 0.5 + 0.2, 1 + 0.5 - 0.2])
    assert (endemic.stable, healthy.stable) == (True, False)
    assert "conserves S + I = 100" in summary(result)


@pytest.mark.parametrize(("beta", "start"), [(0.001, [999, 1, 0]), (0.0003, [999, 1, 0]), (0.004, [400, 20, 80])])
def test_an_epidemic_leaves_as_many_untouched_as_the_final_size_relation_says(beta, start):
    # log(S/S0) = -k (S0 + I0 - S), with k = beta/g, is solved by Lambert's function.
    k, (susceptible, infected, _) = beta / 0.4, start
    left = float(-mpmath.lambertw(-k * susceptible * mpmath.exp(-k * (susceptible + infected))) / k)
    result = lemmus.orbit(EPIDEMIC.set(beta=beta), start=start)
    assert result.attractor.state == pytest.approx([left, 0, sum(start) - left], rel=1e-9)
    assert (result.attractor.absent, result.attractor.continuum) == (("I",), True)
    assert [total.amount for total in result.conserved] == [sum(start)]


def test_formulas_are_refused_with_a_remedy():
    result = lemmus.formulas(SIS)
    assert (result.equilibria, result.thresholds) == ((), ())
    (reason,) = result.unfinished
    assert "conserves a total" in reason
    assert "write one state as what the others leave" in reason


def test_a_threshold_within_a_total_is_located_but_not_claimed_as_proved():
    result = lemmus.analyze(SIS, vary={"beta": (1, 2.4)}, regimes=False, prove=True)
    (flip,) = result.bifurcations
    # The endemic multiplier is 1 - beta + g.
    assert (flip.type, flip.parameters["beta"]) == ("flip", pytest.approx(2.2))
    assert flip.proof is None
    assert "conserves a total" in flip.unproved
    assert "conserves a total" in " ".join(summary(result).split())
