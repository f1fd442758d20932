"""Each law's density, tails and draws against SciPy."""

import numpy as np
import pytest
from scipy import special, stats

from lemmus.fitting.densities import log_density, log_factorial, log_normal_below
from lemmus.fitting.distributions import observations, quantile_residuals, tails
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder
from lemmus.model.transformations.algebra import RealNode

LAWS = {
    "poisson": ([0, 1, 7, 40, 10**6], 12.5, None, lambda mean, _: stats.poisson(mean)),
    "negative_binomial": ([0, 1, 7, 400], 12.5, 0.3, lambda mean, k: stats.nbinom(k, k / (k + mean))),
    "binomial": ([0, 1, 17, 30], 30.0, 0.4, stats.binom),
    "lognormal": ([1e-9, 0.5, 30.0], 2.0, 0.7, lambda median, s: stats.lognorm(s, scale=median)),
    "normal": ([-3.0, 0.0, 9.0], 2.0, 0.7, stats.norm),
}


def computed(function, *arguments):
    build = Builder()
    node = function(*(None if a is None else RealNode(build, build.variable(i)) for i, a in enumerate(arguments)))
    graph = build.finish([node.index], variables=len(arguments), parameters=0)
    return evaluate(graph, [np.asarray(0.0 if a is None else a, dtype=float) for a in arguments], ())[0]


@pytest.mark.parametrize("name", LAWS)
def test_a_density_has_every_constant(name):
    counts, centre, spread, law = LAWS[name]
    law = law(centre, spread)
    expected = law.logpmf(counts) if hasattr(law, "logpmf") else law.logpdf(counts)
    assert computed(lambda *nodes: log_density(name, *nodes), counts, centre, spread) == pytest.approx(expected, 1e-11)


@pytest.mark.parametrize("name", LAWS)
def test_the_tails_leave_out_the_count_itself(name):
    counts, centre, spread, law = LAWS[name]
    law, counts = law(centre, spread), np.array(counts, dtype=float)
    less, more = tails(name, counts, np.array(centre), np.array(spread or 1.0))
    assert less == pytest.approx(law.cdf(counts - hasattr(law, "pmf")), rel=1e-9, abs=0)
    assert more == pytest.approx(law.sf(counts), rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("name", LAWS)
def test_the_residuals_of_a_law_s_own_draws_are_standard_normal(name):
    rng, (centre, spread) = np.random.default_rng(1), (np.full(20_000, x or 1.0) for x in LAWS[name][1:3])
    residuals = quantile_residuals(*tails(name, observations(name, centre, spread, rng), centre, spread), rng)
    assert stats.kstest(residuals, "norm").pvalue > 0.001


def test_a_negative_binomial_tends_to_poisson_without_losing_digits():
    found = computed(lambda *nodes: log_density("negative_binomial", *nodes), [0, 3, 50], 12.5, 1e15)
    assert found == pytest.approx(stats.poisson(12.5).logpmf([0, 3, 50]), abs=1e-10)


def test_what_cannot_occur_has_no_chance_and_an_impossible_law_has_no_value():
    poisson, binomial = (lambda *nodes, name=name: log_density(name, *nodes) for name in ("poisson", "binomial"))
    np.testing.assert_allclose(computed(poisson, [0, 1, 0], [0, 0, -1], None), [0, -np.inf, np.nan], atol=1e-12)
    found = computed(binomial, [4, 3, 0, 1], 3, [0.5, 1, 0, 1.5])
    np.testing.assert_allclose(found, [-np.inf, 0, 0, np.nan], atol=1e-12)


def test_the_special_functions_hold_far_out():
    scores, counts = np.linspace(-60, 8, 200), np.array([0, 0.5, 1, 20, 1e9])
    assert computed(log_normal_below, scores) == pytest.approx(special.log_ndtr(scores), rel=1e-11, abs=0)
    assert computed(log_factorial, counts) == pytest.approx(special.gammaln(counts + 1), rel=1e-12, abs=1e-12)


def test_a_product_that_underflows_has_a_logarithm():
    assert computed(lambda x, y: (x * (-y).exp() / y.exp()).log(), 3.0, 2000.0) == pytest.approx(np.log(3) - 4000)
