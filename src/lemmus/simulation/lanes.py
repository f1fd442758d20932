from lemmus.simulation.ensemble import Ensemble as Lanes
from lemmus.simulation.ensemble import as_unit

__all__ = ["Lanes", "as_unit"]
