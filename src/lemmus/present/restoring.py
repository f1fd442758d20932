"""A result from its saved document: the few places where that is not simply the result's fields."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from lemmus.arrays import Floats
from lemmus.bifurcation.records import Branch
from lemmus.charting.capacity import check_memory
from lemmus.charting.tiling import LAYERS
from lemmus.commands.analyze.result import Analysis, SavedDiagram
from lemmus.commands.attractors.result import Attractors
from lemmus.commands.base import ModelResult, Result
from lemmus.commands.chart.result import Chart
from lemmus.commands.demography.result import Demography, DemographyRow, DemographyTable
from lemmus.commands.orbit.result import Orbit
from lemmus.errors import InputError
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.model.faults import Fault
from lemmus.model.fields import Fields
from lemmus.model.model import Model, from_fields
from lemmus.papers.reproduce.result import Reproduction
from lemmus.present.consistency import check_references, check_shapes
from lemmus.present.decoding import Damage, decoded, entry, expect, record
from lemmus.present.document import NON_FINITE
from lemmus.present.registry import result_types
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.outcomes import Cells, Outcome
from lemmus.sweep.records import Sample

# The key that only a saved result of each type has. The other types have no bulk to leave out.
_BULK_KEY: dict[type, str] = {
    Analysis: "branches",
    Attractors: "basins",
    Chart: "cells",
    Orbit: "series",
    Reproduction: "figures",
}


def restored(document: dict[str, Any]) -> Result:
    """Raises Damage, or an InputError that still needs the file's name."""
    _put_back_non_finite(document)
    kind = _type(document)
    if _BULK_KEY.get(kind, "command") not in document:
        raise InputError(
            f"it has no '{_BULK_KEY[kind]}', like the output of --json, which leaves out what the figure is drawn "
            "from. Run the command with --out FOLDER, and open that folder."
        )
    model = None
    if issubclass(kind, ModelResult) or entry(document, "model") is not None:
        model = _model(document)
    special = _SPECIAL[kind](document, model) if kind in _SPECIAL else {}
    result: Result = record(kind, document, model=model, **special)
    check_shapes(result, len(model.states if model else getattr(result, "states", ())))
    check_references(result)
    return result


def _put_back_non_finite(document: dict[str, Any]) -> None:
    listed = expect(document.get("non_finite", {}), dict, "non_finite")
    for name in NON_FINITE:
        for path in expect(listed.get(name, []), list, f"non_finite.{name}"):
            try:
                parent = document
                for key in path[:-1]:
                    parent = parent[key]
                if parent[path[-1]] is None:
                    parent[path[-1]] = float(name)
            except (LookupError, TypeError):
                raise Damage(f"non_finite.{name}", f"has {path!r:.80}, which leads nowhere") from None


def _type(document: dict[str, Any]) -> type[Result]:
    command = expect(document["command"], str, "command")
    if command == "demography":
        return DemographyTable if "rows" in document else Demography
    if command not in (known := result_types()):
        raise InputError(f"this Lemmus has no command {command!r:.40}. If a newer one saved it, install that.")
    return known[command]


def _model(document: dict[str, Any]) -> Model:
    saved = expect(entry(document, "model"), dict, "model")
    try:
        model = from_fields({field.name: saved[field.name] for field in fields(Fields) if field.name in saved})
    except Fault as fault:
        raise Damage("model", f"cannot be used ({str(fault.error()).splitlines()[0].rstrip('.')})") from None
    # A tool that sorts the keys changes the order of the states, and with it the meaning of every vector.
    if list(model.states) != entry(document, "states"):
        raise Damage("states", "are not those of the model, in its order")
    if model.parameters != entry(document, "parameters"):
        raise Damage("parameters", "are not those of the model")
    return model


def _analysis(document: dict[str, Any], model: Model) -> dict[str, Any]:
    columns, branches, samples = (
        decoded(kind, entry(document, key), key)
        for key, kind in (
            ("columns", tuple[tuple[str, ...], ...]),
            ("branches", tuple[Branch, ...]),
            ("samples", tuple[Sample, ...]),
        )
    )
    if not (columns and all(columns) and {name for column in columns for name in column} <= set(model.states)):
        raise Damage("columns", "should list states of the model")
    saved = SavedDiagram(columns=columns, branches=branches, samples=samples)
    check_shapes(saved, len(columns))
    whole = columns == tuple((name,) for name in model.states)

    def in_states(attractor: Attractor) -> Attractor:
        points = attractor.points if whole else None
        return replace(attractor, points=points, state=None if points is None else points[0])

    if not whole:
        size = len(model.states)
        branches = tuple(replace(b, points=np.broadcast_to(np.nan, (*b.points.shape[:2], size))) for b in branches)
    samples = tuple(replace(sample, attractors=tuple(map(in_states, sample.attractors))) for sample in samples)
    return {"branches": branches, "samples": samples, "_saved": saved}


def _chart(document: dict[str, Any], model: Model) -> dict[str, Any]:
    x, y = (decoded(Floats, entry(document, name), name) for name in "xy")
    if not all(axis.ndim == 1 and len(axis) and np.isfinite(axis).all() for axis in (x, y)):
        raise Damage("x and y", "should be lists of numbers")
    try:
        check_memory(len(x), len(y))
    except InputError:
        raise InputError(f"its {len(x)}x{len(y)} cells do not fit in memory. Open it on a larger machine.") from None
    layers = {
        name: _unpacked(entry(document["cells"], name, "cells"), dtype, (len(y), len(x)), f"cells.{name}")
        for name, dtype in LAYERS.items()
    }
    if max(layers["outcome"].max(), layers["other_outcome"].max()) > max(Outcome):
        raise Damage("cells", "has an unknown outcome")
    ranges = {
        name: decoded(tuple[float, float], entry(entry(document, "ranges"), name, "ranges"), f"ranges.{name}")
        for name in decoded(tuple[str, str], entry(document, "axes"), "axes")
    }
    return {"x": x, "y": y, "cells": Cells(**layers), "ranges": ranges}


def _unpacked(packed: object, dtype: np.dtype[Any], shape: tuple[int, int], place: str) -> Any:
    """Inflates no more than the grid has room for."""
    little = dtype.newbyteorder("<")
    if (entry(packed, "dtype", place), entry(packed, "shape", place)) != (little.str, list(shape)):
        raise Damage(place, f"should have the dtype {little.str} and the shape {list(shape)}")
    size, stream = shape[0] * shape[1] * little.itemsize, zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode(expect(entry(packed, "data", place), str, place)), size + 1)
    except (ValueError, zlib.error):
        raise Damage(f"{place}.data", "cannot be unpacked") from None
    if len(data) != size or not stream.eof:
        raise Damage(f"{place}.data", "does not have one value for each cell")
    return np.frombuffer(data, little).reshape(shape)


def _name(document: dict[str, Any]) -> str:
    return decoded(str | None, document.get("title"), "title") or ""


def _demography(document: dict[str, Any], model: Model | None) -> dict[str, Any]:
    return {"name": ""} if model else {"name": _name(document), "populations": (record(VitalStatistics, document),)}


def _table(document: dict[str, Any], model: None) -> dict[str, Any]:
    rows = []
    for i, row in enumerate(expect(document["rows"], list, "rows")):
        place = f"rows[{i}]"
        statistics = None if entry(row, "error", place) else record(VitalStatistics, row, place)
        rows.append(record(DemographyRow, row, place, statistics=statistics))
    if len({tuple(row.fields) for row in rows}) != 1:
        raise Damage("rows", "should be one or more, with the same fields")
    return {"name": _name(document), "rows": tuple(rows)}


_SPECIAL: dict[type, Callable[[dict[str, Any], Any], dict[str, Any]]] = {
    Analysis: _analysis,
    Chart: _chart,
    Demography: _demography,
    DemographyTable: _table,
}
