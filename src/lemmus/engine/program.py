"""A graph as vector code, in three stages: what depends on the parameters, on the state too, and on a tangent too."""

import operator
from collections import Counter
from collections.abc import Callable
from enum import IntEnum
from functools import partial

from lemmus.engine import draws, elementary, floats
from lemmus.engine.code import WORK, Cell, Code, Lanes
from lemmus.engine.memory import Memory
from lemmus.model.graph import Graph, Op

# LLVM's time grows faster than the length of a function. A graph of more instructions than this is cut into functions
# of SEGMENT nodes, which pass values through memory and share one copy of each elementary function.
INLINE_LIMIT = 1000
SEGMENT = 64
# The links of a long chain are short loops, which LLVM compiles quickly, so they are written out up to this many.
LINKED_LIMIT = 4000
# Up to this exponent, repeated multiplication stays within 4 ulp.
MULTIPLIED_POWERS = 5

_PASSED_TANGENT = Cell(0, "%tangent")
_INSTRUCTIONS = {
    Op.EXP: 16,
    Op.EXPM1: 22,
    Op.LOG: 26,
    Op.LOG1P: 32,
    Op.LOG_DERISO: 42,
    Op.POW: 60,
    Op.SIN: 36,
    Op.COS: 36,
    Op.TANH: 28,
    Op.UNIFORM: 50,
    Op.NORMAL: 100,
    Op.TWIN_NORMAL: 20,
    Op.LOG_GAMMA: 400,
    Op.POISSON: 400,
    Op.BINOMIAL: 500,
}
# These loop until every lane has its value, so each register calls one shared copy and waits for its own lanes alone.
_LOOPING = (Op.LOG_GAMMA, Op.POISSON, Op.BINOMIAL)


def _extreme(a: Lanes, b: Lanes, b_wins: Lanes) -> Lanes:
    return a.code.where(b_wins | b.binary("fcmp uno", b, "i1"), b, a)


_COMPARISONS: dict[Op, Callable[[Lanes, Lanes], Lanes]] = {
    Op.LESS: operator.lt,
    Op.LESS_EQUAL: operator.le,
    Op.EQUAL: Lanes.equals,
}
_OPERATIONS: dict[Op, Callable[..., Lanes]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: operator.truediv,
    Op.NEG: operator.neg,
    Op.ABS: abs,
    Op.FLOOR: floats.floor,
    Op.EXPONENT: floats.whole_exponent,
    Op.POWER_OF_TWO: floats.power_of_two,
    Op.POW: elementary.power,
    Op.EXP: elementary.exp,
    Op.LOG: elementary.log,
    Op.LOG1P: elementary.log1p,
    Op.EXPM1: elementary.expm1,
    Op.SIN: elementary.sin,
    Op.COS: elementary.cos,
    Op.TANH: elementary.tanh,
    Op.LOG_DERISO: elementary.log_deriso,
    Op.UNIFORM: draws.uniform,
    Op.NORMAL: draws.normal,
    Op.TWIN_NORMAL: draws.twin_normal,
    Op.LOG_GAMMA: draws.log_gamma,
    Op.POISSON: draws.poisson,
    Op.BINOMIAL: draws.binomial,
    Op.SQRT: lambda a: a.code.intrinsic("sqrt", a),
    Op.MIN: lambda a, b: _extreme(a, b, b < a),
    Op.MAX: lambda a, b: _extreme(a, b, b > a),
    Op.WHERE: lambda condition, a, b: a.code.where(condition.equals(0), b, a),
}


class Stage(IntEnum):
    PARAMETERS = 0
    STATE = 1
    TANGENT = 2


def _multiplied_power(graph: Graph, index: int) -> int | None:
    op, args, _ = graph.nodes[index]
    if op is not Op.POW:
        return None
    exponent = graph.nodes[args[1]]
    small = exponent.op is Op.CONSTANT and exponent.value in range(-1, MULTIPLIED_POWERS + 1)
    return int(exponent.value) if small else None


def _maximum_of(graph: Graph, index: int) -> tuple[int, ...]:
    """The two nodes of which this one chooses the larger, if it does."""
    op, args, _ = graph.nodes[index]
    return args[1:] if op is Op.WHERE and graph.nodes[args[0]][:2] == (Op.LESS, args[:0:-1]) else ()


def functions(graph: Graph) -> list[int]:
    """The nodes that take more than a few instructions."""
    nodes = enumerate(graph.nodes)
    return [index for index, node in nodes if node.op in _INSTRUCTIONS and _multiplied_power(graph, index) is None]


def instructions(graph: Graph) -> int:
    """Roughly how many instructions one evaluation takes."""
    operations = sum(1 for node in graph.nodes if node.args)
    return operations + sum(_INSTRUCTIONS[graph.nodes[index].op] for index in functions(graph)) + _dense_work(graph)


def _dense_work(graph: Graph) -> int:
    """That of the products with size kernels. Their loops make any such graph count as a large one."""
    vectors = [graph.nodes[node.args[1]] for node in graph.nodes if node.op is Op.SPREAD]
    return sum(INLINE_LIMIT + len(vector.args) ** 2 for vector in vectors)


def operation_of(graph: Graph, index: int) -> tuple[str, Callable[..., Lanes]]:
    """A name for what a node does to its arguments, and the code for it."""
    op = graph.nodes[index].op
    if op in _COMPARISONS:
        return op.value, lambda a, b: a.code.where(_COMPARISONS[op](a, b), 1.0, 0.0)
    if (count := _multiplied_power(graph, index)) is None:
        return op.value, _OPERATIONS[op]
    return (
        (f"power{count}", lambda a, _: elementary.whole_power(a, count))
        if count >= 0
        else ("inverse", lambda a, _: 1 / a)
    )


class Program:
    """Emits a graph whose first `size` variables and outputs are the state and its image, and the rest a tangent's.

    The image is computed by the same roundings whether or not the graph has a tangent. Its sums are never fused
    with products, which would break symmetries of the equations that hold exactly as they are typed.
    """

    def __init__(self, graph: Graph, size: int, memory: Memory) -> None:
        self.inline = instructions(graph) + len(graph.outputs) <= INLINE_LIMIT
        self._inline_links = not self.inline and instructions(graph) <= LINKED_LIMIT
        self.parameters = memory.reserve(graph.parameters)
        self.state = memory.reserve(size)
        self._graph, self._size, self._memory = graph, size, memory
        self._stages: list[Stage] = []
        for op, args, value in graph.nodes:
            own = Stage.PARAMETERS if op is not Op.VARIABLE else Stage.STATE if value < size else Stage.TANGENT
            self._stages.append(max([own, *(self._stages[arg] for arg in args)]))
        self._uses = Counter([*graph.outputs, *(arg for node in graph.nodes for arg in node.args)])
        self._expm1_arguments = {node.args[0] for node in graph.nodes if node.op is Op.EXPM1}
        self._cells: dict[int, Cell] = {}
        # An output may be another's input, so a large graph's outputs are all gathered before any state is replaced.
        gathered = () if self.inline else graph.outputs
        self._results = memory.reserve(len(gathered))
        self._places = {node: k for k, node in enumerate(gathered) if graph.nodes[node].args}
        self._done: set[int] = set()
        self._functions = [index for index in functions(graph) if self._stages[index] is Stage.STATE]
        self.has_functions = bool(self._functions)
        self._rules: dict[int, Cell] = {}
        self._values: dict[int, Lanes] = {}
        self._masks: dict[Lanes, Lanes] = {}
        self._exponentials: dict[int, tuple[Lanes, Lanes]] = {}
        self._tangent = _PASSED_TANGENT

    def prepare(self, code: Code) -> None:
        """Compute what depends on the parameters alone."""
        self._run(code, Stage.PARAMETERS)
        for index, (op, args, _) in enumerate(self._graph.nodes):
            if self.inline and op is Op.POW and self._stages[args[1]] is Stage.PARAMETERS < self._stages[index]:
                rules = self._rules[index] = self._memory.reserve(2)
                code[rules], code[rules + 1] = elementary.negative_base_rules(self._value(code, args[1]))

    def evaluate_functions(self, code: Code) -> None:
        """Compute a small graph's elementary functions of the state into memory, where `evaluate` finds them."""
        needed = set(self._functions)
        for index in reversed(range(len(self._graph.nodes))):
            if index in needed:
                needed.update(self._graph.nodes[index].args)
        self._segment(code, [index for index in self._pending(Stage.STATE) if index in needed])
        self._values.clear()

    def evaluate_link(self, code: Code, link: list[int]) -> None:
        """Compute some nodes that depend on the state into memory, where later links and `evaluate` find them."""
        if self.inline or (self._inline_links and len(link) <= SEGMENT):
            self._link(code, link)
            return
        for start in range(0, len(link), SEGMENT):
            self._outline(code, f"link{link[start]}", partial(self._segment, segment=link[start : start + SEGMENT]))

    def _link(self, code: Code, link: list[int]) -> None:
        """Written out in full, as a small graph is."""
        inline, self.inline = self.inline, True
        self._segment(code, link)
        self.inline = inline
        code.interleave()
        self._values.clear()
        self._exponentials.clear()

    def _pending(self, stage: Stage) -> list[int]:
        nodes = enumerate(self._graph.nodes)
        return [i for i, node in nodes if node.args and self._stages[i] is stage and i not in self._done]

    def _segment(self, code: Code, segment: list[int]) -> None:
        """Compute the nodes, and keep in memory those that other nodes need."""
        local_uses = Counter(arg for index in segment for arg in self._graph.nodes[index].args)
        for index in segment:
            self._values[index] = self._compute(code, index)
            if local_uses[index] < self._uses[index]:
                self._keep(code, index, self._values[index])
        self._done.update(segment)

    def evaluate(self, code: Code) -> None:
        """Compute what depends on the state."""
        self._run(code, Stage.STATE)

    def store_image(self, code: Code, image: Cell) -> None:
        """Write the image, which may replace the state once every tangent has been pushed."""
        self._store(code, range(self._size), image)

    def gathered_image(self, code: Code) -> Cell:
        """Where a large graph's image lies, for a caller that copies it as part of other work."""
        return self._gather(code, range(self._size))

    def gathered_push(self, code: Code, tangent: Cell) -> Cell:
        """Like `push`, but leaves a large graph's result where it lies."""
        self._tangent = tangent
        self._run(code, Stage.TANGENT)
        pushed = self._gather(code, range(self._size, len(self._graph.outputs)))
        self._tangent = _PASSED_TANGENT
        return pushed

    def push(self, code: Code, tangent: Cell, pushed: Cell) -> None:
        """Multiply a tangent by the Jacobian, perhaps in place. A large graph allows one such call in the code."""
        self._tangent = tangent
        self._run(code, Stage.TANGENT)
        self._store(code, range(self._size, len(self._graph.outputs)), pushed)
        self._tangent = _PASSED_TANGENT

    def _run(self, code: Code, stage: Stage) -> None:
        nodes = self._pending(stage)
        if not self.inline:
            for start in range(0, len(nodes), SEGMENT):
                self._outline(
                    code, f"{stage.name}{start}", partial(self._segment, segment=nodes[start : start + SEGMENT])
                )
        elif stage is Stage.PARAMETERS:
            self._segment(code, nodes)
            self._values.clear()
        else:
            for index in nodes:
                self._values[index] = self._compute(code, index)

    def _store(self, code: Code, positions: range, destination: Cell) -> None:
        if self.inline:
            for i, value in enumerate([self._value(code, self._graph.outputs[k]) for k in positions]):
                code[destination + i] = value
            return
        gathered = self._gather(code, positions)
        for index in code.each(0, len(positions)):
            code[code.shifted(destination, index)] = code[code.shifted(gathered, index)]

    def _gather(self, code: Code, positions: range) -> Cell:
        """Complete a large graph's results, and return the first. Most were computed straight into their places."""
        outputs = self._graph.outputs
        strays = [k for k in positions if self._places.get(outputs[k]) != k]
        for start in range(0, len(strays), SEGMENT):

            def gather(inner: Code, start: int = start) -> None:
                for k in strays[start : start + SEGMENT]:
                    inner[self._results + k] = self._value(inner, outputs[k])

            self._outline(code, f"gather{strays[start]}", gather)
        return self._results + positions.start

    def _outline(self, code: Code, name: str, body: Callable[[Code], None]) -> None:
        tangent, self._tangent = self._tangent, _PASSED_TANGENT
        with code.module.function(name, f"ptr {WORK}, ptr %tangent") as inner:
            body(inner)
        self._values.clear()
        self._tangent = tangent
        code.call(
            name, f"ptr {code.work}", "ptr null" if tangent is _PASSED_TANGENT else f"ptr {code.address(tangent)}"
        )

    def _keep(self, code: Code, index: int, value: Lanes) -> None:
        self._cells[index] = self._results + self._places[index] if index in self._places else self._memory.reserve(1)
        code[self._cells[index]] = value

    def _value(self, code: Code, index: int) -> Lanes:
        op, _, value = self._graph.nodes[index]
        if op is Op.CONSTANT:
            return code.lanes(value)
        if op is Op.PARAMETER:
            return code[self.parameters + int(value)]
        if op is Op.VARIABLE:
            return code[self.state + int(value) if value < self._size else self._tangent + (int(value) - self._size)]
        return self._values[index] if index in self._values else code[self._cells[index]]

    def _compute(self, code: Code, index: int) -> Lanes:
        op, args, _ = self._graph.nodes[index]
        if op in (Op.ADD, Op.SUB) and self._stages[index] is Stage.TANGENT and (fused := self._fused(code, op, args)):
            return fused
        operands = [self._value(code, arg) for arg in args]
        if op in _COMPARISONS:
            mask = _COMPARISONS[op](*operands)
            truth = code.where(mask, 1.0, 0.0)
            self._masks[truth] = mask
            return truth
        if op is Op.WHERE and operands[0] in self._masks:
            return code.where(self._masks[operands[0]], *operands[1:])
        if (count := _multiplied_power(self._graph, index)) is not None:
            return elementary.whole_power(operands[0], count) if count >= 0 else 1 / operands[0]
        if op is Op.POWER_OF_TWO and self.inline:
            return self._power_of_two(code, args[0])
        if index in self._rules:
            operands += [code[self._rules[index]], code[self._rules[index] + 1]]
        name, operation = op.value, _OPERATIONS[op]
        if op in (Op.EXP, Op.EXPM1) and args[0] in self._expm1_arguments:
            if self.inline:
                if args[0] not in self._exponentials:
                    self._exponentials[args[0]] = elementary.exp_and_expm1(*operands)
                return self._exponentials[args[0]][op is Op.EXPM1]
            if op is Op.EXP:
                name, operation = "exp_beside_expm1", lambda x: elementary.exp_and_expm1(x)[0]
        if (self.inline and op not in _LOOPING) or op not in _INSTRUCTIONS:
            return operation(*operands)
        return _call_shared(f"shared_{name}", operation, operands)

    def _power_of_two(self, code: Code, exponent: int) -> Lanes:
        """Wide arithmetic is full of these, and most of their exponents are known to need no limits."""
        nodes = self._graph.nodes
        op, args, _ = nodes[exponent]
        if op is Op.NEG and nodes[args[0]].op is Op.EXPONENT and self._at_hand(args[0]):
            return floats.inverse_power_of_two(self._value(code, args[0]))
        never_positive = op is Op.SUB and args[0] in _maximum_of(self._graph, args[1])
        return floats.power_of_two(self._value(code, exponent), may_overflow=not never_positive)

    def _fused(self, code: Code, op: Op, args: tuple[int, ...]) -> Lanes | None:
        for side in (1, 0):
            product = self._graph.nodes[args[side]]
            if product.op is Op.MUL and self._uses[args[side]] == 1 and self._stages[args[side]] is Stage.TANGENT:
                if not self.inline and not all(self._at_hand(arg) for arg in product.args):
                    continue
                a, b, c = (self._value(code, arg) for arg in (*product.args, args[1 - side]))
                if op is Op.SUB:
                    a, c = (-a, c) if side else (a, -c)
                return code.fma(a, b, c)
        return None

    def _at_hand(self, index: int) -> bool:
        return index in self._values or index in self._cells or not self._graph.nodes[index].args


def _call_shared(name: str, operation: Callable[..., Lanes], operands: list[Lanes]) -> Lanes:
    code = operands[0].code
    if name not in code.module.definitions:
        names = [f"%x{i}" for i in range(len(operands))]
        arguments = ", ".join(f"{code.vector} {argument}" for argument in names)
        with code.module.single().function(name, arguments, code.vector) as inner:
            result = operation(*(Lanes(inner, (argument,)) for argument in names))
            inner.do(f"ret {code.vector} {result.registers[0]}")
    return code.apply(name, *operands)
