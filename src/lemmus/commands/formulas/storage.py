"""The check of reopened formulas."""

from lemmus.commands.formulas.result import Formulas
from lemmus.present.files.decode import among


def check(result: Formulas) -> None:
    among([t.equilibrium for t in result.thresholds], range(len(result.equilibria)), "thresholds.equilibrium")
