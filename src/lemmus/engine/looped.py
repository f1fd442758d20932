"""A graph with size kernels as loops over tables, so that its code does not grow with the number of classes.

Every node has a cell. Nodes that do the same thing equally far from the inputs, as the classes' rates do, are one loop
over a table of their arguments' cells. The stages and the interface are those of `Program`.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from lemmus.engine import dense, moving
from lemmus.engine.code import WORK, Cell, Code, Index, Lanes
from lemmus.engine.floats import TINY
from lemmus.engine.memory import Memory
from lemmus.engine.program import Stage, operation_of
from lemmus.model.graph import ARRAYS, Graph, Op


class LoopedProgram:
    """Emits a graph whose first `size` variables and outputs are the state and its image, and the rest a tangent's.

    A kernel that the state moves is stored only for a `whole_jacobian`, whose every column multiplies by it.
    """

    inline = False

    def __init__(self, graph: Graph, size: int, memory: Memory, *, whole_jacobian: bool) -> None:
        assert memory.module.depth == 1
        self._graph, self._size, self._memory = graph, size, memory
        self.parameters = memory.reserve(graph.parameters)
        self.state = memory.reserve(graph.variables)
        self._results = memory.reserve(len(graph.outputs))
        self._cells: dict[int, int] = {}
        self._groups: dict[tuple[Stage, int, str], list[int]] = defaultdict(list)
        self._constants: list[int] = []
        stages: list[Stage] = []
        levels: list[int] = []
        for index, (op, args, value) in enumerate(graph.nodes):
            if not args:
                own = Stage.PARAMETERS if op is not Op.VARIABLE else Stage.STATE if value < size else Stage.TANGENT
                stages.append(own)
                levels.append(0)
                if op is Op.CONSTANT:
                    self._constants.append(index)
                else:
                    self._cells[index] = (self.state if op is Op.VARIABLE else self.parameters).offset + int(value)
                continue
            stages.append(max([stages[arg] for arg in args]))
            levels.append(1 + max([levels[arg] for arg in args]))
            name = operation_of(graph, index)[0] if op is Op.POW else op
            self._groups[stages[-1], levels[-1], name].append(index)
        products = [(index, node.args[0]) for index, node in enumerate(graph.nodes) if node.op in (Op.SPREAD, Op.KEPT)]
        self._streamed = {
            index
            for index, kernel in products
            if stages[kernel] is not Stage.PARAMETERS and not (whole_jacobian and stages[index] > stages[kernel])
        }
        self._stored = {kernel for index, kernel in products if index not in self._streamed}
        most = max((self._classes(index) for index in self._streamed), default=0)
        self._scratch = memory.reserve(moving.SCRATCH_A_CLASS * most)
        self._place(self._constants)
        for key in sorted(self._groups):
            self._place(self._groups[key])

    def prepare(self, code: Code) -> None:
        """Compute what depends on the parameters alone, which includes every kernel that the state does not move."""
        table = self._table(np.array([self._graph.nodes[index].value for index in self._constants], dtype=np.float64))
        first = Cell(self._cells[self._constants[0]])
        for k in code.each(0, len(self._constants)):
            code[code.shifted(first, k)] = code.gather([code.element(table, k)] * code.module.lanes)
        self._run(code, Stage.PARAMETERS)

    def evaluate(self, code: Code) -> None:
        self._run(code, Stage.STATE)

    def gathered_image(self, code: Code) -> Cell:
        self._copy(code, self._results, self._graph.outputs[: self._size])
        return self._results

    def store_image(self, code: Code, image: Cell) -> None:
        _move(code, self.gathered_image(code), image, self._size)

    def gathered_push(self, code: Code, tangent: Cell) -> Cell:
        _move(code, tangent, self.state + self._size, self._graph.variables - self._size)
        self._run(code, Stage.TANGENT)
        self._copy(code, self._results + self._size, self._graph.outputs[self._size :])
        return self._results + self._size

    def push(self, code: Code, tangent: Cell, pushed: Cell) -> None:
        _move(code, self.gathered_push(code, tangent), pushed, len(self._graph.outputs) - self._size)

    def _place(self, group: Sequence[int]) -> None:
        """Give the nodes consecutive cells. An entry of an array is that array's own cell."""
        nodes = self._graph.nodes
        op = nodes[group[0]].op
        if op is Op.ENTRY:
            for index in group:
                array, position = nodes[index].args
                self._cells[index] = self._cells[array] + int(nodes[position].value)
        elif op in ARRAYS:
            room = dense.kernel_cells if op is Op.KERNEL else dense.padded
            for index in self._stored.intersection(group) if op is Op.KERNEL else group:
                self._cells[index] = self._memory.reserve(room(self._classes(index))).offset
        else:
            first = self._memory.reserve(len(group)).offset
            self._cells.update(zip(group, range(first, first + len(group)), strict=True))

    def _classes(self, array: int) -> int:
        op, args, _ = self._graph.nodes[array]
        return len(args) if op is Op.VECTOR else self._classes(args[0])

    def _run(self, code: Code, stage: Stage) -> None:
        nodes = self._graph.nodes
        for key in sorted(key for key in self._groups if key[0] is stage):
            group = self._groups[key]
            op = nodes[group[0]].op
            if op in ARRAYS:
                for index in group:
                    self._array(code, index)
            elif op is not Op.ENTRY:
                arguments = [nodes[index].args for index in group]
                self._loop(code, *operation_of(self._graph, group[0]), Cell(self._cells[group[0]]), arguments)

    def _array(self, code: Code, index: int) -> None:
        nodes, count = self._graph.nodes, self._classes(index)
        op, args, _ = nodes[index]
        if op is Op.VECTOR:
            self._loop(code, "flush", _flushed, Cell(self._cells[index]), [(arg,) for arg in args])
            return
        means, sds, *constants = args if op is Op.KERNEL else nodes[args[0]].args
        low, width, relative, order = (nodes[arg].value for arg in constants)
        mesh = moving.Mesh(count, low, width, bool(relative), int(order))
        if index in self._streamed:
            name = moving.streaming(code.module, mesh, weighted=op is Op.SPREAD)
            cells = [self._scratch.offset, *(self._cells[arg] for arg in (means, sds, *args[1:]))]
        elif op is not Op.KERNEL:
            name = (dense.multiplying if op is Op.SPREAD else dense.summing)(code.module, count)
            cells = [self._cells[arg] for arg in args]
        elif index in self._stored:
            name, cells = dense.filling(code.module, mesh), [self._cells[means], self._cells[sds]]
        else:
            return
        code.call(name, *(f"ptr {code.address(Cell(cell))}" for cell in (self._cells[index], *cells)))

    def _copy(self, code: Code, first: Cell, nodes: Sequence[int]) -> None:
        self._loop(code, "copy", lambda value: value, first, [(node,) for node in nodes])

    def _loop(
        self, code: Code, name: str, operation: Callable[..., Lanes], first: Cell, arguments: Sequence[tuple[int, ...]]
    ) -> None:
        """Apply the operation to each row of arguments, into the cells from `first` on."""
        name, arity, module = f"loop_{name}", len(arguments[0]), code.module
        if name not in module.definitions:
            with module.function(name, f"ptr {WORK}, ptr %results, ptr %table, i64 %count") as inner:
                for k in inner.each(0, "%count"):
                    operands = [_argument(inner, k, arity, place) for place in range(arity)]
                    result = operation(*operands)
                    inner[inner.shifted(Cell(0, "%results"), k)] = result
        cells = np.array([self._cells[arg] for row in arguments for arg in row], dtype=np.int64)
        table = self._table(cells * module.lanes)
        code.call(name, f"ptr {code.work}", f"ptr {code.address(first)}", f"ptr {table}", f"i64 {len(arguments)}")

    def _table(self, values: NDArray[np.float64] | NDArray[np.int64]) -> str:
        definitions = self._memory.module.definitions
        name, text = f"@cells{len(definitions)}", values.tobytes().hex("\\")
        definitions[name] = f'{name} = private constant [{values.nbytes} x i8] c"\\{text}", align 8'
        return name


def _flushed(value: Lanes) -> Lanes:
    """A dying population would otherwise stay in subnormal numbers, with which each product takes far longer."""
    return value.code.where(abs(value) < TINY, 0.0, value)


def _argument(code: Code, row: Index, arity: int, place: int) -> Lanes:
    offset = code.let(f"load i64, ptr {code.element(code.element('%table', row, arity), place)}")
    return code[Cell(0, code.element(WORK, offset))]


def _move(code: Code, source: Cell, destination: Cell, count: int) -> None:
    for i in code.each(0, count):
        code[code.shifted(destination, i)] = code[code.shifted(source, i)]
