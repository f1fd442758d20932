"""The orbit diagram and the Lyapunov curve: sketched at once, then given branches, then analysed in full."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bokeh.events import RangesUpdate, Tap
from bokeh.layouts import column, row
from bokeh.models import BasicTickFormatter, BoxZoomTool, CustomJSTickFormatter, HoverTool
from bokeh.models.widgets import Button, Checkbox, Select

from lemmus.commands.analyze.compute import analyze
from lemmus.commands.analyze.marks import DIVERGENCE, AttractorColours, marked_bifurcations
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.analyze.text import account
from lemmus.explorer import traces
from lemmus.explorer.noise import NoiseLayer
from lemmus.explorer.scene import Change, Interval, Scene
from lemmus.explorer.sketch import COARSE, FINE, Detail, sketch
from lemmus.explorer.traces import Orbits, Scale
from lemmus.explorer.widgets import (
    INK,
    TOOLTIP,
    AxisChooser,
    Canvas,
    Note,
    fill,
    keys,
    limits,
    on_change,
    place,
    tagged,
    wrapping,
)
from lemmus.explorer.worker import Request, Schedule, Worker
from lemmus.model.quantities import Quantity, plotted
from lemmus.present.html import as_html
from lemmus.present.plot.style import exponent_range
from lemmus.present.wording import abridged, counted, number, sentence
from lemmus.vocabulary import BIFURCATIONS, GREY

_HINT = "Click to see what happens at a value. Drag a box to zoom. Point at a marker for its meaning."
_NO_AXIS = "There is no parameter to vary. Turn a number in the equations into one, under Model file."
_GAPS = {DIVERGENCE: "some starts diverge", traces.UNRESOLVED: "unresolved"}


class Diagram:
    """`result` is the full analysis of what is in view, once it is known.

    `chosen` is told each quantity that the user picks, and `finished` each full analysis.
    """

    def __init__(
        self,
        change: Change,
        schedule: Schedule,
        chosen: Callable[[Quantity], None],
        finished: Callable[[Analysis], None],
    ) -> None:
        self.result: Analysis | None = None
        self._change, self._chosen, self._finished = change, chosen, finished
        self._wanted: Scene | None = None
        self._coarse = False
        self._framed = 0.0, 1.0
        self._shades: list[tuple[str, str, str]] = []
        self._scene: Scene | None = None
        self._scale: Scale | None = None
        self._up: Interval | None = None
        self._status, self._legend = Note("diagram-status", lines=1), Note("diagram-legend", lines=2)
        self._refusal, self._doubts, self.account = Note("diagram-refusal"), Note("diagram-doubts"), Note("account")
        self._sketcher, self._analyst = (Worker(schedule, self._fail) for _ in range(2))
        self._extents: tuple[Interval, Interval] | None = None
        self._build_plots(schedule)
        self.workers = [self._sketcher, self._analyst, self._noise.worker]

        self._axis = AxisChooser("Vary", "axis", self._choose_axis, change, self._refusal)
        self._quantity = Select(title="Show", width=120, name="quantity")
        self._logarithmic = Checkbox(label="log", align="end", margin=(5, 5, 12, 5), name="logarithmic")
        self._whole = Button(label="Zoom out", align="end", disabled=True)
        on_change(self._quantity, "value", lambda _: self._rescale())
        on_change(self._logarithmic, "active", lambda _: self._rescale())
        self._whole.on_click(lambda: self._zoom(None, None))
        self._body = column(
            wrapping(self._axis.view, row(self._quantity, self._logarithmic, self._whole)),
            self._refusal.view,
            self._orbits.view,
            self._growth.view,
            self._legend.view,
            self._noise.note.view,
            self._doubts.view,
            Note("hint", tagged(_HINT, kind="hint")).view,
            sizing_mode="stretch_width",
        )
        self._heading = Note("heading")
        self.view = column(self._heading.view, self._status.view, self._body, sizing_mode="stretch_width")

    def _build_plots(self, schedule: Schedule) -> None:
        self._orbits = orbits = Canvas("diagram", 360)
        self._growth = growth = Canvas("lyapunov", 180, orbits.across)
        self._noise = NoiseLayer(orbits, growth, schedule, self._frame)
        self._picture = orbits.picture("orbit-picture")
        self._gaps = orbits.layer("vspan", "x line_color line_alpha", line_width=2, level="image")
        self._unstable = orbits.layer("multi_line", "xs ys line_color", line_dash=[5, 4])
        self._stable = orbits.layer("multi_line", "xs ys line_color", "branches", line_width=1.6)
        self._marks = orbits.layer("scatter", "x y marker", "bifurcations", size=9, color=INK, fill_color="white")
        self._marks.add([], "text")
        orbits.view.add_tools(HoverTool(renderers=orbits.view.renderers[-1:], tooltips=TOOLTIP))
        growth.view.hspan(y=[0], line_color=GREY)
        self._exponents = growth.layer("scatter", "x y fill_color", size=2.5, line_color=None, marker="square")
        self._cursors = [c.layer("vspan", "x", line_color=INK, line_width=3, line_alpha=0.3) for c in (orbits, growth)]
        for canvas, dimensions in ((orbits, "auto"), (growth, "width")):
            options: dict[str, Any] = {"dimensions": dimensions}
            canvas.view.add_tools(tool := BoxZoomTool(**options))
            canvas.view.toolbar.active_drag = tool
            canvas.view.on_event(Tap, partial(self._clicked, canvas))
        orbits.view.on_event(RangesUpdate, self._dragged)
        orbits.view.xaxis.major_label_text_font_size = "0px"
        self._formats = BasicTickFormatter(), CustomJSTickFormatter(code="return `${+(10 ** tick).toPrecision(3)}`")

    def show(self, scene: Scene) -> None:
        before, self._scene, name = self._scene, scene, scene.axis
        self._body.visible = name is not None
        self._heading.show(tagged(f"As {name} changes" if name else "As a parameter changes", "h2"))
        if name is None:
            self._forget()
            self._sketcher.cancel()
            self._noise.show(scene, None, None)
            self._status.done(_NO_AXIS)
            self._chosen(plotted(scene.model)[0])
            self.account.show()
            return
        window = scene.window(name)
        moved = before is None or before.axis != name or before.window(name) != window
        if moved or before is None or before.ranges != scene.ranges:
            self._axis.show(scene.ranges, name, window)
        if before is None or before.axis is None or before.space != scene.space:
            self._offer_quantities(scene)
            moved = True
        for cursor in self._cursors:
            if cursor.data["x"] != [value := scene.model.parameters[name]]:
                fill(cursor, [(value,)])
        if moved:
            if before is None or before.axis != name or scene.zoom is None:
                self._up = None
            self._orbits.frame(across=window)
            self._growth.label(name, "Lyapunov exponent")
            self._orbits.wipe(*self._cursors)
            self._growth.wipe(*self._cursors)
            self._sketcher.cancel()
        if moved or before is None or before.apart_from(name) != scene.apart_from(name):
            self._compute(scene, name)
        self._noise.show(scene, self._scale, self._up)
        self._whole.disabled = scene.zoom is None and self._up is None

    def _offer_quantities(self, scene: Scene) -> None:
        offered = traces.quantities(scene.model)
        chosen = self._quantity.value if self._quantity.value in offered else next(iter(offered))
        self._scale, self._up = Scale(offered[chosen], self._logarithmic.active), None
        self._quantity.update(options=list(offered), value=chosen)
        self._chosen(offered[chosen])

    def _choose_axis(self, name: str) -> None:
        self._change(lambda scene: replace(scene, axis=name, zoom=None) if name in scene.ranges else scene)

    def _clicked(self, canvas: Canvas, event: Any) -> None:
        if point := canvas.point(event):
            self._refusal.error(self._change(lambda s: s.with_values({s.axis: point[0]}) if s.axis else s))

    def _dragged(self, event: Any) -> None:
        # A box that spans the whole height leaves the vertical axis free to follow the picture.
        up = float(event.y0), float(event.y1)
        kept = np.allclose(up, self._framed, rtol=1e-12, atol=0)
        self._zoom((float(event.x0), float(event.x1)), self._up if kept or not up[0] < up[1] else up)

    def _zoom(self, across: Interval | None, up: Interval | None) -> None:
        if not (self._scene and (name := self._scene.axis)):
            return
        window, rescaled, self._up = self._scene.window(name), up != self._up, up
        self._refusal.error(self._change(lambda scene: scene.zoomed(across)))
        if self._scene.window(name) == window:
            self._orbits.frame(across=window)
            if rescaled:
                self._redraw(self._scene, name)

    def _rescale(self) -> None:
        if (
            self._scene
            and self._scene.axis
            and (quantity := traces.quantities(self._scene.model).get(self._quantity.value))
        ):
            scale = Scale(quantity, self._logarithmic.active)
            if scale != self._scale:
                self._scale, self._up = scale, None
                self._chosen(quantity)
                self._redraw(self._scene, self._scene.axis)

    def _redraw(self, scene: Scene, name: str) -> None:
        """Show the same sweep on another vertical axis, which needs no new analysis if that is finished."""
        self._sketcher.cancel()
        self._noise.show(scene, self._scale, self._up)
        self._whole.disabled = scene.zoom is None and self._up is None
        if self.result is None or self._scale is None:
            self._compute(scene, name)
        else:
            self._analyst.start(partial(self._present, scene, self._scale, self._up, self.result))

    def _forget(self) -> None:
        self.result = None
        self._analyst.cancel()
        self._doubts.show()

    def _compute(self, scene: Scene, name: str) -> None:
        self._forget()
        if self._scale is not None:
            # During a drag each sketch is out of date before it is done, and yet newer than the one on show.
            self._sketcher.follow(partial(self._first, scene, name, self._scale, self._up))
        self._wanted = scene
        if not self._coarse:
            self._status.busy("Sketching the new diagram…")
        self.account.busy("The account follows when the analysis is finished.")

    def _sketched(
        self, scene: Scene, name: str, scale: Scale, up: Interval | None, detail: Detail, request: Request
    ) -> Orbits:
        window, progress = scene.window(name), request.progress(lambda _: None)
        drawn = sketch(
            scene.model, name, window, scale, detail, seed=scene.seed, threads=scene.threads, progress=progress
        )
        return traces.sketched(drawn, scale, window, up)

    def _first(self, scene: Scene, name: str, scale: Scale, up: Interval | None, request: Request) -> None:
        request.post(self._draw_first, scene, name, scale, up, self._sketched(scene, name, scale, up, COARSE, request))

    def _draw_first(self, scene: Scene, name: str, scale: Scale, up: Interval | None, orbits: Orbits) -> None:
        self._draw(orbits, scene.window(name), scale, None, steady=up is None)
        self._busy("Coarse picture", "Following orbits")
        self._coarse = True
        if scene is self._wanted:
            self._analyst.start(partial(self._refine, scene, name, scale, up))

    def _refine(self, scene: Scene, name: str, scale: Scale, up: Interval | None, request: Request) -> None:
        request.rest()
        window = scene.window(name)
        run = partial(analyze, scene.model, vary={name: window}, seed=scene.seed, threads=scene.threads)
        request.post(self._draw, self._sketched(scene, name, scale, up, FINE, request), window, scale, None)
        request.post(tell := partial(self._busy, "Coarse picture"), "Following the equilibria")
        request.post(self._draw_branches, run(regimes=False, progress=request.progress(tell)), scale)
        request.post(tell := partial(self._busy, "Coarse orbits, exact branches"), "Searching for attractors")
        self._present(scene, scale, up, run(progress=request.progress(tell)), request)

    def _present(self, scene: Scene, scale: Scale, up: Interval | None, result: Analysis, request: Request) -> None:
        doubts = [*filter(None, [scene.refusal(result.parameter)]), *map(sentence, abridged(result.unfinished, 3))]
        if unresolved := sum(any(a.type == "unresolved" for a in s.attractors) for s in result.samples):
            doubts.append(f"Some fates are unresolved at {counted(unresolved, 'value')}, shaded grey.")
        told = as_html(account(result, remedy="zoom in"))
        request.post(self._finish, result, scale, traces.analysed(result, scale, up, scene.threads), told, doubts)

    def _busy(self, shown: str, stage: str) -> None:
        self._status.busy(f"{shown}. {stage}…")

    def _fail(self, reason: str) -> None:
        self._coarse = False
        self._status.error(reason)
        self.account.error(reason)

    def _finish(self, result: Analysis, scale: Scale, orbits: Orbits, told: str, doubts: list[str]) -> None:
        self.result = result
        self._draw(orbits, result.range, scale, result)
        self.account.show(told)
        self._finished(result)
        span = f"{result.parameter} from {number(result.range[0], 8)} to {number(result.range[1], 8)}"
        found = f"{counted(len(result.samples), 'value')}, {counted(len(result.bifurcations), 'bifurcation')}"
        self._status.done(f"Full analysis of {span}: {found}.")
        self._doubts.done("", doubts)

    def _draw(
        self, orbits: Orbits, window: Interval, scale: Scale, result: Analysis | None, steady: bool = False
    ) -> None:
        place(self._picture, orbits.pixels, window, orbits.up)
        self._coarse = False
        self._orbits.label("", scale.quantity.name)
        self._orbits.view.yaxis.formatter = self._formats[scale.logarithmic]
        # Divergence often spans wide ranges, and doubt single values.
        fill(self._gaps, [(x, colour, 0.1 if colour == DIVERGENCE else 0.5) for x, colour in orbits.gaps])
        x, y = (np.concatenate([np.empty(0), *(cloud[k] for cloud in orbits.exponents)]) for k in (1, 2))
        colours = [cloud.colour for cloud in orbits.exponents for _ in cloud.values]
        self._exponents.data = {"x": x, "y": y, "fill_color": colours}
        self._extents = orbits.up, limits(np.array(exponent_range(y)))
        self._frame(steady)
        names = {traces.SKETCHED: "orbits from a few starts, perhaps not yet settled"}
        names = AttractorColours(result).names if result else names
        self._shades = [("●", colour, text) for colour, text in names.items() if colour in colours]
        self._shades += [("▮", colour, _GAPS[colour]) for colour in sorted({colour for _, colour in orbits.gaps})]
        self._draw_branches(result, scale)

    def _frame(self, steady: bool = False) -> None:
        """Fit the vertical axes to the skeleton and the noise together."""
        drawn = [extents for extents in (self._extents, self._noise.extents) if extents]
        for canvas, *ranges in zip((self._orbits, self._growth), *drawn, strict=True) if drawn else ():
            up = min(low for low, _ in ranges), max(high for _, high in ranges)
            canvas.steady(up) if steady else canvas.frame(up=up)
        self._framed = self._orbits.view.y_range.start, self._orbits.view.y_range.end

    def _draw_branches(self, result: Analysis | None, scale: Scale) -> None:
        entries = list(self._shades)
        for source, stable, symbol in ((self._stable, True, "━"), (self._unstable, False, "╌")):
            fill(source, lines := list(traces.branch_rows(result, scale, stable=stable)) if result else [])
            if lines:
                entries.append((symbol, INK, "stable" if stable else "unstable"))
        fill(self._marks, list(traces.bifurcation_rows(result, scale)) if result else [])
        met = {b.type for b in marked_bifurcations(result)} if result else set()
        entries += [(term.glyph, INK, term.name) for kind, term in BIFURCATIONS.items() if kind in met]
        self._legend.show(keys(entries))
