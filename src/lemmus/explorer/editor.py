"""The model's text, which takes effect as soon as it is a model. It is only ever parsed, and never saved."""

from functools import partial

from bokeh.layouts import column
from bokeh.models.widgets import TextAreaInput

from lemmus.errors import InputError
from lemmus.explorer.scene import Change
from lemmus.explorer.source import Source
from lemmus.explorer.widgets import Note, on_change, tagged
from lemmus.explorer.worker import Request, Schedule, Worker
from lemmus.model.file import MAX_BYTES

# Seconds without a keystroke before the text is read, so that half a word is not called an error.
TYPING_PAUSE = 0.6
_HINT = "Changes take effect as you type. Your file is not changed: download the model to keep them."
# The band behind the line at fault is a background that scrolls with the text.
_STYLE = """
textarea.bk-input {
  font: 13px/20px ui-monospace, Menlo, Consolas, monospace; white-space: pre; padding: 6px 10px;
  background: linear-gradient(#fbd5d5, #fbd5d5) 0 calc(20px * var(--line, -9) - 14px) / 100% 20px no-repeat local;
}
"""


class Editor:
    def __init__(self, text: str, change: Change, schedule: Schedule) -> None:
        self._change = change
        self._note = Note("editor-status", tagged(_HINT, kind="hint"), lines=1)
        self._area = TextAreaInput(value=text, rows=22, max_length=MAX_BYTES, sizing_mode="stretch_width")
        self._area.update(name="editor", stylesheets=[_STYLE], html_attributes={"spellcheck": "false"})
        self.workers = [worker := Worker(schedule, self._refuse)]
        on_change(self._area, "value_input", lambda typed: worker.start(partial(self._read, typed)))
        self.view = column(self._area, self._note.view, sizing_mode="stretch_width")

    def _read(self, text: str, request: Request) -> None:
        request.rest(TYPING_PAUSE)
        try:
            request.post(self._accept, Source.parsed(text))
        except InputError as error:
            request.post(self._refuse, str(error), error.line)

    def _accept(self, source: Source) -> None:
        self._area.styles = {"--line": "-9"}
        self._note.done(f"The model is in use. {_HINT}")
        self._change(lambda scene: scene.edited(source))

    def _refuse(self, message: str, line: int | None = None) -> None:
        self._area.styles = {"--line": str(line or -9)}
        cause, _, picture = message.partition("\n")
        kept = tagged("The pictures show the last good model.", kind="doubt")
        self._note.show(tagged(cause, kind="error"), tagged(picture, "pre", "error"), kept)
