"""Naming a crossing: its type, its normal-form coefficient and its criticality."""

import cmath
from dataclasses import replace
from math import isfinite, pi

import numpy as np

from lemmus.arrays import frozen
from lemmus.bifurcation.corrector import BranchProblem, BranchSolution
from lemmus.bifurcation.crossings import CircleCrossing
from lemmus.bifurcation.cycles import absent_states, within_totals
from lemmus.bifurcation.limits import when_rare
from lemmus.bifurcation.normal_forms import CycleJet, coefficient_of
from lemmus.bifurcation.records import Bifurcation, BifurcationType
from lemmus.bifurcation.shooting import Linearized
from lemmus.bifurcation.switching import invasions, transverse
from lemmus.bifurcation.tolerances import DOUBLE_ROOT, ON_CIRCLE

# An angle this close to a third or a quarter of a turn, in radians, is a strong resonance.
RESONANT = 1e-7
# Away from a double multiplier with two eigenvectors, the second singular value of A - z I is larger than this.
SINGLE_EIGENVECTOR = 1e-3


def bifurcations_at(problem: BranchProblem, crossing: CircleCrossing, branch: int) -> list[Bifurcation]:
    """A record for each real multiplier and each complex pair that crosses."""
    solution = crossing.solution
    local = problem.linearize(solution.at)
    invasion = local.directed and all(transverse(problem.system, local, z) for z in crossing.critical)
    if invasion and not _rare_states_are_level(problem, solution):
        return []
    counts = crossing.counts if solution.tangent.value > 0 else crossing.counts[::-1]
    if crossing.turns:
        counts = (min(counts), max(counts))
    records = []
    folds = crossing.turns and (crossing.counts[0] != crossing.counts[1] or crossing.jumps)
    for multiplier in crossing.upper:
        kind = type_of(multiplier, folds=folds)
        folds &= kind != "fold"
        record = _record(problem, solution, kind, counts, branch)
        record = replace(record, angle=cmath.phase(multiplier) if kind == "neimark-sacker" else None)
        if crossing.jumps:
            note = "border collision: the multipliers jump across the circle at a kink of the map"
            records.append(replace(record, note=note, smooth=False))
        elif not crossing.exact:
            records.append(replace(record, note="located only roughly, because Newton's method fails beside it"))
        else:
            records.append(_explained(problem, crossing, local, multiplier, record))
    if crossing.jumps and crossing.turns:
        records.append(border_collision(problem, solution, counts, branch))
    return records


def _rare_states_are_level(problem: BranchProblem, solution: BranchSolution) -> bool:
    """Where slopes depend on the direction, only the largest multiplier of the empty states is a growth rate.

    That can also leap past 1, where rare populations turn another way. A longer run then moves the apparent crossing.
    """
    growth = when_rare(problem.system, solution.at.points[None], problem.parameters(solution.at.value), patience=2)[1]
    return bool(abs(growth[0]) < DOUBLE_ROOT)


def border_collision(
    problem: BranchProblem, solution: BranchSolution, counts: tuple[int, int], branch: int
) -> Bifurcation:
    """The record of a branch that ends on a jump or a kink of the map."""
    return replace(_record(problem, solution, "border-collision", counts, branch), smooth=False)


def _record(
    problem: BranchProblem, solution: BranchSolution, kind: BifurcationType, counts: tuple[int, int], branch: int
) -> Bifurcation:
    system = problem.system
    return Bifurcation(
        type=kind,
        period=len(solution.at.points),
        parameters={problem.name: solution.at.value},
        state=frozen(solution.at.points[0]),
        multipliers=frozen(within_totals(system, solution.multipliers)),
        criticality=None,
        coefficient=None,
        unstable_multipliers=counts,
        branch=branch,
        absent=absent_states(system, solution.at.points),
    )


def type_of(multiplier: complex, *, folds: bool) -> BifurcationType:
    if multiplier.imag >= DOUBLE_ROOT:
        return "neimark-sacker"
    if multiplier.real < 0:
        return "flip"
    return "fold" if folds else "branch-point"


def _explained(
    problem: BranchProblem, crossing: CircleCrossing, local: Linearized, multiplier: complex, record: Bifurcation
) -> Bifurcation:
    system = problem.system
    at, multipliers = crossing.solution.at, crossing.solution.multipliers
    off_boundary = transverse(system, local, multiplier)
    if off_boundary and record.type == "branch-point":
        growing = sum(invasions(system, local), np.zeros(at.points.shape)).any(axis=0)
        names = [system.states[i] for i in np.flatnonzero(growing)]
        record = replace(record, invaders=tuple(name for name in names if name in record.absent))

    jet = CycleJet(system.graph, local, problem.parameters(at.value), problem.units(at.points))
    twins = np.count_nonzero(np.abs(multipliers - multiplier) < 2 * DOUBLE_ROOT)
    if twins > 1 and record.type != "neimark-sacker" and jet.second_singular_value(multiplier) > SINGLE_EIGENVECTOR:
        resonance = "1:2" if record.type == "flip" else "1:1"
        return replace(record, criticality="resonant", note=f"strong resonance {resonance}: two multipliers meet here")
    on_circle = np.count_nonzero(np.abs(np.abs(multipliers) - 1) < ON_CIRCLE)
    if on_circle > (2 if record.type == "neimark-sacker" else 1):
        note = f"{on_circle} multipliers are on the unit circle at once, so no single normal form applies"
        return replace(record, note=note)
    if record.type == "branch-point":
        return record
    if off_boundary:
        return replace(record, note="the crossing is among absent states; what branches off has negative numbers")
    if record.type == "neimark-sacker":
        for order in (3, 4):
            if abs(cmath.phase(multiplier) - 2 * pi / order) < RESONANT:
                return replace(record, criticality="resonant", note=f"strong resonance 1:{order}")
    coefficient = coefficient_of(record.type, jet, multiplier / abs(multiplier))
    if not isfinite(coefficient.value):
        return replace(record, note="the map is not smooth enough here to have a normal form")
    if coefficient.vanishes:
        note = "the normal-form coefficient is 0 to within rounding, so it does not decide the criticality"
        return replace(record, criticality="degenerate", coefficient=0.0, note=note)
    return replace(record, criticality=coefficient.criticality(record.type), coefficient=coefficient.value)
