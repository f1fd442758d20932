"""The fate of one start in words."""

import numpy as np

from lemmus.commands.orbit.result import Orbit
from lemmus.model.model import has_individuals
from lemmus.present.attractor_text import (
    CLASSIFICATION,
    deep_dip,
    least_text,
    point_lines,
    ranges,
    replacements,
    state_text,
)
from lemmus.present.blocks import Pairs, Paragraph, Section
from lemmus.present.mean_text import mean_lines
from lemmus.present.season_text import season_lines, time_unit
from lemmus.present.wording import estimate, names, number, sentence
from lemmus.simulation.attractor import APERIODIC, Attractor


def findings(result: Orbit) -> list[Section]:
    model, attractor = result.model, result.attractor
    text = fate(attractor, "population" if has_individuals(model) else "orbit", time_unit(model))
    if attractor.lyapunov is not None and not np.isnan(attractor.lyapunov):
        exponent = estimate(attractor.lyapunov, attractor.lyapunov_error)
        text += f" The largest Lyapunov exponent is {exponent} per {time_unit(model)}."
    if dip := deep_dip(model, [attractor]):
        text += f" {dip}"
    rows = [("start", state_text(model, result.series[0]))] if len(result.series) else []
    if attractor.points is not None and attractor.type in ("equilibrium", "cycle"):
        rows += point_lines(model, attractor.points)
    elif attractor.type in APERIODIC:
        for name, (low, high) in ranges(model, attractor).items():
            rows.append((name, f"seen between {least_text(model, attractor, name, low, 3)} and {number(high, 3)}"))
    rows += mean_lines(model, attractor)
    rows += season_lines(model, attractor)
    return [Section("", [Paragraph(text), Pairs(rows)])]


def unfinished(result: Orbit) -> list[str]:
    """The sentence on an unresolved fate has the reason, which is the last thing that is unfinished."""
    return list(result.unfinished[:-1] if result.attractor.type == "unresolved" else result.unfinished)


def fate(attractor: Attractor, subject: str, unit: str = "step") -> str:
    pieces = attractor.pieces or 1
    curves = "a closed curve" if pieces == 1 else f"{pieces} closed curves in turn"
    if attractor.rotation_number is not None:
        curves += f", with rotation number {attractor.rotation_number:.4f}"
    text = {
        "equilibrium": f"The {subject} settles at an equilibrium",
        "cycle": f"The {subject} settles on a cycle of period {attractor.period}"
        + (" years" if unit == "year" else ""),
        "invariant-curve": f"The {subject} oscillates quasiperiodically on {curves}",
        "torus": f"The {subject} oscillates quasiperiodically on a torus, with two rhythms that never repeat together",
        "heteroclinic": (
            f"The {subject} approaches a heteroclinic cycle: {replacements(attractor)}. Each turn is longer than the "
            "last and the others are ever rarer, so in reality one community would be left"
        ),
        "chaotic": f"The {subject} fluctuates chaotically"
        + (f", visiting {pieces} pieces in turn" if pieces > 1 else ""),
        "extinction": f"The {subject} dies out",
        "divergent": "The orbit diverges",
        "unresolved": f"The fate of the {subject} is unresolved",
    }[attractor.type]
    if attractor.absent and attractor.type != "extinction":
        text += f", and {names(attractor.absent)} {'dies' if len(attractor.absent) == 1 else 'die'} out"
    text = f"{text}: {sentence(attractor.reason)}" if attractor.reason else f"{text}."
    if attractor.synchrony:
        text += f" The equal parts of the model are {attractor.synchrony}."
    if attractor.single_year_class:
        text += f" Only one year class of {names(attractor.single_year_class)} is present at a time."
    if attractor.invasion_exponent is not None and not np.isnan(attractor.invasion_exponent):
        rate = estimate(attractor.invasion_exponent, attractor.invasion_error)
        text += f" The invasion exponent of {names(attractor.absent)} is {rate} per {unit}."
    return text


def doubts(result: Orbit) -> list[str]:
    return []


def methods(result: Orbit) -> str:
    return f"One orbit was followed until its fate was clear or the limit on steps was reached. {CLASSIFICATION}"
