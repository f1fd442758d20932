"""Estimates, intervals and regimes against closed forms."""

from functools import cache

import numpy as np
import pytest
from fitting.tables import GOMPERTZ, RICKER, frame, gompertz_counts, kalman, ricker_counts
from scipy import optimize, stats

import lemmus
from lemmus import InputError, Model

FALL = stats.chi2.ppf(0.95, 1) / 2


@pytest.fixture(autouse=True)
def few_refits(monkeypatch):
    monkeypatch.setattr("lemmus.fitting.observed.REFITS", 200)


def regression(data):
    """Ricker's log growth is a straight line: its intercept, slope, the intercept's error, and the spread."""
    before, growth = data.N.to_numpy()[:-1], np.diff(np.log(data.N))
    line = stats.linregress(before, growth)
    return line.intercept, line.slope, line.intercept_stderr, np.std(growth - line.intercept - line.slope * before)


@cache
def near_the_flip():
    data = ricker_counts(r=2.04)
    return data, lemmus.fit(RICKER, data, free="r,K,s")


def ricker_with(equation, **parameters):
    return Model(map={"N": equation}, noise={"N": "lognormal(s)"}, parameters={"s": 0.5, **parameters})


def test_a_ricker_fit_is_a_regression_and_its_profile_interval_has_a_closed_form():
    data, result = near_the_flip()
    (r, slope, error, spread), size = regression(data), len(data) - 1
    reach = error * np.sqrt((size - 2) * np.expm1(2 * FALL / size))
    assert [result.estimates[name].value for name in ("r", "K", "s")] == pytest.approx([r, -r / slope, spread], 1e-4)
    assert result.estimates["r"].interval == pytest.approx((r - reach, r + reach), 1e-6)
    expected = -size * (np.log(2 * np.pi * spread**2) + 1) / 2 - np.log(data.N[1:]).sum()
    assert (result.log_likelihood, result.aic, result.terms) == pytest.approx((expected, 6 - 2 * expected, size))
    assert dict(result.model.parameters) == {name: own.value for name, own in result.estimates.items()}
    assert not result.unfinished + result.misfits


def test_the_share_of_a_regime_is_the_chance_of_an_estimate_beyond_its_threshold():
    data, result = near_the_flip()
    r, _, error, _ = regression(data)
    shares = {own.period: own.share for own in result.regimes}
    assert 0.1 < stats.norm.cdf(2, r, error) < 0.5
    assert shares[1] == pytest.approx(stats.norm.cdf(2, r, error), abs=0.12)
    assert shares[1] + shares[2] > 0.98


@pytest.mark.parametrize(("r", "within"), [(2.1, True), (2.45, False)])
def test_the_best_stable_fit_lies_on_the_flip(r, within):
    data = ricker_counts(r=r)
    result = lemmus.fit(RICKER, data, free="r,K,s")
    assert result.attractor.period == 2
    held = lemmus.fit(RICKER.set(r=2), data, free="K,s")
    assert result.stable_equilibrium.log_likelihood == pytest.approx(held.log_likelihood, abs=0.01)
    assert result.stable_equilibrium.within_region is within


@pytest.mark.parametrize("start", [{"r": 30, "K": 0.01, "s": 1e-3}, {"r": 1e-3, "K": 1e7, "s": 50}])
def test_the_values_in_the_file_may_be_far_off(start):
    data, result = near_the_flip()
    assert lemmus.fit(RICKER.set(start), data, free="r,K,s").log_likelihood == pytest.approx(result.log_likelihood)


def test_a_parameter_that_wants_the_other_sign_is_on_its_bound():
    result = lemmus.fit(
        ricker_with("N*exp(r + c*N)", r=0.1, c=0.01), ricker_counts(), free={"r": (None, None), "c": None, "s": None}
    )
    c = result.estimates["c"]
    assert (c.value, c.interval[0], c.determined, c.towards) == (0, 0, False, "lower")
    assert 0 < c.interval[1] < 1e-3
    assert result.estimates["r"].determined


@pytest.mark.parametrize(
    ("rate", "expression", "bounds"),
    [("a*b", "a*b", None), ("a/b^2", "a/b^2", None), ("(a + 2*b)", "a + 2*b", (None, None))],
)
def test_a_ridge_is_said_with_what_is_determined_instead(rate, expression, bounds):
    data, model = ricker_counts(), ricker_with(f"N*exp({rate}*(1 - N/K))", a=1.0, b=0.7, K=50.0)
    result = lemmus.fit(model, data, free={"a": bounds, "b": bounds, "K": None, "s": None})
    assert [own.determined for own in result.estimates.values()] == [False, False, True, True]
    (found,) = result.combinations
    assert (found.expression, found.value) == (expression, pytest.approx(regression(data)[0], 1e-3))
    assert np.ptp(found.interval) == pytest.approx(2 * 1.96 * regression(data)[2] * np.sqrt(58 / 60), 0.01)


def test_a_likelihood_without_a_maximum_gives_its_limit():
    """Counts that bend more than any theta-logistic are fitted best by its limit, which is Gompertz's model."""
    rng, counts = np.random.default_rng(0), [5.0]
    for _ in range(50):
        counts.append(counts[-1] * np.exp(0.8 * (20 / counts[-1]) ** 0.6 - 0.8 + 0.2 * rng.standard_normal()))
    model = ricker_with("N*exp(r*(1 - (N/K)^theta))", r=1.0, K=10.0, theta=1.0)
    result = lemmus.fit(model, frame(N=counts), free="r,K,theta,s")
    limit = lemmus.fit(ricker_with("N*exp(-b*log(N/K))", b=1.0, K=10.0), frame(N=counts), free="b,K,s")
    r, theta = result.estimates["r"], result.estimates["theta"]
    assert result.log_likelihood == pytest.approx(limit.log_likelihood, abs=1e-4)
    assert (r.towards, r.interval[1], theta.towards, theta.interval[0]) == ("upper", None, "lower", 0)
    assert r.interval[0] > 0 and theta.interval[1] < 1
    assert [(c.expression, c.value) for c in result.combinations] == [
        ("r*theta", pytest.approx(limit.estimates["b"].value, 1e-3))
    ]


def test_a_parameter_that_does_nothing_is_undetermined():
    result = lemmus.fit(ricker_with("N*exp(1.8*(1 - N/100))", idle=2.0), ricker_counts(), free="idle,s")
    assert (result.estimates["idle"].interval, result.estimates["idle"].towards) == ((0, None), "both")


def test_models_are_compared_on_the_counts_that_all_can_predict():
    data, delayed = ricker_counts(), ricker_with("N*exp(r*(1 - N[t]/K) + c*N[t-2])", r=1.0, K=50.0, c=0.0)
    result = lemmus.fit({"delayed": delayed, "plain": RICKER}, data, free="r,K,s,c")
    alone = lemmus.fit(RICKER, data[2:], free="r,K,s")
    by_name = {model.name: model for model in result.models}
    assert result.terms == alone.terms
    assert by_name["plain"].aic == pytest.approx(alone.aic)
    assert by_name["plain"].weight == pytest.approx(1 / (1 + np.exp((alone.aic - by_name["delayed"].aic) / 2)))
    assert result.models[0].aic == result.aic <= result.models[1].aic


def test_a_wrong_model_is_said_not_to_fit():
    data = ricker_counts(r=2.3, capacity=1000, steps=100).round()
    narrow = Model(map=RICKER.map, parameters={"r": 2, "K": 900}, noise={"N": "poisson()"})
    assert any("times as widely" in text for text in lemmus.fit(narrow, data, free="r,K").misfits)
    assert any("at lag" in text for text in lemmus.fit(ricker_with("K + 0*N", K=10.0), data, free="K,s").misfits)


def test_a_count_that_no_parameters_can_give_is_refused_with_its_row():
    model = Model(map={"N": "r*N"}, parameters={"r": 1.0}, noise={"N": "poisson()"})
    with pytest.raises(InputError, match="row 3, column 'N': N is 2, which cannot arise where its equation gives 0"):
        lemmus.fit(model, frame(N=[3, 1, 0, 2, 4]), free="r")


def test_a_filter_states_an_error_that_covers_the_exact_likelihood():
    data = gompertz_counts()
    result = lemmus.fit(GOMPERTZ, data)
    assert 0 < result.log_likelihood_error < 0.06
    assert result.log_likelihood == pytest.approx(kalman(data, 0.6, 0.3, 0.2), abs=4 * result.log_likelihood_error)
    assert stats.kstest(result.columns[0].residuals, "norm").pvalue > 0.01


def test_a_filter_that_degenerates_says_at_which_row(monkeypatch):
    monkeypatch.setattr("lemmus.fitting.hidden.MOST_PARTICLES", 2048)
    data = gompertz_counts(20)
    data.loc[12, "Y"] = 1e4
    assert "degenerates at DataFrame, row 12" in " ".join(lemmus.fit(GOMPERTZ, data).unfinished)


def exact_profile(data, names, start):
    """The maximum by Kalman's filter, and each interval."""

    def loss(logs):
        return -kalman(data, **{"a": 0.6, "s": 0.3, "tau": 0.2} | dict(zip(names, np.exp(logs), strict=True)))

    top = optimize.minimize(loss, np.log(start))

    def excess(x, k):
        return optimize.minimize(lambda rest: loss(np.insert(rest, k, x)), np.delete(top.x, k)).fun - top.fun - FALL

    ends = [[optimize.brentq(excess, x, x + side, (k,), 1e-4) for side in (-2, 2)] for k, x in enumerate(top.x)]
    return -top.fun, np.exp(top.x), np.exp(ends)


@pytest.mark.parametrize(
    ("free", "seed"), [(("s", "X"), 0), *(pytest.param(("a", "s"), k, marks=pytest.mark.slow) for k in range(5))]
)
def test_a_fit_of_hidden_states_agrees_with_kalman(free, seed):
    data = gompertz_counts(80 if "a" in free else 25)
    result = lemmus.fit(GOMPERTZ.set({name: 1.5 for name in free if name != "X"}), data, free=free, seed=seed)
    names = [{"X": "start"}.get(name, name) for name in free]
    top, values, ends = exact_profile(data, names, [0.4] * len(free))
    assert result.log_likelihood == pytest.approx(top, abs=0.2)
    for own, value, interval in zip(result.estimates.values(), values, ends, strict=True):
        assert [own.value, *own.interval] == pytest.approx([value, *interval], abs=0.12 * np.ptp(interval))
    assert result.model.initial["X"] == (result.estimates["X"].value if "X" in free else 2)
