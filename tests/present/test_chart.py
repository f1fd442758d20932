"""A chart put together by hand, as text, JSON, tables, a dataset and a figure."""

import base64
import csv
import io
import json
import zlib
from collections import Counter
from dataclasses import fields, replace
from itertools import combinations
from typing import get_args

import matplotlib as mpl
import numpy as np
import pytest
import xarray
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.figure import Figure

from lemmus import Model
from lemmus.bifurcation.records import Bifurcation, Codim2Type, Curve
from lemmus.commands.chart import coverage, marks
from lemmus.commands.chart.coverage import CellKind
from lemmus.commands.chart.result import Chart
from lemmus.commands.chart.text import MEANINGS
from lemmus.present.files.encode import to_json
from lemmus.present.tables import tables
from lemmus.present.terminal import summary
from lemmus.simulation.outcomes import Cells, Outcome
from lemmus.vocabulary import BIFURCATIONS


def example(names=("a", "b"), logarithmic=False, side=40):
    """Quarters along the first axis: equilibrium, equilibrium, 2-cycle, chaos. A 3-cycle tops the second."""
    centres = (np.arange(side) + 0.5) / side
    across, up = np.broadcast_arrays(centres, centres[:, None])
    quarter = (4 * across).astype(np.uint8)
    beside = (quarter == 1) & (up > 0.5)
    cells = Cells(
        outcome=np.array([3, 3, 4, 6], np.uint8)[quarter],
        period=np.array([1, 1, 2, 0], np.uint16)[quarter],
        lyapunov=np.array([-np.inf, np.nan, -0.1, 0.002], np.float32)[quarter],
        other_outcome=(4 * beside).astype(np.uint8),
        other_period=(3 * beside).astype(np.uint16),
    )
    scale = (lambda share: 100.0**share) if logarithmic else (lambda share: 1 + 99.0 * share)
    flip = Curve(
        type="flip",
        period=1,
        points=np.array([[scale(0.5), b] for b in (0, 0.25, 0.5, 0.75, 1)]),
        states=np.ones((5, 1)),
        criticality=("supercritical", "supercritical", "subcritical", "subcritical"),
        stable=np.array([True, True, True, False]),
        closed=False,
        absent=(),
    )
    return Chart(
        model=Model(map={"n": f"{names[0]}*n*exp(-{names[1]}*n)"}, parameters=dict.fromkeys(names, 1), title="$_"),
        settings={"grid": (side, side)},
        seed=2**70,
        ranges={names[0]: (1.0, 100.0), names[1]: (0.0, 1.0)},
        logarithmic=names[:1] if logarithmic else (),
        x=scale(centres),
        y=centres,
        cells=cells,
        curves=(flip,),
        bifurcations=(point("generalized-flip", dict(zip(names, (scale(0.5), 0.5), strict=True))),),
    )


def point(kind, parameters, unstable=0):
    return Bifurcation(
        type=kind,
        period=1,
        parameters=parameters,
        state=np.ones(1),
        multipliers=np.array([-1.0]),
        criticality=None,
        coefficient=None,
        unstable_multipliers=(unstable, unstable),
        branch=0,
    )


def noise(side=30):
    rng, shape = np.random.default_rng(0), (side, side)
    kinds = {name: rng.integers(first, 9, shape, np.uint8) for name, first in (("outcome", 1), ("other_outcome", 0))}
    periods = {name: rng.integers(2, 40, shape, np.uint16) for name in ("period", "other_period")}
    return replace(
        example(side=side),
        cells=Cells(**kinds, **periods, lyapunov=rng.normal(size=shape).astype(np.float32)),
        curves=example().curves * 30,
        bifurcations=tuple(point(kind, {"a": 50 + k / 9, "b": 0.5}) for k, kind in enumerate(MEANINGS)),
    )


def drawn(chart, panels=1):
    figure = Figure(figsize=(7, 4.5 * panels), layout="constrained")
    canvas = FigureCanvasAgg(figure)
    axes = chart.plot(figure.subplots(panels))
    canvas.draw()
    return axes, np.asarray(canvas.buffer_rgba())[::-1] / 255


def colours_near(picture, axes, a, b):
    column, row = axes.transData.transform((a, b)).astype(int)
    return {to_hex(pixel).upper() for pixel in picture[row, column - 8 : column + 8]}


def test_the_summary_gives_shares_coexistence_curves_and_points():
    text = " ".join(summary(example()).split())
    assert "50.0% stable equilibrium 25.0% 2-cycle 25.0% chaos" in text
    assert "12.5% equilibrium or 3-cycle, within a = 27 to 49, b = 0.51 to 0.99" in text
    assert "Flip of the equilibrium (partly supercritical, partly subcritical): (50.5, 0) to (50.5, 0.75)" in text
    assert "GPD a = 50.5, b = 0.5 (generalized flip). The flip of the equilibrium changes" in text


def test_a_crowded_summary_keeps_to_a_screen_and_counts_the_rest():
    lines = summary(noise()).splitlines()
    assert len(lines) < 55
    assert max(map(len, lines)) <= 100
    assert all(any(words in line for line in lines) for words in ("unresolved", "24 more curves", "6 more points"))


def test_a_point_of_an_unstable_equilibrium_promises_nothing():
    text = summary(replace(example(), bifurcations=(point("cusp", {"a": 2, "b": 0.5}, unstable=1),)))
    assert "unstable already" in text
    assert "jump" not in text


def test_every_kind_of_point_has_its_own_symbol():
    assert set(MEANINGS) == set(get_args(Codim2Type))
    assert len({kind.symbol for kind in map(BIFURCATIONS.get, MEANINGS)}) == 11


def test_the_census_in_blocks_matches_a_plain_count(monkeypatch):
    monkeypatch.setattr(coverage, "BLOCK", 100)
    cells, places = noise().cells, {}
    for at in np.ndindex(cells.outcome.shape):
        layers = (cells.outcome, cells.period), (cells.other_outcome, cells.other_period)
        pair = tuple(CellKind(kind[at], period[at] * (kind[at] == Outcome.CYCLE)) for kind, period in layers)
        places.setdefault(pair, []).append(at)
    found = coverage.coverage(cells)
    assert found.keys() == places.keys()
    for pair, cover in found.items():
        rows, columns = zip(*places[pair], strict=True)
        assert cover == coverage.Cover(len(rows), (min(columns), max(columns)), (min(rows), max(rows)))


def test_the_short_json_has_shares_and_curves_but_no_cells():
    document = json.loads(to_json(example()))
    assert document["command"] == "chart"
    assert "cells" not in document
    shares = {(each["outcome"], each["period"]): each["share"] for each in document["outcomes"]}
    assert shares == {("equilibrium", 1): 0.5, ("cycle", 2): 0.25, ("chaotic", None): 0.25}
    assert document["coexistence"] == [
        {"outcome": "equilibrium", "period": 1, "other_outcome": "cycle", "other_period": 3, "share": 0.125}
    ]
    assert document["curves"][0]["points"][1] == [50.5, 0.25]
    assert document["bifurcations"][0]["parameters"] == {"a": 50.5, "b": 0.5}


def test_the_saved_files_hold_the_whole_chart(tmp_path):
    chart = example(logarithmic=True)
    names = {path.name for path in chart.save(tmp_path)}
    tables = {"curves.csv", "bifurcations.csv", "cells.csv"}
    assert names == {"result.json", *tables, "chart.png", "chart.pdf", "chart.nc", "report.html"}
    document = json.loads((tmp_path / "result.json").read_text())
    assert {field.name for field in fields(Chart)} <= document.keys()
    assert document["curves"][0].keys() == {field.name for field in fields(Curve)}
    assert document["x"] == chart.x.tolist()
    with xarray.open_dataset(tmp_path / "chart.nc") as saved:
        assert chart.cells.mean is None and "mean" not in document["cells"] and "mean" not in saved
        for field in (field for field in fields(Cells) if field.name != "mean"):
            layer, original = document["cells"][field.name], getattr(chart.cells, field.name)
            values = np.frombuffer(zlib.decompress(base64.b64decode(layer["data"])), layer["dtype"])
            np.testing.assert_array_equal(values.reshape(layer["shape"]), original, strict=True)
            np.testing.assert_array_equal(saved[field.name].values, original, strict=True)


def test_the_tables_have_a_row_for_each_cell_and_vertex(monkeypatch):
    chart = example(("period", "b"))
    rows = {name: list(csv.DictReader(io.StringIO(data.decode()))) for name, data in tables(chart).items()}
    kinds = Counter((row["outcome"], row["other_period"], row["lyapunov"]) for row in rows["cells.csv"])
    assert (kinds["equilibrium", "3", ""], kinds["chaotic", "", "0.002"]) == (200, 400)
    assert [row["stable"] for row in rows["curves.csv"]] == ["true"] * 3 + ["false"] * 2
    assert [(row["parameter_period"], row["period"]) for row in rows["bifurcations.csv"]] == [("50.5", "1")]
    monkeypatch.setattr("lemmus.commands.chart.tables.MOST_CELL_ROWS", 1599)
    assert "cells.csv" not in tables(chart)


@pytest.mark.parametrize("curves", [True, False])
@pytest.mark.parametrize(
    ("names", "coordinates"),
    [
        (("β", "x"), ("β", "x")),
        (("outcome", "curve"), ("parameter_outcome", "parameter_curve")),
        (("period", "parameter_period"), ("parameter_parameter_period", "parameter_period")),
    ],
)
def test_the_dataset_survives_netcdf_whatever_the_parameters_are_called(tmp_path, names, coordinates, curves):
    chart = example(names) if curves else replace(example(names), curves=(), bifurcations=())
    chart.to_xarray().to_netcdf(tmp_path / "chart.nc", engine="h5netcdf")
    saved = xarray.load_dataset(tmp_path / "chart.nc")
    xarray.testing.assert_identical(saved, chart.to_xarray())
    cell = saved.sel(dict(zip(coordinates, (40, 0.9), strict=True)), method="nearest")
    meanings = dict(zip(saved.outcome.flag_values, saved.outcome.flag_meanings.split(), strict=True))
    assert (meanings[int(cell.outcome)], int(cell.other_period), bool(cell.coexistence)) == ("equilibrium", 3, True)
    assert saved.bifurcation_x.values.tolist() == [50.5] * curves
    assert Model(**json.loads(saved.attrs["model"])).parameters == chart.model.parameters
    assert json.loads(saved.attrs["seed"]) == chart.seed


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISIONS = {
    "normal": np.eye(3),
    "protanopia": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deuteranopia": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.01182, 0.04294, 0.968881]],
    "tritanopia": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.3039]],
}
CURVES = ("fold", "flip", "neimark-sacker", "branch-point")
# Ottosson's Oklab, in which about 0.02 is just noticeable.
CONES = [[0.412221, 0.536333, 0.051446], [0.211903, 0.6807, 0.107397], [0.088302, 0.281719, 0.629979]]
OPPONENTS = [[0.210454, 0.793618, -0.004072], [1.977998, -2.428592, 0.450594], [0.025904, 0.782772, -0.808676]]


@pytest.mark.parametrize("vision", VISIONS)
def test_colour_blind_readers_can_tell_the_colours_apart(vision):
    def least_distance(colours):
        rgb = to_rgba_array(colours)[:, :3].T
        linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
        seen = OPPONENTS @ np.cbrt(CONES @ np.clip(VISIONS[vision] @ linear, 0, 1))
        return min(np.linalg.norm(a - b) for a, b in combinations(seen.T, 2))

    assert least_distance([colour for kind, colour in marks.FILLS.items() if kind.outcome]) > 0.09
    assert least_distance([BIFURCATIONS[kind].colour for kind in CURVES]) > 0.09
    assert (least_distance(["#D62728", "#2CA02C"]) < 0.09) == (vision == "deuteranopia")


def test_a_doubling_changes_the_colour():
    periods = np.arange(2, 17)
    cycles = np.full(periods.shape, Outcome.CYCLE)
    assert (marks.shades(cycles, periods) != marks.shades(cycles, 2 * periods)).all()


@pytest.mark.parametrize("logarithmic", [False, True])
def test_cells_are_drawn_at_their_parameter_values(logarithmic):
    chart = example(logarithmic=logarithmic)
    (outcomes, exponents), picture = drawn(chart, 2)
    still, three, chaos = (marks.FILLS[CellKind(*kind)] for kind in ((3, 0), (4, 3), (6, 0)))
    assert colours_near(picture, outcomes, chart.x[11], 0.1) == {still}
    assert colours_near(picture, outcomes, chart.x[11], 0.95) == {still, three}
    assert colours_near(picture, outcomes, chart.x[31], 0.1) == {chaos}
    superstable, missing, weak = (
        to_rgba_array(list(colours_near(picture, exponents, chart.x[j], 0.5)))[0] for j in (5, 15, 35)
    )
    assert superstable[2] - superstable[0] > 0.3
    assert missing[0] == missing[2] < 0.8
    assert weak[0] - weak[2] > 0.15


def test_the_legend_and_labels_name_only_what_occurs():
    (axes,), _ = drawn(example())
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        *("equilibrium", "period 2", "period 3", "chaos", "stripes: coexisting outcome", "+3: coexisting period"),
        *("PD: flip", "subcritical", "bounds no stable region", "GPD: generalized flip"),
    ]
    assert {text.get_text() for text in axes.texts} - {""} == {"2", "+3", "PD", "GPD"}
    looks = [(line.get_ydata()[0], line.is_dashed(), line.get_alpha() is not None) for line in axes.lines[:3]]
    assert looks == [(0, False, False), (0.5, True, False), (0.75, True, True)]


def test_crowded_labels_do_not_overlap_and_no_style_is_changed():
    before = dict(dict.items(mpl.rcParams))
    (axes,), _ = drawn(noise())
    labels = [text for text in axes.texts if text.get_text()]
    assert {kind.symbol for kind in map(BIFURCATIONS.get, MEANINGS)} <= {text.get_text() for text in labels}
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(labels, 2))
    assert dict(dict.items(mpl.rcParams)) == before


def test_the_pictures_do_not_grow_with_the_grid():
    chart = example(side=2000)
    axes, _ = drawn(chart, 2)
    assert all(panel.images[0].get_array().shape[0] < 1400 for panel in axes)
