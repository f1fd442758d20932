import json
from dataclasses import replace

import numpy as np
import pytest
from present import examples

from lemmus import Model, __version__
from lemmus.present.files.encode import to_json
from lemmus.sweep.records import Sample


def parsed(result, **options):
    return json.loads(to_json(result, **options), parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.parametrize("bulk", [False, True])
@pytest.mark.parametrize("name", examples.EVERY)
def test_every_result_is_strict_json_that_rebuilds_its_model(name, bulk):
    result = examples.EVERY[name]()
    document = parsed(result, bulk=bulk)
    assert Model(**document["model"]) == result.model
    assert document["parameters"] == result.model.parameters
    assert (document["format_version"], document["version"], document["seed"]) == (1, __version__, result.seed)
    assert (document["settings"], document["unfinished"]) == (result.settings, [])


def test_an_analysis_has_the_keys_of_the_contract_and_no_bulk():
    document = parsed(examples.analysis())
    flip = document["bifurcations"][1]
    assert document["command"] == "analyze"
    assert (flip["type"], flip["period"], flip["parameters"], flip["state"]) == ("flip", 1, {"r": 3}, [2 / 3])
    assert (flip["multipliers"], flip["criticality"], flip["coefficient"]) == ([[-1, 0]], "supercritical", 9)
    assert document["events"] == [
        {"type": "chaos-onset", "from": 3.56, "to": 3.58, "identity": None, "cycle": None, "note": None, "kind": None}
    ]
    regime = document["regimes"][2]
    assert (regime["from"], regime["to"]) == (3, 3.4451234)
    contract = {"type", "period", "pieces", "lyapunov", "lyapunov_error", "rotation_number", "state", "share"}
    community = {"absent", "invasion_exponent", "invasion_error", "single_year_class"}
    structure = {"log10_minimum", "extent", "sequence", "continuum", "synchrony", "copy_of"}
    means = {"means", "mean_errors", "found_at"}
    assert set(regime["attractors"][0]) == contract | community | structure | means | {
        "share_error",
        "identity",
        "reason",
        "by_season",
    }
    assert not {"samples", "branches"} & set(document)


def test_numbers_that_are_not_finite_become_null():
    assert parsed(examples.exponents())["exponents"][1:] == [[None, None], [-0.1, None]]
    assert parsed(examples.diverging_orbit(), bulk=True)["series"][-3:] == [[1.7e308], [None], [None]]


def test_the_saved_document_holds_the_orbit_diagram_and_branches():
    result = examples.analysis()
    document = parsed(result, bulk=True)
    assert document["columns"] == [["x"]]
    for saved, sample in zip(document["samples"], result.samples, strict=True):
        assert saved["value"] == sample.value
        np.testing.assert_allclose(saved["attractors"][0]["points"], sample.attractors[0].points, rtol=1e-5)
    for saved, branch in zip(document["branches"], result.branches, strict=True):
        assert (saved["values"], saved["stable"]) == (branch.values.tolist(), branch.stable.tolist())
        np.testing.assert_allclose(saved["points"], branch.points, rtol=1e-7)


def test_rounding_keeps_a_small_oscillation_about_a_large_mean():
    points = 1e6 + 1e-3 * np.sin(np.arange(50.0))[:, None]
    samples = (Sample(value=1.0, attractors=(examples.attractor("chaotic", points=points),)),)
    saved = parsed(replace(examples.analysis(), samples=samples), bulk=True)["samples"][0]["attractors"][0]["points"]
    np.testing.assert_allclose(saved, points, rtol=0, atol=1e-7)


def test_a_thinned_branch_keeps_its_fold_and_its_change_of_stability():
    x = np.linspace(-1, 1.5, 100_001)
    branch = examples.branch(x**2, x, 1 + (x - 0.3))
    (saved,) = parsed(replace(examples.analysis(), branches=(branch,)), bulk=True)["branches"]
    assert len(saved["values"]) < 30_000
    assert (saved["values"][0], min(saved["values"]), saved["values"][-1]) == (1, branch.values.min(), 2.25)
    assert saved["values"][saved["stable"].index(False)] == branch.values[np.argmin(branch.stable)]


@pytest.mark.parametrize("size", [12, 500])
def test_a_large_analysis_is_saved_in_a_few_megabytes(size):
    text = to_json(examples.large_analysis(size), bulk=True)
    document = json.loads(text)
    assert len(text) < 4e6
    assert sum(map(len, document["columns"])) == size
    assert len(document["samples"][0]["attractors"][0]["points"][0]) == len(document["columns"])
