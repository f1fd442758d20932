import csv
import json
import re
from dataclasses import asdict, replace

import pytest

import lemmus
from lemmus.cli import main
from lemmus.papers.case import catalogued
from lemmus.papers.panels import series
from lemmus.papers.records import Panel, Redrawing
from lemmus.present.files.save import save
from lemmus.present.terminal import summary

STYLES = ("dots", "marks", "line", "dashed", "steps", "region")


@pytest.fixture(scope="module")
def result():
    drawn = tuple(series(f"${style}_", style, [1, 2, 3], [1, 4, 2]) for style in STYLES)
    panel = Panel(title="$a_", x_label="x", y_label="y", series=drawn, logarithmic="y")
    figure = Redrawing(id="one", paper="depaul-2013", place="figure 1", caption="Why.", ours=("f",), panels=(panel,))
    return replace(lemmus.reproduce("depaul-2013", only="depaul-equilibrium*"), figures=(figure,))


def test_the_summary_shows_printed_beside_computed_and_names_what_differs(result):
    lines = summary(result).splitlines()
    assert "  depaul-equilibrium-intermediate (section 2): DIFFERS" in lines
    assert lines[lines.index("Differs:") + 1].split() == ["depaul-equilibrium-intermediate"]
    assert ["depaul-2013", "2", "0", "1", "0", "0", "0", "1"] in [line.split() for line in lines]
    assert "printed 0.3258484, 0.2280939 | computed 0.3258484, 0.2280939 | agrees" in " ".join(lines)
    assert "Our choice: f, p and beta." in " ".join(lines)
    assert max(map(len, lines)) <= 100


def test_claims_that_rest_on_our_choices_are_counted_apart_in_every_form(result, tmp_path):
    marked = zip(("agrees", "agrees", "differs"), ((), ("f",), ("p",)), result.findings, strict=True)
    mixed = replace(result, findings=tuple(replace(one, verdict=verdict, ours=ours) for verdict, ours, one in marked))
    rows = [" ".join(line.split()) for line in summary(mixed).splitlines()]
    assert "- on the paper's values 1 0 0 0 0 0 0" in rows
    assert "- on our choice of values 1 0 1 0 0 0 1" in rows
    mixed.save(tmp_path)
    saved = json.loads((tmp_path / "result.json").read_text())
    tallies = [saved[key]["depaul-2013"] for key in ("summary", "summary_without_ours", "summary_with_ours")]
    assert [(tally["agrees"], tally["differs"]) for tally in tallies] == [(2, 1), (1, 0), (1, 1)]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.search(r"on our choice of values</td><td[^>]*>1</td><td[^>]*>0</td><td[^>]*>1</td>", report)


def test_the_saved_files_hold_every_finding_and_all_that_is_drawn(result, tmp_path):
    names = {path.name for path in result.save(tmp_path)}
    assert names >= {"one.png", "one.pdf", "verdicts.png", "verdicts.pdf", "comparisons.csv", "summary.csv"}
    saved = json.loads((tmp_path / "result.json").read_text())
    assert saved["findings"] == json.loads(json.dumps([asdict(finding) for finding in result.findings]))
    assert saved["papers"] == result.papers
    first = {"label": "$dots_", "style": "dots", "x": [1, 2, 3], "y": [1, 4, 2]}
    assert saved["figures"][0]["panels"][0]["series"][0] == first
    with open(tmp_path / "claims.csv", encoding="utf-8-sig") as file:
        assert [row["verdict"] for row in csv.DictReader(file)] == [finding.verdict for finding in result.findings]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["depaul-2031"], "Did you mean 'depaul-2013'?"), (["depaul-2013", "--only", "table"], "--only: no claim")],
)
def test_the_command_refuses_an_unknown_paper_or_id(arguments, message, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["reproduce", *arguments])
    assert stop.value.code == 2
    assert message in capsys.readouterr().err


def test_progress_grows_and_an_interruption_is_not_taken_for_a_verdict():
    fractions = []

    def progress(stage, fraction):
        fractions.append(fraction)
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lemmus.reproduce("depaul-2013", only="depaul-equilibrium*", progress=progress)
    assert fractions == sorted(fractions)
    assert fractions[0] == 0


def test_saving_reports_its_progress_through_the_figures(result, tmp_path):
    calls = []
    save(result, tmp_path, lambda *call: calls.append(call))
    assert calls == [("Drawing the figures", 0)]


def test_a_file_named_like_a_catalogue_model_is_not_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hassell-fecundity").write_text("not a model")
    assert catalogued.__wrapped__("hassell-fecundity").states == ("x", "y")
