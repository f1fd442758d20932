"""A result's figure, drawn by a child process while this one writes the tables and the report.

Matplotlib holds the interpreter's lock, so a thread would gain nothing. The child loads it during the computation.
"""

import gc
import math
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from importlib import import_module

from lemmus.child import ChildProcess, Stopped
from lemmus.present.result import Presentable

# Seconds between looks at the child's work, which is how soon Ctrl-C is noticed on any system.
POLL = 0.1

_Drawn = tuple[dict[str, bytes], list[str]]


class DrawingProcess:
    """A child that has been told to load what it needs."""

    def __init__(self, child: ChildProcess, caller: ThreadPoolExecutor, module: str) -> None:
        self._child, self._caller = child, caller
        self._loaded = caller.submit(child.call, "load", module)

    def draw(self, result: Presentable) -> Mapping[str, bytes]:
        """The figure's files by name. It returns at once, and the first look at them waits for the child."""
        return _Awaited(result, self._caller.submit(self._call, result))

    def _call(self, result: Presentable) -> _Drawn:
        self._loaded.result()
        drawn: _Drawn = self._child.call("drawn", result)
        return drawn


@contextmanager
def drawing_process(module: str) -> Iterator[DrawingProcess | None]:
    """A process for figures of this `module`, or None if none can be started."""
    with ExitStack() as cleanup:
        process = None
        with suppress(OSError):
            child = cleanup.enter_context(ChildProcess(__name__, math.inf))
            caller = ThreadPoolExecutor(1, thread_name_prefix="lemmus")
            cleanup.callback(caller.shutdown, cancel_futures=True)
            cleanup.callback(child.kill)
            process = DrawingProcess(child, caller, module)
        yield process


class _Awaited(Mapping[str, bytes]):
    def __init__(self, result: Presentable, answer: Future[_Drawn]) -> None:
        self._result, self._answer = result, answer

    @cached_property
    def _files(self) -> dict[str, bytes]:
        while not self._answer.done():
            wait([self._answer], POLL)
        try:
            files, notes = self._answer.result()
        except Stopped:
            # If the fault is in the code, it shows in full here.
            from lemmus.present.plot.figures import rendered

            return rendered(self._result)
        for note in notes:
            warnings.warn(note, stacklevel=1)
        return files

    def __getitem__(self, name: str) -> bytes:
        return self._files[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


def load(module: str) -> None:
    """In the child, which draws one figure and so has nothing to gain from collecting garbage."""
    gc.disable()
    for name in (module, "lemmus.present.plot.figures", "matplotlib.backends.backend_pdf"):
        import_module(name)


def drawn(result: Presentable) -> _Drawn:
    """In the child: the files, and the warnings that drawing them gave."""
    from lemmus.present.plot.figures import rendered

    with warnings.catch_warnings(record=True) as caught:
        return rendered(result), [str(warning.message) for warning in caught]
