"""The two functions in which a size population's equations are written out.

`normal_spread(low, width, renormalize, weight1, mean1, sd1, weight2, ...)` is the array of the numbers that arrive in
each class, and `class_entry(array, i)` is that of class i.
"""

from collections.abc import Sequence

from lemmus.model.faults import Fault
from lemmus.model.graph import Builder, Op
from lemmus.model.language.functions import Function
from lemmus.model.spreading import entries

ARRAY_REMEDY = "It is written out for a population with a size, and is not for use in formulas."


def _normal_spread(builder: Builder, *args: int) -> int:
    mesh, weights = args[:3], args[3::3]
    if len(args) % 3 or any(builder.constant_value(arg) is None for arg in mesh):
        raise Fault(f"normal_spread cannot take these arguments. {ARRAY_REMEDY}")
    means, sds = (builder.apply(Op.VECTOR, *args[first::3]) for first in (4, 5))
    kernel = builder.apply(Op.KERNEL, means, sds, *mesh, builder.constant(0))
    if builder.constant_value(mesh[2]):
        kept = entries(builder, builder.apply(Op.KEPT, kernel), len(weights))
        weights = tuple(builder.apply(Op.DIV, *pair) for pair in zip(weights, kept, strict=True))
    return builder.apply(Op.SPREAD, kernel, builder.apply(Op.VECTOR, *weights))


def _class_entry(builder: Builder, array: int, number: int) -> int:
    op, args, _ = builder.nodes[array]
    place = builder.constant_value(number) or 0.0
    if op is not Op.SPREAD or not place.is_integer() or not 1 <= place <= len(builder.nodes[args[1]].args):
        raise Fault(f"class_entry cannot take these arguments. {ARRAY_REMEDY}")
    return builder.apply(Op.ENTRY, array, builder.constant(place - 1))


def require_numbers(builder: Builder, nodes: Sequence[int]) -> None:
    for node in nodes:
        if builder.nodes[node].op is Op.SPREAD:
            raise Fault(f"this uses an array over size classes as a number. {ARRAY_REMEDY}")


ARRAY_FUNCTIONS = {
    "normal_spread": Function(("low", "width", "renormalize", "weight", "mean", "sd"), _normal_spread, variadic=True),
    "class_entry": Function(("array", "i"), _class_entry),
}
