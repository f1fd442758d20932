"""Checks of the intervals that users give."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from numbers import Real

import numpy as np

from lemmus.bifurcation.region import Axis
from lemmus.errors import InputError, warn
from lemmus.model.model import Model, parameter_index, parameter_name
from lemmus.model.names import quoted

# A range narrower than this share of its ends holds too few distinct numbers to locate anything in.
NARROWEST = 1e-9
# Squares of the ends and of their reciprocals must be ordinary numbers.
LARGEST = 1e100


def checked_interval(given: object, argument: str, item: str | None = None) -> tuple[float, float]:
    """Two finite numbers, the smaller first."""
    fault = partial(InputError, argument=argument, item=item)
    ends = list(given) if isinstance(given, Sequence | np.ndarray) and np.iterable(given) else []
    if len(ends) != 2 or not all(isinstance(end, Real) and not isinstance(end, bool) for end in ends):
        raise fault(f"{given!r} is not a range. Give its two ends, such as (5, 60).")
    if not all(abs(end) < LARGEST for end in ends):
        raise fault(f"both ends must be finite, and between -{LARGEST:g} and {LARGEST:g}.")
    low, high = float(ends[0]), float(ends[1])
    if low > high:
        raise fault(f"the range runs backwards. Give {high:g} first, then {low:g}.")
    if high - low <= max(NARROWEST * max(abs(low), abs(high)), 1 / LARGEST):
        raise fault(f"the range from {low!r} to {high!r} is too narrow. Give ends that are further apart.")
    return low, high


def checked_range(model: Model, vary: object, log: object = False) -> Axis:
    """The one parameter that varies, with its range. None stands for the model's own."""
    if vary is None:
        vary = dict(list(model.vary.items())[:1])
    if not isinstance(vary, Mapping) or len(vary) != 1:
        raise InputError('give exactly one parameter and its range, such as vary={"F": (5, 60)}.', argument="vary")
    ((name, ends),) = vary.items()
    if not isinstance(log, bool | np.bool_):
        raise InputError(
            f"{log!r:.40} cannot be used. Give True to space the values evenly in the logarithm.", argument="log"
        )
    return _axis(model, name, ends, logarithmic=bool(log))


def checked_axes(model: Model, vary: object, log: object) -> tuple[Axis, Axis]:
    """The horizontal and the vertical axis of a chart. None stands for the model's own first two ranges."""
    if vary is None:
        vary = dict(list(model.vary.items())[:2])
    if len(model.parameters) < 2:
        raise InputError(
            f"a chart needs two parameters, and the model has {len(model.parameters)}. "
            "Turn a number in its equations into a parameter.",
            argument="vary",
        )
    if not isinstance(vary, Mapping) or len(vary) != 2:
        raise InputError(
            'give exactly two parameters and their ranges, such as vary={"F": (5, 60), "P": (0, 1)}.', argument="vary"
        )
    names = [parameter_name(model, name, "vary") for name in vary]
    if names[0] == names[1]:
        raise InputError(f"{quoted(names[0])} is given twice. Name two different parameters.", argument="vary")
    given = list(log) if isinstance(log, Iterable) and not isinstance(log, str) else [] if log is None else [log]
    logarithmic = [parameter_name(model, name, "log") for name in given]
    for name in logarithmic:
        if name not in names:
            raise InputError(f"{quoted(name)} is not along an axis. Choose {names[0]} or {names[1]}.", argument="log")
    first, second = (
        _axis(model, name, ends, logarithmic=name in logarithmic)
        for name, ends in zip(names, vary.values(), strict=True)
    )
    return first, second


def _axis(model: Model, name: str, ends: object, *, logarithmic: bool) -> Axis:
    index = parameter_index(model, name, "vary")
    low, high = checked_interval(ends, "vary", str(name))
    warn_if_impossible(model, name, low, high)
    if logarithmic and low < 1 / LARGEST:
        raise InputError(
            f"a logarithmic axis cannot start at {low:g}. Start the range at {1 / LARGEST:g} or above.",
            argument="log",
            item=name,
        )
    return Axis(index, low, high, logarithmic)


def warn_if_impossible(model: Model, name: str, low: float, high: float) -> None:
    """Impossible vital rates are not refused: a threshold at the edge of the possible is found best from both sides."""
    for end in dict.fromkeys((low, high)):
        try:
            model.set({name: end})
        except InputError as error:
            warn(f"Part of the range of {name} describes no population. {error}")
