"""A phase portrait for each main regime of an analysis, with the attractors that coexist at one value."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lemmus.arrays import Floats
from lemmus.commands.analyze.marks import AttractorColours
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.analyze.thinning import as_drawn
from lemmus.commands.analyze.threshold_text import exact_digits
from lemmus.engine.dynamics import Dynamics
from lemmus.model.model import bounds_of, has_individuals, parameter_index, system_of
from lemmus.model.quantities import MOST_PANELS, Quantity, project, stored, summarising
from lemmus.present.attractor_text import attractor_name, lacking
from lemmus.present.plot import figures
from lemmus.present.plot.style import MARKERS, MOST_MARKED, Layout, drawable, key, label, legend_above
from lemmus.present.report.pictures import Picture
from lemmus.present.wording import listed, number
from lemmus.simulation.attractor import Attractor
from lemmus.sweep.folding import folded
from lemmus.sweep.records import Regime, Sample
from lemmus.sweep.salience import letters, simplified
from lemmus.vocabulary import GREY

# As many as fill one printed page.
MOST_PORTRAITS = 9
# Enough points to close an invariant curve and to show the folds of a chaotic attractor.
STEPS = 3000
# A longer orbit that strays this many spans beyond the recorded points is no longer trusted to be the same attractor.
STRAY = 1.0
_LAYOUT, _DPI = Layout("portrait", (3.0, 2.8)), 200
# The place of the axes, which leaves room for ticks of eight letters and a legend of three rows.
_FRAME = (0.26, 0.16, 0.68, 0.66)


def portraits(result: Analysis) -> list[Picture]:
    result = as_drawn(result)[0]
    chosen = [_typical(result, stretch) for stretch in folded(simplified(result)[0], MOST_PORTRAITS)]
    pictures, digits = [], exact_digits(result)
    for sample in dict.fromkeys(filter(None, chosen)):
        outcomes = listed(list(dict.fromkeys(_name(result, a, fully=True) for a in sample.attractors)))
        caption = f"{result.parameter} = {number(sample.value, digits)}: {outcomes}."
        png = figures.small_png(result, _LAYOUT, partial(_fill, result, sample), _DPI)
        pictures.append(Picture(png, caption, f"Phase portrait at {caption}"))
    return pictures


def _drawn(sample: Sample) -> list[Attractor]:
    return [a for a in sample.attractors if a.points is not None and a.type not in ("divergent", "unresolved")]


def _typical(result: Analysis, stretch: Sequence[Regime]) -> Sample | None:
    """The sample nearest the middle of the widest regime, among those that show all of its attractors."""
    for regime in sorted(stretch, key=lambda regime: regime.start - regime.end):
        kinds, middle = Counter(map(attractor_name, regime.attractors)), (regime.start + regime.end) / 2
        if inside := [s for s in result.samples if regime.start <= s.value <= regime.end and _drawn(s)]:
            missing = {s: (kinds - Counter(map(attractor_name, s.attractors))).total() for s in inside}
            return min(inside, key=lambda s: (missing[s], abs(s.value - middle)))
    return None


def _name(result: Analysis, attractor: Attractor, *, fully: bool = False) -> str:
    named = letters(result)
    text = attractor_name(attractor) + (lacking(attractor) if fully else "")
    letter = named.get(attractor.identity) if len(named) > 1 and attractor.identity is not None else None
    return f"{text} ({letter})" if letter else text


def _quantities(result: Analysis, sample: Sample) -> list[Quantity]:
    """Two axes that a saved result also has, or else one, which is drawn against itself a step later."""
    model, saved = result.model, as_drawn(result)[1]
    columns = saved or stored(model)
    for quantities in (saved or summarising(model, MOST_PANELS), columns):
        alive = [
            q
            for q in quantities
            if any(not {model.states[i] for i in q.indices} <= set(a.absent) for a in _drawn(sample))
        ]
        if len(alive) > 1:
            return alive[:2] if len(alive) > 2 and not has_individuals(model) else [alive[0], alive[-1]]
    return alive or columns[:2]


def _orbit(result: Analysis, value: float, attractor: Attractor) -> Floats:
    """Consecutive points. A cycle's are closed, and others are continued if a whole state is known."""
    points = attractor.points
    assert points is not None
    if attractor.period or attractor.type == "extinction":
        return np.concatenate([points, points[:1]])
    if attractor.state is None:
        return points
    system = system_of(result.model)
    values = system.values_with(parameter_index(result.model, result.parameter, "vary"), np.array([value]))
    longer = Dynamics(system.graph, 1).record(attractor.state[None], values, STEPS)[0]
    reach = STRAY * np.ptp(points, axis=0)
    near = (longer >= points.min(axis=0) - reach) & (longer <= points.max(axis=0) + reach)
    return longer if near[:, reach > 0].all() else points


def _fill(result: Analysis, sample: Sample, figure: Figure) -> None:
    axes = figure.add_axes(_FRAME)
    colours, quantities = AttractorColours(result), _quantities(result, sample)
    entries, found = {}, _drawn(sample)
    for k, attractor in enumerate(found):
        projected = drawable(project(_orbit(result, sample.value, attractor), quantities))
        x, y = projected.T if len(quantities) == 2 else (projected[:-1, 0], projected[1:, 0])
        dense = len(x) > MOST_MARKED
        look: dict[str, Any] = {"color": colours(attractor), "linestyle": "none", "markeredgewidth": 0}
        look["marker"] = "o" if dense else MARKERS[k % len(MARKERS)]
        size = 5.5 if not dense else 2.0 if len(x) < STEPS / 3 else 1.1
        axes.plot(x, y, markersize=size, zorder=3 if dense else 4, clip_on=False, snap=False, **look)
        entries[attractor] = key(_name(result, attractor), markersize=4, **look)
    if not bounds_of(result.model).signed and all(a.period or a.type == "extinction" for a in found):
        # A few points have no extent of their own to set the scale.
        right, top = (1.15 * end or 1.0 for end in axes.dataLim.max)
        axes.set(xlim=(0, right), ylim=(0, top))
    if len(quantities) == 1:
        axes.axline((float(np.mean(axes.get_xlim())),) * 2, slope=1, color=GREY, linewidth=0.5, linestyle="--")
        label(axes, f"{quantities[0].name} now", quantities[0].name, " one step later")
    else:
        label(axes, quantities[0].name, quantities[1].name)
    axes.locator_params(nbins=4)
    legend_above(axes, list(entries.values())[: len(MARKERS)], 2, left=-0.3)
