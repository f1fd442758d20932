"""A fit as tables, and the fitted model as a file."""

from collections.abc import Iterator

import numpy as np

from lemmus.commands.fit.result import Fit
from lemmus.model.writing import model_file
from lemmus.present.tables import DataTable

_BY_COUNT = ("observed", "predicted", "residual", "simulated_q05", "simulated_q50", "simulated_q95")


def tables(result: Fit) -> dict[str, DataTable | bytes]:
    files: dict[str, DataTable | bytes] = {}
    if estimates := result.estimates.items():
        rows = ([name, own.value, *(own.interval or (None, None)), own.determined] for name, own in estimates)
        files["estimates.csv"] = DataTable(["parameter", "estimate", "low", "high", "determined"], rows)
        profiles = ([name, *row] for name, own in estimates for row in own.profile.tolist())
        files["profiles.csv"] = DataTable(["parameter", "value", "log_likelihood"], profiles)
    files["counts.csv"] = DataTable(["replicate", "time", "step", "name", *_BY_COUNT], _count_rows(result))
    lags = (
        [column.name, lag, *pair]
        for column in result.columns
        for lag, pair in enumerate(zip(column.autocorrelation.tolist(), column.pairs.tolist(), strict=True), 1)
    )
    files["autocorrelation.csv"] = DataTable(["name", "lag", "autocorrelation", "pairs"], lags)
    if result.regimes:
        shares = ([own.type, own.period, own.absent, own.share, own.share_error] for own in result.regimes)
        files["regimes.csv"] = DataTable(["type", "period", "absent", "share", "share_error"], shares)
    models = (
        [m.name, len(m.estimates), m.log_likelihood, m.log_likelihood_error, m.aic, m.weight] for m in result.models
    )
    files["models.csv"] = DataTable(
        ["model", "free", "log_likelihood", "log_likelihood_error", "aic", "weight"], models
    )
    return files | {"fitted.toml": model_file(result.model).encode()}


def _count_rows(result: Fit) -> Iterator[list[object]]:
    keys = list(
        zip((result.labels[k] for k in result.series), result.times.tolist(), result.steps.tolist(), strict=True)
    )
    for column in result.columns:
        numbers = np.column_stack([column.observed, column.predicted, column.residuals, column.simulated])
        yield from ([*key, column.name, *row] for key, row in zip(keys, numbers.tolist(), strict=True))
