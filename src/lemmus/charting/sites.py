"""Parameter values at which attractors are sought."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, every
from lemmus.model.system import System
from lemmus.model.totals import onto_totals
from lemmus.simulation.budget import CHART
from lemmus.simulation.fates import Fates
from lemmus.simulation.growth import generic_directions
from lemmus.simulation.lanes import Lanes

# A seed is moved by this share of each state, or of this share of its scale if it can change sign.
SEED_NUDGE, LEAST_SCALE = 1e-3, 1e-2
# Its empty classes are filled to this share of their peaks, and its absent states to the same share of their scale.
LIFTED = 1e-5


@dataclass(frozen=True, eq=False)
class Sites:
    """A row of `parameters` for each site, and of `scale`, the size that each state can reach there.

    `populations` are the sets of states that come and go together. `pulse` is called often, and may raise to cancel.
    """

    system: System
    populations: tuple[Integers, ...]
    parameters: Floats
    scale: Floats
    pulse: Callable[[], None]

    def __len__(self) -> int:
        return len(self.parameters)

    def __getitem__(self, rows: Integers | Mask) -> "Sites":
        return replace(self, parameters=self.parameters[rows], scale=self.scale[rows])

    @property
    def solvable(self) -> bool:
        return self.system.size <= CHART.newton_states

    def lanes(self, starts: Floats) -> Lanes:
        return Lanes.of(self.system, onto_totals(self.system, starts, self.parameters), self.parameters, 1)

    def nudged(self, states: Floats, peaks: Floats) -> Floats:
        """Starts beside an attractor, off any unstable cycle, symmetry or boundary that it lies on."""
        domain, nudges = self.system.domain, SEED_NUDGE * generic_directions(1, self.system.size, 0)
        lifted = np.maximum(states, LIFTED * np.where(peaks > 0, peaks, self.scale))
        moved = np.where(domain.nonnegative, lifted * (1 + nudges), states + nudges * LEAST_SCALE * self.scale)
        # What has passed an end of its interval is reflected in it.
        return 2 * domain.clip(moved) - moved if domain.walled else moved

    def alive(self, fates: Fates) -> Integers:
        """The number of states in the populations that are present. An empty class does not count."""
        alive = np.full(fates.shape, self.system.size)
        for states in self.populations:
            alive -= len(states) * every(fates["absent"][..., states])
        return np.where(self.system.domain.extinct(fates["absent"]), 0, alive)
