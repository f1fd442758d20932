"""The equations of a bifurcation point, with enclosures of their values and derivatives.

F is the iterate of the cycle's period, and A its Jacobian. The equations are F(x) = x and g = 0, where
(A - z I) v + b g = 0 and c v = 1. While that bordered system is regular, g vanishes exactly where z is a multiplier.
z is 1, -1, or exp(i angle) with the angle as a further unknown.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from lemmus.arrays import Floats
from lemmus.bifurcation.records import Bifurcation
from lemmus.exact.proofs.taylor import BallMap, Vector


def dot(u: Vector, v: Vector) -> acb:
    return sum((a * b for a, b in zip(u, v, strict=True)), acb(0))


def solve(matrix: acb_mat, right: Vector) -> list[acb]:
    """Raises ZeroDivisionError unless every matrix in the ball is shown to be regular."""
    return list(matrix.solve(acb_mat([[entry] for entry in right]), algorithm="precond").entries())


def midpoints(matrix: arb_mat) -> Floats:
    return np.array([[float(entry) for entry in row] for row in matrix.tolist()])


class BallJet:
    """F and its derivatives over a box. A vector has an entry for each state and one for the parameter, in `units`."""

    def __init__(self, system: BallMap, period: int, units: Sequence[arb], point: Sequence[arb]) -> None:
        self._system, self._period, self._units, self.size = system, period, units, system.size
        self._point = [acb(x * unit) for x, unit in zip(point, units, strict=True)]
        self.axes = [[acb(int(i == j)) for j in range(len(point))] for i in range(len(point))]
        steps = system.orbit(self._point, self.axes[0], 1, period)
        self.orbit = [[x[0].real / unit for x, unit in zip(step, units, strict=False)] for step in steps]
        """The images of the point, up to F's."""
        self.columns = [[entry.real for entry in self._term(axis, 1)] for axis in self.axes]
        self.A = arb_mat(self.columns[:-1]).transpose()

    def B(self, u: Vector, v: Vector) -> list[acb]:
        """The second derivative, by polarisation. Vectors without a last entry leave the parameter alone."""
        plus, minus = self._both_ways(u, v, 2)
        return [(a - b) / 2 for a, b in zip(plus, minus, strict=True)]

    def C(self, u: Vector, w: Vector) -> list[acb]:
        """The third derivative at (u, u, w)."""
        plus, minus = self._both_ways(u, w, 3)
        return [a - b - 2 * c for a, b, c in zip(plus, minus, self._term(self._whole(w), 3), strict=True)]

    def shifted(self, z: acb) -> acb_mat:
        """A - z I."""
        matrix = acb_mat(self.A)
        for i in range(self.size):
            matrix[i, i] -= z
        return matrix

    def resolve(self, z: acb, vector: Vector) -> list[acb]:
        """(z I - A)^-1 vector."""
        return [-entry for entry in solve(self.shifted(z), vector)]

    def _whole(self, vector: Vector) -> Vector:
        return [*vector, acb(0)][: self.size + 1]

    def _both_ways(self, u: Vector, v: Vector, order: int) -> list[list[acb]]:
        pairs = list(zip(self._whole(u), self._whole(v), strict=True))
        return [self._term([a + sign * b for a, b in pairs], order) for sign in (1, -1)]

    def _term(self, direction: Vector, order: int) -> list[acb]:
        scaled = [v * unit for v, unit in zip(direction, self._units, strict=True)]
        *_, images = self._system.orbit(self._point, scaled, order + 1, self._period)
        return [image[order] / unit for image, unit in zip(images, self._units, strict=False)]


@dataclass(frozen=True)
class Critical:
    """The bordered system's solution. Where g = 0, `right` and `left` are the eigenvectors of the multiplier z."""

    jet: BallJet
    z: acb
    g: acb
    right: Vector
    left: Vector


class PointEquations:
    """The unknowns are the `present` states and the parameter, each in its unit, and then any angle."""

    def __init__(self, system: BallMap, guess: Bifurcation, present: Sequence[int], units: Floats) -> None:
        self.system, self.type, self.period, self.present = system, guess.type, guess.period, present
        self.units = [arb(unit) for unit in units.tolist()]
        self._free = [*present, system.size]
        position = np.array([*guess.state, *guess.parameters.values()]) / units
        self.start = [arb(x) for x in (*position[self._free].tolist(), *([guess.angle] if guess.angle else []))]
        self._borders: tuple[list[acb], list[acb]] | None = None

    def critical(self, unknowns: Sequence[arb]) -> Critical:
        size, point = self.system.size, [arb(0)] * (self.system.size + 1)
        for i, unknown in zip(self._free, unknowns, strict=False):
            point[i] = unknown
        jet = BallJet(self.system, self.period, self.units, point)
        z = acb(0, unknowns[-1]).exp() if self.type == "neimark-sacker" else acb(1 if self.type == "fold" else -1)
        if self._borders is None:
            # Any borders serve that leave the system regular, so rounding them costs no rigour.
            shift = complex(z) if self.type == "neimark-sacker" else float(z.real)
            left, _, right = np.linalg.svd(midpoints(jet.A) - shift * np.eye(size))
            self._borders = [acb(x) for x in left[:, -1].tolist()], [acb(x) for x in right[-1].tolist()]
        b, c = self._borders
        rows = [[*row, entry] for row, entry in zip(jet.shifted(z).tolist(), b, strict=True)]
        bordered = acb_mat([*rows, [*c, acb(0)]])
        *v, g = solve(bordered, jet.axes[-1])
        return Critical(jet, z, g, v, solve(bordered.transpose(), jet.axes[-1])[:-1])

    def residual(self, unknowns: Sequence[arb], at: Critical) -> arb_mat:
        moves = [at.jet.orbit[-1][i] - x for i, x in zip(self.present, unknowns, strict=False)]
        return arb_mat([[entry] for entry in (*moves, *self._parts(at.g))])

    def jacobian(self, at: Critical) -> arb_mat:
        columns = [
            [
                *(at.jet.columns[j][i] - int(i == j) for i in self.present),
                *self._parts(-dot(at.left, at.jet.B(at.right, at.jet.axes[j]))),
            ]
            for j in self._free
        ]
        if self.type == "neimark-sacker":
            columns.append([arb(0)] * len(self.present) + self._parts(acb(0, 1) * at.z * dot(at.left, at.right)))
        return arb_mat(columns).transpose()

    def _parts(self, g: acb) -> list[arb]:
        return [g.real, g.imag] if self.type == "neimark-sacker" else [g.real]
