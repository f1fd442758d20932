"""Kinds of model and file that are unlike those of the catalogue. `cases.toml` has each answer and its source."""

import json
import math
import re
import shlex
import shutil
import tomllib
from functools import cached_property
from pathlib import Path

import pytest

import lemmus
from lemmus.commands.demography.report import recipe

FOLDER = Path(__file__).parents[1] / "data" / "strangers"
CASES = tomllib.loads((FOLDER / "cases.toml").read_text(encoding="utf-8"))
FILES = FOLDER.with_name("files")
FILE_CASES = tomllib.loads((FILES / "cases.toml").read_text(encoding="utf-8"))
QUICK_SWEEPS = ("origin-two-sexes", "conserved-sweep", "domain-frequency", "jump-threshold")
SLOW_ORBITS = ("dip-parasitoid", "slow-extent-orbit", "slow-curve-orbit", "slow-drift-orbit", "kink-curve")


class Answer:
    """What a command gave. The expectations of a case are written in terms of these attributes."""

    def __init__(self, run, line):
        self._run, self._line = run, line
        self.r = json.loads(self._output(f"{line} --json"))

    def _output(self, line):
        done = self._run(line)
        assert done.status == 0, done.err
        return done.out

    @cached_property
    def _summary(self):
        return " ".join(self._output(self._line).split())

    def text(self):
        return self._summary

    def says(self, pattern):
        return re.search(f"(?i){pattern}", self._summary) is not None

    def near(self, found, expected, rel=1e-6, margin=0.0):
        if isinstance(expected, list):
            return len(found) == len(expected) and all(
                self.near(*pair, rel, margin) for pair in zip(found, expected, strict=True)
            )
        return found == pytest.approx(expected, rel=rel, abs=margin)

    def has(self, kind, period, value, rel=1e-7):
        alike = [b for b in self.r["bifurcations"] if b["type"] == kind and b["period"] == period]
        return pytest.approx(value, rel=rel) in [b["parameters"][self.r["parameter"]] for b in alike]

    def edge(self, value):
        return pytest.approx(value) in [regime["to"] for regime in self.r["regimes"]]

    def events(self, kind, low, high):
        return [e for e in self.r["events"] if e["type"] == kind and max(low, e["from"]) <= min(high, e["to"])]

    def listed(self, value):
        regimes = [regime for regime in self.r["regimes"] if regime["from"] <= value <= regime["to"]]
        return [attractor for regime in regimes for attractor in regime["attractors"]]

    def at(self, value):
        return {attractor["type"] for attractor in self.listed(value)}

    def within(self, low=-math.inf, high=math.inf):
        regimes = [regime for regime in self.r["regimes"] if low < regime["to"] and regime["from"] < high]
        return {attractor["type"] for regime in regimes for attractor in regime["attractors"]}


def is_slow(name):
    return name in SLOW_ORBITS or (CASES[name]["run"].startswith("analyze") and name not in QUICK_SWEEPS)


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * is_slow(name)) for name in CASES])
def test_a_strangers_model_gets_the_right_answer(name, run, tmp_path):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    check(CASES[name], run)


@pytest.mark.parametrize("name", FILE_CASES)
def test_a_strangers_file_is_read_rightly_or_refused(name, run, tmp_path):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    case = FILE_CASES[name]
    if case["expect"] == ["False"]:
        done = run(case["run"])
        assert done.status == 2 and re.search(case["or_refusal"], done.err)
    else:
        check(case, run)


def check(case, run):
    answer = Answer(run, case["run"])
    words = {word: getattr(answer, word) for word in dir(answer) if not word.startswith("_")}
    untrue = [claim for claim in case["expect"] if not eval(claim, {"math": math, "re": re, **words})]
    assert not untrue, case["why"]


def test_an_xppaut_file_converts_to_the_same_model(run, tmp_path):
    assert run(f"convert {FILES / 'stock.ode'} --out stock.toml").status == 0
    assert lemmus.load(tmp_path / "stock.toml") == lemmus.load(FILES / "stock.ode")


def test_the_options_of_reading_are_saved_and_repeated(run, tmp_path):
    (tmp_path / "my voles.csv").write_text("9,9,9,9\nyears,left,young,\n0,50,0,\n1,25,4,\n")
    options = '--range A2:C4 --no-transpose --column x=years --column nx=left --column "mx=young"'
    assert run(shlex.split(f'demography "my voles.csv" {options} --out out')).status == 0
    result = lemmus.load_result(tmp_path / "out")
    assert result.growth_rate == pytest.approx(2)
    assert "left the number alive" in result.reading
    command = recipe(result).command
    assert command.startswith('lemmus demography "my voles.csv"')
    assert run(shlex.split(command)[1:]).status == 0
    assert lemmus.load_result(tmp_path / "repeated").reading == result.reading
