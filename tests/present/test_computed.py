"""The presentation of results as the solvers return them."""

import csv
import io
import json
import math

import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from reference import DATA, reference_model

import lemmus
from lemmus.present.files.encode import to_json
from lemmus.present.tables import tables
from lemmus.present.terminal import summary
from lemmus.vocabulary import PALETTE

MODELS = sorted(path.stem for path in DATA.glob("models/*.toml"))


def test_an_invasion_is_told_from_the_side_on_which_it_happens():
    # The prey alone settles at x = 1, where a rare predator multiplies by 1/d.
    model = lemmus.Model(map={"x": "x*exp(0.5*(1 - x) - y)", "y": "x*(1 - exp(-y))/d"}, parameters={"d": 1})
    text = " ".join(summary(lemmus.analyze(model, vary={"d": (0.8, 1.3)})).split())
    assert "1 y can establish itself below this value" in text
    assert "0.8 to 1 stable equilibrium 1 to 1.3 stable equilibrium, y absent" in text


@pytest.fixture(scope="module")
def coexistence():
    return lemmus.analyze(reference_model("stage-total"), vary={"F": (1, 100)})


def rows(result, name):
    return list(csv.DictReader(io.StringIO(tables(result)[name].decode())))


def test_the_account_tells_what_coexists_and_folds_the_cascade(coexistence):
    text = " ".join(summary(coexistence).split())
    assert len(summary(coexistence).splitlines()) <= 32
    for part in (
        "23.1167 to 44.7291 A: stable equilibrium (",
        "or B: chaos with periodic windows",
        "3-cycle appear (fold): just above, the start decides",
        "44.7291 The 3-cycle doubles its period (flip), and again at 59.3934",
        "accumulate at 63.65",
        "Crisis (B): the chaotic attractor hits an unstable 3-cycle",
        "~63.657 to 76.6373",
        "--effort",
    ):
        assert part in text
    assert "9-cycle" not in text


def test_cascades_and_the_cycles_of_crises_are_saved(coexistence):
    document = json.loads(to_json(coexistence))
    cascade = next(c for c in document["cascades"] if c["period"] == 3)
    assert cascade["flips"][0] == pytest.approx(44.729, abs=1e-3)
    assert cascade["accumulation"] == pytest.approx(63.66, abs=0.01)
    assert [row["period"] for row in rows(coexistence, "cascades.csv")[:3]] == ["3", "6", "12"]
    index, crisis = next((i, e) for i, e in enumerate(rows(coexistence, "events.csv")) if e["cycle_period"] == "3")
    assert int(crisis["identity"]) == document["letters"]["B"]
    saved = [row for row in rows(coexistence, "crisis-cycles.csv") if row["event"] == str(index)]
    assert [[float(row["x1"]), float(row["x2"])] for row in saved] == document["events"][index]["cycle"]


def test_an_attractor_has_one_colour_in_every_panel(coexistence):
    diagram, _, shares, exponents = coexistence.plot(Figure().subplots(4))
    for axes in (diagram, exponents):
        second = [
            x for line in axes.lines if line.get_color() == PALETTE[1] for x in line.get_xydata() if math.isfinite(x[1])
        ]
        assert (min(x for x, _ in second), max(x for x, _ in second)) == pytest.approx((23.1, 78.9), abs=0.2)
    bands = {to_hex(band.get_facecolor()[0]).upper(): band.get_paths()[0] for band in shares.collections}
    assert bands[PALETTE[0]].contains_point((10, 90))
    assert bands[PALETTE[1]].contains_point((60, 90))


def test_cycles_are_told_and_saved_point_by_point():
    result = lemmus.equilibria(reference_model("logistic").set(r=3.2), period=2)
    assert "1 2-cycle" not in summary(result)
    assert "2-cycle: stable" in summary(result)
    roots = [(4.2 + sign * math.sqrt(0.2 * 4.2)) / 6.4 for sign in (1, -1)]
    assert [float(row["x"]) for row in rows(result, "equilibria.csv")] == pytest.approx(roots)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_every_reference_model_is_summarised_on_a_screen_and_saved(name, tmp_path):
    model = reference_model(name)
    parameter, value = next(iter(model.parameters.items()))
    analysis = lemmus.analyze(model, vary={parameter: (0.1 * value, 3 * value)})
    assert len(summary(analysis).splitlines()) <= 45
    for result in (analysis, lemmus.equilibria(model), lemmus.orbit(model), lemmus.lyapunov(model)):
        assert max(map(len, summary(result).splitlines())) <= 100
        saved = result.save(tmp_path)[0]
        assert saved.stat().st_size < 6e6
        assert json.loads(saved.read_text()).keys() >= json.loads(to_json(result)).keys()
