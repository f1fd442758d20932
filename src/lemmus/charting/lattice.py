"""A thorough search on a coarse lattice, whose attractors seed the cells of a chart of any size."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.bifurcation.faces import invariant_faces
from lemmus.bifurcation.region import Region
from lemmus.charting.cell_means import ChartedMean
from lemmus.charting.neighbours import AttractorGrid, Sites
from lemmus.engine.wide import Wide
from lemmus.progress import Progress, silent
from lemmus.simulation.budget import CHART
from lemmus.simulation.community import populations
from lemmus.simulation.ensemble import as_unit
from lemmus.simulation.fates import Fates
from lemmus.simulation.starts import default_boxes, default_start, mixed_starts

# Sites along each side of the lattice, for a model with few states and for one with many.
SIDE, SIDE_IF_LARGE = 33, 13
# Random starts at each site in one pass; a unit of effort is one pass. Each site draws its own and shares its finds.
STARTS = 8
# Where an equilibrium is sought between the bounds of an oscillation. Booms are brief, so it is seldom near the top.
AMID = (0.05, 0.6)
# Sites along each side at which a start and the populations are worked out afresh, since scales vary over a chart.
ANCHORS = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """The `boxes` that orbits start in and the attractors `known`, by row (second axis) and column of the lattice."""

    region: Region
    populations: tuple[Integers, ...]
    boxes: Floats
    known: Fates
    seed: int
    effort: int
    mean: ChartedMean | None = None

    @property
    def side(self) -> int:
        return len(self.boxes)

    @property
    def settings(self) -> Mapping[str, int]:
        return {
            "step_limit": CHART.step_limit(self.region.system),
            "longest_period": CHART.longest_period,
            "lattice": self.side,
            "starts": 1 + STARTS * self.effort,
        }

    def sites(self, pairs: Floats, boxes: Floats, pulse: Callable[[], None]) -> Sites:
        return _sites(self.region, self.populations, pairs, boxes, pulse)


def _sites(
    region: Region, groups: tuple[Integers, ...], pairs: Floats, boxes: Floats, pulse: Callable[[], None]
) -> Sites:
    scale = as_unit(np.maximum(np.abs(boxes[:, 0]), np.abs(boxes[:, 1])))
    return Sites(region.system, groups, region.parameters(pairs), scale, pulse)


def pairs_of(x: Floats, y: Floats) -> Floats:
    """Every pair, row by row."""
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def random_starts(boxes: Floats, count: int, rng: np.random.Generator) -> Floats:
    """As (site, start, state): some uniform in each box, and the rest at smaller scales and beside its faces."""
    return mixed_starts(boxes, rng.random((len(boxes), count, boxes.shape[-1])), count - 3 * (count // 6))


@np.errstate(all="ignore")
def prepare(region: Region, *, effort: int, seed: int, threads: int | None = None, progress: Progress = silent) -> Plan:
    """Search a lattice that spans the region. The plan depends on neither the chart's size nor `threads`."""
    system, rng = region.system, np.random.default_rng(seed)
    side = SIDE if system.size <= CHART.newton_states else SIDE_IF_LARGE
    # The outermost sites lie just inside, because a model often degenerates at the very end of a range.
    shares = np.clip(np.linspace(0, 1, side), 0.1 / side, 1 - 0.1 / side)
    pairs = pairs_of(*(axis.value(shares) for axis in region.axes))
    anchors, groups = _anchors(region, shares)
    boxes = default_boxes(system, region.parameters(pairs), anchors[:, None], threads)
    done = 0.0
    sites = _sites(region, groups, pairs, boxes, lambda: progress("Searching for attractors", done))
    grid, places = AttractorGrid(sites, (side, side)), np.arange(len(pairs))
    grid.start(places, sites.nudged(anchors, sites.scale))
    for turn in range(effort):
        done = (turn + 0.2) / (effort + 1)
        explore(grid, boxes, STARTS, rng)
    done = effort / (effort + 1)
    grid.spread(1)
    progress("Searching for attractors", 1.0)
    return Plan(
        region=region,
        populations=groups,
        boxes=boxes.reshape(side, side, 2, -1),
        known=grid.known.reshape(side, side, -1),
        seed=seed,
        effort=effort,
    )


def explore(grid: AttractorGrid, boxes: Floats, count: int, rng: np.random.Generator) -> None:
    """Follow `count` random starts at each site, and solve for equilibria, which may attract none of them."""
    places = np.repeat(np.arange(len(boxes)), count)
    starts = random_starts(boxes, count, rng).reshape(len(places), -1)
    if grid.sites.solvable:
        # An equilibrium usually lies amid the oscillation that hides it.
        first = grid.known[places, 0]
        amid = first["low"] + (first["high"] - first["low"]) * rng.uniform(*AMID, (len(places), 1))
        guesses = Wide.of(np.concatenate([starts, amid]))
        grid.solve(np.tile(places, 2), guesses, np.ones(len(guesses), dtype=np.intp))
    grid.start(places, starts)


def _anchors(region: Region, shares: Floats) -> tuple[Floats, tuple[Integers, ...]]:
    """A start for each site of the lattice, and the populations."""
    system = region.system
    values = region.parameters(pairs_of(*(axis.centres(ANCHORS) for axis in region.axes)))
    starts = np.array([default_start(replace(system, values=row)) for row in values])
    nearest = (shares * ANCHORS).astype(np.intp)
    anchors = starts[(nearest[:, None] * ANCHORS + nearest).ravel()]
    if not system.domain.nonnegative.any():
        return anchors, ()
    faces = np.concatenate([invariant_faces(system, row)[0] for row in values[1::3]])
    return anchors, tuple(group for group in populations(faces) if not faces[:, group[0]].all())
