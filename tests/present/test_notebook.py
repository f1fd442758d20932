import copy
import csv
import io
import json
import pickle
from dataclasses import asdict, fields, is_dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas
import pytest
from IPython.core.formatters import DisplayFormatter
from present import examples
from present.computed import KINDS, computed

import lemmus
from lemmus.present.equations import typesetter
from lemmus.present.files.encode import to_json
from lemmus.present.html import as_html
from lemmus.present.summary import summary_sections
from lemmus.present.tables import tables


def saved(kind):
    return lemmus.load_result(Path(__file__).parents[1] / "data" / "saved" / f"{kind}.json")


def parts(value):
    yield value
    inner = [getattr(value, f.name) for f in fields(value)] if is_dataclass(value) else value
    for item in inner if isinstance(inner, tuple | list) else ():
        yield from parts(item)


def shown(value):
    return DisplayFormatter().format(value)[0]["text/html"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_record_has_a_repr_of_one_line(kind):
    for record in filter(is_dataclass, parts(saved(kind))):
        assert repr(record).startswith(f"<{type(record).__name__}")
        assert len(repr(record)) < 140
        assert "\n" not in repr(record)


def test_a_repr_says_the_main_things():
    flip = examples.analysis().bifurcations[1]
    assert repr(flip).startswith("<Bifurcation type='flip', period=1, parameters={'r': 3}, criticality='supercritical'")


@pytest.mark.parametrize("kind", KINDS)
def test_results_are_pickled_and_copied_whole_and_stay_read_only(kind):
    first = saved(kind) if kind.startswith("analyze") and kind != "analyze-proved" else computed(kind)
    for again in (pickle.loads(pickle.dumps(first)), copy.copy(first), copy.deepcopy(first)):
        assert to_json(again, bulk=True) == to_json(first, bulk=True)
        assert not any(part.flags.writeable for part in parts(again) if isinstance(part, np.ndarray))
        for mapping in (part for part in parts(again) if isinstance(part, dict)):
            with pytest.raises(TypeError, match="read-only"):
                mapping["new"] = 1


def test_records_pass_through_asdict_and_pandas():
    bifurcations = saved("analyze").bifurcations
    assert json.loads(json.dumps(asdict(bifurcations[0])["parameters"])) == {"r": pytest.approx(2)}
    assert pandas.DataFrame(bifurcations)["type"][0] == "flip"


@pytest.mark.parametrize("kind", KINDS)
def test_jupyter_shows_the_summary_and_equations(kind):
    result = saved(kind)
    assert as_html(summary_sections(result), typesetter(result.model)) in shown(result)
    assert "<pre" not in shown(result)
    assert result.model is None or "<math" in shown(result)


def test_users_text_stays_text_in_jupyter():
    result = examples.analysis(title="<script>$a$ & $b$")
    for page in (shown(result), shown(result.model)):
        assert "&lt;script&gt;$a$ &amp; $b$" in page
        assert "<script" not in page
        assert "mathjax_ignore" in page
    assert "<b>" not in shown(saved("demography-matrix"))


def test_a_model_with_many_classes_is_shown_briefly():
    for model in (examples.leslie(200), lemmus.load("ricker-fecundity-n").set(n=200)):
        assert "200" in shown(model)
        assert len(shown(model)) < 10_000


@pytest.mark.parametrize("kind", KINDS)
def test_every_csv_file_is_a_data_frame_with_the_same_rows(kind):
    result = saved(kind)
    files = {name: data for name, data in tables(result).items() if name.endswith(".csv")}
    assert result.to_pandas().equals(result.to_pandas(next(iter(files))))
    for name, data in files.items():
        header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig")))
        frame = result.to_pandas(name.removesuffix(".csv"))
        assert (list(frame), len(frame)) == ([name.lstrip("'") for name in header], len(rows))
        for k, column in enumerate(frame):
            if frame[column].dtype.kind in "if":
                written = [float(row[k] or "nan") for row in rows]
                np.testing.assert_array_equal(frame[column].astype(float), written)


def test_columns_have_their_types_even_without_values():
    frame = examples.analysis().to_pandas("regimes")
    types = {name: str(frame[name].dtype) for name in ("from", "attractor", "type", "period", "pieces", "reason")}
    assert list(types.values()) == ["float64", "int64", "string", "Int64", "Int64", "string"]
    assert saved("equilibria").to_pandas("jury")["holds"].dtype == bool
    assert saved("analyze-proved").to_pandas("orbit_diagram")["x"].dtype == float


def test_a_data_frame_has_text_unquoted_and_proved_bounds_unrounded():
    assert saved("demography-matrix").to_pandas("stages")["stage"][0] == "=young"
    proved = saved("analyze-proved")
    assert proved.to_pandas("proofs")["low"][0] == Decimal(proved.bifurcations[0].proof.interval[0])


def test_an_unknown_table_lists_the_choices():
    with pytest.raises(lemmus.InputError, match=r"no table 'roots'.*equilibria, multipliers, jury"):
        saved("equilibria").to_pandas("roots")
