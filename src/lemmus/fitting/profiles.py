"""Profile likelihoods: how far each parameter can go while the others make up for it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.fitting.peaks import FARTHEST, OutOfWork, Peak, Surface, positive

# Half the 95% point of chi-square with one degree of freedom: the fall of the profile at the end of an interval.
INTERVAL_FALL = 1.920729410347062
PROFILE_STEPS = 60
# The first and the longest step along a profile, and the least that is still tried against a limit of the model.
PROFILE_REACH = (1.0, 3.0)
LEAST_PROFILE_STEP = 1e-7
# A profile that stays level over the first distance has reached its bound. A peak far out on its scale is level on
# both sides for longer than that, so a ridge must stay level over the second. The third is a factor of 1e20.
LEVEL_DISTANCE, RIDGE_DISTANCE, OPEN_DISTANCE = 5.0, 25.0, 46.0
# Times that a profile may come upon a higher peak, from which all start again.
FRESH_STARTS = 6
# Steps that may lead to where the likelihood cannot be measured, before the profile is given up.
MOST_BLURS = 3


class ProfileEnd(NamedTuple):
    """The `coordinate` at which an interval ends: infinite at a bound, and NaN if that is unresolved.

    `path` has the peaks along the way. It is `level` if the likelihood never fell, and `blurred` if the end is put at
    the bound only because the likelihood could not be measured any further.
    """

    coordinate: float
    path: list[Peak]
    level: bool = False
    blurred: bool = False


class Profiles(NamedTuple):
    """The highest peak, and the lower and upper end for each coordinate. There are none if it kept moving."""

    top: Peak
    ends: list[tuple[ProfileEnd, ProfileEnd]]


class _Higher(Exception):
    def __init__(self, peak: Peak) -> None:
        self.peak = peak


def profiles(surface: Surface, peaks: Sequence[Peak], origin: Floats, report: Callable[[float], None]) -> Profiles:
    """`peaks` begins with the highest. An interval also takes in whatever else was seen to be high enough.

    `origin` is where the search began, and so shows which side of a peak is the inner one.
    """
    top, size = peaks[0], len(peaks[0].point)
    for _ in range(FRESH_STARTS):
        ends: list[tuple[ProfileEnd, ProfileEnd]] = []
        try:
            for index in range(size):
                report(index / size)
                pair = {side: _walk(surface, top, top, index, side, LEVEL_DISTANCE) for side in (-1, 1)}
                for side in (-1, 1) if top.point[index] > origin[index] else (1, -1):
                    if pair[-1].level and pair[1].level and not pair[side].blurred:
                        pair[side] = _walk(surface, top, top, index, side, RIDGE_DISTANCE)
                ends.append((pair[-1], pair[1]))
            seen = [*peaks, *(peak for both in ends for end in both for peak in end.path)]
            for index, (lower, upper) in enumerate(ends):
                ends[index] = (
                    _widened(surface, top, seen, lower, index, -1),
                    _widened(surface, top, seen, upper, index, 1),
                )
        except _Higher as higher:
            top = higher.peak
        except OutOfWork:
            return Profiles(top, ends + [(ProfileEnd(math.nan, []),) * 2] * (size - len(ends)))
        else:
            return Profiles(top, ends)
    return Profiles(top, [])


def _widened(surface: Surface, top: Peak, seen: Sequence[Peak], end: ProfileEnd, index: int, side: int) -> ProfileEnd:
    """The end, or a further one if a lower peak or another profile has shown that the interval goes on."""
    high = [peak for peak in seen if peak.value > top.value - INTERVAL_FALL + 3 * surface.tolerance]
    outermost = max([top, *high], key=lambda peak: side * peak.point[index])
    if not side * outermost.point[index] > side * end.coordinate:
        return end
    first = _checked(surface.peak(outermost.point, index, outermost), top, surface)
    further = _walk(surface, top, max(first, outermost, key=lambda peak: peak.value), index, side, LEVEL_DISTANCE)
    return further._replace(path=end.path + further.path)


def _course(peak: Peak, index: int, side: int) -> tuple[float, float, Floats]:
    """The slope and the curvature of the profile's fall, and how the point moves, per unit towards that side."""
    others = np.arange(len(peak.point)) != index
    direction = np.ones(len(others))
    direction[others] = -np.linalg.solve(positive(peak.curvature[others][:, others]), peak.curvature[others, index])
    return -side * float(peak.gradient @ direction), float(direction @ peak.curvature @ direction), side * direction


def _walk(surface: Surface, top: Peak, first: Peak, index: int, side: int, level: float) -> ProfileEnd:
    """Newton's method on the root of the fall, which is nearly linear. It keeps within a bracket once there is one."""
    path, reach, blurs = [first], PROFILE_REACH[0], 0
    inside, outside = side * float(first.point[index]), math.inf
    for _ in range(PROFILE_STEPS):
        here = path[-1]
        place, fall = side * float(here.point[index]), max(top.value - here.value, 0.0)
        slope, bend, direction = _course(here, index, side)
        if slope > 0 and fall > 2 * surface.tolerance:
            step = (math.sqrt(INTERVAL_FALL * fall) - fall) * 2 / slope
        else:
            step = math.sqrt(2 * INTERVAL_FALL / bend) if bend > 0 else math.inf
        arrived = abs(fall - INTERVAL_FALL) < 2 * surface.tolerance and abs(step) < reach
        if arrived or outside - inside < LEAST_PROFILE_STEP or reach < LEAST_PROFILE_STEP:
            if (other := surface.second_opinion(here, index)) is here:
                if here.blurred and not arrived:
                    return ProfileEnd(side * math.inf, path, blurred=True)
                # On a nearly level stretch, a noisy slope can point far outside the bracket.
                end = place + step if inside <= place + step <= outside else place
                return ProfileEnd(side * (end if arrived else inside), path)
            path[-1], reach, outside = _checked(other, top, surface), PROFILE_REACH[0], math.inf
            inside, outside = (place, outside) if top.value - other.value < INTERVAL_FALL else (inside, place)
            continue
        if blurs == MOST_BLURS:
            if fall > INTERVAL_FALL / 2 and abs(step) < PROFILE_REACH[0]:
                return ProfileEnd(side * (place + step), path)
            return ProfileEnd(side * math.inf, path, level=fall < 2 * surface.tolerance, blurred=True)
        if outside == math.inf and _is_open(path, index, side, level, surface.tolerance):
            return ProfileEnd(side * math.inf, path, level=fall < 2 * surface.tolerance)
        step = float(np.clip(step, -reach, reach))
        if not inside < place + step < outside:
            step = min((inside + outside) / 2 - place, reach)
        found = _moved(surface, here, index, step * direction)
        if found.value == -math.inf or (found.blurred and top.value - found.value > INTERVAL_FALL / 2):
            reach, blurs = abs(step) / 3, blurs + found.blurred
            continue
        path.append(_checked(found, top, surface))
        reach = min(2 * reach, PROFILE_REACH[1])
        if top.value - found.value < INTERVAL_FALL:
            inside = place + step
        else:
            outside = place + step
    return ProfileEnd(math.nan, path)


def _checked(found: Peak, top: Peak, surface: Surface) -> Peak:
    if found.value > top.value + 2 * surface.tolerance:
        summit = surface.summit(found)
        if summit.value > top.value + surface.tolerance:
            raise _Higher(summit)
    return found


def _moved(surface: Surface, here: Peak, index: int, shift: Floats) -> Peak:
    """The climb starts where the profile was heading, or else with the others left as they were."""
    longest = 2 * PROFILE_REACH[1]
    starts = here.point + np.array([np.clip(shift, -longest, longest), shift * (np.arange(len(shift)) == index)])
    return surface.peak(starts[surface.values(starts).argmax()], index, here)


def _is_open(path: Sequence[Peak], index: int, side: int, level: float, tolerance: float) -> bool:
    """Whether the profile has stayed within the tolerance over the last `level` of its way."""
    last = path[-1]
    behind = [side * (last.point[index] - peak.point[index]) for peak in path]
    if behind[0] > OPEN_DISTANCE or abs(last.point[index]) > FARTHEST - 2 * PROFILE_REACH[1]:
        return True
    if behind[0] < level:
        return False
    stretch = path[max(k for k, distance in enumerate(behind) if distance >= level) :]
    return bool(np.ptp([peak.value for peak in stretch]) < 2 * tolerance)
