"""What happens at the chosen values: the attractors on their basins, one orbit, and their time series."""

from functools import partial
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.layouts import column, row
from bokeh.models.widgets import Select

from lemmus.arrays import Floats
from lemmus.commands.analyze.marks import AttractorColours, attractor_near
from lemmus.commands.analyze.result import Analysis
from lemmus.commands.attractors.compute import attractors
from lemmus.commands.attractors.marks import UNSETTLED, Look, attractor_places, in_plane, legend_text, looks
from lemmus.commands.attractors.result import Attractors
from lemmus.commands.orbit.compute import orbit
from lemmus.commands.orbit.result import Orbit
from lemmus.commands.orbit.text import fate
from lemmus.explorer.noise import NOISE, noisy_run
from lemmus.explorer.pixels import painted
from lemmus.explorer.scene import Scene
from lemmus.explorer.widgets import INK, Canvas, Note, fill, keys, limits, on_change, place, tagged
from lemmus.explorer.worker import Request, Schedule, Worker
from lemmus.model.model import Model, bounds_of, has_individuals
from lemmus.model.quantities import Quantity, plotted
from lemmus.present.mean_text import mean_lines
from lemmus.present.plot.style import MOST_MARKED, drawable
from lemmus.present.season_text import time_unit
from lemmus.present.wording import abridged, assignments, counted, sentence
from lemmus.simulation.attractor import Attractor
from lemmus.simulation.measures.seasonal import through_seasons
from lemmus.vocabulary import GREY, PALETTE

GRIDS = (40, 40), (200, 200)
SERIES_STEPS = 40
MOST_KEYS = 8
_HINT = "Click in the plane to start an orbit there. Each tint marks the starts that lead to one attractor."


class Outcomes:
    """`result` holds the attractors and the fine map of their basins, once they are known."""

    def __init__(self, schedule: Schedule) -> None:
        self.result: Attractors | None = None
        self._scene: Scene | None = None
        self._found: Attractors | None = None
        self._followed: Orbit | None = None
        self._run: Floats | None = None
        self._plane: tuple[str, ...] | None = None
        self._start: dict[str, float] | None = None
        self._analysis: Analysis | None = None
        self._quantity: Quantity | None = None
        self._heading, self._legend = Note("outcomes-heading"), Note("outcomes-legend", lines=2)
        self._status, self._fate = Note("outcomes-status", lines=1), Note("fate", lines=2)
        self._searcher, self._follower = Worker(schedule, self._status.error), Worker(schedule, self._fate.error)
        self.workers = [self._searcher, self._follower]

        self._phase, self._series = phase, series = Canvas("phase", 330), Canvas("series", 170)
        self._basins = phase.picture("basins")
        self._graph = phase.layer("multi_line", "xs ys", color=GREY)
        self._path = phase.layer("multi_line", "xs ys", color=INK, line_alpha=0.2)
        self._visits = phase.layer("scatter", "x y", color=INK, size=3, alpha=0.6)
        self._cloud = phase.layer("scatter", "x y", "noise-cloud", color=NOISE, size=3, alpha=0.5, line_color=None)
        self._points = phase.layer("scatter", "x y size fill_color line_color", "attractors")
        self._first = phase.layer("scatter", "x y", "start", marker="star", size=14, color=INK, fill_color="white")
        self._rhythms = series.layer("multi_line", "xs ys line_color", line_width=2.5, line_alpha=0.45)
        self._course = series.layer("multi_line", "xs ys", "course", color=INK, line_width=1.2)
        self._noisy_course = series.layer("multi_line", "xs ys", "noise-course", color=NOISE, line_width=1.6)
        series.frame(across=(0, SERIES_STEPS))
        phase.view.on_event(Tap, self._clicked)
        self._selects = [Select(title=title, width=120, name=f"plane-{title}") for title in ("Across", "Up")]
        self._shown: tuple[str, ...] = ()
        for side, select in enumerate(self._selects):
            on_change(select, "value", partial(self._choose, side))
        self._choice = row(*self._selects, visible=False)
        self.view = column(
            *(self._heading.view, self._status.view, self._choice, phase.view, self._legend.view),
            *(series.view, self._fate.view, Note("hint", tagged(_HINT, kind="hint")).view),
            sizing_mode="stretch_width",
        )

    def show(self, scene: Scene) -> None:
        before, self._scene = self._scene, scene
        at = assignments({scene.axis: scene.model.parameters[scene.axis]}, digits=8) if scene.axis else "these values"
        self._heading.show(tagged(f"At {at}", "h2"))
        if before is None or before.space != scene.space:
            self._plane = self._start = self._followed = None
            self._name_axes(scene.model, scene.model.states[:2])
        if before is None or before.apart_from() != scene.apart_from():
            self._compute(scene)
        elif before.noisy != scene.noisy:
            self._follower.start(partial(self._follow, scene, self._start, 0.0))

    def plot(self, quantity: Quantity | None) -> None:
        """Choose what the time series shows."""
        self._quantity = quantity
        self._draw_series()

    def recolour(self, analysis: Analysis) -> None:
        """Give each attractor the colour that it has in the diagram."""
        self._analysis = analysis
        if self._found:
            self._draw_basins(self._found, self._found is self.result)

    def _name_axes(self, model: Model, shown: tuple[str, ...]) -> None:
        self._shown = shown
        self._choice.visible = len(model.states) > 2
        for select, state in zip(self._selects, shown, strict=False):
            select.update(options=list(model.states), value=state)
        self._phase.label(*(shown if len(shown) == 2 else (f"{shown[0]} now", f"{shown[0]} one step later")))

    def _choose(self, side: int, state: str) -> None:
        if self._scene and len(self._shown) == 2 and state != self._shown[side] and state in self._scene.model.states:
            plane = list(self._shown[::-1] if state in self._shown else self._shown)
            plane[side] = state
            self._plane = tuple(plane)
            self._name_axes(self._scene.model, self._plane)
            self._compute(self._scene)

    def _clicked(self, event: Any) -> None:
        if self._scene and (point := self._phase.point(event)):
            # The other states start on the slice that is drawn, so that the orbit goes where the tint says.
            fixed = self._found.basins.fixed if self._found and self._found.basins else self._start or {}
            model, self._start = self._scene.model, dict(fixed)
            for state, value in zip(self._shown, point, strict=False):
                self._start[state] = float(bounds_of(model).clip(np.array(value))[model.states.index(state)])
            self._fate.busy("Following the orbit…")
            self._follower.start(partial(self._follow, self._scene, self._start, 0.0))

    def _compute(self, scene: Scene) -> None:
        self.result = self._found = self._followed = None
        self._phase.wipe()
        self._series.wipe()
        self._legend.show()
        self._status.busy("Searching for attractors…")
        self._fate.busy("Following the orbit…")
        self._follower.start(partial(self._follow, scene, self._start, 0.1))
        self._searcher.start(partial(self._search, scene, self._plane))

    def _follow(self, scene: Scene, start: dict[str, float] | None, rest: float, request: Request) -> None:
        request.rest(rest)
        progress = request.progress(lambda stage: self._fate.busy(f"{stage}…"))
        followed = orbit(scene.model, start=start, seed=scene.seed, threads=scene.threads, progress=progress)
        request.post(self._draw_orbit, followed)
        if scene.noisy and scene.model.noisy:
            request.post(self._draw_run, noisy_run(scene, np.asarray(followed.settings["start"])))

    def _search(self, scene: Scene, plane: tuple[str, ...] | None, request: Request) -> None:
        request.rest()
        for grid, shown in zip(GRIDS, ("", "Coarse basins. "), strict=True):
            progress = request.progress(partial(self._busy, shown))
            found = attractors(
                scene.model, plane=plane, grid=grid, seed=scene.seed, threads=scene.threads, progress=progress
            )
            request.post(self._draw_basins, found, grid == GRIDS[-1])

    def _busy(self, shown: str, stage: str) -> None:
        self._status.busy(f"{shown}{stage}…")

    def _looks(self, found: Attractors) -> list[Look]:
        """As in the diagram for the attractors that are there, and else as in the saved figure."""
        return looks(found.attractors, _diagram_colours(found, self._analysis) if self._analysis else None)

    def _draw_basins(self, found: Attractors, final: bool) -> None:
        self._found, self.result = found, found if final else None
        model, basins, styles = found.model, found.basins, self._looks(found)
        assert basins is not None
        self._name_axes(model, basins.states)
        across, up = found.box[basins.states[0]], found.box[basins.states[-1]]
        dots: list[tuple[float, float, int, str, str | None]] = []
        for attractor, look in zip(found.attractors, styles, strict=True):
            places = attractor_places(model, attractor, self._shown)
            size, edge = (2, None) if len(places) > MOST_MARKED else (9, "black")
            dots += [(x, y, size, look.colour, edge) for x, y in places.tolist()]
        fill(self._points, dots)
        view = [limits(np.array([*ends, *(dot[k] for dot in dots)])) for k, ends in enumerate((across, up))]
        if len(model.states) == 1:
            x, y = in_plane(model, np.linspace(*across, 400)[:, None], self._shown).T.copy()
            fill(self._graph, [(x, y), (x, x)])
            up = view[1]
        place(self._basins, painted(basins.labels, [*(look.basin for look in styles), UNSETTLED]), across, up)
        self._phase.frame(*view)

        entries = [
            ("□" if a.type == "divergent" else "●", look.colour, f"{legend_text(a)} of starts")
            for a, look in zip(found.attractors, styles, strict=True)
        ]
        more = f"And {len(entries) - MOST_KEYS} more. " if len(entries) > MOST_KEYS else ""
        cut = f"Basins on the slice {assignments(basins.fixed, 4, 4)}." if basins.fixed else ""
        self._legend.show(keys(entries[:MOST_KEYS]), tagged(more + cut, kind="hint"))
        known = sum(a.type not in ("divergent", "unresolved") for a in found.attractors)
        if final:
            words = f"{counted(known, 'attractor')} found" + (": the start decides." if known > 1 else ".")
            self._status.done(words, map(sentence, abridged(found.unfinished, 2)))
        else:
            self._status.busy("Coarse basins. Refining them…")
        self._draw_path()

    def _draw_orbit(self, followed: Orbit) -> None:
        self._followed, self._run, model = followed, None, followed.model
        start = assignments(dict(zip(model.states, followed.series[0], strict=True)), 4, 4)
        subject = "population" if has_individuals(model) else "orbit"
        means = "".join(f" Long-run mean: {text}." for _, text in mean_lines(model, followed.attractor))
        self._fate.show(tagged(f"☆ From {start}: {fate(followed.attractor, subject)}{means}"))
        self._draw_path()

    def _draw_run(self, run: Floats) -> None:
        self._run = run
        self._fate.show(self._fate.view.text, keys([("●", NOISE, "one run with noise, from the same start")]))
        self._draw_path()

    def _draw_path(self) -> None:
        cloud = np.empty((0, 2))
        if self._followed and self._run is not None:
            several = len(self._shown) > 1
            run = self._run
            cloud = (
                in_plane(self._followed.model, run, self._shown)
                if several
                else drawable(np.hstack([run[:-1], run[1:]]))
            )
        fill(self._cloud, cloud.tolist())
        if self._followed:
            places = in_plane(self._followed.model, self._followed.series, self._shown)
            x, y = places[:SERIES_STEPS].T.copy()
            # With one state the path is a cobweb, by way of the diagonal.
            fill(self._path, [(x, y) if len(self._shown) > 1 else (np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1])])
            self._visits.data = {"x": x, "y": y}
            fill(self._first, [(x[0], y[0])])
            if not self._found:
                self._phase.frame(limits(x, from_zero=True), limits(y, from_zero=True))
        self._draw_series()

    def _draw_series(self) -> None:
        if self._scene is None or not (self._found or self._followed):
            return
        quantity = self._quantity or plotted(self._scene.model)[0]

        def line(points: Floats, model: Model | None = None) -> tuple[Floats, Floats]:
            """Through every season of the `model`, if one is given."""
            points = points[: SERIES_STEPS + 1]
            times, points = through_seasons(model, points) if model else (np.arange(len(points), dtype=float), points)
            return times, drawable(quantity.of(points))

        rhythms = []
        for a, look in zip(self._found.attractors, self._looks(self._found), strict=True) if self._found else ():
            if a.points is not None and a.type not in ("divergent", "unresolved"):
                repeats = SERIES_STEPS + 1 if a.period or a.type == "extinction" else 1
                rhythms.append(
                    (
                        *line(
                            np.tile(a.points[: SERIES_STEPS + 1], (repeats, 1)),
                            self._found.model if self._found else None,
                        ),
                        look.colour,
                    )
                )
        course = [line(self._followed.series, self._followed.model)] if self._followed else []
        fill(self._rhythms, rhythms := rhythms[: len(PALETTE)])
        fill(self._course, course)
        fill(self._noisy_course, noisy := [line(self._run)] if self._followed and self._run is not None else [])
        heights = np.concatenate([np.empty(0), *(row[1] for row in (*rhythms, *course, *noisy))])
        self._series.frame(up=limits(heights, from_zero=True))
        self._series.label(time_unit(self._scene.model), quantity.name)


def _diagram_colours(found: Attractors, analysis: Analysis) -> dict[Attractor, str]:
    ours, theirs, name = found.model, analysis.model, analysis.parameter
    value = ours.parameters.get(name, np.nan)
    same = (ours.map, ours.let, ours.parameters) == (theirs.map, theirs.let, {**theirs.parameters, name: value})
    if not (same and ours.states == theirs.states and analysis.range[0] <= value <= analysis.range[1]):
        return {}
    colours, known = AttractorColours(analysis), dict[Attractor, str]()
    for a in found.attractors:
        period = 1 if a.type == "extinction" else a.period
        match = attractor_near(analysis, value, a.points, period) if a.points is not None and len(a.points) else None
        if match and colours(match) in PALETTE and colours(match) not in known.values():
            known[a] = colours(match)
    return known
