"""Equilibria and cycles as text, JSON and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lemmus.model.model import is_extinction
from lemmus.present.document import own_fields
from lemmus.present.tables import Table, state_columns
from lemmus.present.text import MOST_ITEMS, point_lines
from lemmus.present.wording import (
    GLUE,
    columns,
    counted,
    cycle_name,
    heading,
    names,
    number,
    sentence,
    unfinished,
    wrapped,
)

if TYPE_CHECKING:
    from lemmus.arrays import Complexes
    from lemmus.bifurcation.records import Equilibrium, JuryCondition
    from lemmus.commands.equilibria.result import Equilibria
    from lemmus.model.model import Model


def text(result: Equilibria) -> list[str]:
    period = result.equilibria[0].period if result.equilibria else result.settings.get("period", 1)
    singular, plural = ("equilibrium", "equilibria") if period == 1 else (f"{period}-cycle", f"{period}-cycles")
    lines = [*heading(result), ""]
    if result.equilibria:
        verdicts = [equilibrium.stable for equilibrium in result.equilibria]
        doubt = f", {verdicts.count(None)} undecided" if None in verdicts else ""
        forms = (singular, plural) if period == 1 else (f"cycle of period {period}", f"cycles of period {period}")
        lines.append(f"{counted(len(verdicts), *forms)}: {verdicts.count(True) or 'none'} stable{doubt}.")
    else:
        lines += wrapped(
            f"No {singular} was found. Newton's method was run from hundreds of starts in the domain, of all sizes and "
            "on each boundary, which does not prove that there is none. Raise --effort to search longer, or see with "
            "the orbit command where a start goes."
        )
    for k, equilibrium in enumerate(result.equilibria, 1):
        lines += ["", *_equilibrium(result.model, k, equilibrium)]
    return lines + unfinished(result.unfinished)


def _equilibrium(model: Model, k: int, equilibrium: Equilibrium) -> list[str]:
    name = cycle_name(equilibrium.period).capitalize()
    if is_extinction(model, equilibrium.absent):
        name = "Extinction"
    elif equilibrium.absent:
        name += f" without {names(equilibrium.absent)}"
    verdict = {True: "stable", False: "unstable", None: "stability undecided"}[equilibrium.stable]
    rows = [
        *point_lines(model, equilibrium.points),
        ("multipliers", _multipliers(equilibrium.multipliers)),
        *_jury(equilibrium.jury),
        *([("note", sentence(equilibrium.note))] if equilibrium.note else []),
    ]
    return [*wrapped(f"{name}: {verdict}", f"{k}. "), *columns(rows)]


def _multipliers(multipliers: Complexes) -> str:
    moduli = np.abs(multipliers)
    texts = [
        number(m.real) + (f"{GLUE}+/-{GLUE}{number(m.imag)}i" if m.imag else "") for m in multipliers if not m.imag < 0
    ]
    rest = ", ..." if len(texts) > MOST_ITEMS else ""
    count = f" of {len(multipliers)}" if rest else ""
    largest = float(moduli.max(initial=0))
    # A modulus that decides the verdict must not be rounded to 1.
    digits = next((d for d in range(6, 13) if number(largest, d) != "1"), 6)
    return f"{', '.join(texts[:MOST_ITEMS])}{rest} (largest{GLUE}modulus{count}:{GLUE}{number(largest, digits)})"


def _jury(conditions: tuple[JuryCondition, ...]) -> list[tuple[str, str]]:
    failing = [condition for condition in conditions if not condition.holds]
    texts = []
    if len(conditions) > MOST_ITEMS:
        texts.append(
            f"{len(failing)} of {len(conditions)} conditions not met" if failing else f"all {len(conditions)} hold"
        )
    shown = conditions if len(conditions) <= MOST_ITEMS else failing[: MOST_ITEMS // 2]
    width = max((len(condition.name) for condition in shown), default=0)
    texts += [f"{'holds' if c.holds else 'fails'}  {c.name:>{width}} = {number(c.value)}" for c in shown]
    return [("" if i else "Jury (> 0)", text) for i, text in enumerate(texts)]


def body(result: Equilibria, bulk: bool) -> dict[str, Any]:
    return own_fields(result)


def tables(result: Equilibria) -> dict[str, Table]:
    states = state_columns(result.model.states)
    numbered = list(enumerate(result.equilibria))
    return {
        "equilibria.csv": Table(
            ["equilibrium", "period", "point", "stable", "spectral_radius", "absent", "note", *states],
            (
                [i, e.period, k, e.stable, np.abs(e.multipliers).max(initial=0), e.absent, e.note, *point]
                for i, e in numbered
                for k, point in enumerate(e.points)
            ),
        ),
        "multipliers.csv": Table(
            ["equilibrium", "real", "imaginary", "modulus"],
            ([i, m.real, m.imag, abs(m)] for i, e in numbered for m in e.multipliers),
        ),
        "jury.csv": Table(
            ["equilibrium", "condition", "value", "holds"],
            ([i, c.name, c.value, c.holds] for i, e in numbered for c in e.jury),
        ),
    }
