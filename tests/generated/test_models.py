"""The generator writes valid and varied models, and what Lemmus says of them holds."""

import re

import numpy as np
import pytest
from generated.interactions import ATTACKS
from generated.models import MOST_STATES, SEASONAL, generated_case
from generated.populations import LIFE_CYCLES, RESPONSES
from generated.survey import main
from generated.trial import MODELS, UNRESOLVED_RANGE, run_trial
from oracle.dynamics import Dynamics, log_units
from oracle.verdicts import HOLDS

import lemmus

CASES = [generated_case(number) for number in range(MODELS)]


def test_a_number_always_gives_the_same_model_and_no_two_are_alike():
    assert [generated_case(number) for number in range(MODELS)] == CASES
    assert len({str((case.map, case.parameters)) for case in CASES}) == MODELS


def test_every_model_loads_and_uses_the_parameter_that_it_varies():
    for case in CASES:
        assert len(lemmus.Model(**case.fields()).states) <= MOST_STATES
        assert re.search(rf"\b{case.parameter}\b", " ".join([*case.map.values(), *case.let.values()])), case.title


def test_the_models_have_every_feature_and_all_sizes_of_unit():
    features = {feature for case in CASES for feature in case.title.split(": ")[1].split(", ")}
    assert features >= {*LIFE_CYCLES, *RESPONSES, *ATTACKS, "Allee effect", "harmonic mean", "minimum", "cyclic rivals"}
    assert features >= {"equal patches", "unequal patches", "closed SIRS", "threshold harvest", "quota"}
    units = [unit for case in CASES for unit in case.units.values()]
    assert min(units) < 1e-5 and max(units) > 1e8
    assert {bool(case.initial) for case in CASES} == {True, False}


@np.errstate(all="ignore")
def test_the_declared_totals_are_conserved():
    rng = np.random.default_rng(0)
    for case in CASES:
        dynamics = Dynamics(case, rng.uniform(*case.range))
        logs = log_units(case)[:, None] + rng.normal(size=(len(case.states), 3))
        assert np.allclose(dynamics.totals(dynamics.step(logs)), dynamics.totals(logs), rtol=0, atol=1e-12), case.title


def test_a_model_can_be_written_as_a_file(tmp_path, capsys):
    path = tmp_path / "model.toml"
    assert main(["17", "--write", str(path)]) == 0
    assert lemmus.load(path) == lemmus.Model(**CASES[17].fields())
    assert f"--vary {CASES[17].parameter}=" in capsys.readouterr().out


def test_the_seasonal_models_are_of_both_kinds_and_can_be_written_as_files(tmp_path):
    cases = [generated_case(number) for number in SEASONAL]
    assert {case.title.rpartition(", ")[2] for case in cases} == {"periodic", "winter"}
    for case in cases:
        (path := tmp_path / "model.toml").write_text(case.toml(), encoding="utf-8")
        assert lemmus.load(path) == lemmus.Model(**case.fields())
        assert len(lemmus.load(path).seasons) == len(case.seasons()) > 1


# Unbounded outbreaks, ratio dependence, a minimum of two sexes, and slopes that are infinite at 0; then seasons.
@pytest.mark.parametrize("number", [34, 56, 91, 105, 235, SEASONAL[0]])
def test_plain_iteration_bears_out_the_claims(number):
    trial = run_trial(number)
    assert trial.wrong == []
    assert trial.unresolved <= UNRESOLVED_RANGE
    assert HOLDS in {verdict.status for verdict in trial.verdicts}
