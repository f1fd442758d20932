"""The graph's operations on arrays, which spread the individuals of each size class over the next sizes."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lemmus.model.graph import Builder, Graph, Op

# Added to every share of a kernel. It is far below the rounding of any total, and keeps the classes in the far tails
# from underflowing, and from changing by hundreds of decades when a mean moves.
KERNEL_FLOOR = 1e-30
# A density's exponent is held above this, where it is lost beside the least share but is still no subnormal number.
LEAST_DENSITY_EXPONENT = -300.0
# NumPy holds at most about this many entries of kernels at once.
KERNEL_ENTRIES = 2**18


class Kernel(NamedTuple):
    """Entry (i, j) is the share of class j that goes to class i by the midpoint rule, or a derivative by j's mean.

    The classes are along the last axis of `means` and `sds`. If it is `relative`, a column whose mean lies outside the
    limits is scaled up by a factor that counts as constant, which is right for columns that are divided by their sums.
    """

    means: NDArray[Any]
    sds: NDArray[Any]
    low: float
    width: float
    relative: float
    order: float

    @np.errstate(all="ignore")
    def matrix(self) -> NDArray[Any]:
        means, sds = self.means[..., None, :], self.sds[..., None, :]
        sizes = self.low + (np.arange(means.shape[-1])[:, None] + 0.5) * self.width
        inverse = np.where(sds > 0, 1 / sds, np.nan)
        u = (sizes - means) * inverse
        beyond = (np.clip(means, sizes[0], sizes[-1]) - means) * inverse if self.relative else 0.0
        density = np.exp(np.maximum((u - beyond) * (u + beyond) * -0.5, LEAST_DENSITY_EXPONENT))
        shares = density * (self.width / math.sqrt(2 * math.pi) * inverse ** (self.order + 1))
        return np.asarray(shares * hermite(u, int(self.order)) if self.order else shares + KERNEL_FLOOR)


def hermite(u: Any, order: int) -> Any:
    """The probabilists' polynomial of an order from 1 on, in any arithmetic."""
    before, now = 1.0, u
    for k in range(1, order):
        before, now = now, u * now - before * k
    return now


def has_kernels(graph: Graph) -> bool:
    return any(node.op is Op.KERNEL for node in graph.nodes)


def entries(builder: Builder, array: int, count: int) -> list[int]:
    return [builder.apply(Op.ENTRY, array, builder.constant(i)) for i in range(count)]


def _by_kernel(use: Callable[..., NDArray[Any]], kernel: Kernel, *vectors: NDArray[Any]) -> NDArray[Any]:
    """`use(matrix, *vectors)`. Where each point has a kernel of its own, a few points are taken at a time."""
    if kernel.means.ndim == kernel.sds.ndim == 1:
        return use(kernel.matrix(), *vectors)
    arrays = np.broadcast_arrays(kernel.means, kernel.sds, *vectors)
    shape = arrays[0].shape
    means, sds, *rows = (array.reshape(-1, shape[-1]) for array in arrays)
    step = max(1, KERNEL_ENTRIES // shape[-1] ** 2)
    parts = [slice(first, first + step) for first in range(0, max(len(means), 1), step)]
    found = [use(Kernel(means[p], sds[p], *kernel[2:]).matrix(), *(row[p] for row in rows)) for p in parts]
    return np.concatenate(found).reshape(shape)


def _product(matrix: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(weights @ matrix.T if matrix.ndim == 2 else (matrix @ weights[..., None])[..., 0])


def _vector(*values: Any) -> NDArray[Any]:
    return np.stack(np.broadcast_arrays(*values), axis=-1)


ARRAY_RULES: dict[Op, Callable[..., Any]] = {
    Op.VECTOR: _vector,
    Op.KERNEL: Kernel,
    Op.SPREAD: lambda kernel, weights: _by_kernel(_product, kernel, weights),
    Op.KEPT: lambda kernel: _by_kernel(lambda matrix: matrix.sum(axis=-2), kernel),
    Op.ENTRY: lambda array, index: array[..., int(index)],
}


def spread_slopes(builder: Builder, index: int, slopes: Sequence[int | None]) -> list[int] | None:
    """The derivative of each entry of a SPREAD or KEPT node, from those of the numbers before it. None if all are 0.

    A normal density's derivative by its sd is the sd times its second by the mean, so only the order has to rise.
    """
    apply, nodes, zero = builder.apply, builder.nodes, builder.constant(0)
    op, (kernel, *weighted), _ = nodes[index]
    means, sds, *mesh, order = nodes[kernel].args
    count = len(nodes[means].args)

    def times(factors: Sequence[int], moves: Sequence[int | None]) -> list[int | None]:
        return [None if move is None else apply(Op.MUL, a, move) for a, move in zip(factors, moves, strict=True)]

    def moves_of(vector: int) -> list[int | None]:
        return [slopes[arg] for arg in nodes[vector].args]

    by_rise = {1: moves_of(means), 2: times(nodes[sds].args, moves_of(sds))}
    if op is Op.SPREAD:
        by_rise = {rise: times(nodes[weighted[0]].args, moves) for rise, moves in by_rise.items()}
        by_rise[0] = moves_of(weighted[0])
    total = None
    for rise, moves in by_rise.items():
        if all(move is None for move in moves):
            continue
        raised = apply(Op.KERNEL, means, sds, *mesh, builder.constant(nodes[order].value + rise))
        filled = [zero if move is None else move for move in moves]
        if op is Op.SPREAD:
            part = entries(builder, apply(op, raised, apply(Op.VECTOR, *filled)), count)
        else:
            sums = entries(builder, apply(op, raised), count)
            part = [apply(Op.MUL, *pair) for pair in zip(sums, filled, strict=True)]
        total = part if total is None else [apply(Op.ADD, *pair) for pair in zip(total, part, strict=True)]
    return total
