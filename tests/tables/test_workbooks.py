"""Workbooks and R's files. Those in data/ were saved by LibreOffice and R."""

import gzip
import re
import struct
import tracemalloc
import zipfile
from pathlib import Path

import pytest
from lifecycle.files import book, read_matrices

from lemmus import InputError
from lemmus.tables import r_data, workbook

DATA = Path(__file__).parents[1] / "data"
A = [[0.1, 1.6], [0.3, 0.7]]


def rewritten(source, target, member, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return target


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_workbooks_give_their_numbers_errors_and_dates(suffix):
    path = DATA / "workbooks" / f"voles.{suffix}"
    rows = read_matrices(path).rows
    assert [row.fields["sheet"] for row in rows] == ["Wet", "Failed", "Dated"]
    assert rows[0].projection.matrix.tolist() == [[0, 0, 1.125], [0.5, 0, 0], [0, 0.25, 0.8]]
    assert "row 2, column 1: the entry is missing ('#DIV/0!')" in rows[1].error
    assert "row 2, column 1: '2024-01-03' is a date" in rows[2].error
    assert read_matrices(path, sheet="Hidden").matrix.tolist() == A


def test_repeats_of_an_ods_cell_are_refused_at_the_limit(tmp_path):
    def repeated(text):
        return re.sub(rb"<table:table-row ", b'<table:table-row table:number-rows-repeated="999999999" ', text, count=1)

    with pytest.raises(InputError, match="more than the limit of 2,000,000"):
        read_matrices(rewritten(DATA / "workbooks" / "voles.ods", tmp_path / "m.ods", "content.xml", repeated))


def test_a_formula_stored_as_zero_is_not_zero(tmp_path):
    def with_zeros(text):
        return re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", text)

    def stored(rows):
        return rewritten(book(tmp_path / "a.xlsx", A=rows), tmp_path / "b.xlsx", "xl/worksheets/sheet1.xml", with_zeros)

    assert read_matrices(stored([[0.1, "=0.4*4"], [0.3, 0.7]])).matrix.tolist() == A
    assert read_matrices(stored([[*A[0], "", "=A1*9"], [*A[1], "", "=A2*9"]])).matrix.tolist() == A
    with pytest.raises(InputError, match=r"row 1, column 2: the formula '=A1\*16' has no stored result"):
        read_matrices(stored([[0.1, "=A1*16"], [0.3, 0.7]]))
    calculated = rewritten(
        tmp_path / "b.xlsx",
        tmp_path / "c.xlsx",
        "xl/workbook.xml",
        lambda text: text.replace(b'fullCalcOnLoad="1"', b""),
    )
    assert read_matrices(calculated).matrix[0, 1] == 0


def test_the_limit_holds_when_the_archive_understates_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1_000_000)
    member = "xl/styles.xml"
    path = rewritten(book(tmp_path / "a.xlsx", A=A), tmp_path / "b.xlsx", member, lambda text: text + b" " * 60_000_000)
    with zipfile.ZipFile(path) as archive:
        size = archive.getinfo(member).file_size
    path.write_bytes(path.read_bytes().replace(struct.pack("<I", size), struct.pack("<I", 2000)))
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to more than"):
        read_matrices(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000_000


@pytest.mark.parametrize("name", ["list.RData", "s4.rda"])
def test_compadre_is_read_in_both_its_forms(name):
    first, second, third = read_matrices(DATA / "r" / name).rows
    assert (first.projection.matrix.tolist(), first.projection.stages) == (A, ("rosette", "flowering"))
    assert second.projection.fecundity.tolist() == [[0, 2], [0, 0]]
    assert [second.fields[key] for key in ("SpeciesAuthor", "MatrixStartYear")] == ["Planta_altera", ""]
    assert "row 1, column 2: the entry is missing" in third.error


def test_matrices_and_data_frames_of_r_are_read():
    assert [row.fields["sheet"] for row in read_matrices(DATA / "r" / "matrices.rda").rows] == [
        "voles$wet",
        "voles$dry",
    ]
    wet = read_matrices(DATA / "r" / "matrices.rda", sheet="voles$wet")
    assert (wet.matrix.tolist(), wet.stages) == (A, ("young", "adult"))
    assert read_matrices(DATA / "r" / "life-table.rds").matrix[1, 0] == 0.8


def test_r_files_that_are_damaged_or_too_large_are_refused(tmp_path, monkeypatch):
    whole, path = gzip.decompress((DATA / "r" / "list.RData").read_bytes()), tmp_path / "m.RData"
    path.write_bytes(gzip.compress(whole[:400]))
    with pytest.raises(InputError, match="damaged"):
        read_matrices(path)
    monkeypatch.setattr(r_data, "MAX_R_DATA_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_matrices(path)
