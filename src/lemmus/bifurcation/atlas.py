"""Every curve of equilibria and cycles that can be found over a range, each once, with its bifurcations."""

from collections.abc import Iterator

import numpy as np

from lemmus.arrays import Floats
from lemmus.bifurcation.arclength import End, breadth_first
from lemmus.bifurcation.crossings import Crossing, outside
from lemmus.bifurcation.curve import Family, Station, Vector
from lemmus.bifurcation.cycles import least_period
from lemmus.bifurcation.diagnosis import border_collision, diagnose
from lemmus.bifurcation.records import Bifurcation
from lemmus.bifurcation.search import Thoroughness, find_cycles
from lemmus.bifurcation.switching import crossed, doubled, invaded, nearby, repeated
from lemmus.bifurcation.tolerances import (
    LOCATED,
    NEARLY_SHORTER,
    NO_LENGTH,
    ON_CIRCLE,
    PAST_END,
    SHORT_PERIOD,
    SINGULAR,
)
from lemmus.bifurcation.track import AT_TIP, Track, track_from
from lemmus.model.system import System
from lemmus.progress import Progress

# Parameter values at which equilibria are searched for. A closed curve that fits between two of them can be missed.
SLICES = 16
SLICE_SEARCH = Thoroughness(starts=24, quiet_rounds=1, rounds=4)
# Bifurcations, or ends of curves, that are this close in the curve's metric are at the same point.
SAME_PLACE = 1e-5
# The longest cycles that are followed.
LONGEST_PERIOD = 64
# Jacobians, counted by points, that may be spent on cycles at the default effort: some ten seconds.
MOST_WORK = 5_000_000
MOST_EQUILIBRIUM_CURVES = 300
# Lengths along a curve are sums of squares, which a smaller unit would make overflow.
LEAST_TYPICAL = 1e-140
# A state that can change sign is 0 below this share of the largest.
SIGNED_ZERO = 1e-12


def slice_values(low: float, high: float, count: int) -> Floats:
    """Values that cover the range and crowd towards its ends, avoiding the round numbers where models degenerate."""
    shares = np.concatenate([(np.arange(count) + 0.4142135) / count, [1.3e-3, 1 - 1.3e-3]])
    values = low + (high - low) * shares
    if low * high > 0 and not 0.03 < low / high < 30:
        values = np.concatenate([values, low * (high / low) ** shares[:count:2]])
    return np.sort(values)


def typical_sizes(system: System, states: Floats) -> Floats:
    """The median size of each state where it is present; for one that never is, the best guess to hand."""
    sizes = np.abs(states)
    sizes = np.where(system.domain.nonnegative | (sizes > SIGNED_ZERO * sizes.max(axis=1, keepdims=True)), sizes, 0.0)
    typical = np.array([np.median(column[column > 0]) if column.any() else 0.0 for column in sizes.T])
    if system.initial is not None:
        typical = np.where(typical > 0, typical, np.abs(system.initial))
    usual = np.median(typical[typical > 0]) if typical.any() else 1.0
    return np.maximum(np.where(typical > 0, typical, usual), LEAST_TYPICAL)


class Atlas:
    """The curves known so far. Adding one also adds those that meet it."""

    def __init__(self, family: Family, effort: float = 1.0, longest: int = LONGEST_PERIOD) -> None:
        self.family, self.longest = family, longest
        self.tracks: list[Track] = []
        self.notes: list[str] = []
        self._dead_ends: dict[str, set[tuple[int, float]]] = {}
        self._located: list[tuple[Station, Bifurcation]] = []
        self._never_stable: list[Track] = []
        self._most_work = MOST_WORK * effort

    @np.errstate(all="ignore")
    def add(self, points: Floats, value: float, *, if_ever_stable: bool = False) -> None:
        """Follow the curve through an equilibrium or cycle, unless it is known."""
        known = self._known(if_ever_stable)
        if len(points) > self.longest or any(track.evidently_holds(points, value) for track in known):
            return
        station = self.family.at_value(Vector(points, value))
        if station is not None and (np.abs(station.multipliers - 1).min() > SINGULAR or not points.any()):
            breadth_first(station, lambda seed: self._follow(seed, if_ever_stable and seed is station))
        elif len(points) == 1 and not any(track.stretches_at(value) for track in self.tracks if track.points.any()):
            self._note(
                "Some equilibria have a multiplier of 1 and may form a continuous family; they were not followed."
            )

    @property
    def unfinished(self) -> list[str]:
        """The notes, and where curves stop short. Of the cycles that do so for one reason, the shortest is named."""
        name = self.family.name
        sentences = list(self.notes)
        for why, ends in self._dead_ends.items():
            cycles = sorted(end for end in ends if end[0] > 1)
            for period, value in (*sorted(ends - set(cycles)), *cycles[:1]):
                what = "An equilibrium" if period == 1 else f"A {period}-cycle"
                sentences.append(f"{what} could not be followed past {name} = {value:.6g}: {why}.")
            if len(cycles) > 1:
                sentences[-1] += " Other cycles stop short in the same way."
        return list(dict.fromkeys(sentences))

    def cycles_at(self, value: float) -> list[Floats]:
        """Estimates of every known equilibrium and cycle, stable or not."""
        tracks = self._known(never_stable_too=True)
        return [track.arc(i).at_value(value).points for track in tracks for i in track.stretches_at(value)]

    def bifurcations(self) -> list[Bifurcation]:
        """In the order of the parameter."""
        return [record for _, record in sorted(self._located, key=lambda pair: pair[0].at.value)]

    @np.errstate(all="ignore")
    def join(self) -> None:
        """Put the curves' tips exactly on their bifurcations, and account for the ends at kinks of the map."""
        loose: list[tuple[int, int]] = []
        for number, track in enumerate(self.tracks):
            for side, end in zip((0, -1), track.ends, strict=True):
                met = [at for at, _ in self._located if _coincide(track.stations[side], at)]
                if end in AT_TIP and met:
                    track.move_tip(side, met[0].at.value)
                elif end in (End.BOUNDARY, End.CORNER):
                    loose.append((number, side))
                elif end is End.LIMIT:
                    self._note_end(track, side, "it took too many steps")
        while loose:
            number, side = loose.pop()
            track = self.tracks[number]
            partners = [end for end in loose if _coincide(track.stations[side], self.tracks[end[0]].stations[end[1]])]
            if partners:
                loose.remove(partners[0])
                if self.family.sides(track.stations[side].at).size:
                    self._border_collision((number, side), partners[0])
            elif track.ends[side] is End.CORNER:
                self._dead_end(number, side)

    def _follow(self, seed: Station, if_ever_stable: bool) -> Iterator[Station]:
        """Add the branch through a seed, unless it is known, and give the seeds of those that meet it."""
        period = len(seed.at.points)
        known = self._known(if_ever_stable)
        if any(track.period == period and track.contains(seed) for track in known) or self._spent(period):
            return
        track = track_from(self.family, seed)
        if if_ever_stable and not track.stable.any():
            self._never_stable.append(track)
        elif len(track.stations) > 1:
            self.tracks.append(track)
            for crossing in track.crossings:
                yield from self._branches_at(crossing, self._record(crossing, len(self.tracks) - 1))
            yield from self._sequels(track)

    def _known(self, never_stable_too: bool) -> list[Track]:
        return self.tracks + self._never_stable if never_stable_too else self.tracks

    def _spent(self, period: int) -> bool:
        """Whether the limit for curves of this period is reached. Short cycles may use as much again as long ones."""
        if period == 1:
            spent = sum(track.period == 1 for track in self.tracks) >= MOST_EQUILIBRIUM_CURVES
            what = "branches of equilibria"
        else:
            spent = self.family.work > self._most_work * (2 if period <= SHORT_PERIOD else 1)
            what = f"cycles of period {'up to' if period <= SHORT_PERIOD else 'above'} {SHORT_PERIOD}"
        if spent:
            self._note(f"Continuation reached its limit, so some {what} were not followed. Try a narrower range.")
        return spent

    def _record(self, crossing: Crossing, branch: int) -> list[Bifurcation]:
        """Keep the crossing's bifurcations, unless another curve through the same point has given them."""
        station = crossing.station
        if least_period(station.at.points, NEARLY_SHORTER) < len(station.at.points):
            return []
        known = {old.type for at, old in self._located if old.branch != branch and _coincide(at, station, LOCATED)}
        records = [record for record in diagnose(self.family, crossing, branch) if record.type not in known]
        self._located += [(station, record) for record in records]
        return records

    def _branches_at(self, crossing: Crossing, records: list[Bifurcation]) -> Iterator[Station]:
        family, station = self.family, crossing.station
        period = len(station.at.points)
        types = {record.type for record in records}
        # What leaves a curve that is already unstable is unstable too, and is of interest only if it is short.
        # Being open to invasion does not count: the residents' own attractors are followed too.
        attracting = min(crossing.counts) == 0 or abs(family.resident_multipliers(station)[0]) < 1 + ON_CIRCLE
        longest = self.longest if attracting else min(SHORT_PERIOD, self.longest)
        if crossing.jumps:
            return
        if "flip" in types and 2 * period <= longest:
            yield from doubled(family, station)
        if "branch-point" not in types or period > longest:
            return
        if crossing.turns:
            yield from nearby(family, station.at)
        elif invading := list(invaded(family, station.at)):
            yield from invading
            # Year classes that breed apart can also invade one at a time, which gives a longer cycle.
            years = len(crossing.critical)
            if 1 < years <= longest // period:
                yield from invaded(family, repeated(station.at, years))
        else:
            yield from crossed(family, station)

    def _sequels(self, track: Track) -> Iterator[Station]:
        """The curves that this one ends on."""
        for side, end in zip((0, -1), track.ends, strict=True):
            tip = track.stations[side]
            if end is End.BOUNDARY:
                yield from nearby(self.family, _reduced(tip.at))
            elif end is End.HALVING:
                yield from nearby(self.family, Vector(tip.at.points[: track.period // 2], tip.at.value))
            elif end is End.CORNER:
                yield from nearby(self.family, tip.at + tip.tangent * (PAST_END if side else -PAST_END))

    def _border_collision(self, *ends: tuple[int, int]) -> None:
        """Record the kink at which two curves join, if stability changes there or both lie on one side of it."""
        tips = [self.tracks[number].stations[side] for number, side in ends]
        # Positive where a curve lies above the kink in the parameter.
        above = [tip.tangent.value * (-1 if side else 1) > 0 for tip, (_, side) in zip(tips, ends, strict=True)]
        counts = [outside(tip) for tip in tips]
        if counts[0] == counts[1] and above[0] != above[1]:
            return
        worse = int(counts[1] > counts[0])
        turns = above[0] == above[1]
        critical = np.array([1.0 + 0j]) if turns else tips[worse].multipliers[min(counts) : max(counts)]
        station = tips[worse] if tips[worse].tangent.value > 0 else tips[worse].reversed()
        ordered = (counts[1], counts[0]) if above[0] else (counts[0], counts[1])
        self._record(Crossing(station, critical, ordered, turns, jumps=True), ends[1 - worse][0])
        for number, side in ends:
            self.tracks[number].move_tip(side, station.at.value)

    def _dead_end(self, number: int, side: int) -> None:
        """Account for a curve that stops where no other takes over."""
        track = self.tracks[number]
        tip = track.stations[side]
        beyond = tip.at + tip.tangent * (PAST_END if side else -PAST_END)
        if (self.family.sides(tip.at) == self.family.sides(beyond)).all():
            self._note_end(track, side, "the map is undefined beyond, or too ill-conditioned")
        elif not any(old.branch == number and _coincide(at, tip, NO_LENGTH) for at, old in self._located):
            self._located.append((tip, border_collision(self.family, tip, (outside(tip), outside(tip)), number)))

    def _note_end(self, track: Track, side: int, why: str) -> None:
        self._dead_ends.setdefault(why, set()).add((track.period, float(track.values[side])))

    def _note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def _reduced(at: Vector) -> Vector:
    return Vector(at.points[: least_period(at.points, NEARLY_SHORTER)], at.value)


def _coincide(a: Station, b: Station, tolerance: float = SAME_PLACE) -> bool:
    """Whether two stations have the same parameter value and share a point, whatever their periods."""
    if abs(a.at.value - b.at.value) * a.metric.value**0.5 > tolerance:
        return False
    misses = ((a.at.points - b.at.points[0]) ** 2 * a.metric.states).sum(axis=1) * len(a.at.points)
    return bool(misses.min() < (10 * SAME_PLACE) ** 2)


def equilibrium_atlas(
    system: System,
    index: int,
    low: float,
    high: float,
    rng: np.random.Generator,
    progress: Progress,
    effort: float = 1.0,
    longest: int = LONGEST_PERIOD,
) -> Atlas:
    """Search for equilibria at values across the range, and follow each."""
    values = slice_values(low, high, round(SLICES * effort))
    found = find_cycles(system, 1, system.values_with(index, values), SLICE_SEARCH, rng, progress)
    typical = typical_sizes(system, np.concatenate(found.cycles)[:, 0])
    atlas = Atlas(Family(system, index, low, high, typical), effort, longest)
    atlas.notes += found.unfinished
    seeds = [(points, float(value)) for value, cycles in zip(values, found.cycles, strict=True) for points in cycles]
    # Boundary curves come first, because they locate the branch points that the others end on.
    seeds.sort(key=lambda seed: np.count_nonzero(seed[0]))
    for done, (points, value) in enumerate(seeds):
        progress("Following equilibria", done / len(seeds))
        atlas.add(points, value)
    return atlas
