"""The digest by which a store of format 1 names its model.

Such a store keeps no equations, only a digest of the expression graph as Lemmus 0.1.0 built and numbered it. So this
module repeats that construction, and shares nothing with the present graph. Nothing that it computes may change:
even the order in which nodes are made enters the digest.
"""

import hashlib
import json
from collections.abc import Callable
from functools import reduce
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from lemmus.model.language.parser import Step, parse
from lemmus.model.model import Model, fields_of
from lemmus.model.names import match

# Cells along a side of a tile.
TILE = 128

_FIELDS = {"title", "source", "domain", "parameters", "let", "populations", "map", "initial", "vary"}
_OPERATORS = {"+": "ADD", "-": "SUB", "*": "MUL", "/": "DIV", "^": "POW", "<": "LESS", "<=": "LESS_EQUAL"}
_PLAIN_FUNCTIONS = ("exp", "log", "log1p", "expm1", "sqrt", "sin", "cos", "tanh", "abs", "where")
_FUNCTIONS = (*_PLAIN_FUNCTIONS, "min", "max", "ricker", "beverton_holt", "hassell", "deriso_schnute")
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    **{name.upper(): getattr(np, name) for name in (*_PLAIN_FUNCTIONS, "add", "less", "less_equal", "equal")},
    "SUB": np.subtract,
    "MUL": np.multiply,
    "DIV": np.divide,
    "NEG": np.negative,
    "POW": np.power,
    "MIN": np.minimum,
    "MAX": np.maximum,
    "LOG_DERISO": lambda x, gamma: -x if abs(gamma * x) < 2.0**-54 or gamma == 0 else np.log1p(-gamma * x) / gamma,
}


def model_digest(model: Model) -> str | None:
    """None for a model that Lemmus 0.1.0 could not express."""
    fields = fields_of(model)
    if fields["domain"] not in ("nonnegative", "real") or any(fields[key] for key in fields.keys() - _FIELDS):
        return None
    graph, names = _Graph(), [*model.states, *model.parameters, *model.let]
    known = {name: graph.node("VARIABLE", value=i) for i, name in enumerate(model.states)}
    known |= {name: graph.node("PARAMETER", value=i) for i, name in enumerate(model.parameters)}
    let = {name: _program(text, names) for name, text in model.let.items()}
    uses = {
        name: dict.fromkeys(step.text for step in program if step.kind == "name" and step.text in let)
        for name, program in let.items()
    }
    try:
        for name in TopologicalSorter(uses).static_order():
            known[name] = graph.run(let[name], known)
        outputs = [graph.run(_program(text, names), known) for text in model.map.values()]
    except KeyError:
        return None
    described = model.states, list(model.parameters), fields["domain"] == "nonnegative", *graph.needed_by(outputs)
    return hashlib.sha256(json.dumps(described).encode()).hexdigest()


def _program(text: str, names: list[str]) -> list[Step]:
    choices = {"name": names, "call": list(_FUNCTIONS)}
    return [step._replace(text=match(step.text, choices.get(step.kind, ())) or step.text) for step in parse(text)]


class _Graph:
    """Nodes are (operation, arguments, value), and are named by their position."""

    def __init__(self) -> None:
        self._nodes: list[tuple[str, tuple[int, ...], float]] = []
        self._positions: dict[tuple[str, tuple[int, ...], float], int] = {}

    def node(self, op: str, args: tuple[int, ...] = (), value: float = 0.0) -> int:
        if (node := (op, args, value)) not in self._positions:
            self._positions[node] = len(self._nodes)
            self._nodes.append(node)
        return self._positions[node]

    def run(self, program: list[Step], known: dict[str, int]) -> int:
        """The node of an expression. Raises KeyError at a name or function that is unknown."""
        stack: list[int] = []
        for step in program:
            if step.kind == "name":
                stack.append(known[step.text])
            elif step.kind == "number":
                stack.append(self._number(float(step.text)))
            else:
                stack[-step.arity :] = [self._call(step.text, *stack[-step.arity :])]
        return stack[0]

    def needed_by(self, outputs: list[int]) -> tuple[list[object], list[int]]:
        """The nodes on which the outputs depend, and the outputs, numbered afresh."""
        needed = set(outputs)
        for position in range(max(outputs), -1, -1):
            needed.update(self._nodes[position][1] if position in needed else ())
        numbers = {position: number for number, position in enumerate(sorted(needed))}
        nodes = (self._nodes[position] for position in numbers)
        return [(op, [numbers[arg] for arg in args], value) for op, args, value in nodes], [numbers[i] for i in outputs]

    def _number(self, value: float) -> int:
        return self.node("CONSTANT", value=float(value))

    def _is_one(self, position: int) -> bool:
        return self._nodes[position] == ("CONSTANT", (), 1.0)

    def _call(self, name: str, *args: int) -> int:
        apply = self._apply
        match name, args:
            case "+", (x,):
                return x
            case "-", (x,):
                return apply("NEG", x)
            case ">" | ">=", (a, b):
                return self._call(name.replace(">", "<"), b, a)
            case "==", _:
                return apply("EQUAL", *args)
            case "!=", _:
                return apply("SUB", self._number(1), apply("EQUAL", *args))
            case "min" | "max", _:
                return reduce(lambda a, b: apply(name.upper(), a, b), args)
            case "ricker", (x,):
                return apply("EXP", apply("NEG", x))
            case "beverton_holt", (x,):
                return apply("DIV", self._number(1), apply("ADD", self._number(1), x))
            case "hassell", (x, beta):
                return self._call("ricker", apply("MUL", beta, apply("LOG1P", x)))
            case "deriso_schnute", _:
                return apply("EXP", apply("LOG_DERISO", *args))
        return apply(name.upper() if name in _PLAIN_FUNCTIONS else _OPERATORS[name], *args)

    def _apply(self, op: str, *args: int) -> int:
        if all(self._nodes[arg][0] == "CONSTANT" for arg in args):
            with np.errstate(all="ignore"):
                return self._number(_ARITHMETIC[op](*(self._nodes[arg][2] for arg in args)) + 0.0)
        if op == "SUB" and (careful := self._careful_difference(*args)) is not None:
            return careful
        inner, inner_args, _ = self._nodes[args[0]]
        if op == inner == "NEG":
            return inner_args[0]
        if op in ("MUL", "DIV", "POW") and self._is_one(args[1]):
            return args[0]
        if op == "MUL" and self._is_one(args[0]):
            return args[1]
        if op == "LOG" and inner == "ADD" and any(map(self._is_one, inner_args)):
            return self._apply("LOG1P", inner_args[self._is_one(inner_args[0])])
        return self.node(op, tuple(sorted(args)) if op in ("ADD", "MUL") else args)

    def _careful_difference(self, a: int, b: int) -> int | None:
        for whole, part, negated in ((a, b, True), (b, a, False)):
            op, args, _ = self._nodes[part]
            if not self._is_one(whole) and not (op == "MUL" and whole in args):
                continue
            factor = part if self._is_one(whole) else args[args[0] == whole]
            if self._nodes[factor][0] not in ("ADD", "SUB") and (excess := self._excess(factor, 4)) is not None:
                return self._apply("MUL", whole, self._apply("NEG", excess) if negated else excess)
        return None

    def _excess(self, node: int, depth: int) -> int | None:
        apply, one = self._apply, self._number(1)
        op, args, _ = self._nodes[node]
        if op == "EXP":
            return apply("EXPM1", *args)
        if op == "ADD" and one in args:
            return args[args[0] == one]
        if op == "SUB" and args[0] == one:
            return apply("NEG", args[1])
        if not depth or op not in ("DIV", "POW", "MUL", "SQRT"):
            return None
        first, last = args[0], args[-1]
        last_op, terms, _ = self._nodes[last]
        if op == "DIV" and last_op == "ADD" and first in terms:
            near = careful = apply("NEG", apply("DIV", terms[terms[0] == first], last))
        elif (inner := self._excess(last if op == "DIV" and first == one else first, depth - 1)) is None:
            return None
        elif op == "POW":
            near, careful = inner, apply("EXPM1", apply("MUL", last, apply("LOG1P", inner)))
        elif op == "SQRT":
            near, careful = inner, apply("DIV", inner, apply("ADD", one, node))
        elif op == "DIV" and first == one:
            near, careful = inner, apply("NEG", apply("MUL", inner, node))
        elif op == "MUL" and (other := self._excess(last, depth - 1)) is not None:
            near, careful = inner, apply("ADD", inner, apply("MUL", first, other))
        else:
            return None
        plain = apply("ADD", node, self._number(-1))
        return apply("WHERE", apply("LESS", apply("ABS", near), self._number(0.5)), careful, plain)
