import json
import socket
from pathlib import Path

import pytest

from lemmus import cluster
from lemmus.charting import cells as cell_module

PLANE = "chart ricker-fecundity --vary F=2:12 --vary P=0.1:1"
SMALL = f"{PLANE} --grid 6x4 --no-curves"


def test_the_options_reach_the_chart(run):
    done = run(f"{SMALL} --log F --seed 3 --json")
    result = json.loads(done.out)
    assert (done.status, result["seed"], result["curves"]) == (0, 3, [])
    assert list(result["settings"]["vary"].items()) == [("F", [2, 12]), ("P", [0.1, 1])]
    assert (result["settings"]["grid"], result["settings"]["log"]) == ([6, 4], ["F"])
    assert list(Path().iterdir()) == []


def test_the_default_ranges_pass_over_what_is_set(run):
    Path("m.toml").write_text(
        '[map]\nx = "s*x + r*x*exp(-c*x)"\n[parameters]\nr = 2\ns = 0\nc = 1\n'
        "[vary]\nr = [2, 3]\ns = [0, 0.5]\nc = [1, 2]\n"
    )
    result = json.loads(run("chart m.toml --set r=4 --grid 2 --no-curves --json").out)
    assert list(result["settings"]["vary"]) == ["s", "c"]


def test_ctrl_c_says_how_to_resume_and_the_same_command_does(run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(cell_module, "tile", interrupt)
        stopped = run(f"{SMALL} --out out")
    assert stopped.status == 130
    assert "Repeat the command to resume" in stopped.err
    assert run(f"{SMALL} --out out").status == 0
    assert Path("out/result.json").is_file()

    monkeypatch.setattr(cell_module, "tile", interrupt)
    assert run(f"{SMALL} --threads 1 --out out").status == 0
    refused = run(f"{SMALL} --seed 1 --out out")
    assert refused.status == 2
    assert refused.err.startswith("--out: 'out/tiles.zarr' holds the tiles of another chart")
    assert "delete 'out/tiles.zarr' and run it again" in refused.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("chart ricker-fecundity --vary F=2:12", "--vary: this command varies 2 parameters, and 1 was given"),
        ("chart ricker-fecundity --vary F=2:12 --vary F=3:4", "--vary F=3:4: 'F' is given twice"),
        (f"{PLANE} --log Q", "--log: unknown parameter 'Q'"),
        (f"{PLANE} --grid 0x5", "--grid: 0 cannot be used"),
        (f"{PLANE} --grid 9000000 --out out", "--grid: 9000000x9000000 = 81,000,000,000,000 cells need about"),
        (f"{SMALL} --scheduler=", "--scheduler: the address is empty"),
    ],
)
def test_bad_input_names_the_option_and_writes_nothing(run, line, message):
    done = run(line)
    assert done.status == 2
    assert done.err.startswith(message)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer_is_reported(run, monkeypatch, listening):
    monkeypatch.setattr(cluster, "ANSWER_TIME", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = run(f"{SMALL} --scheduler {address}")
    assert done.status == 2
    assert done.err.startswith(f"--scheduler: no Dask scheduler answers at {address}")
    assert done.err.count("\n") == 1
