"""The range of one parameter, linear or logarithmic, and a rectangle of two."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats
from lemmus.model.system import System


@dataclass(frozen=True)
class Axis:
    """Parameter number `index` from `low` to `high`. A value's share is how far along the axis it lies, from 0 to 1."""

    index: int
    low: float
    high: float
    logarithmic: bool = False

    def value(self, share: ArrayLike) -> Floats:
        share = np.asarray(share, dtype=float)
        if self.logarithmic:
            return np.asarray(self.low * (self.high / self.low) ** share)
        return np.asarray(self.low + (self.high - self.low) * share)

    def share(self, value: ArrayLike) -> Floats:
        value = np.asarray(value, dtype=float)
        if self.logarithmic:
            return np.asarray(np.log(value / self.low) / np.log(self.high / self.low))
        return np.asarray((value - self.low) / (self.high - self.low))

    def unit(self, value: float) -> float:
        """The derivative of the value by its share."""
        return value * float(np.log(self.high / self.low)) if self.logarithmic else self.high - self.low

    def centres(self, cells: int) -> Floats:
        return self.value((np.arange(cells) + 0.5) / cells)


@dataclass(frozen=True, eq=False)
class Region:
    """A system with two parameters free. Pairs of their values have the axes along the last dimension."""

    system: System
    axes: tuple[Axis, Axis]

    def parameters(self, pairs: ArrayLike) -> Floats:
        """All the parameters' values, for each pair."""
        pairs = np.asarray(pairs, dtype=float)
        values = self.system.values_with(self.axes[0].index, pairs[..., 0])
        values[..., self.axes[1].index] = pairs[..., 1]
        return values

    def shares(self, pairs: Floats) -> Floats:
        shares = np.empty(pairs.shape)
        for k, axis in enumerate(self.axes):
            shares[..., k] = axis.share(pairs[..., k])
        return shares

    def units(self, pair: Floats) -> Floats:
        return np.array([axis.unit(value) for axis, value in zip(self.axes, pair.tolist(), strict=True)])
