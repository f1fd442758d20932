"""The generator against its published vectors, and each law against SciPy."""

from functools import cache

import numpy as np
import pytest
from scipy import special, stats

from lemmus.engine.dynamics import Dynamics
from lemmus.engine.target import current_target
from lemmus.errors import InputError
from lemmus.model.graph import Builder, Op
from lemmus.model.transformations.wide import wide_inside

COUNT = 2_000_000
# A test that is passed by a right sampler with any seed but one in ten thousand.
LEVEL = 1e-4
TAILS = np.array([1e-5, 1e-4, 1e-3, 1e-2])
CUTS = np.concatenate([TAILS, np.linspace(0.02, 0.98, 49), 1 - TAILS[::-1]])


@cache
def sampler(op, arguments):
    """A map of (value, run, step, key, arguments...) that puts a draw in the first."""
    build = Builder()
    inputs = [build.variable(i) for i in range(1, 4 + arguments)]
    return build.finish([build.apply(op, *inputs), *inputs], variables=4 + arguments, parameters=0)


def drawn(op, *arguments, run=None, step=7, key=20260101, transformed=lambda graph: graph):
    run = np.arange(COUNT) if run is None else run
    states = np.column_stack(np.broadcast_arrays(0.0, run, step, key, *arguments))
    return Dynamics(transformed(sampler(op, len(arguments)))).advance(states, np.empty(0), 1).states[:, 0]


def plain_philox(first, second, key):
    for _ in range(10):
        high, low = divmod(0xD256D193 * first, 2**32)
        first, second, key = high ^ key ^ second, low, (key + 0x9E3779B9) % 2**32
    return first, second


def highest_bits(words):
    return (words[0] << 32 | words[1]) >> 12


def fits(values, edges, cumulative):
    """The p-value of the numbers of values up to each edge, with bins down to 1e-5 in both tails."""
    counts = np.diff(np.searchsorted(np.sort(values), edges, side="right"), prepend=0, append=len(values))
    expected = np.diff(cumulative, prepend=0, append=1) * len(values)
    assert not counts[expected < 1e-9].any()
    return stats.chisquare(counts[expected >= 1e-9], expected[expected >= 1e-9], sum_check=False).pvalue


def fits_counts(values, law):
    assert (values == np.floor(values)).all()
    edges = np.unique(law.ppf(CUTS))
    return fits(values, edges, law.cdf(edges))


@pytest.fixture(params=["", "avx2", "sse2"])
def any_processor(request, monkeypatch):
    monkeypatch.setenv("LEMMUS_SIMD", request.param)
    try:
        current_target()
    except InputError:
        pytest.skip("this processor lacks the instructions")


@pytest.mark.parametrize(
    ("counter", "key", "words"),
    [
        ((0, 0), 0, (0xFF1DAE59, 0x6CD10DF2)),
        ((0xFFFFFFFF, 0xFFFFFFFF), 0xFFFFFFFF, (0x2C3F628B, 0xAB4FD7AD)),
        ((0x243F6A88, 0x85A308D3), 0x13198A2E, (0xDD7CE038, 0xF62A4C12)),
    ],
)
def test_the_generator_gives_the_vectors_published_with_random123(any_processor, counter, key, words):
    assert plain_philox(*counter, key) == words
    (value,) = drawn(Op.UNIFORM, run=np.array([counter[0]]), step=counter[1], key=key)
    assert value == (highest_bits(words) + 0.5) / 2**52


def test_the_generator_equals_a_plain_one_and_wraps_its_key():
    run, step, key = np.random.default_rng(0).integers(0, 2**32, (3, 300))
    plain = [highest_bits(plain_philox(*inputs)) for inputs in np.column_stack([run, step, key]).tolist()]
    assert (drawn(Op.UNIFORM, run=run, step=step, key=key + 2**32) == (np.array(plain) + 0.5) / 2**52).all()


def test_uniform_and_normal_draws_have_their_laws():
    assert fits(drawn(Op.UNIFORM), CUTS, CUTS) > LEVEL
    assert fits(drawn(Op.NORMAL), stats.norm.ppf(CUTS), CUTS) > LEVEL


def test_neighbouring_runs_steps_and_keys_are_independent():
    first = drawn(Op.NORMAL)
    for other in (np.roll(first, 1), drawn(Op.NORMAL, step=8), drawn(Op.NORMAL, key=20260102)):
        for power in (1, 2):
            assert abs(np.corrcoef(first**power, other**power)[0, 1]) < 4 / COUNT**0.5


@pytest.mark.parametrize("shape", [0.05, 0.7, 1, 2.5, 300, 1e9])
def test_gamma_draws_have_their_law(shape):
    assert fits(drawn(Op.LOG_GAMMA, shape), np.log(special.gammaincinv(shape, CUTS)), CUTS) > LEVEL


@pytest.mark.parametrize("mean", [0.001, 0.8, 7, 19.99, 20, 33.3, 1000, 5e6])
def test_poisson_draws_have_their_law(mean):
    assert fits_counts(drawn(Op.POISSON, mean), stats.poisson(mean)) > LEVEL


@pytest.mark.parametrize(
    ("trials", "chance"),
    [(1, 0.3), (6, 0.5), (39, 0.5), (40, 0.5), (100, 0.97), (90, 0.7), (10**9, 3e-9), (10**7, 0.2)],
)
def test_binomial_draws_have_their_law(trials, chance):
    assert fits_counts(drawn(Op.BINOMIAL, trials, chance), stats.binom(trials, chance)) > LEVEL


@pytest.mark.parametrize("mean", [1e13, 1e20])
def test_huge_counts_keep_their_scatter(mean):
    assert fits((drawn(Op.POISSON, mean) - mean) / mean**0.5, stats.norm.ppf(CUTS), CUTS) > LEVEL
    scaled = (drawn(Op.BINOMIAL, 4 * mean, 0.25) - mean) / (0.75 * mean) ** 0.5
    assert fits(scaled, stats.norm.ppf(CUTS), CUTS) > LEVEL


def test_certain_and_impossible_laws(any_processor):
    def of(op, *arguments):
        return drawn(op, *map(np.array, arguments), run=np.arange(len(arguments[0])))

    nan, inf = np.nan, np.inf
    np.testing.assert_array_equal(of(Op.POISSON, [0, -1e-9, nan, 1e300, inf]), [0, nan, nan, 1e300, inf])
    np.testing.assert_array_equal(of(Op.LOG_GAMMA, [0, -1, nan, inf]), [nan] * 4)
    trials, chances = [0, 50, 50, 1e6, 2.5, -1, 5, 5, inf], [0.5, 0, 1, 1, 0.5, 0.5, 1.1, nan, 0.5]
    np.testing.assert_array_equal(of(Op.BINOMIAL, trials, chances), [0, 0, 50, 1e6, *[nan] * 5])


@pytest.mark.parametrize("op", [Op.POISSON, Op.BINOMIAL, Op.LOG_GAMMA])
def test_a_draw_depends_on_no_neighbour_and_is_the_same_in_wide_numbers(any_processor, op):
    rng, run = np.random.default_rng(1), np.arange(3000)
    arguments = [np.ceil(10 ** rng.uniform(-1, 3, len(run))), rng.random(len(run))][: 1 + (op is Op.BINOMIAL)]
    order, values = rng.permutation(len(run)), drawn(op, *arguments, run=run)
    assert (drawn(op, *(argument[order] for argument in arguments), run=order) == values[order]).all()
    assert (drawn(op, *arguments, run=run, transformed=wide_inside) == values).all()


def test_a_twin_is_a_standard_normal_draw_that_is_independent_of_the_first():
    first, twin = drawn(Op.NORMAL), drawn(Op.TWIN_NORMAL)
    assert fits(twin, stats.norm.ppf(CUTS), CUTS) > LEVEL
    assert fits(first**2 + twin**2, stats.chi2.ppf(CUTS, 2), CUTS) > LEVEL
    assert fits(np.arctan2(first, twin), np.pi * (2 * CUTS - 1), CUTS) > LEVEL
