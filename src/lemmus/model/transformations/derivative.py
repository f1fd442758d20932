"""Exact forward-mode derivatives, as a transformation from graphs to graphs."""

from collections.abc import Sequence
from functools import lru_cache

from lemmus.model.graph import ARRAY_OPS, Builder, Graph, Node, Op
from lemmus.model.spreading import spread_slopes

Slope = int | None
"""The node of a derivative, or None where it is identically zero."""

# Below this |gamma*x| the closed form of d LOG_DERISO / d gamma cancels, and this many terms of its series reach 1e-17.
SERIES_RADIUS = 0.1
SERIES_TERMS = 18

# A product of this many nested exponentials, as over the seasons of a year, is not split further. Its two parts would
# cancel, and a slope far below 1 would be lost.
NESTED_EXPONENTIALS = 2

_PRODUCTS = (Op.MUL, Op.DIV, Op.NEG)


class Differentiator:
    """Adds to a builder the derivative of its nodes along one direction.

    With `last_order`, the result must not be differentiated again. In return, the slope of a power, or of a product
    with exponential factors, reuses its value; and a root or logarithm whose argument does not move has slope 0,
    even where its derivative is infinite, so that one bad column of a Jacobian does not spoil the others.
    """

    def __init__(self, builder: Builder, *, last_order: bool = False) -> None:
        self._builder = builder
        self._last_order = last_order

    def along(self, outputs: Sequence[int], seeds: dict[int, int]) -> list[int]:
        """Derivatives of `outputs`, given the derivative of each input node that moves."""
        slopes: list[Slope] = []
        # For products with exponential factors: (relative, rest) such that slope = value * relative + rest.
        splits: dict[int, tuple[Slope, Slope]] = {}
        nesting: list[int] = []
        arrays: dict[int, list[int] | None] = {}
        for index, node in enumerate(self._builder.nodes[: max(outputs) + 1]):
            nesting.append(max((nesting[arg] for arg in node.args), default=0) + (node.op is Op.EXP))
            inner = [slopes[arg] for arg in node.args]
            if node.op in ARRAY_OPS:
                if node.op in (Op.SPREAD, Op.KEPT):
                    arrays[index] = spread_slopes(self._builder, index, slopes)
                moved = arrays[node.args[0]] if node.op is Op.ENTRY else None
                slopes.append(moved[int(self._builder.nodes[node.args[1]].value)] if moved else None)
            elif all(slope is None for slope in inner):
                slopes.append(seeds.get(index))
            elif self._last_order and (node.op is Op.EXP or (node.op in _PRODUCTS and splits.keys() & node.args)):
                kept = {a: splits[a] for a in node.args if a in splits and not _is_deep(nesting[a], nesting[index])}
                parts = [kept.get(arg, (None, slopes[arg])) for arg in node.args]
                relative, rest = splits[index] = (inner[0], None) if node.op is Op.EXP else self._split(index, parts)
                slopes.append(self._plus(self._times(index, relative), rest))
            else:
                slopes.append(self._slope(index, node, inner))
        return [self._or_zero(slopes[output]) for output in outputs]

    def _split(self, result: int, parts: list[tuple[Slope, Slope]]) -> tuple[Slope, Slope]:
        node = self._builder.nodes[result]
        relative, rest = parts[0][0], [rest for _, rest in parts]
        if node.op is not Op.NEG:
            relative = (self._plus if node.op is Op.MUL else self._minus)(relative, parts[1][0])
        return relative, None if all(slope is None for slope in rest) else self._slope(result, node, rest)

    def _slope(self, result: int, node: Node, inner: list[Slope]) -> Slope:
        apply = self._builder.apply
        a, b, da, db = node.args[0], node.args[-1], inner[0], inner[-1]
        match node.op:
            case Op.LESS | Op.LESS_EQUAL | Op.EQUAL | Op.FLOOR:
                return None
            case Op.UNIFORM | Op.NORMAL | Op.TWIN_NORMAL | Op.POISSON | Op.BINOMIAL:
                return None
            case Op.LOG_GAMMA:
                # The variate is taken to move in proportion to its mean.
                return None if db is None else apply(Op.DIV, db, b)
            case Op.ADD:
                return self._plus(da, db)
            case Op.SUB:
                return self._minus(da, db)
            case Op.NEG:
                return self._minus(None, da)
            case Op.MUL:
                return self._plus(self._times(b, da), self._times(a, db))
            case Op.DIV:
                return apply(Op.DIV, self._or_zero(self._minus(da, self._times(result, db))), b)
            case Op.POW:
                by_base = None if da is None else self._times(self._power_by_base(result, a, b), da)
                by_exponent = None if db is None else self._times(self._power_by_exponent(result, a), db)
                known = self._builder.constant_value(b)
                smooth = known is not None and known >= 1
                return self._plus(by_base if smooth else self._if_moving(da, by_base), self._if_moving(db, by_exponent))
            case Op.LOG_DERISO:
                base = apply(Op.SUB, self._builder.constant(1), apply(Op.MUL, a, b))
                return self._minus(
                    None if db is None else self._times(self._deriso_by_gamma(result, a, b, base), db),
                    None if da is None else apply(Op.DIV, da, base),
                )
            case Op.MIN:
                return self._choose(apply(Op.LESS_EQUAL, a, b), da, db)
            case Op.MAX:
                return self._choose(apply(Op.LESS_EQUAL, b, a), da, db)
            case Op.ABS:
                return self._choose(apply(Op.LESS, a, self._builder.constant(0)), self._minus(None, da), da)
            case Op.WHERE:
                return self._choose(a, inner[1], db)
        slope = self._elementary(node.op, result, a, self._or_zero(da))
        return self._if_moving(da, slope) if node.op in (Op.SQRT, Op.LOG, Op.LOG1P) else slope

    def _if_moving(self, inner: Slope, slope: Slope) -> Slope:
        return self._choose(inner, slope, None) if self._last_order and inner is not None else slope

    def _elementary(self, op: Op, result: int, a: int, da: int) -> int:
        apply, constant = self._builder.apply, self._builder.constant
        match op:
            case Op.EXP | Op.EXPM1:
                return apply(Op.MUL, apply(Op.EXP, a), da)
            case Op.LOG:
                return apply(Op.DIV, da, a)
            case Op.LOG1P:
                return apply(Op.DIV, da, apply(Op.ADD, constant(1), a))
            case Op.SQRT:
                return apply(Op.DIV, da, apply(Op.MUL, constant(2), result))
            case Op.SIN:
                return apply(Op.MUL, apply(Op.COS, a), da)
            case Op.COS:
                return apply(Op.NEG, apply(Op.MUL, apply(Op.SIN, a), da))
            case Op.TANH if self._last_order:
                # 1 - tanh^2 would be exactly 0 beyond 19, and fake a superstable orbit.
                decay = apply(Op.EXP, apply(Op.MUL, constant(-2), apply(Op.ABS, a)))
                square = apply(Op.POW, apply(Op.ADD, constant(1), decay), constant(2))
                return apply(Op.MUL, apply(Op.DIV, apply(Op.MUL, constant(4), decay), square), da)
            case Op.TANH:
                return apply(Op.MUL, apply(Op.SUB, constant(1), apply(Op.MUL, result, result)), da)
        raise AssertionError(f"no derivative for {op}")

    def _power_by_base(self, power: int, base: int, exponent: int) -> int:
        apply, constant = self._builder.apply, self._builder.constant
        zero = constant(0)
        known = self._builder.constant_value(exponent)
        if known == 0:
            return zero
        if known is not None and known.is_integer():
            return apply(Op.MUL, exponent, apply(Op.POW, base, constant(known - 1)))
        lowered = apply(Op.SUB, exponent, constant(1))
        inner = apply(Op.POW, zero if self._last_order else base, lowered)
        slope = apply(Op.WHERE, exponent, apply(Op.MUL, exponent, inner), zero)
        if not self._last_order:
            return slope
        return apply(Op.WHERE, base, apply(Op.DIV, apply(Op.MUL, exponent, power), base), slope)

    def _power_by_exponent(self, power: int, base: int) -> int:
        apply = self._builder.apply
        return apply(Op.WHERE, base, apply(Op.MUL, power, apply(Op.LOG, base)), self._builder.constant(0))

    def _deriso_by_gamma(self, result: int, x: int, gamma: int, base: int) -> int:
        """-(x/(1 - u) + result)/gamma with u = gamma*x, whose series is -x^2 (1/2 + 2u/3 + 3u^2/4 + ...)."""
        apply, constant = self._builder.apply, self._builder.constant
        u = apply(Op.MUL, x, gamma)
        series = constant(1)
        for k in range(SERIES_TERMS, 0, -1):
            series = apply(Op.ADD, apply(Op.DIV, constant(k), constant(k + 1)), apply(Op.MUL, u, series))
        closed = apply(Op.DIV, apply(Op.ADD, apply(Op.DIV, x, base), result), gamma)
        near = apply(Op.LESS, apply(Op.ABS, u), constant(SERIES_RADIUS))
        return apply(Op.NEG, apply(Op.WHERE, near, apply(Op.MUL, apply(Op.MUL, x, x), series), closed))

    def _or_zero(self, slope: Slope) -> int:
        return self._builder.constant(0) if slope is None else slope

    def _choose(self, condition: int, a: Slope, b: Slope) -> Slope:
        if a is None and b is None:
            return None
        return self._builder.apply(Op.WHERE, condition, self._or_zero(a), self._or_zero(b))

    def _times(self, factor: int, slope: Slope) -> Slope:
        return None if slope is None else self._builder.apply(Op.MUL, factor, slope)

    def _plus(self, a: Slope, b: Slope) -> Slope:
        if a is None or b is None:
            return b if a is None else a
        return self._builder.apply(Op.ADD, a, b)

    def _minus(self, a: Slope, b: Slope) -> Slope:
        if b is None:
            return a
        return self._builder.apply(Op.NEG, b) if a is None else self._builder.apply(Op.SUB, a, b)


def _is_deep(factor: int, product: int) -> bool:
    """Whether a factor with so many nested exponentials now meets one with more."""
    return NESTED_EXPONENTIALS <= factor < product


@lru_cache(maxsize=64)
def with_tangents(graph: Graph, count: int = 1, *, move_parameters: bool = False) -> Graph:
    """(x, v1, ..., vk) -> (f, Df v1, ..., Df vk). With `move_parameters`, each v also moves the parameters."""
    builder = Builder(graph.nodes)
    inputs = [builder.variable(i) for i in range(graph.variables)]
    if move_parameters:
        inputs += [builder.parameter(i) for i in range(graph.parameters)]
    differentiator = Differentiator(builder, last_order=True)
    outputs = list(graph.outputs)
    for k in range(count):
        first = graph.variables + k * len(inputs)
        seeds = {node: builder.variable(first + i) for i, node in enumerate(inputs)}
        outputs += differentiator.along(graph.outputs, seeds)
    return builder.finish(outputs, variables=graph.variables + count * len(inputs), parameters=graph.parameters)


@lru_cache(maxsize=64)
def multilinear(graph: Graph, order: int) -> Graph:
    """(x, u1, ..., uk) -> the k-th derivative of f at x, applied to those k directions."""
    builder = Builder(graph.nodes)
    size = graph.variables
    outputs = list(graph.outputs)
    for k in range(1, order + 1):
        seeds = {builder.variable(i): builder.variable(k * size + i) for i in range(size)}
        outputs = Differentiator(builder).along(outputs, seeds)
    return builder.finish(outputs, variables=(order + 1) * size, parameters=graph.parameters)
