"""The classifier: runs orbits in ever longer rounds, and stops each as soon as the kind of its attractor is known."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, picked, some
from lemmus.engine.wide import Wide
from lemmus.progress import Progress, silent
from lemmus.simulation.aperiodic import aperiodic
from lemmus.simulation.budget import RECORDED, THOROUGH, OrbitBudget, batches
from lemmus.simulation.divergence import ENLARGED_STEPS, without_ceiling
from lemmus.simulation.ensemble import Ensemble, as_unit, peaks
from lemmus.simulation.evidence import RoundEvidence, Undecided, beginning, run_round
from lemmus.simulation.fates import Fates, Remark, blank, put, set_state, state_of
from lemmus.simulation.heteroclinic import LOOKS, heteroclinic_cycles
from lemmus.simulation.invasion import invasion_signs
from lemmus.simulation.lyapunov import generic_directions
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.periodic import periodic, return_distance
from lemmus.simulation.rounding import rounded_together, starts_on, truly_lands, zeros
from lemmus.simulation.tolerances import GONE, LAST_DIGITS, NEGLIGIBLE, SIGNIFICANT, SIZING_STEPS
from lemmus.simulation.trends import skip_ahead

# Steps times states in one call of a kernel, between two chances to cancel: a fraction of a second.
PULSE = 2**26
# The first round in which a heteroclinic cycle is looked for.
HETEROCLINIC_STEPS = 2**12
# An orbit that rounding has put on something unstable is moved off by this share; a zero is put back at the second.
ESCAPE_NUDGE, PUT_BACK = 1e-6, 1e-8
# Steps of a round for each step spent on the invasion exponent of states that are exactly 0.
INVASION_SHARE = 16

Enough = Callable[[Integers, Fates], Mask]
"""Says from their rows and their records so far which orbits need be followed no further."""


def settle(
    starts: Ensemble,
    budget: OrbitBudget = THOROUGH,
    *,
    scale: Floats | None = None,
    contested: Mask | None = None,
    enough: Enough | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Fates:
    """The fate of each orbit.

    `scale` is the size that each state can reach; orbits that are given the same have averages that can be compared.
    An orbit is `contested` if another attractor is known at its parameters. One of which `enough` has been seen is
    left unresolved.
    """
    # Overflow and NaN are outcomes here, and each is looked for explicitly.
    with np.errstate(all="ignore"):
        scale = _early_sizes(starts) if scale is None else as_unit(scale)
        past = beginning(starts, scale, np.zeros(len(starts), dtype=bool) if contested is None else contested)
        return _Settling(starts, budget, enough, seed, progress).finish(past)


def _early_sizes(starts: Ensemble) -> Floats:
    sizes = np.abs(starts.states)
    for rows in batches(np.arange(len(starts)), SIZING_STEPS * starts.system.size):
        early = peaks(starts[rows].window(SIZING_STEPS))
        sizes[rows] = np.fmax(sizes[rows], np.where(np.isfinite(early), early, 0.0))
    return as_unit(sizes)


class _Settling:
    """`landing` holds each orbit's state before the round in which it last gained zeros, and `landed` that round."""

    def __init__(
        self, starts: Ensemble, budget: OrbitBudget, enough: Enough | None, seed: int, progress: Progress
    ) -> None:
        self.starts, self.system, self.enough, self.seed, self.progress = starts, starts.system, enough, seed, progress
        self.rounds = budget.rounds_for(starts.system)
        self.budget = replace(budget, rounds=self.rounds)
        self.fates = blank(len(starts), starts.system.size)
        self.landing, self.landed = starts.wide.copy(), np.full(len(starts), -1)
        self.nudged = np.zeros(len(starts), dtype=bool)

    def finish(self, past: Undecided) -> Fates:
        waiting = [past]
        for stage, (steps, blocks, window) in enumerate(self.rounds):
            if not (total := sum(len(part.rows) for part in waiting)):
                break
            numbers = self.system.size * max(2 * blocks, max(steps // blocks, window) * RECORDED // PULSE)
            past = _joined(waiting)
            waiting = []
            done = 0
            for rows in batches(np.arange(total), min(numbers, RECORDED // 8)):

                def report(fraction: float, done: int = done, count: int = len(rows)) -> None:
                    self.progress(f"Following orbits for {steps:,} steps", (done + count * fraction) / total)  # noqa: B023

                waiting.append(self._round(stage, past[rows], report))
                done += len(rows)
        return self.fates

    def _round(self, stage: int, past: Undecided, report: Callable[[float], None]) -> Undecided:
        """Enter what one round decides, and return the other orbits."""
        length, last = self.rounds[stage], stage == len(self.rounds) - 1
        evidence = run_round(past, length, return_distance(past.ensemble, self.budget), self.seed, report)
        if not evidence.ensemble.wide.digits.all():
            gained = zeros(evidence.ensemble) > zeros(past.ensemble)
            self.landing[past.rows[gained]], self.landed[past.rows[gained]] = past.ensemble.wide[gained], stage

        cycles = periodic(evidence, length, self.budget, last)
        fates, kinds = evidence.fates, aperiodic(evidence, length, self.budget, last)
        # A long cycle that is approached slowly looks like a curve until the orbit is on it.
        kinds[cycles.stuck | (cycles.closing & (not last))] = Outcome.NONE
        irregular = kinds != Outcome.NONE
        fates["kind"] = kinds
        set_state(fates, irregular, evidence.limits.wide[irregular])
        found = cycles.fates["kind"] != Outcome.NONE
        put(fates, found, picked(cycles.fates, found))
        fates["kind"][evidence.failed], fates["remark"][evidence.failed] = Outcome.DIVERGENT, Remark.NONE
        self._undo_rounding(evidence, cycles.stuck, length.steps)
        if length.steps >= HETEROCLINIC_STEPS:
            self._find_heteroclinic(evidence, length.steps)

        undecided = fates["kind"] == Outcome.NONE
        if last:
            self._give_up(evidence, undecided, cycles.closing)
            undecided[:] = False
        elif self.enough and (asked := undecided & evidence.steady & past.contested & (stage > 1)).any():
            undecided[asked] = ~self.enough(past.rows[asked], picked(fates, asked))
            fates["kind"][asked & ~undecided] = Outcome.UNRESOLVED
        put(self.fates, past.rows[~undecided], picked(fates, ~undecided))
        return self._moved_on(evidence[undecided])

    def _undo_rounding(self, evidence: RoundEvidence, stuck: Mask, steps: int) -> None:
        """Withdraw the verdicts that only rounding led to, and say of the others what makes them unstable."""
        fates, rows = evidence.fates, evidence.now.rows
        empty = (evidence.ensemble.wide.digits == 0) & self.system.domain.nonnegative
        if not (empty.any() or stuck.any() or (fates["remark"] == Remark.INVADABLE).any()):
            return
        irregular = np.isin(fates["kind"], (Outcome.INVARIANT_CURVE, Outcome.TORUS, Outcome.CHAOTIC))
        if len(lacking := np.flatnonzero(irregular & some(empty))):
            rate, error = invasion_signs(evidence.limits[lacking], empty[lacking], steps // INVASION_SHARE)
            invaded = rate > SIGNIFICANT * error
            fates["remark"][lacking[invaded]], fates["concerned"][lacking] = Remark.INVADABLE, empty[lacking]
            faster = invaded & (rate > fates["lyapunov"][lacking])
            fates["lyapunov"][lacking[faster]], fates["lyapunov_error"][lacking[faster]] = rate[faster], error[faster]

        spurious = np.zeros(len(rows), dtype=bool)
        landed = np.where(fates["remark"] == Remark.INVADABLE, self.landed[rows], -1)
        for stage in np.unique(landed[landed >= 0]).tolist():
            chosen, length = landed == stage, self.rounds[stage]
            before, at_start = self.starts.at(self.landing)[rows[chosen]], np.full(chosen.sum(), stage == 0)
            wanted = zeros(evidence.ensemble[chosen])
            spurious[chosen] = ~truly_lands(before, wanted, length.steps + length.window, at_start)
        fates["remark"][spurious] = Remark.ROUNDED_TO_ZERO
        chosen = stuck & (fates["kind"] != Outcome.NONE) & ~self.nudged[rows]
        for period in np.unique(fates["period"][chosen]).tolist():
            alike = chosen & (fates["period"] == period)
            points = evidence.ensemble.at(state_of(fates))[alike]
            stuck[alike] = ~starts_on(self.starts[rows[alike]], points, period, evidence.sizes[alike])
        fates["remark"][stuck] = Remark.ROUNDED_ONTO_CYCLE
        fates["kind"][spurious | stuck] = Outcome.NONE

    def _find_heteroclinic(self, evidence: RoundEvidence, steps: int) -> None:
        fates, now = evidence.fates, evidence.now
        deep = now.dipped(NEGLIGIBLE)
        restless = some(evidence.deepening) | (fates["remark"] == Remark.RECOVERING)
        suspects = (fates["kind"] == Outcome.NONE) & restless & (deep.sum(axis=1) > 1)
        for rows in batches(np.flatnonzero(suspects), LOOKS * self.system.size // 4):
            for i, cycle in heteroclinic_cycles(evidence.ensemble[rows], now.reach[rows], steps).items():
                fate = fates[rows[i] : rows[i] + 1]
                fate["kind"] = Outcome.HETEROCLINIC
                fate["remark"] = Remark.NONE
                fate["period"] = 0
                fate["absent"] = ~cycle.residents.any(axis=0) & self.system.domain.nonnegative
                fate["low"], fate["high"] = cycle.points.min(axis=0), cycle.points.max(axis=0)
                fate["trough"] = np.where(cycle.residents.all(axis=0), fate["trough"], -np.inf)
                fate["lyapunov"] = fate["lyapunov_error"] = np.nan

    def _moved_on(self, evidence: RoundEvidence) -> Undecided:
        """The undecided orbits, freed from where rounding holds them and spared a long wait at negligible sizes."""
        now, remarks = evidence.now, evidence.fates["remark"]
        if not len(remarks):
            return now
        states = now.ensemble.wide
        direction = generic_directions(1, self.system.size, self.seed)
        if (rounded := (remarks == Remark.ROUNDED_ONTO_CYCLE) | (remarks == Remark.ROUNDED_TO_ZERO)).any():
            self.nudged[now.rows[rounded]] = True
            nudges = ESCAPE_NUDGE * direction * rounded[:, None]
            lost = (states.digits == 0) & (remarks == Remark.ROUNDED_TO_ZERO)[:, None]
            states = states.times_exp(nudges).with_doubles(lost, PUT_BACK * np.exp(now.reach))
            inside = self.system.domain.clip(states.digits) - (states.digits > self.system.domain.high) * np.abs(nudges)
            states = states.with_doubles(states.powers == 0, inside)
        # Parts that became equal to the last digit would stay so, even where the least difference grows.
        if (merged := rounded_together(self.starts[now.rows], now.ensemble)).any():
            states = states.times_exp(-LAST_DIGITS * merged * np.abs(direction))
        if (waiting := remarks == Remark.RECOVERING).any():
            states = states.copy()
            history = evidence.late_logs[waiting].swapaxes(0, 1)
            states[waiting] = skip_ahead(states[waiting], now.reach[waiting], history, spare=0)[0]
        return replace(now, ensemble=now.ensemble.at(states))

    def _give_up(self, evidence: RoundEvidence, undecided: Mask, closing: Mask) -> None:
        fates = evidence.fates
        rate, noise = fates["lyapunov"], SIGNIFICANT * fates["lyapunov_error"]
        unexplained = np.select([rate < -noise, rate > noise], [Remark.CONVERGING, Remark.SEPARATING], Remark.LEVEL)
        # A tangent measures nothing over a stretch that holds only a few dips.
        deep = evidence.now.dipped(GONE) & ~evidence.now.fading
        dipping = undecided & (fates["remark"] == Remark.NONE) & some(deep) & ~(rate > noise)
        fates["remark"][dipping], fates["concerned"][dipping] = Remark.DIPPING, deep[dipping]
        unmeasured = np.isin(fates["remark"], (Remark.DIPPING, Remark.TOO_DEEP)) & undecided
        fates["lyapunov"][unmeasured] = fates["lyapunov_error"][unmeasured] = np.nan
        remarks = np.where(fates["remark"] == Remark.NONE, unexplained, fates["remark"])
        fates["remark"][undecided] = np.where(closing, Remark.CLOSING_IN, remarks)[undecided]
        fates["kind"][undecided], fates["period"][undecided] = Outcome.UNRESOLVED, 0
        for rows in batches(np.flatnonzero(undecided & some(evidence.growing)), ENLARGED_STEPS * self.system.size):
            rows = rows[without_ceiling(evidence.ensemble[rows], evidence.growing[rows])]
            fates["kind"][rows], fates["remark"][rows] = Outcome.DIVERGENT, Remark.UNBOUNDED
            fates["concerned"][rows] = evidence.growing[rows]
        # Whatever the traits still do, no individuals are left.
        extinct = undecided & self.system.domain.extinct(fates["absent"] & evidence.now.gone)
        fates["kind"][extinct], fates["remark"][extinct] = Outcome.EXTINCTION, Remark.NONE
        set_state(fates, extinct, evidence.limits.wide[extinct])


def _joined(parts: list[Undecided]) -> Undecided:
    if len(parts) == 1:
        return parts[0]
    first = parts[0].ensemble
    wide = Wide(*(np.concatenate([vars(part.ensemble.wide)[name] for part in parts]) for name in ("digits", "powers")))
    values = first.parameters if first.parameters.ndim == 1 else np.concatenate([p.ensemble.parameters for p in parts])
    arrays = {
        name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0]) if name != "ensemble"
    }
    return Undecided(ensemble=replace(first, wide=wide, parameters=values), **arrays)
