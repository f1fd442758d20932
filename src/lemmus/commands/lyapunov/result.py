"""The result of `lyapunov`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from lemmus.arrays import Floats
from lemmus.commands.base import ModelResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Exponents(ModelResult, command="lyapunov", subject="Lyapunov exponents"):
    """Lyapunov exponents per step, in natural logarithms.

    Attributes
    ----------
    parameter, values
        The parameter that was varied, if any, and its values.
    exponents, errors : ndarray
        A row for each value, with the largest exponent first. NaN marks an orbit that diverged.
    """

    _axes: ClassVar = {"values": "k", "exponents": "n count", "errors": "n count"}

    parameter: str | None
    values: Floats
    exponents: Floats
    errors: Floats

    @property
    def _varied(self) -> Mapping[str, tuple[float, float]]:
        return {self.parameter: (float(self.values.min()), float(self.values.max()))} if self.parameter else {}

    def __repr__(self) -> str:
        varied = f"{self.parameter} varied, " if self.parameter else ""
        return self._repr(f"{varied}shape: {self.exponents.shape}")
