"""The exact likelihood of counts that are the states themselves, each given the censuses before it."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.engine.dynamics import Dynamics
from lemmus.errors import InputError
from lemmus.fitting.densities import HALF_LOG_TAU, log_density, log_normal_below, standardised
from lemmus.fitting.distributions import check_counts, check_range, quantile_residuals, tails
from lemmus.fitting.space import SearchSpace
from lemmus.fitting.terms import Conditioning, LikelihoodTerm
from lemmus.model.domain import Domain
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.model import bounds_of
from lemmus.model.names import listed
from lemmus.model.noise.laws import FROM_NORMAL
from lemmus.model.transformations.algebra import RealNode
from lemmus.model.transformations.derivative import Differentiator
from lemmus.tables.series.counts import Counts

# Numbers that are held at once, of the rows' derivatives or of simulated tables.
HELD_NUMBERS = 2**21


class Quadratic(NamedTuple):
    """A log-likelihood at a point, with its gradient and its `curvature`, which is minus the second derivative."""

    value: float
    gradient: Floats
    curvature: Floats


class _Scored(NamedTuple):
    """A term whose law comes from a normal draw, which is the `score`.

    It has a density where it is `inside`. Where its `edge` is 1 or -1, the count lies on the lower or upper end of its
    range, and so stands for every draw beyond that. `rest` is the part of the term that no correlation touches.
    """

    score: RealNode
    inside: RealNode
    edge: RealNode | None
    rest: RealNode


class OneStep:
    """`used` marks the counts that have a term. Its graphs' variables are a point, and their parameters a row."""

    def __init__(self, space: SearchSpace, counts: Counts, within: Mask | None = None) -> None:
        """Only the counts `within` any mask are used. Raises an InputError if the counts cannot be fitted."""
        self.space, self.counts = space, counts
        self._build = Builder()
        self._point = [self._build.variable(i) for i in range(len(space))]
        self._parameters = space.nodes(self._build, self._point)
        self._given = Conditioning(space.noise, counts, self._build, self._parameters)
        self._states = [self._given.state(name) for name in space.model.states]
        self.used = self._given.usable() & (True if within is None else within)
        self._check()
        self._rows = np.flatnonzero(self.used.any(axis=1))
        self.inputs = self.inputs_of(counts.values)

    def inputs_of(self, values: Floats) -> Floats:
        """The rows that the graphs take, from the counts or from a table like them."""
        return self._given.rows(values, self.used, self._rows)

    def _domain(self, column: int) -> Domain:
        model = self.space.model
        return bounds_of(model)[np.array(model.states) == self.counts.names[column]]

    def _check(self) -> None:
        for column, name in enumerate(self.counts.names):
            if name in self.space.model.states:
                check_range(self.counts, column, self._domain(column).low[0], self._domain(column).high[0])
        for term in self._given.terms:
            check_counts(self.counts, term.column, self.used[:, term.column], term.law)
        if self._given.terms and not self.used.any():
            raise InputError(
                "no count follows the ones that its equation needs, so there is nothing to fit. "
                "Check the times and the replicates, or add [observe] to the model, which can cross gaps."
            )
        if not self._given.terms:
            hidden = self.hidden_states()
            cause = f"no column gives {listed(hidden)}" if hidden else "no counted state has a law in [noise]"
            name = self.counts.names[0]
            raise InputError(
                f"{cause}, so no count can be predicted. Name the missing columns. Or say how the counts arise from "
                f'the states, as in {name} = "poisson({name})" under [observe]; the other states may then be hidden.'
            )

    def hidden_states(self) -> list[str]:
        return [state for state, node in zip(self.space.model.states, self._states, strict=True) if node is None]

    def states(self, point: Floats) -> Floats:
        """The states before each row that has a term, with NaN for those that the counts do not give."""
        nodes = [self._build.constant(math.nan) if found is None else found.nodes[0] for found in self._states]
        return evaluate(self._graph(nodes), [*point, 0.0], self.inputs.T).T

    def local(self, point: Floats, inputs: Floats) -> Quadratic:
        """Its value is -inf wherever anything is undefined."""
        size = len(point)
        values, slopes = np.zeros(size + 1), np.zeros((size + 1, size + 1))
        batch = max(1, HELD_NUMBERS // slopes.size)
        for first in range(0, len(inputs), batch):
            rows = inputs[first : first + batch]
            points = np.zeros((len(rows), size + 1))
            points[:, :size] = point
            images, jacobians = self._dynamics.linearize(points, rows)
            with np.errstate(all="ignore"):
                values += images.sum(axis=0)
                slopes += jacobians.sum(axis=0)
        if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
            return Quadratic(-math.inf, np.zeros(size), np.eye(size))
        return Quadratic(float(values[size]), values[:size], -slopes[:size, :size])

    def values(self, points: Floats) -> Floats:
        """The log-likelihood at each of these rows."""
        batch, found = max(1, HELD_NUMBERS // (len(self.inputs) * len(self._total.nodes))), []
        with np.errstate(all="ignore"):
            for first in range(0, len(points), batch):
                variables = [*points[first : first + batch].T[:, :, None], np.zeros((len(points[first:][:batch]), 1))]
                found.append(evaluate(self._total, variables, self.inputs.T)[0].sum(axis=1))
        totals = np.concatenate(found)
        return np.where(np.isfinite(totals), totals, -math.inf)

    def _graph(self, outputs: Sequence[int]) -> Graph:
        return self._build.finish(outputs, variables=len(self.space) + 1, parameters=self.inputs.shape[1])

    @cached_property
    def _total(self) -> Graph:
        return self._graph([self._row.index])

    @cached_property
    def _dynamics(self) -> Dynamics:
        """A map to the gradient and then the value, so that its Jacobian holds the second derivatives."""
        build = Builder(self._total.nodes)
        one, differentiator = build.constant(1), Differentiator(build)
        gradient = [
            differentiator.along(self._total.outputs, {build.variable(i): one})[0] for i in range(len(self.space))
        ]
        counts = {"variables": self._total.variables, "parameters": self._total.parameters}
        return Dynamics(build.finish([*gradient, *self._total.outputs], **counts))

    @cached_property
    def _row(self) -> RealNode:
        """The log-likelihood of one row."""
        build, noise, names = self._build, self.space.noise, self.counts.names
        terms = {names[term.column]: term for term in self._given.terms}
        linked = [name for name in terms if any(name in pair and pair <= terms.keys() for pair in noise.correlations)]
        texts = {pair: text for pair, text in noise.correlations.items() if pair <= terms.keys()}
        nodes = build.include(noise.equations.graph_of(texts.values()), (), self._parameters)
        correlations = {pair: RealNode(build, node) for pair, node in zip(texts, nodes, strict=True)}
        total = sum(self._alone(term) for name, term in terms.items() if name not in linked) + RealNode(
            build, build.constant(0)
        )
        if linked:
            total += _jointly({name: self._scored(terms[name]) for name in linked}, correlations)
        graph, limits = self.space.constraints
        for node, limit in zip(build.include(graph, self._point), limits, strict=True):
            value = RealNode(build, node)
            total = ((value >= limit.low) * (value <= limit.high)).choose(total, math.nan)
        return total

    def _alone(self, term: LikelihoodTerm) -> RealNode:
        if term.law.name in FROM_NORMAL:
            return _jointly({"": self._scored(term)}, {})
        density = log_density(term.law.name, term.observed, term.centre, term.spread)
        return term.observed.apply(Op.EQUAL, term.observed).choose(density, 0)

    def _scored(self, term: LikelihoodTerm) -> _Scored:
        law, count, domain = term.law.name, term.observed, self._domain(term.column)
        assert term.spread is not None
        score, log_slope = standardised(law, count, term.centre, term.spread)
        present = count.apply(Op.EQUAL, count)
        if law == "lognormal":
            return _Scored(score, present, None, present.choose(log_slope, 0))
        certain = count.like(0)
        if domain.counted[0]:
            # Scatter does not make individuals out of none.
            none = term.centre.without_exponentials()[0].apply(Op.EQUAL, 0)
            certain = (present * none).choose(count.choose(-math.inf, 0), 0)
            present = none.choose(0, present)
        low, high = (0.0, math.inf) if law == "sqrt_normal" else (float(domain.low[0]), float(domain.high[0]))
        edge = present * ((count <= low) - (count >= high))
        inside = edge.choose(0, present)
        return _Scored(
            score,
            inside,
            edge if math.isfinite(low) or math.isfinite(high) else None,
            certain + inside.choose(log_slope, 0),
        )

    def _parts(self, point: Floats) -> Floats:
        """For each term, its own log-likelihood, its centre and its spread, as (term, part, row)."""
        parts = [(self._alone(term), term.centre, term.spread or term.centre.like(1)) for term in self._given.terms]
        graph = self._graph([part.index for own in parts for part in own])
        return evaluate(graph, [*point, 0.0], self.inputs.T).reshape(len(parts), 3, -1)

    def impossibility(self, points: Floats) -> str:
        """Why the likelihood is 0 at all these points: a count that is impossible at as many of them as any."""
        parts = [self._parts(point) for point in points]
        failures = np.sum([~np.isfinite(own[:, 0]) for own in parts], axis=0)
        if not failures.any():
            return "the likelihood has no derivative, or the model does not allow the values. Check the bounds."
        k, row = np.unravel_index(failures.argmax(), failures.shape)
        column, (_, centre, spread) = self._given.terms[k].column, parts[0][k, :, row]
        name, count = self.counts.names[column], self.counts.values[self._rows[row], column]
        place = self.counts.place(int(self._rows[row]), column)
        if not spread > 0:
            return (
                f"{place}: the spread of {name} is {spread:g}, so {count:g} has no density. Make the spread positive."
            )
        remedy = "Add a term for immigration" if centre == 0 else "Check the equation and its parameters"
        return (
            f"{place}: {name} is {count:g}, which cannot arise where its equation gives {centre:g}. "
            f"{remedy}, or leave out such rows."
        )

    def rows_on_two_edges(self) -> int:
        """The rows in which two correlated counts lie on an end of their range, whose joint chance is approximate."""
        noise, edges = self.space.noise, {}
        for term in (term for term in self._given.terms if term.law.name in ("normal", "sqrt_normal")):
            values, domain = self.counts.values[:, term.column], self._domain(term.column)
            edges[self.counts.names[term.column]] = self.used[:, term.column] & np.isin(
                values, [domain.low, domain.high]
            )
        pairs = [np.all([edges[name] for name in pair], axis=0) for pair in noise.correlations if pair <= edges.keys()]
        return int(np.any(pairs, axis=0).sum())

    def predictions(self, point: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The value of each count's equation, and its residual, in tables like the counts."""
        predicted, residuals = np.full((2, *self.used.shape), np.nan)
        for term, (_, centre, spread) in zip(self._given.terms, self._parts(point), strict=True):
            count, domain = self.counts.values[self._rows, term.column], self._domain(term.column)
            less, more = tails(term.law.name, count, centre, spread)
            if term.law.name in FROM_NORMAL:
                less = np.where(count <= domain.low, 0.0, less)
                more = np.where((count >= domain.high) | ((centre == 0) & domain.counted), 0.0, more)
            predicted[self._rows, term.column] = centre
            residuals[self._rows, term.column] = quantile_residuals(less, more, rng)
        return np.where(self.used, predicted, np.nan), np.where(self.used, residuals, np.nan)


def _jointly(terms: Mapping[str, _Scored], correlations: Mapping[frozenset[str], RealNode]) -> RealNode:
    """The terms that are inside their range are a multivariate normal, and each on an edge is conditioned on those.

    Cholesky's factor is of the correlations of the former, with the row of the identity for any other.
    """
    factor: dict[str, dict[str, RealNode]] = {}
    draws: dict[str, RealNode] = {}

    def solved(name: str, present: RealNode) -> tuple[dict[str, RealNode], RealNode, RealNode]:
        """The row that the factor would have for this term, and its mean and variance given those so far."""
        row: dict[str, RealNode] = {}
        for other, above in factor.items():
            value = present * terms[other].inside * correlations.get(frozenset((name, other)), 0.0)
            row[other] = (value - sum(row[k] * above[k] for k in row)) / above[other]
        mean = present.like(sum(row[k] * draws[k] for k in row))
        return row, mean, present.like(1 - sum(part * part for part in row.values()))

    parts = []
    for name, term in terms.items():
        row, mean, variance = solved(name, term.inside)
        factor[name] = row | {name: variance.sqrt()}
        draws[name] = term.inside.choose((term.score - mean) / variance.sqrt(), 0)
        parts.append(term.rest - 0.5 * (draws[name] * draws[name] + variance.log()) - term.inside * HALF_LOG_TAU)
    for name, term in terms.items():
        if term.edge is not None:
            _, mean, variance = solved(name, term.edge.like(1))
            parts.append(term.edge.choose(log_normal_below(term.edge * (term.score - mean) / variance.sqrt()), 0))
    return sum(parts[1:], parts[0])
