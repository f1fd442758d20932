"""Whether the parts of a reopened result fit together: the sizes of its arrays, and its ranges."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from lemmus.present.files.decode import Damage, among
from lemmus.present.files.encode import KEYS
from lemmus.records import Record


def check_shapes(value: object, states: int, place: str = "") -> None:
    """Raise Damage at the first array in `value` whose shape is not that of its kind."""
    if isinstance(value, tuple):
        for i, item in enumerate(value):
            check_shapes(item, states, f"{place}[{i}]")
    if not isinstance(value, Record):
        return
    axes = {name: names.split() for kind in type(value).__mro__ for name, names in vars(kind).get("_axes", {}).items()}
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


def check_varied(result: Any, branches: int) -> None:
    """Raise Damage if a range is none, or one of the result's bifurcations has no place in the ranges or branches."""
    ranges = result._varied
    among(ranges, result.parameters, "the varied parameter")
    for name, (low, high) in ranges.items():
        if not -math.inf < low < high < math.inf:
            raise Damage(f"the range of {name}", f"runs from {low:g} to {high:g}")
    among([result.settings.get("vary", ranges)], [ranges], "settings.vary")
    for i, bifurcation in enumerate(result.bifurcations):
        among([bifurcation.branch], range(branches), f"bifurcations[{i}].branch")
        among([sorted(bifurcation.parameters)], [sorted(ranges)], f"bifurcations[{i}].parameters")
