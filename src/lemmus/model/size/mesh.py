"""Whether an integral projection model's limits are wide enough, and its classes narrow enough."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.size.kernels import SizeCycle
from lemmus.records import Record

# Evicting this share of the survivors or offspring changes a growth rate in about its third digit.
MATTERING_EVICTION = 0.005
# A growth rate or R0 that doubling the classes changes by this share is not right to three digits.
MATTERING_CHANGE = 1e-3
# For its dominant eigenvalue, a kernel is applied so many times and then squared, in up to so many rounds.
PRODUCTS_A_ROUND, SQUARINGS = 64, 20
# It stops earlier once the structure changes by less than this.
SETTLED_STRUCTURE = 1e-12


@dataclass(frozen=True, kw_only=True, repr=False)
class Evicted(Record):
    """The shares of the `survivors` and of the `offspring` whose next size lies outside the limits."""

    survivors: float
    offspring: float


@dataclass(frozen=True, kw_only=True, repr=False)
class MeshCheck(Record):
    """The worst that was found for one `population`, at low density and at some states that it reaches.

    The changes are the shares by which its growth rate and R0 move when the `classes` are doubled, with the densities
    held. They are None where they could not be worked out.
    """

    population: str
    classes: int
    evicted: Evicted
    growth_rate_change: float | None
    net_reproductive_rate_change: float | None

    @property
    def too_narrow(self) -> bool:
        return max(self.evicted.survivors, self.evicted.offspring) > MATTERING_EVICTION

    @property
    def too_coarse(self) -> bool:
        changes = (self.growth_rate_change, self.net_reproductive_rate_change)
        return any(abs(change or 0) > MATTERING_CHANGE for change in changes)


def mesh_check(
    cycle: SizeCycle,
    finer: SizeCycle | None,
    halves: Sequence[int],
    visits: Iterable[tuple[Floats | None, Floats]],
) -> MeshCheck:
    """`visits` are states, or None for low density, with parameter values.

    `finer` is the population with twice the classes, and `halves` says from which state each of its model's comes.
    """
    evicted, growth, renewal = [(0.0, 0.0)], [], []
    for state, values in visits:
        survival, fecundity = cycle.matrices(state, values)
        rate, structure = dominant(survival + fecundity)
        if not np.isfinite(rate):
            continue
        own = None if state is None else state[list(cycle.indices)]
        evicted.append(cycle.evicted(own if own is not None and own.any() else structure, state, values))
        if finer is None:
            continue
        parts = finer.matrices(None if state is None else (state / np.bincount(halves))[list(halves)], values)
        growth.append(_change(rate, dominant(parts[0] + parts[1])[0]))
        if state is None:
            renewal.append(_change(_offspring_in_a_life(survival, fecundity), _offspring_in_a_life(*parts)))
    survivors, offspring = np.nanmax(evicted, axis=0).tolist()
    return MeshCheck(
        population=cycle.name,
        classes=len(cycle.indices),
        evicted=Evicted(survivors=survivors, offspring=offspring),
        growth_rate_change=_greatest(growth),
        net_reproductive_rate_change=_greatest(renewal),
    )


@np.errstate(all="ignore")
def dominant(kernel: Floats) -> tuple[float, Floats]:
    """The growth rate and stable structure of a kernel, whose entries are positive in every column that is not 0."""
    power, structure = kernel, np.full(len(kernel), 1 / len(kernel))
    for _ in range(SQUARINGS):
        for _ in range(PRODUCTS_A_ROUND):
            before, structure = structure, power @ structure
            if not 0 < (total := structure.sum()) < np.inf:
                return (0.0 if total == 0 else np.nan), before
            structure /= total
        if np.abs(structure - before).sum() < SETTLED_STRUCTURE:
            break
        power = (power / total) @ (power / total)
    return float((kernel @ structure).sum()), structure


def _offspring_in_a_life(survival: Floats, fecundity: Floats) -> float:
    if not dominant(survival)[0] < 1 - SETTLED_STRUCTURE:
        return np.nan
    return dominant(np.abs(np.linalg.solve(np.eye(len(survival)) - survival.T, fecundity.T).T))[0]


def _change(coarse: float, fine: float) -> float:
    return fine / coarse - 1 if coarse else 0.0 if not fine else np.nan


def _greatest(changes: Sequence[float]) -> float | None:
    return max((change for change in changes if np.isfinite(change)), key=abs, default=None)
