"""Whole charts. The grid and the curves come from different methods, so each checks the other."""

from functools import cache
from math import exp

import numpy as np
import pytest
from reference import reference_model

import lemmus
from lemmus.charting.curves import distances_to_line
from lemmus.simulation.outcomes import Outcome

CELLS = 100
PLANES = {
    "ricker-fecundity": ({}, {"F": (5, 60), "P": (0.1, 1)}),
    "stage-total": ({"mu2": 0.1, "p": 0.2}, {"mu1": (0.01, 1), "F": (1, 500)}),
    "deriso-adult-fecundity": ({"sigma": 5, "P": 0.6}, {"gamma": (-0.6, 0), "F1": (1, 100)}),
}


@cache
def chart_of(name):
    values, vary = PLANES[name]
    return lemmus.chart(reference_model(name).set(**values), vary=vary, grid=(CELLS, CELLS))


def in_cells(chart, points):
    low, high = np.transpose(list(chart.ranges.values()))
    return (points - low) / (high - low) * CELLS - 0.5


def holding(chart, period):
    return (chart.cells.period == period) | (chart.cells.other_period == period)


def edge_of(owned):
    """The (column, row) places halfway between a cell that is owned and one that is not."""
    rows, columns = np.argwhere(owned[1:] != owned[:-1]), np.argwhere(owned[:, 1:] != owned[:, :-1])
    return np.vstack([rows + np.array([0.5, 0]), columns + np.array([0, 0.5])])[:, ::-1]


def points_of(chart, kind):
    return [tuple(b.parameters.values()) for b in chart.bifurcations if (b.type, b.period) == (kind, 1)]


@pytest.mark.parametrize("name", PLANES)
def test_the_edge_of_the_stable_equilibrium_lies_on_its_curves(name):
    chart = chart_of(name)
    edge = edge_of(chart.cells.outcome == Outcome.EQUILIBRIUM)
    lines = [in_cells(chart, curve.points) for curve in chart.curves if curve.period == 1]
    assert len(edge) > CELLS / 2
    assert np.min([distances_to_line(edge, line) for line in lines], axis=0).max() < 1


@pytest.mark.parametrize("name", PLANES)
def test_each_curve_that_bounds_a_stable_equilibrium_lies_on_a_change_of_colour(name):
    chart = chart_of(name)
    edge = edge_of(chart.cells.outcome == Outcome.EQUILIBRIUM)
    curves = [curve for curve in chart.curves if curve.period == 1]
    places = np.vstack([in_cells(chart, (c.points[1:] + c.points[:-1])[c.stable] / 2) for c in curves])
    places = places[((places > 1) & (places < CELLS - 2)).all(axis=1)]
    assert len(places) > 10
    assert np.linalg.norm(places[:, None] - edge, axis=2).min(axis=1).max() < 2


def test_the_ricker_curves_meet_in_a_resonance_and_a_3_cycle_coexists():
    chart = chart_of("ricker-fecundity")
    assert points_of(chart, "resonance-1:2") == [pytest.approx((exp(4) / 1.5, 0.5), rel=1e-9)]
    three = holding(chart, 3)
    assert np.count_nonzero(three & (chart.cells.outcome == Outcome.EQUILIBRIUM)) > 0.005 * three.size
    curves = [curve for curve in chart.curves if curve.period == 3]
    assert {"fold", "flip"} <= {curve.type for curve in curves}
    apart = np.min([distances_to_line(edge_of(three), in_cells(chart, curve.points)) for curve in curves], axis=0)
    assert apart.max() < 1


def test_the_stage_model_has_its_generalized_flip():
    assert [mu1 for mu1, _ in points_of(chart_of("stage-total"), "generalized-flip")] == [pytest.approx(0.06706267427)]


def test_the_deriso_model_has_a_chenciner_point_short_of_the_subcritical_example():
    ((gamma, _),) = points_of(chart_of("deriso-adult-fecundity"), "chenciner")
    assert -0.54 < gamma < -0.5


def test_a_coarse_logarithmic_grid_still_gives_the_flips_of_thin_bands():
    ricker = lemmus.Model(map={"x": "r*x*exp(-b*x)"}, parameters={"r": 2, "b": 1})
    chart = lemmus.chart(ricker, vary={"r": (0.5, 30), "b": (0.5, 2)}, grid=(40, 12), log=("r", "b"))
    flips = {curve.period: np.log(curve.points[:, 0]) for curve in chart.curves if curve.type == "flip"}
    for period, growth in {1: 2, 2: 2.526468, 4: 2.656351}.items():
        assert flips[period] == pytest.approx(growth, abs=1e-5)
