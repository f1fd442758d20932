from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import reference_model

import lemmus
from lemmus.bifurcation.cycles import is_regular, least_period, multipliers, polish, spectral_radii
from lemmus.bifurcation.normal_forms import CycleJet
from lemmus.bifurcation.shooting import linearize, monodromy, solve_bordered, solve_fixed
from lemmus.model.model import system_of


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(1, 70), st.integers(1, 6), st.integers(0, 10**6))
def test_the_condensed_solve_satisfies_the_whole_system(period, size, seed):
    rng = np.random.default_rng(seed)
    jacobians = rng.standard_normal((period, size, size)) / np.sqrt(size)
    drift, residual, border = rng.standard_normal((3, period, size))
    moves, shifts = solve_bordered(jacobians, drift, residual, border, 0.7)
    for move, shift, forcing, total in zip(np.moveaxis(moves, -1, 0), shifts, (residual, 0), (0, 1), strict=True):
        carried = np.einsum("kij,kj->ki", jacobians, move) + drift * shift + forcing
        assert np.roll(move, -1, axis=0) == pytest.approx(carried, abs=1e-8)
        assert np.vdot(border, move) + 0.7 * shift == pytest.approx(total, abs=1e-8)
    assert monodromy(jacobians) == pytest.approx(reduce(np.matmul, jacobians[::-1]))


def test_a_singular_system_does_not_spoil_the_rest_of_its_batch():
    steps = solve_fixed(np.array([1.0, 0.5]).reshape(2, 1, 1, 1), np.ones((2, 1, 1)))
    assert steps.ravel() == pytest.approx([np.nan, 2.0], nan_ok=True)


def test_a_long_unstable_cycle_is_polished_to_rounding():
    system, period = system_of(reference_model("logistic").set(r=4)), 60
    numerators = [pow(2, k, 2**period - 1) * 123456789123456789 % (2**period - 1) for k in range(period)]
    cycle = np.sin(np.pi * np.array([n / (2**period - 1) for n in numerators]))[:, None] ** 2
    points, converged = polish(system, cycle[None] * (1 - 1e-6), system.values)
    assert converged[0]
    assert points[0] == pytest.approx(cycle, rel=1e-9)
    assert least_period(points[0]) == period
    assert abs(multipliers(system, points, system.values)[0, 0]) == pytest.approx(2.0**period)


def test_a_cycles_derivatives_are_those_of_the_iterate_written_out():
    once = system_of(lemmus.Model(map={"x": "3*y*exp(-x - y)", "y": "0.7*x/(1 + y)"}))
    twice = system_of(
        lemmus.Model(
            map={"x": "3*v*exp(-u - v)", "y": "0.7*u/(1 + v)"}, let={"u": "3*y*exp(-x - y)", "v": "0.7*x/(1 + y)"}
        )
    )
    start = np.array([[0.4, 0.9]])
    path = np.vstack([start, linearize(once, start, once.values).images])
    chained, direct = (
        CycleJet(s.graph, linearize(s, x, s.values), s.values, np.ones(2)) for s, x in ((once, path), (twice, start))
    )
    u, w = np.array([1 + 2j, -0.5j]), np.array([0.3, 1 - 1j])
    assert chained.B(u, w) == pytest.approx(direct.B(u, w))
    assert chained.C(u, w) == pytest.approx(direct.C(u, w))


@pytest.mark.parametrize(("slope", "coupling", "regular"), [(0.5, 1, True), (0.5, 1e12, True), (1 - 1e-9, 1, False)])
def test_a_cycle_is_regular_by_its_multipliers_whatever_its_units(slope, coupling, regular):
    system = system_of(lemmus.Model(map={"x": f"1 + {slope}*(x - 1) + {coupling}*(y - 2)", "y": "1 + y/2"}))
    assert is_regular(system, np.array([[1.0, 2.0]]), system.values) == regular


def test_spectral_radii_do_not_depend_on_the_threads():
    system = system_of(lemmus.load("ricker-fecundity-n").set(n=40))
    points = np.random.default_rng(0).uniform(0, 0.1, (30, 1, 40))
    values = np.tile(system.values, (30, 1))
    assert (spectral_radii(system, points, values, 2) == np.abs(multipliers(system, points, values)[:, 0])).all()
