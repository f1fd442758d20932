"""Whole reports: their contents, their commands, and how a browser shows them."""

import csv
import html
import json
import os
import re
import runpy
import shlex
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from present import examples

import lemmus
from lemmus.cli import main
from lemmus.commands.analyze import portraits
from lemmus.commands.analyze.marks import AttractorColours
from lemmus.model.writing import model_file
from lemmus.present.files.encode import to_json
from lemmus.present.html import as_html
from lemmus.present.report.page import findings, page
from lemmus.present.terminal import summary

TITLE = '=1+1 </title><img src="x.png"><script>document.title = 1</script> $\\bad{$ & 5%'
MODEL = lemmus.Model(
    title=TITLE,
    source=TITLE,
    parameters={"β": 1.0, "c_1": 0.1 + 0.2},
    map={"x": "x*exp(β*(1 - x))", "y": "c_1*y + x"},
)
NOISY = lemmus.Model(title=TITLE, parameters=MODEL.parameters, map=MODEL.map, noise={"x": "lognormal(c_1)"})


def from_file(name, rows):
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return lemmus.demography(Path(name).absolute())


def fitted():
    Path("few.csv").write_text("t,x,y\n0,0.3,1\n1,0.9,0.6\n2,1.3,1.1\n3,0.7,1.6\n4,1.2,1.2\n5,0.8,1.6\n")
    Path("model.toml").write_text(model_file(NOISY), encoding="utf-8")
    return lemmus.fit("model.toml", "few.csv", free={"β": (0, None)}, where=("t<5",), seed=2)


def with_title(result):
    return replace(result, findings=tuple(replace(each, statement=TITLE) for each in result.findings))


KINDS = {
    "analyze": lambda: lemmus.analyze(MODEL, vary={"β": (1.5, 2.3)}, seed=3),
    "chart": lambda: lemmus.chart(
        MODEL, vary={"c_1": (-0.0, 0.5), "β": (1, 2.2)}, grid=(6, 4), log=["β"], curves=False, seed=2
    ),
    "attractors": lambda: lemmus.attractors(MODEL, box={"y": (0, 1 / 3)}, plane=["y", "x"], grid=(9, 7), seed=1),
    "demography": lambda: lemmus.demography(MODEL, start=[0.1, 2], steps=7),
    "matrix": lambda: from_file("-it's here.csv", [["", TITLE, "b"], [TITLE, 0, 3], ["b", 0.5, 0.5]]),
    "array": lambda: lemmus.demography([[0.5, 3], [0.5, 0]], fecundity=[[0.2, 3], [0, 0]], stages=[TITLE, "b"]),
    "table": lambda: from_file("many.csv", [["SpeciesAccepted", "matA"], [TITLE, "[0 3 0.5 0.5]"], ["b", "[0 NA]"]]),
    "equilibria": lambda: lemmus.equilibria(MODEL.set(β=2.2), period=2),
    "orbit": lambda: lemmus.orbit(lemmus.Model(title=TITLE, map={"x": "x/2 - 1"}, domain="real"), start=[-0.3]),
    "exponents": lambda: lemmus.lyapunov(MODEL, vary={"β": np.linspace(1, 3, 9)}, steps=200, count=2),
    "fit": fitted,
    "formulas": lambda: lemmus.formulas(MODEL, solve_for="β"),
    "reproduce": lambda: with_title(lemmus.reproduce("depaul-2013", only="depaul-equilibrium*")),
    "simulate": lambda: lemmus.simulate(NOISY, steps=6, runs=50, risk="x < 0.5 or y > 2", keep=2, seed=4),
    "years": lambda: lemmus.simulate([[[0, 3], [0.5, 0.5]], [[0, 1], [0.2, 0.5]]], stages=[TITLE, "b"], weights=[1, 3]),
    "noisy range": lambda: lemmus.simulate(NOISY, vary={"β": (1, 1.8)}, log=True, steps=6, runs=50),
}
QUICK = ("analyze", "attractors", "matrix", "table", "orbit")
EACH = [pytest.param(kind, marks=() if kind in QUICK else pytest.mark.slow) for kind in KINDS]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Each kind's result, and the folder in which it is saved."""

    @cache
    def saved(kind):
        folder = tmp_path_factory.mktemp(kind)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            result = KINDS[kind]()
        result.save(folder / "out")
        return result, folder / "out"

    return saved


def listings(text):
    return {name: html.unescape(code) for name, code in re.findall(r'<pre id="(.*?)".*?<code>(.*?)</code>', text, re.S)}


def words(markup):
    return html.unescape(re.sub("<[^>]*>", " ", markup)).replace("−", "-").replace("±", "+/-").split()


@pytest.mark.parametrize("kind", EACH)
def test_the_command_in_the_page_gives_the_same_result(saved, kind, monkeypatch, capsys):
    result, folder = saved(kind)
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert str(folder.parent) not in text
    monkeypatch.chdir(folder.parent)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    files = listings(text)
    for name, content in files.items():
        Path(name).write_text(content, encoding="utf-8")
    program, *arguments = shlex.split(files["command"])
    # The figures were drawn once already, and take most of the time.
    again = []
    monkeypatch.setattr("lemmus.present.files.save.save", lambda result, *rest: again.append(result) or ())
    if program == "python":
        runpy.run_path(*arguments)
    else:
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert stop.value.code == 0, capsys.readouterr().err
    repeated = with_title(again[0]) if kind == "reproduce" else again[0]
    first, second = (to_json(each, bulk=True) for each in (result, repeated))
    if "file" in result.settings:
        first, second = (re.sub(r'"[^"]*(here|many)\.csv', '"', each) for each in (first, second))
    assert json.loads(first) == json.loads(second)


@pytest.mark.parametrize("kind", EACH)
def test_in_a_browser_the_title_stays_text_and_the_page_fits_a_phone(saved, kind, browser):
    address = (saved(kind)[1] / "report.html").as_uri()
    tab, complaints, requests = browser.new_page(viewport={"width": 340, "height": 700}), [], []
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", complaints.append)
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(address)
    assert TITLE[:24] in tab.inner_text("body").replace("\N{NO-BREAK SPACE}", " ")
    assert tab.locator("script").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth") == 340
    pictures = tab.evaluate("[...document.images].map(i => i.naturalWidth > 0 && i.alt.length > 0)")
    assert all(pictures) and bool(pictures) == (kind != "formulas")
    assert (complaints, [url for url in requests if not url.startswith("data:")]) == ([], [address])
    tab.close()


@pytest.mark.parametrize("kind", EACH)
def test_no_cell_of_a_table_is_a_formula(saved, kind):
    for path in saved(kind)[1].glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]


@pytest.mark.parametrize("kind", [each for each in EACH if each.values[0] not in ("table", "formulas", "reproduce")])
def test_the_findings_are_the_words_of_the_summary(saved, kind):
    result = replace(saved(kind)[0], unfinished=())
    assert (
        words(as_html(findings(result)))
        == (summary(result).partition("\n\n")[2] if result.model else summary(result)).split()
    )


@pytest.mark.parametrize("name", examples.EVERY)
def test_empty_and_undefined_results_have_a_report_that_lists_all_that_is_unfinished(name):
    reasons = tuple(f"Doubt {k}." for k in range(9))
    text = page(replace(examples.EVERY[name](), unfinished=reasons), {}).decode()
    assert all(f"<li>{reason}</li>" in text for reason in reasons)


def test_the_latex_table_has_the_thresholds_and_escapes_the_title(saved):
    latex = listings(page(saved("analyze")[0], {}).decode())["latex"]
    assert r"$2$ & flip & equilibrium & supercritical" in latex
    assert r"Thresholds in $\beta$: =1+1 \textless{}/title" in latex
    assert r"\$\textbackslash{}bad\{\$ \& 5\%" in latex


def test_proofs_are_in_the_table():
    pytest.importorskip("flint")
    result = lemmus.analyze(MODEL, vary={"β": (1.5, 2.3)}, regimes=False, prove=True)
    files = listings(page(result, {}).decode())
    assert (
        f"$[{', '.join(result.bifurcations[0].proof.interval)}]$ & flip & equilibrium & supercritical"
        in files["latex-proofs"]
    )
    assert "--no-regimes --prove" in files["command"]


def test_a_portrait_shows_the_attractors_of_one_value_in_the_colours_of_the_diagram(saved):
    result = saved("analyze")[0]
    captions = [picture.caption.partition(": ")[2] for picture in portraits.portraits(result)]
    assert captions == ["equilibrium.", "2-cycle."]
    sample, figure = result.samples[-1], Figure()
    portraits._fill(result, sample, figure)
    (line,), (cycle,) = figure.axes[0].lines, sample.attractors
    assert set(map(tuple, line.get_xydata())) == set(map(tuple, cycle.points))
    assert line.get_color() == AttractorColours(result)(cycle)


@pytest.mark.parametrize("kind", EACH)
def test_a_reopened_result_has_the_same_report(saved, kind):
    result, folder = saved(kind)
    drawn = {path.name: path.read_bytes() for path in folder.glob("*.png")}
    first, second = (page(each, drawn).decode() for each in (result, lemmus.load_result(folder)))
    assert re.sub("<img.*?>", "", first) == re.sub("<img.*?>", "", second)


@pytest.mark.slow
def test_a_reopened_model_of_many_classes_has_portraits_from_its_saved_totals(tmp_path):
    result = lemmus.analyze(lemmus.load("ricker-fecundity-n").set(n=13), vary={"F": (0.5, 0.6)})
    (tmp_path / "result.json").write_text(to_json(result, bulk=True))
    first, second = (portraits.portraits(each) for each in (result, lemmus.load_result(tmp_path)))
    assert first and [each.caption for each in first] == [each.caption for each in second]


def test_a_model_of_many_classes_stays_short():
    written_out = lemmus.load("ricker-fecundity-n").set(n=200)
    for model in (written_out, lemmus.Model(map=written_out.map, let=written_out.let, parameters={"F": 2, "P": 0.5})):
        text = page(lemmus.lyapunov(model, steps=5, transient=0), {}).decode()
        assert text.count('class="equation"') < 12
        assert len(words(re.search('id="model".*?</section>', text, re.S)[0])) < 200


def test_saving_removes_what_the_earlier_result_lists_and_nothing_else(saved, tmp_path):
    folder = tmp_path / "out"
    earlier = saved("table")[0].save(folder)
    document = json.loads(earlier[0].read_text())
    assert document["files"] == [path.name for path in earlier]
    mine = [tmp_path / "outside.txt", folder / "cells.csv", folder / "kept" / "inside.txt"]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    document["files"] += ["../outside.txt", str(mine[0]), "kept", "kept/inside.txt", "..", "", "gone.csv", 3]
    earlier[0].write_text(json.dumps(document))
    paths = examples.orbit().save(folder)
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {*paths, *mine}


def test_a_save_cut_short_puts_the_stale_files_back(saved, tmp_path, monkeypatch):
    before = {path: path.read_bytes() for path in saved("table")[0].save(tmp_path)}
    real = os.replace

    def failing(source, target):
        if Path(source).name == "report.html":
            raise KeyboardInterrupt
        real(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(KeyboardInterrupt):
        examples.orbit().save(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
