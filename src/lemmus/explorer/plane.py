"""The chart of two parameters, which is computed only while it is on show."""

from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.layouts import column
from bokeh.models import HoverTool
from matplotlib.colors import to_hex
from matplotlib.patches import Patch

from lemmus.commands.chart.compute import chart
from lemmus.commands.chart.result import Chart
from lemmus.explorer.pixels import Pixels, painted
from lemmus.explorer.scene import Change, Interval, Scene
from lemmus.explorer.widgets import INK, TOOLTIP, AxisChooser, Canvas, Note, fill, keys, place, tagged, wrapping
from lemmus.explorer.worker import Job, Schedule, Worker
from lemmus.present import mosaic
from lemmus.present.census import census
from lemmus.present.meetings import KINDS, meaning
from lemmus.present.plane import CURVES
from lemmus.present.thresholds import TYPE_NAMES, changes_stability
from lemmus.present.wording import assignments, sentence, shortened

# Cells along a side, and whether the curves are followed too.
STAGES = (32, False), (160, False), (160, True)
# Pixels along a side, a multiple of the cells; and the spacing and width of the stripes of a coexisting outcome.
PIXELS = 480
STRIPE_SPACING, STRIPE_WIDTH = 9, 3
_HINT = "Click to set both parameters. The curves are those that bound a stable equilibrium or cycle."
_TOO_FEW = "A chart needs two parameters that can vary. Turn a number in the equations into one, under Model file."


class Plane:
    """`result` is the finished chart of what is in view, once it is known."""

    def __init__(self, change: Change, schedule: Schedule) -> None:
        self.result: Chart | None = None
        self._change, self._visible = change, False
        self._scene: Scene | None = None
        self._names: list[str] = []
        self._drawn: object = None
        self._status, self._legend = Note("chart-status", lines=1), Note("chart-legend", lines=2)
        self._refusal = Note("chart-refusal")
        self._worker = Worker(schedule, self._status.error)
        self.workers = [self._worker]

        self._canvas = canvas = Canvas("chart", 420)
        self._cells = canvas.picture("cells")
        self._curves = canvas.layer("multi_line", "xs ys line_color line_width line_dash", "curves")
        self._points = canvas.layer("scatter", "x y", size=7, color=INK, fill_color="white")
        self._points.add([], "text")
        canvas.view.add_tools(HoverTool(renderers=canvas.view.renderers[-1:], tooltips=TOOLTIP))
        self._cursor = canvas.layer("scatter", "x y", marker="plus", size=15, color=INK, fill_color="white")
        canvas.view.on_event(Tap, self._clicked)
        self._axes = [
            AxisChooser(title, f"chart-{title}", partial(self._choose, side), change, self._refusal)
            for side, title in enumerate(("Across", "Up"))
        ]
        self._body = column(
            wrapping(*(axis.view for axis in self._axes)),
            *(self._refusal.view, canvas.view, self._legend.view, Note("hint", tagged(_HINT, kind="hint")).view),
            sizing_mode="stretch_width",
        )
        self.view = column(self._status.view, self._body, sizing_mode="stretch_width")

    def reveal(self, visible: bool) -> None:
        self._visible = visible
        if not visible and self.result is None:
            self._forget()
        if self._scene:
            self.show(self._scene)

    def show(self, scene: Scene) -> None:
        self._scene = scene
        self._names = list(dict.fromkeys(name for name in (*self._names, *scene.ranges) if name in scene.ranges))[:2]
        self._body.visible = len(self._names) == 2
        if len(self._names) < 2:
            self._forget()
            self._status.done(_TOO_FEW)
            return
        vary = {name: scene.ranges[name] for name in self._names}
        wanted = list(vary.items()), list(scene.ranges), scene.apart_from(*vary)
        if wanted != self._drawn:
            self._forget()
            self._canvas.wipe(self._cursor)
            self._legend.show()
        if not self._visible:
            return
        fill(self._cursor, [[scene.model.parameters[name] for name in vary]])
        if wanted != self._drawn:
            self._drawn = wanted
            for axis, (name, ends) in zip(self._axes, vary.items(), strict=True):
                axis.show(scene.ranges, name, ends)
            self._canvas.frame(*vary.values())
            self._canvas.label(*vary)
            self._status.busy("Computing a coarse chart…")
            self._worker.start(partial(self._compute, scene, vary))

    def _forget(self) -> None:
        self.result = self._drawn = None
        self._worker.cancel()

    def _choose(self, side: int, name: str) -> None:
        if self._scene and len(self._names) == 2:
            if name in self._names:
                self._names.reverse()
            self._names[side] = name
            self.show(self._scene)

    def _clicked(self, event: Any) -> None:
        if len(self._names) == 2 and (point := self._canvas.point(event)):
            values = dict(zip(self._names, point, strict=True))
            self._refusal.error(self._change(lambda scene: scene.with_values(values)))

    def _compute(self, scene: Scene, vary: dict[str, Interval], job: Job) -> None:
        job.rest()
        run = partial(chart, scene.model, vary=vary, seed=scene.seed, threads=scene.threads)
        shown = ""
        for cells, curves in STAGES:
            result = run(grid=(cells, cells), curves=curves, progress=job.progress(partial(self._busy, shown)))
            job.post(self._draw, result, _mosaic(result))
            if not curves:
                shown = "Coarse chart. " if cells < STAGES[-1][0] else "No curves yet. "
                job.post(self._busy, shown, "Refining it")
        job.post(self._finish, result, [*filter(None, map(scene.refusal, vary)), *shortened(result.unfinished, 3)])

    def _busy(self, shown: str, stage: str) -> None:
        self._status.busy(f"{shown}{stage}…")

    def _finish(self, result: Chart, doubts: list[str]) -> None:
        self.result = result
        self._status.done(f"Full chart of {len(result.x)} by {len(result.y)} cells.", map(sentence, doubts))

    def _draw(self, result: Chart, pixels: Pixels) -> None:
        place(self._cells, pixels, *result.ranges.values())
        lines = []
        for curve in result.curves:
            start = 0
            for (stable, kind), run in groupby(zip(curve.stable.tolist(), curve.criticality, strict=True)):
                end = start + len(list(run))
                if stable:
                    width, dash = 2 if curve.period == 1 else 1, "dashed" if kind == "subcritical" else "solid"
                    lines.append((*curve.points[start : end + 1].T.copy(), CURVES[curve.type][1], width, dash))
                start = end
        fill(self._curves, lines)
        points = [
            (
                *map(b.parameters.get, result.ranges),
                f"{assignments(b.parameters)}: {KINDS[b.type].name}. {meaning(result, b)}",
            )
            for b in result.bifurcations
            if changes_stability(b)
        ]
        fill(self._points, points)

        entries = []
        for patch in mosaic.outcome_keys(list(census(result.cells))):
            if isinstance(patch, Patch):
                striped = patch.get_hatch() is not None
                colour = INK if striped else to_hex(patch.get_facecolor())
                entries.append(("▨" if striped else "■", colour, str(patch.get_label())))
        used = {line[2] for line in lines}
        entries += [("━", colour, TYPE_NAMES[kind]) for kind, (_, colour) in CURVES.items() if colour in used]
        entries += [("╌", INK, "subcritical")] * any(line[4] == "dashed" for line in lines)
        self._legend.show(keys(entries + [("○", INK, "codimension-two point")] * bool(points)))


def _mosaic(result: Chart) -> Pixels:
    """Each cell in the colour of its outcome, with stripes in that of one that coexists, or white if they are alike."""
    cells, rows, columns = result.cells, *np.ogrid[:PIXELS, :PIXELS]
    at = rows * len(result.y) // PIXELS, columns * len(result.x) // PIXELS
    first = mosaic.shades(cells.outcome, cells.period)[at]
    second = mosaic.shades(cells.other_outcome, cells.other_period)[at]
    striped = (second > 0) & ((columns - rows) % STRIPE_SPACING < STRIPE_WIDTH)
    return painted(np.where(striped, np.where(second == first, 0, second), first), list(mosaic.COLOURS.values()))
