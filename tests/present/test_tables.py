import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from present import examples

from lemmus import Model
from lemmus.commands.analyze.thinning import _rounded
from lemmus.present.tables import RowBlock, _csv, single_rows, tables


def read(result):
    return {name: list(csv.reader(io.StringIO(data.decode("utf-8-sig")))) for name, data in tables(result).items()}


@pytest.mark.parametrize("name", examples.EVERY)
def test_every_table_is_rectangular_with_distinct_columns(name):
    for header, *rows in read(examples.EVERY[name]()).values():
        assert len(set(header)) == len(header)
        assert all(len(row) == len(header) for row in rows)


def test_bifurcations_keep_every_digit():
    header, _, row = read(examples.analysis())["bifurcations.csv"]
    flip = dict(zip(header, row, strict=True))
    assert (float(flip["r"]), float(flip["x"]), flip["type"], flip["angle"]) == (3, 2 / 3, "flip", "")


def test_a_name_that_is_also_a_fixed_column_gets_a_prefix():
    found = read(examples.analysis(state="type", parameter="period"))
    header, _, row = found["bifurcations.csv"]
    flip = dict(zip(header, row, strict=True))
    assert (flip["type"], float(flip["state_type"])) == ("flip", 2 / 3)
    assert (flip["period"], flip["parameter_period"]) == ("1", "3.0")
    assert all(len(set(table[0])) == len(table[0]) for table in found.values())


def test_the_prefixed_name_does_not_take_that_of_another_state():
    model = Model(map={"step": "step", "state_step": "step"})
    header = read(examples.orbit(model, [[1, 2]], examples.attractor("unresolved")))["series.csv"][0]
    assert header == ["step", "state_state_step", "state_step"]


@pytest.mark.parametrize("reason", ["=1+1", "+1 is a multiplier", "-1 is a multiplier", "@x", "\t=1"])
def test_text_is_never_a_formula_and_negative_numbers_stay_numbers(reason):
    found = examples.attractor("unresolved", reason=reason, lyapunov=-0.5)
    row = dict(zip(*read(examples.orbit(found=found))["attractor.csv"], strict=True))
    assert (row["reason"], row["lyapunov"]) == ("'" + reason, "-0.5")


def test_only_tables_with_other_letters_than_ascii_have_a_byte_order_mark():
    found = tables(examples.analysis(parameter="β"))
    assert found["bifurcations.csv"].startswith("\ufeffβ,".encode())
    assert found["regimes.csv"].startswith(b"from,to,")


@pytest.mark.parametrize("odd", [0.5, 1e-320, 1e22, np.nan, np.inf])
def test_rows_in_bulk_are_written_like_single_ones(odd):
    blocks = [RowBlock([0.1, 2, None], np.array([[1.0, -1 / 3], [odd, 1e-7]])), RowBlock([1, 2, 3], np.empty((0, 2)))]
    blocks.append(RowBlock([7], np.array([[odd], [2.0]]), [True, np.nan]))
    assert _csv("abcde", blocks) == _csv("abcde", list(single_rows(blocks)))


@given(st.lists(st.floats(allow_nan=False), min_size=1), st.integers(6, 17))
@settings(derandomize=True, deadline=None)
def test_saved_points_have_few_digits_and_lose_only_the_rest(values, digits):
    for value, saved in zip(values, _rounded(np.array(values), digits).tolist(), strict=True):
        assert saved == float(f"{saved:.{digits}g}")
        assert saved == pytest.approx(float(f"{value:.{digits}g}"), rel=1.01 * 10.0 ** (1 - digits), abs=0)
