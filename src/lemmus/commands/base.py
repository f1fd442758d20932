"""What the results of all commands can do."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lemmus.model.model import Model
from lemmus.present.result import Presentable
from lemmus.progress import Progress, callback, shows_progress

if TYPE_CHECKING:
    from os import PathLike
    from pathlib import Path

    import pandas
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Presentable):
    """What every result records, so that it can be repeated.

    Attributes
    ----------
    model, settings, seed
        What it was computed from. A matrix has no model.
    unfinished : tuple of str
        What could not be settled, and why.
    version : str
        That of the Lemmus that computed it, also after a later one has reopened it.
    conserved : tuple
        The weighted totals that the model conserves, with the amounts that the result keeps to.
    mesh : tuple
        For each integral projection model, the shares that are `evicted` and the changes when its classes are doubled.
    """

    def plot(self, axes: Axes | Iterable[Axes] | None = None) -> tuple[Axes, ...]:
        """Draw the result's figure.

        Parameters
        ----------
        axes : Axes or several of them, optional
            Where to draw, in your own style. Given fewer than the figure has panels, it draws the main ones. Without
            any, it opens a pyplot figure.

        Returns
        -------
        tuple of Axes
        """
        from lemmus.present.plot.figures import plot

        return plot(self, axes)

    @shows_progress
    def save(self, directory: str | PathLike[str], *, progress: Progress | bool | None = None) -> tuple[Path, ...]:
        """Write `report.html`, `result.json`, the CSV tables and the figures.

        Parameters
        ----------
        directory : str or path
            It is made if need be. Files of the same names are replaced, all of them or none.
        progress : callable or bool, optional
            Called with a stage and the share of it that is done, or whether to show a bar.

        Returns
        -------
        tuple of Path
            The files that were written.
        """
        from lemmus.present.files.save import save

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
    """A result that is about a model."""

    model: Model


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MatrixResult(Result):
    """A result that may be on matrices, which have a `name` and no model. `reading` says what was read of a table."""

    name: str = ""
    reading: str = ""

    @property
    def title(self) -> str:
        return self.name or super().title
