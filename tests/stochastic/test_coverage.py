"""Over many seeds, the stated errors cover the exact answers about as often as they claim."""

import numpy as np
import pytest
from scipy import stats
from stochastic import exact

from lemmus import Model
from lemmus.stochastic.elasticities import rare_matrices
from lemmus.stochastic.estimates import LEVELS

SEEDS = range(100)
RUNS = 4000


def risk():
    value = exact.chain_risk(exact.few_transitions(), 8, 50)[-1]
    for seed in SEEDS:
        found, _ = exact.ensemble(exact.FEW, [8], 50, runs=RUNS, seed=seed)
        yield (found.share[-1] - value) / found.error[-1]


def quantiles():
    values = stats.lognorm(0.12 * 20**0.5, scale=np.exp(0.4)).ppf(LEVELS)
    for seed in SEEDS:
        _, found = exact.ensemble(exact.WALK, [1], 20, runs=RUNS, seed=seed)
        yield (found.quantiles[-1] - values) / found.quantiles_error[-1]


def growth_rate_and_elasticities():
    model = exact.years(exact.RANK_ONE, exact.CHANCES)
    for seed in SEEDS:
        questions, values = exact.long_run(model, [1, 1], seed)
        (rate,) = questions.when_rare(values)
        found, errors, _ = rare_matrices(questions, rate.lanes, 1, exact.quietly)
        yield [(rate.value - exact.RANK_ONE_RATE) / rate.error, *((found - exact.RANK_ONE_ELASTICITIES) / errors).flat]


def growth_rate_of_cohorts():
    model = Model(environment={"f": "lognormal(4, 0.3)"}, map={"x": "f*y", "y": "x/2"})
    for seed in SEEDS:
        questions, values = exact.long_run(model, [1, 1], seed)
        (rate,) = questions.when_rare(values)
        yield (rate.value - np.log(2) / 2) / rate.error


def lyapunov_exponent():
    value = exact.ricker_exponent()
    for seed in SEEDS:
        questions, values = exact.long_run(exact.RICKER, [1.1], seed)
        (rate,) = questions.lyapunov(values, None).rates
        yield (rate.value - value) / rate.error


def invasion_exponents():
    values = [exact.lottery_exponent(advantage) for advantage in (0.1, -0.1)]
    for seed in SEEDS:
        found, _ = exact.long_run(exact.LOTTERY, [0.5, 0.5], seed)[0].invasions()
        yield [(rate.value - values[invader.argmax()]) / rate.error for _, invader, rate in found]


@pytest.mark.slow
@pytest.mark.parametrize(
    "misses",
    [risk, quantiles, growth_rate_and_elasticities, growth_rate_of_cohorts, lyapunov_exponent, invasion_exponents],
)
def test_errors_cover_as_often_as_they_claim(misses):
    sizes = np.abs(list(misses())).reshape(len(SEEDS), -1)
    within_one, within_two = (sizes < 1).sum(axis=0), (sizes < 1.96).sum(axis=0)
    print(f"{misses.__name__}: {within_one} within one error, {within_two} within 1.96")
    # Of 100 normal misses, 68 and 95 are expected. Honest errors fall outside these ranges once in 500.
    assert ((within_one >= 53) & (within_one <= 83)).all()
    assert (within_two >= 87).all()
