"""The chart of two parameters, which is computed only while it is on show."""

from functools import partial
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.layouts import column
from bokeh.models import HoverTool

from lemmus.commands.chart.compute import chart
from lemmus.commands.chart.coverage import coverage
from lemmus.commands.chart.marks import FILLS, curve_lines, outcome_keys, striped_shades
from lemmus.commands.chart.result import Chart
from lemmus.commands.chart.text import meaning
from lemmus.explorer.pixels import Pixels, painted
from lemmus.explorer.scene import Change, Interval, Scene
from lemmus.explorer.widgets import INK, TOOLTIP, AxisChooser, Canvas, Note, fill, keys, place, tagged, wrapping
from lemmus.explorer.worker import Request, Schedule, Worker
from lemmus.present.wording import abridged, assignments, sentence
from lemmus.sweep.cascades import changes_stability
from lemmus.vocabulary import BIFURCATIONS

# Cells along a side, and whether the curves are followed too.
STAGES = (32, False), (160, False), (160, True)
# Pixels along a side, a multiple of the cells; and the spacing and width of the stripes of a coexisting outcome.
PIXELS = 480
STRIPE_SPACING, STRIPE_WIDTH = 9, 3
_DASHES = {True: "dashed", False: "solid"}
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

    def _compute(self, scene: Scene, vary: dict[str, Interval], request: Request) -> None:
        request.rest()
        run = partial(chart, scene.model, vary=vary, seed=scene.seed, threads=scene.threads)
        shown = ""
        for cells, curves in STAGES:
            result = run(grid=(cells, cells), curves=curves, progress=request.progress(partial(self._busy, shown)))
            request.post(self._draw, result, _raster(result))
            if not curves:
                shown = "Coarse chart. " if cells < STAGES[-1][0] else "No curves yet. "
                request.post(self._busy, shown, "Refining it")
        request.post(self._finish, result, [*filter(None, map(scene.refusal, vary)), *abridged(result.unfinished, 3)])

    def _busy(self, shown: str, stage: str) -> None:
        self._status.busy(f"{shown}{stage}…")

    def _finish(self, result: Chart, doubts: list[str]) -> None:
        self.result = result
        self._status.done(f"Full chart of {len(result.x)} by {len(result.y)} cells.", map(sentence, doubts))

    def _draw(self, result: Chart, pixels: Pixels) -> None:
        place(self._cells, pixels, *result.ranges.values())
        shown = [line for line in curve_lines(result) if line.stable]
        lines = [
            (*points.T.copy(), BIFURCATIONS[curve.type].colour, 2 if curve.period == 1 else 1, _DASHES[subcritical])
            for curve, points, _, subcritical in shown
        ]
        fill(self._curves, lines)
        marks = [
            (
                *map(b.parameters.get, result.ranges),
                f"{assignments(b.parameters)}: {BIFURCATIONS[b.type].name}. {meaning(result, b)}",
            )
            for b in result.bifurcations
            if changes_stability(b)
        ]
        fill(self._points, marks)

        outcomes = outcome_keys(list(coverage(result.cells)))
        entries = [("▨", INK, name) if stripes else ("■", colour, name) for name, colour, stripes in outcomes]
        met = {line.curve.type for line in shown}
        entries += [("━", term.colour, term.name) for kind, term in BIFURCATIONS.items() if kind in met]
        if any(line.subcritical for line in shown):
            entries.append(("╌", INK, "subcritical"))
        if marks:
            entries.append(("○", INK, "codimension-two point"))
        self._legend.show(keys(entries))


def _raster(result: Chart) -> Pixels:
    rows, columns = np.ogrid[:PIXELS, :PIXELS]
    cells = rows * len(result.y) // PIXELS, columns * len(result.x) // PIXELS
    return painted(striped_shades(result, cells, STRIPE_SPACING, STRIPE_WIDTH), list(FILLS.values()))
