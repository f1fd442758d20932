"""Writing model files. tomli-w spells each key and value, and lists are laid out here as people write them."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from lemmus.errors import InputError
from lemmus.model.document import Document
from lemmus.model.file import parsed_model
from lemmus.model.model import Model, fields_of

_LINE_WIDTH = 110


def model_file(model: Model) -> str:
    """The text of a file that loads as this model, with its present parameters."""
    fields = fields_of(model)
    heading = {key: fields.pop(key) for key in ("title", "source", "domain") if not isinstance(fields[key], dict)}
    sections = [_assignments(heading)]
    for section, table in fields.items():
        if section == "populations":
            sections += [f"[populations.{_key(name)}]\n{_assignments(rates)}" for name, rates in table.items()]
        elif section == "seasons":
            sections += map(_season, table)
        elif table:
            sections.append(f"[{section}]\n{_assignments(table)}")
    return "\n".join(sections)


def with_parameters(text: str, model: Model) -> str:
    """A file's `text` with the parameter values of `model`. If it describes another model, `model` is written anew."""
    with suppress(InputError):
        written = parsed_model(text, "Model").parameters
        changed = {name: value for name, value in model.parameters.items() if value != written.get(name)}
        text = Document(text, "Model").edited({("parameters", name): _value(changed[name]) for name in changed})
        if parsed_model(text, "Model") == model:
            return text
    return model_file(model)


def assignment(key: str, value: Any, remark: str = "", row_names: Sequence[str] = ()) -> str:
    """`key = value`, with a `remark` after it. A matrix has a line for each row, and a long list for each entry."""
    if isinstance(value, list) and value and isinstance(value[0], list):
        text = _matrix(value, row_names)
    else:
        text = _value(value)
        if isinstance(value, list) and len(f"{_key(key)} = {text}") > _LINE_WIDTH:
            text = _block([f"{_value(entry)}," for entry in value])
    return _remarked(f"{_key(key)} = {text}", remark)


def comment(text: str) -> str:
    return "\n".join(f"# {line}" for line in textwrap.wrap(printable(text), _LINE_WIDTH))


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _season(season: Mapping[str, Any]) -> str:
    lines = [f"{part}.{assignment(*item)}\n" for part in ("map", "outputs") for item in season[part].items()]
    return f"[[seasons]]\n{_assignments({'name': season['name']})}{''.join(lines)}"


def _assignments(table: Mapping[str, object]) -> str:
    return "".join(f"{assignment(key, value)}\n" for key, value in table.items() if value not in (None, {}))


def _matrix(rows: list[list[object]], row_names: Sequence[str]) -> str:
    cells = [[_value(entry) for entry in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    if sum(widths) <= 2 * _LINE_WIDTH:
        cells = [list(map(str.rjust, row, widths)) for row in cells]
    lines = [f"[{', '.join(row)}]," for row in cells]
    return _block(list(map(_remarked, lines, row_names)) if row_names else lines)


def _block(lines: list[str]) -> str:
    return "[\n" + "".join(f"    {line}\n" for line in lines) + "]"


def _remarked(line: str, remark: str) -> str:
    return f"{line}  # {printable(remark)}" if remark else line


def _key(name: str) -> str:
    return _spelled(name, 0).removesuffix(" = 0")


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(key)} = {_value(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        # An interval has None for an end that is infinite.
        entries = [(math.inf if i else -math.inf) if entry is None else entry for i, entry in enumerate(value)]
        return f"[{', '.join(map(_value, entries))}]"
    return _spelled("value", value).removeprefix("value = ")


def _spelled(key: str, value: object) -> str:
    """One line of TOML. Invisible characters are escaped even where TOML allows them, so that they hide nothing."""
    import tomli_w

    line = tomli_w.dumps({key: value}).removesuffix("\n").replace("\t", "\\t")
    return line if line.isprintable() else "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in line)
