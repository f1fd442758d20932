"""What `simulate` takes, says, draws and saves."""

import json

import numpy as np
import pytest

import lemmus
from lemmus import InputError, Model, simulate
from lemmus.present.files.encode import to_json
from lemmus.present.terminal import summary

GOOD, BAD = [[0, 3], [0.5, 0.5]], [[0, 0.2], [0.2, 0.5]]
RIVALS = Model(
    parameters={"s": 0.2},
    map={"x": "x*exp(1 - x - 1.5*y)", "y": "y*exp(0.9 - y - 1.3*x)"},
    noise={"x": "lognormal(s)", "y": "lognormal(s)"},
    initial={"x": 0.7, "y": 0.5},
)
FOUNDERS = Model(populations={"x": {"classes": 2, "fecundity": [0, 1.5], "survival": [0.4, 0.6], "demographic": True}})


def said(result):
    return " ".join(summary(result).split())


@pytest.fixture(scope="module")
def rivals():
    return simulate(RIVALS, runs=1000, steps=20, risk="x < 0.01 or y < 0.01", keep=3, threads=1)


def test_the_summary_has_each_finding(rivals):
    for part in (
        "1,000 runs of 20 steps from x = 0.7, y = 0.5.",
        "Risk that x < 0.01 or y < 0.01 has held by step 4",
        f"median time {rivals.median_time} ",
        "growth by a factor of 2.72 a step",
        "that of the fastest population",
        "nearby runs draw together",
        "cannot invade",
        "equilibrium without x y = 0.9",
        "it never switched",
    ):
        assert part in said(rivals)
    assert max(map(len, summary(rivals).splitlines())) <= 100


def test_the_json_has_each_answer_with_its_error(rivals):
    document = json.loads(to_json(rivals))
    assert len(document["risk"]) == len(document["risk_error"]) == 21
    assert np.shape(document["elasticities"]) == np.shape(document["elasticities_error"]) == (2, 2)
    assert abs(document["log_growth_rate"] - 1) < 4 * document["log_growth_rate_error"] < 0.001
    assert -0.45 < document["lyapunov"] < -0.3
    # A lone Ricker population has its mean at the equilibrium, whatever the noise.
    exponents = {tuple(i["absent"]): i["exponent"] for i in document["invasions"]}
    assert exponents == pytest.approx({("y",): 0.9 - 1.3, ("x",): 1 - 1.5 * 0.9}, abs=0.001)


def test_the_seed_decides_the_result_and_the_threads_do_not():
    first, again, second = (simulate([GOOD, BAD], seed=seed, threads=n) for seed, n in ((0, 1), (0, 3), (1, 1)))
    assert to_json(again, bulk=True) == to_json(first, bulk=True)
    assert first.log_growth_rate != second.log_growth_rate
    assert not np.array_equal(first.paths, second.paths)


def test_a_saved_result_has_its_files_and_opens_again(rivals, tmp_path):
    names = {path.name for path in rivals.save(tmp_path)}
    tables = {f"{name}.csv" for name in ("risk", "quantiles", "runs", "rates", "invasions", "attractors")}
    assert tables | {"simulation.png", "report.html"} <= names
    again = lemmus.load_result(tmp_path)
    assert said(again) == said(rivals)
    census = again.to_pandas("runs")
    assert list(census) == ["run", "time", "x", "y"]
    np.testing.assert_allclose(census[["x", "y"]], rivals.paths.reshape(3 * 21, 2), rtol=1e-5)
    assert "--risk" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "invasion exponents" in again._repr_html_()


def test_the_figure_has_a_fan_for_each_population_the_risk_and_the_cloud(rivals):
    from matplotlib.figure import Figure

    x, y, risk, cloud = rivals.plot(Figure().subplots(4))
    for panel, course in zip((x, y), rivals.populations, strict=True):
        assert any(np.array_equal(line.get_ydata(), course.quantiles[:, 2]) for line in panel.lines)
    np.testing.assert_array_equal(risk.lines[0].get_ydata(), rivals.risk)
    marked = sorted(line.get_xydata()[0].round(6).tolist() for line in cloud.lines[1:])
    assert marked == [[0, 0.9], [1, 0]]


def test_no_hit_gives_a_bound_and_a_mean_of_a_few_runs_is_marked():
    text = said(simulate([GOOD, BAD], runs=1000, steps=200))
    assert "by step 200 the risk is under 0.003, with 95% confidence" in text
    assert "never reach 0" in text
    assert "A mean marked ~ rests on a few runs" in text


def test_matrices_are_drawn_by_their_weights():
    result = simulate({"good": GOOD, "bad": BAD}, weights={"bad": 3, "good": 1}, start=[0, 1], risk="total < 1")
    assert abs(result.risk[1] - 0.75) < 4 * result.risk_error[1]
    mean = 0.25 * np.array(GOOD) + 0.75 * np.array(BAD)
    assert result.mean_matrix_log_growth_rate == pytest.approx(np.log(np.linalg.eigvals(mean).max()))
    assert "good (25%) and bad (75%)" in said(result)


def test_counts_that_grow_beside_runs_that_died_out_are_drawn_in_the_logarithm():
    from matplotlib.figure import Figure

    fan, _ = simulate(FOUNDERS, start=[0, 2], runs=200, steps=100).plot(Figure().subplots(2))
    assert (fan.get_yscale(), fan.get_ylim()[0]) == ("symlog", 0)


def test_individuals_are_whole_and_a_rounded_start_is_told():
    result = simulate(FOUNDERS, start=[0, 1.6], runs=100, steps=5)
    assert result.paths[0, 0].tolist() == [0, 2]
    assert result.to_pandas("runs")["x2"].dtype.kind == "i"
    assert "The start of x2 was rounded to whole individuals." in said(result)
    assert result.log_growth_rate == pytest.approx(np.log((0.6 + 2.76**0.5) / 2))


@pytest.mark.slow
def test_a_species_that_the_start_lacks_is_said_to_count_only_without_noise():
    assert "Only the exponent without noise counts invasion by y" in said(simulate(RIVALS, start=[1, 0], runs=10))


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (Model(map={"x": "x/2"}), {}, "has no noise"),
        ([GOOD], {}, "one matrix has no noise"),
        ([GOOD, [[1]]], {}, "all with the same stages"),
        ([GOOD, BAD], {"weights": [1]}, "weight for each"),
        ([GOOD, BAD], {"weights": [1, -1]}, "0 or more"),
        ([GOOD, BAD], {"weights": [0, 0]}, "all 0"),
        ([GOOD, BAD], {"vary": {"r": (1, 2)}}, "no parameters"),
        (3, {}, "cannot be simulated"),
        (RIVALS, {"risk": "x"}, "comparison is missing"),
        (RIVALS, {"risk": "z < 1"}, "unknown name 'z'"),
        (RIVALS, {"risk": "s < 1"}, "must depend on the states"),
        (RIVALS, {"risk": 20}, "not a condition"),
        (RIVALS, {"steps": 0}, "from 1 to"),
        (RIVALS, {"weights": [1, 2]}, "weights"),
    ],
)
def test_a_mistake_is_named(source, options, message):
    with pytest.raises(InputError, match=message):
        simulate(source, **options)


@pytest.mark.slow
def test_over_a_range_each_bin_holds_equally_many_whole_counts():
    model = Model(parameters={"m": 5}, map={"N": "m"}, noise={"N": "poisson()"})
    result = simulate(model, vary={"m": (100, 200)}, steps=1, runs=10)
    assert set(np.diff(result.edges)) == {2}
    np.testing.assert_allclose(result.density @ (result.edges[1:] - 1), result.values, rtol=0.01)


@pytest.mark.slow
def test_over_a_range_the_risk_and_the_stationary_distribution_are_those_of_an_autoregression():
    from scipy import stats

    model = Model(parameters={"s": 0.2}, map={"N": "sqrt(N)"}, noise={"N": "lognormal(s)"}, initial={"N": 1})
    with pytest.warns(UserWarning, match="describes no population"):
        result = simulate(model, vary={"s": (-0.105, 0.5)}, steps=1, risk="N < 0.9")
    possible, s = result.values > 0, result.values[result.values > 0]
    assert np.isnan(result.risk[~possible]).all()
    assert "spread cannot be negative" in said(result)
    misses = np.abs(result.risk[possible] - stats.norm.cdf(np.log(0.9) / s))
    np.testing.assert_array_less(misses, 4 * result.risk_error[possible])
    exact = np.exp(np.outer(s / 0.75**0.5, stats.norm.ppf(result.levels)))
    np.testing.assert_array_less(np.abs(result.quantiles[possible] - exact), 5 * result.quantiles_error[possible])
    np.testing.assert_allclose(result.lyapunov[possible], np.log(0.5), atol=1e-4)


def test_runs_are_counted_as_observe_says_and_a_law_without_arguments_is_saved(tmp_path):
    model = lemmus.Model(
        map={"N": "40"}, noise={"N": "poisson()"}, observe={"N": "binomial(N, 0.25)"}, initial={"N": 40}
    )
    lemmus.simulate(model, steps=400, runs=2, keep=1).save(tmp_path)
    runs = lemmus.load_result(tmp_path).to_pandas("runs")
    assert list(runs.columns) == ["run", "time", "true_N", "N"]
    assert (runs.true_N >= runs.N).all()
    assert runs.N.sum() / runs.true_N.sum() == pytest.approx(0.25, abs=0.015)
