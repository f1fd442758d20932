"""A model's equations joined into one graph: names are resolved, and [let] is put in order."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter

from lemmus.model.evaluate import evaluate
from lemmus.model.faults import Fault, Key
from lemmus.model.graph import ARRAYS, Builder, Graph, Op
from lemmus.model.language.arrays import ARRAY_FUNCTIONS, require_numbers
from lemmus.model.language.cancellation import careful_difference
from lemmus.model.language.functions import FUNCTIONS, OPERATORS, Rule
from lemmus.model.language.parser import Step, parse
from lemmus.model.names import closest, counted, match, quoted, shortened, suggest

_CALLABLE = FUNCTIONS | ARRAY_FUNCTIONS
_SHORT_INTEGER = re.compile(r"[-+]?[0-9]{1,15}")
# What other languages and papers write, for names that the model does not define.
_FOREIGN_NAMES = {
    "e": "Write exp(x) for e^x, or add e to [parameters].",
    "pi": "Add pi = 3.141592653589793 to [parameters].",
    "π": "Add π = 3.141592653589793 to [parameters].",
    "i": "The class number i has a meaning only in the rates and densities of a population.",
    "t": "A map cannot depend on the time. For seasons, list each season's values under [periodic].",
}
_FOREIGN_FUNCTIONS = {
    "ln": "Write log(x), which is the natural logarithm.",
    "log10": "Write log(x)/log(10).",
    "log2": "Write log(x)/log(2).",
    "pow": "Write a^b.",
    "tan": "Write sin(x)/cos(x).",
    "if": "Write where(condition, a, b).",
    "ifelse": "Write where(condition, a, b).",
    **dict.fromkeys(
        ("normal", "lognormal", "uniform", "choice", "poisson", "rnorm", "runif", "rpois"),
        'A random draw needs a name: put e = "normal(0, 0.1)" under [environment], or use [noise].',
    ),
}


class EquationGraph:
    """`graph` leads from the states, which are the keys of `equations`, to their next values.

    If it is `exact`, nothing is rounded: each number other than a short integer is a further parameter, after the
    named ones, and `literals` has its text.
    """

    def __init__(
        self, equations: Mapping[str, str], let: Mapping[str, str], parameters: Collection[str], *, exact: bool = False
    ) -> None:
        texts = {("let", name): text for name, text in let.items()} | {
            ("map", name): text for name, text in equations.items()
        }
        self._names = Names([*equations, *parameters, *let])
        programs = {key: self._names.program(text, key) for key, text in texts.items()}

        numbers = (step.text for program in programs.values() for step in program if step.kind == "number")
        self.literals = tuple(dict.fromkeys(text for text in numbers if exact and not _SHORT_INTEGER.fullmatch(text)))
        inputs = [*parameters, *self.literals]

        self._builder = builder = Builder() if exact else _FoldingBuilder()
        self._counts = {"variables": len(equations), "parameters": len(inputs)}
        self._nodes = {name: builder.variable(position) for position, name in enumerate(equations)}
        self._nodes |= {name: builder.parameter(position) for position, name in enumerate(inputs)}

        def node_of(key: tuple[str, str]) -> int:
            with _within(key, texts[key]):
                node = _run(programs[key], builder, self._nodes)
                require_numbers(builder, [node] if key[0] == "map" else [])
                return node

        for name in _in_order({name: programs["let", name] for name in let}, let):
            self._nodes[name] = node_of(("let", name))
        self.graph = builder.finish([node_of(("map", name)) for name in equations], **self._counts)

    def graph_of(self, expressions: Iterable[str]) -> Graph:
        """The graph from the states to other expressions in the same names."""
        outputs = [_run(self._names.program(text, ()), self._builder, self._nodes) for text in expressions]
        require_numbers(self._builder, outputs)
        return self._builder.finish(outputs, **self._counts)


def constant_result(step: Step, arguments: Sequence[float]) -> float:
    """The value of an operator or function of numbers."""
    builder = _FoldingBuilder()
    result = _rule(step)(builder, *map(builder.constant, arguments))
    return builder.nodes[result].value


@contextmanager
def _within(key: Key, text: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise Fault(fault.message, key, text=text, span=fault.span) from None


class Names:
    """Checks the names in expressions. A name before a bracket is a function, so the user's may be the same."""

    def __init__(self, known: Collection[str]) -> None:
        self._known = dict.fromkeys(known)
        self._forms: dict[str, str | None] = {}

    def program(self, text: str, key: Key) -> list[Step]:
        """The parsed expression, with each name spelt as it was defined."""
        with _within(key, text):
            return self.resolved(parse(text))

    def resolved(self, steps: Iterable[Step]) -> list[Step]:
        return [self._resolve(step) for step in steps]

    def _resolve(self, step: Step) -> Step:
        if step.kind == "name":
            if (name := self._match(step.text)) is None:
                raise Fault(f"unknown name {quoted(step.text)}. {self._remedy(step.text)}", span=step.span)
            return step._replace(text=name)
        if step.kind == "call":
            if (name := match(step.text, _CALLABLE)) is None:
                raise Fault(self._not_a_function(step.text), span=step.span)
            arguments, _, variadic = _CALLABLE[name]
            if step.arity < len(arguments) or (step.arity > len(arguments) and not variadic):
                given = counted(step.arity, "argument")
                raise Fault(f"{name} cannot take {given}. Write {_usage(name)}.", span=step.span)
            return step._replace(text=name)
        return step

    def _match(self, name: str) -> str | None:
        if name not in self._forms:
            self._forms[name] = match(name, self._known)
        return self._forms[name]

    def _remedy(self, name: str) -> str:
        if name in FUNCTIONS:
            return f"To call the function, write {_usage(name)}."
        if product := self._as_product(name, self._known):
            return f"If it is a product, a '*' is missing: write {product}."
        if name in _FOREIGN_NAMES:
            return _FOREIGN_NAMES[name]
        suggestion = suggest(name, self._known, "names so far")
        return suggestion if closest(name, self._known) else f"Define it in [parameters] or [let]. {suggestion}"

    def _not_a_function(self, name: str) -> str:
        shown = shortened(name)
        if self._match(name) is not None:
            return (
                f"a '*' is missing between {quoted(name)} and '('. Write {shown}*(...), or just {shown} for its value."
            )
        if product := self._as_product(name, self._known | FUNCTIONS):
            return f"unknown function {quoted(name)}. If it is a product, a '*' is missing: write {product}."
        return (
            f"unknown function {quoted(name)}. {_FOREIGN_FUNCTIONS.get(name) or suggest(name, FUNCTIONS, 'functions')}"
        )

    def _as_product(self, name: str, endings: Collection[str]) -> str | None:
        for first in self._known:
            if name.startswith(first) and name[len(first) :] in endings:
                return f"{first}*{name[len(first) :]}"
        return None


def _usage(function: str) -> str:
    return f"{function}({', '.join(_CALLABLE[function].arguments)})"


def _in_order(programs: Mapping[str, list[Step]], let: Mapping[str, str]) -> list[str]:
    """The names of [let], each after those that it uses."""
    uses = {
        name: {step.text: step.span for step in program if step.kind == "name" and step.text in let}
        for name, program in programs.items()
    }
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise Fault(
            f"the definition is circular: {shortened(' -> '.join(circle))}. "
            "Break the circle, or make a quantity that depends on its own past a state in [map].",
            ("let", circle[0]),
            text=let[circle[0]],
            span=uses[circle[0]][circle[1]],
        ) from None


class _FoldingBuilder(Builder):
    """Works out operations on numbers at once, so that x^(1/2) is known to have a constant exponent."""

    def apply(self, op: Op, *args: int) -> int:
        values = [self.constant_value(arg) for arg in args]
        if None in values or op in ARRAYS:
            careful = careful_difference(self, *args) if op is Op.SUB else None
            return super().apply(op, *args) if careful is None else careful
        scratch = Builder()
        output = scratch.apply(op, *map(scratch.variable, range(len(args))))
        graph = scratch.finish([output], variables=len(args), parameters=0)
        # Adding 0 turns -0 into 0, which the builder could not tell apart.
        return self.constant(evaluate(graph, values, ())[0] + 0.0)


def _rule(step: Step) -> Rule:
    return OPERATORS[step.text, step.arity] if step.kind == "operator" else _CALLABLE[step.text].rule


def _run(program: list[Step], builder: Builder, nodes: Mapping[str, int]) -> int:
    stack: list[int] = []
    for step in program:
        kind, text, span, arity = step
        if kind == "name" or (kind == "number" and text in nodes):
            stack.append(nodes[text])
        elif kind == "number":
            stack.append(builder.constant(float(text)))
        else:
            require_numbers(builder, stack[-1:] if text == "class_entry" else stack[-arity:])
            stack[-arity:] = [_rule(step)(builder, *stack[-arity:])]
        if not math.isfinite(builder.constant_value(stack[-1]) or 0):
            raise Fault(
                "this has no finite value: it is undefined, or beyond 1.8e308. Check the numbers here.", span=span
            )
    return stack[0]
