"""The demography of a matrix or a model in words."""

import math
from collections.abc import Iterator

import numpy as np

from lemmus.commands.demography.result import Demography, StableState
from lemmus.commands.demography.season_parts import SEASON_METHODS, season_section
from lemmus.commands.demography.vital_text import MATRIX_METHODS, described, short_name, statistic
from lemmus.lifecycle.permanence import Permanence
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.model.model import Model
from lemmus.present.attractor_text import attractor_name, state_text
from lemmus.present.blocks import GLUE, Pairs, Section, prose
from lemmus.present.season_text import season_label, time_unit
from lemmus.present.wording import abridged, listed, names, number, printable
from lemmus.vocabulary import cycle_name

# What one screen has room for. The JSON has everything.
MOST_STATES, MOST_PARAMETERS, MOST_SENTENCES, MOST_POPULATIONS = 3, 8, 5, 4
# An elasticity below this is the rounding error of 0.
ROUNDED_ZERO = 1e-11


def findings(result: Demography) -> list[Section]:
    several = len(result.populations) > 1
    sections = [prose(printable(result.reading))]
    unit = "year" if result.seasons else time_unit(result.model)
    if result.seasons:
        first = season_label(result.seasons[0].name)
        sections.append(prose(f"One step is a year of {len(result.seasons)} seasons, counted just before {first}."))
    for vitals in result.populations[:MOST_POPULATIONS]:
        title = (
            f"Population {vitals.population} at low density, with the others absent" if several else "At low density"
        )
        brief = several and not vitals.net_reproductive_rate
        blocks = described(vitals, brief=brief, unit=unit)
        sections.append(Section("Vital statistics" if result.model is None else title, blocks))
    if result.seasons:
        sections.append(season_section(result))
    if (more := len(result.populations) - MOST_POPULATIONS) > 0:
        sections.append(prose(f"The JSON has {more} more."))
    if result.model is not None:
        sections += _long_run(result, result.model)
    if result.permanence is not None:
        sections.append(_permanence(result.permanence))
    with np.errstate(over="ignore"):
        totals = result.projection.sum(axis=1)
    whole = "the sum of all states" if several else "the total"
    course = f"goes from {number(totals[0])} to {number(totals[-1])} by {unit} {len(totals) - 1}"
    return [*sections, prose(f"Projection: {whole} {course}.")]


def _long_run(result: Demography, model: Model) -> Iterator[Section]:
    for state in result.equilibria[:MOST_STATES]:
        yield _stable_state(model, state, len(result.populations) > 1, len(result.equilibria) > 1)
    rest = [cycle_name(state.period) for state in result.equilibria[MOST_STATES:]]
    rest += [attractor_name(attractor) for attractor in result.other_attractors]
    if rest:
        start = "Other outcomes:" if result.equilibria else "No stable equilibrium or cycle was found. Outcomes:"
        yield prose(f"{start} {listed(abridged(rest, 8))}.")


def _stable_state(model: Model, state: StableState, several: bool, rivals: bool) -> Section:
    title = f"Stable {cycle_name(state.period)}" + (f" without {names(state.absent)}" if state.absent else "")
    title += f" ({state.share:.0%} of starts)" if rivals and state.share is not None else ""
    return_time = f"{statistic(state.return_time)} {time_unit(model)}s"
    rows = [
        ("point" if state.period == 1 else "mean", state_text(model, state.points.mean(axis=0))),
        ("return time", f"{return_time}, for a small disturbance to shrink by a factor of e"),
    ]
    for name, elasticities in state.total_elasticities.items():
        ranked = sorted(elasticities.items(), key=lambda item: -abs(item[1]) if math.isfinite(item[1]) else 0)
        texts = [f"{p}{GLUE}{_signed(value)}" for p, value in ranked]
        subject = ("mean " if state.period > 1 else "") + (f"total of {short_name(name)}" if several else "total")
        if texts:
            rows.append(("elasticities", f"of the {subject} to {', '.join(abridged(texts, MOST_PARAMETERS))}"))
    for vitals in state.populations:
        rows.append((f"rates of {short_name(vitals.population or '')}" if several else "rates here", _in_brief(vitals)))
    return Section(title, [Pairs(rows)])


def _signed(value: float) -> str:
    return "undefined" if not math.isfinite(value) else "0" if abs(value) < ROUNDED_ZERO else f"{value:+.3g}"


def _in_brief(vitals: VitalStatistics) -> str:
    if vitals.growth_rate is None:
        return f"undefined: {vitals.undefined['growth_rate']}"
    expectancy = None if vitals.life_expectancy is None else vitals.life_expectancy[0]
    return (
        f"growth rate {statistic(vitals.growth_rate)}, R0 {statistic(vitals.net_reproductive_rate)}, "
        f"generation time {statistic(vitals.generation_time)}, "
        f"life expectancy in {short_name(vitals.stages[0])} {statistic(expectancy)}"
    )


def _permanence(verdict: Permanence) -> Section:
    answer = {True: "yes", False: "no", None: "unresolved"}[verdict.permanent]
    basis = {"shown": " (shown)", None: ""}.get(verdict.basis, ", on numerical evidence")
    grounds = (("shown", verdict.shown), ("evidence", verdict.evidence))
    rows = [(key, abridged(sentences, MOST_SENTENCES)) for key, sentences in grounds if sentences]
    return Section(f"Permanent: {answer}{basis}", [Pairs(rows)])


def doubts(result: Demography) -> Iterator[str]:
    if result.permanence is not None and result.permanence.permanent is None:
        yield "Whether the population is permanent is unresolved"
    yield from (f"Unresolved: {a.reason}" for a in result.other_attractors if a.type == "unresolved")


def methods(result: Demography) -> str:
    if result.model is None:
        return f"{SEASON_METHODS} {MATRIX_METHODS}" if result.seasons else MATRIX_METHODS
    return (
        "A projection matrix was formed for each population at low density and at each stable equilibrium. "
        f"{MATRIX_METHODS} Stable states were sought by Newton's method and by simulation from many starts, and their "
        "elasticities to the parameters come from the derivatives of the map."
    )
