"""A simulation as JSON, and back."""

from typing import Any

from lemmus.commands.simulate.result import Simulation, SimulationRange
from lemmus.present.files.decode import Damage, decoded, entry


def result_type(document: dict[str, Any]) -> type[Simulation | SimulationRange]:
    return SimulationRange if "parameter" in document else Simulation


def check(result: Simulation) -> None:
    steps = check_settings(result)
    if result.paths.shape[1] != steps + 1 or (result.model is None) != (result.matrices is not None):
        raise Damage("paths", "do not fit the settings")
    for i, course in enumerate(result.populations):
        if course.quantiles.shape != (steps + 1, len(result.levels)) or not set(course.states) <= set(result.states):
            raise Damage(f"populations[{i}]", "does not fit the rest")


def check_settings(result: Simulation | SimulationRange) -> int:
    """Returns the number of steps."""
    settings = dict(result.settings)
    _, steps = (decoded(int, entry(settings, key, "settings"), f"settings.{key}") for key in ("runs", "steps"))
    return int(steps)
