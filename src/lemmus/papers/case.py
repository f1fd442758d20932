"""A model at a claim's parameter values, with the public functions that claims are computed by."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

import lemmus
from lemmus.arrays import Floats
from lemmus.model.catalogue import catalogue
from lemmus.papers.expressions import evaluated
from lemmus.papers.verdicts import Unresolved
from lemmus.progress import Progress, silent

Span: TypeAlias = tuple[float, float]
Start: TypeAlias = Sequence[float] | None
_Result = TypeVar("_Result")

# The imaginary step of a derivative. Nothing is subtracted, so it can be far below rounding.
COMPLEX_STEP = 1e-30


@dataclass(frozen=True)
class SharedResults:
    """What all the claims of one reproduction share, among it the results that several of them need."""

    seed: int = 0
    threads: int | None = None
    progress: Progress = silent
    results: dict[Hashable, object] = field(default_factory=dict)

    def once(self, function: Callable[..., _Result], model: lemmus.Model, **options: Any) -> _Result:
        """`function(model, **options)`, which is a function of `lemmus`, unless it has been computed already."""
        key = (function, model, repr(options))
        if key not in self.results:
            threads = {} if function is lemmus.equilibria else {"threads": self.threads}
            self.results[key] = function(model, **options, **threads, seed=self.seed, progress=self.progress)
        return cast(_Result, self.results[key])


@dataclass(frozen=True)
class Case:
    """`case["F"]` is a parameter's value, or that of one of the `free` names at which a formula is tried."""

    run: SharedResults
    given: lemmus.Model | None = None
    free: Mapping[str, float] = field(default_factory=dict)

    @property
    def model(self) -> lemmus.Model:
        if self.given is None:
            raise ValueError("this claim names no model")
        return self.given

    @property
    def values(self) -> dict[str, float]:
        return {**(self.given.parameters if self.given else {}), **self.free}

    def __getitem__(self, name: str) -> float:
        return self.values[name]

    def set(self, values: Mapping[str, float] | None = None, /, **named: float) -> Case:
        return replace(self, given=self.model.set(values, **named))

    def using(self, model: str | lemmus.Model, /, **values: float) -> Case:
        """Another model, or one from the catalogue."""
        return Case(self.run, (catalogued(model) if isinstance(model, str) else model).set(values))

    def equilibria(self, period: int = 1) -> tuple[lemmus.Equilibrium, ...]:
        return self.run.once(lemmus.equilibria, self.model, period=period).equilibria

    def equilibrium(self, absent: Sequence[str] = ()) -> lemmus.Equilibrium:
        """The one equilibrium at which exactly these states are 0."""
        found = [point for point in self.equilibria() if {*point.absent} == {*absent}]
        if len(found) != 1:
            raise Unresolved(f"{len(found)} equilibria of the kind were found, where the claim is about one")
        return found[0]

    @property
    def state(self) -> Floats:
        """The state at the positive equilibrium."""
        return np.asarray(self.equilibrium().points[0])

    @property
    def spectral_radius(self) -> float:
        return float(abs(self.equilibrium().multipliers[0]))

    @property
    def polynomial(self) -> Floats:
        """The coefficients 1, a1, ..., an of the characteristic polynomial at the positive equilibrium."""
        return np.asarray(np.poly(self.equilibrium().multipliers).real)

    def analysis(self, vary: str, span: Span, *, regimes: bool = False, prove: bool = False) -> lemmus.Analysis:
        # The varied parameter's own value must not keep two claims from sharing an analysis.
        model, ends = self.model.set({vary: span[1]}), (float(span[0]), float(span[1]))
        return self.run.once(lemmus.analyze, model, vary={vary: ends}, regimes=regimes, prove=prove)

    def orbit(self, start: Start = None) -> lemmus.Orbit:
        return self.run.once(lemmus.orbit, self.model, start=None if start is None else [*map(float, start)])

    def attractor(self, start: Start = None) -> lemmus.Attractor:
        """Where the start ends, if that is clear."""
        attractor = self.orbit(start).attractor
        if attractor.type == "unresolved":
            raise Unresolved(f"the orbit is unresolved: {attractor.reason}")
        return attractor

    def attractors(self, box: Sequence[Span] | None = None) -> lemmus.Attractors:
        bounds = dict(zip(self.model.states, box, strict=True)) if box else None
        return self.run.once(lemmus.attractors, self.model, box=bounds, grid=None)

    def exponents(self, vary: str, values: ArrayLike, start: Start = None, **options: int) -> lemmus.Exponents:
        swept = {vary: np.asarray(values, dtype=float).tolist()}
        return self.run.once(lemmus.lyapunov, self.model, vary=swept, start=start, **options)

    def named(self, points: ArrayLike) -> dict[str, Any]:
        """The states by name, of one point or of a row for each of many."""
        return dict(zip(self.model.states, np.asarray(points).T, strict=True))

    def measure(self, formula: str, points: ArrayLike) -> NDArray[Any]:
        """A formula in the model's names, such as "x1 + x2", at one point or at many."""
        return np.asarray(evaluated([formula], self.values | self.named(points), self.model.let)[0])

    def image(self, point: ArrayLike, steps: int = 1) -> NDArray[Any]:
        """The point after some steps of the model's equations."""
        for _ in range(steps):
            point = evaluated([*self.model.map.values()], self.values | self.named(point), self.model.let).T
        return np.asarray(point)

    def jacobian(self, point: ArrayLike, steps: int = 1) -> Floats:
        shifted = np.asarray(point) + 1j * COMPLEX_STEP * np.eye(len(self.model.states))
        return np.asarray(self.image(shifted, steps).imag.T / COMPLEX_STEP)


@cache
def catalogued(name: str) -> lemmus.Model:
    """By its path, since a file of the same name in the working folder would otherwise be read instead."""
    return lemmus.load(catalogue()[name])
