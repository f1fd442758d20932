"""What an attractor means for the populations: who is missing, whether they can invade, and which classes alternate."""

from dataclasses import replace

import numpy as np

from lemmus.arrays import Floats, Integers, Mask
from lemmus.bifurcation.faces import invariant_faces, year_round
from lemmus.bifurcation.shooting import linearize, monodromy
from lemmus.model.system import System
from lemmus.model.transformations.symmetry import symmetry_of
from lemmus.simulation.attractor import APERIODIC, PERIODIC, Attractor
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.invasion import invasion_exponents
from lemmus.simulation.synchrony import with_synchrony
from lemmus.simulation.tolerances import NEUTRAL_EXPONENT


def populations(faces: Mask) -> list[Integers]:
    """The states that come and go together, which are the classes of one population. `faces` are the invariant ones."""
    patterns, which = np.unique(faces.T, axis=0, return_inverse=True)
    return sorted((np.flatnonzero(which.ravel() == i) for i in range(len(patterns))), key=min)


def absent_mask(system: System, attractor: Attractor) -> Mask:
    return np.isin(system.states, attractor.absent)


class Community:
    """The structure of a model under some rows of parameters: its invariant `faces`, populations and symmetry."""

    def __init__(self, system: System, parameters: Floats) -> None:
        self.system = system
        self.faces = invariant_faces(system, parameters[len(parameters) // 2])[0]
        self._year_round = year_round(system, parameters[len(parameters) // 2], self.faces)
        self.groups = populations(self._year_round)
        self.symmetry = symmetry_of(system, parameters)

    @property
    def incomplete(self) -> list[Mask]:
        """The faces that hold some individuals, and lack some states."""
        lacking = self.faces[~self._year_round.all(axis=1)]
        return [face for face in lacking if not self.system.domain.extinct(~face) and face.any()]

    @np.errstate(all="ignore")
    def interpreted(self, attractor: Attractor, parameters: Floats, steps: int) -> Attractor:
        """The attractor with its invasion exponent, its lone year classes and its synchrony."""
        system, points = self.system, attractor.points
        if points is None or attractor.type == "heteroclinic":
            return attractor
        ensemble = Ensemble.of(system, points[:1], parameters, 1)
        classes = [group for group in self.groups if len(group) > 1 and system.domain.counted[group].all()]
        alone = [group for group in classes if (np.count_nonzero(points[:, group], axis=1) == 1).all()]
        # A class that is simply absent leaves the others present at every step, which is no alternation.
        alone = [group for group in alone if points[:, group].any(axis=0).all()]
        attractor = replace(attractor, single_year_class=tuple(system.states[i] for group in alone for i in group))
        attractor = with_synchrony(ensemble, self.symmetry, attractor, steps)
        absent = absent_mask(system, attractor)
        if not absent.any():
            return attractor
        if attractor.type in APERIODIC or (attractor.log10_minimum is not None and _beyond_doubles(attractor, absent)):
            (rate,), (error,) = invasion_exponents(ensemble, absent[None], steps)
            return replace(attractor, invasion_exponent=float(rate), invasion_error=float(error))
        assert attractor.type in PERIODIC
        matrix = monodromy(linearize(system, points, parameters).jacobians[:, absent][:, :, absent])
        radius = np.abs(np.linalg.eigvals(matrix)).max() if np.isfinite(matrix).all() else np.inf
        exponent = float(np.log(radius)) / len(points)
        return replace(attractor, invasion_exponent=exponent, invasion_error=NEUTRAL_EXPONENT)


def _beyond_doubles(attractor: Attractor, absent: Mask) -> bool:
    lowest = np.asarray(attractor.log10_minimum)[~absent]
    return bool(((lowest < np.log10(np.finfo(float).tiny)) & (lowest > -np.inf)).any())
