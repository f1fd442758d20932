"""Saving and reopening results that tell of dips, totals, symmetry, jumps and the rarer kinds of attractor."""

import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from present.test_loading import assert_same, without_thinned

import lemmus
from lemmus import InputError, Model
from lemmus.cli import main
from lemmus.present.files.encode import to_json
from lemmus.present.tables import tables
from lemmus.present.terminal import summary

RICKER = lemmus.load("ricker")
RIVALS = Model(
    map={x: f"{x}*exp((1 - {x} - 0.8*{y} - 1.4*{z})/2)" for x, y, z in ("xyz", "yzx", "zxy")},
    initial={"x": 0.5, "y": 0.3, "z": 0.1},
)
DELAYED = Model(map={"x": "x*exp(1.05*(1 - u))", "u": "x", "y": "y*exp(1.1234*(1 - v))", "v": "y"})
NUTRIENT = Model(
    map={"N": "N - uptake + q*B/2", "B": "B/2 + uptake/q"},
    let={"uptake": "N*(1 - exp(-B))"},
    parameters={"q": 2},
    initial={"N": 1, "B": 0.1},
)
PATCHES = Model(
    map={"x": "(1 - d)*fx + d*fy", "y": "(1 - d)*fy + d*fx"},
    let={"fx": "x*exp(r*(1 - x))", "fy": "y*exp(r*(1 - y))"},
    parameters={"r": 2.3, "d": 0.05},
)
BISTABLE_PATCHES = Model(map={x: f"2*{x}^2/(0.5 + {x}^2) + ({y} - {x})/100" for x, y in ("xy", "yx")})
HARVEST = Model(map={"N": "where(N > T, 0.6, 1)*2*N/(1 + N)"}, parameters={"T": 0.7})
RECIPES = {
    "heteroclinic": lambda: lemmus.orbit(RIVALS),
    "torus": lambda: lemmus.orbit(DELAYED),
    "dip": lambda: lemmus.orbit(RICKER.set(r=8)),
    "total": lambda: lemmus.orbit(NUTRIENT),
    "varying total": lambda: lemmus.analyze(NUTRIENT, vary={"q": (1, 4)}, regimes=False),
    "synchrony": lambda: lemmus.attractors(PATCHES),
    "copies": lambda: lemmus.attractors(BISTABLE_PATCHES),
    "border collision": lambda: lemmus.analyze(HARVEST, vary={"T": (0.9, 1.2)}, regimes=False),
    "log": lambda: lemmus.analyze(RICKER, vary={"r": (0.01, 2.2)}, log=True),
    "blowout": lambda: lemmus.analyze(PATCHES.set(r=3), vary={"d": (0.15, 0.17)}),
}


@cache
def computed(name):
    return RECIPES[name]()


def kept(result):
    """A result without what is thinned when saved. The samples of an analysis also leave out their minima."""
    if not isinstance(result, lemmus.Analysis):
        return result
    samples = tuple(
        replace(sample, attractors=tuple(replace(attractor, log10_minimum=None) for attractor in sample.attractors))
        for sample in result.samples
    )
    return without_thinned(replace(result, samples=samples))


def assert_whole(loaded, first):
    assert_same(kept(loaded), kept(first))
    assert summary(loaded) == summary(first)
    assert tables(loaded) == tables(first)
    assert json.loads(to_json(loaded, bulk=True)) == json.loads(to_json(first, bulk=True))


@pytest.fixture
def reopened(tmp_path):
    """A result after it has been written as strict JSON and read, which must change nothing."""

    def reopened(name):
        text = to_json(computed(name), bulk=True)
        json.loads(text, parse_constant=pytest.fail)
        (tmp_path / "result.json").write_text(text, encoding="utf-8")
        loaded = lemmus.load_result(tmp_path)
        assert_whole(loaded, computed(name))
        return loaded

    return reopened


def test_a_heteroclinic_cycle_keeps_its_order_and_its_bottomless_minima(reopened):
    attractor = reopened("heteroclinic").attractor
    assert (attractor.type, attractor.sequence) == ("heteroclinic", (("x",), ("z",), ("y",)))
    assert attractor.log10_minimum.tolist() == [-math.inf] * 3


def test_a_torus_keeps_its_extent(reopened):
    attractor = reopened("torus").attractor
    assert (attractor.type, list(attractor.extent)[:4]) == ("torus", list(DELAYED.states))
    for state, values in zip(DELAYED.states, attractor.points.T, strict=True):
        low, high = attractor.extent[state]
        assert low <= values.min() < 1 < values.max() <= high


def test_a_dip_keeps_its_depth(reopened):
    depth = (15 - math.log(8) - math.exp(7)) / math.log(10)
    assert reopened("dip").attractor.log10_minimum == pytest.approx([depth], rel=1e-5)


@pytest.mark.parametrize(("name", "varies"), [("total", False), ("varying total", True)])
def test_a_total_keeps_its_weights_and_amount(reopened, name, varies):
    (total,) = reopened(name).conserved
    assert dict(total.weights) == pytest.approx({"N": 1, "B": 2})
    assert (total.amount, total.varies) == (pytest.approx(1.2), varies)


def test_cycles_keep_their_synchrony(reopened):
    assert [(a.period, a.synchrony) for a in reopened("synchrony").attractors] == [(2, "in phase"), (2, "out of phase")]


@pytest.mark.slow
def test_a_mirror_image_still_points_to_its_original(reopened):
    attractors = reopened("copies").attractors
    (copy,) = (attractor for attractor in attractors if attractor.copy_of is not None)
    assert copy.synchrony == "unequal"
    assert copy.state == pytest.approx(attractors[copy.copy_of].state[::-1])


def test_a_border_collision_keeps_its_place(reopened):
    (collision,) = reopened("border collision").bifurcations
    assert (collision.type, collision.parameters["T"]) == ("border-collision", pytest.approx(1))


def test_a_logarithmic_analysis_stays_logarithmic(reopened):
    result = reopened("log")
    assert result.logarithmic
    assert np.median([sample.value for sample in result.samples]) == pytest.approx(math.sqrt(0.01 * 2.2), rel=0.2)
    assert [(b.type, b.parameters["r"]) for b in result.bifurcations] == [("flip", pytest.approx(2))]


@pytest.mark.slow
def test_a_blowout_keeps_its_bracket(reopened):
    (blowout,) = (event for event in reopened("blowout").events if event.type == "blowout")
    # The Ricker map's exponent at r = 3 is 0.386, and dispersal adds log(1 - 2 d) across the diagonal.
    assert blowout.start < (1 - math.exp(-0.386)) / 2 < blowout.end


@pytest.mark.slow
@pytest.mark.parametrize("name", RECIPES)
def test_each_is_saved_with_its_figures_and_report(name, tmp_path):
    assert tmp_path / "report.html" in computed(name).save(tmp_path)
    assert_whole(lemmus.load_result(tmp_path), computed(name))


@pytest.mark.parametrize(("low", "high"), [(0, 3), (-1, 3), (-2, 0)])
def test_a_logarithmic_range_cannot_include_zero(low, high, capsys):
    expected = f"log, r: a logarithmic axis cannot start at {low}. Start the range at"
    with pytest.raises(InputError, match=expected):
        lemmus.analyze(RICKER, vary={"r": (low, high)}, log=True)
    with pytest.raises(SystemExit) as stop:
        main(["analyze", "ricker", "--vary", f"r={low}:{high}", "--log"])
    out, err = capsys.readouterr()
    assert (stop.value.code, out) == (2, "")
    assert expected in " ".join(err.split())
