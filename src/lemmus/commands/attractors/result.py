"""The result of `attractors`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from lemmus.arrays import Floats, Integers
from lemmus.commands.base import ModelResult
from lemmus.records import Record
from lemmus.simulation.attractor import Attractor


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Basins(Record):
    """Where the starts on a grid end up. `states` names its axes, and `fixed` gives the values of the other states.

    `labels[i, j]` is the position in `attractors` reached from (`x[j]`, `y[i]`), or -1 if that start did not settle.
    A model with one state has one name, one row, and no `y`.
    """

    _axes: ClassVar = {"x": "columns", "y": "rows", "labels": "rows columns"}

    states: tuple[str, ...]
    fixed: Mapping[str, float]
    x: Floats
    y: Floats | None
    labels: Integers


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Attractors(ModelResult, command="attractors", subject="Coexisting attractors"):
    """The outcomes that coexist at the model's parameter values.

    Attributes
    ----------
    attractors : tuple of Attractor
        The largest share first. Shares are of starts spread uniformly over `box`.
    invadable : tuple of Attractor
        The attractors of incomplete communities that the missing states would invade when rare.
    box : mapping
        The range of each state's starts.
    basins : object or None
        The map of basins: `labels[i, j]` is the position in `attractors` reached from (`x[j]`, `y[i]`), or -1.
    """

    _bulk = ("basins",)

    attractors: tuple[Attractor, ...]
    invadable: tuple[Attractor, ...]
    box: Mapping[str, tuple[float, float]]
    basins: Basins | None

    def __repr__(self) -> str:
        return self._repr(f"found: {len(self.attractors)}, invadable: {len(self.invadable)}")
