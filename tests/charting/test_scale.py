"""A chart's arguments, its store of tiles, and its threads and cluster."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import lemmus
from lemmus import InputError, cluster
from lemmus.charting import capacity, workers
from lemmus.charting import cells as cell_module
from lemmus.charting.cells import TILE
from lemmus.charting.tiling import LAYERS

FIELDS = {"map": {"x": "s*x + r*x*exp(-c*x)"}, "parameters": {"r": 5, "s": 0.1, "c": 1}}
MODEL = lemmus.Model(**FIELDS)
# Five tiles in a row, the last of them cut short.
TILES = 5
CHART = {"vary": {"r": (0.2, 90), "s": (0, 0.3)}, "grid": (4 * TILE + 3, 3), "curves": False}


def chart(model=MODEL, **changes):
    return lemmus.chart(model, **CHART | changes)


@pytest.fixture(scope="module")
def plain():
    return chart(threads=1)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished") / "tiles.zarr"
    chart(store=folder)
    return folder


@pytest.fixture
def store(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "tiles.zarr")


@pytest.fixture
def computed(monkeypatch):
    """The first horizontal value of each tile that this process computes."""
    seen, tile = [], cell_module.tile

    def counted(plan, x, y, **options):
        seen.append(x[0])
        return tile(plan, x, y, **options)

    monkeypatch.setattr(cell_module, "tile", counted)
    return seen


def assert_same(result, expected):
    for name in LAYERS:
        np.testing.assert_array_equal(getattr(result.cells, name), getattr(expected.cells, name), strict=True)
    assert (result.settings, result.unfinished) == (expected.settings, expected.unfinished)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def with_a_child(monkeypatch):
    monkeypatch.setattr(workers, "_process_count", lambda *arguments: 2)
    started, start = [], workers.ChildProcess._start
    monkeypatch.setattr(workers.ChildProcess, "_start", lambda self: started.append(start(self)) or started[-1])
    return started


def test_a_child_process_computes_the_same_tiles(plain, computed, with_a_child):
    assert_same(chart(), plain)
    assert len(computed) < TILES
    assert [child.poll() is None for child in with_a_child] == [False]


def test_curves_that_are_followed_beside_the_tiles_are_the_same(with_a_child, monkeypatch):
    def curves():
        result = lemmus.chart(lemmus.load("delayed-logistic"), vary={"r": (1.5, 2.1), "eps": (0, 0.02)}, grid=(20, 10))
        return [(curve.type, curve.points.tolist()) for curve in result.curves]

    beside = curves()
    monkeypatch.setattr(workers, "_process_count", lambda *arguments: 1)
    assert len(with_a_child) == 1
    assert beside
    assert beside == curves()


def test_the_tile_of_a_child_that_dies_is_computed_here(plain, computed, with_a_child):
    def progress(stage, fraction):
        for child in with_a_child:
            child.kill()

    assert_same(chart(progress=progress), plain)
    assert len(computed) == TILES


def test_ctrl_c_ends_the_children(with_a_child):
    def progress(stage, fraction):
        if with_a_child:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chart(progress=progress)
    assert [child.poll() is None for child in with_a_child] == [False]


def test_each_tile_lands_in_its_place():
    result = chart(vary={"r": (0.1, 2), "s": (0, 0.9)}, grid=(TILE + 5, TILE + 2), log=["r"])
    np.testing.assert_allclose(np.diff(np.log(result.x)), np.log(20) / len(result.x))
    growth = result.x + result.y[:, None]
    clear = abs(growth - 1) > 0.02
    expected = np.where(growth < 1, lemmus.Outcome.EXTINCTION, lemmus.Outcome.EQUILIBRIUM)
    np.testing.assert_array_equal(result.cells.outcome[clear], expected[clear])
    assert result.logarithmic == ("r",)
    layers = (getattr(result.cells, name) for name in LAYERS)
    assert not any(array.flags.writeable for array in (result.x, result.y, *layers))


def test_the_default_axes_are_the_models_first_two_ranges():
    model = lemmus.Model(**FIELDS, vary={"s": (0, 0.5), "r": (1, 2), "c": (1, 2)})
    assert list(chart(model, vary=None, grid=(2, 2)).ranges.items()) == [("s", (0, 0.5)), ("r", (1, 2))]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vary": None}, "vary: give exactly two"),
        ({"vary": {"r": (1, 2)}}, "vary: give exactly two"),
        ({"vary": {"r": (1, 2), "q": (1, 2)}}, "unknown parameter 'q'"),
        ({"vary": {"r": (1, 2), "s": (2, 1)}}, "vary, s: the range runs backwards"),
        ({"log": "s"}, "log, s: a logarithmic axis cannot start at 0"),
        ({"log": ["c"]}, "log: 'c' is not along an axis"),
        ({"log": True}, "log: unknown parameter"),
        ({"grid": 400}, "grid: 400 cannot be used"),
        ({"grid": (1, 5)}, "grid: 1 cannot be used"),
        ({"grid": (10**7, 10**7)}, r"100,000,000,000,000 cells need about \d\.\d PB of memory"),
        ({"grid": (10**400, 2)}, "of memory"),
        ({"store": 3}, "store: 3 cannot be used"),
        ({"store": ""}, "store: '' cannot be used"),
        ({"client": 3}, "client: 3 cannot be used"),
        ({"model": lemmus.Model(map={"x": "r*x"}, parameters={"r": 1})}, "a chart needs two parameters"),
    ],
)
def test_bad_arguments_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        chart(**changes)


def test_impossible_rates_are_warned_of_at_the_call():
    with pytest.warns(UserWarning, match="range of P describes no population") as caught:
        chart(lemmus.load("ricker-fecundity"), vary={"F": (2, 3), "P": (0.5, 1.2)}, grid=(2, 2))
    assert caught[0].filename == __file__


def test_threads_change_nothing(plain):
    assert len(np.unique(plain.cells.outcome)) >= 4
    assert_same(chart(threads=2), plain)


def test_a_finished_store_computes_nothing_whatever_the_title_and_threads(plain, store, computed):
    model = lemmus.Model(**FIELDS | {"map": {"x": "s*x+r*x*exp( -c*x )"}}, title="Renamed", vary={"c": (1, 2)})
    assert_same(chart(model, store=store, threads=1), plain)
    assert computed == []


def test_the_store_is_ordinary_zarr(plain, finished):
    import xarray

    stored = xarray.open_zarr(finished, consolidated=False, chunks=None)
    np.testing.assert_array_equal(stored.period, plain.cells.period)
    np.testing.assert_array_equal(stored.x, plain.x)


def test_an_interrupted_run_resumes_and_had_few_tiles_under_way(plain, tmp_path, computed):
    def interrupt(stage, fraction):
        if stage == "Computing the cells" and fraction > 0:
            done.append(round(fraction * TILES))
            raise KeyboardInterrupt

    done = []
    with pytest.raises(KeyboardInterrupt):
        chart(store=tmp_path, threads=1, progress=interrupt)
    assert len(computed) <= done[0] + cluster.IN_FLIGHT
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("lemmus-tile")]
    computed.clear()
    assert_same(chart(store=tmp_path), plain)
    assert 0 < len(computed) == TILES - done[0]


KILLED = """
import itertools, os, sys, lemmus
count = itertools.count(1)
def hook(event, arguments):
    if event in ("os.rename", "os.link") and sys.argv[1] in str(arguments[1]) and next(count) == int(sys.argv[2]):
        os.kill(os.getpid(), 9)
sys.addaudithook(hook)
lemmus.chart(lemmus.Model(**{fields}), store=sys.argv[1], **{chart})
"""


@pytest.mark.parametrize("write", [12, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 7, 15, 18, 20))])
def test_a_run_killed_within_a_write_resumes(plain, tmp_path, write):
    script = KILLED.format(fields=FIELDS, chart=CHART)
    assert subprocess.run([sys.executable, "-c", script, str(tmp_path), str(write)]).returncode == -signal.SIGKILL
    assert_same(chart(store=tmp_path), plain)


@pytest.mark.parametrize("name", ["outcome/c/0/1", "lyapunov/c/0/4", "checksum/c/0/2"])
@pytest.mark.parametrize("damage", ["empty", "cut", "missing", "another tile's"])
def test_a_damaged_tile_is_computed_again(plain, store, computed, name, damage):
    path = store / name
    content = path.read_bytes()
    path.unlink()
    if damage != "missing":
        path.write_bytes({"empty": b"", "cut": content[:-3]}.get(damage, path.with_name("0").read_bytes()))
    for _ in range(2):
        assert_same(chart(store=store), plain)
        assert computed == [plain.x[int(name[-1]) * TILE]]


def test_an_arrays_damaged_description_is_restored(plain, store, computed):
    (store / "period/zarr.json").write_text("{")
    assert_same(chart(store=store), plain)
    assert computed == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": lemmus.Model(**FIELDS | {"map": {"x": "s*x + r*x/(1 + c*x)"}})}, "equations differ"),
        ({"model": lemmus.Model(**FIELDS, initial={"x": 2})}, r"\[initial\] values differ"),
        ({"model": MODEL.set(c=2)}, "value of c is 1.0 there, and 2.0 here"),
        ({"vary": {"r": (0.2, 31), "s": (0, 0.3)}}, "horizontal axis is r=0.2:90.0 there, and r=0.2:31.0 here"),
        ({"vary": {"s": (0, 0.3), "r": (0.2, 90)}}, "vertical axis is s="),
        ({"log": "r"}, r"\(logarithmic\) here"),
        ({"grid": (5, 5)}, "and 5x5 here"),
        ({"seed": 1}, "seed is 0 there, and 1 here"),
        ({"effort": 2}, "effort is 1 there, and 2 here"),
    ],
)
def test_another_chart_is_refused_and_the_store_left_whole(store, changes, message):
    before = contents(store)
    with pytest.raises(InputError, match=f"{message}.*\nFor this chart, choose another folder"):
        chart(store=store, **changes)
    assert contents(store) == before


@pytest.mark.parametrize(
    ("name", "text"),
    [("notes.txt", "mine"), ("zarr.json", "[]"), ("zarr.json", "{"), ("zarr.json", json.dumps({"attributes": {}}))],
)
def test_a_foreign_folder_or_file_is_refused(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="does not hold a chart's tiles"):
        chart(store=tmp_path)
    with pytest.raises(InputError, match="is not a folder"):
        chart(store=tmp_path / name)
    with pytest.raises(InputError, match="cannot use"):
        chart(store=tmp_path / name / "below")
    assert contents(tmp_path) == {tmp_path / name: text.encode()}


def test_two_runs_may_share_a_store(plain, tmp_path, computed):
    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(lambda _: chart(store=tmp_path / "new"), range(2)):
            assert_same(result, plain)
    computed.clear()
    assert_same(chart(store=tmp_path / "new"), plain)
    assert computed == []


def test_of_two_charts_that_claim_a_folder_at_once_one_is_refused(finished, tmp_path, monkeypatch):
    link = os.link

    def overtaken(draft, path):
        shutil.copy(finished / "zarr.json", path)
        link(draft, path)

    monkeypatch.setattr(os, "link", overtaken)
    with pytest.raises(InputError, match="seed is 0 there"):
        chart(store=tmp_path, seed=1)
    assert contents(tmp_path) == {tmp_path / "zarr.json": (finished / "zarr.json").read_bytes()}


@pytest.mark.parametrize(
    ("membership", "file"),
    [("0::/job/step", "job/memory.max"), ("3:cpu:/x\n2:memory:/job/step", "memory/job/memory.limit_in_bytes")],
)
def test_the_memory_of_a_control_group_is_the_limit(tmp_path, monkeypatch, membership, file):
    (tmp_path / file).with_name("step").mkdir(parents=True)
    (tmp_path / file).write_text("900000000\n")
    ((tmp_path / file).with_name("step") / "memory.max").write_text("max\n")
    (tmp_path / "membership").write_text(membership)
    monkeypatch.setattr(capacity, "_GROUPS", tmp_path)
    monkeypatch.setattr(capacity, "_MEMBERSHIP", tmp_path / "membership")
    with pytest.raises(InputError, match=r"36,000,000 cells need about .* there is 900\.0 MB"):
        chart(grid=(6000, 6000))


def test_a_grid_too_large_for_the_disk_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=2_000_000))
    with pytest.raises(InputError, match=r"1,000,000 cells need up to .* MB of disk, .* has 2\.0 MB free"):
        chart(grid=(1000, 1000), store=tmp_path / "new")
    assert list(tmp_path.iterdir()) == []


def local_cluster(workers):
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as workers, workers.get_client() as client:
        yield client


def test_a_cluster_gives_the_local_result_from_one_plan_a_worker(plain, client, computed, tmp_path):
    def plans():
        from lemmus.cluster import _unpacked

        return _unpacked.cache_info()[:2]

    assert_same(chart(client=client, store=tmp_path), plain)
    assert_same(chart(store=tmp_path), plain)
    assert computed == []
    reused, unpacked = zip(*client.run(plans).values(), strict=True)
    assert (unpacked, sum(reused)) == ((1, 1), TILES - 2)


@pytest.mark.parametrize(("version", "message"), [("0.0.1", "has Lemmus 0.0.1"), (None, "cannot import Lemmus")])
def test_a_worker_without_this_lemmus_is_named(client, version, message):
    def pretend(dask_worker):
        import sys
        import types

        dask_worker.hidden = {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("lemmus")}
        sys.modules["lemmus"] = version and types.SimpleNamespace(__version__=version)

    def restore(dask_worker):
        import sys

        del sys.modules["lemmus"]
        sys.modules.update(dask_worker.hidden)

    client.run(pretend)
    try:
        with pytest.raises(InputError, match=f"a worker on .* {message}.*Install this Lemmus"):
            chart(client=client)
    finally:
        client.run(restore)


def test_a_worker_with_other_code_under_the_same_version_is_named(client, monkeypatch):
    monkeypatch.setattr(cluster, "code_digest", lambda: "changed")
    with pytest.raises(InputError, match="another state of the source"):
        chart(client=client)


def test_a_worker_killed_within_a_tile_changes_nothing(plain, client, tmp_path):
    mark = str(tmp_path / "killed")

    def doom():
        import os

        from lemmus.charting import cells as cell_module

        def tile(*_, **__):
            open(mark, "w").close()
            os.kill(os.getpid(), 9)

        cell_module.tile = tile

    client.run(doom, workers=[next(iter(client.nthreads()))])
    assert_same(chart(client=client), plain)
    assert os.path.exists(mark)


def test_a_cluster_without_workers_or_whose_scheduler_goes_says_so(monkeypatch):
    def close(stage, fraction):
        if stage == "Waiting for workers":
            empty.close()

    with local_cluster(0) as empty, empty.get_client() as client:
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "WORKER_WAIT", 0.5)
            with pytest.raises(InputError, match="has had no workers"):
                chart(client=client)
        with pytest.raises(ConnectionError, match="scheduler was lost"):
            chart(client=client, progress=close)
    with pytest.raises(InputError, match="not connected"):
        chart(client=client)
