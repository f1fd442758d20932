"""A simulation as tables."""

from collections.abc import Iterator

import numpy as np

from lemmus.commands.simulate.result import Simulation
from lemmus.commands.simulate.text import attractor_labels
from lemmus.present.tables import DataTable, state_columns

_RATES = (
    "log_growth_rate",
    "mean_matrix_log_growth_rate",
    "small_noise_log_growth_rate",
    "lyapunov",
    "skeleton_lyapunov",
    "median_time",
)


def quantile_columns(levels: tuple[float, ...]) -> list[str]:
    return [f"q{100 * level:02g}{ending}" for ending in ("", "_error") for level in levels]


def tables(result: Simulation) -> dict[str, DataTable]:
    files = {}
    if result.risk is not None:
        columns = np.column_stack([result.risk, np.asarray(result.risk_error), np.asarray(result.risk_upper)])
        rows = ([step, *row] for step, row in enumerate(columns.tolist()))
        files["risk.csv"] = DataTable(["step", "risk", "risk_error", "risk_upper"], rows)
    header = ["population", "step", *quantile_columns(result.levels), "mean", "mean_error"]
    files["quantiles.csv"] = DataTable(header, _quantile_rows(result))
    states = [f"true_{state}" if state in result.observed else state for state in result.states]
    files["runs.csv"] = DataTable(["run", "time", *state_columns([*states, *result.observed])], _census_rows(result))
    rates = [[name, getattr(result, name), getattr(result, f"{name}_error")] for name in _RATES]
    files["rates.csv"] = DataTable(["name", "value", "error"], [row for row in rates if row[1] is not None])
    if result.elasticities is not None:
        files["elasticities.csv"] = DataTable(["from", "to", "elasticity", "error"], elasticity_rows(result))
    if result.invasions:
        invasions = [[i.absent, i.invader, i.exponent, i.exponent_error] for i in result.invasions]
        files["invasions.csv"] = DataTable(["absent", "invader", "exponent", "exponent_error"], invasions)
    if found := result.switching:
        shares = zip(attractor_labels(result), found.shares.tolist(), found.shares_error.tolist(), strict=True)
        files["attractors.csv"] = DataTable(["attractor", "share", "share_error"], shares)
    return files


def _quantile_rows(result: Simulation) -> Iterator[list[object]]:
    for c in result.populations:
        columns = np.column_stack([c.quantiles, c.quantiles_error, c.mean, c.mean_error])
        yield from ([c.name, step, *row] for step, row in enumerate(columns.tolist()))


def _census_rows(result: Simulation) -> Iterator[list[object]]:
    """Counts are written as whole numbers."""
    paths = result.paths if result.counts is None else np.concatenate([result.paths, result.counts], axis=2)
    whole = ((paths == np.floor(paths)) & (np.abs(paths) < 2**53)).all(axis=(0, 1)).tolist()
    for run, path in enumerate(paths.tolist(), 1):
        for time, row in enumerate(path):
            yield [run, time, *(int(value) if count else value for value, count in zip(row, whole, strict=True))]


def elasticity_rows(result: Simulation) -> list[tuple[str, str, float, float]]:
    values, errors = np.asarray(result.elasticities), np.asarray(result.elasticities_error)
    return [
        (result.states[j], result.states[i], float(values[i, j]), float(errors[i, j])) for j, i in np.argwhere(values.T)
    ]
