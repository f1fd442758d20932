"""The result of `orbit`."""

from dataclasses import dataclass
from typing import ClassVar

from lemmus.arrays import Floats
from lemmus.commands.base import ModelResult
from lemmus.simulation.attractor import Attractor


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Orbit(ModelResult, command="orbit", subject="The fate of one start"):
    """The fate of one start.

    Attributes
    ----------
    attractor : Attractor
        Where it ends up.
    series : ndarray
        A row of the states for the start, and for each of the first steps.
    """

    _bulk = ("series",)
    _axes: ClassVar = {"series": "n states"}

    attractor: Attractor
    series: Floats

    def __repr__(self) -> str:
        period = f" of period {self.attractor.period}" if self.attractor.type == "cycle" else ""
        return self._repr(f"attractor: {self.attractor.type}{period}")
