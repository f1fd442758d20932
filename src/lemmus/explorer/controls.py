"""A slider and a number field for each parameter."""

import math
from dataclasses import replace
from functools import partial

from bokeh.layouts import column, row
from bokeh.models.widgets import Checkbox, Slider, TextInput

from lemmus.explorer.scene import Change, Scene
from lemmus.explorer.widgets import Note, on_change, tagged, typed_number
from lemmus.present.wording import number

# Enough to hold what a user types, and few enough to hide the rounding of a slider's steps.
DIGITS = 12
# A slider has at least this many positions.
POSITIONS = 200


class Controls:
    def __init__(self, change: Change) -> None:
        self._change = change
        self._scene: Scene | None = None
        self._widgets: dict[str, tuple[Slider, TextInput]] = {}
        self._rows = column(sizing_mode="stretch_width")
        self._note = Note("refusal")
        heading = Note("heading", tagged("Parameters", "h2"))
        self._noise = Checkbox(label="Turn the noise on", name="noise", css_classes=["noise"])
        on_change(self._noise, "active", lambda active: change(lambda scene: replace(scene, noisy=active)))
        hint = Note("skeleton", tagged("It is drawn over the skeleton: the model without noise.", kind="hint"))
        self._switch = column(self._noise, hint.view, visible=False, sizing_mode="stretch_width")
        self.view = column(heading.view, self._rows, self._note.view, self._switch, sizing_mode="stretch_width")

    def show(self, scene: Scene) -> None:
        before, self._scene = self._scene, scene
        self._switch.visible = scene.model.noisy
        if before is None or _kinds(before) != _kinds(scene):
            self._build(scene)
            before = None
        for name, (slider, field) in self._widgets.items():
            value = scene.model.parameters[name]
            low, high = scene.ranges.get(name, (1, max(10, 2 * scene.source.model.parameters[name])))
            # Whole steps from a round number give round values.
            step = 10.0 ** math.floor(math.log10((high - low) / POSITIONS)) if name in scene.ranges else 1
            if before is None or before.ranges != scene.ranges or not slider.start <= value <= slider.end:
                start = float(number(step * math.ceil(low / step - 1e-6), DIGITS))
                slider.update(start=min(start, value), end=max(high, value), step=step)
            if number(slider.value, DIGITS) != number(value, DIGITS):
                slider.value = value
            field.value = number(value, DIGITS)

    def _build(self, scene: Scene) -> None:
        self._widgets, rows = {}, []
        for name, value in scene.model.parameters.items():
            slider = Slider(start=0, end=1, value=value, title=name, show_value=False, sizing_mode="stretch_width")
            slider.update(name=f"slider-{name}", margin=(5, 12, 5, 10), min_width=80, bar_color="#0072B2")
            field = TextInput(value=number(value, DIGITS), width=84, align="end", name=f"field-{name}")
            slider.css_classes, field.css_classes = [f"slider-{name}"], [f"field-{name}"]
            # Each new number of classes is a new model to compile, so it waits for the slider to be let go.
            on_change(slider, "value" if name in scene.ranges else "value_throttled", partial(self._slid, name))
            on_change(field, "value", partial(self._typed, name))
            self._widgets[name] = slider, field
            rows.append(row(slider, field, sizing_mode="stretch_width"))
        self._rows.children = [*rows] or [Note("none", tagged("This model has none.", kind="hint")).view]
        self._note.show()

    def _slid(self, name: str, value: float) -> None:
        self._set(name, float(number(value, DIGITS)))

    def _typed(self, name: str, text: str) -> None:
        if (value := typed_number(text, self._note)) is not None:
            self._set(name, value)

    def _set(self, name: str, value: float) -> None:
        held = self._scene.model.parameters.get(name) if self._scene else None
        if held is None or number(held, DIGITS) == number(value, DIGITS):
            self._note.show()
            return
        refusal = self._change(lambda scene: scene.with_values({name: value}))
        self._note.error(refusal and f"{refusal}\nThe pictures keep {name} = {number(held, DIGITS)}.")


def _kinds(scene: Scene) -> list[tuple[str, bool]]:
    return [(name, name in scene.ranges) for name in scene.model.parameters]
