"""The system that is left when some states are absent."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from lemmus.arrays import Mask
from lemmus.model.graph import Builder, Graph
from lemmus.model.system import System


def residents_only(system: System, present: Mask) -> System:
    """The system of the `present` states, with the others held at 0."""
    kept = tuple(present.tolist())
    return replace(
        system,
        graph=_on_face(system.graph, kept),
        states=tuple(system.states[i] for i in np.flatnonzero(present)),
        domain=system.domain[present],
        initial=None if system.initial is None else system.initial[present],
        scaling=system.scaling and _on_face(system.scaling, kept),
    )


@lru_cache(maxsize=64)
def _on_face(graph: Graph, present: tuple[bool, ...]) -> Graph:
    build, positions = Builder(), (np.cumsum(present) - 1).tolist()
    states = [
        build.variable(place) if here else build.constant(0) for place, here in zip(positions, present, strict=True)
    ]
    outputs = [output for output, here in zip(build.include(graph, states), present, strict=True) if here]
    return build.finish(outputs, variables=len(outputs), parameters=graph.parameters)
