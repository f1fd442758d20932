"""Stores of tiles outlive the code that wrote them."""

import hashlib
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray

import lemmus
from lemmus import InputError, Outcome
from lemmus.charting import cells as cell_module
from lemmus.charting import fingerprint, format_1
from lemmus.charting.lattice import Plan
from lemmus.charting.tiling import LAYERS
from lemmus.cli import main
from lemmus.commands.chart import compute as charting
from lemmus.model.graph import Builder
from lemmus.model.model import fields_of, system_of
from lemmus.present.terminal import summary

STORES = Path(__file__).parents[1] / "data" / "stores"
CALLS = {
    "partial": {"vary": {"F": (0.2, 90), "P": (0.1, 1)}, "grid": (387, 3)},
    "complete": {"vary": {"r": (0.5, 50), "a": (0.1, 3)}, "log": ["r"], "grid": (130, 2), "seed": 3, "effort": 2},
}
KEPT, MISSING = ((0, 3, 0, 128), (0, 3, 128, 256)), ((0, 3, 256, 384), (0, 3, 384, 387))


def model(name="partial", **changes):
    return lemmus.Model(**fields_of(lemmus.load(STORES / f"{name}.toml")) | changes)


def chart(store, name="partial", **changes):
    return lemmus.chart(**{"model": model(name), "curves": False, **CALLS[name], **changes}, store=store)


def copied(name, folder):
    return shutil.copytree(STORES / f"{name}.zarr", folder / "tiles.zarr")


def opened(store):
    return xarray.open_zarr(store, consolidated=False, chunks=None, mask_and_scale=False)


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def tiles_by_version(result):
    return {(origin.version, origin.current): origin.tiles for origin in result.computed_by}


def rewrite_description(store, **changes):
    group = json.loads((store / "zarr.json").read_text())
    group["attributes"]["lemmus_chart"] |= changes
    (store / "zarr.json").write_text(json.dumps(group))


@pytest.fixture
def partial(tmp_path):
    return copied("partial", tmp_path)


@pytest.fixture
def computed(monkeypatch):
    """The shape of each tile that is computed."""
    shapes, tile = [], cell_module.tile

    def counted(plan, x, y, **options):
        shapes.append((len(y), len(x)))
        return tile(plan, x, y, **options)

    monkeypatch.setattr(cell_module, "tile", counted)
    return shapes


@pytest.fixture
def later_release(monkeypatch):
    """Changes the version, the code, the plan's settings, the size of a tile and the numbering of the graph."""

    def install():
        start, first = Builder.__init__, system_of(model("complete")).graph.nodes

        def with_constants_first(builder, nodes=()):
            start(builder, nodes)
            builder.constant(2)

        monkeypatch.setattr(fingerprint, "__version__", "7.0")
        monkeypatch.setattr(fingerprint, "code_digest", lambda: "rewritten")
        monkeypatch.setattr(Plan, "settings", {"new_setting": 1})
        monkeypatch.setattr(charting, "TILE", 50)
        monkeypatch.setattr(Builder, "__init__", with_constants_first)
        assert system_of(model("complete")).graph.nodes != first

    return install


@pytest.mark.parametrize("later", [False, True])
def test_a_partial_store_of_format_1_resumes_with_its_tiles_kept(partial, computed, later_release, later):
    if later:
        later_release()
    before, old = files(partial), opened(STORES / "partial.zarr")
    for _ in range(2):
        result = chart(partial)
        assert sorted(computed) == [(3, 3), (3, 128)]
        assert tiles_by_version(result) == {("0.1.0", False): KEPT, (fingerprint.__version__, True): MISSING}
        np.testing.assert_array_equal(result.x, old.x)
        assert result.cells.outcome.all()
        for name in LAYERS:
            np.testing.assert_array_equal(getattr(result.cells, name)[:, :256], old[name][:, :256])
            np.testing.assert_array_equal(getattr(result.cells, name), opened(partial)[name])
    assert (partial / "zarr.json").read_bytes() == before[Path("zarr.json")]


def test_a_complete_store_of_format_1_computes_nothing_in_a_later_release(tmp_path, computed, later_release):
    later_release()
    result = chart(copied("complete", tmp_path), "complete", model=model("complete", title="Renamed"), curves=True)
    assert computed == []
    assert tiles_by_version(result) == {("0.1.0", False): ((0, 2, 0, 128), (0, 2, 128, 130))}
    np.testing.assert_array_equal(result.cells.lyapunov, opened(STORES / "complete.zarr").lyapunov)
    assert result.curves


def test_a_new_store_resumes_in_a_later_release(tmp_path, computed, later_release):
    first = chart(tmp_path, "complete")
    assert (first.note, [origin.current for origin in first.computed_by]) == (None, [True])
    assert opened(tmp_path).attrs["lemmus_chart"]["format_version"] == 2
    (tmp_path / "checksum/c/0/1").unlink()
    computed.clear()
    later_release()
    result = chart(tmp_path, "complete")
    assert computed == [(2, 2)]
    assert tiles_by_version(result) == {
        (lemmus.__version__, False): ((0, 2, 0, 128),),
        ("7.0", True): ((0, 2, 128, 130),),
    }


def test_other_code_under_the_same_version_is_another_method(tmp_path, monkeypatch):
    (first,) = chart(tmp_path, grid=(2, 2)).computed_by
    monkeypatch.setattr(fingerprint, "code_digest", lambda: "changed")
    result = chart(tmp_path, grid=(2, 2))
    assert [(each.method, each.current) for each in result.computed_by] == [(first.method, False)]
    assert first.method in result.note


@pytest.mark.parametrize("line", (STORES / "digests.jsonl").read_text().splitlines(), ids=lambda line: line[12:20])
def test_a_model_has_the_digest_that_format_1_gave_it(line):
    recorded = json.loads(line)
    assert format_1.model_digest(lemmus.Model(**recorded["model"])) == recorded["digest"]


def prey(**changes):
    return {"x": {"classes": 2, "fecundity": "F*exp(-x)", "survival": "P"} | changes}


@pytest.fixture(scope="module")
def new_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("new")
    chart(folder)
    return folder


@pytest.mark.parametrize("format_version", [1, 2])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": model(populations=prey(fecundity="F*exp(-1.000000000001*x)"))}, "equations differ"),
        ({"model": model(populations=prey(fecundity="F*exp(-x)*(x < 1e9)"))}, "equations differ"),
        ({"model": model(populations=prey(classes=3))}, "equations differ"),
        ({"model": model(initial={"x": [1, 2]})}, r"\[initial\] values differ"),
        ({"model": model().set(F=11)}, "value of F is 10.0 there, and 11.0 here"),
        ({"vary": {"F": (0.2, 91), "P": (0.1, 1)}}, "horizontal axis is F=0.2:90.0 there"),
        ({"log": ["P"]}, r"\(logarithmic\) here"),
        ({"grid": (387, 4)}, "grid is 387x3 there"),
        ({"seed": 1}, "seed is 0 there"),
        ({"effort": 2}, "effort is 1 there"),
    ],
)
def test_a_later_release_refuses_another_chart(partial, new_store, later_release, format_version, changes, message):
    store = partial if format_version == 1 else new_store
    before = files(store)
    later_release()
    with pytest.raises(InputError, match=message):
        chart(store, **changes)
    assert files(store) == before


def test_another_domain_is_another_model(tmp_path):
    chart(tmp_path / "new", "complete")
    for store in (copied("complete", tmp_path), tmp_path / "new"):
        with pytest.raises(InputError, match="equations differ"):
            chart(store, "complete", model=model("complete", domain="real"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 3}, "has format 3, .* Install a newer Lemmus"),
        ({"format_version": "2"}, "is damaged"),
        ({"tile": 0}, "is damaged"),
        ({"tile": 10**9}, "is damaged"),
        ({"model": None}, "is damaged"),
        ({"model": '{"unheard_of": 1}'}, "equations differ"),
        ({"model": "["}, "equations differ"),
    ],
)
def test_a_newer_or_damaged_description_is_refused(new_store, tmp_path, changes, message):
    store = shutil.copytree(new_store, tmp_path / "copy")
    rewrite_description(store, **changes)
    before = files(store)
    with pytest.raises(InputError, match=message):
        chart(store)
    assert files(store) == before


def test_an_edited_description_does_not_pass_tiles_to_another_chart(partial):
    rewrite_description(partial, seed=1)
    assert list(tiles_by_version(chart(partial, seed=1)).values()) == [KEPT + MISSING]


def fill_tiles_with(monkeypatch, outcome):
    tile = cell_module.tile

    def filled(plan, x, y, **options):
        return replace(tile(plan, x, y, **options), outcome=np.full((len(y), len(x)), outcome, np.uint8))

    monkeypatch.setattr(cell_module, "tile", filled)


def test_the_newest_outcome_is_kept_where_the_first_release_does_not_see_it(partial, monkeypatch):
    with monkeypatch.context() as patch:
        fill_tiles_with(patch, max(Outcome))
        chart(partial)
    assert (chart(partial).cells.outcome[:, 256:] == max(Outcome)).all()
    stored = opened(partial)
    salt = json.dumps(stored.attrs["lemmus_chart"], sort_keys=True)

    def whole_to_the_first_release(number):
        cells = b"".join(stored[name].values[:, 128 * number : 128 * (number + 1)].tobytes() for name in LAYERS)
        digest = hashlib.sha256(f"{number} {salt}".encode() + cells).digest()
        return int.from_bytes(digest[:7]) + 1 == stored.checksum.values[0, number].item()

    assert [whole_to_the_first_release(number) for number in range(4)] == [True, True, False, False]


def test_tiles_with_an_unknown_outcome_are_refused_and_left(partial, monkeypatch, later_release):
    later_release()
    fill_tiles_with(monkeypatch, max(Outcome) + 1)
    chart(partial)
    monkeypatch.undo()
    with pytest.raises(InputError, match=r"tiles from Lemmus 7\.0, with outcomes that .* Install a newer"):
        chart(partial)
    assert (opened(partial).outcome[:, 256:] == max(Outcome) + 1).all()


def test_a_tile_that_two_methods_wrote_at_once_is_computed_again(partial, computed, tmp_path, monkeypatch):
    other = shutil.copytree(partial, tmp_path / "other")
    first = chart(partial)
    with monkeypatch.context() as patch:
        patch.setattr(fingerprint, "__version__", "7.0")
        fill_tiles_with(patch, Outcome.UNRESOLVED)
        chart(other)
    # The other run overwrote all of the last tile, and only one array of the tile before it.
    shutil.copytree(other / "methods", partial / "methods", dirs_exist_ok=True)
    for name in ("outcome/c/0/2", "outcome/c/0/3", "checksum/c/0/3"):
        shutil.copy(other / name, partial / name)
    computed.clear()
    result = chart(partial)
    assert computed == [(3, 128)]
    assert [origin.tiles for origin in result.computed_by] == [KEPT, MISSING[:1], MISSING[1:]]
    assert result.computed_by[2].version == "7.0"
    np.testing.assert_array_equal(result.cells.outcome[:, :384], first.cells.outcome[:, :384])


def test_two_runs_may_resume_an_old_store_at_once(partial, computed):
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda _: chart(partial, threads=1), range(2)))
    computed.clear()
    for result in (*results, chart(partial)):
        assert [origin.tiles for origin in result.computed_by] == [KEPT, MISSING]
        np.testing.assert_array_equal(result.cells.lyapunov, results[0].cells.lyapunov)
    assert computed == []


def test_every_form_of_the_result_tells_of_kept_tiles_and_its_advice_works(partial, tmp_path, capsys):
    def run():
        options = "--vary F=0.2:90 --vary P=0.1:1 --grid 387x3 --no-curves --json --out"
        with pytest.raises(SystemExit) as stop:
            main(["chart", str(STORES / "partial.toml"), *options.split(), str(tmp_path)])
        assert stop.value.code == 0
        out, err = capsys.readouterr()
        return json.loads(out), err

    document, warnings = run()
    note, old = document["note"], {"version": "0.1.0", "method": "21b516a6b9b1", "current": False}
    assert document["computed_by"][0] == old | {"tiles": [list(tile) for tile in KEPT]}
    assert "2 by Lemmus 0.1.0 (method 21b516a6b9b1), of 4 in all" in note
    assert "delete the store (tiles.zarr" in note
    assert note in warnings
    reopened = lemmus.load_result(tmp_path)
    assert note in " ".join(summary(reopened).split())
    assert json.loads(reopened.to_xarray().attrs["computed_by"]) == document["computed_by"]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "21b516a6b9b1" in report
    assert "Cells were kept from a run with other code (Lemmus 0.1.0)" in report

    shutil.rmtree(partial)
    document, _ = run()
    assert (document["note"], [origin["current"] for origin in document["computed_by"]]) == (None, [True])
