"""The names of the codimension-two points, and what each means in words."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from lemmus.model.model import has_individuals, is_extinction
from lemmus.present.thresholds import changes_stability
from lemmus.present.wording import cycle_name, names

if TYPE_CHECKING:
    from lemmus.bifurcation.records import Bifurcation, Curve
    from lemmus.commands.chart.result import Chart


class Kind(NamedTuple):
    """`meaning` has places for the subject, and for the cycles of 2, 3 and 4 times its period."""

    symbol: str
    name: str
    meaning: str


KINDS = {
    "cusp": Kind("CP", "cusp", "Two folds of {0} meet. Between them there are three, so jumps are possible."),
    "generalized-flip": Kind(
        "GPD", "generalized flip", "The flip of {0} changes from a gradual onset of a {2} to a jump."
    ),
    "chenciner": Kind(
        "CH", "Chenciner point", "Oscillations around {0} change from setting in gradually to setting in with a jump."
    ),
    "resonance-1:1": Kind(
        "R1", "1:1 resonance", "Oscillations around {0} become ever slower, and their curve ends on a fold."
    ),
    "resonance-1:2": Kind("R2", "1:2 resonance", "The onset of oscillations around {0} meets its flip to a {2}."),
    "resonance-1:3": Kind(
        "R3", "1:3 resonance", "Oscillations around {0} fall in step with an unstable {3}; they may end in a jump."
    ),
    "resonance-1:4": Kind("R4", "1:4 resonance", "Oscillations around {0} can lock into a {4} nearby."),
    "fold-flip": Kind("LPPD", "fold-flip", "A fold and a flip of {0} coincide: nearby it can vanish or give a {2}."),
    "fold-neimark-sacker": Kind(
        "LPNS", "fold-Neimark-Sacker", "A fold of {0} meets the onset of oscillations: nearby it can do either."
    ),
    "flip-neimark-sacker": Kind(
        "PDNS", "flip-Neimark-Sacker", "A flip of {0} meets the onset of oscillations: the two can mix or compete."
    ),
    "double-neimark-sacker": Kind(
        "NSNS", "double Neimark-Sacker", "Two rhythms around {0} set in together, and can mix or compete nearby."
    ),
}


def subject(result: Chart, record: Bifurcation | Curve) -> str:
    """The equilibrium or cycle that bifurcates."""
    if is_extinction(result.model, record.absent):
        return "the empty state"
    if len(record.absent) == len(result.model.states):
        return "the equilibrium at 0"
    lacking = record.absent and has_individuals(result.model)
    return f"the {cycle_name(record.period)}" + (f" without {names(record.absent)}" if lacking else "")


def meaning(result: Chart, point: Bifurcation) -> str:
    kind = KINDS[point.type]
    return kind.meaning.format(subject(result, point), *(cycle_name(k * point.period) for k in range(1, 5)))


def by_importance(result: Chart) -> list[Bifurcation]:
    """The points, those on the edge of a stable region first, and then by period."""
    return sorted(result.bifurcations, key=lambda point: (not changes_stability(point), point.period))
