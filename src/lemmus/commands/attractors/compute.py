"""The attractors that coexist at a model's own parameter values, and their basins."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.commands.arguments import checked_effort, checked_seed, checked_threads
from lemmus.commands.attractors.basins import DEFAULT_GRID, Slice, basins_of, checked_box
from lemmus.commands.attractors.result import Attractors
from lemmus.commands.mesh import checks_mesh
from lemmus.model.averages import averages_of
from lemmus.model.model import Model, system_of
from lemmus.model.quantities import described
from lemmus.model.transformations.totals import holding_totals
from lemmus.progress import Progress, callback, shows_progress
from lemmus.simulation.attractor import APERIODIC, PERIODIC, Attractor
from lemmus.simulation.census import LONE_LOOKS, Census, with_share
from lemmus.simulation.classify import with_extents
from lemmus.simulation.coexistence import FULL_CENSUS, AttractorSearch, attractors_of_face
from lemmus.simulation.community import Community
from lemmus.simulation.matching import UNDECIDED, CensusEntry, attracts
from lemmus.simulation.measures.means import LONE_MEAN_STEPS, with_means
from lemmus.simulation.measures.seasonal import all_year, with_seasons
from lemmus.simulation.synchrony import with_copies
from lemmus.simulation.tolerances import SIGNIFICANT

# Uniform starts, which measure a share to half a percent, and the numbers that all the starts of one kind may hold.
SHARE_STARTS = 10_000
MOST_NUMBERS = 400_000
MOST_INVADED = 32
CENSUS_INVASION_STEPS = 2**20
# A step of a lone orbit with its invaders takes as long as one of this many starts of the census.
INVASION_COST = 100


@shows_progress
@checks_mesh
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

    Parameters
    ----------
    model : Model
    box : mapping, optional
        Bounds for the starts of some or all states; the rest are worked out from the model. The shares depend on it.
    plane, through : optional
        With more than two states, the names of the two along the axes of the map of basins, and values for the others.
    grid : (int, int) or None
        The columns and rows of that map. None leaves it out, which saves most of the time.
    effort : int
        Multiplies the number of starts. Raise it to find small basins, or if some starts are left unsettled.
    seed, threads, progress : optional
        The seed of the random starts; the threads (by default one a core), on which no result depends; and False for
        no progress bar, or a function of the stage and its fraction.

    Returns
    -------
    Attractors
        The `attractors`, largest share first; the `basins`; and the incomplete communities that are `invadable`.

    Examples
    --------
    >>> import lemmus
    >>> result = lemmus.attractors(lemmus.load("ricker-fecundity").set(F=10), grid=None)
    >>> sorted((a.type, a.period) for a in result.attractors)
    [('cycle', 3), ('equilibrium', 1)]
    """
    system = holding_totals(system_of(model))
    effort = checked_effort(effort)
    seed = checked_seed(seed)
    threads, progress = checked_threads(threads), callback(progress)
    given, cut = checked_box(system, box), Slice.checked(system, plane, through, grid)

    search = AttractorSearch(system, effort, seed, threads, progress)
    bounds = np.where(np.isnan(given), search.box, given)
    count = effort * min(SHARE_STARTS, MOST_NUMBERS // system.size)
    budget = replace(FULL_CENSUS, work=FULL_CENSUS.work * effort, looks=FULL_CENSUS.looks * effort)
    census, starts, labels = search.census(bounds, count, budget, beyond=not box)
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
    residents = [a for face in incomplete[:MOST_INVADED] for a in attractors_of_face(search, face, bounds)]
    measured = sum(a.type in APERIODIC for a in (*found, *residents))
    steps = census.affordable(CENSUS_INVASION_STEPS, INVASION_COST * measured)
    found = [community.interpreted(a, system.values, steps) for a in found]
    residents = [community.interpreted(a, system.values, steps) for a in residents]
    found, residents = ([with_seasons(model, a) for a in some] for some in (found, residents))
    invadable = [a for a in residents if (a.invasion_exponent or 0) > SIGNIFICANT * (a.invasion_error or 0)]
    averages = averages_of(model)
    found = with_means(averages, system, found, system.values, LONE_MEAN_STEPS, threads)
    invadable = with_means(averages, system, invadable, system.values, LONE_MEAN_STEPS, threads)
    result = Attractors(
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
    return all_year(result, model)


def _tally(census: Census, starts: Floats, labels: Integers) -> tuple[list[CensusEntry], list[Attractor], list[str]]:
    """The entries worth listing, their attractors with shares, and the doubts. All that is unresolved comes last."""
    reasons, remedy = [], ""
    if continuum := census.crowded:
        reasons.append("the outcomes may form a continuum, in which none attracts its neighbours")
    elif len(waiting := starts[labels == UNDECIDED]):
        reason = f"{len(waiting):,} of the {len(starts):,} starts had not settled when the search reached its limit"
        followed = waiting[:LONE_LOOKS]
        ends = [
            census.final(label) for label in census.identify(np.zeros(len(followed), dtype=np.intp), followed).tolist()
        ]
        kinds = {end and end.attractor.type for end in ends}
        if kinds == {"divergent"}:
            reasons.append(f"{reason}; of {len(followed)} that were followed further, all diverged")
        elif all(end and end.isolated_cycle and _neutral(end.attractor) for end in ends):
            reasons.append(
                f"{reason}; of {len(followed)} that were followed further, all crept towards a neutral outcome"
            )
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
            if arrivals[entry]:
                entries.append(entry)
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
    level = attractor.type in PERIODIC and not attracts(attractor)
    return level or attractor.type in ("invariant-curve", "torus")
