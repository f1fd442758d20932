"""When a life cycle first breeds and whether it does so again, whatever the shape of its fecundities."""

from dataclasses import astuple

import numpy as np
import pytest

import lemmus
from lemmus.lifecycle.lifetime import FULL_FECUNDITY, TRACE_FECUNDITY

AGES = np.arange(1.0, 31)
WEIGHTS = (1 - np.exp(-0.2 * AGES)) ** 3


def history(survival, broods):
    survival = np.array(survival, dtype=float)
    fecundity = np.zeros_like(survival)
    fecundity[0] = broods
    return lemmus.demography(survival + fecundity, fecundity=fecundity, steps=1).life_history


def by_age(broods, survival=0.8):
    return history(survival * np.eye(len(broods), k=-1), broods)


def ogive(half_mature, slope):
    return 1 / (1 + np.exp(-slope * (AGES - half_mature)))


def assert_alike(found, expected):
    assert astuple(found) == pytest.approx(astuple(expected))


@pytest.mark.parametrize("first", [1, 2, 3, 7])
@pytest.mark.parametrize("later", [np.ones(30), 1 + AGES / 5, 0.9**AGES], ids=["level", "rising", "falling"])
def test_sharp_maturity_is_found_exactly(first, later):
    found = by_age(later * (first <= AGES))
    assert astuple(found) == pytest.approx(("iteroparous", "delayed" if first > 2 else "precocious", first - 1, 0.8))


@pytest.mark.parametrize("trace", [1e-12, 1e-3, 0.03])
@pytest.mark.parametrize("unit", [1e-3, 1, 1e7])
def test_a_trace_changes_nothing_even_on_the_line_between_precocious_and_delayed(trace, unit):
    for broods in ([trace, 0, 1], [0, trace, 1], [trace, trace, 1, trace]):
        assert astuple(by_age(unit * np.array(broods))) == pytest.approx(("semelparous", "delayed", 2, 0))


def test_a_trace_does_not_add_up_over_a_long_stay_or_after_shrinking():
    tree = [[0.5, 0, 0], [0.3, 0.97, 0.05], [0, 0.02, 0.9]]
    assert_alike(history(tree, [0, 0.1, 100]), history(tree, [0, 0, 100]))
    assert history(tree, [0, 0.1, 100]).steps_immature == pytest.approx(1 / 0.5 + 1 / 0.03)


def test_giants_do_not_make_a_trace_of_ordinary_adults():
    assert history([[0, 0, 0], [0.5, 0.8, 0], [0, 1e-5, 0.9]], [0, 1, 5000]).steps_immature == pytest.approx(1)


@pytest.mark.parametrize(("half_mature", "slope"), [(5, 1), (5, 2), (8, 1), (8, 3), (12, 2)])
@pytest.mark.parametrize("size", [1, WEIGHTS], ids=["level", "by weight"])
def test_an_ogive_matures_near_its_midpoint(half_mature, slope, size):
    found = by_age(ogive(half_mature, slope) * size)
    assert found.timing == "delayed"
    # A fifth are mature at 1.4/slope before the midpoint, and those that live to breed are the early ones.
    assert half_mature - 2 / slope <= found.steps_immature + 1 <= half_mature + 0.5


@pytest.mark.parametrize(
    ("broods", "survival"),
    [(AGES, 0.5), (AGES, 0.9), (AGES - 1, 0.8), (AGES**2, 0.5), (WEIGHTS * (AGES > 1), 0.7), (ogive(1.5, 2), 0.9)],
)
def test_a_species_that_breeds_early_and_then_grows_is_precocious(broods, survival):
    assert by_age(broods, survival).timing == "precocious"


def test_the_numbers_move_steadily_from_a_trace_to_a_full_brood():
    found = [by_age([early, 0, 0, 1]) for early in np.linspace(0, 0.5, 201)]
    steps, again = np.transpose([(each.steps_immature, each.breed_again) for each in found])
    assert (steps[0], steps[-1], again[0], again[-1]) == pytest.approx((3, 0, 0, 0.8**3))
    assert -0.15 < np.diff(steps).min() <= np.diff(steps).max() < 1e-12
    assert np.abs(np.diff(again)).max() < 0.03


def test_a_stage_that_never_dies_is_the_limit_of_one_that_seldom_does():
    def with_adult_survival(survival):
        return history([[0, 0, 0], [0.5, 0.5, 0], [0, 0.25, survival]], [1e-3, 0.4, 2])

    assert_alike(with_adult_survival(1), with_adult_survival(1 - 1e-8))
    assert 1 < with_adult_survival(1).steps_immature < 3


@pytest.mark.parametrize("seed", range(5))
def test_the_numbers_are_those_of_following_a_cohort_at_each_level(seed):
    rng = np.random.default_rng(seed)
    survival = rng.random((6, 6)) * (rng.random((6, 6)) < 0.6) + np.eye(6, k=-1)
    survival *= 0.9 / survival.sum(axis=0)
    broods = np.array([0, 0.06, 0.15, 0.4, 2, 3]) * rng.uniform(0.8, 1.2, 6)
    lives = np.array([np.linalg.matrix_power(survival, step)[:, 0] for step in range(400)])
    offspring = np.cumsum(broods * lives.sum(axis=0))
    halfway = (np.arange(10**5) + 0.5) / 10**5 * offspring[-1] / 2
    typical = np.exp(np.log(broods[np.searchsorted(offspring, halfway)]).mean())

    def first_broods(cohort, breeding):
        for _ in range(400):
            yield cohort * breeding
            cohort = survival @ (cohort * ~breeding)

    def at_level(breeding):
        first = np.array(list(first_broods(np.eye(6)[0], breeding)))
        second = np.array(list(first_broods(survival @ first.sum(axis=0), breeding)))
        return np.arange(400) @ first.sum(axis=1) / first.sum(), second.sum() / first.sum()

    levels = typical * np.linspace(TRACE_FECUNDITY, FULL_FECUNDITY, 10**5)
    kinds, counts = np.unique(broods >= levels[:, None], axis=0, return_counts=True)
    assert len(kinds) > 1
    found = history(survival, broods)
    expected = np.average([at_level(breeding) for breeding in kinds], axis=0, weights=counts)
    assert (found.steps_immature, found.breed_again) == pytest.approx(expected, rel=1e-3)
