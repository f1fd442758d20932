"""Differences such as 1 - (1 + a*y)^-k, in a form that keeps its digits when y is rare.

As typed they are exactly 0 for y below 1e-16, which would kill a rare species by rounding.
"""

from lemmus.model.graph import Builder, Graph, Node, Op

# Within this distance of 1 the careful form is used. Further off the plain one is accurate, and safe from overflow.
NEAR_ONE = 0.5
# Operations that are looked through, one inside the other.
MOST_NESTING = 4


def careful_difference(builder: Builder, a: int, b: int) -> int | None:
    """a - b, where one is the other times a factor that tends to 1. None if they have no such form."""
    for whole, part, sign in ((a, b, Op.NEG), (b, a, None)):
        op, args, _ = builder.nodes[part]
        if builder.constant_value(whole) == 1:
            factor = part
        elif op is Op.MUL and whole in args:
            factor = args[args[0] == whole]
        else:
            continue
        if builder.nodes[factor].op in (Op.ADD, Op.SUB) or (excess := _excess(builder, factor, MOST_NESTING)) is None:
            continue
        return builder.apply(Op.MUL, whole, builder.apply(sign, excess) if sign else excess)
    return None


def seams(graph: Graph) -> set[int]:
    """The nodes that only choose between a careful and a plain form of one smooth function."""
    nodes, found = graph.nodes, set()
    for op, args, _ in nodes:
        if op is Op.WHERE and nodes[args[0]].op is Op.LESS and nodes[args[2]].op is Op.ADD:
            size, limit = nodes[args[0]].args
            less_one = Node(Op.CONSTANT, value=-1) in (nodes[arg] for arg in nodes[args[2]].args)
            if less_one and nodes[size].op is Op.ABS and nodes[limit] == Node(Op.CONSTANT, value=NEAR_ONE):
                found |= {args[0], size}
    return found


def _excess(builder: Builder, node: int, depth: int) -> int | None:
    """The node less 1, if its form shows what is added to the 1."""
    apply = builder.apply
    one = builder.constant(1)
    op, args, _ = builder.nodes[node]
    if op is Op.EXP:
        return apply(Op.EXPM1, *args)
    if op is Op.ADD and one in args:
        return args[args[0] == one]
    if op is Op.SUB and args[0] == one:
        return apply(Op.NEG, args[1])
    if not depth or op not in (Op.DIV, Op.POW, Op.MUL, Op.SQRT):
        return None
    first, last = args[0], args[-1]
    if op is Op.DIV and builder.nodes[last].op is Op.ADD and first in (terms := builder.nodes[last].args):
        near = careful = apply(Op.NEG, apply(Op.DIV, terms[terms[0] == first], last))
    elif (inner := _excess(builder, last if op is Op.DIV and first == one else first, depth - 1)) is None:
        return None
    elif op is Op.POW:
        near, careful = inner, apply(Op.EXPM1, apply(Op.MUL, last, apply(Op.LOG1P, inner)))
    elif op is Op.SQRT:
        near, careful = inner, apply(Op.DIV, inner, apply(Op.ADD, one, node))
    elif op is Op.DIV and first == one:
        near, careful = inner, apply(Op.NEG, apply(Op.MUL, inner, node))
    elif op is Op.MUL and (other := _excess(builder, last, depth - 1)) is not None:
        near, careful = inner, apply(Op.ADD, inner, apply(Op.MUL, first, other))
    else:
        return None
    # Adding -1 is the plain difference, in a form that is not rewritten again.
    plain = apply(Op.ADD, node, builder.constant(-1))
    return apply(Op.WHERE, apply(Op.LESS, apply(Op.ABS, near), builder.constant(NEAR_ONE)), careful, plain)
