"""Showing progress: a bar on a terminal or in a notebook, and an occasional plain line in a log."""

import html
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import Lock
from time import monotonic
from typing import Any, TypeAlias

Progress: TypeAlias = Callable[[str, float], None]
"""Called with the stage's description and the fraction of that stage that is done."""

# Seconds before a bar appears. A quicker run needs none, and saves the time that Rich takes to import.
BAR_DELAY = 0.5
# Seconds between the updates of a notebook's bar, each of which is a message to the browser.
NOTEBOOK_INTERVAL = 0.2
# Seconds between the lines of a log: enough to show that a run is alive.
LINE_INTERVAL = 10.0


def in_notebook() -> bool:
    """Whether this is a Jupyter kernel, and not a worker process that was forked from one."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if getattr(shell, "kernel", None) is None:
        return False
    from multiprocessing import parent_process

    return parent_process() is None


def _tell(line: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            print(line, file=sys.stderr, flush=True)


@contextmanager
def reporting(tell: Callable[[str], None] = _tell) -> Iterator[Progress]:
    """The display that suits this process. Any thread may report to it. `tell` writes a log's lines."""
    with ExitStack() as cleanup:
        if in_notebook():
            yield _NotebookBar(cleanup)
        elif sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
            yield _Bar(cleanup)
        else:
            yield _Lines(tell)


def _printable(stage: str) -> str:
    return "".join(c if c.isprintable() else " " for c in stage)


class _Lines:
    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._due = monotonic() + LINE_INTERVAL

    def __call__(self, stage: str, fraction: float) -> None:
        if monotonic() >= self._due:
            self._due = monotonic() + LINE_INTERVAL
            self._tell(f"{_printable(stage)}: {fraction:.0%}")


class _Bar:
    def __init__(self, cleanup: ExitStack) -> None:
        self._cleanup = cleanup
        self._due = monotonic() + BAR_DELAY
        self._lock = Lock()
        self._update: Progress | None = None

    def __call__(self, stage: str, fraction: float) -> None:
        if monotonic() >= self._due:
            with self._lock:
                self._update = self._update or self._start()
                self._update(_printable(stage), fraction)

    def _start(self) -> Progress:
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        task = bar.add_task("", total=1)
        self._cleanup.callback(bar.stop)
        bar.start()
        return lambda stage, fraction: bar.update(task, description=stage, completed=fraction)


class _NotebookBar:
    def __init__(self, cleanup: ExitStack) -> None:
        self._due = monotonic() + BAR_DELAY
        self._lock = Lock()
        self._handle: Any = None
        cleanup.callback(self._clear)

    def __call__(self, stage: str, fraction: float) -> None:
        with self._lock:
            if monotonic() >= self._due:
                self._due = monotonic() + NOTEBOOK_INTERVAL
                text = f"{_printable(stage)}: {fraction:.0%}"
                bar = f'<progress value="{fraction:.3f}"></progress> {html.escape(text)}'
                self._show({"text/plain": text, "text/html": bar})

    def _show(self, bundle: dict[str, str]) -> None:
        if self._handle is None:
            self._handle = sys.modules["IPython"].display.display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)

    def _clear(self) -> None:
        with self._lock:
            # After an interrupt, a worker thread may still report once more.
            self._due = float("inf")
            if self._handle is not None:
                self._show({"text/plain": "", "text/html": ""})
