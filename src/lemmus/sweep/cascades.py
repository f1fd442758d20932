"""The intervals on which a sweep's cycles are stable, and the cascades of period doublings among them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lemmus.arrays import runs
from lemmus.bifurcation.records import Bifurcation, Branch
from lemmus.sweep.records import Cascade, Event, SweepResult

# The relative accuracy of a bifurcation's parameter value. Near a fold the state has only its square root.
SAME_VALUE = 1e-9
# Two doublings are told one by one.
FEWEST_FLIPS = 3


class StableRange(NamedTuple):
    """An interval on which a branch is stable."""

    branch: int
    period: int
    low: float
    high: float

    def ends_at(self, value: float) -> bool:
        return same_value(value, self.low) or same_value(value, self.high)


def changes_stability(bifurcation: Bifurcation) -> bool:
    return min(bifurcation.unstable_multipliers) == 0


def same_value(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=SAME_VALUE)


def stability_runs(branch: Branch) -> Iterator[tuple[bool, slice]]:
    """The stable and unstable parts of a branch, as slices of its samples."""
    return ((stable, slice(start, stop + 1)) for stable, start, stop in runs(map(bool, branch.stable)))


def stable_ranges(result: SweepResult) -> list[StableRange]:
    return [
        StableRange(k, branch.period, float(branch.values[part].min()), float(branch.values[part].max()))
        for k, branch in enumerate(result.branches)
        for stable, part in stability_runs(branch)
        if stable
    ]


def find_cascades(result: SweepResult) -> tuple[Cascade, ...]:
    """Every run of at least three doublings of stable cycles in one direction."""
    flips = _stable_flips(result)
    stable = stable_ranges(result)
    following = {flip: later for flip in flips for later in _next_flips(result, flip, flips, stable)}
    cascades = []
    for first in flips:
        chain = [] if first in following.values() else [first]
        while chain and chain[-1] in following:
            chain.append(following[chain[-1]])
        if len(chain) >= FEWEST_FLIPS:
            values = tuple(flip.parameters[result.parameter] for flip in chain)
            onset = _onset(result, values)
            middle, error = ((onset.start + onset.end) / 2, (onset.end - onset.start) / 2) if onset else (None, None)
            cascades.append(Cascade(period=first.period, flips=values, accumulation=middle, accumulation_error=error))
    return tuple(cascades)


def _stable_flips(result: SweepResult) -> list[Bifurcation]:
    return [b for b in result.bifurcations if b.type == "flip" and changes_stability(b) and b.smooth]


def _next_flips(
    result: SweepResult, flip: Bifurcation, flips: Sequence[Bifurcation], stable: Sequence[StableRange]
) -> Iterator[Bifurcation]:
    """Those of `flips` at which the stable cycle that is born at `flip` doubles in its turn."""
    rising = flip.unstable_multipliers[0] == 0
    for window in stable:
        near, far = (window.low, window.high) if rising else (window.high, window.low)
        born = window.period == 2 * flip.period and same_value(near, flip.parameters[result.parameter])
        if born and result.branches[window.branch].absent == flip.absent:
            on_branch = (later for later in flips if later.branch == window.branch)
            yield from (later for later in on_branch if same_value(later.parameters[result.parameter], far))


def _onset(result: SweepResult, values: tuple[float, ...]) -> Event | None:
    """The onset of chaos that lies beyond the last flip by less than the last step, as an accumulation point must."""
    low, high = sorted((values[-1], 2 * values[-1] - values[-2]))
    onsets = (event for event in result.events if event.kind == "accumulation")
    return next((event for event in onsets if low <= event.start and event.end <= high), None)


def cascade_flips(result: SweepResult, first: int = 0, stop: int | None = None) -> dict[Bifurcation, Cascade]:
    """The bifurcations that are the flips from number `first` up to `stop` of some cascade, with that cascade."""
    places = {
        (cascade.period * 2**k, value): cascade
        for cascade in result.cascades
        for k, value in list(enumerate(cascade.flips))[first:stop]
    }
    flips = {b: (b.period, b.parameters[result.parameter]) for b in _stable_flips(result)}
    return {flip: places[place] for flip, place in flips.items() if place in places}
