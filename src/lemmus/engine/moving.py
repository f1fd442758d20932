"""Products with a size kernel that the state moves, and its column sums, without storing its matrix.

On an even mesh, the ratio of neighbouring normal densities changes by a constant factor. So a run of rows takes two
exponentials, and then two products for each entry. A lane whose mesh is too coarse for that takes one for each entry.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from lemmus.engine import elementary
from lemmus.engine.code import Cell, Code, Index, Lanes, Module
from lemmus.model.spreading import KERNEL_FLOOR, LEAST_DENSITY_EXPONENT, hermite

# Rounding grows as the square of a run's length, to about 100 ulp.
RUN_ROWS = 16
# A run whose every density is below exp(-this/2) is lost beside the least share, and is left out.
FARTHEST_SQUARE = 225.0
# Up to this many sds to a class, no density in any other run underflows.
WIDEST_CLASS = 1.2
# A scaled column is steeper: a mean that lies this many sds outside the limits halves that width.
STEEPENING_SDS = 8.0
SCRATCH_A_CLASS = 4

_RESULT, _SCRATCH, _MEANS, _SDS, _WEIGHTS = (
    Cell(0, f"%{name}") for name in ("out", "scratch", "means", "sds", "weights")
)


class Mesh(NamedTuple):
    """A kernel's number of classes, and its constants as `Kernel` has them."""

    classes: int
    low: float
    width: float
    relative: bool
    order: int

    @property
    def tag(self) -> str:
        """A part of a function's name that tells meshes apart."""
        return "_".join(map(str, self)).replace("+", "")


def streaming(module: Module, mesh: Mesh, *, weighted: bool) -> str:
    """The name of a function of (result, scratch, means, sds) and any weights. Without them it sums each column."""
    name = f"stream_{mesh.tag}_{weighted}"
    if name in module.definitions:
        return name
    cells = (_RESULT, _SCRATCH, _MEANS, _SDS, _WEIGHTS)[: 4 + weighted]
    with module.function(name, ", ".join(f"ptr {cell.base}" for cell in cells)) as code:
        coarse, total = code.fold(mesh.classes, [0.0, 0.0], partial(_prepare, code, mesh, weighted), unroll=False)
        least = total * (0.0 if mesh.order else KERNEL_FLOOR)
        add = partial(_add_rows if weighted else _add_to_columns, code, mesh.classes)
        for j in code.each(0, mesh.classes):
            code[code.shifted(_RESULT, j)] = least
        whole = mesh.classes - mesh.classes % RUN_ROWS
        for start, stop, rows in ((0, whole, RUN_ROWS), (whole, mesh.classes, mesh.classes - whole)):
            for first in code.each(start, stop, stride=rows) if stop > start else ():
                add(first, rows, partial(_run_of_shares, code, mesh, code.splat(first), rows), coarse.equals(0))
        with code.when(code.any(coarse > 0)):
            for row in code.each(0, mesh.classes):
                add(row, 1, partial(_single_share, code, mesh, code.splat(row)), coarse > 0)
    return name


def _prepare(code: Code, mesh: Mesh, weighted: bool, j: Index, coarse: Lanes, total: Lanes) -> list[Lanes]:
    """Note a column's 1/sd, its factor, how far its mean is outside, and the ratio of its ratios."""
    mean, sd = code[code.shifted(_MEANS, j)], code[code.shifted(_SDS, j)]
    weight = code[code.shifted(_WEIGHTS, j)] if weighted else code.lanes(1.0)
    inverse, factor, beyond = column_terms(mesh, mean, sd)
    stride, notes = inverse * mesh.width, code.shifted(_SCRATCH, j, SCRATCH_A_CLASS)
    bend = elementary.exp(-code.at_most(stride * stride, WIDEST_CLASS**2))
    for k, value in enumerate((inverse, factor, beyond, bend)):
        code[notes + k] = value
    steepness = stride * (abs(beyond) * (1 / STEEPENING_SDS) + 1)
    return [code.where(steepness > WIDEST_CLASS, 1.0, coarse), total + weight]


def column_terms(mesh: Mesh, mean: Lanes, sd: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """1/sd, the factor of the column's exponentials, and the distance in sds at which they are 1."""
    code = mean.code
    inverse = code.where(sd > 0, 1 / sd, math.nan)
    factor = inverse * (mesh.width / math.sqrt(2 * math.pi))
    for _ in range(mesh.order):
        factor *= inverse
    ends = mesh.low + 0.5 * mesh.width, mesh.low + (mesh.classes - 0.5) * mesh.width
    beyond = (code.at_most(code.at_least(mean, ends[0]), ends[1]) - mean) * inverse
    return inverse, factor, beyond if mesh.relative else code.lanes(0.0)


def share_at(mesh: Mesh, row: Lanes, mean: Lanes, inverse: Lanes, factor: Lanes, beyond: Lanes) -> Lanes:
    """One entry of a kernel, without the least share."""
    u = ((row + 0.5) * mesh.width + mesh.low - mean) * inverse
    share = elementary.exp(u.code.at_least(_square(mesh, u, beyond) * -0.5, LEAST_DENSITY_EXPONENT)) * factor
    return share * hermite(u, mesh.order) if mesh.order else share


def _square(mesh: Mesh, u: Lanes, beyond: Lanes) -> Lanes:
    return (u - beyond) * (u + beyond) if mesh.relative else u * u


def _single_share(code: Code, mesh: Mesh, row: Lanes, j: Index) -> list[Lanes]:
    notes = code.shifted(_SCRATCH, j, SCRATCH_A_CLASS)
    return [share_at(mesh, row, code[code.shifted(_MEANS, j)], code[notes], code[notes + 1], code[notes + 2])]


def _run_of_shares(code: Code, mesh: Mesh, first: Lanes, rows: int, j: Index) -> list[Lanes]:
    notes = code.shifted(_SCRATCH, j, SCRATCH_A_CLASS)
    inverse, factor, beyond, bend = (code[notes + k] for k in range(SCRATCH_A_CLASS))
    stride = inverse * mesh.width
    u = ((first + 0.5) * mesh.width + mesh.low - code[code.shifted(_MEANS, j)]) * inverse
    nearest = code.at_least(code.at_most(code.fma(stride, rows - 1, u), 0.0), u)
    far = _square(mesh, nearest, beyond) > FARTHEST_SQUARE
    share = elementary.exp(code.where(far, 0.0, _square(mesh, u, beyond) * -0.5)) * code.where(far, 0.0, factor)
    ratio = elementary.exp(code.where(far, 0.0, -stride * code.fma(stride, 0.5, u)))
    shares = []
    for k in range(rows):
        shares.append(share * hermite(code.fma(stride, k, u), mesh.order) if mesh.order else share)
        share, ratio = share * ratio, ratio * bend
    return shares


def _add_rows(
    code: Code, classes: int, first: Index, rows: int, shares: Callable[[Index], list[Lanes]], wanted: Lanes
) -> None:
    def add(j: Index, *sums: Lanes) -> Sequence[Lanes]:
        # The weight comes last, since a small one would make the start of a run underflow.
        weight = code[code.shifted(_WEIGHTS, j)]
        return [code.fma(share, weight, total) for total, share in zip(sums, shares(j), strict=True)]

    for k, total in enumerate(code.fold(classes, [0.0] * rows, add, unroll=False)):
        cell = code.shifted(_RESULT + k, first)
        code[cell] += code.where(wanted, total, 0.0)


def _add_to_columns(
    code: Code, classes: int, first: Index, rows: int, shares: Callable[[Index], list[Lanes]], wanted: Lanes
) -> None:
    for j in code.each(0, classes):
        top, *rest = shares(j)
        cell = code.shifted(_RESULT, j)
        code[cell] += code.where(wanted, sum(rest, top), 0.0)
