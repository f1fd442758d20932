"""The read-only results of the public functions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lemmus._version import __version__
from lemmus.model.model import Model
from lemmus.model.system import Total
from lemmus.progress import Progress, callback, shows_progress
from lemmus.records import Record

if TYPE_CHECKING:
    from os import PathLike
    from pathlib import Path

    import pandas
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Record):
    """What every result records, so that it can be repeated. `unfinished` says what could not be settled, and why.

    `version` is that of the Lemmus that computed it, also after it is reopened by a later one. `conserved` lists
    the weighted totals that the model conserves, with the amounts that the result keeps to.
    """

    model: Model | None
    settings: Mapping[str, object]
    seed: int
    unfinished: tuple[str, ...] = ()
    version: str = __version__
    conserved: tuple[Total, ...] = ()

    @property
    def title(self) -> str:
        """The model's title, or that of the matrix."""
        return "" if self.model is None else self.model.title or ""

    @property
    def parameters(self) -> Mapping[str, float]:
        """The model's parameter values. A matrix has none."""
        return {} if self.model is None else self.model.parameters

    def _names(self) -> tuple[str, ...]:
        """The user's names that a figure may show."""
        return () if self.model is None else (*self.model.states, *self.model.parameters)

    def plot(self, axes: Axes | Iterable[Axes] | None = None) -> tuple[Axes, ...]:
        """Draw the result's figure and return its axes.

        Without `axes` it opens a pyplot figure. Given fewer axes than the figure has panels, it draws the main ones.
        """
        from lemmus.present.figures import plot

        return plot(self, axes)

    @shows_progress
    def save(self, directory: str | PathLike[str], *, progress: Progress | bool | None = None) -> tuple[Path, ...]:
        """Write `report.html`, `result.json`, CSV tables and figures to `directory`, and return their paths.

        Files of the same names are replaced, all of them or none.
        """
        from lemmus.present.saving import save

        return save(self, directory, callback(progress))

    def to_pandas(self, name: str | None = None) -> pandas.DataFrame:
        """One of the tables that `save` writes, named as its file without ".csv". The default is the main one."""
        from lemmus.present.frames import frame

        return frame(self, name)

    def _repr_html_(self) -> str:
        from lemmus.present.notebook import result_html

        return result_html(self)

    def _repr(self, contents: str) -> str:
        title = f" of {self.title!r}" if self.title else ""
        unfinished = f", unfinished: {len(self.unfinished)}" if self.unfinished else ""
        return f"<{type(self).__name__}{title}, {contents}{unfinished}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelResult(Result):
    """A report on a model."""

    model: Model
