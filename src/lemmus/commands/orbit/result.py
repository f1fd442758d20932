"""The result of `orbit`."""

from dataclasses import dataclass

from lemmus.arrays import Floats
from lemmus.commands.base import ModelResult
from lemmus.simulation.attractor import Attractor


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Orbit(ModelResult):
    """The fate of one start. `series` has a row for the start and for each of the first steps."""

    attractor: Attractor
    series: Floats

    def __repr__(self) -> str:
        period = f" of period {self.attractor.period}" if self.attractor.type == "cycle" else ""
        return self._repr(f"attractor: {self.attractor.type}{period}")
