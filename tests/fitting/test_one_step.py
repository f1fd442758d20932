"""The one-step likelihood against plain sums of SciPy's densities."""

import numpy as np
import pandas as pd
import pytest
from fitting.tables import RICKER, frame, prepared, ricker_counts
from scipy import stats

from lemmus import InputError, Model
from lemmus.fitting.bootstrap import simulated_tables
from lemmus.fitting.one_step import OneStep

PAIR = {"map": {"x": "a*y", "y": "0.5*x + 2"}, "parameters": {"a": 1.5, "s": 0.4, "rho": 0.6}}


def likelihood(model, data, free=(), **options):
    return OneStep(*prepared(model, data, free, **options))


def value(model, data, **options):
    found = likelihood(model, data, **options)
    return found.local(np.empty(0), found.inputs).value


def test_a_term_needs_only_the_states_in_its_own_equation_and_never_crosses_a_gap_or_a_replicate():
    data = pd.DataFrame(
        {
            "time": [0, 1, 2, 4, 5, 0, 1],
            "rep": list("aaaaabb"),
            "x": [3, np.nan, 5, 4, 6, 2, 7],
            "y": [4, 3, 4, 5, 3, 6, 2],
        }
    )
    model = Model(**PAIR, noise={"x": "poisson()", "y": "poisson()"})
    pairs = [(3, 3.5), (5, 4.5), (6, 7.5), (3, 4), (7, 9), (2, 3)]
    assert likelihood(model, data).used.sum() == len(pairs)
    assert value(model, data) == pytest.approx(sum(stats.poisson.logpmf(*pair) for pair in pairs))


def test_correlated_counts_are_jointly_normal_and_a_missing_one_leaves_the_margin():
    model = Model(**PAIR, noise={"x": "lognormal(s)", "y": "sqrt_normal(2*s)"}, correlations={"x, y": "rho"})
    scores = np.log(5 / 6) / 0.4, (2 - np.sqrt(3.5)) / 0.8
    joint = stats.multivariate_normal.logpdf(scores, cov=[[1, 0.6], [0.6, 1]]) - np.log(5 * 0.4 * 2 * 2 * 0.8)
    margin = stats.lognorm.logpdf(7, 0.4, scale=6)
    assert value(model, frame(x=[3, 5, 7], y=[4, 4, np.nan])) == pytest.approx(joint + margin)


def test_a_zero_under_square_root_noise_stands_for_every_draw_below_it():
    model = Model(**PAIR, noise={"x": "normal(s)", "y": "sqrt_normal(2*s)"}, correlations={"x, y": "rho"})
    score = (5.5 - 6) / 0.4
    below = stats.norm.logcdf(-np.sqrt(3.5) / 0.8, 0.6 * score, 0.8)
    assert value(model, frame(x=[3, 5.5], y=[4, 0])) == pytest.approx(stats.norm.logpdf(5.5, 6, 0.4) + below)


def test_a_lag_and_a_stage_without_noise_are_worked_out_from_earlier_counts():
    model = Model(map={"N[t+1]": "0.5*N[t-2] + J[t]", "J[t+1]": "0.3*N[t]"}, noise={"N": "negative_binomial(4)"})
    counts = np.array([10, 14, 9, 12, 8, 11])
    means = 0.5 * counts[:-3] + 0.3 * counts[1:-2]
    assert value(model, frame(N=counts)) == pytest.approx(stats.nbinom.logpmf(counts[3:], 4, 4 / (4 + means)).sum())


def test_the_derivatives_are_those_of_the_value():
    model = Model(**PAIR, noise={"x": "lognormal(s)", "y": "sqrt_normal(s*x)"}, correlations={"x, y": "rho"})
    found = likelihood(model, frame(x=[3, 5, 7, 4], y=[4, 4, 6, 0]), ["a", "s", "rho"])
    point, steps = found.space.origin, 1e-5 * np.eye(3)
    ahead, behind = ([found.local(point + sign * step, found.inputs) for step in steps] for sign in (1, -1))
    here = found.local(point, found.inputs)
    assert here.value == pytest.approx(found.values(point[None])[0])
    assert here.gradient == pytest.approx([(a.value - b.value) / 2e-5 for a, b in zip(ahead, behind, strict=True)])
    bends = [(b.gradient - a.gradient) / 2e-5 for a, b in zip(ahead, behind, strict=True)]
    np.testing.assert_allclose(here.curvature, bends, rtol=1e-6, atol=1e-6)


def test_simulated_tables_keep_the_first_census_and_the_gaps_and_have_standard_normal_residuals():
    data = ricker_counts(steps=30)
    data.loc[10, "N"] = np.nan
    found = likelihood(RICKER.set(r=1.8, K=100, s=0.2), data)
    tables = np.array(list(simulated_tables(found, np.empty(0), 300, np.random.default_rng(0))))[..., 0]
    assert (tables[:, [0, 11]] == data.N[[0, 11]].to_numpy()).all()
    assert np.isnan(tables[:, 10]).all()
    scores = (np.log(tables[:, 1:] / tables[:, :-1]) - 1.8 * (1 - tables[:, :-1] / 100)) / 0.2
    assert stats.kstest(scores[np.isfinite(scores)], "norm").pvalue > 0.001


def test_the_bounds_are_narrowed_to_what_the_model_allows():
    model = Model(
        parameters={"mu": 0.3, "f": 2.0, "rho": 0.0},
        populations={"x": {"classes": 2, "fecundity": [0, "f"], "survival": "(1 - mu)*exp(-x)"}},
        noise={"x": "lognormal(0.1)"},
        correlations={"x1, x2": "rho"},
    )
    space, _ = prepared(model, frame(x1=[1, 2], x2=[2, 1]), {"mu": None, "f": (None, None), "rho": None})
    assert (space.low.tolist(), space.high.tolist()) == ([0, 0, -1], [1, np.inf, 1])


@pytest.mark.parametrize(
    ("law", "counts", "message"),
    [
        ("lognormal(0.1)", [3, 0, 2], r"row 1, column 'N': N is 0.*sqrt_normal\(s\) or poisson\(\)"),
        ("lognormal(0.1)", [-3, 1, 2], "row 0, column 'N': N is -3, and a count cannot be negative"),
        ("poisson()", [3, 1, 2.5], "row 2, column 'N': N is 2.5.*whole counts"),
    ],
)
def test_a_count_that_the_law_cannot_give_is_refused_with_its_row(law, counts, message):
    with pytest.raises(InputError, match=message):
        likelihood(Model(map={"N": "N"}, noise={"N": law}), frame(N=counts))
