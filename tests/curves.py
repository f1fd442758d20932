"""Continuation alone, without the simulation that `analyze` adds."""

import numpy as np

import lemmus
from lemmus.bifurcation.branch_set import equilibrium_branches
from lemmus.bifurcation.region import Axis
from lemmus.model.model import parameter_index, system_of
from lemmus.progress import silent


def branches_of(model, name, low, high, seed=0):
    index = parameter_index(model, name, "vary")
    branch_set = equilibrium_branches(
        system_of(model), Axis(index, float(low), float(high)), np.random.default_rng(seed), silent
    )
    branch_set.join()
    return branch_set


def thresholds(model, name, low, high, period=1):
    return [b for b in branches_of(model, name, low, high).bifurcations() if b.period == period]


def value(bifurcation):
    (only,) = bifurcation.parameters.values()
    return only


def model(domain="nonnegative", parameters=None, **equations):
    return lemmus.Model(map=equations, parameters=parameters or {"p": 1.0}, domain=domain)


def rescaled(original, factors):
    """The same model with each state counted in other units."""
    hidden = {state: f"{state}_new/{factor!r}" for state, factor in zip(original.states, factors, strict=True)}
    pairs = list(zip(original.states, factors, strict=True))
    return lemmus.Model(
        map={f"{state}_new": f"{factor!r}*({original.map[state]})" for state, factor in pairs},
        let={**original.let, **hidden},
        parameters=original.parameters,
        initial=original.initial and {f"{state}_new": factor * original.initial[state] for state, factor in pairs},
        domain=original.domain,
    )
