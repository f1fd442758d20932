"""A chart's cells as pictures: the outcomes in colour with their periods, and the largest exponent."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import AsinhNorm, Normalize, to_rgba_array
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator
from numpy.typing import NDArray
from scipy import ndimage

from lemmus.arrays import Floats
from lemmus.commands.chart.coverage import coverage
from lemmus.commands.chart.marks import FILLS, outcome_keys, striped_shades
from lemmus.commands.chart.result import Chart
from lemmus.present.plot.style import key
from lemmus.simulation.outcomes import Outcome
from lemmus.vocabulary import ATTRACTORS

# Pictures are sampled at the resolution of print, and never more finely than this many pixels a side.
PIXELS_PER_INCH = 300
MOST_PIXELS = 2400
# The stripes of a coexisting outcome, in pixels along a row: their spacing and their width.
STRIPE_SPACING, STRIPE_WIDTH = 20, 7
# A region is numbered if it has this area, in square points, and is this many points thick somewhere.
NUMBERED_AREA, NUMBERED_THICKNESS = 50, 3
MOST_NUMBERED = 24
# The scale of exponents is linear below this and logarithmic above, so that chaos as weak as 0.002 has a tint.
WEAK_EXPONENT = 0.001
_TICKS = (-1, -0.1, -0.01, 0, 0.01, 0.1, 1)


def paint_outcomes(result: Chart, axes: Axes) -> None:
    """Colour each cell by its outcome, with stripes in the colour of one that coexists."""
    shown = striped_shades(result, _sample(result, axes, PIXELS_PER_INCH), STRIPE_SPACING, STRIPE_WIDTH)
    _show(result, axes, np.round(255 * to_rgba_array(list(FILLS.values()))).astype(np.uint8)[shown])


def outcome_entries(result: Chart) -> list[Artist]:
    """The legend's entries for the cells."""
    pairs = list(coverage(result.cells))
    entries: list[Artist] = [
        Patch(facecolor=fill, edgecolor=stripes or "none", linewidth=0, hatch=stripes and "//////", label=name)
        for name, fill, stripes in outcome_keys(pairs)
    ]
    if period := next((second.period for _, second in pairs if second.period), None):
        entries.append(key(f"+{period}: coexisting period", linestyle="none"))
    return entries


def numbers(result: Chart, axes: Axes) -> Iterator[tuple[str, Floats]]:
    """The period of each large region of cycles, with places for it as shares of the axes, the roomiest first."""
    cells, pixels = result.cells, _sample(result, axes, 72)
    regions = []
    for prefix, outcome, period in (("", cells.outcome, cells.period), ("+", cells.other_outcome, cells.other_period)):
        periods = np.where(outcome[pixels] == Outcome.CYCLE, period[pixels], 0)
        for value in np.flatnonzero(np.bincount(periods.ravel())[1:] >= NUMBERED_AREA) + 1:
            parts, _ = ndimage.label(periods == value)
            areas = np.bincount(parts.ravel())
            largest = [k for k in np.argsort(-areas[1:])[:3] + 1 if areas[k] >= NUMBERED_AREA]
            regions += [(areas[k], f"{prefix}{value}", parts == k) for k in largest]
    for _, text, inside in sorted(regions, key=lambda region: -region[0])[:MOST_NUMBERED]:
        depth = np.asarray(ndimage.distance_transform_edt(np.pad(inside, 1)))[1:-1, 1:-1]
        rows, columns = np.nonzero(2 * depth >= NUMBERED_THICKNESS)
        middle = np.mean(np.nonzero(inside), axis=1)
        order = np.lexsort((np.hypot(rows - middle[0], columns - middle[1]), -depth[rows, columns]))
        yield text, (np.column_stack([columns, rows])[order] + 0.5) / inside.shape[::-1]


def exponent_scale(axes: Axes) -> None:
    """Put the colour bar to the right of the axes."""
    bar = axes.figure.colorbar(_exponent_colours(), cax=axes.inset_axes((1.03, 0.04, 0.035, 0.92)), extend="both")
    bar.set_ticks(_TICKS, labels=[f"{tick:g}".replace("-", "−") for tick in _TICKS])
    bar.ax.yaxis.set_minor_locator(NullLocator())
    bar.set_label("largest Lyapunov exponent")


def paint_exponents(result: Chart, axes: Axes) -> None:
    """Blue below 0 and red above; grey where there is no exponent."""
    exponents = result.cells.lyapunov[_sample(result, axes, PIXELS_PER_INCH)]
    # Minus infinity is a superstable orbit, and must not pass for a missing value.
    _show(result, axes, _exponent_colours().to_rgba(np.ma.masked_invalid(np.clip(exponents, -2, 2)), bytes=True))


def mean_scale(result: Chart, axes: Axes) -> None:
    bar = axes.figure.colorbar(_mean_colours(result), cax=axes.inset_axes((1.03, 0.04, 0.035, 0.92)))
    bar.set_label(f"long-run mean of {result.averaged}")


def paint_means(result: Chart, axes: Axes) -> None:
    """Grey where there is no mean."""
    means = np.asarray(result.cells.mean)[_sample(result, axes, PIXELS_PER_INCH)]
    _show(result, axes, _mean_colours(result).to_rgba(np.ma.masked_invalid(means), bytes=True))


def _mean_colours(result: Chart) -> ScalarMappable:
    means = np.asarray(result.cells.mean)
    finite = means[np.isfinite(means)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    colours = colormaps["viridis"].with_extremes(bad=ATTRACTORS["unresolved"].fill)
    return ScalarMappable(Normalize(low, high if high > low else low + (abs(low) or 1.0)), colours)


def _exponent_colours() -> ScalarMappable:
    colours = colormaps["RdBu_r"].with_extremes(bad=ATTRACTORS["unresolved"].fill)
    return ScalarMappable(AsinhNorm(WEAK_EXPONENT, -1, 1), colours)


def _sample(result: Chart, axes: Axes, per_inch: float) -> tuple[NDArray[Any], ...]:
    """The index of the cell under each pixel of the axes."""
    counts = np.clip(np.flip(axes.bbox.size) / axes.figure.dpi * per_inch, 2, MOST_PIXELS).astype(int)
    sides = zip(counts, result.cells.outcome.shape, strict=True)
    return np.ix_(*(((np.arange(count) + 0.5) * cells / count).astype(int) for count, cells in sides))


def _show(result: Chart, axes: Axes, pixels: NDArray[Any]) -> None:
    # The cells are even in the axes' own scales, so the picture is placed after those have been applied.
    (left, bottom), (right, top) = axes.transScale.transform(np.transpose(list(result.ranges.values())))
    image = AxesImage(axes, origin="lower", extent=(left, right, bottom, top), interpolation="nearest")
    image.set(data=pixels, transform=axes.transLimits + axes.transAxes, clip_path=axes.patch, in_layout=False)
    axes.add_image(image)
