"""On counts simulated from catalogue models, 95% intervals cover the truth about that often."""

import numpy as np
import pandas as pd
import pytest
from fitting.tables import prepared

import lemmus
from lemmus.commands.fit.records import estimates_of
from lemmus.fitting.observed import ObservedFit
from lemmus.model.model import fields_of
from lemmus.progress import silent

DATA_SETS = 100
# Each model's values, its noise, and the free parameters beside the spread s.
MODELS = {
    "ricker": ({"r": 2.3}, "lognormal(s)", "r"),
    "ricker-fecundity": ({"F": 11.0, "P": 0.7}, "lognormal(s)", "F,P"),
    "deriso-fecundity": ({}, "lognormal(s)", "F,P,gamma"),
    "lpa": ({}, "lognormal(s)", "b,c_el,c_ea,c_pa,mu_l,mu_a"),
    "lpa-noisy": ({}, None, "b,c_el,c_ea,mu_l,s_l,s_p"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_intervals_cover_the_truth(name):
    values, law, free = MODELS[name]
    model = lemmus.load(name).set(values)
    if law:
        noise = {"parameters": {**model.parameters, "s": 0.1}, "noise": dict.fromkeys(model.states, law)}
        model, free = lemmus.Model(**fields_of(model) | noise), f"{free},s"
    covered = []
    for seed, path in enumerate(lemmus.simulate(model, steps=60, runs=DATA_SETS, keep=DATA_SETS).paths):
        data = pd.DataFrame(path, columns=model.states).rename_axis("time")
        estimates = estimates_of(ObservedFit(*prepared(model, data, free), 1, seed, 1, silent).maximum())
        for parameter, own in estimates.items():
            low, high = (
                limit if end is None else end for end, limit in zip(own.interval, (-np.inf, np.inf), strict=True)
            )
            covered.append(low <= model.parameters[parameter] <= high)
    print(f"{name}: {np.mean(covered):.1%} of {len(covered)}")
    assert 0.9 <= np.mean(covered) <= 0.99
