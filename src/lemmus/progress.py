"""How a long computation reports its progress without printing, and who is told."""

from collections.abc import Callable
from contextlib import ExitStack
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from lemmus import bars
from lemmus.bars import Progress as Progress
from lemmus.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
# Set within a public function, so that those which it calls in turn open no bars of their own.
_NESTED = ContextVar("nested", default=False)


def silent(stage: str, fraction: float) -> None:
    """Report nothing."""


def callback(progress: Progress | bool | None) -> Progress:
    """What to report to, inside a function that `shows_progress`."""
    return progress if callable(progress) else silent


def shows_progress(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Replace the keyword `progress` by a bar for the length of the call: if it is True, or None in a notebook."""

    @wraps(function)
    def showing(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        progress = options.get("progress")
        if not (callable(progress) or isinstance(progress, bool | None)):
            remedy = "Give True, False, or a function of a stage and a fraction."
            raise InputError(f"{progress!r:.40} cannot be used. {remedy}", argument="progress")
        with ExitStack() as cleanup:
            if progress is True or (progress is None and not _NESTED.get() and bars.in_notebook()):
                options["progress"] = cleanup.enter_context(bars.reporting())
            cleanup.callback(_NESTED.reset, _NESTED.set(True))
            return function(*arguments, **options)

    return showing
