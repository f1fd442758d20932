import ast
import doctest
import inspect
import json
import os
import pkgutil
import re
import subprocess
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest

import lemmus

ROOT = Path(__file__).parents[1]


def test_every_public_name_resolves_and_is_documented():
    for name in set(lemmus.__all__) - {"__version__"}:
        assert getattr(lemmus, name).__name__ == name
        assert getattr(lemmus, name).__doc__


def test_type_checkers_see_every_public_name():
    tree = ast.parse(Path(lemmus.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    assert {alias.name for node in imports for alias in node.names} == set(lemmus.__all__)


def test_no_subpackage_shadows_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules(lemmus.__path__)} & set(lemmus.__all__)


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", {"numpy", "scipy", "llvmlite", "matplotlib", "rich"}),
        ("analyze --help", {"numpy", "scipy", "llvmlite", "matplotlib", "rich"}),
        ("orbit ricker", {"matplotlib", "rich"}),
    ],
)
def test_a_command_imports_no_heavy_library_that_it_does_not_use(line, unwanted):
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from lemmus.cli import main; main()"
    modules = subprocess.check_output([sys.executable, "-c", script, *line.split()], text=True).split("\n")[-2].split()
    assert "typer" in modules
    # These versions of Typer load Rich themselves to word an option's default.
    is_typers = line == "analyze --help" and version("typer").startswith(("0.20.", "0.21."))
    assert not (unwanted - {"rich"} if is_typers else unwanted) & set(modules)


@pytest.mark.slow
def test_the_wheel_installs_and_runs_outside_the_checkout(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*command, cwd=tmp_path):
        return subprocess.check_output(command, cwd=cwd, env=environment, text=True)

    # Through the source archive, as a release is built.
    run(sys.executable, "-m", "hatchling", "build", "--target", "sdist", "--directory", tmp_path, cwd=ROOT)
    run(sys.executable, "-m", "venv", "venv")
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "pip", "wheel", "--no-deps", *tmp_path.glob("*.tar.gz"))
    assert "lemmus/py.typed" in zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist()
    run(scripts / "pip", "install", *tmp_path.glob("*.whl"))
    result = json.loads(run(scripts / "lemmus", "analyze", "ricker", "--vary", "r=1:2.2", "--json", "--out", "out"))
    assert [point["parameters"]["r"] for point in result["bifurcations"]] == pytest.approx([2])
    assert list((tmp_path / "out").glob("*.pdf"))


@pytest.mark.parametrize("name", [name for name in lemmus.__all__ if name.islower() and name != "__version__"])
def test_every_public_function_documents_its_parameters_and_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(lemmus, name)
    text = inspect.getdoc(function)
    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^(\w[\w, ]*?)(?: : .*)?$", text)))
    assert set(inspect.signature(function).parameters) <= set(described)
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    assert example.examples
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed
