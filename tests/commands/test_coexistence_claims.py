"""The reference's claims on cycles, coexistence and events, from the model, its parameters and a range alone."""

import numpy as np
import pytest
from curves import rescaled, value
from reference import claims, model_of, reference_model

import lemmus
from lemmus.model.evaluate import evaluate
from lemmus.model.model import system_of

# The claims on events give no range. These are round ones about each.
EVENTS = {
    "wk2017-ricker-curve-destroyed": ("crisis", 5, 20),
    "wk2017-ricker-p09-chaos-onset": ("chaos-onset", 5, 20),
    "wk2017-semelparous-chaos-onset": ("chaos-onset", 15, 40),
    "wk2023-total-chaos-onset": ("chaos-onset", 1, 100),
    "wk2023-total-crisis": ("crisis", 1, 100),
    "wk2023-mature-chaos-onset": ("chaos-onset", 5, 25),
    "wk2023-case-i-ps-f15-curve-invaded": ("invasion", 0, 2),
    "wk2023-case-ii-ps-f15-curve-invaded": ("invasion", 0, 2),
    "wk2023-case-ii-pi-f15-curve-invaded": ("invasion", 0, 2),
    "wk2023-case-iii-chaos-onset": ("chaos-onset", 2, 12),
    "w1999-invasion-on-attractor": ("invasion", 0.05, 2.2),
    "w2000-case3-crisis": ("crisis", 0.1, 0.5),
}


def sometimes(cases, every):
    """All the cases, of which one in `every` is in the quick tests."""
    return [
        case if i % every == 0 else pytest.param(*case.values, id=case.id, marks=pytest.mark.slow)
        for i, case in enumerate(cases)
    ]


def located(result, claim):
    return [
        b
        for b in result.bifurcations
        if (b.type, b.period) == (claim["type"], claim["period"])
        and value(b) == pytest.approx(claim["value"], rel=1e-9)
    ]


@pytest.mark.parametrize("claim", sometimes(claims("threshold", lambda claim: claim["period"] > 1), 4))
def test_thresholds_of_cycles_are_found_once(claim):
    (found,) = located(lemmus.analyze(model_of(claim), vary={claim["vary"]: claim["range"]}), claim)
    assert found.criticality == claim.get("criticality")


@pytest.mark.slow
@pytest.mark.parametrize("claim", claims("threshold", lambda claim: 1 < claim["period"] <= 8))
def test_short_cycles_are_found_in_a_range_ten_times_wider(claim):
    low, high = claim["range"]
    wider = max(low - 4.5 * (high - low), low / 10)
    result = lemmus.analyze(model_of(claim), vary={claim["vary"]: (wider, wider + 10 * (high - low))})
    assert len(located(result, claim)) == 1


def plainly_iterated(model, state, steps):
    system = system_of(model)
    for _ in range(steps):
        state = evaluate(system.graph, state, system.values)
    return state


def matches(attractor, expected):
    if (attractor.type, attractor.period or 1) != (expected["type"], expected.get("period", 1)):
        return False
    if "state" in expected:
        return np.isclose(attractor.points, expected["state"], rtol=1e-8, atol=1e-12).all(axis=1).any()
    tolerance = 4 * (attractor.lyapunov_error + expected["lyapunov_error"])
    return (
        attractor.pieces == expected["pieces"]
        and abs(attractor.lyapunov - expected["lyapunov"]) <= tolerance
        and attractor.rotation_number == pytest.approx(expected.get("rotation_number"), abs=1e-6)
    )


@pytest.mark.parametrize("claim", sometimes(claims("coexistence"), 2))
def test_coexisting_attractors_are_each_found_once_without_a_box(claim):
    found = lemmus.attractors(model_of(claim), grid=None).attractors
    assert [sum(matches(a, expected) for a in found) for expected in claim["attractors"]] == [1] * len(
        claim["attractors"]
    )
    # A claim lists what its own starts reach. Anything more must hold a plainly iterated orbit apart from the rest.
    for extra in (a for a in found if not any(matches(a, expected) for expected in claim["attractors"])):
        end = plainly_iterated(model_of(claim), extra.state * 1.0001, 20_000)
        distances = [np.abs(a.points - end).max(axis=1).min() for a in found]
        assert np.flatnonzero(distances < 10 * min(distances)).tolist() == [found.index(extra)]


@pytest.mark.parametrize("claim", sometimes(claims("coexistence", lambda claim: "shares" in claim), 3))
def test_shares_of_a_given_box_agree_within_their_errors(claim):
    model = model_of(claim)
    found = lemmus.attractors(model, box=dict(zip(model.states, claim["box"], strict=True)), grid=None).attractors
    for expected, share in zip(claim["attractors"], claim["shares"], strict=True):
        (attractor,) = (a for a in found if matches(a, expected))
        assert attractor.share == pytest.approx(share, abs=3 * np.hypot(attractor.share_error, claim["share_error"]))


@pytest.mark.parametrize("claim", sometimes(claims("event", lambda claim: claim["id"] in EVENTS), 3))
def test_events_are_bracketed_to_a_thousandth_of_the_range(claim):
    kind, low, high = EVENTS[claim["id"]]
    events = lemmus.analyze(model_of(claim), vary={claim["vary"]: (low, high)}).events
    slack = claim["tolerance"]
    widths = [e.end - e.start for e in events if e.type == kind and e.start - slack <= claim["value"] <= e.end + slack]
    assert widths
    assert min(widths) <= (high - low) / 1000


def short_bifurcations(result):
    return sorted(
        (b.period, float(f"{value(b):.7g}"), b.type, str(b.criticality)) for b in result.bifurcations if b.period <= 8
    )


def main_outcomes(result, probes):
    """What coexists at each probe, leaving out what holds over less than 1% of the range."""
    low, high = result.range
    extent = {}
    for regime in result.regimes:
        for attractor in regime.attractors:
            extent[attractor.identity] = extent.get(attractor.identity, 0) + regime.end - regime.start
    return [
        sorted((a.type, a.period or 0) for a in regime.attractors if extent[a.identity] > (high - low) / 100)
        for probe in probes
        for regime in result.regimes
        if regime.start <= probe < regime.end
    ]


@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("stage-total", {"F": (1, 60)}),
        pytest.param("stage-total", {"F": (1, 100)}, marks=pytest.mark.slow),
        pytest.param("ricker-fecundity", {"F": (5, 60)}, marks=pytest.mark.slow),
        pytest.param("predator-survival-ricker", {"beta": (0.05, 2.2)}, marks=pytest.mark.slow),
        pytest.param("predator-fecundity-ivlev", {"beta": (0.05, 2)}, marks=pytest.mark.slow),
        pytest.param("stage-mature", {"F": (5, 40)}, marks=pytest.mark.slow),
        pytest.param("semelparous", {"F": (10, 60)}, marks=pytest.mark.slow),
        pytest.param("lpa", {"c_pa": (0, 1)}, marks=pytest.mark.slow),
        pytest.param("logistic", {"r": (2.5, 4)}, marks=pytest.mark.slow),
    ],
)
def test_short_cycles_and_main_regimes_depend_on_neither_seed_nor_units(name, vary):
    model = reference_model(name)
    first = lemmus.analyze(model, vary=vary)
    wide = [r for r in first.regimes if r.end - r.start > (first.range[1] - first.range[0]) / 100]
    probes = [(r.start + r.end) / 2 for r in wide]
    others = [lemmus.analyze(model, vary=vary, seed=seed) for seed in range(1, 5)]
    for other in [*others, lemmus.analyze(rescaled(model, [1e6] * len(model.states)), vary=vary)]:
        assert short_bifurcations(other) == short_bifurcations(first)
        assert main_outcomes(other, probes) == main_outcomes(first, probes)
