"""Graphs compiled to vector machine code, one orbit or point a lane."""

from lemmus.engine.dynamics import Dynamics
from lemmus.engine.linearization import Linearization
from lemmus.engine.orbits import Advanced, advance, record

__all__ = ["Advanced", "Dynamics", "Linearization", "advance", "record"]
