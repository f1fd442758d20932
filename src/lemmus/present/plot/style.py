"""The colours, sizes and lettering that all figures share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import ScalarFormatter

from lemmus.arrays import Floats
from lemmus.present.result import Presentable
from lemmus.present.wording import clipped, printable
from lemmus.vocabulary import GREY

MARKERS = "os^Dv<"
# Matplotlib's marker for each glyph of the vocabulary.
SHAPES = {"△": "^", "□": "s", "○": "o", "◇": "D", "▽": "v"}
# With more points than this, markers would hide an attractor's shape.
MOST_MARKED = 64
# The width of two journal columns, in inches.
WIDTH = 7.1
# Matplotlib's tick and margin arithmetic overflows near the largest float, so anything beyond this is not drawn.
LARGEST_DRAWN = 1e100
_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9.5,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "pdf.fonttype": 42,
}
# Passed with every text that holds a user's words, so that a $ or _ in it is only a character.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


@dataclass(frozen=True)
class Layout:
    """A figure's file name without its suffix, its size in inches, and the arguments to `subplots`.

    A `mosaic` has the number of the panel in each cell of the grid, for panels that span several.
    """

    name: str
    size: tuple[float, float]
    grid: dict[str, Any] = field(default_factory=dict)
    mosaic: list[list[int]] | None = None


def settings_for(result: Presentable) -> dict[Any, Any]:
    """The shared settings, with installed fonts to fall back on for any of the user's letters that DejaVu lacks."""
    families = ["DejaVu Sans"]
    missing = {ord(c) for c in printable(" ".join([result.title, *result._names()]))}
    missing -= font_manager.get_font(font_manager.findfont(families[0])).get_charmap().keys()
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.fname) if missing else ():
        # Only TrueType outlines can be embedded as such, and the last-resort font has a box for every letter.
        if font.weight == 400 and font.fname.endswith((".ttf", ".ttc")) and "Last Resort" not in font.name:
            with suppress(OSError, RuntimeError):
                if found := missing & font_manager.get_font(font.fname).get_charmap().keys():
                    families.append(font.name)
                    missing -= found
    return _SETTINGS | ({"font.family": families} if len(families) > 1 else {})


def drawable(values: Floats) -> Floats:
    """`values`, with NaN for those that no axis can hold."""
    return np.where(np.abs(values) < LARGEST_DRAWN, values, np.nan)


class _WholeTicks(ScalarFormatter):
    """Puts a common power of ten in each tick's label. Above the axes it would run into the legend or the strip."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = super().__call__(x, pos)
        power = super().get_offset().partition("e")[2].replace("−", "-")
        return f"{text}×$10^{{{power}}}$" if power and text.strip("−0.") else text

    def get_offset(self) -> str:
        return ""


def label(axes: Axes, x: str | None = None, y: str | None = None, note: str = "") -> None:
    if x is not None:
        axes.set_xlabel(clipped(x, 40), **LITERAL)
        if axes.get_xscale() == "linear" and type(axes.xaxis.get_major_formatter()) is ScalarFormatter:
            axes.xaxis.set_major_formatter(_WholeTicks(useOffset=False, useMathText=False))
    if y is not None:
        axes.set_ylabel(clipped(y, 28) + note, **LITERAL)
        if axes.get_yscale() == "linear":
            axes.yaxis.set_major_formatter(_WholeTicks(useOffset=False, useMathText=False))


def key(text: str, **style: Any) -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], label=text, **style)


def legend(axes: Axes, entries: Sequence[Artist], **placing: Any) -> Legend:
    spacing: dict[str, Any] = {"columnspacing": 1.3, "handletextpad": 0.4}
    # The labels are set afterwards, because Matplotlib drops those that start with an underscore.
    drawn = axes.legend(entries, ["."] * len(entries), frameon=False, fontsize="small", **spacing | placing)
    for text, entry in zip(drawn.get_texts(), entries, strict=True):
        text.set(text=clipped(str(entry.get_label()), 48), **LITERAL)
    return drawn


def fewer_keys(entries: Sequence[Artist], most: int) -> list[Artist]:
    if len(entries) <= most:
        return list(entries)
    return [*entries[: most - 1], key(f"and {len(entries) - most + 1} more", linestyle="none")]


def legend_above(axes: Axes, entries: Sequence[Artist], per_row: int, left: float = 0.0) -> None:
    spacing = {"borderaxespad": 0.1, "handlelength": 1.3}
    legend(axes, entries, loc="lower left", bbox_to_anchor=(left, 1), ncols=min(per_row, len(entries)), **spacing)


def notice(axes: Axes, text: str) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY, **LITERAL)


def exponent_axis(axes: Axes, exponents: Floats) -> None:
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=1)
    if np.isfinite(exponents).any():
        bottom, top = exponent_range(exponents)
        margin = 0.08 * (top - bottom) or 1.0
        axes.set_ylim(bottom - margin, top + margin)


def exponent_range(exponents: Floats) -> tuple[float, float]:
    """A range that holds 0, and that the dips towards minus infinity at superstable points do not dictate."""
    finite = exponents[np.isfinite(exponents)]
    if not finite.size:
        return 0.0, 0.0
    top = max(finite.max(), 0.0)
    usual = min(1.5 * np.quantile(finite, 0.1), -top)
    return min(0.0, finite.min() if finite.min() > 2 * usual else usual), top
