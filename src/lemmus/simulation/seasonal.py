"""What an attractor, or any series of years, does within the year."""

from dataclasses import replace

import numpy as np

from lemmus.arrays import Floats, frozen
from lemmus.model.evaluate import evaluate
from lemmus.model.model import Model, season_starts_of
from lemmus.simulation.attractor import PERIODIC, Attractor

# The years of an attractor without a period that are given season by season. All of its points would fill the JSON.
SEASONAL_YEARS = 64


def by_season(model: Model, years: Floats, values: Floats | None = None) -> Floats:
    """By year, season and state: the state just before that season acts. Without seasons, a step is the only one."""
    starts = season_starts_of(model)
    if starts is None:
        return years[:, None]
    found = evaluate(starts, years.T, model.parameters.values() if values is None else values)
    return found.T.reshape(len(years), len(model.seasons), len(model.states))


def through_seasons(model: Model, years: Floats) -> tuple[Floats, Floats]:
    """The times and the states of every season, from the first of some consecutive years to the start of the last."""
    count = len(model.seasons) or 1
    states = by_season(model, years).reshape(-1, years.shape[1])[: max(0, (len(years) - 1) * count + 1)]
    return np.arange(len(states)) / count, states


def with_seasons(model: Model, attractor: Attractor, values: Floats | None = None) -> Attractor:
    """The attractor with its `by_season`, if the model has seasons."""
    points = attractor.points
    if not model.seasons or points is None or attractor.type in ("divergent", "unresolved"):
        return attractor
    years = points if attractor.type in PERIODIC else points[:SEASONAL_YEARS]
    return replace(attractor, by_season=frozen(by_season(model, years, values)))
