"""Figures, data and the model as files. They travel over the page's own connection, so the server serves none."""

import io
import zipfile
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from bokeh.layouts import column
from bokeh.models import ColumnDataSource, CustomJS
from bokeh.models.widgets import Button, Select

from lemmus.commands.base import ModelResult
from lemmus.explorer.scene import Scene
from lemmus.explorer.widgets import Note, tagged, wrapping
from lemmus.explorer.worker import Request, Schedule, Worker
from lemmus.present.files.encode import to_json
from lemmus.present.plot.figures import rendered
from lemmus.present.tables import tables

_SAVE = """
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([file.data.bytes[0]]))
link.download = file.data.name[0]
link.click()
setTimeout(() => URL.revokeObjectURL(link.href), 60000)
"""


class Downloads:
    """`results` gives each panel's finished result, or None while it is being computed."""

    def __init__(
        self, results: Mapping[str, Callable[[], ModelResult | None]], scene: Callable[[], Scene], schedule: Schedule
    ) -> None:
        self._results, self._scene, self._sent = results, scene, 0
        self._note = Note("download-status")
        self._worker = Worker(schedule, self._note.error)
        self.workers = [self._worker]
        self._file = ColumnDataSource({"name": [], "bytes": [], "number": []}, name="download")
        self._file.js_on_change("data", CustomJS(args={"file": self._file}, code=_SAVE))
        self._panel = Select(sizing_mode="stretch_width", name="panel")
        self._panel.update(options=list(results), value=next(iter(results)))
        actions: dict[str, Callable[[], None]] = {
            "Figure (PNG)": partial(self._export, partial(_figure, "png")),
            "Figure (PDF)": partial(self._export, partial(_figure, "pdf")),
            "Data (CSV)": partial(self._export, _data),
            "Model file": self._model,
        }
        buttons = [Button(label=label, width=104) for label in actions]
        for button, act in zip(buttons, actions.values(), strict=True):
            button.on_click(act)
        heading = Note("heading", tagged("Download", "h2"))
        self.view = column(heading.view, self._panel, wrapping(*buttons), self._note.view, sizing_mode="stretch_width")
        # Only what the page refers to is sent to the browser.
        self.view.js_on_change("tags", CustomJS(args={"file": self._file}, code=""))

    def _model(self) -> None:
        scene = self._scene()
        self._send("model.toml", scene.source.text_of(scene.model).encode(errors="replace"))

    def _export(self, make: Callable[[ModelResult], tuple[str, bytes]]) -> None:
        if (result := self._results[self._panel.value]()) is None:
            self._note.done("", ["That picture is not finished. Try again when its panel says that it is."])
            return

        def task(request: Request) -> None:
            request.post(self._send, *make(result))

        self._note.busy("Preparing the file…")
        self._worker.follow(task)

    def _send(self, name: str, contents: bytes) -> None:
        # The number makes the same file, asked for again, a change.
        self._sent += 1
        self._file.data = {"name": [name], "bytes": [np.frombuffer(contents, np.uint8)], "number": [self._sent]}
        self._note.done(f"Sent {name}.")


def _figure(suffix: str, result: ModelResult) -> tuple[str, bytes]:
    return next((name, contents) for name, contents in rendered(result).items() if name.endswith(suffix))


def _data(result: ModelResult) -> tuple[str, bytes]:
    """The tables and result.json that --out would write."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, contents in {**tables(result), "result.json": to_json(result, bulk=True).encode()}.items():
            archive.writestr(name, contents)
    return f"{result._command}.zip", buffer.getvalue()
