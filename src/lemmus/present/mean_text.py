"""Long-run means in words and as columns."""

import math

from lemmus.model.averages import averages_of, has_seasons
from lemmus.model.model import Model
from lemmus.model.quantities import MOST_DESCRIBED
from lemmus.present.blocks import GLUE
from lemmus.present.wording import abridged, estimate
from lemmus.simulation.attractor import APERIODIC, Attractor

MOST_MEANS = 8
MEAN_COLUMNS = ("quantity", "mean", "mean_error")


def mean_text(attractor: Attractor, name: str) -> str:
    mean = (attractor.means or {}).get(name, math.nan)
    return "undefined" if math.isnan(mean) else estimate(mean, (attractor.mean_errors or {}).get(name))


def mean_lines(model: Model, attractor: Attractor) -> list[tuple[str, str]]:
    """The row of a summary: the outputs, and the states or their totals unless they are simply the point."""
    if not attractor.means:
        return []
    averages = averages_of(model)
    shown = list(averages.outputs)
    if attractor.type in ("cycle", *APERIODIC) or (attractor.type == "equilibrium" and has_seasons(model)):
        grouped = {i for indices in averages.totals.values() for i in indices}
        few = len(model.states) <= MOST_DESCRIBED
        shown += [state for i, state in enumerate(model.states) if few or i not in grouped]
        shown += [] if few else averages.totals
    pairs = [f"{name} = {mean_text(attractor, name)}".replace(" ", GLUE) for name in shown]
    return [("mean", ", ".join(abridged(pairs, MOST_MEANS)))] if pairs else []


def mean_rows(attractor: Attractor) -> list[list[object]]:
    """The name, mean and standard error of each quantity."""
    return [[name, mean, (attractor.mean_errors or {}).get(name)] for name, mean in (attractor.means or {}).items()]
