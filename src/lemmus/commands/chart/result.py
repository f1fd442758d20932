"""The result of `chart`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lemmus.arrays import Floats
from lemmus.bifurcation.records import Bifurcation, Curve
from lemmus.charting.origins import TileOrigin
from lemmus.commands.base import ModelResult
from lemmus.simulation.outcomes import Cells

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Chart(ModelResult, command="chart", subject="Two-parameter chart"):
    """What happens over a plane of two parameters.

    Attributes
    ----------
    ranges : mapping
        The two parameters with their ranges, the horizontal one first.
    logarithmic : tuple of str
        Those along which the cells are evenly spaced in the logarithm.
    x, y, cells
        Entry [i, j] of each array in `cells` belongs to the cell whose centre is (`x[j]`, `y[i]`).
    curves, bifurcations : tuple of Curve, tuple of Bifurcation
        The curves of bifurcations, and the points of codimension two on them.
    computed_by : tuple
        Which method computed which tiles. It is empty in a result saved before that was recorded.
    note : str or None
        If tiles of another method were kept from a store, it says so, and how to compute them again.
    """

    _bulk = ("cells",)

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
        dataset: xarray.Dataset = self._part("dataset").dataset(self)
        return dataset

    @property
    def averaged(self) -> str | None:
        """The output, state or total whose long-run mean is in `cells.mean`."""
        name = self.settings.get("mean")
        return None if name is None else str(name)

    @property
    def _varied(self) -> Mapping[str, tuple[float, float]]:
        return self.ranges

    @property
    def _warnings(self) -> tuple[str, ...]:
        return (self.note,) if self.note else ()

    def __repr__(self) -> str:
        cells = f"{' and '.join(self.ranges)} on {len(self.x)}x{len(self.y)} cells"
        return self._repr(f"{cells}, curves: {len(self.curves)}, bifurcations: {len(self.bifurcations)}")
