import json
import pickle
from functools import cache

import mpmath
import numpy as np
import pytest

import lemmus
from lemmus.bifurcation.region import Axis, Region
from lemmus.charting.cells import cycles_at, tile
from lemmus.charting.lattice import prepare
from lemmus.engine.orbits import advance
from lemmus.model.model import system_of
from lemmus.simulation.budget import SWEEP
from lemmus.simulation.classify import classify
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.starts import default_start

FIELDS = ("outcome", "period", "lyapunov", "other_outcome", "other_period")


def planned(model, **ranges):
    system = system_of(model)
    axes = tuple(Axis(system.parameters.index(name), *span) for name, span in ranges.items())
    return prepare(Region(system, axes), effort=1, seed=0, threads=1)


def charted(plan, side):
    """The cells, and the two parameters' values in each."""
    x, y = (axis.centres(side) for axis in plan.region.axes)
    return tile(plan, x, y), *np.meshgrid(x, y)


def written(equations, domain="nonnegative", **parameters):
    return lemmus.Model(map=equations, parameters=parameters, domain=domain)


@cache
def ricker_fecundity():
    return planned(lemmus.load("ricker-fecundity"), F=(5, 60), P=(0.1, 1))


def test_henon_cells_change_exactly_at_the_fold_and_the_flips():
    cells, a, b = charted(planned(lemmus.load("henon"), a=(-0.6, 1.4), b=(0.0, 0.4)), 90)
    fold, flip, second = -((1 - b) ** 2) / 4, 3 * (1 - b) ** 2 / 4, (1 - b) ** 2 + (1 + b) ** 2 / 4
    assert ((cells.outcome == Outcome.EQUILIBRIUM) == ((fold < a) & (a < flip))).all()
    assert ((cells.period == 2) == ((flip < a) & (a < second))).all()
    assert (cells.outcome[a < fold] == Outcome.DIVERGENT).all()
    assert np.isnan(cells.lyapunov[a < fold]).all()
    assert not cells.other_outcome[a < second].any()


def test_slow_convergence_is_neither_a_two_cycle_nor_a_curve():
    offsets = np.array([-1e-3, -1e-5, -1e-7, 1e-3])
    plan = planned(written({"x": "r*x*(1 - y) + 0*c", "y": "x"}, r=2, c=0), r=(1.9, 2.1), c=(0, 1))
    assert tile(plan, 2 + offsets, [0.5]).outcome.tolist() == [[Outcome.EQUILIBRIUM] * 3 + [Outcome.INVARIANT_CURVE]]
    plan = planned(written({"x": "x*exp(r - x/K)"}, r=2, K=1), r=(1.9, 2.1), K=(1, 2))
    cells = tile(plan, 2 + offsets, [1.5])
    assert cells.period.tolist() == [[1, 1, 1, 2]]
    assert cells.lyapunov[0, :3] == pytest.approx(np.log(1 + offsets[:3]), rel=1e-4)
    assert not cells.other_outcome.any()


def test_a_coexisting_three_cycle_fills_its_region_whatever_the_tiles():
    plan = ricker_fecundity()
    cells, F, P = charted(plan, 72)
    three = (cells.period == 3) | (cells.other_period == 3)
    # In each row, the main region begins at a fold and ends at a flip without a gap.
    for row in three[P[:, 0] > 0.45]:
        assert np.count_nonzero(np.diff(row[: row.argmax() + 4].astype(int))) == 1
    parts = [tile(plan, F[0, k : k + 18], P[:, 0]) for k in range(0, 72, 18)]
    pieced = np.hstack([(part.period == 3) | (part.other_period == 3) for part in parts])
    assert (pieced == three)[F < 40].all()
    at_fold = tile(plan, [9.870, 9.873], [0.9])
    assert at_fold.period.tolist() == [[1, 1]]
    assert at_fold.other_period.tolist() == [[0, 3]]


def test_cycles_at_gives_every_stable_cycle_in_order():
    plan = ricker_fecundity()
    cycles = cycles_at(plan, 9.9, 0.9)
    assert [len(points) for points in cycles] == [1, 3]
    for points in cycles:
        images = advance(plan.region.system.graph, points, plan.region.parameters([9.9, 0.9]), 1).states
        assert images == pytest.approx(np.roll(points, -1, axis=0), rel=1e-10)


def test_a_pickled_plan_gives_the_same_cells_and_compiles_only_once():
    plan = ricker_fecundity()
    copy = pickle.loads(pickle.dumps(plan))
    assert copy.region.system.graph is pickle.loads(pickle.dumps(plan)).region.system.graph
    assert json.loads(json.dumps(copy.settings)) == plan.settings
    first, second = charted(plan, 12)[0], charted(copy, 12)[0]
    for field in FIELDS:
        np.testing.assert_array_equal(getattr(first, field), getattr(second, field))


def test_progress_can_cancel_a_tile():
    def cancel(stage, fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tile(ricker_fecundity(), [20.0], [0.8], progress=cancel)


@pytest.mark.parametrize("unit", [1e-7, 1e6])
def test_a_predator_is_lost_exactly_where_it_cannot_invade_in_any_units(unit):
    model = written({"x": "r*x/(1 + x/K + y/K)", "y": "c*y*x/(K + y)"}, r=2, c=1, K=unit)
    cells, r, c = charted(planned(model, r=(0.5, 3), c=(0.1, 2)), 40)
    expected = np.select([r < 1, c * (r - 1) < 1], [Outcome.EXTINCTION, Outcome.SPECIES_LOST], Outcome.EQUILIBRIUM)
    assert (cells.outcome == expected).all()
    assert (cells.period == 1).all()
    assert not cells.other_outcome.any()


def test_an_invader_of_chaotic_prey_is_judged_by_its_mean_growth():
    # The prey's mean is r, so a rare y grows at the rate r - d.
    model = written({"x": "x*exp(r - x)", "y": "y*exp(x - d - y)"}, r=3, d=3)
    cells = tile(planned(model, r=(2.8, 3.0), d=(2.5, 3.3)), [2.83, 3.0], [2.6, 2.78, 2.88, 2.95, 3.05, 3.3])
    lost = np.array([[0, 0], [0, 0], [1, 0], [1, 0], [1, 1], [1, 1]], dtype=bool)
    assert (cells.outcome == np.where(lost, Outcome.SPECIES_LOST, Outcome.CHAOTIC)).all()


def test_deep_dips_are_not_extinction_and_one_attractor_is_not_two():
    cells, r, _ = charted(planned(written({"x": "x*exp(r - x/K)"}, r=2, K=1), r=(2.5, 5.6), K=(1, 2)), 40)
    assert np.isin(cells.outcome, [Outcome.CYCLE, Outcome.CHAOTIC]).all()
    assert (cells.outcome[r > 5.3] == Outcome.CHAOTIC).any()
    # A unimodal map with a negative Schwarzian derivative has one attractor.
    assert not cells.other_outcome.any()


def test_an_allee_effect_makes_extinction_the_other_outcome():
    cells, r, a = charted(planned(written({"x": "r*x^2/(a + x^2)"}, r=3, a=1), r=(1, 4), a=(0.5, 2)), 40)
    persists = r**2 > 4 * a
    assert (cells.outcome == np.where(persists, Outcome.EQUILIBRIUM, Outcome.EXTINCTION)).all()
    assert (cells.other_outcome == np.where(persists, Outcome.EXTINCTION, Outcome.NONE)).all()


def test_a_single_year_class_is_a_cycle():
    model = written({"x": "F*y", "y": "x/(1 + x + c*y)"}, F=2, c=1)
    cells, _, c = charted(planned(model, F=(1.5, 4), c=(0.05, 3)), 20)
    assert set(cells.outcome.ravel()) == {Outcome.EQUILIBRIUM, Outcome.CYCLE}
    assert (cells.period[c < 1] == 1).all()


def test_slow_growth_without_a_ceiling_is_divergent():
    plan = planned(written({"x": "r*x + c"}, r=1, c=1), r=(0.9, 1.1), c=(1, 2))
    assert tile(plan, [0.999, 1.001, 1.05], [1.5]).outcome.tolist() == [[Outcome.EQUILIBRIUM, *[Outcome.DIVERGENT] * 2]]


def test_long_tongues_show_and_a_torus_is_no_curve():
    turn = {
        "x": "(x*cos(w) - y*sin(w))*(1.2 - 0.2*sqrt(x^2 + y^2)) + e",
        "y": "(x*sin(w) + y*cos(w))*(1.2 - 0.2*sqrt(x^2 + y^2))",
    }
    twice = {**turn, "u": "2.1*u*(1 - v)", "v": "u"}
    model = lemmus.Model(
        map=twice, parameters={"w": 1, "e": 0}, domain="real", initial={"x": 1, "y": 0, "u": 0.5, "v": 0.4}
    )
    cells, _, _ = charted(planned(model, w=(0.3, 0.9), e=(0, 0.01)), 8)
    assert (cells.outcome == Outcome.TORUS).mean() > 0.85
    plan = planned(lemmus.load("delayed-logistic"), r=(2.1, 2.27), eps=(0, 0.01))
    cells = tile(plan, np.linspace(2.15, 2.26, 128), np.linspace(0, 0.01, 16))
    assert {7, 15, 22} <= set(cells.period.ravel())
    assert cells.period.max() >= 64


@pytest.mark.slow
def test_a_large_model_is_decided_without_newtons_method():
    plan = planned(lemmus.load("beverton-holt-fecundity-n").set(n=60), F=(0.05, 1), P=(0.3, 0.8))
    cells, F, P = charted(plan, 12)
    reproduction = F * (1 - P**60) / (1 - P)
    clear = np.abs(reproduction - 1) > 0.02
    assert (cells.outcome == np.where(reproduction > 1, Outcome.EQUILIBRIUM, Outcome.EXTINCTION))[clear].all()


@pytest.mark.parametrize(
    ("name", "ranges"),
    [
        ("ricker-fecundity", {"F": (5, 60), "P": (0.1, 1)}),
        pytest.param("predator-survival-ricker", {"beta": (0.05, 2.2), "F2": (10, 30)}, marks=pytest.mark.slow),
        pytest.param("stage-total-adults-eaten", {"a": (1, 20), "F": (2, 20)}, marks=pytest.mark.slow),
        pytest.param("lpa", {"mu_a": (0.005, 1), "c_pa": (0, 1)}, marks=pytest.mark.slow),
        pytest.param("semelparous", {"F": (10, 50), "alpha": (0, 1.5)}, marks=pytest.mark.slow),
    ],
)
def test_cells_hold_what_single_orbits_reach(name, ranges):
    plan = planned(lemmus.load(name), **ranges)
    cells, x, y = charted(plan, 12)
    system, parameters = plan.region.system, plan.region.parameters(np.stack([x.ravel(), y.ravel()], axis=1))
    reached = classify(system, np.tile(default_start(system), (x.size, 1)), parameters, budget=SWEEP, threads=1)
    first = zip(cells.outcome.ravel(), cells.period.ravel(), strict=True)
    second = zip(cells.other_outcome.ravel(), cells.other_period.ravel(), strict=True)
    agree = [
        ("species-lost" if attractor.absent else attractor.type, attractor.period or 0)
        in [(Outcome(outcome).label, period) for outcome, period in held]
        for attractor, *held in zip(reached, first, second, strict=True)
        if attractor.type != "unresolved"
    ]
    assert np.mean(agree) >= 0.98


@pytest.mark.slow
def test_outbreaks_that_outgrow_each_other_are_never_taken_for_an_attractor():
    # Each year class checks only the other, so one that is left alone in a dip grows until the predators recover.
    model = lemmus.load("predator-adult-survival").set(beta=0.8, F2=30)
    x1, x2, y1, y2 = map(mpmath.mpf, model.initial.values())
    deepest = x2
    for _ in range(1000):
        x, y = x1 + x2, y1 + y2
        x1, x2, y1, y2 = 30 * x2, 0.6 * mpmath.exp(-x2 - 0.8 * y) * x1, 12 * y2, 0.48 * x / (1 + 0.8 * x) / (1 + y) * y1
        deepest = min(deepest, x2)
    assert mpmath.log10(deepest) < -1000
    cells = tile(planned(model, beta=(0.4, 1.5), F2=(10, 40)), np.linspace(0.68, 0.8, 16), np.linspace(20, 30, 8))
    assert set(cells.outcome.ravel()) <= {Outcome.DIVERGENT, Outcome.UNRESOLVED}


def test_a_curve_that_attracts_weakly_is_no_torus():
    # Two delayed Ricker populations. The first is on a curve, and the second spirals into its equilibrium below 1.
    equations = {"x": "x*exp(a - u)", "u": "x", "y": "y*exp(b - v)", "v": "y"}
    plan = planned(written(equations, a=1.1, b=1), a=(1.05, 1.15), b=(0.9, 1.1))
    outcomes = tile(plan, [1.07], [0.99, 0.999, 0.9995, 0.9998, 1.04]).outcome[:, 0]
    assert (outcomes[0], outcomes[-1]) == (Outcome.INVARIANT_CURVE, Outcome.TORUS)
    assert set(outcomes[1:-1]) <= {Outcome.INVARIANT_CURVE, Outcome.UNRESOLVED}
