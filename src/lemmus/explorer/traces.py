"""What the orbit diagram shows of a sketch or an analysis, as plain data."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lemmus.arrays import Floats
from lemmus.commands.analyze.marks import DIVERGENCE, AttractorColours, branch_lines, marked_bifurcations, marked_points
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.analyze.threshold_text import meaning
from lemmus.engine.dynamics import Dynamics
from lemmus.explorer.pixels import Cloud, Pixels, stippled
from lemmus.explorer.scene import Interval
from lemmus.explorer.sketch import Sketch
from lemmus.explorer.widgets import limits
from lemmus.model.model import Model, bounds_of, parameter_index, system_of
from lemmus.model.quantities import Quantity, each_state, plotted, populations, total
from lemmus.present.plot.style import drawable
from lemmus.present.wording import number
from lemmus.simulation.attractor import APERIODIC
from lemmus.sweep.cascades import changes_stability
from lemmus.vocabulary import ATTRACTORS, BIFURCATIONS, GREY, cycle_name

SKETCHED = "#55626d"
UNRESOLVED = ATTRACTORS["unresolved"].fill
# Bokeh's marker for each glyph of the vocabulary.
SHAPES = {"△": "triangle", "□": "square", "○": "circle", "◇": "diamond", "▽": "inverted_triangle"}
ROWS = 360
# A logarithmic axis shows this many decades. A population that dies out would otherwise take three hundred.
DECADES_SHOWN = 12
# Further points drawn of each curve and chaotic attractor, and the numbers that all of them together may hold.
MORE_POINTS = 2048
MORE_NUMBERS = 2**22


@dataclass(frozen=True)
class Scale:
    """The vertical axis: a quantity, or its logarithm to base 10."""

    quantity: Quantity
    logarithmic: bool = False

    @np.errstate(all="ignore")
    def __call__(self, points: Floats) -> Floats:
        values = self.quantity.of(points)
        return drawable(np.log10(values) if self.logarithmic else values)

    def holding(self, heights: Floats) -> Interval:
        if self.logarithmic and np.isfinite(heights).any():
            heights = np.maximum(heights, np.nanmax(heights) - DECADES_SHOWN)
        return limits(heights, from_zero=not self.logarithmic)


def quantities(model: Model) -> dict[str, Quantity]:
    """What the user can choose to see, by name. The first is what a saved figure shows first."""
    counted = np.flatnonzero(bounds_of(model).counted).tolist()
    totals = [*populations(model), total(model.states, counted)] if counted else []
    return {quantity.name: quantity for quantity in (*plotted(model), *totals, *each_state(model))}


@dataclass(frozen=True)
class Orbits:
    """The picture and its vertical range, the exponents, and the values at which some orbit has no picture."""

    pixels: Pixels
    up: Interval
    exponents: list[Cloud]
    gaps: list[tuple[float, str]]


def sketched(drawn: Sketch, scale: Scale, across: Interval, up: Interval | None) -> Orbits:
    up, columns = up or scale.holding(drawn.heights), len(np.unique(drawn.values))
    cloud = Cloud(SKETCHED, np.repeat(drawn.values, drawn.heights.shape[1]), drawn.heights.ravel())
    pixels = stippled([cloud], across, up, columns, min(ROWS, max(columns, ROWS // 2)))
    gaps = [(value, DIVERGENCE) for value in np.unique(drawn.values[drawn.diverged]).tolist()]
    return Orbits(pixels, up, [Cloud(SKETCHED, drawn.values, drawn.exponents)], gaps)


def analysed(result: Analysis, scale: Scale, up: Interval | None, threads: int | None) -> Orbits:
    colours, gaps = AttractorColours(result), []
    points: dict[str, list[tuple[float, Floats]]] = defaultdict(list)
    exponents: dict[str, list[tuple[float, Floats]]] = defaultdict(list)
    aperiodic = []
    for sample in result.samples:
        for a in sample.attractors:
            if a.type in ("divergent", "unresolved"):
                gaps.append((sample.value, ATTRACTORS[a.type].ink))
            colour = UNRESOLVED if a.type == "unresolved" else colours(a)
            if a.points is not None and len(a.points) and a.type != "divergent":
                points[colour].append((sample.value, scale(a.points)))
                if a.type in APERIODIC:
                    aperiodic.append((colour, sample.value, a.points[-1]))
            if a.lyapunov is not None:
                exponents[colour].append((sample.value, np.array([a.lyapunov])))
    up = up or scale.holding(np.concatenate([np.empty(0), *(cloud.heights for cloud in _clouds(points))]))
    if aperiodic:
        # The analysis keeps too few points of these to fill a picture, above all a magnified one.
        system, (shades, values, states) = system_of(result.model), zip(*aperiodic, strict=True)
        parameters = system.values_with(parameter_index(result.model, result.parameter, "vary"), values)
        steps = min(MORE_POINTS, MORE_NUMBERS // (len(values) * system.size))
        more = scale(Dynamics(system.graph, threads).record(states, parameters, steps))
        for colour, value, heights in zip(shades, values, more, strict=True):
            points[colour].append((value, heights))
    # No more columns than the widest gap between samples allows, or some would be blank.
    widest = np.diff([result.range[0], *(sample.value for sample in result.samples), result.range[1]]).max()
    columns = max(1, int((result.range[1] - result.range[0]) / widest))
    return Orbits(stippled(_clouds(points), result.range, up, columns, ROWS), up, _clouds(exponents), gaps)


def _clouds(columns: dict[str, list[tuple[float, Floats]]]) -> list[Cloud]:
    return [
        Cloud(colour, np.repeat([v for v, _ in own], [len(h) for _, h in own]), np.concatenate([h for _, h in own]))
        for colour, own in columns.items()
    ]


def branch_rows(result: Analysis, scale: Scale, *, stable: bool) -> Iterator[tuple[Floats, Floats, str]]:
    """A line with its colour for each point of the stable or unstable stretches that the figure shows."""
    for line in branch_lines(result):
        if line.stable == stable:
            yield from (
                (line.values, heights, line.colour if stable else GREY) for heights in scale(line.points).T.copy()
            )


def bifurcation_rows(result: Analysis, scale: Scale) -> Iterator[tuple[float, float, str, str]]:
    """The place, marker and meaning of each bifurcation that the figure marks."""
    for b in marked_bifurcations(result):
        value, term = b.parameters[result.parameter], BIFURCATIONS[b.type]
        if changes_stability(b) or b.invaders:
            words = meaning(result, b)
        else:
            words = f"A {term.name} of an {cycle_name(b.period)} that is unstable on both sides."
        text = f"{result.parameter} = {number(value, 8)}: {words}"
        yield value, float(scale(marked_points(result, b)).max()), SHAPES[term.glyph], text
