"""Turns located bifurcations into theorems, and says why where it cannot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lemmus.arrays import Floats, frozen
from lemmus.bifurcation.records import Bifurcation, Proof
from lemmus.exact.proofs.equations import PointEquations
from lemmus.exact.proofs.genericity import check_cycle, generic_coefficient
from lemmus.exact.proofs.krawczyk import Enclosure, enclose, tightened
from lemmus.exact.proofs.taylor import BallMap, Unproved, ball_arithmetic
from lemmus.model.model import Model
from lemmus.progress import Progress, silent

LONGEST_PROVED_PERIOD = 16
# Operations on series that may be spent at the default effort, besides those of the first proof: a second or two.
MOST_SERIES_OPERATIONS = 1e6
# Beyond this many states, one proof takes longer than the analysis.
MOST_PROVED_STATES = 200
# A parameter is measured against its own size, or against this share of its range if it is nearer to 0.
LEAST_PARAMETER_UNIT = 1e-3


def proved(
    model: Model,
    bifurcations: Sequence[Bifurcation],
    typical: Floats,
    span: float,
    *,
    effort: int = 1,
    progress: Progress = silent,
) -> list[Bifurcation]:
    """The records with `proof` and `unproved` filled in, and each proved point moved to where it was enclosed.

    `typical` is the usual size of each state, and `span` the width of the parameter's range.
    """
    results, work = list(bifurcations), 0.0
    if not results:
        return results
    order = sorted(range(len(results)), key=lambda i: (min(results[i].unstable_multipliers) > 0, results[i].period))
    with ball_arithmetic():
        (name,) = results[0].parameters
        system = BallMap(model, list(model.parameters).index(name))
        for done, i in enumerate(order):
            progress("Proving the thresholds", done / len(order))
            if (reason := _excluded(system, results[i])) is None and work > MOST_SERIES_OPERATIONS * effort:
                reason = "the limit on the work was reached; narrow the range or raise the effort"
            if reason:
                results[i] = replace(results[i], unproved=f"not attempted: {reason}")
            else:
                work += 12 * (system.size + 2) * results[i].period * len(system.graph.nodes) + system.size**3
                results[i] = _proved(system, results[i], typical, span)
    return results


def _excluded(system: BallMap, guess: Bifurcation) -> str | None:
    if guess.type not in ("fold", "flip", "neimark-sacker"):
        return "proofs cover folds, flips and Neimark-Sacker points"
    if guess.period > LONGEST_PROVED_PERIOD:
        return f"proofs cover periods up to {LONGEST_PROVED_PERIOD}"
    return f"proofs cover up to {MOST_PROVED_STATES} states" if system.size > MOST_PROVED_STATES else None


def _proved(system: BallMap, guess: Bifurcation, typical: Floats, span: float) -> Bifurcation:
    (value,) = guess.parameters.values()
    sizes = np.abs(guess.state)
    sizes = np.where((sizes > 0) & system.domain.nonnegative, sizes, np.maximum(sizes, typical))
    # Powers of two, so that changing units is exact.
    units = 2.0 ** np.floor(np.log2([*sizes, max(abs(value), LEAST_PARAMETER_UNIT * span)]))
    present = [i for i, x in enumerate(guess.state) if x or not system.domain.nonnegative[i]]
    equations = PointEquations(system, guess, present, units)
    try:
        enclosure = enclose(equations)
        at = equations.critical(enclosure.unknowns)
        check_cycle(equations, at)
    except Unproved as cause:
        return replace(guess, unproved=f"the point is not proved: {cause}")
    located = _located(guess, equations, enclosure)
    try:
        if any(at.right[i] != 0 for i in range(system.size) if i not in present):
            raise Unproved("the crossing is among absent states")
        try:
            coefficient = generic_coefficient(equations, at)
        except (Unproved, ZeroDivisionError):
            coefficient = generic_coefficient(equations, equations.critical(tightened(equations, enclosure)))
    except (Unproved, ZeroDivisionError) as cause:
        why = cause if isinstance(cause, Unproved) else "another multiplier is too near a resonance"
        proof = Proof(interval=enclosure.interval, criticality=False)
        return replace(located, proof=proof, unproved=f"the point is proved, but not its criticality: {why}")
    supercritical = (coefficient > 0) == (guess.type == "flip")
    return replace(
        located,
        proof=Proof(interval=enclosure.interval, criticality=True),
        coefficient=float(coefficient),
        criticality=None if guess.type == "fold" else "supercritical" if supercritical else "subcritical",
        # Whatever doubt the numerical diagnosis had is now settled.
        note=None,
    )


def _located(guess: Bifurcation, equations: PointEquations, enclosure: Enclosure) -> Bifurcation:
    """The record with the state, parameter and angle of the enclosure, since the guess may lie outside it."""
    (name,), count = guess.parameters, len(equations.present)
    state = np.zeros(len(guess.state))
    for i, ball in zip(equations.present, enclosure.unknowns, strict=False):
        # A real state that may be 0 is not given digits of noise.
        state[i] = 0.0 if ball.contains(0) else float(ball * equations.units[i])
    value = float(enclosure.unknowns[count] * equations.units[-1])
    angle = float(enclosure.unknowns[-1]) if guess.type == "neimark-sacker" else None
    return replace(guess, parameters={name: value}, state=frozen(state), angle=angle)
