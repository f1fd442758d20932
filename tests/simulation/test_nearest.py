import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lemmus.simulation.neighbourhoods import CycleNeighbourhood, PointSet, first_holding


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(16, 300), st.integers(1, 20), st.integers(0, 10**6), st.sampled_from([1, 9]))
def test_the_search_finds_what_comparing_all_points_finds(count, size, seed, decimals):
    rng = np.random.default_rng(seed)
    points = PointSet(rng.random((count, size)).round(decimals) * 10.0 ** rng.integers(-3, 4, size), np.ones(size))
    queries = np.concatenate([points.points[:3], points.units * rng.uniform(-1, 2, (40, size))])
    every = np.linalg.norm((queries[:, None] - points.points) / points.units, axis=2)
    distances, which = points.nearest(queries)
    assert distances == pytest.approx(every.min(axis=1), abs=1e-12)
    assert every[np.arange(len(queries)), which] == pytest.approx(distances, abs=1e-12)
    assert points.nearest(queries, 0.3)[0] == pytest.approx(np.minimum(distances, 0.3), abs=1e-12)


@pytest.mark.parametrize("size", [1, 3, 12])
def test_a_point_set_holds_the_probes_within_its_radius(size):
    rng = np.random.default_rng(size)
    points = PointSet(rng.random((256, size)), np.ones(size))
    probes = rng.random((200, 1, size))
    apart = np.linalg.norm((probes - points.points) / points.units, axis=2).min(axis=1)
    np.testing.assert_array_equal(points.holds(probes), apart <= points.radius)


def test_cycles_tried_together_hold_what_each_does_alone():
    rng = np.random.default_rng(0)
    states = rng.random((300, 2))
    cycles = [CycleNeighbourhood(*rng.random((2, period, 2)) * [[[1]], [[0.2]]]) for period in rng.integers(1, 9, 40)]
    low, high = np.sort(rng.integers(0, len(states) + 1, (2, len(cycles))), axis=0)
    expected = np.full(len(states), len(cycles))
    for place in reversed(range(len(cycles))):
        rows = np.arange(low[place], high[place])
        expected[rows[cycles[place].holds(states[rows, None])]] = place
    np.testing.assert_array_equal(first_holding(cycles, low, high, states), expected)


def test_what_is_not_a_number_is_near_nothing():
    points = PointSet(np.random.default_rng(0).random((64, 2)), np.ones(2))
    probes = np.array([[np.nan, 0.5], [0.5, np.nan], [np.inf, 0.5], [0.5, -1e300]])
    assert not (points.distances(probes) < 1).any()
