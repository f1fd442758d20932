"""One whole curve, followed both ways from a seed, with its crossings."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from lemmus.arrays import Floats, Mask, frozen
from lemmus.bifurcation.continuation import End, Leg, follow
from lemmus.bifurcation.crossings import Crossing, excess, with_crossings
from lemmus.bifurcation.curve import Arc, Family, Station, Vector
from lemmus.bifurcation.cycles import absent_states, extent
from lemmus.bifurcation.records import Branch
from lemmus.bifurcation.tolerances import NEUTRAL_MODULUS

# The cubic between two stations is usually this exact, relative. Distinct curves come this close only where they meet.
EVIDENT = 1e-5


@dataclass(eq=False)
class Track:
    """`stations` include the crossings and the singular tips. `stable` is for each stretch between two of them."""

    family: Family
    stations: list[Station]
    stable: Mask
    crossings: list[Crossing]
    ends: tuple[End, End]

    @property
    def period(self) -> int:
        return len(self.stations[0].at.points)

    @cached_property
    def values(self) -> Floats:
        return np.array([station.at.value for station in self.stations])

    @cached_property
    def points(self) -> Floats:
        return np.array([station.at.points for station in self.stations])

    def arc(self, stretch: int) -> Arc:
        return Arc(self.family, self.stations[stretch], self.stations[stretch + 1])

    def stretches_at(self, value: float, slack: float = 0.0) -> list[int]:
        """The stretches that span a parameter value. The parameter is monotone along each."""
        offsets = self.values - value
        spans = offsets[:-1] * offsets[1:] <= 0
        if slack:
            spans |= np.minimum(np.abs(offsets[:-1]), np.abs(offsets[1:])) <= slack
        stretches: list[int] = spans.nonzero()[0].tolist()
        return stretches

    def evidently_holds(self, points: Floats, value: float) -> bool:
        """A quick test for a cycle on the track, which fails where the cubic between stations is not exact enough."""
        if len(points) != self.period:
            return False
        estimates = (self.arc(stretch).at_value(value).points[0] for stretch in self.stretches_at(value))
        return any((np.abs(points - first) <= EVIDENT * extent(points)).all(axis=1).any() for first in estimates)

    def contains(self, station: Station) -> bool:
        at, weights = station.at, station.metric.states
        for stretch in self.stretches_at(at.value, slack=1e-7 / station.metric.value**0.5):
            arc = self.arc(stretch)
            # The two may start at different points of the cycle.
            misses = ((at.points - arc.at_value(at.value).points[0]) ** 2 * weights).sum(axis=1)
            near = [station.rolled(-k) for k in np.argsort(misses)[:2] if misses[k] <= arc.length**2 + 1e-12]
            if any((other.present == arc.first.present).all() and arc.passes_through(other.at) for other in near):
                return True
        return False

    def move_tip(self, side: int, value: float) -> None:
        """Give the first (0) or last (-1) station the exact value of the bifurcation that it lies on."""
        tip = self.stations[side]
        self.stations[side] = replace(tip, at=Vector(tip.at.points, value))
        self.values[side] = value

    def record(self) -> Branch:
        return Branch(
            period=self.period,
            values=frozen(self.values),
            points=frozen(self.points),
            spectral_radius=frozen([abs(station.multipliers[0]) for station in self.stations]),
            stable=frozen(self.stable),
            closed=self.ends[1] is End.CLOSED,
            absent=absent_states(self.family.system, self.points),
        )


def track_from(family: Family, seed: Station) -> Track:
    onward = follow(family, seed)
    back = Leg([], End.CLOSED) if onward.end is End.CLOSED else follow(family, seed.reversed())
    path = with_crossings(family, [*(station.reversed() for station in back.stations[::-1]), seed, *onward.stations])
    crossings = [item for item in path if isinstance(item, Crossing)]
    if onward.end is End.CLOSED and crossings:
        path = _starting_at(path, crossings[0])
    stations = [item.station if isinstance(item, Crossing) else item for item in path]
    stable = [_stable_between(first, last) for first, last in pairwise(path)]
    if back.tip is not None:
        stable.insert(0, bool(excess(stations[0])[0] < -NEUTRAL_MODULUS))
        stations.insert(0, replace(stations[0], at=back.tip))
    if onward.tip is not None:
        stable.append(bool(excess(stations[-1])[0] < -NEUTRAL_MODULUS))
        stations.append(replace(stations[-1], at=onward.tip))
    return Track(family, stations, np.array(stable, dtype=bool), crossings, (back.end, onward.end))


def _starting_at(loop: list[Station | Crossing], first: Crossing) -> list[Station | Crossing]:
    """A closed curve cut at a crossing instead of at its seed, so that no stable stretch is cut in two."""
    seed, closure, cut = loop[0], loop[-1], loop.index(first)
    assert isinstance(seed, Station) and isinstance(closure, Station)
    # The curve may close at another point of the cycle than it began.
    shift = int(np.abs(closure.at.points - seed.at.points[0]).sum(axis=1).argmin())
    return [*loop[cut:], *(_rolled(item, shift) for item in loop[1 : cut + 1])]


def _rolled(item: Station | Crossing, shift: int) -> Station | Crossing:
    return replace(item, station=item.station.rolled(shift)) if isinstance(item, Crossing) else item.rolled(shift)


def _stable_between(first: Station | Crossing, last: Station | Crossing) -> bool:
    if isinstance(first, Crossing) and isinstance(last, Crossing):
        return first.counts[1] == 0
    levels = [excess(item)[0] for item in (first, last) if isinstance(item, Station)]
    return bool(min(levels) < -NEUTRAL_MODULUS and max(levels) <= NEUTRAL_MODULUS)
