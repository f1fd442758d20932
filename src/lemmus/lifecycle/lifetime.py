"""What one individual can expect: its length of life and its offspring. `survival` is U, and `fecundity` is F."""

from collections.abc import Iterator

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, reachable
from lemmus.lifecycle.connections import distances
from lemmus.lifecycle.perron import TIED, Spectrum
from lemmus.lifecycle.vitals import LifeHistory

# A life history is delayed once two steps, less rounding, are spent immature. A biennial spends one.
DELAY = 2 - 1e-9
# Fecundities, relative to a typical young parent's, up to which breeding is a trace and from which it counts in full.
# A higher band would take adults that are still growing for immature, and a lower one an ogive's tail for mature.
TRACE_FECUNDITY = 0.1
FULL_FECUNDITY = 1 / 3


def immortal_stages(survival: Spectrum) -> Mask:
    """The stages of the components of U in which a cohort does not dwindle."""
    immortal = np.zeros(len(survival.matrix), dtype=bool)
    for part, root in zip(survival.parts, survival.roots, strict=True):
        immortal[part] = root >= 1 - TIED
    return immortal


def life_expectancy(survival: Spectrum) -> Floats:
    """The steps still to be lived from each stage, the present one included: the column sums of N = (I - U)^-1."""
    mortal = np.asarray(~survival.leads[immortal_stages(survival)].any(axis=0))
    expectancy = np.full(len(mortal), np.inf)
    expectancy[mortal] = _accumulated(survival.matrix, mortal, np.ones(len(mortal)))
    return expectancy


def net_reproductive_rate(survival: Floats, fecundity: Floats, parts: list[Integers], immortal: Mask) -> float:
    """R0, the dominant root of F N. `parts` are the components of U + F.

    Only a component that reproduces into itself counts, so an immortal stage past reproduction leaves R0 finite.
    """
    rate = 0.0
    for part in parts:
        block = np.ix_(part, part)
        newborn = fecundity[block].any(axis=1)
        if not newborn.any():
            continue
        if immortal[part].any():
            return np.inf
        offspring = np.linalg.solve((np.eye(len(part)) - survival[block]).T, fecundity[block][newborn].T).T
        rate = max(rate, Spectrum.of(np.maximum(offspring[:, newborn], 0)).radius)
    return rate


def cohort_generation_time(survival: Floats, fecundity: Floats, newborn: Floats, immortal: Mask) -> float | None:
    """The mean step of life in which a cohort of `newborn` has its offspring. None if it has none, or no last one."""
    leads = reachable(survival > 0)
    fertile = np.asarray(leads[fecundity.any(axis=0)].any(axis=0) & leads[:, newborn > 0].any(axis=1))
    if not fertile.any() or (fertile & immortal).any():
        return None
    offspring = np.zeros(len(survival))
    offspring[fertile] = _accumulated(survival, fertile, fecundity.sum(axis=0))
    return float(_accumulated(survival, fertile, offspring) @ newborn[fertile] / (offspring @ newborn))


def life_history(survival: Floats, fecundity: Floats, immortal: Mask) -> LifeHistory | None:
    """None if no newborn lives to reproduce, or if an immortal stage makes the wait for it endless.

    A matrix does not say who is mature: a small fecundity may be many small broods, or a few full ones. So a stage
    counts as breeding if its fecundity reaches a level, and the results are averaged over all levels from `TRACE` to
    `FULL` times that of a typical young parent. They then vary continuously with the rates, whatever their unit.
    """
    newborn, broods = fecundity.sum(axis=1), fecundity.sum(axis=0)
    relevant = (distances(survival, newborn > 0) >= 0) & reachable(survival > 0)[broods > 0].any(axis=0)
    if not relevant.any():
        return None
    stages = np.flatnonzero(relevant)[np.argsort(broods[relevant], kind="stable")]
    survival, newborn, broods = survival[np.ix_(stages, stages)], newborn[stages], broods[stages]
    typical = _typical_fecundity(survival, newborn, broods, endless=bool(immortal[stages].any()))
    # The share of the levels at which each stage is the least fecund of those that breed.
    weights = np.diff(
        np.clip((broods / typical - TRACE_FECUNDITY) / (FULL_FECUNDITY - TRACE_FECUNDITY), 0, 1), prepend=0
    )
    found = list(_first_broods(survival, newborn, weights))
    if not found:
        return None
    shares, steps, again = np.transpose(found)
    steps_immature, breed_again = (float(np.average(by_stage, weights=shares)) for by_stage in (steps, again))
    return LifeHistory(
        parity="iteroparous" if breed_again > 0 else "semelparous",
        timing="delayed" if steps_immature >= DELAY else "precocious",
        steps_immature=steps_immature,
        breed_again=min(breed_again, 1.0),
    )


def _typical_fecundity(survival: Floats, newborn: Floats, broods: Floats, *, endless: bool) -> float:
    """The parents' geometric mean fecundity, for the half of a cohort's offspring that has the least fecund parents.

    `broods` are in rising order. A trace has little weight, since it gives few offspring, and the large broods of old
    age have none. If the cohort is `endless`, this is the limit as it is made to dwindle ever more slowly.
    """
    if endless:
        survival = survival * (1 - TIED) / Spectrum.of(survival).radius
    offspring = np.cumsum(broods * np.linalg.solve(np.eye(len(survival)) - survival, newborn))
    shares = np.diff(np.minimum(2 * offspring / offspring[-1], 1), prepend=0)
    return float(np.exp(shares[broods > 0] @ np.log(broods[broods > 0])))


def _first_broods(survival: Floats, newborn: Floats, weights: Floats) -> Iterator[tuple[float, float, float]]:
    """For each k with a weight: that, the mean steps before a stage from k on is reached, and the chance of a return.

    The stages before k are eliminated one by one. `chance[i, j]` is that of coming next to stage i from stage j, or
    from birth in the last column, by way of those only. `time` is that chance times the mean number of steps taken.
    It stops at a stage in which the wait is endless.
    """
    chance, time = np.column_stack([survival, newborn]), np.column_stack([survival, np.zeros(len(newborn))])
    for weight in np.trim_zeros(weights, "b"):
        if weight > 0 and (arrivals := chance[:, -1].sum()) > 0:
            yield weight, time[:, -1].sum() / arrivals, chance[:, :-1].sum(axis=0) @ chance[:, -1] / arrivals
        if (leaving := 1 - chance[0, 0]) <= TIED:
            return
        onward = chance[1:, 0] / leaving
        onward_time = (time[1:, 0] + onward * time[0, 0]) / leaving
        inward, inward_time, chance, time = chance[0, 1:], time[0, 1:], chance[1:, 1:], time[1:, 1:]
        # Most life cycles lead from a stage to only a few others.
        to = np.flatnonzero(onward)
        time[to] += np.outer(onward_time[to], inward) + np.outer(onward[to], inward_time)
        chance[to] += np.outer(onward[to], inward)


def _accumulated(survival: Floats, stages: Mask, reward: Floats) -> Floats:
    """The sum of a reward for each step over the rest of a life within `stages`, from each of them."""
    block = survival[np.ix_(stages, stages)]
    return np.asarray(np.linalg.solve(np.eye(len(block)) - block.T, reward[stages]), dtype=float)
