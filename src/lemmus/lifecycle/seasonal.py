"""A year of seasonal matrices: their product, and what each season's rates do to its growth rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from lemmus.arrays import Floats, frozen
from lemmus.errors import InputError
from lemmus.lifecycle.projection import Projection
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.records import Record
from lemmus.tables.cells import MAX_RATE


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeasonStatistics(Record):
    """One season of a year. A quantity is None where the year's is undefined.

    `stable_structure` and `reproductive_value` are those just before the season acts, and the total of such a
    population changes by the factor `growth` within it. `sensitivities` and `elasticities` are those of the yearly
    growth rate to the entries of this season's `matrix`. The elasticities sum to 1 in each season.
    """

    _axes: ClassVar = {
        **dict.fromkeys(("stable_structure", "reproductive_value"), "n"),
        **dict.fromkeys(("matrix", "sensitivities", "elasticities"), "n n"),
    }

    name: str
    matrix: Floats
    growth: float | None = None
    stable_structure: Floats | None = None
    reproductive_value: Floats | None = None
    sensitivities: Floats | None = None
    elasticities: Floats | None = None


@np.errstate(all="ignore")
def yearly_projection(seasons: Sequence[Projection]) -> Projection:
    """The product, in which the first season acts first. Survival is that of those who were there at the start.

    A season's split is never guessed, since a season without births looks like any other.
    """
    size = len(seasons[0].stages)
    product, survival, fecundity = np.eye(size), np.eye(size), np.zeros((size, size))
    for season in seasons:
        product = season.matrix @ product
        if season.survival is not None and season.fecundity is not None:
            survival, fecundity = season.survival @ survival, season.matrix @ fecundity + season.fecundity @ survival
    if not (product <= MAX_RATE).all():
        raise InputError(f"the yearly matrix has rates above {MAX_RATE:g}. Check their units.", argument="seasons")
    notes = tuple(dict.fromkeys(note for season in seasons for note in season.reader_notes))
    year = Projection(frozen(product), seasons[0].stages, reader_notes=notes)
    if all(season.fecundity is not None for season in seasons):
        notes = tuple(dict.fromkeys(note for season in seasons for note in season.split_notes))
        return replace(year, survival=frozen(survival), fecundity=frozen(fecundity), split_notes=notes)
    return replace(
        year,
        reason="The matrices do not say which entries of each season are offspring.",
        remedy="Use --reproduction if those are in the same places in every season, or give each file its two parts.",
    )


@np.errstate(all="ignore")
def season_statistics(
    names: Sequence[str], matrices: Sequence[Floats], year: VitalStatistics
) -> tuple[SeasonStatistics, ...]:
    """The year's right eigenvector is carried forwards through the seasons, and its left one backwards."""
    seasons = [SeasonStatistics(name=name, matrix=matrix) for name, matrix in zip(names, matrices, strict=True)]
    if year.stable_structure is None or not year.growth_rate:
        return tuple(seasons)
    structures, growths = [year.stable_structure], []
    for k, matrix in enumerate(matrices):
        after = matrix @ structures[k]
        growths.append(float(after.sum()))
        structures.append(frozen(after / growths[k]))
        seasons[k] = replace(seasons[k], stable_structure=structures[k], growth=growths[k])
    if (value := year.reproductive_value) is None:
        return tuple(seasons)
    for k in reversed(range(len(matrices))):
        relative = np.outer(value, structures[k]) / growths[k]
        value = frozen(value @ matrices[k] / growths[k])
        seasons[k] = replace(
            seasons[k],
            reproductive_value=value,
            sensitivities=frozen(year.growth_rate * relative),
            elasticities=frozen(matrices[k] * relative),
        )
    return tuple(seasons)
