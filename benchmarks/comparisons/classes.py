"""How the cost grows with the number of classes, in the Leslie model with Ricker fecundity."""

import time
from functools import partial

import numpy as np
from measure import take_turns, use_one_core, verdict

import lemmus
from lemmus.bifurcation.branch_set import equilibrium_branches
from lemmus.bifurcation.region import Axis
from lemmus.model.model import parameter_index, system_of
from lemmus.progress import silent

SURVIVAL = 0.5
RANGE = (1.0, 40.0)
VALUES = np.linspace(*RANGE, 256)
STEPS = 2000


def leslie(classes):
    population = {"classes": classes, "fecundity": "F*exp(-x)", "survival": "P"}
    return lemmus.Model(parameters={"F": 20.0, "P": SURVIVAL}, populations={"x": population})


def exponents(model, steps):
    start = np.full(len(model.states), 0.01)
    return lemmus.lyapunov(model, vary={"F": VALUES}, start=start, steps=steps, transient=0, threads=1).exponents[:, 0]


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def thresholds(model):
    index, rng = parameter_index(model, "F", "vary"), np.random.default_rng(0)
    return equilibrium_branches(system_of(model), Axis(index, *RANGE), rng, silent).bifurcations()


def main():
    from peers.with_numba import leslie_exponents

    use_one_core()
    small, large = leslie(20), leslie(200)
    exponents(small, 64)
    ours = seconds(partial(exponents, large, 64)) - seconds(partial(exponents, large, 64))
    theirs = seconds(partial(leslie_exponents, VALUES[:1], SURVIVAL, 200, 1))
    print(f"compiling 200 classes {ours:.2f} s, Numba {theirs:.2f} s, {verdict(ours, at_most=round(theirs + 1, 2))}")
    gap = np.abs(exponents(large, STEPS) - leslie_exponents(VALUES, SURVIVAL, 200, STEPS)).max()
    print(f"the exponents differ from Numba's by at most {gap:.1g}")

    contenders = {
        20: partial(exponents, small, STEPS),
        200: partial(exponents, large, STEPS),
        "Numba": partial(leslie_exponents, VALUES, SURVIVAL, 200, STEPS),
    }
    ns = {name: min(times) / len(VALUES) / STEPS * 1e9 for name, times in take_turns(contenders, 10).items()}
    growth = ns[200] / ns[20]
    print(f"a step with its exponent: 20 classes {ns[20]:.0f} ns, 200 classes {ns[200]:.0f} ns", end=" ")
    print(f"(Numba {ns['Numba']:.0f} ns): {growth:.1f} times, {verdict(growth, at_most=15)}")

    times = {classes: seconds(partial(thresholds, leslie(classes))) for classes in (10, 50, 100, 200)}
    print("thresholds:", ", ".join(f"{classes} classes {taken:.2f} s" for classes, taken in times.items()))
    power = np.log(times[200] / times[50]) / np.log(4)
    print(f"from 50 to 200 classes they grow as n^{power:.2f}, {verdict(power, at_most=3)}")
