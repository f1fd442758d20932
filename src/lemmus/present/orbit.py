"""The fate of one start as text, JSON and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lemmus.model.model import has_individuals
from lemmus.present.document import plain
from lemmus.present.tables import ATTRACTOR_COLUMNS, STRUCTURE_COLUMNS, Named, Table, cells, point_rows, state_columns
from lemmus.present.text import least_text, point_lines, ranges, state_text
from lemmus.present.wording import (
    columns,
    deep_dip,
    estimate,
    heading,
    names,
    number,
    replacements,
    sentence,
    unfinished,
    wrapped,
)
from lemmus.simulation.attractor import APERIODIC

if TYPE_CHECKING:
    from lemmus.commands.orbit.result import Orbit
    from lemmus.simulation.attractor import Attractor

_COLUMNS = (*ATTRACTOR_COLUMNS, *STRUCTURE_COLUMNS)


def text(result: Orbit) -> list[str]:
    model, attractor = result.model, result.attractor
    text = fate(attractor, "population" if has_individuals(model) else "orbit")
    if attractor.lyapunov is not None and not np.isnan(attractor.lyapunov):
        exponent = estimate(attractor.lyapunov, attractor.lyapunov_error)
        text += f" The largest Lyapunov exponent is {exponent} per step."
    if dip := deep_dip(model, [attractor]):
        text += f" {dip}"
    rows = [("start", state_text(model, result.series[0]))] if len(result.series) else []
    if attractor.points is not None and attractor.type in ("equilibrium", "cycle"):
        rows += point_lines(model, attractor.points)
    elif attractor.type in APERIODIC:
        for name, (low, high) in ranges(model, attractor).items():
            rows.append((name, f"seen between {least_text(model, attractor, name, low, 3)} and {number(high, 3)}"))
    others = tuple(note for note in result.unfinished if not (attractor.reason and attractor.reason in note))
    return [*heading(result), "", *wrapped(text), *columns(rows), *unfinished(others)]


def fate(attractor: Attractor, subject: str) -> str:
    pieces = attractor.pieces or 1
    curves = "a closed curve" if pieces == 1 else f"{pieces} closed curves in turn"
    if attractor.rotation_number is not None:
        curves += f", with rotation number {attractor.rotation_number:.4f}"
    text = {
        "equilibrium": f"The {subject} settles at an equilibrium",
        "cycle": f"The {subject} settles on a cycle of period {attractor.period}",
        "invariant-curve": f"The {subject} oscillates quasiperiodically on {curves}",
        "torus": f"The {subject} oscillates quasiperiodically on a torus, with two rhythms that never repeat together",
        "heteroclinic": (
            f"The {subject} approaches a heteroclinic cycle: {replacements(attractor)}. Each turn is longer than the "
            "last and the others are ever rarer, so in reality one community would be left"
        ),
        "chaotic": f"The {subject} fluctuates chaotically" + (f", visiting {pieces} pieces in turn" * (pieces > 1)),
        "extinction": f"The {subject} dies out",
        "divergent": "The orbit diverges",
        "unresolved": f"The fate of the {subject} is unresolved",
    }[attractor.type]
    if attractor.absent and attractor.type != "extinction":
        text += f", and {names(attractor.absent)} die{'s' * (len(attractor.absent) == 1)} out"
    text = f"{text}: {sentence(attractor.reason)}" if attractor.reason else f"{text}."
    if attractor.synchrony:
        text += f" The equal parts of the model are {attractor.synchrony}."
    if attractor.single_year_class:
        text += f" Only one year class of {names(attractor.single_year_class)} is present at a time."
    if attractor.invasion_exponent is not None and not np.isnan(attractor.invasion_exponent):
        rate = estimate(attractor.invasion_exponent, attractor.invasion_error)
        text += f" The invasion exponent of {names(attractor.absent)} is {rate} per step."
    return text


def body(result: Orbit, bulk: bool) -> dict[str, Any]:
    series = {"series": result.series} if bulk else {}
    return {"attractor": plain(result.attractor, points=bulk), **series}


def tables(result: Orbit) -> dict[str, Table]:
    header: list[str | Named] = ["step", *state_columns(result.model.states)]
    return {
        "series.csv": Table(header, ([t, *row] for t, row in enumerate(result.series.tolist()))),
        "attractor.csv": Table(_COLUMNS, [cells(result.attractor, _COLUMNS)]),
        "attractor-points.csv": Table(header, ([t, *row] for t, row in enumerate(point_rows(result.attractor)))),
    }
