"""How to compute a result again: the command, and the files that it needs."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from lemmus.commands.analyze.result import Analysis
from lemmus.commands.base import Result
from lemmus.commands.demography.result import Demography
from lemmus.commands.lyapunov.result import Exponents
from lemmus.model.model import system_of
from lemmus.model.writing import model_file
from lemmus.present.registry import presenter
from lemmus.simulation.starts import default_start

MODEL_FILE, SCRIPT, FOLDER = "model.toml", "repeat.py", "repeated"
# More values of a sweep than this are read from the saved table, unless they are evenly spaced.
MOST_VALUES = 2000
_PLAIN = ("period", "reproduction", "census", "sheet", "range", "steps", "solve_for", "time_limit", "only", "effort")


class Recipe(NamedTuple):
    """A shell command, the text of each file to save first, and the name of the user's own file if it reads one."""

    command: str
    files: Mapping[str, str]
    data: str | None = None


def recipe(result: Result) -> Recipe:
    files = {} if result.model is None else {MODEL_FILE: model_file(result.model)}
    settings: Mapping[str, Any] = result.settings
    data = PurePath(settings["file"]).name if "file" in settings else None
    if isinstance(result, Exponents) or (isinstance(result, Demography) and not files and data is None):
        return Recipe(f"python {SCRIPT}", files | {SCRIPT: _script(result)})
    source = MODEL_FILE if files else data or settings.get("paper")
    words = ["lemmus", presenter(result).command]
    words += [f"./{source}" if source.startswith(("-", "~")) else source] if source else []
    for flag, value in _options(result, settings):
        words += [flag] if value is None else [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    return Recipe(" ".join(map(_quoted, words)), files, data)


def _quoted(word: str) -> str:
    """In double quotes where it needs any, which cmd.exe, PowerShell and Unix shells all read alike.

    The few signs that they treat differently within quotes get the quoting of this system.
    """
    if re.fullmatch(r"[\w+=:./-]+", word, re.ASCII):
        return word
    if sys.platform == "win32" or not re.search(r'["$`\\!]', word):
        return '"' + word.replace('"', '""') + '"'
    return shlex.quote(word)


def _exact(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _options(result: Result, settings: Mapping[str, Any]) -> Iterator[tuple[str, str | None]]:
    for key in ("vary", "box"):
        for name, (low, high) in (settings.get(key) or {}).items():
            yield f"--{key}", f"{name}={_exact(low)}:{_exact(high)}"
    yield from (("--through", f"{name}={_exact(value)}") for name, value in (settings.get("through") or {}).items())
    yield from (("--log", None if isinstance(result, Analysis) else name) for name in settings.get("log", ()))
    if settings.get("plane"):
        yield "--plane", ",".join(settings["plane"])
    if settings.get("grid"):
        yield "--grid", "x".join(map(str, settings["grid"]))
    if "start" in settings and not _is_default_start(result):
        yield "--start", ",".join(map(_exact, settings["start"]))
    yield from ((f"--no-{key}", None) for key in ("regimes", "curves") if not settings.get(key, True))
    if settings.get("transpose") is not None:
        yield "--transpose" if settings["transpose"] else "--no-transpose", None
    yield from (("--column", f"{meaning}={name}") for meaning, name in (settings.get("columns") or {}).items())
    if settings.get("prove"):
        yield "--prove", None
    yield from ((f"--{key.replace('_', '-')}", str(settings[key])) for key in _PLAIN if settings.get(key) is not None)
    yield "--seed", str(result.seed)
    # With --out, the command would map the basins that this result lacks.
    if getattr(result, "basins", True) is not None:
        yield "--out", FOLDER


def _is_default_start(result: Result) -> bool:
    default = 1.0 if result.model is None else default_start(system_of(result.model))
    return bool(np.all(np.asarray(result.settings["start"]) == default))


def _script(result: Demography | Exponents) -> str:
    """For what no command computes: Lyapunov exponents, and the demography of an array."""
    settings: Mapping[str, Any] = result.settings
    named = {key: repr(value) for key, value in settings.items() if value is not None and key != "start"}
    if "start" in settings and not _is_default_start(result):
        named["start"] = repr(list(settings["start"]))
    if isinstance(result, Exponents):
        source = f"lemmus.load({MODEL_FILE!r})"
        if result.parameter is not None:
            named["vary"] = f"{{{result.parameter!r}: {_values(result)}}}"
    else:
        source = repr(np.asarray(result.matrix).tolist())
        named["stages"] = repr(list(result.stages))
        if "reproduction" not in named and result.fecundity is not None:
            named["fecundity"] = repr(result.fecundity.tolist())
    arguments = [source, *(f"{key}={value}" for key, value in named.items()), f"seed={result.seed}"]
    call = f"result = lemmus.{presenter(result).command}(\n" + "".join(f"    {each},\n" for each in arguments)
    imports = "import numpy as np\n" * (": np." in named.get("vary", "")) + "import lemmus\n"
    return f"{imports}\n{call})\nresult.save({FOLDER!r})\n"


def _values(result: Exponents) -> str:
    values = result.values
    first, last, count = float(values[0]), float(values[-1]), len(values)
    if count > 3 and np.array_equal(values, np.linspace(first, last, count)):
        return f"np.linspace({first!r}, {last!r}, {count})"
    if count > MOST_VALUES:
        return "np.loadtxt('exponents.csv', delimiter=',', skiprows=1, usecols=0, encoding='utf-8')"
    return repr(values.tolist())
