"""The long-run questions about a noisy model: its growth when rare, its Lyapunov exponent, and who can invade."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.engine.dynamics import Dynamics
from lemmus.model.system import System
from lemmus.model.transformations.linearity import is_linear
from lemmus.model.transformations.totals import holding_totals, onto_totals
from lemmus.progress import Progress
from lemmus.simulation.starts import default_start
from lemmus.stochastic.growth import (
    CHAINS,
    DEAD_LEVEL,
    QUIET_LEG,
    RARITIES,
    Questions,
    Rate,
    chain_budget,
    chain_parameters,
    long_run_rates,
    rates_when_rare,
    tangent_process,
)
from lemmus.stochastic.process import BROKEN, NoisySystem, Process, Stream

MOST_INVASIONS = 64
# Where a rare population collapses ever faster, one is dead at this share of its start.
COLLAPSED = 1e-6
# Noise keeps a total if no chain moves it by more than this share in a short trial.
KEPT_TOTAL = 1e-9


class Settled(NamedTuple):
    """Lyapunov exponents, and what their chains need to go on: a row of `parameters` each, and who is `living`.

    `mixed` marks the exponents of only those chains that had not collapsed, where others did. Only the `disturbed`
    states have a part in them.
    """

    rates: list[Rate]
    process: Process
    parameters: Floats
    living: Mask
    mixed: Mask
    disturbed: Mask

    def sample(self, row: int, steps: int) -> Floats:
        """The next states of one question's chains, as (chain, time, state). They are NaN once a chain has ended."""
        rate, size = self.rates[row], self.process.size
        if rate.ending not in ("measured", "fades"):
            return np.full((len(rate.lanes), steps, size), np.nan)
        trace = self.process.traced(rate.lanes, self.parameters[row], steps, 1).doubles
        present = (trace[..., None, :size] != 0) & self.living
        alive = (present.any(axis=3) | ~self.living.any(axis=1)).all(axis=2)
        return np.where((alive & (trace[..., size + BROKEN] == 0))[..., None], trace[..., :size], np.nan)


class LongRun:
    """Each method takes rows of parameter `values`, or is about the model's own."""

    def __init__(self, system: NoisySystem, start: Floats, effort: int, progress: Progress) -> None:
        self.system, self.start, self.effort, self._progress = system, start, effort, progress
        self._counted = system.skeleton.domain.counted
        self.process = tangent_process(system)

    @cached_property
    def linear(self) -> bool:
        """Whether the expected next state is a matrix times the state, so that density has no effect."""
        return is_linear(self.system.skeleton, self.system.noise.proportional)

    def when_rare(self, values: Floats, *, briefly: bool = False) -> list[Rate] | None:
        """The growth rate of all the individuals together. None if no state counts any."""
        if not self._counted.any():
            return None
        budget = (CHAINS[0], QUIET_LEG) if briefly else chain_budget(self.process, len(values), self.effort)
        report = self._reporter("Measuring the growth when rare")
        return rates_when_rare(self.system, self.process, self._rare(values), Stream.RARE, budget, report)

    def rare_parameters(self) -> Floats:
        """Those with which the chains of `when_rare` go on."""
        return chain_parameters(self.system, self._rare(self.system.skeleton.values[None]), Stream.RARE).ravel()

    def lyapunov(self, values: Floats, rare: list[Rate] | None, budget: tuple[int, int] | None = None) -> Settled:
        """The exponents from the start, given the rates when `rare`.

        Populations that the start lacks, and that cannot arise, are not disturbed.
        """
        present = (self.start != 0) | ~self.system.skeleton.domain.nonnegative
        faces = [face for face in self.system.community.faces if (present <= face).all()]
        moves = min(faces, key=np.count_nonzero) if (present & self._counted).any() else np.ones_like(present)
        count, living = len(values), self._living(rare)
        when_rare = np.array([rate.value for rate in rare]) if rare and living[0].any() else np.full(count, np.nan)
        collapsed = np.log(COLLAPSED * self.start[living[0]].max()) if living[0].any() else DEAD_LEVEL
        floors = np.where(when_rare == -np.inf, collapsed, DEAD_LEVEL)
        starts, moves = (np.tile(row, (count, 1)) for row in (self.start, moves))
        questions = Questions(values, starts, moves, np.tile(living, (count, 1, 1)), floors)
        process = tangent_process(self.system, self._held.scaling) if self._held.totals else self.process
        budget, report = (
            budget or chain_budget(process, count, self.effort),
            self._reporter("Measuring the Lyapunov exponent"),
        )
        rates = long_run_rates(self.system, process, questions, Stream.LYAPUNOV, budget, report)
        mixed = np.zeros(count, dtype=bool)
        for i in np.flatnonzero(np.isfinite(when_rare) & (when_rare < 0)).tolist():
            assert rare is not None
            if rates[i].ending not in ("measured", "fades"):
                continue
            ends = rates[i].lanes[:, : process.size]
            lost = ends.logs[:, living[0]].max(axis=1) < collapsed
            # A mean over chains that still thrive and chains that have collapsed would be the exponent of neither.
            mixed[i] = lost.any() and not lost.all() and self._safe_in_numbers(ends.doubles[~lost], values[i])
            if lost.any() and not mixed[i] and moves.all() and self._counted.all():
                rates[i] = rare[i]._replace(ending="fades", lanes=rates[i].lanes)
        if rows := np.flatnonzero(mixed).tolist():
            again = replace(questions.rows(rows), floors=np.full(len(rows), collapsed))
            found = long_run_rates(self.system, process, again, Stream.LYAPUNOV, budget, report)
            for i, rate in zip(rows, found, strict=True):
                rates[i] = rate
        parameters = chain_parameters(self.system, questions, Stream.LYAPUNOV)
        return Settled(rates, process, parameters, living, mixed, moves[0])

    @np.errstate(all="ignore")
    def _safe_in_numbers(self, states: Floats, values: Floats) -> bool:
        """Whether the skeleton declines when rare, and yet holds its own from one of these states: an Allee effect."""
        starts = np.vstack([np.where(self._counted, RARITIES[0] * self.start, self.start), states])
        orbits = Dynamics(self.system.skeleton.graph, 1).record(starts, values, 2 * QUIET_LEG)
        early, late = orbits[..., self._counted].sum(axis=2).reshape(len(starts), 4, -1).max(axis=2).T[2:]
        growth = np.where(late > 0, np.log(late / early), -np.inf)
        return bool(growth[0] < 0 and (growth[1:] > growth[0] / 2).any())

    def _living(self, rare: list[Rate] | None) -> Mask:
        """The groups that a chain must keep: first all the individuals, then each population that noise can wipe out.

        Once one of those is lost, a disturbance would bring it back, and would grow as an invader does.
        """
        size, community = len(self.start), self.system.community
        refilled = bool(rare) and all(rate.ending == "refilled" for rate in rare or ())
        groups = [self._counted & self.start[self._counted].any() & (not refilled)]
        for group in self.system.populations if len(self.system.populations) > 1 else ():
            can_be_lost = any(not face[group].any() for face in community.faces)
            if can_be_lost and self.system.abrupt[group].any() and self.start[group].any():
                groups.append(np.isin(np.arange(size), group))
        return np.array(groups)

    def invasions(self) -> tuple[list[tuple[Mask, Mask, Rate]], int]:
        """The states that are absent, those of them that invade, and their rate; and how many more were not tried."""
        skeleton, pairs = self.system.skeleton, list(self._invaders())
        tried = pairs[:MOST_INVASIONS]
        if not tried:
            return [], 0
        faces, moves = (np.array(masks) for masks in zip(*tried, strict=True))
        groups = np.array([np.isin(np.arange(skeleton.size), group) for group in self.system.populations])
        groups = groups.reshape(-1, skeleton.size)
        missing = (groups & ~(groups & (self.start != 0)).any(axis=1, keepdims=True)).any(axis=0)
        full = np.where(missing, _generic_start(skeleton, self.start), self.start)
        starts = onto_totals(self._held, full * faces, skeleton.values)
        starts = np.where(self.system.noise.individuals, np.ceil(starts), starts)
        values, floors = np.tile(skeleton.values, (len(tried), 1)), np.full(len(tried), DEAD_LEVEL)
        living = groups & faces[:, None] if len(groups) else np.zeros((len(tried), 1, skeleton.size), dtype=bool)
        budget, report = chain_budget(self.process, len(tried), self.effort), self._reporter("Measuring invasions")
        questions = Questions(values, starts, moves, living, floors)
        rates = rates_when_rare(self.system, self.process, questions, Stream.INVASION, budget, report)
        return list(zip(~faces, moves, rates, strict=True)), len(pairs) - len(tried)

    def _invaders(self) -> Iterator[tuple[Mask, Mask]]:
        """Each incomplete community, the fullest first, with each population that it lacks."""
        community = self.system.community
        for face in sorted(community.incomplete, key=lambda face: -np.count_nonzero(face)):
            for group in community.groups:
                if not face[group].any():
                    yield face, np.isin(np.arange(len(face)), group)

    def _rare(self, values: Floats) -> Questions:
        count = len(values)
        starts, moves = np.tile(self.start * ~self._counted, (count, 1)), np.tile(self._counted, (count, 1))
        nobody = np.zeros((count, 1, len(self.start)), dtype=bool)
        return Questions(values, starts, moves, nobody, np.full(count, DEAD_LEVEL), RARITIES[0])

    @cached_property
    def _held(self) -> System:
        """The skeleton held to its conserved totals, if the noise keeps them too."""
        skeleton, process = self.system.skeleton, self.process
        held = holding_totals(skeleton, None, self.start)
        if not held.totals:
            return skeleton
        weights = np.array([[total.weights.get(state, 0.0) for state in skeleton.states] for total in held.totals])
        lanes = process.started(self.start, np.arange(CHAINS[0]))
        ends = process.advanced(lanes, self.rare_parameters(), QUIET_LEG, 1).doubles[:, : skeleton.size]
        kept = np.abs((ends - self.start) @ weights.T) <= KEPT_TOTAL * (np.abs(weights) @ np.abs(self.start))
        return held if kept.all() else skeleton

    def _reporter(self, stage: str) -> Callable[[float], None]:
        return partial(self._progress, stage)


def _generic_start(skeleton: System, start: Floats) -> Floats:
    """For the populations that a start lacks: the model's own values, or else a tenth of the start's greatest."""
    own = default_start(skeleton)
    return np.where(own > 0, own, (np.abs(start).max() or 1.0) / 10)
