"""The attractors of an analysis, season by season."""

from dataclasses import replace

from lemmus.commands.analyze.result import Analysis
from lemmus.model.model import system_of
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.measures.seasonal import all_year, with_seasons


def with_seasonal_regimes(result: Analysis) -> Analysis:
    """Each regime's attractors with their `by_season`, at the value of the parameter at which each was found."""
    model = result.model
    if not model.seasons:
        return result
    system = system_of(model)
    index = system.parameters.index(result.parameter)

    def seasonal(attractor: Attractor) -> Attractor:
        value = attractor.found_at
        return attractor if value is None else with_seasons(model, attractor, system.values_with(index, value))

    regimes, invadable = (
        tuple(replace(r, attractors=tuple(map(seasonal, r.attractors))) for r in found)
        for found in (result.regimes, result.invadable)
    )
    return all_year(replace(result, regimes=regimes, invadable=invadable), model, {result.parameter: result.range})
