"""The result of `formulas`."""

from collections.abc import Mapping
from dataclasses import dataclass

from lemmus.commands.base import ModelResult
from lemmus.exact.formulas.records import EquilibriumFormulas, Formula, ImplicitThreshold, Threshold


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Formulas(ModelResult, command="formulas", figure=False):
    """A model's algebra, with its thresholds solved for `parameter`. Everything in it passed a numerical check.

    `densities` defines the sums of states that the formulas name, and `variable` is that of the characteristic
    polynomials. `net_reproductive_rates` has R0 by population. `notes` says what was assumed or chosen.
    """

    parameter: str | None
    variable: str
    densities: Mapping[str, Formula]
    net_reproductive_rates: Mapping[str, Formula]
    equilibria: tuple[EquilibriumFormulas, ...]
    thresholds: tuple[Threshold, ...]
    implicit_thresholds: tuple[ImplicitThreshold, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return self._repr(f"equilibria: {len(self.equilibria)}, thresholds: {len(self.thresholds)}")
