"""Checks of the arguments that the public functions share."""

import reprlib
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.model.labels import order_of
from lemmus.model.names import quoted, suggest
from lemmus.model.system import System
from lemmus.model.transformations.totals import holding_totals
from lemmus.model.values import labelled
from lemmus.simulation.starts import default_start

Start: TypeAlias = ArrayLike | Mapping[str, float] | None

# More threads than any one machine has cores; a larger number is a slip.
MOST_THREADS = 1024
# Time and memory grow in proportion to the effort. Beyond this, a narrower range serves better.
MOST_EFFORT = 16
# A message lists no more states than fit on a line.
LISTED_STATES = 8


def checked_whole(value: object, argument: str, *, least: int, most: int | None = None) -> int:
    """`value` as an int, if it is a whole number within the bounds."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        whole = int(value)
        if least <= whole and (most is None or whole <= most):
            return whole
    wanted = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{value!r} cannot be used. Give a whole number {wanted}.", argument=argument)


def checked_seed(seed: object) -> int:
    return checked_whole(seed, "seed", least=0)


def checked_effort(effort: object) -> int:
    return checked_whole(effort, "effort", least=1, most=MOST_EFFORT)


def checked_threads(threads: object) -> int | None:
    """The number of threads; None stands for every core."""
    return None if threads is None else checked_whole(threads, "threads", least=1, most=MOST_THREADS)


def refuse(meant_for: str, **options: object) -> None:
    """Raise an InputError for the first of these options that was given."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"this applies only to {meant_for}. Leave it out.", argument=name)


def checked_start(system: System, start: Start) -> Floats:
    """A value for each state, in the model's domain. States that a mapping leaves out keep their default."""
    if start is None:
        return default_start(system)
    values = _start_entries(start, system.states)
    if isinstance(values, Mapping):
        for name in values:
            state_index(system, name, "start")
        defaults = default_start(system) if len(values) < system.size else np.zeros(system.size)
        values = list(map(values.get, system.states, defaults))
    if len(values) != system.size:
        remedy = f"Give one number for each of {_listed(system)}."
        raise InputError(f"{len(values)} given, but the model has {system.size}. {remedy}", argument="start")
    entries = zip(system.states, values, strict=True)
    return np.array([checked_value(system, state, "start", value, item=state) for state, value in entries])


def checked_stage_counts(stages: Sequence[str], start: Start) -> Floats:
    """The start of a matrix: one individual in each stage by default. Stages that a mapping leaves out are empty."""
    if start is None:
        return np.ones(len(stages))
    fault = partial(InputError, argument="start")
    counts = _start_entries(start, stages)
    if isinstance(counts, Mapping):
        for name in counts:
            if name not in stages:
                raise fault(f"{quoted(str(name))} is not a stage. {suggest(str(name), stages, 'stages')}")
            if stages.count(name) > 1:
                raise fault(f"several stages are named {quoted(name)}. Give a number for each, in order.")
        counts = [counts.get(name, 0) for name in stages]
    if len(counts) != len(stages):
        raise fault(f"{len(counts)} given, but the matrix has {len(stages)} stages. Give one for each.")
    for name, count in zip(stages, counts, strict=True):
        if isinstance(count, bool) or not isinstance(count, Real) or count < 0 or not count <= sys.float_info.max:
            raise fault(f"{quoted(str(count))} cannot be used. Give a number, 0 or more.", item=f"stage {name}")
    return np.array(counts, dtype=float)


def _start_entries(start: Start, names: Sequence[str]) -> Mapping[str, Any] | list[Any]:
    """The entries by name, or else in the order of the `names`. A pandas Series goes by its labels."""
    if isinstance(start, Mapping):
        return start
    by_label = labelled(start)
    if not isinstance(by_label, Mapping):
        return list(np.atleast_1d(np.asarray(start, dtype=object)).tolist())
    if by_label.keys() <= set(names):
        return by_label
    values = list(by_label.values())
    if len(values) != len(names):
        return by_label if by_label.keys() & set(names) else values
    return [values[place] for place in order_of(list(by_label), names, "start")]


def started(
    system: System, start: Start, ranges: Mapping[int, tuple[float, float]] | None = None
) -> tuple[System, Floats]:
    """A checked start, and the system held to whatever totals it conserves, at the amounts that this start has."""
    held = holding_totals(system, ranges)
    state = checked_start(held, start)
    return holding_totals(system, ranges, state) if held.totals and start is not None else held, state


def state_index(system: System, name: object, argument: str) -> int:
    if name not in system.states:
        raise InputError(f"{name!r} is not a state. The states are {_listed(system)}.", argument=argument)
    return system.states.index(name)


def checked_value(system: System, state: str, argument: str, value: object, item: str | None = None) -> float:
    """A number that a state can take."""
    try:
        number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    except OverflowError:
        number = np.inf
    if not np.isfinite(number):
        raise InputError(f"{reprlib.repr(value)} cannot be used. Give a finite number.", argument=argument, item=item)
    if problem := system.domain.objection(system.states.index(state), state, number):
        raise InputError(problem, argument=argument, item=item)
    return number


def _listed(system: System) -> str:
    names = system.states
    return ", ".join(names if len(names) <= LISTED_STATES else (*names[: LISTED_STATES - 1], "...", names[-1]))
