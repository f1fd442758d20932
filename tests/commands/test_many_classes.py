"""The Leslie model with Ricker fecundity, at sizes where the old classes are vanishingly rare."""

from math import exp

import pytest
from curves import thresholds, value

import lemmus


def leslie(classes, survival):
    population = {"classes": classes, "fecundity": "F*exp(-x)", "survival": "P"}
    return lemmus.Model(parameters={"F": 20.0, "P": survival}, populations={"x": population})


def first_flip(classes, survival):
    """The characteristic equation at -1 is (1 - total) * alternating / lifetime = -1, and total = log(F * lifetime)."""
    lifetime, alternating = (sum(q**age for age in range(classes)) for q in (survival, -survival))
    return exp(1 + lifetime / alternating) / lifetime


def test_classes_that_underflow_do_not_stop_continuation():
    (flip,) = thresholds(leslie(40, 1e-10), "F", 2, 10)
    assert value(flip) == pytest.approx(first_flip(40, 1e-10), rel=1e-9)


@pytest.mark.parametrize("classes", [3, 10, *(pytest.param(n, marks=pytest.mark.slow) for n in (50, 200))])
def test_the_main_job_finds_the_flip_at_any_size(classes):
    flip = first_flip(classes, 0.4)
    result = lemmus.analyze(leslie(classes, 0.4), vary={"F": (2, 1.1 * flip)})
    (found,) = (b for b in result.bifurcations if b.period == 1)
    assert (found.type, value(found)) == ("flip", pytest.approx(flip, rel=1e-9))
    assert [(r.attractors[0].type, r.attractors[0].period) for r in result.regimes] == [
        ("equilibrium", 1),
        ("cycle", 2),
    ]
    assert not result.unfinished


def test_the_classes_of_a_starving_predator_are_not_counted_as_communities():
    found = lemmus.equilibria(lemmus.load("predator-survival-n").set(n=12, m=12, beta=0.5))
    assert {len(each.absent) for each in found.equilibria} == {24, 12, 0}
    assert not found.unfinished
