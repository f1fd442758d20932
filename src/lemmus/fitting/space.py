"""The free parameters, each on a scale of its own on which it has no bounds.

That is the logarithm of its distance from one bound, the log-odds between two, or the inverse sinh without any.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder, Graph, Op, inputs_of
from lemmus.model.model import Model, fields_of, noise_of
from lemmus.model.noise.limits import Limit
from lemmus.model.noise.step import NoisyStep
from lemmus.model.transformations.algebra import RealNode
from lemmus.model.vital_rates.life_cycle import LOW_DENSITY

# Standard deviations of the starts on these scales. The widest reaches values that are a million times off.
START_SPREADS = (0.5, 1.0, 2.0, 4.0, 7.0)
# The limits of a parameter are looked for this far from its value, on its scale.
LIMIT_REACH = 40.0
# A limit allows for rounding. The bound that it sets is rounded to this many decimals, to be the 1 or -1 that is meant.
BOUND_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """The free `names` of a model: parameters, or states whose start is unknown. A point has a coordinate for each."""

    model: Model
    names: tuple[str, ...]
    low: Floats
    high: Floats

    @staticmethod
    def of(model: Model, free: Mapping[str, tuple[float, float]]) -> "SearchSpace":
        """The bounds are narrowed to where the model allows a parameter, as it does a survival from 0 to 1."""
        low, high = np.reshape(list(free.values()), (-1, 2)).T.astype(float)
        space = SearchSpace(model, tuple(free), low, high)
        return SearchSpace(model, space.names, *space._allowed_bounds())

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def noise(self) -> NoisyStep:
        noise = noise_of(self.model)
        assert noise is not None
        return noise

    @cached_property
    def given(self) -> dict[str, float]:
        """The model's own parameters, and then its start."""
        return {**self.model.parameters, **(self.model.initial or {})}

    @cached_property
    def of_start(self) -> Mask:
        return np.isin(self.names, self.model.states)

    @cached_property
    def _units(self) -> Floats:
        return np.array([abs(self.given[name]) or 1.0 for name in self.names])

    @cached_property
    def origin(self) -> Floats:
        """The model's own values. One that is not within its bounds starts a unit inside, or midway."""
        point = self.point_of(np.array([self.given[name] for name in self.names]))
        return np.where(np.isfinite(point), point, 0.0)

    @np.errstate(all="ignore")
    def point_of(self, values: Floats) -> Floats:
        above, below = (np.where(np.isfinite(gap), np.log(gap), 0.0) for gap in (values - self.low, self.high - values))
        return np.where(np.isinf(self.low) & np.isinf(self.high), np.arcsinh(values / self._units), above - below)

    def free_values(self, points: Floats) -> Floats:
        """Of one point, or of a row for each."""
        return self.all_values(points)[..., [list(self.given).index(name) for name in self.names]]

    def all_values(self, points: Floats) -> Floats:
        """Those of `given`, with the free ones at these points."""
        values = evaluate(self._values, [*points.T, np.zeros(points.shape[:-1])], ())
        return np.ascontiguousarray(values[:-1].T)

    def parameters(self, points: Floats) -> Floats:
        return np.ascontiguousarray(self.all_values(points)[..., : len(self.model.parameters)])

    def nodes(self, build: Builder, coordinates: Sequence[int]) -> list[int]:
        """The model's parameters, from the nodes of a point."""
        return build.include(self._values, coordinates)[: len(self.model.parameters)]

    @cached_property
    def _values(self) -> Graph:
        build = Builder()
        nodes = {name: build.constant(value) for name, value in self.given.items()}
        for i, name in enumerate(self.names):
            u, low, high = RealNode(build, build.variable(i)), float(self.low[i]), float(self.high[i])
            if math.isfinite(high - low):
                value = low + (high - low) / (1 + (-u).exp())
            elif math.isfinite(low) or math.isfinite(high):
                value = low + u.exp() if math.isfinite(low) else high - (-u).exp()
            else:
                value = (u.apply(Op.EXPM1) - (-u).apply(Op.EXPM1)) * float(self._units[i] / 2)
            nodes[name] = value.index
        # A last output keeps the graph from being empty.
        return build.finish([*nodes.values(), build.constant(0)], variables=len(self), parameters=0)

    def scattered(self, count: int, rng: np.random.Generator) -> Floats:
        """Starts near the origin and far from it. In many, some of the coordinates stay near."""
        spreads = rng.choice(START_SPREADS, (count, 1)) * rng.choice([0.25, 1.0, 1.0], (count, len(self)))
        steps = spreads * rng.standard_normal(spreads.shape)
        # Between two bounds, the far ends hold nothing new.
        points: Floats = self.origin + steps
        return np.where(np.isfinite(self.high - self.low), 4 * np.tanh(points / 4), points)

    def model_at(self, values: Floats) -> Model:
        named = dict(zip(self.names, values.tolist(), strict=True))
        parameters = {name: named.get(name, value) for name, value in self.model.parameters.items()}
        if not self.of_start.any():
            return self.model.set(parameters)
        initial = {name: named.get(name, self.given[name]) for name in self.model.states}
        fields = fields_of(self.model)
        fields.update(parameters=parameters, initial=initial)
        return Model(**fields)

    @cached_property
    def constraints(self) -> tuple[Graph, tuple[Limit, ...]]:
        """From a point to the spreads, correlations and vital rates at low density; and the limits of each."""
        noise, size = self.noise, len(self.model.states)
        build = Builder()
        parameters = [*self.nodes(build, [build.variable(i) for i in range(len(self))]), build.constant(0)]
        outputs = build.include(noise.checks, [build.constant(LOW_DENSITY)] * (size + 2), parameters)
        kept = [
            (output, limit)
            for output, limit, inputs in zip(outputs, noise.limits, inputs_of(noise.checks), strict=True)
            if not inputs or (max(inputs) < size and limit.key[-1] in ("survival", "fecundity"))
        ]
        graph = build.finish([output for output, _ in kept], variables=len(self), parameters=0)
        return graph, tuple(limit for _, limit in kept)

    def allowed(self, points: Floats) -> Mask:
        """Whether the model can have the values at each of these rows."""
        return np.asarray(self._holding(points).all(axis=0))

    def _holding(self, points: Floats) -> Mask:
        graph, limits = self.constraints
        if not limits or not len(self):
            return np.ones((len(limits), len(points)), dtype=bool)
        values = evaluate(graph, points.T, ())
        return np.array([(limit.low <= row) & (row <= limit.high) for limit, row in zip(limits, values, strict=True)])

    def _allowed_bounds(self) -> tuple[Floats, Floats]:
        """Only the limits that one free parameter decides alone are bounds of it."""
        bounds, uses = (self.low.copy(), self.high.copy()), inputs_of(self.constraints[0])
        for i, axis in enumerate(np.eye(len(self))):
            own = [k for k, inputs in enumerate(uses) if inputs == {i}]

            def holds(shifts: Floats, own: list[int] = own, axis: Floats = axis) -> Mask:
                return np.asarray(self._holding(self.origin + shifts[:, None] * axis)[own].all(axis=0))

            for ends, side in zip(bounds, (-1, 1), strict=True):
                shifts = side * np.linspace(0, LIMIT_REACH, 256)
                if (found := holds(shifts)).all() or not found[0]:
                    continue
                for _ in range(6):
                    first = int(holds(shifts).argmin())
                    shifts = np.linspace(shifts[first - 1], shifts[first], 256)
                edge = float(self.free_values(self.origin + shifts[0] * axis)[i])
                ends[i] = round(edge, BOUND_DECIMALS) + 0.0
        return bounds
