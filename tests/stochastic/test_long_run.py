"""Long-run rates against closed forms and plain products of matrices."""

import numpy as np
import pytest
from scipy import stats
from stochastic import exact
from stochastic.exact import long_run, quietly

from lemmus import Model, attractors
from lemmus.stochastic.elasticities import mean_matrix, rare_matrices
from lemmus.stochastic.lineages import lineages_of, mixes
from lemmus.stochastic.residence import residence_of


def assert_near(rate, value, largest_error=0.002):
    assert rate.error < largest_error
    assert abs(rate.value - value) <= 4 * rate.error + 1e-9


def growth(model, start):
    """The rate when rare, the elasticities, their errors, and the mean matrix."""
    questions, values = long_run(model, start)
    (rate,) = questions.when_rare(values)
    return rate, *rare_matrices(questions, rate.lanes, 1, quietly)


def settled(model, start):
    questions, values = long_run(model, start)
    return questions.lyapunov(values, questions.when_rare(values))


def test_products_of_two_matrices_of_rank_one_have_their_closed_forms():
    rate, elasticities, errors, _ = growth(exact.years(exact.RANK_ONE, exact.CHANCES), [1, 1])
    assert_near(rate, exact.RANK_ONE_RATE)
    np.testing.assert_array_less(np.abs(elasticities - exact.RANK_ONE_ELASTICITIES), 4 * errors)


def test_elasticities_are_the_slopes_of_a_plain_product():
    matrices = np.array([[[0.1, 3], [0.5, 0.5]], [[0, 0.4], [0.2, 0.7]]])
    nudged = matrices[:, None] * (1 + 1e-6 * np.vstack([np.zeros(4), np.eye(4)]).reshape(5, 2, 2))
    rng, structures, logs = np.random.default_rng(1), np.ones((200, 5, 2, 1)), np.zeros((200, 5))
    for step in range(1100):
        structures = nudged[rng.integers(2, size=200)] @ structures
        sizes = structures.sum(axis=2, keepdims=True)
        structures /= sizes
        logs += np.log(sizes[..., 0, 0]) / 1000 if step >= 100 else 0
    rate, elasticities, _, _ = growth(exact.years(matrices, [0.5, 0.5]), [1, 1])
    assert rate.value == pytest.approx(logs[:, 0].mean(), abs=4 * stats.sem(logs[:, 0]))
    np.testing.assert_allclose(elasticities.ravel(), (logs[:, 1:] - logs[:, :1]).mean(axis=0) / 1e-6, atol=0.003)


def test_tuljapurkars_approximation_for_one_class_is_the_variance_over_twice_the_squared_mean():
    found = mean_matrix(np.array([[[1.0]], [[1.4]]]), np.array([0.5, 0.5]))
    assert (found.log_rate, found.small_noise) == pytest.approx((np.log(1.2), np.log(1.2) - 0.04 / (2 * 1.44)))


def test_cohorts_that_never_mix_grow_as_one_of_them_does():
    rates = {"classes": 3, "fecundity": [0, 0, "f"], "survival": [0.5, 0.5, 0]}
    model = Model(environment={"f": "lognormal(5, 0.3)"}, populations={"x": rates})
    rate, elasticities, _, mean = growth(model, [5, 3, 1])
    assert_near(rate, np.log(1.25) / 3)
    np.testing.assert_allclose(elasticities, np.roll(np.eye(3), 1, axis=0) / 3, atol=1e-6)
    assert np.isnan(mean.small_noise)


def test_equal_species_grow_no_faster_together_than_alone():
    model = Model(map={s: f"{s}*exp(1 - x - y - z)" for s in "xyz"}, noise=dict.fromkeys("xyz", "lognormal(0.3)"))
    assert_near(growth(model, [1, 1, 1])[0], 1)


def test_lineages_are_the_parts_that_renew_themselves():
    links = np.zeros((5, 5), dtype=bool)
    links[[1, 0, 2, 3, 3, 4], [0, 1, 1, 2, 3, 3]] = True
    assert sorted(np.flatnonzero(own).tolist() for own in lineages_of(links)) == [[0], [3]]
    assert not mixes(links)
    assert not mixes(links[:2, :2])
    assert mixes(links[2:, 2:])


def test_noise_makes_a_stable_cycle_chaotic():
    assert_near(settled(exact.RICKER, [1.1]).rates[0], exact.ricker_exponent())


def test_both_players_of_a_lottery_invade():
    found, _ = long_run(exact.LOTTERY, [0.5, 0.5])[0].invasions()
    rates = {tuple(absent.tolist()): rate for absent, _, rate in found}
    assert_near(rates[False, True], exact.lottery_exponent(-0.1))
    assert_near(rates[True, False], exact.lottery_exponent(0.1))


def test_a_slow_decline_has_the_exponent_of_a_rare_population():
    found = settled(Model(map={"N": "N*exp(-0.002 - N)"}, noise={"N": "lognormal(0.3)"}), [1])
    assert found.rates[0].ending == "fades"
    assert_near(found.rates[0], -0.002, largest_error=0.0003)


def test_runs_that_collapse_are_not_averaged_with_those_that_last():
    # Above the threshold the logarithm is an autoregression with a slope of 0.5.
    model = Model(map={"N": "where(N > 0.5, sqrt(N), 0.9*N)"}, noise={"N": "lognormal(0.15)"})
    found = settled(model, [1])
    assert found.mixed[0]
    assert found.rates[0].value == pytest.approx(np.log(0.5), abs=0.005)


def test_a_lost_species_is_not_disturbed_back_to_life():
    model = Model(
        map={"x": "x*exp(1 - x/50 - y/100)", "y": "y*exp(0.8 - y/50 - x/100)"}, noise=dict.fromkeys("xy", "poisson()")
    )
    # The skeleton's exponent is -0.29, and that of y as an invader 0.3.
    assert -0.3 < settled(model, [30, 30]).rates[0].value < -0.2


def test_a_population_that_does_ever_worse_when_rare_has_no_finite_rate():
    questions, values = long_run(Model(map={"N": "3*N^2/(20 + N)*exp(-N/100)"}, noise={"N": "poisson()"}), [15])
    assert questions.when_rare(values)[0].value == -np.inf


def test_crowding_that_fades_slowly_still_has_a_rate_when_rare():
    questions, values = long_run(Model(map={"N": "N*exp(0.5*(1 - N^0.03))"}, noise={"N": "lognormal(0.1)"}), [1])
    assert_near(questions.when_rare(values)[0], 0.5)


def test_normal_scatter_counts_when_rare_only_if_it_is_in_proportion_to_the_population():
    def rate(spread):
        questions, values = long_run(Model(map={"N": "1.05*N"}, noise={"N": f"normal({spread})"}), [60])
        return questions.when_rare(values)[0]

    assert_near(rate("0.1*N"), stats.norm(1.05, 0.1).expect(np.log, lb=0.1, ub=2))
    assert_near(rate("sqrt(N)"), np.log(1.05))


def test_switching_is_that_of_a_two_state_chain():
    model = Model(
        environment={"e": "uniform(0, 1)"}, map={"N": "where(N < 2, where(e < 0.001, 3, 1), where(e < 0.003, 1, 3))"}
    )
    found = sorted(attractors(model, grid=None, box={"N": (0, 4)}).attractors, key=lambda a: a.points[0, 0])
    stay = residence_of(long_run(model, [1])[0].system, np.ones(1), found, 1, quietly)
    np.testing.assert_array_less(np.abs(stay.shares - [0.75, 0.25]), 4 * stay.shares_error)
    assert abs(stay.rate - 0.0015) < 4 * stay.rate_error < 0.0004
