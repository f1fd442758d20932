"""A year of k seasons beside k steps of the same model without seasons, on one core."""

from functools import partial

import numpy as np
from measure import take_turns, use_one_core, verdict

import lemmus
from lemmus.engine.dynamics import Dynamics
from lemmus.model.model import system_of

ORBITS, STEPS = 256, 52 * 240
MODELS = {
    "Ricker": {"map": {"x": "x*exp(F - x)"}},
    "5 age classes": {"populations": {"x": {"classes": 5, "fecundity": "F*exp(-x)", "survival": 0.5}}},
}


def stepping(model, steps):
    system = system_of(model)
    starts = np.random.default_rng(0).uniform(0.5, 1.5, (ORBITS, system.size))
    run = partial(Dynamics(system.graph).advance, starts, system.values, steps)
    run()
    return run


def main():
    use_one_core()
    for name, fields in MODELS.items():
        plain = stepping(lemmus.Model(**fields, parameters={"F": 2.8}), STEPS)
        for count in (2, 4, 12, 52):
            rates = [f"F0*{1 + 0.1 * np.cos(2 * np.pi * k / count):.4f}" for k in range(count)]
            seasonal = lemmus.Model(**fields, parameters={"F0": 2.8}, periodic={"F": rates})
            times = take_turns({"steps": plain, "years": stepping(seasonal, STEPS // count)}, 30)
            cost = count * min(times["years"]) / min(times["steps"])
            print(f"{name}: a year of {count} seasons costs {cost:.2f} steps, {verdict(cost, at_most=count)}")
