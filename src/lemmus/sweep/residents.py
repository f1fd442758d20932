"""The attractors of each incomplete community across a range, also where the missing states could invade them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from lemmus.arrays import Mask
from lemmus.model.transformations.totals import onto_totals
from lemmus.simulation.attractor import PERIODIC, Attractor
from lemmus.simulation.budget import SWEEP
from lemmus.simulation.classify import describe
from lemmus.simulation.fates import Remark, attracting
from lemmus.simulation.settle import settle
from lemmus.simulation.starts import spread_evenly, uniform_starts
from lemmus.sweep.records import Event, Regime
from lemmus.sweep.sweep import Sweep

# One value of the sweep in so many is searched, from so many starts. Continuation covers the values in between.
SITE_STRIDE, FACE_ORBITS = 16, 4
# The communities that are searched at the default effort, the smallest first.
MOST_COMMUNITIES = 8
# Curves and chaos are only named here, so they get the rounds that a first verdict needs.
FIRST_VERDICT = replace(SWEEP, rounds=SWEEP.rounds[:4])


class Residents:
    """Searches the communities at once, and hands their cycles to continuation."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep, self.sites = sweep, np.arange(SITE_STRIDE // 2, len(sweep.values), SITE_STRIDE)
        faces = sorted(sweep.community.incomplete, key=np.count_nonzero)
        if len(faces) > (most := MOST_COMMUNITIES * sweep.effort):
            sweep.unfinished.append(f"Only {most} of the {len(faces)} incomplete communities were followed.")
        self.found = [self._search(face) for face in faces[:most]]
        """For each community and each of the sites, the kinds of attractor that can be invaded."""

    def _search(self, face: Mask) -> list[list[Attractor]]:
        sweep, system = self.sweep, self.sweep.system
        unit = spread_evenly(len(self.sites) * FACE_ORBITS, system.size).reshape(len(self.sites), FACE_ORBITS, -1)
        sites = np.repeat(self.sites, FACE_ORBITS)
        starts = uniform_starts(sweep.boxes[self.sites], unit).reshape(len(sites), -1) * face
        ensemble = sweep.census.ensemble(sites, onto_totals(system, starts, sweep.census.parameters[sites]))
        scale = sweep.census.typical[sites]
        fates = settle(ensemble, FIRST_VERDICT, scale=scale, seed=sweep.census.seed, progress=sweep.progress)
        whole = attracting(fates) & (fates["absent"] == ~face).all(axis=1) & (fates["remark"] == Remark.INVADABLE)
        rows = np.flatnonzero(whole)
        # Of several orbits that are alike but for their exponents' errors, one is enough.
        exponents = np.where(fates["period"] > 0, fates["lyapunov"], 0).round(6)
        keys = np.column_stack([sites, fates["kind"], fates["period"], exponents])
        rows = rows[np.sort(np.unique(keys[rows], axis=0, return_index=True)[1])]
        found: dict[int, list[Attractor]] = {site: [] for site in self.sites.tolist()}
        attractors = describe(fates[rows], ensemble[rows], FIRST_VERDICT)
        for site, attractor in zip(sites[rows].tolist(), attractors, strict=True):
            found[site].append(replace(attractor, reason=None, found_at=float(sweep.values[site])))
            if attractor.type in PERIODIC and attractor.points is not None:
                sweep.follow(attractor.points, float(sweep.values[site]))
        return list(found.values())

    def invadable(self, events: Sequence[Event]) -> Iterator[Regime]:
        """An edge is at a bifurcation of the attractors beside it, or an invasion, or else halfway between values."""
        sweep, problem = self.sweep, self.sweep.problem
        name, values = problem.name, sweep.values[self.sites]
        for community in self.found:
            absent = next((a.absent for found in community for a in found), ())
            own = [b for b in sweep.branch_set.bifurcations() if b.absent == absent]
            invasions = [(event.start + event.end) / 2 for event in events if event.type == "invasion"]
            edges = [problem.low]
            for (low, high), (before, after) in zip(pairwise(values.tolist()), pairwise(community), strict=True):
                periods = {a.period for a in (*before, *after)}
                exact = [*(b.parameters[name] for b in own if b.period in periods), *invasions]
                edges.append(next((value for value in exact if low < value < high), (low + high) / 2))
            edges.append(problem.high)
            for _, run in groupby(range(len(values)), lambda i: sorted((a.type, a.period or 0) for a in community[i])):  # noqa: B023
                places = list(run)
                middle = places[len(places) // 2]
                attractors = [sweep.interpreted(a, values[middle]) for a in community[middle]]
                if attractors:
                    yield Regime(start=edges[places[0]], end=edges[places[-1] + 1], attractors=tuple(attractors))
