"""A kernel's working memory, and the copies between it and the caller's arrays, which have a row for each lane."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from lemmus.engine.code import WORK, Cell, Code, Index, Module
from lemmus.engine.target import ENTRY, MachineCode, Target

ALIGNMENT = 64
# Stands in the text for the number of cells, until that is known.
_CELLS = "<cells>"
# Kernels are handed the arrays themselves, since asking NumPy for an address takes a microsecond. The address is the
# first field after the object header; PyArray_DATA in every compiled extension relies on the same.
DATA_OFFSET = object.__basicsize__
_COPIES = ("read", "write")
_COPY_ARGUMENTS = "ptr %cells, ptr %rows, i64 %count, i64 %spacing, i64 %stride, i64 %used"


class Memory:
    """Hands out the cells of the array that a kernel receives as its first argument."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self._cells = 0

    def reserve(self, count: int) -> Cell:
        self._cells += count
        return Cell(self._cells - count)

    def doubles(self, groups: int) -> int:
        """The length of array that is needed, once every cell has been reserved."""
        return groups * self._cells * self.module.lanes + ALIGNMENT // 8

    def text(self) -> str:
        return self.module.text().replace(_CELLS, str(self._cells))

    def groups(self, code: Code, first: Index, stop: Index) -> Iterator[Index]:
        """Loop over the groups of lanes that start at each row, giving each its own copy of every cell."""
        for offset in code.each(0, code.integer("sub", stop, first), stride=self.module.lanes):
            code.work = code.element(WORK, offset, _CELLS)
            yield code.integer("add", first, offset)
        code.work = WORK

    @contextmanager
    def entry(self, arrays: Sequence[str], integers: Sequence[str]) -> Iterator[Code]:
        """Define the entry function. In it, %name is an integer argument, or the address of an array's data."""
        arrays = ["unaligned", *arrays]
        arguments = [f"ptr %{name}.object" for name in arrays] + [f"i64 %{name}" for name in integers]
        for name in _COPIES:
            self.module.definitions[name] = f"declare void @{name}({_COPY_ARGUMENTS}) nounwind"
        with self.module.function(ENTRY, ", ".join(arguments)) as code:
            for name in arrays:
                field = code.let(f"getelementptr i8, ptr %{name}.object, i64 {DATA_OFFSET}")
                code.do(f"%{name} = load ptr, ptr {field}")
            gap = code.integer("and", code.integer("sub", 0, code.let("ptrtoint ptr %unaligned to i64")), ALIGNMENT - 1)
            code.do(f"{WORK} = getelementptr i8, ptr %unaligned, i64 {gap}")
            yield code


def linked(text: str, target: Target, depth: int) -> str:
    """A kernel's text with the addresses of its copies. They are compiled once, which saves a quarter of its time."""
    for name in _COPIES:
        address = _compiled_copies(target, depth).address_of(name)
        text = text.replace(f"call void @{name}(", f"call void inttoptr (i64 {address} to ptr)(")
    return text


@cache
def _compiled_copies(target: Target, depth: int) -> MachineCode:
    module = Module(target, depth)
    lanes = module.lanes
    with module.function("read", _COPY_ARGUMENTS) as code:
        # Spare lanes repeat the last row, so that they hold nothing slower to compute than it.
        last = code.integer("sub", "%used", 1)
        rows = [code.element("%rows", code.least(lane, last), "%stride") for lane in range(lanes)]
        for i in code.each(0, "%count"):
            code[code.shifted(Cell(0, "%cells"), i)] = code.gather([code.element(row, i) for row in rows])
    with module.function("write", _COPY_ARGUMENTS) as code:
        full = code.integer("icmp eq", "%used", lanes)
        for unroll, condition in ((True, full), (False, code.let(f"xor i1 {full}, true"))):
            with code.when(condition):
                for i in code.each(0, "%count"):
                    cell, column = code.element("%cells", i, lanes), code.element("%rows", i, "%spacing")
                    for lane in code.each(0, lanes if unroll else "%used", unroll=unroll):
                        _copy(code, code.element(cell, lane), code.element(column, lane, "%stride"))
    return MachineCode(module.text(), target)


def _copy(code: Code, source: str, destination: str) -> None:
    code.do(f"store double {code.let(f'load double, ptr {source}')}, ptr {destination}")


class Batch:
    """The rows from `first` on that fill the lanes once, none of them from `stop` on."""

    def __init__(self, code: Code, first: Index, stop: Index) -> None:
        self._code = code
        self._first = first
        self._used = code.least(code.integer("sub", stop, first), code.module.lanes)

    def read(self, cell: Cell, array: str, count: int, *, stride: Index | None = None) -> None:
        self._transfer("read", cell, array, count, 1, stride)

    def write(self, cell: Cell, array: str, count: Index, *, stride: Index | None = None, spacing: Index = 1) -> None:
        """Copy `count` cells to each row, `spacing` doubles apart. Rows are `stride` apart, or else adjacent."""
        self._transfer("write", cell, array, count, spacing, stride)

    def _transfer(self, name: str, cell: Cell, array: str, count: Index, spacing: Index, stride: Index | None) -> None:
        code, stride = self._code, count if stride is None else stride
        pointers = (code.address(cell), code.element(array, self._first, stride))
        sizes = (count, spacing, stride, self._used)
        code.call(name, *(f"ptr {pointer}" for pointer in pointers), *(f"i64 {size}" for size in sizes))
