"""What the skeleton does at many estimates, and the best fit that has a stable equilibrium."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.bifurcation.cycles import polish, spectral_radii
from lemmus.bifurcation.search import SearchBudget, find_cycles
from lemmus.fitting.peaks import Peak, Surface, positive
from lemmus.fitting.space import SearchSpace
from lemmus.model.system import System
from lemmus.progress import Progress
from lemmus.simulation.attractor import AttractorType
from lemmus.simulation.budget import SWEEP
from lemmus.simulation.classify import outlines
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.settle import settle

# The sampled points nearest the top that are on an equilibrium, and the equilibria at the top, that a search starts at.
STABLE_STARTS = 3
# The search keeps the logarithm of the largest multiplier this far below 0.
STABILITY_MARGIN = 1e-5
SLOPE_DISTANCE = 1e-5


class RegimeKind(NamedTuple):
    type: AttractorType
    period: int | None
    absent: tuple[str, ...]


def region_fall(free: int, level: float = 0.95) -> float:
    """How far the log-likelihood falls at the edge of the joint confidence region of so many parameters."""
    from scipy.special import gammaincinv

    return float(gammaincinv(free / 2, level))


def regimes_at(
    system: System, start: Floats, parameters: Floats, seed: int, threads: int | None, progress: Progress
) -> tuple[list[RegimeKind], Floats]:
    """Where the start goes under each row of parameters, and a state there."""
    ensemble = Ensemble.of(system, np.tile(start, (len(parameters), 1)), parameters, threads)
    fates = settle(ensemble, SWEEP, seed=seed, progress=progress)
    kinds = [
        RegimeKind(found["type"], found["period"], () if found["type"] == "extinction" else found["absent"])
        for found in outlines(system, fates, SWEEP)
    ]
    return kinds, np.array(fates["digits"]) * np.exp2(fates["powers"])


def commonest(kinds: list[RegimeKind]) -> list[tuple[RegimeKind, int]]:
    return Counter(kinds).most_common()


def best_stable_fit(
    system: System,
    space: SearchSpace,
    surface: Surface,
    top: Peak,
    slope: Callable[[Floats], tuple[float, Floats]],
    present: Mask,
    known: list[tuple[Floats, Floats]],
    rng: np.random.Generator,
) -> tuple[Floats, float] | None:
    """The likeliest point found with a stable equilibrium that has the `present` states, and its log-likelihood.

    `known` has points with an equilibrium of each. `slope` gives the value and gradient that guide the search.
    """
    values = space.parameters(top.point)
    found = find_cycles(system, 1, values[None], SearchBudget(starts=200, quiet_rounds=1, rounds=3), rng).cycles[0]
    found = found[(found[:, 0, present] != 0).all(axis=1) & found.any(axis=(1, 2))]
    radii = spectral_radii(system, found, np.tile(values, (len(found), 1)), 1) if len(found) else np.empty(0)
    if (radii < 1).any():
        return top.point, top.value
    starts = [(top.point, found[k, 0]) for k in np.argsort(radii)[:STABLE_STARTS]]
    if known:
        likeliest = np.argsort(-surface.values(np.array([point for point, _ in known])), kind="stable")
        known = [known[k] for k in likeliest[:STABLE_STARTS]]
    ends = [_stabilised(system, space, top, slope, present, *start) for start in (*starts, *known)]
    points = [*(point for point, _ in known), *(point for point in ends if point is not None)]
    if not points:
        return None
    heights = surface.values(np.repeat(points, 8, axis=0)).reshape(len(points), -1).mean(axis=1)
    return points[int(heights.argmax())], min(float(heights.max()), top.value)


@np.errstate(all="ignore")
def _stabilised(
    system: System,
    space: SearchSpace,
    top: Peak,
    slope: Callable[[Floats], tuple[float, Floats]],
    present: Mask,
    start: Floats,
    equilibrium: Floats,
) -> Floats | None:
    """By SciPy's sequential quadratic programming, in coordinates that make the top round."""
    from scipy.optimize import minimize

    sizes, axes = np.linalg.eigh(positive(top.curvature, 1.0))
    axes /= np.sqrt(sizes)
    nudges = SLOPE_DISTANCE * np.vstack([np.zeros(len(start)), np.eye(len(start))])
    guess = equilibrium.copy()

    @lru_cache(maxsize=1)
    def margins(*x: float) -> Floats:
        """Minus the logarithm of the largest multiplier, there and a little along each axis. NaN if it is lost."""
        values = space.parameters(start + (x + nudges) @ axes.T)
        points, converged = polish(system, np.tile(guess, (len(values), 1, 1)), values)
        if not (converged.all() and (points[:, 0, present] != 0).all()) or system.domain.outside(points).any():
            return np.full(len(values), np.nan)
        guess[:] = points[0, 0]
        return np.asarray(-np.log(spectral_radii(system, points, values, 1)))

    def loss(x: Floats) -> tuple[float, Floats]:
        value, gradient = slope(start + axes @ x)
        return min(top.value - value, 1e10), -gradient @ axes

    stable: Any = {
        "type": "ineq",
        "fun": lambda x: np.nan_to_num(margins(*x)[0] - STABILITY_MARGIN, nan=-10.0),
        "jac": lambda x: np.nan_to_num((margins(*x)[1:] - margins(*x)[0]) / SLOPE_DISTANCE),
    }
    options: Any = {"maxiter": 60, "ftol": 1e-6}
    x = minimize(loss, np.zeros(len(start)), jac=True, method="SLSQP", constraints=stable, options=options).x
    return start + axes @ x if margins(*x)[0] > 0 else None
