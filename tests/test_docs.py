"""Runs the examples of each page in order, in an empty folder.

A toml block is loaded as a model, and kept as name.toml if its first line is `# name.toml`. A csv block is kept
under the name in the `<!-- file: name.csv -->` before it. Python blocks share their variables. Of a console block, the
`$ lemmus ...` lines are run. They must succeed, unless the line ends in `# exit status 2`; then the lines after it must
be the message. Other shown output is not compared: `make docs-output` rewrites it.
"""

import doctest
import os
import re
import shlex
import subprocess
import sysconfig
from pathlib import Path

import pytest

import lemmus
from lemmus.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/**/*.md"))]
GUIDE = sorted(ROOT.glob("docs/guide/*.md"))
BLOCK = re.compile(
    r"^(?:<!-- file: (\S+) -->\n)?( *)```(toml|csv|python|console)\n(.*?)^\2```", re.MULTILINE | re.DOTALL
)


def page_id(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def examples(page):
    for file, indent, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        yield language, re.sub(f"(?m)^{indent}", "", text), file


def load_model(text):
    named = re.match(r"# (\S+\.toml)\s", text)
    path = Path(named[1] if named else "example.toml")
    path.write_text(text, encoding="utf-8")
    assert lemmus.load(path).states


def run_python(text, namespace, page):
    if text.startswith(">>>"):
        test = doctest.DocTestParser().get_doctest(text, namespace, page.name, str(page), 0)
        assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed
        namespace.update(test.globs)
    else:
        exec(compile(text, f"<{page.name}>", "exec"), namespace)


def run_commands(text, here):
    for entry in re.split(r"(?m)^\$ ", text.replace("\\\n", ""))[1:]:
        line, _, shown = entry.partition("\n")
        if line.startswith("lemmus") and here:
            with pytest.raises(SystemExit) as stop:
                main(shlex.split(line)[1:])
            assert stop.value.code == 0, line
        elif line.startswith("lemmus"):
            done = subprocess.run(line, shell=True, capture_output=True, encoding="utf-8")
            if line.endswith("# exit status 2"):
                assert (done.returncode, done.stderr.strip()) == (2, shown.strip()), line
            else:
                assert done.returncode == 0, f"{line}\n{done.stderr}"


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=page_id)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    # The many fits of this page run in this process, so that they can take fewer refits.
    here = page_id(page) == "guide/fitting.md"
    if here:
        monkeypatch.setattr("lemmus.fitting.observed.REFITS", 20)
        monkeypatch.setattr(os, "environ", dict(os.environ))
    namespace = {}
    for language, text, file in examples(page):
        if language == "toml":
            load_model(text)
        elif language == "csv":
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            run_python(text, namespace, page)
        else:
            run_commands(text, here)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_to_files(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", GUIDE, ids=page_id)
def test_a_guide_page_begins_with_an_example_and_its_picture(page):
    opening, picture, _ = page.read_text(encoding="utf-8").partition(f"](../figures/{page.stem}.png)")
    assert picture
    assert "```" in opening
    assert opening.count("\n## ") <= 1


def test_every_file_and_folder_that_the_architecture_names_exists():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`([\w/]+(?:/|\.pyi?|\.json))`", text)) - {"result.json"}
    known = [path.as_posix() for top in ("src", "tests") for path in (ROOT / top).rglob("*")]
    assert len(named) > 50
    assert [name for name in named if not any(path.endswith(f"/{name.rstrip('/')}") for path in known)] == []
