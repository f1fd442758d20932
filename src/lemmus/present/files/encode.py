"""A result as one strict JSON object."""

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

import numpy as np

from lemmus.model.model import fields_of
from lemmus.present.result import Presentable
from lemmus.simulation.attractor import Attractor

# Raised only when a key is removed or changes its meaning; new keys leave it alone.
FORMAT_VERSION = 1

KEYS = {"start": "from", "end": "to"}
NON_FINITE = ("inf", "-inf", "nan")


class _Finite(list[Any]):
    """Nested lists of finite numbers, which need not be looked through again."""


_FINISHED = {float, int, bool, str, type(None), _Finite}


def to_json(result: Presentable, *, bulk: bool = False) -> str:
    """The result with a line for each key and record. With `bulk`, also all that its figure is drawn from."""
    entries = []
    for key, value in _document(result, bulk).items():
        if value and isinstance(value, list) and isinstance(value[0], dict):
            text = "[\n" + ",\n".join(f"    {_dump(item, compact=key in result._bulk)}" for item in value) + "\n  ]"
        else:
            text = _dump(value, compact=key in result._bulk)
        entries.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}"


def _dump(value: object, *, compact: bool) -> str:
    return json.dumps(value, allow_nan=False, check_circular=False, separators=(",", ":") if compact else None)


def _document(result: Presentable, bulk: bool) -> dict[str, Any]:
    if own := result._optional("storage", "body"):
        body = own(result, bulk)
    else:
        body = plain(own_fields(result, without=() if bulk else result._bulk), points=bulk)
    document = {
        "format_version": FORMAT_VERSION,
        "version": result.version,
        "command": result._command,
        "model": None if result.model is None else fields_of(result.model),
        "parameters": result.parameters,
        "states": getattr(result, "states", None) if result.model is None else result.model.states,
        **{f.name: getattr(result, f.name) for f in fields(Presentable) if f.name != "model"},
        **({"skeleton": True} if result._of_skeleton else {}),
        **body,
    }
    document = plain(document)
    found: dict[str, list[list[str | int]]] = {name: [] for name in NON_FINITE}
    _take_out_non_finite(document, [], found)
    return dict(document) | ({"non_finite": found} if bulk else {})


def _take_out_non_finite(parent: Any, path: list[str | int], found: dict[str, list[list[str | int]]]) -> None:
    """Put null in their places, and note the paths. A null in a list of numbers stands for NaN without a note."""
    for key, value in parent.items() if isinstance(parent, dict) else enumerate(parent):
        if isinstance(value, float):
            if not math.isfinite(value):
                parent[key] = None
                if isinstance(parent, dict) or not math.isnan(value):
                    found[str(float(value))].append([*path, key])
        elif type(value) in (dict, list):
            _take_out_non_finite(value, [*path, key], found)


def own_fields(result: Presentable, without: Collection[str] = ()) -> dict[str, Any]:
    """The fields that the result's type adds to those of every result."""
    left_out = {*without, *(f.name for f in fields(Presentable))}
    return {f.name: getattr(result, f.name) for f in fields(result) if f.name not in left_out and f.name[0] != "_"}


def plain(value: Any, *, points: bool = False) -> Any:
    """`value` in JSON's own types, though numbers need not be finite. `points` says whether attractors keep theirs."""
    if type(value) in _FINISHED:
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind != "c":
        finite = value.ndim and value.dtype.kind in "bif" and np.isfinite(value).all()
        return _Finite(value.tolist()) if finite else value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), points=points)
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, list | tuple):
        return [plain(item, points=points) for item in value]
    if is_dataclass(value):
        kind: Any = type(value)
        record = {key: getattr(value, name) for key, name in _keys(kind).items()}
        if isinstance(value, Attractor) and not points:
            del record["points"]
        value = record
    if isinstance(value, Mapping):
        return {
            key: item if type(item) in _FINISHED else plain(_paired(key, item), points=points)
            for key, item in value.items()
        }
    return value


@cache
def _keys(record: Any) -> dict[str, str]:
    """The name of the field that each key holds."""
    return {KEYS.get(f.name, f.name): f.name for f in fields(record)}


def _paired(key: str, value: object) -> object:
    """NumPy hands back a real array when every eigenvalue is real; the format has pairs regardless."""
    return value.astype(complex) if key in ("multipliers", "eigenvalues") and isinstance(value, np.ndarray) else value
