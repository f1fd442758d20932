"""Classifies orbits, and turns their fates into full accounts of their attractors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from itertools import compress
from math import isnan, log
from typing import Any

import numpy as np

from lemmus.arrays import Floats, Integers, frozen, largest, some
from lemmus.engine.wide import Wide
from lemmus.model.domain import Domain
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.quantities import Quantity, project
from lemmus.model.system import System
from lemmus.progress import Progress, silent
from lemmus.simulation.attractor import APERIODIC, Attractor
from lemmus.simulation.budget import THOROUGH, OrbitBudget, batches, record_length
from lemmus.simulation.divergence import failures
from lemmus.simulation.ensemble import Ensemble, as_unit
from lemmus.simulation.fates import Fates, Remark, reason, state_of
from lemmus.simulation.heteroclinic import heteroclinic_cycles
from lemmus.simulation.lyapunov import run_blocks, tangents_within
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.settle import settle
from lemmus.simulation.shape import count_pieces, rotation, scattered_record, standardised
from lemmus.simulation.tolerances import REPEATING

# Points at the end of a chaotic orbit's record that show whether it has come to repeat itself meanwhile.
LAST_POINTS = 256
# Steps in which a tangent to a cycle finds the dominant direction, and as many again to measure its growth.
TANGENT_STEPS = 2**12
# The fewest points from which a rotation number is sought.
FEWEST_TURNS = 2**11
# Steps within which an orbit in a dip is looked for again, so that its first point is one that doubles can hold.
DIP_STEPS = 2**13
# Times that an orbit is settled again because its chaos has ended.
ATTEMPTS = 3
# A logarithm below this is nearly too small for a double.
UNDERFLOW = -600

TRANSIENT = "the orbit is chaotic for a long time, but does not stay so"


def classify(
    system: System,
    starts: Floats,
    parameters: Floats,
    *,
    budget: OrbitBudget = THOROUGH,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = silent,
) -> list[Attractor]:
    """The attractor that each row of `starts` reaches under the same row of `parameters`, or one vector for all.

    A search that expects many orbits to share an attractor should `settle` them all and `describe` only a few.
    """
    ensemble = Ensemble.of(system, starts, np.asarray(parameters), threads)
    return describe(settle(ensemble, budget, seed=seed, progress=progress), ensemble, budget)


def describe(fates: Fates, starts: Ensemble, budget: OrbitBudget = THOROUGH) -> list[Attractor]:
    """The attractor of each of the starts' fates, with its points, pieces and rotation number.

    Describing an orbit follows it further. If its chaos ends meanwhile, it is settled again.
    """
    attractors, ended, states = _described(fates, starts.at(state_of(fates)), budget)
    for _ in range(ATTEMPTS):
        if not len(rows := ended):
            break
        again = settle(starts[rows].at(states), budget)
        found, ended, states = _described(again, starts[rows].at(state_of(again)), budget)
        ended = rows[ended]
        for row, attractor in zip(rows, found, strict=True):
            attractors[row] = attractor
    return attractors


@np.errstate(all="ignore")
def _described(fates: Fates, ensemble: Ensemble, budget: OrbitBudget) -> tuple[list[Attractor], Integers, Wide]:
    """The attractors; and the rows whose chaos has ended, with the states from which to go on."""
    system, kinds = ensemble.system, fates["kind"]
    details: list[dict[str, Any]] = [{} for _ in fates]

    failed = (kinds == Outcome.DIVERGENT) & (fates["remark"] == Remark.NONE)
    for steps in np.unique(fates["steps"][failed]).tolist():
        rows = np.flatnonzero(failed & (fates["steps"] == steps))
        for row, text in zip(rows.tolist(), failures(ensemble[rows], steps), strict=True):
            details[row]["reason"] = text

    lengths = np.where(fates["period"] > 0, fates["period"], record_length(system, budget.points))
    lengths[kinds == Outcome.EXTINCTION] = 1
    sampled = ~np.isin(kinds, (Outcome.DIVERGENT, Outcome.HETEROCLINIC))
    ensemble = _out_of_dips(ensemble, sampled & (np.where(fates["absent"], 0, fates["trough"]).min(axis=1) < UNDERFLOW))
    for length in np.unique(lengths[sampled]).tolist():
        for rows in batches(np.flatnonzero(sampled & (lengths == length)), length * system.size):
            # Adding 0 turns -0 into 0.
            batch = ensemble[rows]
            paths = np.concatenate([batch.states[:, None], batch.following(length)[:, :-1]], axis=1) + 0.0
            valid = ~np.asarray(system.domain.outside(paths).any(axis=(1, 2)))
            for row, points, whole in zip(rows.tolist(), paths, valid.tolist(), strict=True):
                if np.isfinite(points[0]).all():
                    details[row] |= {"state": frozen(points[0]), "points": frozen(points) if whole else None}

    _measure_exponents(fates, ensemble)
    _trace_curves(fates, ensemble, budget, details)
    _trace_replacements(fates, ensemble, details)
    ended, states = _count_pieces(fates, ensemble, budget, details)
    pairs = zip(outlines(system, fates, budget), details, strict=True)
    return [Attractor(**(outline | more)) for outline, more in pairs], ended, states


def outlines(system: System, fates: Fates, budget: OrbitBudget) -> Iterator[dict[str, Any]]:
    """The fields of each attractor that its record holds."""
    absent, extinct = fates["absent"], system.domain.extinct(fates["absent"])
    lowest = np.where(system.domain.nonnegative, np.where(absent, -np.inf, fates["trough"] / log(10)), np.nan)
    numbers = fates[["kind", "period", "lyapunov", "lyapunov_error", "remark"]].tolist()
    for row, (outcome, period, exponent, error, remark) in enumerate(numbers):
        settled = outcome not in (Outcome.DIVERGENT, Outcome.UNRESOLVED)
        kind = "extinction" if settled and extinct[row] else Outcome(outcome).label
        measured = kind != "divergent" and not isnan(exponent)
        yield {
            "type": kind,
            "period": period if kind in ("equilibrium", "cycle") else None,
            "lyapunov": exponent if measured else None,
            "lyapunov_error": error if measured else None,
            "absent": tuple(compress(system.states, absent[row].tolist())) if settled else (),
            "reason": reason(system, fates[row], budget) if remark else None,
            "log10_minimum": frozen(lowest[row]) if settled else None,
            "continuum": remark == Remark.CONTINUUM,
        }


def _out_of_dips(ensemble: Ensemble, dipping: Any) -> Ensemble:
    """The orbits, those that are `dipping` moved on to where their rarest state is most common."""
    states, steps = ensemble.wide.copy(), record_length(ensemble.system, DIP_STEPS)
    deep = np.flatnonzero(dipping & some(ensemble.wide.powers != 0))
    for rows in batches(deep, 4 * steps * ensemble.system.size):
        path = ensemble[rows].path(steps)
        rarest = np.where(path.digits == 0, np.inf, path.logs).min(axis=2)
        states[rows] = path[np.arange(len(rows)), np.nan_to_num(rarest, nan=-np.inf).argmax(axis=1)]
    return ensemble.at(states)


def _measure_exponents(fates: Fates, ensemble: Ensemble) -> None:
    """Where a long cycle's multipliers underflow, a tangent tells whether it is superstable."""
    unknown = (fates["period"] > 1) & (fates["lyapunov"] * fates["period"] < UNDERFLOW)
    for period in np.unique(fates["period"][unknown]).tolist():
        rows = np.flatnonzero(unknown & (fates["period"] == period))
        steps, units = period * -(-TANGENT_STEPS // period), as_unit(np.maximum(fates["high"], -fates["low"])[rows])
        run = run_blocks(ensemble[rows], tangents_within(ensemble[rows]), units, fates["absent"][rows], 2 * steps, 2)
        fates["lyapunov"][rows] = run.growth[1, :, 0] / steps


def _trace_curves(fates: Fates, ensemble: Ensemble, budget: OrbitBudget, details: list[dict[str, Any]]) -> None:
    """A curve that is gone round too unevenly for any of these records keeps no pieces or rotation number."""
    system, untraced = ensemble.system, fates["kind"] == Outcome.INVARIANT_CURVE
    for steps, _, window in budget.rounds_for(system):
        length = record_length(system, max(min(window, steps // 8), FEWEST_TURNS))
        for rows in batches(np.flatnonzero(untraced & (fates["steps"] <= steps)), length * system.size):
            for row, points in zip(rows.tolist(), standardised(ensemble[rows].window(length)), strict=True):
                if found := rotation(points):
                    details[row] |= {"pieces": found.pieces, "rotation_number": found.number}
                    untraced[row] = False


def _trace_replacements(fates: Fates, ensemble: Ensemble, details: list[dict[str, Any]]) -> None:
    cyclic, names = fates["kind"] == Outcome.HETEROCLINIC, np.array(ensemble.system.states)
    for steps in np.unique(fates["steps"][cyclic]).tolist():
        rows = np.flatnonzero(cyclic & (fates["steps"] == steps))
        for i, cycle in heteroclinic_cycles(ensemble[rows], fates["reach"][rows], steps).items():
            details[rows[i]] |= {
                "sequence": tuple(tuple(names[present].tolist()) for present in cycle.residents),
                "state": frozen(cycle.points[0]),
                "points": frozen(cycle.points),
            }


def _count_pieces(
    fates: Fates, ensemble: Ensemble, budget: OrbitBudget, details: list[dict[str, Any]]
) -> tuple[Integers, Wide]:
    system = ensemble.system
    ended = []
    states = ensemble.wide.copy()
    length = record_length(system, budget.pieces_window)
    for rows in batches(np.flatnonzero(fates["kind"] == Outcome.CHAOTIC), length * system.size):
        orbits, times, ends = scattered_record(ensemble[rows], length)
        valid = ~some(system.domain.outside(orbits.min(axis=2)) | system.domain.outside(orbits.max(axis=2)))
        states[rows[valid]] = ends.wide[valid]
        for row, orbit, whole, repeats in zip(rows.tolist(), orbits, valid, _repeat(ends), strict=True):
            if whole and not repeats:
                details[row]["pieces"] = count_pieces(orbit, times)
            else:
                details[row] |= {"type": "unresolved", "reason": TRANSIENT}
                ended.append(row)
    return np.array(ended, dtype=np.intp), states[ended]


def _repeat(ensemble: Ensemble) -> Any:
    """Whether each orbit comes back to where it is within a few steps, or falls throughout them."""
    logs: Floats = np.nan_to_num(ensemble.path(LAST_POINTS).logs, copy=False, neginf=0.0)
    returns = largest(np.abs(logs[:, 1 : LAST_POINTS // 2] - logs[:, :1]))
    lags, rows = returns.argmin(axis=1) + 1, np.arange(len(ensemble))
    again = np.abs(logs[rows, -1] - logs[rows, -1 - lags]).max(axis=1)
    return ((returns.min(axis=1) < REPEATING) & (again < REPEATING)) | (np.diff(logs, axis=1) < 0).all(axis=(1, 2))


def with_extents(
    system: System, attractors: Sequence[Attractor], quantities: Sequence[Quantity], threads: int | None
) -> list[Attractor]:
    """Each curve, torus or chaotic set is followed for as long as chaos must last to count."""
    found, names = list(attractors), [quantity.name for quantity in quantities]
    rows = [i for i, a in enumerate(found) if a.type in APERIODIC and a.state is not None]
    ranges = {
        i: project(a.points, quantities)
        for i, a in enumerate(found)
        if a.points is not None and a.log10_minimum is not None
    }
    if rows:
        sums = [quantity.indices for quantity in quantities if len(quantity.indices) > 1]
        places = [q.indices[0] if len(q.indices) == 1 else system.size + sums.index(q.indices) for q in quantities]
        anywhere = np.full(len(sums), np.inf)
        summing = replace(
            system,
            graph=_with_sums(system.graph, tuple(sums)),
            states=system.states + ("",) * len(sums),
            domain=Domain(np.append(system.domain.low, -anywhere), np.append(system.domain.high, anywhere)),
        )
        states = np.array([found[i].state for i in rows])
        states = np.column_stack([states, *(states[:, list(indices)].sum(axis=1) for indices in sums)])
        steps = min(THOROUGH.chaos_steps, THOROUGH.rounds_for(system)[-1].steps)
        ensemble = Ensemble.of(summing, states, system.values, threads)
        watched = ensemble.watch(steps, Wide.of(np.ones(states.shape)), 0.0, np.zeros(states.shape))
        for k in np.flatnonzero(~ensemble.failed(watched)):
            if (i := rows[k]) in ranges:
                ranges[i] = np.vstack([ranges[i], watched.low[k, places], watched.high[k, places]])
    for i, values in ranges.items():
        ends = zip(values.min(axis=0).tolist(), values.max(axis=0).tolist(), strict=True)
        found[i] = replace(found[i], extent=dict(zip(names, ends, strict=True)))
    return found


@lru_cache(maxsize=16)
def _with_sums(graph: Graph, sums: tuple[tuple[int, ...], ...]) -> Graph:
    if not sums:
        return graph
    build = Builder(graph.nodes)
    totals = [reduce(lambda a, b: build.apply(Op.ADD, a, b), (graph.outputs[i] for i in indices)) for indices in sums]
    return build.finish([*graph.outputs, *totals], variables=graph.variables + len(sums), parameters=graph.parameters)
