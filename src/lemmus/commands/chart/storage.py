"""A chart as JSON and NetCDF, and back from JSON."""

import base64
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lemmus.arrays import Floats
from lemmus.charting.capacity import check_memory
from lemmus.charting.tiling import layers_with
from lemmus.commands.chart.coverage import CellKind, coexisting, coverage, grouped
from lemmus.commands.chart.mean_map import best_cell
from lemmus.commands.chart.result import Chart
from lemmus.errors import InputError
from lemmus.model.model import Model
from lemmus.present.files.decode import Damage, decoded, entry, expect
from lemmus.present.files.encode import plain
from lemmus.present.files.shapes import check_varied
from lemmus.simulation.outcomes import Cells, Outcome


def body(result: Chart, bulk: bool) -> dict[str, Any]:
    covers, size = coverage(result.cells), result.cells.outcome.size
    curves = [plain(curve) for curve in result.curves]
    document: dict[str, Any] = {
        "axes": list(result.ranges),
        "ranges": result.ranges,
        "logarithmic": result.logarithmic,
        "outcomes": [
            {**_kind(kind), "share": cover.count / size}
            for kind, cover in grouped(covers, lambda first, _: first).items()
        ],
        "coexistence": [
            {**_kind(first), **_kind(second, "other_"), "share": cover.count / size}
            for (first, second), cover in coexisting(covers).items()
        ],
        "curves": [{key: value for key, value in curve.items() if bulk or key != "states"} for curve in curves],
        "bifurcations": result.bifurcations,
        "computed_by": result.computed_by,
        "note": result.note,
    }
    if result.cells.mean is not None and (best := best_cell(result)):
        place = dict(zip(result.ranges, (result.x[best[1]], result.y[best[0]]), strict=True))
        document["greatest_mean"] = {"parameters": place, "mean": result.cells.mean[best]}
    if bulk:
        packed = {name: _packed(getattr(result.cells, name)) for name in layers_with(result.cells.mean)}
        document |= {"x": result.x, "y": result.y, "cells": packed}
    return document


def _kind(kind: CellKind, prefix: str = "") -> dict[str, Any]:
    period = 1 if kind.outcome == Outcome.EQUILIBRIUM else kind.period or None
    return {f"{prefix}outcome": kind.outcome.label, f"{prefix}period": period}


def _packed(array: NDArray[Any]) -> dict[str, Any]:
    little = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<"))
    # The lowest level, since higher ones gain little on exponents and take several times as long.
    data = base64.b64encode(zlib.compress(little.data, 1)).decode()
    return {"dtype": little.dtype.str, "shape": little.shape, "data": data}


def files(result: Chart, folder: Path) -> dict[str, bytes]:
    from lemmus.commands.chart.dataset import netcdf

    return {"chart.nc": netcdf(result, folder)}


def restored_fields(document: dict[str, Any], model: Model) -> dict[str, Any]:
    x, y = (decoded(Floats, entry(document, name), name) for name in "xy")
    if not all(axis.ndim == 1 and len(axis) and np.isfinite(axis).all() for axis in (x, y)):
        raise Damage("x and y", "should be lists of numbers")
    try:
        check_memory(len(x), len(y))
    except InputError:
        raise InputError(f"its {len(x)}x{len(y)} cells do not fit in memory. Open it on a larger machine.") from None
    layers = {
        name: _unpacked(entry(document["cells"], name, "cells"), dtype, (len(y), len(x)), f"cells.{name}")
        for name, dtype in layers_with(expect(entry(document, "settings"), dict, "settings").get("mean")).items()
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


def check(result: Chart) -> None:
    check_varied(result, len(result.curves))
    for top, bottom, left, right in (tile for origin in result.computed_by for tile in origin.tiles):
        if not (0 <= top < bottom <= len(result.y) and 0 <= left < right <= len(result.x)):
            raise Damage("computed_by", f"has the tile {[top, bottom, left, right]}, which is not within the grid")
