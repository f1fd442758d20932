"""What every computing command does around its function: check the options, show progress, print and save."""

import errno
import os
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from lemmus.bars import reporting
from lemmus.cli import terminal
from lemmus.cli.values import output_folder, parameter_values
from lemmus.commands.arguments import checked_seed, checked_threads
from lemmus.errors import InputError
from lemmus.model.file import load
from lemmus.model.model import Model
from lemmus.progress import Progress

if TYPE_CHECKING:
    from lemmus.commands.base import Result

# The functions' messages start with the argument at fault, which here is an option.
_ARGUMENT = re.compile(
    r"^(?=(?:vary|start|seed|threads|effort|period|box|plane|through|grid|log|steps|reproduction|census|sheet|only)[:,])"
)
_RENAMED = {"store": "--out", "client": "--scheduler", "solve_for": "--solve-for", "time_limit": "--time-limit"}


class Output:
    """A place for the result, which is checked before the work begins."""

    def __init__(self, out: str | None, as_json: bool, seed: int, threads: int | None) -> None:
        self.folder = None if out is None else output_folder(out)
        self._as_json, self._seed, self._threads = as_json, seed, threads

    def run(self, compute: Callable[[Progress], "Result"]) -> None:
        try:
            checked_seed(self._seed)
            checked_threads(self._threads)
            with reporting(terminal.tell) as progress:
                result = compute(progress)
        except InputError as error:
            argument, colon, rest = _ARGUMENT.sub("--", str(error)).partition(":")
            raise InputError(_RENAMED.get(argument, argument) + colon + rest) from None
        # The result is shown before the figures are drawn, and saved even if the reader has closed the pipe.
        try:
            self._print(result)
        except OSError:
            self._save(result)
            raise
        self._save(result)

    def _print(self, result: "Result") -> None:
        if self._as_json:
            from lemmus.present.document import to_json

            terminal.show_json(to_json(result))
            # The summary says these itself.
            for reason in result.unfinished:
                terminal.warn(reason)
        else:
            from lemmus.present.text import summary

            terminal.show(summary(result))

    def _save(self, result: "Result") -> None:
        if self.folder is None:
            return
        from lemmus.present.saving import save

        try:
            with reporting(terminal.tell) as progress:
                paths = save(result, self.folder, progress)
        except InputError as error:
            # A full disk is no fault of the input, and has another exit status.
            if isinstance(error.__cause__, OSError) and error.__cause__.errno == errno.ENOSPC:
                raise OSError(errno.ENOSPC, error.__cause__.strerror, str(self.folder)) from error
            raise
        terminal.tell(f"Wrote to {self.folder}: {', '.join(path.name for path in paths)}")


class Job(Output):
    """A model with --set applied, and a place for the result. Everything is checked before the work begins."""

    def __init__(
        self,
        model: str,
        assignments: Sequence[str] | None,
        out: str | None,
        as_json: bool,
        seed: int,
        threads: int | None,
    ) -> None:
        loaded = _loaded(model)
        self.changed = parameter_values(loaded, assignments or ())
        self.model = loaded.set(self.changed)
        super().__init__(out, as_json, seed, threads)


def _loaded(model: str) -> Model:
    try:
        return load(model)
    except InputError:
        if not (model.lower().endswith((".csv", ".tsv", ".xlsx")) and os.path.isfile(model)):
            raise
    raise InputError(
        f"{model}: this is a table, and the command needs a model file. If it holds a matrix or a life table, "
        "'lemmus convert' makes a model of it, and 'lemmus demography' reads it as it is."
    )
