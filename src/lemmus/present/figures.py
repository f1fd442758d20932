"""Each result's figure, on the user's axes, in a pyplot window, or as the bytes of files."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from lemmus.commands.base import Result
from lemmus.errors import InputError
from lemmus.present.registry import presenter
from lemmus.present.style import LITERAL, WIDTH, Layout, clipped, settings_for
from lemmus.present.wording import assignments
from lemmus.progress import Progress

DPI = 300
LETTERS_PER_INCH = 14
# Without dates and version strings, the same result gives the same bytes.
_METADATA = {"png": {"Software": None}, "pdf": {"Creator": None, "Producer": None, "CreationDate": None}}
# Matplotlib's settings are global even when they are changed only for a moment.
_SETTINGS_LOCK = threading.Lock()


def plot(result: Result, axes: Axes | Iterable[Axes] | None) -> tuple[Axes, ...]:
    """Draw on `axes` in the user's own style, or on a new pyplot figure."""
    if presenter(result).figure_module is None:
        raise InputError("plot: formulas have no figure. Save them to get formulas.tex, or draw them with chart.")
    plan = _layout(result)
    if axes is None:
        from matplotlib import pyplot

        with _SETTINGS_LOCK, mpl.rc_context(settings_for(result)):
            return _fill(pyplot.figure(figsize=plan.size, layout="constrained"), result, plan)
    given = tuple(np.ravel(axes) if isinstance(axes, np.ndarray) else axes) if isinstance(axes, Iterable) else (axes,)
    if not given or not all(isinstance(panel, Axes) for panel in given):
        raise InputError("plot: axes must be a Matplotlib Axes or several of them. Leave it out to get a new figure.")
    _draw(result, given)
    return given


def rendered(result: Result) -> dict[str, bytes]:
    """The figure as PNG and PDF, by file name. It does not depend on the user's Matplotlib settings or change them."""
    plan = _layout(result)
    return _files(result, plan, lambda figure: _fill(figure, result, plan))


def further(result: Result, progress: Progress) -> dict[str, bytes]:
    """Likewise the result's other figures, if it has any."""
    module = presenter(result).figure
    files: dict[str, bytes] = {}
    others = module.further(result) if hasattr(module, "further") else []
    for done, (plan, fill) in enumerate(others):
        progress("Drawing the figures", done / len(others))
        files |= _files(result, plan, fill)
    return files


def small_png(result: Result, plan: Layout, fill: Callable[[Figure], object], dpi: int) -> bytes:
    """A figure that only the report shows."""
    buffer = io.BytesIO()
    with _blank(result, plan) as figure:
        fill(figure)
        figure.savefig(buffer, format="png", dpi=dpi, metadata=_METADATA["png"])
    return buffer.getvalue()


@contextmanager
def _blank(result: Result, plan: Layout) -> Iterator[Figure]:
    defaults: dict[Any, Any] = {name: mpl.rcParamsDefault[name] for name in mpl.rcParamsDefault if name != "backend"}
    with _SETTINGS_LOCK, mpl.rc_context(defaults | settings_for(result)):
        figure = Figure(figsize=plan.size, layout="constrained")
        FigureCanvasAgg(figure)
        yield figure


def _files(result: Result, plan: Layout, fill: Callable[[Figure], object]) -> dict[str, bytes]:
    files = {}
    with _blank(result, plan) as figure:
        fill(figure)
        if hasattr(presenter(result).figure, "finish"):
            # Labels were placed for this layout, and working it out again would draw all the points once more.
            figure.set_layout_engine("none")
        for suffix, metadata in _METADATA.items():
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=DPI, metadata=metadata)
            files[f"{plan.name}.{suffix}"] = buffer.getvalue()
    return files


def _fill(figure: Figure, result: Result, plan: Layout) -> tuple[Axes, ...]:
    axes = tuple(figure.subplots(squeeze=False, **plan.grid).flat)
    varied = getattr(result, "ranges", [getattr(result, "parameter", None)])
    lines = (result.title, assignments({k: v for k, v in result.parameters.items() if k not in varied}))
    if any(lines):
        room = int(LETTERS_PER_INCH * plan.size[0])
        figure.suptitle("\n".join(clipped(line, room) for line in lines if line), fontsize="medium", **LITERAL)
    figure.align_ylabels(axes)
    _draw(result, axes)
    return axes


def _layout(result: Result) -> Layout:
    kind = presenter(result)
    return kind.figure.layout(result) if hasattr(kind.figure, "layout") else Layout(kind.command, (WIDTH, 5.0))


def _draw(result: Result, axes: Sequence[Axes]) -> None:
    module = presenter(result).figure
    module.draw(result, axes)
    if hasattr(module, "finish"):
        figure = axes[0].figure.figure
        if (engine := figure.get_layout_engine()) is not None:
            engine.execute(figure)
        module.finish(result, axes)
