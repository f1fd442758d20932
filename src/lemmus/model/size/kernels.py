"""The survival and fecundity kernels of an integral projection model as matrices, and what falls outside them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats
from lemmus.model.faults import Fault
from lemmus.model.populations import SizePopulation
from lemmus.model.spreading import Kernel
from lemmus.model.vital_rates.life_cycle import SHARE_ROUNDING, LifeCycle, RateTable

PARTS_OF_KERNEL = (("survivors", "survival", "growth"), ("offspring", "fecundity", "offspring"))
"""Who arrives, and the keys of their number per head and of their next size."""


def midpoints(limits: Sequence[float], count: int) -> Floats:
    low, high = limits
    return low + (np.arange(count) + 0.5) * ((high - low) / count)


def size_place(size: float) -> str:
    return f"at z = {size:.6g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class SizeTable(RateTable):
    """It lists no entries. For each of PARTS_OF_KERNEL, `graph` gives every class's rate, then mean, then sd."""

    population: SizePopulation


@dataclass(frozen=True, eq=False)
class SizeCycle(LifeCycle):
    """A population whose states are the numbers in equal classes of size."""

    table: SizeTable

    @property
    def sizes(self) -> Floats:
        return midpoints(self.table.population.size, len(self.indices))

    @property
    def width(self) -> float:
        low, high = self.table.population.size
        return (high - low) / len(self.indices)

    @np.errstate(all="ignore")
    def evicted(self, structure: Floats, state: Floats | None, values: Floats) -> tuple[float, float]:
        """Of a `structure`'s survivors and of its offspring, the share whose next size lies outside the limits.

        With seasons, the structure is carried through the year. Survivors run the risk in every season, so their shares
        compound. Offspring are born once, so theirs is a share of all the year's births.
        """
        low, high = self.table.population.size
        erfc = np.vectorize(math.erfc)
        survivors = births = births_outside = 0.0
        for season in self._seasons():
            rates, means, sds = season._by_part(state, values).swapaxes(0, 1)
            outside = (erfc((means - low) / (sds * math.sqrt(2))) + erfc((high - means) / (sds * math.sqrt(2)))) / 2
            (alive, born), (alive_outside, born_outside) = rates @ structure, (rates * outside) @ structure
            if alive > 0:
                survivors += (1 - survivors) * alive_outside / alive
            births, births_outside = births + born, births_outside + born_outside
            if self.table.later_seasons:
                structure = np.add(*season._step_matrices(state, values)) @ structure
        return float(survivors), float(births_outside / births) if births > 0 else 0.0

    @np.errstate(all="ignore")
    def _step_matrices(self, state: ArrayLike | None, values: ArrayLike | None) -> tuple[Floats, Floats]:
        low = self.table.population.size[0]
        renormalized, parts = self.table.population.eviction == "renormalize", []
        for rates, means, sds in self._by_part(state, values):
            shares = Kernel(means, sds, low, self.width, renormalized, 0).matrix()
            parts.append(shares * (rates / shares.sum(axis=0) if renormalized else rates))
        return parts[0], parts[1]

    def _check_step(self) -> None:
        """Raises a Fault for the first rate, mean or sd that no population can have at low density."""
        for (_, rate_key, law_key), (rates, means, sds) in zip(PARTS_OF_KERNEL, self._by_part(None, None), strict=True):
            self._require(rates, rates >= -SHARE_ROUNDING, (rate_key,), "A rate cannot be negative: make it 0 or more.")
            if rate_key == "survival":
                remedy = "Survival is a share: keep it at most 1, as logistic() does."
                self._require(rates, rates <= 1 + SHARE_ROUNDING, (rate_key,), remedy)
            self._require(means, np.isfinite(means), (law_key, "mean"), "")
            self._require(sds, sds > 0, (law_key, "sd"), "An sd must be more than 0 at every size.")

    def _require(self, values: Floats, allowed: ArrayLike, key: tuple[str, ...], remedy: str) -> None:
        for j in np.flatnonzero(~(np.isfinite(values) & np.asarray(allowed)))[:1]:
            finite = np.isfinite(values[j])
            cause = (
                f"{size_place(self.sizes[j])} this is {f'{values[j]:.6g}' if finite else 'undefined'} at low density."
            )
            remedy = remedy if finite else "Check its formula and parameters."
            raise Fault(f"{cause} {remedy}", ("populations", self.name, *key))

    def _by_part(self, state: ArrayLike | None, values: ArrayLike | None) -> Floats:
        return self._rates(state, values).reshape(len(PARTS_OF_KERNEL), 3, -1)
