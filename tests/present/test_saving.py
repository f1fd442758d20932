import errno
import json
import os

import pytest
from present import examples

from lemmus import InputError
from lemmus.present.files import save as saving
from lemmus.present.plot import figures


@pytest.fixture
def result(monkeypatch):
    monkeypatch.setattr(figures, "rendered", lambda result: {"orbit.png": b"picture"})
    monkeypatch.setattr(saving, "page", lambda result, drawn: b"report")
    return examples.orbit()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_save_makes_the_directory_and_returns_all_that_it_wrote(tmp_path):
    paths = examples.analysis().save(tmp_path / "a" / "b")
    assert set(paths) == set((tmp_path / "a" / "b").iterdir())
    tables = ["bifurcations", "regimes", "invadable", "events", "crisis-cycles", "cascades", "branches"]
    tables += ["orbit-diagram", "means", "lyapunov"]
    pictures = ["analysis.png", "analysis.pdf", "report.html"]
    assert [p.name for p in paths] == ["result.json", *(f"{t}.csv" for t in tables), *pictures]
    assert len(json.loads(paths[0].read_text())["samples"]) == 351


@pytest.mark.parametrize("directory", ["file", "file/below", "", "a\0b", "n" * 300, None])
def test_an_unusable_directory_is_an_input_error(result, tmp_path, monkeypatch, directory):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="cannot save to"):
        result.save(directory)
    assert contents(tmp_path) == {"file": b"mine"}


def test_a_directory_in_the_place_of_a_file_is_refused_before_anything_is_written(result, tmp_path):
    (tmp_path / "orbit.png").mkdir()
    with pytest.raises(InputError, match=r"orbit\.png is a directory"):
        result.save(tmp_path)
    assert os.listdir(tmp_path) == ["orbit.png"]


@pytest.mark.parametrize("call", range(5))
@pytest.mark.parametrize("function", ["fsync", "replace"])
@pytest.mark.parametrize(
    ("fault", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)]
)
def test_a_save_cut_short_leaves_the_directory_as_it_was(result, tmp_path, monkeypatch, function, call, fault, raised):
    before = {"result.json": b"earlier", "attractor.csv": b"earlier too", "notes.txt": b"mine"}
    for name, data in before.items():
        (tmp_path / name).write_bytes(data)
    real, calls = getattr(os, function), iter(range(99))

    def failing(*arguments):
        if next(calls) == call:
            raise fault
        return real(*arguments)

    monkeypatch.setattr(os, function, failing)
    with pytest.raises(raised):
        result.save(tmp_path)
    assert contents(tmp_path) == before


def test_saving_again_replaces_its_own_files_only(result, tmp_path):
    (tmp_path / "orbit.png").write_text("earlier")
    (tmp_path / "notes.txt").write_text("mine")
    result.save(tmp_path)
    assert (contents(tmp_path)["orbit.png"], contents(tmp_path)["notes.txt"]) == (b"picture", b"mine")
