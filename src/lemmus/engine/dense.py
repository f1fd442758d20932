"""Loops that fill a size kernel's matrix, multiply by it, and sum its columns.

Neighbouring lanes with the same means and spreads share one matrix, and if their weights are the same too, one product.
So a lone orbit, whose spare lanes repeat it, uses the whole register for its classes. Many orbits with one matrix are
multiplied a lane each. Both ways add in the same order, and no lane depends on its neighbours.

A kernel's cells are: the bits of the lanes that begin a matrix; for each lane, the lane that began its own; and room
for a matrix for each lane, in panels of PANEL rows.
"""

from collections.abc import Iterator

from lemmus.engine.code import Cell, Code, Index, Lanes, Module, double
from lemmus.engine.moving import Mesh, column_terms, share_at
from lemmus.model.spreading import KERNEL_FLOOR

PANEL = 16
# With a lane for each orbit, this many rows are summed side by side, which fits the registers of any processor.
ROWS_TOGETHER = 8
_HEADER = 2


def padded(count: int) -> int:
    return -(-count // PANEL) * PANEL


def kernel_cells(count: int) -> int:
    return _HEADER + padded(count) * count


def filling(module: Module, mesh: Mesh) -> str:
    """The name of a function of (kernel, means, sds) that fills a kernel."""
    name, count = f"fill_{mesh.tag}", mesh.classes
    if name in module.definitions:
        return name
    with module.function(name, "ptr %kernel, ptr %means, ptr %sds") as code:
        bits = code.integer("or", _changes(code, "%means", count), _changes(code, "%sds", count))
        code.do(f"store i64 {bits}, ptr %kernel")
        for lane in _marked(code, bits):
            for later in code.each(lane, module.lanes):
                code.do(f"store i64 {lane}, ptr {_owner(code, later)}")
            matrix = _matrix(code, lane, count)
            for j in code.each(0, count):
                mean, sd = (_repeated(code, _in_lane(code, cells, j, lane)) for cells in ("%means", "%sds"))
                terms = column_terms(mesh, mean, sd)
                for first, part, address in _column(code, matrix, j, count):
                    rows = first + _lane_numbers(code, part)
                    share = share_at(mesh, rows, mean, *terms) + (0.0 if mesh.order else KERNEL_FLOOR)
                    _put(code, code.where(rows < count, share, 0.0), address)
    return name


def multiplying(module: Module, count: int) -> str:
    """The name of a function of (result, kernel, weights). The result has `padded(count)` cells."""
    name, lanes = f"multiply_{count}", module.lanes
    if name in module.definitions:
        return name
    with module.function(name, "ptr %result, ptr %kernel, ptr %weights") as code:
        panel = code.let(f"alloca double, i64 {PANEL}, align 64")
        matrices = code.let("load i64, ptr %kernel")
        products = code.integer("or", matrices, _changes(code, "%weights", count))
        several = code.integer("icmp ugt", products, 3)
        together = code.let(f"and i1 {code.integer('icmp eq', matrices, 1)}, {several}")
        with code.when(together):
            _multiply_lanes(code, count)
        with code.when(code.let(f"xor i1 {together}, true")):
            for lane in _marked(code, products):
                matrix = _matrix(code, code.let(f"load i64, ptr {_owner(code, lane)}"), count)
                for first in code.each(0, padded(count), stride=PANEL):
                    sums = _panel_product(code, code.element(matrix, first, count), lane, count)
                    for k, total in enumerate(sums):
                        _put(code, total, code.element(panel, k * lanes))
                    for i in code.each(0, PANEL):
                        _from_lane_on(
                            code, lane, code.integer("add", first, i), _repeated(code, code.element(panel, i))
                        )
    return name


def _panel_product(code: Code, panel: str, lane: Index, count: int) -> list[Lanes]:
    lanes = code.module.lanes

    def add(j: Index, *sums: Lanes) -> list[Lanes]:
        weight, column = _repeated(code, _in_lane(code, "%weights", j, lane)), code.element(panel, j, PANEL)
        return [code.fma(_got(code, code.element(column, k * lanes)), weight, total) for k, total in enumerate(sums)]

    return list(code.fold(count, [0.0] * (PANEL // lanes), add, unroll=False))


def _multiply_lanes(code: Code, count: int) -> None:
    matrix = _matrix(code, 0, count)
    for first in code.each(0, count, stride=ROWS_TOGETHER):
        within = code.integer("and", first, PANEL - 1)
        rows = code.element(code.element(matrix, code.integer("sub", first, within), count), within)

        def add(j: Index, *sums: Lanes, rows: str = rows) -> list[Lanes]:
            weight, column = code[code.shifted(Cell(0, "%weights"), j)], code.element(rows, j, PANEL)
            return [code.fma(_repeated(code, code.element(column, k)), weight, total) for k, total in enumerate(sums)]

        sums = code.fold(count, [0.0] * ROWS_TOGETHER, add, unroll=False)
        results = code.shifted(Cell(0, "%result"), first)
        for k, total in enumerate(sums):
            code[results + k] = total


def summing(module: Module, count: int) -> str:
    """The name of a function of (result, kernel) that sums each column."""
    name, lanes = f"sum_columns_{count}", module.lanes
    if name in module.definitions:
        return name
    with module.function(name, "ptr %result, ptr %kernel") as code:
        running = code.let(f"alloca double, i64 {lanes}, align 64")
        for lane in _marked(code, code.let("load i64, ptr %kernel")):
            matrix = _matrix(code, lane, count)
            for j in code.each(0, count):
                _put(code, code.lanes(0.0), running)
                for _, _, address in _column(code, matrix, j, count):
                    _put(code, _got(code, running) + _got(code, address), running)
                parts = [_repeated(code, code.element(running, k)) for k in range(lanes)]
                _from_lane_on(code, lane, j, sum(parts[1:], parts[0]))
    return name


def _column(code: Code, matrix: str, j: Index, count: int) -> Iterator[tuple[Lanes, int, str]]:
    """Loop over a column by registers, giving the panel's first row, the register's place in it, and its address."""
    column = code.element(matrix, j, PANEL)
    for first in code.each(0, padded(count), stride=PANEL):
        panel, row = code.element(column, first, count), code.splat(first)
        for part in range(0, PANEL, code.module.lanes):
            yield row, part, code.element(panel, part)


def _changes(code: Code, cells: str, count: int) -> str:
    """A bit for the first lane, and for each that differs in any cell from the lane before it."""
    lanes = code.module.lanes
    order = ", ".join(f"i32 {max(lane - 1, 0)}" for lane in range(lanes))

    def compare(j: Index, found: Lanes) -> list[Lanes]:
        value = code[code.shifted(Cell(0, cells), j)]
        before = code.map(f"shufflevector {code.vector} {{}}, {code.vector} poison, <{lanes} x i32> <{order}>", value)
        return [code.where(value.equals(before), found, 1.0)]

    mask = code.fold(count, [0.0], compare, unroll=False)[0] > 0
    bits = code.let(f"bitcast {mask.type} {mask.registers[0]} to i{lanes}")
    return code.integer("or", code.let(f"zext i{lanes} {bits} to i64"), 1)


def _marked(code: Code, bits: str) -> Iterator[Index]:
    for lane in code.each(0, code.module.lanes):
        with code.when(code.let(f"trunc i64 {code.integer('lshr', bits, lane)} to i1")):
            yield lane


def _from_lane_on(code: Code, lane: Index, index: Index, value: Lanes) -> None:
    cell = code.shifted(Cell(0, "%result"), index)
    code[cell] = code.where(_lane_numbers(code, 0) < code.splat(lane), code[cell], value)


def _lane_numbers(code: Code, first: int) -> Lanes:
    return Lanes(code, (f"<{', '.join(double(first + lane) for lane in range(code.module.lanes))}>",))


def _owner(code: Code, lane: Index) -> str:
    return _in_lane(code, "%kernel", 1, lane)


def _matrix(code: Code, lane: Index, count: int) -> str:
    return code.element(code.element("%kernel", _HEADER * code.module.lanes), lane, padded(count) * count)


def _in_lane(code: Code, cells: str, index: Index, lane: Index) -> str:
    return code.element(code.element(cells, index, code.module.lanes), lane)


def _repeated(code: Code, address: str) -> Lanes:
    """The double at this address, in every lane."""
    first = code.let(f"insertelement {code.vector} poison, double {code.let(f'load double, ptr {address}')}, i32 0")
    order = f"<{code.module.lanes} x i32> zeroinitializer"
    return Lanes(code, (code.let(f"shufflevector {code.vector} {first}, {code.vector} poison, {order}"),))


def _got(code: Code, address: str) -> Lanes:
    return Lanes(code, (code.let(f"load {code.vector}, ptr {address}"),))


def _put(code: Code, value: Lanes, address: str) -> None:
    code.do(f"store {code.vector} {value.registers[0]}, ptr {address}")
