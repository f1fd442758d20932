"""Whole commands from a cold start, beside the same commands of the first release, taken from git's history."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import run_process, verdict
from workloads import CHART, MAIN, OWN_MODELS, ranges

import lemmus

RELEASE = "9617e45"
ROOT = Path(__file__).parents[2]


def gain(released, title, *arguments, rounds=1):
    """How many times as long the release takes. Both run in this environment, so they share their libraries."""
    command = [sys.executable, "-m", "lemmus", *arguments]
    environments = os.environ, os.environ | {"PYTHONPATH": str(released)}
    turns = [[run_process(*command, env=env).seconds for env in environments] for _ in range(rounds)]
    ours, theirs = map(min, zip(*turns, strict=True))
    print(f"{title:<48}{ours:6.1f} s, the release {theirs:5.1f} s: {theirs / ours:.2f} times", flush=True)
    return theirs / ours


def analysis(model):
    return "analyze", str(model), ranges(lemmus.load(model).vary)[0]


def released_source(folder):
    """The release's packages, unpacked in this folder. None without the repository's history."""
    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        print("The release is left out: it needs a clone with its history.")
        return None
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    for source in (Path(folder) / "src", Path(lemmus.__file__).parent):
        compileall.compile_dir(source, quiet=1)
    return Path(folder) / "src"


def main():
    with tempfile.TemporaryDirectory() as folder:
        if (released := released_source(folder)) is None:
            return
        catalogue = sorted(path.stem for path in (released / "lemmus").rglob("*.toml"))
        models = [*catalogue, *sorted((OWN_MODELS / "ordinary").iterdir())]
        gains = [gain(released, Path(model).stem, *analysis(model)) for model in models]
        mean = statistics.geometric_mean(gains)
        print(f"geometric mean {mean:.2f}, {verdict(mean, at_least=2.5)}")
        print(f"least {min(gains):.2f}, {verdict(min(gains), at_least=1.5)}")
        for title, arguments, target, rounds in (
            ("the demo with --out", (*analysis(MAIN.model), "--out", str(Path(folder) / "out")), 3, 3),
            ("200 classes", analysis(OWN_MODELS / "many-classes.toml"), 3, 1),
            ("the default chart", ("chart", MAIN.model, *ranges(CHART)), 2, 1),
        ):
            print(" ", verdict(gain(released, title, *arguments, rounds=rounds), at_least=target))
