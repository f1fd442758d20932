"""What the noise switch adds: the noisy orbit diagram with its exponents, and one noisy run."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats
from lemmus.explorer.pixels import Cloud, Pixels, stippled
from lemmus.explorer.scene import Interval, Scene
from lemmus.explorer.traces import ROWS, Scale
from lemmus.explorer.widgets import Canvas, Note, fill, keys, limits, place, tagged
from lemmus.explorer.worker import Request, Schedule, Worker
from lemmus.model.model import parameter_index
from lemmus.present.plot.style import drawable, exponent_range
from lemmus.present.wording import counted
from lemmus.simulation.starts import default_start
from lemmus.stochastic.long_run import LongRun
from lemmus.stochastic.process import NoisySystem
from lemmus.stochastic.runs import Runs

NOISE = "#b0762a"
NOISY_VALUES = 160
# The chains at each value and their steps for the exponent, and then the steps that are drawn.
NOISY_BUDGET = 16, 1024
DRAWN_STEPS = 256
# The share of the points at each end that may lie outside the picture.
OUTLYING = 0.001
RUN_STEPS = 1000


class NoisySketch(NamedTuple):
    pixels: Pixels
    up: Interval
    values: Floats
    exponents: Floats
    doubts: list[str]


def noisy_run(scene: Scene, start: Floats) -> Floats:
    """The states of one run. Raises an InputError if it breaks a limit."""
    system = NoisySystem.of(scene.model, scene.seed, scene.threads)
    path: Floats = Runs.of(system, system.rounded(start), RUN_STEPS, None).paths(1, 1)[0]
    return path


def noisy_sketch(scene: Scene, name: str, scale: Scale, up: Interval | None, request: Request) -> NoisySketch:
    system, window = NoisySystem.of(scene.model, scene.seed, scene.threads), scene.window(name)
    values = np.interp((np.arange(NOISY_VALUES) + 0.5) / NOISY_VALUES, (0, 1), window)
    rows = system.skeleton.values_with(parameter_index(scene.model, name, "vary"), values)
    long_run = LongRun(system, system.rounded(default_start(system.skeleton)), 1, request.progress(lambda _: None))
    settled = long_run.lyapunov(rows, long_run.when_rare(rows, briefly=True), NOISY_BUDGET)
    heights = np.array([scale(settled.sample(k, DRAWN_STEPS)).ravel() for k in range(len(values))])
    seen = heights[np.isfinite(heights)]
    up = up or scale.holding(np.quantile(seen, [OUTLYING, 1 - OUTLYING]) if seen.size else seen)
    cloud = Cloud(NOISE, np.repeat(values, heights.shape[1]), heights.ravel())
    pixels = stippled([cloud], window, up, len(values), ROWS // 3, most_opaque=0.55)
    doubts = []
    if dying := sum(rate.ending == "dies out" for rate in settled.rates):
        doubts.append(f"With noise, the population soon dies out at {counted(dying, 'value')}.")
    if broken := [rate.breach for rate in settled.rates if rate.ending == "broken"]:
        doubts.append(f"The noisy runs failed at {counted(len(broken), 'value')}. {broken[0]}")
    return NoisySketch(pixels, up, values, drawable(np.array([rate.value for rate in settled.rates])), doubts)


class NoiseLayer:
    """It lies under the skeleton's diagram. `drawn` is called when `extents`, the heights that it needs, change."""

    def __init__(self, orbits: Canvas, growth: Canvas, schedule: Schedule, drawn: Callable[[], None]) -> None:
        self.extents: tuple[Interval, Interval] | None = None
        self.note, self._drawn = Note("noise-status"), drawn
        self.worker = Worker(schedule, self.note.error)
        self._picture = orbits.picture("noise-picture")
        self._exponents = growth.layer("multi_line", "xs ys", "noise-exponents", color=NOISE, line_width=2)
        self._shown: object = None

    def show(self, scene: Scene, scale: Scale | None, up: Interval | None) -> None:
        name = scene.axis if scene.noisy and scene.model.noisy else None
        wanted = (name, scene.window(name), scene.apart_from(name), scale, up) if name and scale else None
        if wanted == self._shown:
            return
        self._shown, self.extents = wanted, None
        self.worker.cancel()
        fill(self._picture, [])
        fill(self._exponents, [])
        if name and scale:
            self.note.busy("Drawing the noise…")
            self.worker.start(partial(self._sketch, scene, name, scale, up))
        else:
            self.note.show()
            self._drawn()

    def _sketch(self, scene: Scene, name: str, scale: Scale, up: Interval | None, request: Request) -> None:
        request.rest(0.1)
        request.post(self._draw, noisy_sketch(scene, name, scale, up, request), scene.window(name))

    def _draw(self, sketch: NoisySketch, window: Interval) -> None:
        place(self._picture, sketch.pixels, window, sketch.up)
        fill(self._exponents, [(sketch.values, sketch.exponents)])
        self.extents = sketch.up, limits(np.array(exponent_range(sketch.exponents)))
        legend = keys([("▮", NOISE, "with noise, from the model's own start; all else is the skeleton")])
        self.note.show(legend, *(tagged(doubt, kind="doubt") for doubt in sketch.doubts))
        self._drawn()
