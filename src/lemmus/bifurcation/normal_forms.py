"""Normal-form coefficients of equilibria and cycles, in Kuznetsov's convention <q, q> = <p, q> = 1."""

from collections.abc import Sequence
from math import isfinite, nan
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Complexes, Floats
from lemmus.bifurcation.records import Criticality
from lemmus.bifurcation.shooting import Linearized, monodromy
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Graph
from lemmus.model.transformations.derivative import multilinear
from lemmus.model.transformations.wide import wide_inside

# A coefficient this small beside the terms that it sums has no reliable sign. The point itself is good to about 1e-11.
CANCELLATION = 1e-8
# Stands in for a state that is 0, where a derivative is 0/0.
ALMOST_ZERO = 1e-300


class Coefficient(NamedTuple):
    """A coefficient, and the sum of the sizes of its terms."""

    value: float
    magnitude: float

    @property
    def vanishes(self) -> bool:
        return abs(self.value) <= CANCELLATION * self.magnitude

    def criticality(self, kind: str) -> Criticality | None:
        if not isfinite(self.value):
            return None
        if self.vanishes:
            return "degenerate"
        if kind == "fold":
            return None
        return "supercritical" if (self.value > 0) == (kind == "flip") else "subcritical"


UNDEFINED = Coefficient(nan, nan)


class CycleJet:
    """The derivatives A, B and C of the period's iterate at a cycle's first point, without forming any tensor."""

    def __init__(self, graph: Graph, local: Linearized, parameters: Floats, units: Floats) -> None:
        self._graph, self._local, self._parameters, self._units = graph, local, parameters, units
        self._balanced = monodromy(local.jacobians) * units / units[:, None]
        # A coefficient's terms share most of their paths.
        self._paths: dict[bytes, Complexes] = {}
        self._seconds: dict[tuple[bytes, bytes], Complexes] = {}

    def eigenvectors(self, multiplier: complex) -> tuple[Complexes, Complexes]:
        """q, and the conjugate of p, so that p @ v is <p, v>."""
        left, _, right = np.linalg.svd(self._shifted(multiplier))
        q, p = right[-1].conj() * self._units, left[:, -1].conj() / self._units
        q = q / np.linalg.norm(q)
        return q, p / (p @ q)

    def second_singular_value(self, multiplier: complex) -> float:
        """Near 0 if a double multiplier has two eigenvectors, and not if it has one."""
        return float(np.linalg.svd(self._shifted(multiplier), compute_uv=False)[-2])

    def resolve(self, shift: complex, vector: Complexes) -> Complexes:
        """(shift I - A)^-1 vector."""
        return -np.linalg.solve(self._shifted(shift), vector / self._units) * self._units

    def carry(self, start: Complexes, forcing: Complexes | None = None) -> Complexes:
        """v[k+1] = J[k] v[k] + forcing[k], at each point and back at the first."""
        path = [start]
        for k, jacobian in enumerate(self._local.jacobians.astype(start.dtype)):
            path.append(jacobian.dot(path[-1]) if forcing is None else jacobian.dot(path[-1]) + forcing[k])
        return np.array(path)

    def B(self, u: Complexes, v: Complexes) -> Complexes:
        result: Complexes = self._second(u, v)[-1]
        return result

    def C(self, u: Complexes, w: Complexes) -> Complexes:
        """C(u, u, w), by Faà di Bruno's formula along the cycle."""
        us, ws = self._path(u), self._path(w)
        if ws is us:
            along = across = self._form(us, self._second(u, u))
        else:
            along, across = self._forms([(ws, self._second(u, u)), (us, self._second(u, w))])
        result: Complexes = self.carry(np.zeros_like(u), self._form(us, us, ws) + (along + 2 * across))[-1]
        return result

    def _shifted(self, multiplier: complex) -> Complexes:
        return self._balanced - multiplier * np.eye(len(self._units))

    def _path(self, u: Complexes) -> Complexes:
        if (key := u.tobytes()) not in self._paths:
            self._paths[key] = self.carry(u)
        return self._paths[key]

    def prepare(self, *pairs: tuple[Complexes, Complexes]) -> None:
        """Work out B for several pairs of one type, which takes little longer than for one."""
        forms = self._forms([(self._path(u), self._path(v)) for u, v in pairs])
        for (u, v), form in zip(pairs, forms, strict=True):
            self._seconds[u.tobytes(), v.tobytes()] = self.carry(np.zeros_like(u), form)

    def _second(self, u: Complexes, v: Complexes) -> Complexes:
        if (key := (u.tobytes(), v.tobytes())) not in self._seconds:
            self.prepare((u, v))
        return self._seconds[key]

    def _form(self, *paths: Complexes) -> Complexes:
        form: Complexes = self._forms([paths])[0]
        return form

    def _forms(self, cases: Sequence[Sequence[Complexes]]) -> Complexes:
        """The map's derivative at each point, applied to the paths of each case."""
        graph, points = multilinear(self._graph, len(cases[0])), np.concatenate([self._local.points] * len(cases))
        joined = (np.concatenate([path[:-1] for path in paths]) for paths in zip(*cases, strict=True))
        directions = [column for path in joined for column in path.T]
        values = evaluate(graph, [*points.T, *directions], self._parameters)
        if not np.isfinite(values).all():
            values = evaluate(
                wide_inside(graph), [*np.where(points == 0, ALMOST_ZERO, points).T, *directions], self._parameters
            )
        return values.T.reshape(len(cases), *self._local.points.shape)


def _project(p: Complexes, terms: list[Complexes], factor: complex) -> Coefficient:
    products = factor * p * np.array(terms)
    return Coefficient(float(products.sum().real), float(np.abs(products).sum()))


def fold_coefficient(jet: CycleJet) -> Coefficient:
    """Quadratic coefficient of the fold. Its sign is that of q, which is chosen to make it positive."""
    q, p = jet.eigenvectors(1.0)
    value, magnitude = _project(p, [jet.B(q, q)], 1 / 2)
    return Coefficient(abs(value), magnitude)


def flip_coefficient(jet: CycleJet) -> Coefficient:
    """Cubic coefficient of the flip; positive means supercritical. Undefined if +1 is also a multiplier."""
    q, p = jet.eigenvectors(-1.0)
    return _project(p, [jet.C(q, q), 3 * jet.B(q, jet.resolve(1.0, jet.B(q, q)))], 1 / 6)


def neimark_sacker_coefficient(jet: CycleJet, multiplier: complex) -> Coefficient:
    """First Lyapunov coefficient; negative means supercritical. Undefined at a strong resonance."""
    q, p = jet.eigenvectors(multiplier)
    jet.prepare((q, q.conj()), (q, q))
    h11 = jet.resolve(1.0, jet.B(q, q.conj()))
    h20 = jet.resolve(multiplier**2, jet.B(q, q))
    jet.prepare((q, h11), (q.conj(), h20))
    return _project(p, [jet.C(q, q.conj()), 2 * jet.B(q, h11), jet.B(q.conj(), h20)], multiplier.conjugate() / 2)


def coefficient_of(kind: str, jet: CycleJet, multiplier: complex) -> Coefficient:
    """That of a fold, a flip or a Neimark-Sacker point, or UNDEFINED."""
    try:
        if kind == "neimark-sacker":
            return neimark_sacker_coefficient(jet, multiplier)
        return flip_coefficient(jet) if kind == "flip" else fold_coefficient(jet)
    except np.linalg.LinAlgError:
        return UNDEFINED
