"""Which modules present each type of result. They are imported only when they are needed.

The first module of a type has three functions:

- `text(result)`, the lines of its summary;
- `body(result, bulk)`, the keys that it adds to the JSON. Values may be records and arrays. With `bulk`, it adds all
  that the figure is drawn from;
- `tables(result)`, each CSV file's `Table` (or the bytes of another file) by name, the main one first.

The second, unless the result has no figure, has `draw(result, axes)`. It may have `layout(result)`, a `style.Layout`
(without it the figure has one panel and the command's name), and `finish(result, axes)`, which is called once the
panels have their final places.
Its `further(result)` may list other figures to save: a layout for each, and a function that fills an empty figure.
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from lemmus.commands.analyze.result import Analysis
from lemmus.commands.attractors.result import Attractors
from lemmus.commands.base import Result
from lemmus.commands.chart.result import Chart
from lemmus.commands.demography.result import Demography, DemographyTable
from lemmus.commands.equilibria.result import Equilibria
from lemmus.commands.formulas.result import Formulas
from lemmus.commands.lyapunov.result import Exponents
from lemmus.commands.orbit.result import Orbit
from lemmus.papers.reproduce.result import Reproduction


@dataclass(frozen=True)
class Presenter:
    command: str
    words_module: str
    figure_module: str | None

    @property
    def words(self) -> ModuleType:
        return import_module(f"lemmus.present.{self.words_module}")

    @property
    def figure(self) -> ModuleType:
        return import_module(f"lemmus.present.{self.figure_module}")


_PRESENTERS: dict[type[Result], Presenter] = {
    Analysis: Presenter("analyze", "analysis", "diagram"),
    Attractors: Presenter("attractors", "coexistence", "basins"),
    Chart: Presenter("chart", "chart", "plane"),
    Demography: Presenter("demography", "demography", "life_cycle"),
    DemographyTable: Presenter("demography", "comparison", "spread"),
    Equilibria: Presenter("equilibria", "equilibria", "multipliers"),
    Exponents: Presenter("lyapunov", "exponents", "spectra"),
    Orbit: Presenter("orbit", "orbit", "portrait"),
    Formulas: Presenter("formulas", "formulas", None),
    Reproduction: Presenter("reproduce", "findings", "redrawn"),
}


def presenter(result: Result) -> Presenter:
    return _PRESENTERS[type(result)]


def result_types() -> dict[str, type[Result]]:
    """A type of result for each command."""
    return {kind.command: result for result, kind in _PRESENTERS.items()}
