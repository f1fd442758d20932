"""A cheap, dense search for short cycles: many brief orbits, and Newton's method on those that nearly repeat."""

from collections.abc import Iterator

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, rows_last
from lemmus.bifurcation.cycles import extent, multipliers, polish, repeats_sooner, same_cycle
from lemmus.bifurcation.tolerances import NEARLY_SHORTER, RESIDUE
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.wide import of_rows
from lemmus.simulation.budget import batches
from lemmus.simulation.ensemble import Ensemble

# Steps before an orbit is examined. An orbit need only be near a cycle by then, not on it.
APPROACH_STEPS = 60
# A return this close, relative to the box, is worth Newton's method.
CLOSE_RETURN = 0.01
# Unstable cycles up to this multiplier are kept too, since they lead to stable intervals that fall between two sites.
MILDLY_UNSTABLE = 4.0
# Candidates of one period at one site, and the side of the cells, relative to the box, that tell them apart.
MOST_CANDIDATES = 4
CELL = 0.03


def close_returns(
    ensemble: Ensemble, sites: Integers, units: Floats, longest: int
) -> Iterator[tuple[int, Floats, bool]]:
    """Site, points and stability of the cycles that the orbits come near, shortest first. `units` is by site."""
    system = ensemble.system
    dynamics = Dynamics(system.graph, ensemble.threads)
    guesses: dict[int, list[tuple[Integers, Floats]]] = {period: [] for period in range(2, longest + 1)}
    for rows in batches(np.arange(len(ensemble)), 2 * (longest + 1) * system.size):
        batch = ensemble[rows]
        with np.errstate(all="ignore"):
            states = dynamics.advance(batch.states, batch.parameters, APPROACH_STEPS).states
            orbits = dynamics.record(states, batch.parameters, longest + 1)
            scaled = np.empty((longest + 1, system.size, len(rows)), dtype=np.float32)
            np.divide(rows_last(orbits), units.T.take(sites[rows], axis=1), out=scaled, casting="same_kind")
            returns = np.array([np.abs(later - scaled[0]).max(axis=0) for later in scaled[1:]])
        for period in guesses:
            divisors = [d - 1 for d in range(1, period) if period % d == 0]
            # An orbit that closes in on a shorter cycle also returns after every multiple of its period.
            close = np.flatnonzero(returns[period - 1] < CLOSE_RETURN)
            earlier = returns.take(close, axis=1)[divisors].min(axis=0)
            close = close[(returns[period - 1, close] < earlier / 4) & (earlier > NEARLY_SHORTER)]
            close = close[np.argsort(returns[period - 1, close])]
            kept = close[_distinct(sites[rows[close]], scaled[:period].take(close, axis=2))]
            guesses[period].append((rows[kept], orbits[kept, :period]))
    for found in guesses.values():
        rows, points = (np.concatenate(parts) for parts in zip(*found, strict=True))
        for part in batches(np.arange(len(rows)), longest * system.size**2):
            yield from _confirmed(ensemble[rows[part]], sites[rows[part]], points[part])


@np.errstate(all="ignore")
def _distinct(sites: Integers, cycles: np.ndarray) -> Integers:
    """The first few cycles, given as (point, state, cycle), that differ in their site or in their extent."""
    cells = np.floor(np.concatenate([cycles.max(axis=0)[:4], cycles.mean(axis=0)[:4]]) / CELL).astype(np.int64)
    keys = sites + (np.cumprod(np.full(len(cells), 1_000_003))[:, None] * cells).sum(axis=0)
    firsts = np.sort(np.unique(keys, return_index=True)[1])
    firsts = firsts[np.argsort(sites[firsts], kind="stable")]
    rank = np.arange(len(firsts)) - np.searchsorted(sites[firsts], sites[firsts])
    return firsts[rank < MOST_CANDIDATES]


def _confirmed(ensemble: Ensemble, sites: Integers, guesses: Floats) -> Iterator[tuple[int, Floats, bool]]:
    system = ensemble.system
    guesses = np.where((np.abs(guesses) < RESIDUE * extent(guesses)) & system.domain.nonnegative, 0.0, guesses)
    points, converged = polish(system, guesses, ensemble.parameters, iterations=10)
    if not converged.any():
        return
    points, sites = points[converged], sites[converged]
    radii = np.abs(multipliers(system, points, of_rows(ensemble.parameters, converged))[:, 0])
    rows = np.argsort(radii)[: np.count_nonzero(radii < MILDLY_UNSTABLE)]
    rows = rows[~repeats_sooner(points[rows], NEARLY_SHORTER)]
    for row in rows[_first_of_each(sites[rows], points[rows])].tolist():
        yield int(sites[row]), points[row], bool(radii[row] < 1)


def _first_of_each(sites: Integers, cycles: Floats) -> Mask:
    """The cycles that are not the same as an earlier one at their site."""
    first, left = np.zeros(len(sites), dtype=bool), np.arange(len(sites))
    while len(left):
        _, heads, groups = np.unique(sites[left], return_index=True, return_inverse=True)
        first[left[heads]] = True
        left = left[~(first[left] | same_cycle(cycles[left[heads][groups]], cycles[left]))]
    return first
