"""Pseudo-arclength continuation: the one stepper, for branches in one parameter and for bifurcation curves in two."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from math import acos, inf
from operator import sub
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

from lemmus.arrays import Complexes, Floats

# In one step z/(1 + |z|) may move this far for any multiplier z, so none can leap across the unit disc.
LARGEST_SHIFT = 0.16
# A step is at most this many times as long as the one before.
MOST_GROWTH = 2.5
# A step covers at most the first share of the gap to a boundary. Beyond the second, an entry is taken to be decaying.
GAP_SHARE, DECAYING = 0.9, 0.91
# A gap is closing if it has shrunk by this share of the last step.
GAP_CLOSING = 0.25


class End(Enum):
    """Why a curve was not followed further."""

    RANGE = auto()
    CLOSED = auto()
    BOUNDARY = auto()  # an entry reaches 0, or another end of its domain
    HALVING = auto()  # the cycle merges with one of half its period
    INFINITY = auto()
    UNSTABLE = auto()
    CORNER = auto()  # the map has a kink or a jump here, or is undefined beyond
    LIMIT = auto()


class Continued(Protocol):
    """A point of what is followed, with its unit tangent and the inner product there."""

    @property
    def at(self) -> Any: ...
    @property
    def tangent(self) -> Any: ...
    @property
    def multipliers(self) -> Complexes: ...
    def reversed(self) -> Self: ...
    def dot(self, a: Any, b: Any) -> float: ...
    def length(self, vector: Any) -> float: ...


Point = TypeVar("Point", bound=Continued)
Seed = TypeVar("Seed")


@dataclass(frozen=True, kw_only=True)
class StepControl:
    """The lengths of steps, their greatest number, and the radians by which the tangent may turn in one.

    The next step aims at this `strain`. One that fails is divided by the first of `cuts`, or by the second if it
    fails badly. It covers at most `collapse_share` of the way to where the cycle becomes a shorter one.
    """

    first: float
    longest: float
    shortest: float
    most_steps: int
    sharpest_turn: float
    strain: float
    cuts: tuple[int, int]
    collapse_share: float


class Stepper(ABC, Generic[Point]):
    """The step control and the rules for ending. A subclass supplies the corrector and the geometry."""

    control: StepControl

    @abstractmethod
    def gaps(self, here: Point) -> Floats:
        """How far along the tangent each entry of the cycle would reach the end of its domain."""

    @abstractmethod
    def distance_to_collapse(self, here: Point) -> float:
        """How far along the tangent the cycle would become a shorter one."""

    @abstractmethod
    def end(self, here: Point, gap: float, collapse: float) -> End | None:
        """Why to stop here, if at all. `gap` is the least of the gaps that are closing."""

    @abstractmethod
    def step(self, before: Point | None, here: Point, length: float, gaps: Floats) -> Point | None:
        """One predictor and corrector step, which stops at the end of a range."""

    @abstractmethod
    def closure(self, here: Point, there: Point, start: Point) -> Point | None:
        """The start, if this step passes it again, perhaps at another point of the cycle."""

    def stuck(self, here: Point, gap: float, collapse: float) -> End:
        """Why even the shortest step fails."""
        return End.CORNER

    def both_ways(self, start: Point) -> tuple[list[Point], tuple[End, End]]:
        """The solutions from end to end, and the reasons for the two ends."""
        onward, last = self._one_way(start)
        back, first = ([], last) if last is End.CLOSED else self._one_way(start.reversed())
        return [*(solution.reversed() for solution in back[::-1]), start, *onward], (first, last)

    def _one_way(self, start: Point) -> tuple[list[Point], End]:
        control = self.control
        solutions: list[Point] = []
        before, here = None, start
        length = control.first
        closing_below: Floats | float = inf
        while len(solutions) < control.most_steps:
            gaps = self.gaps(here)
            # An entry that decays exponentially always seems about to reach 0, but gets no nearer to it.
            gap = float(gaps.min(where=gaps < closing_below, initial=inf))
            collapse = self.distance_to_collapse(here)
            if end := self.end(here, gap, collapse):
                return solutions, end
            length = min(length, GAP_SHARE * gap, control.collapse_share * collapse)
            while True:
                there = self.step(before, here, length, gaps)
                strain = inf if there is None else self._strain(here, there, length)
                if there is not None and strain <= 1:
                    break
                length /= control.cuts[0 if strain < 2 else 1]
                if length < control.shortest:
                    return solutions, self.stuck(here, gap, collapse)
            if len(solutions) > 2 and (closure := self.closure(here, there, start)):
                return [*solutions, closure], End.CLOSED
            solutions.append(there)
            before, here = here, there
            closing_below = gaps - GAP_CLOSING * length
            length = min(length * min(control.strain / strain if strain else inf, MOST_GROWTH), control.longest)
        return solutions, End.LIMIT

    def _strain(self, here: Point, there: Point, length: float) -> float:
        """The step's greatest change, as a share of what is allowed."""
        chord = there.at - here.at
        if not 0 < (distance := here.length(chord)) < 2 * length:
            return inf
        turn = here.dot(here.tangent, there.tangent) / here.length(there.tangent)
        veer = here.dot(here.tangent, chord) / distance
        angle = max(acos(max(min(turn, 1.0), -1.0)), 1.5 * acos(max(min(veer, 1.0), -1.0)))
        shift = multiplier_distance(here.multipliers, there.multipliers)
        return max(angle / self.control.sharpest_turn, shift / LARGEST_SHIFT)


def multiplier_distance(first: Complexes, second: Complexes) -> float:
    """A distance that changes continuously with the multipliers, however these are ordered."""
    return float(max(map(abs, map(sub, _shrunk(first), _shrunk(second)))))


def _shrunk(multipliers: Complexes) -> list[float]:
    """The moduli and the sorted real parts of z/(1 + |z|). For a few multipliers, lists are quicker than arrays."""
    moduli = np.abs(multipliers).tolist()
    reals = sorted([x / (1 + r) for x, r in zip(multipliers.real.tolist(), moduli, strict=True)])
    return [r / (1 + r) for r in moduli] + reals


def decayed(here: Floats, guess: Floats, walls: Floats | float, gaps: Floats, length: float) -> Floats:
    """The predictor's `guess`, in which the entries that it takes too near their `walls` decay exponentially."""
    if length <= DECAYING * gaps.min():
        return guess
    return np.where(length > DECAYING * gaps, walls + (here - walls) * np.exp(-length / gaps), guess)


def hermite(origin: Any, chord: Any, first_bend: Any, last_bend: Any, t: Floats | float) -> Any:
    """The cubic above the share `t` of a chord. A bend is the derivative at that end, less the chord."""
    return origin + chord * t + first_bend * (t * (1 - t) ** 2) - last_bend * (t * t * (1 - t))


def breadth_first(first: Seed, follow: Callable[[Seed], Iterable[Seed]]) -> None:
    """Follow a seed, and then in turn the seeds that following gives."""
    pending = deque([first])
    while pending:
        pending.extend(follow(pending.popleft()))
