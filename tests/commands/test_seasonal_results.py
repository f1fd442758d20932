"""What the commands say of models and matrices with seasons."""

import numpy as np
import pytest

import lemmus
from lemmus.present.terminal import summary

ANNUAL = lemmus.Model(
    parameters={"f": 20},
    seasons=[
        {"name": "spring", "map": {"seeds": "seeds/2", "plants": "seeds/2"}},
        {"name": "autumn", "map": {"seeds": "0.7*(seeds + f*plants*exp(-plants))", "plants": 0}},
    ],
)
MATRICES = np.random.default_rng(0).uniform(0, 1, (3, 3, 3))


def growth_rate(matrices):
    return np.abs(np.linalg.eigvals(np.linalg.multi_dot(matrices[::-1]))).max()


def test_an_orbit_gives_every_season_and_keeps_them_when_saved(tmp_path):
    model = lemmus.Model(map={"x": "2*K*x/(K + x)"}, periodic={"K": [60, 140]})
    result = lemmus.orbit(model)
    assert result.attractor.by_season[0, :, 0] == pytest.approx([1260 / 13, 1260 / 17])
    assert "before season 2  x = 74.1176" in summary(result) and "per year" in summary(result)
    assert result.to_pandas("series-by-season").shape[0] == 2 * len(result.series)
    result.save(tmp_path)
    assert np.array_equal(lemmus.load_result(tmp_path).attractor.by_season, result.attractor.by_season)
    assert "A year has 2 seasons" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_cycles_that_differ_in_phase_against_the_seasons_are_two_attractors():
    model = lemmus.Model(map={"x": "x*exp(r - x)"}, periodic={"r": [2.4, 2.3]})
    found = lemmus.attractors(model, grid=None).attractors
    assert [a.type for a in found] == ["equilibrium"] * 2
    assert {bool(a.by_season[0, 0, 0] > a.by_season[0, 1, 0]) for a in found} == {True, False}


def test_a_state_that_is_out_of_season_at_the_census_has_not_died_out():
    attractor = lemmus.orbit(ANNUAL).attractor
    assert attractor.absent == () and attractor.invasion_exponent is None
    assert attractor.by_season[0, :, 1] == pytest.approx([0, np.log(7 / 0.65)])
    assert lemmus.orbit(ANNUAL.set(f=1)).attractor.absent == ("seeds", "plants")
    assert lemmus.demography(ANNUAL).permanence.permanent


def test_a_regime_has_its_seasons_at_its_own_parameter_value():
    model = lemmus.Model(seasons=[{"map": {"x": "R*x/(1 + x)"}}, {"map": {"x": "x/2"}}], parameters={"R": 9})
    extinct, living = lemmus.analyze(model, vary={"R": (1, 4)}).regimes
    assert extinct.end == pytest.approx(2)
    ((before, after),) = living.attractors[0].by_season
    assert after == pytest.approx(2 * before)


def test_a_clock_is_pointed_to_periodic():
    result = lemmus.equilibria(lemmus.Model(map={"x": "x*exp(1 + cos(t) - x)", "t": "t + 1"}))
    assert "t is only a clock" in summary(result) and "[periodic]" in summary(result)


def test_seasonal_elasticities_and_structures_agree_with_differences_and_rotations():
    result = lemmus.demography(MATRICES, seasons=True)
    assert result.growth_rate == pytest.approx(growth_rate(MATRICES))
    assert np.prod([season.growth for season in result.seasons]) == pytest.approx(result.growth_rate)
    assert result.net_reproductive_rate is None
    for k, i, j in np.ndindex(MATRICES.shape):
        moved = MATRICES.copy()
        moved[k, i, j] *= 1 + 1e-7
        change = growth_rate(moved) / growth_rate(MATRICES) - 1
        assert result.seasons[k].elasticities[i, j] == pytest.approx(change / 1e-7, abs=1e-6)
    rotated = lemmus.demography(list(np.roll(MATRICES, -1, axis=0)), seasons=True)
    assert rotated.stable_structure == pytest.approx(result.seasons[1].stable_structure)
    assert rotated.reproductive_value == pytest.approx(result.seasons[1].reproductive_value)


def test_seasonal_matrices_are_saved_and_reopened(tmp_path):
    year = {"summer": [[0, 4], [0.5, 0.5]], "winter": [[0, 0], [0.5, 0.5]]}
    result = lemmus.demography(year, seasons=True, reproduction="first-row")
    assert result.net_reproductive_rate == pytest.approx(2 / 0.75)
    result.save(tmp_path)
    assert summary(lemmus.load_result(tmp_path)) == summary(result)
    assert list(result.to_pandas("season-stages")["season"]) == ["summer", "summer", "winter", "winter"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([[0, 1], [1, 0]], "only one matrix"),
        ([np.eye(2), np.eye(3)], "season 2 has 3 stages"),
        (ANNUAL, "not a model"),
    ],
)
def test_what_is_no_year_of_matrices_is_refused(source, message):
    with pytest.raises(lemmus.InputError, match=message):
        lemmus.demography(source, seasons=True)
