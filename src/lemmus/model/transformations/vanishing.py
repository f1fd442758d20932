"""How a graph behaves as its variables tend to 0, read off its form."""

from functools import lru_cache
from math import inf

from lemmus.model.graph import Graph, Op

# The order that is assumed for a power whose exponent is not a number, and the most that is allowed for.
UNKNOWN_EXPONENT = 4.0
HIGHEST_ORDER = 8.0
# Decades below 1 in which a double is safe from underflow, with room for coefficients of 1e-28.
SAFE_DECADES = 280.0

_SWITCHES = (Op.MIN, Op.MAX, Op.ABS, Op.LESS, Op.LESS_EQUAL, Op.EQUAL, Op.FLOOR)
_LIKE_THEIR_ARGUMENT = (Op.NEG, Op.ABS, Op.EXPM1, Op.LOG1P, Op.SIN, Op.TANH, Op.LOG_DERISO, Op.FLOOR, Op.ENTRY)


def _orders(graph: Graph) -> list[float]:
    """For each node, the power of the variables with which it tends to 0. It is 0 for a node that does not."""
    orders: list[float] = []
    for op, args, value in graph.nodes:
        of = [orders[arg] for arg in args]
        if op is Op.VARIABLE:
            order = 1.0
        elif op is Op.CONSTANT:
            order = 0.0 if value else inf
        elif op in _LIKE_THEIR_ARGUMENT:
            order = of[0]
        elif op in (Op.ADD, Op.SUB, Op.MAX, Op.VECTOR):
            order = min(of)
        elif op in (Op.MIN, Op.WHERE):
            order = max((branch_order for branch_order in of[-2:] if branch_order < inf), default=inf)
        elif op in (Op.MUL, Op.SPREAD):
            order = sum(of)
        elif op is Op.DIV:
            order = of[0] - of[1] if of[0] > of[1] else 0.0
        elif op is Op.SQRT:
            order = of[0] / 2
        elif op is Op.POW:
            exponent = graph.nodes[args[1]]
            times = exponent.value if exponent.op is Op.CONSTANT else UNKNOWN_EXPONENT
            order = of[0] * times if times > 0 else 0.0
        else:
            order = 0.0
        orders.append(order)
    return orders


def _magnified(graph: Graph, index: int) -> int | None:
    """The argument of a node whose smallest digits the node magnifies, as a division does those of its divisor."""
    op, args, _ = graph.nodes[index]
    if op is Op.POW:
        exponent = graph.nodes[args[1]]
        return None if exponent.op is Op.CONSTANT and exponent.value >= 0 and exponent.value.is_integer() else args[0]
    return args[-1] if op in (Op.DIV, Op.SQRT, Op.LOG) else None


@lru_cache(maxsize=256)
def least_safe_size(graph: Graph) -> float:
    """The size of the states down to which no product underflows that the map would then magnify."""
    orders, highest = _orders(graph), 1.0
    for index, node in enumerate(graph.nodes):
        if (argument := _magnified(graph, index)) is not None and orders[argument] > 0:
            highest = max(highest, *(orders[arg] for arg in node.args if orders[arg] < inf))
    return float(10 ** (-SAFE_DECADES / min(highest, HIGHEST_ORDER)))


@lru_cache(maxsize=256)
def rough_at_zero(graph: Graph) -> bool:
    """Whether the map may have no Jacobian where states are 0, as with m*f/(m + f), min(m, f) or a root."""
    orders, needed = _orders(graph), set(graph.outputs)
    for index in reversed(range(len(graph.nodes))):
        op, args, _ = graph.nodes[index]
        if index not in needed:
            continue
        argument = _magnified(graph, index)
        if argument is not None and orders[argument] > 0:
            return True
        if op in _SWITCHES and all(orders[arg] > 0 for arg in args):
            return True
        if op is Op.WHERE and orders[args[0]] > 0:
            return True
        # A comparison that is not tied at 0 is constant there, whatever it compares.
        if op not in (Op.LESS, Op.LESS_EQUAL, Op.EQUAL):
            needed.update(args)
    return False
