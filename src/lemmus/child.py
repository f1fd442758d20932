"""A child process, which has an interpreter lock of its own and can be stopped in the middle of a computation.

It is a fresh interpreter that is spoken to through pipes. Unlike `multiprocessing`, that needs neither fork nor a main
module that can be imported again.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from threading import Thread
from time import monotonic
from typing import IO, Any, Self

# Seconds for the child's imports, which are not counted against a step. A cold network drive can need many.
_START_LIMIT = 120.0
# Seconds between looks at the clock. On Windows, Ctrl-C is not noticed during a wait.
_PATIENCE = 0.1


class Stopped(Exception):
    """A step gave no answer. The message completes a sentence that starts with the step."""


class ChildProcess:
    """Calls the functions of a `module` in a child, which is killed if one takes more than `limit` seconds."""

    def __init__(self, module: str, limit: float) -> None:
        self._module, self._limit = module, limit
        self._child: subprocess.Popen[bytes] | None = None
        self._ready = False

    def __enter__(self) -> Self:
        self._start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop()

    def kill(self) -> None:
        """End the call that another thread is waiting for."""
        if child := self._child:
            child.kill()

    def call(self, function: str, *arguments: object) -> Any:
        child = self._child or self._start()
        try:
            if not self._ready:
                self._ready = self._answer(_START_LIMIT, "could not start, because its libraries did not load in time")
            assert child.stdin
            with suppress(OSError):
                # If the child has died, the missing answer says so.
                _send(child.stdin, (function, arguments))
            error, result = self._answer(self._limit, f"was stopped at the time limit of {self._limit:g} s")
        except Stopped:
            self._stop()
            raise
        if error:
            raise Stopped(f"failed ({error})")
        return result

    def _start(self) -> "subprocess.Popen[bytes]":
        # The order of sets steers SymPy, so a fixed hash seed makes the formulas the same each time.
        settings = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "PYTHONHASHSEED": "0"}
        self._answers: SimpleQueue[Any] = SimpleQueue()
        self._child = child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, self._module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **settings, "OPENBLAS_NUM_THREADS": "1"},
        )
        Thread(target=_relay, args=(child.stdout, self._answers), daemon=True).start()
        return child

    def _answer(self, limit: float, late: str) -> Any:
        deadline = monotonic() + limit
        while (left := deadline - monotonic()) > 0:
            with suppress(Empty):
                if (answer := self._answers.get(timeout=min(left, _PATIENCE))) is None:
                    raise Stopped("ended without an answer, perhaps for lack of memory")
                return answer
        raise Stopped(late)

    def _stop(self) -> None:
        child, self._child, self._ready = self._child, None, False
        if child is not None and child.stdin is not None:
            child.kill()
            child.wait()
            with suppress(OSError):
                child.stdin.close()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _relay(pipe: IO[bytes], messages: "SimpleQueue[Any]") -> None:
    """Queue the pipe's messages, and then None."""
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(None)


def _serve(module: str) -> None:
    requests: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        _relay(pipe, requests)
        # The pipe closes however the parent ends, so even one that is killed leaves no child at work.
        os._exit(0)

    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    functions = import_module(module)
    # On Windows, loading a compiled library hangs while another thread waits on standard input (numpy#24290). Libraries
    # may yet be loaded on the way, so the pipe gets a descriptor of its own, and standard input reads nothing.
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    Thread(target=listen, daemon=True).start()
    _send(answers, True)
    while request := requests.get():
        try:
            answer = None, getattr(functions, request[0])(*request[1])
        except Exception as error:
            answer = type(error).__name__, None  # type: ignore[assignment]
        _send(answers, answer)


if __name__ == "__main__":
    _serve(sys.argv[1])
