"""The text of the options, turned into checked values."""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path

from lemmus.errors import InputError
from lemmus.model.language.tokens import read_number
from lemmus.model.model import Model, parameter_name
from lemmus.model.names import match, quoted, shortened, suggest
from lemmus.present.wording import counted
from lemmus.staging import staging_folder

_FILE_TYPES = (".csv", ".html", ".json", ".nc", ".pdf", ".png", ".svg", ".tex", ".toml", ".txt")


def parameter_values(model: Model, options: Sequence[str]) -> dict[str, float]:
    values = {}
    for option in options:
        place = f"--set {shortened(option)}"
        name, text = _assignment(model, option, place, "--set NAME=VALUE, such as --set {}=0.5")
        values[name] = _number(text, place)
    return values


def parameter_ranges(model: Model, options: Sequence[str], *, count: int) -> dict[str, tuple[float, float]]:
    form = "--vary NAME=LOW:HIGH, such as --vary {}=0.5:2"
    if len(options) != count:
        other = {1: " For one parameter, use 'lemmus analyze'.", 2: " For two, use 'lemmus chart'."}
        raise InputError(
            f"--vary: this command varies {counted(count, 'parameter')}, "
            f"and {len(options)} {'was' if len(options) == 1 else 'were'} given. "
            f"Write {form.format(_example(model))}{', for each' if count > 1 else ''}. "
            f"The other parameters keep their values, or those of --set.{other.get(len(options), '')}"
        )
    ranges = {}
    for option in options:
        place = f"--vary {shortened(option)}"
        name, text = _assignment(model, option, place, form)
        if name in ranges:
            raise InputError(f"{place}: {quoted(name)} is given twice. Name {count} different parameters.")
        ranges[name] = _interval(text, place, form.format(name), f"--vary {name}")
    return ranges


def free_parameters(options: Sequence[str]) -> dict[str, tuple[float, float] | None]:
    """Names between commas, each perhaps with its bounds. An end that is blank or "inf" is no limit."""
    free: dict[str, tuple[float, float] | None] = {}
    for option in options:
        place = f"--free {shortened(option)}"
        for name, equals, text in (map(str.strip, item.partition("=")) for item in option.split(",")):
            if not name or name in free:
                cause = f"{quoted(name)} is given twice" if name else "a name is missing"
                raise InputError(f"{place}: {cause}. Name each parameter once, as in --free r,K.")
            if equals and text.count(":") != 1:
                remedy = f"Write --free {name}=0:1. To start from another value, add --set {name}=VALUE."
                raise InputError(f"{place}: bounds are two numbers around a colon. {remedy}")
            ends = [
                limit if end.strip().lstrip("+").lower() in ("", str(limit)) else _number(end, place)
                for end, limit in zip(text.split(":"), (-math.inf, math.inf), strict=False)
            ]
            free[name] = (ends[0], ends[1]) if equals else None
    return free


def models_and_counts(arguments: Sequence[str]) -> tuple[Sequence[str], str]:
    """The models of a fit come first, and its one table last."""
    *models, data = arguments
    form = "as in 'lemmus fit model.toml counts.csv --free r,K'"
    tables = [name for name in models if name.lower().endswith((".csv", ".tsv", ".xlsx", ".rds", ".rdata"))]
    if tables and data.lower().endswith(".toml"):
        raise InputError(f"{shortened(tables[0])}: the table of counts goes after the models, {form}.")
    if tables:
        raise InputError(
            f"{quoted(arguments[arguments.index(tables[0]) + 1])} follows the table of counts. Give one table, with "
            f"all the series in it, and put commas between the names in --free, {form}."
        )
    if not models or data.lower().endswith(".toml"):
        raise InputError(f"a fit needs a model and then a table of counts, {form}.")
    return models, data


def state_ranges(model: Model, options: Sequence[str]) -> dict[str, tuple[float, float]]:
    form = "--box STATE=LOW:HIGH, such as --box {}=0:5"
    texts = _by_state(model, options, "--box", f"Write {form.format(model.states[0])}.")
    return {name: _interval(text, place, form.format(name), f"--box {name}") for name, (text, place) in texts.items()}


def state_values(model: Model, options: Sequence[str], flag: str) -> dict[str, float]:
    texts = _by_state(model, options, flag, f"Write {flag} STATE=VALUE, such as {flag} {model.states[-1]}=0.5.")
    return {name: _number(text, place) for name, (text, place) in texts.items()}


def state_names(model: Model, option: str, flag: str) -> list[str]:
    return [_state(model, name.strip(), f"{flag} {shortened(option)}") for name in option.split(",")]


def joined_starts(options: Sequence[str] | None) -> str | None:
    """Every --start as one, so that each state may have its own."""
    if options and len(options) > 1 and not all("=" in option for option in options):
        raise InputError("--start: one start is followed. Give its numbers together, as in --start 1,0.5.")
    return ",".join(options) if options else None


def start_values(model: Model, option: str | None) -> list[float] | dict[str, float] | None:
    """Either a number for each state, or NAME=VALUE for some of them."""
    if option is None:
        return None
    if "=" not in option:
        return numbers(option, "--start")
    texts = _by_state(model, [option], "--start", "Write NAME=VALUE for every value or for none.")
    return {name: _number(text, place) for name, (text, place) in texts.items()}


def numbers(option: str, flag: str) -> list[float]:
    return [_number(text, f"{flag} {shortened(option)}") for text in option.split(",")]


def grid_cells(option: str) -> tuple[int, int]:
    """Columns and rows. One number stands for both."""
    found = re.fullmatch(r"\s*([0-9]{1,12})\s*(?:[xX\N{MULTIPLICATION SIGN}]\s*([0-9]{1,12})\s*)?", option)
    if found is None:
        raise InputError(f"--grid {shortened(option)}: this is no grid. Write COLUMNSxROWS, such as --grid 400x300.")
    return int(found[1]), int(found[2] or found[1])


def output_folder(option: str) -> Path:
    """The folder, if files can be written there. Creates nothing, since the computation may yet be refused."""
    if not option.strip():
        raise InputError("--out: the folder's name is empty. Give one, such as --out results.")
    folder = Path(os.path.expanduser(option))
    if folder.suffix.lower() in _FILE_TYPES and not os.path.lexists(folder):
        raise InputError(
            f"--out {option}: this names a file, but a folder of files is written. Give --out {folder.with_suffix('')}."
        )
    existing = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), Path())
    if not os.path.isdir(existing):
        raise InputError(f"--out {option}: '{existing}' is a file, not a folder. Choose another name.")
    try:
        with staging_folder(existing) as trial:
            for part in folder.relative_to(existing).parts:
                (trial / part).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"--out {option}: cannot write in '{existing}' ({error.strerror}). Choose another folder."
        ) from None
    return folder


def _assignment(model: Model, option: str, place: str, form: str) -> tuple[str, str]:
    name, equals, text = (part.strip() for part in option.partition("="))
    if not equals or not name:
        example = name if name in model.parameters else _example(model)
        raise InputError(f"{place}: the {'name' if equals else '= sign'} is missing. Write {form.format(example)}.")
    if "=" in text:
        raise InputError(f"{place}: there is more than one = sign. Repeat the option for each parameter.")
    return parameter_name(model, name, place), text


def _by_state(model: Model, options: Sequence[str], flag: str, remedy: str) -> dict[str, tuple[str, str]]:
    """The text that each named state is given, and its place. An option may hold several, between commas."""
    texts: dict[str, tuple[str, str]] = {}
    for option in options:
        place = f"{flag} {shortened(option)}"
        for item in option.split(","):
            name, equals, text = (part.strip() for part in item.partition("="))
            if not equals:
                raise InputError(
                    f"{place}: {quoted(item)} has no {'value' if name in model.states else 'name'}. {remedy}"
                )
            if (state := _state(model, name, place)) in texts:
                raise InputError(f"{place}: {quoted(name)} is given twice. Remove one of them.")
            texts[state] = text, place
    return texts


def _state(model: Model, name: str, place: str) -> str:
    if (state := match(name, model.states)) is None:
        raise InputError(f"{place}: {quoted(name)} is not a state. {suggest(name, model.states, 'states')}")
    return state


def _interval(text: str, place: str, form: str, written: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise InputError(f"{place}: a range is two numbers around a colon, with no step. Write {form}.")
    low, high = (_number(end, place) for end in text.split(":"))
    if low == high:
        raise InputError(f"{place}: the range is empty. Give two different ends, the lower one first.")
    if low > high:
        raise InputError(f"{place}: the range runs backwards. Write {written}={':'.join(text.split(':')[::-1])}.")
    return low, high


def _example(model: Model) -> str:
    return next(iter(model.parameters), "r")


def _number(text: str, place: str) -> float:
    number = read_number(text)
    if number is None:
        cause = f"{quoted(text)} is not a finite number" if text.strip() else "a number is missing"
        commas = ", without commas" if "," in text else ""
        raise InputError(f"{place}: {cause}. Write one such as 0.5, 12 or 2e-3{commas}.")
    return number


def column_meanings(options: list[str] | None, example: str = "lx=alive") -> dict[str, str] | None:
    meanings: dict[str, str] = {}
    for option in options or ():
        meaning, _, name = (part.strip() for part in option.partition("="))
        if not meaning or not name or meaning in meanings:
            raise InputError(
                f"--column {shortened(option)}: give each meaning once, with its column, as in --column {example}."
            )
        meanings[meaning] = name
    return meanings or None


def stage_values(option: str) -> list[float] | dict[str, float]:
    """A number for each stage, or STAGE=VALUE for some. The names are checked once the file has been read."""
    place, names, values = f"--start {shortened(option)}", [], []
    for item in option.split(","):
        name, equals, text = (part.strip() for part in item.rpartition("="))
        if (value := read_number(text)) is None or bool(equals) != ("=" in option):
            raise InputError(f"{place}: {quoted(item)} cannot be used. Write 10,0,5, or STAGE=VALUE for every value.")
        if equals and name in names:
            raise InputError(f"{place}: {quoted(name)} is given twice. Remove one of them.")
        names.append(name)
        values.append(value)
    return dict(zip(names, values, strict=True)) if "=" in option else values
