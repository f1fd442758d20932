"""The filter of pypomp on the Ricker model, in doubles. Prints its least time and its log-likelihood."""

import json
import sys

import jax
import jax.numpy as jnp
import pandas
import pypomp
from measure import take_turns
from pypomp.types import ObservationDict, ParamDict, RNGKey, StateDict

jax.config.update("jax_enable_x64", True)


# pypomp tells the arguments apart by their annotations.
def start(theta_: ParamDict, key: RNGKey, covars, t0):
    return {"N": 7.0}


def step(X_: StateDict, theta_: ParamDict, key: RNGKey, covars, t, dt):
    return {"N": theta_["r"] * X_["N"] * jnp.exp(theta_["sigma"] * jax.random.normal(key) - X_["N"])}


def density(Y_: ObservationDict, X_: StateDict, theta_: ParamDict, covars, t):
    return jax.scipy.stats.poisson.logpmf(Y_["y"], theta_["phi"] * X_["N"])


def log_likelihood():
    model.pfilter(J=count, key=jax.random.key(0))
    return float(model.results_history[-1].logLiks.values.item())


seen, count, rounds = json.loads(sys.argv[1])
counts = pandas.DataFrame({"y": seen}, index=range(1, len(seen) + 1), dtype=float)
values = pypomp.PompParameters({"r": 44.7, "sigma": 0.3, "phi": 10.0})
model = pypomp.Pomp(counts, values, ["N"], 0.0, start, step, dmeas=density, nstep=1)
value = log_likelihood()
print(json.dumps([min(take_turns({"": log_likelihood}, rounds)[""]), value]))
