"""The invariant faces of the state space: sets of states that can be present while the rest stay at exactly 0."""

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.wide import Wide
from lemmus.model.evaluate import evaluate
from lemmus.model.system import System

# Enough for every subset of eight species.
MOST_FACES = 256
# Faces that cannot last are enlarged too, up to this many, since some states last only together, as two sexes do.
MOST_FLEETING = 64
# A state counts as produced if it is at any of these densities: at a high one its production may underflow, and at a
# low one a threshold may hide it.
DENSITIES = 10.0 ** np.array([-12.0, -5.0, -0.5, 2.0, 6.0])


def invariant_faces(system: System, parameters: Floats) -> tuple[Mask, bool]:
    """A row for each face, marking the states that are present; and whether these are all the faces."""
    faces: dict[bytes, Mask] = {}
    lasting: list[Mask] = []
    fleeting: list[Mask] = []

    def enter(seeds: Mask) -> None:
        closed = _closures(system, parameters, seeds)
        new = np.array([face for face in closed if faces.setdefault(face.tobytes(), face) is face], dtype=bool)
        # A face whose states are not all produced again, such as a predator without prey, holds nothing that lasts.
        for face, produced in zip(new, _produced(system, parameters, new) if len(new) else (), strict=True):
            (lasting if face.all() or (face <= produced).all() else fleeting).append(face)

    # A state that can be negative is never absent.
    enter(~system.domain.nonnegative[None])
    # Where shares are 0/0 without anybody, as in a lottery, all states are produced there, and yet one may be alone.
    if all(face[system.domain.nonnegative].any() for face in faces.values()) and _undefined_when_empty(
        system, parameters
    ):
        enter(~system.domain.nonnegative | np.eye(system.size, dtype=bool))
    grown = tried = 0
    while len(lasting) <= MOST_FACES and (grown < len(lasting) or tried < min(len(fleeting), MOST_FLEETING)):
        if grown < len(lasting):
            face, grown = lasting[grown], grown + 1
        else:
            face, tried = fleeting[tried], tried + 1
        enter(face | np.eye(system.size, dtype=bool)[~face])
    complete = len(lasting) <= MOST_FACES
    enter(np.ones((1, system.size), dtype=bool))
    return np.array(lasting), complete


def _undefined_when_empty(system: System, parameters: Floats) -> bool:
    empty = np.where(system.domain.nonnegative, 0.0, system.domain.clip(np.full(system.size, 0.5)))
    return bool(np.isnan(Dynamics(system.graph).advance(empty[None], parameters, 1).states).any())


def _produced(system: System, parameters: Floats, present: Mask) -> Mask:
    generic = np.random.default_rng(0).uniform(0.3, 1.0, system.size)
    states = np.where(present, system.domain.clip(DENSITIES[:, None, None] * generic), 0.0).reshape(-1, system.size)
    images = Dynamics(system.graph).advance(states, parameters, 1).states
    if (undefined := np.isnan(images).any(axis=1) & ~states.all(axis=1)).any():
        images[undefined] = Dynamics(system.graph).iterate(Wide.of(states[undefined]), parameters, 1).states.doubles
    produced = (np.abs(images) > 0).reshape(len(DENSITIES), *present.shape).any(axis=0)
    return produced | ~system.domain.nonnegative


def _closures(system: System, parameters: Floats, present: Mask) -> Mask:
    """The smallest invariant face around each row."""
    present, growing = present.copy(), np.arange(len(present))
    while len(growing):
        before = present[growing]
        present[growing] = grown = before | _produced(system, parameters, before)
        growing = growing[(grown != before).any(axis=1)]
    return present


def year_round(system: System, parameters: Floats, faces: Mask) -> Mask:
    """The faces, each with the states that it holds in some season although no year ends with any, as annual plants."""
    starts = system.season_starts
    if starts is None or starts.variables != system.size:
        return faces
    (at_census,) = _produced(system, parameters, np.ones((1, system.size), dtype=bool))
    generic = np.random.default_rng(0).uniform(0.3, 1.0, system.size)
    states = np.where(faces, system.domain.clip(DENSITIES[:, None, None] * generic), 0.0)
    seasons = evaluate(starts, states.T, parameters).reshape(-1, system.size, len(faces), len(DENSITIES))
    return np.asarray(faces | ((np.abs(seasons) > 0).any(axis=(0, 3)).T & ~at_census))
