"""Weighted totals that a map conserves, and the map that keeps to given amounts of them.

Such a map has a family of everything, one for each amount, and a multiplier of 1 along it. Scaling the state onto the
chosen amounts before each step changes no orbit that has them, makes that multiplier 0, and keeps every zero exact.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations, islice

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.system import System, Total

# The search costs the cube of the number of states. Weights that vary are worked out in the kernel, which allows fewer.
MOST_CONSERVING_STATES = 400
MOST_STATES_IF_VARYING = 24
# Powers of ten, about the model's start, over which a total must be conserved; and probes beyond two for each state.
CONSERVED_DECADES = 12.0
SPARE_PROBES = 192
# A combination of the states' changes that is this small beside them may be conserved, and is tested.
MAYBE_CONSERVED = 1e-6
# It is conserved if it changes by no more than this share of its terms at every probe: some hundred roundings.
CONSERVED_WITHIN = 5e-14
# A weight this close to a fraction with a small denominator is that fraction.
SAME_WEIGHT = 1e-9
LARGEST_DENOMINATOR = 1000
# Choices of states that are tried in search of totals without a negative weight.
MOST_CHOICES = 300
# Where in its range a varied parameter is tried. Models degenerate at round numbers and at the ends.
SHARES = (0.137, 0.514, 0.871)
# Rounds in which starts are brought onto totals that overlap. Each may shrink a state to a tenth.
SCALINGS = 60


def holding_totals(
    system: System, ranges: Mapping[int, tuple[float, float]] | None = None, start: Floats | None = None
) -> System:
    """The system held to each total that it conserves throughout the `ranges` of the parameters that vary.

    The amounts are those of `start`, or else of the model's own start, or else 1.
    """
    start = system.initial if start is None else start
    rows = [system.values]
    if ranges:
        rows = [system.values.copy() for _ in SHARES]
        for turn, (index, (low, high)) in enumerate(ranges.items()):
            for row, share in zip(rows, np.roll(SHARES, turn), strict=True):
                row[index] = low + share * (high - low)
    weights = conserved_weights(system, rows[0])
    others = [conserved_weights(system, row) for row in rows[1:]] if len(weights) else []
    if not 0 < len(weights) < system.size or any(other.shape != weights.shape for other in others):
        return system
    varying = any(not np.allclose(other, weights, rtol=SAME_WEIGHT, atol=0) for other in others)
    kept = np.ones(len(weights), dtype=bool) if start is None else np.abs(weights) @ np.abs(start) > 0
    if not kept.any() or (varying and system.size > MOST_STATES_IF_VARYING):
        return system
    weights, probes = weights[kept], _probes(system, 2 * system.size, 0.5) if varying else np.empty((0, system.size))
    graph, scaling, weighing = _held(
        system.graph,
        tuple(map(tuple, weights.tolist())),
        None if start is None else tuple(start.tolist()),
        tuple(system.domain.nonnegative.tolist()),
        tuple(map(tuple, probes.tolist())),
    )
    if ranges and _leaks(system, weighing, ranges):
        return system
    at_values = evaluate(weighing, (), system.values).reshape(len(weights), -1)
    totals = tuple(
        Total(
            weights={name: float(weight) for name, weight in zip(system.states, row, strict=False) if weight},
            amount=float(row[-1]),
            varies=varying,
        )
        for row in at_values
    )
    return replace(system, graph=graph, totals=totals, scaling=scaling)


def onto_totals(system: System, starts: Floats, parameters: Floats) -> Floats:
    """The (m, states) starts, scaled to the system's totals. `parameters` is one vector, or a row for each."""
    for _ in range(SCALINGS if system.scaling else 0):
        assert system.scaling is not None
        scaled = evaluate(system.scaling, starts.T, parameters.T).T
        scaled = np.where(np.isfinite(scaled), scaled, starts)
        valid = (scaled > 0) | (starts == 0) | ~system.domain.nonnegative
        starts = np.where(valid, scaled, starts / 10)
        if valid.all():
            break
    return starts


@np.errstate(all="ignore")
def conserved_weights(system: System, values: Floats) -> Floats:
    """A row of weights for each independent total. The first weight in a row is 1."""
    none = np.empty((0, system.size))
    if system.size > MOST_CONSERVING_STATES:
        return none
    count = 2 * system.size + SPARE_PROBES
    points = np.concatenate([_probes(system, count, 1.0), _probes(system, SPARE_PROBES, CONSERVED_DECADES)])
    images = evaluate(system.graph, points.T, values).T
    finite = np.isfinite(images).all(axis=1)
    changes, sizes = (images - points)[finite], (np.abs(images) + np.abs(points))[finite]
    if len(changes) < count:
        return none
    scaled = changes / (sizes / np.median(sizes, axis=0)).max(axis=1, keepdims=True)
    # A state that changes by no more than rounding is a total by itself.
    scaled[:, (np.abs(changes) <= CONSERVED_WITHIN * sizes).all(axis=0)] = 0
    units = np.abs(scaled).max(axis=0)
    units[units == 0] = 1.0
    _, singular, directions = np.linalg.svd(scaled / units, full_matrices=False)
    candidates = directions[singular <= MAYBE_CONSERVED * singular[0]]
    if not len(candidates):
        return none
    weights = _sparse(candidates) / units
    weights /= weights[np.arange(len(weights)), (weights != 0).argmax(axis=1), None]

    def conserved(rows: Floats) -> Mask:
        return np.asarray((np.abs(changes @ rows.T) <= CONSERVED_WITHIN * (sizes @ np.abs(rows.T))).all(axis=0))

    # Any large weight is close to some fraction, so the fractions must pass the test themselves.
    simple = np.vectorize(_simplified)(weights)
    weights = np.where(conserved(simple)[:, None], simple, weights)
    return np.array(sorted(weights[conserved(weights)], key=lambda row: tuple(row == 0))).reshape(-1, system.size)


def _probes(system: System, count: int, decades: float) -> Floats:
    """States in the domain, of sizes up to `decades` from those of the model's start."""
    rng = np.random.default_rng(0)
    sizes = np.ones(system.size) if system.initial is None else np.abs(system.initial)
    sizes = np.where(sizes > 0, sizes, sizes.max() or 1.0)
    points = sizes * 10 ** (decades * rng.uniform(-1, 1, (count, 1)) + rng.uniform(-1, 0.3, (count, system.size)))
    return system.domain.scattered(points, rng)


@np.errstate(all="ignore")
def _leaks(system: System, weighing: Graph, ranges: Mapping[int, tuple[float, float]]) -> bool:
    """Whether a total changes anywhere in the ranges, as where a harvest begins near one end of them."""
    rng, points = np.random.default_rng(0), _probes(system, SPARE_PROBES, 1.0).T
    # Chebyshev's points crowd towards the ends without reaching them.
    shares = np.sin(np.pi / 2 * (np.arange(SPARE_PROBES) + 0.5) / SPARE_PROBES) ** 2
    values = np.tile(system.values[:, None], SPARE_PROBES)
    for index, (low, high) in ranges.items():
        values[index] = low + rng.permutation(shares) * (high - low)
    weights = evaluate(weighing, (), values).reshape(-1, system.size + 1, SPARE_PROBES)[:, :-1]
    images = evaluate(system.graph, points, values)
    changes = (weights * (images - points)).sum(axis=1)
    sizes = (np.abs(weights) * (np.abs(images) + np.abs(points))).sum(axis=1)
    return bool((np.abs(changes) > SAME_WEIGHT * sizes).any())


def _sparse(directions: Floats) -> Floats:
    """A basis of the same space in which each row has a state of its own, and if possible no negative entry."""
    count, used = len(directions), np.flatnonzero(np.abs(directions).max(axis=0) > SAME_WEIGHT)
    pivots, rest = [], directions.copy()
    for _ in range(count):
        lengths = np.linalg.norm(rest, axis=0)
        pivots.append(int(np.argmax(lengths > lengths.max() / 2)))
        column = rest[:, pivots[-1]] / lengths[pivots[-1]]
        rest -= np.outer(column, column @ rest)
    bases = []
    for chosen in (pivots, *map(list, islice(combinations(used.tolist(), count), MOST_CHOICES))):
        if np.linalg.svd(directions[:, chosen], compute_uv=False)[-1] > MAYBE_CONSERVED or chosen is pivots:
            basis = np.linalg.solve(directions[:, chosen], directions)
            bases.append(np.where(np.abs(basis) > SAME_WEIGHT, basis, 0.0))
            if (bases[-1] >= 0).all():
                return bases[-1]
    return bases[0]


def _simplified(weight: float) -> float:
    fraction = Fraction(weight).limit_denominator(LARGEST_DENOMINATOR)
    return float(fraction) if abs(fraction - Fraction(weight)) <= SAME_WEIGHT * abs(weight) else weight


@lru_cache(maxsize=32)
def _held(
    graph: Graph,
    weights: tuple[tuple[float, ...], ...],
    start: tuple[float, ...] | None,
    nonnegative: tuple[bool, ...],
    probes: tuple[tuple[float, ...], ...],
) -> tuple[Graph, Graph, Graph]:
    """The held map; the scaling alone; and each total's weights and amount. With `probes`, the weights vary."""
    build = Builder()
    states = [build.variable(i) for i in range(graph.variables)]
    if probes:
        rows = [_varying_weights(build, graph, np.array(weights), k, probes) for k in range(len(weights))]
    else:
        rows = [[build.constant(weight) for weight in row] for row in weights]
    amounts = [
        build.constant(1) if start is None else _dot(build, row, list(map(build.constant, start))) for row in rows
    ]
    # Each total is mended along its own states, in proportion to their sizes.
    moves = [
        [
            build.apply(Op.MUL, build.constant(np.sign(weight)), state if by_size else build.constant(1))
            if weight
            else build.constant(0)
            for weight, state, by_size in zip(row, states, nonnegative, strict=True)
        ]
        for row in weights
    ]
    shortfalls = [
        build.apply(Op.SUB, amount, _dot(build, row, states)) for row, amount in zip(rows, amounts, strict=True)
    ]
    effects = [[_dot(build, row, move) for row in rows] for move in moves]
    shares = _least_squares(build, effects, shortfalls)
    scaled = [
        build.apply(Op.ADD, state, _dot(build, [move[i] for move in moves], shares)) for i, state in enumerate(states)
    ]
    counts = {"variables": graph.variables, "parameters": graph.parameters}
    described = [node for row, amount in zip(rows, amounts, strict=True) for node in (*row, amount)]
    return (
        build.finish(build.include(graph, scaled), **counts),
        build.finish(scaled, **counts),
        build.finish(described, variables=0, parameters=graph.parameters),
    )


def _varying_weights(
    build: Builder, graph: Graph, weights: Floats, total: int, probes: Sequence[Sequence[float]]
) -> list[int]:
    """A total's weights as functions of the parameters: those under which it does not change at the probes."""
    first, *others = np.flatnonzero(weights[total]).tolist()
    changes = []
    for probe in probes:
        point = [build.constant(value) for value in probe]
        changes.append([build.apply(Op.SUB, *pair) for pair in zip(build.include(graph, point), point, strict=True)])
    losses = [build.apply(Op.NEG, change[first]) for change in changes]
    solved = _least_squares(build, [[change[i] for change in changes] for i in others], losses)
    nodes = {first: build.constant(1), **dict(zip(others, solved, strict=True))}
    return [nodes.get(i, build.constant(0)) for i in range(graph.variables)]


def _least_squares(build: Builder, columns: Sequence[Sequence[int]], wanted: Sequence[int]) -> list[int]:
    """The multiples of the columns whose sum is nearest to `wanted`, by the modified Gram-Schmidt method."""
    if not columns:
        return []
    first, *others = columns
    length = _dot(build, first, first)

    def along_and_across(vector: Sequence[int]) -> tuple[int, Sequence[int]]:
        if build.constant_value(product := _dot(build, first, vector)) == 0:
            return product, vector
        along = build.apply(Op.DIV, product, length)
        rest = [
            entry if build.constant_value(own) == 0 else build.apply(Op.SUB, entry, build.apply(Op.MUL, along, own))
            for entry, own in zip(vector, first, strict=True)
        ]
        return along, rest

    *parts, (share, left) = map(along_and_across, [*others, wanted])
    later = _least_squares(build, [across for _, across in parts], left)
    return [build.apply(Op.SUB, share, _dot(build, [along for along, _ in parts], later)), *later]


def _dot(build: Builder, a: Sequence[int], b: Sequence[int]) -> int:
    pairs = [pair for pair in zip(a, b, strict=True) if 0 not in map(build.constant_value, pair)]
    terms = [build.apply(Op.MUL, *pair) for pair in pairs] or [build.constant(0)]
    return reduce(lambda total, term: build.apply(Op.ADD, total, term), terms)
