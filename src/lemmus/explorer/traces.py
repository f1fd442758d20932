"""What the orbit diagram shows of a sketch or an analysis, as plain data."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lemmus.arrays import Floats
from lemmus.commands.analyze.result import Analysis
from lemmus.engine import record
from lemmus.explorer.pixels import Cloud, Pixels, stippled
from lemmus.explorer.scene import Interval
from lemmus.explorer.sketch import Sketch
from lemmus.explorer.widgets import INK, limits
from lemmus.model.model import Model, bounds_of, parameter_index, system_of
from lemmus.model.quantities import Quantity, each_state, plotted, populations, total
from lemmus.present.cascades import main_windows, runs
from lemmus.present.colours import DIVERGENCE, Colours
from lemmus.present.diagram import LONGEST_DRAWN
from lemmus.present.style import ATTRACTOR_STYLES, GREY, drawable
from lemmus.present.thresholds import TYPE_NAMES, changes_stability, meaning
from lemmus.present.wording import cycle_name, number
from lemmus.simulation.attractor import APERIODIC, Attractor

SKETCHED = "#55626d"
UNRESOLVED = ATTRACTOR_STYLES["unresolved"][1]
# Bokeh's marker for each bifurcation, and the character that stands for it in the legend.
MARKERS = {
    "fold": ("triangle", "△"),
    "flip": ("square", "□"),
    "neimark-sacker": ("circle", "○"),
    "branch-point": ("diamond", "◇"),
    "border-collision": ("inverted_triangle", "▽"),
}
ROWS = 360
# An attractor moves by less than this share of its size from one sample to the next.
NEAR = 0.2
# A logarithmic axis shows this many decades. A population that dies out would otherwise take three hundred.
DECADES = 12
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
            heights = np.maximum(heights, np.nanmax(heights) - DECADES)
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
    colours, gaps = Colours(result), []
    points: dict[str, list[tuple[float, Floats]]] = defaultdict(list)
    exponents: dict[str, list[tuple[float, Floats]]] = defaultdict(list)
    aperiodic = []
    for sample in result.samples:
        for a in sample.attractors:
            if a.type in ("divergent", "unresolved"):
                gaps.append((sample.value, ATTRACTOR_STYLES[a.type][1]))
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
        more = scale(record(system.graph, states, parameters, steps, threads=threads))
        for colour, value, heights in zip(shades, values, more, strict=True):
            points[colour].append((value, heights))
    # No more columns than the widest gap between samples allows, or some would be blank.
    widest = np.diff([result.range[0], *(sample.value for sample in result.samples), result.range[1]]).max()
    columns = max(1, int((result.range[1] - result.range[0]) / widest))
    return Orbits(stippled(_clouds(points), result.range, up, columns, ROWS), up, _clouds(exponents), gaps)


def _clouds(columns: dict[str, list[tuple[float, Floats]]]) -> list[Cloud]:
    return [
        Cloud(colour, np.repeat([v for v, _ in each], [len(h) for _, h in each]), np.concatenate([h for _, h in each]))
        for colour, each in columns.items()
    ]


def attractor_near(result: Analysis, value: float, points: Floats, period: int | None) -> Attractor | None:
    """The attractor of the nearest sample that `points` seem to lie on. It is good enough to choose a colour by."""
    sample = min(result.samples, key=lambda sample: abs(sample.value - value), default=None)
    distances = {
        a: np.abs(a.points - points[0]).max(axis=1).min()
        for a in (sample.attractors if sample else ())
        if a.points is not None and len(a.points) and (a.period or 1) == (period or 1) and a.type != "divergent"
    }
    nearest = min(distances, key=distances.__getitem__, default=None)
    return nearest if nearest and distances[nearest] <= NEAR * np.abs(points).max() else None


def branch_lines(result: Analysis, scale: Scale, *, stable: bool) -> Iterator[tuple[Floats, Floats, str]]:
    """The stable or unstable stretches of the equilibria and the main cycles, with their colours."""
    colours, main = Colours(result), {window.branch for window in main_windows(result)}
    for k, branch in enumerate(result.branches):
        # Unstable cycles beyond the shortest lie within the attractors, where they would only be clutter.
        if branch.period == 1 or (k in main and branch.period <= (LONGEST_DRAWN if stable else 3)):
            for is_stable, part in runs(branch):
                if is_stable == stable:
                    values, points = branch.values[part], branch.points[part]
                    middle = np.argmin(np.abs(values - (values.min() + values.max()) / 2))
                    same = attractor_near(result, values[middle], points[middle], branch.period) if stable else None
                    colour = colours(same) if same else INK if stable else GREY
                    yield from ((values, line, colour) for line in scale(points).T.copy())


def bifurcation_marks(result: Analysis, scale: Scale) -> Iterator[tuple[float, float, str, str]]:
    """The place, marker and meaning of each bifurcation of an equilibrium, and each that ends a main stable cycle."""
    main = {window.branch for window in main_windows(result)}
    for b in result.bifurcations:
        if b.period == 1 or (changes_stability(b) and b.branch in main):
            value, branch = b.parameters[result.parameter], result.branches[b.branch]
            points = b.state[None] if b.period == 1 else branch.points[np.argmin(np.abs(branch.values - value))]
            if changes_stability(b) or b.invaders:
                words = meaning(result, b)
            else:
                words = f"A {TYPE_NAMES[b.type]} of an {cycle_name(b.period)} that is unstable on both sides."
            text = f"{result.parameter} = {number(value, 8)}: {words}"
            yield value, float(scale(points).max()), MARKERS[b.type][0], text
