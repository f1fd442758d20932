"""Turns the fates of settled orbits into full accounts of their attractors."""

from dataclasses import replace
from math import isnan, log
from typing import Any, cast

import numpy as np

from lemmus.arrays import Floats, Integers, frozen
from lemmus.engine.wide import Wide
from lemmus.model.system import System
from lemmus.progress import Progress, silent
from lemmus.simulation.attractor import Attractor, AttractorType
from lemmus.simulation.budget import THOROUGH, Budget, batches, record_length
from lemmus.simulation.curves import rotation, standardised
from lemmus.simulation.divergence import failures
from lemmus.simulation.fates import Fates, Remark, state_of
from lemmus.simulation.growth import run_blocks, tangents_within
from lemmus.simulation.heteroclinic import heteroclinic_cycles
from lemmus.simulation.lanes import Lanes, as_unit
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.pieces import count_pieces, scattered_record
from lemmus.simulation.reasons import reason
from lemmus.simulation.settle import settle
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
    budget: Budget = THOROUGH,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = silent,
) -> list[Attractor]:
    """The attractor that each row of `starts` reaches under the same row of `parameters`, or one vector for all.

    A search that expects many orbits to share an attractor should `settle` them all and `describe` only a few.
    """
    lanes = Lanes.of(system, starts, np.asarray(parameters), threads)
    return describe(settle(lanes, budget, seed=seed, progress=progress), lanes, budget)


def describe(fates: Fates, starts: Lanes, budget: Budget = THOROUGH) -> list[Attractor]:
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


def _type_of(system: System, fate: Any) -> AttractorType:
    kind = Outcome(fate["kind"])
    extinct = kind not in (Outcome.DIVERGENT, Outcome.UNRESOLVED) and system.domain.extinct(fate["absent"])
    return cast(AttractorType, "extinction" if extinct else kind.label)


@np.errstate(all="ignore")
def _described(fates: Fates, lanes: Lanes, budget: Budget) -> tuple[list[Attractor], Integers, Wide]:
    """The attractors; and the rows whose chaos has ended, with the states from which to go on."""
    system, kinds = lanes.system, fates["kind"]
    details: list[dict[str, Any]] = [{} for _ in fates]

    failed = (kinds == Outcome.DIVERGENT) & (fates["remark"] == Remark.NONE)
    for steps in np.unique(fates["steps"][failed]).tolist():
        rows = np.flatnonzero(failed & (fates["steps"] == steps))
        for row, text in zip(rows.tolist(), failures(lanes[rows], steps), strict=True):
            details[row]["reason"] = text

    lengths = np.where(fates["period"] > 0, fates["period"], record_length(system, budget.points))
    lengths[kinds == Outcome.EXTINCTION] = 1
    sampled = ~np.isin(kinds, (Outcome.DIVERGENT, Outcome.HETEROCLINIC))
    lanes = _out_of_dips(lanes, sampled & (np.where(fates["absent"], 0, fates["trough"]).min(axis=1) < UNDERFLOW))
    for length in np.unique(lengths[sampled]).tolist():
        for rows in batches(np.flatnonzero(sampled & (lengths == length)), length * system.size):
            # Adding 0 turns -0 into 0.
            paths = np.concatenate([lanes.states[rows, None], lanes[rows].following(length)[:, :-1]], axis=1) + 0.0
            valid = ~np.asarray(system.domain.outside(paths).any(axis=(1, 2)))
            for row, points, whole in zip(rows.tolist(), paths, valid.tolist(), strict=True):
                if np.isfinite(points[0]).all():
                    details[row] |= {"state": frozen(points[0]), "points": frozen(points) if whole else None}

    _measure_exponents(fates, lanes)
    _trace_curves(fates, lanes, budget, details)
    _trace_replacements(fates, lanes, details)
    ended, states = _count_pieces(fates, lanes, budget, details)
    outlines = (_outline(system, fate, budget) for fate in fates)
    return [replace(outline, **more) for outline, more in zip(outlines, details, strict=True)], ended, states


def _outline(system: System, fate: Any, budget: Budget) -> Attractor:
    kind = _type_of(system, fate)
    measured = kind != "divergent" and not isnan(fate["lyapunov"])
    settled = kind not in ("divergent", "unresolved")
    lowest = np.where(system.domain.nonnegative, np.where(fate["absent"], -np.inf, fate["trough"] / log(10)), np.nan)
    return Attractor(
        type=kind,
        period=int(fate["period"]) if kind in ("equilibrium", "cycle") else None,
        lyapunov=float(fate["lyapunov"]) if measured else None,
        lyapunov_error=float(fate["lyapunov_error"]) if measured else None,
        absent=tuple(system.states[i] for i in np.flatnonzero(fate["absent"])) if settled else (),
        reason=reason(system, fate, budget),
        log10_minimum=frozen(lowest) if settled else None,
        continuum=bool(fate["remark"] == Remark.CONTINUUM),
    )


def _out_of_dips(lanes: Lanes, dipping: Any) -> Lanes:
    """The orbits, those that are `dipping` moved on to where their rarest state is most common."""
    states, steps = lanes.wide.copy(), record_length(lanes.system, DIP_STEPS)
    for rows in batches(np.flatnonzero(dipping & (lanes.wide.powers != 0).any(axis=1)), 4 * steps * lanes.system.size):
        path = lanes[rows].path(steps)
        rarest = np.where(path.digits == 0, np.inf, path.logs).min(axis=2)
        states[rows] = path[np.arange(len(rows)), np.nan_to_num(rarest, nan=-np.inf).argmax(axis=1)]
    return lanes.at(states)


def _measure_exponents(fates: Fates, lanes: Lanes) -> None:
    """Where a long cycle's multipliers underflow, a tangent tells whether it is superstable."""
    unknown = (fates["period"] > 1) & (fates["lyapunov"] * fates["period"] < UNDERFLOW)
    for period in np.unique(fates["period"][unknown]).tolist():
        rows = np.flatnonzero(unknown & (fates["period"] == period))
        steps, units = period * -(-TANGENT_STEPS // period), as_unit(np.maximum(fates["high"], -fates["low"])[rows])
        run = run_blocks(lanes[rows], tangents_within(lanes[rows]), units, fates["absent"][rows], 2 * steps, 2)
        fates["lyapunov"][rows] = run.growth[1, :, 0] / steps


def _trace_curves(fates: Fates, lanes: Lanes, budget: Budget, details: list[dict[str, Any]]) -> None:
    """A curve that is gone round too unevenly for any of these records keeps no pieces or rotation number."""
    system, untraced = lanes.system, fates["kind"] == Outcome.INVARIANT_CURVE
    for steps, _, window in budget.rounds_for(system):
        length = record_length(system, max(min(window, steps // 8), FEWEST_TURNS))
        for rows in batches(np.flatnonzero(untraced & (fates["steps"] <= steps)), length * system.size):
            for row, points in zip(rows.tolist(), standardised(lanes[rows].window(length)), strict=True):
                if found := rotation(points):
                    details[row] |= {"pieces": found.pieces, "rotation_number": found.number}
                    untraced[row] = False


def _trace_replacements(fates: Fates, lanes: Lanes, details: list[dict[str, Any]]) -> None:
    cyclic, names = fates["kind"] == Outcome.HETEROCLINIC, np.array(lanes.system.states)
    for steps in np.unique(fates["steps"][cyclic]).tolist():
        rows = np.flatnonzero(cyclic & (fates["steps"] == steps))
        for i, cycle in heteroclinic_cycles(lanes[rows], fates["reach"][rows], steps).items():
            details[rows[i]] |= {
                "sequence": tuple(tuple(names[present].tolist()) for present in cycle.residents),
                "state": frozen(cycle.points[0]),
                "points": frozen(cycle.points),
            }


def _count_pieces(fates: Fates, lanes: Lanes, budget: Budget, details: list[dict[str, Any]]) -> tuple[Integers, Wide]:
    system, ended, states = lanes.system, [], lanes.wide.copy()
    length = record_length(system, budget.pieces_window)
    for rows in batches(np.flatnonzero(fates["kind"] == Outcome.CHAOTIC), length * system.size):
        orbits, times, ends = scattered_record(lanes[rows], length)
        valid = ~np.asarray(system.domain.outside(orbits.transpose(0, 2, 1)).any(axis=(1, 2)))
        states[rows[valid]] = ends.wide[valid]
        for row, orbit, whole, repeats in zip(rows.tolist(), orbits, valid, _repeat(ends), strict=True):
            if whole and not repeats:
                details[row]["pieces"] = count_pieces(orbit, times)
            else:
                details[row] |= {"type": "unresolved", "reason": TRANSIENT}
                ended.append(row)
    return np.array(ended, dtype=np.intp), states[ended]


def _repeat(lanes: Lanes) -> Any:
    """Whether each orbit comes back to where it is within a few steps, or falls throughout them."""
    logs: Floats = np.nan_to_num(lanes.path(LAST_POINTS).logs, neginf=0.0)
    returns = np.abs(logs[:, 1 : LAST_POINTS // 2] - logs[:, :1]).max(axis=2)
    lags, rows = returns.argmin(axis=1) + 1, np.arange(len(lanes))
    again = np.abs(logs[rows, -1] - logs[rows, -1 - lags]).max(axis=1)
    return ((returns.min(axis=1) < REPEATING) & (again < REPEATING)) | (np.diff(logs, axis=1) < 0).all(axis=(1, 2))
