"""Each population's net reproductive rate R0, with reproduction told from survival as `demography` tells it."""

from dataclasses import replace

import numpy as np

from lemmus.child import ChildProcess
from lemmus.exact.formulas.checks import SEARCHED, Checks, require, valued
from lemmus.exact.formulas.records import Formula
from lemmus.exact.formulas.samples import AGREEMENT, Unchecked
from lemmus.lifecycle.species import Species
from lemmus.lifecycle.vitals import VitalStatistics


def reproductive_rate(worker: ChildProcess, checks: Checks, species: Species) -> tuple[Formula, tuple[str, ...]]:
    """R0 when the population is rare, and what was assumed about which terms are reproduction."""
    rare = species.typical.copy()
    rare[species.members] = 0
    here = species.statistics(rare, advise=False)
    if species.rates is not None and species.rates.table.later_seasons:
        raise Unchecked("is not derived for vital rates that change with the season; 'demography' gives its value")
    births = _births(species, here)
    if not births:
        raise Unchecked("is not defined, since the equations do not show which terms are reproduction")
    derived = worker.call("reproductive_rate", checks.model, species.members.tolist(), births)
    if derived is None:
        raise Unchecked("has no closed form that could be found, since there are more than two kinds of newborn")
    formula, with_others = derived
    rows = checks.rows[:SEARCHED]
    states = with_others * rare * checks.rng.uniform(0.5, 2, (len(rows), len(rare)))
    expected = np.full(len(rows), np.nan)
    for k, row in enumerate(rows):
        rates = species.rates and replace(species.rates, values=row)
        there = replace(species, system=replace(species.system, values=row), rates=rates).statistics(states[k])
        # The split of a plain map is a guess from its numbers, which other parameters can change.
        if there.net_reproductive_rate is not None and _births(species, there) == births:
            expected[k] = there.net_reproductive_rate
    given = checks.values([formula], rows, states)
    require(np.abs(given.values[:, 0] - expected) <= AGREEMENT * expected, given.steady() & np.isfinite(expected))
    return valued(formula, None if with_others else given.values[0, 0]), () if species.rates else here.assumptions


def _births(species: Species, statistics: VitalStatistics) -> dict[tuple[int, int], str]:
    """The entries that hold reproduction, as `steps.reproductive_rate` takes them."""
    if species.rates is not None:
        return {(entry.row, entry.column): str(entry.rate) for entry in species.rates.table.fecundity}
    if statistics.fecundity is None or statistics.survival is None:
        return {}
    return {(i, j): "?" if statistics.survival[i, j] else "" for i, j in np.argwhere(statistics.fecundity).tolist()}
