"""The curves of the cycles that own a visible part of a chart's grid."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.bifurcation.two_parameters.curve_set import CurveSet
from lemmus.engine.floats import TINY
from lemmus.progress import Progress

# A connected patch of one period is visible if it has this share of the cells.
VISIBLE_PATCH = 0.004
# The longest cycles whose curves are followed.
LONGEST_CHARTED = 16
# Cells of one patch that may start a search, at the default effort.
MOST_SEEDS = 5
# A cell at a patch's edge is explained by a curve that passes within this many cells, plus this share of a side.
NEAR_CELLS, NEAR_SIDE = 2.0, 0.004
# Maps are thinned to about this many cells a side, which is all that the choice of seeds needs.
THINNED_SIDE = 200


def add_cycle_curves(
    curve_set: CurveSet,
    periods: Sequence[Integers],
    cycles_at: Callable[[int, int], Sequence[Floats]],
    progress: Progress,
) -> None:
    """Each of `periods` holds, by row (second axis) and column, the period of one of the cell's attractors, or 0.

    `cycles_at(row, column)` gives the points of the stable equilibria and cycles of a cell.
    """
    from scipy import ndimage

    region = curve_set.region
    shape = np.array(periods[0].shape)
    stride = np.maximum(shape // THINNED_SIDE, 1)
    maps = np.array([layer[:: stride[0], :: stride[1]] for layer in periods])
    near = (NEAR_CELLS * stride / shape + NEAR_SIDE)[::-1]
    for period in range(1, LONGEST_CHARTED + 1):
        progress("Following the curves of cycles", (period - 1) / LONGEST_CHARTED)
        # A rare attractor is seen in scattered cells, which closing joins into one patch.
        sighted = np.asarray((maps == period).any(axis=0))
        owned = ndimage.binary_closing(np.pad(sighted, 2, mode="edge"), np.ones((3, 3), dtype=bool))[2:-2, 2:-2]
        labels = np.zeros(owned.shape, dtype=np.intp)
        ndimage.label(owned, np.ones((3, 3), dtype=bool), output=labels)
        edge = sighted & ~ndimage.binary_erosion(owned, border_value=1)
        sizes = np.bincount(labels[sighted])
        for label in np.flatnonzero(sizes >= max(VISIBLE_PATCH * sighted.size, 2)):
            cells = np.argwhere(edge & (labels == label)) * stride
            places = ((cells + 0.5) / shape)[:, ::-1]
            for chosen in _unexplained(curve_set, period, places, near):
                pair = np.array([axis.value(share) for axis, share in zip(region.axes, places[chosen], strict=True)])
                for points in cycles_at(*cells[chosen].tolist()):
                    if len(points) == period:
                        curve_set.add_stable(points, pair)


def _unexplained(curve_set: CurveSet, period: int, places: Floats, near: Floats) -> Iterator[int]:
    """In turn, the place that is furthest from those tried and from every curve at which such a cycle can end.

    Distances count in units of `near`, which has one for each axis.
    """
    tried = np.empty((0, 2))

    def distances(lines: Iterable[Floats]) -> Floats:
        apart = [distances_to_line(places / near, line / near) for line in lines]
        return np.asarray(np.min([np.full(len(places), np.inf), *apart], axis=0))

    for _ in range(MOST_SEEDS * curve_set.effort if len(places) else 0):
        lines = [(curve, curve_set.region.shares(curve.points)) for curve in curve_set.curves]
        apart = distances(
            [*(line for curve, line in lines if curve.period == period), *(np.array([p, p]) for p in tried)]
        )
        # Both edges of a thin patch are near the curve on which its cycle is born, but that explains only one.
        if apart.min() <= 1:
            births = (line for c, line in lines if c.type in ("flip", "branch-point") and period % c.period == 0)
            apart = np.minimum(apart, distances(births))
        if apart.max() <= 1:
            return
        yield (chosen := int(apart.argmax()))
        tried = np.vstack([tried, places[chosen]])


def distances_to_line(places: Floats, line: Floats) -> Floats:
    chords, offsets = np.diff(line, axis=0), places[:, None] - line[:-1]
    along = np.clip((offsets * chords).sum(axis=2) / np.maximum(np.square(chords).sum(axis=1), TINY), 0, 1)
    return np.asarray(np.sqrt(np.square(offsets - along[..., None] * chords).sum(axis=2).min(axis=1)))
