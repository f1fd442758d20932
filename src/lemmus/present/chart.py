"""A chart as text, JSON and tables."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from lemmus.present.census import Fate, census, coexisting, grouped
from lemmus.present.chart_account import account
from lemmus.present.document import plain
from lemmus.present.tables import Named, Table, cells, state_columns
from lemmus.simulation.outcomes import Cells, Outcome

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from lemmus.commands.chart.result import Chart

# A 500x500 grid makes some 20 MB of CSV. Larger ones are left to the NetCDF file.
MOST_CELL_ROWS = 250_000
_POINT = ("type", "period", "branch", "absent")
_LAYERS = tuple(field.name for field in fields(Cells))


def text(result: Chart) -> list[str]:
    return account(result)


def body(result: Chart, bulk: bool) -> dict[str, Any]:
    covers, size = census(result.cells), result.cells.outcome.size
    curves = [plain(curve) for curve in result.curves]
    document: dict[str, Any] = {
        "axes": list(result.ranges),
        "ranges": result.ranges,
        "logarithmic": result.logarithmic,
        "outcomes": [
            {**_fate(fate), "share": cover.count / size}
            for fate, cover in grouped(covers, lambda first, _: first).items()
        ],
        "coexistence": [
            {**_fate(first), **_fate(second, "other_"), "share": cover.count / size}
            for (first, second), cover in coexisting(covers).items()
        ],
        "curves": [{key: value for key, value in curve.items() if bulk or key != "states"} for curve in curves],
        "bifurcations": result.bifurcations,
        "computed_by": result.computed_by,
        "note": result.note,
    }
    if bulk:
        packed = {name: _packed(getattr(result.cells, name)) for name in _LAYERS}
        document |= {"x": result.x, "y": result.y, "cells": packed}
    return document


def _fate(fate: Fate, prefix: str = "") -> dict[str, Any]:
    period = 1 if fate.outcome == Outcome.EQUILIBRIUM else fate.period or None
    return {f"{prefix}outcome": fate.outcome.label, f"{prefix}period": period}


def _packed(array: NDArray[Any]) -> dict[str, Any]:
    little = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<"))
    # The lowest level, since higher ones gain little on exponents and take several times as long.
    data = base64.b64encode(zlib.compress(little.data, 1)).decode()
    return {"dtype": little.dtype.str, "shape": little.shape, "data": data}


def tables(result: Chart) -> dict[str, Table]:
    axes = [Named("parameter_", name) for name in result.ranges]
    states = state_columns(result.model.states)
    files = {
        "curves.csv": Table(
            ["curve", "type", "period", *axes, "criticality", "stable", "absent", *states], _curve_rows(result)
        ),
        "bifurcations.csv": Table(
            [*axes, *_POINT, "unstable_multipliers", *states],
            (
                [*map(b.parameters.get, result.ranges), *cells(b, _POINT), b.unstable_multipliers[0], *b.state]
                for b in result.bifurcations
            ),
        ),
    }
    if result.cells.outcome.size <= MOST_CELL_ROWS:
        files["cells.csv"] = Table([*axes, *_LAYERS], _cell_rows(result))
    return files


def _curve_rows(result: Chart) -> Iterator[list[object]]:
    for index, curve in enumerate(result.curves):
        for i, (pair, state) in enumerate(zip(curve.points, curve.states, strict=True)):
            stretch = min(i, len(curve.stable) - 1)
            along = curve.criticality[stretch], curve.stable[stretch]
            yield [index, curve.type, curve.period, *pair, *along, curve.absent, *state]


def _cell_rows(result: Chart) -> Iterator[list[object]]:
    labels = {outcome: outcome.label for outcome in Outcome if outcome != Outcome.NONE}
    for i, y in enumerate(result.y):
        row = [getattr(result.cells, name)[i] for name in _LAYERS]
        for x, outcome, period, exponent, other, other_period in zip(result.x, *row, strict=True):
            # Through its text, a single-precision number keeps only the digits that it has.
            first = [labels.get(outcome), period or None, float(str(exponent))]
            yield [x, y, *first, labels.get(other), other_period or None]
