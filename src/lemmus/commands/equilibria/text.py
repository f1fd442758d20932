"""Equilibria and cycles in words."""

from collections.abc import Iterator

import numpy as np

from lemmus.arrays import Complexes
from lemmus.bifurcation.records import Equilibrium, JuryCondition
from lemmus.commands.equilibria.result import Equilibria
from lemmus.model.model import Model, is_extinction
from lemmus.present.attractor_text import MOST_ITEMS, point_lines
from lemmus.present.blocks import GLUE, Pairs, Section, prose
from lemmus.present.season_text import lines_by_season
from lemmus.present.wording import counted, names, number, sentence
from lemmus.simulation.measures.seasonal import by_season
from lemmus.vocabulary import cycle_name


def findings(result: Equilibria) -> list[Section]:
    period = result.equilibria[0].period if result.equilibria else result.settings.get("period", 1)
    if not result.equilibria:
        text = (
            f"No {'equilibrium' if period == 1 else f'{period}-cycle'} was found. Newton's method was run from "
            "hundreds of starts in the domain, of all sizes and on each boundary, which does not prove that there is "
            "none. Raise --effort to search longer, or see with the orbit command where a start goes."
        )
        return [prose(text)]
    verdicts = [equilibrium.stable for equilibrium in result.equilibria]
    doubt = f", {verdicts.count(None)} undecided" if None in verdicts else ""
    forms = (
        ("equilibrium", "equilibria") if period == 1 else (f"cycle of period {period}", f"cycles of period {period}")
    )
    count = f"{counted(len(verdicts), *forms)}: {verdicts.count(True) or 'none'} stable{doubt}."
    return [prose(count), *(_equilibrium(result.model, k, found) for k, found in enumerate(result.equilibria, 1))]


def _equilibrium(model: Model, k: int, equilibrium: Equilibrium) -> Section:
    name = cycle_name(equilibrium.period).capitalize()
    if is_extinction(model, equilibrium.absent):
        name = "Extinction"
    elif equilibrium.absent:
        name += f" without {names(equilibrium.absent)}"
    verdict = {True: "stable", False: "unstable", None: "stability undecided"}[equilibrium.stable]
    seasonal = model.seasons and equilibrium.points.any()
    rows = [
        *point_lines(model, equilibrium.points),
        *(lines_by_season(model, by_season(model, equilibrium.points), whole=True) if seasonal else []),
        ("multipliers", _multipliers(equilibrium.multipliers)),
        *([("Jury (> 0)", _jury(equilibrium.jury))] if equilibrium.jury else []),
        *([("note", sentence(equilibrium.note))] if equilibrium.note else []),
    ]
    return Section(f"{k}. {name}: {verdict}", [Pairs(rows)])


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


def _jury(conditions: tuple[JuryCondition, ...]) -> list[str]:
    failing = [condition for condition in conditions if not condition.holds]
    texts = []
    if len(conditions) > MOST_ITEMS:
        texts.append(
            f"{len(failing)} of {len(conditions)} conditions not met" if failing else f"all {len(conditions)} hold"
        )
    shown = conditions if len(conditions) <= MOST_ITEMS else failing[: MOST_ITEMS // 2]
    width = max((len(condition.name) for condition in shown), default=0)
    texts += [f"{'holds' if c.holds else 'fails'}  {c.name:>{width}} = {number(c.value)}" for c in shown]
    return texts


def doubts(result: Equilibria) -> Iterator[str]:
    for k, equilibrium in enumerate(result.equilibria, 1):
        if equilibrium.stable is None:
            yield f"The stability of number {k} is undecided: {equilibrium.note}"


def methods(result: Equilibria) -> str:
    period = result.settings.get("period", 1)
    sought = "Equilibria" if period == 1 else f"Cycles of least period {period}"
    return (
        f"{sought} were sought by Newton's method from many starts over a wide range of sizes, which does not prove "
        "that none was missed. Stability was judged by the multipliers of the exact Jacobian."
    )
