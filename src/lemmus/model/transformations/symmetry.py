"""Interchangeable parts of a model, such as equal patches: the permutations of the states that keep its map."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import islice

import numpy as np

from lemmus.arrays import Floats, Integers, every
from lemmus.model.domain import Domain
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.system import System
from lemmus.model.transformations.derivative import with_tangents

# The most states that are searched, steps in the search for one permutation, and permutations that are listed.
MOST_PERMUTED_STATES = 64
MOST_SEARCH_STEPS = 2000
MOST_PERMUTATIONS = 240
# Values that differ by less than this share are one formula, summed in another order.
SAME_VALUE = 1e-12
# Points, of sizes up to so many powers of ten from the model's start, at which a permutation must change nothing.
SYMMETRY_PROBES = 24
SYMMETRY_DECADES = 3.0


@dataclass(frozen=True, eq=False)
class Symmetry:
    """The group that `generators` span. Each reorders a state vector, as in `states[..., generator]`."""

    size: int
    generators: tuple[Integers, ...]

    def __bool__(self) -> bool:
        return bool(self.generators)

    @cached_property
    def permutations(self) -> list[Integers]:
        """The simplest members of the group, without the identity."""
        found = [tuple(range(self.size))]
        for known in islice(found, MOST_PERMUTATIONS):
            products = (tuple(np.array(known)[generator].tolist()) for generator in self.generators)
            found += [product for product in dict.fromkeys(products) if product not in found]
        return [np.array(permutation) for permutation in found[1:MOST_PERMUTATIONS]]

    @cached_property
    def leaders(self) -> Integers:
        """For each state, the first of those with which it can change places."""
        leaders = np.arange(self.size)
        for _ in range(self.size):
            for generator in self.generators:
                leaders = np.minimum(leaders, leaders[generator])
        return leaders

    @property
    def classes(self) -> list[Integers]:
        """The sets of two or more states that can change places."""
        sets = (np.flatnonzero(self.leaders == leader) for leader in np.unique(self.leaders))
        return [members for members in sets if len(members) > 1]


@np.errstate(all="ignore")
def symmetry_of(system: System, parameters: Floats) -> Symmetry:
    """The permutations that hold under every row of `parameters`."""
    size, domain, rng = system.size, system.domain, np.random.default_rng(0)
    if not 1 < size <= MOST_PERMUTED_STATES:
        return Symmetry(size, ())
    usual = 1.0 if system.initial is None else float(np.median(np.abs(system.initial))) or 1.0
    level = domain.clip(np.full(size, 0.37 * usual))
    results = np.nan_to_num(evaluate(with_tangents(system.graph), [*level, *np.eye(size)], parameters[0]))
    marks, slopes = (
        np.column_stack([results[:size, 0], np.diag(results[size:]), domain.low, domain.high]),
        results[size:],
    )
    alike = every(np.isclose(marks[:, None], marks, rtol=SAME_VALUE, atol=0))
    if alike.sum() == size:
        return Symmetry(size, ())
    sizes = usual * 10 ** (
        SYMMETRY_DECADES * rng.uniform(-1, 1, (SYMMETRY_PROBES, 1)) + rng.uniform(-1, 0, (SYMMETRY_PROBES, size))
    )
    points = domain.scattered(sizes, rng)
    values = parameters[np.arange(SYMMETRY_PROBES) % len(parameters)].T
    images = evaluate(system.graph, points.T, values)

    def holds(order: list[int]) -> bool:
        permuted = evaluate(system.graph, points.T[order], values)
        slack = SAME_VALUE * (np.abs(images) + np.abs(points.T))[order]
        return bool(
            np.isclose(permuted, images[order], rtol=0, atol=np.nan_to_num(slack, posinf=0), equal_nan=True).all()
        )

    def completed(begun: list[int]) -> list[int] | None:
        stack = [begun]
        for _ in range(MOST_SEARCH_STEPS):
            if not stack:
                break
            order = stack.pop()
            i, j = len(order) - 1, order[-1]
            theirs, ours = (slopes[j, order], slopes[order, j]), (slopes[i, : i + 1], slopes[: i + 1, i])
            if not np.allclose(theirs, ours, rtol=1e3 * SAME_VALUE, atol=0):
                continue
            if len(order) == size and holds(order):
                return order
            if len(order) < size:
                stack += [[*order, k] for k in np.flatnonzero(alike[i + 1]).tolist()[::-1] if k not in order]
        return None

    # With the earlier states fixed, one permutation for each place that a state can take spans the group.
    generators: list[Integers] = []
    for i in reversed(range(size)):
        for j in np.flatnonzero(alike[i]).tolist():
            known = Symmetry(size, tuple(generators)).leaders if j > i else None
            if known is not None and known[j] != known[i] and (order := completed([*range(i), j])):
                generators.append(np.array(order))
    return Symmetry(size, tuple(generators))


def with_differences(system: System, symmetry: Symmetry) -> System:
    """The system with its parts held equal, followed by states for infinitesimal differences between them."""
    anywhere = np.full(system.size, np.inf)
    return replace(
        system,
        graph=_with_differences(system.graph, tuple(symmetry.leaders.tolist())),
        states=system.states * 2,
        domain=Domain(np.concatenate([system.domain.low, -anywhere]), np.concatenate([system.domain.high, anywhere])),
        initial=None,
    )


@lru_cache(maxsize=16)
def _with_differences(graph: Graph, leaders: tuple[int, ...]) -> Graph:
    build, size = Builder(), graph.variables
    variables = [*(build.variable(leader) for leader in leaders), *(build.variable(size + i) for i in range(size))]
    results = build.include(with_tangents(graph), variables)
    means = {}
    for leader in set(leaders):
        members = [results[size + i] for i in range(size) if leaders[i] == leader]
        total = reduce(lambda a, b: build.apply(Op.ADD, a, b), members)
        means[leader] = build.apply(Op.DIV, total, build.constant(len(members)))
    differences = [build.apply(Op.SUB, results[size + i], means[leader]) for i, leader in enumerate(leaders)]
    outputs = [*(results[leader] for leader in leaders), *differences]
    return build.finish(outputs, variables=2 * size, parameters=graph.parameters)
