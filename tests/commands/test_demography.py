from math import exp, log

import numpy as np
import pytest
from reference import DATA, reference_model

import lemmus
from lemmus import Model, demography
from lemmus.bifurcation.cycles import polish
from lemmus.lifecycle.permanence import permanence
from lemmus.lifecycle.species import species_of
from lemmus.model.evaluate import evaluate
from lemmus.model.model import system_of

MODELS = sorted(path.stem for path in (DATA / "models").glob("*.toml") if "henon" not in path.stem)


def statistics(model, state):
    state = np.array(state, dtype=float)
    return [one.statistics(state) for one in species_of(model, np.linspace(0.2, 0.4, len(state)), None)]


@pytest.mark.parametrize("name", MODELS)
def test_the_matrix_of_a_plain_map_reproduces_the_map(name):
    model = reference_model(name)
    system, state = system_of(model), np.linspace(0.1, 0.3, len(model.states))
    images = [one.matrix @ state[np.isin(model.states, one.stages)] for one in statistics(model, state)]
    assert np.concatenate(images) == pytest.approx(evaluate(system.graph, state, system.values), rel=1e-12)


@pytest.mark.parametrize(
    ("equations", "survival", "fecundity"),
    [
        ({"x": "3*x*exp(-x)"}, [[0]], [[3]]),
        ({"x": "0.4*x + 3*x/(1 + x)"}, [[0.4]], [[3]]),
        ({"x": "3*(1 - 1/(1 + x))"}, [[0]], [[3]]),
        ({"x": "3*x^2/(1 + x^2)"}, [[0]], [[0]]),
        ({"x": "min(3*x, 10)"}, [[0]], [[3]]),
        ({"a": "0.5*a + 0.2*j", "j": "4*a*exp(-a)"}, [[0.5, 0.2], [0, 0]], [[0, 0], [4, 0]]),
        ({"j": "0.2*j + 4*a*exp(-a)", "a": "0.5*j"}, [[0.2, 0], [0.5, 0]], [[0, 4], [0, 0]]),
        ({"j": "(0.2*j + 4*a)*exp(-a)", "a": "0.5*j"}, [[0, 0], [0.5, 0]], [[0.2, 4], [0, 0]]),
        ({"a": "3*a*exp(-a)", "old": "0.5*a + 0.7*old"}, [[0, 0], [0.5, 0.7]], [[3, 0], [0, 0]]),
    ],
)
def test_a_plain_map_is_split_at_low_density(equations, survival, fecundity):
    (one,) = statistics(Model(map=equations), np.zeros(len(equations)))
    assert np.array([one.survival, one.fecundity]) == pytest.approx(np.array([survival, fecundity]))
    assert "--reproduction" in one.assumptions[0]


@pytest.mark.parametrize(("equation", "reason"), [("1 + 0.5*x", "immigration"), ("sqrt(x)", "not finite")])
def test_a_map_without_rates_per_head_says_why_and_still_has_its_equilibrium(equation, reason):
    result = demography(Model(map={"x": equation}))
    assert result.growth_rate is None
    assert reason in result.undefined["growth_rate"]
    assert result.equilibria[0].return_time == pytest.approx(1 / log(2))


def test_ricker_fecundity_matches_its_closed_forms():
    result = demography(reference_model("ricker-fecundity").set(F=5, P=0.8))
    (state,) = result.equilibria
    assert result.net_reproductive_rate == pytest.approx(9)
    assert state.total_elasticities["x"]["F"] == pytest.approx(1 / log(9))
    assert state.total_elasticities["x"]["P"] == pytest.approx(0.8 / 1.8 / log(9))
    (rates,) = state.populations
    assert (rates.growth_rate, rates.net_reproductive_rate) == pytest.approx((1, 1))
    assert rates.matrix == pytest.approx(np.array([[5 / 9, 5 / 9], [0.8, 0]]))
    assert (result.permanence.permanent, result.permanence.basis) == (True, "numerical evidence")


def test_vital_rates_give_the_matrix_and_sizes_have_no_elasticity():
    rates = {"classes": "n", "fecundity": "F*exp(-x)", "survival": "P"}
    result = demography(Model(populations={"x": rates}, parameters={"n": 4, "F": 2, "P": 0.5}))
    assert result.net_reproductive_rate == pytest.approx(3.75)
    assert result.assumptions == ()
    assert list(result.equilibria[0].total_elasticities["x"]) == ["F", "P"]


@pytest.mark.parametrize(
    ("name", "values", "periods"),
    [
        ("ricker", {"r": 2.3}, [2]),
        ("stage-total", {"F": 30}, [1, 3]),
        ("predator-survival-ricker", {"beta": 0.5}, None),
    ],
)
def test_elasticities_agree_with_finite_differences(name, values, periods):
    model = reference_model(name).set(**values)
    result = demography(model)
    assert [state.period for state in result.equilibria] == periods or (periods is None and result.equilibria)
    for state in result.equilibria:
        for parameter, value in model.parameters.items():
            systems = [system_of(model.set({parameter: value * exp(step)})) for step in (-1e-5, 1e-5)]
            low, high = (polish(s, state.points[None], s.values[None])[0][0] for s in systems)
            assert value * state.point_sensitivities[parameter] == pytest.approx(
                (high - low) / 2e-5, rel=1e-5, abs=1e-7
            )
            expected = np.log(high.mean(axis=0) / low.mean(axis=0)) / 2e-5
            assert state.state_elasticities[parameter] == pytest.approx(expected, rel=1e-5, abs=1e-7)


def test_an_allee_effect_shows_that_a_population_is_not_permanent():
    result = demography(Model(map={"x": "3*x^2/(1 + x^2)"}))
    assert (result.permanence.permanent, result.permanence.basis) == (False, "shown")
    assert result.equilibria[0].points[0] == pytest.approx([(3 + 5**0.5) / 2])


def test_unbounded_growth_is_not_permanence():
    verdict = demography(Model(map={"x": "1.5*x"})).permanence
    assert (verdict.permanent, verdict.basis) == (False, "numerical evidence")


def test_each_species_has_its_block_and_the_one_that_grows_leads():
    result = demography(Model(map={"y": "2*x*(1 - exp(-y))", "x": "x*exp(1 - x - y)"}))
    assert [(one.population, one.growth_rate) for one in result.populations] == [("y", 0), ("x", pytest.approx(exp(1)))]
    assert result.population == "x"
    assert [one.growth_rate for one in result.equilibria[0].populations] == pytest.approx([1, 1])
    assert result.permanence.permanent


def test_an_unstable_equilibrium_that_keeps_the_predator_out_rules_out_permanence():
    # On the prey's 2-cycle the predator grows, since its response is convex; at the equilibrium x = 1 it does not.
    model = Model(map={"x": "x*exp(2.4*(1 - x) - 0.1*y)", "y": "0.9*y*exp(0.5*(x - 1)^2 - y)"})
    assert all(not attractor.absent for attractor in lemmus.attractors(model, grid=None).attractors)
    verdict = demography(model).permanence
    assert (verdict.permanent, verdict.basis) == (False, "shown")
    assert "equilibrium of x alone" in verdict.shown[0]


def test_a_false_cycle_of_subnormal_numbers_decides_nothing():
    model = reference_model("predator-fecundity-holling")
    stalled = np.zeros((3, 4))
    stalled[0, 0] = 3.5e-322
    assert permanence(species_of(model, np.ones(4), None), [stalled], [], [], 1).shown == ()


def test_the_verdict_says_when_far_larger_starts_leave_the_domain():
    evidence = [" ".join(demography(reference_model(n).set(r=1.5)).permanence.evidence) for n in ("logistic", "ricker")]
    assert ["Far larger starts" in text for text in evidence] == [True, False]
