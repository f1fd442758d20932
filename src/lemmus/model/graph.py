"""The expression graph that every arithmetic evaluates."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple


class Op(StrEnum):
    """What a node computes. A comparison gives 1 or 0, and 0 if either side is NaN."""

    CONSTANT = "constant"
    VARIABLE = "variable"
    PARAMETER = "parameter"
    ADD = "add"
    SUB = "sub"
    MUL = "mul"
    DIV = "div"
    NEG = "neg"
    POW = "pow"  # as C's pow
    EXP = "exp"
    LOG = "log"
    LOG1P = "log1p"
    EXPM1 = "expm1"
    SQRT = "sqrt"
    SIN = "sin"
    COS = "cos"
    TANH = "tanh"
    ABS = "abs"
    FLOOR = "floor"
    MIN = "min"  # NaN if either argument is
    MAX = "max"  # NaN if either argument is
    LESS = "less"
    LESS_EQUAL = "less_equal"
    EQUAL = "equal"
    WHERE = "where"  # (condition, a, b): b where the condition is 0, otherwise a
    LOG_DERISO = "log_deriso"  # (x, gamma): log1p(-gamma*x)/gamma, and its limit -x where gamma*x vanishes
    # Random draws, which occur only in a model's noisy step. Each is a function of (run, step, key, ...), where those
    # three are whole numbers. A draw uses up to KEYS_A_DRAW keys from its own on, and is NaN if its law is impossible.
    UNIFORM = "uniform"  # strictly between 0 and 1
    NORMAL = "normal"  # standard
    TWIN_NORMAL = "twin_normal"  # independent of the normal draw with the same key, and nearly free beside it
    LOG_GAMMA = "log_gamma"  # (..., shape): the logarithm of a gamma variate of scale 1
    POISSON = "poisson"  # (..., mean)
    BINOMIAL = "binomial"  # (..., trials, chance)
    # Arrays over the classes of a size population, as model/spreading.py defines them. Only ENTRY is a number.
    VECTOR = "vector"  # of its arguments
    KERNEL = "kernel"  # (means, sds, low, width, relative, order): two vectors, and four constants
    SPREAD = "spread"  # (kernel, vector): their product
    KEPT = "kept"  # (kernel): the sum of each column
    ENTRY = "entry"  # (a spread or kept, a constant index)
    # The last two occur only in wide arithmetic.
    EXPONENT = "exponent"  # floor(log2 |x|), kept within -1023 and 1022
    POWER_OF_TWO = "power_of_two"  # of a whole number; 0 below -1022, and infinite above 1023


DRAWS = (Op.UNIFORM, Op.NORMAL, Op.TWIN_NORMAL, Op.LOG_GAMMA, Op.POISSON, Op.BINOMIAL)
KEYS_A_DRAW = 1024
ARRAYS = frozenset((Op.VECTOR, Op.KERNEL, Op.SPREAD, Op.KEPT))
ARRAY_OPS = ARRAYS | {Op.ENTRY}


class Node(NamedTuple):
    """One operation on earlier nodes. `value` is a constant's value, or a variable's or parameter's position."""

    op: Op
    args: tuple[int, ...] = ()
    value: float = 0.0


@dataclass(frozen=True, eq=False)
class Graph:
    """A function of `variables` and `parameters`, as nodes in evaluation order.

    Graphs hash by identity, so that what is derived from one can be cached cheaply.
    """

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    variables: int
    parameters: int

    def __reduce__(self) -> tuple[object, ...]:
        """Copies with one content become one graph, so that a worker which gets many compiles only once."""
        return _shared, (self.nodes, self.outputs, self.variables, self.parameters)


def inputs_of(graph: Graph) -> list[frozenset[int]]:
    """For each output, the positions of the variables that enter it."""
    uses: list[frozenset[int]] = []
    for op, args, value in graph.nodes:
        own = frozenset([int(value)] if op is Op.VARIABLE else ())
        uses.append(own.union(*(uses[arg] for arg in args)))
    return [uses[output] for output in graph.outputs]


def interned(graph: Graph) -> Graph:
    """A recent graph with the same content, if there is one, whose machine code is then used again."""
    return _shared(graph.nodes, graph.outputs, graph.variables, graph.parameters)


@lru_cache(maxsize=32)
def _shared(nodes: tuple[Node, ...], outputs: tuple[int, ...], variables: int, parameters: int) -> Graph:
    return Graph(nodes, outputs, variables, parameters)


class Builder:
    """Builds a graph in which equal sub-expressions are one node. Nodes are named by their index."""

    def __init__(self, nodes: Iterable[Node] = ()) -> None:
        self.nodes = list(nodes)
        self._index = {node: index for index, node in enumerate(self.nodes)}

    def constant(self, value: float) -> int:
        return self._intern(Node(Op.CONSTANT, value=float(value)))

    def variable(self, position: int) -> int:
        return self._intern(Node(Op.VARIABLE, value=position))

    def parameter(self, position: int) -> int:
        return self._intern(Node(Op.PARAMETER, value=position))

    def apply(self, op: Op, *args: int) -> int:
        """The node for `op(*args)`, rewritten only by identities that hold exactly over the reals."""
        rewritten = self._rewrite(op, args)
        if rewritten is not None:
            return rewritten
        return self._intern(Node(op, tuple(sorted(args)) if op in (Op.ADD, Op.MUL) else args))

    def constant_value(self, index: int) -> float | None:
        node = self.nodes[index]
        return node.value if node.op is Op.CONSTANT else None

    def include(self, graph: Graph, variables: Sequence[int], parameters: Sequence[int] | None = None) -> list[int]:
        """The outputs of another graph, with these nodes for its variables. By default it keeps its parameters."""
        copies: list[int] = []
        for node in graph.nodes:
            given = variables if node.op is Op.VARIABLE else parameters if node.op is Op.PARAMETER else None
            if node.args:
                copies.append(self.apply(node.op, *(copies[arg] for arg in node.args)))
            else:
                copies.append(self._intern(node) if given is None else given[int(node.value)])
        return [copies[output] for output in graph.outputs]

    def finish(self, outputs: Sequence[int], *, variables: int, parameters: int) -> Graph:
        """The graph of `outputs`, without the nodes that they do not need."""
        needed = set(outputs)
        for index in reversed(range(len(self.nodes))):
            if index in needed:
                needed.update(self.nodes[index].args)
        renumbered = {old: new for new, old in enumerate(sorted(needed))}
        nodes = tuple(
            self.nodes[old]._replace(args=tuple(renumbered[arg] for arg in self.nodes[old].args)) for old in renumbered
        )
        return Graph(nodes, tuple(renumbered[output] for output in outputs), variables, parameters)

    def _intern(self, node: Node) -> int:
        index = self._index.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
        return index

    def _rewrite(self, op: Op, args: tuple[int, ...]) -> int | None:
        first, last = self.nodes[args[0]], self.nodes[args[-1]]
        first_is_one, last_is_one = self.constant_value(args[0]) == 1, self.constant_value(args[-1]) == 1
        if op is Op.NEG and first.op is Op.NEG:
            return first.args[0]
        if op is Op.NEG and first.op is Op.CONSTANT and first.value != 0:
            return self.constant(-first.value)
        if op in (Op.MUL, Op.DIV, Op.POW) and last_is_one:
            return args[0]
        if op is Op.MUL and first_is_one:
            return args[1]
        # As typed, 1 - exp(-a*y) is exactly 0 for y below 1e-16, which would kill a rare species by rounding.
        if op is Op.SUB and first_is_one and last.op is Op.EXP:
            return self.apply(Op.NEG, self.apply(Op.EXPM1, *last.args))
        if op is Op.SUB and last_is_one and first.op is Op.EXP:
            return self.apply(Op.EXPM1, *first.args)
        if op is Op.LOG and first.op is Op.ADD:
            for addend, other in (first.args, first.args[::-1]):
                if self.constant_value(addend) == 1:
                    return self.apply(Op.LOG1P, other)
        return None
