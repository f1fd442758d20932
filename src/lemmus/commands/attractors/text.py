"""The attractors that coexist, in words."""

from collections.abc import Sequence

import numpy as np

from lemmus.commands.attractors.result import Attractors
from lemmus.model.model import Model, has_individuals
from lemmus.present.attractor_text import (
    CLASSIFICATION,
    attractor_name,
    deep_dip,
    family_name,
    lacking,
    least_text,
    point_lines,
    ranges,
    replacements,
    state_text,
)
from lemmus.present.blocks import GLUE, Items, Pairs, Section, prose
from lemmus.present.mean_text import mean_lines
from lemmus.present.season_text import season_lines, time_unit
from lemmus.present.wording import abridged, estimate, listed, names, number, sentence, span
from lemmus.simulation.attractor import Attractor

# So that the summary fits about one screen: attractors listed, those given in detail, and a cycle's points spelled out.
MOST_LISTED = 12
MOST_DETAILED = 5
MOST_POINTS = 4


def findings(result: Attractors) -> list[Section]:
    found = result.attractors
    sections = [prose(_overview(result))]
    originals = [i for i, attractor in enumerate(found) if attractor.copy_of is None]
    brief = []
    for k, i in enumerate(originals[:MOST_LISTED]):
        title = f"{i + 1}. {_title(found[i])}: {_share(found[i])}"
        images = _images(found, [j for j, attractor in enumerate(found) if attractor.copy_of == i])
        if k < MOST_DETAILED:
            sections.append(Section(title, [Pairs(_details(result.model, found[i]) + images)]))
        else:
            brief.append("; ".join([title, *(text for _, text in images)]))
    if len(originals) > MOST_LISTED:
        brief.append(f"{len(originals) - MOST_LISTED} more are listed in the JSON.")
    sections.append(prose(*brief))
    if result.invadable:
        invaded = [
            f"{_title(a)}: invasion exponent {_invasion(result.model, a)}"
            for a in result.invadable
            if a.copy_of is None
        ]
        title = "Invadable, and so no outcome for the whole community"
        sections.append(Section(title, [Items(abridged(invaded, MOST_DETAILED + 1))]))
    box = ", ".join(side.replace(" ", GLUE) for side in _box(result))
    starts = f"Shares are of {result.settings['starts']:,} random starts with {box}. A higher effort searches harder."
    return [*sections, prose(starts)]


def _box(result: Attractors) -> list[str]:
    return abridged([span(name, ends, 4) for name, ends in result.box.items()], 6)


def _images(found: Sequence[Attractor], images: Sequence[int]) -> list[tuple[str, str]]:
    if not images:
        return []
    numbers = listed(abridged([str(i + 1) for i in images], 8))
    share = sum(found[i].share or 0.0 for i in images)
    what = f"number {numbers} is" if len(images) == 1 else f"numbers {numbers} are"
    return [("symmetric copies", f"{what} the same with equal parts exchanged ({share:.0%} of the starts)")]


def _overview(result: Attractors) -> str:
    count = sum(a.type not in ("divergent", "unresolved") for a in result.attractors)
    start = "starting population" if has_individuals(result.model) else "start"
    said = {0: "No attractor was found.", 1: "One attractor was found."}.get(
        count, f"{count} attractors coexist, so the outcome depends on the {start}."
    )
    if any(a.continuum for a in result.attractors):
        said = f"The outcomes form a continuum, so the {start} decides where an orbit ends."
    kinds = {a.type for a in result.attractors if not a.continuum}
    if "divergent" in kinds:
        said += " Every start diverges." if len(result.attractors) == 1 else " Some starts diverge."
    if "unresolved" in kinds:
        said += " The fate of some starts is unresolved."
    return said


def _title(attractor: Attractor) -> str:
    title = attractor_name(attractor).capitalize()
    if attractor.type == "invariant-curve":
        title += f" on {attractor.pieces} closed curves" if (attractor.pieces or 1) > 1 else " on a closed curve"
    elif (attractor.pieces or 1) > 1:
        title += f" in {attractor.pieces} pieces"
    if attractor.continuum:
        title = f"A continuum of {family_name(attractor)}"
    title += lacking(attractor)
    return f"{title}, {attractor.synchrony}" if attractor.synchrony else title


def _share(attractor: Attractor) -> str:
    if not attractor.share:
        return "reached by none of the random starts"
    if attractor.share == 1:
        return "all of the starts"
    return f"{estimate(100 * attractor.share, 100 * (attractor.share_error or 0))}% of the starts"


def _invasion(model: Model, attractor: Attractor) -> str:
    return f"{estimate(attractor.invasion_exponent or 0.0, attractor.invasion_error)} per {time_unit(model)}"


def _details(model: Model, attractor: Attractor) -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] = []
    points = attractor.points if attractor.type not in ("extinction", "divergent") else None
    if points is not None and attractor.period and attractor.period <= MOST_POINTS:
        rows += point_lines(model, points)
    elif attractor.sequence:
        rows.append(("in turn", f"{replacements(attractor)}, each for longer than the last time"))
    elif points is not None:
        spans = [
            f"{name} from {least_text(model, attractor, name, low, 4)} to {number(high, 4)}"
            for name, (low, high) in ranges(model, attractor).items()
            if low or high
        ]
        rows += [("a point", state_text(model, points[0])), ("range", ", ".join(spans))]
    rows += mean_lines(model, attractor)
    rows += season_lines(model, attractor)
    if attractor.rotation_number is not None:
        rows.append(("rotation number", f"{attractor.rotation_number:.4f}"))
    if attractor.lyapunov is not None and np.isfinite(attractor.lyapunov):
        rows.append(
            ("Lyapunov exponent", f"{estimate(attractor.lyapunov, attractor.lyapunov_error)} per {time_unit(model)}")
        )
    if attractor.invasion_exponent is not None and attractor.type != "extinction":
        rows.append(("invasion exponent", _invasion(model, attractor)))
    if attractor.single_year_class:
        rows.append(("year classes", f"only one of {names(attractor.single_year_class)} is present at a time"))
    if dip := deep_dip(model, [attractor]):
        rows.append(("lowest", dip))
    return rows + ([("reason", sentence(attractor.reason))] if attractor.reason else [])


def doubts(result: Attractors) -> list[str]:
    return [f"Unresolved: {a.reason}" for a in result.attractors if a.type == "unresolved"]


def methods(result: Attractors) -> str:
    return (
        f"Attractors were sought by simulating {result.settings['starts']:,} starts, drawn uniformly with "
        f"{listed(_box(result))}, and further starts at smaller scales and near the boundary; Newton's method also "
        f"sought equilibria and short cycles. {CLASSIFICATION} Shares are of the uniform starts, with their standard "
        "errors. An attractor with a very small basin may have been missed."
    )
