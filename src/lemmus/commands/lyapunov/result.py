"""The result of `lyapunov`."""

from dataclasses import dataclass

from lemmus.arrays import Floats
from lemmus.commands.base import ModelResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Exponents(ModelResult):
    """Lyapunov exponents, largest first, with a row for each of `values`. NaN marks an orbit that diverged."""

    parameter: str | None
    values: Floats
    exponents: Floats
    errors: Floats

    def __repr__(self) -> str:
        varied = f"{self.parameter} varied, " if self.parameter else ""
        return self._repr(f"{varied}shape: {self.exponents.shape}")
