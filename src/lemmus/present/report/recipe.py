"""How to compute a result again: the command or script, and the files that it needs."""

import inspect
import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from lemmus.errors import option_name
from lemmus.model.model import system_of
from lemmus.model.writing import model_file
from lemmus.present.result import Presentable
from lemmus.simulation.starts import default_start

MODEL_FILE, SCRIPT, FOLDER = "model.toml", "repeat.py", "repeated"


class Recipe(NamedTuple):
    """A shell command, the text of each file to save first, and the name of the user's own file if it reads one."""

    command: str
    files: Mapping[str, str]
    data: str | None = None


def command_recipe(
    result: Presentable,
    *sources: str,
    saving: bool = True,
    files: Mapping[str, str] | None = None,
    repeated: Mapping[str, Iterable[str]] | None = None,
) -> Recipe:
    """The command line with an option for each setting, and one for each value of those that are `repeated`.

    Its arguments are the `sources`, or else the model's file. `files` are to be saved in place of that.
    """
    files = files or _model_files(result)
    words = ["lemmus", result._command]
    for source in sources or files:
        words.append(f"./{source}" if source.startswith(("-", "~")) else source)
    for name, (value, default) in _arguments(result).items():
        words += _option(option_name(name), value, default)
    for name, values in (repeated or {}).items():
        words += [word for value in values for word in _option(option_name(name), value, None)]
    words += ["--seed", str(result.seed), *(["--out", FOLDER] if saving else [])]
    return Recipe(" ".join(map(_quoted, words)), files)


def script_recipe(result: Presentable, source: str | None = None, **written: str) -> Recipe:
    """A script, for what no command line computes. `source` and the `written` arguments are Python code."""
    named = {name: repr(value) for name, (value, _) in _arguments(result).items()} | written
    arguments = [source or f"lemmus.load({MODEL_FILE!r})", *(f"{name}={code}" for name, code in named.items())]
    lines = "".join(f"    {argument},\n" for argument in [*arguments, f"seed={result.seed}"])
    script = f"import numpy as np\nimport lemmus\n\nresult = lemmus.{result._command}(\n{lines})\n"
    return Recipe(f"python {SCRIPT}", _model_files(result) | {SCRIPT: f"{script}result.save({FOLDER!r})\n"})


def _model_files(result: Presentable) -> dict[str, str]:
    return {} if result.model is None else {MODEL_FILE: model_file(result.model)}


def _arguments(result: Presentable) -> dict[str, tuple[Any, Any]]:
    """The value and the default of each setting that is a keyword of the command's function."""
    function = getattr(import_module(f"{result._folder}.compute"), result._command)
    keywords = {p.name: p.default for p in inspect.signature(function).parameters.values() if p.kind is p.KEYWORD_ONLY}
    given = {name: value for name, value in result.settings.items() if name in keywords and value is not None}
    if "start" in given:
        usual = 1.0 if result.model is None else default_start(system_of(result.model))
        if np.all(np.asarray(given["start"]) == usual):
            del given["start"]
    return {name: (value, keywords[name]) for name, value in given.items()}


def _option(flag: str, value: Any, default: object) -> Iterator[str]:
    if isinstance(value, bool) or isinstance(default, bool):
        if bool(value) != default:
            yield flag if value else f"--no-{flag[2:]}"
        return
    if isinstance(value, Mapping):
        texts = [f"{name}={_spelt(entry, ':')}" for name, entry in value.items()]
    else:
        texts = [_spelt(value, "x" if flag == "--grid" else ",")]
    for text in filter(None, texts):
        yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _spelt(value: object, separator: str) -> str:
    if isinstance(value, tuple | list):
        return separator.join(_spelt(item, separator) for item in value)
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def _quoted(word: str) -> str:
    """In double quotes where it needs any, which cmd.exe, PowerShell and Unix shells all read alike.

    The few signs that they treat differently within quotes get the quoting of this system.
    """
    if re.fullmatch(r"[\w+=:./-]+", word, re.ASCII):
        return word
    if sys.platform == "win32" or not re.search(r'["$`\\!]', word):
        return '"' + word.replace('"', '""') + '"'
    return shlex.quote(word)
