"""The maxima of a one-step likelihood, by SciPy's trust-region Newton method from many starts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.fitting.one_step import OneStep, Quadratic
from lemmus.fitting.peaks import CURVATURE_SHARE, FARTHEST, LEAST_CURVATURE, Peak

# A climb ends when Newton's method promises less than the first gain, and has failed if it ends on the second or more.
SETTLED_GAIN, UNSETTLED_GAIN = 1e-7, 1e-3
CLIMB_STEPS = 200
# No step along an axis of the curvature is longer, so that a flat one does not hold up the rest.
LONGEST_CLIMB_STEP = 2.0
# The points that are looked at in each round of starts, and how many of the best of them are climbed from.
SCREENED, CLIMBED = 400, 8
# The least and the most rounds. They end once so many climbs have reached the highest peak.
START_ROUNDS = (3, 12)
CONFIRMATIONS = 4
SAME_HEIGHT = 1e-4


def climb(local: Callable[[Floats], Quadratic], start: Floats, held: int | None = None) -> Peak:
    """The maximum near `start`. Where the likelihood is not concave, its curvature counts by its size."""
    from scipy.optimize import minimize

    moving = np.arange(len(start)) != held
    seen: dict[bytes, tuple[Floats, Quadratic, Floats, float]] = {}

    def at(x: Floats) -> tuple[Floats, Quadratic, Floats, float]:
        """The whole point, the likelihood there, the curvature to step by, and the gain that this promises."""
        if (key := x.tobytes()) not in seen:
            point = start.copy()
            point[moving] = x
            found = local(point)
            if np.abs(point).max(initial=0.0) > FARTHEST:
                found = found._replace(value=-math.inf)
            sizes, axes = np.linalg.eigh(found.curvature[moving][:, moving])
            slopes = found.gradient[moving] @ axes
            sizes = np.maximum(np.abs(sizes), np.abs(slopes) / LONGEST_CLIMB_STEP)
            sizes += LEAST_CURVATURE + CURVATURE_SHARE * sizes.max(initial=0.0)
            seen[key] = point, found, (axes * sizes) @ axes.T, float(slopes @ (slopes / sizes)) / 2
        return seen[key]

    def loss(x: Floats) -> float:
        return -at(x)[1].value

    def stop_if_settled(x: Floats) -> None:
        if at(x)[3] < SETTLED_GAIN:
            raise StopIteration

    x = start[moving]
    with np.errstate(all="ignore"):
        if at(x)[1].value > -math.inf and at(x)[3] >= SETTLED_GAIN:
            settings: dict[str, Any] = {
                "method": "dogleg",
                "jac": lambda x: -at(x)[1].gradient[moving],
                "hess": lambda x: at(x)[2],
                "callback": stop_if_settled,
                "options": {"gtol": 0, "maxiter": CLIMB_STEPS, "initial_trust_radius": 2, "max_trust_radius": 8},
            }
            x = minimize(loss, x, **settings).x
        point, found, _, gain = at(x)
    return Peak(point, *found, settled=found.value > -math.inf and gain < UNSETTLED_GAIN)


@dataclass(frozen=True, eq=False)
class ExactSurface:
    """A one-step likelihood. Second opinions start from the `anchors`."""

    likelihood: OneStep
    anchors: Sequence[Floats] = ()
    tolerance = 1e-3

    def local(self, point: Floats) -> Quadratic:
        return self.likelihood.local(point, self.likelihood.inputs)

    def values(self, points: Floats) -> Floats:
        return self.likelihood.values(points)

    def peak(self, start: Floats, held: int | None, near: Peak | None) -> Peak:
        return climb(self.local, start, held)

    def summit(self, peak: Peak) -> Peak:
        return climb(self.local, peak.point)

    def second_opinion(self, peak: Peak, held: int) -> Peak:
        # Far out on its scale a parameter no longer feels the likelihood's slope, and must be brought back to be tried.
        origin = self.likelihood.space.origin
        starts = [*self.anchors, np.clip(peak.point, origin - 3, origin + 3)]
        starts = [np.where(np.arange(len(start)) == held, peak.point, start) for start in starts]
        best = max((climb(self.local, start, held) for start in starts), key=lambda other: other.value)
        return best if best.value > peak.value + self.tolerance else peak


def exact_peaks(
    likelihood: OneStep, effort: int, rng: np.random.Generator, report: Callable[[float], None]
) -> tuple[list[Peak], bool]:
    """The peaks of different heights, the highest first, and whether several starts reached that one."""
    space, surface = likelihood.space, ExactSurface(likelihood)
    peaks = [surface.peak(space.origin, None, None)]
    fewest, most = (effort * rounds if len(space) else 0 for rounds in START_ROUNDS)
    for done in range(1, most + 1):
        report(min(done / fewest, 1))
        points = space.scattered(SCREENED, rng)
        if done % 2 == 0 and peaks[0].value > -math.inf:
            # Every other round tries anew only some coordinates of the best so far.
            points = np.where(rng.random(points.shape) < 0.5, points, peaks[0].point)
        best = np.argsort(-surface.values(points), kind="stable")[:CLIMBED]
        peaks += [surface.peak(start, None, None) for start in points[best]]
        peaks.sort(key=lambda peak: -peak.value)
        if done >= fewest and peaks[CONFIRMATIONS - 1].value > peaks[0].value - SAME_HEIGHT:
            break
    if peaks[0].value == -math.inf:
        raise InputError(likelihood.impossibility(np.vstack([space.origin, space.scattered(CLIMBED, rng)])))
    tied = [peak for peak in peaks if peak.value > peaks[0].value - 10 * SETTLED_GAIN]
    distinct = [min(tied, key=lambda peak: float(np.abs(peak.point - space.origin).sum()))]
    for peak in peaks:
        if peak.settled and peak.value < distinct[-1].value - SAME_HEIGHT:
            distinct.append(peak)
    return distinct, not len(space) or peaks[1].value > peaks[0].value - surface.tolerance
