"""Checks of a simulation over a range, once it is reopened."""

import math

from lemmus.commands.simulate.result import SimulationRange
from lemmus.commands.simulate.storage import check_settings
from lemmus.present.files.decode import Damage, among


def check(result: SimulationRange) -> None:
    check_settings(result)
    among([result.parameter], result.parameters, "parameter")
    if not -math.inf < result.range[0] < result.range[1] < math.inf:
        raise Damage("range", f"runs from {result.range[0]:g} to {result.range[1]:g}")
    for name in ("skeleton_points", "skeleton_exponents"):
        if (points := getattr(result, name)).size and points.shape[1:] != (2,):
            raise Damage(name, "should hold pairs of numbers")
