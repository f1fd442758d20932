"""XPPAUT's .ode files that define a map, as the fields of a model."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lemmus.errors import InputError
from lemmus.model.evaluate import evaluate
from lemmus.model.faults import Fault
from lemmus.model.importers.xppaut_formulas import Translator, UserFunction
from lemmus.model.language.tokens import read_number
from lemmus.model.model import Model, from_fields, system_of
from lemmus.model.names import quoted
from lemmus.model.values import MAX_CHARACTERS, MAX_STATES

SUFFIXES = {".ode", ".dif", ".dis"}
# Steps from the file's own start in which a state must turn negative for the states to be taken as real numbers.
_TRIAL_STEPS = 200

_NAME = r"[A-Za-z_]\w*"
_STATE = re.compile(rf"({_NAME})(?:(\(t\+1\))|')|d({_NAME})/dt", re.I)
_FUNCTION = re.compile(rf"({_NAME})\(({_NAME}(?:,{_NAME})*)\)")
_ARRAY = re.compile(r"\[(\d{1,6})\.\.(\d{1,6})\]")
_INDEX = re.compile(r"\[(j)?\s*([-+*]?)\s*(\d{0,6})\]", re.I)
# XPPAUT knows a command by the first letters of its word.
_REFUSED = {
    "g": "an event (global)",
    "w": "noise (wiener)",
    "ma": "a Markov chain",
    "t": "a table",
    "v": "an integral equation (volterra)",
    "b": "a boundary condition",
    "sp": "a network sum (special)",
    "so": "an algebraic condition (solve)",
    "e": "compiled code (export)",
    "op": "a file of options",
}
# Named sets of values, and the columns to save.
_IGNORED = ("se", "on")


@dataclass
class _File:
    """`formulas` has the line and text of each state, fixed quantity and output, under its section and name."""

    path: Path
    names: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    starts: dict[str, tuple[int, float]] = field(default_factory=dict)
    formulas: dict[tuple[str, str], tuple[int, str]] = field(default_factory=dict)
    functions: dict[str, UserFunction] = field(default_factory=dict)
    primed: int | None = None
    discrete: bool = False

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def declare(self, line: int, name: str) -> str:
        if name.lower() in self.names:
            raise self.error(line, f"{quoted(name)} is defined twice, and case does not count. Rename one of them.")
        self.names[name.lower()] = name
        return name


def xppaut_model(text: str, path: Path) -> Model:
    """Raises InputError for a differential equation, and for any feature that a map of named states cannot keep."""
    file = _File(path, discrete=path.suffix.lower() != ".ode")
    faults = []
    for line, statement in _statements(text, file):
        try:
            _take(file, line, statement)
        except InputError as fault:
            faults.append(fault)
    if file.primed is not None and not file.discrete:
        raise file.error(
            file.primed,
            "this is a differential equation, and Lemmus analyses maps in discrete time. "
            "If it gives the next value, write x(t+1)= or add the line @ meth=discrete.",
        )
    if faults:
        raise faults[0]
    fields = _fields(file)
    title = re.match(r"\s*#+[ \t]*(\w.*)", text)
    try:
        model = from_fields(fields | {"title": title[1].strip() if title else None, "domain": "real"})
        return model if _turns_negative(model) else from_fields(fields | {"title": model.title})
    except Fault as fault:
        if (place := next((at for key, at in file.formulas.items() if key == fault.key), None)) is None:
            raise InputError(f"{path}: {fault.message}") from None
        raise file.error(place[0], fault.message) from None


def _statements(text: str, file: _File) -> Iterator[tuple[int, str]]:
    """The lines up to `done`, with continued ones joined and arrays such as x[1..5] written out."""
    joined, first, characters = "", 0, 0
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(("#include", "%")):
            feature = "a block of arrays (%)" if "%" in line.lstrip()[0] else "an included file"
            raise file.error(number, f"{feature} cannot be read. Write out its lines here.")
        joined, first = joined + line.partition("#")[0].strip(), first if joined else number
        if joined.endswith("\\"):
            joined = joined[:-1]
            continue
        statement, joined = joined, ""
        if re.fullmatch("d(one?)?", statement, re.I):
            return
        if not statement or statement.startswith('"'):
            continue
        span = _ARRAY.search(statement)
        if span and int(span[2]) - int(span[1]) > MAX_STATES:
            raise file.error(first, f"the array is longer than the limit of {MAX_STATES:,}. Shorten it.")
        for index in range(int(span[1]), int(span[2]) + 1) if span else [0]:
            characters += len(statement)
            if characters > MAX_CHARACTERS:
                raise file.error(first, f"written out, the equations pass the limit of {MAX_CHARACTERS:,} characters.")
            yield first, _at_index(_ARRAY.sub("[j]", statement), index) if span else statement


def _at_index(statement: str, index: int) -> str:
    def value(found: re.Match[str]) -> str:
        own, other = index if found[1] else 0, int(found[3] or 0)
        return str({"-": own - other, "*": own * other}.get(found[2], own + other))

    return _INDEX.sub(value, statement)


def _take(file: _File, line: int, statement: str) -> None:
    if statement.startswith("@"):
        for key, value in re.findall(r"(\w+)\s*=\s*(\w+)", statement.lower()):
            file.discrete = value.startswith("d") if key.startswith("meth") else file.discrete
    elif command := re.match(rf"([A-Za-z]+)\s+(?={_NAME}|[\d+{{-])", statement):
        _take_command(file, line, command[1].lower(), statement[command.end() :])
    else:
        left, equals, right = statement.partition("=")
        left = "".join(left.split())
        if not equals:
            raise file.error(
                line, f"cannot understand {quoted(statement)}. Write name=formula, or start a comment with #."
            )
        if state := _STATE.fullmatch(left):
            file.formulas["map", file.declare(line, state[1] or state[3])] = line, right
            file.primed = file.primed or (None if state[2] else line)
        elif start := re.fullmatch(rf"({_NAME})\(0\)", left):
            file.starts[start[1].lower()] = line, _number(file, line, right)
        elif left == "0" or left.lower().endswith("(t)"):
            raise _refusal(file, line, _REFUSED["so" if left == "0" else "v"])
        elif function := _FUNCTION.fullmatch(left):
            file.functions[function[1].lower()] = UserFunction(function[2].lower().split(","), right)
        elif re.fullmatch(f"!?{_NAME}", left):
            file.formulas["let", file.declare(line, left.lstrip("!"))] = line, right
        else:
            raise file.error(line, f"cannot understand {quoted(left)} on the left. Write a name, x' or x(t+1).")


def _take_command(file: _File, line: int, word: str, rest: str) -> None:
    if word.startswith(("p", "n", "i")):
        for item in re.split(r"[,\s]+", re.sub(r"\s*=\s*", "=", rest).strip(", ")):
            name, _, written = item.partition("=")
            value = _number(file, line, written or "0")
            if not re.fullmatch(_NAME, name):
                raise file.error(line, f"{quoted(item)} is not name=value. Separate such pairs with commas.")
            if word[0] == "i":
                file.starts[name.lower()] = line, value
            elif word[0] == "p":
                file.parameters[file.declare(line, name)] = value
            else:
                file.formulas["let", file.declare(line, name)] = line, repr(value)
    elif word.startswith("a"):
        name, _, formula = rest.partition("=")
        file.formulas["aux", name.strip()] = line, formula
    elif not word.startswith(_IGNORED):
        feature = next(
            (what for start, what in _REFUSED.items() if word.startswith(start)), f"the command {quoted(word)}"
        )
        raise _refusal(file, line, feature)


def _refusal(file: _File, line: int, feature: str) -> InputError:
    return file.error(
        line, f"{feature} has no counterpart in a deterministic map. Remove it, or write it as a formula."
    )


def _number(file: _File, line: int, text: str) -> float:
    if (value := read_number(text)) is None:
        raise file.error(
            line, f"{quoted(text.strip())} is not a number. Write one, or use !name=formula for a formula."
        )
    return value


def _fields(file: _File) -> dict[str, object]:
    translator = Translator(file.names, file.functions)
    tables: dict[str, dict[str, str]] = {"map": {}, "let": {}}
    for (section, name), (line, formula) in file.formulas.items():
        try:
            text = translator.translated(formula)
        except Fault as fault:
            # An output has no effect on the states, so nothing is lost without it.
            if section == "aux":
                continue
            raise file.error(line, fault.message) from None
        if section != "aux" or (name.lower() not in file.names and re.fullmatch(_NAME, name)):
            tables["let" if section == "aux" else section][name] = text
    if not tables["map"]:
        raise InputError(f"{file.path}: there are no equations. Add a line such as x(t+1)=r*x*(1-x).")
    for name, (line, _) in file.starts.items():
        if file.names.get(name) not in tables["map"]:
            raise file.error(line, f"{quoted(name)} has a starting value but no equation. Add one, or remove this.")
    # XPPAUT starts a state at 0 unless it is told otherwise.
    initial = {name: file.starts.get(name.lower(), (0, 0.0))[1] for name in tables["map"]} if file.starts else None
    return {"parameters": file.parameters, **tables, "initial": initial}


def _turns_negative(model: Model) -> bool:
    """XPPAUT has no domain. States count individuals unless the file's own orbit is bounded, and negative at times."""
    system = system_of(model)
    state = np.zeros(system.size) if system.initial is None else system.initial
    if (state < 0).any():
        return True
    negative = False
    for _ in range(max(_TRIAL_STEPS * 100 // max(len(system.graph.nodes), 100), 2)):
        state = evaluate(system.graph, state, system.values)
        negative |= bool((state < 0).any())
    return negative and bool(np.isfinite(state).all())
