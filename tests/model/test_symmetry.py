"""Permutations of the states that keep a map."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lemmus import Model
from lemmus.model.evaluate import evaluate
from lemmus.model.model import system_of
from lemmus.model.transformations.symmetry import symmetry_of, with_differences

PAIR = Model(
    map={"x": "(1 - d)*fx + d*fy", "y": "(1 - d)*fy + d*fx"},
    let={"fx": "x*exp(r*(1 - x))", "fy": "y*exp(s*(1 - y))"},
    parameters={"r": 2.3, "s": 2.3, "d": 0.1},
)


def patches(size, links):
    """Ricker patches, where the link (i, j) leads from j to i."""
    arrivals = [" + ".join(["0", *(f"f{j}" for k, j in links if k == i)]) for i in range(size)]
    return Model(
        map={f"x{i}": f"0.7*f{i} + 0.1*({arrivals[i]})" for i in range(size)},
        let={f"f{i}": f"x{i}*exp(2.3*(1 - x{i}))" for i in range(size)},
    )


def symmetry(model, rows=None):
    system = system_of(model)
    return symmetry_of(system, system.values[None] if rows is None else np.array(rows))


def found(model):
    return sorted(tuple(order.tolist()) for order in symmetry(model).permutations)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_equal_patches_that_are_all_linked_can_be_put_in_any_order(size):
    assert found(patches(size, list(permutations(range(size), 2)))) == list(permutations(range(size)))[1:]


def test_a_ring_can_be_turned_and_also_mirrored_unless_it_has_a_direction():
    downstream = [(i, (i + 1) % 4) for i in range(4)]
    turns = [(1, 2, 3, 0), (2, 3, 0, 1), (3, 0, 1, 2)]
    mirrors = [(0, 3, 2, 1), (1, 0, 3, 2), (2, 1, 0, 3), (3, 2, 1, 0)]
    assert found(patches(4, downstream)) == turns
    assert found(patches(4, [*downstream, *((j, i) for i, j in downstream)])) == sorted(turns + mirrors)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.sets(st.sampled_from(list(permutations(range(4), 2)))), st.booleans())
def test_the_permutations_are_those_that_keep_the_links(links, both_ways):
    links = links | {(j, i) for i, j in links if both_ways}
    keeping = [order for order in permutations(range(4)) if {(order[i], order[j]) for i, j in links} == links]
    assert found(patches(4, sorted(links))) == keeping[1:]


def test_patches_with_stages_change_places_whole():
    model = Model(map={"a": "3*A*exp(-A)", "A": "a/2 + b/10", "b": "3*B*exp(-B)", "B": "b/2 + a/10", "z": "a + b"})
    assert found(model) == [(2, 3, 0, 1, 4)]
    assert [members.tolist() for members in symmetry(model).classes] == [[0, 2], [1, 3]]


@pytest.mark.parametrize("s", [2.4, 2.3 + 1e-9])
def test_unequal_patches_have_no_symmetry(s):
    assert found(PAIR) == [(1, 0)]
    assert not symmetry(PAIR.set(s=s))


def test_a_symmetry_must_hold_for_all_the_parameter_values():
    assert symmetry(PAIR, [[2.3, 2.3, 0.1], [2.3, 2.3, 0.3]])
    assert not symmetry(PAIR, [[2.3, 2.3, 0.1], [2.4, 2.3, 0.1]])


@pytest.mark.parametrize(
    "fields",
    [
        {"map": {"x": "x/2", "y": "y/2"}, "domain": {"x": "real"}},
        {"map": {"x": "min(x, 20)/2", "y": "y/2"}},
        {"map": {"x": "abs(x)/2", "y": "y/2"}, "domain": "real"},
        {
            "map": {"p": "max(p, 0.5)", "q": "max(q, 0.4)", "x": "x/2", "y": "y/3", "z": "z/4"},
            "domain": {"p": [0, 1], "q": [0, 1]},
            "initial": {"p": 0.5, "q": 0.5, "x": 1e6, "y": 1e6, "z": 1e6},
        },
    ],
    ids=["in domain", "when large", "when negative", "as frequencies beside large counts"],
)
def test_parts_that_differ_only_in_places_are_not_interchangeable(fields):
    assert not symmetry(Model(**fields))


def test_a_difference_between_equal_patches_grows_by_the_transverse_multiplier():
    system = with_differences(system_of(PAIR), symmetry(PAIR))
    x, growth = 0.6, np.exp(2.3 * 0.4)
    transverse = (1 - 2 * 0.1) * (1 - 2.3 * x) * growth
    # The second patch is put level with the first, and what both differences share is dropped.
    after = evaluate(system.graph, [x, 0.9, 5 + 1, 5 - 1], system.values)
    assert after == pytest.approx([x * growth, x * growth, transverse, -transverse])
