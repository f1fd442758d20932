"""Default starts lie on the model's own scale."""

import numpy as np
import pytest

import lemmus
from lemmus.model.model import system_of
from lemmus.simulation.budget import SWEEP
from lemmus.simulation.classify import classify
from lemmus.simulation.starts import default_start


def test_the_files_own_start_is_used():
    model = lemmus.Model(map={"x": "x/2", "y": "x"}, initial={"x": 3, "y": 0})
    assert default_start(system_of(model)).tolist() == [3, 0]


@pytest.mark.parametrize(
    ("equations", "domain", "kind"),
    [
        ({"x": "3.9*x*(1 - x)"}, "nonnegative", "chaotic"),
        ({"x": "3.9*x*(1 - x/1e-9)"}, "nonnegative", "chaotic"),
        ({"x": "3e6*x^2/(1e12 + x^2)"}, "nonnegative", "equilibrium"),
        ({"H": "H*exp(1.5*(1 - H/5e6) - 8e-7*P)", "P": "H*(1 - exp(-8e-7*P))"}, "nonnegative", "invariant-curve"),
        ({"x": "2.1*x*(1 - y*1e6)", "y": "x/1e12"}, "nonnegative", "invariant-curve"),
        ({"x": "1 - 1.4*x^2 + 0.3*y", "y": "x"}, "real", "chaotic"),
    ],
)
def test_the_default_start_reaches_the_living_attractor(equations, domain, kind):
    system = system_of(lemmus.Model(map=equations, domain=domain))
    start = default_start(system)
    (found,) = classify(system, start[None], system.values, budget=SWEEP)
    assert (found.type, found.absent, found.reason) == (kind, (), None)
    assert (start > 0.01 * np.abs(found.points).max(axis=0)).all()


def test_a_model_that_always_diverges_still_gets_a_start():
    (start,) = default_start(system_of(lemmus.Model(map={"x": "x + 1 + x^2"})))
    assert 0.1 < start < 1
