"""The search for every attractor at one set of parameter values, and for those of the incomplete communities."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import log

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, frozen
from lemmus.bifurcation.branch_set import typical_sizes
from lemmus.bifurcation.cycles import multipliers
from lemmus.bifurcation.faces import invariant_faces
from lemmus.bifurcation.search import CYCLE_FACES, SearchBudget, find_cycles, short_cycles
from lemmus.model.system import System
from lemmus.model.transformations.restriction import residents_only
from lemmus.model.transformations.symmetry import symmetry_of
from lemmus.progress import Progress
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.budget import SWEEP, THOROUGH, CensusBudget
from lemmus.simulation.census import Census
from lemmus.simulation.evidence import LEAST_UNIT
from lemmus.simulation.matching import MOST_ATTRACTORS, cycle_attractor
from lemmus.simulation.starts import default_boxes, enclosing, exploring_starts, uniform_starts
from lemmus.simulation.tolerances import NEUTRAL_EXPONENT

FULL_CENSUS = CensusBudget(
    steps=(64, 192, 768, 3072, 12288, 49152, 196608),
    first_look=2,
    looks=6,
    radius=1e-5,
    points=4096,
    orbit=THOROUGH,
    work=4e10,
    curve_stretch=128,
)
# An incomplete community is searched with fewer starts, since it has no shares to measure.
FACE_CENSUS = replace(FULL_CENSUS, steps=FULL_CENSUS.steps[:5], looks=2, orbit=SWEEP)
FACE_STARTS = 400
EQUILIBRIUM_SEARCH = SearchBudget(starts=400, quiet_rounds=2, rounds=12, faces=31)
# Without a given box, some starts explore one this many times as wide.
WIDER = 8.0
# Longer than the longest chaotic transients known in these models, which last some 400,000 steps.
TRANSIENT_STEPS = 2**20
# Starts are put this far, relative, from each cycle whose spectral radius is below the second number.
SURROUNDING, BARELY_UNSTABLE = 1e-3, 10


class AttractorSearch:
    """A system's short cycles by Newton's method, the box that they suggest, and then a census.

    If the equilibria and short cycles are `known`, they are not sought again.
    """

    def __init__(
        self,
        system: System,
        effort: int,
        seed: int,
        threads: int | None,
        progress: Progress,
        known: Sequence[Floats] | None = None,
    ) -> None:
        self.system, self.effort, self.seed, self.threads, self.progress = system, effort, seed, threads, progress
        self.rng = np.random.default_rng(seed)
        self.unfinished: list[str] = []
        cycles = self._by_newton() if known is None else known
        self.symmetry = symmetry_of(system, system.values[None])
        self.cycles = [(points, float(abs(multipliers(system, points, system.values)[0]))) for points in cycles]
        """The points of each equilibrium and short cycle, and its spectral radius."""
        states = np.reshape([points for points in cycles if len(points) == 1], (-1, system.size))
        typical = typical_sizes(system, states)
        initial = [] if system.initial is None else [system.initial]
        anchors = np.vstack([typical, states[states.any(axis=1)], *initial])
        anchors = np.where(anchors != 0, anchors, typical)
        reached = default_boxes(system, system.values[None], anchors[None], threads)[0]
        stable = np.vstack([states[:0], *(points for points, radius in self.cycles if radius < 1 and len(points) == 1)])
        self.box = enclosing(reached, stable, states, system.domain)

    def _by_newton(self) -> list[Floats]:
        system, effort = self.system, self.effort
        budget = replace(EQUILIBRIUM_SEARCH, starts=EQUILIBRIUM_SEARCH.starts * effort)
        found = find_cycles(system, 1, system.values[None], budget, self.rng, self.progress)
        self.unfinished += found.unfinished
        if (faces := int(invariant_faces(system, system.values)[0].any(axis=1).sum())) > CYCLE_FACES * effort:
            self.unfinished.append(
                f"The search for equilibria and short cycles was spread over {faces} combinations of absent states, so "
                "one that few starts reach may have been missed. Raise the effort."
            )
        report = partial(self.progress, "Searching for short cycles")
        return [*found.cycles[0], *short_cycles(system, self.rng, report, effort)]

    def census(self, box: Floats, count: int, budget: CensusBudget, *, beyond: bool) -> tuple[Census, Floats, Integers]:
        """The census, `count` uniform starts, and their labels. With `beyond`, starts outside the box explore too."""
        system, rng = self.system, self.rng
        typical = np.maximum(np.abs(self.box).max(axis=0), LEAST_UNIT * np.abs(box).max(axis=0))
        census = Census(system, system.values[None], typical[None], budget, self.seed, self.threads)
        beside = []
        for points, radius in self.cycles:
            if radius < 1 - NEUTRAL_EXPONENT:
                exponent = log(radius) / len(points) if radius else -np.inf
                for order in (np.arange(system.size), *self.symmetry.permutations[: MOST_ATTRACTORS // 2]):
                    census.add_cycle(0, cycle_attractor(system, points[:, order], system.values, exponent))
            elif radius < BARELY_UNSTABLE or len(points) == 1:
                # A small attractor may surround a cycle that has just lost its stability.
                sizes = np.where(points[0] != 0, points[0], typical)
                nudges = SURROUNDING * rng.uniform(-1, 1, (4, system.size)) * sizes
                # What passes the edge of the domain is reflected in it.
                beside.append(2 * system.domain.clip(points[0] + nudges) - (points[0] + nudges))
        # A stream of their own, so that the shares owe nothing to how long the search for cycles took.
        unit = np.random.default_rng((self.seed, 1)).random((3, 1, count, system.size))
        starts = [
            uniform_starts(box[None], unit[0])[0],
            exploring_starts(box[None], unit[1, :, : count // 2])[0],
            *beside,
        ]
        if beyond:
            centre = np.where(system.domain.nonnegative, 0.0, box.mean(axis=0))
            wider = system.domain.clip(centre + WIDER * (box - centre))
            starts.append(uniform_starts(wider[None], unit[2, :, : count // 8])[0])
        stacked = np.concatenate(starts)
        labels = census.fates(np.zeros(len(stacked), dtype=np.intp), stacked, self.progress)
        census.expose_transients(census.entries, TRANSIENT_STEPS)
        return census, stacked[:count], labels[:count]


def attractors_of_face(whole: AttractorSearch, present: Mask, box: Floats) -> Iterator[Attractor]:
    """The attractors of the `present` states on their own in which none of them dies out, as states of the whole."""
    residents = residents_only(whole.system, present)
    known = [points[:, present] for points, _ in whole.cycles if not points[:, ~present].any()]
    search = AttractorSearch(residents, whole.effort, whole.seed, whole.threads, whole.progress, known)
    census = search.census(box[:, present], FACE_STARTS, FACE_CENSUS, beyond=False)[0]
    missing = tuple(whole.system.states[i] for i in np.flatnonzero(~present))
    for entry in census.lasting(0):
        if entry.attractor.type != "unresolved" and entry.attractor.points is not None and not entry.attractor.absent:
            points = np.zeros((len(entry.attractor.points), whole.system.size))
            points[:, present] = entry.attractor.points
            lowest = np.full(whole.system.size, -np.inf)
            lowest[present] = entry.attractor.log10_minimum
            points = frozen(points)
            yield replace(entry.attractor, points=points, state=points[0], log10_minimum=frozen(lowest), absent=missing)
