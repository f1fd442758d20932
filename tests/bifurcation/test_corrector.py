import numpy as np
import pytest
from reference import reference_model

import lemmus
from lemmus.bifurcation import corrector
from lemmus.bifurcation.branch_set import equilibrium_branches
from lemmus.bifurcation.region import Axis
from lemmus.model.model import system_of
from lemmus.progress import silent

CASES = {
    "long cycles": (reference_model("logistic"), "r", 0.5, 3.6),
    "signed states": (reference_model("henon"), "a", 0.1, 1.06),
    "absent predators": (reference_model("predator-survival-ricker"), "beta", 0.05, 2.2),
    "year classes": (lemmus.Model(parameters={"F": 4}, map={"x": "F*y*exp(-x - y)", "y": "x/2"}), "F", 1, 12),
}


@pytest.mark.parametrize("case", CASES)
@np.errstate(all="ignore")
def test_the_compiled_corrector_agrees_with_the_general_one(case, monkeypatch):
    model, name, low, high = CASES[case]
    system = system_of(model)
    axis = Axis(system.parameters.index(name), low, high)
    found = equilibrium_branches(system, axis, np.random.default_rng(0), silent)
    middles = [branch.solutions[len(branch.solutions) // 2] for branch in found.branches]
    steps = [(here.at + here.tangent * 1e-3, here.metric.lower(here.tangent)) for here in middles]
    quick = [found.problem.correct(*step) for step in steps]
    monkeypatch.setattr(corrector, "MOST_COMPILED", 0)
    assert len(steps) > 2
    for ours, step in zip(quick, steps, strict=True):
        plain = found.problem.correct(*step)
        assert plain.length(ours.at - plain.at) < 1e-9
        assert plain.length(ours.tangent - plain.tangent) < 1e-7
        assert np.abs(ours.multipliers) == pytest.approx(np.abs(plain.multipliers), rel=1e-6, abs=1e-9)
        assert (ours.present == plain.present).all()
