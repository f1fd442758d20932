"""`lemmus simulate` on the command line."""

import html
import json
import re
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def files(run):
    Path("good.csv").write_text(",young,old\nyoung,0,3\nold,0.5,0.5\n")
    Path("bad.csv").write_text(",old,young\nold,0.5,0.2\nyoung,0.2,0\n")
    Path("years.csv").write_text("Year,matA\n2001,[0 3 0.5 0.5]\n2002,[0 0.2 0.2 0.5]\n")


def test_matrix_files_are_matched_by_their_stages_and_agree_with_one_file_of_many(run):
    options = "--start 50,20 --weights 1,2 --runs 500 --risk total<10 --json"
    several, one = (json.loads(run(f"simulate {files} {options}").out) for files in ("good.csv bad.csv", "years.csv"))
    assert several["matrices"] == one["matrices"] == [[[0, 3], [0.5, 0.5]], [[0, 0.2], [0.2, 0.5]]]
    assert several["risk"] == one["risk"]
    assert 0 < several["risk"][5] < several["risk"][10] < 1


def test_out_writes_the_runs_and_a_command_that_repeats_them(run):
    done = run("simulate good.csv bad.csv --start old=20,young=5 --steps 3 --runs 100 --keep 2 --weights 1,2 --out out")
    assert done.status == 0
    assert "100 runs of 3 steps from young = 5, old = 20" in done.out.replace("\N{NO-BREAK SPACE}", " ")
    header, *rows = Path("out/runs.csv").read_text(encoding="utf-8-sig").splitlines()
    assert (header, len(rows)) == ("run,time,young,old", 8)
    page = html.unescape(Path("out/report.html").read_text(encoding="utf-8"))
    assert re.search(r'lemmus simulate good.csv bad.csv .*--weights "1(\.0)?,2(\.0)?"', page)
    assert "<p>bad.csv, with a chance of 66.7%:</p>" in page


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("good.csv", "one matrix has no noise"),
        ("ricker", "has no noise"),
        ("good.csv bad.csv --weights 1", "--weights: there are 2 matrices"),
        ("good.csv bad.csv --start 1,2,3", "--start: 3 given"),
        ("good.csv bad.csv --set r=1", "--set: matrices have no parameters"),
        ("small-population --risk adult<3", "--risk: unknown name 'adult'"),
        ("small-population --set drought=-0.1", "chance 2 is -0.1"),
    ],
)
def test_a_mistake_names_its_option(run, line, message):
    done = run(f"simulate {line}")
    assert done.status == 2
    assert message in done.err
