"""A chart as an xarray dataset, following the CF conventions for flags."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray
from numpy.typing import NDArray

from lemmus.commands.chart.result import Chart
from lemmus.model.model import fields_of
from lemmus.present.files.encode import FORMAT_VERSION, plain
from lemmus.present.wording import printable
from lemmus.simulation.outcomes import Outcome
from lemmus.staging import staging_folder

_DIMENSIONS = ("curve", "vertex", "bifurcation")
# The lowest level of compression, which already shrinks the outcomes a hundredfold.
_COMPRESSED = {"zlib": True, "complevel": 1}


def dataset(chart: Chart) -> xarray.Dataset:
    """The cells over the two parameters, with the curves laid end to end and the codimension-two points.

    A parameter whose name is also that of a variable or dimension gets `parameter_` in front, as in the CSV files.
    """
    layers, records = _layers(chart), _curves(chart) | _bifurcations(chart)
    fixed = {*layers, *records, *_DIMENSIONS}
    taken, names = fixed | set(chart.ranges), []
    for name in chart.ranges:
        if name in fixed:
            while name in taken:
                name = f"parameter_{name}"
            taken.add(name)
        names.append(name)
    coordinates = {
        name: (name, values, _axis(chart, parameter, axis))
        for name, values, parameter, axis in zip(names, (chart.x, chart.y), chart.ranges, "XY", strict=True)
    }
    grids = {name: xarray.Variable(names[::-1], *layer, encoding=dict(_COMPRESSED)) for name, layer in layers.items()}
    return xarray.Dataset(grids | records, coordinates, _provenance(chart))


def netcdf(chart: Chart, scratch: Path) -> bytes:
    """The file's bytes. They pass through `scratch`, since older versions of xarray cannot write NetCDF-4 to memory."""
    with staging_folder(scratch) as folder:
        path = folder / "chart.nc"
        dataset(chart).to_netcdf(path, engine="h5netcdf")
        return path.read_bytes()


def _axis(chart: Chart, parameter: str, axis: str) -> dict[str, Any]:
    scale = "logarithmic" if parameter in chart.logarithmic else "linear"
    return {"long_name": parameter, "axis": axis, "scale": scale, "range": np.array(chart.ranges[parameter], float)}


def _layers(chart: Chart) -> dict[str, tuple[NDArray[Any], dict[str, Any]]]:
    cells = chart.cells
    flags = {"flag_values": np.array(list(Outcome), np.uint8), "flag_meanings": " ".join(o.label for o in Outcome)}
    periods = {"comment": "1 for an equilibrium, 0 for what is not periodic"}
    about = {"long_name": f"long-run mean of {chart.averaged}", "comment": "of outcome"}
    return {
        "outcome": (cells.outcome, {"long_name": "outcome", **flags}),
        "period": (cells.period, {"long_name": "period", **periods}),
        "lyapunov": (cells.lyapunov, {"long_name": "largest Lyapunov exponent", "comment": "per step, of outcome"}),
        "other_outcome": (cells.other_outcome, {"long_name": "coexisting outcome", **flags}),
        "other_period": (cells.other_period, {"long_name": "period of the coexisting outcome", **periods}),
        "coexistence": (cells.other_outcome > 0, {"long_name": "outcomes coexist"}),
        **({} if cells.mean is None else {"mean": (cells.mean, about)}),
    }


def _curves(chart: Chart) -> dict[str, xarray.Variable]:
    """A vertex has the criticality and stability of the stretch after it, and the last those of the one before."""
    curves = chart.curves
    points = np.concatenate([np.empty((0, 2)), *(curve.points for curve in curves)])
    stretches = [(c, min(i, len(c.stable) - 1)) for c in curves for i in range(len(c.points))]
    return {
        "curve_type": _column("curve", (c.type for c in curves), str),
        "curve_period": _column("curve", (c.period for c in curves), np.int32),
        "curve_closed": _column("curve", (c.closed for c in curves), bool),
        "curve_absent": _column("curve", (" ".join(c.absent) for c in curves), str),
        "vertex_curve": _column("vertex", (k for k, c in enumerate(curves) for _ in c.points), np.int32),
        **_pairs(chart, "vertex", points),
        "vertex_criticality": _column("vertex", (c.criticality[i] or "" for c, i in stretches), str),
        "vertex_stable": _column("vertex", (c.stable[i] for c, i in stretches), bool),
    }


def _bifurcations(chart: Chart) -> dict[str, xarray.Variable]:
    found = chart.bifurcations
    points = np.array([[b.parameters[name] for name in chart.ranges] for b in found]).reshape(-1, 2)
    return {
        "bifurcation_type": _column("bifurcation", (b.type for b in found), str),
        "bifurcation_period": _column("bifurcation", (b.period for b in found), np.int32),
        "bifurcation_curve": _column("bifurcation", (b.branch for b in found), np.int32),
        **_pairs(chart, "bifurcation", points),
    }


def _pairs(chart: Chart, dimension: str, points: NDArray[Any]) -> dict[str, xarray.Variable]:
    return {
        f"{dimension}_{axis}": xarray.Variable(dimension, values, {"long_name": name})
        for axis, name, values in zip("xy", chart.ranges, points.T, strict=True)
    }


def _column(dimension: str, values: Iterable[object], kind: type) -> xarray.Variable:
    return xarray.Variable(dimension, np.array(list(values), dtype=kind))


def _provenance(chart: Chart) -> dict[str, Any]:
    """NetCDF attributes cannot nest or hold an integer of any size, so records and the seed are JSON text."""
    records = {
        "model": fields_of(chart.model),
        "parameters": chart.parameters,
        "settings": chart.settings,
        "seed": chart.seed,
        "unfinished": chart.unfinished,
        "computed_by": chart.computed_by,
    }
    return {
        "title": printable(chart.title),
        "source": f"Lemmus {chart.version}",
        "format_version": FORMAT_VERSION,
        **{name: json.dumps(plain(record)) for name, record in records.items()},
    }
