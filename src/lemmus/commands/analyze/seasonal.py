"""The attractors of an analysis, season by season."""

from dataclasses import replace

import numpy as np

from lemmus.commands.analyze.result import Analysis
from lemmus.model.evaluate import evaluate
from lemmus.model.model import system_of
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.seasonal import all_year, with_seasons
from lemmus.sweep.records import Regime

# At its own parameter value, an attractor's first point leads to its second to within this share of its size.
OWN_VALUE_RESIDUAL = 1e-8


def with_seasonal_regimes(result: Analysis) -> Analysis:
    """Each regime's attractors with their `by_season`, at the value of the parameter at which each was found."""
    model = result.model
    if not model.seasons:
        return result
    system = system_of(model)
    middles = [(regime.start + regime.end) / 2 for regime in result.regimes]
    values = np.array([*middles, *(sample.value for sample in result.samples)])
    rows = system.values_with(system.parameters.index(result.parameter), values)

    def seasonal(attractor: Attractor, regime: Regime) -> Attractor:
        if (points := attractor.points) is None or not len(points):
            return attractor
        images = evaluate(system.graph, points[0], rows.T).T
        residuals = np.nan_to_num(np.abs(images - points[1 % len(points)]).max(axis=1), nan=np.inf)
        fitting = np.flatnonzero(residuals <= OWN_VALUE_RESIDUAL * np.abs(points).max())
        if not len(fitting):
            return attractor
        nearest = fitting[np.abs(values[fitting] - (regime.start + regime.end) / 2).argmin()]
        return with_seasons(model, attractor, rows[nearest])

    regimes, invadable = (
        tuple(replace(r, attractors=tuple(seasonal(a, r) for a in r.attractors)) for r in found)
        for found in (result.regimes, result.invadable)
    )
    return all_year(replace(result, regimes=regimes, invadable=invadable), model, {result.parameter: result.range})
