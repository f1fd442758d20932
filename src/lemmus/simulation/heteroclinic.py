"""Attracting heteroclinic cycles: communities that replace each other in turn, each staying longer than last time.

While some states are negligible their logarithms change at steady rates, so the length of one lap is a linear function
of that of the last. The cycle attracts if the laps lengthen by more each time. If they lengthen by less, the orbit is
bound for a curve beside it.
"""

from dataclasses import dataclass, field
from math import lcm

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, some
from lemmus.engine.wide import Wide
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.tolerances import NEGLIGIBLE, RARE
from lemmus.simulation.trends import may_skip, skip_ahead

# Orbits are seen at a multiple of this many steps, so that year classes and short cycles are always in one phase.
STROBE = 60
# Times that an orbit is seen, and how many of those a round's steps are divided into: for long stays, then short ones.
LOOKS, LOOKS_A_ROUND = 320, (128, 2048)
# Three laps take seven stays or more. An orbit that needs more looks than this for each will not show them in time.
LOOKS_A_STAY = 48
# Rates that are still not exact after so many looks are averages over a fluctuation.
EXACT_LOOKS = 4
# Looks for which the members of a community must persist on their own.
PERSISTENCE = 64
# The most communities in a cycle.
LONGEST = 12
# The least growth of the laps' lengthening, as a share of a lap: far above the error of the times.
ACCELERATION = 1e-4
# Where the residents fluctuate, so do the times, and a lap must be this many times as long as the last but one.
DOUBLED = 2.0
# Beyond this depth the logarithms are divided by the second number, and the clock runs as much faster.
VERY_DEEP, SHRINKAGE = -1e7, 1e3


@dataclass(frozen=True, eq=False)
class HeteroclinicCycle:
    """A row of `residents` for each community in turn, and `points` along one lap."""

    residents: Mask
    points: Floats


@dataclass
class _Visits:
    """The communities that one orbit has stayed at, with the time at which a newcomer ended each stay."""

    residents: list[Mask] = field(default_factory=list)
    ends: list[float] = field(default_factory=list)
    looks: list[int] = field(default_factory=list)

    def add(self, present: Mask, newcomer: int, following: Mask, end: float, look: int) -> None:
        # A community that only loses members was a handover, and no saddle.
        if not (following & ~present).any():
            return
        if following[newcomer]:
            self.residents.append(present)
            self.ends.append(end)
            self.looks.append(look)
        else:
            # The newcomer came and went unseen, so the list would lack its community.
            self.residents, self.ends, self.looks = [], [], []

    def length(self, exact: bool) -> int:
        """The number of communities in the cycle, once three laps have shown it to attract. Otherwise 0."""
        for count in range(2, min((len(self.ends) - 1) // 3, LONGEST) + 1):
            recent = np.array(self.residents[-3 * count - 1 :])
            if (recent[count:] == recent[:-count]).all() and (recent != recent[0]).any():
                stays = np.diff(self.ends[-3 * count - 1 :]).reshape(3, count)
                first, second, third = stays.sum(axis=1)
                faster = third - second > second - first + ACCELERATION * third
                attracts = faster and (stays[1:] > stays[:-1]).all() and (exact or third > DOUBLED * first)
                return count if attracts else 0
        return 0


@np.errstate(all="ignore")
def heteroclinic_cycles(ensemble: Ensemble, reach: Floats, steps: int) -> dict[int, HeteroclinicCycle]:
    """By row, the cycle that each orbit is shown to approach. `reach` has the logarithms of the greatest sizes."""
    size, found = ensemble.system.size, dict[int, HeteroclinicCycle]()
    unit = lcm(STROBE, size) if size <= LONGEST else STROBE
    for strobe in dict.fromkeys(unit * max(1, steps // (unit * looks)) for looks in LOOKS_A_ROUND):
        if len(rows := np.setdiff1d(np.arange(len(ensemble)), list(found))):
            found |= {int(rows[i]): cycle for i, cycle in _watched(ensemble[rows], reach[rows], strobe).items()}
    return found


def _watched(ensemble: Ensemble, reach: Floats, strobe: int) -> dict[int, HeteroclinicCycle]:
    count, size = reach.shape
    visits, found = [_Visits() for _ in range(count)], {}
    sightings = np.zeros((LOOKS, count, size))
    clock = np.zeros(count)
    pace = np.ones(count)
    exact = np.ones(count, dtype=bool)
    home = np.zeros((count, size), dtype=bool)
    leaving = np.full(count, np.nan)
    left_at = np.zeros(count, np.intp)
    waited = np.zeros(count, np.intp)
    newcomer, stays = np.zeros((2, count), np.intp)
    # These four hold only the orbits that are still watched.
    live, orbits, tops = np.arange(count), ensemble, reach
    history = np.full((3, count, size), np.nan)
    for look in range(LOOKS):
        orbits, ended = orbits.advanced(strobe)
        history[:2] = history[1:]
        history[2] = orbits.wide.logs
        sightings[look, live] = orbits.states
        clock += pace
        before, depths = history[1:] - tops
        present, deep = depths > RARE, depths < NEGLIGIBLE
        # Oscillations that outgrow all earlier sizes are bound for no cycle.
        ended |= (depths > -RARE).any(axis=1)
        staying = ((present & (before > RARE)) | (deep & (before < NEGLIGIBLE))).all(axis=1)
        staying &= present.any(axis=1) & deep.any(axis=1) & ~ended
        if staying.any():
            for i in np.flatnonzero(staying & (present != home[live]).any(axis=1)).tolist():
                row = int(live[i])
                stays[row] += bool((present[i] & ~home[row]).any())
                if np.isfinite(leaving[row]):
                    own = visits[row]
                    own.add(home[row].copy(), int(newcomer[row]), present[i], float(leaving[row]), int(left_at[row]))
                    length = own.length(bool(exact[row]))
                    if length and _persist(ensemble, row, own, length, sightings[:, row], reach[row], strobe):
                        found[row] = _cycle(own, length, sightings[:, row])
                        ended[i] = True
            waits = np.where(deep & (depths > before), (NEGLIGIBLE - depths) / (depths - before), np.inf)[staying]
            rows = live[staying]
            home[rows], newcomer[rows] = present[staying], waits.argmin(axis=1)
            leaving[rows], left_at[rows] = clock[rows] + pace[rows] * waits.min(axis=1), look
        waited[live] = np.where(staying, waited[live] + 1, 0)

        if len(rows := np.flatnonzero(may_skip(tops, history, spare=1))):
            ahead, skipped, precise = skip_ahead(orbits.wide[rows], tops[rows], history[:, rows], spare=1)
            taken = (skipped > 0) & (precise | (waited[live[rows]] >= EXACT_LOOKS))
            if len(rows := rows[taken]):
                clock[live[rows]] += pace[live[rows]] * skipped[taken]
                exact[live[rows]] &= precise[taken]
                orbits = _jumped(orbits, history, rows, ahead[taken])
                depths = history[2] - tops
        if (very_deep := (depths < VERY_DEEP) & (depths > -np.inf)).any():
            rows = np.flatnonzero(some(very_deep))
            change = np.where((depths < SHRINKAGE * NEGLIGIBLE) & (depths > -np.inf), depths / SHRINKAGE - depths, 0.0)
            pace[live[rows]] *= SHRINKAGE
            orbits = _jumped(orbits, history, rows, orbits.wide[rows].times_exp(change[rows]))
        ended |= look > LOOKS_A_STAY * (stays[live] + 1)
        if ended.all():
            break
        if ended.any():
            live, orbits, tops, history = live[~ended], orbits[~ended], tops[~ended], history[:, ~ended]
    return found


def _jumped(orbits: Ensemble, history: Floats, rows: Integers, states: Wide) -> Ensemble:
    """The orbits, with those in `rows` at other states, where their `history` begins anew."""
    moved = orbits.wide.copy()
    moved[rows] = states
    history[:2, rows], history[2, rows] = np.nan, states.logs
    return orbits.at(moved)


def _persist(
    ensemble: Ensemble, row: int, visits: _Visits, length: int, sightings: Floats, reach: Floats, strobe: int
) -> bool:
    """Whether each of the last communities lasts without the others. One that was seen during a handover does not."""
    residents = np.array(visits.residents[-length:])
    alone = ensemble[np.full(length, row)].at(sightings[visits.looks[-length:]] * residents)
    return bool(((alone.advanced(PERSISTENCE * strobe)[0].wide.logs - reach > RARE) == residents).all())


def _cycle(visits: _Visits, length: int, sightings: Floats) -> HeteroclinicCycle:
    """It starts with the community that comes first in the order of the states."""
    residents, looks = np.array(visits.residents[-length:]), visits.looks[-length - 1 :]
    first = max(range(length), key=lambda k: np.roll(residents, -k, axis=0).ravel().tolist())
    return HeteroclinicCycle(np.roll(residents, -first, axis=0), sightings[looks[0] : looks[-1]].copy())
