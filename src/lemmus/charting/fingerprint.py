"""Which chart a store belongs to, and which method computes its tiles.

The two are kept apart. A chart is what the user asked for, and a store of another chart is refused. The method changes
with every release, and tiles of several methods may lie side by side.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lemmus._version import __version__
from lemmus.bifurcation.region import Region
from lemmus.charting import format_1
from lemmus.cluster import code_digest
from lemmus.errors import InputError
from lemmus.model.model import Model, averaged_of, fields_of, system_of

# A message names no more differences than can be read at a glance.
MOST_DIFFERENCES = 4
# The fields of a model on which no cell depends.
_REMARKS = ("title", "source", "vary")
# Those that count only through the graph, or that have entries of their own. Any other must be equal as it stands.
_COMPARED_APART = ("let", "map", "populations", "parameters", "initial")
_UNSHOWN = {"model": "The model's equations differ.", "start": "The model's [initial] values differ."}


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """What makes a chart this one. Each key of `entries` completes the phrase "the ... is".

    Stores of every format hold these entries, so their keys and spelling must never change.
    """

    model: Model
    entries: Mapping[str, object]

    def described(self) -> dict[str, object]:
        """For a new store. The model is kept as written, and as text, since the order of its keys matters."""
        fields = {key: value for key, value in fields_of(self.model).items() if value and key not in _REMARKS}
        return {"model": json.dumps(fields), **self.entries}

    def differences(self, stored: Mapping[str, Any]) -> list[str]:
        """A sentence for each way in which the chart that a store describes is not this one."""
        keys = [key for key, value in self.entries.items() if str(stored.get(key)) != str(value)]
        if "mean" in stored and "mean" not in self.entries:
            keys.append("mean")
        if not self._has_equations_of(stored):
            # Another model's parameters and start differ as a matter of course.
            keys = ["model", *(key for key in keys if key != "start" and not key.startswith("value of "))]
        sentences = [
            _UNSHOWN.get(key)
            or f"The {key} is {stored.get(key, 'missing')!s:.100} there, and {self.entries.get(key, 'missing')} here."
            for key in keys[:MOST_DIFFERENCES]
        ]
        more = len(keys) - MOST_DIFFERENCES
        return [*sentences, f"{more} more {'differs' if more == 1 else 'differ'}."] if more > 0 else sentences

    def _has_equations_of(self, stored: Mapping[str, Any]) -> bool:
        if stored["format_version"] == 1:
            return bool(stored["model"] == format_1.model_digest(self.model))
        # Both graphs are built by this release, so it does not matter how another would have built them.
        try:
            other = Model(**json.loads(stored["model"]))
            ours, theirs = (averaged_of(model)[1] for model in (self.model, other))
            same_means = "mean" not in stored or (ours.nodes, ours.outputs) == (theirs.nodes, theirs.outputs)
            return same_means and _equations(other) == _equations(self.model)
        except (InputError, TypeError, ValueError, RecursionError):
            return False


def fingerprint_of(
    model: Model, region: Region, grid: tuple[int, int], effort: int, seed: int, mean: str | None = None
) -> Fingerprint:
    entries: dict[str, object] = {"start": _digest(None if model.initial is None else list(model.initial.values()))}
    for side, axis in zip(("horizontal", "vertical"), region.axes, strict=True):
        scale = " (logarithmic)" if axis.logarithmic else ""
        entries[f"{side} axis"] = f"{region.system.parameters[axis.index]}={axis.low!r}:{axis.high!r}{scale}"
    entries |= {"grid": f"{grid[0]}x{grid[1]}", "effort": effort, "seed": seed}
    if mean is not None:
        entries["mean"] = mean
    return Fingerprint(model, entries | {f"value of {name}": value for name, value in model.parameters.items()})


def _equations(model: Model) -> object:
    """Equal for models that differ only in values, titles, comments and the layout of the equations."""
    graph = system_of(model).graph
    rest = {key: value for key, value in fields_of(model).items() if key not in (*_REMARKS, *_COMPARED_APART)}
    return model.states, tuple(model.parameters), graph.nodes, graph.outputs, rest


@dataclass(frozen=True)
class Method:
    """What computes tiles: a version of Lemmus, and a digest of its code and settings."""

    version: str
    digest: str


def present_method(settings: Mapping[str, object]) -> Method:
    return Method(__version__, _digest([__version__, code_digest(), dict(settings)]))


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
