"""Computing beside the page, where each new request makes the earlier ones stale."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from lemmus.errors import InputError

# Hands a function to the thread that owns the page, which calls them in order.
Schedule: TypeAlias = Callable[[Callable[[], None]], object]

# Seconds between reports of progress. More would only keep the browser busy.
REPORT_INTERVAL = 0.5
# Seconds for which a control must rest before long work begins, so that none begins during a drag.
REST = 0.25


class Stale(BaseException):
    """Unwinds work that is no longer wanted. Like Ctrl-C, it is no failure for a sweep to record."""


class Request:
    """What a task knows of its worker. Every method but `post` raises Stale once the task is not wanted."""

    def __init__(self, schedule: Schedule, stale: threading.Event) -> None:
        self._schedule, self._stale = schedule, stale
        self._reported = time.monotonic()

    def post(self, draw: Callable[..., object], *arguments: object) -> None:
        """Have the page call `draw`. Staleness is judged on the page's thread, so no request can slip in between."""

        def unless_stale() -> None:
            if not self._stale.is_set():
                draw(*arguments)

        if not self._stale.is_set():
            self._schedule(unless_stale)

    def rest(self, seconds: float = REST) -> None:
        if self._stale.wait(seconds):
            raise Stale

    def progress(self, tell: Callable[[str], object]) -> Callable[[str, float], None]:
        """A callback for the public functions, which now and then has the page `tell` how far they are."""

        def report(stage: str, fraction: float) -> None:
            if self._stale.is_set():
                raise Stale
            if (now := time.monotonic()) - self._reported > REPORT_INTERVAL:
                self._reported = now
                self.post(tell, f"{stage}, {fraction:.0%}")

        return report


class Worker:
    """Runs one task at a time, and keeps only the newest of those that wait. `failed` is told of any error."""

    def __init__(self, schedule: Schedule, failed: Callable[[str], object]) -> None:
        self._schedule, self._failed = schedule, failed
        self._stale, self._lock = threading.Event(), threading.Lock()
        self._waiting: Callable[[], None] | None = None
        self._thread: threading.Thread | None = None

    def start(self, task: Callable[[Request], None]) -> None:
        """Run `task` in place of all earlier ones."""
        self.cancel()
        self.follow(task)

    def follow(self, task: Callable[[Request], None]) -> None:
        """Run `task` next, and let the one under way finish and be drawn first."""
        with self._lock:
            self._waiting = partial(self._run, task, Request(self._schedule, self._stale))
            if self._thread is None:
                self._thread = threading.Thread(target=self._drain, name="lemmus-explorer", daemon=True)
                self._thread.start()

    def cancel(self) -> None:
        with self._lock:
            self._stale.set()
            self._stale, self._waiting = threading.Event(), None

    def join(self, seconds: float) -> None:
        if thread := self._thread:
            thread.join(seconds)

    def _drain(self) -> None:
        while True:
            with self._lock:
                run, self._waiting = self._waiting, None
                if run is None:
                    self._thread = None
                    return
            run()

    def _run(self, task: Callable[[Request], None], request: Request) -> None:
        try:
            task(request)
        except Stale:
            pass
        except InputError as error:
            request.post(self._failed, str(error))
        except Exception as error:
            request.post(self._failed, f"This could not be computed ({type(error).__name__}: {error}).")
