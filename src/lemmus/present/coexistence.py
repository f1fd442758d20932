"""The attractors that coexist, as text, JSON and tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lemmus.model.model import has_individuals
from lemmus.present.document import plain
from lemmus.present.tables import ATTRACTOR_COLUMNS, STRUCTURE_COLUMNS, Table, cells, point_rows, state_columns
from lemmus.present.text import least_text, point_lines, ranges, state_text
from lemmus.present.wording import (
    GLUE,
    attractor_name,
    columns,
    deep_dip,
    estimate,
    family_name,
    heading,
    listed,
    names,
    number,
    replacements,
    sentence,
    shortened,
    unfinished,
    wrapped,
)

if TYPE_CHECKING:
    from lemmus.commands.attractors.result import Attractors, Basins
    from lemmus.model.model import Model
    from lemmus.simulation.attractor import Attractor

# So that the summary fits about one screen: attractors listed, those given in detail, and a cycle's points spelled out.
MOST_LISTED = 12
MOST_DETAILED = 5
MOST_POINTS = 4
_COLUMNS = tuple(
    dict.fromkeys(
        [
            *ATTRACTOR_COLUMNS,
            "share_error",
            "invasion_exponent",
            "invasion_error",
            "single_year_class",
            *STRUCTURE_COLUMNS,
        ]
    )
)


def text(result: Attractors) -> list[str]:
    found, model = result.attractors, result.model
    lines = [*heading(result), "", *wrapped(_overview(result))]
    originals = [i for i, attractor in enumerate(found) if attractor.copy_of is None]
    for k, i in enumerate(originals[:MOST_LISTED]):
        images = [j for j, attractor in enumerate(found) if attractor.copy_of == i]
        rows = _details(model, found[i]) * (k < MOST_DETAILED) + _images(found, images)
        lines += [""] * (k <= MOST_DETAILED) + wrapped(f"{_title(found[i])}: {_share(found[i])}", f"{i + 1}. ")
        lines += columns(rows)
    if len(originals) > MOST_LISTED:
        lines.append(f"{len(originals) - MOST_LISTED} more are listed in the JSON.")
    if result.invadable:
        lines += ["", "Invadable, and so no outcome for the whole community"]
        invaded = [f"{_title(a)}: invasion exponent {_invasion(a)}" for a in result.invadable if a.copy_of is None]
        lines += columns([("", line) for line in shortened(invaded, MOST_DETAILED + 1)])
    ranges = [f"{name} from {number(low, 4)} to {number(high, 4)}" for name, (low, high) in result.box.items()]
    box = ", ".join(shortened([each.replace(" ", GLUE) for each in ranges], 6))
    starts = f"Shares are of {result.settings['starts']:,} random starts with {box}. A higher effort searches harder."
    return [*lines, "", *wrapped(starts), *unfinished(result.unfinished)]


def _images(found: Sequence[Attractor], images: Sequence[int]) -> list[tuple[str, str]]:
    if not images:
        return []
    numbers = listed(shortened([str(i + 1) for i in images], 8))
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
    return said + " The fate of some starts is unresolved." * ("unresolved" in kinds)


def _title(attractor: Attractor) -> str:
    title = attractor_name(attractor).capitalize()
    if attractor.type == "invariant-curve":
        title += f" on {attractor.pieces} closed curves" if (attractor.pieces or 1) > 1 else " on a closed curve"
    elif (attractor.pieces or 1) > 1:
        title += f" in {attractor.pieces} pieces"
    if attractor.continuum:
        title = f"A continuum of {family_name(attractor)}"
    if attractor.absent and attractor.type != "extinction":
        title += f" without {names(attractor.absent)}"
    return f"{title}, {attractor.synchrony}" if attractor.synchrony else title


def _share(attractor: Attractor) -> str:
    if not attractor.share:
        return "reached by none of the random starts"
    if attractor.share == 1:
        return "all of the starts"
    return f"{estimate(100 * attractor.share, 100 * (attractor.share_error or 0))}% of the starts"


def _invasion(attractor: Attractor) -> str:
    return f"{estimate(attractor.invasion_exponent or 0.0, attractor.invasion_error)} per step"


def _details(model: Model, attractor: Attractor) -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] = []
    points = attractor.points if attractor.type not in ("extinction", "divergent") else None
    if points is not None and attractor.period and attractor.period <= MOST_POINTS:
        rows += point_lines(model, points)
    elif attractor.sequence:
        rows.append(("in turn", f"{replacements(attractor)}, each for longer than the last time"))
    elif points is not None:
        seen = ranges(model, attractor).items()
        spans = [
            f"{name} from {least_text(model, attractor, name, low, 4)} to {number(high, 4)}"
            for name, (low, high) in seen
            if low or high
        ]
        rows += [("a point", state_text(model, points[0])), ("range", ", ".join(spans))]
    if attractor.rotation_number is not None:
        rows.append(("rotation number", f"{attractor.rotation_number:.4f}"))
    if attractor.lyapunov is not None and np.isfinite(attractor.lyapunov):
        rows.append(("Lyapunov exponent", f"{estimate(attractor.lyapunov, attractor.lyapunov_error)} per step"))
    if attractor.invasion_exponent is not None and attractor.type != "extinction":
        rows.append(("invasion exponent", _invasion(attractor)))
    if attractor.single_year_class:
        rows.append(("year classes", f"only one of {names(attractor.single_year_class)} is present at a time"))
    if dip := deep_dip(model, [attractor]):
        rows.append(("lowest", dip))
    return rows + ([("reason", sentence(attractor.reason))] if attractor.reason else [])


def body(result: Attractors, bulk: bool) -> dict[str, Any]:
    return {
        "attractors": plain(result.attractors, points=bulk),
        "invadable": plain(result.invadable, points=bulk),
        "box": result.box,
        **({"basins": result.basins} if bulk else {}),
    }


def tables(result: Attractors) -> dict[str, Table]:
    """Invadable attractors are numbered on from the others."""
    every = list(enumerate([*result.attractors, *result.invadable]))
    files = {
        "attractors.csv": Table(
            ["attractor", "invadable", *_COLUMNS],
            ([k, k >= len(result.attractors), *cells(a, _COLUMNS)] for k, a in every),
        ),
        "attractor-points.csv": Table(
            ["attractor", "step", *state_columns(result.model.states)],
            ([k, step, *point] for k, a in every for step, point in enumerate(point_rows(a))),
        ),
    }
    if (basins := result.basins) is not None:
        header = [*state_columns(basins.states[1:]), "from", "to", "cells", "attractor"]
        files["basins.csv"] = Table(header, _runs(basins))
    return files


def _runs(basins: Basins) -> Iterator[list[object]]:
    """Each run of cells with one fate along the first axis. A row for each cell would overflow a spreadsheet."""
    x = basins.x.tolist()
    for i, row in enumerate(basins.labels):
        firsts = [0, *(np.flatnonzero(np.diff(row)) + 1).tolist()]
        height = [] if basins.y is None else [float(basins.y[i])]
        for first, stop in zip(firsts, [*firsts[1:], len(row)], strict=True):
            yield [*height, x[first], x[stop - 1], stop - first, int(row[first])]
