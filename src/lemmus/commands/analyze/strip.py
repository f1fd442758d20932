"""The parts of an analysis's figure that are bands of colour: the strip of regimes and the shares of the starts."""

from collections import defaultdict
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from lemmus.arrays import runs
from lemmus.commands.analyze.marks import DIVERGENCE, AttractorColours
from lemmus.commands.analyze.result import Analysis
from lemmus.present.plot.style import label
from lemmus.simulation.attractor import Attractor
from lemmus.sweep.records import position
from lemmus.sweep.salience import simplified
from lemmus.vocabulary import ATTRACTORS, GREY, tinted

# The share of the range that a regime must cover for its name to fit in the strip, for each letter.
ROOM_FOR_LETTER = 0.0125
ROW_INCHES = 0.125
# The hue says which attractor it is, and the depth of that hue says of what type.
_DEPTHS = {"periodic": 0.25, "replacing": 0.42, "quasiperiodic": 0.6, "chaos": 1.0}
_SHADE_NAMES = {
    "periodic": "pale: steady or periodic",
    "replacing": "light: heteroclinic",
    "quasiperiodic": "mid: quasiperiodic",
    "chaos": "deep: chaos",
}
_SHADES = {
    "invariant-curve": "quasiperiodic",
    "torus": "quasiperiodic",
    "chaotic": "chaos",
    "heteroclinic": "replacing",
}
# Shares are averaged over this part of the range, since the few starts at one value measure them only roughly.
SHARE_WINDOW = 0.015


def _shade(attractor: Attractor) -> str | None:
    return None if attractor.type in ("divergent", "unresolved") else _SHADES.get(attractor.type, "periodic")


def shade_keys(result: Analysis) -> list[Patch]:
    shades = {_shade(a) for regime in result.regimes for a in regime.attractors}
    keys = [
        Patch(color=tinted(GREY, depth), label=_SHADE_NAMES[name]) for name, depth in _DEPTHS.items() if name in shades
    ]
    if any(a.type == "unresolved" for regime in result.regimes for a in regime.attractors):
        keys.append(Patch(facecolor="white", edgecolor=GREY, linewidth=0.4, label="unresolved"))
    return keys


def strip_rows(result: Analysis, colours: AttractorColours) -> dict[str, int]:
    """The row of the strip for each colour. Attractors that never coexist share one."""
    rows: dict[str, int] = {}
    together = {frozenset(map(colours, regime.attractors)) for regime in simplified(result)[0]}
    for colour in colours.names:
        if met := [group for group in together if colour in group]:
            taken = {rows[other] for group in met for other in group if other in rows}
            rows[colour] = min(set(range(len(taken) + 1)) - taken)
    return rows


def draw_strip(result: Analysis, axes: Axes, colours: AttractorColours) -> Axes:
    """The regimes of the summary, each attractor's as a band above the axes, named where it has room."""
    rows, (kept, _) = strip_rows(result, colours), simplified(result)
    count = max(rows.values(), default=0) + 1
    inches_above = axes.figure.dpi_scale_trans + ScaledTranslation(0, 1, axes.transAxes)  # type: ignore[arg-type]
    above = blended_transform_factory(axes.transAxes, inches_above)
    strip = axes.inset_axes((0, 0.05, 1, ROW_INCHES * count), transform=above)
    strip.set(xlim=(0, 1), ylim=(0, count), xticks=[], yticks=[], frame_on=False)
    strip.set_ylabel("regime" if rows else "", rotation=0, ha="right", va="center", fontsize="small")
    for colour, row in rows.items():
        own = [(r, next((a for a in r.attractors if colours(a) == colour), None)) for r in kept]
        bands = defaultdict(list)
        for (name, shade), run in groupby(own, lambda pair: (_name(pair[1]), _shade(pair[1])) if pair[1] else ("", "")):
            regimes = [regime for regime, _ in run]
            start, end = position(result, regimes[0].start), position(result, regimes[-1].end)
            if not name:
                continue
            bands[tinted(colour, _DEPTHS[shade] if shade else float(colour == DIVERGENCE))].append((start, end - start))
            if end - start > ROOM_FOR_LETTER * len(name):
                strip.vlines([start, end], row, row + 1, color="white", linewidth=0.4)
                ink = "white" if shade == "chaos" or colour == DIVERGENCE else "black"
                strip.text((start + end) / 2, row + 0.4, name, color=ink, ha="center", va="center", fontsize="x-small")
        for face, spans in bands.items():
            strip.broken_barh(spans, (row, 0.92), facecolors=face, linewidth=0)
    return strip


def _name(attractor: Attractor) -> str:
    return str(attractor.period) if attractor.type == "cycle" else ATTRACTORS[attractor.type].label


def has_shares(result: Analysis) -> bool:
    return any(a.share is not None for sample in result.samples for a in sample.attractors)


def draw_shares(result: Analysis, axes: Axes, colours: AttractorColours) -> None:
    """Stacked shares, each averaged only over values with the same outcomes, so that their edges stay sharp."""
    order = list(colours.names)
    shares = np.zeros((len(order), len(result.samples)))
    outcomes = []
    for i, sample in enumerate(result.samples):
        for attractor in sample.attractors:
            shares[order.index(colours(attractor)), i] += attractor.share or 0.0
        # Rare divergence comes and goes with the draw of the starts.
        outcomes.append(set(map(colours, sample.attractors)) - {DIVERGENCE})
    window = np.ones(2 * round(SHARE_WINDOW * len(outcomes) / 2) + 1)
    for _, start, stop in runs(outcomes):
        part = shares[:, start:stop]
        sums = np.array([np.convolve(row, window)[len(window) // 2 :][: len(row)] for row in part])
        part[:] = np.divide(sums, sums.sum(axis=0), out=np.zeros_like(sums), where=sums.sum(axis=0) > 0)
    values = [sample.value for sample in result.samples]
    axes.stackplot(values, 100 * shares, colors=order, step="mid", linewidth=0)
    axes.set(ylim=(0, 100), yticks=[0, 50, 100])
    label(axes, y="% of starts")
