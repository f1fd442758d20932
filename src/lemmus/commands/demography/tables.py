"""The demography of a matrix or a model as tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lemmus.commands.demography.result import Demography, StableState
from lemmus.commands.demography.season_parts import season_tables
from lemmus.commands.demography.vital_text import SUMMARY_COLUMNS, explanations, summary_cells
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.present.tables import DataTable, state_columns


def tables(result: Demography) -> dict[str, DataTable]:
    keys, matrices = ["equilibrium", "population"], list(_matrices(result))
    if result.model is None:
        keys, matrices = [], [([], result)]
    by_stage = ["stable_structure", "reproductive_value", "life_expectancy"]
    by_entry = ["matrix", "survival", "fecundity", "sensitivities", "elasticities"]
    files = {
        "demography.csv": DataTable(
            [*keys, *SUMMARY_COLUMNS, "notes"],
            ([*key, *summary_cells(vitals), explanations(vitals)] for key, vitals in matrices),
        ),
        "stages.csv": DataTable(
            [*keys, "stage", *by_stage],
            (
                [*key, name, *_entries(vitals, by_stage, i)]
                for key, vitals in matrices
                for i, name in enumerate(vitals.stages)
            ),
        ),
        "transitions.csv": DataTable(
            [*keys, "from", "to", "rate", "survival", "fecundity", "sensitivity", "elasticity"],
            (
                [*key, vitals.stages[j], vitals.stages[i], *_entries(vitals, by_entry, (i, j))]
                for key, vitals in matrices
                if vitals.matrix is not None
                for j, i in np.argwhere(vitals.matrix.T)
            ),
        ),
        "projection.csv": DataTable(
            ["step", *state_columns(result.states)], ([k, *row] for k, row in enumerate(result.projection.tolist()))
        ),
    }
    if result.model is not None:
        numbered = list(enumerate(result.equilibria))
        files["equilibria.csv"] = DataTable(
            ["equilibrium", "period", "point", "return_time", *state_columns(result.states)],
            ([k, e.period, i, e.return_time, *point] for k, e in numbered for i, point in enumerate(e.points)),
        )
        files["equilibrium-elasticities.csv"] = DataTable(
            ["equilibrium", "parameter", "kind", "of", "elasticity"],
            ([k, *row] for k, e in numbered for row in _responses(result, e)),
        )
    return files | (season_tables(result) if result.seasons else {})


def _matrices(result: Demography) -> Iterator[tuple[list[object], VitalStatistics]]:
    """Each matrix with the cells that say which it is: the equilibrium's row, blank at low density, and whose."""
    for vitals in result.populations:
        yield [None, vitals.population], vitals
    for k, state in enumerate(result.equilibria):
        for vitals in state.populations:
            yield [k, vitals.population], vitals


def _responses(result: Demography, state: StableState) -> Iterator[list[object]]:
    for parameter, values in state.state_elasticities.items():
        yield from ([parameter, "total", name, of[parameter]] for name, of in state.total_elasticities.items())
        yield from ([parameter, "state", name, value] for name, value in zip(result.states, values, strict=True))


def _entries(vitals: VitalStatistics, quantities: list[str], index: Any) -> list[object]:
    return [None if (values := getattr(vitals, name)) is None else values[index] for name in quantities]
