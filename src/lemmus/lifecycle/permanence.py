"""Whether every population stays bounded and away from extinction, from every start that holds them all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lemmus.arrays import Floats
from lemmus.bifurcation.shooting import following, linearize, monodromy
from lemmus.engine.floats import TINY
from lemmus.lifecycle.species import Species
from lemmus.model.names import listed, spoken
from lemmus.records import Record
from lemmus.simulation.attractor import APERIODIC, Attractor
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.tolerances import SIGNIFICANT

# A growth rate when rare that is this close to 1 decides nothing, given the error of the residents' state.
UNDECIDED_GROWTH = 1e-8
# With more populations, each can invade and yet all be lost in turn, along a cycle of replacements.
MOST_DECIDED = 2
# A cycle is argued from only if each point maps to the next within this share: far above the error of a polished one.
CLOSED = 1e-7
# Multiples of a typical state, and the steps for which they are followed, to see whether far larger starts return.
CROWDS = 10.0 ** np.arange(1, 7)
CROWD_STEPS = 256


@dataclass(frozen=True, kw_only=True, repr=False)
class Permanence(Record):
    """`permanent` is None where it is unresolved. `basis` is "shown" or "numerical evidence", or None with it.

    `shown` lists what follows from the eigenvalues at an equilibrium or cycle, and `evidence` what was only seen in
    simulations or searches. Boundedness is never shown, so neither is permanence; its absence can be.
    """

    permanent: bool | None
    basis: str | None
    shown: tuple[str, ...]
    evidence: tuple[str, ...]


def permanence(
    species: Sequence[Species],
    cycles: Sequence[Floats],
    attractors: Sequence[Attractor],
    invadable: Sequence[Attractor],
    starts: int,
) -> Permanence:
    """`cycles` are the equilibria and cycles that were found, stable or not; the attractors are those of a census."""
    if not (domain := species[0].system.domain).counted.any():
        states = 'domain = "real"' if domain.signed else "frequencies and traits"
        return Permanence(permanent=None, basis=None, shown=(), evidence=(f"It has no meaning for {states}.",))
    invasions = [found for points in cycles if (found := _invasion(species, points))]
    excluded = [text for rate, text in invasions if rate < 1 - UNDECIDED_GROWTH]
    if excluded:
        return Permanence(permanent=False, basis="shown", shown=tuple(dict.fromkeys(excluded)), evidence=())
    shown = tuple(dict.fromkeys(text for rate, text in invasions if rate > 1 + UNDECIDED_GROWTH))
    if failures := [text for attractor in attractors if (text := _failure(species, attractor))]:
        return Permanence(
            permanent=False, basis="numerical evidence", shown=shown, evidence=(*dict.fromkeys(failures),)
        )

    doubts = [text for rate, text in invasions if not rate > 1 + UNDECIDED_GROWTH]
    doubts += [f"Some fates are unresolved: {a.reason}." for a in attractors if a.type == "unresolved"]
    if len(species) > MOST_DECIDED:
        doubts.append("With three or more populations, cycles in which they replace each other were not ruled out.")
    evidence = [
        f"On an irregular attractor of the others, {listed(a.absent)} {'grows' if len(a.absent) == 1 else 'grow'} "
        f"when rare by a factor of about {np.exp(a.invasion_exponent or 0):.3g} a step."
        for a in invadable
        if a.type in APERIODIC
    ]
    if not doubts:
        evidence.append(f"The orbits of {starts:,} starts stayed bounded, and none lost a population.")
        if not _crowds_return(species[0]):
            evidence.append("Far larger starts diverge or turn negative, so this holds only on the model's own scale.")
        if len(species) > 1:
            evidence.append("No equilibrium, short cycle or attractor was found that keeps a missing population out.")
    if any(a.points is not None and not a.points.all() for a in attractors):
        evidence.append("Single classes can still be empty: the verdict is on the totals.")
    return Permanence(
        permanent=None if doubts else True,
        basis=None if doubts else "numerical evidence",
        shown=shown,
        evidence=(*dict.fromkeys(doubts), *evidence),
    )


@np.errstate(all="ignore")
def _invasion(species: Sequence[Species], points: Floats) -> tuple[float, str] | None:
    """The fastest growth per step of the populations that are missing from a cycle, and a sentence on it."""
    missing = [population for population in species if not points[:, population.members].any()]
    if not missing:
        return None
    system = species[0].system
    local = linearize(system, points, system.values)
    jacobians, size = local.jacobians, np.abs(points).max(axis=0)
    gaps = np.abs(local.images - following(points))
    if 0 < size.max() < TINY or (gaps > CLOSED * np.where(size > 0, size, size.max()) + TINY).any():
        return None
    rates = []
    for invader in missing:
        # Where the rates depend on proportions, rare populations act on each other however rare they are.
        rare = np.concatenate([other.members for other in missing]) if local.directed else invader.members
        product = monodromy(jacobians[:, rare][:, :, rare])
        radius = np.abs(np.linalg.eigvals(product)).max() if np.isfinite(product).all() else np.nan
        rates.append(float(radius ** (1 / len(points))))
    fastest = int(np.argmax(rates))
    rate, name = rates[fastest], spoken(missing[fastest].name)
    residents = listed([population.name for population in species if population not in missing])
    what = "an equilibrium" if len(points) == 1 else f"a {len(points)}-cycle"
    place = f"At {what} of {residents} alone" if residents else "At low density"
    if rate > 1 + UNDECIDED_GROWTH:
        effect = f"{name} can invade" if residents else "extinction is unstable"
    elif rate < 1 - UNDECIDED_GROWTH:
        effect = "some starts near it end there" if residents else "small populations die out"
    else:
        return rate, f"{place}, the slopes of the map do not decide whether {name} grows when rare."
    return rate, f"{place}, {name} changes by a factor of {rate:.6g} a step, so {effect}."


def _crowds_return(population: Species) -> bool:
    system = population.system
    crowds = system.domain.clip(
        np.where(system.domain.counted, np.outer(CROWDS, population.typical), population.typical)
    )
    return not Ensemble.of(system, crowds, system.values, 1).advanced(CROWD_STEPS)[1].any()


def _failure(species: Sequence[Species], attractor: Attractor) -> str | None:
    if attractor.type == "divergent":
        return f"Some orbits do not stay bounded within the domain: {attractor.reason or 'they diverge'}."
    if attractor.type == "heteroclinic":
        return "Some orbits approach a cycle of replacements, on which each population in turn is ever rarer."
    lost = [population.name for population in species if set(population.stages) <= set(attractor.absent)]
    if not lost or attractor.type == "unresolved":
        return None
    if (attractor.invasion_exponent or 0) > SIGNIFICANT * (attractor.invasion_error or 0):
        return f"Some orbits lose {listed(lost)} outright, although it would grow when rare."
    return f"Some orbits lose {listed(lost)}."
