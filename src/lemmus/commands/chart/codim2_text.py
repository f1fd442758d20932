"""What each point of codimension two means, in words."""

from lemmus.bifurcation.records import Bifurcation, Curve
from lemmus.commands.chart.result import Chart
from lemmus.present.report.thresholds import bifurcating
from lemmus.vocabulary import cycle_name

# With places for the subject, and for the cycles of 2, 3 and 4 times its period.
MEANINGS = {
    "cusp": "Two folds of {0} meet. Between them there are three, so jumps are possible.",
    "generalized-flip": "The flip of {0} changes from a gradual onset of a {2} to a jump.",
    "chenciner": "Oscillations around {0} change from setting in gradually to setting in with a jump.",
    "resonance-1:1": "Oscillations around {0} become ever slower, and their curve ends on a fold.",
    "resonance-1:2": "The onset of oscillations around {0} meets its flip to a {2}.",
    "resonance-1:3": "Oscillations around {0} fall in step with an unstable {3}; they may end in a jump.",
    "resonance-1:4": "Oscillations around {0} can lock into a {4} nearby.",
    "fold-flip": "A fold and a flip of {0} coincide: nearby it can vanish or give a {2}.",
    "fold-neimark-sacker": "A fold of {0} meets the onset of oscillations: nearby it can do either.",
    "flip-neimark-sacker": "A flip of {0} meets the onset of oscillations: the two can mix or compete.",
    "double-neimark-sacker": "Two rhythms around {0} set in together, and can mix or compete nearby.",
}


def subject(result: Chart, record: Bifurcation | Curve) -> str:
    return f"the {''.join(bifurcating(result.model, record))}"


def meaning(result: Chart, point: Bifurcation) -> str:
    return MEANINGS[point.type].format(subject(result, point), *(cycle_name(k * point.period) for k in range(1, 5)))
