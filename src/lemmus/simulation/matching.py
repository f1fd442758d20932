"""Deciding whether two attractors are one, and keeping the distinct ones at each site."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lemmus.arrays import Floats, Integers, frozen, some
from lemmus.bifurcation.cycles import absent_states, same_cycle
from lemmus.bifurcation.tolerances import FAINT
from lemmus.engine.wide import Wide
from lemmus.model.system import System
from lemmus.simulation.attractor import APERIODIC, PERIODIC, Attractor
from lemmus.simulation.budget import CensusBudget
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.neighbourhoods import (
    BURSTS,
    CycleNeighbourhood,
    FaceNeighbourhood,
    Neighbourhood,
    PointSet,
    among_neutral_curves,
    sample_times,
    sampled_points,
)
from lemmus.simulation.tolerances import ABSENT_SHARE, NEUTRAL_EXPONENT, REPEATING

# The label of a start that was neither caught nor classified within the limits.
UNDECIDED = -1
NEUTRAL_CURVES = "the outcomes form a continuum of closed curves, in which none attracts its neighbours"
# Curves whose rotation numbers agree this well are one if they are this near, relative to their size.
SAME_ROTATION = 1e-5
NEARBY_CURVE = 0.05
# Distances whose median says how near: enough for a comparison that is seldom close.
MEDIAN_OF = 64
# Distinct attractors at one site beyond which they are taken to form a continuum.
MOST_ATTRACTORS = 40


@dataclass(eq=False)
class CensusEntry:
    """One attractor at one site. `label` is its place in the census; `origin` is for whoever added it.

    An entry that turned out to be a long transient `leads_to` another.
    """

    label: int
    site: int
    attractor: Attractor
    neighbourhoods: list[Neighbourhood] = field(default_factory=list)
    origin: object = None
    leads_to: "CensusEntry | None" = None

    @property
    def point_set(self) -> PointSet | None:
        return self.neighbourhoods[0] if self.neighbourhoods and isinstance(self.neighbourhoods[0], PointSet) else None

    @property
    def isolated_cycle(self) -> bool:
        return self.attractor.type in PERIODIC and not self.attractor.continuum


def cycle_attractor(system: System, points: Floats, parameters: Floats, exponent: float) -> Attractor:
    points = frozen(points)
    least = points.min(axis=0)
    if least.min() >= FAINT and system.domain.nonnegative.all():
        absent: tuple[str, ...] = ()
        lowest = np.log10(least)
    else:
        absent = absent_states(system, points)
        lowest = _log10_minimum(system, points, parameters)
    extinct = bool(absent) and bool(system.domain.extinct(~some(points.T != 0)))
    return Attractor(
        type="extinction" if extinct else "equilibrium" if len(points) == 1 else "cycle",
        period=None if extinct else len(points),
        lyapunov=exponent,
        lyapunov_error=NEUTRAL_EXPONENT,
        state=points[0],
        points=points,
        absent=absent,
        log10_minimum=frozen(lowest),
    )


@np.errstate(all="ignore")
def _log10_minimum(system: System, points: Floats, parameters: Floats) -> Floats:
    lowest = np.log10(points.min(axis=0))
    # What doubles hold of a deep dip is too little to tell its depth.
    if (faint := (points < FAINT) & points.any(axis=0) & system.domain.nonnegative).any():
        ensemble = Ensemble.of(system, points[faint.sum(axis=1).argmin(), None], parameters, 1)
        lowest = ensemble.path(len(points)).logs[0].min(axis=0) / np.log(10)
    return np.where(system.domain.nonnegative, lowest, np.nan)


class KnownAttractors:
    """The distinct attractors at each site: a row of `parameters`, with the `typical` size of each state there."""

    def __init__(
        self, system: System, parameters: Floats, typical: Floats, budget: CensusBudget, seed: int, threads: int | None
    ) -> None:
        self.system, self.parameters, self.typical = system, parameters, typical
        self.budget, self.seed, self.threads = budget, seed, threads
        self.sample_times = sample_times(system, budget.points)
        self.entries: list[CensusEntry] = []
        self.at: list[list[CensusEntry]] = [[] for _ in parameters]
        self.crowded = False
        """Whether some site has more attractors than are kept."""
        self.on_cycles: Callable[[Sequence[CensusEntry]], None] = lambda entries: None
        """Called with the equilibria and cycles that simulation has just found."""

    def known_cycle(self, site: int, points: Floats) -> CensusEntry | None:
        for entry in self.at[site]:
            known = entry.attractor.points
            alike = known is not None and len(known) == len(points) and entry.isolated_cycle
            if alike:
                floor = self.typical[site] * ~self.system.domain.nonnegative
                if same_cycle(np.asarray(known)[None], points, floor)[0]:
                    return entry
        return None

    def add_cycle(self, site: int, attractor: Attractor) -> CensusEntry:
        """The entry of an equilibrium or cycle, new unless it is known."""
        points = attractor.points
        assert points is not None
        if known := self.known_cycle(site, points):
            return known
        # An orbit that is merely near a cycle which is not attracting may well leave it.
        if attracts(attractor):
            nonnegative = self.system.domain.nonnegative
            neighbourhood = CycleNeighbourhood.around(points, self.typical[site], self.budget.radius, nonnegative)
        else:
            neighbourhood = CycleNeighbourhood(points, REPEATING * np.abs(points))
        # Extinction is one outcome, whatever the traits have come to.
        if attractor.type == "extinction" and (known := self._only(site, "extinction")):
            known.neighbourhoods.append(neighbourhood)
            return known
        return self._enter(site, attractor, [neighbourhood])

    def final(self, label: int) -> CensusEntry | None:
        """The entry that a label stands for, once transients are seen through."""
        entry = None if label == UNDECIDED else self.entries[label]
        while entry is not None and entry.leads_to is not None:
            entry = entry.leads_to
        return entry

    def lasting(self, site: int) -> list[CensusEntry]:
        return [entry for entry in self.at[site] if entry.leads_to is None]

    def ensemble(self, sites: Integers, states: Floats | Wide) -> Ensemble:
        return Ensemble.of(self.system, states, self._values(sites), self.threads)

    def _values(self, sites: Integers) -> Floats:
        return self.parameters[0] if len(self.parameters) == 1 else self.parameters[sites]

    def continuum_like(self, entries: Sequence[CensusEntry], attractor: Attractor) -> CensusEntry | None:
        families = (entry for entry in entries if entry.attractor.continuum)
        return next((entry for entry in families if continuum_of(entry.attractor) == continuum_of(attractor)), None)

    def _match(self, sites: Integers, found: Sequence[Attractor]) -> list[int]:
        """The label of each attractor, which is entered unless it is known."""
        known = len(self.entries)
        point_sets = dict(self._point_sets(sites, found))
        labels = [self._place(site, found[i], point_sets.get(i)) for i, site in enumerate(sites.tolist())]
        self._join_neutral_curves(self.entries[known:])
        return labels

    def _place(self, site: int, attractor: Attractor, point_set: PointSet | None) -> int:
        if len(self.at[site]) >= MOST_ATTRACTORS:
            self.crowded = True
            return UNDECIDED
        if attractor.continuum and attractor.type != "extinction":
            return (self.continuum_like(self.at[site], attractor) or self._enter(site, attractor, [])).label
        if attractor.type in PERIODIC:
            return self.add_cycle(site, replace(attractor, continuum=False) if attractor.continuum else attractor).label
        if attractor.type == "heteroclinic":
            residents = np.array([np.isin(self.system.states, names) for names in attractor.sequence])
            same = (entry for entry in self.at[site] if entry.attractor.sequence == attractor.sequence)
            faces = FaceNeighbourhood(residents, ABSENT_SHARE * self.typical[site])
            return (next(same, None) or self._enter(site, attractor, [faces])).label
        for entry in self.at[site]:
            if point_set and entry.point_set and _one_attractor(entry.attractor, entry.point_set, attractor, point_set):
                if entry.attractor.type == "unresolved":
                    entry.attractor = attractor
                entry.neighbourhoods.append(point_set)
                return entry.label
        neighbourhoods: list[Neighbourhood] = [] if point_set is None else [point_set]
        if attractor.type in ("divergent", "unresolved") and (only := self._only(site, attractor.type)):
            only.neighbourhoods += neighbourhoods
            return only.label
        return self._enter(site, attractor, neighbourhoods).label

    def _join_neutral_curves(self, new: Sequence[CensusEntry]) -> None:
        """Where a second curve turns out to have neighbours like it, all that does not attract becomes one entry."""
        curves = [
            entry
            for entry in new
            if entry.attractor.type in ("invariant-curve", "torus")
            and sum(other.attractor.type in APERIODIC or other.attractor.continuum for other in self.at[entry.site]) > 1
        ]
        if not curves:
            return
        sites = np.array([entry.site for entry in curves])
        ensemble = self.ensemble(sites, np.array([entry.attractor.state for entry in curves]))
        for site in np.unique(sites[among_neutral_curves(ensemble, self.typical[sites])]).tolist():
            members = [entry for entry in self.lasting(site) if _may_be_neutral(entry.attractor)]
            family = self._enter(site, Attractor(type="unresolved", continuum=True, reason=NEUTRAL_CURVES), [])
            for entry in members:
                entry.leads_to = family

    def _point_sets(self, sites: Integers, found: Sequence[Attractor]) -> Iterator[tuple[int, PointSet]]:
        wanted = [a.type in (*APERIODIC, "unresolved") and a.state is not None for a in found]
        stretches = np.array([self.budget.curve_stretch if a.type == "invariant-curve" else 1 for a in found])
        bursts = self.sample_times.reshape(BURSTS, -1)
        for stretch in set(stretches[wanted].tolist()):
            rows, times = np.flatnonzero((stretches == stretch) & wanted), bursts + (stretch - 1) * bursts[:, :1]
            ensemble = self.ensemble(sites[rows], np.array([found[row].state for row in rows.tolist()]))
            for row, points in zip(rows.tolist(), sampled_points(ensemble, times.ravel()), strict=True):
                if not self.system.domain.outside(points).any():
                    yield row, PointSet(points, self.typical[sites[row]])

    def _only(self, site: int, kind: str) -> CensusEntry | None:
        """A site has one entry for all divergence, and one for all that is unresolved."""
        return next((entry for entry in self.at[site] if entry.attractor.type == kind and not entry.leads_to), None)

    def _enter(self, site: int, attractor: Attractor, neighbourhoods: list[Neighbourhood]) -> CensusEntry:
        entry = CensusEntry(len(self.entries), site, attractor, neighbourhoods)
        self.entries.append(entry)
        self.at[site].append(entry)
        return entry


def _one_attractor(a: Attractor, a_points: PointSet, b: Attractor, b_points: PointSet) -> bool:
    if a_points.overlaps(b_points):
        return True
    if a.rotation_number is None or b.rotation_number is None:
        return False
    # All orbits on a curve share its rotation number, however unevenly their points cover it.
    if a.pieces != b.pieces or abs(a.rotation_number - b.rotation_number) > SAME_ROTATION:
        return False
    # So may two nested curves. But points of the same curve can lie no farther off than the point set's gaps are wide.
    apart = float(np.median(a_points.distances(b_points.sample[:MEDIAN_OF])))
    return apart < NEARBY_CURVE and apart < a_points.widest_gap(a.pieces or 1)


def continuum_of(attractor: Attractor) -> tuple[int, tuple[str, ...]]:
    """What the members of one continuum share."""
    return attractor.period or 0, attractor.absent


def _may_be_neutral(attractor: Attractor) -> bool:
    if attractor.type in PERIODIC:
        return not attracts(attractor)
    return attractor.type in (*APERIODIC, "unresolved")


def attracts(cycle: Attractor) -> bool:
    return (cycle.lyapunov or 0) < -(cycle.lyapunov_error or 0)
