"""The projection matrix A(x) with f(x) = A(x) x, read off the terms of a map's equations.

This is not the Jacobian, which also holds the slopes of the density responses. The two agree only at low density.
"""

from dataclasses import dataclass, replace

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import ARRAYS, Op
from lemmus.model.system import System
from lemmus.model.transformations.derivative import with_tangents

# Two sizes that stand in for 0. A rate that differs between them is on its way to 0 or to infinity.
SMALL_SIZE = 1e-60
SMALLER_SIZE = 1e-75
# Far above rounding, and far below the change that a power of 0.001 makes between those two sizes.
UNCHANGED = 1e-6


class NoMatrix(Exception):
    """The equations are not rates per head. The message says why."""


@dataclass(frozen=True)
class Factored:
    """A(x) in two parts: the terms that do not depend on the population's own density, and those that do.

    `ambiguous` says whether a product of two different states had to be assigned to one of them.
    """

    constant: Floats
    dependent: Floats
    ambiguous: bool

    @property
    def matrix(self) -> Floats:
        return self.constant + self.dependent


@np.errstate(all="ignore")
def factored(system: System, members: Integers, state: Floats) -> Factored:
    """The matrix of the population whose states are `members`. Where they are 0, it is the limit from above."""
    zero = np.isin(np.arange(system.size), members) & (state == 0)
    terms, ambiguous = _terms(system, members, np.where(zero, SMALL_SIZE, state))
    if zero.any():
        further = _terms(system, members, np.where(zero, SMALLER_SIZE, state))[0]
        moving = np.abs(further - terms) > UNCHANGED * np.abs(terms)
        terms = np.where(moving, np.where(np.abs(further) < np.abs(terms), 0.0, np.inf), terms)
    return Factored(terms[:, 0], terms[:, 1], ambiguous)


def _terms(system: System, members: Integers, state: Floats) -> tuple[Floats, bool]:
    """For each member's equation, the two parts of the coefficient of each member."""
    graph, size = system.graph, len(members)
    column = {state: j for j, state in enumerate(members.tolist())}
    without = state.copy()
    without[members] = 0
    # An array has no single value, and what stands in for it is never read.
    every = replace(graph, outputs=tuple(0 if node.op in ARRAYS else i for i, node in enumerate(graph.nodes)))
    values, remainders = evaluate(every, np.column_stack([state, without]), system.values).T
    # Whether a node depends on the members, and its coefficients if it is a sum of terms in them.
    moves: list[bool] = []
    terms: list[Floats | None] = []
    doubtful: list[bool] = []

    def times(index: int, factor: float, dependent: bool) -> Floats | None:
        if (own := terms[index]) is None:
            return None
        return np.where(own == 0, 0.0, own * factor) if not dependent else _all_dependent(own.sum(axis=0), factor)

    for index, (op, args, value) in enumerate(graph.nodes):
        moves.append(int(value) in column if op is Op.VARIABLE else any(moves[arg] for arg in args))
        found, used, doubt = None, args, False
        if not moves[index] and op not in ARRAYS:
            found = np.zeros((2, size)) if values[index] == 0 else None
        elif op is Op.VARIABLE:
            found = np.zeros((2, size))
            found[0, column[int(value)]] = 1
        elif op in (Op.ADD, Op.SUB):
            first, second = terms[args[0]], terms[args[1]]
            if first is not None and second is not None:
                found = first + second if op is Op.ADD else first - second
        elif op is Op.NEG:
            found = times(args[0], -1.0, False)
        elif op is Op.DIV:
            found, used = times(args[0], 1 / values[args[1]], moves[args[1]]), args[:1]
        elif op is Op.MUL:
            # In x2 * x/(1 + x), with x the total, the single class is what is counted and the rest is a response.
            carriers = {arg: own.any(axis=0) for arg in args if (own := terms[arg]) is not None}
            if carriers:
                carrier = min(carriers, key=lambda arg: (carriers[arg].sum(), graph.nodes[arg].op is not Op.VARIABLE))
                other = args[0] + args[1] - carrier
                found, used = times(carrier, values[other], moves[other]), (carrier,)
                doubt = any(
                    (own != carriers[carrier]).any() and own.sum() == carriers[carrier].sum()
                    for own in carriers.values()
                )
        elif op in (Op.WHERE, Op.MIN, Op.MAX):
            chosen = args[-2] if (values[args[0]] if op is Op.WHERE else values[index] == values[args[0]]) else args[-1]
            found, used = terms[chosen], (chosen,)
        if found is None and op not in ARRAYS and remainders[index] == 0:
            found = _shared_out(system, index, members, state, values[index])
        terms.append(found)
        doubtful.append(doubt or any(doubtful[arg] for arg in used))

    rows = []
    for member in members:
        if (row := terms[graph.outputs[member]]) is None:
            raise NoMatrix(
                f"the equation for {system.states[member]} has a term that does not vanish with the population, as "
                "immigration would, so it is not a sum of rates per head"
            )
        rows.append(row)
    return np.array(rows), any(doubtful[graph.outputs[member]] for member in members)


def _all_dependent(coefficients: Floats, factor: float) -> Floats:
    return np.array([np.zeros_like(coefficients), np.where(coefficients == 0, 0.0, coefficients * factor)])


def _shared_out(system: System, node: int, members: Integers, state: Floats, value: float) -> Floats:
    """Coefficients of a function that vanishes with the members, as 1 - exp(-a*y) does: in proportion to its slopes."""
    directions = np.eye(system.size)[:, members]
    alone = replace(system.graph, outputs=(node,))
    slopes = evaluate(with_tangents(alone), [*state, *directions], system.values)[1]
    if state[members].max() <= SMALL_SIZE:
        # As typed, 1 - 1/(1 + y) is 0 here by rounding, while its slope is right.
        return _all_dependent(slopes, 1.0)
    if not (total := slopes @ state[members]):
        # Where the function is flat, the states that it depends on share it equally.
        slopes = 1.0 * (
            evaluate(
                alone, np.where(directions.any(axis=1, keepdims=True), directions, 1.0) * state[:, None], system.values
            )[0]
            != 0
        )
        total = slopes @ state[members]
    return _all_dependent(slopes, value / total)
