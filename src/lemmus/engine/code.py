"""LLVM text for arithmetic on lanes. Nothing here sets a fast-math flag: each operation rounds as IEEE 754 says."""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

from lemmus.engine.schedule import interleave
from lemmus.engine.target import Target

Index: TypeAlias = int | str
"""A 64-bit integer: known now, or the name of a register."""
Operand: TypeAlias = "Lanes | float"

WORK = "%work"
"""The name of the pointer to working memory, in every function that uses it."""

_ATTRIBUTES = 'noinline nounwind "min-legal-vector-width"="512" "prefer-vector-width"="512"'


def double(value: float) -> str:
    return "double 0x" + struct.pack(">d", value).hex()


@dataclass(frozen=True, eq=False)
class Lanes:
    """One value for each lane, spread over `code.depth` vector registers. `kind` is double, i64 or i1."""

    code: "Code"
    registers: tuple[str, ...]
    kind: str = "double"

    @property
    def type(self) -> str:
        return f"<{self.code.target.width} x {self.kind}>"

    def binary(self, instruction: str, other: Operand, kind: str | None = None) -> "Lanes":
        pattern = f"{instruction} {self.type} {{}}, {{}}"
        return self.code.map(pattern, self, self.code.lanes(other, self.kind), kind=kind or self.kind)

    def cast(self, kind: str) -> "Lanes":
        """The same bits, read as another type."""
        return self.code.map(f"bitcast {self.type} {{}} to <{self.code.target.width} x {kind}>", self, kind=kind)

    def equals(self, other: Operand) -> "Lanes":
        return self.binary("fcmp oeq", other, "i1")

    def __add__(self, other: Operand) -> "Lanes":
        return self.binary("fadd", other)

    def __sub__(self, other: Operand) -> "Lanes":
        return self.binary("fsub", other)

    def __mul__(self, other: Operand) -> "Lanes":
        return self.binary("fmul", other)

    def __truediv__(self, other: Operand) -> "Lanes":
        return self.binary("fdiv", other)

    def __rtruediv__(self, other: float) -> "Lanes":
        return self.code.lanes(other) / self

    def __neg__(self) -> "Lanes":
        return self.code.map(f"fneg {self.type} {{}}", self)

    def __abs__(self) -> "Lanes":
        return self.code.intrinsic("fabs", self)

    def __lt__(self, other: Operand) -> "Lanes":
        return self.binary("fcmp olt", other, "i1")

    def __le__(self, other: Operand) -> "Lanes":
        return self.binary("fcmp ole", other, "i1")

    def __gt__(self, other: Operand) -> "Lanes":
        return self.binary("fcmp ogt", other, "i1")

    def __and__(self, other: Operand) -> "Lanes":
        return self.binary("and", other)

    def __or__(self, other: Operand) -> "Lanes":
        return self.binary("or", other)


@dataclass(frozen=True)
class Cell:
    """A place in working memory that holds one `Lanes`. `cell + i` is the i-th place after it."""

    offset: int
    base: str | None = None  # a pointer; by default the start of the working memory in use

    def __add__(self, count: int) -> "Cell":
        return Cell(self.offset + count, self.base)


class Module:
    """The functions and constants of one kernel.

    Every vector instruction is written `depth` times on independent registers. An orbit is a chain of dependent
    operations, so the processor is kept busy only if it sees several chains side by side.
    """

    def __init__(self, target: Target, depth: int) -> None:
        self.target = target
        self.depth = depth
        self.lanes = target.width * depth
        self.definitions: dict[str, str] = {}

    @contextmanager
    def function(self, name: str, arguments: str, returns: str = "void") -> Iterator["Code"]:
        """Define a function. One that returns a value writes its own `ret`."""
        code = Code(self)
        yield code
        if returns == "void":
            code.flush()
            code.do("ret void")
        body = "\n".join(code.lines)
        self.definitions[name] = f"define {returns} @{name}({arguments}) {_ATTRIBUTES} {{\n{body}\n}}"

    def single(self) -> "Module":
        """This module, for defining functions of single registers."""
        module = Module(self.target, 1)
        module.definitions = self.definitions
        return module

    def text(self) -> str:
        return "\n".join(self.definitions.values())


class Code:
    """The body of one function.

    Within a basic block, cells are kept in registers and written once at its end. So one block must not reach the
    same place through two different bases.
    """

    def __init__(self, module: Module) -> None:
        self.module = module
        self.target = module.target
        self.depth = module.depth
        self.vector = f"<{self.target.width} x double>"
        self.work = WORK
        self.lines = ["entry:"]
        self._block = "entry"
        self._names = 0
        self._known: dict[Cell, Lanes] = {}
        self._unwritten: dict[Cell, Lanes] = {}

    def do(self, instruction: str) -> None:
        self.lines.append(instruction)

    def let(self, instruction: str) -> str:
        name = "%" + self._fresh()
        self.lines.append(f"{name} = {instruction}")
        return name

    def lanes(self, value: Operand, kind: str = "double") -> Lanes:
        if isinstance(value, Lanes):
            return value
        literal = double(value) if kind == "double" else f"{kind} {value}"
        return Lanes(self, (f"splat ({literal})",) * self.depth, kind)

    def map(self, pattern: str, *operands: Lanes, kind: str = "double") -> Lanes:
        columns = zip(*(operand.registers for operand in operands), strict=True)
        return Lanes(self, tuple(self.let(pattern.format(*column)) for column in columns), kind)

    def external(self, name: str, *arguments: Lanes | str) -> Lanes:
        """Call a function of LLVM's on each register. A string is a typed literal."""
        types = [item.type if isinstance(item, Lanes) else item.rpartition(" ")[0] for item in arguments]
        self.module.definitions[name] = f"declare {self.vector} @{name}({', '.join(types)})"
        return self.apply(name, *arguments)

    def apply(self, name: str, *arguments: Lanes | str) -> Lanes:
        listed = ", ".join(item.type + " {}" if isinstance(item, Lanes) else item for item in arguments)
        operands = [item for item in arguments if isinstance(item, Lanes)]
        return self.map(f"call {self.vector} @{name}({listed})", *operands)

    def intrinsic(self, name: str, *operands: Operand) -> Lanes:
        return self.external(f"llvm.{name}.v{self.target.width}f64", *map(self.lanes, operands))

    def fma(self, a: Operand, b: Operand, c: Operand) -> Lanes:
        """a*b + c, rounded once where the processor can do so."""
        return self.intrinsic("fma", a, b, c) if self.target.fma else self.lanes(a) * b + c

    def where(self, mask: Lanes, a: Operand, b: Operand) -> Lanes:
        pattern = f"select {mask.type} {{}}, {self.vector} {{}}, {self.vector} {{}}"
        return self.map(pattern, mask, self.lanes(a), self.lanes(b))

    def at_most(self, x: Lanes, limit: Operand) -> Lanes:
        """The smaller of the two, and `x` if either is NaN."""
        return self.where(self.lanes(limit) < x, limit, x)

    def at_least(self, x: Lanes, limit: Operand) -> Lanes:
        """The larger of the two, and `x` if either is NaN."""
        return self.where(self.lanes(limit) > x, limit, x)

    def splat(self, index: Index) -> Lanes:
        """An integer as a double in every lane."""
        if isinstance(index, int):
            return self.lanes(index)
        first = self.let(
            f"insertelement {self.vector} poison, double {self.let(f'sitofp i64 {index} to double')}, i32 0"
        )
        order = f"<{self.target.width} x i32> zeroinitializer"
        every = self.let(f"shufflevector {self.vector} {first}, {self.vector} poison, {order}")
        return Lanes(self, (every,) * self.depth)

    def gather(self, addresses: Sequence[str]) -> Lanes:
        """Load each lane from an address of its own."""
        registers = ["poison"] * self.depth
        for i, address in enumerate(addresses):
            register, lane = divmod(i, self.target.width)
            value = self.let(f"load double, ptr {address}")
            registers[register] = self.let(
                f"insertelement {self.vector} {registers[register]}, double {value}, i32 {lane}"
            )
        return Lanes(self, tuple(registers))

    def integer(self, instruction: str, a: Index, b: Index) -> str:
        return self.let(f"{instruction} i64 {a}, {b}")

    def least(self, a: Index, b: Index) -> str:
        return self.let(f"select i1 {self.integer('icmp slt', a, b)}, i64 {a}, i64 {b}")

    def element(self, pointer: str, index: Index, stride: Index = 1) -> str:
        """The address of double number `index * stride`."""
        return self.let(f"getelementptr double, ptr {pointer}, i64 {self.integer('mul', index, stride)}")

    def shifted(self, cell: Cell, index: Index, stride: int = 1) -> Cell:
        if isinstance(index, int):
            return cell + index * stride
        return Cell(cell.offset, self.element(cell.base or self.work, index, stride * self.module.lanes))

    def address(self, cell: Cell, register: int = 0) -> str:
        offset = cell.offset * self.depth + register
        return self.let(f"getelementptr {self.vector}, ptr {cell.base or self.work}, i64 {offset}")

    def __getitem__(self, cell: Cell) -> Lanes:
        if cell not in self._known:
            loads = (self.let(f"load {self.vector}, ptr {self.address(cell, i)}") for i in range(self.depth))
            self._known[cell] = Lanes(self, tuple(loads))
        return self._known[cell]

    def __setitem__(self, cell: Cell, value: Operand) -> None:
        self._known[cell] = self._unwritten[cell] = self.lanes(value)

    def interleave(self) -> None:
        """Reorder what has been computed since the last label, store or call, for the processor's sake."""
        start = len(self.lines)
        while self.lines[start - 1].startswith("%v"):
            start -= 1
        self.lines[start:] = interleave(self.lines[start:])

    def flush(self) -> None:
        for cell, value in self._unwritten.items():
            for i, register in enumerate(value.registers):
                # Volatile, or LLVM turns a running minimum into a masked store, which is many times slower on AMD.
                self.do(f"store volatile {self.vector} {register}, ptr {self.address(cell, i)}")
        self._known.clear()
        self._unwritten.clear()

    def call(self, name: str, *arguments: str) -> None:
        """Call a function of this module that works on memory. The arguments carry their types."""
        self.flush()
        self.do(f"call void @{name}({', '.join(arguments)})")

    @contextmanager
    def when(self, condition: str) -> Iterator[None]:
        inside, after = self._fresh(), self._fresh()
        self._branch(f"br i1 {condition}, label %{inside}, label %{after}", inside)
        yield
        self._branch(f"br label %{after}", after)

    def each(self, start: Index, stop: Index, *, stride: int = 1, unroll: bool = False) -> Iterator[Index]:
        """Emit the body of a Python `for` as a loop, or with `unroll` once for each index."""
        if unroll:
            yield from range(int(start), int(stop), stride)
        else:
            with self._loop(start, stop, stride, []) as index:
                yield index

    def fold(
        self, count: int, initial: Sequence[Operand], body: Callable[..., Sequence[Lanes]], *, unroll: bool
    ) -> Sequence[Lanes]:
        """Replace the values by `body(index, *values)` for each index below `count`."""
        values = [self.lanes(value) for value in initial]
        if unroll:
            for i in range(count):
                values = list(body(i, *values))
            return values
        with self._loop(0, count, 1, values) as index:
            values[:] = body(index, *values)
        return values

    def repeat(
        self, initial: Sequence[Operand], pending: Callable[..., Lanes], body: Callable[..., Sequence[Lanes]]
    ) -> Sequence[Lanes]:
        """Replace the values by `body(*values)` for as long as any lane is `pending(*values)`."""
        values = [self.lanes(value) for value in initial]
        with self._loop(0, lambda *now: self.any(pending(*now)), 1, values):
            values[:] = body(*values)
        return values

    def any(self, mask: Lanes) -> str:
        whole = f"i{self.target.width}"
        bits = "0"
        for register in mask.registers:
            bits = self.let(f"or {whole} {self.let(f'bitcast {mask.type} {register} to {whole}')}, {bits}")
        return self.let(f"icmp ne {whole} {bits}, 0")

    @contextmanager
    def _loop(self, start: Index, stop: Index | Callable[..., str], stride: int, carried: list[Lanes]) -> Iterator[str]:
        """`carried` holds the initial values; in the body, the current ones, to be replaced; afterwards the last.

        `stop` is the end of the index, or else gives from the current values the condition for going on.
        """
        before = self._block
        head = self._fresh()
        inside = self._fresh()
        after = self._fresh()
        self._branch(f"br label %{head}", head)
        position = len(self.lines)
        index = "%" + self._fresh()
        initial = list(carried)
        current = [Lanes(self, tuple("%" + self._fresh() for _ in range(self.depth))) for _ in carried]
        going_on = stop(*current) if callable(stop) else self.integer("icmp slt", index, stop)
        self._branch(f"br i1 {going_on}, label %{inside}, label %{after}", inside)
        carried[:] = current
        yield index
        following = self.integer("add", index, stride)
        phis = [f"{index} = phi i64 [{start}, %{before}], [{following}, %{self._block}]"]
        for now, first, last in zip(current, initial, carried, strict=True):
            for name, a, b in zip(now.registers, first.registers, last.registers, strict=True):
                phis.append(f"{name} = phi {self.vector} [{a}, %{before}], [{b}, %{self._block}]")
        self.lines[position:position] = phis
        self._branch(f"br label %{head}", after)
        carried[:] = current

    def _branch(self, instruction: str, next_block: str) -> None:
        self.flush()
        self.lines += [instruction, f"{next_block}:"]
        self._block = next_block

    def _fresh(self) -> str:
        self._names += 1
        return f"v{self._names}"
