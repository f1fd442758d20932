"""`lemmus fit` on the command line."""

import html
import json
import re
import shlex
from pathlib import Path

import pytest

import lemmus

RICKER = (
    '[parameters]\nr = 1.0\nK = 200.0\ns = 0.2\n[map]\nN = "N*exp(r*(1 - N/K))"\n[noise]\nN = "lognormal(s)"\n'
    "[initial]\nN = 30.0\n"
)
SIZES = (30, 254, 120, 304, 92, 306, 106, 310, 82, 283)


@pytest.fixture(autouse=True)
def files(run, monkeypatch):
    monkeypatch.setattr("lemmus.fitting.observed.REFITS", 10)
    Path("ricker.toml").write_text(RICKER)
    Path("level.toml").write_text('[parameters]\nc = 100.0\ns = 0.2\n[map]\nN = "c"\n[noise]\nN = "lognormal(s)"\n')
    Path("counts.csv").write_text("year,N\n" + "".join(f"{2000 + t},{size}\n" for t, size in enumerate(SIZES)))


def test_several_models_are_ranked_and_each_takes_the_options_that_suit_it(run):
    done = run("fit level.toml ricker.toml counts.csv --free r,c --set K=190 --vary r=1:3 --json")
    document = json.loads(done.out)
    ranked = [(model["name"], list(model["estimates"])) for model in document["models"]]
    assert ranked == [("ricker.toml", ["r"]), ("level.toml", ["c"])]
    assert document["parameters"]["K"] == 190


def test_a_misfit_is_a_warning_beside_the_json(run):
    done = run("fit ricker.toml counts.csv --set s=0.01 --json")
    assert done.status == 0
    assert json.loads(done.out)["misfits"][0] in " ".join(done.err.split())


def test_hidden_states_are_filtered(run):
    Path("hidden.toml").write_text(RICKER + '[observe]\ny = "poisson(N)"\n')
    done = run("fit hidden.toml counts.csv --column y=N --set r=2.2 --start-time 2000")
    assert re.search(r"of 10 counts is \S+ \+/- \S+ \(from [\d,]+ particles\)", " ".join(done.out.split()))


def test_the_report_repeats_a_fit_to_oddly_named_series(run):
    rows = (f"{2 * t};{site};{size + k}\n" for t, size in enumerate(SIZES) for k, site in enumerate(("$x^$", "<b>")))
    Path("jars.csv").write_text("when;jar;$n<$\n" + "".join(rows))
    options = "--column N=$n<$ --time when --replicate jar --where when>=2 --where when<18 --step 2 --set K=190"
    done = run(f"fit ricker.toml jars.csv {options} --free r=-inf:3 --free s --vary K --seed 3 --out out")
    assert done.status == 0, done.err
    first, page = lemmus.load_result("out"), Path("out/report.html").read_text(encoding="utf-8")
    assert (first.terms, first.labels) == (14, ("$x^$", "<b>"))
    assert "$n<$" not in page
    assert lemmus.load("out/fitted.toml") == first.model
    assert {path.stem for path in Path("out").glob("*.png")} == {"fit", "residuals", "profiles"}

    listings = {name: html.unescape(code) for name, code in re.findall(r'<pre id="(.*?)".*?<code>(.*?)</', page, re.S)}
    Path("model.toml").write_text(listings["model.toml"], encoding="utf-8")
    again = json.loads(run([*shlex.split(listings["command"])[1:-2], "--json"]).out)
    saved = json.loads(Path("out/result.json").read_text(encoding="utf-8"))
    for key in ("settings", "estimates", "log_likelihood", "regimes", "lyapunov"):
        assert again[key] == saved[key]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ricker.toml", "a model and then a table of counts"),
        ("ricker.toml level.toml", "a model and then a table of counts"),
        ("counts.csv ricker.toml", "goes after the models"),
        ("ricker.toml counts.csv --free r K", "'K' follows the table of counts"),
        ("ricker.toml counts.csv --free q", "--free: unknown parameter 'q'"),
        ("ricker.toml counts.csv --free r,", "a name is missing"),
        ("ricker.toml counts.csv --free r --free r=0:1", "given twice"),
        ("ricker.toml counts.csv --free r=2", "add --set r=VALUE"),
        ("ricker.toml counts.csv --free r=3:1", "backwards"),
        ("ricker.toml counts.csv --column N", "as in --column N=count"),
        ("ricker.toml counts.csv --column N=pop", "--column: "),
        ("ricker.toml counts.csv --where year", "--where: "),
        ("ricker.toml counts.csv --start-time 0", "--start-time: "),
        ("ricker.toml level.toml counts.csv --set q=1", "unknown parameter 'q'"),
    ],
)
def test_a_mistake_gets_its_remedy(run, line, words):
    done = run(f"fit {line}")
    assert (done.status, done.out) == (2, "")
    assert words in done.err
