import base64
import json
import math
import random
import subprocess
import sys
import tracemalloc
import zlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from present import examples
from present.computed import KINDS, computed

import lemmus
from lemmus import InputError, load_result, loading
from lemmus.model.quantities import MOST_STORED_STATES
from lemmus.present.files.encode import to_json
from lemmus.present.tables import tables
from lemmus.present.terminal import summary

SAVED = Path(__file__).parents[1] / "data" / "saved"
EVERY = {kind: lambda kind=kind: computed(kind) for kind in KINDS}
EVERY |= {f"made {name}": make for name, make in examples.EVERY.items()}
EVERY["made with 40 classes"] = lambda: examples.large_analysis(40, samples=20)
BEYOND_THE_GRID = {"version": "0.1.0", "method": "a", "current": True, "tiles": [[0, 1, 0, 10**6]]}


@pytest.fixture
def reopen(tmp_path):
    def reopened(content):
        text = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / "result.json").write_text(text if isinstance(text, str) else to_json(text, bulk=True))
        return load_result(tmp_path)

    return reopened


def frozen(kind):
    return json.loads((SAVED / f"{kind}.json").read_text())


def assert_same(loaded, first, place="result"):
    if is_dataclass(first):
        assert type(loaded) is type(first), place
        for field in fields(first):
            assert_same(getattr(loaded, field.name), getattr(first, field.name), f"{place}.{field.name}")
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(loaded, first, err_msg=place)
        assert not loaded.flags.writeable, place
        assert loaded.dtype == first.dtype or loaded.dtype == complex, place
    elif isinstance(first, Mapping):
        assert list(loaded) == list(first), place
        assert_same(tuple(loaded.values()), tuple(first.values()), place)
    elif isinstance(first, tuple):
        assert isinstance(loaded, tuple), place
        for i, pair in enumerate(zip(loaded, first, strict=True)):
            assert_same(*pair, f"{place}[{i}]")
    else:
        assert loaded == first or (math.isnan(loaded) and math.isnan(first)), place


def without_thinned(result):
    if not isinstance(result, lemmus.Analysis):
        return result

    def bare(parts, **more):
        return tuple(
            replace(part, attractors=tuple(replace(a, state=None, points=None, **more) for a in part.attractors))
            for part in parts
        )

    def of_totals(means):
        return means and {name: mean for name, mean in means.items() if name not in result.model.states}

    def without_states(attractor):
        return replace(attractor, means=of_totals(attractor.means), mean_errors=of_totals(attractor.mean_errors))

    samples = bare(result.samples, log10_minimum=None)
    if len(result.model.states) > MOST_STORED_STATES:
        samples = tuple(replace(s, attractors=tuple(map(without_states, s.attractors))) for s in samples)
    return replace(result, branches=(), samples=samples, regimes=bare(result.regimes), _saved=None)


@pytest.mark.parametrize("name", EVERY)
def test_a_reopened_result_has_the_same_fields_text_and_files(name, reopen):
    first = EVERY[name]()
    loaded = reopen(first)
    assert_same(without_thinned(loaded), without_thinned(first))
    assert (repr(loaded), summary(loaded)) == (repr(first), summary(first))
    assert json.loads(to_json(loaded, bulk=True)) == json.loads(to_json(first, bulk=True))
    assert name.startswith("made") or tables(loaded) == tables(first)
    with pytest.raises(TypeError):
        loaded.settings["seed"] = 1


def drawn(result):
    given = Figure().subplots(4)
    settings = dict(dict.items(mpl.rcParams))
    axes = result.plot(given)
    assert axes == tuple(given)
    assert dict(dict.items(mpl.rcParams)) == settings
    words = [text.get_text() for panel in axes for text in (*panel.texts, panel.yaxis.label)]
    numbers = [line.get_xydata() for panel in axes for line in panel.lines]
    numbers += [image.get_array() for panel in axes for image in panel.images]
    numbers += [path.vertices for panel in axes for each in panel.collections for path in each.get_paths()]
    numbers += [bar.get_bbox().bounds for panel in axes for bar in panel.patches if hasattr(bar, "get_bbox")]
    return words, numbers


@pytest.mark.parametrize("name", [*(kind for kind in KINDS if kind != "formulas"), "made with 40 classes"])
def test_a_reopened_result_draws_the_same_figure_on_given_axes_and_keeps_the_style(name, reopen):
    first = EVERY[name]()
    (words, numbers), (first_words, first_numbers) = drawn(reopen(first)), drawn(first)
    assert words == first_words
    assert numbers
    for again, before in zip(numbers, first_numbers, strict=True):
        np.testing.assert_allclose(again, before, rtol=1e-5)


def test_a_reopened_folder_is_saved_again_with_the_same_bytes(tmp_path):
    paths = computed("equilibria").save(tmp_path / "a")
    again = load_result(str(paths[0])).save(tmp_path / "b")
    assert [path.read_bytes() for path in again] == [path.read_bytes() for path in paths]


def test_totals_are_not_passed_off_as_states(reopen):
    first = computed("analyze-many-classes")
    loaded = reopen(first)
    assert all(a.points is None and a.state is None for sample in loaded.samples for a in sample.attractors)
    assert [b.points.shape for b in loaded.branches] == [b.points.shape for b in first.branches]
    assert all(np.isnan(branch.points).all() for branch in loaded.branches)
    totals = [sample.attractors[0].points.sum() for sample in first.samples]
    np.testing.assert_allclose(loaded.to_pandas("orbit-diagram")["x1 + ... + x13"], totals, rtol=1e-5)
    assert_same(loaded.regimes, first.regimes)


def test_infinite_undefined_and_absent_values_stay_apart(reopen):
    found = examples.attractor(1, lyapunov=-math.inf, lyapunov_error=math.nan, invasion_exponent=math.inf)
    loaded = reopen(examples.orbit(found=found)).attractor
    assert (loaded.lyapunov, loaded.invasion_exponent, loaded.invasion_error) == (-math.inf, math.inf, None)
    assert math.isnan(loaded.lyapunov_error)


def test_opening_compiles_nothing():
    script = """
import pathlib, sys, lemmus, llvmlite.binding
llvmlite.binding.parse_assembly = None
print(len([lemmus.load_result(path) for path in pathlib.Path(sys.argv[1]).glob("*.json")]))
"""
    assert int(subprocess.check_output([sys.executable, "-c", script, SAVED])) >= len(KINDS)


def assert_holds(new, old, place=""):
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key], f"{place}.{key}")
    elif isinstance(old, list):
        for i, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}[{i}]")
    elif place.startswith(".cells.") and place.endswith(".data"):
        assert zlib.decompress(base64.b64decode(new)) == zlib.decompress(base64.b64decode(old)), place
    else:
        assert new == old, place


@pytest.mark.parametrize("kind", KINDS)
def test_results_saved_in_format_1_open_whole(kind):
    assert_holds(json.loads(to_json(load_result(SAVED / f"{kind}.json"), bulk=True)), frozen(kind))


def test_a_reopened_result_keeps_the_version_that_computed_it(reopen):
    assert json.loads(to_json(reopen(frozen("orbit") | {"version": "0.0.1"})))["version"] == "0.0.1"


def test_unknown_keys_are_ignored_and_missing_optional_ones_take_their_defaults(reopen):
    document = frozen("analyze-proved")
    for part in (document, document["model"], document["bifurcations"][0], document["branches"][0]):
        part["later"] = {"a": [1]}
    del document["bifurcations"][0]["invaders"], document["unfinished"], document["non_finite"]
    loaded = reopen(document)
    assert (loaded.bifurcations[0].invaders, loaded.unfinished) == ((), ())
    assert loaded.bifurcations[0].parameters["r"] == pytest.approx(2)


def changed(document, path, value):
    part = document
    for key in path[:-1]:
        part = part[key]
    if value is ...:
        del part[path[-1]]
    else:
        part[path[-1]] = value
    return document


@pytest.mark.parametrize(
    ("kind", "path", "value", "message"),
    [
        ("orbit", ["format_version"], 2, "format 2.*Install a newer"),
        ("orbit", ["command"], "os.system", "no command 'os.system'"),
        ("orbit", ["model", "map", "x"], "__import__('os')", "model cannot be used"),
        ("orbit", ["attractor", "type"], "calm", "attractor.type should be one of"),
        ("orbit", ["attractor"], ..., "attractor is missing"),
        ("orbit", ["series", 3], [1, 2], "series should hold only numbers, in equal rows"),
        ("orbit", ["series", 3], ["1"], "series should hold only numbers"),
        ("orbit", ["parameters", "r"], 1, "parameters are not those of the model"),
        ("orbit", ["non_finite", "inf"], [["nowhere"]], "leads nowhere"),
        ("equilibria", ["states"], ["x2", "x1"], "states are not those of the model"),
        ("equilibria", ["equilibria", 1, "points"], [[1, 2, 3]], r"equilibria\[1\].points has the shape \(1, 3\)"),
        ("analyze", ["bifurcations", 0, "branch"], 99, r"bifurcations\[0\].branch has 99"),
        ("analyze", ["range"], [2, 2], "range of r runs from 2 to 2"),
        ("analyze", ["regimes", 0, "to"], None, r"regimes\[0\].to should be a number, and is null"),
        ("analyze", ["range", 0], 10**400, "too large"),
        ("attractors", ["basins", "labels", 0, 0], 7, "basins.labels has 7"),
        ("analyze", ["settings", "vary", "r"], None, "settings.vary has"),
        ("attractors", ["box", "x1"], ..., "box has"),
        ("attractors", ["settings"], {}, "do not fit together"),
        ("chart", ["computed_by"], [BEYOND_THE_GRID], "computed_by has the tile"),
        ("chart", ["cells", "period", "dtype"], "O", "should have the dtype <u2"),
        ("chart", ["cells", "period", "data"], "abc", "cannot be unpacked"),
    ],
)
def test_damage_is_named(kind, path, value, message, reopen):
    with pytest.raises(InputError, match=f"result.json: .*{message}"):
        reopen(changed(frozen(kind), path, value))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_any_damage_is_refused_or_leaves_a_result_that_can_be_written(kind, reopen):
    rng, refused = random.Random(0), 0
    for _ in range(100):
        part, path = frozen(kind), []
        while isinstance(part, dict | list) and part and (not path or rng.random() < 0.8):
            path.append(rng.choice(list(part) if isinstance(part, dict) else range(len(part))))
            part = part[path[-1]]
        try:
            loaded = reopen(changed(frozen(kind), path, rng.choice([..., None, [], {}, "x", -1, 0, 0.5, [[1]]])))
        except InputError:
            refused += 1
        else:
            assert tables(loaded), path
    assert refused


@pytest.mark.parametrize("kind", ["analyze-proved", "attractors", "chart", "orbit", "reproduce"])
def test_the_output_of_json_is_refused_where_it_lacks_the_bulk(kind, reopen):
    with pytest.raises(InputError, match=r"--json.*--out"):
        reopen(to_json(load_result(SAVED / f"{kind}.json")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a result"),
        ("a,b\n1,2", "not a result"),
        ('{"name": "x"}', "not a result"),
        ('{"format_version": 1, "comm', "line 1, column 23: the file is cut short"),
        ('{"a":' + "[" * 100_000, "too deep"),
    ],
    ids=["empty", "table", "foreign", "cut", "deep"],
)
def test_other_files_are_refused(text, message, reopen):
    with pytest.raises(InputError, match=message):
        reopen(text)


def test_a_path_without_a_result_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "none", "", None, "a\0b"):
        with pytest.raises(InputError, match="Give the folder"):
            load_result(path)


def test_a_file_beyond_the_memory_is_refused(monkeypatch, reopen):
    monkeypatch.setattr(loading, "memory_limit", lambda: 10**6)
    for text in ("{" + " " * 200_000, '{"a":[' + "[]," * 10_000):
        with pytest.raises(InputError, match="too many to open"):
            reopen(text)


def test_cells_are_not_inflated_beyond_their_grid(reopen):
    bomb = base64.b64encode(zlib.compress(bytes(20_000_000))).decode()
    document = changed(frozen("chart"), ["cells", "period", "data"], bomb)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="one value for each cell"):
            reopen(document)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()
