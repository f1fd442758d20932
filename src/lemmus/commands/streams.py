"""Writing to standard output and standard error, whatever their encoding and whatever the text holds."""

import io
import os
import re
import sys
from contextlib import suppress
from typing import TextIO

# Characters with which a title or a file's name could move the cursor, recolour the screen or reorder a line.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def prepare() -> None:
    """Write UTF-8 to files and pipes, unless Python was told otherwise. Spell out what a terminal cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            kept = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if kept else "utf-8", errors="backslashreplace")


def show(text: str) -> None:
    """Print a result."""
    _write(sys.stdout, text)


def show_json(document: str) -> None:
    """Print JSON in ASCII, which is the same in every encoding."""
    import json

    show(re.sub("[^\x00-\x7e]+", lambda found: json.dumps(found.group())[1:-1], document))


def tell(text: str) -> None:
    """Print a message beside the result. A closed standard error is no reason to stop."""
    with suppress(OSError):
        _write(sys.stderr, text)


def warn(text: str) -> None:
    tell(f"Warning: {text}")


def harmless(text: str) -> str:
    return _CONTROLS.sub(lambda found: ascii(found.group())[1:-1], text)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        print(harmless(text).rstrip("\n"), file=stream, flush=True)
    except OSError:
        # Python would otherwise try the buffered text again as it exits, and print a traceback.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
