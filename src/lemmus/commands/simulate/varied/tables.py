"""A simulation over a range as tables."""

import numpy as np

from lemmus.commands.simulate.result import SimulationRange
from lemmus.commands.simulate.tables import quantile_columns
from lemmus.present.tables import DataTable, Named, RowBlock

_BY_VALUE = (
    "risk",
    "risk_error",
    "risk_upper",
    "log_growth_rate",
    "log_growth_rate_error",
    "lyapunov",
    "lyapunov_error",
)


def tables(result: SimulationRange) -> dict[str, DataTable]:
    name = Named("parameter_", result.parameter)
    known = [field for field in _BY_VALUE if getattr(result, field) is not None]
    columns = [result.values, *(getattr(result, field) for field in known), result.quantiles, result.quantiles_error]
    bins = (
        RowBlock([value], np.column_stack([result.edges[:-1], result.edges[1:], shares])[shares > 0])
        for value, shares in zip(result.values.tolist(), result.density, strict=True)
    )
    return {
        "values.csv": DataTable([name, *known, *quantile_columns(result.levels)], np.column_stack(columns).tolist()),
        "distribution.csv": DataTable([name, "from", "to", "share"], bins),
    }
