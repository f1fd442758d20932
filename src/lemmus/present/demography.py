"""The demography of a matrix or a model as text, JSON and tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from lemmus.present.document import own_fields
from lemmus.present.tables import Table, state_columns
from lemmus.present.text import state_text
from lemmus.present.vital import SUMMARY_COLUMNS, described, explanations, figure, short, summary_cells
from lemmus.present.wording import (
    GLUE,
    attractor_name,
    columns,
    cycle_name,
    heading,
    listed,
    names,
    number,
    printable,
    shortened,
    unfinished,
    wrapped,
)

if TYPE_CHECKING:
    from lemmus.commands.demography.result import Demography, StableState
    from lemmus.lifecycle.permanence import Permanence
    from lemmus.lifecycle.vitals import VitalStatistics
    from lemmus.model.model import Model

# What one screen has room for. The JSON has everything.
MOST_STATES, MOST_PARAMETERS, MOST_SENTENCES, MOST_POPULATIONS = 3, 8, 5, 4
# An elasticity below this is the rounding error of 0.
NEGLIGIBLE = 1e-11


def text(result: Demography) -> list[str]:
    lines, several = heading(result), len(result.populations) > 1
    lines += ["", *wrapped(printable(result.reading))] if result.reading else []
    for one in result.populations[:MOST_POPULATIONS]:
        lines.append("")
        if result.model is not None:
            lines += wrapped(
                f"Population {one.population} at low density, with the others absent" if several else "At low density"
            )
        lines += described(one, brief=several and not one.net_reproductive_rate)
    if (more := len(result.populations) - MOST_POPULATIONS) > 0:
        lines += ["", f"The JSON has {more} more."]
    if result.model is not None:
        lines += _long_run(result, result.model)
    if result.permanence is not None:
        lines += ["", *_permanence(result.permanence)]
    with np.errstate(over="ignore"):
        totals = result.projection.sum(axis=1)
    whole = "the sum of all states" if several else "the total"
    lines += [
        "",
        f"Projection: {whole} goes from {number(totals[0])} to {number(totals[-1])} by step {len(totals) - 1}.",
    ]
    return lines + unfinished(result.unfinished)


def _long_run(result: Demography, model: Model) -> list[str]:
    lines = []
    for state in result.equilibria[:MOST_STATES]:
        lines += ["", *_stable_state(model, state, len(result.populations) > 1, len(result.equilibria) > 1)]
    rest = [cycle_name(state.period) for state in result.equilibria[MOST_STATES:]]
    rest += [attractor_name(attractor) for attractor in result.other_attractors]
    start = "Other outcomes:" if result.equilibria else "No stable equilibrium or cycle was found. Outcomes:"
    return lines + (["", *wrapped(f"{start} {listed(shortened(rest, 8))}.")] if rest else [])


def _stable_state(model: Model, state: StableState, several: bool, rivals: bool) -> list[str]:
    title = f"Stable {cycle_name(state.period)}" + (f" without {names(state.absent)}" if state.absent else "")
    title += f" ({state.share:.0%} of starts)" if rivals and state.share is not None else ""
    rows = [
        ("point" if state.period == 1 else "mean", state_text(model, state.points.mean(axis=0))),
        ("return time", f"{figure(state.return_time)} steps, for a small disturbance to shrink by a factor of e"),
    ]
    for name, elasticities in state.total_elasticities.items():
        ranked = sorted(elasticities.items(), key=lambda item: -abs(item[1]) if math.isfinite(item[1]) else 0)
        texts = [f"{p}{GLUE}{_signed(value)}" for p, value in ranked]
        subject = ("mean " if state.period > 1 else "") + (f"total of {short(name)}" if several else "total")
        if texts:
            rows.append(("elasticities", f"of the {subject} to {', '.join(shortened(texts, MOST_PARAMETERS))}"))
    for one in state.populations:
        rows.append((f"rates of {short(one.population or '')}" if several else "rates here", _in_brief(one)))
    return [*wrapped(title), *columns(rows)]


def _signed(value: float) -> str:
    return "undefined" if not math.isfinite(value) else "0" if abs(value) < NEGLIGIBLE else f"{value:+.3g}"


def _in_brief(one: VitalStatistics) -> str:
    if one.growth_rate is None:
        return f"undefined: {one.undefined['growth_rate']}"
    expectancy = None if one.life_expectancy is None else one.life_expectancy[0]
    return (
        f"growth rate {figure(one.growth_rate)}, R0 {figure(one.net_reproductive_rate)}, generation time "
        f"{figure(one.generation_time)}, life expectancy in {short(one.stages[0])} {figure(expectancy)}"
    )


def _permanence(verdict: Permanence) -> list[str]:
    answer = {True: "yes", False: "no", None: "unresolved"}[verdict.permanent]
    basis = {"shown": " (shown)", None: ""}.get(verdict.basis, ", on numerical evidence")
    rows = [
        ("" if k else key, sentence)
        for key, sentences in (("shown", verdict.shown), ("evidence", verdict.evidence))
        for k, sentence in enumerate(shortened(sentences, MOST_SENTENCES))
    ]
    return [f"Permanent: {answer}{basis}", *columns(rows)]


def body(result: Demography, bulk: bool) -> dict[str, Any]:
    modelled = () if result.model is not None else ("populations", "equilibria", "other_attractors", "permanence")
    return {"title": result.title or None, **own_fields(result, ("name", "states", *modelled))}


def _blocks(result: Demography) -> Iterator[tuple[list[object], VitalStatistics]]:
    """Each matrix with the cells that say which it is: the equilibrium's row, blank at low density, and whose."""
    for one in result.populations:
        yield [None, one.population], one
    for k, state in enumerate(result.equilibria):
        for one in state.populations:
            yield [k, one.population], one


def tables(result: Demography) -> dict[str, Table]:
    keys, blocks = ["equilibrium", "population"], list(_blocks(result))
    if result.model is None:
        keys, blocks = [], [([], result)]
    by_stage = ["stable_structure", "reproductive_value", "life_expectancy"]
    by_entry = ["matrix", "survival", "fecundity", "sensitivities", "elasticities"]
    files = {
        "demography.csv": Table(
            [*keys, *SUMMARY_COLUMNS, "notes"], ([*key, *summary_cells(one), explanations(one)] for key, one in blocks)
        ),
        "stages.csv": Table(
            [*keys, "stage", *by_stage],
            ([*key, name, *_entries(one, by_stage, i)] for key, one in blocks for i, name in enumerate(one.stages)),
        ),
        "transitions.csv": Table(
            [*keys, "from", "to", "rate", "survival", "fecundity", "sensitivity", "elasticity"],
            (
                [*key, one.stages[j], one.stages[i], *_entries(one, by_entry, (i, j))]
                for key, one in blocks
                if one.matrix is not None
                for j, i in np.argwhere(one.matrix.T)
            ),
        ),
        "projection.csv": Table(
            ["step", *state_columns(result.states)], ([k, *row] for k, row in enumerate(result.projection.tolist()))
        ),
    }
    if result.model is not None:
        numbered = list(enumerate(result.equilibria))
        files["equilibria.csv"] = Table(
            ["equilibrium", "period", "point", "return_time", *state_columns(result.states)],
            ([k, e.period, i, e.return_time, *point] for k, e in numbered for i, point in enumerate(e.points)),
        )
        files["equilibrium-elasticities.csv"] = Table(
            ["equilibrium", "parameter", "kind", "of", "elasticity"],
            ([k, *row] for k, e in numbered for row in _responses(result, e)),
        )
    return files


def _responses(result: Demography, state: StableState) -> Iterator[list[object]]:
    for parameter, values in state.state_elasticities.items():
        yield from ([parameter, "total", name, of[parameter]] for name, of in state.total_elasticities.items())
        yield from ([parameter, "state", name, value] for name, value in zip(result.states, values, strict=True))


def _entries(one: VitalStatistics, quantities: list[str], index: Any) -> list[object]:
    return [None if (values := getattr(one, name)) is None else values[index] for name in quantities]
