"""The check of reopened attractors."""

import numpy as np

from lemmus.commands.attractors.result import Attractors
from lemmus.present.files.decode import among


def check(result: Attractors) -> None:
    among([a.copy_of or 0 for a in result.attractors], range(len(result.attractors)), "attractors.copy_of")
    among([sorted(result.box)], [sorted(result.model.states)], "box")
    if (basins := result.basins) is not None:
        among([*basins.states, *basins.fixed], result.model.states, "basins.states")
        among(np.unique(basins.labels).tolist(), range(-1, len(result.attractors)), "basins.labels")
        among([len(basins.states)], [1 if basins.y is None else 2], "the number of basins.states")
