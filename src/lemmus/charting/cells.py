"""The cells of a chart, seeded from the lattice around them and from each other."""

from collections.abc import Callable
from functools import partial
from math import isqrt

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.charting.lattice import STARTS, Plan, explore, pairs_of, random_starts
from lemmus.charting.neighbours import AttractorGrid, Donors
from lemmus.progress import Progress, silent
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.fates import Fates, attracting, state_of
from lemmus.simulation.outcomes import Cells, Outcome

# Cells along a side of a tile: enough that the interpreter's share of the time is small.
TILE = 128
# Cells times states that are classified together. A large model's tile is done in blocks, to bound its memory.
BLOCK_ENTRIES = 2**17
# Random starts in a cell where no seed led to an attractor.
LAST_STARTS = 2
# The first stride in which cells pass attractors on. With the waves that follow, they cross the gap between two sites.
FIRST_STRIDE = 4
# Sites of the lattice, on each side of a pair of values, whose cycles `cycles_at` tries there.
RING = 3


@np.errstate(all="ignore")
def tile(plan: Plan, x: Floats, y: Floats, *, progress: Progress = silent) -> Cells:
    """The cells at the values `x` of the first axis and `y` of the second, as (len(y), len(x))."""
    x = np.asarray(x, dtype=float)
    y = np.asarray(y, dtype=float)
    size = plan.region.system.size
    side = min(TILE, isqrt(BLOCK_ENTRIES // size))
    outcomes, periods = np.zeros((2, len(y), len(x)), np.uint8), np.zeros((2, len(y), len(x)), np.uint16)
    lyapunov = np.empty((len(y), len(x)), np.float32)
    means = np.empty(lyapunov.shape, np.float32) if plan.mean else None
    corners = [(row, column) for row in range(0, len(y), side) for column in range(0, len(x), side)]
    for done, (row, column) in enumerate(corners):
        rows, columns = slice(row, row + side), slice(column, column + side)
        grid = _grid(plan, x[columns], y[rows], partial(progress, "Classifying cells", done / len(corners)))
        for slot in range(2):
            records = grid.known[:, slot].reshape(grid.shape)
            outcomes[slot, rows, columns], periods[slot, rows, columns] = _outcomes(records, size), records["period"]
        lyapunov[rows, columns] = _exponents(grid.known[:, 0]).reshape(grid.shape)
        if plan.mean and means is not None:
            ensemble = Ensemble(plan.region.system, state_of(grid.known[:, 0]), grid.sites.parameters, 1)
            means[rows, columns] = plan.mean.of(grid.known[:, 0], ensemble).reshape(grid.shape)
    return Cells(
        outcome=outcomes[0],
        period=periods[0],
        lyapunov=lyapunov,
        other_outcome=outcomes[1],
        other_period=periods[1],
        mean=means,
    )


@np.errstate(all="ignore")
def cycles_at(plan: Plan, x: float, y: float) -> list[Floats]:
    """The (period, states) points of the stable equilibria and cycles at one pair of values."""
    pair = np.array([[x, y]], dtype=float)
    column, row = np.rint(_lattice_places(plan, pair)[0]).astype(int).tolist()
    boxes = plan.boxes[row, column][None]
    grid = AttractorGrid(plan.sites(pair, boxes, lambda: None), (1, 1))
    around = plan.known[max(row - RING, 0) : row + RING + 1, max(column - RING, 0) : column + RING + 1]
    donors = Donors.of(around)
    givers = np.arange(len(donors.known))
    grid.inherit_cycles(np.zeros_like(givers), donors, givers)
    grid.inherit_orbits(np.zeros_like(givers), donors, givers)
    explore(grid, boxes, 4 * STARTS * plan.effort, np.random.default_rng(plan.seed))
    cycles = grid.known[0][grid.known[0]["period"] > 0]
    ensemble = Ensemble(plan.region.system, state_of(cycles), grid.sites.parameters[0], 1)
    return [np.roll(ensemble[k : k + 1].following(period)[0], 1, axis=0) for k, period in enumerate(cycles["period"])]


def _lattice_places(plan: Plan, pairs: Floats) -> Floats:
    return np.clip(plan.region.shares(pairs), 0, 1) * (plan.side - 1)


def _grid(plan: Plan, x: Floats, y: Floats, pulse: Callable[[], None]) -> AttractorGrid:
    pairs = pairs_of(x, y)
    places, cells = _lattice_places(plan, pairs), np.arange(len(pairs))
    nearest = np.rint(places).astype(np.intp)
    further = np.clip(nearest + np.where(places > nearest, 1, -1), 0, plan.side - 1)
    corners = [row[:, 1] * plan.side + column[:, 0] for row in (nearest, further) for column in (nearest, further)]
    donors, boxes = Donors.of(plan.known), plan.boxes.reshape(plan.side**2, 2, -1)[corners[0]]
    grid = AttractorGrid(plan.sites(pairs, boxes, pulse), (len(y), len(x)))
    for corner in corners:
        grid.inherit_cycles(cells, donors, corner)
    grid.inherit_orbits(cells, donors, corners[0])
    counts = attracting(donors.known).sum(axis=1)
    richest = np.choose(np.argmax([counts[corner] for corner in corners], axis=0), corners)
    poorer = np.flatnonzero((counts[richest] > grid.counts) & (richest != corners[0]))
    grid.inherit_orbits(poorer, donors, richest[poorer])
    empty = np.flatnonzero(grid.counts == 0)
    starts = random_starts(boxes[empty], LAST_STARTS, np.random.default_rng(plan.seed))
    grid.start(np.repeat(empty, LAST_STARTS), starts.reshape(-1, boxes.shape[-1]))
    grid.spread(FIRST_STRIDE)
    return grid


def _exponents(records: Fates) -> Floats:
    """That of a curve or torus is 0, and what a short run measures instead is only noise."""
    level = np.isin(records["kind"], (Outcome.INVARIANT_CURVE, Outcome.TORUS))
    return np.where(level, 0.0, np.where(attracting(records), records["lyapunov"], np.nan))


def _outcomes(records: Fates, size: int) -> Integers:
    lacking = np.where(records["alive"] == 0, Outcome.EXTINCTION, Outcome.SPECIES_LOST)
    return np.where(attracting(records) & (records["alive"] < size), lacking, records["kind"])
