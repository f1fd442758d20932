"""Coexisting attractors and their basins, on maps whose answers are known."""

from itertools import pairwise
from math import exp, log, sqrt

import numpy as np
import pytest
from curves import model, rescaled
from reference import reference_model

import lemmus
from lemmus.present.files.encode import to_json
from lemmus.simulation.ensemble import Ensemble

ALLEE = model(x="3*x^2/(1 + x^2)")
THRESHOLD = (3 - sqrt(5)) / 2


def search(system, **options):
    return lemmus.attractors(system, **{"grid": None, **options})


def kinds(result):
    return sorted((a.type, a.period or 0) for a in result.attractors)


def rotation(gain):
    """A turn by one radian, with the radius r multiplied by `gain`."""
    return lemmus.Model(
        map={"x": "g*(cos(1)*x - sin(1)*y)", "y": "g*(sin(1)*x + cos(1)*y)"},
        let={"r": "sqrt(x^2 + y^2)", "g": gain},
        domain="real",
    )


def test_an_allee_threshold_divides_the_shares_and_the_map():
    result = search(ALLEE, box={"x": (0, 1)}, grid=(500, 2))
    alive, extinct = result.attractors
    assert (alive.type, extinct.type) == ("equilibrium", "extinction")
    assert extinct.share == pytest.approx(THRESHOLD, abs=4 * extinct.share_error)
    assert result.basins.y is None
    assert np.array_equal(result.basins.labels, [result.basins.x < THRESHOLD])


def test_the_map_agrees_with_plain_iteration():
    basins = search(reference_model("stage-total").set(F=50), grid=(60, 40)).basins
    x1, x2 = np.meshgrid(basins.x, basins.y)
    for _ in range(2000):
        x1, x2 = 0.1 * x1 + 50 * np.exp(-x1 - x2) * x2, 0.9 * x1 + 0.1 * x2
    assert np.array_equal(basins.labels, np.abs(x1 - log(50 / 0.9) / 2) < 1e-6)


def test_settled_starts_are_iterated_no_further(monkeypatch):
    work, advanced = [], Ensemble.advanced

    def counting(ensemble, steps):
        work.append(len(ensemble) * steps)
        return advanced(ensemble, steps)

    monkeypatch.setattr(Ensemble, "advanced", counting)
    result = search(reference_model("stage-total").set(F=50))
    assert 0 < sum(work) < 500 * result.settings["starts"]


def test_cycles_that_differ_only_in_phase_are_told_apart():
    result = search(model(x="x*exp(2.6*(1 - x))", y="y*exp(2.6*(1 - y))"))
    assert kinds(result) == [("cycle", 4)] * 4
    assert np.array([a.points.mean(axis=0) for a in result.attractors]) == pytest.approx(1)
    assert sorted(a.absent for a in result.invadable) == [("x",), ("y",)]
    assert [a.invasion_exponent for a in result.invadable] == pytest.approx([2.6, 2.6])


def test_equilibria_a_thousandth_apart_are_told_apart():
    result = search(model("real", x="1 + 0.001*tanh(3000*(x - 1))"), box={"x": (0, 2)})
    assert sorted(a.state[0] for a in result.attractors) == pytest.approx([1 - 0.000994902, 1 + 0.000994902])
    assert [a.share for a in result.attractors] == pytest.approx([0.5, 0.5], abs=0.02)


@pytest.mark.slow
def test_nested_curves_with_one_rotation_number_are_told_apart():
    result = search(rotation("1 - 0.3*tanh(100*(r - 1)*(r - 1.02)*(r - 1.04))"))
    assert kinds(result) == [("invariant-curve", 0)] * 2
    assert sorted(np.hypot(*a.state) for a in result.attractors) == pytest.approx([1, 1.04])


@pytest.mark.parametrize("turn", ["2*3.141592653589793/5 + 1e-6", "2*3.141592653589793*3/17 + 1e-7"])
@pytest.mark.slow
def test_a_curve_that_turns_by_nearly_a_fraction_is_not_split(turn):
    system = lemmus.Model(
        map={"x": "g*(cos(t)*x - sin(t)*y)", "y": "g*(sin(t)*x + cos(t)*y)"},
        let={"g": "2/(1 + x^2 + y^2)^0.5", "t": turn},
        domain="real",
    )
    (only,) = search(system).attractors
    assert only.type == "invariant-curve"


@pytest.mark.slow
def test_chaotic_bands_in_and_out_of_phase_are_two_attractors():
    result = search(model(x="3.6*x*(1 - x)", y="3.6*y*(1 - y)"), box={"x": (0, 1), "y": (0, 1)})
    assert [(a.type, a.pieces) for a in result.attractors] == [("chaotic", 2)] * 2


def test_henons_attractor_is_one_and_the_rest_diverges():
    result = search(reference_model("henon"), box={"x": (-2, 2), "y": (-2, 2)})
    assert kinds(result) == [("chaotic", 0), ("divergent", 0)]
    assert result.attractors[0].lyapunov == pytest.approx(0.4192, abs=0.002)
    assert sum(a.share for a in result.attractors) == pytest.approx(1)


def test_a_stable_equilibrium_that_no_start_reaches_is_listed():
    # An unstable 2-cycle closes its basin 3e-7 to either side.
    result = search(model("real", x="1 - 0.9*(x - 1) - 1e12*(x - 1)^3"), box={"x": (0, 2)})
    assert [(a.type, a.share) for a in result.attractors] == [("divergent", 1), ("equilibrium", 0)]


def test_the_default_box_reaches_past_a_threshold_of_escape():
    assert kinds(search(model(x="x^2"))) == [("divergent", 0), ("extinction", 0)]


@pytest.mark.slow
def test_a_deep_dip_is_not_extinction():
    assert kinds(search(model(x="x*exp(6.5*(1 - x))"))) == [("chaotic", 0)]


@pytest.mark.slow
def test_chaos_that_dips_past_the_least_double_is_one_attractor():
    result = search(model(x="x*exp(8*(1 - x))"))
    (only,) = result.attractors
    assert (only.type, only.share) == ("chaotic", 1)
    peak = exp(7) / 8
    assert only.log10_minimum[0] == pytest.approx(np.log10(peak) + 8 * (1 - peak) / np.log(10), rel=1e-4)
    assert not result.unfinished


def test_competitors_that_exclude_each_other_cannot_invade():
    result = search(model(x="x*exp(1 - x - 1.5*y)", y="y*exp(1 - y - 1.25*x)"))
    assert {a.absent: a.invasion_exponent for a in result.attractors} == pytest.approx({("x",): -0.5, ("y",): -0.25})
    assert not result.invadable


@pytest.mark.slow
def test_invasion_of_chaos_follows_the_residents_mean():
    # A Ricker population averages 1, whatever it does.
    result = search(model(x="x*exp(3*(1 - x))", y="y*exp(0.7 - 0.5*x - y)"))
    assert not any(a.absent for a in result.attractors)
    (resident,) = (a for a in result.invadable if a.absent == ("y",))
    assert (resident.type, resident.invasion_exponent) == ("chaotic", pytest.approx(0.2, abs=1e-3))


def test_a_single_year_class_is_named():
    (only,) = search(model(x1="8*x2*exp(-2*x1 - x2)", x2="0.6*x1*exp(-0.2*x1 - 2*x2)")).attractors
    assert (only.period, only.single_year_class, only.absent) == (2, ("x1", "x2"), ())


def test_a_map_without_equilibria_diverges():
    (only,) = search(model("real", x="x + 1 + x^2")).attractors
    assert (only.type, only.share) == ("divergent", 1)


@pytest.mark.parametrize(
    ("system", "kind"),
    [
        (model(x="sqrt(x*y)", y="sqrt(x*y)"), "equilibrium"),
        pytest.param(rotation("1 + 0*r"), "unresolved", marks=pytest.mark.slow),
    ],
)
def test_a_neutral_family_is_told_as_one(system, kind):
    (only,) = search(system).attractors
    assert (only.type, only.continuum) == (kind, True)
    assert "continuum" in only.reason


@pytest.mark.parametrize("factors", [(1e6, 1e6), (1e-6, 1e6)])
def test_units_change_nothing(factors):
    system = reference_model("stage-total").set(F=50)
    plain, other = search(system), search(rescaled(system, factors))
    assert kinds(other) == kinds(plain) == [("cycle", 6), ("equilibrium", 1)]
    assert [a.share for a in other.attractors] == pytest.approx([a.share for a in plain.attractors], abs=1e-3)


def test_threads_change_nothing_and_seeds_only_the_shares():
    system = reference_model("stage-total").set(F=75)
    one, two = (search(system, grid=(200, 200), threads=threads) for threads in (1, 2))
    assert to_json(one, bulk=True) == to_json(two, bulk=True)
    other = search(system, seed=1)
    assert kinds(other) == kinds(one) == [("chaotic", 0), ("equilibrium", 1)]
    assert 0 < abs(other.attractors[0].share - one.attractors[0].share) < 6 * one.attractors[0].share_error


def test_the_slice_is_the_one_asked_for():
    system = model(x="x/2 + 1", y="y/2 + 1", z="3*(z + x - 2)^2/(1 + (z + x - 2)^2)")
    basins = search(system, box={"z": (0, 1)}, plane=("z", "y"), through={"x": 2}, grid=(50, 3)).basins
    assert (basins.states, dict(basins.fixed)) == (("z", "y"), {"x": 2})
    assert np.array_equal(basins.labels == basins.labels[0, 0], np.tile(basins.x < THRESHOLD, (3, 1)))


@pytest.mark.slow
def test_fifty_age_classes_settle_at_their_equilibrium():
    states = [f"x{i}" for i in range(1, 51)]
    survivors = {older: f"0.9*{younger}" for younger, older in pairwise(states)}
    system = lemmus.Model(map={"x1": "20*exp(-x)*x", **survivors}, let={"x": " + ".join(states)})
    (only,) = search(system).attractors
    assert exp(only.state.sum()) == pytest.approx(20 * (1 - 0.9**50) / 0.1)


@pytest.mark.parametrize(("period", "count"), [(2, 1), (3, 2), (4, 3), (5, 6), (6, 9), (7, 18), (8, 30)])
def test_the_full_logistic_map_has_a_cycle_for_each_binary_necklace(period, count):
    cycles = lemmus.equilibria(reference_model("logistic").set(r=4), period=period).equilibria
    assert [(len(c.points), c.stable) for c in cycles] == [(period, False)] * count
    assert len(np.unique(np.round([c.points for c in cycles], 9))) == period * count
    assert [abs(c.multipliers[0]) for c in cycles] == pytest.approx([2**period] * count)


@pytest.mark.parametrize(("period", "count"), [(1, 2), (2, 1), (3, 0), (4, 1), (5, 0), (6, 2), (7, 4), (8, 7)])
def test_henons_map_has_its_known_numbers_of_cycles(period, count):
    assert len(lemmus.equilibria(reference_model("henon"), period=period).equilibria) == count


def test_starts_that_creep_at_a_threshold_are_not_blamed_on_the_effort():
    (doubt,) = search(model(x="x*exp(2*(1 - x))")).unfinished
    assert "exactly on a threshold" in doubt and "effort" not in doubt


def test_a_search_that_is_spread_over_many_communities_says_so():
    names = "abcde"
    rivals = model(**{x: f"{x}*exp(1.5*(1 - 0.8*{x} - 0.2*({' + '.join(names)})))" for x in names})
    result = search(rivals)
    (together,) = result.attractors
    assert together.state == pytest.approx([1 / 1.8] * 5)
    # Each of the 30 incomplete communities has its equilibrium, at which k species have 1/(0.8 + 0.2 k) each.
    assert len(result.invadable) == 30
    for resident in result.invadable:
        assert resident.state.max() == pytest.approx(1 / (0.8 + 0.2 * (5 - len(resident.absent))))
    assert any("spread over 31 combinations" in note for note in result.unfinished)
