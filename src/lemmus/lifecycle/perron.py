"""The dominant eigenvalue of a nonnegative matrix and its eigenvectors, worked out component by component.

Within an irreducible component the root is simple, so ties between components and zeros in the vectors come from the
graph and not from rounding.
"""

from dataclasses import dataclass

import numpy as np

from lemmus.arrays import Complexes, Floats, Integers, Mask, reachable
from lemmus.lifecycle.connections import components

# Roots that differ by less than this share are one repeated root: some hundred times their rounding error.
TIED = 1e-12
# Inverse iteration is shifted this far beyond the root, so that its matrix is regular and its inverse positive.
SHIFT = 1e-11
# The row sums of the rescaled block bracket the root. Rescaling stops when they agree to this share.
ROOT_BRACKET = 1e-12
# Each rescaling gains ten or more orders of magnitude, and doubles span about six hundred.
MOST_RESCALINGS = 64


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A matrix's `reach`, its irreducible components, and each one's dominant root."""

    matrix: Floats
    leads: Mask
    parts: list[Integers]
    roots: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "Spectrum":
        leads = reachable(matrix > 0)
        parts = components(leads)
        return cls(matrix, leads, parts, np.array([_perron(matrix[np.ix_(part, part)])[0] for part in parts]))

    @property
    def radius(self) -> float:
        return float(self.roots.max())

    @property
    def dominant(self) -> list[Integers]:
        """The components whose root is the matrix's own."""
        return [part for part, root in zip(self.parts, self.roots, strict=True) if root >= self.radius * (1 - TIED)]

    def eigenvalues(self) -> Complexes:
        """All of them, the dominant root first and the others by falling modulus."""
        found = []
        for part, root in zip(self.parts, self.roots, strict=True):
            values = np.linalg.eigvals(self.matrix[np.ix_(part, part)]).astype(complex)
            values[np.abs(values - root).argmin()] = root
            found.append(values)
        every = np.concatenate(found)
        return every[np.lexsort((-every.imag, -np.abs(every), every != self.radius))]

    def right(self) -> Floats | None:
        """The nonnegative eigenvector of a positive dominant root, with sum 1. None if there are several."""
        return self._vector(self.matrix, self.leads)

    def left(self) -> Floats | None:
        return self._vector(self.matrix.T, self.leads.T)

    def _vector(self, matrix: Floats, leads: Mask) -> Floats | None:
        # A dominant component that feeds another is outgrown by it, and so carries no eigenvector.
        heads = [part[0] for part in self.dominant]
        last = [part for part in self.dominant if leads[heads, part[0]].sum() == 1]
        if len(last) != 1:
            return None
        (part,) = last
        vector = np.zeros(len(matrix))
        vector[part] = _perron(matrix[np.ix_(part, part)])[1]
        fed = np.setdiff1d(np.flatnonzero(leads[:, part[0]]), part)
        inflow = matrix[fed] @ vector
        vector[fed] = np.abs(np.linalg.solve(self.radius * np.eye(len(fed)) - matrix[np.ix_(fed, fed)], inflow))
        return np.asarray(vector / vector.sum())


def _perron(block: Floats) -> tuple[float, Floats]:
    """The root and positive eigenvector of an irreducible block, with small entries as accurate as large ones.

    The stages are measured in units of the vector found so far, until every row has the same sum.
    """
    size = len(block)
    if size == 1:
        return float(block[0, 0]), np.ones(1)
    mantissas, exponents = np.ones(size), np.zeros(size, dtype=int)
    for _ in range(MOST_RESCALINGS):
        scaled = np.ldexp(block * mantissas / mantissas[:, None], exponents - exponents[:, None])
        sums = scaled.sum(axis=1)
        if np.ptp(sums) <= ROOT_BRACKET * sums.max():
            root = float(np.median(sums))
            break
        root = float(np.clip(np.linalg.eigvals(scaled).real.max(), sums.min(), sums.max())) or float(sums.max())
        shifted, step = (1 + SHIFT) * np.eye(size) - scaled / root, np.ones(size)
        for _ in range(2):
            step = np.abs(np.linalg.solve(shifted, step))
            step = np.maximum(step / step.max(), np.finfo(float).tiny ** 0.25)
        mantissas, gained = np.frexp(mantissas * step)
        exponents += gained
    return root, np.ldexp(mantissas, exponents - exponents.max())
