"""The particle filter against Kalman's and a sum over whole states, and the search on a noisy surface."""

import numpy as np
import pandas as pd
import pytest
from fitting.tables import GOMPERTZ, frame, gompertz_counts, kalman, prepared
from scipy import stats

from lemmus import Model
from lemmus.fitting.particles import ParticleFilter
from lemmus.fitting.profiles import profiles
from lemmus.fitting.resampling import NOTED, _choose_parents
from lemmus.fitting.response_surface import NoisySurface, log_mean


def passes(model, data, threads=None, particles=4000, **options):
    space, counts = prepared(model, data, **options)
    found = ParticleFilter(space, counts, threads).run(np.empty((32, 0)), particles, np.random.default_rng(0))
    return found.log_likelihoods.sum(axis=1)


def assert_agrees(totals, exact):
    assert totals.std() < 0.3
    assert log_mean(totals) == pytest.approx(exact, abs=4 * totals.std() / np.sqrt(len(totals)))


def test_the_filter_agrees_with_kalman_across_gaps_and_replicates():
    first, second = gompertz_counts(30), gompertz_counts(20, seed=1)
    first.loc[[5, 6, 17], "Y"] = second.loc[0, "Y"] = np.nan
    data = pd.concat([first.assign(rep=1).dropna(), second.assign(rep=2)], ignore_index=True)
    assert_agrees(passes(GOMPERTZ, data), kalman(first, 0.6, 0.3, 0.2) + kalman(second, 0.6, 0.3, 0.2))


def test_whole_individuals_that_are_seen_with_a_chance_agree_with_a_sum_over_the_states():
    model = Model(
        populations={"x": {"classes": 1, "fecundity": 0.4, "survival": [[0.6]], "demographic": True}},
        observe={"seen": "binomial(x, 0.5)"},
        initial={"x": 6},
    )
    sizes, seen = np.arange(60), [3, 4, 2, 5, 3, 1]
    moves = np.array(
        [np.convolve(stats.binom.pmf(sizes, n, 0.6), stats.poisson.pmf(sizes, 0.4 * n))[:60] for n in sizes]
    )
    chances = 1.0 * (sizes == 6)
    for count in seen:
        chances = (chances @ moves) * stats.binom.pmf(count, sizes, 0.5)
    assert_agrees(passes(model, frame(seen=seen), start_time=-1), np.log(chances.sum()))


def test_a_model_without_noise_has_an_exact_likelihood():
    model = Model(map={"N": "2*N"}, observe={"y": "poisson(N)"}, initial={"N": 1.5})
    assert passes(model, frame(y=[1, 4, 5]), particles=8) == pytest.approx(
        stats.poisson.logpmf([1, 4, 5], [1.5, 3, 6]).sum()
    )


def test_the_threads_do_not_matter():
    np.testing.assert_array_equal(*(passes(GOMPERTZ, gompertz_counts(), threads) for threads in (1, 2)))


@pytest.mark.parametrize("offset", [0.0, 0.3, 0.999])
def test_resampling_is_systematic(offset):
    weights = np.random.default_rng(0).random(50) ** 4 * (np.arange(50) % 7 > 0)
    expected = np.diff(np.floor(np.cumsum(weights) * 50 / weights.sum() + offset + 1e-12), prepend=0)
    parents = np.empty(51)
    _choose_parents(weights.copy(), 50, offset, parents, np.empty(NOTED))
    assert np.bincount(np.maximum.accumulate(parents[:50]).astype(int), minlength=50).tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_surface_gives_the_peak_and_the_profiles_of_the_true_one(seed):
    rng, covariance = np.random.default_rng(seed), np.array([[1e-4, 1.8e-3, 0], [1.8e-3, 0.04, 0], [0, 0, 0.01]])
    deviations = np.sqrt(np.diag(covariance))

    def noisy(points):
        return -0.5 * (points @ np.linalg.inv(covariance) * points).sum(axis=1) + rng.normal(-0.045, 0.3, len(points))

    surface = NoisySurface(noisy, 0.3, rng)
    top, ends = profiles(surface, [surface.peak(np.array([0.1, -0.5, 0.7]), None, None)], np.zeros(3), lambda _: None)
    assert np.abs(top.point / deviations).max() < 0.4
    found = np.array([[end.coordinate for end in pair] for pair in ends]) / deviations[:, None]
    np.testing.assert_allclose(found, [[-1.96, 1.96]] * 3, atol=0.3)
