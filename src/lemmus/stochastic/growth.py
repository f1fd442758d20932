"""Long-run growth rates of small disturbances under noise: Lyapunov exponents, and the growth of rare invaders.

Independent chains each carry a tangent, which the Jacobian of the step with its proportional noise moves. A chain whose
population dies is replaced by a copy of a living one, so the rates are those of a population that has not died out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from lemmus.arrays import Floats, Mask, some
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.program import instructions
from lemmus.engine.wide import Wide
from lemmus.model.graph import Graph, Op
from lemmus.model.transformations.derivative import with_tangents
from lemmus.stochastic.estimates import mean_of
from lemmus.stochastic.lineages import lineages_of, mixes
from lemmus.stochastic.process import FIRST_TALLY, RUN, NoisySystem, Process, ProcessBuilder, Stream

# The chains for one rate, and the steps of each after a quarter as many that are not counted: the least and the most.
CHAINS = (32, 256)
CHAIN_STEPS = (2048, 16384)
# The instructions that all the rates of one kind may take, unless the least chains and steps need more.
CHAIN_WORK = 2e10
# Steps between looks at who is alive: where noise can kill, and elsewhere.
MORTAL_LEG, QUIET_LEG = 32, 256
# Where fewer than this share of the chains survive a leg, the population has no long run to speak of.
LEAST_SURVIVING = 0.25
# The logarithm below which a population is dead in any case, and that of a leg's growth that only a slope of 0 gives.
DEAD_LEVEL = -1e6
WIPED_OUT = -1e12
# A population is fading if its logarithm falls by more than this over the second half of the chains.
FADING = 5.0
# A trend of this many standard errors is no accident.
SURE_TREND = 4.5
# The sizes of rare invaders. A rate that differs between the two by more than the next has no limit.
RARITIES = (1e-60, 1e-90)
SAME_RATE = 1e-6
# It has one after all if that change is less than this share of the change from the next size to the first.
CLOSING_IN = 0.3
LESS_RARE = 1e-30
# What crowding there still is at that rarity gives slopes of its own order, and far below this.
LEAST_RARE_SLOPE = RARITIES[0] ** 0.5

_NO_SLOPE = "The map has no derivative at a state that the runs reach."

Ending = Literal["measured", "dies out", "fades", "refilled", "broken"]


@dataclass(frozen=True, eq=False)
class Questions:
    """A row for each rate: the parameter `values`, where the chains start, and the states that the tangent `moves`.

    With a `rarity`, those states are absent, and the tangent stands for invaders of that size. A chain is dead once
    every state is at most `exp(floor)` in one of its (groups, states) that must stay `living`. The tangent starts in
    the `founders`, by default all that it moves.
    """

    values: Floats
    starts: Floats
    moves: Mask
    living: Mask
    floors: Floats
    rarity: float = 0.0
    founders: Mask | None = None

    def rows(self, rows: Sequence[int]) -> "Questions":
        """These rows of the questions, each with all that it moves as its founders."""
        k = list(rows)
        return Questions(self.values[k], self.starts[k], self.moves[k], self.living[k], self.floors[k], self.rarity)


class Rate(NamedTuple):
    """`value` is NaN unless the chains ended as "measured" or "fades". `lanes` are the chains as they ended."""

    value: float
    error: float
    ending: Ending
    lanes: Wide
    drifting: bool = False
    breach: str = ""


def tangent_process(system: NoisySystem, scaling: Graph | None = None) -> Process:
    """The tallies are the logarithm of the tangent's growth, and the tangent, whose sizes add up to 1.

    The further parameters are the rarity and the states that it moves. With a `scaling`, it keeps to the totals.
    """
    build, size = ProcessBuilder(system), system.skeleton.size
    apply, zero = build.apply, build.constant(0)
    growth, tangent = build.tally(), [build.tally() for _ in range(size)]
    rarity, moves = build.setting(), [build.setting() for _ in range(size)]
    places = [apply(Op.ADD, x, apply(Op.MUL, rarity, v)) for x, v in zip(build.states, tangent, strict=True)]
    within = build.include(with_tangents(scaling), [*places, *tangent])[size:] if scaling else tangent
    inputs = [*places, build.run, build.step, *within, zero, zero]
    slopes = build.include(with_tangents(system.noise.proportional), inputs)[size:]
    pushed = [apply(Op.WHERE, moved, slope, zero) for moved, slope in zip(moves, slopes, strict=True)]
    length = build.total([apply(Op.ABS, v) for v in pushed])
    scaled = [apply(Op.WHERE, length, apply(Op.DIV, new, length), v) for new, v in zip(pushed, tangent, strict=True)]
    return build.process([apply(Op.ADD, growth, apply(Op.LOG, length)), *scaled])


def tangents_of(lanes: Floats, size: int) -> Floats:
    return lanes[..., size + FIRST_TALLY + 1 :]


def chain_parameters(system: NoisySystem, questions: Questions, stream: Stream) -> Floats:
    rarity = np.full((len(questions.values), 1), questions.rarity)
    return np.hstack([system.parameters(stream, questions.values), rarity, questions.moves])


def chain_budget(process: Process, questions: int, effort: int) -> tuple[int, int]:
    """The chains for each question, and their steps."""
    affordable = CHAIN_WORK / (questions * instructions(process.plain))
    chains = int(np.clip(affordable / CHAIN_STEPS[1], *CHAINS)) // CHAINS[0] * CHAINS[0]
    return chains, effort * int(np.clip(affordable / chains, *CHAIN_STEPS))


def rates_when_rare(
    system: NoisySystem,
    process: Process,
    questions: Questions,
    stream: Stream,
    budget: tuple[int, int],
    report: Callable[[float], None],
) -> list[Rate]:
    """`long_run_rates` of invaders. One without a limit as they get rarer, as with an Allee effect, is infinite."""
    rare, rarer = (replace(questions, rarity=rarity) for rarity in RARITIES)
    short = CHAINS[0], QUIET_LEG
    pilots = [long_run_rates(system, process, asked, stream, short, lambda _: None) for asked in (rare, rarer)]
    rates = long_run_rates(system, process, rare, stream, budget, report)
    rates = _by_lineage(system, process, rare, rates, stream, budget, report)
    changes = [second.value - first.value for first, second in zip(*pilots, strict=True)]
    unsettled = [i for i, change in enumerate(changes) if abs(change) > SAME_RATE and not np.isnan(rates[i].value)]
    if not unsettled:
        return rates
    commoner = long_run_rates(system, process, replace(questions, rarity=LESS_RARE), stream, short, lambda _: None)
    for i in unsettled:
        rate, change, before = rates[i], changes[i], pilots[0][i].value - commoner[i].value
        if np.isfinite(before) and abs(change) < CLOSING_IN * abs(before):
            # Crowding goes as a small power of the density, so the rest of the way is a geometric series.
            rest = change / (1 - change / before)
            rates[i] = rate._replace(value=rate.value + rest, error=float(np.hypot(rate.error, rest * change / before)))
        else:
            rates[i] = rate._replace(value=change * np.inf, error=0.0, drifting=False)
    return rates


@np.errstate(all="ignore")
def _by_lineage(
    system: NoisySystem,
    process: Process,
    questions: Questions,
    rates: list[Rate],
    stream: Stream,
    budget: tuple[int, int],
    report: Callable[[float], None],
) -> list[Rate]:
    """The `rates`, with the greatest of single lineages in place of each that is of several which never mix.

    A sum of lineages follows whichever has been luckiest, so over any finite time it seems to grow too fast.
    """
    places = questions.starts + questions.rarity * questions.moves
    slopes = Dynamics(system.skeleton.graph).linearize(places, questions.values)[1]
    links = ~(np.abs(slopes) < LEAST_RARE_SLOPE) & questions.moves[:, None] & questions.moves[:, :, None]
    split = [i for i, rate in enumerate(rates) if np.isfinite(rate.value) and not mixes(links[i])]
    asked = [(i, lineage) for i in split for lineage in lineages_of(links[i])]
    if not asked:
        return rates
    rows, founders = zip(*asked, strict=True)
    chains, steps = min(budget[0], chain_budget(process, len(rows), 1)[0]), budget[1]
    single = replace(questions.rows(rows), founders=np.array(founders))
    found = long_run_rates(system, process, single, stream, (chains, steps), report)
    rates = list(rates)
    for i in split:
        own = [rate for row, rate in zip(rows, found, strict=True) if row == i and np.isfinite(rate.value)]
        best = max(own, key=lambda rate: rate.value, default=None)
        # Luck explains no more than a few deviations of one chain. Beyond that, the lineages need each other.
        if best and rates[i].value - best.value <= SURE_TREND * best.error * np.sqrt(chains):
            rates[i] = best
    return rates


@np.errstate(all="ignore")
def long_run_rates(
    system: NoisySystem,
    process: Process,
    questions: Questions,
    stream: Stream,
    budget: tuple[int, int],
    report: Callable[[float], None],
) -> list[Rate]:
    """The mean growth of the tangent per step, for each question."""
    chains, steps = budget
    mortal = system.abrupt.any() or (questions.floors > DEAD_LEVEL).any()
    leg = MORTAL_LEG if mortal and questions.living.any() else QUIET_LEG
    legs = -(-steps // leg)
    group = _Chains(system, process, questions, stream, chains)
    growth = np.full((legs, len(questions.values), chains), np.nan)
    halfway = group.levels()
    for number in range(-(legs // 4), legs):
        report((number + legs // 4) / (legs + legs // 4))
        if number == legs // 2:
            halfway = group.levels()
        growth[max(number, 0)] = group.advance(leg) / leg
    fall, doubt = mean_of(halfway - group.levels(), axis=1)
    fading = some((fall > FADING) & (fall > SURE_TREND * doubt))
    rates = []
    for i, (ending, breach) in enumerate(group.endings):
        lanes = group.lanes[i * chains : (i + 1) * chains]
        if ending != "measured":
            rates.append(Rate(np.nan, np.nan, ending, lanes, breach=breach))
        else:
            value, error, drifting = _average(growth[:, i])
            rates.append(Rate(value, error, "fades" if fading[i] else ending, lanes, drifting))
    return rates


def _average(growth: Floats) -> tuple[float, float, bool]:
    """The mean of (legs, chains) rates, of which those of dead chains are NaN; its error; and whether it drifts.

    The weights fall away at both ends, so that where an oscillation happens to be cut leaves no bias.
    """
    if np.isinf(growth).any():
        return float(growth[np.isinf(growth)].sum()), 0.0, False
    times = np.linspace(-1, 1, 2 * len(growth) + 1)[1::2, None]
    weights = np.minimum(1, 4 * (1 - np.abs(times))) * ~np.isnan(growth)
    mean = (weights * np.nan_to_num(growth)).sum() / weights.sum()
    residuals = weights * np.nan_to_num(growth - mean) * growth.shape[1]
    error = mean_of(residuals.sum(axis=0) / weights.sum())[1]
    trend, doubt = mean_of((times * residuals).sum(axis=0) / (times**2 * weights).sum())
    drifting = abs(float(trend)) > max(SURE_TREND * float(doubt), SAME_RATE)
    return float(mean), float(np.hypot(error, trend) if drifting else error), drifting


class _Chains:
    """The lanes of every question, one question after another. Those of a question that has ended stand still."""

    def __init__(self, system: NoisySystem, process: Process, questions: Questions, stream: Stream, count: int) -> None:
        self._system, self._process, self._questions, self._count = system, process, questions, count
        self._rng = np.random.default_rng([system.seed, stream])
        self._parameters = np.repeat(chain_parameters(system, questions, stream), count, axis=0)
        founders = questions.moves if questions.founders is None else questions.founders
        starts, moves = np.repeat(questions.starts, count, axis=0), np.repeat(founders, count, axis=0)
        self.lanes = process.started(starts, np.arange(len(starts)))
        tangents = moves * self._rng.uniform(0.5, 1.5, moves.shape)
        tangents_of(self.lanes.digits, process.size)[:] = tangents / tangents.sum(axis=1, keepdims=True)
        self.endings: list[tuple[Ending, str]] = [("measured", "")] * len(questions.values)

    def levels(self) -> Floats:
        """The logarithm of the greatest state in each group that must live, as (question, chain, group)."""
        living = self._questions.living[:, None]
        logs = self.lanes[:, : self._process.size].logs.reshape(len(living), self._count, 1, -1)
        return np.where(living.any(axis=-1), np.where(living, logs, -np.inf).max(axis=-1), np.inf)

    def advance(self, steps: int) -> Floats:
        """The growth of each chain's tangent, as (question, chain). It is NaN for one that has died or ended."""
        process, questions, size = self._process, self._questions, self._process.size
        going = np.array([ending == "measured" for ending, _ in self.endings])
        if not going.any():
            return np.full((len(going), self._count), np.nan)
        rows = slice(None) if going.all() else np.repeat(going, self._count)
        before, self.lanes = self.lanes, self.lanes.copy()
        self.lanes[rows] = process.advanced(before[rows], self._parameters[rows], steps, self._system.threads)
        doubles = self.lanes.doubles.reshape(len(going), self._count, -1)
        growth = doubles[:, :, size + FIRST_TALLY]
        growth = np.where(growth < WIPED_OUT, -np.inf, growth)
        self.lanes[:, size + FIRST_TALLY] = Wide.of(0.0)

        alive = (self.levels() > questions.floors[:, None, None]).all(axis=2)
        broken = some(process.broken(self.lanes).reshape(alive.shape))
        refilled = some(doubles[:, :, :size].any(axis=1) & questions.moves) & (questions.rarity > 0)
        undefined = some(np.isnan(growth) & alive)
        for i in np.flatnonzero(going & (broken | refilled | undefined | (alive.mean(axis=1) < LEAST_SURVIVING))):
            own = slice(i * self._count, (i + 1) * self._count)
            if broken[i]:
                self.endings[i] = "broken", process.breach(before, self.lanes, self._parameters, own)
            elif refilled[i]:
                self.endings[i] = "refilled", ""
            else:
                self.endings[i] = ("broken", _NO_SLOPE) if undefined[i] else ("dies out", "")
            going[i] = False
        self._replace(~alive & going[:, None])
        return np.where(alive & going[:, None], growth, np.nan)

    def _replace(self, dead: Mask) -> None:
        """A dead chain takes the states and the tangent of a living one, and goes on with its own draws."""
        question, chain = np.nonzero(dead)
        if len(chain):
            places = self._rng.integers(np.count_nonzero(~dead, axis=1)[question])
            donors = np.argsort(dead, axis=1, kind="stable")[question, places]
            copies, rows = self.lanes[question * self._count + donors], question * self._count + chain
            copies.digits[:, self._process.size + RUN] = rows
            self.lanes[rows] = copies
