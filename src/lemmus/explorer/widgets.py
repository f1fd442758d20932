"""The parts that the page's panels share. All text reaches the page through `Note`, which keeps it text."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
from bokeh.layouts import row
from bokeh.models import ColumnDataSource, Range1d
from bokeh.models.widgets import Div, Select, TextInput
from bokeh.plotting import figure

from lemmus.arrays import Floats
from lemmus.explorer.pixels import Pixels
from lemmus.explorer.scene import Change, Interval
from lemmus.model.language.tokens import read_number
from lemmus.model.names import quoted
from lemmus.present.plot.style import drawable
from lemmus.present.wording import number

INK = "#22303c"
# The room at each end of an axis, as a share of its length, and how much more is tolerated during a drag.
MARGIN, SLACK = 0.04, 0.2
# Bokeh escapes the column that it puts in.
TOOLTIP = '<div style="max-width: 280px">@text</div>'
_NOTE_STYLE = """
:host { font-size: 13px; line-height: 1.45; color: #22303c; overflow-wrap: anywhere; contain: inline-size; }
.bk-clearfix { display: block !important; width: 100%; }
h1 { font-size: 21px; font-weight: 600; margin: 0; }
h2 { font-size: 15px; font-weight: 600; margin: 0; }
p { margin: 0 0 3px; }
ul { margin: 0; padding: 0; list-style: none; }
pre { font: 11.5px/1.5 ui-monospace, Menlo, Consolas, monospace; margin: 0; overflow-x: auto; }
h3 { font-size: 13px; margin: 12px 0 4px; }
table { border-collapse: collapse; width: 100%; margin-bottom: 8px; }
th, td { border-top: 1px solid #e3e7ea; padding: 3px 12px 3px 0; text-align: left; vertical-align: top; }
th { font-weight: 400; white-space: nowrap; width: 1%; }
.hint, .done { color: #5b6873; }
.busy { color: #8a5300; }
.busy::before { content: "●"; margin-right: 5px; }
.doubt { color: #8a5300; }
.error { color: #a4161a; background: #fdf0f0; padding: 6px 8px; border-radius: 4px; }
p.error { white-space: pre-wrap; }
.key { display: inline-block; margin-right: 12px; }
.key b { margin-right: 4px; }
"""


def tagged(text: str, tag: str = "p", kind: str = "") -> str:
    return f'<{tag} class="{kind}">{escape(text.encode(errors="replace").decode())}</{tag}>' if text else ""


def keys(entries: Iterable[tuple[str, str, str]]) -> str:
    """A legend, from the symbol, colour and meaning of each entry."""
    return "".join(
        f'<span class="key"><b style="color: {colour}">{symbol}</b>{escape(text)}</span>'
        for symbol, colour, text in entries
    )


class Note:
    """A place for words. `lines` of room are kept for them, so that what is below does not jump."""

    def __init__(self, name: str, html: str = "", lines: int = 0) -> None:
        self.view = Div(
            text=html,
            name=name,
            css_classes=[name],
            disable_math=True,
            sizing_mode="stretch_width",
            min_height=19 * lines + 3 * bool(lines),
            margin=(2, 5),
            stylesheets=[_NOTE_STYLE],
        )

    def show(self, *html: str) -> None:
        """Show markup in which all text is escaped, as `tagged` and `keys` make it."""
        self.view.text = "".join(html)

    def busy(self, text: str) -> None:
        self.show(tagged(text, kind="busy"))

    def done(self, text: str, doubts: Iterable[str] = ()) -> None:
        self.show(tagged(text, kind="done"), *(tagged(doubt, kind="doubt") for doubt in doubts))

    def error(self, text: str | None) -> None:
        self.show(tagged(text or "", kind="error"))


class Canvas:
    """A plot without tools, whose ranges are set by its panel, and the layers of data drawn on it."""

    def __init__(self, name: str, height: int, across: Range1d | None = None) -> None:
        self.across, self.up = across or Range1d(start=0, end=1), Range1d(start=0, end=1)
        options: dict[str, Any] = {"x_range": self.across, "y_range": self.up, "tools": "", "toolbar_location": None}
        self.view: Any = figure(**options)
        self.view.update(name=name, css_classes=[name], height=height, sizing_mode="stretch_width")
        self.view.update(min_border_left=62, min_border_right=12, outline_line_color="#c5ccd2")
        self.view.grid.visible = False
        for axis in self.view.axis:
            axis.update(axis_label_text_font_style="normal", axis_line_color=None, minor_tick_line_color=None)
        self._layers: list[ColumnDataSource] = []

    def layer(self, glyph: str, columns: str, name: str | None = None, **style: Any) -> ColumnDataSource:
        """Data for a kind of glyph. Each of `columns` feeds the glyph's property of that name."""
        source = ColumnDataSource({column: [] for column in columns.split()}, name=name)
        getattr(self.view, glyph)(source=source, **{column: column for column in columns.split()}, **style)
        self._layers.append(source)
        return source

    def picture(self, name: str) -> ColumnDataSource:
        return self.layer("image_rgba", "image x y dw dh", name)

    def frame(self, across: Interval | None = None, up: Interval | None = None) -> None:
        for axis, ends in ((self.across, across), (self.up, up)):
            if ends is not None:
                axis.update(start=float(ends[0]), end=float(ends[1]))

    def steady(self, up: Interval) -> None:
        """Move the vertical axis only if it fits `up` badly, so that it does not tremble during a drag."""
        shown = self.view.y_range
        low, high = (shown.start - up[0]) / (up[1] - up[0]), (up[1] - shown.end) / (up[1] - up[0])
        if not (-SLACK < low < MARGIN / 2 and -SLACK < high < MARGIN / 2):
            self.frame(up=up)

    def label(self, across: str, up: str) -> None:
        self.view.xaxis.axis_label, self.view.yaxis.axis_label = across, up

    def wipe(self, *kept: ColumnDataSource) -> None:
        for source in self._layers:
            if source not in kept:
                fill(source, [])

    def point(self, event: Any) -> tuple[float, float] | None:
        """Where a click fell, if that is within the axes."""
        for value, axis in ((event.x, self.view.x_range), (event.y, self.view.y_range)):
            if value is None or not axis.start <= value <= axis.end:
                return None
        return _rounded(event.x, self.view.x_range), _rounded(event.y, self.view.y_range)


def _rounded(value: float, axis: Any) -> float:
    """Without the digits that are finer than a thousandth of the axis."""
    return round(float(value), 3 - int(np.floor(np.log10(axis.end - axis.start))))


def fill(source: ColumnDataSource, rows: Sequence[Sequence[Any]]) -> None:
    """Replace a layer's data. An empty layer that stays empty costs no message."""
    data: Any = source.data
    if rows or any(len(column) for column in data.values()):
        source.data = {column: [row[k] for row in rows] for k, column in enumerate(data)}


def place(source: ColumnDataSource, pixels: Pixels, across: Interval, up: Interval) -> None:
    fill(source, [(pixels, across[0], up[0], across[1] - across[0], up[1] - up[0])])


def limits(values: Floats, *, from_zero: bool = False) -> Interval:
    """An axis that holds the values, with a margin."""
    finite = values[np.isfinite(drawable(values))]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    low = min(low, 0.0) if from_zero and low < high / 2 else low
    # Differences in the last digits, and what is left of a population that dies out, do not deserve an axis.
    margin = max(MARGIN * (high - low), 1e-9 * abs(high)) if high - low > 1e-100 else MARGIN * (abs(high) or 1.0)
    return low - margin, high + margin


def on_change(widget: Any, attribute: str, react: Callable[[Any], object]) -> None:
    def changed(attr: str, old: Any, new: Any) -> None:
        react(new)

    widget.on_change(attribute, changed)


def typed_number(text: str, note: Note) -> float | None:
    """The number in a field. If there is none, `note` says so."""
    if (value := read_number(text)) is None:
        note.error(f"{quoted(text)} is not a finite number. Write one such as 0.5, 12 or 2e-3.")
    return value


def wrapping(*children: Any) -> Any:
    """A row that folds on a narrow screen."""
    return row(*children, sizing_mode="stretch_width", styles={"flex-wrap": "wrap", "align-items": "flex-end"})


class AxisChooser:
    """A choice of parameter, with fields for the ends of its range."""

    def __init__(self, title: str, name: str, choose: Callable[[str], object], change: Change, note: Note) -> None:
        self._change, self._note = change, note
        self._name, self._ends = "", (0.0, 1.0)
        self._select = Select(title=title, width=100, name=name, css_classes=[name])
        self._fields = [TextInput(title=end, width=88, name=f"{name}-{end}") for end in ("from", "to")]
        self.view = row(self._select, *self._fields)
        on_change(self._select, "value", lambda chosen: chosen != self._name and choose(chosen))
        on_change(self._fields[0], "value", lambda text: self._typed(0, text))
        on_change(self._fields[1], "value", lambda text: self._typed(1, text))

    def show(self, names: Iterable[str], name: str, ends: Interval) -> None:
        self._name, self._ends = name, ends
        self._select.update(options=list(names), value=name)
        for field, end in zip(self._fields, ends, strict=True):
            field.value = number(end, 12)

    def _typed(self, side: int, text: str) -> None:
        if text == number(self._ends[side], 12):
            return
        # Both are read, since a range that moves far runs backwards until its second end is typed.
        low, high = (typed_number(field.value, self._note) for field in self._fields)
        if low is not None and high is not None:
            self._note.error(self._change(lambda scene: scene.with_range(self._name, (low, high))))
