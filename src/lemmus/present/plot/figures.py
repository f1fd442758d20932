"""Each result's figure, on the user's axes, in a pyplot window, or as the bytes of files."""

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

from lemmus.errors import InputError
from lemmus.present.plot import png
from lemmus.present.plot.style import LITERAL, Layout, settings_for
from lemmus.present.result import Presentable
from lemmus.present.wording import assignments, clipped
from lemmus.progress import Progress

DPI = 300
LETTERS_PER_INCH = 14
# Without dates and version strings, the same result gives the same bytes.
_PDF_METADATA = {"Creator": None, "Producer": None, "CreationDate": None}
# Matplotlib's settings are global even when they are changed only for a moment.
_SETTINGS_LOCK = threading.Lock()


def plot(result: Presentable, axes: Axes | Iterable[Axes] | None) -> tuple[Axes, ...]:
    """Draw on `axes` in the user's own style, or on a new pyplot figure."""
    if not result._has_figure:
        raise InputError(f"plot: a result of {result._command} has no figure. Save it to get its tables and report.")
    plan = result._part("figure").layout(result)
    if axes is None:
        from matplotlib import pyplot

        with _SETTINGS_LOCK, mpl.rc_context(settings_for(result)):
            return _fill(pyplot.figure(figsize=plan.size, layout="constrained"), result, plan)
    given = tuple(np.ravel(axes) if isinstance(axes, np.ndarray) else axes) if isinstance(axes, Iterable) else (axes,)
    if not given or not all(isinstance(panel, Axes) for panel in given):
        raise InputError("plot: axes must be a Matplotlib Axes or several of them. Leave it out to get a new figure.")
    _draw(result, given)
    return given


def rendered(result: Presentable) -> dict[str, bytes]:
    """The figure as PNG and PDF, by file name. It does not depend on the user's Matplotlib settings or change them."""
    plan = result._part("figure").layout(result)
    return _files(result, plan, lambda figure: _fill(figure, result, plan))


def further(result: Presentable, progress: Progress) -> dict[str, bytes]:
    """Likewise the result's other figures, if it has any."""
    files: dict[str, bytes] = {}
    others = own(result) if (own := result._optional("figure", "further")) else []
    for done, (plan, fill) in enumerate(others):
        progress("Drawing the figures", done / len(others))
        files |= _files(result, plan, fill)
    return files


def small_png(result: Presentable, plan: Layout, fill: Callable[[Figure], object], dpi: int) -> bytes:
    """A figure that only the report shows. `fill` places its own axes, since working out a layout takes long."""
    with _blank(result, plan) as figure:
        figure.set_layout_engine(None)
        fill(figure)
        return _png(figure, dpi)


def _png(figure: Figure, dpi: int) -> bytes:
    figure.set_dpi(dpi)
    canvas: Any = figure.canvas
    canvas.draw()
    return png.encoded(np.asarray(canvas.buffer_rgba()), dpi)


def _pdf(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="pdf", dpi=DPI, metadata=_PDF_METADATA)
    return buffer.getvalue()


@contextmanager
def _blank(result: Presentable, plan: Layout) -> Iterator[Figure]:
    defaults: dict[Any, Any] = {name: mpl.rcParamsDefault[name] for name in mpl.rcParamsDefault if name != "backend"}
    with _SETTINGS_LOCK, mpl.rc_context(defaults | settings_for(result)):
        figure = Figure(figsize=plan.size, layout="constrained")
        FigureCanvasAgg(figure)
        yield figure


def _files(result: Presentable, plan: Layout, fill: Callable[[Figure], object]) -> dict[str, bytes]:
    with _blank(result, plan) as figure:
        fill(figure)
        # The layout is worked out once: here, unless labels have been placed for it already.
        if not result._optional("figure", "finish"):
            _lay_out(figure)
        figure.set_layout_engine(None)
        return {f"{plan.name}.png": _png(figure, DPI), f"{plan.name}.pdf": _pdf(figure)}


def _lay_out(figure: Figure) -> None:
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)


def _fill(figure: Figure, result: Presentable, plan: Layout) -> tuple[Axes, ...]:
    if plan.mosaic:
        axes = tuple(figure.subplot_mosaic([list(map(str, row)) for row in plan.mosaic], **plan.grid).values())
    else:
        axes = tuple(figure.subplots(squeeze=False, **plan.grid).flat)
    skeleton = "without noise" if result._of_skeleton else ""
    lines = (result.title, ": ".join(filter(None, (skeleton, assignments(result._fixed)))))
    if any(lines):
        room = int(LETTERS_PER_INCH * plan.size[0])
        figure.suptitle("\n".join(clipped(line, room) for line in lines if line), fontsize="medium", **LITERAL)
    figure.align_ylabels(axes)
    _draw(result, axes)
    return axes


def _draw(result: Presentable, axes: Sequence[Axes]) -> None:
    module = result._part("figure")
    module.draw(result, axes)
    if hasattr(module, "finish"):
        _lay_out(axes[0].figure.figure)
        module.finish(result, axes)
