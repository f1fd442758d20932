"""The `lemmus` command. Nothing heavy is imported until a command runs, so that --help is quick."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence

from lemmus.commands import streams
from lemmus.errors import InputError

# The matrices are small and Lemmus has its own threads, so a BLAS thread pool only costs start-up time and cores.
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Python looks for cycles after every 700 new objects, which takes a tenth of a run and finds almost none.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    for variable in _BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Otherwise the interpreter searches every object for cycles several times as it exits.
    atexit.register(gc.freeze)
    streams.prepare()
    try:
        from typer.main import get_group

        from lemmus.cli import slips
        from lemmus.cli.app import application

        app = application()
        slips.check(get_group(app).commands, sys.argv[1:] if arguments is None else arguments)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: streams.warn(str(message))
            app(arguments, prog_name="lemmus")
    except (KeyboardInterrupt, SystemExit) as stop:
        # Typer turns Ctrl-C within a command into this status.
        if isinstance(stop, SystemExit) and stop.code != _INTERRUPTED:
            raise
        streams.tell("Stopped.")
        sys.exit(_INTERRUPTED)
    except InputError as error:
        streams.tell(str(error))
        sys.exit(_BAD_INPUT)
    except Exception as error:
        if os.environ.get("LEMMUS_TRACEBACK"):
            raise
        streams.tell(_explained(error))
        sys.exit(_FAILED)


def _explained(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Lemmus ran out of memory. Close other programs, or try a model with fewer states."
    if isinstance(error, OSError):
        return f"{error.filename or 'Lemmus could not finish'}: {error.strerror or error}."
    return (
        f"Lemmus failed: {type(error).__name__}: {error}\nSet LEMMUS_TRACEBACK=1 to see the details for a bug report."
    )
