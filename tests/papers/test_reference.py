"""Every claim's computed values and verdict against tests/data/paper-claims.json, which was computed independently.

departures/PAPER.toml lists, with a reason each, where the two are known to part:

- `[verdict]`, id = [our verdict, reason]: the general rules, or what Lemmus can resolve, give another label;
- `[unchecked]`, id = {key = reason}: the reference's value under that key cannot be compared with ours;
- `[added]`, id = our verdict: the reference does not have the claim.
"""

import json
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from reference import DATA

from lemmus.papers.case import SharedResults, catalogued
from lemmus.papers.expressions import evaluated
from lemmus.papers.reproduce.compute import PAPERS, judged, redrawn, source

REFERENCE = {claim["id"]: claim for claim in json.loads((DATA / "paper-claims.json").read_text(encoding="utf-8"))}
PREFIXES = dict(zip(PAPERS, ("w1999-", "w2000-", "depaul-", "wk2017-", "wk2023-"), strict=True))
LABELS = {"agrees": "agrees", "close": "close", "erratum": "differs", "new": "not-printed"}
# The reference has about 12 digits. An exponent is allowed this many of the two errors, and a share likewise.
DIGITS = 1e-7
ERRORS = 5
RUN = SharedResults()


@cache
def departures(paper):
    path = Path(__file__).parent / "departures" / f"{paper}.toml"
    return {"verdict": {}, "unchecked": {}, "added": {}} | (
        tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    )


def item(paper, name):
    return next(one for one in (*source(paper).CLAIMS, *source(paper).FIGURES) if one.id == name)


def paper_of(name):
    return next(paper for paper, prefix in PREFIXES.items() if name.startswith(prefix))


def near(ours, theirs, tolerance=DIGITS):
    return ours is not None and np.allclose(ours, theirs, rtol=tolerance, atol=tolerance * np.abs(theirs).max())


def attractor_faults(ours, theirs):
    for key in ("type", "period", "pieces"):
        if key in theirs and ours[key] != theirs[key]:
            yield key
    if theirs.get("lyapunov") is not None and ours["lyapunov"] is not None:
        allowed = ERRORS * ((ours["lyapunov_error"] or 0) + theirs["lyapunov_error"]) + DIGITS
        if abs(ours["lyapunov"] - theirs["lyapunov"]) > allowed:
            yield "lyapunov"
    if "rotation_number" in theirs and not near(ours["rotation_number"], theirs["rotation_number"], 1e-4):
        yield "rotation_number"


def coexistence_faults(ours, theirs):
    for position, expected in enumerate(theirs["attractors"]):
        matches = [one for one in ours["attractors"] if not any(attractor_faults(one, expected))]
        if not matches:
            yield "attractors"
        elif "shares" in theirs and ours.get("box") == theirs["box"]:
            gap = min(abs(one["share"] - theirs["shares"][position]) for one in matches)
            if gap > ERRORS * theirs["share_error"]:
                yield "shares"


def threshold_faults(ours, theirs):
    yield from (key for key in ("vary", "type", "period", "criticality") if ours[key] != theirs[key])
    if not near(ours["value"], theirs["value"]):
        yield "value"
    if not near(ours["multiplier"], np.multiply(theirs["multiplier"], [1, np.sign(theirs["multiplier"][1])])):
        yield "multiplier"
    if theirs["period"] == 1 and not near(ours["state"], theirs["state"], 1e-6):
        yield "state"


def event_faults(ours, theirs):
    if ours["vary"] != theirs["vary"]:
        yield "vary"
    if abs(ours["value"] - theirs["value"]) > ours.get("error", 0) + theirs["tolerance"] + DIGITS * theirs["value"]:
        yield "value"


def formula_faults(ours, theirs, model):
    """The reference's corrected formula must give our computed values, at our own points."""
    rows = split(theirs["formula_true"])
    try:
        for point, computed in zip(ours["points"], ours["computed"], strict=True):
            let = catalogued(model).let if model and {*catalogued(model).states} <= {*point} else {}
            expected = evaluated(rows, point, let)
            if len(computed) != len(expected) or not near(computed, expected, 1e-6):
                yield "formula_true"
    except (ValueError, KeyError) as error:
        print(f"formula_true cannot be evaluated: {error!r}")
        yield "formula_true"


def split(text):
    if not text.startswith("["):
        return [text]
    rows, depth = [""], 0
    for letter in text[1:-1]:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and not depth:
            rows.append("")
        else:
            rows[-1] += letter
    return rows


def same_keys_faults(ours, theirs):
    """Whatever else a check records under one of the reference's own keys."""
    for key in ours.keys() & theirs.keys():
        mine, expected = ours[key], theirs[key]
        if isinstance(expected, dict):
            mine, expected = [mine.get(name) for name in expected], list(expected.values())
        if not (near(mine, expected, 1e-6) if np.asarray(expected).dtype.kind == "f" else mine == expected):
            yield key


def faults(finding):
    """The reference's keys whose values are not ours."""
    ours, theirs = finding.values, REFERENCE[finding.id]
    if not ours:
        return set()
    by_kind = {
        "attractor": attractor_faults,
        "coexistence": coexistence_faults,
        "threshold": threshold_faults,
        "event": event_faults,
    }
    if theirs["kind"] in by_kind:
        return set(by_kind[theirs["kind"]](ours, theirs))
    found = set(same_keys_faults(ours, theirs))
    if theirs["kind"] == "formula":
        return found | set(formula_faults(ours, theirs, finding.model))
    return found | ({"state", "spectral_radius"} if theirs["kind"] == "equilibrium" else {"growth_rate"}) - ours.keys()


def check(name):
    paper = paper_of(name)
    finding = judged(paper, item(paper, name), RUN)
    known, label = departures(paper), LABELS[REFERENCE[name]["verdict"]]
    shown = f"\n{finding.comparisons}\n{finding.reason}\nours: {finding.values}\nreference: {REFERENCE[name]}"
    assert faults(finding) == set(known["unchecked"].get(name, ())), shown
    assert finding.verdict == known["verdict"].get(name, [label])[0], shown
    assert name not in known["verdict"] or finding.verdict != label, "the departure is no longer needed"


def written(kind):
    """The ids in the papers' modules. One that cannot be imported fails the test of coverage."""
    for paper in PAPERS:
        try:
            yield from ((paper, one.id) for one in getattr(source(paper), kind))
        except ImportError:
            continue


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for _, name in written("CLAIMS") if name in REFERENCE])
def test_a_claim_has_the_values_and_verdict_of_the_reference(name):
    check(name)


@pytest.mark.slow
@pytest.mark.parametrize("paper, name", [(paper, name) for paper in PAPERS for name in departures(paper)["added"]])
def test_a_claim_that_the_reference_lacks_has_its_verdict(paper, name):
    assert judged(paper, item(paper, name), RUN).verdict == departures(paper)["added"][name]


@pytest.mark.parametrize("name", ["depaul-jacobian", "depaul-chaos", "depaul-ns"])
def test_a_sample_of_claims_has_the_values_and_verdicts_of_the_reference(name):
    check(name)


@pytest.mark.slow
@pytest.mark.parametrize("paper, name", list(written("FIGURES")))
def test_every_panel_of_a_figure_shows_something(paper, name):
    panels = redrawn(paper, item(paper, name), RUN).panels
    assert panels
    for panel in panels:
        assert any(np.isfinite(series.x + series.y).any() for series in panel.series)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_printed_claim_is_covered_once(paper):
    ids = [one.id for one in (*source(paper).CLAIMS, *source(paper).FIGURES)]
    assert len(ids) == len(set(ids))
    assert all(name.startswith(PREFIXES[paper]) for name in ids)
    claims = {one.id for one in source(paper).CLAIMS}
    printed = {name for name, claim in REFERENCE.items() if paper_of(name) == paper and claim["verdict"] != "new"}
    assert printed - claims == set()
    assert claims - REFERENCE.keys() == departures(paper)["added"].keys()
    assert departures(paper)["verdict"].keys() | departures(paper)["unchecked"].keys() <= claims
