"""The two kernels: the time loop of an orbit, and the Jacobian at a point."""

import ctypes
import math
from dataclasses import dataclass

from lemmus.engine.chains import chain_links
from lemmus.engine.code import Cell, Code, Module
from lemmus.engine.looped import LoopedProgram
from lemmus.engine.memory import Batch, Memory, linked
from lemmus.engine.program import INLINE_LIMIT, Program, instructions
from lemmus.engine.tangents import TangentFrame
from lemmus.engine.target import COMPILING, Native, Target
from lemmus.model.graph import Graph
from lemmus.model.spreading import has_kernels
from lemmus.model.transformations.derivative import with_tangents

# Loops over the components of a state or tangent are unrolled up to this many, and loops over tangents up to the next.
UNROLLED_COMPONENTS = 16
UNROLLED_TANGENTS = 4
# This many orbits, times the depth, take turns a group at a time, so that one group's step overlaps the next one's.
TURN_LANES = 32


@dataclass(frozen=True)
class KernelSource:
    """A kernel as LLVM text. Its arguments are an array of `work` doubles, more arrays, and then integers."""

    text: str
    target: Target
    depth: int
    work: int
    arrays: int
    integers: int

    def compile(self) -> Native:
        arguments = [ctypes.py_object] * (1 + self.arrays) + [ctypes.c_int64] * self.integers
        # Under the lock, so that two threads cannot each compile the copies, of which only one would be kept.
        with COMPILING:
            text = linked(self.text, self.target, self.depth)
        return Native(text, self.target, ctypes.CFUNCTYPE(None, *arguments))


def step_instructions(graph: Graph, tangents: int, pushing: Graph | None = None) -> int:
    """Roughly how many instructions one step takes."""
    orbit, size = instructions(graph), graph.variables
    if not tangents:
        return orbit + size
    pushing = pushing or with_tangents(graph)
    return orbit + size + tangents * (instructions(pushing) - orbit + (tangents + 1) * (pushing.variables - size) + 5)


def groups_in_turn(step: int, target: Target, chained: bool = False) -> int:
    """A step of many instructions has enough independent work of its own; more groups would only crowd the cache."""
    return TURN_LANES // target.width if step <= INLINE_LIMIT or chained else 1


def orbit_source(graph: Graph, tangents: int, target: Target, depth: int, pushing: Graph | None = None) -> KernelSource:
    """Advance rows `first` to `stop` by `steps` steps, updating states, lowest, tangents and growth in place.

    Rows of `parameters` are `parameter_stride` doubles apart. Unless `trace_stride` is 0, a kernel without tangents
    also writes each state to `trace`, from double number `trace_offset` of each row on. If `resumed` is 1, the growth
    includes the lengths that the tangents came with. `pushing` is the map with a tangent, if not `with_tangents`.
    """
    arrays = ("states", "parameters", "lowest", "tangents", "growth", "trace")
    integers = ("first", "stop", "steps", "parameter_stride", "trace_stride", "trace_offset", "resumed")
    size, module = _dimension(graph), Module(target, depth)
    chained = bool(chain_links(graph, size))
    memory, groups = Memory(module), groups_in_turn(step_instructions(graph, tangents, pushing), target, chained)
    graph = (pushing or with_tangents(graph)) if tangents else graph
    program, width = _program(graph, size, memory), graph.variables - size if tangents else size
    unroll = program.inline and width <= UNROLLED_COMPONENTS
    lowest, growth = memory.reserve(size), memory.reserve(tangents)
    few = tangents == 1 or (unroll and tangents <= UNROLLED_TANGENTS)
    frame = TangentFrame(
        memory.reserve(tangents * width), memory.reserve(tangents), growth, tangents, width, few, unroll
    )
    with memory.entry(arrays, integers) as code:
        for first in code.each("%first", "%stop", stride=groups * module.lanes):
            stop = code.least(code.integer("add", first, groups * module.lanes), "%stop")
            for row in memory.groups(code, first, stop):
                batch = Batch(code, row, stop)
                _read_parameters(code, batch, program, graph, code.integer("icmp eq", first, "%first"))
                batch.read(program.state, "%states", size)
                _fill(code, lowest, size, math.inf)
                if tangents:
                    batch.read(frame.vectors, "%tangents", tangents * width)
                    _fill(code, frame.doublings, tangents, 0.0)
                    frame.orthonormalise(code)
                    with code.when(code.integer("icmp ne", "%resumed", 0)):
                        frame.keep_growth(code)
            for step in code.each(0, "%steps"):
                for link in chain_links(graph, size) if chained else ():
                    assert isinstance(program, Program)
                    for _ in memory.groups(code, first, stop):
                        program.evaluate_link(code, link)
                # With few registers, two short loops over the groups run faster than one long one.
                split = program.inline and not target.avx512 and not chained
                if split and isinstance(program, Program) and program.has_functions:
                    for _ in memory.groups(code, first, stop):
                        program.evaluate_functions(code)
                        code.interleave()
                for row in memory.groups(code, first, stop):
                    _step(code, program, frame, lowest, size)
                    if not tangents:
                        with code.when(code.integer("icmp ne", "%trace_stride", 0)):
                            trace = code.element(code.element("%trace", "%trace_offset"), step, size)
                            Batch(code, row, stop).write(program.state, trace, size, stride="%trace_stride")
            for row in memory.groups(code, first, stop):
                batch = Batch(code, row, stop)
                batch.write(program.state, "%states", size)
                batch.write(lowest, "%lowest", size)
                if tangents:
                    frame.orthonormalise(code)
                    batch.write(frame.vectors, "%tangents", tangents * width)
                    batch.write(growth, "%growth", tangents)
    return KernelSource(memory.text(), target, depth, memory.doubles(groups), len(arrays), len(integers))


def _step(code: Code, program: Program | LoopedProgram, frame: TangentFrame, lowest: Cell, size: int) -> None:
    program.evaluate(code)
    # A large model's step is bound by its passes over memory, so its copies are joined with the work that follows.
    joined = frame.count == 1 and not program.inline
    if joined:
        frame.rescale(code, frame.vectors, frame.doublings, source=program.gathered_push(code, frame.vectors))
    elif frame.count:
        for _, vector in frame.each(code):
            program.push(code, vector, vector)
    if program.inline:
        program.store_image(code, program.state)
    image = program.state if program.inline else program.gathered_image(code)
    for i in code.each(0, size, unroll=frame.unroll_components):
        value, cell = code[code.shifted(image, i)], code.shifted(lowest, i)
        code[cell] = code.at_most(code[cell], value)
        if not program.inline:
            code[code.shifted(program.state, i)] = value
    if frame.count and not joined:
        frame.eliminate(code)
    if frame.unroll_components:
        code.interleave()


def linearization_source(graph: Graph, target: Target) -> KernelSource:
    """Write the image and the Jacobian of rows `first` to `stop`.

    Column j is the derivative by input number `inputs[j]`, counting the states and then the parameters.
    """
    arrays = ("states", "parameters", "inputs", "images", "jacobians")
    integers = ("first", "stop", "parameter_stride", "columns")
    size, module = _dimension(graph), Module(target, 1)
    memory = Memory(module)
    program = _program(with_tangents(graph, move_parameters=True), size, memory, whole_jacobian=True)
    direction, result = memory.reserve(size + graph.parameters), memory.reserve(size)
    with memory.entry(arrays, integers) as code:
        _fill(code, direction, size + graph.parameters, 0.0)
        stride = code.integer("mul", "%columns", size)
        for first in code.each("%first", "%stop", stride=module.lanes):
            batch = Batch(code, first, "%stop")
            _read_parameters(code, batch, program, graph, code.integer("icmp eq", first, "%first"))
            batch.read(program.state, "%states", size)
            program.evaluate(code)
            program.store_image(code, result)
            batch.write(result, "%images", size)
            for column in code.each(0, "%columns"):
                moved = code.shifted(direction, code.let(f"load i64, ptr {code.element('%inputs', column)}"))
                code[moved] = 1.0
                code.flush()
                program.push(code, direction, result)
                batch.write(result, code.element("%jacobians", column), size, stride=stride, spacing="%columns")
                code[moved] = 0.0
    return KernelSource(memory.text(), target, 1, memory.doubles(1), len(arrays), len(integers))


def _program(graph: Graph, size: int, memory: Memory, *, whole_jacobian: bool = False) -> Program | LoopedProgram:
    if has_kernels(graph):
        return LoopedProgram(graph, size, memory, whole_jacobian=whole_jacobian)
    return Program(graph, size, memory)


def _dimension(graph: Graph) -> int:
    if len(graph.outputs) != graph.variables:
        raise ValueError(f"a graph of {graph.variables} variables and {len(graph.outputs)} outputs is not a map")
    return graph.variables


def _read_parameters(code: Code, batch: Batch, program: Program | LoopedProgram, graph: Graph, is_first: str) -> None:
    with code.when(code.let(f"or i1 {is_first}, {code.integer('icmp ne', '%parameter_stride', 0)}")):
        batch.read(program.parameters, "%parameters", graph.parameters, stride="%parameter_stride")
        program.prepare(code)


def _fill(code: Code, cells: Cell, count: int, value: float) -> None:
    for i in code.each(0, count):
        code[code.shifted(cells, i)] = value
