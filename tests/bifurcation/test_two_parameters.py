"""Curves in two parameters, and each kind of codimension-two point on a map where it is known in closed form."""

from math import exp, log

import numpy as np
import pytest
from curves import model, rescaled
from reference import claims, model_of, reference_model

import lemmus
from lemmus.bifurcation.region import Axis, Region
from lemmus.bifurcation.two_parameters.curve_set import CurveSet
from lemmus.bifurcation.two_parameters.equations import AugmentedSystem
from lemmus.model.model import parameter_index, system_of

PARAMETERS = {"a": 0.1, "b": 0.1}


def region_of(subject, logarithmic=False, **box):
    axes = [Axis(parameter_index(subject, name, "vary"), *map(float, ends), logarithmic) for name, ends in box.items()]
    return Region(system_of(subject), tuple(axes))


def network_of(subject, logarithmic=False, **box):
    curve_set = CurveSet(region_of(subject, logarithmic, **box))
    curve_set.add_equilibria(np.random.default_rng(0))
    return curve_set


def points_of(curve_set, kind):
    return [tuple(b.parameters.values()) for b in curve_set.bifurcations if b.type == kind]


def spiral(x, y, growth, angle):
    """A rotation by `angle`, stretched by `growth`."""
    return {
        x: f"({growth})*({x}*cos({angle}) - {y}*sin({angle}))",
        y: f"({growth})*({x}*sin({angle}) + {y}*cos({angle}))",
    }


# Each unfolds its point in s and t, which vanish at a = 0.3, b = 0.2.
S, T = "(a - 0.3 + 0.5*(b - 0.2))", "(b - 0.2 - (a - 0.3)^2)"
NORMAL_FORMS = {
    "cusp": {"x": f"x + {S} + {T}*x - x^3"},
    "generalized-flip": {"x": f"-x*(1 + {S}) + {T}*x^3 + 0.1*x^5"},
    "chenciner": spiral("x", "y", f"1 + {S} + {T}*(x^2 + y^2)", 1),
    "resonance-1:1": {"x": "x + y", "y": f"y + {S} + {T}*y + x^2 + x*y"},
    "resonance-1:2": {"x": "-x + y", "y": f"{S}*x + ({T} - 1)*y + x^3"},
    "resonance-1:3": spiral("x", "y", f"1 + {S} - x^2 - y^2", f"{2 * np.pi / 3!r} + {T}"),
    "resonance-1:4": spiral("x", "y", f"1 + {S} - x^2 - y^2", f"{np.pi / 2!r} + {T}"),
    "fold-flip": {"x": f"x + {S} + x^2 + y^2", "y": f"y*(-1 + {T} + x)"},
    "fold-neimark-sacker": {"z": f"z + {S} + z^2 + x^2 + y^2", **spiral("x", "y", f"1 + {T} + z", 1)},
    "flip-neimark-sacker": {"z": f"-z*(1 + {S}) + z^3", **spiral("x", "y", f"1 + {T} - x^2 - y^2 + z^2", 1)},
    "double-neimark-sacker": {
        **spiral("x", "y", f"1 + {S} - x^2 - y^2", 1),
        **spiral("u", "v", f"1 + {T} - u^2 - v^2 + x^2", 2.5),
    },
}


@pytest.mark.parametrize("kind", NORMAL_FORMS)
def test_each_codimension_two_point_is_located_on_its_normal_form(kind):
    curve_set = network_of(model("real", PARAMETERS, **NORMAL_FORMS[kind]), a=(0.17, 0.41), b=(0.06, 0.33))
    near = [b for b in curve_set.bifurcations if np.abs(b.state).max() < 1e-3]
    assert [(b.type, *b.parameters.values()) for b in near] == [
        (kind, pytest.approx(0.3, rel=1e-8), pytest.approx(0.2, rel=1e-8))
    ]


@pytest.mark.parametrize("claim", claims("codim2"))
def test_reference_points_are_found_from_a_box_around_them(claim):
    reach = [0.4 * abs(value) or 0.5 for value in claim["values"]]
    box = {name: (v - r, v + 1.3 * r) for name, v, r in zip(claim["vary"], claim["values"], reach, strict=True)}
    found = points_of(network_of(model_of(claim), **box), claim["type"])
    assert sum(point == pytest.approx(claim["values"], rel=1e-7, abs=1e-9) for point in found) == 1


@pytest.mark.parametrize("variant", ["plain", "logarithmic", "rescaled"])
def test_the_two_class_ricker_curves_match_their_closed_forms(variant):
    subject = reference_model("ricker-fecundity")
    subject = rescaled(subject, [1e6, 1e-6]) if variant == "rescaled" else subject
    curve_set = network_of(subject, variant == "logarithmic", F=(0.3, 60), P=(0.1, 0.95))
    totals = {"branch-point": lambda P: 0, "flip": lambda P: 2 / (1 - P), "neimark-sacker": lambda P: (1 + 2 * P) / P}
    assert sorted(curve.type for curve in curve_set.curves) == sorted(totals)
    for curve in curve_set.curves:
        F, P = curve.points.T
        assert np.log(F * (1 + P)) == pytest.approx(totals[curve.type](P), abs=1e-9)
    assert points_of(curve_set, "resonance-1:2") == [pytest.approx((exp(4) / 1.5, 0.5), rel=1e-9)]
    assert not curve_set.unfinished


def test_a_closed_curve_appears_once():
    (curve,) = network_of(model("real", PARAMETERS, x="x + x^2 + a^2 + b^2 - 0.5"), a=(-1, 1.1), b=(-1.2, 1)).curves
    assert curve.closed
    assert np.square(curve.points).sum(axis=1) == pytest.approx(0.5, rel=1e-10)
    assert np.hypot(*np.diff(curve.points, axis=0).T).sum() == pytest.approx(2 * np.pi * 0.5**0.5, rel=2e-3)


def test_a_branch_point_off_the_boundary_has_its_curve():
    # The equilibrium x = a + b is crossed by another where a = b^2.
    subject = model("real", PARAMETERS, x="x + (x - a - b)*(a - b^2 - (x - a - b))")
    (curve,) = network_of(subject, a=(0.1, 0.9), b=(0.2, 1)).curves
    assert curve.type == "branch-point"
    assert curve.points[:, 0] == pytest.approx(curve.points[:, 1] ** 2, abs=1e-9)
    assert np.ptp(curve.points[:, 0]) == pytest.approx(0.8)


def test_the_curves_of_a_cycle_start_from_a_stable_one():
    curve_set = CurveSet(region_of(reference_model("henon"), a=(0.2, 1.4), b=(0.05, 0.4)))
    a, b = 0.6, 0.3
    root = (4 * a - 3 * (1 - b) ** 2) ** 0.5
    xs = np.array([1 - b + root, 1 - b - root]) / (2 * a)
    curve_set.add_stable(np.array([xs, b * xs[::-1]]).T, np.array([a, b]))
    (curve,) = curve_set.curves
    a, b = curve.points.T
    assert (curve.type, curve.period) == ("flip", 2)
    assert a == pytest.approx((1 - b) ** 2 + (1 + b) ** 2 / 4, rel=1e-10)


def test_criticality_changes_at_the_generalized_flip_of_the_stage_model():
    curve_set = network_of(reference_model("stage-total").set(mu2=0.1, p=0.2), mu1=(0.01, 1), F=(1, 500))
    ((mu1, _),) = points_of(curve_set, "generalized-flip")
    assert mu1 == pytest.approx(0.06706267427012, rel=1e-9)
    (flip,) = (curve for curve in curve_set.curves if curve.type == "flip")
    middles = (flip.points[1:, 0] + flip.points[:-1, 0]) / 2
    assert flip.criticality == tuple(np.where(middles < mu1, "subcritical", "supercritical"))


def test_the_deriso_bifurcation_is_subcritical_beyond_a_chenciner_point():
    subject = reference_model("deriso-adult-fecundity").set(sigma=5, P=0.6)
    curve_set = network_of(subject, gamma=(-0.6, 0), F1=(1, 100))
    ((gamma, _),) = points_of(curve_set, "chenciner")
    (curve,) = curve_set.curves
    middles = (curve.points[1:, 0] + curve.points[:-1, 0]) / 2
    assert -0.54 < gamma < -0.5
    assert curve.criticality == tuple(np.where(middles < gamma, "subcritical", "supercritical"))
    assert not curve_set.unfinished


def test_an_invasion_across_a_flip_is_no_fold_flip():
    subject = model(parameters=PARAMETERS, x="x*exp(a*(1 - x) - y)", y="y*b*x*exp(-y)")
    curve_set = network_of(subject, a=(1.5, 2.5), b=(0.5, 1.5))
    assert {(c.type, c.absent) for c in curve_set.curves} == {("flip", ("y",)), ("flip", ()), ("branch-point", ("y",))}
    assert not curve_set.bifurcations


@pytest.mark.parametrize(
    ("kind", "unfolded"), [("fold", False), ("flip", False), ("neimark-sacker", False), ("branch-point", True)]
)
def test_the_equations_derivatives_match_differences(kind, unfolded):
    region = region_of(reference_model("cod-stock"), F=(1, 100), B3=(0, 2))
    equations = AugmentedSystem(region, kind, np.ones((3, 2), dtype=bool), unfolded=unfolded)
    at = np.array([2.8, 1.0, 2.1, 0.7, 3.3, 1.2, 40.0, log(3), 0.3])[: 8 + equations.extras]
    borders = equations.borders(at, equations.monodromy(at), np.array([3.0, 1.0]), np.array([5.0, 0.2]), None)
    steps = 1e-6 * np.eye(len(at))
    differences = [(equations(at + h, borders).residual - equations(at - h, borders).residual) / 2e-6 for h in steps]
    assert equations(at, borders).jacobian == pytest.approx(np.transpose(differences), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "box"),
    [("hassell-fecundity", {"p": (0.02, 1), "f": (2, 120)}), ("ricker-fecundity", {"F": (5, 60), "P": (0.1, 1)})],
)
def test_a_resonance_on_the_edge_of_the_region_makes_no_chenciner_point(name, box):
    # At a survival of 1 the pair is at a third of a turn. Below it the bifurcation is always supercritical.
    curve_set = network_of(reference_model(name), **box)
    (curve,) = (curve for curve in curve_set.curves if curve.type == "neimark-sacker")
    assert set(curve.criticality) == {"supercritical"}
    assert not points_of(curve_set, "chenciner")
    assert len(points_of(curve_set, "resonance-1:3")) == 1


def test_a_fold_ends_properly_where_it_meets_an_invasion():
    # Equilibria with x > 0 need a = x^2 - b x + 1. Their fold, at x = b/2, reaches the boundary at b = 0.
    curve_set = network_of(model(parameters=PARAMETERS, x="x*a/(1 - b*x + x^2)"), a=(0.6, 1.3), b=(-0.5, 1))
    (fold,) = (curve for curve in curve_set.curves if curve.type == "fold")
    assert fold.points[np.argmin(fold.points[:, 1])] == pytest.approx([1, 0], abs=1e-3)
    assert not curve_set.unfinished
    predation = lemmus.load("stage-mature-adults-eaten")
    assert not network_of(predation, **dict(list(predation.vary.items())[:2])).unfinished
