"""Rotation numbers and pieces of orbits that are built to have them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lemmus.simulation.shape import count_pieces, fills_surface, rotation, standardised

TIMES = np.arange(2**14)
IRRATIONALS = [np.sqrt(n) % 1 for n in (2, 3, 5, 7, 11, 13, 19, 23)]


def loops(number, pieces=1):
    """Figures of eight side by side, which no angle about a centre would follow."""
    angle = 2 * np.pi * number * (TIMES // pieces) + TIMES % pieces + 0.3
    return np.array([np.sin(angle) + 3 * (TIMES % pieces), np.sin(2 * angle), np.exp(np.cos(3 * angle))])


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.sampled_from(IRRATIONALS), st.integers(1, 7))
def test_the_rotation_and_pieces_of_a_curve_of_any_shape_are_recovered(number, pieces):
    orbit = loops(number, pieces)
    assert not fills_surface(standardised(orbit))
    found = rotation(standardised(orbit))
    assert found == (pieces, pytest.approx(min(number, 1 - number), abs=1e-8))


def test_a_wandering_phase_has_no_rotation_number():
    angle = np.cumsum(1 + 1e-2 * np.random.default_rng(0).normal(size=len(TIMES)))
    assert rotation(standardised(np.array([np.sin(angle), np.cos(angle), np.sin(2 * angle)]))) is None


@pytest.mark.parametrize("thickness", [1.0, 0.1])
@pytest.mark.parametrize("second", IRRATIONALS[1:])
def test_a_torus_has_no_rotation_number(thickness, second):
    a, b = 2 * np.pi * IRRATIONALS[0] * TIMES, 2 * np.pi * second * TIMES
    orbit = np.array([np.cos(a) + thickness * np.cos(b), np.sin(a), np.cos(a) + thickness * np.sin(b)])
    assert rotation(standardised(orbit)) is None


def test_a_torus_fills_a_surface():
    a, b = 2 * np.pi * IRRATIONALS[0] * TIMES, 2 * np.pi * IRRATIONALS[1] * TIMES
    assert fills_surface(standardised(np.array([np.cos(a), np.sin(a), np.cos(b), np.sin(b)])))


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(1, 64), st.integers(0, 100), st.sampled_from([1, 10]))
def test_separate_bands_are_counted(pieces, seed, states):
    orbit = TIMES % pieces + 0.9 * np.random.default_rng(seed).random((1, len(TIMES)))
    assert count_pieces(orbit.repeat(states, axis=0), TIMES) == pieces


def test_bands_that_slip_phase_once_are_one_piece():
    phase = TIMES + (len(TIMES) * 0.7 < TIMES)
    assert count_pieces(phase % 2 + np.random.default_rng(0).random((1, len(TIMES))), TIMES) == 1
