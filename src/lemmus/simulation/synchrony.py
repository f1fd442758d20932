"""How the interchangeable parts of a model move together, and which attractors are mirror images of others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lemmus.arrays import Floats
from lemmus.bifurcation.cycles import extent, same_cycle
from lemmus.bifurcation.tolerances import SAME_POINT
from lemmus.engine.wide import orthonormalised
from lemmus.model.transformations.symmetry import Symmetry, with_differences
from lemmus.simulation.attractor import APERIODIC, PERIODIC, Attractor, Synchrony
from lemmus.simulation.ensemble import Ensemble, as_unit
from lemmus.simulation.lyapunov import generic_directions, mean_rate, run_blocks
from lemmus.simulation.neighbourhoods import PointSet
from lemmus.simulation.tolerances import ERROR_BLOCKS, SIGNIFICANT

# Parts whose fluctuations are correlated this well rise and fall together.
CORRELATED = 0.9
# Points of a curve or chaotic set by which it is compared with another.
COMPARED = 1024


def synchrony(symmetry: Symmetry, attractor: Attractor) -> Synchrony | None:
    """None where there is nothing to tell: the parts are at one equilibrium, or some are absent."""
    points = attractor.points
    if not symmetry or points is None or attractor.type not in ("equilibrium", "cycle", *APERIODIC):
        return None
    present = np.asarray(points.any(axis=0))
    classes = [members for members in symmetry.classes if present[members].any()]
    if not classes or not all(present[members].all() for members in classes):
        return None
    if (np.abs(points - points[:, symmetry.leaders]) <= SAME_POINT * extent(points)).all():
        return None if len(points) == 1 else "in phase"
    swings = points - points.mean(axis=0)
    sizes = np.linalg.norm(swings, axis=0)
    if len(points) == 1 or not (moving := [m for m in classes if (sizes[m] > SAME_POINT * extent(points)[0, m]).all()]):
        return "unequal"
    least = min(np.corrcoef(swings[:, members].T).min() for members in moving)
    return "nearly in phase" if least > CORRELATED else "out of phase"


@np.errstate(all="ignore")
def synchronous_exponents(
    ensemble: Ensemble, symmetry: Symmetry, units: Floats, steps: int, *, across: bool
) -> tuple[Floats, Floats]:
    """With the parts held equal, the growth rate of differences between them, or else of changes to all alike."""
    system, size = with_differences(ensemble.system, symmetry), ensemble.system.size
    states = np.concatenate([ensemble.states[:, symmetry.leaders], np.zeros(ensemble.states.shape)], axis=1)
    direction = np.zeros((len(ensemble), 1, 2 * size))
    direction[:, :, slice(size, None) if across else slice(size)] = generic_directions(1, size, 0)
    units = np.tile(np.broadcast_to(units, ensemble.states.shape)[:, symmetry.leaders], 2)
    held = Ensemble.of(system, states, ensemble.parameters, ensemble.threads)
    fading = np.zeros(units.shape, dtype=bool)
    run = run_blocks(held, orthonormalised(direction)[0], units, fading, steps, ERROR_BLOCKS + 1)
    rate, error = mean_rate(run.growth[1:, :, 0], run.lengths[1:])
    return np.where(run.failed.any(axis=0), np.nan, rate), error


def with_synchrony(ensemble: Ensemble, symmetry: Symmetry, attractor: Attractor, steps: int) -> Attractor:
    """`ensemble` has one orbit, on the attractor. Rounding can make parts exactly equal that would part again."""
    found = synchrony(symmetry, attractor)
    if found == "in phase" and attractor.type == "chaotic" and attractor.points is not None:
        units = as_unit(np.abs(attractor.points).max(axis=0))
        (rate,), (error,) = synchronous_exponents(ensemble, symmetry, units, steps, across=True)
        if rate > SIGNIFICANT * error:
            reason = f"the parts are exactly equal here, but the least difference would grow by {rate:.2g} a step"
            return replace(attractor, synchrony="nearly in phase", reason=attractor.reason or reason)
    return replace(attractor, synchrony=found)


def with_copies(symmetry: Symmetry, attractors: Sequence[Attractor]) -> tuple[Attractor, ...]:
    """Of mirror images, the original is the one with the least identity, or else the first."""
    marked, originals = list(attractors), list[int]()
    for i in sorted(range(len(marked)) if symmetry else (), key=lambda i: marked[i].identity or 0):
        original = next((k for k in originals if _mirrors(symmetry, attractors[k], attractors[i])), None)
        if original is None:
            originals.append(i)
        marked[i] = replace(marked[i], copy_of=original)
    return tuple(marked)


def _mirrors(symmetry: Symmetry, a: Attractor, b: Attractor) -> bool:
    alike = (a.type, a.period, a.pieces, len(a.absent)) == (b.type, b.period, b.pieces, len(b.absent))
    if not alike or a.points is None or b.points is None:
        return False
    if a.type in PERIODIC:
        return bool(same_cycle(np.array([a.points[:, order] for order in symmetry.permutations]), b.points).any())
    if a.type not in APERIODIC:
        return False
    first, second = a.points[:COMPARED], b.points[:COMPARED]
    typical = as_unit(np.abs(second).max(axis=0))
    point_set, spread = PointSet(second, typical), np.ptp(second, axis=0)
    near = (
        order
        for order in symmetry.permutations
        if (np.abs(first.mean(axis=0)[order] - second.mean(axis=0)) <= spread / 4).all()
    )
    return any(point_set.overlaps(PointSet(first[:, order], typical)) for order in near)
