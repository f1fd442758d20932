"""Integral projection models with seasons, against plain NumPy."""

import math

import numpy as np
import pytest

import lemmus
from lemmus.model.evaluate import evaluate
from lemmus.model.model import size_cycles_of, system_of

CLASSES = 10
PLANT = {
    "size": [0, 4],
    "classes": CLASSES,
    "survival": "a*logistic(z - x/50)",
    "growth": {"mean": "shift + 0.7*z - 0.002*B", "sd": "s*(1 + 0.01*x)"},
    "fecundity": "w*exp(z/2 - x/10)",
    "offspring": {"mean": "0.3*shift + 0.2*z", "sd": "s"},
    "densities": {"B": "exp(z)"},
}
PERIODIC = {"a": [0.9, 0.7, 1], "g": [1.2, 0.2, 0.6], "s": [0.3, 0.5, 0.4], "w": ["F", 0, "F/4"]}
STATE = np.linspace(1, 0.1, CLASSES)


def plant(eviction="lost", **periodic):
    return lemmus.Model(
        populations={"x": PLANT | {"eviction": eviction}},
        parameters={"F": 2.0},
        let={"shift": "g + 0.1"},
        periodic=PERIODIC | periodic,
    )


def plain_year(x, eviction, *, crowded=True):
    """The year's matrix, its survival, and the evicted shares of the survivors and of the offspring."""
    width = 4 / len(x)
    z, erf = (np.arange(len(x)) + 0.5) * width, np.vectorize(math.erf)

    def kernel(mean, sd):
        shares = width * np.exp(-0.5 * ((z[:, None] - mean) / sd) ** 2) / (sd * math.sqrt(2 * math.pi))
        inside = (erf((4 - mean) / (sd * math.sqrt(2))) + erf(mean / (sd * math.sqrt(2)))) / 2
        return shares / shares.sum(axis=0) if eviction == "renormalize" else shares, inside

    year = survival = np.eye(len(x))
    kept, births, births_inside = 1, 0, 0
    for a, g, s, w in zip(PERIODIC["a"], PERIODIC["g"], PERIODIC["s"], [2, 0, 0.5], strict=True):
        total, biomass = crowded * x.sum(), crowded * np.exp(z) @ x
        alive, born = a / (1 + np.exp(total / 50 - z)), w * np.exp(z / 2 - total / 10)
        growth, grown_inside = kernel(g + 0.1 + 0.7 * z - 0.002 * biomass, s * (1 + 0.01 * total))
        offspring, born_inside = kernel(0.3 * (g + 0.1) + 0.2 * z, s)
        kept *= (grown_inside * alive) @ x / (alive @ x)
        births, births_inside = births + born @ x, births_inside + (born_inside * born) @ x
        step = growth * alive + offspring * born
        year, survival, x = step @ year, (growth * alive) @ survival, step @ x
    return year, survival, (1 - kept, 1 - births_inside / births)


@pytest.mark.parametrize("eviction", ["lost", "renormalize"])
@pytest.mark.parametrize("state", [STATE, None], ids=["crowded", "rare"])
def test_the_matrices_and_the_eviction_are_those_of_the_year(eviction, state):
    model = plant(eviction)
    (cycle,), system = size_cycles_of(model), system_of(model)
    year, survival, evicted = plain_year(STATE, eviction, crowded=state is not None)
    np.testing.assert_allclose(cycle.matrices(state), [survival, year - survival], rtol=1e-9, atol=1e-13)
    assert cycle.evicted(STATE, state, cycle.values) == pytest.approx(evicted, rel=1e-9)
    if state is not None:
        np.testing.assert_allclose(evaluate(system.graph, state, system.values), year @ state, rtol=1e-9)


def test_demography_and_the_mesh_check_are_of_the_year():
    result = lemmus.demography(plant())
    rates, structures = np.linalg.eig(plain_year(STATE, "lost", crowded=False)[0])
    rate, structure = np.abs(rates).max(), np.abs(structures[:, np.abs(rates).argmax()])
    assert result.growth_rate == pytest.approx(rate)
    evicted = plain_year(structure, "lost", crowded=False)[2]
    assert (result.evicted.survivors, result.evicted.offspring) == pytest.approx(evicted)
    finer = np.abs(np.linalg.eigvals(plain_year(np.ones(2 * CLASSES), "lost", crowded=False)[0])).max()
    (mesh,) = result.mesh
    assert mesh.too_narrow
    assert abs(mesh.growth_rate_change) >= abs(finer / rate - 1) - 1e-9


@pytest.mark.parametrize(
    ("periodic", "message"),
    [
        ({"a": [0.9, 1.5, 1]}, "in season 2, at z = .* Survival is a share"),
        ({"s": [0.3, 0.5, 0]}, "in season 3, at z = .* An sd must be more than 0"),
        ({"w": ["-F", 0, 1]}, "in season 1, at z = .* cannot be negative"),
    ],
)
def test_every_season_is_checked(periodic, message):
    with pytest.raises(lemmus.InputError, match=message):
        plant(**periodic)


def test_a_kernel_can_pick_by_the_season():
    def matrices(mean, periodic):
        law = {"mean": mean, "sd": 0.5}
        population = PLANT | {"survival": 0.5, "fecundity": 1, "growth": law, "offspring": law}
        return size_cycles_of(lemmus.Model(populations={"x": population}, periodic=periodic))[0].matrices()

    np.testing.assert_allclose(matrices("pick(k, 1, 3)", {"k": [1, 2]}), matrices("m", {"m": [1, 3]}))
