"""The long-run mean of one quantity in each cell of a chart."""

from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.model.averages import Averages
from lemmus.simulation.budget import batches
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.fates import Fates
from lemmus.simulation.measures.means import taper
from lemmus.simulation.outcomes import Outcome

# Steps on a curve or in chaos. They leave an error of a few percent of the fluctuations, about one shade of colour.
CELL_MEAN_STEPS = 2**10


class ChartedMean(NamedTuple):
    """The quantity to chart, among a model's averages."""

    averages: Averages
    name: str

    @np.errstate(all="ignore")
    def of(self, records: Fates, ensemble: Ensemble) -> Floats:
        """Its mean on each of the orbits, which are on the attractors of these records. NaN where there is none."""
        kinds, means = records["kind"], np.full(len(records), np.nan)
        lengths = np.where(records["period"] > 0, records["period"], CELL_MEAN_STEPS)
        settled = ~np.isin(kinds, (Outcome.NONE, Outcome.DIVERGENT, Outcome.UNRESOLVED, Outcome.HETEROCLINIC))
        column = self.averages.names.index(self.name)
        for length in np.unique(lengths[settled]).tolist():
            weights = taper(length) if length == CELL_MEAN_STEPS else np.full(length, 1 / length)
            for rows in batches(np.flatnonzero(settled & (lengths == length)), length * ensemble.system.size):
                batch = ensemble[rows]
                # A state that is dying out is on its way to exactly 0.
                points = np.where(records["absent"][rows, None], 0.0, batch.following(length))
                means[rows] = self.averages.weighted(points, batch.parameters, weights)[:, column]
        return means
