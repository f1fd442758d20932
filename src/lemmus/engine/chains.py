"""Steps that are one long chain of functions, as a year of many seasons is.

The processor looks only so far ahead, so it cannot overlap one group's step with the next one's if steps are long. Such
a step is cut into links, and the groups take turns at each link.
"""

from lemmus.engine.program import functions
from lemmus.model.graph import DRAWS, Graph, Op
from lemmus.model.spreading import has_kernels

# Functions in a row, each of which waits for the one before, from which a step is cut. Plain models have up to three.
LONG_CHAIN = 4


def chain_links(graph: Graph, size: int) -> list[list[int]]:
    """The nodes that depend on the state, which is the first `size` variables, by the functions that precede them.

    It is empty unless the chain is long.
    """
    costly = {index for index in functions(graph) if graph.nodes[index].op not in DRAWS}
    if len(costly) < LONG_CHAIN or has_kernels(graph):
        return []
    depths: dict[int, int] = {}
    tangents: set[int] = set()
    links: dict[int, list[int]] = {}
    for index, (op, args, value) in enumerate(graph.nodes):
        if (op is Op.VARIABLE and value >= size) or not tangents.isdisjoint(args):
            tangents.add(index)
        elif op is Op.VARIABLE:
            depths[index] = 0
        elif before := [depths[arg] for arg in args if arg in depths]:
            depths[index] = max(before) + (index in costly)
            links.setdefault(max(depths[index], 1), []).append(index)
    return [links[depth] for depth in sorted(links)] if len(links) >= LONG_CHAIN else []
