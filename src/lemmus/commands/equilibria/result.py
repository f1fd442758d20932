"""The result of `equilibria`."""

from dataclasses import dataclass

from lemmus.bifurcation.records import Equilibrium
from lemmus.commands.base import ModelResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Equilibria(ModelResult, command="equilibria", subject="Equilibria and cycles"):
    """The `equilibria` of a model, or its cycles of one period, smallest first."""

    equilibria: tuple[Equilibrium, ...]

    def __repr__(self) -> str:
        return self._repr(f"found: {len(self.equilibria)}, stable: {sum(bool(e.stable) for e in self.equilibria)}")
