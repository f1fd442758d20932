from lemmus.simulation.lyapunov import generic_directions
from lemmus.simulation.tolerances import SIGNIFICANT

__all__ = ["SIGNIFICANT", "generic_directions"]
