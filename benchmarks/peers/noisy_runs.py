"""Many noisy runs in Numba, JAX and NumPy, each with its own generator and the parameters written into the code.

Every function takes the runs, the steps and a threshold, and gives the share of runs whose total ever fell below it.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numba
import numpy as np

jax.config.update("jax_enable_x64", True)

# The runs that Numba steps side by side, so that one run's exponential need not wait for its last.
SIDE_BY_SIDE = 256


@numba.njit(fastmath=True)
def _ricker(rng, runs, steps, threshold):
    hits = 0
    for first in range(0, runs, SIDE_BY_SIDE):
        n = np.full(min(SIDE_BY_SIDE, runs - first), 1.1)
        hit = np.zeros(len(n), dtype=np.bool_)
        for _ in range(steps):
            for i in range(len(n)):
                n[i] *= np.exp(2.6 - n[i] + 0.3 * rng.standard_normal())
                hit[i] |= n[i] < threshold
        hits += hit.sum()
    return hits / runs


@numba.njit(fastmath=True)
def _beetles(rng, runs, steps, threshold):
    hits = 0
    for first in range(0, runs, SIDE_BY_SIDE):
        count = min(SIDE_BY_SIDE, runs - first)
        larvae, pupae, adults = np.full(count, 250.0), np.full(count, 5.0), np.full(count, 100.0)
        hit = np.zeros(count, dtype=np.bool_)
        for _ in range(steps):
            for i in range(count):
                hatched = 10.45 * adults[i] * np.exp(-0.01731 * larvae[i] - 0.0131 * adults[i])
                pupating = 0.8 * larvae[i]
                adults[i] = pupae[i] * np.exp(-0.35 * adults[i]) + 0.04 * adults[i]
                larvae[i] = max(np.sqrt(hatched) + 1.5 * rng.standard_normal(), 0.0) ** 2 if hatched else 0.0
                pupae[i] = max(np.sqrt(pupating) + 0.5 * rng.standard_normal(), 0.0) ** 2 if pupating else 0.0
                hit[i] |= larvae[i] + pupae[i] + adults[i] < threshold
        hits += hit.sum()
    return hits / runs


@numba.njit(fastmath=True)
def _birds(rng, runs, steps, threshold, scale):
    hits = 0
    for _ in range(runs):
        young, older, adults, hit = 6 * scale, 3 * scale, 14 * scale, False
        for _ in range(steps):
            breeding, survival = (0.12, 0.765) if rng.random() < 0.2 else (0.6, 0.85)
            born = rng.poisson(adults * breeding / (1 + adults / (60 * scale)))
            adults = rng.binomial(older, survival) + rng.binomial(adults, survival)
            young, older = born, rng.binomial(young, 0.55)
            hit |= young + older + adults < threshold
        hits += hit
    return hits / runs


def with_numba(name):
    """SFC64 is NumPy's fastest generator, and its normal draws come from a ziggurat."""
    function = {"ricker": _ricker, "beetles": _beetles, "birds": _birds}[name]
    return lambda *arguments: function(np.random.Generator(np.random.SFC64(0)), *arguments)


def birds_with_numpy(runs, steps, threshold, scale):
    rng, hit = np.random.Generator(np.random.SFC64(0)), np.zeros(runs, dtype=bool)
    young, older, adults = (np.full(runs, count * scale) for count in (6, 3, 14))
    for _ in range(steps):
        drought = rng.random(runs) < 0.2
        born = rng.poisson(adults * np.where(drought, 0.12, 0.6) / (1 + adults / (60 * scale)))
        adults = rng.binomial(older + adults, np.where(drought, 0.765, 0.85))
        young, older = born, rng.binomial(young, 0.55)
        hit |= young + older + adults < threshold
    return hit.mean()


def _ricker_step(key, n):
    return (n * jnp.exp(2.6 - n + 0.3 * jax.random.normal(key, n.shape)),)


def _beetles_step(key, larvae, pupae, adults):
    def scattered(mean, shift):
        return jnp.where(mean > 0, jnp.maximum(jnp.sqrt(mean) + shift, 0) ** 2, 0)

    draws = jax.random.normal(key, (2, len(larvae)))
    hatched = 10.45 * adults * jnp.exp(-0.01731 * larvae - 0.0131 * adults)
    survivors = pupae * jnp.exp(-0.35 * adults) + 0.04 * adults
    return scattered(hatched, 1.5 * draws[0]), scattered(0.8 * larvae, 0.5 * draws[1]), survivors


def with_jax(name):
    step, start = {"ricker": (_ricker_step, (1.1,)), "beetles": (_beetles_step, (250.0, 5.0, 100.0))}[name]

    @partial(jax.jit, static_argnums=(0, 1))
    def risk(runs, steps, threshold):
        def advance(carried, key):
            states = step(key, *carried[0])
            return (states, carried[1] | (sum(states) < threshold)), None

        first = tuple(jnp.full(runs, value) for value in start), jnp.zeros(runs, dtype=bool)
        return jax.lax.scan(advance, first, jax.random.split(jax.random.key(0), steps))[0][1].mean()

    return lambda *arguments: float(risk(*arguments))
