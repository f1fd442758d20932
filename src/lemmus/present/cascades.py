"""The stable windows of an analysis's cycles: which are wide enough to tell, and which form cascades of doublings."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from lemmus.present.identities import lasting, position
from lemmus.present.outline import NARROW

if TYPE_CHECKING:
    from lemmus.bifurcation.records import Bifurcation, Branch
    from lemmus.commands.analyze.result import Analysis
    from lemmus.sweep.records import Event

# The relative accuracy of a bifurcation's parameter value. Near a fold the state has only its square root.
LOCATED = 1e-9
# Two doublings are told one by one.
FEWEST_FLIPS = 3


class Window(NamedTuple):
    """An interval on which a branch is stable."""

    branch: int
    period: int
    low: float
    high: float

    def ends_at(self, value: float) -> bool:
        return same(value, self.low) or same(value, self.high)


@dataclass(frozen=True)
class Cascade:
    """Flips in the order of their periods, each of the cycle born at the one before, and where they accumulate."""

    flips: tuple[Bifurcation, ...]
    values: tuple[float, ...]
    onset: Event | None


def same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=LOCATED)


def runs(branch: Branch) -> Iterator[tuple[bool, slice]]:
    """The stable and unstable parts of a branch, as slices of its samples."""
    start = 0
    for stable, run in groupby(map(bool, branch.stable)):
        end = start + len(list(run))
        yield stable, slice(start, end + 1)
        start = end


def windows(result: Analysis) -> list[Window]:
    return [
        Window(k, branch.period, float(branch.values[part].min()), float(branch.values[part].max()))
        for k, branch in enumerate(result.branches)
        for stable, part in runs(branch)
        if stable
    ]


def main_windows(result: Analysis) -> list[Window]:
    """The windows of equilibria, and of chains of cycles that are wide or with which a lasting attractor begins."""
    chains: list[list[Window]] = []
    for window in sorted(windows(result), key=lambda window: window.low):
        chain = next((chain for chain in chains if same(chain[-1].high, window.low)), None)
        if chain is None:
            chains.append([window])
        else:
            chain.append(window)
    ends = {value for regimes in lasting(result).values() for value in (regimes[0].start, regimes[-1].end)}
    ends -= set(result.range)
    return [
        window
        for chain in chains
        if position(result, chain[-1].high) - position(result, chain[0].low) >= NARROW
        or any(window.period == 1 for window in chain)
        or {chain[0].low, chain[-1].high} & ends
        for window in chain
    ]


def cascades(result: Analysis) -> list[Cascade]:
    """Every run of at least three doublings of stable cycles in one direction."""
    stable = windows(result)
    flips = {
        b: b.parameters[result.parameter]
        for b in result.bifurcations
        if b.type == "flip" and min(b.unstable_multipliers) == 0 and "kink" not in (b.note or "")
    }
    following = {}
    for flip, value in flips.items():
        rising = flip.unstable_multipliers[0] == 0
        for window in stable:
            near, far = (window.low, window.high) if rising else (window.high, window.low)
            born = window.period == 2 * flip.period and same(near, value)
            if born and result.branches[window.branch].absent == flip.absent:
                for later, at in flips.items():
                    if later.branch == window.branch and same(at, far):
                        following[flip] = later
    found = []
    for first in flips:
        chain = [] if first in following.values() else [first]
        while chain and chain[-1] in following:
            chain.append(following[chain[-1]])
        if len(chain) >= FEWEST_FLIPS:
            values = tuple(flips[flip] for flip in chain)
            found.append(Cascade(tuple(chain), values, _onset(result, values)))
    return found


def _onset(result: Analysis, values: tuple[float, ...]) -> Event | None:
    """The onset of chaos that lies beyond the last flip by less than the last step, as an accumulation point must."""
    low, high = sorted((values[-1], 2 * values[-1] - values[-2]))
    onsets = (e for e in result.events if e.type == "chaos-onset" and "accumulate" in (e.note or ""))
    return next((e for e in onsets if low <= e.start and e.end <= high), None)
