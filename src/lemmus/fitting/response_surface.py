"""The maxima of a likelihood that is known only with Monte Carlo error.

The likelihood is sampled at a point, and on an ellipsoid around it on which it should have fallen by about one. A
quadratic through those values gives the next point and the next ellipsoid, as in Newton's method. Since the ellipsoid
is as large as the estimate's own uncertainty, the differences stand well above the error, and no derivative is needed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.fitting.peaks import FARTHEST, OutOfWork, Peak
from lemmus.fitting.profiles import INTERVAL_FALL

# Sets of axes along which the ellipsoid is sampled at both ends, and the least number of values at its centre.
AXIS_SETS, CENTRE_VALUES = 3, 8
# The standard deviation that the first ellipsoid assumes in each coordinate, and the most that any may.
FIRST_WIDTH, GREATEST_WIDTH = 0.05, 1.0
# In one round, the curvature along an axis changes by a factor within these. It has settled within the next.
CURVATURE_CHANGE = (0.25, 50.0)
STEADY_CHANGE = 3.0
# The rounds of a climb from afar, and of one with a coordinate held, which starts close by. The latter ends after the
# third number where the likelihood cannot be measured.
SURFACE_ROUNDS, HELD_ROUNDS, BLURRED_ROUNDS = 40, 10, 2
# A value is taken to have this error even without noise, since the likelihood is no exact quadratic.
LEAST_ERROR = 0.015
# The fall that is expected on the ellipsoid: the least, and as a multiple of the noise.
LEAST_FALL, FALL_PER_NOISE = 0.1, 2.5
# The climbs whose ends are averaged for a maximum.
SUMMIT_CLIMBS = 4
# The variance of a bend's error, beside one of 1 for the change of curvature that is expected in a round.
BEND_VARIANCE = 0.5
# Where the error is above the first figure and the second times its usual size, the mean likelihood is mostly missed.
BLURRING = (0.9, 2.2)
# An end of an interval gets a second opinion if the top's curvature would have put it this many times nearer.
FAR_END = 2.5
# The longest first step, in standard deviations. It doubles while the quadratic keeps its promises.
FIRST_LEAP = 3.0
# A value further than this many times the expected fall below the centre says only that the ellipsoid is too wide.
DEEPEST_FALL = 60.0


class _Sampled(NamedTuple):
    """A quadratic in the coordinates that make the former curvature the identity. `axes` lead back from those."""

    value: float
    gradient: Floats
    curvature: Floats
    axes: Floats
    noise: float


def log_mean(values: Floats) -> Floats:
    """The logarithm of the mean likelihood, along the first axis. A filter's likelihood is unbiased; its log is not."""
    return np.asarray(np.logaddexp.reduce(values, axis=0) - math.log(len(values)))


class NoisySurface:
    """`values` gives the log-likelihood at each row, with a standard deviation of about `noise`.

    Climbs along profiles may ask for so many `passes` in all. Second opinions start from the `anchors`.
    """

    def __init__(
        self, values: Callable[[Floats], Floats], noise: float, rng: np.random.Generator, passes: float = math.inf
    ) -> None:
        self.values, self._rng, self._passes = values, rng, passes
        self.anchors: list[Peak] = []
        self._blurring = max(BLURRING[0], BLURRING[1] * noise)
        self._error = max(LEAST_ERROR, noise / math.sqrt(CENTRE_VALUES))
        self.tolerance = 1.5 * self._error
        self._noise = noise

    def summit(self, peak: Peak) -> Peak:
        peaks = [peak := self.peak(peak.point, None, peak) for _ in range(SUMMIT_CLIMBS)]
        points = np.array([np.mean([own.point for own in peaks], axis=0), *(own.point for own in peaks)])
        heights = [float(log_mean(self.values(np.tile(point, (2 * CENTRE_VALUES, 1))))) for point in points]
        # The mean is the best unless a ridge bends. Whichever is chosen is measured afresh, since luck may have helped.
        best = int(np.argmax(heights)) if max(heights) > heights[0] + 1.5 * self.tolerance else 0
        value = float(log_mean(self.values(np.tile(points[best], (8 * CENTRE_VALUES, 1)))))
        curvature = np.mean([own.curvature for own in peaks], axis=0) if best == 0 else peaks[best - 1].curvature
        settled = any(own.settled for own in peaks) or heights[-1] < heights[1] + 2 * self.tolerance
        return Peak(points[best], value, np.zeros(len(peak.point)), curvature, settled)

    def second_opinion(self, peak: Peak, held: int) -> Peak:
        best = peak
        for anchor in self.anchors:
            distance = (peak.point[held] - anchor.point[held]) ** 2 / np.linalg.inv(anchor.curvature)[held, held]
            if distance < 2 * INTERVAL_FALL * FAR_END**2:
                break
            other = self.peak(np.where(np.arange(len(peak.point)) == held, peak.point, anchor.point), held, anchor)
            best = other if other.value > best.value + 3 * self.tolerance and not other.blurred else best
        return best

    def peak(self, start: Floats, held: int | None, near: Peak | None) -> Peak:
        moving, point, stride = np.arange(len(start)) != held, start, FIRST_LEAP
        curvature = near.curvature if near else np.eye(len(start)) / FIRST_WIDTH**2
        last: Peak | None = None
        least = -math.inf
        for number in range(SURFACE_ROUNDS if held is None else HELD_ROUNDS):
            if held is not None and self._passes < 0:
                raise OutOfWork
            sampled = self._sampled(point, curvature)
            if last and not sampled.value > least:
                point, stride = (last.point + point) / 2, max(stride / 4, 1.0)
                # The last value may have been high by luck.
                least -= self.tolerance
                continue
            if sampled.value == -math.inf:
                return Peak(point, -math.inf, np.zeros(len(point)), curvature, settled=False)
            gradient, curvature = _updated(sampled)
            changes = np.linalg.eigvalsh(sampled.axes.T @ curvature @ sampled.axes)
            step = np.zeros(len(point))
            step[moving] = np.linalg.solve(curvature[moving][:, moving], gradient[moving])
            gain = float(gradient @ step) / 2
            steady = changes.min() > 1 / STEADY_CHANGE and changes.max() < STEADY_CHANGE
            blurred = sampled.noise > self._blurring
            if steady and gain < self.tolerance / 2 + (sampled.noise**2 / 10 if blurred else 0):
                return Peak(point + step, sampled.value + gain, gradient - curvature @ step, curvature, blurred=blurred)
            last = Peak(point, sampled.value, gradient, curvature, settled=False, blurred=blurred)
            least = sampled.value - 3 * self.tolerance
            if blurred and held is not None and number >= BLURRED_ROUNDS:
                return last
            length = math.sqrt(max(float(step @ curvature @ step), 1e-300))
            point = np.clip(point + step * min(1, stride / length), -FARTHEST, FARTHEST)
            stride *= 2 if length > stride else 1
        assert last
        return last

    def _at_centre(self, centre: Floats) -> Floats:
        """More values are taken where the error is larger than at the top."""
        found = self.values(np.tile(centre, (max(CENTRE_VALUES, 2 * len(centre)), 1)))
        if np.isfinite(found).all() and (more := round((found.std() / self._error) ** 2) - len(found)) > len(found):
            found = np.append(found, self.values(np.tile(centre, (min(more, 4 * len(found)), 1))))
        return found

    def _sampled(self, centre: Floats, curvature: Floats) -> _Sampled:
        size, middle = len(centre), self._at_centre(centre)
        sizes, axes = np.linalg.eigh(curvature)
        axes /= np.sqrt(sizes)
        self._passes -= len(middle) + 2 * AXIS_SETS * size
        if not (finite := middle[np.isfinite(middle)]).size:
            return _Sampled(-math.inf, np.zeros(size), np.eye(size), axes, math.inf)
        # On an ellipsoid that is too small for the noise here, that would be taken for curvature.
        radius = math.sqrt(2 * max(LEAST_FALL, FALL_PER_NOISE * max(self._noise, min(finite.std(), self._blurring))))
        turns = [np.linalg.qr(self._rng.standard_normal((size, size)))[0] for _ in range(AXIS_SETS - 1)]
        directions = np.vstack([np.eye(size), *turns])
        offsets = radius * directions @ axes.T
        rises = self.values(centre + np.vstack([offsets, -offsets])) - finite.mean()
        ahead, behind = np.maximum(rises, -DEEPEST_FALL * radius**2 / 2).reshape(2, -1)
        bends = -(ahead + behind) / radius**2
        # A direction that reaches far down says little about the slope, or about the others' curvature.
        trust = 1 / np.maximum(bends, 1)
        slopes = (ahead - behind) / (2 * radius)
        gradient = np.linalg.lstsq(directions * trust[:, None], slopes * trust)[0]
        # Of the curvatures that give these bends, this is nearest to the former, and keeps to it within their error.
        shares = np.linalg.solve((directions @ directions.T) ** 2 + BEND_VARIANCE * np.eye(len(bends)), bends - 1)
        noise = float(middle.std()) if np.isfinite(middle).all() else math.inf
        return _Sampled(
            float(log_mean(middle)), gradient, np.eye(size) + (directions.T * shares) @ directions, axes, noise
        )


def _updated(sampled: _Sampled) -> tuple[Floats, Floats]:
    """The gradient and the next curvature, in the point's own coordinates."""
    inverse = np.linalg.inv(sampled.axes)
    sizes, axes = np.linalg.eigh(sampled.curvature)
    sizes, axes = np.linalg.eigh(inverse.T @ (axes * np.clip(sizes, *CURVATURE_CHANGE)) @ axes.T @ inverse)
    floor = max(GREATEST_WIDTH**-2, 1e-13 * sizes.max())
    return sampled.gradient @ inverse, (axes * np.maximum(sizes, floor)) @ axes.T
