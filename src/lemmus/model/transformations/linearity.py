"""Whether density has any effect on a map."""

import numpy as np

from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Graph, inputs_of
from lemmus.model.system import System
from lemmus.model.transformations.derivative import with_tangents

_SCALES = np.array([1, 0, 1e-30, 1e30])


def is_linear(system: System, step: Graph | None = None) -> bool:
    """Whether the next numbers are a matrix times the present ones, also in a `step` that has the system's noise."""
    size = system.size
    if not system.domain.counted.all():
        return False
    images = evaluate(system.graph, np.random.default_rng(0).uniform(0.5, 1.5, (size, 1)) * _SCALES, system.values)
    if not np.allclose(images, images[:, :1] * _SCALES, rtol=1e-9, atol=0):
        return False
    # A map can scale and still depend on the proportions of its states.
    slopes = inputs_of(with_tangents(step or system.graph))[size:]
    return all(min(inputs, default=size) >= size for inputs in slopes)
