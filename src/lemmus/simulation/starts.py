"""Where to start orbits: a default start, a box worked out from the model, and starts that explore it."""

import numpy as np

from lemmus.arrays import Floats, rows_last, some
from lemmus.model.domain import Domain
from lemmus.model.system import System
from lemmus.model.transformations.totals import onto_totals
from lemmus.simulation.budget import batches
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.tolerances import SIZING_STEPS

# Powers of ten at which starts are tried, nearest to 1 first: densities, proportions and head counts all lie within.
START_DECADES = np.array(sorted(range(-15, 16), key=abs))
# Starts tried at each power of ten.
TRIES = 8
# Enough steps for a start on the wrong scale to diverge, collapse or reach the model's own scale.
TRIAL_STEPS = 256
# A state that keeps this share of its size from one trial to the next is taken to persist.
PERSISTING = 0.1
# Orbits that measure the box at each site, and their length.
BOX_ORBITS = 24
BOX_STEPS = 32
# Scouts start within these factors of a known state: well below it, where growth overshoots, and a little above.
BOX_DECADES = (-1.5, 0.3)
# Exploring starts reach down to this many decades below the box's top, and a rare state this many.
LOW_DECADES = 3.0
RARE_DECADES = 9.0
# The room left around an equilibrium, as a share of the box, so that starts fall on each side of it.
BOX_MARGIN = 0.1
# A box stretched by more than this many times its size would leave few starts where the orbits are.
FAR_OUTSIDE = 3.0


def default_start(system: System) -> Floats:
    """The file's [initial], or else a generic positive start that keeps as many states alive as any that was tried.

    Starts of many sizes are run briefly. The sizes that the states reach give the model's own scale, state by state,
    and starts on that scale are preferred. If every start diverges, one near 1 is returned.
    """
    if system.initial is not None:
        return np.array(system.initial, dtype=float)
    # The start is part of the model, so it does not depend on the user's seed.
    rng = np.random.default_rng(0)
    shapes = rng.uniform(0.1, 0.9, (TRIES, system.size))
    starts = (10.0 ** START_DECADES[:, None, None] * shapes).reshape(-1, system.size)
    if system.size > 1:
        mixed = 10.0 ** rng.uniform(-9, 9, starts.shape)
        starts = np.concatenate([starts, mixed])
    starts = _admissible(system, starts)
    alive, sizes = _trial(system, starts)
    best = int(np.argmax(alive))
    if alive[best] <= 0:
        return np.array(starts[best])
    scale = np.where(sizes[best] > 0, sizes[best], starts[best])
    starts = _admissible(system, np.concatenate([scale * shapes, scale * (1 - shapes / 10), starts[best, None]]))
    return np.array(starts[np.argmax(_trial(system, starts)[0])])


def _admissible(system: System, starts: Floats) -> Floats:
    """Starts within the states' intervals, and on the totals that the model conserves."""
    low, high = system.domain.low, system.domain.high
    with np.errstate(invalid="ignore"):
        inside = np.where(np.isfinite(high - low), low + (high - low) * (0.1 + 0.8 * (np.log(starts) % 1)), np.nan)
        inside = np.where(np.isfinite(inside), inside, np.where(np.isfinite(low), low + starts, high - starts))
    return onto_totals(system, np.where(system.domain.outside(starts), inside, starts), system.values)


def _trial(system: System, starts: Floats) -> tuple[Floats, Floats]:
    """How many states persist from each start (-1 if it diverges), and their sizes (0 unless they settle on one)."""
    ensemble = Ensemble.of(system, starts, system.values, None)
    valid = np.ones(len(starts), dtype=bool)
    sizes = []
    for _ in range(2):
        ensemble, failed = ensemble.advanced(TRIAL_STEPS)
        sizes.append(np.abs(ensemble.following(SIZING_STEPS)).max(axis=1))
        valid &= ~failed & np.isfinite(sizes[-1]).all(axis=1)
    persists = (sizes[1] > PERSISTING * sizes[0]) & (sizes[1] > np.finfo(float).tiny)
    steady = persists & (PERSISTING * sizes[1] < sizes[0]) & (sizes[1] > 10.0 ** START_DECADES.min())
    # A state still on its way up or down counts for less than one that has found its level.
    alive = persists.sum(axis=1) + steady.mean(axis=1) / 2
    return np.where(valid, alive, -1.0), np.where(steady, sizes[1], 0.0)


def spread_evenly(count: int, size: int) -> Floats:
    """Points of the unit cube that leave no large gap: multiples of a vector of badly approximable numbers."""
    root = 2.0
    for _ in range(64):
        root = (1 + root) ** (1 / (size + 1))
    # In many dimensions those numbers are nearly equal, and square roots of primes serve better.
    primes = [k for k in range(2, 20 * size + 20) if all(k % d for d in range(2, int(k**0.5) + 1))][:size]
    steps: Floats = root ** -np.arange(1.0, size + 1) if size <= 4 else np.sqrt(primes)
    return _fraction(0.5 + np.arange(1, count + 1)[:, None] * steps)


def _fraction(values: Floats) -> Floats:
    """`values % 1`, which takes several times as long."""
    return np.asarray(values - np.floor(values))


@np.errstate(all="ignore")
def default_boxes(system: System, parameters: Floats, anchors: Floats, threads: int | None) -> Floats:
    """For each row of `parameters`, the (2, states) bounds of what orbits reach from around its (k, states) anchors.

    The box scales with the states' units, and owes nothing to the seed.
    """
    design = spread_evenly(BOX_ORBITS, system.size + 1)
    common = 10 ** np.interp(design[:, :1], (0, 1), BOX_DECADES)
    domain = system.domain
    factors = common * np.where(domain.nonnegative, 0.5 + design[:, 1:], 2 * (2 * design[:, 1:] - 1))
    boxes = np.empty((len(parameters), 2, system.size))
    for rows in batches(np.arange(len(parameters)), BOX_ORBITS * BOX_STEPS * system.size):
        starts = anchors[rows][:, np.arange(BOX_ORBITS) % anchors.shape[1]] * factors
        values = np.repeat(parameters[rows], BOX_ORBITS, axis=0)
        inside = onto_totals(system, domain.clip(starts.reshape(-1, system.size)), values)
        orbits = rows_last(Ensemble.of(system, inside, values, threads).following(BOX_STEPS))
        late, early = np.abs(orbits[-4:]).max(axis=0).T, np.abs(orbits[: BOX_STEPS // 2]).max(axis=0).T
        least, most = orbits.min(axis=0).T, orbits.max(axis=0).T
        usual = np.repeat(np.abs(anchors[rows]).max(axis=1), BOX_ORBITS, axis=0)
        lost = some(domain.outside(least) | domain.outside(most) | (late > 100 * np.maximum(early, usual)))
        # An orbit that escapes has begun to do so well before it fails, so none of it counts.
        low = np.where(lost[:, None], np.inf, least).reshape(starts.shape).min(axis=1)
        high = np.where(lost[:, None], -np.inf, most).reshape(starts.shape).max(axis=1)
        fallback = np.abs(anchors[rows]).max(axis=1)
        wide = high - low > 0.1 * fallback
        centre = np.where(np.isfinite(high), (low + high) / 2, 0.0)
        bottom = np.where(domain.nonnegative, 0.0, np.where(wide, low, centre - fallback))
        top = np.where(domain.nonnegative, np.where(high > 0, high, fallback), np.where(wide, high, centre + fallback))
        boxes[rows] = domain.clip(np.stack([bottom, top], axis=1))
    # A frequency starts anywhere in its interval.
    frequency = (domain.low == 0) & (domain.high == 1)
    boxes[:, 1, frequency] = 1.0
    return boxes


def enclosing(box: Floats, needed: Floats, wanted: Floats, domain: Domain) -> Floats:
    """The box, widened to hold the `needed` points and those of the `wanted` that are not far off, with a margin."""
    size = box[1] - box[0]
    near = ((wanted >= box[0] - FAR_OUTSIDE * size) & (wanted <= box[1] + FAR_OUTSIDE * size)).all(axis=1)
    points = np.vstack([needed, wanted[near]])
    margin = BOX_MARGIN * np.ptp(np.vstack([box, points]), axis=0)
    corners = np.vstack([box, points + margin, points - margin])
    return domain.clip(np.array([corners.min(axis=0), corners.max(axis=0)]))


def uniform_starts(boxes: Floats, unit: Floats) -> Floats:
    """`unit`, points of the unit cube as (site, start, state), stretched to each site's box."""
    return boxes[:, :1] + unit * (boxes[:, 1:] - boxes[:, :1])


def exploring_starts(boxes: Floats, unit: Floats) -> Floats:
    """Starts at smaller scales and beside the box's lower faces, where uniform ones seldom fall.

    A third are shrunk as a whole, a third state by state, and in a third some states are very rare.
    """
    mixed = _fraction(unit * 997)
    shares = unit.copy()
    shares[:, 0::3] *= 10 ** (-LOW_DECADES * mixed[:, 0::3, :1])
    shares[:, 1::3] = 10 ** (-LOW_DECADES * unit[:, 1::3])
    shares[:, 2::3] *= 10 ** (-RARE_DECADES * np.maximum(2 * mixed[:, 2::3] - 1, 0))
    return uniform_starts(boxes, shares)


def mixed_starts(boxes: Floats, unit: Floats, uniform: int) -> Floats:
    """So many `uniform` starts at each site, and the rest exploring."""
    return np.hstack([uniform_starts(boxes, unit[:, :uniform]), exploring_starts(boxes, unit[:, uniform:])])
