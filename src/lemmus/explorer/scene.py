"""What the user has chosen: the model, its values, the ranges, and the parameter along the diagram."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from lemmus.commands.arguments import checked_seed, checked_threads
from lemmus.commands.ranges import LARGEST, checked_interval
from lemmus.errors import InputError
from lemmus.explorer.source import Source
from lemmus.model.model import Model, has_individuals, parameter_index, size_parameters

Interval: TypeAlias = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Scene:
    """`ranges` has an entry for each parameter that can vary continuously, the preferred ones first.

    `axis` is None if there is no such parameter. `zoom` is the part of its range in view, or None for all of it.
    `noisy` says whether a model's noise is shown beside its skeleton.
    """

    source: Source
    model: Model
    ranges: Mapping[str, Interval]
    axis: str | None
    zoom: Interval | None = None
    noisy: bool = False
    seed: int = 0
    threads: int | None = None

    @staticmethod
    def opening(source: Source, model: Model, vary: object, seed: int, threads: int | None) -> "Scene":
        """The first scene. Raises InputError for an argument that cannot be used."""
        if vary is not None and not isinstance(vary, Mapping):
            raise InputError('give parameters and their ranges, such as vary={"F": (5, 60)}.', argument="vary")
        given = {
            list(model.parameters)[parameter_index(model, name, "vary")]: checked_interval(ends, "vary", name)
            for name, ends in (vary or {}).items()
        }
        ranges = given | {name: ends for name, ends in _default_ranges(model).items() if name not in given}
        axis, seed, threads = next(iter(ranges), None), checked_seed(seed), checked_threads(threads)
        return Scene(source=source, model=model, ranges=ranges, axis=axis, seed=seed, threads=threads)

    @property
    def space(self) -> tuple[tuple[str, ...], object]:
        """The states and their domain. A choice of state or start holds only while these stay the same."""
        return self.model.states, self.model.domain

    def window(self, name: str) -> Interval:
        return self.zoom if self.zoom and name == self.axis else self.ranges[name]

    def apart_from(self, *varied: str) -> object:
        """All that a sweep over these parameters depends on besides their ranges, for comparison."""
        return self.source.model, [pair for pair in self.model.parameters.items() if pair[0] not in varied]

    def with_values(self, values: Mapping[str, float]) -> "Scene":
        return replace(self, model=self.model.set(values))

    def with_range(self, name: str, ends: Interval) -> "Scene":
        ranges = {**self.ranges, name: checked_interval(ends, f"Range of {name}")}
        return replace(self, ranges=ranges, zoom=None if name == self.axis else self.zoom)

    def zoomed(self, ends: Interval | None) -> "Scene":
        return replace(self, zoom=ends and checked_interval(ends, "Zoom"))

    def edited(self, source: Source) -> "Scene":
        """The scene for a new text. The user's values and ranges stay, but for those that the edit itself changes."""
        before, model = self.source.model, source.model
        untouched = [name for name, value in model.parameters.items() if before.parameters.get(name) == value]
        with suppress(InputError):
            model = model.set({name: self.model.parameters[name] for name in untouched})
        ranges = _default_ranges(model)
        for name in ranges.keys() & self.ranges.keys():
            if before.vary.get(name) == model.vary.get(name):
                ranges[name] = self.ranges[name]
        axis = self.axis if self.axis in ranges else next(iter(ranges), None)
        zoom = self.zoom if axis and ranges[axis] == self.ranges.get(axis) and axis == self.axis else None
        return replace(self, source=source, model=model, ranges=ranges, axis=axis, zoom=zoom)

    def refusal(self, name: str) -> str | None:
        """Why part of the window of `name` describes no population, if that is so."""
        reasons = [reason for end in self.window(name) if (reason := _refusal(self.model, name, end))]
        return f"Part of the range of {name} describes no population. {reasons[0]}" if reasons else None


# Applies a change to the page's scene, and returns the reason if it is refused.
Change: TypeAlias = Callable[[Callable[[Scene], Scene]], str | None]


def _default_ranges(model: Model) -> dict[str, Interval]:
    others = [name for name in model.parameters if name not in model.vary and name not in size_parameters(model)]
    return {**model.vary, **{name: _around(model, name) for name in others}}


def _around(model: Model, name: str) -> Interval:
    """From a tenth of the value to twice it, or as much of that as the model accepts. It keeps the value's sign."""
    value = model.parameters[name]
    if not 100 / LARGEST < abs(value) < LARGEST / 100:
        return (0.0 if has_individuals(model) else -1.0), 1.0
    far = [2 * value, *([1.0] if 0.5 < value <= 1 else []), 1.5 * value, 1.1 * value]
    near = [value / 10, value / 2, 0.9 * value]
    ends = [next((end for end in side if not _refusal(model, name, end)), value) for side in (near, far)]
    low, high = sorted(float(f"{end:.12g}") for end in (ends if ends[0] != ends[1] else (near[0], far[0])))
    return low, high


def _refusal(model: Model, name: str, value: float) -> str | None:
    try:
        model.set({name: value})
    except InputError as error:
        return str(error).partition("\n")[0]
    return None
