"""The check of limits and classes that every numerical result on an integral projection model carries."""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import replace
from functools import wraps
from itertools import product
from typing import ParamSpec, TypeVar

import numpy as np

from lemmus.arrays import Floats
from lemmus.engine.dynamics import Dynamics
from lemmus.model.faults import Fault
from lemmus.model.model import Model, fields_of, from_fields, size_cycles_of, system_of
from lemmus.model.size.kernels import SizeCycle
from lemmus.model.size.mesh import MeshCheck, mesh_check
from lemmus.present.mesh_text import mesh_warnings
from lemmus.present.result import Presentable
from lemmus.simulation.starts import default_start

# Values at which the mesh is checked along a range, and along each of two.
CHECKED_VALUES = (5, 3)
# At each, an orbit runs for so many steps, and of its next few states those with the least and most individuals count.
APPROACH_STEPS, VISITED_STEPS = 256, 32

# One command may call others, and only the outermost result is checked.
_WITHIN_COMMAND = ContextVar("within_command", default=False)

_Arguments = ParamSpec("_Arguments")
_Checked = TypeVar("_Checked", bound=Presentable)


def checks_mesh(compute: Callable[_Arguments, _Checked]) -> Callable[_Arguments, _Checked]:
    """Adds `mesh` to a command's result, and to `unfinished` any warning that it calls for."""

    @wraps(compute)
    def checked(*args: _Arguments.args, **named: _Arguments.kwargs) -> _Checked:
        nested, token = _WITHIN_COMMAND.get(), _WITHIN_COMMAND.set(True)
        try:
            result = compute(*args, **named)
        finally:
            _WITHIN_COMMAND.reset(token)
        if nested or result.model is None or not (cycles := size_cycles_of(result.model)):
            return result
        visits = list(_visits(result, result.model))
        checks = tuple(_check(result.model, cycle, visits) for cycle in cycles)
        warnings = [text for pair in zip(checks, cycles, strict=True) for text in mesh_warnings(*pair)]
        return replace(result, mesh=checks, unfinished=(*warnings, *result.unfinished))

    return checked


def _check(model: Model, cycle: SizeCycle, visits: list[tuple[Floats | None, Floats]]) -> MeshCheck:
    fields, first, count = fields_of(model), cycle.indices[0], len(cycle.indices)
    fields["populations"][cycle.name]["classes"] = 2 * count
    # The rates do not need these, which may count the classes.
    dropped = ("initial", "domain", "noise", "correlations", "observe", "outputs")
    try:
        doubled = from_fields({key: value for key, value in fields.items() if key not in dropped})
    except Fault:
        return mesh_check(cycle, None, (), visits)
    finer = next(other for other in size_cycles_of(doubled) if other.name == cycle.name)
    halves = sorted([*range(len(model.states)), *range(first, first + count)])
    return mesh_check(cycle, finer, halves, visits)


def _visits(result: Presentable, model: Model) -> Iterator[tuple[Floats | None, Floats]]:
    """Low density, where the model's start leads, and the result's own stable states, with their parameter values."""
    system, varied = system_of(model), result._varied
    places = [system.parameters.index(name) for name in varied]
    settings = list(product(*(np.linspace(*ends, CHECKED_VALUES[len(varied) - 1]) for ends in varied.values())))
    rows = np.tile(system.values, (len(settings), 1))
    rows[:, places] = settings
    dynamics, starts = Dynamics(system.graph, 1), np.tile(default_start(system), (len(rows), 1))
    paths = dynamics.record(dynamics.advance(starts, rows, APPROACH_STEPS).states, rows, VISITED_STEPS)
    for values, path in zip(rows, paths, strict=True):
        yield None, values
        if np.isfinite(path).all():
            totals = path.sum(axis=1)
            yield from ((path[k], values) for k in {totals.argmin(), totals.argmax()})
    for cycle in getattr(result, "equilibria", ()):
        if getattr(cycle, "stable", True) and cycle.points.any():
            yield cycle.points[0], system.values
