"""What every computing command does around its function: check the options, show progress, print and save."""

import errno
import inspect
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from lemmus.bars import reporting
from lemmus.commands import streams
from lemmus.commands.arguments import checked_seed, checked_threads
from lemmus.commands.base import Result
from lemmus.commands.option_values import output_folder, parameter_ranges, parameter_values
from lemmus.engine.rows import thread_count
from lemmus.errors import InputError, option_name
from lemmus.model.file import load
from lemmus.model.model import Model
from lemmus.model.names import match

if TYPE_CHECKING:
    from lemmus.present.files.drawing import DrawingProcess


@contextmanager
def naming_options(function: Callable[..., object]) -> Iterator[None]:
    """An error about a keyword of the function names the option that stands for it."""
    try:
        yield
    except InputError as error:
        if error.argument and _is_option(function, error.argument):
            error.argument = option_name(error.argument)
        raise


@contextmanager
def cluster_at(address: str | None) -> Iterator[object]:
    """A client of the Dask scheduler at this address, or None without one."""
    if address is None:
        yield None
        return
    import logging

    from lemmus.cluster import connected

    # Dask logs tracebacks of the failures that Lemmus explains itself.
    logging.disable(logging.CRITICAL)
    try:
        with connected(address) as client:
            yield client
    finally:
        logging.disable(logging.NOTSET)


def _is_option(function: Callable[..., object], argument: str) -> bool:
    parameter = inspect.signature(function).parameters.get(argument)
    return argument in ("seed", "threads") or (parameter is not None and parameter.kind is parameter.KEYWORD_ONLY)


class Job:
    """A place for the result, which is checked before the work begins."""

    def __init__(self, out: str | None, as_json: bool, seed: int, threads: int | None) -> None:
        self.folder = None if out is None else output_folder(out)
        self._as_json = as_json
        self._seed = seed
        self._threads = threads
        self._changed: dict[str, float] = {}
        self._drawing: DrawingProcess | None = None

    def model(self, name: str, assignments: Sequence[str] | None) -> Model:
        """The model with --set applied."""
        loaded = _loaded(name)
        self._changed = parameter_values(loaded, assignments or ())
        return loaded.set(self._changed)

    def models(self, names: Sequence[str], assignments: Sequence[str] | None) -> dict[str, Model]:
        """By the names of their files. Each --set applies to those that have its parameter."""
        loaded = {name: _loaded(name) for name in names}
        labels = [os.path.basename(name) for name in loaded]
        for option in assignments or ():
            having = [
                name for name, model in loaded.items() if match(option.partition("=")[0].strip(), model.parameters)
            ]
            for name in having or loaded:
                loaded[name] = loaded[name].set(parameter_values(loaded[name], [option]))
        return dict(zip(labels, loaded.values(), strict=True)) if len(set(labels)) == len(labels) else loaded

    def ranges(self, model: Model, vary: Sequence[str] | None, count: int) -> dict[str, tuple[float, float]]:
        """The `count` ranges that --vary gives, or else the model's own, first those that --set leaves alone."""
        if vary or len(model.vary) < count:
            ranges = parameter_ranges(model, vary or [], count=count)
        else:
            chosen = sorted(model.vary, key=lambda name: name in self._changed)[:count]
            ranges = {name: ends for name, ends in model.vary.items() if name in chosen}
        for name in ranges:
            if name in self._changed:
                streams.warn(f"{'--vary' if vary else '[vary]'} overrides the value that --set gives to {name}.")
        return ranges

    @contextmanager
    def drawing_apart(self, module: str, *, worthwhile: bool) -> Iterator[None]:
        """Within this, `run` leaves a result's one figure to another process, if there is a core for it."""
        if not worthwhile or self.folder is None or thread_count(self._threads) == 1:
            yield
            return
        from lemmus.present.files.drawing import drawing_process

        with drawing_process(module) as self._drawing:
            yield
        self._drawing = None

    def run(self, function: Callable[..., Result], *arguments: object, **options: object) -> None:
        """Call the function with the seed and a display of progress, and with the threads if it takes them."""
        with naming_options(function), reporting(streams.tell) as progress:
            seed, threads = checked_seed(self._seed), checked_threads(self._threads)
            with suppress(TypeError):
                inspect.signature(function).bind_partial(threads=threads)
                options["threads"] = threads
            result = function(*arguments, **options, seed=seed, progress=progress)
        drawn = self._drawing.draw(result) if self._drawing else None
        # The result is shown before the figures are drawn, and saved even if the reader has closed the pipe.
        try:
            self._print(result)
        except OSError:
            self._save(result, drawn)
            raise
        self._save(result, drawn)

    def _print(self, result: Result) -> None:
        if self._as_json:
            from lemmus.model.clock import clock_note
            from lemmus.present.files.encode import to_json

            streams.show_json(to_json(result))
            # The summary says these itself.
            for reason in (*result.unfinished, *result._warnings, *filter(None, [clock_note(result.model)])):
                streams.warn(reason)
        else:
            from lemmus.present.terminal import summary

            streams.show(summary(result))

    def _save(self, result: Result, drawn: Mapping[str, bytes] | None) -> None:
        if self.folder is None:
            return
        from lemmus.present.files.save import save

        try:
            with reporting(streams.tell) as progress:
                paths = save(result, self.folder, progress, drawn)
        except InputError as error:
            # A full disk is no fault of the input, and has another exit status.
            if isinstance(error.__cause__, OSError) and error.__cause__.errno == errno.ENOSPC:
                raise OSError(errno.ENOSPC, error.__cause__.strerror, str(self.folder)) from error
            raise
        streams.tell(f"Wrote report.html and {len(paths) - 1} other files to {self.folder}.")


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
