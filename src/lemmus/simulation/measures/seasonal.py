"""What an attractor, or any series of years, does within the year."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, TypeVar, cast

import numpy as np

from lemmus.arrays import Floats, frozen
from lemmus.model.clock import clocks_of
from lemmus.model.evaluate import evaluate
from lemmus.model.model import Model, season_starts_of, system_of
from lemmus.model.transformations.totals import SHARES
from lemmus.records import Record
from lemmus.simulation.attractor import PERIODIC, Attractor

# The years of an attractor without a period that are given season by season. All of its points would fill the JSON.
SEASONAL_YEARS = 64
# Random states, and the powers of ten to each side of 1 that they span, that show which states every year ends without.
PRESENCE_PROBES = 64
PRESENCE_DECADES = 12.0

_Found = TypeVar("_Found", bound=Record)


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
    """The attractor with its `by_season`, if the model has seasons. A clock in their place is named in any reason."""
    points = attractor.points
    if attractor.type in ("divergent", "unresolved") and attractor.reason and (clocks := clocks_of(model)):
        remedy = f"{clocks[0]} is only a clock, so give the seasons under [periodic] in its place"
        return replace(attractor, reason=f"{attractor.reason.rstrip('.')}; {remedy}")
    if not model.seasons or points is None or attractor.type in ("divergent", "unresolved"):
        return attractor
    years = points if attractor.type in PERIODIC else points[:SEASONAL_YEARS]
    return replace(attractor, by_season=frozen(by_season(model, years, values)))


class Presence:
    """Tells states that have died out from those that are only out of season at the census, as an annual plant is.

    `rows` are values of the parameters at which the model is studied.
    """

    def __init__(self, model: Model, rows: Floats) -> None:
        system = system_of(model)
        self._model, self._known = model, dict[tuple[str, ...], tuple[str, ...]]()
        rng = np.random.default_rng(0)
        self._values = np.repeat(rows, PRESENCE_PROBES, axis=0).T
        sizes = 10.0 ** rng.uniform(-PRESENCE_DECADES, PRESENCE_DECADES, (self._values.shape[1], system.size))
        self._probes = system.domain.scattered(sizes, rng)
        self._empty = (evaluate(system.graph, self._probes.T, self._values) == 0).all(axis=1)

    def absent(self, states: tuple[str, ...]) -> tuple[str, ...]:
        """Of the states that are 0 at the census, those that are 0 all year."""
        if states not in self._known:
            model = self._model
            probes = np.where(np.isin(model.states, states), 0.0, self._probes)
            seasonal = self._empty & (np.abs(by_season(model, probes, self._values)) > 0).any(axis=(0, 1))
            self._known[states] = tuple(state for state in states if not seasonal[model.states.index(state)])
        return self._known[states]

    def corrected(self, record: _Found) -> _Found:
        """A result or record, in all of whose parts `absent` has only the states that are 0 all year."""
        return cast(_Found, self._corrected(record)) if self._empty.any() else record

    def _corrected(self, item: Any) -> Any:
        if type(item) is tuple:
            return tuple(map(self._corrected, item))
        if not isinstance(item, Record):
            return item
        own = {field.name: getattr(item, field.name) for field in fields(item)}
        changed = {name: self._corrected(value) for name, value in own.items() if isinstance(value, tuple | Record)}
        if own.get("absent"):
            changed["absent"] = self.absent(own["absent"])
            if isinstance(item, Attractor) and not changed["absent"]:
                changed |= {"invasion_exponent": None, "invasion_error": None}
        return replace(item, **changed)


def all_year(result: _Found, model: Model, ranges: Mapping[str, tuple[float, float]] | None = None) -> _Found:
    """The result, in which no state is called absent that is only out of season. Parameters vary over the `ranges`."""
    if not model.seasons:
        return result
    rows = np.tile(np.array([*model.parameters.values()]), (len(SHARES), 1))
    for name, (low, high) in (ranges or {}).items():
        rows[:, list(model.parameters).index(name)] = low + (high - low) * np.array(SHARES)
    return Presence(model, rows).corrected(result)
