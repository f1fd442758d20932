"""Ensembles against Markov chains, generating functions and the laws themselves."""

import numpy as np
import pytest
from scipy import stats
from stochastic.exact import FEW, WALK, chain_risk, ensemble, few_transitions, plan, quietly, walk_risk

from lemmus import InputError, Model
from lemmus.model.quantities import populations
from lemmus.stochastic import runs
from lemmus.stochastic.estimates import LEVELS, median_time, risk_of, spread_of

DRAWS = 20_000


def assert_within_errors(found, error, exact):
    np.testing.assert_array_less(np.abs(found - exact), 4 * error + 1e-12)


def first_step(model, start):
    return plan(model, start, 1).paths(DRAWS, 1)[:, 1]


def test_a_random_walk_has_its_risk_quantiles_and_mean():
    risk, spread = ensemble(WALK, [100], 30, "N < 70")
    assert_within_errors(risk.share, risk.error, walk_risk(np.log(100 / 70), 30))
    law = stats.lognorm(0.12 * 30**0.5, scale=100 * np.exp(0.6))
    assert_within_errors(spread.quantiles[-1], spread.quantiles_error[-1], law.ppf(LEVELS))
    assert_within_errors(spread.mean[-1], spread.mean_error[-1], law.mean())


def test_poisson_scatter_dies_out_as_its_markov_chain_does():
    risk, _ = ensemble(FEW, [8], 60)
    assert_within_errors(risk.share, risk.error, chain_risk(few_transitions(), 8, 60))


def test_crowded_individuals_in_a_changing_environment_die_out_as_their_markov_chain_does():
    rates = {"classes": ["n"], "fecundity": ["pick(year, 0.2, 1)/(1 + n/5)"], "survival": [[0.6]], "demographic": True}
    model, counts = Model(environment={"year": "choice(0.4, 0.6)"}, populations={"birds": rates}), np.arange(60)
    transitions = [
        np.convolve(
            stats.binom.pmf(counts, n, 0.6), [0.4, 0.6] @ stats.poisson.pmf(counts, np.c_[[0.2, 1]] * n / (1 + n / 5))
        )[:60]
        for n in counts
    ]
    risk, _ = ensemble(model, [4], 30)
    assert_within_errors(risk.share, risk.error, chain_risk(np.array(transitions), 4, 30))


def test_founders_die_out_as_their_generating_function_says():
    rates = {"classes": 2, "fecundity": [0, 1.5], "survival": [[0.2, 0], [0.3, 0.6]], "demographic": True}
    young, old, exact = 0.0, 0.0, []
    for _ in range(21):
        exact.append(young * old**2)
        young, old = 0.5 + 0.2 * young + 0.3 * old, (0.4 + 0.6 * old) * np.exp(1.5 * (young - 1))
    risk, _ = ensemble(Model(populations={"x": rates}), [1, 2], 20)
    assert_within_errors(risk.share, risk.error, exact)


def test_fates_are_multinomial_in_the_millions():
    rates = {"classes": 2, "fecundity": [0, 1], "survival": [[0.3, 0], [0.5, 0]], "demographic": True}
    drawn = first_step(Model(populations={"x": rates}), [1e7, 0])
    assert (drawn == np.floor(drawn)).all()
    np.testing.assert_allclose(drawn.mean(axis=0), [3e6, 5e6], atol=50)
    np.testing.assert_allclose(np.cov(drawn.T), [[2.1e6, -1.5e6], [-1.5e6, 2.5e6]], rtol=0.05)


def test_each_law_has_the_meaning_that_its_arguments_give_it():
    environment = {
        "normal(9, 0.5)": stats.norm(9, 0.5),
        "lognormal(2, 0.5)": stats.lognorm(0.5, scale=2),
        "uniform(1, 4)": stats.uniform(1, 3),
        "beta(0.5, 3)": stats.beta(0.5, 3),
        "gamma(3, 0.5)": stats.gamma(3, scale=0.5),
        "choice(2, 5, 3)": stats.rv_discrete(values=([1, 2, 3], [0.2, 0.5, 0.3])),
    }
    scatter = {
        "lognormal(0.3)": stats.lognorm(0.3, scale=9),
        "normal(0.3)": stats.norm(9, 0.3),
        "sqrt_normal(0.3)": stats.ncx2(1, 100, scale=0.09),
        "poisson()": stats.poisson(9),
        "negative_binomial(2)": stats.nbinom(2, 2 / 11),
    }
    model = Model(
        environment={f"e{k}": law for k, law in enumerate(environment)},
        map={f"x{k}": f"e{k}" for k in range(6)} | {f"y{k}": f"y{k}" for k in range(5)},
        noise={f"y{k}": law for k, law in enumerate(scatter)},
    )
    for drawn, law in zip(first_step(model, [9] * 11).T, [*environment.values(), *scatter.values()], strict=True):
        cuts = law.ppf(LEVELS)
        assert_within_errors((drawn[:, None] <= cuts).mean(axis=0), 0.5 / DRAWS**0.5, law.cdf(cuts))


def test_draws_have_the_correlations_that_are_listed_and_no_others():
    model = Model(
        environment={"a": "normal(0, 2)", "b": "normal(0, 2)"},
        map={"w": "a", "x": "b", "y": "y", "z": "z"},
        noise={"y": "normal(1)", "z": "normal(3)"},
        correlations={"a, y": 0.6, "y, z": -0.5},
        domain="real",
    )
    exact = [[1, 0, 0.6, 0], [0, 1, 0, 0], [0.6, 0, 1, -0.5], [0, 0, -0.5, 1]]
    assert_within_errors(np.corrcoef(first_step(model, [0] * 4).T), DRAWS**-0.5, exact)


def test_a_population_that_is_too_small_for_a_double_has_not_died_out():
    risk, _ = ensemble(Model(map={"N": "N/1e9"}, noise={"N": "lognormal(1)"}), [1], 60, runs=50)
    assert not risk.share.any()


def test_scatter_beyond_the_edge_is_counted():
    tally = plan(Model(map={"N": "1"}, noise={"N": "normal(1)"}), [1], 1).tally(0, DRAWS, 1)
    assert tally.clips == tally.hits[1]
    assert_within_errors(tally.clips / DRAWS, 0.4 / DRAWS**0.5, stats.norm.cdf(-1))


def test_an_impossible_rate_is_named():
    rates = {"classes": 2, "fecundity": [0, 2], "survival": [0.5, "s"]}
    model = Model(environment={"s": "normal(0.8, 0.1)"}, populations={"x": rates})
    with pytest.raises(InputError, match=r"survival: entry 2, 's', is 1\.\d+ at step 1 of a run"):
        ensemble(model, [5, 3], 5)


def outcome(threads=1, client=None):
    tally, _, _ = runs.ensemble_of(plan(FEW, [2], 20), 3000, populations(FEW), threads, client, quietly)
    return tally.hits.tolist()


def test_threads_blocks_and_legs_do_not_change_the_result(monkeypatch):
    whole = outcome()
    assert sum(whole) > 20
    assert outcome(threads=3) == whole
    monkeypatch.setattr(runs, "BLOCK_RUNS", 701)
    monkeypatch.setattr(runs, "RUN_LEG", 7)
    assert outcome() == whole


def test_a_cluster_gives_the_same_result(monkeypatch):
    from distributed import LocalCluster

    whole = outcome()
    monkeypatch.setattr(runs, "BLOCK_RUNS", 701)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster, cluster.get_client() as client:
        assert outcome(client=client) == whole


def test_no_hit_has_an_error_and_an_upper_bound():
    risk = risk_of(np.array([0, 1000]), 1000)
    assert risk.upper == pytest.approx([1 - 0.05 ** (1 / 1000), 1])
    assert (risk.error > 0).all()


def test_the_median_time_is_the_first_step_by_which_half_were_hit():
    assert median_time(np.array([0, 0.2, 0.49, 0.7]), 10**6) == (3, 0)
    assert median_time(np.array([0, 0.2, 0.49]), 10**6) == (None, None)


def test_a_mean_that_a_few_runs_decide_has_no_error():
    normal = np.random.default_rng(0).normal(size=5000)
    mild, wild = spread_of(np.exp([0.3 * normal, 4 * normal])).mean_error
    assert mild == pytest.approx(stats.lognorm(0.3).std() / 5000**0.5, rel=0.05)
    assert np.isnan(wild)
