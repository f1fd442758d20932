"""Checks of the arguments that the public functions share."""

import reprlib
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.lifecycle.data_frames import order_of
from lemmus.model.system import System
from lemmus.model.totals import holding_totals
from lemmus.model.values import labelled
from lemmus.simulation.starts import default_start

Start: TypeAlias = ArrayLike | Mapping[str, float] | None

# More threads than any one machine has cores; a larger number is a slip.
MOST_THREADS = 1024
# Time and memory grow in proportion to the effort. Beyond this, a narrower range serves better.
MOST_EFFORT = 16
# A message lists no more states than fit on a line.
LISTED_STATES = 8


def checked_whole(value: object, place: str, *, least: int, most: int | None = None) -> int:
    """`value` as an int, if it is a whole number within the bounds."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        whole = int(value)
        if least <= whole and (most is None or whole <= most):
            return whole
    wanted = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{place}: {value!r} cannot be used. Give a whole number {wanted}.")


def checked_seed(seed: object) -> int:
    return checked_whole(seed, "seed", least=0)


def checked_effort(effort: object) -> int:
    return checked_whole(effort, "effort", least=1, most=MOST_EFFORT)


def checked_threads(threads: object) -> int | None:
    """The number of threads; None stands for every core."""
    return None if threads is None else checked_whole(threads, "threads", least=1, most=MOST_THREADS)


def checked_start(system: System, start: Start) -> Floats:
    """A value for each state, in the model's domain. States that a mapping leaves out keep their default."""
    if start is None:
        return default_start(system)
    if isinstance(start := by_labels(start, system.states), Mapping):
        for name in start:
            state_index(system, name, "start")
        default = default_start(system) if len(start) < system.size else np.zeros(system.size)
        values = [start.get(name, value) for name, value in zip(system.states, default, strict=True)]
    else:
        values = np.atleast_1d(np.asarray(start, dtype=object)).tolist()
    if len(values) != system.size:
        remedy = f"Give one number for each of {_listed(system)}."
        raise InputError(f"{len(values)} given, but the model has {system.size}. {remedy}", argument="start")
    return np.array([checked_value(system, n, f"start, {n}", v) for n, v in zip(system.states, values, strict=True)])


def by_labels(start: Start, names: Sequence[str]) -> Start:
    """A pandas Series as a mapping if its labels are some of the `names`, and else in their order."""
    values = labelled(start)
    if values is start or values.keys() <= set(names):
        return values  # type: ignore[no-any-return]
    if len(values) != len(names):
        return values if values.keys() & set(names) else list(values.values())
    ordered = list(values.values())
    return [ordered[place] for place in order_of(list(values), names, "start")]


def started(
    system: System, start: Start, ranges: Mapping[int, tuple[float, float]] | None = None
) -> tuple[System, Floats]:
    """A checked start, and the system held to whatever totals it conserves, at the amounts that this start has."""
    held = holding_totals(system, ranges)
    state = checked_start(held, start)
    return holding_totals(system, ranges, state) if held.totals and start is not None else held, state


def state_index(system: System, name: object, place: str) -> int:
    if name not in system.states:
        raise InputError(f"{place}: {name!r} is not a state. The states are {_listed(system)}.")
    return system.states.index(name)


def checked_value(system: System, state: str, place: str, value: object) -> float:
    """A number that a state can take."""
    try:
        number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    except OverflowError:
        number = np.inf
    if not np.isfinite(number):
        raise InputError(f"{place}: {reprlib.repr(value)} cannot be used. Give a finite number.")
    if problem := system.domain.objection(system.states.index(state), state, number):
        raise InputError(f"{place}: {problem}")
    return number


def _listed(system: System) -> str:
    names = system.states
    return ", ".join(names if len(names) <= LISTED_STATES else (*names[: LISTED_STATES - 1], "...", names[-1]))
