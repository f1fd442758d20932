from lemmus.bifurcation.region import Axis

__all__ = ["Axis"]
