"""The plane in which the noisy cloud is drawn over the skeleton's attractors."""

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.model import Model
from lemmus.model.quantities import Quantity, summarising
from lemmus.simulation.attractor import Attractor


def plane_of(model: Model) -> list[Quantity]:
    """Two quantities, or else one, which is drawn against itself one step later."""
    quantities = summarising(model, 3)
    return quantities if len(quantities) < 3 else [quantities[0], quantities[-1]]


def cloud_points(model: Model, paths: Floats) -> Floats:
    """From (run, step, state) to a row of two coordinates for each step but the first."""
    across, *others = (quantity.of(paths) for quantity in plane_of(model))
    return np.column_stack(
        [(across[:, 1:] if others else across[:, :-1]).ravel(), [across, *others][-1][:, 1:].ravel()]
    )


def attractor_points(model: Model, attractor: Attractor) -> Floats:
    if attractor.points is None or attractor.type == "divergent":
        return np.empty((0, 2))
    closed = attractor.period or len(attractor.points) == 1
    return cloud_points(model, np.concatenate([attractor.points, attractor.points[: 1 if closed else 0]])[None])
