"""Three competitors of which each beats the next.

Where one lives alone, the others grow at the rates r (1 - a) and r (1 - b). The cycle through the three single
species attracts if the loser falls faster than the winner rises, that is, if a + b > 2.
"""

import numpy as np
import pytest
from generated.models import generated_case

import lemmus
from lemmus.present.terminal import summary

RIVALS = lemmus.Model(
    map={
        "x": "x*exp(r*(1 - x - a*y - b*z))",
        "y": "y*exp(r*(1 - y - a*z - b*x))",
        "z": "z*exp(r*(1 - z - a*x - b*y))",
    },
    parameters={"r": 0.5, "a": 0.8, "b": 1.4},
    initial={"x": 0.5, "y": 0.3, "z": 0.1},
)
BESIDE_THE_CYCLE = [1, 1e-100, 1e-200]


def winners(r, a, b, steps=20_000):
    """The most common species in turn, by plain iteration of the logarithms."""
    competition, logs, order = np.array([[1, a, b], [b, 1, a], [a, b, 1]]), np.log([0.5, 0.3, 0.1]), "x"
    for _ in range(steps):
        logs += r * (1 - competition @ np.exp(logs))
        order += "xyz"[logs.argmax()].strip(order[-1])
    return order


@pytest.mark.parametrize(("a", "b", "order"), [(0.8, 1.4, "xzy"), (1.4, 0.8, "xyz"), (0.9, 1.15, "xzy")])
def test_the_species_are_named_in_the_order_in_which_they_replace_each_other(a, b, order):
    assert winners(0.5, a, b).startswith(order * 2)
    result = lemmus.orbit(RIVALS.set(a=a, b=b))
    attractor = result.attractor
    assert (attractor.type, attractor.sequence) == ("heteroclinic", tuple((name,) for name in order))
    assert attractor.absent == ()
    assert (attractor.log10_minimum == -np.inf).all()
    assert "heteroclinic cycle: {}, then {}, then {}, then x again".format(*order) in " ".join(summary(result).split())


@pytest.mark.parametrize("start", [pytest.param(BESIDE_THE_CYCLE, marks=pytest.mark.slow), [1e-3, 2, 1e-9]])
def test_the_sequence_does_not_depend_on_the_start(start):
    assert lemmus.orbit(RIVALS, start=start).attractor.sequence == (("x",), ("z",), ("y",))


def test_an_orbit_leaves_a_repelling_cycle_for_the_equilibrium():
    attractor = lemmus.orbit(RIVALS.set(b=1.1), start=BESIDE_THE_CYCLE).attractor
    assert (attractor.type, attractor.sequence) == ("equilibrium", ())
    assert attractor.state == pytest.approx([1 / (1 + 0.8 + 1.1)] * 3)


@pytest.mark.parametrize("start", [pytest.param(None, marks=pytest.mark.slow), BESIDE_THE_CYCLE])
def test_a_curve_close_to_a_repelling_cycle_is_not_taken_for_it(start):
    attractor = lemmus.orbit(RIVALS.set(b=1.195), start=start).attractor
    assert (attractor.type, attractor.sequence) == ("invariant-curve", ())
    assert ((attractor.log10_minimum > -4) & (attractor.log10_minimum < -3)).all()


def test_without_one_species_the_cycle_is_broken():
    attractor = lemmus.orbit(RIVALS, start=[0.1, 0.9, 0]).attractor
    assert (attractor.type, attractor.absent) == ("equilibrium", ("y", "z"))
    assert attractor.state == pytest.approx([1, 0, 0])


def test_ever_larger_outbreaks_of_a_host_and_parasitoid_are_no_cycle():
    model = lemmus.Model(map={"H": "2*H*exp(-P/20)", "P": "H*(1 - exp(-P/20))"}, initial={"H": 25, "P": 10})
    assert lemmus.orbit(model).attractor.type == "divergent"


@pytest.mark.slow
@pytest.mark.parametrize("rate", [5.6, 6.8])
def test_a_rival_that_crashes_at_once_is_not_left_out_of_the_sequence(rate):
    attractor = lemmus.orbit(lemmus.Model(**generated_case(151).fields()).set(ry=rate)).attractor
    whole = tuple((f"{name}_a", f"{name}_b") for name in "xzy")
    assert (attractor.type, attractor.sequence) in [("heteroclinic", whole), ("unresolved", ())]
