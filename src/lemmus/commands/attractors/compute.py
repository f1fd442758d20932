"""The attractors that coexist at a model's own parameter values, and their basins."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import log
from types import MappingProxyType

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, frozen
from lemmus.bifurcation.atlas import typical_sizes
from lemmus.bifurcation.cycles import multipliers
from lemmus.bifurcation.search import Thoroughness, find_cycles
from lemmus.bifurcation.tolerances import SHORT_PERIOD
from lemmus.commands.arguments import checked_effort, checked_seed, checked_threads
from lemmus.commands.attractors.basins import DEFAULT_GRID, Slice, basins_of, checked_box
from lemmus.commands.attractors.result import Attractors
from lemmus.model.model import Model, system_of
from lemmus.model.quantities import described
from lemmus.model.restriction import residents_only
from lemmus.model.symmetry import symmetry_of
from lemmus.model.system import System
from lemmus.model.totals import holding_totals
from lemmus.progress import Progress, callback, shows_progress
from lemmus.simulation.attractor import PERIODIC, Attractor
from lemmus.simulation.box import default_boxes, enclosing, exploring_starts, uniform_starts
from lemmus.simulation.budget import SWEEP, THOROUGH
from lemmus.simulation.census import (
    LONE_LOOKS,
    MOST_ATTRACTORS,
    UNDECIDED,
    Census,
    Entry,
    Scrutiny,
    cycle_attractor,
    with_share,
)
from lemmus.simulation.community import Community
from lemmus.simulation.extent import with_extents
from lemmus.simulation.synchrony import with_copies
from lemmus.simulation.tolerances import NEUTRAL_EXPONENT, SIGNIFICANT

# Uniform starts, which measure a share to half a percent, and the numbers that all the starts of one kind may hold.
SHARE_STARTS = 10_000
MOST_NUMBERS = 400_000
FULL_CENSUS = Scrutiny(
    steps=(64, 192, 768, 3072, 12288, 49152, 196608),
    first_look=2,
    looks=6,
    radius=1e-5,
    cloud=4096,
    budget=THOROUGH,
    work=4e10,
    curve_stretch=128,
)
# An incomplete community is searched with fewer starts, since it has no shares to measure.
FACE_CENSUS = replace(FULL_CENSUS, steps=FULL_CENSUS.steps[:5], looks=2, budget=SWEEP)
FACE_STARTS = 400
MOST_INVADED = 32
EQUILIBRIUM_SEARCH = Thoroughness(starts=400, quiet_rounds=2, rounds=12)
CYCLE_SEARCH = Thoroughness(starts=200, quiet_rounds=1, rounds=2)
# Jacobian entries in a round of that search. A large model gets fewer starts, or they would outlast the census.
CYCLE_ENTRIES = 40_000
FEWEST_CYCLE_STARTS = 4
# Without a given box, some starts explore one this many times as wide.
WIDER = 8.0
# Longer than the longest chaotic transients known in these models, which last some 400,000 steps.
TRANSIENT_STEPS = 2**20
CENSUS_INVASION_STEPS = 2**20


@shows_progress
def attractors(
    model: Model,
    *,
    box: Mapping[str, tuple[float, float]] | None = None,
    plane: Sequence[str] | None = None,
    through: Mapping[str, float] | None = None,
    grid: tuple[int, int] | None = DEFAULT_GRID,
    effort: int = 1,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> Attractors:
    """Find the long-run outcomes that coexist, the share of the starts that each attracts, and their basins.

    `box` bounds the starts of some or all states; the rest of it is worked out from the model. The basins are mapped
    on a `grid` of starts, or not at all if that is None. With more than two states, `plane` names the two along its
    axes, and `through` gives values for the others. `effort` multiplies the number of starts.
    """
    system, effort, seed = holding_totals(system_of(model)), checked_effort(effort), checked_seed(seed)
    threads, progress = checked_threads(threads), callback(progress)
    given, cut = checked_box(system, box), Slice.checked(system, plane, through, grid)

    search = _Search(system, effort, seed, threads, progress)
    bounds = np.where(np.isnan(given), search.box, given)
    count = effort * min(SHARE_STARTS, MOST_NUMBERS // system.size)
    scrutiny = replace(FULL_CENSUS, work=FULL_CENSUS.work * effort, looks=FULL_CENSUS.looks * effort)
    census, starts, labels = search.census(bounds, count, scrutiny, beyond=not box)
    community = Community(system, system.values[None])
    picture = cut.mapped(census, bounds, community.groups, progress) if cut else None
    entries, found, doubt = _tally(census, starts, labels)
    basins = basins_of(picture, census, entries) if picture else None

    unfinished = [*search.unfinished, *doubt]
    if basins and not doubt and (cells := np.count_nonzero(basins.labels == UNDECIDED)):
        unfinished.append(f"{cells:,} of the map's {basins.labels.size:,} cells had not settled. Raise the effort.")
    incomplete = community.incomplete
    if len(incomplete) > MOST_INVADED:
        unfinished.append(f"Only {MOST_INVADED} of the incomplete communities were tested for invasion.")
    residents = [a for face in incomplete[:MOST_INVADED] for a in _of_face(search, face, bounds)]
    found, residents = (
        [community.interpreted(a, system.values, CENSUS_INVASION_STEPS) for a in some] for some in (found, residents)
    )
    invadable = [a for a in residents if (a.invasion_exponent or 0) > SIGNIFICANT * (a.invasion_error or 0)]
    return Attractors(
        model=model,
        settings={
            "effort": effort,
            "starts": count,
            "box": {name: (a, b) for name, (a, b) in zip(system.states, given.T.tolist(), strict=True) if a < b},
            "plane": tuple(system.states[i] for i in cut.axes) if cut else (),
            "through": {system.states[i]: value for i, value in cut.through.items()} if cut else {},
            "grid": cut.grid if cut else None,
        },
        seed=seed,
        unfinished=tuple(unfinished),
        conserved=system.totals,
        attractors=with_copies(community.symmetry, with_extents(system, found, described(model), threads)),
        invadable=with_copies(community.symmetry, invadable),
        box=MappingProxyType(dict(zip(system.states, map(tuple, bounds.T.tolist()), strict=True))),
        basins=basins,
    )


def _tally(census: Census, starts: Floats, labels: Integers) -> tuple[list[Entry], list[Attractor], list[str]]:
    """The entries worth listing, their attractors with shares, and the doubts. All that is unresolved comes last."""
    reasons, remedy = [], ""
    if continuum := census.crowded:
        reasons.append("the outcomes may form a continuum, in which none attracts its neighbours")
    elif len(waiting := starts[labels == UNDECIDED]):
        reason = f"{len(waiting):,} of the {len(starts):,} starts had not settled when the search reached its limit"
        some = waiting[:LONE_LOOKS]
        ends = [census.final(label) for label in census.identify(np.zeros(len(some), dtype=np.intp), some).tolist()]
        kinds = {end and end.attractor.type for end in ends}
        if kinds == {"divergent"}:
            reasons.append(f"{reason}; of {len(some)} that were followed further, all diverged")
        elif all(end and end.isolated_cycle and _neutral(end.attractor) for end in ends):
            reasons.append(f"{reason}; of {len(some)} that were followed further, all crept towards a neutral outcome")
            remedy = " The parameters may lie exactly on a threshold: change one slightly."
        elif kinds != {"unresolved"}:
            reasons, remedy = [reason], " Raise the effort."

    arrivals = Counter(census.final(label) for label in labels.tolist())
    entries = []
    for entry in sorted(census.lasting(0), key=lambda entry: -arrivals[entry]):
        attractor = entry.attractor
        if attractor.type == "unresolved":
            reasons.append(attractor.reason or "an orbit could not be classified")
        elif attractor.type == "divergent":
            # Divergence that only an exploring start shows is no outcome of the starts that were asked for.
            entries += [entry] * bool(arrivals[entry])
        elif not (continuum and _neutral(attractor)):
            entries.append(entry)
    found = [with_share(entry.attractor, arrivals[entry], len(starts)) for entry in entries]
    if not reasons:
        return entries, found, []
    reason, rest = "; ".join(reasons), len(starts) - sum(arrivals[entry] for entry in entries)
    unclear = next((e.attractor for e in census.lasting(0) if e.attractor.type == "unresolved"), None)
    if unclear is None or (unclear.points is not None and not unclear.points.any()):
        unclear = Attractor(type="unresolved")
    found.append(with_share(replace(unclear, reason=reason), rest, len(starts)))
    return entries, found, [f"Some fates are unresolved: {reason}.{remedy}"]


def _neutral(attractor: Attractor) -> bool:
    """Whether nothing that was measured shows it to be more than one of a family."""
    level = attractor.type in PERIODIC and not (attractor.lyapunov or 0) < -(attractor.lyapunov_error or 0)
    return level or attractor.type in ("invariant-curve", "torus")


class _Search:
    """A system's short cycles by Newton's method, the box that they suggest, and then a census."""

    def __init__(self, system: System, effort: int, seed: int, threads: int | None, progress: Progress) -> None:
        self.system, self.effort, self.seed, self.threads, self.progress = system, effort, seed, threads, progress
        self.rng = np.random.default_rng(seed)
        found = find_cycles(system, 1, system.values[None], self._harder(EQUILIBRIUM_SEARCH), self.rng, progress)
        self.unfinished = found.unfinished
        cycles = [*found.cycles[0], *self._short_cycles()]
        self.symmetry = symmetry_of(system, system.values[None])
        self.cycles = [(points, float(abs(multipliers(system, points, system.values)[0]))) for points in cycles]
        """The points of each equilibrium and short cycle, and its spectral radius."""
        states = found.cycles[0][:, 0]
        typical = typical_sizes(system, states)
        anchors = np.vstack(
            [typical, states[states.any(axis=1)], *([] if system.initial is None else [system.initial])]
        )
        anchors = np.where(anchors != 0, anchors, typical)
        reached = default_boxes(system, system.values[None], anchors[None], threads)[0]
        stable = np.vstack([states[:0], *(points for points, radius in self.cycles if radius < 1 and len(points) == 1)])
        self.box = enclosing(reached, stable, states, system.domain)

    def census(self, box: Floats, count: int, scrutiny: Scrutiny, *, beyond: bool) -> tuple[Census, Floats, Integers]:
        """The census, `count` uniform starts, and their labels. With `beyond`, starts outside the box explore too."""
        system, rng = self.system, self.rng
        typical = np.maximum(np.abs(self.box).max(axis=0), 1e-6 * np.abs(box).max(axis=0))
        census = Census(system, system.values[None], typical[None], scrutiny, self.seed, self.threads)
        beside = []
        for points, radius in self.cycles:
            if radius < 1 - NEUTRAL_EXPONENT:
                exponent = log(radius) / len(points) if radius else -np.inf
                for order in (np.arange(system.size), *self.symmetry.permutations[: MOST_ATTRACTORS // 2]):
                    census.add_cycle(0, cycle_attractor(system, points[:, order], system.values, exponent))
            elif radius < 10 or len(points) == 1:
                # A small attractor may surround a cycle that has just lost its stability.
                nudges = 1e-3 * rng.uniform(-1, 1, (4, system.size)) * np.where(points[0] != 0, points[0], typical)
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
        every = np.concatenate(starts)
        labels = census.fates(np.zeros(len(every), dtype=np.intp), every, self.progress)
        census.expose_transients(census.entries, TRANSIENT_STEPS)
        return census, every[:count], labels[:count]

    def _short_cycles(self) -> Iterator[Floats]:
        for period in range(2, SHORT_PERIOD + 1):
            self.progress("Searching for short cycles", period / SHORT_PERIOD)
            affordable = max(FEWEST_CYCLE_STARTS, CYCLE_ENTRIES // (period * self.system.size**2))
            search = self._harder(replace(CYCLE_SEARCH, starts=min(CYCLE_SEARCH.starts, affordable)))
            yield from find_cycles(self.system, period, self.system.values[None], search, self.rng).cycles[0]

    def _harder(self, search: Thoroughness) -> Thoroughness:
        return replace(search, starts=search.starts * self.effort)


def _of_face(whole: _Search, present: Mask, box: Floats) -> Iterator[Attractor]:
    """The attractors of the `present` states on their own in which none of them dies out, as states of the whole."""
    search = _Search(residents_only(whole.system, present), whole.effort, whole.seed, whole.threads, whole.progress)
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
