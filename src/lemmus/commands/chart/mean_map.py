"""Where a chart's long-run mean is greatest."""

import numpy as np

from lemmus.commands.chart.result import Chart
from lemmus.present.blocks import Section, prose
from lemmus.present.wording import assignments, number, percent
from lemmus.simulation.outcomes import Outcome
from lemmus.vocabulary import ATTRACTORS


def best_cell(result: Chart) -> tuple[int, int] | None:
    """The row and column of the greatest mean."""
    means = result.cells.mean
    if means is None or not np.isfinite(means).any():
        return None
    return divmod(int(np.where(np.isfinite(means), means, -np.inf).argmax()), len(result.x))


def mean_section(result: Chart) -> Section:
    cells, name = result.cells, result.averaged
    if cells.mean is None:
        return Section("")
    if (best := best_cell(result)) is None:
        return prose(f"No cell has a finite long-run mean of {name}.")
    place = assignments(dict(zip(result.ranges, (result.x[best[1]], result.y[best[0]]), strict=True)), digits=4)
    outcome = ATTRACTORS[Outcome(cells.outcome[best]).label].label
    text = f"The long-run mean of {name} is greatest in the cell at {place} ({outcome}): about "
    text += f"{number(float(cells.mean[best]), 3)}."
    if cells.other_outcome[best]:
        text += " Another outcome coexists there, and its mean is not charted."
    if missing := np.count_nonzero(~np.isfinite(cells.mean)):
        text += f" There is no mean in {percent(missing / cells.mean.size, 1)} of the cells."
    return prose(f"{text} To solve for the best value of one parameter, use analyze --maximize.")
