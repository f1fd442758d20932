"""Whether the parts of a reopened result fit together: the sizes of its arrays, and its names and positions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from lemmus.bifurcation.records import Bifurcation, Branch, Curve, Equilibrium
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.attractors.result import Attractors, Basins
from lemmus.commands.base import Result
from lemmus.commands.chart.result import Chart
from lemmus.commands.demography.result import Demography, StableState
from lemmus.commands.formulas.result import Formulas
from lemmus.commands.lyapunov.result import Exponents
from lemmus.commands.orbit.result import Orbit
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.papers.records import Series
from lemmus.present.decoding import Damage
from lemmus.present.document import KEYS
from lemmus.records import Record
from lemmus.simulation.attractor import Attractor
from lemmus.sweep.records import Event

_BY_STAGE = ("stages", "stable_structure", "reproductive_value", "life_expectancy")
_BY_TRANSITION = ("sensitivities", "elasticities", "matrix", "survival", "fecundity")
# The axes of each array. Within a record, axes of one name have one length, and "gaps" is one less than "n".
_AXES: dict[type, dict[str, str]] = {
    Attractor: {"state": "states", "points": "n states", "log10_minimum": "states"},
    Bifurcation: {"state": "states", "multipliers": "k"},
    Branch: {"values": "n", "points": "n period states", "spectral_radius": "n", "stable": "gaps"},
    Curve: {"points": "n pair", "states": "n states", "criticality": "gaps", "stable": "gaps"},
    Equilibrium: {"points": "period states", "multipliers": "k"},
    Series: {"x": "n", "y": "n"},
    VitalStatistics: dict.fromkeys(_BY_STAGE, "n") | dict.fromkeys(_BY_TRANSITION, "n n"),
    Basins: {"x": "columns", "y": "rows", "labels": "rows columns"},
    Demography: {"projection": "steps states"},
    Event: {"cycle": "n states"},
    Exponents: {"values": "k", "exponents": "n count", "errors": "n count"},
    Orbit: {"series": "n states"},
    StableState: {"points": "period states"},
}


def check_shapes(value: object, states: int, place: str = "") -> None:
    """Raise Damage at the first array in `value` whose shape is not that of its kind."""
    if isinstance(value, tuple):
        for i, item in enumerate(value):
            check_shapes(item, states, f"{place}[{i}]")
    if not isinstance(value, Record):
        return
    axes = {name: names.split() for kind in type(value).__mro__ for name, names in _AXES.get(kind, {}).items()}
    lengths = {"states": states, "pair": 2, "period": getattr(value, "period", None)}
    for field in fields(value):
        item, where = getattr(value, field.name), f"{place}.{KEYS.get(field.name, field.name)}"
        if field.name in axes and item is not None:
            shape = item.shape if isinstance(item, np.ndarray) else (len(item),)
            wanted = tuple(map(lengths.setdefault, axes[field.name], shape))
            if len(shape) != len(axes[field.name]) or shape != wanted:
                raise Damage(where, f"has the shape {shape}, which does not fit the rest")
            lengths["gaps"] = max(0, (lengths.get("n") or 0) - 1)
        elif not field.name.startswith("_"):
            check_shapes(item, states, where)


def check_references(result: Result) -> None:
    """Raise Damage if a name or position leads nowhere, or a range is none."""
    if isinstance(result, Analysis):
        _check_varied(result, {result.parameter: result.range}, len(result.branches))
        if result.logarithmic and not result.range[0] > 0:
            raise Damage("settings.log", "is set, although the range is not positive")
        for i, regime in enumerate(result.regimes):
            _among([a.copy_of or 0 for a in regime.attractors], range(len(regime.attractors)), f"regimes[{i}].copy_of")
    if isinstance(result, Chart):
        _check_varied(result, result.ranges, len(result.curves))
        for top, bottom, left, right in (tile for origin in result.computed_by for tile in origin.tiles):
            if not (0 <= top < bottom <= len(result.y) and 0 <= left < right <= len(result.x)):
                raise Damage("computed_by", f"has the tile {[top, bottom, left, right]}, which is not within the grid")
    if isinstance(result, Attractors):
        _among([a.copy_of or 0 for a in result.attractors], range(len(result.attractors)), "attractors.copy_of")
        _among([sorted(result.box)], [sorted(result.model.states)], "box")
    if isinstance(result, Attractors) and (basins := result.basins) is not None:
        _among([*basins.states, *basins.fixed], result.model.states, "basins.states")
        _among(np.unique(basins.labels).tolist(), range(-1, len(result.attractors)), "basins.labels")
        _among([len(basins.states)], [1 if basins.y is None else 2], "the number of basins.states")
    if isinstance(result, Exponents):
        _among([len(result.values)], [len(result.exponents) if result.parameter else 0], "the number of values")
    if isinstance(result, Formulas):
        _among([t.equilibrium for t in result.thresholds], range(len(result.equilibria)), "thresholds.equilibrium")


def _check_varied(result: Any, ranges: Mapping[str, tuple[float, float]], branches: int) -> None:
    _among(ranges, result.parameters, "the varied parameter")
    for name, (low, high) in ranges.items():
        if not -math.inf < low < high < math.inf:
            raise Damage(f"the range of {name}", f"runs from {low:g} to {high:g}")
    _among([result.settings.get("vary", ranges)], [ranges], "settings.vary")
    for i, bifurcation in enumerate(result.bifurcations):
        _among([bifurcation.branch], range(branches), f"bifurcations[{i}].branch")
        _among([sorted(bifurcation.parameters)], [sorted(ranges)], f"bifurcations[{i}].parameters")


def _among(values: Iterable[object], known: Any, place: str) -> None:
    for value in values:
        if value not in known:
            raise Damage(place, f"has {value!r}, which does not fit the rest")
