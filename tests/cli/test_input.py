import json
import os
from pathlib import Path

import pytest

import lemmus


@pytest.fixture
def calls(monkeypatch):
    """Stops each computation as it starts, and keeps what it was given."""
    calls = []

    def record(model, **arguments):
        calls.append({"model": model, **arguments})
        raise SystemExit(0)

    for name in ("analyze", "attractors", "equilibria", "orbit"):
        monkeypatch.setitem(vars(lemmus), name, record)
    return calls


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("orbit absent.toml", "absent.toml: there is no such file"),
        ("orbit lpa --set mu=1", "--set mu=1: unknown parameter 'mu'. Did you mean"),
        ("orbit lpa --set b", "--set b: the = sign is missing. Write --set NAME=VALUE"),
        ("orbit lpa --set b=", "--set b=: a number is missing"),
        ("orbit lpa --set b=nan", "'nan' is not a finite number"),
        ("orbit lpa --set b=1,5", "Write one such as 0.5"),
        ("orbit lpa --set b=1,mu_a=0", "Repeat the option"),
        ("orbit lpa --set A=1", "'A' is a state"),
        ("orbit lpa --start 1,x,2", "--start 1,x,2: 'x' is not"),
        ("orbit lpa --start A=1,2", "'2' has no name"),
        ("orbit lpa --start a=1", "Did you mean 'A'?"),
        ("orbit lpa --start A=1,A=2", "given twice"),
        ("orbit lpa --seed -1", "--seed: -1 cannot be used"),
        ("equilibria lpa --threads 0", "--threads: 0 cannot be used"),
        ("analyze lpa --set mu_a=1.5", "[populations.beetles] survival: entry 3"),
        ("analyze lpa --vary B=1:2", "--vary B=1:2: unknown parameter 'B'. Did you mean 'b'?"),
        ("analyze lpa --vary b=1-2", "two numbers around a colon"),
        ("analyze lpa --vary b=1:0.1:2", "no step"),
        ("analyze lpa --vary b=2:1", "Write --vary b=1:2"),
        ("analyze lpa --vary b=2:2", "empty"),
        ("analyze lpa --vary b=1:inf", "not a finite number"),
        ("analyze lpa --vary b=1:2 --vary mu_a=0:1", "varies 1 parameter"),
        ("orbit lpa --out=", "--out: the folder's name is empty"),
        (f"orbit lpa --out new/{'n' * 300}", "Choose another folder"),
        ("analyze lpa --vary b=1:2 --vary mu_a=0:1", "use 'lemmus chart'"),
        ("analyze lpa b=1:2", "Write --vary b=1:2"),
        ("orbit lpa --set b=1 mu_a=0.5", "Write --set mu_a=0.5"),
        (
            "orbit lpa --vary b=1:2",
            "of analyze, chart, simulate, explore, and not of orbit. To give a parameter one value",
        ),
        ("attractors lpa --start=1,2,3", "use --box STATE=LOW:HIGH"),
        ("equilibria lpa --prove", "Run 'lemmus equilibria --help'"),
        ("orbit lpa --start 1,2,3 --start 4,5,6", "one start is followed"),
        ("orbit lpa --out figure.png", "Give --out figure."),
        ("models rickr", "Did you mean 'ricker'?"),
    ],
    ids=lambda value: value[:45],
)
def test_bad_input_is_refused_before_any_work_and_leaves_nothing(run, calls, line, message):
    done = run(line)
    assert (done.status, done.out, calls, os.listdir()) == (2, "", [], [])
    assert message in done.err


@pytest.mark.parametrize("out", ["notes", "notes/results"])
def test_a_file_in_the_way_of_out_is_kept(run, calls, out):
    Path("notes").write_text("mine")
    done = run(f"orbit ricker --out {out}")
    assert (done.status, calls, Path("notes").read_text()) == (2, [], "mine")
    assert "'notes' is a file" in done.err


def test_options_reach_the_function_with_their_signs(run, calls):
    run("analyze henon --vary a=-2:−1e-1 --set b=-0.3 --seed 4 --threads 1")
    run("orbit henon --start -1,-0.5")
    run("orbit henon --start y=-2")
    analysis, listed, named = calls
    assert (analysis["vary"], analysis["seed"], analysis["threads"]) == ({"a": (-2, -0.1)}, 4, 1)
    assert analysis["model"].parameters["b"] == -0.3
    assert (listed["start"], named["start"]) == ([-1, -0.5], {"y": -2})


def test_without_vary_the_first_stored_range_that_is_not_set_is_taken(run, calls):
    run("analyze ricker-fecundity")
    run("analyze ricker-fecundity --set F=30")
    assert [call["vary"] for call in calls] == [{"F": (5, 60)}, {"P": (0.1, 1)}]
    Path("bare.toml").write_text('[parameters]\nr = 2\n[map]\nx = "r*x"\n')
    assert "Write --vary NAME=LOW:HIGH" in run("analyze bare.toml").err


def test_a_repeated_option_is_never_dropped_in_silence(run, calls):
    assert run("orbit lpa --start L=5 --start A=3").err == ""
    assert calls[0]["start"] == {"L": 5, "A": 3}
    assert "only the last counts" in run("equilibria lpa --period 2 --period 3").err


def test_a_matrix_given_as_a_model_is_sent_to_convert(run):
    Path("voles.csv").write_text("0,2\n0.5,0\n")
    assert "'lemmus convert'" in run("analyze voles.csv").err


def test_setting_the_varied_parameter_warns(run, calls):
    assert "Warning: --vary overrides" in run("analyze ricker --vary r=1:2 --set r=3").err


@pytest.mark.parametrize("command", ["", "analyze", "attractors", "equilibria", "orbit", "models"])
def test_every_help_page_has_examples_that_are_accepted(run, calls, command):
    examples = run(f"{command} --help").out.split("Examples:")[1].strip().split("\n")
    for example in examples:
        assert example.strip().startswith(f"lemmus {command}")
        assert run(example.split(">")[0].strip().removeprefix("lemmus")).status == 0


def test_the_catalogue_lists_models_and_prints_files_that_load(run):
    assert "stage-total " in run("models").out
    assert "stage-total" in [model["name"] for model in json.loads(run("models --json").out)["models"]]
    assert json.loads(run("models ricker --json").out)["model"]["parameters"] == {"r": 1.5}
    Path("mine.toml").write_text(run("models stage-total").out)
    assert lemmus.load("mine.toml") == lemmus.load("stage-total")


def test_version_is_the_packages(run):
    assert run("--version").out == f"lemmus {lemmus.__version__}\n"
