"""Batches of orbits under the sweep budget."""

import numpy as np
import pytest
from reference import claims, model_of, reference_model

import lemmus
from lemmus.model.model import parameter_index, system_of
from lemmus.simulation.budget import SWEEP, THOROUGH
from lemmus.simulation.classify import classify, describe
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.settle import settle

BETAS = np.linspace(0.05, 2.2, 200)
# The prey and predator of predator-survival-ricker, with each state counted in its own unit.
RESCALED = lemmus.Model(
    parameters={"beta": 1, "a": 1, "b": 1, "c": 1, "d": 1},
    let={"x": "x1/a + x2/b", "y": "y1/c + y2/d"},
    map={
        "x1": "a*25*x2/b",
        "x2": "b*0.6*exp(-(x + beta*y))*x1/a",
        "y1": "c*12*y2/d",
        "y2": "d*0.6*exp(-y)*(1 - exp(-beta*x))*y1/c",
    },
)


def sweep(model, name, values, start, **options):
    system = system_of(model)
    parameters = system.values_with(parameter_index(model, name, "vary"), values)
    return classify(system, np.tile(start, (len(values), 1)), parameters, **{"budget": SWEEP} | options)


def labels(attractors):
    return [(each.type, each.period, each.pieces, each.absent) for each in attractors]


def rescaled_sweep(units, betas=BETAS, **options):
    model = RESCALED.set(**dict(zip("abcd", units, strict=True)))
    return sweep(model, "beta", betas, np.array([1, 0.5, 0.5, 0.2]) * units, **options)


@pytest.fixture(scope="module")
def plain():
    return rescaled_sweep([1.0] * 4, threads=1)


# This cycle follows a chaotic transient of 63,000 steps, which only the thorough budget outlasts.
@pytest.mark.parametrize("claim", claims("attractor", lambda claim: claim["id"] != "w2000-case4-period-14"))
def test_the_sweep_budget_suffices_for_the_published_attractors(claim):
    system = system_of(model_of(claim))
    (found,) = classify(system, np.array([claim["start"]]), system.values, budget=SWEEP)
    assert (found.type, found.period) == (claim["type"], claim.get("period"))
    assert found.pieces == claim.get("pieces", found.pieces)
    if "rotation_number" in claim:
        assert found.rotation_number == pytest.approx(claim["rotation_number"], abs=1e-5)


def test_a_sweep_resolves_nearly_everything(plain):
    kinds = [each.type for each in plain]
    assert set(kinds) >= {"equilibrium", "cycle", "invariant-curve", "chaotic"}
    assert kinds.count("unresolved") <= 2
    assert all(len(each.points) == (each.period or SWEEP.points) for each in plain)


@pytest.mark.parametrize("powers", [(20, 20, 20, 20), (-20, -20, -20, -20), (20, -20, 0, 20), (-20, 0, 20, -20)])
def test_units_change_nothing(plain, powers):
    # Powers of two near 1e6 leave even the rounding of a chaotic orbit as it was.
    units = 2.0 ** np.array(powers)
    scaled = rescaled_sweep(units)
    assert labels(scaled) == labels(plain)
    assert [each.lyapunov for each in scaled] == pytest.approx([each.lyapunov for each in plain], abs=1e-9)
    assert np.array([each.state / units for each in scaled]) == pytest.approx(np.array([each.state for each in plain]))


def test_decimal_units_leave_the_types_and_periods(plain):
    units = np.array([1e6, 1e-6, 1e-6, 1e6])
    scaled = rescaled_sweep(units)
    # Rounding decides how long a chaotic transient lasts, so one may outlast the sweep's budget in other units.
    apart = [i for i, (a, b) in enumerate(zip(labels(scaled), labels(plain), strict=True)) if a[:2] != b[:2]]
    assert len(apart) <= 1
    for i in apart:
        (regular,) = (each for each in (scaled[i], plain[i]) if each.type != "chaotic")
        for each in (units, np.ones(4)):
            assert labels(rescaled_sweep(each, BETAS[[i]], budget=THOROUGH)) == labels([regular])


def test_neither_threads_nor_neighbours_change_an_orbit(plain):
    some = rescaled_sweep([1.0] * 4, BETAS[::3], threads=3)
    assert labels(some) == labels(plain[::3])
    assert [each.lyapunov for each in some] == pytest.approx([each.lyapunov for each in plain[::3]], abs=1e-13)


def test_a_logistic_sweep_finishes_through_divergence():
    rates = np.linspace(3.5, 4.5, 41)
    found = sweep(reference_model("logistic"), "r", rates, [0.1])
    assert [each.type == "divergent" for each in found] == (rates > 4).tolist()
    assert {each.type for each in found} == {"cycle", "chaotic", "divergent"}


def test_many_orbits_can_be_settled_and_a_few_described():
    system = system_of(reference_model("stage-total").set(mu1=1, mu2=0.1, p=0.9, F=40))
    ensemble = Ensemble.of(system, np.random.default_rng(0).uniform(0, 4, (2000, 2)), system.values, None)
    fates = settle(ensemble, SWEEP)
    distinct = np.unique(fates["period"], return_index=True)[1]
    described = describe(fates[distinct], ensemble[distinct], SWEEP)
    assert sorted((each.type, each.period) for each in described) == [("cycle", 3), ("equilibrium", 1)]


def test_no_orbits_give_no_attractors():
    assert sweep(reference_model("logistic"), "r", [], [0.1]) == []


@pytest.mark.slow
def test_a_sweep_seldom_differs_from_a_thorough_run(plain):
    thorough = rescaled_sweep([1.0] * 4, budget=THOROUGH)
    assert sum(a[:2] != b[:2] for a, b in zip(labels(plain), labels(thorough), strict=True)) <= 2


def test_a_weakly_locked_cycle_is_not_a_curve_and_weak_chaos_has_no_fake_pieces():
    locked, weak = sweep(reference_model("semelparous"), "F", [24 + 16 * 98 / 255, 24 + 16 * 100 / 255], [1, 1])
    assert labels([locked, weak]) == [("cycle", 131, None, ()), ("chaotic", None, 1, ())]


def test_chaos_that_ends_while_it_is_described_is_settled_again():
    # Orbits escape after some 30,000 steps, so many outlast the round in which chaos is accepted.
    system = system_of(reference_model("logistic").set(r=4 + 1e-8))
    ensemble = Ensemble.of(system, np.linspace(0.11, 0.44, 40)[:, None], system.values, None)
    fates = settle(ensemble, SWEEP)
    before = np.count_nonzero(fates["kind"] == Outcome.CHAOTIC)
    after = [each.type for each in describe(fates, ensemble, SWEEP)]
    assert before >= 10 and after.count("chaotic") < before * 0.7
    assert set(after) <= {"chaotic", "divergent"}


def test_orbits_that_are_settled_in_several_batches_end_as_they_do_in_one(monkeypatch):
    system = system_of(lemmus.load("logistic"))
    starts = Ensemble.of(system, np.full((40, 1), 0.3), system.values_with(0, np.linspace(3.5, 3.99, 40)), 1)
    whole = settle(starts, SWEEP)
    monkeypatch.setattr("lemmus.simulation.budget.RECORDED", 64)
    parts = settle(starts, SWEEP)
    assert np.array_equal(parts[["kind", "period"]], whole[["kind", "period"]])
