"""What the counts determine of parameters that they do not determine one by one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, reachable
from lemmus.fitting.peaks import positive
from lemmus.fitting.profiles import INTERVAL_FALL, Profiles
from lemmus.fitting.space import SearchSpace

# A parameter moves with another if it goes at least this share as far along the other's level profile.
MOVES_ALONG = 0.1
# A combination is constant along a ridge if it varies by less than this share of what its parts do.
CONSTANT_SHARE = 0.02
# Weights within this of a half or a whole number are given as that.
ROUND_WEIGHT = 0.03
SLOPE_STEP = 1e-5


class TradeOff(NamedTuple):
    """The coordinates that trade off, and a function of them that stays constant, if a simple one was found."""

    indices: tuple[int, ...]
    expression: str | None = None
    value: float | None = None
    interval: tuple[float, float] | None = None


def trade_offs(space: SearchSpace, found: Profiles) -> Iterator[TradeOff]:
    """From the far stretches of the profiles that never fall."""
    size, top = len(space), found.top
    linked = np.zeros((size, size), dtype=bool)
    ridges: dict[int, list[Floats]] = {}
    for index, ends in enumerate(found.ends):
        for end in (end for end in ends if end.level):
            points = np.array([peak.point for peak in end.path])
            moved = np.abs(points[-1] - points[-2])
            linked[index] |= moved > MOVES_ALONG * moved[index]
            ridges.setdefault(index, []).append(points)
    linked &= np.isin(np.arange(size), list(ridges))
    for group in dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reachable(linked | linked.T)):
        if len(group) > 1:
            points = np.concatenate([points for index in group for points in ridges[index]])
            yield from list(_constants(space, top.point, positive(top.curvature), group, points)) or [TradeOff(group)]


@np.errstate(all="ignore")
def _constants(
    space: SearchSpace, top: Floats, curvature: Floats, group: tuple[int, ...], points: Floats
) -> Iterator[TradeOff]:
    """Products of powers that stay constant along the ridge, or else weighted sums."""
    nudged = top + SLOPE_STEP * np.vstack([np.zeros(len(top)), np.eye(len(top))])
    for product in (True, False):
        along, near = (space.free_values(own)[:, list(group)] for own in (points, nudged))
        sign = np.sign(near[0])
        if product:
            along, near = np.log(np.abs(along)), np.log(np.abs(near))
        if not np.isfinite(along).all() or not len(found := _null_weights(along - along.mean(axis=0))):
            continue
        for weights in found:
            value, slopes = near[0] @ weights, (near[1:] - near[0]) @ weights / SLOPE_STEP
            reach = np.sqrt(2 * INTERVAL_FALL * slopes @ np.linalg.solve(curvature, slopes))
            values = value + np.array([0, -reach, reach])
            if product:
                values = np.exp(values) * np.prod(sign ** np.rint(weights))
            names = [space.names[i] for i in group]
            indices = tuple(i for i, weight in zip(group, weights, strict=True) if weight)
            low, high = sorted(values[1:].tolist())
            yield TradeOff(indices, _written(names, weights, product), float(values[0]), (low, high))
        return


def _null_weights(deviations: Floats) -> Floats:
    """Rows of weights whose sums do not vary, in reduced echelon form and rounded."""
    units = np.abs(deviations).max(axis=0)
    _, sizes, axes = np.linalg.svd(deviations / units, full_matrices=False)
    rows = axes[sizes < CONSTANT_SHARE * sizes[0]]
    for k in range(len(rows)):
        pivot = int((np.abs(rows[k]) > MOVES_ALONG * np.abs(rows[k]).max()).argmax())
        rows[k] /= rows[k, pivot]
        rows -= np.outer(rows[:, pivot] * (np.arange(len(rows)) != k), rows[k])
    rows = np.where(np.abs(rows) < ROUND_WEIGHT, 0.0, rows) / units
    rows /= rows[np.arange(len(rows)), (rows != 0).argmax(axis=1)][:, None]
    halves: Floats = np.rint(2 * rows) / 2
    return np.where(np.abs(rows - halves) < ROUND_WEIGHT * np.abs(halves), halves, rows)


def _written(names: Sequence[str], weights: Floats, product: bool) -> str:
    text = ""
    for name, weight in ((name, weight) for name, weight in zip(names, weights.tolist(), strict=True) if weight):
        size = "" if abs(weight) == 1 else f"{abs(weight):.3g}"
        if product:
            text += f"{'*' if weight > 0 else '/'}{name}{size and '^'}{size}"
        else:
            text += f" {'+' if weight > 0 else '-'} {size}{size and '*'}{name}"
    return text.lstrip("*+ ")
