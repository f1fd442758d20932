"""What a bifurcation diagram shows, and in which colours, both in the figure and in the explorer."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.bifurcation.records import Bifurcation
from lemmus.commands.analyze.result import Analysis
from lemmus.simulation.attractor import PERIODIC, Attractor
from lemmus.sweep.cascades import cascade_flips, same_value, stability_runs
from lemmus.sweep.records import Event
from lemmus.sweep.salience import lasting, letters, originals
from lemmus.sweep.thresholds import is_ending, main_events, main_stable_ranges, mattering
from lemmus.vocabulary import ATTRACTORS, PALETTE

# Longer cycles get no line or marker, which would bury their points.
LONGEST_DRAWN = 12
CRISES_MARKED = 3
# An attractor moves by less than this share of its size from one sample to the next.
NEIGHBOURING = 0.2
OTHERS = "#000000"
DIVERGENCE = ATTRACTORS["divergent"].ink


class AttractorColours:
    """The lettered attractors have a colour each, and the rest share one."""

    def __init__(self, result: Analysis) -> None:
        named = letters(result)
        self._own: dict[int | None, str] = dict(zip(named, PALETTE, strict=False))
        self.names = {self._own[identity]: f"attractor {letter}" for identity, letter in named.items()}
        self._own |= {a: self._own[b] for a, b in originals(result).items() if a not in self._own and b in self._own}
        self.names |= {OTHERS: "other attractors", DIVERGENCE: "divergence"}

    def __call__(self, attractor: Attractor) -> str:
        return DIVERGENCE if attractor.type == "divergent" else self._own.get(attractor.identity, OTHERS)


class BranchLine(NamedTuple):
    """A stretch of a branch. `points` has the axes (value, point of the cycle, state), and NaN where it is cut."""

    values: Floats
    points: Floats
    stable: bool
    colour: str = OTHERS


def branch_lines(result: Analysis) -> Iterator[BranchLine]:
    """Every equilibrium, the main stable cycles, and the unstable cycles that part coexisting outcomes."""
    colours = AttractorColours(result)
    main = {window.branch for window in main_stable_ranges(result)}
    births = [b for b in mattering(result) if b.type == "fold" or b.criticality == "subcritical"]
    origins = [b.parameters[result.parameter] for b in births]
    for k, branch in enumerate(result.branches):
        for stable, part in stability_runs(branch) if branch.period <= LONGEST_DRAWN else ():
            values, points = branch.values[part], branch.points[part]
            if stable and (branch.period == 1 or k in main):
                middle = np.argmin(np.abs(values - (values.min() + values.max()) / 2))
                attractor = attractor_near(result, values[middle], points[middle], branch.period)
                yield BranchLine(values, points, True, colours(attractor) if attractor else OTHERS)
            elif branch.period == 1:
                yield BranchLine(values, points, False)
            elif not stable and (born := [v for v in origins if same_value(values[0], v) or same_value(values[-1], v)]):
                # Elsewhere these cycles lie within the attractor, where they would only be clutter.
                values = _finer(values)
                shown = _coexisting(result, values, born)[:, None, None]
                yield BranchLine(values, np.where(shown, _finer(points), np.nan), False)


def attractor_near(result: Analysis, value: float, points: Floats, period: int | None) -> Attractor | None:
    """The attractor of the nearest sample that `points` seem to lie on. It is good enough to choose a colour by."""
    sample = min(result.samples, key=lambda sample: abs(sample.value - value), default=None)
    distances = {
        a: np.abs(a.points - points[0]).max(axis=1).min()
        for a in (sample.attractors if sample else ())
        if a.points is not None and len(a.points) and a.type != "divergent"
        if ((a.period or 1) if a.type in PERIODIC else None) == period
    }
    nearest = min(distances, key=distances.__getitem__, default=None)
    is_near = nearest and (period or distances[nearest] <= NEIGHBOURING * np.abs(points).max())
    return nearest if is_near else None


def marked_bifurcations(result: Analysis) -> dict[Bifurcation, bool]:
    """Those that get a marker, and whether it is a large one.

    The bifurcations that matter have large ones, apart from those of long cycles and all but the first two of a
    cascade. The other bifurcations of equilibria have small ones.
    """
    deep = cascade_flips(result, 2)
    major = {b for b in mattering(result) if b.period <= LONGEST_DRAWN and b not in deep}
    return {b: b in major for b in result.bifurcations if b in major or b.period == 1}


def marked_points(result: Analysis, bifurcation: Bifurcation) -> Floats:
    """The points of what bifurcates. The marker goes on the highest, where the diagram is least crowded."""
    if bifurcation.period == 1:
        return bifurcation.state[None]
    branch = result.branches[bifurcation.branch]
    points: Floats = branch.points[np.argmin(np.abs(branch.values - bifurcation.parameters[result.parameter]))]
    return points


def marked_crises(result: Analysis) -> list[Event]:
    """The crises that end lasting attractors, where the cycle is known and short enough to draw."""
    lives = lasting(result)
    known = [e for e in main_events(result) if e.cycle is not None and len(e.cycle) <= LONGEST_DRAWN]
    return [e for e in known if e.identity in lives and is_ending(result, e, lives[e.identity])][:CRISES_MARKED]


def _finer(rows: Floats) -> Floats:
    """More points along the same straight segments, so that a line can be cut between two of them."""
    between = np.linspace(rows[:-1], rows[1:], 16, endpoint=False, axis=1)
    return np.concatenate([between.reshape(-1, *rows.shape[1:]), rows[-1:]])


def _coexisting(result: Analysis, values: Floats, origins: Sequence[float]) -> Mask:
    """Which values lie in an unbroken interval of coexistence that reaches one of `origins`."""
    inside = np.zeros(len(values), dtype=bool)
    for several, run in groupby(result.regimes, lambda r: sum(a.type != "divergent" for a in r.attractors) > 1):
        regimes = list(run)
        start, end = regimes[0].start, regimes[-1].end
        if several and any(start <= origin <= end for origin in origins):
            inside |= (start <= values) & (values <= end)
    return inside
