"""Counts that NumPy simulates, so that no test of a fit rests on the engine's own draws."""

import numpy as np
import pandas as pd

import lemmus
from lemmus.commands.fit.free import bounds_in, checked_free
from lemmus.fitting.space import SearchSpace
from lemmus.tables.series.reading import CountOptions, read_counts

RICKER = lemmus.Model(
    parameters={"r": 0.5, "K": 20.0, "s": 0.5}, map={"N": "N*exp(r*(1 - N/K))"}, noise={"N": "lognormal(s)"}
)
GOMPERTZ = lemmus.Model(
    parameters={"a": 0.6, "s": 0.3, "tau": 0.2},
    map={"X": "X^a"},
    noise={"X": "lognormal(s)"},
    observe={"Y": "lognormal(X, tau)"},
    initial={"X": 2.0},
)


def frame(**columns):
    return pd.DataFrame({"time": np.arange(len(next(iter(columns.values())))), **columns})


def ricker_counts(r=1.8, capacity=100.0, spread=0.15, steps=60, seed=0):
    rng, counts = np.random.default_rng(seed), [0.6 * capacity]
    for _ in range(steps):
        counts.append(counts[-1] * np.exp(r * (1 - counts[-1] / capacity) + spread * rng.standard_normal()))
    return frame(N=counts)


def gompertz_counts(steps=60, seed=0):
    rng, logs = np.random.default_rng(seed), [np.log(2.0)]
    for _ in range(steps):
        logs.append(0.6 * logs[-1] + 0.3 * rng.standard_normal())
    return frame(Y=np.exp(logs + 0.2 * rng.standard_normal(steps + 1)))


def kalman(counts, a, s, tau, start=2.0):
    """The exact log-likelihood of GOMPERTZ."""
    mean, variance, total = np.log(start), 0.0, 0.0
    for y in np.log(counts.Y):
        if not np.isnan(y):
            spread = variance + tau**2
            total += -0.5 * (np.log(2 * np.pi * spread) + (y - mean) ** 2 / spread) - y
            mean, variance = mean + variance / spread * (y - mean), variance * tau**2 / spread
        mean, variance = a * mean, a**2 * variance + s**2
    return total


def prepared(model, data, free=(), **options):
    """The search space and the counts, as `fit` makes them."""
    space = SearchSpace.of(model, bounds_in(model, checked_free(free)))
    return space, read_counts(data, list(space.noise.observed or model.states), None, CountOptions(**options))
