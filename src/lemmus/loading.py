"""Reopening a saved result."""

from __future__ import annotations

import json
import os
from importlib import import_module
from pathlib import Path
from typing import Any

from lemmus._version import __version__
from lemmus.charting.capacity import memory_limit
from lemmus.errors import InputError
from lemmus.model.decoding import read_text
from lemmus.present.files.decode import Damage, expect
from lemmus.present.files.encode import FORMAT_VERSION
from lemmus.present.files.restore import restored
from lemmus.present.result import Presentable
from lemmus.present.terminal import summary
from lemmus.registry import COMMANDS

# Bytes of memory that reading takes, at most, for each byte of the file and for each value in it.
PER_BYTE, PER_VALUE = 6, 120
_SAVED_BY = "Give the folder that --out or save() wrote, or the result.json in it."
_RESTORE = "Restore it from a copy, or compute and save the result again."


def load_result(path: str | os.PathLike[str]) -> Any:
    """Reopen a saved result. Nothing is computed again, and no code in the file is ever run.

    Parameters
    ----------
    path : str or path
        The folder that `save` or `--out` wrote, or the `result.json` in it.

    Returns
    -------
    object
        Of the type that the computing function returned, such as `Analysis`.

    Raises
    ------
    InputError
        If the file is not a whole saved result.

    Examples
    --------
    >>> import lemmus
    >>> files = lemmus.orbit(lemmus.load("ricker").set(r=2.2)).save("out")
    >>> lemmus.load_result("out").attractor.period
    2
    """
    file = _find(path)
    document = _parsed(file)
    if not isinstance(document, dict) or not {"format_version", "command"} <= document.keys():
        raise InputError(f"{file}: this is not a result of Lemmus. {_SAVED_BY}")
    try:
        if (version := expect(document["format_version"], int, "format_version")) > FORMAT_VERSION:
            raise InputError(
                f"it has format {version}, and Lemmus {__version__} reads up to format {FORMAT_VERSION}. "
                "Install a newer Lemmus."
            )
        return _usable(restored(_result_type(document), document))
    except Damage as damage:
        raise InputError(f"{file}: the file is damaged: {damage}. {_RESTORE}") from None
    except RecursionError:
        raise InputError(f"{file}: the file is damaged: it is nested too deeply. {_RESTORE}") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _result_type(document: dict[str, Any]) -> type[Presentable]:
    name = expect(document["command"], str, "command")
    if (command := COMMANDS.get(name)) is None or command.result is None:
        raise InputError(f"this Lemmus has no command {name!r:.40}. If a newer one saved it, install that.")
    kind: type[Presentable] = getattr(import_module(f"{command.folder}.result"), command.result)
    return kind


def _find(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"load_result: {path!r:.60} is not a path. {_SAVED_BY}")
    file = Path(os.path.expanduser(os.fsdecode(path)))
    if os.path.isdir(file):
        file /= "result.json"
    if not os.path.isfile(file):
        raise InputError(f"{file}: there is no such file. {_SAVED_BY}")
    return file


def _parsed(file: Path) -> object:
    size, memory = file.stat().st_size, memory_limit()
    too_large = InputError(
        f"{file}: its {size:,} bytes are too many to open in {memory / 1e9:.3g} GB of memory. "
        "Check that it is the right file, or open it on a larger machine."
    )
    if PER_BYTE * size > memory:
        raise too_large
    text, guess = read_text(file, size)
    if not text.lstrip().startswith("{"):
        raise InputError(f"{file}: this is not a result of Lemmus. {_SAVED_BY}")
    if guess:
        raise InputError(f"{file}: the file is not in UTF-8, so its names could be misread. Save it as UTF-8.")
    if PER_BYTE * size + PER_VALUE * sum(map(text.count, ",[{")) > memory:
        raise too_large
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"{file}, line {error.lineno}, column {error.colno}"
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise InputError(f"{place}: the file is cut short or is not JSON ({cause}). {_RESTORE}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{file}: its lists are too deep or its numbers too long for a result. {_SAVED_BY}") from None


def _usable(result: Presentable) -> Presentable:
    """Values of the right type and shape can still contradict each other. The summary reads most of them."""
    try:
        summary(result)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Damage("its parts", f"do not fit together ({type(error).__name__}: {error})") from error
    return result
