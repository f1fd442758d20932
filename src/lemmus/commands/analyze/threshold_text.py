"""What each bifurcation means for the population, in words."""

import math

import numpy as np

from lemmus.bifurcation.records import Bifurcation
from lemmus.commands.analyze.result import Analysis
from lemmus.model.model import is_extinction
from lemmus.present.season_text import time_unit
from lemmus.present.wording import estimate, listed, names, number, sentence
from lemmus.sweep.cascades import changes_stability
from lemmus.sweep.records import Cascade
from lemmus.sweep.thresholds import coinciding, continua, thresholds
from lemmus.vocabulary import BIFURCATIONS, cycle_name


def meaning(result: Analysis, bifurcation: Bifurcation) -> str:
    """What happens at the point as the parameter grows."""
    b = bifurcation
    kinds = [
        " ".join(filter(None, [point.criticality, BIFURCATIONS[point.type].name])) for point in coinciding(result, b)
    ]
    kinds = list(dict.fromkeys(kinds))
    kind = listed(kinds) + (" together" if len(kinds) > 1 else "")
    if b.invaders:
        text = _invasion(result, b, kind)
    elif kinds == [BIFURCATIONS["border-collision"].name]:
        verb = {1: "appears", -1: "vanishes", 0: "changes abruptly"}[_side(result, b)]
        return f"The {cycle_name(b.period)}{_without(result, b)} {verb}, at a jump or kink of the map ({kind})."
    elif b.type == "fold":
        side = _side(result, b)
        verb = {1: "appear", -1: "meet and vanish", 0: "meet"}[side]
        text = f"A stable and an unstable {cycle_name(b.period)}{_without(result, b)} {verb} ({kind})"
        if side and _outcomes(result, b, side) > 1 == _outcomes(result, b, -side):
            text += f": just {'above' if side > 0 else 'below'}, the start decides"
        text += "."
    else:
        before, after = b.unstable_multipliers
        verb = "loses stability" if after > before else "becomes stable" if after < before else "is marginally stable"
        subject = "empty state" if _is_empty(result, b) else cycle_name(b.period)
        text = f"The {subject}{_without(result, b)} {verb} ({kind}){_consequence(b, time_unit(result.model))}."
    if periods := sorted({result.branches[i].period for i in continua(result, b)}):
        solutions = listed(["equilibria" if period == 1 else f"{period}-cycles" for period in periods])
        return f"{text} At exactly this value there is a continuum of {solutions}."
    return f"{text} Note: {sentence(b.note)}" if b.note and len(kinds) == 1 else text


def doublings(result: Analysis, first: Bifurcation, cascade: Cascade, digits: int) -> str:
    """A cascade in one sentence, to stand beside its `first` flip."""
    values = cascade.flips
    way = "" if values[1] > values[0] else f"As {result.parameter} falls, "
    subject = f"{way}{'the' if way else 'The'} {cycle_name(first.period)}{_without(result, first)}"
    again = ", ".join(number(value, digits) for value in values[1:3]) + (", ..." if len(values) > 3 else "")
    text = f"{subject} doubles its period (flip), and again at {again}"
    if cascade.accumulation is None:
        return f"{text} (followed to period {cascade.period * 2 ** len(values)})."
    limit = estimate(cascade.accumulation, cascade.accumulation_error)
    return f"{text}; the doublings accumulate at {limit}, where chaos begins."


def _outcomes(result: Analysis, b: Bifurcation, side: int) -> int:
    """How many attractors the regime on one side of the bifurcation has."""
    value = b.parameters[result.parameter]
    return next((len(r.attractors) for r in result.regimes if (r.start if side > 0 else r.end) == value), 0)


def _is_empty(result: Analysis, b: Bifurcation) -> bool:
    return is_extinction(result.model, b.absent)


def _without(result: Analysis, b: Bifurcation) -> str:
    return f" without {names(b.absent)}" if b.absent and not _is_empty(result, b) else ""


def _consequence(b: Bifurcation, unit: str) -> str:
    before, after = b.unstable_multipliers
    if before == after:
        return ""
    where = "above" if after > before else "below"
    if b.criticality == "subcritical":
        return f": just {where}, expect a jump to a distant state"
    if b.criticality != "supercritical":
        return ""
    if b.type == "flip":
        return f": just {where}, a small {2 * b.period}-cycle" if b.period == 1 else f": the period doubles {where}"
    if b.type == "neimark-sacker":
        steps = f" with a period of about {2 * math.pi * b.period / abs(b.angle):.1f} {unit}s" if b.angle else ""
        return f": just {where}, small oscillations{steps}"
    return ""


def _invasion(result: Analysis, b: Bifurcation, kind: str) -> str:
    before, after = b.unstable_multipliers
    # The count of multipliers tells the direction only on the branch where the invaders are absent.
    resident = set(b.invaders) <= set(result.branches[b.branch].absent)
    side = "on one side of" if before == after or not resident else "above" if after > before else "below"
    if _is_empty(result, b):
        who = "The population" if b.invaders == b.absent else f"The population of {names(b.invaders)}"
        return f"{who} can establish itself {side} this value ({kind})."
    others = [state for state in b.absent if state not in b.invaders]
    host = f"the {cycle_name(b.period)}" + (f" without {names(others)}" if others else "")
    if changes_stability(b):
        verb = f"can establish {'itself' if len(b.invaders) == 1 else 'themselves'}"
        return f"{names(b.invaders)} {verb} {side} this value, by invading {host} ({kind})."
    return (
        f"{names(b.invaders)} can invade {host} {side} this value ({kind}). "
        f"That {cycle_name(b.period)} is unstable already, so this does not decide persistence."
    )


def _side(result: Analysis, b: Bifurcation) -> int:
    """+1 if the branch lies only at larger values of the parameter here, -1 if at smaller, and otherwise 0."""
    values = result.branches[b.branch].values
    offsets = values - b.parameters[result.parameter]
    i = int(np.argmin(np.abs(offsets)))
    signs = {int(np.sign(offsets[j])) for j in (i - 1, i + 1) if 0 <= j < len(values)} - {0}
    return signs.pop() if len(signs) == 1 else 0


def exact_digits(result: Analysis, least: int = 6) -> int:
    """Digits that tell the thresholds apart within the range, up to the ten that they are located to."""
    start, end = result.range
    values = {b.parameters[result.parameter] for b in thresholds(result)}
    zoom = math.floor(math.log10(max(abs(start), abs(end)) / abs(end - start))) if start != end else 0
    distinct = len({number(value, 9) for value in values})
    digits = min(10, least + max(0, zoom))
    while digits < 9 and len({number(value, digits) for value in values}) < distinct:
        digits += 1
    return digits
