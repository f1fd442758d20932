import subprocess
import sys
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from present import examples
from present.examples import attractor, regimes

from lemmus import Model, analyze
from lemmus.commands.analyze.regime_text import describe as outcome_lines
from lemmus.present.terminal import summary
from lemmus.present.wording import bracket, estimate, names, number, to_within
from lemmus.sweep.folding import folded


def words(result):
    return " ".join(summary(result).split())


def describe(*arguments):
    return "; or ".join(outcome_lines(*arguments))


def told(*cuts):
    return [(s[0].start, describe(s)) for s in folded(regimes(*cuts), 18)]


@pytest.mark.parametrize("name", examples.EVERY)
def test_summaries_and_reprs_are_narrow_whatever_the_title_and_notes(name):
    result = examples.EVERY[name]()
    assert len(repr(result)) < 100
    model = Model(map=result.model.map, parameters=result.model.parameters, title="a\tlong title " * 12)
    text = summary(replace(result, model=model, unfinished=("a branch\x1b[2J was lost " * 9,)))
    assert max(map(len, text.splitlines())) <= 100
    assert "Left unfinished" in text
    assert text.replace("\n", "").isprintable()


def test_text_and_json_do_not_import_matplotlib():
    code = "import sys; from lemmus.commands.analyze import storage, text; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_account_gives_thresholds_exactly_and_other_edges_to_the_sample_spacing():
    text = words(examples.analysis())
    assert "1 The population can establish itself above this value" in text
    assert "3 The equilibrium loses stability (supercritical flip)" in text
    assert "1 to 3 stable equilibrium 3 to ~3.45 2-cycle ~3.45 to 4 chaos" in text
    assert "351 values of r, 0.01 apart" in text


def test_the_direction_of_a_threshold_follows_the_count_of_unstable_multipliers():
    result = examples.analysis()
    text = words(
        replace(result, bifurcations=tuple(replace(b, unstable_multipliers=(1, 0)) for b in result.bifurcations))
    )
    assert "establish itself below" in text
    assert "becomes stable (supercritical flip): just below" in text


@pytest.mark.parametrize(("sign", "verb"), [(1, "appear"), (-1, "meet and vanish")])
def test_a_fold_says_on_which_side_the_equilibria_exist(sign, verb):
    x = np.linspace(-1, 1, 21)
    fold = examples.bifurcation("fold", 2.0, [0.0], (0, 1))
    result = replace(examples.analysis(), bifurcations=(fold,), branches=(examples.branch(2 + sign * x**2, x, 1 + x),))
    assert f"unstable equilibrium {verb} (fold)" in words(result)


def test_bifurcations_between_unstable_states_are_only_counted():
    hidden = examples.bifurcation("neimark-sacker", 3.712345, [0.7], (1, 3))
    text = words(replace(examples.analysis(), bifurcations=(hidden,)))
    assert "3.71" not in text
    assert "only: 1 more bifurcation." in text


def test_crossings_at_one_point_are_one_threshold():
    result = examples.analysis()
    point = result.bifurcations[0]
    text = words(replace(result, bifurcations=(replace(point, type="flip", invaders=()), point)))
    assert "establish itself above this value (branch point and flip together). Changes that" in text


def test_invading_an_unstable_equilibrium_is_not_called_establishment():
    point = examples.bifurcation("branch-point", 1.0, [1.0, 0.0], (2, 3), absent=("y",), invaders=("y",))
    branch = replace(examples.analysis().branches[0], absent=("y",))
    model = Model(map={"x": "r*x", "y": "x*y"}, parameters={"r": 1})
    text = words(replace(examples.analysis(), model=model, bifurcations=(point,), branches=(branch,)))
    assert "y can invade the equilibrium above this value (branch point). That equilibrium is unstable" in text


def test_close_thresholds_get_the_digits_that_tell_them_apart():
    close = tuple(examples.bifurcation("flip", value, [0.7], (0, 1)) for value in (3.0000001, 3.0000002))
    assert "3.0000001 The" in words(replace(examples.analysis(), bifurcations=close))


def test_narrow_windows_are_folded_and_wide_ones_are_not():
    curve = "invariant-curve"
    assert told(0, curve, 10, 7, 10.5, curve, 30, 3, 50, "chaotic", 60, 5, 60.2, 10, 60.3, "chaotic", 100) == [
        (0, "quasiperiodic with frequency locking"),
        (30, "3-cycle"),
        (50, "chaos with periodic windows"),
    ]


def test_a_cascade_is_one_line():
    assert told(0, 2, 50, 4, 60, 8, 62, 16, 62.3, "chaotic", 100)[1] == (50, "cycles doubling in period: 4, 8, 16")


def test_periods_that_only_divide_each_other_are_not_called_doubling():
    assert describe(regimes(0, 7, 1, 28, 2)) == "cycles of period 7 and 28"


def test_folding_hides_neither_doubt_nor_a_narrow_extinction_nor_a_lost_species():
    assert told(0, "chaotic", 50, "unresolved", 51, "chaotic", 100) == [(0, "chaos, in places unresolved")]
    assert told(0, "chaotic", 50, "extinction", 51, "chaotic", 100)[1] == (50, "extinction")
    assert told(0, "chaotic", 50, attractor(2, absent=("y",)), 51, "chaotic", 100)[1] == (50, "2-cycle, y absent")


def test_coexisting_attractors_are_told_as_alternatives():
    assert told(0, (1, "chaotic"), 50, (1, 6), 51, (1, "chaotic"), 100) == [
        (0, "stable equilibrium; or chaos with periodic windows")
    ]


KINDS = st.sampled_from(
    [1, 2, 3, 64, "chaotic", "invariant-curve", "unresolved", "extinction", attractor(2, absent=("x",)), (1, 3), ()]
)


@settings(derandomize=True, max_examples=80, deadline=None)
@given(st.lists(st.tuples(KINDS, st.sampled_from([0, 1, 3, 200])), min_size=1, max_size=30), st.integers(1, 12))
def test_any_regimes_are_covered_in_order_on_one_screen(pattern, repeats):
    kinds, widths = zip(*[(1, 1), *pattern * repeats], strict=True)
    edges = [0.5 + 3.5 * edge / sum(widths) for edge in accumulate(widths)]
    every = regimes(0.5, *(item for pair in zip(kinds, edges, strict=True) for item in pair))
    stretches = folded(every, 10)
    assert len(stretches) <= 10
    assert tuple(regime for stretch in stretches for regime in stretch) == every
    lines = summary(replace(examples.analysis(), regimes=every)).splitlines()
    assert len(lines) <= 45
    assert max(map(len, lines)) <= 100


def test_an_equilibrium_has_its_point_multipliers_verdict_and_conditions():
    text = words(examples.equilibria(examples.leslie(2), [0.3 + 0.4j, 0.3 - 0.4j]))
    for part in ("Equilibrium: stable", "x1 = 0.6875", "0.3 +/- 0.4i", "modulus: 0.5", "holds c0", "fails c1"):
        assert part in text


def test_a_modulus_just_above_one_is_not_rounded_to_one():
    assert "modulus: 1.0000002" in words(examples.equilibria(multipliers=[1.0000002]))


def test_no_equilibrium_is_said_plainly():
    text = " ".join(summary(examples.EVERY["no equilibria"]()).split())
    assert "No equilibrium was found. Newton's method was run from" in text and "Raise --effort" in text


def test_an_equilibrium_of_200_states_takes_a_few_lines():
    text = summary(examples.equilibria(examples.leslie(200), np.linspace(0.9, 0.1, 200)))
    assert len(text.splitlines()) < 20
    assert "x1 + ... + x200 = 137.5" in text
    assert "200 of 201 conditions" in text


def test_the_fate_of_an_orbit_comes_with_its_exponent_or_its_reason():
    found = attractor("chaotic", pieces=2, lyapunov=0.18312, lyapunov_error=0.0021, absent=("x",))
    text = words(examples.orbit(found=found))
    assert "chaotically, visiting 2 pieces in turn, and x dies out" in text
    assert "0.183 +/- 0.002" in text
    assert "diverges: -inf was reached." in words(examples.diverging_orbit())


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [(3.14159, 0.002, "3.142"), (123456, 250, "123500"), (-1e-5, 0.01, "0.00"), (1.23456e-20, 2e-23, "1.235e-20")],
)
def test_a_value_is_rounded_to_its_uncertainty(value, uncertainty, text):
    assert to_within(value, uncertainty) == text


@settings(derandomize=True, deadline=None)
@given(st.floats(-100, 100), st.floats(1e-6, 10))
def test_a_rounded_bracket_still_holds_what_it_brackets(low, size):
    start, end = map(float, bracket(low, low + size).split(" to "))
    assert low - size <= start <= low + 1e-5 * size
    assert low + (1 - 1e-5) * size <= end <= low + 2 * size


def test_an_orbit_tells_of_lone_year_classes_and_of_invasion():
    found = attractor(2, single_year_class=("x1", "x2"), absent=("x3",), invasion_exponent=-0.25, invasion_error=0.01)
    text = words(examples.orbit(examples.leslie(3), [[1, 0, 0]], found))
    assert "x3 dies out. Only one year class of x1 and x2 is present at a time." in text
    assert "invasion exponent of x3 is -0.25 +/- 0.01" in text


def test_a_lone_year_class_is_told_only_where_it_holds():
    lone = attractor(2, single_year_class=("x1", "x2"))
    assert told(0, 2, 50, lone, 100) == [(0, "2-cycle"), (50, "2-cycle, one year class at a time (x1 and x2)")]
    assert describe(regimes(0, 2, 50, lone, 100)).endswith("(x1 and x2) in places")


def test_a_brief_companion_is_an_aside_unless_it_loses_a_species():
    main = attractor("chaotic", identity=0)

    def beside(brief):
        return words(replace(examples.analysis(), regimes=regimes(0.5, main, 2, (main, brief), 2.01, main, 4.0)))

    assert "0.5 to 4 chaos Also 1 brief attractor" in beside(attractor(5, identity=1))
    assert "or 5-cycle, x absent" in beside(attractor(5, identity=1, absent=("x",)))


def test_shares_are_means_over_the_stretch_and_partial_presence_is_said():
    a, b = attractor(1, identity=0, share=1.0), attractor(3, identity=1, share=0.8)
    stretch = regimes(0, a, 3, (b, replace(a, share=0.2)), 4)
    text = " ".join(describe(stretch, {0: "A", 1: "B"}).split())
    assert text == "A: stable equilibrium (80%); or B: later 3-cycle (20%)"


def test_an_exact_exponent_has_no_error():
    assert estimate(-0.10536051565, 0.0) == "-0.105361"


def test_runs_of_classes_are_closed_up():
    assert names([*(f"x{i}" for i in range(1, 41)), "y1", "y2"]) == "x1 to x40, y1 and y2"


def test_counts_in_the_millions_are_written_alike():
    assert [number(v) for v in (579536.2, 1362364.8, -1e7, 2.5e9)] == ["579536", "1362365", "-10000000", "2.5e+09"]
    assert (number(7812.5, 2), to_within(1361234.0, 2000), to_within(4.26e8, 2e7)) == ("7800", "1361000", "430000000")
    assert estimate(123456789.0, 30).split() == ["123456790", "+/-", "30"]


def test_divergence_and_doubt_that_take_turns_are_one_stretch():
    both = ("divergent", "unresolved")
    found = told(0, "extinction", 1, both, 2, "divergent", 3, both, 4, "divergent", 5)
    assert found[1:] == [(1, "divergence; or in places unresolved")]


def test_an_unresolved_orbit_on_a_boundary_does_not_split_the_stretch_around_it():
    curve = attractor("invariant-curve", absent=("x2",))
    doubt = attractor("unresolved", points=np.array([[1.0, 0.0], [2.0, 0.0]]))
    result = replace(examples.large_analysis(2, 20, 2), regimes=regimes(0.0, curve, 0.5, doubt, 0.501, curve, 1.0))
    assert "0 to 1 quasiperiodic, in places unresolved, x2 absent" in words(result)


def test_an_outcome_at_the_very_end_of_the_range_has_no_line_unless_a_threshold_bounds_it():
    result = replace(examples.analysis(), regimes=regimes(0.5, 2, 0.5 + 1e-12, 1, 4.0))
    assert "of r 0.5 to 4 stable equilibrium" in words(result)
    flip = examples.bifurcation("flip", 0.5 + 1e-12, [0.5], (1, 0))
    assert "2-cycle 0.5" in words(replace(result, bifurcations=(flip,)))


def test_a_continuum_of_equilibria_is_one_threshold_and_no_resonance():
    host = Model(map={"H": "R*H*exp(-P)", "P": "H*(1 - exp(-P))"}, parameters={"R": 2})
    result = analyze(host, vary={"R": (0.5, 2)}, regimes=False)
    assert [b.criticality for b in result.bifurcations] == [None, None]
    assert words(result).count("(branch point). At exactly this value there is a continuum of equilibria.") == 1
    assert "becomes stable" not in words(result)
    assert "continuum" not in words(examples.analysis())


def test_of_very_many_outcomes_the_commonest_are_named_and_the_rest_counted():
    many = tuple(attractor(period, identity=period, share=period / 300) for period in range(2, 22))
    text = describe(regimes(0, many, 1))
    assert text.startswith("14-cycle") and text.endswith("; or 12 rarer outcomes, in the JSON and CSV")


def overview(*cuts, **changes):
    result = replace(examples.analysis(), regimes=regimes(*cuts), **changes)
    return " ".join(summary(result).split("\n\n")[1].split())


def test_the_account_opens_with_persistence_stability_and_the_role_of_the_start():
    assert overview(0.5, "extinction", 1.0, 1, 3.0, 2, 4.0) == (
        "The population persists for r from 1 to 4; all die out from 0.5 to 1. "
        "There is a stable equilibrium from 1 to 3. No coexisting outcomes were found."
    )


def test_persistence_beside_extinction_is_only_possible():
    assert overview(0.5, "extinction", 1.0, ("extinction", 2), 3.0, 2, 4.0) == (
        "The population can persist for r from 1 to 4; all can die out from 0.5 to 3. "
        "No stable equilibrium was found. The start decides the outcome from 1 to 3."
    )


def test_the_opening_claims_nothing_where_the_outcome_is_unresolved():
    text = overview(0.5, 1, 1.0, "unresolved", 3.0, "divergent", 4.0)
    assert text.startswith(
        "The population persists for r from 0.5 to 1; orbits diverge from 3 to 4; "
        "the outcome is unresolved from 1 to 3."
    )
    assert "persists almost everywhere for r between 0.5 and 4;" in overview(0.5, 1, 3.0, "unresolved", 3.01, 2, 4.0)


def test_the_opening_says_who_is_lost():
    model = Model(map={"x": "r*x", "y": "x*y"}, parameters={"r": 1})
    prey = replace(examples.analysis().branches[1], absent=("y",))
    text = overview(0.5, attractor(1, absent=("y",)), 3.0, 2, 4.0, model=model, branches=(prey,))
    assert text.startswith("All populations persist for r from 3 to 4; y is lost from 0.5 to 3.")
    assert "There is a stable equilibrium without y from 0.5 to 3." in text


def test_without_simulation_the_opening_has_only_what_the_branches_show():
    assert overview(samples=()) == "There is a stable equilibrium for r from 1 to 3."


def test_each_coexisting_outcome_has_its_own_line():
    lines = summary(replace(examples.analysis(), regimes=regimes(0.5, 1, 3.0, (1, "chaotic"), 4.0))).splitlines()
    place = lines.index("    3 to 4  stable equilibrium")
    assert lines[place + 1] == "            or chaos"


def test_doubt_that_holds_only_on_a_threshold_has_no_line():
    cuts = 0.5, "extinction", 1.0, "unresolved", 1 + 3e-11, 1, 3.0 - 1e-11, "unresolved", 3.0, 2, 4.0
    text = words(replace(examples.analysis(), regimes=regimes(*cuts)))
    assert "0.5 to 1 extinction 1 to 3 stable equilibrium 3 to 4 2-cycle" in text
    assert "unresolved" not in text
