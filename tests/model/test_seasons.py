"""Seasons compose into one year, which is held to plain loops over the seasons."""

import numpy as np
import pytest

import lemmus
from lemmus.engine.chains import chain_links
from lemmus.engine.dynamics import Dynamics
from lemmus.model.clock import clocks_of
from lemmus.model.evaluate import evaluate
from lemmus.model.file import parsed_model
from lemmus.model.model import averaged_of, fields_of, life_cycle_of, system_of
from lemmus.model.transformations.totals import holding_totals
from lemmus.model.writing import model_file

ORDERED = """
[parameters]
h = 0.3
[let]
total = "young + old"
[periodic]
s = [0.9, "1 - h/total", 0.5]
[outputs]
crowding = "total"
[[seasons]]
name = "breeding"
map.young = "3*old/(1 + total)"
[[seasons]]
map.old = "s*old"
outputs.catch = "(1 - s)*old"
[[seasons]]
name = "winter"
map.old = "s*total"
map.young = "old/10"
"""
TWO = '[[seasons]]\nmap.x = "2*x"\n[[seasons]]\n'
FORCED = '[map]\nx = "K*x"\n[periodic]\n'


def image(model, state, graph=None):
    system = system_of(model)
    return evaluate(graph or system.graph, np.array(state, dtype=float), system.values)


def test_seasons_act_in_order_with_formulas_worked_out_afresh_and_means_over_them_all():
    model = parsed_model(ORDERED, "m")
    first = np.array([1.0, 2.0])
    second = np.array([3 * 2 / 4, 2.0])
    third = second * [1, 1 - 0.3 / second.sum()]
    assert (model.states, model.seasons) == (("young", "old"), ("breeding", "season 2", "winter"))
    assert image(model, first) == pytest.approx([third[1] / 10, 0.5 * third.sum()])
    names, graph = averaged_of(model)
    whole = first + second + third
    assert names == ("young", "old", "crowding", "catch")
    assert image(model, first, graph) == pytest.approx([*whole / 3, whole.sum(), second[1] - third[1]])


def test_a_seasonal_model_is_written_and_rebuilt_unchanged():
    model = parsed_model(ORDERED, "m")
    assert parsed_model(model_file(model), "m") == model == lemmus.Model(**fields_of(model))


def test_the_users_names_never_clash_with_those_of_later_seasons():
    model = lemmus.Model(map={"x": "K*x + x_season2"}, parameters={"x_season2": 1}, periodic={"K": [2, -3]})
    assert image(model, [1]) == [-8]


def test_pick_chooses_by_the_season():
    assert image(lemmus.Model(map={"x": "x*pick(k, 2, 5)"}, periodic={"k": [1, 2, 2]}), [1]) == [50]


@pytest.mark.parametrize("count", [4, 52, 250])
def test_the_compiled_year_and_its_tangent_equal_a_loop_over_the_seasons(count):
    rates = 0.3 + 0.2 * np.cos(2 * np.pi * np.arange(count) / count)
    system = system_of(lemmus.Model(map={"x": "x*exp(r - x/50)"}, periodic={"r": rates}))
    assert len(chain_links(system.graph, 1)) == count
    x, growth = np.linspace(1, 30, 70), 0
    found = Dynamics(system.graph).advance(x[:, None], system.values, 2, np.ones((70, 1, 1)))
    for r in [*rates, *rates]:
        x, growth = x * np.exp(r - x / 50), growth + r - x / 50 + np.log(1 - x / 50)
    assert found.states[:, 0] == pytest.approx(x, rel=1e-12)
    assert found.growth[:, 0] == pytest.approx(growth, rel=1e-10)


def test_a_populations_matrices_are_those_of_the_year_and_its_total_is_kept():
    population = {"classes": 2, "fecundity": [0, "f"], "survival": ["p", "p"]}
    model = lemmus.Model(populations={"n": population}, periodic={"f": [2, 1], "p": [0.5, 0.8]})
    first, second = np.array([[0, 2], [0.5, 0.5]]), np.array([[0, 1], [0.8, 0.8]])
    survival, fecundity = life_cycle_of(model)[0].matrices()
    assert survival == pytest.approx(np.array([[0, 0], [0.4, 0.4]]))
    assert survival + fecundity == pytest.approx(second @ first)
    assert model.let["n"] == "n1 + n2"


def test_a_survival_is_checked_in_every_season():
    population = {"classes": 2, "fecundity": 1, "survival": "p"}
    model = lemmus.Model(populations={"n": population}, periodic={"p": [0.5, "2*s", 0.5]}, parameters={"s": 0.4})
    with pytest.raises(lemmus.InputError, match=r"in season 2, class 1, 'p', is 1\.2"):
        model.set(s=0.6)


def test_a_later_season_does_not_hide_a_negative_population():
    model = lemmus.Model(seasons=[{"map": {"x": "x - H"}}, {"map": {"x": "x/2 + 4"}}], parameters={"H": 1})
    assert lemmus.orbit(model, start=[5]).attractor.state == pytest.approx([7])
    attractor = lemmus.orbit(model.set(H=5), start=[6]).attractor
    assert attractor.type == "divergent" and "x becomes negative" in attractor.reason
    assert lemmus.equilibria(model.set(H=5)).equilibria == ()


def test_a_total_that_every_season_conserves_is_found():
    model = lemmus.Model(map={"S": "S - b*S*I + I/4", "I": "I + b*S*I - I/4"}, periodic={"b": [0.3, 0.6]})
    (total,) = holding_totals(system_of(model)).totals
    assert total.weights == {"S": 1, "I": 1}


def test_whole_individuals_meet_their_fates_in_every_season():
    population = {"classes": 1, "fecundity": "f", "survival": ["p"], "demographic": True}
    model = lemmus.Model(populations={"n": population}, periodic={"f": [0, 3], "p": [0.5, 1]}, initial={"n": 1})
    result = lemmus.simulate(model, steps=1, runs=20_000)
    # Drawn once from the yearly rates, the risk would be exp(-1.5)/2.
    assert result.risk[1] == pytest.approx(0.5, abs=0.015)
    assert result.populations[0].mean[1] == pytest.approx(2, abs=0.07)


def test_the_environment_and_the_scatter_are_drawn_once_a_year():
    model = lemmus.Model(
        map={"x": "x*exp(sign*e)"},
        periodic={"sign": [1, 1]},
        environment={"e": "normal(0, 0.15)"},
        noise={"x": "lognormal(0.4)"},
        initial={"x": 1},
    )
    result = lemmus.simulate(model, steps=1, runs=40_000, risk="x < exp(-0.5)")
    assert result.risk[1] == pytest.approx(0.158655, abs=0.006)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO + 'map.x = "y*x"', r"line 4, \[seasons.2.map\] x: unknown name 'y'"),
        (TWO + 'x = "x"', r"line 4.*unknown key 'x'.*map.x"),
        (TWO + 'map = "x"', "line 4.*needs a name"),
        (TWO + 'outputs.x = "x"', "line 4.*mean of its own"),
        (TWO + '[map]\ny = "y"', r"in which season \[map\] acts"),
        (TWO + "[periodic]\nK = [1, 2, 3]", r"3 entries, and \[\[seasons\]\] has 2"),
        ('[seasons]\nmap.x = "x"', "double brackets"),
        ('[[season]]\nmap.x = "x"', "Did you mean 'seasons'"),
        ('[[seasons]]\nname = "a"', "no season has an equation"),
        (FORCED + "K = 3", "line 4.*not a list"),
        (FORCED + "K = [1, 2]\nL = [1]", "line 5.*1 entry, and 'K' has 2"),
        (FORCED + 'K = [1, "2*q"]', "line 4.*unknown name 'q'"),
        (FORCED + 'K = [1, "K"]', "line 4.*circular"),
        (FORCED + "K = [1, [2]]", "line 4.*not an expression"),
        (FORCED + "K = [1, 2]\n[parameters]\nK = 1", r"also defined in \[parameters\]"),
        (FORCED + 'K = [1, 2]\n[noise]\nx = "lognormal(K)"', "line 6.*drawn once a year"),
    ],
)
def test_a_fault_is_placed_and_explained(text, message):
    with pytest.raises(lemmus.InputError, match=message):
        parsed_model(text, "m")


@pytest.mark.parametrize(
    ("equation", "is_clock"),
    [("t + 1", True), ("1 - t", True), ("where(t < 11, t + 1, 0)", True), ("t", False), ("t/2 + 1", False)],
)
def test_a_clock_is_told_from_other_states(equation, is_clock):
    assert clocks_of(lemmus.Model(map={"x": "x*exp(cos(t) - x)", "t": equation})) == ["t"] * is_clock
