"""The result of `chart`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lemmus.arrays import Floats
from lemmus.bifurcation.records import Bifurcation, Curve
from lemmus.charting.records import TileOrigin
from lemmus.commands.base import ModelResult
from lemmus.simulation.outcomes import Cells

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Chart(ModelResult):
    """What happens over a plane of two parameters. `ranges` has the horizontal one first.

    Entry [i, j] of each array in `cells` belongs to the values (`x[j]`, `y[i]`), which are the centres of the cells.
    `logarithmic` names the parameters along which the cells are evenly spaced in the logarithm. `bifurcations` are the
    points of codimension two on the `curves`.

    `computed_by` says which method computed which tiles; it is empty in a result saved before that was recorded. If
    tiles of another method were kept from a store, `note` says so, and how to compute them again.
    """

    ranges: Mapping[str, tuple[float, float]]
    logarithmic: tuple[str, ...]
    x: Floats
    y: Floats
    cells: Cells
    curves: tuple[Curve, ...]
    bifurcations: tuple[Bifurcation, ...]
    computed_by: tuple[TileOrigin, ...] = ()
    note: str | None = None

    def to_xarray(self) -> xarray.Dataset:
        """The cells and curves as a dataset, which its `to_netcdf` saves."""
        from lemmus.present.dataset import dataset

        return dataset(self)

    def __repr__(self) -> str:
        cells = f"{' and '.join(self.ranges)} on {len(self.x)}x{len(self.y)} cells"
        return self._repr(f"{cells}, curves: {len(self.curves)}, bifurcations: {len(self.bifurcations)}")
