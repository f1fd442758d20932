import numpy as np
import pytest
from reference import reference_model

import lemmus
from lemmus.bifurcation import corrector, cycles
from lemmus.bifurcation.branch_set import equilibrium_branches
from lemmus.bifurcation.region import Axis
from lemmus.engine.dynamics import Dynamics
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


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("period", [2, 4])
def test_compiled_polishing_agrees_with_the_general_one(case, period, monkeypatch):
    model, name, low, high = CASES[case]
    system = system_of(model)
    rng = np.random.default_rng(0)
    parameters = system.values_with(system.parameters.index(name), rng.uniform(low, high, 600))
    starts = rng.uniform(0, 0.5, (600, system.size)) * (rng.random((600, system.size)) < 0.8)
    orbits = Dynamics(system.graph).record(starts, parameters, 200)
    # Far from a cycle Newton's method wanders, and rounding decides where to.
    closing = np.isclose(orbits[:, -1], orbits[:, -1 - period], rtol=0.02).all(axis=1)
    guesses, parameters = orbits[closing, -period:], parameters[closing]
    guesses *= rng.uniform(0.9999, 1.0001, guesses.shape)
    guesses[0] = np.nan
    ours, converged = cycles.polish(system, guesses, parameters)
    monkeypatch.setattr(cycles, "MOST_POLISHED", 0)
    plain, also_converged = cycles.polish(system, guesses, parameters)
    assert converged.mean() > 0.8 and not converged[0]
    assert (converged == also_converged).all()
    assert ours[converged] == pytest.approx(plain[converged], rel=1e-7, abs=0)
