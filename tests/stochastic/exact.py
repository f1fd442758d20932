"""Noisy models with their exact answers, and the engine's estimates of those."""

import numpy as np
from scipy import stats

from lemmus import Model
from lemmus.model.model import system_of
from lemmus.model.noise.condition import condition_graph, extinction_graph
from lemmus.model.quantities import populations
from lemmus.stochastic.estimates import risk_of
from lemmus.stochastic.long_run import LongRun
from lemmus.stochastic.matrices import Years
from lemmus.stochastic.process import NoisySystem
from lemmus.stochastic.runs import Runs, ensemble_of

WALK = Model(map={"N": "N*exp(0.02)"}, noise={"N": "lognormal(0.12)"})
FEW = Model(map={"N": "N*exp(1.2*(1 - N/8))"}, noise={"N": "poisson()"})
RICKER = Model(map={"N": "N*exp(2.6 - N)"}, noise={"N": "lognormal(0.1)"})
LOTTERY = Model(
    environment={"a": "normal(0.1, 0.5)", "b": "normal(0, 0.5)"},
    let={"seeds": "exp(a)*x + exp(b)*y"},
    map={"x": "0.8*x + 0.2*exp(a)*x/seeds", "y": "0.8*y + 0.2*exp(b)*y/seeds"},
)
# Matrices of rank one, u v', whose products have closed forms.
_U, _V = np.array([[1.0, 0.5], [0.2, 0.9]]), np.array([[0.3, 1.6], [0.7, 0.4]])
CHANCES = np.array([0.3, 0.7])
RANK_ONE = _U[:, :, None] * _V[:, None, :]
RANK_ONE_RATE = CHANCES @ np.log(_V @ _U.T) @ CHANCES
# Before matrix k the structure is some u, and after it the reproductive values are some v.
RANK_ONE_ELASTICITIES = sum(
    CHANCES[i] * CHANCES[j] * CHANCES[k] * np.outer(_V[j], _U[i]) * RANK_ONE[k] / (_V[j] @ RANK_ONE[k] @ _U[i])
    for i, j, k in np.ndindex(2, 2, 2)
)


def quietly(stage, share):
    pass


def years(matrices, chances):
    return Years(np.asarray(matrices), np.asarray(chances), ("a", "b"), ("young", "old")).model()


def plan(model, start, steps, risk=None, seed=0):
    system, counted = NoisySystem.of(model, seed, 1), system_of(model).domain.counted
    if risk is None:
        condition = extinction_graph(counted, len(model.parameters))
    else:
        condition = condition_graph(risk, system.noise, model.parameters, counted)
    return Runs.of(system, np.array(start, dtype=float), steps, condition)


def ensemble(model, start, steps, risk=None, runs=20_000, seed=0):
    """The risk by each step, and the spread of the first population."""
    tally, spreads, _ = ensemble_of(plan(model, start, steps, risk, seed), runs, populations(model), 1, None, quietly)
    return risk_of(np.cumsum(tally.hits), runs), spreads[0]


def long_run(model, start, seed=0):
    """The questions, and the one row of parameter values to ask them at."""
    system = NoisySystem.of(model, seed, 1)
    return LongRun(system, np.array(start, dtype=float), 1, quietly), system.skeleton.values[None]


def chain_risk(transitions, start, steps):
    """The chance of being in state 0 at each step from 0."""
    return np.array([np.linalg.matrix_power(transitions, step)[start, 0] for step in range(steps + 1)])


def few_transitions():
    counts = np.arange(80)
    return stats.poisson.pmf(counts, (counts * np.exp(1.2 * (1 - counts / 8)))[:, None])


def walk_risk(height, steps):
    """Of falling by `height` in the logarithm at some census, by the midpoint rule."""
    width = 0.004
    places = width * (np.arange(1500) + 0.5)
    kernel = width * stats.norm.pdf(places[:, None], places + 0.02, 0.12)
    mass, risks = width * stats.norm.pdf(places, height + 0.02, 0.12), [0.0]
    for _ in range(steps):
        risks.append(1 - mass.sum())
        mass = kernel @ mass
    return np.array(risks)


def ricker_exponent():
    """From the stationary density of log N. The slope vanishes at the edge of a cell, and is averaged over each."""
    width = 0.01
    places = width * (np.arange(-600, 300) + 0.5)
    kernel = stats.norm.pdf(places[:, None], places + 2.6 - np.exp(places), 0.1)
    kernel = np.maximum(kernel, 1e-30)
    mass = np.linalg.solve(np.eye(len(places)) - kernel / kernel.sum(axis=0) + 1, np.ones(len(places)))
    ends = np.append(places - width / 2, places[-1] + width / 2)
    logs = np.diff(ends * np.log(np.maximum(np.abs(ends), 1e-300)) - ends) / width
    return mass @ (logs + np.log(np.expm1(places) / places)) / mass.sum()


def lottery_exponent(advantage):
    return stats.norm(advantage, 0.5 * 2**0.5).expect(lambda d: np.logaddexp(np.log(0.8), np.log(0.2) + d))
