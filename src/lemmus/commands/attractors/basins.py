"""The box of starts, and the map of basins on a slice through it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np

from lemmus.arrays import Floats, Integers, frozen
from lemmus.commands.arguments import checked_value, checked_whole, state_index
from lemmus.commands.attractors.result import Basins
from lemmus.commands.ranges import checked_interval
from lemmus.errors import InputError
from lemmus.model.system import System
from lemmus.model.values import labelled
from lemmus.progress import Progress
from lemmus.simulation.budget import batches
from lemmus.simulation.census import Census
from lemmus.simulation.matching import UNDECIDED, CensusEntry

DEFAULT_GRID = (300, 300)
# More cells along a side than any figure shows.
LARGEST_GRID = 4000


def checked_box(system: System, box: object) -> Floats:
    """The (2, states) bounds, NaN where none are given."""
    bounds = np.full((2, system.size), np.nan)
    if box is not None and not isinstance(box, Mapping):
        raise InputError(
            f'{box!r} cannot be used. Give ranges by state, such as {{"{system.states[0]}": (0, 5)}}.', argument="box"
        )
    for name, ends in (box or {}).items():
        index = state_index(system, name, "box")
        bounds[:, index] = [
            checked_value(system, name, "box", end, name) for end in checked_interval(ends, "box", name)
        ]
    return bounds


@dataclass(frozen=True)
class Slice:
    """What the user chose of the slice: the states along its axes, values of others, and its cells."""

    axes: tuple[int, ...]
    through: Mapping[int, float]
    grid: tuple[int, int]

    @staticmethod
    def checked(system: System, plane: object, through: object, grid: object) -> "Slice | None":
        axes: tuple[int, ...] = ()
        if plane is not None:
            names = list(plane) if isinstance(plane, Sequence) and not isinstance(plane, str) else [plane]
            axes = tuple(state_index(system, name, "plane") for name in names)
            if len(set(axes)) != len(axes) or len(axes) != min(2, system.size):
                wanted = ", ".join(system.states[:2])
                raise InputError(
                    f"{plane!r} cannot be used. Name the states along the axes, such as {wanted}.", argument="plane"
                )
        through = labelled(through)
        if through is not None and not isinstance(through, Mapping):
            raise InputError(f"{through!r} cannot be used. Give values by state.", argument="through")
        values = {
            state_index(system, name, "through"): checked_value(system, name, "through", value, name)
            for name, value in (through or {}).items()
        }
        if set(values) & set(axes) or system.size - len(values) < min(2, system.size):
            raise InputError(
                "a state along the plane's axes cannot also be fixed. Fix only the others.", argument="through"
            )
        if grid is None:
            return None
        if not isinstance(grid, Sequence) or len(grid) != 2:
            raise InputError(
                f"{grid!r} cannot be used. Give the cells along each axis, such as (300, 300).", argument="grid"
            )
        columns, rows = (checked_whole(count, "grid", least=2, most=LARGEST_GRID) for count in grid)
        return Slice(axes, values, (columns, rows))

    def mapped(self, census: Census, box: Floats, groups: Sequence[Integers], progress: Progress) -> Basins:
        """The basins, labelled as in the census. Each start is the centre of its cell."""
        system = census.system
        # Two populations tell more than two classes of one.
        ranked = [int(i) for i in (*(group[0] for group in groups), *range(system.size)) if i not in self.through]
        axes = self.axes or tuple(dict.fromkeys(ranked))[:2]
        base = _default_point(census, box)
        base[list(self.through)] = list(self.through.values())
        ticks = [np.interp((np.arange(n) + 0.5) / n, (0, 1), box[:, i]) for i, n in zip(axes, self.grid, strict=False)]
        shape = tuple(len(tick) for tick in ticks[::-1])
        labels = np.empty(int(np.prod(shape)), dtype=np.intp)
        for cells in batches(np.arange(len(labels)), 4 * system.size):
            progress("Mapping the basins", cells[0] / len(labels))
            starts = np.tile(base, (len(cells), 1))
            for axis, tick, place in zip(axes, ticks, np.unravel_index(cells, shape)[::-1], strict=True):
                starts[:, axis] = tick[place]
            labels[cells] = census.fates(np.zeros(len(cells), dtype=np.intp), starts, share=len(cells) / len(labels))
        fixed = {system.states[i]: float(base[i]) for i in range(system.size) if i not in axes}
        return Basins(
            states=tuple(system.states[axis] for axis in axes),
            fixed=MappingProxyType(fixed),
            x=frozen(ticks[0]),
            y=frozen(ticks[1]) if len(ticks) > 1 else None,
            labels=labels.reshape(-1, len(ticks[0])),
        )


def _default_point(census: Census, box: Floats) -> Floats:
    """A point of the simplest attractor that has every state, since its basin is often the easiest to miss."""
    attractors, nonnegative = [entry.attractor for entry in census.lasting(0)], census.system.domain.nonnegative
    whole = [a.points for a in attractors if a.points is not None and a.points[:, nonnegative].all()]
    return np.array(min(whole, key=len).mean(axis=0) if whole else box.mean(axis=0))


def basins_of(mapped: Basins, census: Census, entries: Sequence[CensusEntry]) -> Basins:
    """The map with each label replaced by a position in `entries`."""
    finals = [census.final(label) for label in range(len(census.entries))]
    positions = np.array([*(entries.index(entry) if entry in entries else UNDECIDED for entry in finals), UNDECIDED])
    return replace(mapped, labels=frozen(positions[mapped.labels]))
