"""The minimally augmented equations of a curve of bifurcations, with their exact derivatives.

To the equations of the cycle they add G = 0, where A V - V L + b G = 0 and c V = (1, 0). A is the monodromy, and the
borders b and c are near its critical eigenvectors. L is 1 or -1, or for a Neimark-Sacker pair the companion matrix of
z^2 - 2 k z + 1, which keeps the equations regular where the pair meets on the real axis, at k = 1 or -1.

A branch point that is not on a boundary makes the cycle's own equations singular. They are then unfolded by a
multiple of b, and one more equation says that the parameters' drift lies in the range of A - I (Moore 1980).

A position is one vector: the points of the cycle, the two parameters, and k or that multiple if there is one.
"""

import cmath
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.bifurcation.records import BifurcationType
from lemmus.bifurcation.region import Region
from lemmus.bifurcation.shooting import following
from lemmus.engine.dynamics import Dynamics
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.transformations.derivative import Differentiator

# Stands in for an absent state where a second derivative is 0/0. Its fourth power is still an ordinary number.
NEARLY_ABSENT = 1e-60


@dataclass(frozen=True, eq=False)
class Borders:
    """b and c, for states measured in `units`; and a direction in the parameters that crosses the curve."""

    left: Floats
    right: Floats
    units: Floats
    across: Floats


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The equations at one position, and what their solution says of the critical multiplier.

    `overlap` vanishes where it is double, and `bend` where the fold's quadratic coefficient does. Both keep their
    signs as long as the borders change gradually.
    """

    residual: Floats
    jacobian: Floats
    monodromy: Floats
    overlap: float
    bend: float


@lru_cache(maxsize=16)
def _second_order(graph: Graph, indices: tuple[int, int]) -> Dynamics:
    """The map (z, v) -> (F(z), DF(z) v), where z holds the states and the two parameters, which F leaves alone."""
    builder, size = Builder(), graph.variables + 2
    inputs = [builder.variable(i) for i in range(size)]
    copies: list[int] = []
    for op, args, value in graph.nodes:
        if op is Op.PARAMETER:
            freed = int(value) in indices
            copies.append(inputs[size - 2 + indices.index(int(value))] if freed else builder.parameter(int(value)))
        elif args:
            copies.append(builder.apply(op, *(copies[arg] for arg in args)))
        else:
            copies.append(inputs[int(value)] if op is Op.VARIABLE else builder.constant(value))
    outputs = [*(copies[output] for output in graph.outputs), *inputs[-2:]]
    seeds = {node: builder.variable(size + i) for i, node in enumerate(inputs)}
    outputs += Differentiator(builder).along(outputs, seeds)
    return Dynamics(builder.finish(outputs, variables=2 * size, parameters=graph.parameters))


class AugmentedSystem:
    """Those of one kind of bifurcation, for cycles whose `present` entries are free and the rest exactly 0."""

    def __init__(self, region: Region, kind: BifurcationType, present: Mask, *, unfolded: bool = False) -> None:
        self.region, self.kind, self.present, self.unfolded = region, kind, present, unfolded
        self.period, self.size = present.shape
        self.count = present.size
        self.extras = int(unfolded or kind == "neimark-sacker")
        self.free = np.concatenate([present.ravel(), np.ones(2 + self.extras, dtype=bool)])
        self.evaluations = 0
        self._dynamics = _second_order(region.system.graph, (region.axes[0].index, region.axes[1].index))
        self._identity, self._wide_identity = np.eye(self.size), np.eye(self.size + 2)
        self._still = np.zeros((1, self.period, self.size + 2))
        self._complete = bool(present.all())
        entry = np.arange(self.count).reshape(present.shape)
        self._blocks = entry[:, :, None], entry[:, None, :]
        self._successors = entry.ravel(), np.roll(entry, -1, axis=0).ravel()

    def points(self, at: Floats) -> Floats:
        return at[: self.count].reshape(self.period, self.size)

    def pair(self, at: Floats) -> Floats:
        return at[self.count : self.count + 2]

    def critical(self, at: Floats) -> complex:
        """The critical multiplier; of a pair, the upper one."""
        if self.kind != "neimark-sacker":
            return -1.0 if self.kind == "flip" else 1.0
        cosine = min(max(float(at[-1]), -1.0), 1.0)
        return complex(cosine, (1 - cosine**2) ** 0.5)

    def borders(self, at: Floats, monodromy: Floats, units: Floats, across: Floats, old: Borders | None) -> Borders:
        """Real vectors near the critical eigenvectors, on the same side as the `old` ones."""
        balanced = monodromy * units / units[:, None]
        left, _, right = np.linalg.svd(balanced - self.critical(at) * self._identity)
        vectors = [left[:, -1], right[-1]]
        if self.kind == "neimark-sacker":
            vectors = [(v * cmath.exp(-0.5j * cmath.phase(v.dot(v)))).real for v in vectors]
        if old is not None:
            olds = old.left * old.units / units, old.right * old.units / units
            vectors = [v if v @ before >= 0 else -v for v, before in zip(vectors, olds, strict=True)]
        return Borders(vectors[0], vectors[1], units, across)

    def monodromy(self, at: Floats) -> Floats:
        return self._products(self._slopes(at, self._still)[1][0])[-1, :-2, :-2]

    def __call__(self, at: Floats, borders: Borders) -> Evaluation:
        """Raises LinAlgError where the borders are unsuitable."""
        size, count, units = self.size, self.count, borders.units
        self.evaluations += 1
        images, steps, _ = (part[0] for part in self._slopes(at, self._still))
        before = self._products(steps)
        whole = before[-1]
        after = self._products(steps[:0:-1].transpose(0, 2, 1))[::-1].transpose(0, 2, 1)

        depth = 2 if self.kind == "neimark-sacker" else 1
        inverse = np.linalg.inv(self._bordered(whole[:size, :size] * units / units[:, None], at, borders))
        solution = inverse[:, size].reshape(depth, size + 1)
        adjoints = inverse[size :: size + 1].reshape(depth, depth, size + 1)[..., :size]
        conditions, vectors = solution[:, size], np.zeros((depth + self.unfolded, size + 2))
        vectors[:depth, :size] = solution[:, :size] * units
        # Condition i has the derivative -sum over j of duals[i, j] dA vectors[j].
        duals = adjoints / units
        if self.unfolded:
            response = -inverse[:, :size] @ (whole[:size, size:] @ borders.across / units)
            conditions = np.array([conditions[0], response[size]])
            vectors[1] = np.concatenate([response[:size] * units, borders.across])
            duals = np.eye(2)[..., None] * duals[0, 0]

        paths = (before[:-1] @ vectors.T).transpose(2, 0, 1)
        carried = duals[:, :, None, None] @ after[:, :size]
        gradients = -(carried @ self._slopes(at, paths)[2]).sum(axis=1)[:, :, 0]

        jacobian = np.zeros((count + len(conditions), len(at)))
        jacobian[self._blocks] = steps[:, :size, :size]
        jacobian[self._successors] -= 1
        jacobian[:count, count : count + 2] = steps[:, :size, size:].reshape(count, 2)
        jacobian[count:, :count] = gradients[..., :size].reshape(-1, count)
        jacobian[count:, count : count + 2] = gradients[..., size:].sum(axis=1)
        residual: Floats = np.concatenate([(images - following(self.points(at))).ravel(), conditions])
        if self.kind == "neimark-sacker":
            jacobian[count:, -1] = 2 * adjoints[:, 1] @ solution[1, :size]
        elif self.unfolded:
            jacobian[count - size : count, -1] = borders.left * units
            residual[count - size : count] += at[-1] * borders.left * units
        overlap, bend = adjoints[0, 0] @ solution[0, :size], np.vdot(gradients[0], paths[0])
        return Evaluation(residual, jacobian, whole[:size, :size], float(overlap), float(bend))

    def _bordered(self, balanced: Floats, at: Floats, borders: Borders) -> Floats:
        """The matrix of the linear equations for the columns of V, each followed by its entry of G."""
        size = self.size
        width, pair = size + 1, self.kind == "neimark-sacker"
        matrix = np.zeros((2 * width, 2 * width) if pair else (width, width))
        matrix[:size, :size], matrix[:size, size], matrix[size, :size] = balanced, borders.left, borders.right
        if not pair:
            matrix[:size, :size] -= self.critical(at).real * self._identity
            return matrix
        matrix[width:, width:] = matrix[:width, :width]
        matrix[:size, width:-1], matrix[width:-1, :size] = -self._identity, self._identity
        matrix[width:-1, width:-1] -= 2 * at[-1] * self._identity
        return matrix

    def _slopes(self, at: Floats, paths: Floats) -> tuple[Floats, Floats, Floats]:
        """For each (period, states + 2) path of directions: images, DF, and the derivative of DF along the path."""
        width = self.size + 2
        rows = np.empty((len(paths), self.period, 2 * width))
        rows[..., : self.size] = self.points(at)
        rows[..., self.size : width] = self.pair(at)
        rows[..., width:] = paths
        values = self.region.system.values
        images, slopes = self._dynamics.linearize(rows.reshape(-1, 2 * width), values)
        if not self._complete and not np.isfinite(slopes).all():
            rows[..., : self.size] = np.where(self.present, self.points(at), NEARLY_ABSENT)
            slopes = np.where(
                np.isfinite(slopes), slopes, self._dynamics.linearize(rows.reshape(-1, 2 * width), values)[1]
            )
        slopes = slopes.reshape(*rows.shape, 2 * width)
        return images.reshape(rows.shape)[..., : self.size], slopes[..., :width, :width], slopes[..., width:, :width]

    def _products(self, steps: Floats) -> Floats:
        """Entry k is the product of the first k steps, the latest on the left."""
        products = np.empty((len(steps) + 1, *steps.shape[1:]))
        products[0] = self._wide_identity
        for k, step in enumerate(steps):
            step.dot(products[k], out=products[k + 1])
        return products
