"""Checks of the parameters that a fit is to estimate."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import TypeAlias

import numpy as np

from lemmus.errors import InputError
from lemmus.model.model import Model, bounds_of, noise_of, parameter_index, parameter_name
from lemmus.model.names import match, quoted

Bounds: TypeAlias = tuple[float | None, float | None] | None
Free: TypeAlias = str | Iterable[str] | Mapping[str, Bounds] | None

# The exact second derivatives grow as the square of this, and a filter's search likewise.
MOST_FREE = 40


def checked_free(free: object) -> dict[str, tuple[float, float] | None]:
    """Each name, with its bounds if any are given. An end that is None is infinite."""
    if isinstance(free, str):
        free = [name.strip() for name in free.split(",")]
    if not isinstance(free, Iterable | None):
        raise InputError('give names, as in ["r", "K"], or bounds, as in {"r": None, "s": (0, 1)}.', argument="free")
    pairs = list(
        free.items() if isinstance(free, Mapping) else ((name, None) for name in (() if free is None else free))
    )
    checked = {}
    for name, bounds in pairs:
        if str(name) in checked:
            raise InputError(f"{quoted(str(name))} is given twice. Remove one of them.", argument="free")
        checked[str(name)] = None if bounds is None else _checked_bounds(bounds, str(name))
    if len(checked) > MOST_FREE:
        raise InputError(f"{len(checked)} are given, and the limit is {MOST_FREE}. Fix some.", argument="free")
    return checked


def _checked_bounds(bounds: object, name: str) -> tuple[float, float]:
    fault = partial(InputError, argument="free", item=name)
    ends = list(bounds) if isinstance(bounds, Sequence | np.ndarray) and np.iterable(bounds) else []
    if len(ends) != 2 or not all(isinstance(end, Real | None) and not isinstance(end, bool) for end in ends):
        raise fault(f"{bounds!r:.40} are no bounds. Give two ends, such as (0, 1), with None for no limit.")
    low, high = (
        default if end is None else float(end) for end, default in zip(ends, (-math.inf, math.inf), strict=True)
    )
    if not low < high:
        raise fault("the range is empty or runs backwards. Give the smaller end first.")
    return low, high


def has_name(model: Model, name: str) -> bool:
    return match(name, [*model.parameters, *model.states]) is not None


def bounds_in(model: Model, free: Mapping[str, tuple[float, float] | None]) -> dict[str, tuple[float, float]]:
    """The names as the model spells them. One without bounds keeps its sign, and a state's start keeps its domain."""
    noise, found = noise_of(model), {}
    for name, bounds in free.items():
        if (state := match(name, model.states)) and noise and noise.observed:
            domain = bounds_of(model)[np.array(model.states) == state]
            low, high = bounds or (-math.inf, math.inf)
            found[state] = max(low, float(domain.low[0])), min(high, float(domain.high[0]))
            if not found[state][0] < found[state][1]:
                raise InputError("these bounds lie outside its domain. Change them.", argument="free", item=name)
            continue
        parameter_index(model, name, "free")
        value = model.parameters[name := parameter_name(model, name, "free")]
        found[name] = bounds or (0.0 if value > 0 else -math.inf, 0.0 if value < 0 else math.inf)
    return found
