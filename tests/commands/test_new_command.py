"""A command is one folder and its line in the registry."""

import html
import json
import os
import re
import sys
from importlib import import_module
from pathlib import Path

import pytest

import lemmus
from lemmus.cli import main
from lemmus.registry import COMMANDS, Command

TOY = {
    "__init__": "",
    "result": """
from dataclasses import dataclass
from lemmus.arrays import Floats
from lemmus.commands.base import ModelResult

@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Multiples(ModelResult, command="multiply", subject="Multiples of the parameters"):
    values: Floats
""",
    "compute": """
import numpy as np
from lemmus.commands.arguments import checked_whole
from toy.result import Multiples

def multiply(model, *, scale_by=2, seed=0, progress=None):
    values = checked_whole(scale_by, "scale_by", least=1) * np.array(list(model.parameters.values()))
    return Multiples(model=model, settings={"scale_by": scale_by, "count": len(values)}, seed=seed, values=values)
""",
    "text": """
from lemmus.present.blocks import Pairs, Section

def findings(result):
    return [Section("Multiples", [Pairs([("stage", "any"), *zip(result.parameters, map(str, result.values))])])]

def doubts(result):
    return ["Nobody asked for them"]

def methods(result):
    return "Each was multiplied."
""",
    "tables": """
from lemmus.present.tables import DataTable

def tables(result):
    return {"multiples.csv": DataTable(["parameter", "value"], zip(result.parameters, result.values))}
""",
    "figure": """
from lemmus.present.plot.style import Layout

def layout(result):
    return Layout("multiples", (2, 1.5))

def draw(result, axes):
    axes[0].plot(result.values, "o")

def caption(result):
    return "The multiples", "One dot each."
""",
    "cli": """
from lemmus.commands.options import ModelName, Set, computing

EXAMPLES = ("multiply ricker",)

@computing
def multiply(job, model: ModelName, scale_by: int = 2, assignments: Set = None):
    '''What are the parameters' multiples?'''
    from toy.compute import multiply

    job.run(multiply, job.model(model, assignments), scale_by=scale_by)
""",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    for name, text in TOY.items():
        (tmp_path / "toy" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.environ", dict(os.environ))
    monkeypatch.setitem(COMMANDS, "multiply", Command("toy", "Multiples"))
    yield tmp_path / "toy"
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]


def run(line, capsys):
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    return stop.value.code, *capsys.readouterr()


def test_one_folder_gives_text_json_tables_a_figure_a_report_and_reloading(folder, capsys):
    assert "multiply" in run("--help", capsys)[1]
    status, text, _ = run("multiply ricker --set r=1.5 --scale-by 3 --out out", capsys)
    assert status == 0 and text.endswith("\n\nMultiples\n  stage  any\n  r      4.5\n")
    document = json.loads(run("multiply ricker --set r=1.5 --json", capsys)[1])
    assert (document["command"], document["values"]) == ("multiply", [3.0])

    out = folder.parent / "out"
    names = {"result.json", "report.html", "multiples.csv", "multiples.png", "multiples.pdf"}
    assert {path.name for path in out.iterdir()} == names
    page = html.unescape((out / "report.html").read_text(encoding="utf-8"))
    for part in (
        "Multiples of the parameters",
        "<td>4.5</td>",
        "One dot each.",
        "Nobody asked",
        "Each was multiplied.",
    ):
        assert part in page
    command = re.search('id="command".*?<code>(.*?)</code>', page)[1]
    assert command == "lemmus multiply model.toml --scale-by 3 --seed 0 --out repeated"

    again = lemmus.load_result(out)
    assert (type(again).__name__, again.values.tolist()) == ("Multiples", [4.5])
    assert again.to_pandas()["value"].tolist() == [4.5] and "<td>4.5</td>" in again._repr_html_()


def test_an_error_about_its_argument_names_its_option(folder, capsys):
    status, _, message = run("multiply ricker --scale-by 0", capsys)
    assert status == 2 and message.startswith("--scale-by: 0 cannot be used.")


@pytest.mark.parametrize("part", ["text", "tables", "figure"])
def test_a_missing_module_fails_before_anything_is_computed(folder, part):
    (folder / f"{part}.py").unlink()
    with pytest.raises(TypeError, match=f"needs the module toy.{part}"):
        import_module("toy.compute")


@pytest.mark.parametrize(("part", "function"), [("text", "methods"), ("text", "doubts"), ("figure", "caption")])
def test_so_does_a_missing_function(folder, part, function):
    (folder / f"{part}.py").write_text(TOY[part].replace(f"def {function}", "def other"))
    with pytest.raises(TypeError, match=f"toy.{part}, with {function}$"):
        import_module("toy.compute")


def test_every_folder_of_a_command_is_registered():
    folders = {path.parent.name for path in Path(lemmus.__file__).parent.glob("commands/*/__init__.py")}
    assert folders <= COMMANDS.keys()
