"""Equilibria and cycles as tables."""

import numpy as np

from lemmus.commands.equilibria.result import Equilibria
from lemmus.present.tables import DataTable, state_columns


def tables(result: Equilibria) -> dict[str, DataTable]:
    states = state_columns(result.model.states)
    numbered = list(enumerate(result.equilibria))
    return {
        "equilibria.csv": DataTable(
            ["equilibrium", "period", "point", "stable", "spectral_radius", "absent", "note", *states],
            (
                [i, e.period, k, e.stable, np.abs(e.multipliers).max(initial=0), e.absent, e.note, *point]
                for i, e in numbered
                for k, point in enumerate(e.points)
            ),
        ),
        "multipliers.csv": DataTable(
            ["equilibrium", "real", "imaginary", "modulus"],
            ([i, m.real, m.imag, abs(m)] for i, e in numbered for m in e.multipliers),
        ),
        "jury.csv": DataTable(
            ["equilibrium", "condition", "value", "holds"],
            ([i, c.name, c.value, c.holds] for i, e in numbered for c in e.jury),
        ),
    }
