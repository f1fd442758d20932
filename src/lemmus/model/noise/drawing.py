"""Each law of noise as nodes of a graph, with the limits that its arguments must keep."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate

import numpy as np

from lemmus.model.domain import Domain
from lemmus.model.evaluate import evaluate
from lemmus.model.faults import Fault, Key
from lemmus.model.graph import KEYS_A_DRAW, Builder, Graph, Op, inputs_of
from lemmus.model.language.equations import EquationGraph, Names
from lemmus.model.names import listed, quoted, shortened
from lemmus.model.noise.laws import FROM_NORMAL, LAWS, Law, correlated_pairs
from lemmus.model.noise.limits import GREATEST, LEAST_POSITIVE, Limit, state_limit
from lemmus.model.populations import RateEntry
from lemmus.model.transformations.algebra import RealNode
from lemmus.model.vital_rates.life_cycle import SHARE_ROUNDING
from lemmus.model.vital_rates.terms import Term

_SPREAD = "A spread cannot be negative: make it 0 or more."
_POSITIVE = "It must be more than 0."
# The least value of each argument of a law that has one, and what to do about a lesser.
_ARGUMENTS = {
    "sd": (0.0, _SPREAD),
    "scale": (0.0, _SPREAD),
    "median": (0.0, "It cannot be negative. Give the median itself, and not its logarithm."),
    **dict.fromkeys(("a", "b", "shape", "k"), (LEAST_POSITIVE, _POSITIVE)),
}
_RATE_REMEDIES = {
    "survival": "Survival is a share. Keep it from 0 to 1, as a beta draw or logistic() does.",
    "fecundity": "A rate cannot be negative. Keep it from 0 up, as a lognormal draw or max(0, ...) does.",
}


class StepBuilder:
    """`variables` has a node for each state, and then for each draw of the environment once it has been made.

    `occasion` opens the subject of each new limit, to say which season it is of.
    """

    def __init__(self, equations: EquationGraph, size: int, draws: int) -> None:
        self.equations = equations
        self.occasion = ""
        self._build = build = Builder()
        self._size = size
        self._draws = 0
        self._limits: dict[tuple[int, float, float], Limit] = {}
        self._arguments: dict[Law, list[int]] = {}
        self._zero, self._one = build.constant(0), build.constant(1)
        self.variables = [*map(build.variable, range(size)), *[self._zero] * draws]

    def include(self, graph: Graph) -> list[int]:
        return self._build.include(graph, self.variables)

    def finish(self, outputs: Iterable[int]) -> Graph:
        parameters = self.equations.graph.parameters + 1
        return self._build.finish(list(outputs), variables=self._size + 2, parameters=parameters)

    def limit(self, node: int, limit: Limit) -> None:
        value = self._build.constant_value(node)
        if value is None or not limit.holds(value):
            self._limits.setdefault(
                (node, limit.low, limit.high), limit._replace(subject=self.occasion + limit.subject)
            )

    def limits(self) -> tuple[list[tuple[int, Limit]], list[tuple[int, Limit]]]:
        """Each limit with its node: those that depend on the parameters alone, and the rest. Causes come first."""
        pairs = [(node, limit) for (node, _, _), limit in self._limits.items()]
        uses = dict(zip(pairs, inputs_of(self.finish(node for node, _ in pairs)), strict=True))
        return [pair for pair in pairs if not uses[pair]], [pair for pair in pairs if uses[pair]]

    def normals(
        self, laws: Mapping[str, Law], correlations: Mapping[str, str], classes: Mapping[str, list[str]], names: Names
    ) -> dict[str, int]:
        """A standard normal draw for each law that needs one, mixed by Cholesky's factor of their correlations."""
        normal = [name for name, law in laws.items() if law.name in FROM_NORMAL]
        draws: dict[str, int] = {}
        for first in range(0, len(normal), 2):
            one = self._draw(Op.NORMAL)
            twin = self._do(Op.TWIN_NORMAL, *self._build.nodes[one].args)
            draws |= zip(normal[first : first + 2], (one, twin), strict=False)
        pairs = correlated_pairs(correlations, laws, classes)
        values = {
            entry: self._correlation(text, ("correlations", entry), names) for entry, text in correlations.items()
        }
        factor: dict[str, dict[str, int]] = {}
        for name in (name for name in draws if any(name in pair for pair in pairs)):
            row: dict[str, int] = {}
            for other, above in factor.items():
                shared = [self._do(Op.MUL, row[k], above[k]) for k in row if k in above]
                if (entry := pairs.get(frozenset((name, other)))) or shared:
                    rest = self._do(Op.SUB, values[entry] if entry else self._zero, self._sum(shared))
                    row[other] = self._do(Op.DIV, rest, above[other])
            own = self._do(Op.SUB, self._one, self._sum([self._do(Op.MUL, part, part) for part in row.values()]))
            entry = [entry for pair, entry in pairs.items() if name in pair][-1]
            remedy = (
                f"So the correlations of {listed([*factor, name])} are not positive definite, and no draws can have "
                "them all. Move them towards 0. A pair that is not listed has 0."
            )
            subject = f"the share of the variance of {shortened(name)} that is left as its own"
            self.limit(own, Limit(("correlations", entry), subject, remedy, SHARE_ROUNDING))
            factor[name] = row | {name: self._do(Op.SQRT, own)}
        mixed = {name: [self._do(Op.MUL, part, draws[k]) for k, part in row.items()] for name, row in factor.items()}
        return draws | {name: self._sum(terms) for name, terms in mixed.items()}

    def _correlation(self, text: str, key: Key, names: Names) -> int:
        names.program(text, key)
        graph = self._graph_of([text], key)
        if inputs_of(graph)[0]:
            raise Fault("a correlation cannot depend on a state or a draw. Use only numbers and parameters.", key)
        (value,) = self.include(graph)
        remedy = "It must lie strictly between -1 and 1. For two draws that move as one, use the same draw twice."
        self.limit(value, Limit(key, "the correlation", remedy, SHARE_ROUNDING - 1, 1 - SHARE_ROUNDING))
        return value

    def draw_environment(self, laws: Mapping[str, Law], normals: Mapping[str, int]) -> None:
        """Each draw comes after those that its arguments use."""
        drawn, uses = list(laws), {}
        for name, law in laws.items():
            inputs = frozenset().union(*inputs_of(self._graph_of(law.arguments, law.key)))
            uses[name] = [drawn[i - self._size] for i in sorted(inputs) if i >= self._size]
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            message = f"the draws are circular: {shortened(' -> '.join(circle))}. Break the circle."
            raise Fault(message, laws[circle[0]].key) from None
        for name in order:
            self.variables[self._size + drawn.index(name)] = self._drawn(laws[name], normals.get(name, self._zero))

    def _drawn(self, law: Law, normal: int) -> int:
        do, arguments = self._do, self._checked_arguments(law)
        first, second = arguments[:2]
        match law.name:
            case "normal":
                return do(Op.ADD, first, do(Op.MUL, second, normal))
            case "lognormal":
                return do(Op.MUL, first, do(Op.EXP, do(Op.MUL, second, normal)))
            case "uniform":
                width = do(Op.SUB, second, first)
                self.limit(width, Limit(law.key, "the width of the range", "Give the smaller end first."))
                return do(Op.ADD, first, do(Op.MUL, width, self._draw(Op.UNIFORM)))
            case "gamma":
                return do(Op.MUL, second, do(Op.EXP, self._draw(Op.LOG_GAMMA, first)))
            case "beta":
                odds = do(Op.EXP, do(Op.SUB, self._draw(Op.LOG_GAMMA, second), self._draw(Op.LOG_GAMMA, first)))
                return do(Op.DIV, self._one, do(Op.ADD, self._one, odds))
        for number, chance in enumerate(arguments, 1):
            self.limit(chance, Limit(law.key, f"chance {number}", "A chance cannot be negative."))
        *bounds, total = accumulate(arguments, lambda a, b: do(Op.ADD, a, b))
        self.limit(total, Limit(law.key, "the sum of the chances", _POSITIVE, LEAST_POSITIVE))
        point = do(Op.MUL, self._draw(Op.UNIFORM), total)
        return self._sum([self._one, *(do(Op.LESS_EQUAL, bound, point) for bound in bounds)])

    def checked_rates(
        self, name: str, classes: Sequence[str], alive: Mapping[RateEntry, Term], born: Mapping[RateEntry, Term]
    ) -> tuple[dict[RateEntry, int], dict[RateEntry, int]]:
        """The nodes of a population's survivals and fecundities."""
        nodes = iter(self.include(self.equations.graph_of(term.text for term in (*alive.values(), *born.values()))))
        survival, fecundity = (dict(zip(entries, nodes, strict=False)) for entries in (alive, born))
        for kind, rates, high in (("survival", survival, 1 + SHARE_ROUNDING), ("fecundity", fecundity, GREATEST)):
            for entry, node in rates.items():
                subject = f"{entry.place}, {quoted(str(entry.rate))},"
                limit = Limit(("populations", name, kind), subject, _RATE_REMEDIES[kind], -SHARE_ROUNDING, high)
                self.limit(node, limit)
        for column, fates in _by_column(survival).items():
            subject = f"the sum of column {column + 1} ({shortened(classes[column])})"
            remedy = "So more would survive than there were. Keep the sum at most 1."
            limit = Limit(("populations", name, "survival"), subject, remedy, -SHARE_ROUNDING, 1 + SHARE_ROUNDING)
            self.limit(self._sum([rate for _, rate in fates]), limit)
        return survival, fecundity

    def fates(
        self, counts: Sequence[int], survival: Mapping[RateEntry, int], fecundity: Mapping[RateEntry, int]
    ) -> list[int]:
        """Each class is shared out among its fates, one binomial draw after another, and its births are Poisson."""
        do = self._do
        arrivals: list[list[int]] = [[] for _ in counts]
        for column, fates in _by_column(survival).items():
            undecided, left = counts[column], self._one
            for row, rate in fates:
                # The limits have been checked, so only rounding is cut off here.
                chance = do(Op.WHERE, do(Op.LESS, rate, left), do(Op.DIV, rate, left), self._one)
                arrivals[row].append(self._draw(Op.BINOMIAL, undecided, do(Op.MAX, chance, self._zero)))
                undecided, left = do(Op.SUB, undecided, arrivals[row][-1]), do(Op.SUB, left, rate)
        births: dict[int, list[int]] = {}
        for entry, rate in fecundity.items():
            births.setdefault(entry.row, []).append(do(Op.MUL, rate, counts[entry.column]))
        for row, terms in births.items():
            arrivals[row].append(self._draw(Op.POISSON, do(Op.MAX, self._sum(terms), self._zero)))
        return [self._sum(terms) for terms in arrivals]

    def scattered(
        self, state: str, law: Law, expected: int, normal: int | None, domain: Domain, index: int
    ) -> tuple[int, int | None]:
        """A state's next value, and whether it was put back on the edge of its domain, if its law can call for that."""
        do, constant, arguments = self._do, self._build.constant, self._checked_arguments(law)
        before = state_limit(state, law.key, domain, index)._replace(subject=f"{shortened(state)}, before its scatter,")
        if law.name == "lognormal" and before.low == 0 and before.high == GREATEST:
            # One exponential serves the equation and its scatter. The sign is kept, and so is checked afterwards.
            assert normal is not None
            rest, exponent = RealNode(self._build, expected).without_exponentials()
            shifted = RealNode(self._build, do(Op.MUL, arguments[0], normal))
            return (rest * (shifted if exponent is None else exponent + shifted).exp()).index, None
        if law.name in ("normal", "lognormal") or before.low >= 0:
            self.limit(expected, before)
        else:
            self.limit(expected, before._replace(low=0.0, remedy=f"The law {law.name} needs a value of 0 or more."))
        if normal is None:
            if law.name == "negative_binomial":
                gamma = do(Op.EXP, self._draw(Op.LOG_GAMMA, *arguments))
                expected = do(Op.MUL, expected, do(Op.DIV, gamma, *arguments))
            return self._draw(Op.POISSON, expected), None
        shift = do(Op.MUL, arguments[0], normal)
        if law.name == "lognormal":
            return do(Op.MUL, expected, do(Op.EXP, shift)), None
        if domain.counted[index]:
            # Scatter does not make individuals out of none.
            shift = do(Op.WHERE, expected, shift, self._zero)
        if law.name == "sqrt_normal":
            root = do(Op.ADD, do(Op.SQRT, expected), shift)
            below = do(Op.LESS, root, self._zero)
            return do(Op.WHERE, below, self._zero, do(Op.MUL, root, root)), below
        value, beyond = do(Op.ADD, expected, shift), []
        for end, side in ((domain.low[index], 1), (domain.high[index], -1)):
            if math.isfinite(end):
                beyond.append(do(Op.LESS, *(value, constant(end))[::side]))
                value = do(Op.WHERE, beyond[-1], constant(end), value)
        return value, self._sum(beyond) if beyond else None

    def as_factor(self, law: Law, expected: int, scattered: int, normal: int | None) -> int:
        """A state's next value with only such scatter as is in proportion to the population when that is rare."""
        if law.name == "lognormal":
            return scattered
        if law.name != "normal" or normal is None:
            return expected
        # The answer must hold for any parameter values, so it is read at some that are nothing special.
        graph, sizes = self._graph_of(law.arguments, law.key), np.array([1e-30, 1e-60])
        points = np.where(np.arange(graph.variables)[:, None] < self._size, sizes, 1.0)
        first, second = np.ravel(evaluate(graph, points, np.full(graph.parameters, 0.7))[0] / sizes)
        if not math.isclose(first, second, rel_tol=1e-6):
            return expected
        return self._do(Op.ADD, expected, self._do(Op.MUL, self._checked_arguments(law)[0], normal))

    def check_observation(self, law: Law) -> None:
        """Only what the parameters decide has limits here, since a run goes on whether or not it can be counted."""
        graph = self._graph_of(law.arguments, law.key)
        words = LAWS["observe"][law.name]
        for word, text, node, inputs in zip(words, law.arguments, self.include(graph), inputs_of(graph), strict=True):
            subject = f"the {word} of {law.name}, {quoted(text)},"
            if max(inputs, default=0) >= self._size:
                raise Fault("a count arises from the states. To use a draw, keep it in a state.", law.key)
            if not inputs and word == "p":
                self.limit(node, Limit(law.key, subject, "A chance lies from 0 to 1.", 0.0, 1.0))
            elif not inputs and word in _ARGUMENTS:
                self.limit(node, Limit(law.key, subject, _ARGUMENTS[word][1], _ARGUMENTS[word][0]))

    def _checked_arguments(self, law: Law) -> list[int]:
        if law not in self._arguments:
            nodes = self._arguments[law] = self.include(self._graph_of(law.arguments, law.key))
            for word, text, node in zip(LAWS[law.key[0]][law.name], law.arguments, nodes, strict=False):
                if word in _ARGUMENTS:
                    least, remedy = _ARGUMENTS[word]
                    self.limit(node, Limit(law.key, f"the {word} of {law.name}, {quoted(text)},", remedy, least))
        return self._arguments[law]

    def _graph_of(self, texts: Sequence[str], key: Key) -> Graph:
        try:
            return self.equations.graph_of(texts)
        except Fault as fault:
            raise Fault(fault.message, key) from None

    def _draw(self, op: Op, *arguments: int) -> int:
        """A new draw: two with equal arguments are still two."""
        build, self._draws = self._build, self._draws + 1
        key = self._do(
            Op.ADD, build.parameter(self.equations.graph.parameters), build.constant(self._draws * KEYS_A_DRAW)
        )
        return self._do(op, build.variable(self._size), build.variable(self._size + 1), key, *arguments)

    def _sum(self, terms: Sequence[int]) -> int:
        return reduce(lambda a, b: self._do(Op.ADD, a, b), terms) if terms else self._zero

    def _do(self, op: Op, *args: int) -> int:
        return self._build.apply(op, *args)


def _by_column(rates: Mapping[RateEntry, int]) -> dict[int, list[tuple[int, int]]]:
    columns: dict[int, list[tuple[int, int]]] = {}
    for entry, node in rates.items():
        columns.setdefault(entry.column, []).append((entry.row, node))
    return columns
